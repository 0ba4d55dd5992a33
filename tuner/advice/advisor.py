"""`advise`: estimate, list the options, cost them, pass them through the gate, and state the winner."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise, takewhile
from typing import Any, Literal

from tuner.advice.estimate import phase_lock
from tuner.advice.estimate.background import Background, Experience
from tuner.advice.estimate.models import model_for
from tuner.advice.estimate.slips import Slip
from tuner.advice.estimate.state import as_read_hz, finished_hz, is_repeat, on_mode, reference_c
from tuner.advice.iteration import aspect_warning, iterate
from tuner.advice.options import band, checks, coupling, cut, temperature, varactor
from tuner.advice.options.option import PATIENCE, Option, remeasure
from tuner.advice.options.situation import Situation
from tuner.advice.planner import ACTING, Proposer, plan
from tuner.data import Advice, ModeChart, ModeOdds, Reading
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
        return _stated(now, _without_loops(now, plan(now)), believed)
    if iteration is None:
        raise InputError("the Trans-Tech iteration is for pucks of a known size")
    plain: Proposer = partial(cut.plain_iteration, length_mm=iteration.length_mm)
    advice = _stated(now, _without_loops(now, plan(now, (*ACTING, plain))), believed)
    if advice.action == "replace" and advice.diameter_mm == (
        now.lead.state.diameter_mm or getattr(job.resonator, "diameter_mm", 0)
    ):
        instruction = f"Fit a new puck of the same diameter, {format_length(iteration.length_mm)} long"
        advice = replace(advice, length_mm=iteration.length_mm, instruction=instruction)
    if advice.action == "grind" and advice.length_mm == iteration.length_mm:
        advice = replace(advice, predicted_f0_hz=as_read_hz(job, now.lead.goal, believed[-1]))
    return replace(advice, estimated_length_mm=iteration.length_mm, model="plain K iteration")


def _without_loops(now: Situation, option: Option) -> Option:
    """A request that two more readings have not settled will not be settled by a third."""
    readings, after, background = now.readings, option.state, now.lead.background
    repeats = sum(1 for _ in takewhile(lambda pair: is_repeat(*pair), reversed(list(pairwise(readings)))))
    tries, cure = len(readings), "Check the screw for play and wobble"
    if option.action == "remeasure" and not option.details and repeats >= PATIENCE - 1:
        before = (
            Situation(background, readings[:-back], now.earlier)
            for back in range(1, min(repeats, 2 * PATIENCE) + 1)
        )
        stuck, tries, cure = (
            sum(plan(each).instruction == option.instruction for each in before) >= PATIENCE - 1,
            repeats + 1,
            option.instruction,
        )
    else:
        there = [
            each
            for each in readings
            if each.length_mm == after.length_mm and abs(each.screw_mm - after.dial_mm) < _SAME_MM
        ]
        stuck = option.action == "screw" and after.dial_mm > 0 and len(there) >= 2 * PATIENCE
    if not stuck:
        return option
    instruction = f"Set the unit aside for an engineer: {tries} readings have not settled this"
    return remeasure(now.lead.state, instruction, f"{option.reason.rstrip('?')}. {cure}")


def _stated(now: Situation, option: Option, believed: list[Reading]) -> Advice:
    job, lead, last = now.job, now.lead, believed[-1]
    stays, in_view = option.action in ("done", "reject", "remeasure"), bool(now.outlooks)
    # What the next reading should show, by the readings that are trusted.
    trusted = now.bank[0] if stays else lead.hypothesis
    state = trusted.state if stays and not option.details else option.state
    forecast = option.expected or trusted.belief.log_f(state._replace(time=state.time + 1))
    predicted_hz = last.f0_hz if option.action in ("done", "reject") else as_read_hz(job, forecast.mean, last)
    iteration, nearest = iterate(job, believed), lead.last.nearest if in_view else None
    warnings = [*option.warnings, *_warnings(now, last)]
    warnings += filter(None, [aspect_warning(iteration)] if iteration and option.action == "grind" else [])
    odds = (ModeOdds(mode.f0_hz, _odds(now, mode.f0_hz), mode.q_unloaded, mode.beta) for mode in last.modes)
    figures: dict[str, Any] = {"error_hz": finished_hz(job, last) - job.target.frequency_hz}
    return Advice(
        option.action,
        option.state.length_mm if option.action in ("grind", "replace") else last.length_mm,
        last.screw_mm if stays else option.state.dial_mm,
        predicted_hz,
        option.reason,
        lead.exact_length_mm(lead.state) if lead.hypothesis.samples and lead.state.length_mm else None,
        option.instruction,
        predicted_sigma_hz=forecast.sigma * predicted_hz,
        diameter_mm=option.state.diameter_mm or getattr(job.resonator, "diameter_mm", None)
        if option.action == "replace"
        else None,
        model=lead.belief.model.name,
        trans_tech=iteration,
        warnings=tuple(dict.fromkeys(warnings)),
        modes=tuple(sorted(odds, key=lambda each: -each.probability)),
        readings_hz=tuple(reading.f0_hz for reading in believed),
        nearest_mode_hz=nearest.f0_hz if nearest else None,
        **figures | (_figures(now, option) if in_view else {}) | option.details,
    )


def _odds(now: Situation, f0_hz: float) -> float:
    return sum(each.probability for each in now.bank if each.mode and each.mode.f0_hz == f0_hz)


def _figures(now: Situation, option: Option) -> dict[str, Any]:
    """Of the goal, and of the limits that the job sets."""
    job, lead = now.job, now.lead
    state, last = lead.state, lead.last

    def change_to(**fields: Any) -> float:
        other = state._replace(**fields)
        return 0.0 if other == state else lead.belief.log_f(other, since=state).mean

    turned = (
        last.log_f + change_to(locked=False, volts=0.0, kelvin=0.0)
        if not lead.phase_locked
        else lead.goal + lead.error.mean - lead.belief.weight("lock").mean
    )
    figures: dict[str, Any] = {
        "aim_hz": as_read_hz(job, turned - lead.error.mean, last.reading),
        "aim_room_hz": max(lead.room, 0.0) * job.target.frequency_hz,
        "coupling": shown[1] if (shown := coupling.shown(lead)) else None,
        "drift": temperature.drift(lead),
        "lock_shift_hz": lead.belief.weight("lock").mean * job.target.frequency_hz if job.lock else None,
    }
    if reference_c(job) is not None and last.reading.temperature_c is not None:
        corrected = last.log_f + change_to(kelvin=0.0)
        figures["corrected_f0_hz"] = as_read_hz(job, corrected, replace(last.reading, temperature_c=None))
        figures["error_hz"] = math.exp(corrected) - job.target.frequency_hz
    if job.target.temperatures_c and option.action == "remeasure":
        figures["temperature_c"] = now.readings[-1].temperature_c
    if job.varactor:
        figures["voltage_v"] = job.varactor.voltage_v
        figures["sensitivity_hz_per_v"] = varactor.sensitivity_hz_per_v(lead)
        figures["electrical_range_hz"] = varactor.electrical_range_hz(lead)
        if last.reading.source == "voltage" and not phase_lock.in_lock(job, last.reading):
            figures["error_hz"] = None
    return figures


def _warnings(now: Situation, last: Reading) -> Iterator[str]:
    job, lead = now.job, now.lead
    if job.target.reference_temperature_c is not None and last.temperature_c is None:
        yield "No temperature was given, so the reading is taken as at the reference temperature."
    if not now.outlooks:
        return
    if job.housing:
        yield from model_for(job).predict(lead.state.length_mm, 0.0, lead.state.diameter_mm).warnings
    if lead.hypothesis.slip and lead.hypothesis.slip_age:
        yield checks.cause(job, lead.hypothesis)
    suspects = [each for each in now.bank if each.slip in (Slip.STRAY, Slip.LID) and not each.slip_age]
    if sum(each.probability for each in suspects) > 0.1:
        yield checks.cause(job, suspects[0])
    if to_check := lead.hypothesis.description.to_check:
        first = lead.belief.samples[0]
        off = math.expm1(first.log_f - model_for(job).flush(first.state) - lead.belief.pull(first.state))
        proof = "" if now.mode_proven else ", and that this is the right mode"
        yield f"The unit is {off:+.1%} from the model: check {to_check}{proof}. Cuts keep a wider margin."
    yield from band.warnings(lead)
