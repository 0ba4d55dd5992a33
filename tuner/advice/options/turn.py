"""Turning the screw: the moves that are worth a thought, and what each would cost."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tuner.advice import cost, gate
from tuner.advice.estimate.belief import Estimate
from tuner.advice.options import probe
from tuner.advice.options.move import move, workable_mm
from tuner.advice.options.option import DECISIONS, EVERYTHING, PATIENCE, Option, Owed, percent
from tuner.advice.options.situation import Situation
from tuner.advice.options.turning import Turning
from tuner.job import Unsized

_SHORT_SIGMAS = (0.0, 0.5, 1.0)  # an overshoot has to cross the screw's play
_BLIND_PULL = 0.002  # the most to turn in for, from a depth that nobody knows
_TOUCHY_DEGREES = 3.0


def propose(now: Situation, options: Sequence[Option]) -> list[Option]:
    """The probes, and a few aims for each likely hypothesis under which the screw may finish the unit."""
    if now.job.screw is None:
        return []
    turning = now.turning(now.lead)
    otherwise = now.informed(options, probe.told_by_screw)  # the minutes after a move that does not finish it
    hopeful = {
        index: now.turning(outlook)
        for index, outlook in enumerate(now.outlooks)
        if (outlook is now.lead or now.odds[index] >= gate.LIKELY) and not outlook.on_target
    }
    worthwhile = [
        each for i, each in hopeful.items() if each.chance * (otherwise[i] - each.touchiness) > cost.TURN
    ]
    far_mm, saving = probe.for_reach(now)
    wanted = dict.fromkeys([*probe.for_mode(now), *far_mm], True)  # whether each position is a probe's
    wanted |= {dial_mm: False for each in worthwhile for dial_mm in _aims(each)}
    dials = {
        mm: probing for each, probing in wanted.items() if (mm := workable_mm(turning, each)) is not None
    }
    if not dials:
        return []

    dials_mm, probing, hope = np.array(list(dials)), np.array(list(dials.values())), np.zeros(len(otherwise))
    minutes = cost.TURN + otherwise[:, None] - saving * (dials_mm > 0.99 * min(far_mm, default=0.0))
    for index, each in hopeful.items():
        after = each.minutes_after(dials_mm)
        after[probing] = cost.TURN + after[~probing].min(initial=cost.SCRAP)  # a probe is one move more
        minutes[index] -= each.chance * np.maximum(otherwise[index] - after, 0.0)
        hope[index] = each.chance
    if probe.in_doubt(now):  # a move that leaves the doubt open has to be followed by another
        minutes += 2 * cost.TURN * probe.leaves_doubt(turning, dials_mm)
    if turning not in worthwhile:  # otherwise the screw has that far to go in any case
        minutes += cost.EACH_TURN * abs(dials_mm - now.lead.state.dial_mm) / turning.screw.pitch_mm

    def worded(dial_mm: float) -> Option:
        if turning in worthwhile and not dials[dial_mm]:
            return _towards_goal(now, dial_mm)
        return move(now, dial_mm, probe.reason(now, dial_mm), probe=True)

    return [
        replace(worded(dial_mm), minutes=column, hope=hope * (not dials[dial_mm]))
        for dial_mm, column in zip(dials, minutes.T, strict=True)
    ]


def owed(now: Situation) -> Iterator[Owed]:
    lead, screw = now.lead, now.job.screw
    if screw is None or not lead.state.dial_mm:
        return
    inwards = -lead.direction * lead.error.mean
    if lead.state.depth_unknown and not lead.on_target:  # outwards nothing can be hit
        flush = move(now, 0.0, "The screw's depth is not known, and from flush it can be counted")
        blind = inwards > _BLIND_PULL or not isinstance(now.job.resonator, Unsized)
        yield Owed(EVERYTHING if blind else DECISIONS, flush)
        if not blind and len({sample.state.setting for sample in lead.belief.samples}) == 1:
            reason = (
                "The screw's depth is not known, so it first goes outwards, to show how strongly it pulls"
            )
            dial_mm = max(0.0, lead.state.dial_mm - screw.travel_mm / 10)
            yield Owed(("screw",), move(now, dial_mm, reason, probe=True))
    elif 0 < lead.room < -inwards and all(each.state.dial_mm for each in lead.seated):
        reason = "The screw may be what keeps it off target, so back it out first"
        yield Owed(("replace", "reject"), move(now, 0.0, reason))


def drawback(now: Situation) -> str:
    """Why a cut or a shim would beat the screw, as the end of its reason."""
    if now.job.screw is None:
        return ""
    lead, turning = now.lead, now.turning(now.lead)
    if turning.gap.odds > 0.5:
        return "; the target is in the gap of a mode crossing, which this moves"
    if turning.chance > 0.5:
        return "; the screw alone would be too touchy that far in"
    if not lead.meets_q(lead.state, np.array([turning.dial_for(turning.needed.mean)]))[0]:
        return "; the screw that far in spoils Q, and this brings it back"
    return ""


def _aims(turning: Turning) -> Iterator[float]:
    needed, state = turning.needed, turning.outlook.state
    sigma = math.hypot(float(turning.pull_at(turning.dial_for(needed.mean))[1]), needed.sigma)
    for sigmas in _SHORT_SIGMAS:
        pull = needed.mean - math.copysign(min(sigmas * sigma, abs(needed.mean) / 2), needed.mean)
        yield min(turning.dial_for(pull), turning.boldest_mm)
    if not state.dial_mm and needed.mean < 0 and len(turning.outlook.seated) < PATIENCE:
        yield turning.dial_for(needed.sigma)  # a neighbour that holds it past the goal may let go further in


def _towards_goal(now: Situation, dial_mm: float) -> Option:
    lead, turning = now.lead, now.turning(now.lead)
    pull, needed = float(turning.pull_at(dial_mm)[0]), turning.needed
    short = needed.mean - pull
    learning = not turning.pull_known and abs(short) > abs(pull) / 2
    reason = f"The screw can take up the remaining {percent(lead.error.mean)}"
    if lead.phase_locked and lead.last.reading.voltage_v is not None:
        reason = "The screw brings the loop's voltage to its aim"
    if learning:
        reason = "A careful first move shows how strongly the screw pulls"
    elif abs(short) > lead.room and short * pull > 0:
        reason += f"; this move stops {percent(short)} short, so that the next comes from the same side"
    option = move(now, dial_mm, reason if now.mode_proven else probe.reason(now, dial_mm), probe=learning)
    degrees, warnings = 360 * lead.room / max(turning.slope * turning.screw.pitch_mm, 1e-12), option.warnings
    if degrees < _TOUCHY_DEGREES and not (learning or turning.screw.accuracy_mm):
        warnings += (f"The curve is steep here: the tolerance is only ±{degrees:.1f}° of the screw.",)
    # The belief holds the neighbours' repulsion as it was; the needed pull allows for its change.
    assert option.expected
    change = 0.0 if learning else -lead.error.mean - lead.direction * needed.mean
    expected = Estimate(option.expected.mean + change, math.hypot(option.expected.sigma, needed.sigma))
    return replace(option, expected=expected, warnings=warnings)
