"""The move that is under way: its guide, and whether it is time to record."""

import time
from datetime import UTC, datetime

from tuner.data import is_swept
from tuner.records import Step
from tuner.tui.bench.instruction import Cue
from tuner.tui.bench.state_form import ScrewOffer
from tuner.tui.bench.turn_cues import guided_cue
from tuner.workflow.measuring.observation import Observation
from tuner.workflow.tuning.guide import Guide
from tuner.workflow.tuning.readings import UnitState
from tuner.workflow.tuning.turn_guide import TurnGuide
from tuner.workflow.tuning.view import BenchView

_JUST_READ_S = 10.0


class Turning:
    def __init__(self, *, unattended: bool) -> None:
        self.unattended = unattended  # it records with no key
        self.asked = False  # Enter came before the frequency had settled
        self.guide: Guide | None = None
        self._step: Step | None = None

    def start(self, view: BenchView, *, read_elsewhere: bool = False) -> None:
        """A move that was under way goes on, if the view still advises it."""
        step, self.asked = view.step, False
        age_s = max(0.0, (datetime.now(UTC) - step.at).total_seconds()) if step else 0.0
        age_s += _JUST_READ_S * read_elsewhere  # this fixture may hold another unit
        guide = view.guide(time.monotonic() - age_s)
        if not (guide and self.guide and step == self._step):
            self.guide = guide
            if guide and age_s >= _JUST_READ_S:
                guide.look_away()
        self._step = step

    def see(self, seen: Observation | None, at_s: float) -> None:
        if (
            self.guide
            and self._step
            and seen
            and is_swept(seen.source) != is_swept(self._step.reading.source)
        ):
            self.guide = None  # another kind of instrument, with another offset
        if self.guide:
            self.asked = self.guide.see(seen, at_s).state is not None and self.asked

    def look_away(self) -> None:
        if self.guide:
            self.guide.look_away()

    def take_enter(self) -> bool:
        """Whether it ends the preparation or asks for the record. Otherwise it is for the form."""
        if self.guide and self.guide.awaits_word:
            self.guide.begin()
        elif self.guide and self.guide.guidance.state and not self.asked:
            self.asked = True
        else:
            return False
        return True

    def offer(self, advised: UnitState, counted: UnitState | None) -> tuple[UnitState, ScrewOffer]:
        """For the form. `counted` is the state by the dial, if that is known."""
        assert self.guide
        shown = self.guide.guidance
        if not isinstance(self.guide, TurnGuide) or shown.phase == "prepare":
            return (None if isinstance(self.guide, TurnGuide) else shown.estimate) or advised, "advised"
        if counted and not shown.state:
            return counted, "advised"
        if shown.estimate:
            return shown.estimate, "estimated"
        return advised, "advised" if shown.phase == "other mode" else "count"

    @property
    def due(self) -> UnitState | None:
        """The state to record now."""
        shown = self.guide and self.guide.guidance
        if shown and ((self.asked and shown.ready) or (self.unattended and shown.ready_unattended)):
            return shown.state
        return None

    @property
    def cue(self) -> Cue | None:
        if not (self.guide and self._step):
            return None
        guidance = self.guide.guidance
        itself = self.asked or (self.unattended and guidance.green)
        return guided_cue(self.guide, self._step.advice, records_itself=itself)
