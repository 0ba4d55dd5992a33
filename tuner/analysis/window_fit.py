"""Fit one line in the window that suits its width, together with its neighbours, and have it judged."""

from dataclasses import dataclass, replace
from functools import cache

from tuner.analysis.appearance import contrast, margin
from tuner.analysis.damage import Damage
from tuner.analysis.levelling import levelled
from tuner.analysis.marginal_likelihood import Explanation, explain
from tuner.analysis.model_selection import (
    are_modes,
    likeliest,
    on_polynomial,
    with_more_detail,
    with_neighbours,
)
from tuner.analysis.pole_fit import Fit, Line, Shape, optimise, overlap, project, same_line
from tuner.analysis.presence import (
    NEGLIGIBLE_CHI_SQUARE,
    chi_square,
    is_negligible,
    is_obvious,
    is_possible,
    judged,
)
from tuner.analysis.starting_values import plain_fit
from tuner.analysis.windows import Trace, Window, cut_window

_REACH, _CLOSE_UP_REACH = 8.0, 2.5  # linewidths on each side of a line
_POINTS_PER_REACH = 8  # the window of an unresolved line is sized in points
_CLOSE_CONTRAST = 5.0


@dataclass(frozen=True)
class Seed:
    """Where to start a fit."""

    pole_hz: complex
    delay_s: float
    sharp: bool = True  # a quick fit has led here; it is more than a bump
    close_up: bool = False  # in a short window
    on_gain_curve: bool = False  # which is first taken out
    turn: float = 0.0  # the sign of every pole's imaginary part, if other lines have shown it
    visible: bool = False  # as a dip or a peak of |S|
    beside_hz: tuple[complex, ...] = ()  # the other lines of a fit that needed this one


@dataclass(frozen=True)
class Finding:
    lines: tuple[Line, ...] = ()
    seeds: tuple[Seed, ...] = ()  # worth a window of their own
    held: bool = False  # the fit kept hold of the line, whatever the verdict


def around(damage: Damage, pole_hz: complex, close_up: bool = False) -> slice:
    reach = _CLOSE_UP_REACH if close_up else _REACH
    return damage.window(pole_hz, reach, int(_POINTS_PER_REACH * reach))


def focus(
    trace: Trace,
    damage: Damage,
    seed: Seed,
    known_hz: list[complex],
    likely_hz: list[complex],
    moves: int = 2,
) -> Finding:
    """What a seed leads to. If its line turns out to need another window, it moves there."""
    window, main = _window_and_pole(trace, damage, seed)
    groups = (known_hz, seed.beside_hz, likely_hz)
    known, beside, likely = ([window.to_x(each) for each in group] for group in groups)
    mains = [main] if seed.turn or beside or window.magnitude_only else [main, main.conjugate()]

    def starts(neighbours: list[complex]) -> list[Fit]:
        return started(*(with_neighbours(window, Shape((each,)), neighbours) for each in mains))

    @cache
    def started(*shapes: Shape) -> list[Fit]:
        fits = [_start(window, each, seed) for each in shapes]
        if len(mains) > 1 and len(fits[0].shape.poles) == 1:
            # An over-coupled line turns the phase as a delay does, and can mislead both estimates of it.
            fresh = plain_fit(window)
            better = overlap(fresh.shape.poles[0], main) and fresh.cost < min(each.cost for each in fits) / 2
            # Two peaks side by side also pass for one that turns the other way, but not closely.
            if better and contrast(Line(fresh)) > _CLOSE_CONTRAST:
                fits = [fresh]
        return sorted(fits, key=lambda each: each.cost)

    # Without phase, a few poles on a polynomial can imitate ripple, an edge or a distortion.
    best, fit = None, None if window.magnitude_only else on_polynomial(starts(known + beside + likely)[0])
    if not fit or not (any(same_line(pole, main) for pole in fit.shape.poles[:2]) or Line(fit).movement):
        best = _explained(starts(known + beside))
        close = [pole for pole in likely if abs(pole.real - main.real) < 8 * abs(main.imag)][:2]
        if close and not same_line(best.fit.shape.poles[0], main):
            # It has slid off, as a line does towards a neighbour that the model lacks.
            crowded = starts(known + beside + close)[0]
            if len(crowded.shape.poles) > len(best.fit.shape.poles) and are_modes(crowded):
                best = likeliest(best, explain(crowded))
        if any(same_line(best.fit.shape.poles[0], pole) for pole in known):
            return Finding(held=True)
        best = with_more_detail(best, likely)
        fit = best.fit
    line, *others = fit.lines
    others = [each for each in others if not any(same_line(each.pole, pole) for pole in known)]
    seeds = tuple(
        _seed_of(each, replace(seed, close_up=False, on_gain_curve=False))
        for each in others
        if is_possible(each) and not is_negligible(each)
    )
    if not is_possible(line) or is_negligible(line):
        return Finding((), seeds)
    crossing = any(same_line(each.pole, line.pole) for each in others)
    if moves and not crossing and not _suits(damage, line, seed.close_up):
        moved = focus(trace, damage, _seed_of(line, seed), known_hz, likely_hz, moves - 1)
        return Finding(moved.lines, moved.seeds + seeds, moved.held)
    # A narrower line that is obvious in this window would gain nothing from its own.
    # Nor would one that all but coincides with this line.
    near = (each for each in others if margin(each) > 3 or same_line(each.pole, line.pole))
    also = [each for each in near if is_obvious(each)]
    return Finding((*judged(line, best), *also), seeds, chi_square(line) > NEGLIGIBLE_CHI_SQUARE)


