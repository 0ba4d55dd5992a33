"""A move of the screw as a live needle can lead it: where to stop, and where the screw then is."""

import math
from dataclasses import dataclass, replace

import numpy as np

from tuner.advice import PLAUSIBLE, TuningCurve
from tuner.advice.estimate.state import SOAK_KELVIN, reference_c
from tuner.data import Advice, Floats, Reading, is_swept
from tuner.job import Job, Screw
from tuner.workflow.tuning.gauge import Gauge, as_frame
from tuner.workflow.tuning.readings import UnitState, is_off_aim, is_phase_locked

_PROBE_ROOM = 0.15  # of a probe's pull, either side
_WEAKEST_ANSWER = 1.6  # a mode that needs more of the curve than this, to get there, has not answered
_BEYOND_END = (1.4, 0.02)  # a band's end is aimed beyond: by at least so many tolerances, at most this share


@dataclass(frozen=True, eq=False)
class Turn:
    screw: Screw
    curve: TuningCurve
    start: Reading  # the last one, as it would be once the preparations are made
    preparations: tuple[str, ...]  # such as "loosen the lock"
    gauge: Gauge
    band_end_hz: float | None  # where that is the goal
    probe: bool  # the goal is a telling pull, and not the target
    proven: bool  # the mode that the needle follows is TE01δ
    turns: float  # expected; above zero inwards
    most_turns: float  # at which the hand must stop, whatever the needle says

    @property
    def way(self) -> int:
        return 1 if self.turns > 0 else -1

    @property
    def needs_count(self) -> bool:
        """The frequency may not tell how far the screw has gone, so the hand is asked to count as well."""
        return self.curve.guessed or not self.proven or self.crosses_ahead(self.start.f0_hz)

    @property
    def unturned(self) -> UnitState:
        return UnitState.as_read(self.start)

    def turns_at(self, f0_hz: float) -> float:
        """Inwards from the start, by the curve."""
        return _turns_between(self.screw, self.curve, self.start.f0_hz, f0_hz)

    def state_at(self, f0_hz: float) -> UnitState:
        return infer_state(self.screw, self.curve, self.start, f0_hz, self.most_turns)

    def is_at_end(self, f0_hz: float) -> bool:
        """Of the usable travel, in the direction of the goal. A guessed curve cannot tell."""
        if self.curve.guessed:
            return False
        depth_mm = depth_at_mm(self.curve, f0_hz)
        return depth_mm >= self.curve.usable_mm if self.way > 0 else depth_mm <= 0

    def crosses_ahead(self, f0_hz: float) -> bool:
        """Whether a known neighbour passes through the mode between here and the goal."""
        curve = self.curve
        ends_mm = [depth_at_mm(curve, each_hz) for each_hz in (f0_hz, self.gauge.goal_hz)]
        gaps = (np.interp(ends_mm, curve.screw_mm, other.f0_hz - curve.f0_hz) for other in curve.neighbours)
        return any(here * there < 0 for here, there in gaps)


def plan_turn(job: Job, reading: Reading, advice: Advice, curve: TuningCurve | None) -> Turn | None:
    """None where the needle cannot say when to stop, so that the move must be counted."""
    screw, advised_mm = job.screw, advice.screw_mm - reading.screw_mm
    if not (screw and curve and advice.action == "screw" and advice.screw_mm):
        return None
    if not (aim_hz := advice.aim_hz or (advice.error_hz is not None and reading.f0_hz - advice.error_hz)):
        return None
    gauge = Gauge(job, advice, aim_hz, advice.aim_room_hz or job.target.tolerance_hz)
    reading, preparations = _prepared(job, reading, advice, gauge)
    if is_phase_locked(job) and not (is_swept(reading.source) or gauge.knows_way):
        return None  # a counted move shows which way the voltage goes
    proven, pull_hz = curve.probability > 1 - PLAUSIBLE, advice.predicted_f0_hz - reading.f0_hz
    end_hz = None
    if at_end := proven and band_end(job, reading, advice):
        end_hz, gauge.goal_hz, gauge.room_hz = at_end
    error_hz = reading.f0_hz - gauge.goal_hz
    towards = error_hz * advised_mm * (curve.f0_hz[-1] - curve.f0_hz[0]) < 0
    # A probe that would pass the target may as well end there, unless it has a mode to prove.
    on_the_way = at_end or (proven and (curve.guessed or abs(error_hz) < abs(pull_hz)))
    probe = not towards or (advice.probe and not on_the_way)
    if curve.guessed and (probe or not proven):
        return None
    if reading.screw_inferred and not proven:
        return None  # the needle has had its try: a count is the stronger evidence
    if probe:
        gauge.goal_hz, gauge.room_hz = advice.predicted_f0_hz, _PROBE_ROOM * abs(pull_hz)
    goal_hz, gauge.needs_lock = gauge.goal_hz, not (probe or at_end)
    turns = _turns_between(screw, curve, reading.f0_hz, goal_hz)
    most_mm = curve.usable_mm - reading.screw_mm if advised_mm > 0 else reading.screw_mm
    most_turns = max(most_mm, abs(advised_mm)) / screw.pitch_mm
    if curve.guessed:
        turns = advised_mm / screw.pitch_mm
        most_turns = abs(turns)
    elif not proven:
        furthest_hz = reading.f0_hz + _WEAKEST_ANSWER * (goal_hz - reading.f0_hz)
        needed = abs(_turns_between(screw, curve, reading.f0_hz, furthest_hz))
        most_turns = min(most_turns, math.ceil(4 * needed) / 4)
    if turns * advised_mm <= 0:
        return None
    turns = math.copysign(min(abs(turns), most_turns), turns)
    return Turn(screw, curve, reading, preparations, gauge, end_hz, probe, proven, turns, most_turns)


