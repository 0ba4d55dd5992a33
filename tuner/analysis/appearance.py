"""How a fitted line looks to the eye."""

from functools import lru_cache

import numpy as np

from tuner.analysis.pole_fit import Line
from tuner.analysis.windows import Values, block_means

_CELLS = 32


def near(line: Line, linewidths: float) -> slice:
    """The window's points within reach of the line, and a few more in case those are hardly any."""
    x, reach = line.fit.window.x, 2 * linewidths * abs(line.pole.imag)
    start, stop = x.searchsorted((line.pole.real - reach, line.pole.real + reach)).tolist()
    spare = int(1 + linewidths)
    return slice(max(0, start - spare), min(len(x), stop + spare))


@lru_cache(maxsize=32)
def swings(line: Line) -> tuple[float, float]:
    """How far |S| dips below both of its shoulders, and how far they lie below its peak, from 0 to 1.

    The swing must show both in the data and in the fitted lines, and be its own: not that of a sharper
    line within it, nor more than its height.
    """
    fit, wide, core = line.fit, near(line, 2), near(line, 0.75)
    found = []
    for values in (fit.model - _sharper_lines(line), fit.window.y):
        size = (np.sqrt(np.maximum(values, 0)) if fit.window.magnitude_only else np.abs(values)) + 1e-9
        dip, peak = core.start + size[core].argmin(), core.start + size[core].argmax()
        rims = size[wide.start : dip + 1].max(), size[dip : wide.stop].max()
        foot = max(size[wide.start : peak + 1].min(), size[peak : wide.stop].min())
        found.append((2 * (min(rims) - size[dip]) / sum(rims), 1 - foot / size[peak]))
    most = 1.5 * line.height / (np.abs(fit.window.y[core]).max() + 1e-300)
    dip_share, peak_share = np.minimum(np.min(found, axis=0), most).tolist()
    return dip_share, peak_share


def _sharper_lines(line: Line) -> Values:
    fit = line.fit
    poles = enumerate(fit.shape.poles + fit.shape.held_poles)
    sharper = [(index, pole) for index, pole in poles if abs(pole.imag) < abs(line.pole.imag) / 2]
    total = sum(fit.basis[0] * fit.residue(index) / (fit.window.x - pole) for index, pole in sharper)
    return np.asarray(np.real(total) if fit.window.magnitude_only else total)


@lru_cache(maxsize=32)
def contrast(line: Line) -> float:
    """The rms of the line over that of all that the lines leave around it, a slope aside."""
    fit, points = line.fit, near(line, 2)
    x, delay = fit.window.x[points], fit.basis[0, points]
    own = fit.residue(line.index) / (fit.shape.seen(x) - line.pole)
    rest = (fit.window.y - fit.model)[points] / delay
    block = -(-len(x) // _CELLS)
    both = block_means(np.array([own.real if fit.window.magnitude_only else own, rest]), block)
    slope = np.linalg.qr(np.vander(block_means(x, block), 2))[0]
    line_size, rest_size = np.linalg.norm(both - both @ slope @ slope.T, axis=1)
    return float(line_size / (rest_size + 1e-300))


def level(line: Line) -> float:
    """The largest |S| near the line, in the sweep's own units."""
    fit = line.fit
    return float(fit.window.scale * np.abs(fit.window.y[near(line, 2)]).max() ** (fit.values_per_point / 2))


def is_standing_wave(line: Line) -> bool:
    """A cable between two mismatches has true poles: a comb of modest humps of one width and height."""
    if len(line.fit.shape.poles) < 3:
        return False
    dip, peak = swings(line)
    width = abs(line.pole.imag)
    alike = [
        abs(other.pole.real - line.pole.real) < 14 * width
        and 0.85 < abs(other.pole.imag) / width < 1.18
        and 0.75 * line.height < other.height < 1.33 * line.height
        for other in line.fit.lines
    ]
    return sum(alike) > 2 and dip / 2 < peak < 0.5


def encloses_origin(line: Line) -> bool:
    """Whether its circle is wider than the largest signal."""
    return bool(line.height > 1.05 * np.abs(line.fit.window.y).max())


def margin(line: Line) -> float:
    """Linewidths from the line to the nearer end of its window."""
    return (1 - abs(line.pole.real)) / abs(2 * line.pole.imag)
