"""Trans-Tech's volume rule for the TE01δ mode of a puck: f = K / (√εr · V^⅓).

With K0 the error is typically 5 %, and more close to metal. A K measured in the circuit absorbs that error.
"""

import math

K0_GHZ_MM = 8.553 * 25.4  # published in GHz·inch
LENGTH_OVER_RADIUS = (0.7, 0.9)  # keeps the other modes well away from TE01δ
BEST_LENGTH_OVER_RADIUS = sum(LENGTH_OVER_RADIUS) / 2


def frequency_hz(
    permittivity: float,
    diameter_mm: float,
    length_mm: float,
    k_ghz_mm: float = K0_GHZ_MM,
    bore_mm: float = 0.0,
) -> float:
    volume_mm3 = _face_mm2(diameter_mm, bore_mm) * length_mm
    return 1e9 * k_ghz_mm / (math.sqrt(permittivity) * math.cbrt(volume_mm3))


def k_constant(
    permittivity: float, diameter_mm: float, length_mm: float, f0_hz: float, bore_mm: float = 0.0
) -> float:
    """The K, in GHz·mm, that makes the rule agree with a measured frequency."""
    return f0_hz / frequency_hz(permittivity, diameter_mm, length_mm, 1.0, bore_mm)


def length_mm(
    permittivity: float, diameter_mm: float, f0_hz: float, k_ghz_mm: float = K0_GHZ_MM, bore_mm: float = 0.0
) -> float:
    return _volume_mm3(permittivity, f0_hz, k_ghz_mm) / _face_mm2(diameter_mm, bore_mm)


def aspect_ok(diameter_mm: float, length_mm: float) -> bool:
    """0.7R ≤ l ≤ 0.9R."""
    low, high = LENGTH_OVER_RADIUS
    return low <= round(2 * length_mm / diameter_mm, 12) <= high  # so that exactly 0.9R is inside


def best_diameter_mm(permittivity: float, f0_hz: float, k_ghz_mm: float = K0_GHZ_MM) -> float:
    """The diameter of the solid puck with l = 0.8R."""
    return 2 * math.cbrt(_volume_mm3(permittivity, f0_hz, k_ghz_mm) / (math.pi * BEST_LENGTH_OVER_RADIUS))


def _face_mm2(diameter_mm: float, bore_mm: float) -> float:
    return math.pi / 4 * (diameter_mm**2 - bore_mm**2)


def _volume_mm3(permittivity: float, f0_hz: float, k_ghz_mm: float) -> float:
    return (1e9 * k_ghz_mm / (math.sqrt(permittivity) * f0_hz)) ** 3
