"""The simulated operator, who does to a simulated unit what the loop advises."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol

from tuner.records import Step
from tuner.workflow.measuring.sweeper import Watch
from tuner.workflow.tuning.loop import TuningLoop
from tuner.workflow.tuning.mode_choice import AmbiguousMode
from tuner.workflow.tuning.readings import UnitState

_MOST_STEPS = 40


class SimulatedUnit(Protocol):
    lid_off: bool

    @property
    def length_mm(self) -> float: ...
    @property
    def screw_mm(self) -> float: ...
    @property
    def true_f0_hz(self) -> float: ...
    def grind(self, length_mm: float) -> object: ...
    def turn_screw(self, screw_mm: float) -> object: ...
    def mount(self, glued: bool, shim_mm: float) -> object: ...
    def replace(self, length_mm: float, diameter_mm: float | None = None) -> object: ...
    def next_unit(self, length_mm: float | None = None) -> object: ...
    # These are used only for a job that has their keys.
    @property
    def locked(self) -> bool: ...
    def slide(self, move_mm: float) -> object: ...
    def lock(self, locked: bool) -> object: ...
    def soak(self, celsius: float | None) -> object: ...
    def set_voltage(self, volts: float) -> object: ...


@dataclass
class SimulatedOperator:
    unit: SimulatedUnit
    units_started: int = 0
    _soaking: bool = False

    def fetch_unit(self) -> str:
        """Put the lot's next unit in the fixture; gives its serial number."""
        if self.units_started:
            self.unit.next_unit()
        self.units_started += 1
        return f"SIM-{self.units_started:03d}"

    def carry_out(self, present: UnitState, wanted: UnitState) -> UnitState:
        """Work towards `wanted`; gives what the micrometer and the dial then read."""
        if present.locked and not wanted.locked:
            self.unit.lock(False)
        if wanted.new_resonator:
            self.unit.replace(wanted.length_mm, wanted.diameter_mm)
        elif wanted.length_mm < min(present.length_mm, self.unit.length_mm):
            self.unit.grind(wanted.length_mm)
        if wanted.slide_mm != present.slide_mm:
            self.unit.slide(wanted.slide_mm - present.slide_mm)
        if (wanted.glued, wanted.shim_mm) != (present.glued, present.shim_mm):
            self.unit.mount(wanted.glued, wanted.shim_mm)
        if wanted.screw_mm != self.unit.screw_mm:
            self.unit.turn_screw(wanted.screw_mm)
        if wanted.locked:
            self.unit.lock(True)
        if wanted.voltage_v is not None:
            self.unit.set_voltage(wanted.voltage_v)
        self._hold_at(wanted.temperature_c)
        return replace(wanted, length_mm=self.unit.length_mm, screw_mm=self.unit.screw_mm)

    def nudge(self, change_mm: float, travel_mm: float) -> None:
        self._hold_at(None)
        self.unit.turn_screw(min(max(self.unit.screw_mm + change_mm, 0.0), travel_mm))

    def has_turned(self, since: UnitState) -> bool:
        return self.unit.screw_mm != since.screw_mm

    def name_mode(self, question: AmbiguousMode) -> float:
        """Answer as an engineer who knows the housing would."""
        return min((each.f0_hz for each in question.candidates), key=lambda f: abs(f - self.unit.true_f0_hz))

    def _hold_at(self, celsius: float | None) -> None:
        if self._soaking or celsius is not None:
            self.unit.soak(celsius)
        self._soaking = celsius is not None


def tune_unit(
    loop: TuningLoop, operator: SimulatedOperator, on_question: Callable[[AmbiguousMode, float], None]
) -> Iterator[Step]:
    """Work the next unit to its end, giving each step once it is recorded."""
    loop.take_up(operator.fetch_unit())
    for _ in range(_MOST_STEPS):
        state = operator.carry_out(loop.present_state(), loop.advised_state())
        try:
            step = loop.measure(state, Watch())
        except AmbiguousMode as question:
            on_question(question, mode_hz := operator.name_mode(question))
            step = loop.measure(state, Watch(), mode_hz)
        yield step
        if step.advice.action in ("done", "reject"):
            return
    loop.close("fail", f"Not on target after {_MOST_STEPS} readings")
