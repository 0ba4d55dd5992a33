"""Jobs and readings of pucks whose truth is known."""

import math

import numpy as np
from scipy import special
from scipy.constants import c, epsilon_0, mu_0
from scipy.optimize import brentq

from tuner.analysis import analyse_sweep
from tuner.analysis.quality import is_trustworthy
from tuner.data import Sweep
from tuner.design.characterise import Measurement, seen_mode
from tuner.job import Job


def _job(resonator, housing, screw=None):
    target = {"frequency": "10 GHz", "tolerance": "1 MHz"}
    return Job.model_validate({"target": target, "resonator": resonator, "housing": housing, "screw": screw})


def _mm(**sizes):
    return {key: f"{size} mm" for key, size in sizes.items()}


def job_of(cavity):
    puck, board, stand, tuner = cavity.puck, cavity.substrate, cavity.support, cavity.tuner
    housing = _mm(diameter=cavity.diameter_mm, height=cavity.height_mm)
    if board:
        housing["substrate"] = _mm(thickness=board.height_mm) | {"permittivity": board.permittivity}
    if stand:
        housing["support"] = _mm(diameter=stand.diameter_mm, height=stand.height_mm) | {
            "permittivity": stand.permittivity
        }
    screw = tuner and {
        "kind": tuner.kind,
        "permittivity": None if tuner.kind == "metal" else tuner.permittivity,
        **_mm(diameter=tuner.diameter_mm, pitch=0.5, travel=tuner.depth_mm),
    }
    sizes = _mm(diameter=puck.diameter_mm, length=puck.length_mm, bore=puck.bore_mm)
    return _job(sizes | {"permittivity": puck.permittivity}, housing, screw)


def box_job(geometry, placed):
    """The boxes' walls have no loss."""
    g = geometry
    housing = _mm(width=g["width"], depth=g["depth"], height=g["height"]) | {"conductivity": 1e12}
    housing["substrate"] = _mm(thickness=g["substrate"][0]) | {"permittivity": g["substrate"][1]}
    if stand := g.get("support"):
        housing["support"] = _mm(diameter=stand[0], height=stand[1]) | {"permittivity": stand[2]}
    if placed:
        x_mm, y_mm = g.get("puck_at", (0, 0))
        housing["puck_at"] = _mm(x=g["width"] / 2 + x_mm, y=g["depth"] / 2 + y_mm)
    screw = {"kind": "dielectric", "permittivity": g["rod"]} if g.get("rod") else {"kind": "metal"}
    screw |= _mm(diameter=g["screw_diameter"], pitch=g["pitch"], travel=g["travel"])
    return _job(_mm(diameter=g["diameter"], length=g["length"]) | {"permittivity": g["eps"]}, housing, screw)


def box_measurement(box, state, random):
    frequency_hz = np.linspace(0.87, 1.16, 6001) * box.geometry["near"] * 1e9
    noise = 5e-4 * (random.normal(size=6001) + 1j * random.normal(size=6001))
    s21 = 0.85 * state.s21(frequency_hz) * np.exp(-2j * np.pi * frequency_hz * 4e-9) + noise
    return Measurement(
        tuple(seen_mode(fit, not is_trustworthy(fit)) for fit in analyse_sweep(Sweep(frequency_hz, s21)))
    )


def between_plates(permittivity, diameter_mm, length_mm, loss_tangent=0.0, conductivity=5e7):
    """The exact frequency and Q0 of TE011 (Hakki and Coleman; Courtney)."""
    radius_mm, axial = diameter_mm / 2, math.pi / length_mm

    def outside(u):
        return radius_mm * math.sqrt(max(axial**2 - ((u / radius_mm) ** 2 + axial**2) / permittivity, 1e-12))

    u = brentq(
        lambda u: (
            u * special.j0(u) / special.j1(u) + outside(u) * special.k0(outside(u)) / special.k1(outside(u))
        ),
        2.4049,
        3.83,
        xtol=1e-14,
    )
    f0_hz = 1e3 * c * math.hypot(u / radius_mm, axial) / (math.tau * math.sqrt(permittivity))
    (j0, j1, j2), (k0, k1, k2) = special.jv([0, 1, 2], u), special.kv([0, 1, 2], outside(u))
    w = (j1 / k1) ** 2 * (k0 * k2 - k1**2) / (j1**2 - j0 * j2)
    surface_ohm = math.sqrt(math.pi * f0_hz * mu_0 / conductivity)
    b = (1 + w) / (math.tau * f0_hz**3 * mu_0**2 * epsilon_0 * permittivity * (1e-3 * length_mm) ** 3)
    return f0_hz, (1 + w / permittivity) / (loss_tangent + b * surface_ohm)
