"""A puck's housing as the flags give it, and the job through which the field solver sees both."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tuner.errors import InputError
from tuner.job import Job, parse_job
from tuner.job.writing import job_text
from tuner.workflow.design.ceramic import Ceramic
from tuner.workflow.design.unknowns import flags, known

Tables = dict[str, Any]

_PARTS = (
    ("housing-diameter", "housing-height"),
    ("substrate", "substrate-permittivity"),
    ("support-diameter", "support-height", "support-permittivity"),
)
_ANY_TARGET = {"frequency": "1 GHz", "tolerance": "1 MHz"}  # a job needs one; a prediction ignores it


@dataclass(frozen=True)
class Can:
    """A round housing. A part of no height is absent."""

    diameter_mm: float
    height_mm: float
    substrate_mm: float = 0.0
    substrate_permittivity: float = 1.0
    support_diameter_mm: float = 0.0
    support_height_mm: float = 0.0
    support_permittivity: float = 1.0

    @property
    def headroom_mm(self) -> float:
        """From the underside of the puck to the lid."""
        return self.height_mm - self.substrate_mm - self.support_height_mm

    def check_fits(self, diameter_mm: float | None, length_mm: float | None) -> None:
        if diameter_mm and diameter_mm >= self.diameter_mm:
            raise InputError(
                f"--housing-diameter: {self.diameter_mm:g} mm cannot hold a {diameter_mm:g} mm puck"
            )
        if length_mm and length_mm > self.headroom_mm + 1e-9:
            raise InputError(
                f"--housing-height: leaves {self.headroom_mm:.4g} mm for a puck {length_mm:.4g} mm long"
            )

    def table(self) -> Tables:
        substrate = {"thickness": millimetres(self.substrate_mm), "permittivity": self.substrate_permittivity}
        support = {
            "diameter": millimetres(self.support_diameter_mm),
            "height": millimetres(self.support_height_mm),
            "permittivity": self.support_permittivity,
        }
        return {
            "diameter": millimetres(self.diameter_mm),
            "height": millimetres(self.height_mm),
            "substrate": substrate if self.substrate_mm else None,
            "support": support if self.support_height_mm else None,
        }


def make_can(given: Mapping[str, float | None]) -> Can | None:
    """`given` is by flag. None if it is all empty."""
    if not (values := known(given)):
        return None
    for part in _PARTS:
        wanted = part is _PARTS[0] or values.keys() & part
        if wanted and (absent := [name for name in part if name not in values]):
            raise InputError(f"the housing also needs {flags(absent)}")
    can = Can(*(values.get(name, 1.0 if "permittivity" in name else 0.0) for part in _PARTS for name in part))
    if can.support_diameter_mm > can.diameter_mm:
        raise InputError("--support-diameter: is more than --housing-diameter")
    if can.headroom_mm <= 1e-6:
        raise InputError("--housing-height: leaves no room above the substrate and the support")
    return can


def millimetres(size_mm: float) -> str:
    return f"{size_mm:.12g} mm"


def puck_table(ceramic: Ceramic, diameter_mm: float, length_mm: float, bore_mm: float) -> Tables:
    return {
        "material": ceramic.name,
        "permittivity": ceramic.permittivity,
        "qf": f"{ceramic.qf_hz / 1e9:.12g} GHz" if ceramic.qf_hz else None,
        "diameter": millimetres(diameter_mm),
        "length": millimetres(length_mm),
        "bore": millimetres(bore_mm) if bore_mm else None,
    }


def trial_job(puck: Tables, can: Can) -> Job:
    """Solving a job, not the bare geometry, gives exactly what the tuning loop will predict."""
    return parse_job(job_text({"target": _ANY_TARGET, "resonator": puck, "housing": can.table()}), "housing")