def _prepared(job: Job, reading: Reading, advice: Advice, gauge: Gauge) -> tuple[Reading, tuple[str, ...]]:
    """A screw is turned unlocked, at room temperature and at the aimed voltage."""
    f0_hz, steps, varactor = gauge.at_aim_hz(as_frame(reading)), [], job.varactor
    start = replace(reading, locked=False, voltage_v=None, voltage_sigma_v=None)
    if job.target.temperatures_c and reading.temperature_c is not None:
        start = replace(start, temperature_c=None)
        f0_hz += (advice.corrected_f0_hz or reading.f0_hz) - reading.f0_hz
        if abs(reading.temperature_c - (reference_c(job) or 0.0)) > SOAK_KELVIN:
            steps.append("let it come to room temperature")
    if varactor and not varactor.phase_locked:
        start = replace(start, voltage_v=varactor.voltage_v)
        steps += [f"set the varactor to {varactor.voltage_v:g} V"] * is_off_aim(varactor, reading)
    if reading.locked:
        f0_hz -= advice.lock_shift_hz or 0.0
        steps.append("loosen the lock")
    return replace(start, f0_hz=f0_hz), tuple(steps)


def band_end(job: Job, reading: Reading, advice: Advice) -> tuple[float, float, float] | None:
    """If the move is to an end of the band: that end, a goal just beyond it, and the room about the goal."""
    if not (job.target.band_hz and advice.probe):
        return None
    target, (low_hz, high_hz) = job.target, job.target.band_hz
    least_tolerances, most_share = _BEYOND_END
    for end_hz, way in ((low_hz, -1), (high_hz, 1)):
        as_read_hz = end_hz - target.offset_hz * is_swept(reading.source)
        beyond_hz = way * (advice.predicted_f0_hz - as_read_hz)
        if -least_tolerances * target.tolerance_hz <= beyond_hz <= (high_hz - low_hz) / 3:
            room_hz = max(
                least_tolerances * target.tolerance_hz, min(beyond_hz, most_share * (high_hz - low_hz))
            )
            return end_hz, as_read_hz + way * room_hz, room_hz
    return None


def infer_state(
    screw: Screw, curve: TuningCurve, start: Reading, f0_hz: float, most_turns: float = math.inf
) -> UnitState:
    """With the screw as a dial would count it; never flush, which only a hand can vouch for.

    The temperature and the voltage are those of `start`, for which the curve was worked out.
    """
    turns = float(np.clip(_turns_between(screw, curve, start.f0_hz, f0_hz), -most_turns, most_turns))
    dial_mm = start.screw_mm + turns * screw.pitch_mm - screw.backlash_mm * (turns < 0)
    screw_mm = round(float(np.clip(dial_mm, screw.pitch_mm / 360, curve.screw_mm[-1])), 4)
    return replace(UnitState.as_read(start), screw_mm=screw_mm, screw_inferred=True)


def depth_at_mm(curve: TuningCurve, f0_hz: float) -> float:
    """The nearer end, for a frequency that the curve does not reach."""
    sign = 1 if curve.f0_hz[-1] > curve.f0_hz[0] else -1
    rising_hz: Floats = np.maximum.accumulate(sign * curve.f0_hz)
    return float(np.interp(sign * f0_hz, rising_hz, curve.screw_mm))


def _turns_between(screw: Screw, curve: TuningCurve, from_hz: float, to_hz: float) -> float:
    return (depth_at_mm(curve, to_hz) - depth_at_mm(curve, from_hz)) / screw.pitch_mm
