"""The plain Trans-Tech iteration, shown beside every piece of advice for a puck."""

from collections.abc import Sequence

from tuner.advice.estimate.state import finished_hz
from tuner.data import Reading, TransTech
from tuner.job import Job, Puck
from tuner.physics import trans_tech
from tuner.units import format_length


def iterate(job: Job, readings: Sequence[Reading]) -> TransTech | None:
    puck, target_hz = job.resonator, job.target.frequency_hz
    if not isinstance(puck, Puck):
        return None
    constants, diameter_mm = [], puck.diameter_mm
    for reading in readings:
        stated_mm = reading.diameter_mm or (puck.diameter_mm if reading.new_resonator else diameter_mm)
        diameter_mm = stated_mm if stated_mm > puck.bore_mm else diameter_mm
        f0_hz = finished_hz(job, reading)
        constants.append(
            trans_tech.k_constant(puck.permittivity, diameter_mm, reading.length_mm, f0_hz, puck.bore_mm)
        )
    length_mm = trans_tech.length_mm(puck.permittivity, diameter_mm, target_hz, constants[-1], puck.bore_mm)
    aspect_ok = trans_tech.aspect_ok(diameter_mm, length_mm)
    # Same volume and the same bore-to-diameter ratio, at l = 0.8R.
    aspect = 2 * length_mm / diameter_mm
    better_mm = diameter_mm * (aspect / trans_tech.BEST_LENGTH_OVER_RADIUS) ** (1 / 3)
    return TransTech(
        trans_tech.K0_GHZ_MM, tuple(constants), length_mm, aspect, aspect_ok, None if aspect_ok else better_mm
    )


def aspect_warning(iteration: TransTech) -> str | None:
    if (diameter_mm := iteration.better_diameter_mm) is None:
        return None
    length_mm = trans_tech.BEST_LENGTH_OVER_RADIUS * diameter_mm / 2
    return (
        f"At the target l/R is {iteration.length_over_radius:.2f}, outside 0.7 to 0.9: other modes are near. "
        f"A better diameter is {format_length(diameter_mm)}, with a length of {format_length(length_mm)}."
    )
