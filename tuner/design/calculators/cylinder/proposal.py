"""From a target frequency to a puck, a housing, a screw and a job file."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from tuner.design.calculators.cylinder.housing import Can, Tables, exact_mm, puck_table
from tuner.design.calculators.cylinder.puck import (
    LENGTH_OVER_DIAMETER,
    Cylinder,
    CylinderDesign,
    CylinderRequest,
    design_cylinder,
)
from tuner.design.ceramic import Ceramic, ceramic_of
from tuner.design.layout import hertz, millimetres, note, number, table
from tuner.errors import InputError
from tuner.physics import dielectric
from tuner.physics.materials import suitable_materials
from tuner.physics.roots import invert
from tuner.units import FRACTION, format_frequency, parse_frequency_hz, parse_quantity

if TYPE_CHECKING:
    from tuner.job import Job

_BAND_HZ = (0.1e9, 150e9)
_PERMITTIVITY = (15, 300)  # below, the housing's own modes crowd the puck's
_LOT_PERMITTIVITY = 1.0  # how far lots typically differ, either way
_BUILD_ERROR = 0.01  # in frequency, for a housing and a diameter that are not quite as drawn
_FINE_PITCHES_MM = (0.2, 0.25, 0.35, 0.5, 0.75, 1.0)


@dataclass(frozen=True)
class Candidate:
    """A ceramic that suits the frequency, with its puck in free space."""

    material: str
    permittivity: float
    q_dielectric: float
    diameter_mm: float
    length_mm: float

    def row(self) -> tuple[str, ...]:
        puck = f"{self.diameter_mm:.2f} × {self.length_mm:.2f} mm"
        return self.material, number(self.permittivity), number(self.q_dielectric, 3), puck


@dataclass(frozen=True)
class Screw:
    """A metal disc, and how far it raises the finished puck."""

    diameter_mm: float
    pitch_mm: float
    travel_mm: float
    usable_mm: float
    range_hz: float  # over the usable travel


@dataclass(frozen=True)
class Proposal(CylinderDesign):
    """The puck's length is the one that meets the target with the screw withdrawn."""

    delivered_length_mm: float
    delivered_f0_hz: float
    screw: Screw
    tolerance_hz: float
    first_step: str  # what the tuning loop advises for a nominal puck
    first_cut_to_mm: float | None  # if that step is a cut
    candidates: tuple[Candidate, ...]
    job: str  # the file's text

    def as_job(self) -> "Job":
        """With the puck as it is delivered."""
        from tuner.job import parse_job

        return parse_job(self.job, "the designed job")

    def paragraphs(self) -> list[str]:
        screw = self.screw
        sizes = map(millimetres, (screw.diameter_mm, screw.pitch_mm, screw.travel_mm))
        reach = f"{format_frequency(screw.range_hz, 3)} ({100 * screw.range_hz / self.f0_hz:.1f} %)"
        tuning = [
            (
                "Order",
                f"{millimetres(self.delivered_length_mm)} long, which reads {hertz(self.delivered_f0_hz)}",
            ),
            ("First step", self.first_step),
            ("Screw", "metal, {} wide, {} pitch, {} of travel".format(*sizes)),
            ("Range", f"up by {reach} in the usable {millimetres(screw.usable_mm)}"),
        ]
        headings = "Ceramics that suit", "εr", "1/tan δ", "Puck in free space"
        return [
            f"A puck for {hertz(self.f0_hz)} ± {format_frequency(self.tolerance_hz, 3)} (field solver)",
            table([*self._rows(), ("", ""), *tuning]),
            table([headings, *(each.row() for each in self.candidates)], "<>>>") if self.candidates else "",
            note(
                "The puck is ordered long, since grinding only raises the frequency. The length under Puck "
                "is for comparison: it meets the target with the screw flush, and leaves no margin. The "
                "table's values are typical and dated. These figures are for TE01δ alone; --check-modes "
                "finds the others."
            ),
        ]


