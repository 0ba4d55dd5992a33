"""Take a gain curve out from under a dip. In dB the two simply add, however steep the gain:

ln |S|² = polynomial(x) + ln |x - zero|² - ln |x - pole|²
"""

from dataclasses import replace

import numpy as np
from numpy.polynomial.chebyshev import chebval, chebvander

from tuner.analysis.matrices import damped, solve
from tuner.analysis.windows import Window
from tuner.data import Floats

_DEGREE = 6
_STEPS = 15


def levelled(window: Window, pole: complex) -> tuple[Window, complex] | None:
    """The window on a flat background, and the dip's pole; None if it has no narrow dip near `pole`."""
    x, power = window.x, (window.y if window.magnitude_only else np.abs(window.y) ** 2) + 1e-12
    weight = np.sqrt(np.minimum(power / np.median(power), 1))  # noise is large in dB at the bottom of a dip
    smooth = np.linalg.qr(chebvander(x, _DEGREE) * weight[:, None])[0]

    def gain(roots: Floats) -> Floats:
        zero_x, zero_y, pole_x, pole_y = roots
        return np.asarray(np.log(power * ((x - pole_x) ** 2 + pole_y**2) / ((x - zero_x) ** 2 + zero_y**2)))

    def rough(rows: Floats) -> Floats:
        rows = rows * weight
        return np.asarray(rows - rows @ smooth @ smooth.T)

    roots, damping = np.array([pole.real, abs(pole.imag) / 3, pole.real, abs(pole.imag)]), 1e-2
    left = rough(gain(roots))
    for _ in range(_STEPS):
        to_zero, to_pole = (2 / (x - complex(*root)) for root in (roots[:2], roots[2:]))
        slopes = rough(np.array([-to_zero.real, to_zero.imag, to_pole.real, -to_pole.imag]))
        trial = roots + solve(damped(slopes @ slopes.T, damping), slopes @ left)
        after = rough(gain(trial))
        if after @ after < left @ left:
            roots, left, damping = trial, after, damping / 5
        else:
            damping *= 10
    fitted = complex(roots[2], abs(roots[3]))
    if not (abs(roots[1]) < fitted.imag < 0.5 and abs(fitted.real - pole.real) < fitted.imag):
        return None
    log_gain = np.linalg.lstsq(chebvander(x, _DEGREE) * weight[:, None], gain(roots) * weight / 2)[0]
    log_gain[0] -= chebval(fitted.real, log_gain)
    divisor = np.exp(chebval(x, log_gain) * (1 + window.magnitude_only))
    return replace(
        window, y=window.y / divisor, weight=window.weight * divisor, log_gain=tuple(log_gain)
    ), fitted
