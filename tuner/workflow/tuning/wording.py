"""Readings and advice in words, the same for every front."""

from tuner.data import Advice, Reading, TransTech
from tuner.job import Job, Printed
from tuner.physics.tuning_elements import ELEMENTS, ElementKind
from tuner.records import finishing
from tuner.units import format_frequency, format_length

_PROVEN_ODDS = 0.95
_ELEMENT_NAMES = {"metal": "Metal disc", "dielectric": "Dielectric rod", "resonator": "Second resonator"}


def dimension_name(job: Job) -> str:
    return job.resonator.dimension if isinstance(job.resonator, Printed) else "length"


def number(value: float | None, decimals: int = 0) -> str:
    return "–" if value is None else f"{value:.{decimals}f}"


def with_sigma(frequency_hz: float, sigma_hz: float | None) -> str:
    return format_frequency(frequency_hz) + (f" ± {format_frequency(sigma_hz, 2)}" if sigma_hz else "")


def distance(error_hz: float, job: Job) -> str:
    """`+1.20 MHz (+117 ppm)`"""
    share = error_hz / job.target.frequency_hz
    relative = f"{share * 1e6:+z.0f} ppm" if abs(share) < 1e-3 else f"{share * 100:+.2f} %"
    return f"{format_frequency(error_hz, 3, signed=True)} ({relative})"


def target(job: Job) -> str:
    aim = f"{format_frequency(job.target.frequency_hz)} ± {format_frequency(job.target.tolerance_hz, 3)}"
    return aim + _intermediate(job, job.target.frequency_hz)


def _intermediate(job: Job, oscillator_hz: float) -> str:
    mixed_hz = job.target.intermediate_of(oscillator_hz)
    return "" if mixed_hz is None else f" (IF {format_frequency(mixed_hz)})"


def modes(advice: Advice) -> str:
    """Every mode in view, with its odds of being TE01δ."""
    by_frequency = sorted(advice.modes, key=lambda mode: mode.f0_hz)
    return ", ".join(f"{format_frequency(mode.f0_hz, 5)} ({mode.probability:.0%})" for mode in by_frequency)


def k_iteration(iteration: TransTech) -> list[tuple[str, str]]:
    rule = "within 0.7 to 0.9" if iteration.aspect_ok else "outside 0.7 to 0.9"
    rows = [
        ("K0", f"{iteration.k0_ghz_mm:.2f} GHz·mm"),
        (f"K{len(iteration.k_ghz_mm)}", f"{iteration.k_ghz_mm[-1]:.2f} GHz·mm"),
        ("K length", format_length(iteration.length_mm)),
        ("l/R", f"{iteration.length_over_radius:.2f}, {rule}"),
    ]
    if iteration.better_diameter_mm:
        rows.append(("Better Ø", format_length(iteration.better_diameter_mm)))
    return rows


def tuning_element(kind: ElementKind) -> str:
    element = ELEMENTS[kind]
    way = "up" if element.direction > 0 else "down"
    return f"{_ELEMENT_NAMES[kind]}: tunes {way} {element.reach:.0%}, {element.usable:.0%} usable"


def is_doubted(advice: Advice) -> bool:
    """The reading or its mode is in doubt, so that no length may be worked out from it."""
    unproven = bool(advice.modes) and advice.modes[0].probability < _PROVEN_ODDS
    return advice.action == "remeasure" or advice.asks_mode or unproven


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def describe_step(job: Job, reading: Reading, advice: Advice, *, engineer: bool = True) -> str:
    rows = step_rows(job, reading, advice)
    hidden = () if engineer else ("Screw", "Trans-Tech", "Expect", *["Modes"] * (not advice.asks_mode))
    return "\n".join(f"  {label:<11}{text}" for label, text in rows if label not in hidden)


def step_rows(job: Job, reading: Reading, advice: Advice) -> list[tuple[str, str]]:
    state = [f"{dimension_name(job)} {format_length(reading.length_mm)}"] if reading.length_mm else []
    state += (
        [f"screw {format_length(reading.screw_mm)}{' (inferred)' * reading.screw_inferred}"]
        if job.screw
        else []
    )
    state += finishing.conditions(reading)
    has_frequency = reading.source != "voltage"
    measured = with_sigma(reading.f0_hz, reading.f0_sigma_hz) + _intermediate(job, reading.f0_hz)
    if reading.q_loaded:
        measured += (
            f", QL {number(reading.q_loaded)}, Q0 {number(reading.q_unloaded)}, β {number(reading.beta, 2)}"
        )
    rows = [("State", ", ".join(state)), ("f0m", measured if has_frequency else "Not read")]
    if len(advice.modes) > 1:
        rows.append(("Modes", modes(advice)))
    if advice.error_hz is not None and has_frequency:
        rows.append(("Off target", distance(advice.error_hz, job)))
    rows += finishing.findings(reading, advice)
    if advice.trans_tech and has_frequency and not is_doubted(advice):
        figures = "; ".join(" ".join(row) for row in k_iteration(advice.trans_tech))
        rows.append(("Trans-Tech", f"For comparison only: {figures}"))
    warnings = dict.fromkeys((*reading.warnings, *advice.warnings))
    rows += [("Warning", warning) for warning in warnings if warning != advice.reason]
    rows += [
        ("Verdict" if advice.action in ("done", "reject") else "Next", advice.instruction),
        ("Why", advice.reason),
    ]
    if advice.action not in ("done", "reject", "remeasure"):
        expected = with_sigma(advice.predicted_f0_hz, advice.predicted_sigma_hz)
        rows.append(("Expect", expected + _intermediate(job, advice.predicted_f0_hz)))
    if job.screw:
        rows.insert(1, ("Screw", tuning_element(job.screw.kind)))
    return rows
