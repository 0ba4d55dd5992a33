"""When this resonator cannot make a good unit: fit another, or fail the unit and say what would work."""

import math
from collections.abc import Sequence

import numpy as np

from tuner.advice import cost, gate
from tuner.advice.estimate.bank import PLAUSIBLE
from tuner.advice.estimate.models import GLUE_PER_MM, USUAL_PERMITTIVITY
from tuner.advice.estimate.repulsion import USUAL_COUPLING
from tuner.advice.options import band, replacement, verdict
from tuner.advice.options.cut import too_thin
from tuner.advice.options.option import WORTH_TRYING, Fault, Option, off_target, percent
from tuner.advice.options.situation import Situation
from tuner.job import Printed
from tuner.physics import trans_tech
from tuner.physics.tuning_elements import ELEMENTS
from tuner.units import format_frequency


def propose(now: Situation, options: Sequence[Option]) -> list[Option]:
    """It is wrong wherever another option, safe in that case, might still save the unit."""
    lead, harm = now.lead, np.zeros(len(now.outlooks))
    for option in options:
        safe = option.harm <= max(gate.SAFE, option.stated_risk)
        harm = np.maximum(harm, option.hope * safe * (option.hope > WORTH_TRYING))
    if harm[0] > 0.5 and not any(each.final for each in verdict.faults(lead)):
        return []
    for index, outlook in enumerate(now.outlooks):  # the options were sized for the likeliest mode
        if abs(lead.last.spacing(outlook.last.mode)) > 4 * USUAL_COUPLING:
            harm[index] = np.interp(outlook.flush_error, now.landing.errors, now.landing.hope)
    if not any(option.action == "screw" for option in options):
        harm *= now.odds > PLAUSIBLE  # no move is left that could rule these out
    fault, minutes = fault_of(now), cost.SCRAP + cost.WRONG_VERDICT * harm
    if fault and fault.final:
        harm = now.each(lambda outlook: not any(each.final for each in verdict.faults(outlook)))
        minutes = cost.WRONG_VERDICT * harm
    if fault is None and (state := replacement.fitted(now)):
        return [
            Option("replace", state, replacement.instruction(lead, state), _out_of_reach(now), minutes, harm)
        ]
    fault = fault or Fault(
        "the target is out of reach", f"{_out_of_reach(now)}; {replacement.in_another_housing(lead)}"
    )
    details = {"marginal": fault.marginal}
    return [
        Option("reject", lead.state, f"FAIL: {fault.headline}", fault.reason, minutes, harm, details=details)
    ]


def fault_of(now: Situation) -> Fault | None:
    """What stands in the way, unless it is only that the resonator has the wrong size."""
    lead, job = now.lead, now.job
    if fault := next(verdict.faults(lead), None) or next(verdict.q_faults(lead), None):
        return fault
    if job.screw and (gap := now.turning(lead).gap).odds > 0.5:
        low, high = (format_frequency(math.exp(lead.goal + edge), 5) for edge in (-gap.below, gap.above))
        reason = f"The target is in the gap of a mode crossing, where TE01δ jumps from about {low} to {high}"
        remedy = f"a puck that is at least {percent(2 * gap.above)} lower, by its length or a shim"
        return Fault(
            "the target is in the gap of a crossing", f"{reason}. It takes {remedy}, or another housing"
        )
    if fault := band.uncovered(now):
        return fault
    if lead.state.glued or not job.resonator.length_mm:
        return Fault("the target is out of the screw's reach", f"{_fixed_in_place(now)}. {_remedies(now)}")
    if lead.may_cut and lead.flush_error < lead.low_end and not too_thin(lead, now.landing.flush.length_mm):
        element = " or a screw with more reach" if job.screw else " or a metal screw"
        element = "" if isinstance(job.resonator, Printed) else element
        accuracy_um = job.grinding.accuracy_mm * 1e3
        reason = f"It is {off_target(lead.flush_error)}, but a cut of ±{accuracy_um:g} µm might go too far"
        return Fault("no safe cut is left", f"{reason}; it takes finer cuts (grinding.accuracy){element}")
    return None


def _fixed_in_place(now: Situation) -> str:
    lead, turning = now.lead, now.turning(now.lead) if now.job.screw else None
    stands = f"It is {off_target(lead.flush_error)} with the screw flush, and the puck is fixed in place"
    if turning and lead.usable < -lead.direction * lead.flush_error:
        return f"{stands}; the screw is used only up to {percent(lead.usable)} (screw.usable)"
    return stands


def _remedies(now: Situation) -> str:
    """For a fixed puck. Of one of unknown size, only the usual proportions can be assumed."""
    lead, target_hz = now.lead, now.job.target.frequency_hz
    error = lead.flush_error
    error += lead.direction * min(now.turning(lead).whole, lead.usable) if lead.direction * error < 0 else 0.0
    permittivity = getattr(now.job.resonator, "permittivity", USUAL_PERMITTIVITY)
    across_mm = trans_tech.best_diameter_mm(permittivity, target_hz * math.exp(-0.08))  # a housing raises it
    puck = f"a puck of εr {permittivity:g} about {across_mm:.1f} mm across and {0.4 * across_mm:.1f} mm long"
    if error < 0:
        return f"It would reach with about {percent(3 * error)} ground off the puck's length, or with {puck}"
    shim_mm = error / -GLUE_PER_MM * 10e9 / target_hz
    ways = [f"a plastic shim of roughly {shim_mm:.2f} mm under the puck"] if shim_mm < across_mm / 8 else []
    if lead.direction > 0 and error < ELEMENTS["dielectric"].usable:
        ways.append("a dielectric screw in place of the metal one")
    return f"It would reach with {', '.join([*ways, f'or {puck}']) if ways else puck}"


def _out_of_reach(now: Situation) -> str:
    lead, job = now.lead, now.job
    error, printed = lead.flush_error, isinstance(job.resonator, Printed)
    stands = f"It is {off_target(error)}"
    if error < lead.low_end:
        if job.resonator.kind == "ring" or not job.may_grind:
            return stands + (", and a ring cannot be trimmed" if job.may_grind else ", and may not be ground")
        return f"{stands}, and cutting that much would leave too little of it"
    stands += f", and {'trimming' if printed else 'grinding'} only raises the frequency"
    if job.target.band_hz:
        return "The band's lower end is out of the screw's reach, and grinding only raises the frequency"
    if not printed and lead.direction >= 0 and error < ELEMENTS["dielectric"].usable:
        return f"{stands}; a dielectric rod could lower it instead"
    has_second = job.screw and job.screw.kind == "resonator"
    if not (printed or has_second) and error < ELEMENTS["resonator"].usable:
        return f"{stands}; a second resonator could lower it instead"
    return stands
