"""A fitted line as a Q circle, with the covariance of what describes it."""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from tuner.analysis.model import Fit, Line, chebyshev_rows, envelope, invert, overlap
from tuner.analysis.noise import slow_variance
from tuner.analysis.trace import Values
from tuner.data import Floats


@dataclass(frozen=True)
class Circle:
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


def circle_of(fit: Fit, index: int, scale: float) -> UncertainCircle:
    pole, residue = fit.shape.poles[index], fit.residue(index)
    weights = _background_weights(fit, index)
    background = complex(weights @ fit.coefficients)
    level = abs(envelope(fit.shape, np.array([pole.real]))[0])

    def circle(values: list[float]) -> Circle:
        moved_pole, moved_residue, base = (complex(*values[at : at + 2]) for at in (0, 2, 4))
        pole_hz = fit.window.to_hz(moved_pole)
        if fit.window.magnitude_only:
            base, diameter = _from_power(level * base.real, level * moved_residue / moved_pole.imag)
        else:
            base, diameter = level * base, level * 1j * moved_residue / moved_pole.imag
        return Circle(pole_hz.real, pole_hz.real / abs(2 * pole_hz.imag), scale * base, scale * diameter)

    best = np.array([pole, residue, background]).view(float)
    errors = _error_directions(fit, index, weights)
    return UncertainCircle(circle(best.tolist()), tuple(map(circle, (best + NUDGE * errors).tolist())))


def _background_weights(fit: Fit, index: int) -> Values:
    """Weights that read the line's background from the fit's coefficients.

    A dip's background is read at its zero, which no smooth gain or loss in the cable can move.
    """
    pole = fit.shape.poles[index]
    weights = _weights_at(fit, index, pole.real)
    for _ in range(3 if len(weights) > 2 and not fit.window.magnitude_only else 0):
        zero = pole - fit.residue(index) / (weights @ fit.coefficients)
        if not abs(zero - pole) < 2.5 * abs(pole.imag):
            break
        weights = _weights_at(fit, index, zero)
    return weights


def _weights_at(fit: Fit, index: int, x: complex) -> Values:
    """The polynomial and the tails of other modes, except those that share the line's own circle."""
    shape = fit.shape
    weights = [row[0] for row in chebyshev_rows(np.array([x]), shape.degree)]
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


def _error_directions(fit: Fit, index: int, weights: Values) -> Floats:
    """Rows of one standard deviation in (pole, residue, background), as real and imaginary parts."""
    slopes = replace(fit, shape=replace(fit.shape, delay_held=False)).slopes()
    left = fit.unexplained(slopes)
    curvature = (left.conj() @ left.T).real
    # Where the data leaves the delay open to first order, it is still known to about a radian.
    curvature[-1, -1] += fit.variance
    shape_influence = invert(curvature) @ left.conj()
    dual = fit.inverse_gram @ fit.terms.conj()
    first = fit.shape.degree + 1
    if fit.window.magnitude_only:
        residue = dual[first + 2 * index : first + 2 * index + 2]
        linear = np.array([*residue, weights @ dual, 0 * dual[0]])
    else:
        residue, base = dual[first + index], weights @ dual
        linear = np.array([residue, -1j * residue, base, -1j * base])
    linear -= (linear @ slopes.T).real @ shape_influence
    influence = np.concatenate([shape_influence[2 * index : 2 * index + 2], linear])
    covariance = (influence @ influence.conj().T).real * _variance(fit, index, influence[1])
    size = np.sqrt(covariance.diagonal()) + 1e-300
    spread, axes = np.linalg.eigh(np.nan_to_num(covariance / size / size[:, None]))
    directions: Floats = (axes * np.sqrt(np.abs(spread))).T * size
    if fit.shape.delay_held:  # how far a free delay would move the answer is an error too
        return np.vstack([directions, (influence @ fit.residual).real])
    return directions


def _variance(fit: Fit, index: int, influence: Values) -> float:
    """The residual's variance, raised where it is correlated or is larger on the line than off it."""
    share = np.abs(influence) ** 2
    share /= share.sum()
    on_line = float(share @ np.abs(fit.residual) ** 2) / fit.values_per_point / fit.variance
    chance = 3 * math.sqrt(2 * float(share @ share) / fit.values_per_point)
    return slow_variance(Line(fit, index)) * (on_line if on_line > 1 + chance else 1)
