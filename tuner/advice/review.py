"""Go through a unit's readings, and set aside those that contradict what was done."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from tuner.advice.belief import Belief, widened
from tuner.advice.model import Doubts, ResonatorModel, check_state
from tuner.advice.state import Sample, State, finished_hz, is_oscillating
from tuner.data import Reading
from tuner.errors import InputError
from tuner.job import Job
from tuner.units import format_frequency, format_length

_SIGMAS = 4.5
_MODEL_SLACK = 0.12  # of the predicted change: a loosely described housing is no contradiction
_WANDER = 5e-4  # temperature and handling between two readings
_PULLING = 5e-3
_LONGER_MM = 0.02  # more than two micrometer readings differ by


@dataclass(frozen=True)
class Review:
    belief: Belief
    state: State  # at the last reading that could be true
    contradiction: str | None = None  # of the last reading
    unexplained: str | None = None  # an earlier one, which a repeat confirmed
    only_frequency_surprises: bool = False  # the stated length and screw position could be true


def review(model: ResonatorModel, doubts: Doubts, readings: Sequence[Reading]) -> Review:
    job = model.job
    outcome = Review(Belief(model, doubts, []), State(job.resonator.length_mm))
    set_aside: Sample | None = None
    for reading in readings:
        _check_numbers(job, reading)
        try:
            check_state(job, reading.length_mm, reading.screw_mm, reading.diameter_mm)
        except InputError as error:
            outcome, set_aside = (
                replace(outcome, contradiction=f"{error}".capitalize(), only_frequency_surprises=False),
                None,
            )
            continue
        trusted = list(outcome.belief.samples)
        sample = _sample(job, trusted[-1] if trusted else None, reading)
        doubt = _contradiction(outcome.belief, sample) if trusted else _implausibility(model, sample)
        if doubt is None:
            unexplained = None if trusted and _is_new(trusted[-1], sample) else outcome.unexplained
            outcome = Review(_belief(model, doubts, [*trusted, sample]), sample.state, None, unexplained)
        elif set_aside and _repeats(set_aside, sample):
            # It is real, but nobody knows why: start afresh from it, and remember that.
            outcome = Review(_belief(model, doubts, [sample]), sample.state, None, doubt)
        else:
            sound = _wrong_size(job, reading.length_mm) is None
            outcome = replace(outcome, contradiction=doubt, only_frequency_surprises=sound)
        set_aside = sample if outcome.contradiction else None
    return outcome


def _check_numbers(job: Job, reading: Reading) -> None:
    numbers = {name: value for name, value in vars(reading).items() if isinstance(value, float | int)}
    for name, value in numbers.items():
        if not math.isfinite(value):
            raise InputError(f"a reading's {name} must be a number, not {value}")
    for name in ("length_mm", "f0_hz", "q_unloaded"):
        if numbers.get(name, 1) <= 0:
            raise InputError(f"a reading's {name} must be above zero, not {numbers[name]:g}")
    if finished_hz(job, reading) <= 0:
        raise InputError(f"a frequency of {reading.f0_hz:g} Hz is smaller than the job's offset")


def _sample(job: Job, last: Sample | None, reading: Reading) -> Sample:
    before = last.state if last else State(job.resonator.length_mm)
    too_high = last is not None and last.log_f > math.log(job.target.frequency_hz)
    swapped = reading.new_resonator or (too_high and reading.length_mm > before.length_mm + _LONGER_MM)
    state = before.then(job, reading.length_mm, reading.screw_mm, reading.diameter_mm, swapped)
    state = replace(state, oscillating=is_oscillating(reading))
    return Sample(state, math.log(finished_hz(job, reading)), reading)


def _is_new(last: Sample, sample: Sample) -> bool:
    return sample.state.resonator != last.state.resonator


def _misfit(model: ResonatorModel, sample: Sample) -> float:
    state = sample.state
    return sample.log_f - math.log(model.predict(state.length_mm, state.dial_mm, state.diameter_mm).f0_hz)


def _belief(model: ResonatorModel, doubts: Doubts, samples: list[Sample]) -> Belief:
    return Belief(model, widened(doubts, _misfit(model, samples[0])), samples)


def _repeats(first: Sample, second: Sample) -> bool:
    same = (first.state.length_mm, first.state.dial_mm) == (second.state.length_mm, second.state.dial_mm)
    return same and abs(first.log_f - second.log_f) < _WANDER


def _wrong_size(job: Job, length_mm: float) -> str | None:
    delivered_mm = job.resonator.length_mm
    if 0.3 < length_mm / delivered_mm < 3:
        return None
    return f"{length_mm:g} mm is nowhere near the job's {format_length(delivered_mm)}: is it in another unit?"


def _implausibility(model: ResonatorModel, sample: Sample) -> str | None:
    if wrong_size := _wrong_size(model.job, sample.state.length_mm):
        return wrong_size
    misfit, (low, high) = _misfit(model, sample), model.believable
    if low < misfit < high:
        return None
    return (
        f"The frequency is {math.expm1(misfit):+.0%} from what the job describes: "
        "another mode, or a wrong dimension in the job or the reading"
    )


def _contradiction(belief: Belief, sample: Sample) -> str | None:
    last = belief.samples[-1]
    before, now = last.state, sample.state
    if _is_new(last, sample):
        return _implausibility(belief.model, sample)
    if wrong_size := _wrong_size(belief.job, now.length_mm):
        return wrong_size
    if now.length_mm > before.length_mm + max(_LONGER_MM, _SIGMAS * belief.job.grinding.accuracy_mm):
        lengths = f"from {format_length(before.length_mm)} to {format_length(now.length_mm)}"
        return f"The length has grown {lengths}: a typing error, or another resonator that was not declared"
    expected, moved = belief.change(before, now), sample.log_f - last.log_f
    size, along = abs(expected.mean), moved * math.copysign(1, expected.mean)
    noise = math.hypot(*((each.reading.f0_sigma_hz or 0) / each.reading.f0_hz for each in (last, sample)))
    slack = _SIGMAS * noise + (_PULLING if now.oscillating != before.oscillating else _WANDER)
    if now.cut == before.cut and now.setting != before.setting and size and belief.job.screw:
        # A screw's pull is uncertain by a factor, and backlash can swallow a small move whole.
        spread = math.exp(min(_SIGMAS * expected.sigma / size, 4.0)) * (1 + _MODEL_SLACK)
        slack += 2 * belief.job.screw.backlash_mm * belief.slope_per_mm(now)
        low, high = size / spread - slack, size * spread + slack
    else:
        reach = _SIGMAS * expected.sigma + _MODEL_SLACK * size + slack
        low, high = size - reach, size + reach
    if low <= along <= high:
        return None
    moves = [
        format_frequency(math.exp(last.log_f) * math.expm1(x), 3, signed=True) for x in (moved, expected.mean)
    ]
    if (now.cut, now.setting) == (before.cut, before.setting):
        return f"The frequency moved {moves[0]} with no action stated: another mode, or a length or screw not entered"
    if abs(along) < 0.1 * size:
        return f"The frequency has hardly moved ({moves[0]}, not {moves[1]}): was the action carried out?"
    cause = "the wrong direction" if along < 0 else "too far" if along > size else "not far enough"
    return f"The frequency moved {cause} ({moves[0]}, not {moves[1]}): another mode, or a wrong length or position"
