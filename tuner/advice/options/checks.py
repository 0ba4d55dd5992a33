"""Asking the operator: to look for a slip, or to name the mode."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from tuner.advice import cost, gate
from tuner.advice.estimate.bank import PLAUSIBLE, mode_odds
from tuner.advice.estimate.hypothesis import Hypothesis, Surprise
from tuner.advice.estimate.slips import VISIBLE, Slip, has_grown
from tuner.advice.options.option import EVERYTHING, WORTH_ASKING, Option, Owed, remeasure
from tuner.advice.options.situation import Situation
from tuner.advice.state_checks import impossible
from tuner.data import SeenMode
from tuner.job import Job, Printed
from tuner.units import format_frequency, format_length

_CHECK = "Check the unit and what was entered, then measure again"
_VOID = "Find the cause; then void the wrong readings, or rework the unit"
_CONTRADICTIONS = (Slip.STRAY, Slip.SCREW, Slip.JUMP)
_HARDLY = 0.12  # of the predicted change


def propose(now: Situation, options: Sequence[Option]) -> list[Option]:
    return [each for each in (_look(now, options), _question(now, options)) if each]


def _look(now: Situation, options: Sequence[Option]) -> Option | None:
    suspects = [each for each in now.bank if each.slip in VISIBLE and not each.slip_age]
    if (odds := sum(each.probability for each in suspects)) <= gate.SAFE:
        return None
    minutes = now.informed(options, lambda outlook: outlook.hypothesis.visible_slip)
    return replace(
        _check(now, suspects[0]), minutes=cost.MEASURE + cost.NEEDLESS_CHECK * (1 - odds) + minutes
    )


def _question(now: Situation, options: Sequence[Option]) -> Option | None:
    modes = list(dict.fromkeys(outlook.last.mode for outlook in now.outlooks))
    if len(modes) < 2 or now.stray >= 0.5:
        return None
    named = [mode for mode in modes if _plausible(now, mode) or mode in modes[:2]]
    listed = "; or ".join(_described(mode, mode_odds(now.bank, mode)) for mode in named)
    reason = f"The mode is not proven: it could be {listed}. {_hand_test(now.job)}"
    question = remeasure(now.lead.state, "Find out which mode is meant, and name it", reason, asks_mode=True)
    cuts = [each for each in options if each.action == "grind"]
    if cut := gate.cheapest(now.job, cuts, now.odds, now.stray):  # for an operator who cannot say
        warning = "This cut goes no further than is safe for every mode that is still plausible."
        question = replace(cut, reason=reason, warnings=(warning, *cut.warnings), details=question.details)
    minutes = now.informed([each for each in options if each.action != "screw"], lambda each: each.last.mode)
    return replace(question, minutes=(cost.QUESTION if now.job.screw else cost.MEASURE) + minutes)


def owed(now: Situation) -> Iterator[Owed]:
    """What contradicts the readings before it is confirmed before anything is built on it."""
    fresh = [each for each in now.bank if each.slip and not each.slip_age]
    odd_slips = (Slip.LENGTH, *_CONTRADICTIONS) if len(now.readings) > 1 else (Slip.LENGTH,)
    odd = [each for each in fresh if each.slip in odd_slips]
    lost = now.stray > 0.9 and fresh and fresh[0].stray
    if now.readings[-1].like_previous_unit and fresh and now.stray > PLAUSIBLE:
        yield Owed(EVERYTHING, _check(now, next(each for each in now.bank if not each.mode)))
    elif sum(each.probability for each in odd) > WORTH_ASKING or lost:
        yield Owed(EVERYTHING, _check(now, (odd or fresh)[0]))
    elif now.lead.hypothesis in fresh:
        yield Owed(("lock", "done"), _check(now, now.lead.hypothesis))
    if now.lead.state.jumps:
        reason = "The frequency has jumped with no known cause, so nothing that cannot be undone is advised"
        yield Owed(("grind", "glue", "replace", "reject"), remeasure(now.lead.state, _VOID, reason))


def last_resort(now: Situation) -> Option:
    """Where the gate allows nothing, and nothing is left to try."""
    suspect = next((each for each in now.bank if each.slip and each.probability > gate.SAFE), None)
    if suspect is None:
        reason = "The readings fit the job in more than one way, and no step is safe for all of them"
        return remeasure(now.lead.state, "Check the job's figures against the unit", reason)
    if not suspect.slip_age:
        return _check(now, suspect)
    first, last = now.readings[-1 - suspect.slip_age], now.readings[-1]
    only_turned = first.screw_mm != last.screw_mm and first.length_mm == last.length_mm
    if suspect.stray and suspect.surprise and only_turned:
        reason = (
            f"The resonance at {format_frequency(last.f0_hz, 5)} has not answered the screw as TE01δ does: "
            "either the screw was not turned as stated, or this is another mode"
        )
        expected = format_frequency(math.exp(suspect.surprise.expected.mean), 3)
        instruction = (
            f"Check that the screw turns, from flush; if it does, measure another resonance near {expected}"
        )
        return replace(remeasure(now.lead.state, instruction, reason), warnings=(reason,))
    return replace(_check(now, suspect), instruction=_VOID)


def cause(job: Job, hypothesis: Hypothesis) -> str:
    """Of its slip, as a question to the operator."""
    assert hypothesis.surprise
    before, sample, expected = surprise = hypothesis.surprise
    if sample.reading.like_previous_unit:
        return "This reads just as the previous unit did, so that one may still be in the fixture"
    if fault := impossible(job, (hypothesis.stray or sample).reading):
        return fault
    if hypothesis.slip is Slip.LENGTH:
        stated, usual = (
            format_length(each.length_mm) for each in (sample.state, hypothesis.samples[0].state)
        )
        return f"The length is given as {stated}, but the frequency is that of one {usual} long"
    if before and has_grown(job, before, sample):
        lengths = f"from {format_length(before.state.length_mm)} to {format_length(sample.state.length_mm)}"
        return f"The length has grown {lengths}, and a puck cannot grow: a typing error, or a new resonator?"
    if before and before.state.resonator == sample.state.resonator:
        return _contradiction(surprise)
    usual = "its lot's usual" if hypothesis.description.priors.units else "what the job describes"
    off = math.expm1(sample.log_f - expected.mean)
    causes = "the lid is off, another mode" if off < 0 else "another mode, a chipped puck"
    return f"The frequency is {off:+.2%} from {usual}: {causes}, or a wrong figure in the job or the reading?"


def _check(now: Situation, hypothesis: Hypothesis) -> Option:
    reason, instruction = cause(now.job, hypothesis), _CHECK
    if now.readings[-1].like_previous_unit:
        instruction = "Check which unit is in the fixture, then measure again"
    elif hypothesis.slip is Slip.LENGTH:
        instruction = "Measure the length again, then take another reading"
    return replace(remeasure(now.lead.state, instruction, reason), warnings=(reason,))


def _contradiction(surprise: Surprise) -> str:
    before, sample, expected = surprise
    assert before
    was, state, was_hz = before.state, sample.state, math.exp(before.log_f)
    moved, due = sample.log_f - before.log_f, expected.mean - before.log_f
    got, wanted = (format_frequency(was_hz * math.expm1(each), 3, signed=True) for each in (moved, due))
    if (state.seating, state.setting, state.locked) == (was.seating, was.setting, was.locked):
        return f"The frequency moved {got} with no action stated: another mode or unit, or the lid?"
    turned, along = state.seating == was.seating, moved * math.copysign(1, due)
    if abs(along) < _HARDLY * abs(due):
        slipped = ", or has the screw slipped" if turned else ""
        return f"The frequency has hardly moved ({got}, not {wanted}): was it done{slipped}?"
    how = "in the wrong direction" if along < 0 else "too far" if along > abs(due) else "too little"
    wrong = "was the screw turned the other way" if turned and along < 0 else "a wrong length or position"
    return f"The frequency moved {how} ({got}, not {wanted}): {wrong}, the lid, or another mode?"


def _plausible(now: Situation, mode: SeenMode) -> bool:
    return mode_odds(now.bank, mode) > PLAUSIBLE / len(now.readings[-1].modes)


def _described(mode: SeenMode, odds: float) -> str:
    figures = [f"Q0 {mode.q_unloaded:.0f}"] if mode.q_unloaded else []
    figures += [f"coupling β {mode.beta:.2g}"] if mode.beta else []
    figures.append(f"odds {odds:.1%}" if min(odds, 1 - odds) < 0.1 else f"odds {odds:.0%}")
    return f"{format_frequency(mode.f0_hz, 5)} ({', '.join(figures)})"


def _hand_test(job: Job) -> str:
    if isinstance(job.resonator, Printed):
        return "To tell, hold a scrap of substrate on the resonator's open end: the right mode falls most"
    return (
        "To tell, lift the lid and lower a coin or other flat metal towards the top of the puck: "
        "TE01δ rises, and the others fall or hardly move"
    )
