"""One move of the screw: where it can be set, and how the operator is told."""

import math
from collections.abc import Iterator

from tuner.advice.options.option import Option, percent
from tuner.advice.options.situation import Situation
from tuner.advice.options.turning import Turning
from tuner.units import format_length, format_turns


def move(now: Situation, dial_mm: float, reason: str, *, probe: bool = False) -> Option:
    state, warnings = now.lead.state, []
    if state.depth_unknown and dial_mm > state.dial_mm:
        warnings.append("The screw's true depth is not known. Stop at once if it meets resistance.")
    if now.mode_proven:
        warnings += _crossing_warnings(now, dial_mm)
    instruction = _instruction(now.turning(now.lead), dial_mm)
    if state.locked:
        instruction = f"Loosen the lock, then {instruction[0].lower()}{instruction[1:]}"
    after = state.with_screw(dial_mm, now.job)
    expected = now.lead.belief.log_f(after._replace(volts=0.0, kelvin=0.0, time=after.time + 1))
    details = {"probe": probe}
    return Option(
        "screw", after, instruction, reason, warnings=(*warnings,), expected=expected, details=details
    )


def workable_mm(turning: Turning, dial_mm: float) -> float | None:
    """In whole degrees, or to a motor's accuracy. None if the screw has nowhere left to go."""
    screw, state = turning.screw, turning.outlook.state
    step_mm = screw.accuracy_mm / 10 if screw.accuracy_mm else screw.pitch_mm / 360
    move_mm, slack_mm = dial_mm - state.dial_mm, state.depth_mm - state.dial_mm
    if dial_mm <= 0 or not move_mm:
        return 0.0 if dial_mm <= 0 < state.dial_mm else None
    play_mm = slack_mm if move_mm > 0 else screw.backlash_mm - slack_mm
    play_mm *= min(1.0, max(0.0, 1 + turning.outlook.belief.weight("backlash").mean))
    steps = max(round(max(abs(move_mm), _lost_mm(turning)) / step_mm), 1 + round(play_mm / step_mm))
    if move_mm > 0:
        steps = min(steps, math.floor((turning.deepest_mm - state.dial_mm) / step_mm + 1e-9))
    return max(0.0, round(state.dial_mm + math.copysign(steps * step_mm, move_mm), 6)) if steps > 0 else None


def _lost_mm(turning: Turning) -> float:
    """A small move that did next to nothing was lost in the play, so the next doubles the tip's share."""
    outlook, backlash_mm = turning.outlook, turning.screw.backlash_mm
    if len(outlook.seated) < 2 or not outlook.state.reversed:
        return 0.0
    before, last = outlook.seated[-2:]
    small = 0 < abs(last.state.dial_mm - before.state.dial_mm) < 3 * backlash_mm
    if small and abs(outlook.error_at(before).mean - outlook.error.mean) < abs(outlook.error.mean) / 4:
        return max(2 * abs(last.state.depth_mm - before.state.depth_mm), backlash_mm / 3)
    return 0.0


def _instruction(turning: Turning, dial_mm: float) -> str:
    screw, state = turning.screw, turning.outlook.state
    move_mm = dial_mm - state.dial_mm
    way, sense = ("in", "clockwise") if move_mm > 0 else ("out", "anticlockwise")
    if state.depth_unknown and not dial_mm:
        return "Turn the screw out (anticlockwise) until its tip is flush with the lid"
    if screw.accuracy_mm:
        return f"Set the screw to {dial_mm:.4f} mm ({way} {abs(move_mm) * 1e3:.1f} µm)"
    turns = format_turns(move_mm / screw.pitch_mm)
    return f"Turn the screw {way} {turns} ({sense}, to {format_length(dial_mm)})"


def _crossing_warnings(now: Situation, dial_mm: float) -> Iterator[str]:
    lead, turning = now.lead, now.turning(now.lead)
    pull = lead.direction * float(turning.pull_at(dial_mm)[0])
    for neighbour, _ in turning.crossings:
        last = neighbour.points[-1]
        there = neighbour.spacing(last.rise, last.pull + pull, lead.state.seating)
        if last.spacing * there.mean < 0 and there.sigma < abs(last.spacing - there.mean):
            side = "above" if last.spacing > 0 else "below"
            yield f"The mode {percent(last.spacing)} {side} TE01δ may pass through it in this move."
