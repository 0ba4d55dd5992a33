"""Frequency, losses and temperature coefficient, from the field."""

import math
from dataclasses import dataclass

import numpy as np

from tuner.physics.solver.cavity import Cavity
from tuner.physics.solver.field import Field, resonant_field
from tuner.physics.solver.mesh import Floats

_LIGHT_MM_PER_S = 299_792_458e3
_MU0 = 4e-7 * math.pi
# Typical thermal expansion, in ppm/K. The substrate and the support are taken to follow the ceramic.
_CERAMIC_EXPANSION = 10.0
_ALUMINIUM_EXPANSION = 23.0
_WEAKLY_HELD = 0.25  # a pair of equal resonators holds nearly half in each


@dataclass(frozen=True)
class Pulls:
    """The relative rise in frequency for each millimetre that a surface moves into the cavity."""

    floor: float
    lid: float
    side: float
    tip: float  # of the tuning element; negative for a dielectric
    flank: float  # of a metal screw


@dataclass(frozen=True)
class Mode:
    f0_hz: float
    q_unloaded: float
    q_dielectric: float
    q_wall: float
    tau_f_ppm_per_k: float  # of the whole assembly, in an aluminium housing
    puck_energy_share: float
    pulls_per_mm: Pulls
    warnings: tuple[str, ...] = ()


def solve(cavity: Cavity) -> Mode:
    """The TE01δ mode. Raises InputError if the parts do not fit together."""
    cavity.check()
    field = resonant_field(cavity)
    currents = field.curl_curl()
    k_squared = float(np.sum(field.u * currents))
    f0_hz = _LIGHT_MM_PER_S * math.sqrt(k_squared) / (2 * math.pi)
    shares = [field.energy_share(block) for block in cavity.ceramics()]
    dielectric_loss = sum(shares) * f0_hz / cavity.qf_hz
    dielectric_loss += sum(field.energy_share(block) * tangent for block, tangent in cavity.mounts())
    pulls = _pulls(cavity, field, currents**2 / (2 * k_squared))
    # Wheeler's rule: 1/Q is the relative shift when every wall moves by one skin depth.
    skin_mm = 1e3 / math.sqrt(math.pi * f0_hz * _MU0 * cavity.conductivity)
    wall_loss = skin_mm * (pulls.floor + pulls.lid + pulls.side + max(pulls.tip, 0.0) + pulls.flank)
    return Mode(
        f0_hz=f0_hz,
        q_unloaded=1 / (dielectric_loss + wall_loss),
        q_dielectric=1 / dielectric_loss if dielectric_loss else math.inf,
        q_wall=1 / wall_loss,
        tau_f_ppm_per_k=_drift_ppm_per_k(cavity, sum(shares), pulls),
        puck_energy_share=shares[0],
        pulls_per_mm=pulls,
        warnings=_doubts(field, shares[0]),
    )


def _pulls(cavity: Cavity, field: Field, pressure: Floats) -> Pulls:
    """Slater's perturbation: the integral of (∂u/∂n)² over a wall, or of (εr − 1)·u² over a dielectric face."""
    r, z, element = field.r, field.z, cavity.element
    wall_mm, tip = cavity.can_diameter_mm / 2, z.node(cavity.tip_mm)

    def over(values: Floats, areas: Floats) -> float:
        return float(np.sum(values[areas > 0] / areas[areas > 0]))

    lid, on_tip, on_flank = over(pressure[:, -1], r.mass), 0.0, 0.0
    if element and cavity.has_metal_screw and tip < len(z.mass) - 1:
        rim_mm = min(element.diameter_mm / 2, wall_mm)
        face, flank = r.weights(0, rim_mm), rim_mm * z.weights(cavity.tip_mm, cavity.can_height_mm)
        rim = r.node(rim_mm)
        on_flank = over(pressure[rim, tip + 1 :], flank[tip + 1 :]) if rim < len(face) - 1 else 0.0
        face[rim] += flank[tip]  # the corner's node serves both
        on_tip = over(pressure[:, tip], face)
    elif element and not cavity.has_metal_screw:
        block = cavity.ceramics()[1]
        faces = field.u[:, tip] ** 2 - field.u[:, z.node(block.z_mm[1])] ** 2
        on_tip = -(block.permittivity - 1) / 2 * float(r.weights(*block.r_mm) @ faces)
    return Pulls(over(pressure[:, 0], r.mass), lid, over(pressure[-1], wall_mm * z.mass), on_tip, on_flank)


def _drift_ppm_per_k(cavity: Cavity, ceramic_share: float, pulls: Pulls) -> float:
    """All expands like the ceramic, whose εr drifts to give its own τf; the metal then expands further."""
    rim_mm = cavity.element.diameter_mm / 2 if cavity.element else 0.0
    receding = (
        pulls.side * cavity.can_diameter_mm / 2
        + pulls.lid * cavity.can_height_mm
        + pulls.tip * cavity.tip_mm
        - pulls.flank * rim_mm
    )
    permittivity_drift = ceramic_share * (cavity.tau_f_ppm_per_k + _CERAMIC_EXPANSION)
    return permittivity_drift - _CERAMIC_EXPANSION - (_ALUMINIUM_EXPANSION - _CERAMIC_EXPANSION) * receding


def _doubts(field: Field, puck_share: float) -> tuple[str, ...]:
    doubts = []
    if not field.is_lowest:
        doubts.append(
            "Oversize housing: its own modes lie below the puck's. The mode in the puck is followed, "
            "but a housing mode nearby can pull it."
        )
    if puck_share < _WEAKLY_HELD:
        doubts.append(
            f"Mode not in the puck: only {puck_share:.0%} of its electric energy is there, "
            "the rest in the housing or the tuning element."
        )
    return tuple(doubts)
