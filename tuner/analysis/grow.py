"""Fit a window with the simplest model that explains it, adding one term at a time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tuner.analysis.model import Fit, Shape, optimise, project
from tuner.analysis.noise import is_white, slow_variance, white_variance, without_glitches
from tuner.analysis.start import first_shapes, next_pole, next_ripple
from tuner.analysis.trace import Window

_MAX_ROUNDS = 8
_MAX_DEGREE = 10
_MAX_RIPPLES = 3
_MAX_POLES = 7
_TRIAL_STEPS = 10
_PRICE = 6.0  # the χ² that each added parameter must save
_NARROW_SPAN = 4.0  # linewidths


def plain_fit(window: Window) -> Fit:
    """One line on a flat background, behind a cable."""
    best, *others = first_shapes(window, 0)
    fit = optimise(window, best)
    if _span(fit.shape) < _NARROW_SPAN:
        # So little background is in view that delay and linewidth can be traded: try the other valley.
        fit = min([fit, *(optimise(window, shape) for shape in others)], key=lambda each: each.cost)
    return fit


def grow(fit: Fit) -> Fit:
    """Add background curvature, ripple and neighbouring lines for as long as the data pays for them."""
    for _ in range(_MAX_ROUNDS):
        if is_white(fit):
            break
        if (weight := without_glitches(fit)) is not None:
            fit = optimise(replace(fit.window, weight=weight), fit.shape)
            continue
        trials = [optimise(fit.window, shape, _TRIAL_STEPS) for shape in _richer_shapes(fit)]
        paying = [trial for trial in trials if _is_sound(trial, fit) and _pays(trial, fit)]
        if not paying:
            break
        best = min(paying, key=_score)
        polished = optimise(best.window, best.shape)
        fit = polished if _is_sound(polished, fit) else best
    return _without_doubtful_delay(fit)


def _span(shape: Shape) -> float:
    """The window's width in linewidths of its main line."""
    return 1 / (abs(shape.poles[0].imag) + 1e-300)


def _most_degree(shape: Shape) -> int:
    """A background that can bend as fast as the line would take the line's place."""
    return int(min(_MAX_DEGREE, 0.6 * _span(shape) + 0.2))


def _richer_shapes(fit: Fit) -> Iterator[Shape]:
    shape = fit.shape
    room = len(fit.residual) * fit.values_per_point / 2 - fit.parameter_count
    most = int(min(_most_degree(shape), shape.degree + room / fit.values_per_point))
    for degree in sorted({min(shape.degree + more, most) for more in (1, 2, 5)}):
        if degree > shape.degree:
            yield replace(shape, degree=degree)
    if room >= 5 and len(shape.ripples) < _MAX_RIPPLES:
        yield replace(shape, ripples=(*shape.ripples, next_ripple(fit)))
    if room >= 4 and len(shape.poles) < _MAX_POLES:
        yield replace(shape, poles=(*shape.poles, next_pole(fit)))
        main = shape.poles[0]
        halves = [complex(main.real + side * 0.6 * main.imag, 0.7 * main.imag) for side in (-1, 1)]
        if _misfit_near(fit, main) > 1.5:
            yield replace(shape, poles=(halves[0], *shape.poles[1:], halves[1]))


def _misfit_near(fit: Fit, pole: complex) -> float:
    near = fit.residual[np.abs(fit.window.x - pole.real) < 3 * abs(pole.imag)]
    return float(np.vdot(near, near).real / (fit.values_per_point * max(1, len(near)) * white_variance(fit)))


def _score(fit: Fit) -> float:
    count = len(fit.residual) * fit.values_per_point
    independent = count * white_variance(fit) / fit.variance
    price = _PRICE / max(independent, min(count, 150))
    return float(np.log(fit.cost + count * fit.least_variance) + price * fit.parameter_count)


def _pays(richer: Fit, simpler: Fit) -> bool:
    added = richer.parameter_count - simpler.parameter_count
    variance = slow_variance(richer, abs(richer.shape.poles[0].imag))
    searched = richer.shape.degree == simpler.shape.degree  # the best of many places fits noise better
    return simpler.cost - richer.cost > (_PRICE * added + 6 * searched) * variance


def _is_sound(trial: Fit, before: Fit) -> bool:
    """The new term is not there to imitate a distortion of the main line."""
    shape = trial.shape
    if any(abs(ripple.cosine) + abs(ripple.sine) > 0.8 or ripple.rate < 1.5 for ripple in shape.ripples):
        return False
    if shape.ripples and _span(shape) < _NARROW_SPAN and not is_white(trial):
        return False
    if len(shape.poles) == len(before.shape.poles):
        return True
    *old, new = shape.poles
    for pole in old:
        narrow, wide = sorted((abs(new.imag), abs(pole.imag)))
        if abs(new.real - pole.real) > 2 * (narrow + wide) or wide > 6 * narrow:
            continue
        same_sign = trial.window.magnitude_only or new.imag * pole.imag > 0
        apart = abs(complex(new.real - pole.real, wide - narrow)) > 0.25 * (narrow + wide)
        if not (same_sign and apart and (trial.cost < before.cost / 3 or is_white(trial))):
            return False
    return True


def _without_doubtful_delay(fit: Fit) -> Fit:
    """In a narrow span a free delay soaks up any distortion and takes Q with it: it must earn its place."""
    window = fit.window
    if window.magnitude_only or _span(fit.shape) > _NARROW_SPAN or is_white(fit):
        return fit
    none = -2 * np.pi * window.delay_s * window.half_span_hz
    held = optimise(window, project(window, replace(fit.shape, delay=none, delay_held=True)).shape)
    return held if held.cost < 2 * fit.cost else fit
