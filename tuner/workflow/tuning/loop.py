"""A unit's loop: measure, advise, record. The TUI, `step` and the automatic demo all run this."""

import hashlib
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from tuner.advice import Experience, advise, expect, experience_of
from tuner.advice.estimate.phase_lock import in_lock
from tuner.data import Advice, ModeChart, Reading
from tuner.design.modes.cache import charts_at_hand
from tuner.errors import InputError
from tuner.job import Job, parse_job
from tuner.records import Limits, Records, Step, Unit
from tuner.text import clean_name
from tuner.workflow.measuring.expected import Expected
from tuner.workflow.measuring.observation import NoSignal, Observation, Sighting, observe_file
from tuner.workflow.measuring.sweeper import Band, Watch
from tuner.workflow.tuning import admission
from tuner.workflow.tuning.gauge import as_frame, as_reading
from tuner.workflow.tuning.lessons import lessons_of
from tuner.workflow.tuning.mode_choice import AmbiguousMode, ModeAnswer, check_named
from tuner.workflow.tuning.readings import UnitState, is_phase_locked, is_same_resonator, reading_of

if TYPE_CHECKING:
    from tuner.workflow.measuring.meter import Meter
    from tuner.workflow.measuring.voltmeter import Voltmeter

Closing = Literal["fail", "error", "aborted"]

HANDS_ON = ("grind", "screw", "replace", "glue", "shim", "slide", "lock", "soak")  # they change the unit
_LUCKY_SIGMAS = 2.0
_IF_SEARCH_SHARE = 0.06  # of the oscillator's frequency


@dataclass(frozen=True)
class Shift:
    """Who works where, on which lot."""

    lot: str = ""
    operator: str = ""
    station: str = ""
    simulated: bool = False


