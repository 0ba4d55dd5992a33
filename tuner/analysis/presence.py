"""Is a resonance there? One logistic model of how it looks and of what a comparison of models says.

The comparison is the log evidence with the line, less that of a background learnt afresh without it. Real
backgrounds are not Gaussian, and now and then earn hundreds, so it is its logarithm that counts.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tuner.analysis.appearance import contrast, is_standing_wave, level, margin, swings
from tuner.analysis.marginal_likelihood import Explanation, explain
from tuner.analysis.matrices import damped, solve
from tuner.analysis.pole_fit import Line, Shape, optimise
from tuner.analysis.residuals import is_white, steady_misfit
from tuner.analysis.windows import Window


class Traits(NamedTuple):
    """What tells a resonance from a background, before any comparison of models."""

    constant: float
    contrast: float
    baseline: float  # the top of any hump is the top of some Lorentzian; its skirts tell them apart
    swing: float
    dip: float  # a background has many bumps, but seldom takes a fifth of the signal away
    misfit: float
    poles: float  # enough of them together can imitate any ripple
    unresolved: float  # a line that one point shows may be a glitch
    amplified: float  # a hump above 0 dB is most often gain


# The logistic regression that benchmarks/fit_presence.py prints.
WEIGHTS = Traits(-12.0, 1.5, 2.9, 5.3, 2.8, -1.6, -3.3, -7.5, -6.0)
EVIDENCE_WEIGHT = 1.8
_PLAIN_LOG_ODDS = math.log(4)  # between even odds and four to one, a line is doubtful

_LEAST_Q = 2.0
_LEAST_STEPS = 0.3  # across a linewidth
NEGLIGIBLE_CHI_SQUARE = 30.0  # noise alone gives this much at the best of many places and widths
_OBVIOUS_CHI_SQUARE = 400.0


def traits(line: Line) -> Traits:
    dip, peak = swings(line)
    return Traits(
        constant=1.0,
        contrast=math.log(contrast(line) + 0.1),
        baseline=math.log(min(max(margin(line), 0.5), 5)),
        swing=max(dip, peak),
        dip=min(5 * dip, 1),
        misfit=math.log1p(10 * steady_misfit(line)),
        poles=math.log(len(line.fit.shape.poles)),
        unresolved=-math.log(min(steps_across(line.fit.window, line.pole), 1)),
        amplified=float(dip < 0.1 and level(line) > 1.1),
    )


def evidence(line: Line, known: Explanation | None = None) -> float:
    """The logarithm of what the line gains in log evidence; never below zero."""
    gain = (known or explain(line.fit)).log_evidence - _without(line).log_evidence
    return math.log(max(gain, 1))


def judged(line: Line, known: Explanation | None = None) -> list[Line]:
    """The line, marked if it is doubtful; or nothing. `known` is its fit's explanation, if one is at hand."""
    if not is_possible(line) or is_negligible(line) or is_standing_wave(line):
        return []
    if is_obvious(line):
        return [line]
    odds = log_odds(line, known)
    # No learnt background imitates a burst or a dropout, so even a line that hardly fits one gains on it.
    hardly_fits = contrast(line) < 10 * steady_misfit(line)
    return [replace(line, doubtful=hardly_fits or odds < _PLAIN_LOG_ODDS)] if odds > 0 else []


def log_odds(line: Line, known: Explanation | None) -> float:
    """The comparison is slow, so it is left out where it cannot change the verdict. It gains less than χ²."""
    odds = _log_odds_by_traits(line)
    is_open = -EVIDENCE_WEIGHT * math.log1p(chi_square(line)) < odds < _PLAIN_LOG_ODDS
    return odds + EVIDENCE_WEIGHT * evidence(line, known) if is_open else odds


def _log_odds_by_traits(line: Line) -> float:
    return float(np.dot(WEIGHTS, traits(line)))


def is_possible(line: Line) -> bool:
    pole_hz = line.pole_hz
    in_view = abs(line.pole.real) < 1 and is_resolved(line.fit.window, line.pole)
    return in_view and pole_hz.real > 2 * _LEAST_Q * abs(pole_hz.imag)


def is_resolved(window: Window, pole: complex) -> bool:
    return steps_across(window, pole) > _LEAST_STEPS


def steps_across(window: Window, pole: complex) -> float:
    at = min(max(int(window.x.searchsorted(pole.real)), 1), len(window.x) - 1)
    return float(2 * abs(pole.imag) / (window.x[at] - window.x[at - 1]))


def is_negligible(line: Line) -> bool:
    """The learnt noise allows for flaws in the line, which hide a deep one from χ² but not from the eye."""
    return not (
        chi_square(line) > NEGLIGIBLE_CHI_SQUARE or (is_possible(line) and _log_odds_by_traits(line) > -2)
    )


def is_obvious(line: Line) -> bool:
    """Resolved, with baseline beside it, and only white noise left: no other background need be tried."""
    fit, pole = line.fit, line.pole
    start, stop = fit.window.x.searchsorted((pole.real - abs(pole.imag), pole.real + abs(pole.imag)))
    framed = abs(pole.imag) < 1 / (4 + fit.shape.degree) and margin(line) > 1
    if len(fit.shape.poles) > 1 and abs(pole.imag) > 0.1 and max(swings(line)) < 0.15:
        return False  # a spare pole can whiten a stretch of ripple
    clean = framed and stop - start > 2 and is_white(fit) and not is_standing_wave(line)
    return clean and is_possible(line) and chi_square(line) > _OBVIOUS_CHI_SQUARE


@lru_cache(maxsize=32)
def chi_square(line: Line) -> float:
    """The sum of squares that only this line can take, in variances of the noise."""
    fit = line.fit
    first, count = fit.shape.degree + 1, 3 - fit.values_per_point
    own = slice(first + count * line.index, first + count * (line.index + 1))
    if count == 1 and len(fit.shape.poles) == 1:
        return float(abs(fit.residue(0)) ** 2 / np.vdot(fit.dual[first], fit.dual[first]).real / fit.variance)
    rivals = [fit.terms[: own.start], fit.terms[own.stop :]]
    if len(fit.shape.poles) > 1:
        slopes = fit.window.whiten(fit.slopes()[: 2 * len(fit.shape.poles)])
        rivals.append(
            np.delete(slopes, [2 * line.index, 2 * line.index + 1], axis=0)[:: fit.values_per_point]
        )
    rows, left = np.concatenate(rivals), fit.coefficients[own] @ fit.terms[own]
    conjugate = rows.conj()
    left -= solve(damped(conjugate @ rows.T), conjugate @ left) @ rows
    return float(np.vdot(left, left).real / fit.variance)


def _without(line: Line) -> Explanation:
    """Stronger lines may move to make up for the loss; weaker ones would only take the line's place."""
    fit, shape = line.fit, line.fit.shape
    free = tuple(other.pole for other in fit.lines[1:] if other.height > line.height and is_possible(other))
    held = tuple(pole for pole in shape.poles[1:] if pole not in free) + shape.held_poles
    bare = Shape(free, shape.delay if free or held else 0.0, 0, held, jump=shape.jump if free else None)
    return explain(optimise(replace(fit.window, noise=None), bare, 4), glitch_at=line.pole.real, rounds=2)
