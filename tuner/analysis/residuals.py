"""What a fit leaves behind: white noise, glitches, a step, or a line that is out of shape."""

import math
from functools import lru_cache

import numpy as np

from tuner.analysis.appearance import near
from tuner.analysis.pole_fit import Fit, Line
from tuner.analysis.windows import Values


@lru_cache(maxsize=4)
def is_white(fit: Fit) -> bool:
    """No wave and no bump in the residual is larger than chance allows, nor is its scatter at the line."""
    if fit.window.noise:
        return False
    residual, count = fit.residual, len(fit.residual)
    limit = 2 * white_variance(fit) * (math.log(count) + 7.5)
    size = 1 << (5 * count // 4).bit_length()
    if not np.abs(np.fft.fft(residual, size)).max() ** 2 <= limit * count / (3 - fit.values_per_point):
        return False
    return strongest_bump(fit)[1] < 1.2 * limit and not _is_louder_at_line(fit)


def is_even(fit: Fit) -> bool:
    """Whether the noise is of one size all along the window. A loud stretch would drown a line elsewhere."""
    count = len(fit.residual)
    block = max(count // 8, 24)
    runs = fit.residual[: count // block * block].view(float).reshape(-1, block * fit.values_per_point)
    powers = (runs @ runs.T).diagonal().tolist()
    return not powers or max(powers) < 6 * (min(powers) + block * fit.least_variance)


def _is_louder_at_line(fit: Fit) -> bool:
    """An unsteady frequency shows only where the line is steep. This is Fisher's test of two variances."""
    core = fit.residual[near(Line(fit), 0.75)]
    inside, outside = len(core), len(fit.residual) - len(core)
    if min(inside, outside) < 2:
        return False
    power = np.vdot(core, core).real
    spread = math.sqrt(2 * (1 / inside + 1 / outside) / fit.values_per_point)
    return bool(power / inside > ((fit.cost - power) / outside + fit.least_variance) * math.exp(3.2 * spread))


def white_variance(fit: Fit) -> float:
    """The part of the variance that changes from one point to the next."""
    steps = fit.residual[1:] - fit.residual[:-1]
    return float(np.vdot(steps, steps).real / (2 * len(steps) * fit.values_per_point)) + fit.least_variance


def strongest_bump(fit: Fit) -> tuple[complex, float]:
    """The run of points whose residuals agree most, as a pole; and the sum of squares that it holds."""
    x, sums = fit.window.x, np.zeros(len(fit.residual) + 1, fit.residual.dtype)
    np.add.accumulate(fit.residual, out=sums[1:])
    starts, stops, scales = _runs(len(x))
    sizes = np.abs(sums.take(stops) - sums.take(starts)) * scales
    best = sizes.argmax()
    at, run, power = starts[best], stops[best] - starts[best], sizes[best] ** 2
    return complex(x[at + run // 2], (x[min(at + run, len(x) - 1)] - x[max(at - 1, 0)]) / 3), float(power)


@lru_cache(maxsize=16)
def _runs(count: int) -> tuple[Values, Values, Values]:
    """Where each run of points starts and stops, and what gives its sum the size of one point's noise."""
    runs = [
        (run, np.arange(0, count - run + 1, 1 + run // 4)) for run in (1, 3, 9, 27, 81) if run < count / 2
    ]
    starts = np.concatenate([places for _, places in runs])
    stops = np.concatenate([places + run for run, places in runs])
    return starts, stops, (stops - starts) ** -0.5


@lru_cache(maxsize=32)
def misfit(line: Line) -> float:
    """How far a line is from a Lorentzian that stands still, as a share of its height or width.

    Noise that is as strong away from the line does not count, nor does the learnt background.
    """
    fit, window = line.fit, line.fit.window
    if not window.noise:
        structure = (
            0 if is_white(fit) else max(fit.variance - white_variance(fit), 0) / np.mean(window.weight**2)
        )
        return math.hypot(line.movement, math.sqrt(structure) / (line.height + 1e-300))
    residual, points, block = window.y - fit.model, near(line, 1.5), window.points_per_cell
    kinks = np.abs(np.diff(np.pad(residual, 1, mode="reflect"), 2) * window.weight) ** 2 / 6
    noise = np.median(kinks) * (1.44, 2.2)[window.magnitude_only] / np.mean(window.weight[points] ** 2)
    fast = np.mean(kinks[points] / window.weight[points] ** 2) - 2 * noise
    left = (window.cells(residual) - fit.background)[points.start // block : points.stop // block + 1]
    slow = np.sum(np.abs(left) ** 2) / max(1, len(left)) - 2 * noise / block
    return math.hypot(line.movement, math.sqrt(max(fast, slow, 0)) / (line.height + 1e-300))


def steady_misfit(line: Line) -> float:
    """The part of the misfit that is no jump or pull."""
    return math.sqrt(max(misfit(line) ** 2 - line.movement**2, 0))


def sharpest_step(fit: Fit) -> float:
    """The place where the residual changes most abruptly."""
    x = fit.window.x
    steps = np.diff((fit.window.y - fit.model) * fit.window.weight)
    before, after = np.abs(steps[1:-1] - steps[:-2]), np.abs(steps[1:-1] - steps[2:])
    at = 1 + int(np.minimum(before, after).argmax())
    return float(x[at] + x[at + 1]) / 2
