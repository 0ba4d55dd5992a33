"""Turning the screw: towards the goal, or to learn which mode is TE01δ and how far the screw reaches."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tuner.advice import cost, gate
from tuner.advice.estimate.bank import PLAUSIBLE
from tuner.advice.estimate.belief import Estimate
from tuner.advice.estimate.slips import Slip
from tuner.advice.options.landing import Landing
from tuner.advice.options.option import DECISIONS, EVERYTHING, PATIENCE, Option, Owed, percent
from tuner.advice.options.outlook import Outlook
from tuner.advice.options.situation import Situation
from tuner.advice.options.turning import FAR, Turning
from tuner.data import Floats
from tuner.job import Unsized
from tuner.units import format_frequency, format_length, format_turns

_SHORT_SIGMAS = (0.0, 0.5, 1.0)  # an overshoot has to cross the screw's play
# A probe pulls about as far as the last move will, so that it teaches that part of the curve.
_PROBE_PULLS = (0.004, 0.0055, 0.007)
_TELLING_PULL = 7e-4  # several times what handling does
_BLIND_PULL = 0.002  # the most to turn in for, from a depth that nobody knows
_TOUCHY_DEGREES = 3.0


def propose(now: Situation, options: Sequence[Option]) -> list[Option]:
    if now.job.screw is None:
        return []
    turning, otherwise = now.turning(now.lead), now.informed(options, _told_by_screw)
    hopeful = {
        index: now.turning(outlook)
        for index, outlook in enumerate(now.outlooks)
        if now.odds[index] >= gate.LIKELY * bool(index) and not outlook.on_target
    }
    far_mm, saving = _reach_probe(now)
    probes = dict.fromkeys((*_mode_probes(now, turning), *far_mm), True)
    worthwhile = [
        each
        for index, each in hopeful.items()
        if each.chance * (otherwise[index] - each.touchiness) > cost.TURN
    ]
    aims = {dial_mm: False for each in worthwhile for dial_mm in _aims(each)}
    dials = {
        mm: probe for each, probe in (probes | aims).items() if (mm := workable_mm(turning, each)) is not None
    }
    if not dials:
        return []
    dials_mm, hope = np.array(list(dials)), np.zeros(len(otherwise))
    minutes = cost.TURN + otherwise[:, None] - saving * (dials_mm > 0.99 * min(far_mm, default=0.0))
    for index, each in hopeful.items():
        after, probing = each.minutes_after(dials_mm), np.array(list(dials.values()))
        after[probing] = cost.TURN + after[~probing].min(initial=cost.SCRAP)  # a probe is one move more
        minutes[index] -= each.chance * np.maximum(otherwise[index] - after, 0.0)
        hope[index] = each.chance
    # A move that leaves a doubt open has to be followed by another.
    in_doubt = not now.mode_proven or _lid_odds(now) > PLAUSIBLE
    minutes += 2 * cost.TURN * in_doubt * _leaves_doubt(turning, dials_mm)
    if turning not in worthwhile:  # otherwise the screw has that far to go in any case
        minutes += cost.EACH_TURN * abs(dials_mm - now.lead.state.dial_mm) / turning.screw.pitch_mm
    turns = []
    for (dial_mm, probe), column in zip(dials.items(), minutes.T, strict=True):
        towards = not probe and turning in worthwhile
        option = (
            _towards_goal(now, dial_mm)
            if towards
            else move(now, dial_mm, _probe_reason(now, dial_mm), probe=True)
        )
        turns.append(replace(option, minutes=column, hope=hope * (not probe)))
    return turns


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
                "The screw's depth is not known, so the first move is outwards, to show how strongly it pulls"
            )
            yield Owed(
                ("screw",), move(now, max(0.0, lead.state.dial_mm - screw.travel_mm / 10), reason, probe=True)
            )
    elif 0 < lead.room < -inwards and all(each.state.dial_mm for each in lead.seated):
        reason = "The screw may be what keeps it off target, so back it out first"
        yield Owed(("replace", "reject"), move(now, 0.0, reason))


def move(now: Situation, dial_mm: float, reason: str, *, probe: bool = False) -> Option:
    lead, state, screw = now.lead, now.lead.state, now.turning(now.lead).screw
    way, sense = ("in", "clockwise") if dial_mm > state.dial_mm else ("out", "anticlockwise")
    turns = format_turns((dial_mm - state.dial_mm) / screw.pitch_mm)
    instruction, warnings = f"Turn the screw {way} {turns} ({sense}, to {format_length(dial_mm)})", []
    if screw.accuracy_mm:
        instruction = f"Set the screw to {dial_mm:.4f} mm ({way} {abs(dial_mm - state.dial_mm) * 1e3:.1f} µm)"
    if state.depth_unknown and not dial_mm:
        instruction = "Turn the screw out (anticlockwise) until its tip is flush with the lid"
    elif state.depth_unknown and way == "in":
        warnings.append("The screw's true depth is not known. Stop at once if it meets resistance.")
    if state.locked:
        instruction = f"Loosen the lock, then {instruction[0].lower()}{instruction[1:]}"
    if now.mode_proven:
        warnings += _crossing_warnings(now, dial_mm)
    after = state.with_screw(dial_mm, now.job)
    expected = lead.belief.log_f(after._replace(volts=0.0, kelvin=0.0, time=after.time + 1))
    return Option(
        "screw",
        after,
        instruction,
        reason,
        warnings=tuple(warnings),
        expected=expected,
        details={"probe": probe},
    )


def _told_by_screw(outlook: Outlook) -> object:
    """The screw is in the lid, so turning it also shows whether that was on."""
    return outlook.hypothesis.mode, outlook.hypothesis.slip is Slip.LID


def _lid_odds(now: Situation) -> float:
    return float(now.odds @ now.each(lambda outlook: outlook.hypothesis.slip is Slip.LID))


def _aims(turning: Turning) -> Iterator[float]:
    needed, state = turning.needed, turning.outlook.state
    sigma = math.hypot(float(turning.pull_at(turning.dial_for(needed.mean))[1]), needed.sigma)
    for sigmas in _SHORT_SIGMAS:
        pull = needed.mean - math.copysign(min(sigmas * sigma, abs(needed.mean) / 2), needed.mean)
        yield min(turning.dial_for(pull), turning.boldest_mm)
    if not state.dial_mm and needed.mean < 0 and len(turning.outlook.seated) < PATIENCE:
        yield turning.dial_for(needed.sigma)  # a neighbour that holds it past the goal may let go further in


def _mode_probes(now: Situation, turning: Turning) -> Iterator[float]:
    """None once the screw has had its chances."""
    last = now.readings[-1]
    stated = [
        each.screw_mm
        for each in now.readings
        if (each.length_mm, each.shim_mm) == (last.length_mm, last.shim_mm)
    ]
    pulls = [
        abs(float(np.diff(turning.pull_at(pair)[0])[0])) for pair in pairwise(stated) if pair[0] != pair[1]
    ]
    tries = sum(min(max(pull / _TELLING_PULL, 1 / PATIENCE), 1.0) for pull in pulls)
    if (
        now.stray + now.odds @ now.each(lambda each: _told_by_screw(each) != (now.lead.last.mode, False))
        < gate.SAFE
    ):
        return
    if tries >= (1 if now.stray > 0.9 else 2 * PATIENCE):
        return
    inwards = float(turning.pull_at(turning.usable_mm)[0])
    way = 1 if inwards > min(-turning.pulls[0], _PROBE_PULLS[0]) else -1
    yield from (
        min(turning.dial_for(way * pull), turning.usable_mm, turning.boldest_mm) for pull in _PROBE_PULLS
    )


def _reach_probe(now: Situation) -> tuple[list[float], float]:
    """A reading far in, and the minutes that knowing the reach would save by a better choice of cut."""
    lead, turning = now.lead, now.turning(now.lead)
    tried_mm = max(
        each.state.dial_mm for each in lead.belief.samples if each.state.resonator == lead.state.resonator
    )
    if tried_mm > 0.95 * FAR * turning.usable_mm or not lead.may_cut or lead.flush_error > lead.high_end:
        return [], 0.0
    sigma = float(lead.errors([now.landing.flush])[1][0])
    tables = [Landing(lead, now.landing.flush, reach_sigmas=each) for each in (-1.2, 0.0, 1.2)]
    minutes = np.array([cost.CUT + each.spread(each.errors, sigma) @ each.minutes for each in tables])
    blind = minutes.mean(axis=0)[now.landing.too_high(now.landing.errors, sigma) <= gate.SAFE].min(
        initial=cost.SCRAP
    )
    safe = [each.too_high(each.errors, sigma) <= gate.SAFE for each in tables]
    saving = float(blind - minutes.min(axis=1, where=safe, initial=cost.SCRAP).mean())
    return [min(turning.usable_mm, turning.boldest_mm)] * (saving > cost.TURN), saving * (saving > cost.TURN)


def _leaves_doubt(turning: Turning, dials_mm: Floats) -> Floats:
    """A place once read tells no more, and a mode that lands where another was may be taken for it."""
    outlook, pulls = turning.outlook, turning.pull_at(dials_mm)[0]
    read = [(float(turning.pull_at(each.state.dial_mm)[0]), 1.0) for each in outlook.seated]
    taken = [(outlook.direction * outlook.last.spacing(mode), 0.4) for mode in outlook.last.neighbours]
    places, weights = np.transpose(read + taken)
    return np.asarray((weights * np.exp(-np.square((pulls[:, None] - places) / _TELLING_PULL))).max(axis=1))


def workable_mm(turning: Turning, dial_mm: float) -> float | None:
    """In whole degrees, or to a motor's accuracy. None if the screw has nowhere left to go."""
    screw, state = turning.screw, turning.outlook.state
    step_mm, move_mm = (
        screw.accuracy_mm / 10 if screw.accuracy_mm else screw.pitch_mm / 360,
        dial_mm - state.dial_mm,
    )
    if dial_mm <= 0 or not move_mm:
        return 0.0 if dial_mm <= 0 < state.dial_mm else None
    play_mm = (
        state.depth_mm - state.dial_mm if move_mm > 0 else screw.backlash_mm - state.depth_mm + state.dial_mm
    )
    play_mm *= min(1.0, max(0.0, 1 + turning.outlook.belief.weight("backlash").mean))
    steps = max(
        round(abs(move_mm) / step_mm), 1 + round(play_mm / step_mm), round(_lost_mm(turning) / step_mm)
    )
    if move_mm > 0:
        steps = min(steps, math.floor((turning.deepest_mm - state.dial_mm) / step_mm + 1e-9))
    return max(0.0, round(state.dial_mm + math.copysign(steps * step_mm, move_mm), 6)) if steps > 0 else None


