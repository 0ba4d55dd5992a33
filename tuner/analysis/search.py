"""From a whole sweep to one fit for each resonance, each in a window of its own."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tuner.analysis.alternative_fits import settled
from tuner.analysis.appearance import contrast, swings
from tuner.analysis.candidates import Candidate, scan
from tuner.analysis.damage import Damage, without_glitches
from tuner.analysis.delay import sweep_delay_s
from tuner.analysis.extrema import Extrema
from tuner.analysis.marginal_likelihood import explain
from tuner.analysis.pole_fit import Fit, Line, Shape, optimise, overlap, project, same_line
from tuner.analysis.presence import chi_square, is_obvious, is_possible, judged
from tuner.analysis.quick_fit import quick_fit
from tuner.analysis.residuals import is_even, is_white, misfit
from tuner.analysis.ringing import ringing_line
from tuner.analysis.starting_values import next_pole, plain_fit
from tuner.analysis.window_fit import REACH, SHORT_REACH, Finding, Seed, around, focus
from tuner.analysis.windows import Trace, cut_window

_MAX_MISSES = 3  # stronger seeds in a window that proved to be nothing
_MAX_SEEDS = 300
_SEEDS_AGAINST_RINGING = 4
_PLAIN_CONTRAST = 10.0
_VISIBLE = 0.2


def find_lines(trace: Trace) -> list[Line]:
    window = cut_window(trace, slice(0, len(trace.s)))
    every_point = len(window.x) == len(trace.s)
    if every_point and (quick := quick_fit(window)) and is_obvious(line := Line(quick)) and is_even(quick):
        return [line]
    whole = plain_fit(window)
    if every_point and is_white(whole) and is_even(whole):
        return [settled(line) for line in judged(Line(whole))]
    delay_s = 0.0 if trace.magnitude_only else sweep_delay_s(trace.frequency_hz, trace.s)
    trace = without_glitches(trace, delay_s)
    damage, extrema = Damage(trace, delay_s), Extrema(trace)
    seeds = _scanned_seeds(trace, damage, extrema, delay_s)
    search = _Search(trace, damage)
    search.follow(seeds, most=_SEEDS_AGAINST_RINGING)
    # A row of modes can look like beats, but no beat is a clean Lorentzian.
    if ringing := ringing_line(trace, [line.pole_hz.real for line in search.lines if _is_plain(line)]):
        search = _Search(trace, damage)
        search.lines.append(ringing)
    search.follow(seeds)
    search.look_again()
    for seed in _whole_sweep_seeds(whole, search.lines):
        search.follow([seed])
    lines = _turning_one_way(search.lines) or _filling_the_sweep(whole)
    lines += _overlooked(trace, damage, extrema, lines)
    lines.sort(key=lambda line: line.pole_hz.real)
    return [settled(line) for line in lines]


class _Search:
    def __init__(self, trace: Trace, damage: Damage) -> None:
        self.lines: list[Line] = []
        self._trace, self._damage = trace, damage
        self._tried: list[Seed] = []
        self._missed: list[tuple[Seed, int]] = []  # with the number of lines that were known then

    def follow(self, seeds: list[Seed], most: int = _MAX_SEEDS) -> None:
        """Judge each seed, and each neighbour that turns up on the way."""
        while seeds and len(self._tried) < most:
            seed, *seeds = seeds
            known_hz = [line.pole_hz for line in self.lines]
            if any(same_line(seed.pole_hz, each) for each in known_hz) or self._is_settled(seed):
                continue
            self._tried.append(seed)
            finding = self._focus(seed, known_hz, [each.pole_hz for each in seeds if each.sharp])
            seeds = [*finding.seeds, *seeds]
            fresh = [
                line for line in finding.lines if not any(same_line(line.pole_hz, each) for each in known_hz)
            ]
            self.lines += fresh
            if not fresh:
                self._missed.append((seed, len(known_hz)))

    def _focus(self, seed: Seed, known_hz: list[complex], likely_hz: list[complex]) -> Finding:
        """A background that changes tenfold can defeat the fit; a visible line then gets less of it."""
        finding = focus(self._trace, self._damage, seed, known_hz, likely_hz)
        wide, short = (around(self._damage, seed.pole_hz, reach) for reach in (REACH, SHORT_REACH))
        if finding.held or not seed.visible or short == wide:
            return finding
        closer = focus(self._trace, self._damage, replace(seed, reach=SHORT_REACH), known_hz, likely_hz)
        return closer if closer.lines else finding

    def look_again(self) -> None:
        """A neighbour that was not yet known counted as noise, and may have drowned a line."""
        again = [
            seed
            for seed, known in self._missed
            if seed.sharp
            and any(
                abs(line.pole_hz.real - seed.pole_hz.real) < 16 * abs(seed.pole_hz.imag)
                for line in self.lines[known:]
            )
        ]
        self._tried = [seed for seed in self._tried if seed not in again]
        self._missed = [each for each in self._missed if each[0] not in again]
        self.follow(again)

    def _is_settled(self, seed: Seed) -> bool:
        """Whether it has been tried, or the fit of a line nearby has looked there and needed nothing."""
        if any(
            same_line(seed.pole_hz, old.pole_hz) and len(old.beside_hz) >= bool(seed.beside_hz)
            for old in self._tried
        ):
            return True
        low_hz, high_hz = self._trace.frequency_hz[around(self._damage, seed.pole_hz)][[0, -1]]
        if sum(low_hz < old.pole_hz.real < high_hz for old, _ in self._missed) >= _MAX_MISSES:
            return True
        return not seed.beside_hz and any(_covers(line, seed.pole_hz) for line in self.lines)


def _is_plain(line: Line) -> bool:
    return misfit(line) < 0.01 and chi_square(line) > 2000


def _covers(line: Line, pole_hz: complex) -> bool:
    fit, window, pole = line.fit, line.fit.window, line.fit.window.to_x(pole_hz)
    if line.rings:
        return abs(pole.real) < 4
    if any(same_line(pole, each) for each in fit.shape.poles):
        return False
    if abs(pole.real - line.pole.real) < 4 * abs(line.pole.imag) and misfit(line) > 0.02:
        return True
    return abs(pole.real) < 0.9 and abs(pole.imag) > (1 / len(fit.residual) if window.noise else 0.001)


def _scanned_seeds(trace: Trace, damage: Damage, extrema: Extrema, delay_s: float) -> list[Seed]:
    """The strongest first."""
    rough = [_rough_line(trace, damage, candidate, 3.0, 2) for candidate in scan(trace)[:_MAX_SEEDS]]
    plain_hz = [line.pole_hz for line, sharp in rough if sharp and contrast(line) > _PLAIN_CONTRAST]
    for candidate in extrema.prominent()[:_MAX_SEEDS]:
        if not any(overlap(candidate.pole_hz, each) for each in plain_hz):
            rough.append(_rough_line(trace, damage, candidate, 1.5, 0))
    rough.sort(key=lambda each: -each[1] * each[0].height ** 2 * abs(each[0].pole_hz.imag))
    damage.excuse(line.pole_hz for line, sharp in rough if sharp and contrast(line) > _PLAIN_CONTRAST)
    seeds: list[Seed] = []
    for line, sharp in rough:
        if not any(same_line(line.pole_hz, seed.pole_hz) for seed in seeds):
            seeds.append(Seed(line.pole_hz, delay_s, sharp, visible=sharp and max(swings(line)) > _VISIBLE))
    return seeds


def _rough_line(
    trace: Trace, damage: Damage, candidate: Candidate, reach: float, degree: int
) -> tuple[Line, bool]:
    """A quick fit at the candidate, and whether it stayed there. `reach` is in widths."""
    pole_hz = candidate.pole_hz
    window = cut_window(trace, damage.window(pole_hz, reach, 20))
    pole = window.to_x(pole_hz)
    starts = [Shape((each,), degree=degree, delay_held=True) for each in (pole, pole.conjugate())]
    start = min((project(window, each) for each in starts), key=lambda each: each.cost)
    line = Line(optimise(window, start.shape, 5))
    stayed = abs(line.pole.real) < 0.7 and abs(line.pole.imag) < 0.7 and is_possible(line)
    return (line if stayed else Line(start)), stayed


def _whole_sweep_seeds(whole: Fit, lines: list[Line]) -> Iterator[Seed]:
    """A line as wide as the sweep, or smaller than its ripple, stands out from nothing."""
    window = whole.window
    if is_possible(Line(whole)) and not any(line.fit.window.points == window.points for line in lines):
        yield Seed(Line(whole).pole_hz, whole.delay_s)
    if not lines:
        pole, _ = next_pole(explain(project(window, Shape(()))))
        yield Seed(window.to_hz(pole), window.delay_s)


def _filling_the_sweep(whole: Fit) -> list[Line]:
    """With no baseline in view, the learnt noise can swallow even a line that fits closely."""
    line = Line(whole)
    return judged(line) if contrast(line) > _PLAIN_CONTRAST and max(swings(line)) > 0.5 else []


def _overlooked(trace: Trace, damage: Damage, extrema: Extrema, found: list[Line]) -> list[Line]:
    """What nobody could miss in a plot is reported whatever its shape, though only as doubtful."""
    missing = (
        each
        for each in extrema.unmistakable()
        if not any(
            abs(line.pole_hz.real - each.f0_hz) < each.width_hz + 4 * abs(line.pole_hz.imag) or line.rings
            for line in found
        )
    )
    rough = (_rough_line(trace, damage, each, 2.0, 0) for each in missing)
    return [replace(line, doubtful=True) for line, stayed in rough if stayed]


def _turning_one_way(lines: list[Line]) -> list[Line]:
    """Every resonance of one sweep turns the phase the same way."""
    turns = [0 if line.fit.window.magnitude_only else np.sign(line.pole.imag) for line in lines]
    vote = sum(
        math.log1p(chi_square(line)) * (0.1 if line.doubtful else 1) * turn
        for line, turn in zip(lines, turns, strict=True)
    )
    return [line for line, turn in zip(lines, turns, strict=True) if turn * vote >= 0]
