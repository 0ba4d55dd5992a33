"""Which reading of two columns is physical?

Near a resonance an S-parameter is one pole on a smooth background, turned by the cable's delay. Read the
columns wrongly (degrees as radians, dB as a real part) and the Q circle is no longer a circle, so that model
stops fitting. Each reading's misfit is measured in the file's own numbers, which makes them comparable.
"""

from collections.abc import Sequence

import numpy as np

from tuner.data import Complexes, Floats
from tuner.sweeps.forms import Form, to_complex

_FEWEST_POINTS = 12
_MOST_POINTS = 250
_BACKGROUND_DEGREE = 2
_WEIGHT_AT_NOISE = 4
_DB_PER_NEPER = 20 / np.log(10)


def evidence_against(frequency: Floats, columns: Sequence[Floats], forms: Sequence[Form]) -> Floats:
    """0 for the form that fits best, and about 1 for one that is noticeably worse."""
    _, order = np.unique(frequency, return_index=True)
    first, second = (column[order] for column in columns)
    least, evidence = np.inf, np.zeros(len(forms))
    if len(order) < _FEWEST_POINTS:
        return evidence
    windows = {(0, len(order)), *around_feature(first), *around_feature(np.hypot(first, second))}
    with np.errstate(all="ignore"):
        for start, stop in sorted(windows):
            rows = order[start : stop : (stop - start) // _MOST_POINTS + 1]
            x = np.interp(frequency[rows], frequency[rows[[0, -1]]], (-1, 1))
            part = [column[rows] for column in columns]
            misfit = np.array([_misfit(x, part, form) for form in forms])
            # Use the window where the model explains the most.
            unexplained = misfit.min() / np.sqrt(np.prod([_scatter(x, column) for column in part]))
            if unexplained < least:
                noise = np.sqrt(np.prod([noise_level(column) for column in part]))
                weight = _WEIGHT_AT_NOISE if misfit.min() < 2 * noise else 1  # else the model is in doubt too
                least, evidence = unexplained, weight * np.log(misfit / misfit.min())
    return evidence


def noise_level(column: Floats) -> float:
    """The standard deviation of white noise, from the median of the third differences."""
    return float(np.median(np.abs(np.diff(column, 3))) / 0.6745 / np.sqrt(20)) if len(column) > 3 else 0.0


def _scatter(x: Floats, column: Floats) -> float:
    """The column's spread about a straight line."""
    return float(np.std(column - np.polyval(np.polyfit(x, column, 1), x)))


def around_feature(level: Floats) -> list[tuple[int, int]]:
    """The rows within one width, and within three, of the highest peak or deepest dip."""
    run = len(level) // 500 * 2 + 3
    smooth = np.convolve(np.pad(level, run // 2, "edge"), np.ones(run) / run, "valid")
    height = np.abs(smooth - np.median(smooth))
    top = int(np.argmax(height))
    low = np.flatnonzero(height < height[top] / 2)
    width = low[low > top].min(initial=len(level)) - low[low < top].max(initial=0)
    reaches = (max(int(width), _FEWEST_POINTS), max(3 * int(width), 20))
    return [(max(top - reach, 0), min(top + reach, len(level))) for reach in reaches]


def _misfit(x: Floats, columns: Sequence[Floats], form: Form) -> float:
    """The geometric mean of the two columns' rms residuals."""
    s = to_complex(form, columns)
    if not 1e-30 < np.abs(s).max() < 1e30:
        return np.inf
    model = one_pole_model(x, s)
    ratio = np.log(model / s)
    if np.average(np.abs(ratio.imag), weights=np.abs(s)) > 0.8:  # as good as random, however small in radians
        return np.inf
    residuals = {
        "re": (model - s).real,
        "im": (model - s).imag,
        "mag": np.abs(model) - np.abs(s),
        "db": ratio.real * _DB_PER_NEPER,
        "rad": ratio.imag,
        "deg": np.degrees(ratio.imag),
    }
    rms = [
        np.sqrt(np.mean(residuals[role] ** 2)) + 1e-6 * np.std(column)
        for role, column in zip(form, columns, strict=True)
    ]
    return float(np.nan_to_num(np.sqrt(rms[0] * rms[1]), nan=np.inf, posinf=np.inf))


def one_pole_model(x: Floats, s: Complexes) -> Complexes:
    """The nearest curve of one resonance, a smooth background and a delay. `x` runs from −1 to 1."""
    size, slope = np.abs(s).max(), _edge_slope(x, s)
    turns = [np.exp(1j * (slope + extra) * x) for extra in (-1.5, 0, 1.5)]
    models: list[Complexes] = [_one_pole(x, s / turn / size) * turn * size for turn in turns]
    return min(models, key=lambda each: float(np.linalg.norm(each - s)))


def _edge_slope(x: Floats, s: Complexes) -> float:
    """The phase slope in the outer quarters, where the cable rules."""
    quarter = len(x) // 4
    ends = (slice(quarter), slice(-quarter, None))
    return float(np.mean([np.polyfit(x[end], np.unwrap(np.angle(s[end])), 1)[0] for end in ends]))


def _one_pole(x: Floats, s: Complexes) -> Complexes:
    """Fit polynomial / (1 + b·x) by the Sanathanan-Koerner iteration."""
    powers = np.vander(x, _BACKGROUND_DEGREE + 2)
    design = np.column_stack([powers, -x * s])
    denominator = np.ones_like(s)
    for _ in range(5):
        weight = 1 / (np.abs(denominator) + 1e-9)
        solution = np.linalg.lstsq(design * weight[:, None], s * weight)[0]
        denominator = 1 + solution[-1] * x
    return np.asarray(powers @ solution[:-1] / denominator, np.complex128)
