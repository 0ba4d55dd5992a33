"""What goes into a driver and what comes out."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.errors import UsageError

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Settings = dict[str, float | int | str | bool | None]
Span = tuple[float, float]


@dataclass(frozen=True)
class Limits:
    """As the instrument reports them or reads them back. Failing that, its model's."""

    min_hz: float
    max_hz: float
    max_points: int


@dataclass(frozen=True)
class SweepRequest:
    """A linear sweep. None keeps the operator's setting."""

    start_hz: float
    stop_hz: float
    points: int
    if_bandwidth_hz: float | None = None
    averages: int = 1
    power_dbm: float | None = None

    def __post_init__(self) -> None:
        check_span(self.start_hz, self.stop_hz)
        if self.points < 2 or self.averages < 1:
            raise UsageError("A sweep needs at least 2 points and 1 average.")
        if self.if_bandwidth_hz is not None and not 0 < self.if_bandwidth_hz < math.inf:
            raise UsageError(f"The IF bandwidth must be above zero, not {self.if_bandwidth_hz:g} Hz.")
        if self.power_dbm is not None and not math.isfinite(self.power_dbm):
            raise UsageError(f"The power must be a number of dBm, not {self.power_dbm}.")


@dataclass(frozen=True, eq=False)
class Trace:
    """One fresh sweep, on the frequencies that the instrument used, with the settings that it read back."""

    frequency_hz: Floats
    s: Complexes
    parameter: str
    identity: str
    settings: Settings
    warnings: tuple[str, ...] = ()
    frequency_step_hz: float = 0.0  # the synthesiser's tuning step; 0 where it is negligible


@dataclass(frozen=True)
class Peak:
    """A running oscillator's line. The sigma leaves out the instrument's own time base."""

    frequency_hz: float
    sigma_hz: float
    level_dbm: float | None  # a counter gives none
    settings: Settings
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Voltage:
    """A few readings of a DC voltage. The spread is from the lowest to the highest."""

    mean_v: float
    spread_v: float


@dataclass(frozen=True)
class Found:
    """A resource that VISA reports. `problem` says why it has no identity or no family."""

    resource: str
    identity: str | None = None
    family: str | None = None
    problem: str | None = None


def check_span(start_hz: float, stop_hz: float) -> None:
    if not 0 < start_hz < stop_hz < math.inf:
        raise UsageError(
            f"The start must be above zero and below the stop, not {describe_span(start_hz, stop_hz)}."
        )


def describe_span(start_hz: float, stop_hz: float) -> str:
    return f"{describe_frequency(start_hz)} to {describe_frequency(stop_hz)}"


def describe_frequency(frequency_hz: float) -> str:
    for scale, unit in ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz")):
        if abs(frequency_hz) >= scale:
            return f"{frequency_hz / scale:.10g} {unit}"
    return f"{frequency_hz:g} Hz"
