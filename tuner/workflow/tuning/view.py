"""A still picture of the loop, safe to hand from the worker thread to a screen."""

from dataclasses import dataclass, replace
from functools import cached_property

from tuner.advice import TuningCurve, tuning_curve
from tuner.advice.estimate.state import reference_c
from tuner.data import Advice, Outcome, Sweep, is_swept
from tuner.design.picture import Picture, picture_of
from tuner.job import Job
from tuner.records import LotSummary, Step, Unit
from tuner.workflow.measuring.meter import InstrumentState
from tuner.workflow.measuring.observation import Observation
from tuner.workflow.tuning.gauge import Deflection, Gauge, supply_deflection
from tuner.workflow.tuning.guide import Guide
from tuner.workflow.tuning.loop import TuningLoop
from tuner.workflow.tuning.readings import UnitState, is_phase_locked
from tuner.workflow.tuning.slide_guide import SlideGuide
from tuner.workflow.tuning.turn import Turn, infer_state, plan_turn
from tuner.workflow.tuning.turn_guide import TurnGuide


@dataclass(frozen=True)
class BenchView:
    job: Job
    job_differs: bool
    serial: str
    lot: str
    unit: Unit | None
    step: Step | None
    observation: Observation | None
    wide: Sweep | None
    curve: TuningCurve | None
    picture: Picture | None
    present_state: UnitState
    advised_state: UnitState
    awaits_reading: bool  # the operator has acted, and the result is not measured yet
    instrument: InstrumentState | None
    voltmeter: InstrumentState | None
    can_measure: bool  # with nothing typed
    lot_summary: LotSummary | None
    order_length_mm: float | None
    simulated: bool

    @property
    def advice(self) -> Advice | None:
        return self.step.advice if self.step else None

    @property
    def outcome(self) -> Outcome:
        return self.unit.outcome if self.unit else "open"

    @property
    def aim_hz(self) -> float:
        """The target as the instrument must read it. Over a range of temperatures it is not corrected."""
        target, step = self.job.target, self.step
        if step and step.advice.error_hz is not None and self._only_screw_moves:
            return step.reading.f0_hz - step.advice.error_hz
        aim_hz = target.frequency_hz - target.offset_hz * self._swept
        if step and step.advice.corrected_f0_hz and not target.temperatures_c:
            return aim_hz * step.reading.f0_hz / step.advice.corrected_f0_hz
        return aim_hz

    @property
    def turn(self) -> Turn | None:
        """The advised move, if a live needle could lead it."""
        if not (self.step and self._may_lead):
            return None
        return plan_turn(self.job, self.step.reading, self.step.advice, self.curve)

    def guide(self, read_at_s: float) -> Guide | None:
        """For whatever the hand is to move now."""
        if turn := self.turn:
            return TurnGuide(turn, read_at_s)
        if (step := self.step) and self._may_lead and SlideGuide.can_lead(step.reading, step.advice):
            return SlideGuide(self.job, step.reading, step.advice, self.advised_state, read_at_s)
        return None

    @property
    def may_be_previous_unit(self) -> bool:
        step = self.step
        return bool(step and step.reading.like_previous_unit and step.advice.action == "remeasure")

    @property
    def asked_voltage_v(self) -> float | None:
        """What a hand is to set the varactor to, if the last reading was at another voltage."""
        varactor, wanted_v = self.job.varactor, self.advised_state.voltage_v
        if not (varactor and self.step and self.step.advice.action == "remeasure") or wanted_v is None:
            return None
        read_v = self.step.reading.voltage_v
        set_already = supply_deflection(varactor, wanted_v, varactor.voltage_v if read_v is None else read_v)
        return None if set_already.inside or varactor.phase_locked else wanted_v

    @property
    def unchanged_state(self) -> tuple[UnitState, bool]:
        """To measure again in; and whether that is certain, as a chamber or a supply may have been reset."""
        if self.awaits_reading or not self.step:
            return self.advised_state, True
        state, last, varactor = self.present_state, self.step.reading, self.job.varactor
        if self.job.target.temperatures_c:
            state = replace(state, temperature_c=last.temperature_c)
        if varactor and not self.voltmeter:
            state = replace(state, voltage_v=last.voltage_v)
        advised = self.advised_state
        same_c = not self.job.target.temperatures_c or state.temperature_c == advised.temperature_c is None
        aim_v = varactor.voltage_v if varactor and not varactor.phase_locked else None
        return state, same_c and bool(self.voltmeter or state.voltage_v == advised.voltage_v == aim_v)

    def deflection(self, seen: Observation) -> Deflection:
        """Against the finished unit's limits, for a needle that leads no move."""
        if self.job.varactor and self.asked_voltage_v is not None and seen.voltage_v is not None:
            return supply_deflection(self.job.varactor, self.asked_voltage_v, seen.voltage_v)
        # The job's offset lies between a sweep and the running oscillator.
        offset_hz = (is_swept(seen.source) - self._swept) * self.job.target.offset_hz
        return self.gauge.show(replace(seen, f0_hz=seen.f0_hz + offset_hz))

    @cached_property
    def gauge(self) -> Gauge:
        assert self.advice
        room_hz, varactor = self.job.target.tolerance_hz, self.job.varactor
        if varactor and varactor.phase_locked:
            known_hz = abs(self.advice.sensitivity_hz_per_v or 0.0) * varactor.tolerance_v
            room_hz = known_hz or self.advice.aim_room_hz or room_hz
        return Gauge(self.job, self.advice, self.aim_hz, room_hz)

    def screw_shown_hz(self, seen: Observation) -> float | None:
        """The frame's frequency, if only the screw can have changed it."""
        return seen.f0_hz if self._only_screw_moves else None

    def inferred_state(self, error_hz: float) -> UnitState | None:
        """If the screw alone has brought the unit to that distance from the target."""
        if not (self.job.screw and self.curve and self.step and self._only_screw_moves):
            return None
        return infer_state(self.job.screw, self.curve, self.step.reading, self.aim_hz + error_hz)

    @property
    def reference_c(self) -> float | None:
        return reference_c(self.job)

    @property
    def _only_screw_moves(self) -> bool:
        return not (self.job.lock or self.job.varactor or self.job.target.temperatures_c)

    @property
    def _swept(self) -> bool:
        return not self.step or is_swept(self.step.reading.source)

    @property
    def _may_lead(self) -> bool:
        """Whether live frames show what the last reading did."""
        if not (self.step and self.can_measure and self.outcome == "open") or self.awaits_reading:
            return False
        if is_phase_locked(self.job) and not self._swept:
            return self.voltmeter is not None
        return self.step.reading.source not in ("file", "typed")

    def picture_with(self, screw_mm: float) -> Picture | None:
        """Takes a field solution."""
        return _picture(self.job, replace(self.present_state, screw_mm=screw_mm), self.advice)


