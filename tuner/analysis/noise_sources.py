"""Everything besides resonances that a sweep can hold, each as a covariance of unknown size.

The background is a stationary Gaussian process, with one variance for each band of delay. That covers a
gain curve, cable echoes, a rough raw trace and smoothed noise alike.
"""

from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tuner.analysis.pole_fit import Fit, Line
from tuner.analysis.residuals import sharpest_step
from tuner.analysis.windows import Values
from tuner.data import Floats

BACKGROUND = ("leakage", "gain", "beat")
# The greatest rms of each flaw, in half linewidths or heights of the line. More would be no line at all.
FLAWS = {"jitter": 0.7, "drift": 0.5, "shape": 0.15, "blur": 0.2, "pull": 0.5}

# Upper edges, in radians at the window's edge. The slow bands all start from zero: each holds too few
# values to be given a variance of its own.
_SLOW_BANDS = (0.4, 1.3, 3.0, 5.5, 9.0, 14.0)
_FAST_BANDS = (21.0, 31.0, 46.0, 68.0, 100.0, 150.0)


@dataclass(frozen=True, eq=False)
class _Lags:
    """The distinct distances between a window's cells: on an even sweep, only as many as there are cells."""

    distances: Floats
    of_pair: NDArray[np.intp]  # which of them lies between each two cells

    @cached_property
    def bands(self) -> Floats:
        return _bands(self.distances, len(self.of_pair))


def _bands(distances: Floats, cells: int) -> Floats:
    """The correlation of noise that fills each band."""
    fast = [edge for edge in _FAST_BANDS if edge < 0.45 * np.pi * cells]
    edges, slow = np.array([*_SLOW_BANDS, *fast])[:, None], len(_SLOW_BANDS)
    below = np.sinc(edges * distances / np.pi)
    between = np.diff(edges * below, axis=0) / np.diff(edges, axis=0)
    return np.concatenate([below[:slow], between[slow - 1 :]])


class Process(NamedTuple):
    """A carrier times a sum of stationary random functions, each with its own correlation."""

    carrier: Values
    correlations: Floats  # a row for each function, a column for each lag
    real_part: bool = False


class Scatter(NamedTuple):
    """Independent from cell to cell, with this variance in each."""

    profile: Floats


class Pattern(NamedTuple):
    """A known shape of unknown size."""

    shape: Values


Source = Process | Scatter | Pattern


class Mixture:
    """The sum of the sources: one covariance C for each part, and one variance to multiply it."""

    def __init__(self, sources: dict[str, Source], lags: _Lags) -> None:
        processes = {name: each for name, each in sources.items() if isinstance(each, Process)}
        scatters = {name: each.profile for name, each in sources.items() if isinstance(each, Scatter)}
        patterns = {name: each.shape for name, each in sources.items() if isinstance(each, Pattern)}
        counts = [len(each.correlations) for each in processes.values()]
        self.names = [name for name, count in zip(processes, counts, strict=True) for _ in range(count)]
        self._scattered = slice(len(self.names), len(self.names) + len(scatters))
        self.names += [*scatters, *patterns]
        self._lags, self._process_of = lags, np.repeat(np.arange(len(counts)), counts)
        self._members = 1.0 * (self._process_of == np.arange(len(counts))[:, None])
        self._correlations = np.concatenate([each.correlations for each in processes.values()])
        outers = (
            (each.carrier[:, None] * each.carrier.conj(), each.real_part) for each in processes.values()
        )
        self._outers = np.array([outer.real if real_part else outer for outer, real_part in outers])
        self._profiles, self._shapes = np.array([*scatters.values()]), np.array([*patterns.values()])
        self._bins = (lags.of_pair.ravel() + len(lags.distances) * np.arange(len(counts))[:, None]).ravel()
        self.powers = self.traces(np.eye(len(lags.of_pair)))

    def among(self, names: Container[str]) -> NDArray[np.bool_]:
        return np.array([name in names for name in self.names])

    def covariance(self, variances: Floats, anchor: int | None = None) -> Values:
        """With an anchor, the background is measured from its value in that cell."""
        by_lag = (self._members * variances[: self._scattered.start]) @ self._correlations
        kernels = by_lag.take(self._lags.of_pair, axis=1)
        if anchor is not None:
            held = np.flatnonzero(self._members @ self.among(BACKGROUND)[: self._scattered.start])
            row = kernels[held, anchor]
            kernels[held] += (row[:, anchor, None] - row)[:, :, None] - row[:, None]
        total: Values = (kernels * self._outers).sum(axis=0)
        total += (self._shapes.T * variances[self._scattered.stop :]) @ self._shapes.conj()
        total.ravel()[:: len(total) + 1] += variances[self._scattered] @ self._profiles
        return total

    def traces(self, matrix: Values) -> Floats:
        """The trace of matrixᵀ·C, for each part."""
        by_lag = np.bincount(self._bins, (matrix * self._outers).real.ravel()).reshape(len(self._outers), -1)
        processes = (self._correlations * by_lag[self._process_of]).sum(axis=1)
        patterns = ((self._shapes @ matrix) * self._shapes.conj()).real.sum(axis=1)
        return np.concatenate([processes, self._profiles @ matrix.diagonal().real, patterns])


