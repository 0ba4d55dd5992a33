"""A unit as it is recorded: its limits, its steps and how it ended."""

import math
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from operator import attrgetter
from typing import Literal

from tuner.data import Advice, Outcome, Reading, Resonance, SeenMode

ClosedAs = Literal["fail", "error", "aborted"]

_OF_A_MODE = ("f0_hz", "q_loaded", "q_unloaded", "beta", "f0_sigma_hz", "q_unloaded_sigma", "q_doubtful")
_SETTING = attrgetter("length_mm", "screw_mm", "glued", "shim_mm", "slide_mm", "locked")
_MOUNT = attrgetter("length_mm", "glued", "shim_mm")  # a slide moves the frequency too little to count
_SAME_VOLTS = 0.1


@dataclass(frozen=True)
class Limits:
    target_hz: float
    tolerance_hz: float  # either side
    min_unloaded_q: float | None = None


@dataclass(frozen=True)
class Step:
    """One reading, and the advice that was given on it."""

    unit_id: int
    number: int  # from 1; a voided step keeps its number
    reading: Reading
    advice: Advice
    resonance: Resonance | None  # without its curve, which `load_sweep` gives
    instrument: str  # the sweep's origin
    at: datetime
    operator: str
    station: str
    version: str
    voided_at: datetime | None
    voided_by: str
    void_reason: str

    @property
    def voided(self) -> bool:
        return self.voided_at is not None

    @property
    def has_frequency(self) -> bool:
        """A reading of a loop's voltage alone holds the target in its place."""
        return self.reading.source != "voltage"

    @property
    def k_ghz_mm(self) -> float | None:
        """The Trans-Tech constant that this reading gave."""
        iteration = self.advice.trans_tech
        return iteration.k_ghz_mm[-1] if iteration and iteration.k_ghz_mm else None

    def error_hz(self, limits: Limits) -> float:
        """The distance from the target; the advice's own figure allows for offset and temperature."""
        judged_hz = self.advice.error_hz
        if judged_hz is None or not math.isfinite(judged_hz):
            return self.reading.f0_hz - limits.target_hz
        return judged_hz


@dataclass(frozen=True)
class Closure:
    """An ending that a person gave. It holds until the next reading."""

    outcome: ClosedAs
    note: str
    after_step: int  # 0 before any reading
    at: datetime
    operator: str


@dataclass(frozen=True)
class Correction:
    """A change of a unit's serial number or lot."""

    old_serial: str
    old_lot: str
    new_serial: str
    new_lot: str
    reason: str
    operator: str
    at: datetime


