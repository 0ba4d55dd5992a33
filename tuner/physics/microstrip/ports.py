"""Transmission between two ports on a round resonator, whose voltage goes as cos mφ from the first port."""

import math


def relative_transmission(m: float, angle_deg: float) -> float:
    """The second port's voltage as a share of the first's: 1 at a maximum, 0 at a null."""
    return round(abs(math.cos(math.radians(m * angle_deg))), 12)


def maxima_deg(m: int) -> tuple[float, ...]:
    """k/m · 180°, up to 180°. Empty for m = 0, which passes at every angle."""
    return tuple(180 * k / m for k in range(1, m + 1))


def nulls_deg(m: int) -> tuple[float, ...]:
    """(2k − 1)/m · 90°, up to 180°."""
    return tuple(90 * (2 * k - 1) / m for k in range(1, m + 1))
