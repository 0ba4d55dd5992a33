"""The resonator to fit in place of one that cannot be brought on target."""

import math

from tuner.advice.estimate.state import State
from tuner.advice.options.outlook import Outlook, size_for
from tuner.advice.options.situation import Situation
from tuner.job import Printed, Puck
from tuner.physics import trans_tech
from tuner.units import format_length

_ALLOWANCE_SIGMAS = 2.5  # a new puck starts this far below the target, so that it can be cut
_MOST_SIGMA = 0.012


def in_another_housing(outlook: Outlook) -> str:
    if not isinstance(puck := outlook.job.resonator, Puck):
        return "`drtune design` gives a layout for this frequency"
    diameter_mm = trans_tech.best_diameter_mm(puck.permittivity, outlook.job.target.frequency_hz)
    size = f"about {diameter_mm:.1f} mm across and {0.4 * diameter_mm:.1f} mm long"
    return f"it takes a puck {size}, in another housing (see `drtune design cylinder`)"


def instruction(outlook: Outlook, state: State) -> str:
    resonator, length = outlook.job.resonator, format_length(state.length_mm)
    if isinstance(resonator, Printed):
        return f"Make a new layout with {resonator.dimension} {length}"
    diameter = format_length(state.diameter_mm or getattr(resonator, "diameter_mm", 0.0))
    flush = ", with the screw flush" if outlook.state.dial_mm else ""
    return f"Fit a new puck: {diameter} across, {length} long{flush}"


def fitted(now: Situation) -> State | None:
    """Of the same diameter if that keeps the aspect rule and leaves the screw room; else of a better one."""
    lead, puck, screw = now.lead, now.job.resonator, now.job.screw
    same = _sized(now, lead.state.diameter_mm)
    if not isinstance(puck, Puck):
        return same

    def fits(state: State | None) -> bool:
        return bool(
            state and (not screw or lead.belief.model.deepest_mm(state.length_mm) > screw.travel_mm / 2)
        )

    finished_mm = lead.exact_length_mm(
        lead.flush.with_resonator(lead.state.length_mm, lead.state.diameter_mm)
    )
    if (
        finished_mm
        and fits(same)
        and trans_tech.aspect_ok(lead.state.diameter_mm or puck.diameter_mm, finished_mm)
    ):
        return same
    other = _sized(now, better_mm) if (better_mm := _better_diameter_mm(lead, puck)) else None
    return other if fits(other) else same


def _better_diameter_mm(outlook: Outlook, puck: Puck) -> float | None:
    """The diameter that meets the target at l = 0.8R. None if that puck does not fit the housing."""
    aspect, housing = trans_tech.BEST_LENGTH_OVER_RADIUS / 2, outlook.job.housing
    low_mm, high_mm = max(puck.diameter_mm / 4, 1.2 * puck.bore_mm), 4 * puck.diameter_mm
    if housing:
        high_mm = min(
            high_mm, 0.9 * housing.narrowest_mm, 0.98 * outlook.belief.model.longest_mm(0.0) / aspect
        )
    diameter_mm = size_for(
        lambda each_mm: outlook.error_in(outlook.flush.with_resonator(aspect * each_mm, each_mm)),
        puck.diameter_mm,
        low_mm,
        high_mm,
    )
    return diameter_mm and round(diameter_mm, 2)


def _sized(now: Situation, diameter_mm: float) -> State | None:
    lead = now.lead
    fresh = lead.flush.with_resonator(lead.state.length_mm, diameter_mm)
    aim = lead.low_end - _ALLOWANCE_SIGMAS * min(float(lead.errors([fresh])[1][0]), _MOST_SIGMA)
    if not lead.may_cut:  # the middle of what the screw can take up
        aim = (lead.near_end + lead.far_end - lead.direction * min(now.landing.reach, lead.usable)) / 2
    length_mm = lead.length_for(lambda length_mm: lead.error_in(fresh._replace(length_mm=length_mm)) - aim)
    return fresh._replace(length_mm=math.floor(length_mm * 1000) / 1000) if length_mm else None