def sources_for(fit: Fit, glitch_at: float | None) -> Mixture:
    """`glitch_at` is the place of a line that the fit goes without: a wild point may have made it."""
    window, cells = fit.window, fit.window.cells
    x, delay = cells(window.x), cells(fit.basis[0])
    lags = _lags(np.round((x - x[0]) / (x[-1] - x[0]), 9).tobytes(), round(x[-1] - x[0], 3))
    level = np.convolve(cells(np.abs(window.y) ** 2), np.ones(9), "same")
    sources: dict[str, Source] = {
        "noise": Scatter(cells(window.weight**-2)),
        "trace noise": Scatter(level),
        "leakage": Process(delay, lags.bands),
        "step": Pattern(cells(fit.basis[0] * (window.x > sharpest_step(fit)))),
    }
    if fit.shape.poles or fit.shape.held_poles:
        sources["gain"] = Process(cells(fit.model), lags.bands)
    if fit.shape.poles:
        sources |= _flaws(fit, lags)
        if window.magnitude_only and Line(fit).is_peak:
            # The power of a peak beats with the leakage past it.
            sources["beat"] = Process(cells(1 / (window.x - fit.shape.poles[0])), lags.bands, True)
    if glitch_at is not None:
        sources["glitch"] = Scatter(1.0 * (np.arange(len(x)) == np.abs(x - glitch_at).argmin()))
    return Mixture(sources, lags)


def gain_ripple(line: Line) -> float:
    """The rms share by which the learnt gain changes |S| from a line's centre to its half-power points."""
    window = line.fit.window
    if not window.noise:
        return 0.0
    correlations = _bands(np.array([abs(line.pole.imag)]), len(window.noise.whitener))[:, 0]
    return float(np.sqrt(window.noise.variances["gain"] @ (1 - correlations) * line.fit.values_per_point / 2))


def _flaws(fit: Fit, lags: _Lags) -> dict[str, Source]:
    """The ways in which a real resonance departs from a Lorentzian."""
    window, pole = fit.window, fit.shape.poles[0]
    lorentzian = pole.imag / (fit.shape.seen(window.x) - pole)
    slope = fit.basis[0] * fit.residue(0) / pole.imag * lorentzian**2
    rows = np.array([slope, slope * lorentzian, slope * np.abs(lorentzian) ** 2])
    slope, blur, pull = window.cells(rows.real if window.magnitude_only else rows)
    apart = lags.distances[None] / abs(pole.imag)
    return {
        "jitter": Scatter(np.abs(slope) ** 2),
        "drift": Process(slope, np.exp(-apart / 2)),
        "shape": Process(
            window.cells(Line(fit).height * fit.basis[0] * np.abs(lorentzian) ** 2), _smooth(apart)
        ),
        "blur": Pattern(blur),
        "pull": Pattern(pull),
    }


def _smooth(apart: Floats) -> Floats:
    return np.exp(-np.minimum(apart**2 / 2, 50))


@lru_cache(maxsize=16)
def _lags(places: bytes, extent: float) -> _Lags:
    """`places` run from 0 to 1. Files round their frequencies, so nearly even steps count as even."""
    x, index = np.frombuffer(places), np.arange(len(places) // 8)
    if np.abs(x * index[-1] - index).max() < 1e-3:
        return _Lags(extent * index / index[-1], np.abs(index - index[:, None]))
    distances, of_pair = np.unique(extent * np.abs(x - x[:, None]), return_inverse=True)
    return _Lags(distances, of_pair.reshape(len(x), -1))
