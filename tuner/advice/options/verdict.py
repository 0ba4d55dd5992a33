"""Passing a unit, and locking its screw before that."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tuner.advice import cost
from tuner.advice.estimate.slips import Slip
from tuner.advice.options import band, coupling, limits, temperature, varactor
from tuner.advice.options.option import Fault, Option
from tuner.advice.options.outlook import Outlook
from tuner.advice.options.situation import Situation
from tuner.units import format_frequency

_MARGINAL_SHARE = 0.9  # of the tolerance
_EVENLY_MIXED = 0.6  # with less of TE01δ in it than this, a mode has no better claim than its partner


def faults(outlook: Outlook) -> Iterator[Fault]:
    yield from temperature.faults(outlook)
    yield from band.faults(outlook)
    if outlook.on_target:
        yield from limits.faults(outlook, outlook.last)
        yield from coupling.faults(outlook)
        if not outlook.meets_q(outlook.state, np.array([outlook.state.depth_mm]))[0]:
            yield from q_faults(outlook)


def q_faults(outlook: Outlook) -> Iterator[Fault]:
    """Where the last sound Q0 leaves too little at the target. A typed frequency cannot hide that."""
    depth_mm = outlook.state.depth_mm if outlook.on_target else 0.0
    predicted = outlook.belief.q_unloaded(outlook.state, np.array([depth_mm]))
    if (limit := outlook.job.target.min_unloaded_q) and predicted is not None and predicted[0] < limit:
        yield limits.low_q(float(predicted[0]), limit)


def propose(now: Situation, _: Sequence[Option]) -> list[Option]:
    lead = now.lead
    if not lead.on_target or any(faults(lead)) or band.falls_short(now):
        return []
    harm = now.each(lambda outlook: _wrongness(lead, outlook))
    if now.job.lock and not lead.state.locked:
        harm *= now.each(lambda outlook: outlook.last.mode != lead.last.mode)  # the locked unit is read again
        minutes = cost.WRONG_VERDICT * harm + _relocking(lead)
        return [Option("lock", lead.settled(lead.state), *_lock_words(lead), minutes, harm, 1 - harm)]
    minutes = cost.WRONG_VERDICT * harm
    remarks = [*limits.remarks(lead), *coupling.remarks(lead), *varactor.remarks(lead)]
    marginal = bool(
        any(each.marginal for each in remarks)
        or lead.state.jumps
        or (lead.hypothesis.slip is Slip.SEATING and lead.hypothesis.slip_age)
        or abs(lead.error.mean) + 2 * lead.last.noise > _MARGINAL_SHARE * lead.room
    )
    done = Option("done", lead.state, "PASS (marginal)" if marginal else "PASS", _reason(lead), minutes, harm)
    warnings = tuple(each.warning for each in remarks if each.warning)
    return [replace(done, hope=1 - harm, warnings=warnings, details={"marginal": marginal})]


def _wrongness(lead: Outlook, outlook: Outlook) -> float:
    """Two modes in the midst of a crossing are one to an oscillator, and no move can tell them apart."""
    if (mode := outlook.last.mode) == lead.last.mode:
        outside = (
            abs(outlook.error.mean) - outlook.room
        )  # the same reading, so they differ in its corrections
        return float(not outlook.on_target and outside > (1 - _MARGINAL_SHARE) * outlook.tolerance)
    turned = len({sample.state.setting for sample in lead.belief.samples}) > 1
    if turned and abs(lead.last.spacing(mode)) * (lead.last.reading.q_loaded or math.inf) < 1:
        return 0.0
    partner = outlook.neighbour_at(lead.last.mode)
    return 1 - partner.mixed_odds(_EVENLY_MIXED) if partner and turned else 1.0


def _relocking(outlook: Outlook) -> float:
    """The minutes that are lost, on average, by not centring the screw better first."""
    (error, sigma), room = outlook.error, outlook.room
    centred, as_it_is = (
        cost.below((room - at) / sigma) - cost.below((-room - at) / sigma) for at in (0, error)
    )
    return cost.RELOCK * 2 * float(centred - as_it_is)


def _lock_words(outlook: Outlook) -> tuple[str, str]:
    shift, instruction = outlook.belief.weight("lock"), "Lock the screw without turning it, then measure"
    if abs(shift.mean) < shift.sigma:
        return instruction, "It is in tolerance, but only a locked unit can pass"
    by = format_frequency(shift.mean * outlook.job.target.frequency_hz, 3, signed=True)
    return instruction, f"Locking should move it by {by}, into tolerance"


def _reason(outlook: Outlook) -> str:
    target, reading = outlook.job.target, outlook.last.reading
    error_hz = math.exp(outlook.goal + outlook.error.mean) - target.frequency_hz
    reason = varactor.pass_words(outlook) or (
        f"{format_frequency(error_hz, 3, signed=True)} is within ±{format_frequency(target.tolerance_hz, 3)}"
    )
    reason += temperature.pass_words(outlook)
    q, limit = reading.q_unloaded, target.min_unloaded_q
    if q is None or (limit and (reading.q_doubtful or q < limit)):
        return f"{reason}; Q was not checked"
    return f"{reason}, and Q0 {q:.0f} meets the limit of {limit:.0f}" if limit else reason
