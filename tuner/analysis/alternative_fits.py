"""Where two fits are defensible, choose one and keep the other for the error bars."""

from dataclasses import replace

import numpy as np

from tuner.analysis.pole_fit import Fit, Line, optimise, project, same_line
from tuner.analysis.residuals import misfit
from tuner.analysis.starting_values import NARROW_SPAN, WEAK_LEAKAGE

_DECISIVE_CHI_SQUARE = 9.0
_OUT_OF_SHAPE = 0.01  # of the height


def settled(line: Line) -> Line:
    fit = line.fit
    if line.rings:
        return line
    lone = not (fit.window.magnitude_only or len(fit.shape.poles) > 1 or fit.shape.degree)
    if lone and fit.shape.span < NARROW_SPAN and fit.window.noise:
        # In a narrow span a free delay soaks up any distortion and takes Q with it: it must earn its place.
        white = replace(fit.window, noise=None)
        held = optimise(white, replace(fit.shape, delay=white.delay_left(0.0), delay_held=True))
        left = white.y - fit.evaluate(white.x)
        if held.cost < 1.5 * np.vdot(left, left).real:
            return replace(line, fit=held, alternative=optimise(white, fit.shape))
    if (
        fit.window.noise
        and fit.window.noise.flaw != "jitter"
        and misfit(line) > line.movement + _OUT_OF_SHAPE
    ):
        return _through_the_core(line)
    leakage = fit.coefficients[0]
    if lone and abs(leakage) < WEAK_LEAKAGE * line.height and not fit.shape.held_poles:
        return _settle_leakage(line, fit.shape.delay - float((leakage / fit.residue(0)).imag))
    return line


def _through_the_core(line: Line) -> Line:
    """The learnt noise excuses a misshapen core and takes Q from the skirts; a linewidth is of the core."""
    fit, window = line.fit, line.fit.window
    flattened = window.y - np.interp(window.x, window.cells(window.x), fit.background)
    plain = optimise(replace(window, y=flattened, noise=None), replace(fit.shape, delay_held=True), 10)
    if not all(map(same_line, plain.shape.poles, fit.shape.poles)):
        return line
    moved = project(window, replace(plain.shape, delay_held=fit.shape.delay_held))
    moved = replace(moved, coefficients=plain.coefficients, residual=fit.residual, cost=fit.cost)
    return replace(line, fit=moved, alternative=fit)


def _settle_leakage(line: Line, leakless_delay: float) -> Line:
    """To first order, leakage in phase with a peak is a delay; to second order, its sign is unknown."""
    fit = line.fit
    decisive = _DECISIVE_CHI_SQUARE * fit.variance
    mirror = optimise(fit.window, replace(fit.shape, delay=2 * leakless_delay - fit.shape.delay), 10)
    best, other = sorted((fit, mirror), key=lambda each: each.cost)
    leakless = _held_at(fit, leakless_delay)
    if leakless.cost - best.cost < decisive:
        return replace(line, fit=leakless, alternative=best)
    return replace(line, fit=best, alternative=other if other.cost - best.cost < decisive / 2 else None)


def _held_at(fit: Fit, delay: float) -> Fit:
    return optimise(fit.window, replace(fit.shape, delay=delay, delay_held=True))
