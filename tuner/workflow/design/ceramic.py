"""The ceramic of a dielectric resonator: named from the table, or given by its figures."""

from dataclasses import dataclass

from tuner.errors import InputError
from tuner.physics.materials import MATERIALS, find_material, suitable_materials
from tuner.physics.materials import Material as Material  # exported for the fronts
from tuner.physics.materials import Range as Range
from tuner.units import format_frequency
from tuner.workflow.design.unknowns import Bounds, outside

PERMITTIVITY_BOUNDS = (1.01, 1e4)
TABLE_NOTE = "These values are typical and dated. Use the maker's data sheet for the lot you buy."

_ANY_SIZE_MM = (0.01, 1000.0)
_PRACTICAL_HZ = (0.7e9, 50e9)  # where dielectric resonators are used at all


@dataclass(frozen=True)
class Ceramic:
    permittivity: float | None  # None: to be calculated or chosen
    qf_hz: float | None = None
    material: Material | None = None

    @property
    def name(self) -> str | None:
        return self.material.name if self.material else None

    def warnings(self, f0_hz: float) -> list[str]:
        if not (material := self.material):
            return []
        found, span = [], material.permittivity
        if material.covers(f0_hz) is False:
            found.append(f"{material.name} is not listed for {format_frequency(f0_hz, 4)}.")
        if span.high > span.low:
            spread = (span.high - span.low) / (4 * span.middle)
            found.append(
                f"{material.name} has εr from {span.low:g} to {span.high:g}, which moves the frequency by "
                f"±{100 * spread:.1f} %. The middle is used."
            )
        return found


def ceramic_of(material: Material, qf_hz: float | None = None) -> Ceramic:
    return Ceramic(material.permittivity.middle, qf_hz or material.qf_ghz * 1e9, material)


def choose_ceramic(permittivity: float | None, name: str | None, qf_hz: float | None = None) -> Ceramic:
    if name is None:
        if permittivity is not None and permittivity < PERMITTIVITY_BOUNDS[0]:
            raise InputError(f"--permittivity: {permittivity:g} is that of air, which holds no resonance")
        return Ceramic(permittivity, qf_hz)
    if permittivity is not None:
        raise InputError("--permittivity and --material cannot both be given; the material sets it")
    try:
        return ceramic_of(find_material(name), qf_hz)
    except InputError as error:
        raise InputError(f"--material: {error}") from error


def search_bounds(name: str, *sizes_mm: float | None) -> Bounds:
    """Where to look for a missing permittivity, or for a size in some proportion to the others."""
    if name == "permittivity":
        return PERMITTIVITY_BOUNDS
    others_mm = [size_mm for size_mm in sizes_mm if size_mm]
    return (min(others_mm) / 50, max(others_mm) * 50) if others_mm else _ANY_SIZE_MM


def low_permittivity(permittivity: float) -> list[str]:
    """Below this, too much of the field lies outside for any closed form."""
    return outside("εr", permittivity, (10, PERMITTIVITY_BOUNDS[1]), "the closed forms")


def list_materials(frequency_hz: float | None) -> list[Material]:
    """The whole table; or those that suit a frequency, then those that state no band."""
    if frequency_hz is None:
        return list(MATERIALS)
    practical = _PRACTICAL_HZ[0] <= frequency_hz <= _PRACTICAL_HZ[1]
    unstated = [material for material in MATERIALS if practical and material.covers(frequency_hz) is None]
    return suitable_materials(frequency_hz) + unstated
