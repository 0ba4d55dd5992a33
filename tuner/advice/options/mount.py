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

    def outcome(outlook: Outlook) -> tuple[float, float]:
        (spread,) = landing.spread(*outlook.errors([outlook.flush]))
        return spread @ landing.glued_minutes, spread @ landing.chance * (
            outlook.state.jumps <= lead.state.jumps
        )

    minutes, hope = np.transpose([outcome(outlook) for outlook in now.outlooks])
    after, risk = lead.flush.mounted(True, lead.state.shim_mm), 1 - hope[0]
    return [
        Option(
            "glue",
            after,
            f"Glue the puck in{_flush(lead)}; measure when it has cured",
            f"No more cutting is needed, as the glue will leave it about {off_target(lead.flush_error)}",
            minutes,
            1 - hope,
            hope,
            stated_risk=min(1.5 * risk, gate.most_risk(now.job, "glue")),
            warnings=(f"There is a {risk:.0%} chance that the cured unit cannot be brought on target.",)
            * bool(risk > _WORTH_SAYING),
        )
    ]


def propose_shims(now: Situation, _: Sequence[Option]) -> list[Option]:
    """Each of the job's that leaves room for the screw, and none at all."""
    job, lead = now.job, now.lead
    if job.shims is None or lead.state.glued:
        return []
    room_mm = lead.belief.model.longest_mm(job.screw.travel_mm / 2 if job.screw else 0.0)
    room_mm -= max(outlook.state.length_mm for outlook in now.outlooks)
    options = []
    for shim_mm in sorted({0.0, *job.shims.thicknesses_mm} - {lead.state.shim_mm}):
        if shim_mm < room_mm:
            minutes, hope = np.transpose([_on_shim(now, outlook, shim_mm) for outlook in now.outlooks])
            after = lead.flush.mounted(False, shim_mm)
            change = lead.error_in(after) - lead.flush_error
            moves = f"{'raises' if change > 0 else 'lowers'} it by {percent(change)}"
            reason = f"It is {off_target(lead.flush_error)}, and this {moves}{turn.drawback(now)}"
            instead = " in place of the present one" * bool(lead.state.shim_mm)
            put = (
                f"Put a {format_length(shim_mm)} shim under the puck{instead}"
                if shim_mm
                else "Take the shim out"
            )
            options.append(
                Option(
                    "shim",
                    after,
                    put + _flush(lead),
                    reason,
                    minutes,
                    hope=hope,
                    details={"shim_mm": shim_mm},
                )
            )
    return options


def _on_shim(now: Situation, outlook: Outlook, shim_mm: float) -> tuple[float, float]:
    """If it does not suit, the present one goes back in. Two are not swapped for ever."""
    landing, samples = now.landing, outlook.belief.samples
    (spread,) = landing.spread(*outlook.errors([outlook.flush.mounted(False, shim_mm)]))
    back = cost.SHIM + np.interp(outlook.flush_error, landing.errors, landing.minutes)
    tried = any((each.state.shim_mm, each.state.cut) == (shim_mm, outlook.state.cut) for each in samples[:-1])
    tried = tried and len({each.state.seating for each in samples}) > PATIENCE
    return cost.SHIM + spread @ np.minimum(
        landing.minutes, back
    ) + cost.SCRAP * tried, spread @ landing.hope * (not tried)


def _flush(outlook: Outlook) -> str:
    return ", and set the screw flush" * bool(outlook.state.dial_mm)
