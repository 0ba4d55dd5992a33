"""What `drtune characterise` finds, and how it is put."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from tuner.design.characterise.identify import Candidate
from tuner.design.layout import NOTHING, note, number, table
from tuner.units import format_frequency, format_length

_TERMS_SHOWN = 4


@dataclass(frozen=True, kw_only=True)
class Characterisation:
    """Sigmas are one standard deviation. What the data cannot give, or a mode in doubt, leaves None."""

    permittivity: float | None = None
    permittivity_sigma: float | None = None
    loss_tangent: float | None = None
    loss_tangent_sigma: float | None = None
    qf_hz: float | None = None
    qf_sigma_hz: float | None = None
    tau_f_ppm_per_k: float | None = None  # the ceramic's own
    tau_f_sigma_ppm_per_k: float | None = None
    drift_ppm_per_k: float | None = None  # as measured, in the fixture
    f0_hz: float | None = None
    q_unloaded: float | None = None
    mode: str
    fixture: Literal["housing", "plates"]
    diameter_mm: float
    length_mm: float
    screw_mm: float | None
    temperature_c: float | None
    job_permittivity: float | None
    modes: tuple[Candidate, ...]
    how_to_tell: str | None = None  # while the mode is in doubt
    readings: tuple[Mapping[str, float], ...] = ()  # those that gave τf
    loss_shares: Mapping[str, float] = field(default_factory=dict)
    budgets: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # the terms of each sigma
    job_lines: tuple[str, ...] = field(init=False)
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "job_lines", tuple(self._job_lines()))

    def warning(self, *texts: str) -> "Characterisation":
        return replace(self, warnings=(*self.warnings, *texts))

    def noting(self, key: str, budget: Mapping[str, float], *warnings: str) -> "Characterisation":
        return replace(self, budgets={**self.budgets, key: budget}).warning(*warnings)

    def paragraphs(self) -> list[str]:
        where = "between two plates" if self.fixture == "plates" else "in the job's housing"
        state = f"Puck {self.diameter_mm:g} × {self.length_mm:g} mm {where}"
        if self.screw_mm is not None:
            state += f", screw {format_length(self.screw_mm)} in" if self.screw_mm else ", screw flush"
        if self.temperature_c is not None:
            state += f", at {self.temperature_c:.4g} °C"
        if self.f0_hz is None:
            doubt = f"More than one of these could be {self.mode}."
            if len(self.modes) == 1 or sum(mode.probability for mode in self.modes) < 0.5:
                doubt = f"None of these is proven to be {self.mode}."
            doubt += f" The job's εr is {self.job_permittivity:g}." if self.job_permittivity else ""
            return [f"{state}\n{doubt}", self._modes_table(), note(self.how_to_tell or "")]
        q_unloaded = f", Q0 {self.q_unloaded:.0f}" if self.q_unloaded else ""
        return [
            f"{state}\nTaken as {self.mode}: {format_frequency(self.f0_hz)}{q_unloaded}",
            table(self._figures()),
            f"± is one standard deviation. Its largest parts:\n{table(self._budget_rows())}",
            f"Modes in view:\n{self._modes_table()}" if len(self.modes) > 1 else "",
            "For the job's [resonator]:\n" + "\n".join(f"  {line}" for line in self.job_lines),
        ]

    def _figures(self) -> Iterator[tuple[str, str, str]]:
        if self.permittivity and self.permittivity_sigma:
            stated = self.job_permittivity
            beside = f"{self.permittivity / stated - 1:+.1%} from the job's {stated:g}" if stated else ""
            yield "εr", _with_sigma(self.permittivity, self.permittivity_sigma), beside
        if self.loss_tangent and self.loss_tangent_sigma and self.qf_hz and self.qf_sigma_hz:
            parts = ", ".join(
                f"{name} {share:.0%}" for name, share in self.loss_shares.items() if share >= 0.005
            )
            tangent = _with_sigma(1e4 * self.loss_tangent, 1e4 * self.loss_tangent_sigma)
            yield "tan δ", f"({tangent})e-4", f"of the loss: {parts}"
            yield "Q·f", f"{_with_sigma(self.qf_hz / 1e9, self.qf_sigma_hz / 1e9)} GHz", ""
        if self.tau_f_ppm_per_k is not None and self.tau_f_sigma_ppm_per_k:
            low_c, high_c = (self.readings[end]["temperature_c"] for end in (0, -1))
            beside = f"{self.drift_ppm_per_k:+.2f} ppm/K with the fixture, {low_c:.4g} to {high_c:.4g} °C"
            yield "τf", f"{_with_sigma(self.tau_f_ppm_per_k, self.tau_f_sigma_ppm_per_k, '+')} ppm/K", beside

    def _budget_rows(self) -> Iterator[tuple[str, str]]:
        for key, terms in self.budgets.items():
            name, scale, unit = {
                "permittivity": ("εr", 1, ""),
                "loss_tangent": ("tan δ", 100 / (self.loss_tangent or 1), "%"),
                "tau_f_ppm_per_k": ("τf", 1, ""),
            }[key]
            largest = list(terms.items())[:_TERMS_SHOWN]
            shown = [(term, size) for term, size in largest if size > 0.2 * largest[0][1]]
            yield name, ", ".join(f"{term} {number(scale * size, 2)}{unit}" for term, size in shown)

    def _modes_table(self) -> str:
        rows = [
            (
                format_frequency(mode.f0_hz),
                number(mode.q_unloaded, 3),
                "< 0.01" if mode.beta and mode.beta < 0.01 else number(mode.beta, 2),
                _odds(mode.probability),
                f"{mode.permittivity:.2f}" if mode.permittivity else NOTHING,
            )
            for mode in self.modes
        ]
        return table([("Frequency", "Q0", "β", "Odds", "Would be εr"), *rows], "<>>>>")

    def _job_lines(self) -> Iterator[str]:
        if self.permittivity:
            yield f"permittivity = {number(self.permittivity, 4)}"
        if self.qf_hz:
            yield f'qf = "{number(self.qf_hz / 1e9, 3)} GHz"'
        if self.tau_f_ppm_per_k is not None:
            yield f'tau_f = "{self.tau_f_ppm_per_k:.1f} ppm/K"'


def _odds(probability: float) -> str:
    return "< 1%" if probability < 0.01 else "> 99%" if probability > 0.99 else f"{probability:.0%}"


def _with_sigma(value: float, sigma: float, sign: str = "") -> str:
    """Both to the sigma's second digit."""
    digits = min(1 - math.floor(math.log10(sigma)), 4)
    return f"{round(value, digits):{sign}.{max(digits, 0)}f} ± {round(sigma, digits):.{max(digits, 0)}f}"
