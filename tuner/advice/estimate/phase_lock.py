"""A phase-locked oscillator. In lock it runs at the target, so the loop's voltage tells its tuning."""

import math

from tuner.advice.estimate.belief import Belief
from tuner.data import Reading, is_swept
from tuner.job import Job

_RAIL_SHARE = 0.02  # of the range
_HUNTING_SHARE = 0.25  # of the voltage's tolerance
_HALF_RANGE, _ANYWHERE = 1e-3, 0.02  # σ in ln f: of a usual varactor, and of a frequency that was not read


def rail(job: Job, reading: Reading) -> int:
    """1 at the top of the varactor's range, −1 at the bottom, otherwise 0."""
    if job.varactor is None or (volts := reading.voltage_v) is None:
        return 0
    low_v, high_v = job.varactor.range_v
    margin_v = _RAIL_SHARE * (high_v - low_v)
    return 1 if volts >= high_v - margin_v else -1 if volts <= low_v + margin_v else 0


def hunts(job: Job, reading: Reading) -> bool:
    return bool(job.varactor and (reading.voltage_sigma_v or 0.0) > _HUNTING_SHARE * job.varactor.tolerance_v)


def on_frequency(job: Job, reading: Reading) -> bool:
    return abs(reading.f0_hz - job.target.frequency_hz) <= job.target.tolerance_hz


def in_lock(job: Job, reading: Reading) -> bool:
    steady = reading.voltage_v is not None and not (rail(job, reading) or hunts(job, reading))
    return steady and on_frequency(job, reading)


def looseness(job: Job, reading: Reading) -> float:
    """How far the reading may be from the free-running frequency at its voltage."""
    if not (job.varactor and job.varactor.phase_locked) or is_swept(reading.source):
        return 0.0
    if in_lock(job, reading):
        return 0.0
    return _ANYWHERE if reading.source == "voltage" else 0.0 if rail(job, reading) else _HALF_RANGE


def sensitivity(belief: Belief) -> float:
    """Of ln f, a volt, to steer by. While its sign is in doubt a rail tells it, or a small move will."""
    job, (mean, sigma), last = belief.job, belief.weight("sensitivity"), belief.samples[-1]
    if abs(mean) > 2 * sigma:
        return mean
    # A loop that cannot reach the target pushes towards it as far as it can.
    pushed = [each.reading for each in belief.samples if not on_frequency(job, each.reading)]
    if signs := [
        rail(job, each) * (job.target.frequency_hz - each.f0_hz) for each in pushed if rail(job, each)
    ]:
        return math.copysign(math.hypot(mean, 0.8 * sigma), signs[-1])
    inwards = belief.model.direction * last.state.volts
    return math.copysign(math.hypot(mean, sigma / 3), mean if abs(mean) > sigma / 4 else inwards)
