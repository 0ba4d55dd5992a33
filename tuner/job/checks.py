"""What a job's keys must satisfy together."""

import math
from collections.abc import Iterator

from tuner.job.schema import Housing, Job, Printed, Puck, Screw, Unsized, Varactor
from tuner.units import format_frequency


def contradictions(job: Job) -> Iterator[str]:
    """Each impossibility, as `key: cause`."""
    yield from _frequency_faults(job)
    yield from _finishing_faults(job)
    resonator = job.resonator
    if isinstance(resonator, Printed):
        yield from _needless(job, ("housing", "screw", "glue", "shims"), f"a printed {resonator.kind}")
        if resonator.kind == "ring" and (resonator.width_mm or 0) >= 2 * resonator.length_mm:
            yield "resonator.width: closes the ring's hole; it must be under twice the mean radius"
    elif isinstance(resonator, Unsized):
        yield from _needless(job, ("housing", "glue", "shims"), "a job whose [resonator] has no size")
        if not job.screw:
            yield "screw: is missing; nothing else can tune a resonator of unknown size"
    else:
        yield from _puck_faults(job, resonator)


def _needless(job: Job, tables: tuple[str, ...], what: str) -> Iterator[str]:
    yield from (f"{table}: applies to a puck, not to {what}" for table in tables if getattr(job, table))


def _puck_faults(job: Job, puck: Puck) -> Iterator[str]:
    housing, screw = job.housing, job.screw
    if puck.bore_mm >= puck.diameter_mm:
        yield f"resonator.bore: {puck.bore_mm:g} mm is as wide as the puck, or wider"
    if housing is None:
        if job.shims:
            yield "shims: needs [housing], to solve for what a shim does"
        return
    yield from _housing_faults(puck, housing, screw)
    if screw and not screw.diameter_mm:
        yield 'screw.diameter: is missing, and the housing needs it; such as "6 mm"'
    if screw and screw.kind == "dielectric" and screw.permittivity is None:
        yield "screw: a dielectric screw needs a `permittivity` above 1"
    room_mm = housing.height_mm - housing.seat_height_mm - puck.length_mm
    if job.shims and max(job.shims.thicknesses_mm) >= room_mm > 0:
        yield f"shims.thicknesses: there is only {room_mm:.4g} mm between the puck and the lid"
    if job.glue and job.glue.thickness_mm >= room_mm >= 0:
        yield f"glue.thickness: there is only {room_mm:.4g} mm between the puck and the lid"


def _frequency_faults(job: Job) -> Iterator[str]:
    target, instrument = job.target, job.instrument
    if target.tolerance_hz >= target.frequency_hz / 2:
        yield f"target.tolerance: {format_frequency(target.tolerance_hz, 3)} is half the frequency or more"
    if abs(target.offset_hz) >= target.frequency_hz / 2:
        yield f"target.offset: {format_frequency(target.offset_hz, 3)} is half the frequency or more"
    drift_known = target.temperatures_c or job.resonator.tau_f_ppm_per_k is not None
    if target.reference_temperature_c is not None and not drift_known:
        yield 'target.reference_temperature: needs resonator.tau_f, such as "3 ppm/K", to correct readings'
    start_hz, stop_hz = instrument.start_hz, instrument.stop_hz
    if start_hz and stop_hz and start_hz >= stop_hz:
        yield "instrument.stop: must be above instrument.start"


def _finishing_faults(job: Job) -> Iterator[str]:
    target = job.target
    for key, given in (("target.band", target.band_hz), ("lock", job.lock)):
        if given and not job.screw:
            yield f"{key}: needs a [screw]"
    if target.band_hz:
        yield from _band_faults(job, *target.band_hz)
    if (screw := job.screw) and (screw.accuracy_mm or 0) >= screw.travel_mm:
        yield f"screw.accuracy: {screw.accuracy_mm:g} mm is as much as screw.travel, or more"
    windows = {"loaded_q": target.loaded_q, "coupling": target.coupling}
    keys = [key for key, window in (windows | {"insertion_loss": target.insertion_loss_db}).items() if window]
    if len(keys) > 1:
        yield f"target.{keys[1]}: sets the coupling, as target.{keys[0]} does; give only one"
    if target.soak == "all" and not target.temperatures_c:
        yield "target.soak: needs target.temperatures"
    if job.varactor:
        yield from _varactor_faults(job, job.varactor)
    if (voltmeter := job.instrument.voltmeter) and not job.varactor:
        yield "instrument.voltmeter: needs a [varactor], whose voltage it reads"
    elif voltmeter and voltmeter == job.instrument.resource:
        yield "instrument.voltmeter: is the same as instrument.resource, which reads the frequency"


def _band_faults(job: Job, low_hz: float, high_hz: float) -> Iterator[str]:
    target_hz, instrument, usable = job.target.frequency_hz, job.instrument, job.screw and job.screw.usable
    band, width = (
        f"{format_frequency(low_hz, 5)} to {format_frequency(high_hz, 5)}",
        (high_hz - low_hz) / target_hz,
    )
    if not low_hz <= target_hz <= high_hz:
        yield f"target.band: {band} excludes target.frequency, {format_frequency(target_hz, 5)}"
    elif width >= 0.5:
        yield f"target.band: {band} spans half the frequency or more"
    elif usable and width > usable:
        yield f"target.band: spans {100 * width:.3g} %, more than screw.usable, {100 * usable:.3g} %"
    elif (instrument.start_hz or 0) > low_hz or (instrument.stop_hz or math.inf) < high_hz:
        yield f"target.band: {band} cannot be read between instrument.start and instrument.stop"


