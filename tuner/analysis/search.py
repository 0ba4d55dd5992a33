"""From a whole sweep to one fit for each resonance, each in a window of its own."""

from dataclasses import dataclass, replace

import numpy as np

from tuner.analysis.candidates import Candidate, scan
from tuner.analysis.grow import grow, plain_fit
from tuner.analysis.model import Fit, Shape, optimise
from tuner.analysis.noise import is_white
from tuner.analysis.start import first_shapes
from tuner.analysis.trace import Trace, Window, cut_window, points_between
from tuner.analysis.verdict import is_resonance

_REACH = 10.0  # linewidths on each side of a line
_SHORT_REACH = 3.5  # where the background is too rough to follow that far
_MAX_MISSES = 12  # candidates in a row that prove to be nothing
_MAX_NEIGHBOURS = 6


@dataclass(frozen=True, eq=False)
class Line:
    """One pole of a fit."""

    fit: Fit
    index: int = 0

    @property
    def pole_hz(self) -> complex:
        return self.fit.window.to_hz(self.fit.shape.poles[self.index])


def find_lines(trace: Trace) -> list[Line]:
    whole = plain_fit(cut_window(trace, slice(0, len(trace.s))))
    if len(whole.residual) == len(trace.s) and is_white(whole):
        return [Line(whole)] if is_resonance(whole, 0) else []
    lines: list[Line] = []
    misses = 0
    for candidate in scan(trace):
        if misses < _MAX_MISSES and not any(_explains(line, candidate) for line in lines):
            new = _new_lines(_fit_candidate(trace, candidate, lines), lines)
            lines, misses = lines + new, 0 if new else misses + 1
    if not any(line.fit.window.points == whole.window.points for line in lines):
        # A line as wide as the sweep stands out from nothing.
        lines += _new_lines(_settle(trace, _best_start(whole, lines), lines), lines)
    return _refitted(trace, lines)


def _same(first_hz: complex, second_hz: complex) -> bool:
    first, second = abs(first_hz.imag), abs(second_hz.imag)
    return abs(complex(first_hz.real - second_hz.real, (first - second) / 2)) < 0.4 * max(first, second)


def _explains(line: Line, candidate: Candidate) -> bool:
    fit, width_hz = line.fit, 2 * abs(line.pole_hz.imag)
    if abs(candidate.f0_hz - line.pole_hz.real) < width_hz and 1 / 6 < candidate.width_hz / width_hz < 6:
        return True
    inside = abs(fit.window.to_x(candidate.f0_hz)) < 1 - 2 * candidate.width_hz / fit.window.half_span_hz
    return inside and candidate.width_hz > fit.window.half_span_hz / 500 and is_white(fit)


def _new_lines(fit: Fit | None, known: list[Line]) -> list[Line]:
    found = [Line(fit, index) for index in range(len(fit.shape.poles))] if fit else []
    fresh = [line for line in found if not any(_same(line.pole_hz, old.pole_hz) for old in known)]
    return [line for line in fresh if is_resonance(line.fit, line.index)]


def _around(trace: Trace, pole_hz: complex, reach: float) -> slice:
    reach_hz = 2 * reach * abs(pole_hz.imag)
    points = points_between(trace, pole_hz.real - reach_hz, pole_hz.real + reach_hz)
    return slice(0, len(trace.s)) if points.stop - points.start > 0.8 * len(trace.s) else points


def _fit_candidate(trace: Trace, candidate: Candidate, known: list[Line]) -> Fit | None:
    guess_hz = complex(candidate.f0_hz, candidate.width_hz / 2)
    start = _best_start(plain_fit(cut_window(trace, _around(trace, guess_hz, 5))), known)
    return _settle(trace, start, known)


def _best_start(plain: Fit, known: list[Line]) -> Fit:
    """A shallow line on a curved baseline shows only once the curve is allowed for."""
    window = plain.window
    if is_white(plain):
        return plain
    curved = optimise(window, first_shapes(window, 3)[0], 12)
    pole = curved.shape.poles[0]
    if not (curved.cost < plain.cost and abs(pole.real) < 1 and abs(pole.imag) < 0.25):
        return plain
    return plain if _same(pole, plain.shape.poles[0]) else curved


