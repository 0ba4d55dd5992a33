"""Is a fitted pole a resonance, or could noise, ripple or a bend in the background have made it?"""

from dataclasses import replace

import numpy as np

from tuner.analysis.model import Fit, optimise, project, without_pole
from tuner.analysis.noise import is_white, slow_variance
from tuner.analysis.start import next_ripple

MIN_Q = 2.0
_LEAST_CHI_SQUARE = 50.0
_LEAST_IN_ROUGH_DATA = 150.0  # rough backgrounds have far more large bumps than Gaussian noise has


def is_resonance(fit: Fit, index: int) -> bool:
    pole = fit.shape.poles[index]
    pole_hz = fit.window.to_hz(pole)
    if not (abs(pole.real) < 1 and pole_hz.real > 2 * MIN_Q * abs(pole_hz.imag) > 0):
        return False
    return significance(fit, index) > 1


def significance(fit: Fit, index: int) -> float:
    """How much worse the best explanation without this pole is; above 1 it is decisive."""
    half_width = abs(fit.shape.poles[index].imag)
    variance = slow_variance(fit, half_width)
    white = is_white(fit)
    needed = variance * (_LEAST_CHI_SQUARE if white else _LEAST_IN_ROUGH_DATA)
    smooth = replace(without_pole(fit.shape, index), degree=fit.shape.degree + 2, delay_held=False)
    rival = project(fit.window, smooth)
    if _saving(fit, rival) > needed and not (
        white and half_width < 0.2 and _saving(fit, rival) > 20 * needed
    ):
        rival = optimise(fit.window, smooth, 8)
        bare = optimise(fit.window, replace(smooth, degree=fit.shape.degree), 4)
        rippled = replace(bare.shape, ripples=(*smooth.ripples, next_ripple(bare)))
        rival = min(rival, optimise(fit.window, rippled, 15), key=lambda each: each.cost)
    return _saving(fit, rival) / needed


def _saving(fit: Fit, rival: Fit) -> float:
    """The cost that the pole saves, leaving out its best point, which could be a glitch."""
    saved = np.abs(rival.residual) ** 2 - np.abs(fit.residual) ** 2
    worst = int(np.abs(rival.residual).argmax())
    if saved[worst] < 0.3 * saved.sum():
        return float(saved.sum())
    weight = fit.window.weight.copy()
    weight[worst] = 0
    return optimise(replace(fit.window, weight=weight), rival.shape, 4).cost - fit.cost