def _varactor_faults(job: Job, varactor: Varactor) -> Iterator[str]:
    (low_v, high_v), aim_v, room_v = varactor.range_v, varactor.voltage_v, varactor.tolerance_v
    span = f"varactor.range, {low_v:g} to {high_v:g} V"
    if not low_v <= aim_v <= high_v:
        yield f"varactor.voltage: {aim_v:g} V is outside {span}"
    elif varactor.phase_locked and not low_v < aim_v - room_v < aim_v + room_v < high_v:
        yield f"varactor.tolerance: {aim_v:g} ± {room_v:g} V reaches an end of {span}, where lock is lost"
    elif room_v >= high_v - low_v:
        yield f"varactor.tolerance: {room_v:g} V is as wide as {span}, or wider"
    if abs(varactor.sensitivity_hz_per_v or 0) * (high_v - low_v) >= job.target.frequency_hz / 2:
        yield f"varactor.sensitivity: would tune by half the frequency or more over {span}"
    if varactor.sensitivity_hz_per_v == 0:
        yield "varactor.sensitivity: cannot be zero; leave it out to have it learnt"
    if varactor.phase_locked and not job.screw:
        yield "varactor.phase_locked: needs a [screw] to centre the loop's voltage"
    if varactor.phase_locked and varactor.check_range:
        yield "varactor.check_range: is for a free-running unit; a locked loop sets the voltage itself"


def _housing_faults(puck: Puck, housing: Housing, screw: Screw | None) -> Iterator[str]:
    inside_mm = housing.narrowest_mm
    if puck.diameter_mm >= inside_mm:
        yield f"resonator.diameter: {puck.diameter_mm:g} mm does not fit a housing {inside_mm:g} mm wide"
    for key, part in (("housing.support", housing.support), ("screw", screw)):
        if part and part.diameter_mm > inside_mm:
            yield f"{key}.diameter: {part.diameter_mm:g} mm does not fit a housing {inside_mm:g} mm wide"
    yield from _mounting_faults(puck, housing)
    yield from _floor_faults(puck, housing)
    top_mm = housing.seat_height_mm + puck.length_mm
    gap_mm = housing.height_mm - top_mm
    if gap_mm < -1e-9:
        yield (
            f"resonator.length: the puck is taller than the housing; its top is {top_mm:g} mm above the "
            f"ground plane and housing.height is {housing.height_mm:g} mm"
        )
    elif screw and screw.travel_mm >= gap_mm - 1e-9:
        yield f"screw.travel: {screw.travel_mm:g} mm reaches the puck, which is {gap_mm:.4g} mm below the lid"
    elif screw and housing.post and 0 <= housing.height_mm - (housing.post.height_mm or 0) <= screw.travel_mm:
        yield f"screw.travel: {screw.travel_mm:g} mm reaches the top of housing.post"


def _mounting_faults(puck: Puck, housing: Housing) -> Iterator[str]:
    support, post = housing.support, housing.post
    if support and support.bore_mm >= min(support.diameter_mm, puck.diameter_mm):
        yield f"housing.support.bore: {support.bore_mm:g} mm leaves nothing for the puck to stand on"
    if post and post.diameter_mm > puck.bore_mm:
        yield f"housing.post.diameter: {post.diameter_mm:g} mm does not fit a bore of {puck.bore_mm:g} mm"
    if post and (post.height_mm or 0) > housing.height_mm:
        yield "housing.post.height: is more than housing.height"


def _floor_faults(puck: Puck, housing: Housing) -> Iterator[str]:
    """A round floor is measured from the corner of the square around it."""
    width_mm, depth_mm = (side or housing.diameter_mm for side in (housing.width_mm, housing.depth_mm))
    place, line, radius_mm = housing.puck_at, housing.line, puck.diameter_mm / 2
    x_mm, y_mm = (place.x_mm, place.y_mm) if place else (width_mm / 2, depth_mm / 2)
    room_mm = min(x_mm, width_mm - x_mm, y_mm, depth_mm - y_mm)
    if housing.round_diameter_mm:
        room_mm = width_mm / 2 - math.hypot(x_mm - width_mm / 2, y_mm - depth_mm / 2)
    if place and room_mm <= radius_mm:
        yield "housing.puck_at: puts the puck into a wall; it is the puck's axis, from a corner of the floor"
    if line and not housing.substrate:
        yield "housing.line: needs housing.substrate to lie on"
    if line and y_mm - radius_mm - line.gap_mm - line.width_mm <= 0:
        yield "housing.line: does not fit between the puck and the wall on its low-y side"
    if line and line.gap_mm < -radius_mm:
        yield "housing.line.gap: puts the line's edge beyond the puck's axis"
