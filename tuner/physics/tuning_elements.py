"""What each kind of tuning element does to the frequency as it nears the puck."""

from dataclasses import dataclass
from typing import Literal

ElementKind = Literal["metal", "dielectric", "resonator"]


@dataclass(frozen=True)
class Element:
    direction: Literal[1, -1]
    reach: float  # the largest shift, as a share of the frequency
    usable: float  # the shift beyond which Q and the temperature coefficient degrade


ELEMENTS: dict[ElementKind, Element] = {
    "metal": Element(direction=1, reach=0.20, usable=0.05),
    "dielectric": Element(direction=-1, reach=0.20, usable=0.05),
    "resonator": Element(direction=-1, reach=0.20, usable=0.20),
}
