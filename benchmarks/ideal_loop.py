"""A unit's loop with no sweep, fit or database: the advisor is handed the readings, and nothing else runs."""

from typing import NamedTuple

from tuner.advice import advise, learn
from tuner.data import Advice, Reading
from tuner.workflow.measuring.observation import Observation, Sighting
from tuner.workflow.tuning.loop import Shift, TuningLoop
from tuner.workflow.tuning.mode_choice import AmbiguousMode, ModeAnswer
from tuner.workflow.tuning.readings import UnitState, reading_of

_MOST_TEACHERS = 30  # as the records give


class IdealStep(NamedTuple):
    reading: Reading
    advice: Advice


class IdealLoop(TuningLoop):
    """All its units are of one lot."""

    def __init__(self, job_text: str) -> None:
        super().__init__(job_text, None, None, Shift())
        self._steps: list[IdealStep] = []
        self._finished: list[list[Reading]] = []  # newest first

    @property
    def step(self) -> IdealStep | None:
        return self._steps[-1] if self._steps else None

    @property
    def readings(self) -> list[Reading]:
        return [step.reading for step in self._steps]

    def take_up(self, serial: str, *, rework: bool = False) -> None:
        if self.advice and self.advice.action in ("done", "reject"):
            self._finished.insert(0, self.readings)
        self.serial, self._steps = serial, []
        self.learn_from_lot()

    def learn_from_lot(self) -> None:
        self.experience = learn(self.job, self._finished[:_MOST_TEACHERS]) if self._finished else None

    def type_frequency(self, state: UnitState, f0_hz: float, mode: ModeAnswer = None) -> IdealStep:
        return self.see(state, Sighting((Observation(f0_hz, "typed"),)), mode)

    def see(self, state: UnitState, sighting: Sighting, named_hz: float | None = None) -> IdealStep:
        def taking(near_hz: float) -> Reading:
            seen = min(sighting.modes, key=lambda each: abs(each.f0_hz - near_hz))
            return reading_of(self.job, state, sighting, seen, named_hz is not None)

        readings = [*self.readings, taking(named_hz or self.job.target.frequency_hz)]
        advice = advise(self.job, readings, experience=self.experience)
        if advice.asks_mode and named_hz is None:
            raise AmbiguousMode(advice, sighting)
        self._steps.append(IdealStep(taking(advice.readings_hz[-1]), advice))
        return self._steps[-1]
