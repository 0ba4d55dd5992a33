"""What goes under the puck: glue, after which no cut can follow, and a shim, which can be changed."""

from collections.abc import Sequence

import numpy as np

from tuner.advice import cost, gate
from tuner.advice.options import turn
from tuner.advice.options.landing import Landing
from tuner.advice.options.option import PATIENCE, Option, off_target, percent
from tuner.advice.options.outlook import Outlook
from tuner.advice.options.situation import Situation
from tuner.units import format_length

_WORTH_SAYING = 0.01


def propose_glue(now: Situation, _: Sequence[Option]) -> list[Option]:
    lead = now.lead
    if not lead.dry:
        return []
    landing = Landing(lead, lead.flush)
    spread = np.concatenate([landing.spread(*each.errors([each.flush])) for each in now.outlooks])
    hope = spread @ landing.chance * now.each(lambda each: each.state.jumps <= lead.state.jumps)
    risk = 1 - hope[0]
    warning = f"There is a {risk:.0%} chance that the cured unit cannot be brought on target."
    option = Option(
        "glue",
        lead.flush.mounted(True, lead.state.shim_mm),
        f"Glue the puck in{_and_flush(lead)}; measure when it has cured",
        f"No more cutting is needed, as the glue will leave it about {off_target(lead.flush_error)}",
        minutes=spread @ landing.glued_minutes,
        harm=1 - hope,
        hope=hope,
        stated_risk=min(1.5 * risk, gate.most_risk(now.job, "glue")),
        warnings=(warning,) if risk > _WORTH_SAYING else (),
    )
    return [option]


def propose_shims(now: Situation, _: Sequence[Option]) -> list[Option]:
    """Each of the job's that leaves room for the screw, and none at all."""
    job, lead = now.job, now.lead
    if job.shims is None or lead.state.glued:
        return []
    room_mm = lead.belief.model.longest_mm(job.screw.travel_mm / 2 if job.screw else 0.0)
    room_mm -= max(outlook.state.length_mm for outlook in now.outlooks)
    others_mm = sorted({0.0, *job.shims.thicknesses_mm} - {lead.state.shim_mm})
    return [_shim(now, shim_mm) for shim_mm in others_mm if shim_mm < room_mm]


def _shim(now: Situation, shim_mm: float) -> Option:
    lead, after = now.lead, now.lead.flush.mounted(False, shim_mm)
    minutes, hope = np.transpose([_on_shim(now, outlook, shim_mm) for outlook in now.outlooks])
    change = lead.error_in(after) - lead.flush_error
    moves = f"{'raises' if change > 0 else 'lowers'} it by {percent(change)}"
    reason = f"It is {off_target(lead.flush_error)}, and this {moves}{turn.drawback(now)}"
    instead = " in place of the present one" if lead.state.shim_mm else ""
    put = f"Put a {format_length(shim_mm)} shim under the puck{instead}" if shim_mm else "Take the shim out"
    return Option(
        "shim", after, put + _and_flush(lead), reason, minutes, hope=hope, details={"shim_mm": shim_mm}
    )


def _on_shim(now: Situation, outlook: Outlook, shim_mm: float) -> tuple[float, float]:
    """Minutes and hope. If it does not suit, the present one goes back in; but not for ever."""
    landing, states = now.landing, [each.state for each in outlook.belief.samples]
    (spread,) = landing.spread(*outlook.errors([outlook.flush.mounted(False, shim_mm)]))
    back = cost.SHIM + landing.minutes_at(outlook.flush_error)
    minutes = cost.SHIM + spread @ np.minimum(landing.minutes, back)
    tried = any((each.shim_mm, each.cut) == (shim_mm, outlook.state.cut) for each in states[:-1])
    if tried and len({each.seating for each in states}) > PATIENCE:
        return minutes + cost.SCRAP, 0.0
    return minutes, spread @ landing.hope


def _and_flush(outlook: Outlook) -> str:
    return ", and set the screw flush" if outlook.state.dial_mm else ""