def _lost_mm(turning: Turning) -> float:
    """A small move that did next to nothing was lost in the play, so the next doubles the tip's share."""
    outlook, backlash_mm = turning.outlook, turning.screw.backlash_mm
    if len(outlook.seated) < 2:
        return 0.0
    before, last = outlook.seated[-2:]
    small = 0 < abs(last.state.dial_mm - before.state.dial_mm) < 3 * backlash_mm
    lost = (
        small
        and last.state.reversed
        and abs(outlook.error_at(before).mean - outlook.error.mean) < abs(outlook.error.mean) / 4
    )
    return max(2 * abs(last.state.depth_mm - before.state.depth_mm), backlash_mm / 3) if lost else 0.0


def _towards_goal(now: Situation, dial_mm: float) -> Option:
    lead, turning = now.lead, now.turning(now.lead)
    pull = float(turning.pull_at(dial_mm)[0])
    short, reason = (
        turning.needed.mean - pull,
        f"The screw can take up the remaining {percent(lead.error.mean)}",
    )
    if lead.phase_locked and lead.last.reading.voltage_v is not None:
        reason = "The screw brings the loop's voltage to its aim"
    learning = not turning.pull_known and abs(short) > abs(pull) / 2
    if learning:
        reason = "A careful first move shows how strongly the screw pulls"
    elif abs(short) > lead.room and short * pull > 0:
        reason += f"; this move stops {percent(short)} short, so that the next comes from the same side"
    option = move(now, dial_mm, reason if now.mode_proven else _probe_reason(now, dial_mm), probe=learning)
    degrees = 360 * lead.room / max(turning.slope * turning.screw.pitch_mm, 1e-12)
    steep = bool(degrees < _TOUCHY_DEGREES) and not (learning or turning.screw.accuracy_mm)
    # The belief holds the neighbours' repulsion as it was; the needed pull allows for its change.
    assert option.expected
    change = -lead.error.mean - lead.direction * turning.needed.mean if not learning else 0.0
    return replace(
        option,
        expected=Estimate(
            option.expected.mean + change, math.hypot(option.expected.sigma, turning.needed.sigma)
        ),
        warnings=option.warnings
        + (f"The curve is steep here: the tolerance is only ±{degrees:.1f}° of the screw.",) * steep,
    )