def _window_and_pole(trace: Trace, damage: Damage, seed: Seed) -> tuple[Window, complex]:
    window = cut_window(trace, around(damage, seed.pole_hz, seed.close_up))
    pole = window.to_x(seed.pole_hz)
    if seed.on_gain_curve:
        window, pole = levelled(window, pole) or (window, pole)
    return window, pole.conjugate() if pole.imag * seed.turn < 0 else pole


def _seed_of(line: Line, origin: Seed) -> Seed:
    others = (other for other in line.fit.lines if other.index != line.index)
    beside_hz = tuple(other.pole_hz for other in others if not is_negligible(other))
    return Seed(
        line.pole_hz,
        line.fit.delay_s,
        close_up=origin.close_up,
        on_gain_curve=origin.on_gain_curve,
        turn=origin.turn,
        beside_hz=beside_hz,
    )


def _suits(damage: Damage, line: Line, close_up: bool) -> bool:
    """Whether the window is near enough to the one that the fitted line would be given."""
    wanted, given = around(damage, line.pole_hz, close_up), line.fit.window.points
    shared = min(wanted.stop, given.stop) - max(wanted.start, given.start)
    return bool(shared > 0.55 * max(wanted.stop - wanted.start, given.stop - given.start))


def _start(window: Window, shape: Shape, seed: Seed) -> Fit:
    """A window's own estimate of the delay can be misled by the line; so can another window's.

    Under white noise a line may slide off to imitate the background. Then the seed is the better start.
    """
    delays = [0.0, window.delay_left(seed.delay_s)]
    if (
        len(shape.poles) > 1
        and not window.magnitude_only
        and abs(window.y).mean() < 0.5 * abs(window.y).max()
    ):
        # Peaks of opposite sign cancel at first, so the impulse response peaks up to a decay time late.
        delays += [-share / shape.poles[0].imag for share in (0.2, 0.4, 0.7, 1.1, 1.6)]
    fits = (project(window, replace(shape, delay=delay)) for delay in delays)
    seeded = min(fits, key=lambda each: each.cost)
    fit = optimise(window, seeded.shape, 6)
    stayed = same_line if seed.sharp and window.magnitude_only else overlap
    return fit if all(map(stayed, fit.shape.poles, shape.poles)) else seeded


def _explained(starts: list[Fit]) -> Explanation:
    """On a strong background, only the learnt noise can tell which way the phase turns."""
    close = (explain(each) for each in starts if each.cost <= 2 * starts[0].cost)
    return max(close, key=lambda each: each.log_evidence)