def view_of(loop: TuningLoop, before: BenchView | None, *, with_lot: bool) -> BenchView:
    summary = before.lot_summary if before else None
    outcome = loop.unit.outcome if loop.unit else "open"
    # A large lot is slow to sum up, so not after every reading.
    if with_lot and not (before and before.serial == loop.serial and before.outcome == outcome == "open"):
        summary = loop.records.lot_summary(loop.lot)
    instrument = loop.meter.state if loop.meter else None
    voltmeter = loop.voltmeter.state if loop.voltmeter else None
    return BenchView(
        job=loop.job,
        job_differs=loop.job_differs,
        serial=loop.serial,
        lot=loop.lot,
        unit=loop.unit,
        step=loop.step,
        observation=loop.observation,
        wide=loop.meter.wide if loop.meter else None,
        curve=tuning_curve(loop.job, loop.readings, experience=loop.experience, charts=loop.charts),
        picture=_picture(loop.job, loop.stated or loop.present_state(), loop.advice),
        present_state=loop.present_state(),
        advised_state=loop.advised_state(),
        awaits_reading=loop.stated is not None,
        instrument=instrument,
        voltmeter=voltmeter,
        can_measure=loop.can_measure,
        lot_summary=summary,
        order_length_mm=loop.experience.order_length_mm if loop.experience else None,
        simulated=any(each and each.simulated for each in (loop.shift, instrument, voltmeter, loop.unit)),
    )


def _picture(job: Job, state: UnitState, advice: Advice | None) -> Picture | None:
    cut_to_mm = advice.length_mm if advice and advice.action == "grind" else None
    return picture_of(
        job, state.length_mm, state.screw_mm, cut_to_mm, diameter_mm=state.diameter_mm, shim_mm=state.shim_mm
    )
