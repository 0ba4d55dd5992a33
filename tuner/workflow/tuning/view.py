"""A still picture of the loop, safe to hand from the worker thread to a screen."""

from dataclasses import dataclass, replace

from tuner.advice import TuningCurve, check_state, tuning_curve
from tuner.data import Advice, Outcome, Sweep
from tuner.design.picture import Picture, picture_of
from tuner.job import Job
from tuner.records import LotSummary, Step, Unit
from tuner.workflow.measuring.meter import InstrumentState
from tuner.workflow.measuring.observation import Observation
from tuner.workflow.tuning.loop import TuningLoop
from tuner.workflow.tuning.readings import UnitState
from tuner.workflow.tuning.turn import Turn, infer_state, plan_turn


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
        """The target as the instrument must read it, after offset and temperature."""
        if self.step and self.step.advice.error_hz is not None:
            return self.step.reading.f0_hz - self.step.advice.error_hz
        return self.job.target.frequency_hz - self.job.target.offset_hz

    @property
    def turn(self) -> Turn | None:
        """The advised move, if a live needle could lead it."""
        step = self.step
        if not (step and self.instrument and self.outcome == "open") or self.awaits_reading:
            return None
        if step.reading.source not in ("analyser", "spectrum", "counter"):
            return None
        return plan_turn(self.job, step.reading, step.advice, self.curve)

    @property
    def may_be_previous_unit(self) -> bool:
        step = self.step
        return bool(step and step.reading.like_previous_unit and step.advice.action == "remeasure")

    def error_hz(self, seen: Observation) -> float:
        """From the target. The job's offset lies between a sweep and the running oscillator."""
        swept = [source in ("analyser", "file") for source in (seen.source, self._source)]
        return seen.f0_hz - self.aim_hz + (swept[0] - swept[1]) * self.job.target.offset_hz

    @property
    def _source(self) -> str:
        return self.step.reading.source if self.step else "analyser"

    def inferred_state(self, error_hz: float) -> UnitState | None:
        """If the screw alone has brought the unit to that distance from the target."""
        if not (self.job.screw and self.curve and self.step):
            return None
        return infer_state(self.job.screw, self.curve, self.step.reading, self.aim_hz + error_hz)

    def picture_with(self, screw_mm: float) -> Picture | None:
        """Takes a field solution."""
        return _picture(self.job, replace(self.present_state, screw_mm=screw_mm), self.advice)

    def check(self, state: UnitState) -> None:
        """Raises InputError for a state that this job's unit cannot be in."""
        check_state(self.job, state.length_mm, state.screw_mm, state.diameter_mm, state.shim_mm)


def view_of(loop: TuningLoop, before: BenchView | None, *, with_lot: bool) -> BenchView:
    summary = before.lot_summary if before else None
    outcome = loop.unit.outcome if loop.unit else "open"
    # A large lot is slow to sum up, so not after every reading.
    if with_lot and not (before and before.serial == loop.serial and before.outcome == outcome == "open"):
        summary = loop.records.lot_summary(loop.lot)
    instrument = loop.meter.state if loop.meter else None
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
        lot_summary=summary,
        order_length_mm=loop.experience.order_length_mm if loop.experience else None,
        simulated=any(each and each.simulated for each in (loop.shift, instrument, loop.unit)),
    )


def _picture(job: Job, state: UnitState, advice: Advice | None) -> Picture | None:
    cut_to_mm = advice.length_mm if advice and advice.action == "grind" else None
    return picture_of(
        job, state.length_mm, state.screw_mm, cut_to_mm, diameter_mm=state.diameter_mm, shim_mm=state.shim_mm
    )