def propose(request: CylinderRequest, tolerance: str) -> Proposal:
    """Keeps whatever the request fixes: the ceramic, the diameter, the bore, the housing."""
    from tuner.advice import advise, predict, tuning_curve
    from tuner.data import Reading
    from tuner.job import parse_job
    from tuner.job.writing import job_text

    target_hz = _check(request)
    ceramic = request.ceramic if request.ceramic.permittivity else _best_ceramic(target_hz, request.ceramic)
    rough = _free_puck(ceramic, target_hz, request.bore_mm)
    can = request.can or _housing(request.diameter_mm or rough.diameter_mm, target_hz)
    diameter_mm = request.diameter_mm or _best_diameter_mm(replace(rough, can=can), can, target_hz)
    request = replace(request, ceramic=ceramic, diameter_mm=diameter_mm, can=can, model=None)
    finished = design_cylinder(request)
    delivered_mm = _delivered_length_mm(request, finished)
    tables = {
        "name": f"{target_hz / 1e9:.10g} GHz resonator",
        "target": {"frequency": f"{target_hz / 1e9:.13g} GHz", "tolerance": tolerance},
        "resonator": puck_table(ceramic, diameter_mm, delivered_mm, request.bore_mm),
        "housing": can.table(),
        "screw": _screw_table(diameter_mm, can, delivered_mm),
    }
    _check_tolerance(tolerance, target_hz)
    job = parse_job(text := job_text(tables), "the designed job")
    delivered_hz = predict(job).f0_hz
    first = advise(job, [Reading(delivered_mm, 0.0, delivered_hz)])
    doubts = [first.reason] if first.action in ("replace", "reject") else []
    curve = tuning_curve(job, [Reading(finished.length_mm, 0.0, finished.f0_hz)])
    assert curve and job.screw
    range_hz = predict(job, finished.length_mm, curve.usable_mm).f0_hz - finished.f0_hz
    return Proposal(
        **{**vars(finished), "warnings": (*finished.warnings, *doubts)},
        delivered_length_mm=delivered_mm,
        delivered_f0_hz=delivered_hz,
        screw=Screw(
            job.screw.diameter_mm, job.screw.pitch_mm, job.screw.travel_mm, curve.usable_mm, range_hz
        ),
        tolerance_hz=job.target.tolerance_hz,
        first_step=first.instruction,
        first_cut_to_mm=first.length_mm if first.action == "grind" else None,
        candidates=tuple(_candidates(target_hz)),
        job=text,
    )


def _check(request: CylinderRequest) -> float:
    if not request.frequency_hz or request.length_mm:
        raise InputError("a job is designed for a --frequency, with no --length: it chooses the length")
    if request.model not in (None, "solver"):
        raise InputError("--model: a job is designed with the solver only")
    if not _BAND_HZ[0] <= request.frequency_hz <= _BAND_HZ[1]:
        raise InputError(
            f"--frequency: no practical puck works at {format_frequency(request.frequency_hz, 4)}"
        )
    permittivity = request.ceramic.permittivity
    if permittivity and not _PERMITTIVITY[0] <= permittivity <= _PERMITTIVITY[1]:
        raise InputError("--permittivity: a job is designed for {} to {}".format(*_PERMITTIVITY))
    return request.frequency_hz


def _check_tolerance(tolerance: str, target_hz: float) -> None:
    relative = tolerance.lower().rstrip().endswith(tuple(FRACTION.factors))
    try:
        share = parse_quantity(tolerance, FRACTION) if relative else parse_frequency_hz(tolerance) / target_hz
    except InputError as error:
        raise InputError(f"--tolerance: {error}") from error
    if not 1e-9 <= share <= 0.1:
        raise InputError(f'--tolerance: "{tolerance}" is not from 0.001 ppm to 10 % of the frequency')


def _best_ceramic(target_hz: float, given: Ceramic) -> Ceramic:
    if not (suitable := suitable_materials(target_hz)):
        raise InputError(
            f"--frequency: no ceramic in the table is listed for {format_frequency(target_hz, 4)}; "
            "give --permittivity or --material"
        )
    return ceramic_of(suitable[0], given.qf_hz)


