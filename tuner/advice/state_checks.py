"""Which states a job's unit can be in, and what counts as a reading at all."""

import math
from dataclasses import replace

from tuner.advice.estimate.state import finished_hz, on_mode, own_mode
from tuner.data import Reading
from tuner.errors import InputError
from tuner.job import Job, Puck, Unsized
from tuner.units import format_length

_LARGEST_HOUSING = 60  # puck diameters; a solution then takes minutes


def check_state(
    job: Job, length_mm: float, screw_mm: float, diameter_mm: float | None = None, shim_mm: float = 0.0
) -> None:
    """Raises InputError for a state that this job's unit cannot be in."""
    resonator, travel_mm = job.resonator, job.screw.travel_mm if job.screw else 0.0
    if isinstance(resonator, Unsized):
        if length_mm or diameter_mm:
            raise InputError("this job's resonator has no size, so give no length or diameter")
    elif not 0 < length_mm < math.inf:
        raise InputError(f"the length must be above zero, not {length_mm:g} mm")
    if shim_mm < 0 or (shim_mm and not job.shims):
        raise InputError(f"a shim of {shim_mm:g} mm needs a [shims] table, and a thickness above zero")
    if screw_mm and not job.screw:
        raise InputError(f"the job has no screw, so it cannot be at {screw_mm:g} mm")
    if not 0 <= screw_mm <= travel_mm + 1e-9:
        raise InputError(f"a screw depth of {screw_mm:g} mm is outside the travel, 0 to {travel_mm:g} mm")
    if (
        job.housing
        and job.housing.seat_height_mm + shim_mm + length_mm + screw_mm > job.housing.height_mm + 1e-9
    ):
        obstacle = f"under a screw {screw_mm:g} mm deep " * bool(screw_mm)
        raise InputError(
            f"a puck {length_mm:g} mm long does not fit {obstacle}in the housing; check the unit"
        )
    if diameter_mm is not None:
        _check_diameter(job, diameter_mm)


def _check_diameter(job: Job, diameter_mm: float) -> None:
    resonator = job.resonator
    if not isinstance(resonator, Puck):
        raise InputError(f"a printed {resonator.kind} has no diameter to give")
    if not resonator.bore_mm < diameter_mm < (job.housing.narrowest_mm if job.housing else math.inf):
        raise InputError(f"a diameter of {diameter_mm:g} mm does not fit this job's puck and housing")


def check_size(job: Job) -> None:
    housing, puck = job.housing, job.resonator
    if not (housing and isinstance(puck, Puck)):
        return
    if max(housing.diameter_mm, housing.height_mm) > _LARGEST_HOUSING * puck.diameter_mm:
        raise InputError(
            f"the housing is over {_LARGEST_HOUSING} times as large as the puck; check the units of both, "
            "or leave [housing] out"
        )


def impossible(job: Job, reading: Reading) -> str | None:
    """Why the unit cannot be as the reading states, if it cannot."""
    delivered_mm = job.resonator.length_mm
    if delivered_mm and not 0.3 < reading.length_mm / delivered_mm < 3:
        return (
            f"{reading.length_mm:g} mm is nowhere near the job's {format_length(delivered_mm)}: another unit?"
        )
    try:
        check_state(job, reading.length_mm, reading.screw_mm, reading.diameter_mm, reading.shim_mm)
    except InputError as error:
        return str(error).capitalize()
    return None


def checked(job: Job, reading: Reading) -> Reading:
    """Raises InputError for figures that are no reading. A script may have given a list for a tuple."""
    positive = {"f0_hz", "q_loaded", "q_unloaded"} | ({"length_mm"} if job.resonator.length_mm else set())
    for name, value in (pair for part in (reading, *reading.modes) for pair in vars(part).items()):
        if not isinstance(value, float | int):
            continue
        if not math.isfinite(value):
            raise InputError(f"a reading's {name} must be a number, not {value}")
        if (value <= 0 and name in positive) or (value < 0 and "sigma" in name):
            raise InputError(f"a reading's {name} must be above zero, not {value:g}")
    if any(finished_hz(job, on_mode(reading, mode)) <= 0 for mode in (own_mode(reading), *reading.modes)):
        raise InputError(f"a frequency of {reading.f0_hz:g} Hz is smaller than the job's offset")
    return replace(
        reading,
        length_mm=0.0 if isinstance(job.resonator, Unsized) else reading.length_mm,
        modes=tuple(replace(mode, flags=tuple(mode.flags)) for mode in reading.modes),
        **{name: tuple(getattr(reading, name)) for name in ("warnings", "band_hz", "flags")},  # type: ignore[arg-type]
    )