def _probe_reason(now: Situation, dial_mm: float) -> str:
    pull, sigma = map(float, now.turning(now.lead).pull_at(dial_mm))
    by = f" by about {percent(pull)}" * (sigma < abs(pull) / 2)
    answer = f"only TE01δ will {'rise' if now.lead.direction * pull > 0 else 'fall'}{by}"
    rivals = {
        outlook.hypothesis.mode
        for outlook, odds in zip(now.outlooks, now.odds, strict=True)
        if odds > PLAUSIBLE / 25
    }
    if len(rivals) > 1:
        listed = " or ".join(format_frequency(hz, 5) for hz in sorted(mode.f0_hz for mode in rivals if mode))
        return f"The mode is not proven ({listed}), and in this move {answer}"
    if not now.mode_proven or _lid_odds(now) > PLAUSIBLE:
        return f"This may be another mode, or the lid may be open; in this move {answer}"
    return "How far the screw reaches decides what comes next, so that is measured first"


def _crossing_warnings(now: Situation, dial_mm: float) -> Iterator[str]:
    lead, turning = now.lead, now.turning(now.lead)
    for neighbour, _ in turning.crossings:
        last = neighbour.points[-1]
        there = neighbour.spacing(
            last.rise, last.pull + lead.direction * float(turning.pull_at(dial_mm)[0]), lead.state.seating
        )
        if last.spacing * there.mean < 0 and there.sigma < abs(last.spacing - there.mean):
            side = "above" if last.spacing > 0 else "below"
            yield f"The mode {percent(last.spacing)} {side} TE01δ may pass through it in this move."


def drawback(now: Situation) -> str:
    """Why a cut or a shim would beat the screw, as the end of its reason."""
    turning = now.turning(now.lead) if now.job.screw else None
    if turning and turning.gap.odds > 0.5:
        return "; the target is in the gap of a mode crossing, which this moves"
    if turning and turning.chance > 0.5:
        return "; the screw alone would be too touchy that far in"
    if turning and not now.lead.meets_q(now.lead.state, np.array([turning.dial_for(turning.needed.mean)]))[0]:
        return "; the screw that far in spoils Q, and this brings it back"
    return ""
