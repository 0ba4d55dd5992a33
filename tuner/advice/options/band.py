"""A band that the screw must cover. Each end is read, and held to the same limits as the target."""

import math
from collections.abc import Iterator

import numpy as np

from tuner.advice.estimate.belief import Estimate
from tuner.advice.estimate.state import Sample
from tuner.advice.options import limits
from tuner.advice.options.move import move, workable_mm
from tuner.advice.options.option import Fault, Owed, percent
from tuner.advice.options.outlook import Outlook
from tuner.advice.options.situation import Situation
from tuner.units import format_frequency, format_length

_BEYOND_SIGMAS = 1.5  # so that one move nearly always gets there
_FAR_BELOW = 0.01
_MOST_BEYOND = 0.4  # of the band's width; a reading further out says little of the end


def owed(now: Situation) -> Iterator[Owed]:
    for end, way, dial_mm in _unread(now):
        if dial_mm is not None:
            which = "upper" if way > 0 else "lower"
            reason = f"The band's {which} end, {_hertz(now.lead, end)}, has yet to be read"
            yield Owed(("screw", "soak", "lock", "done"), move(now, dial_mm, reason, probe=True))


def falls_short(now: Situation) -> bool:
    """The screw is at an end of its travel, and that end of the band has not been read."""
    return any(dial_mm is None for _, _, dial_mm in _unread(now))


def _unread(now: Situation) -> Iterator[tuple[float, int, float | None]]:
    """Each end that has yet to be read, the nearest first, with where to set the screw for it."""
    lead = now.lead
    for end, way in sorted(lead.band_ends, key=lambda each: abs(each[0] - lead.error.mean)):
        if lead.dry or _readings_at(lead, end, way):
            continue
        turning, needed = now.turning(lead), lead.direction * (end - lead.error.mean)
        sigma = float(turning.pull_at(turning.dial_for(needed))[1])
        beyond = min(_BEYOND_SIGMAS * sigma, _MOST_BEYOND / 3 * (lead.high_end - lead.low_end))
        if _readings_at(lead, end, way, faulty=True):
            beyond = 0.0  # a limit that is missed further out may yet be met at the end itself
        yield end, way, workable_mm(turning, turning.dial_for(needed + lead.direction * way * beyond))


def faults(outlook: Outlook) -> Iterator[Fault]:
    for end, way in outlook.band_ends:
        for sample in _readings_at(outlook, end, way)[-1:]:
            for fault in limits.faults(outlook, sample):
                reason = f"At the band's end, {_hertz(outlook, end)}: {fault.reason}"
                yield fault._replace(reason=reason, final=True)


def uncovered(now: Situation) -> Fault | None:
    """Where no length of the puck lets the screw cover the band."""
    lead, screw = now.lead, now.job.screw
    if not (screw and now.job.target.band_hz):
        return None
    landing, width = now.landing, (lead.high_end - lead.low_end)
    usable_mm = landing.depths_mm[lead.meets_q(landing.flush, landing.depths_mm) > 0].max(initial=0.0)
    reach = min(float(np.interp(usable_mm, landing.depths_mm, landing.pulls)), lead.usable)
    if reach > width + (3.5 * landing.cut_sigma if lead.may_cut else 0.0):
        return None
    remedy = "a lower target.min_unloaded_q" if usable_mm < landing.depths_mm[-1] else "a higher screw.usable"
    if reach == landing.reach:
        rate = math.log(landing.pulls[-1] / landing.pulls[-2]) / np.ptp(landing.depths_mm[-2:])
        more_mm = math.log((width + 7 * landing.cut_sigma) / reach) / rate
        room_mm = lead.belief.model.longest_mm(landing.depths_mm[-1]) - landing.flush.height_mm
        remedy = "a wider screw"
        if more_mm < 0.8 * room_mm:
            remedy = f"about {format_length(more_mm)} more travel, {remedy}"
    covers = f"The screw covers {percent(reach)} ({format_frequency(reach * math.exp(lead.goal), 3)})"
    reason = f"{covers}, too little for a band of {percent(width)} and a margin for the cut"
    remedy += ", a second resonator, or a narrower band"
    return Fault("the screw cannot cover the band", f"{reason}. It takes {remedy}")


def warnings(outlook: Outlook) -> Iterator[str]:
    """Of each mode that passes through TE01δ within the band."""
    if outlook.job.target.band_hz:
        ends = outlook.low_end, outlook.high_end
        for low, high in zip(*(_spacings(outlook, end) for end in ends), strict=True):
            if low.mean * high.mean < 0 and max(low.sigma, high.sigma) < abs(low.mean - high.mean):
                where = _hertz(outlook, float(np.interp(low.mean / (low.mean - high.mean), (0, 1), ends)), 4)
                yield f"Another mode crosses TE01δ in the band, near {where}: the oscillator may hop there."


def _spacings(outlook: Outlook, end: float) -> list[Estimate]:
    """Of each neighbour, with the screw at that end. A puck that is far too low is taken as cut."""
    uncut = outlook.may_cut and outlook.flush_error < outlook.low_end - _FAR_BELOW
    error = outlook.near_end if uncut else outlook.flush_error
    rise = float(outlook.rises(np.array(error)))
    return [each.spacing(rise, end - error, outlook.state.seating) for each in outlook.neighbours]


def _readings_at(outlook: Outlook, end: float, way: int, *, faulty: bool = False) -> list[Sample]:
    """At that end; or a little beyond it, if they meet the limits there."""
    tolerance = outlook.job.target.tolerance_hz / outlook.job.target.frequency_hz
    most, found = max(_MOST_BEYOND * abs(outlook.far_end - outlook.near_end), tolerance), []
    least = (outlook.job.target.min_mode_spacing_hz or 0.0) / outlook.job.target.frequency_hz
    crowded = least and any(abs(mean) < least + 2 * sigma for mean, sigma in _spacings(outlook, end))
    for sample in outlook.seated:
        beyond = outlook.beyond(sample, end, way)
        sound = beyond <= 3 * tolerance or not (crowded or any(limits.faults(outlook, sample)))
        if -tolerance <= beyond <= most and sound != faulty:
            found.append(sample)
    return found


def _hertz(outlook: Outlook, error: float, digits: int = 5) -> str:
    return format_frequency(math.exp(outlook.goal + error), digits)
