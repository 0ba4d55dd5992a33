"""A puck beside a line, as a circuit for an oscillator simulation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray
from skrf import Frequency, Network

from tuner.analysis.quality import is_trustworthy
from tuner.data import Resonance
from tuner.errors import InputError, NoResonanceError
from tuner.job.writing import save_job
from tuner.physics import lumped
from tuner.physics.coupling import CoupledPuck
from tuner.units import format_frequency
from tuner.workflow.design.limits import checked
from tuner.workflow.design.measured import read_resonances
from tuner.workflow.design.unknowns import Values, flags, known

_DEFAULT_LINEWIDTHS = 10  # either side
_EVEN_LINEWIDTHS = 5  # further out, the points thin out
_LOWEST_PUCK_Q = 100


@dataclass(frozen=True)
class Entry:
    """One S-parameter at f0."""

    magnitude: float
    db: float
    phase_deg: float


@dataclass(frozen=True)
class CouplingDesign:
    f0_hz: float
    beta: float
    q_unloaded: float
    q_loaded: float
    q_external: float
    resistance_ohm: float
    inductance_h: float
    capacitance_f: float
    impedance_ohm: float
    line_deg: float
    s11: Entry  # and S22
    s21: Entry  # and S12
    warnings: tuple[str, ...]
    puck: CoupledPuck = field(metadata={"json": False})

    def s_matrix(self, frequency_hz: ArrayLike) -> NDArray[np.complex128]:
        """One 2 × 2 matrix a frequency."""
        return self.puck.s_matrix(np.atleast_1d(np.asarray(frequency_hz, dtype=float)), self.line_deg)


def coupling_from_values(
    given: Mapping[str, float | None], impedance_ohm: float, line_deg: float
) -> CouplingDesign:
    """`given` is by flag. The circuit has three degrees of freedom: a frequency and two more."""
    values = known(given)
    f0_hz = _take_frequency_hz(values)
    if len(values) != 2:
        choices = flags((name for name in given if name not in ("frequency", "capacitance")), "or")
        raise InputError(f"beside the frequency, give exactly two of {choices}; or a measured --file")
    beta, q_unloaded = _beta_and_q(values, f0_hz, impedance_ohm)
    return _describe(CoupledPuck(f0_hz, q_unloaded, beta, impedance_ohm), line_deg, [])


def coupling_from_sweep(
    path: Path, given: Mapping[str, float | None], impedance_ohm: float, line_deg: float
) -> CouplingDesign:
    """Of the notch nearest the given frequency, or else the deepest."""
    if extra := known(given).keys() - {"frequency"}:
        raise InputError(f"--file and {flags(sorted(extra))} cannot be given together; the sweep sets it all")
    sweep, resonances = read_resonances(path)
    notches = [(each, puck) for each in resonances if (puck := _as_puck(each, impedance_ohm))]
    if not notches:
        raise NoResonanceError(
            f"{path}: holds no notch that gives β. Measure S21 of the line with the puck beside it"
        )
    near_hz = given.get("frequency")
    notch, puck = min(notches, key=lambda each: abs(each[1].f0_hz - near_hz) if near_hz else -each[1].beta)
    warnings = [*sweep.warnings, *notch.warnings]
    if not is_trustworthy(notch):
        warnings.append("The fit is doubtful, and so is this circuit.")
    if len(notches) > 1 and not near_hz:
        everywhere = ", ".join(format_frequency(each.f0_hz, 5) for each, _ in notches)
        warnings.append(f"The deepest of the notches at {everywhere} is used; --frequency picks another.")
    if near_hz and abs(puck.f0_hz / near_hz - 1) > 0.02:
        warnings.append(f"There is no notch near {format_frequency(near_hz, 5)}; the nearest is used.")
    return _describe(puck, line_deg, warnings)


@checked
def save_touchstone(
    path: Path,
    design: CouplingDesign,
    points: int,
    overwrite: bool,
    *,
    start_hz: float | None,
    stop_hz: float | None,
) -> None:
    if path.suffix.lower() != ".s2p":
        raise InputError(f"--save: simulators know a two-port file by its ending; name it {path.stem}.s2p")
    save_job(path, _touchstone_text(design, start_hz, stop_hz, points), overwrite)


def _touchstone_text(
    design: CouplingDesign, start_hz: float | None, stop_hz: float | None, points: int
) -> str:
    """All four S-parameters. However wide the span, the points crowd around the resonance."""
    f0_hz, linewidth_hz = design.f0_hz, design.f0_hz / design.q_loaded
    reach_hz = _DEFAULT_LINEWIDTHS * linewidth_hz
    start_hz = max(f0_hz - reach_hz, f0_hz / 10) if start_hz is None else start_hz
    stop_hz = f0_hz + reach_hz if stop_hz is None else stop_hz
    if not start_hz < f0_hz < stop_hz:
        raise InputError(f"--start and --stop must lie either side of {format_frequency(f0_hz)}")
    even_hz = _EVEN_LINEWIDTHS * linewidth_hz
    ends = np.arcsinh((np.array([start_hz, stop_hz]) - f0_hz) / even_hz)
    frequency_hz = f0_hz + even_hz * np.sinh(np.linspace(ends[0], ends[1], points))
    frequency_hz[[0, -1]] = start_hz, stop_hz
    frequency_hz = np.unique(frequency_hz)
    network = Network(
        frequency=Frequency.from_f(frequency_hz, unit="Hz"),
        s=design.s_matrix(frequency_hz),
        z0=design.impedance_ohm,
        name="puck",
        comments=(
            f" Model of a dielectric resonator beside a line, from drtune\n f0 = {f0_hz:.10g} Hz, "
            f"Q0 = {design.q_unloaded:.6g}, beta = {design.beta:.6g}, {design.line_deg:g} deg of line a side"
        ),
    )
    return str(network.write_touchstone(return_string=True, skrf_comment=False))


def _as_puck(resonance: Resonance, impedance_ohm: float) -> CoupledPuck | None:
    if resonance.kind != "notch" or not resonance.q_unloaded or not resonance.beta or resonance.beta < 0:
        return None
    return CoupledPuck(resonance.f0_hz, resonance.q_unloaded, resonance.beta, impedance_ohm)


def _take_frequency_hz(values: Values) -> float:
    """Removes the frequency, and leaves a capacitor as the inductor it implies."""
    f0_hz, capacitance_f = values.pop("frequency", None), values.pop("capacitance", None)
    if capacitance_f and "inductance" in values:
        if f0_hz:
            raise InputError("--frequency, --inductance and --capacitance cannot all be given; leave one out")
        return lumped.frequency_hz(values["inductance"], capacitance_f)
    if not f0_hz:
        raise InputError("give --frequency, or --inductance and --capacitance, or a measured --file")
    if capacitance_f:
        values["inductance"] = lumped.partner(f0_hz, capacitance_f)
    return f0_hz


def _beta_and_q(values: Values, f0_hz: float, impedance_ohm: float) -> tuple[float, float]:
    """Each value is one linear equation in the losses 1/Q0 and 1/Qext."""
    equations: dict[str, Callable[[float], tuple[float, float, float]]] = {
        "beta": lambda beta: (beta, -1, 0),
        "resistance": lambda ohm: (ohm / (2 * impedance_ohm), -1, 0),
        "q-unloaded": lambda q: (1, 0, 1 / q),
        "q-loaded": lambda q: (1, 1, 1 / q),
        "q-external": lambda q: (0, 1, 1 / q),
        "inductance": lambda henry: (0, 1, np.pi * f0_hz * henry / impedance_ohm),
    }
    if values.keys() in ({"beta", "resistance"}, {"q-external", "inductance"}):
        raise InputError(f"{flags(values)} say the same thing; replace one of them by --q-unloaded")
    rows = np.array([equations[name](value) for name, value in values.items()], dtype=np.float64)
    own_loss, external_loss = np.linalg.solve(rows[:, :2], rows[:, 2]).tolist()
    if min(own_loss, external_loss) <= 0:
        raise InputError(
            f"{flags(values)} contradict each other: the loaded Q must be the lowest of the three"
        )
    return external_loss / own_loss, 1 / own_loss


def _describe(puck: CoupledPuck, line_deg: float, warnings: list[str]) -> CouplingDesign:
    if puck.q_unloaded < _LOWEST_PUCK_Q:
        warnings = [*warnings, f"An unloaded Q of {puck.q_unloaded:.3g} is far below that of any puck."]
    phase_deg = (180 - 2 * line_deg) % 360 - 180
    s11, s21 = (
        Entry(magnitude, float(20 * np.log10(magnitude)), phase_deg)
        for magnitude in (puck.beta / (1 + puck.beta), 1 / (1 + puck.beta))
    )
    return CouplingDesign(
        f0_hz=puck.f0_hz,
        beta=puck.beta,
        q_unloaded=puck.q_unloaded,
        q_loaded=puck.q_loaded,
        q_external=puck.q_external,
        resistance_ohm=puck.resistance_ohm,
        inductance_h=puck.inductance_h,
        capacitance_f=puck.capacitance_f,
        impedance_ohm=puck.impedance_ohm,
        line_deg=line_deg,
        s11=s11,
        s21=s21,
        warnings=tuple(warnings),
        puck=puck,
    )