def _settle(trace: Trace, start: Fit, known: list[Line]) -> Fit | None:
    """Fit the start's line in a window that suits its width."""
    pole = start.shape.poles[0]
    if not (abs(pole.real) < 1.2 and 0 < abs(pole.imag) < 5):
        return None
    line = Line(start)
    fit = _fit_around(trace, line, known, _REACH)
    if is_white(fit):
        return fit
    if _around(trace, line.pole_hz, _SHORT_REACH) == fit.window.points:
        return fit
    if is_resonance(fit, 0) and fit.variance < 1e-4 * abs(fit.residue(0) / fit.shape.poles[0].imag) ** 2:
        return fit
    short = _fit_around(trace, line, known, _SHORT_REACH)
    return short if is_resonance(short, 0) and short.variance < fit.variance / 4 else fit


def _fit_around(trace: Trace, line: Line, known: list[Line], reach: float) -> Fit:
    points = _around(trace, line.pole_hz, reach)
    old = line.fit.window
    window = old if points == old.points else cut_window(trace, points)
    others = [each.pole_hz for each in known if not _same(each.pole_hz, line.pole_hz)]
    shape = _with_neighbours(window, line.pole_hz, others)
    starts = [replace(shape, delay=delay) for delay in _delays(line.fit, window)]
    fits = [optimise(window, start) for start in starts]
    fit = min(fits, key=lambda each: each.cost)
    if not _same(fit.shape.poles[0], shape.poles[0]) and abs(shape.poles[0].imag) < 0.25:
        # The line has slid off to imitate the background.
        curved = optimise(window, replace(starts[0], degree=int(min(6, 0.5 / abs(shape.poles[0].imag)))))
        fit = min(fit, curved, key=lambda each: each.cost)
    return grow(fit)


def _delays(old: Fit, window: Window) -> list[float]:
    """The delay of an earlier fit as this window counts it, and this window's own estimate."""
    radians_per_s = 2 * np.pi * window.half_span_hz
    carried = (old.window.delay_s - window.delay_s) * radians_per_s
    carried += old.shape.delay * window.half_span_hz / old.window.half_span_hz
    return [carried] if abs(carried) < 0.3 else [0.0, carried]


def _with_neighbours(window: Window, pole_hz: complex, others_hz: list[complex]) -> Shape:
    main = window.to_x(pole_hz)
    nearest = sorted(map(window.to_x, others_hz), key=lambda pole: abs(pole - main))[:_MAX_NEIGHBOURS]
    free = [pole for pole in nearest if abs(pole.real) < 1 and abs(pole.imag) < 0.5]
    held = [pole for pole in nearest if pole not in free and abs(pole.real) < 3 + abs(pole.imag)]
    return Shape((main, *free), held_poles=tuple(held[:2]))


def _refitted(trace: Trace, lines: list[Line]) -> list[Line]:
    """Fit again each line that was found in another's window, or before its neighbours were known."""
    final: list[Line] = []
    for place, line in enumerate(lines):
        if len(lines) > 1 or line.index:
            others = final + lines[place + 1 :]
            if not (is_white(line.fit) and _is_central(trace, line)):
                fit = _settle(trace, _as_main(line), others)
                if fit is not None and _same(Line(fit).pole_hz, line.pole_hz):
                    if not is_resonance(fit, 0):
                        continue
                    line = Line(fit)
        final.append(line)
    return sorted(final, key=lambda line: line.pole_hz.real)


def _as_main(line: Line) -> Fit:
    poles = line.fit.shape.poles
    return replace(line.fit, shape=replace(line.fit.shape, poles=(poles[line.index],)))


def _is_central(trace: Trace, line: Line) -> bool:
    needed, points = _around(trace, line.pole_hz, _REACH / 2), line.fit.window.points
    resolved = abs(line.fit.shape.poles[line.index].imag) > 0.01
    return bool(resolved and points.start <= needed.start and needed.stop <= points.stop)
