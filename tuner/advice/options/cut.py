"""Grinding a puck, or trimming a printed resonator."""

from collections.abc import Iterator, Sequence

import numpy as np

from tuner.advice import cost, gate
from tuner.advice.estimate.bank import PLAUSIBLE
from tuner.advice.estimate.slips import Slip
from tuner.advice.estimate.state import State
from tuner.advice.options import turn, verdict
from tuner.advice.options.option import VERDICTS, WORTH_ASKING, Option, off_target, percent
from tuner.advice.options.outlook import Outlook
from tuner.advice.options.situation import Situation
from tuner.data import Floats
from tuner.job import Printed, Puck
from tuner.units import format_length

_LEAST_CUT_MM = 0.001
_ALIKE = 0.008  # modes that are closer call for nearly the same cut
_THINNEST_L_OVER_R = 0.6


def propose(now: Situation, options: Sequence[Option]) -> list[Option]:
    """A cut for each cell of the landing table, up to the risk that cannot be avoided."""
    lead = now.lead
    settled = any(each.action in VERDICTS for each in options) or any(
        each.final for each in verdict.faults(lead)
    )
    if settled or not lead.may_cut or too_thin(lead, now.landing.flush.length_mm):
        return []
    if now.landing.too_high(lead.flush_error, 1e-9) > 0.5:  # only a lucky seating could follow a cut
        return []
    lengths_mm, means, sigmas = _landings(now)  # a row for each hypothesis, and a column for each length
    landing, spread = now.landing, now.landing.spread(means, sigmas)
    hope, chances = spread @ landing.hope, spread[0] @ landing.chance
    apart = now.each(lambda outlook: lead.last.spacing(outlook.last.mode)) / _ALIKE
    minutes = cost.CUT + spread @ landing.minutes + cost.WRONG_MODE * np.minimum(apart**2, 1.0)[:, None]

    # After a jump, or with the lid probably off, the reading says too little of the puck's length.
    harm = landing.too_high(means, sigmas)
    harm[now.each(lambda outlook: outlook.state.jumps > lead.state.jumps) > 0] = 1.0
    lid_off = now.each(lambda outlook: outlook.hypothesis.slip is Slip.LID) * now.odds > WORTH_ASKING

    # The cuts are sized for what no probe or check could tell from the lead. The gate weighs the rest.
    alike = now.each(lambda outlook: _telltales(outlook) == _telltales(lead))
    alike *= now.odds * (now.odds >= min(gate.LIKELY, now.odds[0]))
    risks = alike @ harm / alike.sum()
    allowed, why_not_screw = _allowed_risk(now, means[0], risks), turn.drawback(now)
    return [
        Option(
            "grind",
            after := lead.flush.recut(float(lengths_mm[index])),
            _instruction(lead, after),
            _reason(lead, means[0, index], chances[index]) + why_not_screw,
            minutes[:, index],
            np.maximum(harm[:, index], lid_off),
            hope[:, index],
            stated_risk=allowed * (risks[index] > gate.SAFE),
            warnings=tuple(_warnings(now, risks[index])),
        )
        for index in np.flatnonzero(risks <= max(allowed, gate.SAFE))
    ]


def _landings(now: Situation) -> tuple[Floats, Floats, Floats]:
    """Lengths in whole micrometres, and the mean and σ of the error at flush that each would leave."""
    lead, least_mm = now.lead, max(_LEAST_CUT_MM, now.job.grinding.accuracy_mm)
    longest_mm = min(lead.state.length_mm, lead.last.reading.length_mm) - least_mm
    grid_mm = np.geomspace(0.96 * min(longest_mm, now.landing.flush.length_mm), longest_mm, 6)
    paths = [each.errors([each.flush.recut(mm) for mm in grid_mm.tolist()]) for each in now.outlooks]
    aimed_mm = np.interp(-now.landing.errors, -paths[0][0], grid_mm)
    lengths_mm = np.unique(np.minimum(np.ceil(1000 * aimed_mm), np.floor(1000 * longest_mm + 1e-6))) / 1000
    means = np.array([np.interp(lengths_mm, grid_mm, mean) for mean, _ in paths])
    return lengths_mm, means, np.array([np.interp(lengths_mm, grid_mm, sigma) for _, sigma in paths])


def _telltales(outlook: Outlook) -> object:
    return outlook.last.mode, outlook.hypothesis.visible_slip


def _allowed_risk(now: Situation, errors: Floats, risks: Floats) -> float:
    """What the finishing cut cannot avoid. A real risk waits until no safe cut goes half of the way."""
    error = now.lead.flush_error
    allowed = min(max(now.landing.unavoidable_risk(error), risks.min()), gate.most_risk(now.job, "grind"))
    safe, bold = (errors[risks <= risk].max(initial=error) for risk in (gate.SAFE, allowed))
    return float(min(allowed, PLAUSIBLE) if 2 * safe > bold + error else allowed)


def plain_iteration(now: Situation, options: Sequence[Option], length_mm: float) -> list[Option]:
    """Trans-Tech's own procedure: cut to the K length with no margin, then finish with the screw."""
    lead = now.lead
    if not lead.may_cut or lead.on_target or length_mm >= lead.state.length_mm or too_thin(lead, length_mm):
        return []
    other_mode = now.each(lambda outlook: outlook.hypothesis.mode != lead.hypothesis.mode)
    usual = min((each.minutes[0] for each in options if each.action == "grind"), default=cost.CUT)
    minutes = (usual - cost.MEASURE) * bool(lead.state.cut) + cost.SCRAP * other_mode
    after, reason = lead.state.recut(length_mm), "The Trans-Tech length l·(f0m/fd)³, with no margin"
    return [Option("grind", after, _instruction(lead, after), reason, minutes, other_mode, 1 - other_mode)]


def too_thin(outlook: Outlook, length_mm: float) -> bool:
    resonator = outlook.job.resonator
    if not isinstance(resonator, Puck):
        return length_mm < 0.5 * resonator.length_mm
    radius_mm = (outlook.state.diameter_mm or resonator.diameter_mm) / 2
    # A design that is thin to begin with may still lose a quarter.
    return length_mm < min(_THINNEST_L_OVER_R * radius_mm, 0.75 * resonator.length_mm)


def _instruction(outlook: Outlook, after: State) -> str:
    removed_um, resonator = (outlook.last.reading.length_mm - after.length_mm) * 1e3, outlook.job.resonator
    verb = f"Trim the {resonator.dimension}" if isinstance(resonator, Printed) else "Grind"
    flush = ", and set the screw flush" if after.dial_mm != outlook.state.dial_mm else ""
    return f"{verb} to {format_length(after.length_mm)} (remove {removed_um:.0f} µm){flush}"


def _reason(outlook: Outlook, error: float, chance: float) -> str:
    does = "aims inside the tolerance" if abs(error) < outlook.room else "is as much as is safe for now"
    if outlook.direction * error < 0 and chance > 0.5:
        does = f"leaves {percent(error)} for the screw" + (" to bring down" if error > 0 else "")
    when = " once glued" if outlook.dry else ""
    return f"It is {off_target(outlook.flush_error)}{when}, and this cut {does}"


def _warnings(now: Situation, risk: float) -> Iterator[str]:
    accuracy = f"±{now.job.grinding.accuracy_mm * 1e3:g} µm"
    if now.job.screw is None and now.lead.room < now.landing.cut_sigma:
        yield f"The tolerance is finer than cuts of {accuracy} safely reach; it may take a tuning element."
    if risk > gate.SAFE:
        yield f"A cut of {accuracy} has a {max(risk, 0.001):.1%} chance of going too far."