class TuningLoop:
    """Works on one unit at a time. Whatever it returns has been committed to the records."""

    def __init__(
        self,
        job_text: str,
        records: Records,
        meter: "Meter | None",
        shift: Shift,
        voltmeter: "Voltmeter | None" = None,
    ) -> None:
        self.records, self.meter, self.shift = records, meter, shift
        self._voltmeter = voltmeter
        self._job_text = job_text
        self._lot_job = self.job = parse_job(job_text)
        self.serial, self.lot = "", shift.lot
        self.unit: Unit | None = None  # in the records from its first reading on
        self.observation: Observation | None = None  # behind the last reading
        self.stated: UnitState | None = None  # confirmed by the operator, but not measured yet
        self.experience: Experience | None = None
        self.charts: tuple[ModeChart, ...] = ()
        self._simulated = shift.simulated
        self._rework = False
        self._earlier: list[Reading] = []  # from before a rework
        self._notices: tuple[str, ...] = ()  # for the unit's next reading

    @property
    def step(self) -> Step | None:
        """The last step that counts."""
        return self.unit.last_step if self.unit else None

    @property
    def advice(self) -> Advice | None:
        return self.step.advice if self.step else None

    @property
    def readings(self) -> list[Reading]:
        return list(self.unit.readings) if self.unit else []

    @property
    def voltmeter(self) -> "Voltmeter | None":
        """None for a unit that keeps a job with no varactor."""
        return self._voltmeter if self.job.varactor else None

    @property
    def can_measure(self) -> bool:
        """With nothing typed. For a phase-locked unit a multimeter is enough."""
        return bool(self.meter or (self.voltmeter and is_phase_locked(self.job)))

    @property
    def job_differs(self) -> bool:
        """The unit was started under another job, and keeps it."""
        return _job_key(self.job) != _job_key(self._lot_job)

    def find(self, serial: str, lot: str | None = None) -> Unit | None:
        """In the shift's lot, unless another is named."""
        if not clean_name(serial):
            raise InputError("the unit needs a serial number")
        return self.records.find_unit(serial, (self.shift.lot or None) if lot is None else lot)

    def doubts_on_opening(self, serial: str, lot: str | None = None) -> tuple[str, ...]:
        """What to ask before a unit is started or reworked. Raises InputError for an unfit name."""
        if (known := self.find(serial, lot)) is None:
            admission.check_serial(self._lot_job, serial)
        lot = known.lot if known else self.shift.lot
        return admission.doubts_on_opening(self.records, self._lot_job, serial, lot)

    def take_up(self, serial: str, lot: str | None = None, *, rework: bool = False) -> None:
        """Start a unit or go on with it. Rework starts afresh and keeps the earlier attempt."""
        known = self.find(serial, lot)
        self._notices = self.doubts_on_opening(serial, lot) if rework or not known else ()
        self.serial, self.lot = (
            (known.serial, known.lot) if known else map(clean_name, (serial, self.shift.lot))
        )
        self._rework = rework
        self.unit = None if rework else known
        self.job = parse_job(self.unit.job_text, f"the job of unit {serial}") if self.unit else self._lot_job
        attempts = self.records.iter_units(serial=self.serial, lot=self.lot) if known else ()
        self._earlier = [reading for unit in attempts if rework or unit.reworked for reading in unit.readings]
        self._simulated = self.shift.simulated or bool(self.unit and self.unit.simulated)
        self.charts = charts_at_hand(self.job)
        self._recall_observation()
        self.learn_from_lot()

    def learn_from_lot(self) -> None:
        lot, key = self.lot, _job_key(self.job)
        # Ceramic differs between lots, so units outside any lot teach nothing.
        units = self.records.finished_readings(key, lot=lot, simulated=self._simulated) if lot else []
        self.experience = experience_of(self.job, lessons_of(self.job, key, lot, units)) if units else None

    def present_state(self) -> UnitState:
        """As last recorded; as delivered for a new unit."""
        if self.step:
            return UnitState.at(self.step.reading)
        delivered = UnitState.delivered(self.job)
        # Glue outlasts a rework.
        return replace(delivered, glued=bool(self.job.glue and self._earlier and self._earlier[-1].glued))

    def advised_state(self) -> UnitState:
        """As it will be once the instruction has been followed."""
        if self.stated:
            return self.stated
        advice, varactor, present = self.advice, self.job.varactor, self.present_state()
        if varactor and not varactor.phase_locked:  # a locked loop sets its own voltage
            asked_v = advice.voltage_v if advice else None
            present = replace(present, voltage_v=varactor.voltage_v if asked_v is None else asked_v)
        if advice is None:
            return present
        present = replace(present, temperature_c=advice.temperature_c)
        if advice.action not in HANDS_ON or advice.action in ("lock", "soak"):
            return replace(present, locked=present.locked or advice.action == "lock")
        moved = replace(
            present, length_mm=advice.length_mm, screw_mm=advice.screw_mm, screw_inferred=False, locked=False
        )
        if advice.action == "replace":
            diameter_mm = advice.diameter_mm or present.diameter_mm
            return replace(moved, diameter_mm=diameter_mm, new_resonator=True, glued=False, shim_mm=0.0)
        return replace(
            moved,
            glued=present.glued or advice.action == "glue",
            shim_mm=present.shim_mm if advice.shim_mm is None else advice.shim_mm,
            slide_mm=round(present.slide_mm + (advice.slide_mm or 0.0), 6),
        )

    def measure(self, state: UnitState, watch: Watch, mode: ModeAnswer = None) -> Step:
        self.accept(state)
        if self.meter is None and self.can_measure:
            return self._record(state, Sighting((self._by_multimeter(watch),)), None)
        meter = self._needed_meter()
        self._note_simulator(meter)
        try:
            line = self._through_mixer(watch)
            sighting = Sighting((line,)) if line else meter.observe(self._expected(state, mode), watch)
        except NoSignal as fault:
            return self._record(state, Sighting((self._by_multimeter(watch, fault),)), None)
        step = self._record(self._with_voltage(state, watch), sighting, mode)
        self._follow_last_mode()
        return step

    def follow(self, last: Observation, watch: Watch) -> Observation | None:
        """A quick look at the mode and the voltage, for the live display. None while the mode is lost."""
        if self.meter is None:
            return self._by_multimeter(watch)
        try:
            seen = self._through_mixer(watch) or self.meter.follow(last, watch)
        except NoSignal as fault:
            return self._by_multimeter(watch, fault)
        # A multimeter takes a third of a second, which would slow a needle that does not need it.
        moving = self.advice and self.advice.action in ("screw", "slide") and not is_phase_locked(self.job)
        return replace(seen, **self._volts(watch)) if seen and not moving else seen

    def measure_thru(self, watch: Watch) -> None:
        meter = self._needed_meter()
        meter.measure_thru(meter.search_band(Expected(self.job.target.frequency_hz, 0)), watch)

    def read_file(
        self, state: UnitState, path: Path, mode: ModeAnswer = None, parameter: str | None = None
    ) -> Step:
        self.accept(state)
        sighting = observe_file(path, self._lot_job.instrument.thru_db, parameter)
        return self._record(self._with_voltage(state, Watch()), sighting, mode)

    def type_frequency(self, state: UnitState, f0_hz: float, mode: ModeAnswer = None) -> Step:
        self.accept(state)
        if not (math.isfinite(f0_hz) and f0_hz > 0):
            raise InputError("a frequency must be above zero")
        typed = Observation(self.job.target.oscillator_of(f0_hz), "typed")
        return self._record(self._with_voltage(state, Watch()), Sighting((typed,)), mode)

    def type_voltage(self, state: UnitState) -> Step:
        """A locked loop's voltage, with no frequency."""
        if not is_phase_locked(self.job):
            raise InputError(
                "a voltage alone is a reading only with varactor.phase_locked; give a frequency too"
            )
        self.accept(state)
        return self._record(state, Sighting((Observation(self.job.target.frequency_hz, "voltage"),)), None)

    def void(self, reason: str, number: int | None = None) -> None:
        """Strike out a reading, by default the last. It stays in the records."""
        if self.unit is None or self.step is None:
            raise InputError(f'unit "{self.serial}" has no reading to void')
        number = self.step.number if number is None else number
        self.unit = self.records.void_step(self.unit, number, reason, operator=self.shift.operator)
        self._recall_observation()

    def close(self, outcome: Closing, note: str) -> None:
        self.unit = self.records.close_unit(self._stored_unit(), outcome, note, operator=self.shift.operator)
        self.stated = None

    def accept(self, state: UnitState) -> None:
        """Keep the state in case its measurement fails: the instruction must not be followed twice."""
        state.check(self.job)
        self.stated = state

    def _by_multimeter(self, watch: Watch, silence: NoSignal | None = None) -> Observation:
        """A loop out of lock may be too unsteady to count. Otherwise silence may be a dead oscillator."""
        warnings = (str(silence),) if silence else ()
        seen = Observation(self.job.target.frequency_hz, "voltage", warnings=warnings)
        seen = replace(seen, **self._volts(watch))
        if silence and (
            not (self.voltmeter and is_phase_locked(self.job)) or in_lock(self.job, as_reading(seen))
        ):
            raise silence
        return seen

    def _with_voltage(self, state: UnitState, watch: Watch) -> UnitState:
        return replace(state, **self._volts(watch))

    def _volts(self, watch: Watch) -> dict[str, Any]:
        """What a multimeter reads takes the place of what was advised."""
        if self.voltmeter is None:
            return {}
        self._note_simulator(self.voltmeter)
        return self.voltmeter.read(watch)._asdict()

    def _note_simulator(self, instrument: "Meter | Voltmeter") -> None:
        if instrument.simulated and not self._simulated:
            self._simulated = True
            self.learn_from_lot()

    def _needed_meter(self) -> "Meter":
        if self.meter is None:
            raise InputError("no instrument is named; give --resource, --file or --frequency")
        return self.meter

    def _expected(self, state: UnitState, mode: ModeAnswer) -> Expected:
        coming = state.reading(self.job.target.frequency_hz)
        due = expect(self.job, self.readings, coming, experience=self.experience, charts=self.charts)
        if isinstance(mode, float | int):
            return Expected(mode, due.sigma_hz, True, due.q_loaded, due.others_hz, due.needs_all_modes)
        return Expected(due.f0_hz, due.sigma_hz, False, due.q_loaded, due.others_hz, due.needs_all_modes)

    def _through_mixer(self, watch: Watch) -> Observation | None:
        """Where the job gives an intermediate frequency, a counter or spectrum analyser reads that."""
        target = self.job.target
        if target.intermediate_hz is None or self._needed_meter().is_network_analyser:
            return None
        span_hz = min(_IF_SEARCH_SHARE * target.frequency_hz, 1.8 * target.intermediate_hz)
        line = self._needed_meter().oscillator(Band.around(target.intermediate_hz, span_hz), watch)
        return line and replace(line, f0_hz=target.oscillator_of(line.f0_hz))

    def _record(self, state: UnitState, sighting: Sighting, mode: ModeAnswer) -> Step:
        if (first := sighting.modes[0]).voltage_v is not None:
            state = replace(state, voltage_v=first.voltage_v, voltage_sigma_v=first.voltage_sigma_v)
        state.check(self.job)
        named_hz = mode if isinstance(mode, float | int) else None
        if named_hz is not None:
            check_named(named_hz, sighting)

        def taking(near_hz: float) -> tuple[Observation, Reading]:
            seen = min(sighting.modes, key=lambda each: abs(each.f0_hz - near_hz))
            return seen, reading_of(self.job, state, sighting, seen, named_hz is not None)

        _, reading = taking(named_hz or self.job.target.frequency_hz)
        like_previous, notices = self._likeness(reading)
        advice = advise(
            self.job,
            [*self.readings, replace(reading, like_previous_unit=like_previous)],
            experience=self.experience,
            charts=self.charts,
            earlier=self._earlier,
        )
        # Once the operator could not say, the question waits until no cut is safe for every mode.
        asked = self.advice is not None and self.advice.asks_mode and advice.action == "grind"
        if advice.asks_mode and mode is None and not asked:
            raise AmbiguousMode(advice, sighting)
        seen, reading = taking(advice.readings_hz[-1])
        self.unit = self.records.add_step(
            self._stored_unit(),
            replace(reading, like_previous_unit=like_previous),
            replace(advice, warnings=(*advice.warnings, *self._notices, *notices)),
            sweep=seen.sweep,
            resonance=seen.resonance,
            operator=self.shift.operator,
            station=self.shift.station,
            simulated=self._simulated,
        )
        self.observation = replace(seen, voltage_v=state.voltage_v, voltage_sigma_v=state.voltage_sigma_v)
        self.stated, self._notices = None, ()
        return self.unit.steps[-1]

    def _likeness(self, reading: Reading) -> tuple[bool, tuple[str, ...]]:
        """Whether to ask if the station's previous unit is still in the fixture, or else to warn of it."""
        before = self.records.measured_before(self.shift.station, self.serial, self.lot)
        if before is None or (reading.source == "voltage" and self.step):
            return False, ()
        unit, step = before
        if self.step and self.step.at >= step.at and not _lands_by_luck(self.step.advice, reading):
            return False, ()
        passed = step.advice.action == "done" and self.step is None
        if not is_same_resonator(step.reading, reading, passed=passed):
            return False, ()
        # Two typed frequencies are alike too often for a question, unless a new unit would pass on it.
        notice = f'This reading is the same as the last one of unit "{unit.serial}".'
        return passed or bool(reading.modes and step.reading.q_loaded), (notice,)

    def _stored_unit(self) -> Unit:
        if self.unit is None:
            shift, target = self.shift, self.job.target
            self.unit = self.records.start_unit(
                self.serial,
                lot=self.lot,
                job_name=self.job.name,
                job_text=self._job_text,
                job_key=_job_key(self.job),
                limits=Limits(target.frequency_hz, target.tolerance_hz, target.min_unloaded_q),
                operator=shift.operator,
                station=shift.station,
                simulated=self._simulated,
                rework=self._rework,
            )
        return self.unit

    def _recall_observation(self) -> None:
        step, self.observation, self.stated = self.step, None, None
        if step:
            sweep, resonance = self.records.load_sweep(step) or (None, None)
            self.observation = replace(as_frame(step.reading), sweep=sweep, resonance=resonance)
        if self.meter:
            self.meter.start_from(None)
        self._follow_last_mode()

    def _follow_last_mode(self) -> None:
        if self.meter and self.step and self.observation:
            reading = self.step.reading
            others = [mode for mode in reading.modes if mode.f0_hz != reading.f0_hz]
            self.meter.start_from(
                self.observation.resonance, others, lid_off=self.step.advice.action == "slide"
            )


def _lands_by_luck(advised: Advice, reading: Reading) -> bool:
    """As when the wrong unit comes back from the grinder."""
    sigma_hz = advised.predicted_sigma_hz or math.inf
    return (
        advised.action == "grind" and abs(reading.f0_hz - advised.predicted_f0_hz) > _LUCKY_SIGMAS * sigma_hz
    )


def _job_key(job: Job) -> str:
    """Equal for jobs that tune the same thing, whatever their name, layout or instrument."""
    substance = job.model_dump_json(exclude=set(admission.NOT_OF_SUBSTANCE), exclude_defaults=True)
    return hashlib.sha256(substance.encode()).hexdigest()[:16]