def _free_puck(ceramic: Ceramic, target_hz: float, bore_mm: float = 0.0) -> Cylinder:
    permittivity = ceramic.permittivity or 1.0
    diameter_mm = dielectric.kajfez_frequency_hz(permittivity, 1.0, LENGTH_OVER_DIAMETER) / target_hz
    if bore_mm > diameter_mm / 2:
        raise InputError(f"--bore: {bore_mm:g} mm is too wide for a puck of about {diameter_mm:.3g} mm")
    return Cylinder(ceramic, permittivity, diameter_mm, LENGTH_OVER_DIAMETER * diameter_mm, bore_mm, None)


def _candidates(target_hz: float) -> list[Candidate]:
    pucks = [(each, _free_puck(ceramic_of(each), target_hz)) for each in suitable_materials(target_hz)]
    return [
        Candidate(
            each.name, puck.permittivity, each.dielectric_q(target_hz), puck.diameter_mm, puck.length_mm
        )
        for each, puck in pucks
    ]


def _housing(diameter_mm: float, target_hz: float) -> Can:
    """Roomy enough to keep wall loss low, yet narrow enough to keep its own TM010 above the target."""
    wavelength_mm = 299.8e9 / target_hz
    substrate_mm = (
        1.524 if target_hz < 3e9 else 0.508 if target_hz < 20e9 else 0.254 if target_hz < 50e9 else 0.127
    )
    support_mm = _rounded(0.2 * diameter_mm, 2)
    return Can(
        diameter_mm=_rounded(max(min(2.6 * diameter_mm, 0.55 * wavelength_mm), 1.6 * diameter_mm), 2),
        height_mm=_rounded(substrate_mm + support_mm + 1.1 * diameter_mm, 2),
        substrate_mm=substrate_mm,
        substrate_permittivity=3.55,  # a common hydrocarbon laminate
        support_diameter_mm=_rounded(0.55 * diameter_mm, 2),
        support_height_mm=support_mm,
        support_permittivity=6.5,  # forsterite
    )


def _best_diameter_mm(rough: Cylinder, can: Can, target_hz: float) -> float:
    def frequency_hz(diameter_mm: float) -> float:
        return (
            replace(rough, diameter_mm=diameter_mm, length_mm=LENGTH_OVER_DIAMETER * diameter_mm)
            .solve()
            .f0_hz
        )

    widest_mm = 0.99 * min(can.diameter_mm, can.headroom_mm / LENGTH_OVER_DIAMETER, 2 * rough.diameter_mm)
    if not (diameter_mm := invert(frequency_hz, target_hz, 0.7 * rough.diameter_mm, widest_mm)):
        raise InputError(
            f"--housing-diameter, --housing-height: no puck with l = 0.8R meets the target in this housing; "
            f"it would be about {rough.diameter_mm:.3g} mm wide in free space"
        )
    return _rounded(diameter_mm, 3)


def _delivered_length_mm(request: CylinderRequest, finished: CylinderDesign) -> float:
    """Grinding only raises the frequency, so even the lot of the lowest permittivity must arrive below it."""
    material = request.ceramic.material
    listed = finished.permittivity - material.permittivity.low if material else 0.0
    lowest = Ceramic(finished.permittivity - max(listed, _LOT_PERMITTIVITY))
    try:
        longest = design_cylinder(
            replace(request, ceramic=lowest, frequency_hz=finished.f0_hz * (1 - _BUILD_ERROR))
        )
    except InputError as error:
        raise InputError(
            "--diameter, --housing-height: leave no room for a puck long enough to grind"
        ) from error
    return _rounded(longest.length_mm, 3)


def _screw_table(diameter_mm: float, can: Can, delivered_mm: float) -> Tables:
    gap_mm = can.headroom_mm - delivered_mm
    if gap_mm < 0.05 * diameter_mm:
        raise InputError(
            f"--housing-height: leaves no room for a screw above a puck {delivered_mm:g} mm long"
        )
    return {
        "kind": "metal",
        "diameter": exact_mm(_rounded(min(1.1 * diameter_mm, 0.9 * can.diameter_mm), 2)),
        "pitch": exact_mm(min(_FINE_PITCHES_MM, key=lambda pitch_mm: abs(pitch_mm - diameter_mm / 16))),
        "travel": exact_mm(_rounded(max(gap_mm - 0.15 * diameter_mm, gap_mm / 2), 2)),
    }


def _rounded(value: float, digits: int) -> float:
    return round(value, digits - 1 - math.floor(math.log10(value)))
