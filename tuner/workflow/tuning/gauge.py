"""What the needle shows for one frame: a frequency, or a varactor's voltage, against its goal."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from tuner.advice.estimate import phase_lock
from tuner.data import Advice, Reading, is_swept
from tuner.job import Job
from tuner.job.schema import Varactor
from tuner.units import format_frequency
from tuner.workflow.measuring.observation import Observation
from tuner.workflow.tuning import wording
from tuner.workflow.tuning.readings import is_phase_locked

NOISE_SIGMAS = 5
OUT_OF_LOCK = "OUT OF LOCK"
_SUPPLY_ROOM = 0.02  # of the varactor's range


@dataclass(frozen=True)
class Deflection:
    error: float  # from the goal, in tolerances
    figure: str  # in words
    tolerance: float  # in `unit`; below zero where the figure falls as the needle goes right
    unit: Literal["Hz", "V", "ln"] = "Hz"
    noise: float = 0.0  # in tolerances: a smaller change means nothing
    goal: str = "IN TOLERANCE"  # what green means
    bar: str = ""  # why it cannot be green

    @property
    def inside(self) -> bool:
        return abs(self.error) <= 1 and not self.bar

    def mark(self, tolerances: float) -> str:
        """For that place on the scale."""
        amount = tolerances * self.tolerance
        if self.unit == "ln":
            return f"×{math.exp(amount):.2g}"
        return format_frequency(amount, 2, signed=True) if self.unit == "Hz" else f"{amount:+.3g} V"


class Gauge:
    """Reads frames as the frequency at the aimed voltage, which a loop in lock shows only by its voltage."""

    def __init__(self, job: Job, advice: Advice, goal_hz: float, room_hz: float) -> None:
        self.job, self.goal_hz, self.room_hz = job, goal_hz, room_hz
        self._hz_per_v, self._sign_known = (
            advice.sensitivity_hz_per_v or 0.0,
            bool(advice.sensitivity_hz_per_v),
        )
        if job.varactor and job.varactor.phase_locked and not self._sign_known:
            self._hz_per_v = -(advice.aim_room_hz or job.target.tolerance_hz) / job.varactor.tolerance_v
        self.needs_lock = True  # false for a goal that lies beyond the loop's reach
        self._out_of_lock_hz: float | None = None  # from the target, until the loop is next steady

    @property
    def knows_way(self) -> bool:
        """Whether the frames so far tell on which side of the goal a phase-locked unit is."""
        return self._sign_known or self._out_of_lock_hz is not None

    def at_aim_hz(self, seen: Observation) -> float:
        varactor, reading = self.job.varactor, as_reading(seen)
        if varactor is None or self._runs_free(seen):
            return seen.f0_hz
        above_v = 0.0 if seen.voltage_v is None else seen.voltage_v - varactor.voltage_v
        if not self._has_loop(seen):
            return seen.f0_hz - self._hz_per_v * above_v * self._sign_known
        target_hz, rail = self.job.target.frequency_hz, phase_lock.rail(self.job, reading)
        if not phase_lock.on_frequency(self.job, reading):
            # At a rail the loop pulls towards the target. One that hunts is at least that far away.
            off_hz, pull_hz = seen.f0_hz - target_hz, abs(self._hz_per_v) * _half_range_v(varactor)
            size_hz = abs(off_hz) + abs(self._hz_per_v * above_v) if rail else max(abs(off_hz), pull_hz)
            self._out_of_lock_hz = math.copysign(size_hz, off_hz)
        elif self._out_of_lock_hz and (phase_lock.in_lock(self.job, reading) or rail):
            if not self._sign_known:  # it comes into lock on the side where it was
                self._hz_per_v = math.copysign(self._hz_per_v, -self._out_of_lock_hz * above_v)
            self._out_of_lock_hz = None
        elif seen.voltage_v is None:
            self._out_of_lock_hz = None
        if self._out_of_lock_hz:
            return target_hz + self._out_of_lock_hz
        return target_hz - self._hz_per_v * above_v

    def show(self, seen: Observation) -> Deflection:
        job, room_hz, reading = self.job, self.room_hz, as_reading(seen)
        error_hz = self.at_aim_hz(seen) - self.goal_hz
        sigma_hz = math.hypot(seen.f0_sigma_hz or 0.0, self._hz_per_v * (seen.voltage_sigma_v or 0.0))
        volts = "" if seen.voltage_v is None else f"{seen.voltage_v:.2f} V"
        figure = wording.distance(error_hz, job) + f" · {volts}" * bool(volts)
        shown = Deflection(error_hz / room_hz, figure, room_hz, noise=NOISE_SIGMAS * sigma_hz / room_hz)
        if not (job.varactor and self._has_loop(seen)) or self._runs_free(seen):
            return shown
        if phase_lock.in_lock(job, reading):
            aim_v = job.varactor.voltage_v + (job.target.frequency_hz - self.goal_hz) / self._hz_per_v
            figure = f"{volts}, aim {aim_v:.2f} V"
            return replace(shown, figure=figure, tolerance=-room_hz / self._hz_per_v, unit="V")
        hunts = phase_lock.hunts(job, reading)
        parts = [format_frequency(seen.f0_hz - job.target.frequency_hz, 3, signed=True)] * (
            seen.source != "voltage"
        )
        parts += ["hunting" if hunts else volts] * bool(volts)
        unread = not volts and phase_lock.on_frequency(job, reading)
        return replace(shown, figure=", ".join(parts), bar="NO VOLTAGE" if unread else OUT_OF_LOCK)

    def _runs_free(self, seen: Observation) -> bool:
        beyond = self._has_loop(seen) and not phase_lock.on_frequency(self.job, as_reading(seen))
        return beyond and not self.needs_lock

    def _has_loop(self, seen: Observation) -> bool:
        return is_phase_locked(self.job) and not is_swept(seen.source)


def supply_deflection(varactor: Varactor, wanted_v: float, voltage_v: float) -> Deflection:
    """While a hand sets the varactor's supply."""
    room_v, figure = 2 * _SUPPLY_ROOM * _half_range_v(varactor), f"{voltage_v:.2f} V, aim {wanted_v:.2f} V"
    return Deflection((voltage_v - wanted_v) / room_v, figure, room_v, "V", goal="SET")


def as_frame(reading: Reading) -> Observation:
    seen = Observation(reading.f0_hz, reading.source, reading.f0_sigma_hz, warnings=reading.warnings)
    return replace(seen, voltage_v=reading.voltage_v, voltage_sigma_v=reading.voltage_sigma_v)


def as_reading(seen: Observation) -> Reading:
    return Reading(
        0.0,
        0.0,
        seen.f0_hz,
        source=seen.source,
        voltage_v=seen.voltage_v,
        voltage_sigma_v=seen.voltage_sigma_v,
    )


def _half_range_v(varactor: Varactor) -> float:
    return (varactor.range_v[1] - varactor.range_v[0]) / 2
