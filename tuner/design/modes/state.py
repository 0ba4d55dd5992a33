"""The modes of one state of a job: a puck length and a screw depth."""

from collections.abc import Sequence
from dataclasses import dataclass

from tuner.design.modes.cache import TUNED
from tuner.physics.fullwave.scene import LIKE, FieldMode
from tuner.units import format_frequency, format_length

_MIXED = 0.3  # of TE01δ's likeness, in another mode
_HELD = 0.5


@dataclass(frozen=True)
class Mode:
    f0_hz: float
    label: str
    q_unloaded: float
    q_external: float | None  # of the line, both ends together; None with no line
    q_loaded: float
    dip: float | None  # its circle's diameter in S21, 0 to 1
    puck_energy_share: float

    @property
    def beta(self) -> float:
        return self.q_unloaded / self.q_external if self.q_external else 0.0


@dataclass(frozen=True)
class State:
    length_mm: float
    screw_mm: float
    modes: tuple[Mode, ...]  # by frequency
    warnings: tuple[str, ...]

    def __post_init__(self) -> None:
        if sum(mode.label == TUNED for mode in self.modes) != 1:
            raise ValueError(f"exactly one mode must be {TUNED}")

    @property
    def tuned(self) -> Mode:
        return next(mode for mode in self.modes if mode.label == TUNED)

    @property
    def tuned_hz(self) -> float:
        return self.tuned.f0_hz

    def lines(self) -> list[str]:
        head = (
            f"Modes within 10 % of {TUNED}, with the puck {format_length(self.length_mm)} long"
            + f" and the screw {format_length(self.screw_mm)} deep" * bool(self.screw_mm)
        )
        rows = [("Frequency", "Offset", "Mode", "Q0", "Q external", "Dip", "In the puck")]
        rows += [_row(mode, self.tuned_hz) for mode in self.modes]
        table = ["  {:>11}  {:>8}  {:<17}{:>6}  {:>10}  {:>4}  {:>11}".format(*row) for row in rows]
        return [head, *table, *(f"Warning: {warning}" for warning in self.warnings)]


def state_of(length_mm: float, screw_mm: float, found: Sequence[FieldMode]) -> State:
    modes = tuple(
        Mode(
            each.f0_hz,
            each.label,
            each.q_unloaded,
            each.q_external,
            1 / (1 / each.q_unloaded + (1 / each.q_external if each.q_external else 0.0)),
            each.dip,
            each.puck_energy_share,
        )
        for each in found
    )
    return State(length_mm, screw_mm, modes, _warnings(found))


def _warnings(found: Sequence[FieldMode]) -> tuple[str, ...]:
    tuned = next(mode for mode in found if mode.label == TUNED)
    warnings = [
        f"{TUNED} shares its field with the mode at {format_frequency(mode.f0_hz, 5)}, so the two labels and "
        "their Qs change with the smallest change of the housing."
        for mode in found
        if mode is not tuned and mode.likeness > _MIXED * tuned.likeness
    ]
    if tuned.likeness < LIKE:
        warnings.append(f"No mode nearby has the field of {TUNED}; the label is on the one most like it.")
    elif tuned.puck_energy_share < _HELD:
        warnings.append(
            f"The puck holds only {tuned.puck_energy_share:.0%} of the energy of the mode labelled {TUNED}; "
            "no mode nearby is more like it."
        )
    return tuple(warnings)


def _row(mode: Mode, tuned_hz: float) -> tuple[str, str, str, str, str, str, str]:
    external = mode.q_external
    return (
        format_frequency(mode.f0_hz, 5),
        "" if mode.label == TUNED else f"{100 * (mode.f0_hz / tuned_hz - 1):+.2f} %",
        mode.label,
        f"{float(f'{mode.q_unloaded:.3g}'):.0f}",
        "-" if external is None else "> 1000000" if external > 1e6 else f"{float(f'{external:.2g}'):.0f}",
        "-" if mode.dip is None else f"{mode.dip:.2f}",
        f"{100 * mode.puck_energy_share:.0f} %",
    )
