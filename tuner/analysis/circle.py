"""A fitted line as a Q circle, with the covariance of what describes it."""

import cmath
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tuner.analysis.matrices import damped, whitener
from tuner.analysis.pole_fit import Fit, Line, chebyshev_rows, overlap
from tuner.analysis.starting_values import NARROW_SPAN, WEAK_LEAKAGE
from tuner.analysis.windows import Values
from tuner.data import Complexes


class Circle(NamedTuple):
    """S = background + diameter / (1 + 2j·QL·(f - f0)/f0), in the units of the trace."""

    f0_hz: float
    q_loaded: float
    background: complex
    diameter: complex


@dataclass(frozen=True)
class UncertainCircle:
    best: Circle
    # Each is a small step along one independent direction of error; together they span the covariance.
    nudged: tuple[Circle, ...]


NUDGE = 0.01  # standard deviations
# Each variance of a learnt noise rests on a few values, so errors have long tails; without phase, on fewer.
_LEARNT_NOISE_ALLOWANCE = {False: 1.6, True: 1.9}


def circle_of(line: Line, least_error: float) -> UncertainCircle:
    """`least_error` adds to the errors of Q, as a share of it, and of f0, in linewidths."""
    fit, window, scale = line.fit, line.fit.window, line.fit.window.scale

    is_power = window.magnitude_only
    pull = 0.0 if line.index else fit.shape.pull or 0.0  # f0 is where it resonates at the power that was used

    def circle(values: list[complex]) -> Circle:
        pole, residue, base = values
        pole_hz, peak = window.to_hz(pole + pull), residue / pole.imag
        base, diameter = _from_power(base.real, peak) if is_power else (base, 1j * peak)
        return Circle(pole_hz.real, pole_hz.real / abs(2 * pole_hz.imag), scale * base, scale * diameter)

    weights = _background_weights(fit, line.index)
    best = _described(fit, line.index, weights)
    errors = _error_directions(line, weights)
    nudged = [circle(values) for values in (best + NUDGE * errors).tolist()]
    if other := line.alternative:
        # Another delay turns the whole circle, which is no error.
        values = _described(other, line.index, weights)
        values[1:] *= np.exp(1j * np.angle(fit.residue(line.index) / values[1]))
        nudged.append(circle((best + NUDGE * (values - best)).tolist()))
    fitted, step = circle(best.tolist()), NUDGE * least_error
    if step:
        nudged.append(fitted._replace(q_loaded=fitted.q_loaded * (1 + step)))
        # A lean that was not fitted moves f0 by more than it leaves in the residual.
        lean = 1 if line.movement or line.rings else 2
        nudged.append(fitted._replace(f0_hz=fitted.f0_hz * (1 + lean * step / fitted.q_loaded)))
    return UncertainCircle(fitted, tuple(nudged))


def _described(fit: Fit, index: int, weights: Values) -> Complexes:
    """Pole, residue and background."""
    return np.array([fit.shape.poles[index], fit.residue(index), weights @ fit.coefficients])


def _background_weights(fit: Fit, index: int) -> Values:
    """Weights that read the line's background from the fit's coefficients.

    A dip's background is read at its zero, which no smooth gain or loss in the cable can move.
    """
    pole = fit.shape.poles[index]
    weights = _weights_at(fit, index, pole.real)
    for _ in range(3 if len(weights) > 2 and not fit.window.magnitude_only else 0):
        zero = complex(pole - fit.residue(index) / (weights @ fit.coefficients))
        if not abs(zero - pole) < 2.5 * abs(pole.imag):
            break
        weights = _weights_at(fit, index, zero)
    return weights


def _weights_at(fit: Fit, index: int, x: complex) -> Values:
    """The polynomial and the tails of other modes, except those that share the line's own circle."""
    shape = fit.shape
    weights = [row[0] for row in chebyshev_rows(np.array([x]), shape.degree)] if shape.degree else [1.0]
    for other in shape.poles + shape.held_poles:
        tail = 0j if overlap(other, shape.poles[index]) else 1 / (x - other)
        weights += [tail.real, -tail.imag] if fit.window.magnitude_only else [tail]
    return np.array(weights)


def _from_power(base: float, line: complex) -> tuple[complex, complex]:
    """The smaller of the two circles whose power is base + Re(line / (u - j))."""
    base, even, odd = max(base, 0.0), -line.imag, line.real
    middle = even + 2 * base
    square = abs(middle - math.sqrt(max(0.0, middle**2 - even**2 - odd**2)))
    return math.sqrt(base), cmath.rect(math.sqrt(square), math.atan2(odd, even - square))


def _error_directions(line: Line, weights: Values) -> Complexes:
    """Independent errors of one standard deviation, one a row, ordered as in `_described`."""
    fit, window, shape = line.fit, line.fit.window, line.fit.shape
    if shape.delay_held != (shape.degree > 0):
        fit = replace(fit, shape=replace(shape, delay_held=shape.degree > 0))
    slopes, count = fit.slopes(), len(fit.terms)
    linear = [fit.terms] if window.magnitude_only else [fit.terms, 1j * fit.terms]
    rows = np.concatenate([*linear, window.whiten(slopes)]).view(float)
    curvature = rows @ rows.T
    curvature[-1, -1] += fit.variance / 10
    if shape.span < NARROW_SPAN or abs(fit.coefficients[0]) < WEAK_LEAKAGE * line.height:
        # Where the delay has no effect to first order, the second order still bounds it.
        bend = fit.unexplained(window.whiten(window.x * slopes[-1]))
        curvature[-1, -1] += math.sqrt(np.vdot(bend, bend).real * fit.variance) / 2
    allowance = _LEARNT_NOISE_ALLOWANCE[window.magnitude_only] if window.noise or shape.degree else 1.0
    steps = whitener(damped(curvature)) * (allowance * math.sqrt(fit.variance))
    pole, first = len(linear) * count + 2 * line.index, shape.degree + 1
    directions = np.empty((len(steps), 3), complex)
    directions[:, 0] = steps[:, pole] + 1j * steps[:, pole + 1]
    if window.magnitude_only:
        directions[:, 1] = steps[:, first + 2 * line.index] + 1j * steps[:, first + 2 * line.index + 1]
        directions[:, 2] = steps[:, :count] @ weights
    else:
        coefficients = steps[:, :count] + 1j * steps[:, count : 2 * count]
        directions[:, 1], directions[:, 2] = coefficients[:, first + line.index], coefficients @ weights
    return directions
