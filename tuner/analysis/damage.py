"""Keep damage to a sweep out of a line's window: glitches, bursts, band switches and steep gain."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from tuner.analysis.windows import Trace, Values, points_between

_CORE = 2.0  # linewidths on each side of a line that its window always keeps
_LEAST_CORE_POINTS = 16
_WILD = 10.0  # times the usual kink; noise hardly ever reaches half of this
_HARMLESS = 0.05  # of the line's height: the learnt noise copes with a smaller kink
_MOST_LEVEL = 3.0  # times the core's


def without_glitches(trace: Trace, delay_s: float) -> Trace:
    """Bridge each lone wild point. A line, however sharp, also moves the points beside it."""
    turn = _undoing(trace, delay_s)
    s = np.pad(trace.s * turn, 3, mode="reflect")
    kinks = s[1:-1] - (s[:-2] + s[2:]) / 2
    own = kinks[2:-2]
    beside = np.abs([kinks[:-4], kinks[1:-3] + own / 2, kinks[3:-1] + own / 2, kinks[4:]]).max(axis=0)
    wild = np.abs(own) > 6 * np.maximum(beside, np.median(np.abs(own)) + 1e-6)
    return replace(
        trace, s=trace.s - wild * own / turn, dropped_points=trace.dropped_points + int(wild.sum())
    )


class Damage:
    """Where a sweep breaks off, as seen from each of its lines."""

    def __init__(self, trace: Trace, delay_s: float) -> None:
        self._trace = trace
        self._s = s = trace.s * _undoing(trace, delay_s)
        steps_hz = np.diff(trace.frequency_hz)
        chord = s[:-2] + (s[2:] - s[:-2]) * steps_hz[:-1] / (steps_hz[:-1] + steps_hz[1:])
        self._kinks = np.pad(np.abs(s[1:-1] - chord), 1)
        self._explained = np.zeros(len(s), bool)

    def excuse(self, poles_hz: Iterable[complex]) -> None:
        """The kinks of a sharp line are no damage."""
        for pole_hz in poles_hz:
            self._explained[self._near(pole_hz, _CORE, 7)] = True

    def window(self, pole_hz: complex, linewidths: float, least_points: int) -> slice:
        """So many linewidths on each side of a line, or as far as the sweep is sound."""
        wide, core = (
            self._near(pole_hz, linewidths, least_points),
            self._near(pole_hz, _CORE, _LEAST_CORE_POINTS),
        )
        if wide.stop - wide.start > 0.8 * len(self._s):
            wide = slice(0, len(self._s))
        line, kinks = self._s[core], np.sort(self._kinks[core])
        most_kink = max(_WILD * kinks[len(kinks) // 2], _HARMLESS * np.abs(line - line[0]).max())
        broken = (self._kinks[wide] > most_kink) | (np.abs(self._s[wide]) > _MOST_LEVEL * np.abs(line).max())
        places = wide.start + np.flatnonzero(broken & ~self._explained[wide])
        start = places[places < core.start].max(initial=wide.start - 1) + 1
        return slice(int(start), int(places[places >= core.stop].min(initial=wide.stop)))

    def _near(self, pole_hz: complex, linewidths: float, least_points: int) -> slice:
        reach_hz = 2 * linewidths * abs(pole_hz.imag)
        return points_between(self._trace, pole_hz.real - reach_hz, pole_hz.real + reach_hz, least_points)


def _undoing(trace: Trace, delay_s: float) -> Values | float:
    offset_hz = trace.frequency_hz - trace.frequency_hz[0]
    return 1.0 if trace.magnitude_only else np.exp(2j * np.pi * delay_s * offset_hz)
