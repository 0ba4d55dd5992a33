"""From a whole sweep to one fit for each resonance, each in a window of its own."""

import math
from dataclasses import replace

import numpy as np

from tuner.analysis.alternative_fits import settled
from tuner.analysis.appearance import contrast, margin, swings
from tuner.analysis.damage import Damage, without_glitches
from tuner.analysis.delay import sweep_delay_s
from tuner.analysis.extrema import Extrema
from tuner.analysis.pole_fit import Line, overlap, same_line
from tuner.analysis.presence import chi_square, is_obvious, judged
from tuner.analysis.quick_fit import quick_fit
from tuner.analysis.residuals import is_even, is_white, misfit, steady_misfit
from tuner.analysis.ringing import ringing_line
from tuner.analysis.seeds import (
    MAX_SEEDS,
    VISIBLE,
    overlooked,
    scanned_seeds,
    seeds_on_gain_curves,
    whole_sweep_seeds,
)
from tuner.analysis.starting_values import plain_fit
from tuner.analysis.window_fit import Finding, Seed, around, focus
from tuner.analysis.windows import Trace, cut_window

_MAX_MISSES = 3  # stronger seeds in a window, and not much broader, that proved to be nothing
_SEEDS_AGAINST_RINGING = 4
# A gain curve can make a line of any null between echoes, but not with this much baseline, nor this closely.
_LEAST_MARGIN, _LEAST_CONTRAST = 1.5, 20.0
_CLOSE_UP_CONTRAST = 5.0
_NO_LORENTZIAN = 0.1  # misfit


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
    seeds = scanned_seeds(trace, damage, extrema, delay_s)
    search = _Search(trace, damage)
    search.follow(seeds, most=_SEEDS_AGAINST_RINGING)
    # A row of modes can look like beats, but no beat is a clean Lorentzian.
    plain = [line for line in search.lines if _is_plain(line)]
    if ringing := ringing_line(trace, extrema.turns, [line.pole_hz.real for line in plain]):
        search = _Search(trace, damage)
        search.lines += [ringing, *plain]
    search.follow(seeds)
    search.look_again()
    for seed in whole_sweep_seeds(whole, search.lines):
        search.follow([seed])
    for seed in seeds_on_gain_curves(trace, damage, extrema, search.lines, delay_s):
        search.insist(seed)
    lines = _turning_one_way(search.lines)
    lines += overlooked(trace, damage, extrema, lines)
    lines.sort(key=lambda line: line.pole_hz.real)
    return [settled(line) for line in lines]


class _Search:
    def __init__(self, trace: Trace, damage: Damage) -> None:
        self.lines: list[Line] = []
        self._trace, self._damage = trace, damage
        self._tried: list[Seed] = []
        self._missed: list[tuple[Seed, int]] = []  # with the number of lines that were known then

    def follow(self, seeds: list[Seed], most: int = MAX_SEEDS) -> None:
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
        """A background that changes tenfold can defeat the fit; a visible line then gets a closer look."""
        seed = replace(seed, turn=_turn(self.lines))
        finding = focus(self._trace, self._damage, seed, known_hz, likely_hz)
        if (
            finding.held
            or any(not line.doubtful for line in finding.lines)
            or not seed.visible
            or around(self._damage, seed.pole_hz) == around(self._damage, seed.pole_hz, close_up=True)
        ):
            return finding
        closer = focus(self._trace, self._damage, replace(seed, close_up=True), known_hz, likely_hz)
        if not closer.lines or max(swings(closer.lines[0])) < VISIBLE / 2:
            return finding
        # A short window hides the other nulls that would give an echo away.
        lines = (
            replace(line, doubtful=line.doubtful or contrast(line) < _CLOSE_UP_CONTRAST)
            for line in closer.lines
        )
        return replace(closer, lines=tuple(lines))

    def insist(self, seed: Seed) -> None:
        """Judge a seed on a gain curve, though its place was tried. Its line replaces a doubtful one."""
        certain_hz = [line.pole_hz for line in self.lines if not line.doubtful]
        for line in self._focus(seed, certain_hz, []).lines[:1]:
            if margin(line) < _LEAST_MARGIN or contrast(line) < _LEAST_CONTRAST:
                return
            self.lines = [
                old for old in self.lines if not (old.doubtful and overlap(old.pole_hz, line.pole_hz))
            ]
            if not any(same_line(old.pole_hz, line.pole_hz) for old in self.lines):
                self.lines.append(line)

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
        alike_hz = (
            old.pole_hz.real for old, _ in self._missed if abs(old.pole_hz.imag) < 3 * abs(seed.pole_hz.imag)
        )
        if sum(low_hz < each < high_hz for each in alike_hz) >= _MAX_MISSES:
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
        return abs(pole.imag) > abs(line.pole.imag) / 4 or steady_misfit(line) < _NO_LORENTZIAN
    in_sight = abs(pole.real) < 0.9 and abs(pole.imag) > (1 / len(fit.residual) if window.noise else 0.001)
    return in_sight and steady_misfit(line) < _NO_LORENTZIAN


def _turn(lines: list[Line]) -> float:
    """Which way the phase turns, by a vote of the lines that are sound enough to tell; else 0."""
    sound = (
        line
        for line in lines
        if not (line.fit.window.magnitude_only or line.doubtful) and steady_misfit(line) < _NO_LORENTZIAN
    )
    return float(np.sign(sum(math.copysign(math.log1p(chi_square(line)), line.pole.imag) for line in sound)))


def _turning_one_way(lines: list[Line]) -> list[Line]:
    """Every resonance of one sweep turns the phase the same way."""
    turn = _turn(lines)
    return [line for line in lines if line.fit.window.magnitude_only or line.pole.imag * turn >= 0]
