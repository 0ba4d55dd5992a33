"""Turn a caller's arrays into a clean trace, and cut windows from it."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tuner.analysis.delay import estimate_delay_s
from tuner.data import Floats
from tuner.errors import InputError

Values = NDArray[Any]  # complex, or real where there is no phase

MIN_POINTS = 10
_MAX_WINDOW_POINTS = 2048
_MAX_CELLS, _AVERAGED_CELLS = 81, 54  # the cost of learning the noise grows as their cube


@dataclass(frozen=True, eq=False)
class Trace:
    """Finite values, scaled to a peak of one, against strictly increasing frequency."""

    frequency_hz: Floats
    s: Values
    scale: float
    dropped_points: int

    @property
    def magnitude_only(self) -> bool:
        return self.s.dtype.kind != "c"


@dataclass(frozen=True, eq=False)
class Noise:
    """Correlated noise, as learnt from what a fit has left."""

    whitener: Values  # takes the means of a window's cells to independent values of unit variance
    variances: dict[str, Floats]  # of each source
    background: Values  # the covariance of ripple and gain between the cells
    flaw: str  # the source that distorts the line most


@dataclass(frozen=True, eq=False)
class Window:
    """Part of a trace as the fit sees it: x from -1 to 1, and most of the delay removed.

    Without phase, `y` is the power |S|², which is linear in the same terms as S itself.
    """

    x: Floats
    y: Values
    weight: Floats  # makes the noise of `y` the same at every point
    centre_hz: float
    half_span_hz: float
    delay_s: float
    points: slice  # of the trace
    scale: float  # of the trace
    dropped_points: int  # of the trace
    noise: Noise | None = None  # None: white
    log_gain: tuple[float, ...] = (0.0,)  # ln |S| was lessened by this Chebyshev series

    @property
    def magnitude_only(self) -> bool:
        return self.y.dtype.kind != "c"

    @cached_property
    def target(self) -> Values:
        return self.whiten(self.y)

    @property
    def points_per_cell(self) -> int:
        return 1 if len(self.x) <= _MAX_CELLS else -(-len(self.x) // _AVERAGED_CELLS)

    def cells(self, rows: Values) -> Values:
        """Means over runs of points, few enough for a full covariance matrix."""
        return block_means(rows, self.points_per_cell)

    def whiten(self, rows: Values) -> Values:
        if self.noise:
            return self.cells(rows) @ self.noise.whitener.T
        return rows * self.weight if self.magnitude_only else rows

    def to_x(self, pole_hz: complex) -> complex:
        return (pole_hz - self.centre_hz) / self.half_span_hz

    def to_hz(self, pole: complex) -> complex:
        return self.centre_hz + pole * self.half_span_hz

    def delay_left(self, delay_s: float) -> float:
        """What this window has not removed of a whole delay, in radians at its edge."""
        return 2 * np.pi * self.half_span_hz * (delay_s - self.delay_s)


def clean_trace(frequency_hz: ArrayLike, s: ArrayLike) -> Trace:
    """Sort, average repeated frequencies and leave out points that are not finite."""
    frequency, values = _column(frequency_hz, "frequency_hz"), _column(s, "s")
    if len(frequency) != len(values):
        raise InputError(f"frequency_hz has {len(frequency)} points but s has {len(values)}")
    finite = np.isfinite(frequency) & np.isfinite(values)
    if dropped := len(finite) - int(np.count_nonzero(finite)):
        frequency, values = frequency[finite], values[finite]
    if frequency.dtype.kind == "c" and frequency.imag.any():
        raise InputError("frequency_hz is complex; the order of the arguments is frequency_hz, s")
    frequency, values = _increasing(frequency.real, values)
    if len(frequency) < MIN_POINTS:
        raise InputError(
            f"the sweep has {len(frequency)} usable points at different frequencies; "
            f"a fit needs at least {MIN_POINTS}"
        )
    if frequency[0] < 0:
        raise InputError("frequency_hz has negative values; give absolute frequencies, not offsets")
    if not np.count_nonzero(values.imag):
        values = _magnitude(values.real)
    scale = float(np.abs(values).max()) or 1.0
    return Trace(frequency, values * (1 / scale), scale, dropped)


def _column(values: ArrayLike, name: str) -> Values:
    try:
        is_real = isinstance(values, np.ndarray) and values.dtype == float
        array = np.asarray(values, dtype=float if is_real else complex)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be an array of numbers ({error})") from error
    if array.ndim == 0 or array.size not in array.shape:
        raise InputError(f"{name} must hold one value for each point, but its shape is {array.shape}")
    if hasattr(values, "mask") and np.ma.isMaskedArray(values):  # numpy.ma is slow to import
        array = np.where(np.ma.getmaskarray(values), np.nan, array)
    return array.ravel()


def _increasing(frequency_hz: Floats, s: Values) -> tuple[Floats, Values]:
    if not np.count_nonzero(frequency_hz[1:] <= frequency_hz[:-1]):
        return np.ascontiguousarray(frequency_hz), s
    unique_hz, place, count = np.unique(frequency_hz, return_inverse=True, return_counts=True)
    return unique_hz, (np.bincount(place, s.real) + 1j * np.bincount(place, s.imag)) / count


def _magnitude(values: Floats) -> Floats:
    # Noise can take a magnitude a little below zero; decibels go far below.
    if values.min() < -0.25 * values.max() and values.min() < values.max():
        raise InputError("s is real and has negative values; if it is in dB, pass 10 ** (s / 20)")
    return np.abs(values)


def points_between(trace: Trace, low_hz: float, high_hz: float, least: int) -> slice:
    """The points in a range, with their neighbours if they are too few to fit."""
    total = len(trace.frequency_hz)
    start, stop = (int(index) for index in np.searchsorted(trace.frequency_hz, (low_hz, high_hz)))
    if stop - start < least:
        start = max(0, min((start + stop - least) // 2, total - least))
        stop = min(total, start + least)
    return slice(start, stop)


def cut_window(trace: Trace, points: slice) -> Window:
    frequency_hz, y = trace.frequency_hz[points], trace.s[points]
    centre_hz = float(frequency_hz[-1] + frequency_hz[0]) / 2
    half_span_hz = float(frequency_hz[-1] - frequency_hz[0]) / 2
    offset_hz = frequency_hz - centre_hz
    if trace.magnitude_only:
        delay_s, y = 0.0, y**2
    else:
        delay_s = estimate_delay_s(offset_hz, y)
        y = y * np.exp(2j * np.pi * delay_s * offset_hz)
    block = -(-len(y) // _MAX_WINDOW_POINTS)
    x, y = block_means(offset_hz / half_span_hz, block), block_means(y, block)
    weight = _power_weight(y) if trace.magnitude_only else np.ones(len(x))
    return Window(x, y, weight, centre_hz, half_span_hz, delay_s, points, trace.scale, trace.dropped_points)


@cache
def _averager(block: int, dtype: np.dtype[Any]) -> Values:
    return np.full(block, 1 / block, dtype)


def block_means(values: Values, block: int) -> Values:
    if block == 1:
        return values
    count = values.shape[-1] // block
    runs = values[..., : count * block].reshape(*values.shape[:-1], count, block)
    means: Values = runs @ _averager(block, values.dtype)
    return means


def _power_weight(power: Floats) -> Floats:
    """Noise on |S|² grows as |S|. A point's own noise must not set its weight, or the fit is biased."""
    padded = np.pad(power, 2, mode="reflect")
    nearby = (padded[:-4] + padded[1:-3] + padded[3:-1] + padded[4:]) / 4
    floor = 4 * np.median(np.diff(np.sqrt(power)) ** 2) + 1e-3 * power.max() + 1e-300
    weight: Floats = 0.5 / np.sqrt(nearby + floor)
    return weight
