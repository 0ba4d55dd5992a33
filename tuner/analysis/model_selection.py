"""Add to the model of a window what the data pays for: neighbouring lines, a jump, or a pull."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from tuner.analysis.appearance import encloses_origin
from tuner.analysis.marginal_likelihood import Explanation, explain
from tuner.analysis.pole_fit import Fit, Jump, Line, Shape, optimise, overlap, project, same_line
from tuner.analysis.presence import (
    chi_square,
    is_negligible,
    is_obvious,
    is_possible,
    is_resolved,
    steps_across,
)
from tuner.analysis.residuals import is_white, misfit, sharpest_step, strongest_bump, white_variance
from tuner.analysis.starting_values import next_pole
from tuner.analysis.windows import Window

_MAX_POLES = 8
_MAX_ADDITIONS = 4
_LEAST_STEPS_TO_SPLIT = 4  # two poles and their residues are as many complex unknowns
_DEGREE = 4
_OUT_OF_SHAPE = 0.03  # of the height
_PRICE = 10.0  # what each addition must gain in log evidence
_DECISIVE = 50.0  # after such a gain, and with the line in shape, no other addition is tried
_NOTABLE_CHI_SQUARE = 20.0
_DISTINCT_CHI_SQUARE = 3e4  # a second pole cannot imitate a distortion as closely as this


def with_neighbours(window: Window, shape: Shape, others: list[complex]) -> Shape:
    """Add the nearest of other lines. Those that the window shows too little of are held where they are."""
    main, free, held = shape.poles[0], list(shape.poles), list(shape.held_poles)
    for other in sorted(others, key=lambda pole: abs(pole - main)):
        pole = other if other.imag * main.imag > 0 else other.conjugate()
        new = not any(same_line(pole, each) for each in free + held) and is_resolved(window, pole)
        if new and abs(pole.real) < 3 + 3 * abs(pole.imag) and len(free + held) < _MAX_POLES:
            (free if abs(pole.real) < 1 + abs(pole.imag) < 1.3 else held).append(pole)
    return replace(shape, poles=tuple(free), held_poles=tuple(held))


def on_polynomial(fit: Fit) -> Fit | None:
    """The lines on a gently curved background, if that leaves white noise: there is then none to learn."""
    if not is_white(fit) and fit.shape.span > 1.5 * _DEGREE:
        fit = optimise(fit.window, replace(fit.shape, degree=_DEGREE, delay_held=True), 5)
    while not is_white(fit):
        bump, power = strongest_bump(fit)
        shape = with_neighbours(fit.window, fit.shape, [bump])
        hopeful = shape != fit.shape and power > 0.15 * _structure(fit)
        richer = optimise(fit.window, shape, 8) if hopeful else None
        if not (richer and are_modes(richer)):
            return _crossing(fit)
        fit = richer
    needed = tuple(line.pole for line in fit.lines if not (line.index and is_negligible(line)))
    if needed != fit.shape.poles:
        fit = optimise(fit.window, replace(fit.shape, poles=needed), 8)
    crowd = _crowd(fit)
    if len(crowd) > 1 and min(map(chi_square, crowd)) < _DISTINCT_CHI_SQUARE:
        single = min(_unsteady_fits(fit), key=lambda each: each.cost)
        fit = single if single.cost < fit.cost + 2 * _PRICE * fit.variance else fit
    chained = (line for line in fit.lines if sum(overlap(line.pole, pole) for pole in fit.shape.poles) > 2)
    distinct = all(chi_square(line) > _DISTINCT_CHI_SQUARE for line in chained)
    return fit if distinct and is_white(fit) and are_modes(fit) else None


def _crossing(fit: Fit) -> Fit | None:
    """Two deep modes that all but coincide pass for one that takes more than the whole signal."""
    line, main = Line(fit), fit.shape.poles[0]
    if not encloses_origin(line):
        return None
    pairs = ((main + half, main - half) for half in (main.imag * 0.3 * way for way in (1 + 0.6j, 1 - 0.6j)))
    nested = (main, complex(main.real, main.imag / 2.5))
    shapes = (replace(fit.shape, poles=(*pair, *fit.shape.poles[1:])) for pair in (*pairs, nested))
    best = min((optimise(fit.window, shape, 15) for shape in shapes), key=lambda each: each.cost)
    first, second, *_ = best.shape.poles
    # Smoothing splits a line too, but into two of one width.
    unlike = not 0.85 < first.imag / second.imag < 1.18
    one_way = all(pole.imag * main.imag > 0 for pole in best.shape.poles)
    deep = all(each.height > line.height / 10 and is_obvious(each) for each in best.lines[:2])
    return best if unlike and one_way and deep else None


def with_more_detail(best: Explanation, likely: list[complex]) -> Explanation:
    """Take the most probable change to the model, for as long as there is one that pays."""
    for _ in range(_MAX_ADDITIONS):
        if not is_possible(Line(best.fit)) or is_negligible(Line(best.fit)):
            break
        richer = best
        for start in _distinct(_richer_fits(best, likely)):
            # A movement that leaves white noise needs nothing learnt, however well that might imitate it.
            if Line(start).movement > _OUT_OF_SHAPE and is_white(start):
                return explain(start)
            richer = likeliest(richer, explain(start, rounds=2))
            if _worth(richer) > _worth(best) + _DECISIVE and misfit(Line(richer.fit)) < _OUT_OF_SHAPE / 10:
                break
        if richer is best:
            break
        refined = explain(optimise(richer.fit.window, richer.fit.shape, 6))
        best, likely = likeliest(richer, refined), []
    return best


def likeliest(best: Explanation, *rivals: Explanation) -> Explanation:
    return max([best, *(each for each in rivals if are_modes(each.fit))], key=_worth)


def _worth(known: Explanation) -> float:
    shape = known.fit.shape
    return known.log_evidence - _PRICE * (len(shape.poles) + bool(shape.jump) + bool(shape.pull))


def _richer_fits(best: Explanation, likely: list[complex]) -> Iterator[Fit]:
    fit, shape, main = best.fit, best.fit.shape, best.fit.shape.poles[0]
    if (crowded := with_neighbours(fit.window, shape, likely)).poles != shape.poles:
        yield optimise(fit.window, crowded, 6)
    pole, saving = next_pole(best)
    if saving > _NOTABLE_CHI_SQUARE:
        yield optimise(fit.window, replace(shape, poles=(*shape.poles, pole)), 6)
    # The learnt noise has taken in whatever the model lacks, so the rest are sought under white noise.
    white = optimise(replace(fit.window, noise=None), shape, 3)
    if misfit(Line(fit)) > _OUT_OF_SHAPE and not Line(fit).movement:
        # Too wide a line passes for a blurred one, and the noise that is learnt then keeps it so.
        yield project(
            white.window, replace(shape, poles=(complex(main.real, 0.65 * main.imag), *shape.poles[1:]))
        )
    if saving > _NOTABLE_CHI_SQUARE / 2 and _could_mend(white, pole):
        yield from _if_far_better(white, (*shape.poles, pole))
    crowded_out = len(_crowd(fit)) > 1
    if crowded_out or _could_mend(white, main):
        low, high = (complex(main.real + side * 0.6 * main.imag, 0.7 * main.imag) for side in (-1, 1))
        yield from _if_far_better(white, (low, *shape.poles[1:], high))
        leniency = 3 if crowded_out else 0.6
        unsteady = sorted(_unsteady_fits(project(white.window, shape)), key=lambda each: each.cost)
        yield from (each for each in unsteady if _structure(each) < leniency * _structure(white))


def _could_mend(white: Fit, pole: complex) -> bool:
    """Whether enough of the residual lies near a pole for a change there to matter. Ripple is spread out."""
    nearby = white.residual[np.abs(white.window.x - pole.real) < 4 * abs(pole.imag)]
    noise = len(nearby) * white.values_per_point * white_variance(white)
    return bool(np.vdot(nearby, nearby).real - noise > 0.35 * _structure(white))


def _if_far_better(white: Fit, poles: tuple[complex, ...]) -> Iterator[Fit]:
    trial = optimise(white.window, replace(white.shape, poles=poles, jump=None, pull=None), 6)
    if _structure(trial) < _structure(white) / 3:
        yield trial


def _structure(fit: Fit) -> float:
    """The part of the cost that is not white noise."""
    return fit.cost * (1 - white_variance(fit) / fit.variance)


def _crowd(fit: Fit) -> list[Line]:
    """The main line, and those so close that they may be a distortion of it."""
    main = fit.shape.poles[0]
    return [
        each for each in fit.lines if abs(each.pole.real - main.real) < 1.5 * abs(each.pole.imag + main.imag)
    ]


def _unsteady_fits(fit: Fit) -> Iterator[Fit]:
    """In place of the crowd, one line that is pulled or that jumps."""
    crowd = _crowd(fit)
    others = [each.pole for each in fit.lines if each not in crowd]
    main = max(crowd, key=chi_square).pole
    one = optimise(fit.window, replace(fit.shape, poles=(main, *others)), 5) if len(crowd) > 1 else fit
    if one is not fit or fit.shape.pull is None:
        yield optimise(fit.window, replace(one.shape, pull=0.0), 10)
    if one is not fit or fit.shape.jump is None:
        yield optimise(fit.window, replace(one.shape, jump=Jump(sharpest_step(one))), 8)


def _distinct(fits: Iterator[Fit]) -> Iterator[Fit]:
    seen: list[list[complex]] = []
    for fit in filter(are_modes, fits):
        poles = sorted(fit.shape.poles, key=lambda pole: pole.real)
        if fit.shape.jump or fit.shape.pull:
            yield fit
        elif not any(len(old) == len(poles) and all(map(same_line, old, poles)) for old in seen):
            seen.append(poles)
            yield fit


def are_modes(fit: Fit) -> bool:
    """Two poles that coincide, or turn opposite ways, are one distorted line and not two modes."""
    main, *others = poles = fit.shape.poles
    one_way = fit.window.magnitude_only or all(pole.imag * main.imag > 0 for pole in others)
    in_view = not others or all(abs(pole.real) < 1.5 and abs(pole.imag) < 0.6 for pole in poles)
    apart = not any(same_line(*pair) for pair in combinations(poles, 2))
    resolved = all(is_resolved(fit.window, pole) for pole in others)
    return (
        is_possible(Line(fit))
        and one_way
        and in_view
        and apart
        and resolved
        and _may_split(fit)
        and _may_move(fit)
    )


def _may_split(fit: Fit) -> bool:
    """Two poles within a linewidth can imitate any misshapen line. Without phase they must fit it exactly."""
    pairs = combinations(fit.shape.poles, 2)
    close = [
        one
        for one, other in pairs
        if overlap(one, other) and abs((one - other).real) < abs(one.imag) + abs(other.imag)
    ]
    if any(steps_across(fit.window, pole) < _LEAST_STEPS_TO_SPLIT for pole in close):
        return False
    if not (close and fit.window.magnitude_only):
        return True
    white = optimise(replace(fit.window, noise=None), replace(fit.shape, degree=2), 8)
    return _structure(white) < white.cost / 2


def _may_move(fit: Fit) -> bool:
    """A jump shows only within the line; and in a crowd, any movement is as well another arrangement."""
    shape, line = fit.shape, Line(fit)
    if not line.movement:
        return True
    away = abs(shape.jump.place - line.pole.real) / abs(2 * line.pole.imag) if shape.jump else 0.0
    alone = len(_crowd(fit)) == 1 and not any(overlap(line.pole, pole) for pole in shape.held_poles)
    return alone and line.movement < 3 and away < 2.5
