"""A round metal can and what stands on its axis: substrate, support, puck and tuning element."""

import math
from dataclasses import dataclass

from tuner.errors import InputError
from tuner.physics.tuning_elements import ElementKind

TYPICAL_QF_HZ = 40e12
TYPICAL_CONDUCTIVITY = 2.5e7  # S/m: a machined aluminium alloy
_ROUNDING_MM = 1e-9


@dataclass(frozen=True)
class Dielectric:
    """A substrate or a support."""

    height_mm: float
    permittivity: float
    loss_tangent: float = 0.0
    diameter_mm: float = math.inf  # a substrate covers the floor


@dataclass(frozen=True)
class TuningElement:
    """A cylinder that enters through the lid. A dielectric one has the puck's Q·f and τf."""

    kind: ElementKind
    diameter_mm: float
    permittivity: float = 1.0
    length_mm: float = math.inf  # of a second resonator, whose holder is taken as air
    bore_mm: float = 0.0


@dataclass(frozen=True)
class Block:
    """A dielectric ring, as its rectangle in the (r, z) plane."""

    r_mm: tuple[float, float]
    z_mm: tuple[float, float]
    permittivity: float


@dataclass(frozen=True)
class Cavity:
    permittivity: float
    diameter_mm: float
    length_mm: float
    can_diameter_mm: float
    can_height_mm: float
    bore_mm: float = 0.0
    substrate: Dielectric | None = None
    support: Dielectric | None = None
    element: TuningElement | None = None
    depth_mm: float = 0.0  # of the element's tip below the lid
    qf_hz: float = TYPICAL_QF_HZ
    tau_f_ppm_per_k: float = 0.0  # of the ceramic alone
    conductivity: float = TYPICAL_CONDUCTIVITY

    @property
    def seat_mm(self) -> float:
        """From the floor to the underside of the puck."""
        return sum(part.height_mm for part in (self.substrate, self.support) if part)

    @property
    def headroom_mm(self) -> float:
        """From the underside of the puck to the lid."""
        return self.can_height_mm - self.seat_mm

    @property
    def tip_mm(self) -> float:
        """From the floor to the element."""
        return self.can_height_mm - self.depth_mm

    @property
    def has_metal_screw(self) -> bool:
        return self.element is not None and self.element.kind == "metal"

    def ceramics(self) -> list[Block]:
        """The puck, then the element if it is a dielectric."""
        heights_mm = self.seat_mm, self.seat_mm + self.length_mm
        blocks = [Block((self.bore_mm / 2, self.diameter_mm / 2), heights_mm, self.permittivity)]
        if (element := self.element) and not self.has_metal_screw:
            heights_mm = self.tip_mm, min(self.tip_mm + element.length_mm, self.can_height_mm)
            radii_mm = element.bore_mm / 2, element.diameter_mm / 2
            blocks.append(Block(radii_mm, heights_mm, element.permittivity))
        return blocks

    def mounts(self) -> list[tuple[Block, float]]:
        """The substrate and the support, each with its loss tangent."""
        blocks, floor_mm = [], 0.0
        for part in filter(None, (self.substrate, self.support)):
            radius_mm = min(part.diameter_mm, self.can_diameter_mm) / 2
            block = Block((0.0, radius_mm), (floor_mm, floor_mm + part.height_mm), part.permittivity)
            blocks.append((block, part.loss_tangent))
            floor_mm += part.height_mm
        return blocks

    def check(self) -> None:
        if not 0 <= self.bore_mm < self.diameter_mm <= self.can_diameter_mm < math.inf:
            raise InputError(
                f"a puck {self.diameter_mm:g} mm wide with a bore of {self.bore_mm:g} mm "
                f"does not fit a housing {self.can_diameter_mm:g} mm wide"
            )
        if not 0 < self.length_mm <= self.headroom_mm + _ROUNDING_MM:
            raise InputError(
                f"a puck {self.length_mm:g} mm long does not fit the {self.headroom_mm:.4g} mm under the lid"
            )
        gap_mm = self.headroom_mm - self.length_mm
        if not 0 <= self.depth_mm <= gap_mm + _ROUNDING_MM:
            raise InputError(
                f"a screw depth of {self.depth_mm:g} mm is not between the lid and the puck, "
                f"which is {gap_mm:.4g} mm below it"
            )
