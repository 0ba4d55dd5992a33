"""The chosen option as an `Advice`, with its forecast, figures and warnings."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from tuner.advice.estimate import phase_lock
from tuner.advice.estimate.models import model_for
from tuner.advice.estimate.slips import Slip
from tuner.advice.estimate.state import SOAK_KELVIN, as_read_hz, finished_hz, reference_c
from tuner.advice.iteration import aspect_warning, iterate
from tuner.advice.options import band, checks, coupling, temperature, varactor
from tuner.advice.options.option import Option
from tuner.advice.options.outlook import Outlook
from tuner.advice.options.situation import Situation
from tuner.data import Advice, ModeOdds, Reading


def stated(now: Situation, option: Option, believed: list[Reading]) -> Advice:
    job, lead, last = now.job, now.lead, believed[-1]
    stays, in_view = option.action in ("done", "reject", "remeasure"), bool(now.outlooks)
    # What the next reading should show, by the readings that are trusted.
    trusted = now.bank[0] if stays else lead.hypothesis
    state = trusted.state if stays and not option.details else option.state
    state = state._replace(
        volts=state.volts if "voltage_v" in option.details or lead.phase_locked else 0.0,
        kelvin=state.kelvin if option.action in ("soak", "remeasure") else 0.0,
        time=state.time + 1,
    )
    forecast = option.expected or trusted.belief.log_f(state)
    predicted_hz = last.f0_hz if option.action in ("done", "reject") else as_read_hz(job, forecast.mean, last)
    iteration, nearest = iterate(job, believed), lead.last.nearest if in_view else None
    warnings = [*option.warnings, *_warnings(now, last)]
    if option.action == "grind" and iteration and (warning := aspect_warning(iteration)):
        warnings.append(warning)
    odds = (ModeOdds(mode.f0_hz, _odds(now, mode.f0_hz), mode.q_unloaded, mode.beta) for mode in last.modes)
    figures: dict[str, Any] = {"error_hz": finished_hz(job, last) - job.target.frequency_hz}
    if option.action == "replace":
        figures["diameter_mm"] = option.state.diameter_mm or getattr(job.resonator, "diameter_mm", None)
    return Advice(
        option.action,
        option.state.length_mm if option.action in ("grind", "replace") else last.length_mm,
        last.screw_mm if stays else option.state.dial_mm,
        predicted_hz,
        option.reason,
        lead.exact_length_mm(lead.state) if lead.hypothesis.samples and lead.state.length_mm else None,
        _instruction(lead, option),
        predicted_sigma_hz=forecast.sigma * predicted_hz,
        model=lead.belief.model.name,
        trans_tech=iteration,
        warnings=tuple(dict.fromkeys(warnings)),
        modes=tuple(sorted(odds, key=lambda each: -each.probability)),
        readings_hz=tuple(reading.f0_hz for reading in believed),
        nearest_mode_hz=nearest.f0_hz if nearest else None,
        **figures | (_figures(now, option) if in_view else {}) | option.details,
    )


def _instruction(lead: Outlook, option: Option) -> str:
    """A voltage or a temperature that was asked for is not left as it is without a word."""
    job, state, first = lead.job, lead.state, []
    if option.action in ("done", "reject", "replace"):
        return option.instruction
    sets_voltage = lead.phase_locked or "voltage_v" in option.details
    if job.varactor and abs(state.volts) > job.varactor.tolerance_v and not sets_voltage:
        first.append(f"set the varactor back to {job.varactor.voltage_v:g} V")
    if abs(state.kelvin) > SOAK_KELVIN and option.action not in ("soak", "remeasure"):
        first.append("let the unit come to room temperature")
    words = f"{' and '.join(first)}. {option.instruction}"
    return f"First {words}" if first else option.instruction


def _odds(now: Situation, f0_hz: float) -> float:
    return sum(each.probability for each in now.bank if each.mode and each.mode.f0_hz == f0_hz)


def _figures(now: Situation, option: Option) -> dict[str, Any]:
    """Of the goal, and of the limits that the job sets."""
    job, lead = now.job, now.lead
    state, last = lead.state, lead.last

    def change_to(**fields: Any) -> float:
        other = state._replace(**fields)
        return 0.0 if other == state else lead.belief.log_f(other, since=state).mean

    if lead.phase_locked:
        aim = lead.goal - lead.belief.weight("lock").mean
    else:
        aim = last.log_f + change_to(locked=False, volts=0.0, kelvin=0.0) - lead.error.mean
    figures: dict[str, Any] = {
        "aim_hz": as_read_hz(job, aim, last.reading),
        "aim_room_hz": max(lead.room, 0.0) * job.target.frequency_hz,
        "coupling": shown[1] if (shown := coupling.shown(lead)) else None,
        "drift": temperature.drift(lead),
        "lock_shift_hz": lead.belief.weight("lock").mean * job.target.frequency_hz if job.lock else None,
    }
    if change := change_to(kelvin=0.0, volts=state.volts if lead.phase_locked else 0.0):
        figures["error_hz"] = math.exp(last.log_f + change) - job.target.frequency_hz
    if reference_c(job) is not None and last.reading.temperature_c is not None:
        corrected = last.log_f + change_to(kelvin=0.0)
        figures["corrected_f0_hz"] = as_read_hz(job, corrected, replace(last.reading, temperature_c=None))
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
