"""Starting values, from a bank of matched filters: no guess of the frequency, width or phase sign."""

from functools import cache

import numpy as np

from tuner.analysis.marginal_likelihood import Explanation
from tuner.analysis.pole_fit import Fit, Shape, optimise
from tuner.analysis.windows import Values, Window
from tuner.data import Complexes, Floats

NARROW_SPAN = 4.0  # linewidths
WEAK_LEAKAGE = 0.3  # of a peak: with less background than this, the delay is hard to tell
_CELLS = 64
_EDGES = np.linspace(-1, 1, _CELLS + 1)
_CENTRES = (_EDGES[1:] + _EDGES[:-1]) / 2
# An over-coupled line turns the phase by 2π, which the first estimate can take for delay.
_DELAYS = (0.0, -0.25, 0.25, -0.6, 0.6, -1.1, 1.1, -1.7, 1.7, -2.4, 2.4, -3.2, 3.2)
_UNDO_DELAYS = np.exp(1j * np.outer(_DELAYS, _CENTRES))


def _pole_grid(narrowest: float, count: int) -> Complexes:
    widths = narrowest * 2.0 ** np.arange(count)
    return np.concatenate([np.linspace(-1, 1, 2 * int(0.8 / width) + 3) + 1j * width for width in widths])


_NEXT_POLES = _pole_grid(0.014, 6)


@cache
def _bank(magnitude_only: bool) -> tuple[Complexes, Values]:
    """Poles, and a unit-length filter for each that is blind to a constant."""
    poles = _pole_grid(0.014, 8)
    if not magnitude_only:
        poles = np.concatenate([poles, poles.conj()])
    lines = 1 / (_CENTRES - poles[:, None])
    filters = _filters(lines - lines.mean(axis=1, keepdims=True), magnitude_only)
    return poles, np.ascontiguousarray(filters.T, np.complex64)


def _filters(lines: Complexes, magnitude_only: bool) -> Complexes:
    """|filter · y|² is what fitting each line takes from the sum of squares of y."""

    def unit(rows: Values) -> Values:
        return np.asarray(rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300))

    if not magnitude_only:
        return unit(lines.conj())
    odd = unit(lines.real)  # the even and the odd part of a line are fitted independently
    return odd + 1j * unit(lines.imag - odd * (odd * lines.imag).sum(axis=1, keepdims=True))


def _on_cells(x: Floats, y: Values) -> Values:
    """The mean of y over each cell, however the points are spaced."""
    integral = np.concatenate([[0], np.cumsum((y[1:] + y[:-1]) * np.diff(x))])
    edges = np.clip(_EDGES, x[0], x[-1])
    means: Values = np.diff(np.interp(edges, x, integral)) / (2 * np.diff(edges) + 1e-300)
    return means


def plain_fit(window: Window) -> Fit:
    """One line on a flat background, behind a cable."""
    best, *others = _first_shapes(window)
    fit = optimise(window, best, 15)
    if fit.shape.span < NARROW_SPAN and others:
        # So little background is in view that delay and linewidth can be traded: try the other valley.
        fit = min(fit, optimise(window, others[0], 15), key=lambda each: each.cost)
    return fit


def _first_shapes(window: Window) -> list[Shape]:
    """The best start, then the best with a clearly different delay."""
    poles, filters = _bank(window.magnitude_only)
    trials = _on_cells(window.x, window.y) * (_UNDO_DELAYS[:1] if window.magnitude_only else _UNDO_DELAYS)
    trials -= trials.sum(axis=1, keepdims=True) / _CELLS
    trials = (trials / (np.abs(trials).max() + 1e-300)).astype(np.complex64)
    matches = np.abs(trials @ filters)
    order = ((np.abs(trials) ** 2).sum(axis=1) - matches.max(axis=1) ** 2).argsort().tolist()
    chosen = [order[0], *[each for each in order if abs(_DELAYS[each] - _DELAYS[order[0]]) > 1][:1]]
    return [Shape((complex(poles[matches[each].argmax()]),), _DELAYS[each]) for each in chosen]


def next_pole(known: Explanation) -> tuple[complex, float]:
    """The line that best matches what an explanation has left, and the χ² that it would save."""
    fit, window, poles = known.fit, known.fit.window, _NEXT_POLES
    if not window.magnitude_only:
        both = [poles, poles.conj()]
        poles = both[fit.shape.poles[0].imag < 0] if fit.shape.poles else np.concatenate(both)
    lines = window.cells(fit.basis[0]) / (window.cells(window.x) - poles[:, None])
    filters = _filters(lines @ known.surprise.T, window.magnitude_only)
    matches = np.abs(filters @ (known.surprise @ window.cells(window.y - fit.model)))
    return complex(poles[matches.argmax()]), float(fit.values_per_point * matches.max() ** 2)
