"""`advise`: estimate, list the options, cost them, pass them through the gate, and state the winner."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby, pairwise, takewhile
from typing import Literal

from tuner.advice.estimate.background import Background, Experience
from tuner.advice.estimate.models import model_for
from tuner.advice.estimate.state import as_read_hz, is_repeat, on_mode
from tuner.advice.iteration import iterate
from tuner.advice.options import cut
from tuner.advice.options.option import PATIENCE, Option, remeasure
from tuner.advice.options.situation import Situation
from tuner.advice.planner import ACTING, Proposer, plan
from tuner.advice.statement import stated
from tuner.data import Advice, ModeChart, Reading
from tuner.errors import InputError
from tuner.job import Job
from tuner.threads import on_one_thread
from tuner.units import format_length

_SAME_MM = 0.0015  # about a degree of the screw


@on_one_thread
def advise(
    job: Job,
    readings: Sequence[Reading],
    method: Literal["auto", "trans-tech"] = "auto",
    *,
    experience: Experience | None = None,
    charts: Sequence[ModeChart] = (),
    earlier: Sequence[Reading] = (),
) -> Advice:
    """The next action, from the readings so far (oldest first). "trans-tech" cuts with no margin.

    `earlier` are the unit's readings from before a rework.
    """
    readings = list(readings)
    if method not in ("auto", "trans-tech"):
        raise InputError(f'the method is "auto" or "trans-tech", not {method!r}')
    if not readings:
        raise InputError("advice needs a reading; `predict` gives the nominal design")
    now = Situation(Background(model_for(job), experience, tuple(charts)), readings, earlier)
    taken = zip(readings, now.lead.hypothesis.taken, strict=True)
    believed = [on_mode(reading, mode) if mode else reading for reading, mode in taken]
    iteration = iterate(job, believed)
    if method == "auto":
        return stated(now, _without_loops(now, plan(now)), believed)
    if iteration is None:
        raise InputError("the Trans-Tech iteration is for pucks of a known size")
    plain: Proposer = partial(cut.plain_iteration, length_mm=iteration.length_mm)
    advice = stated(now, _without_loops(now, plan(now, (*ACTING, plain))), believed)
    diameter_mm = now.lead.state.diameter_mm or getattr(job.resonator, "diameter_mm", 0)
    if advice.action == "replace" and advice.diameter_mm == diameter_mm:
        instruction = f"Fit a new puck of the same diameter, {format_length(iteration.length_mm)} long"
        advice = replace(advice, length_mm=iteration.length_mm, instruction=instruction)
    if advice.action == "grind" and advice.length_mm == iteration.length_mm:
        advice = replace(advice, predicted_f0_hz=as_read_hz(job, now.lead.goal, believed[-1]))
    return replace(advice, estimated_length_mm=iteration.length_mm, model="plain K iteration")


def _without_loops(now: Situation, option: Option) -> Option:
    """What has been asked for again and again, to no end, is not asked for once more."""
    readings, after = now.readings, option.state
    repeats = sum(1 for _ in takewhile(lambda pair: is_repeat(*pair), reversed(list(pairwise(readings)))))
    if option.action == "remeasure" and not option.details and repeats >= PATIENCE - 1:
        backs = range(1, min(repeats, 2 * PATIENCE) + 1)
        asked = [plan(Situation(now.lead.background, readings[:-back], now.earlier)) for back in backs]
        if sum(each.instruction == option.instruction for each in asked) >= PATIENCE - 1:
            return _set_aside(now, option, repeats + 1, option.instruction)
    elif option.action == "screw" and after.dial_mm > 0:
        tried_mm = [
            mm for mm, _ in groupby(each.screw_mm for each in readings if each.length_mm == after.length_mm)
        ]
        if sum(abs(each_mm - after.dial_mm) < _SAME_MM for each_mm in tried_mm) >= 2 * PATIENCE:
            return _set_aside(now, option, len(readings), "Check the screw for play and wobble")
    return option


def _set_aside(now: Situation, option: Option, tries: int, cure: str) -> Option:
    instruction = f"Set the unit aside for an engineer: {tries} readings have not settled this"
    return remeasure(now.lead.state, instruction, f"{option.reason.rstrip('?')}. {cure}")
