"""Fit every line of sweep after sweep, each from the last: for a live display, where speed counts."""

from dataclasses import replace

import numpy as np

from tuner.analysis.describe import describe_line
from tuner.analysis.pole_fit import Fit, Line, optimise
from tuner.analysis.search import find_lines
from tuner.analysis.windows import Trace, clean_trace, cut_window
from tuner.data import Kind, Resonance, Sweep
from tuner.threads import on_one_thread

_MOST_NOISE_GROWTH = 1.3  # of the variance; a sweep's own scatter is about 5 %
_MOST_CHANGE = 1.2  # of a line's width or height


class Follower:
    """Searches afresh whenever the last models no longer explain the sweep as well as they did."""

    def __init__(self) -> None:
        self._searched: tuple[Trace, list[Line]] | None = None
        self._lines: list[Line] = []

    @on_one_thread
    @np.errstate(all="ignore")
    def resonances(self, sweep: Sweep, kind: Kind | None, *, thru_db: float | None) -> list[Resonance]:
        trace = clean_trace(sweep.frequency_hz, sweep.s)
        lines = self._refitted(trace)
        if not lines:
            lines = find_lines(trace)
            self._searched = (trace, lines)
        self._lines = lines
        return [describe_line(trace, line, lines, kind, thru_db) for line in lines]

    def strongest(self, sweep: Sweep, kind: Kind | None, thru_db: float | None) -> Resonance | None:
        found = zip(self.resonances(sweep, kind, thru_db=thru_db), self._lines, strict=True)
        return max(found, key=lambda each: each[1].height, default=(None,))[0]

    def _refitted(self, trace: Trace) -> list[Line]:
        if not self._searched or any(line.rings or any(line.fit.window.log_gain) for line in self._lines):
            return []
        first_trace, firsts = self._searched
        if not np.array_equal(trace.frequency_hz, first_trace.frequency_hz):
            return []
        fits = {fit: _refit(trace, fit) for fit in {line.fit for line in self._lines}}
        lines = [replace(line, fit=fits[line.fit], alternative=None) for line in self._lines]
        # Judged against the search, not the last refit, so that the model cannot creep away.
        gain = trace.scale / first_trace.scale
        for line, first in zip(lines, firsts, strict=True):
            if not _holds(line, first, gain, {each.index for each in firsts if each.fit is first.fit}):
                return []
        return lines


def _refit(trace: Trace, last: Fit) -> Fit:
    window = replace(cut_window(trace, last.window.points), noise=last.window.noise)
    return optimise(window, replace(last.shape, delay=window.delay_left(last.delay_s)), 8)


def _holds(line: Line, first: Line, gain: float, shown: set[int]) -> bool:
    changes = np.array([line.pole.imag / first.pole.imag, gain * line.height / first.height])
    # A pole that was no line, such as a neighbour beyond the edge, may have become one.
    poles = zip(line.fit.shape.poles, first.fit.shape.poles, strict=True)
    rest_still = all(
        abs(now - then) < abs(then.imag) for index, (now, then) in enumerate(poles) if index not in shown
    )
    return (
        rest_still
        and bool((np.abs(np.log(changes)) < np.log(_MOST_CHANGE)).all())
        and abs(line.pole.real) < max(0.8, abs(first.pole.real) + 0.02)
        and gain**2 * line.fit.variance < _MOST_NOISE_GROWTH * first.fit.variance
    )
