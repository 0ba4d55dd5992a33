"""A rectangular dielectric resonator."""

from dataclasses import dataclass

from tuner.physics import dielectric
from tuner.workflow.design.ceramic import Ceramic, low_permittivity, search_bounds
from tuner.workflow.design.unknowns import Values, complete


@dataclass(frozen=True)
class BlockDesign:
    f0_hz: float
    model: str
    solved_for: str
    material: str | None
    permittivity: float
    width_mm: float
    depth_mm: float
    length_mm: float  # along the mode's axis
    te110_hz: float
    te111_hz: float
    delta: float
    dominant: bool
    rival_hz: float  # the like mode along the width or the depth
    warnings: tuple[str, ...]


def design_block(
    ceramic: Ceramic,
    width_mm: float | None,
    depth_mm: float | None,
    length_mm: float | None,
    frequency_hz: float | None,
) -> BlockDesign:
    def shape(values: Values) -> tuple[float, float, float, float]:
        return values["permittivity"], values["width"], values["depth"], values["length"]

    values, solved_for = complete(
        {"permittivity": ceramic.permittivity, "width": width_mm, "depth": depth_mm, "length": length_mm},
        frequency_hz,
        lambda trial: dielectric.block(*shape(trial)).f0_hz,
        lambda name: search_bounds(name, width_mm, depth_mm, length_mm),
    )
    permittivity, width_mm, depth_mm, length_mm = shape(values)
    guide = dielectric.block(*shape(values))
    dominant = length_mm < min(width_mm, depth_mm)
    warnings = [*ceramic.warnings(guide.f0_hz), *low_permittivity(permittivity)]
    if not dominant:
        warnings.append("TE11δ is the lowest mode only while the length is the shortest side.")
    if solved_for == "permittivity":
        warnings.append("The model reads low in frequency, so this permittivity may be a quarter too low.")
    if length_mm < max(width_mm, depth_mm) / 10:
        warnings.append("So flat a block is beyond the magnetic-wall model.")
    return BlockDesign(
        f0_hz=frequency_hz or guide.f0_hz,
        model="yee",
        solved_for=solved_for,
        material=ceramic.name,
        permittivity=permittivity,
        width_mm=width_mm,
        depth_mm=depth_mm,
        length_mm=length_mm,
        te110_hz=guide.frequency_hz(0),
        te111_hz=guide.frequency_hz(1),
        delta=guide.delta,
        dominant=dominant,
        rival_hz=dielectric.block_rival_hz(*shape(values)),
        warnings=tuple(warnings),
    )