@dataclass(frozen=True)
class Unit:
    """One attempt at one serial number, as it stood when it was loaded."""

    id: int
    serial: str
    lot: str
    attempt: int  # from 1
    job_name: str
    job_text: str
    job_key: str
    limits: Limits
    version: str
    operator: str
    station: str
    simulated: bool
    started_at: datetime
    reworked: bool  # a later attempt exists
    revision: int  # counts changes, so that one made from an old copy is refused
    steps: tuple[Step, ...]
    closures: tuple[Closure, ...]
    corrections: tuple[Correction, ...]

    @property
    def valid_steps(self) -> list[Step]:
        return [step for step in self.steps if not step.voided]

    @property
    def readings(self) -> list[Reading]:
        """Oldest first, without the voided ones."""
        return [step.reading for step in self.valid_steps]

    @property
    def last_step(self) -> Step | None:
        """The last that is not voided."""
        return next((step for step in reversed(self.steps) if not step.voided), None)

    @property
    def closure(self) -> Closure | None:
        """The closure in force: no valid reading came after it."""
        last_number = step.number if (step := self.last_step) else 0
        return self.closures[-1] if self.closures and self.closures[-1].after_step >= last_number else None

    @property
    def outcome(self) -> Outcome:
        if closure := self.closure:
            return closure.outcome
        action = step.advice.action if (step := self.last_step) else None
        return "pass" if action == "done" else "fail" if action == "reject" else "open"

    @property
    def next_action(self) -> str | None:
        """The last advice's action, "measure" before any reading, and None once the unit has ended."""
        if self.outcome != "open":
            return None
        return step.advice.action if (step := self.last_step) else "measure"

    @property
    def instruction(self) -> str:
        """The next action in words; empty once the unit has ended."""
        if not (action := self.next_action):
            return ""
        return (self.last_step.advice.instruction if self.last_step else "") or action.capitalize()

    @property
    def failure_reason(self) -> str:
        """Without the unit's own figures, so that failures of one kind can be counted; else empty."""
        step = self.last_step
        if self.outcome != "fail":
            return ""
        if self.closure or not step:
            return " ".join(self.note.split()) or "Closed by hand"
        reason = step.advice.instruction.removeprefix("FAIL").lstrip(": ") or "Rejected"
        return reason[0].upper() + reason[1:]

    @property
    def marginal(self) -> bool:
        step = self.last_step
        return bool(step and step.advice.marginal and not self.closure and self.outcome != "open")

    @property
    def note(self) -> str:
        return closure.note if (closure := self.closure) else ""

    @property
    def finished_at(self) -> datetime | None:
        ending = self.closure or self.last_step
        return ending.at if ending and self.outcome != "open" else None

    @property
    def has_failed(self) -> bool:
        """Whether it failed at any time, even if it was taken up again and passed."""
        rejected = any(step.advice.action == "reject" for step in self.valid_steps)
        return rejected or any(closure.outcome == "fail" for closure in self.closures)

    @property
    def actions(self) -> int:
        """How often it was worked on or soaked between two readings. Measuring again is no action."""
        return sum(
            after.reading.new_resonator
            or _SETTING(after.reading) != _SETTING(before.reading)
            or _is_soak(before, after)
            for before, after in pairwise(self.valid_steps)
        )

    @property
    def slides(self) -> int:
        return sum(after.slide_mm != before.slide_mm for before, after in pairwise(self.readings))

    @property
    def locks(self) -> int:
        """A screw that is locked at a new position was locked again."""
        return sum(
            after.locked and not (before.locked and before.screw_mm == after.screw_mm)
            for before, after in pairwise(self.readings)
        )

    @property
    def soaks(self) -> int:
        return sum(_is_soak(*pair) for pair in pairwise(self.valid_steps))

    @property
    def tuning_curve(self) -> list[Step]:
        """A step for each screw position that was read with the puck as it now is, by depth."""
        steps = [self.as_believed(step) for step in self.valid_steps]
        changes = [
            index
            for index, (before, after) in enumerate(pairwise(steps), 1)
            if after.reading.new_resonator or _MOUNT(after.reading) != _MOUNT(before.reading)
        ]
        at_depth: dict[float, Step] = {}
        for step in steps[max(changes, default=0) :]:
            # A later reading corrects an earlier one, unless it was taken at another voltage.
            known_v = at_depth.get(step.reading.screw_mm, step).reading.voltage_v
            if step.has_frequency and abs((known_v or 0.0) - (step.reading.voltage_v or 0.0)) < _SAME_VOLTS:
                at_depth[step.reading.screw_mm] = step
        return [at_depth[depth_mm] for depth_mm in sorted(at_depth)]

    def as_believed(self, step: Step) -> Step:
        """The step; with the tuned mode's figures, if later readings showed that it took another mode."""
        tuned_hz = self._tuned_hz.get(step.number)
        if tuned_hz is None or math.isclose(tuned_hz, step.reading.f0_hz, rel_tol=1e-9):
            return step
        mode = next((each for each in step.reading.modes if each.f0_hz == tuned_hz), SeenMode(tuned_hz))
        reading = replace(step.reading, **{name: getattr(mode, name) for name in _OF_A_MODE})
        advised_on_hz = (step.advice.readings_hz or (step.reading.f0_hz,))[-1]
        error_hz = step.error_hz(self.limits) + tuned_hz - advised_on_hz
        return replace(step, reading=reading, advice=replace(step.advice, error_hz=error_hz, trans_tech=None))

    @cached_property
    def _tuned_hz(self) -> dict[int, float]:
        """By step number. The last advice knew the readings that were valid then, some of them void since."""
        last = self.last_step
        if not last or not last.advice.readings_hz:
            return {}
        known = [each for each in self.steps[: last.number] if not each.voided_at or each.voided_at > last.at]
        if len(known) != len(last.advice.readings_hz):
            return {}
        return {each.number: hz for each, hz in zip(known, last.advice.readings_hz, strict=True)}


def _is_soak(before: Step, after: Step) -> bool:
    """A room that warms between two readings is none."""
    changed = after.reading.temperature_c not in (None, before.reading.temperature_c)
    return before.advice.action == "soak" and changed


def name_lot(lot: str) -> str:
    """`lot "A7"`, for a message."""
    return f'lot "{lot}"' if lot else "the unnamed lot"
