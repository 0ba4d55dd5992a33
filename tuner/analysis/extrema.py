"""The dips and peaks of |S| that the eye picks out, whatever their shape."""

import numpy as np

from tuner.analysis.candidates import Candidate, lower_quartile
from tuner.analysis.windows import Trace, Values
from tuner.data import Floats

_LEAST_SWING = 0.15  # of the level
_MOST_PROMINENT = 4
_BLOCK = 200  # points that share one estimate of the noise


def _turning_points(size: Floats) -> Values:
    """Where the curve turns back by more than its noise, dips and peaks in turn."""
    noise = lower_quartile(np.abs(np.diff(np.pad(size, (1, 2), mode="edge"), 3)), _BLOCK) / 1.425
    least_swing = np.maximum(7 * noise, 0.005 * size)
    rising = np.diff(size) > 0
    places = np.append(np.flatnonzero(rising[1:] != rising[:-1]) + 1, len(size) - 1)
    turns, last, direction = [0], float(size[0]), 0.0
    for place, level, least in zip(
        places.tolist(), size[places].tolist(), least_swing[places].tolist(), strict=True
    ):
        change = level - last
        if change * direction > 0:
            turns[-1], last = place, level
        elif abs(change) > least:
            turns.append(place)
            last, direction = level, change
    return np.array(turns[1:-1], dtype=int)


class Extrema:
    """The turning points of a sweep, each with how far it lies beyond the nearer of its two shoulders."""

    def __init__(self, trace: Trace) -> None:
        self._trace, self._size = trace, np.abs(trace.s)
        self.turns = _turning_points(self._size)
        self._places = np.concatenate([[0], self.turns, [len(self._size) - 1]])
        levels = np.log(self._size[self._places] + 1e-9)
        before, self._levels, after = levels[:-2], levels[1:-1], levels[2:]
        self._depths = np.minimum(before, after) - self._levels
        self._swings = np.maximum(self._depths, self._levels - np.maximum(before, after))

    def prominent(self) -> list[Candidate]:
        """The deepest dips, the highest peak if it towers over the rest, and each with no rival nearby."""
        dips = self._deepest(_LEAST_SWING)
        towering = np.log(2 * np.median(self._size) + 1e-9)
        peaks = [at for at in np.argsort(-self._levels)[:1] if self._levels[at] > towering]
        return [self._candidate(at) for at in dict.fromkeys(dips + peaks + self._alone(2, _LEAST_SWING))]

    def unmistakable(self) -> list[Candidate]:
        """The narrow dips and peaks of 6 dB or more that stand far above everything around them."""
        return [self._candidate(at) for at in self._alone(4, np.log(2)) if self._is_narrow(at)]

    def deep_dips(self) -> list[Candidate]:
        """The deepest, of those 3 dB or more below both shoulders."""
        return [self._candidate(at) for at in self._deepest(np.log(2) / 2) if self._points_across(at) > 2]

    def _deepest(self, least: float) -> list[int]:
        return [int(at) for at in np.argsort(-self._depths)[:_MOST_PROMINENT] if self._depths[at] > least]

    def _alone(self, ratio: float, least_swing: float) -> list[int]:
        """A dip's own shoulders are the turns beside it, so its rivals are the next two dips each way."""
        padded, count = np.pad(self._swings, 4), len(self._swings)
        rivals = np.max([padded[shift : shift + count] for shift in (0, 2, 6, 8)], axis=0)
        return [int(at) for at in np.flatnonzero(self._swings > np.maximum(ratio * rivals, least_swing))]

    def _is_narrow(self, at: int) -> bool:
        """Resolved, and as good as over one and a half widths away on both sides, which a null is not."""
        place, points = self._places[at + 1], self._points_across(at)
        reach = 3 * points // 2
        if points < 3 or not reach <= place < len(self._size) - reach:
            return False
        power = self._size[place - reach : place + reach + 1] ** 2
        away = np.abs(power - power[reach])
        return bool(min(away[0], away[-1]) > 0.7 * away.max())

    def _points_across(self, at: int) -> int:
        """Where the power is within half-way to the nearer shoulder."""
        before, place, after = self._places[at : at + 3]
        away = np.abs(self._size[before : after + 1] ** 2 - self._size[place] ** 2)
        return max(1, int(np.count_nonzero(away < min(away[0], away[-1]) / 2)))

    def _candidate(self, at: int) -> Candidate:
        place, frequency_hz = self._places[at + 1], self._trace.frequency_hz
        step_hz = (frequency_hz[place + 1] - frequency_hz[place - 1]) / 2
        return Candidate(float(frequency_hz[place]), float(self._points_across(at) * step_hz), 0.0)
