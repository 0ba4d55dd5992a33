"""The screw move that is under way: its guide, and whether it is time to record."""

import time
from datetime import UTC, datetime

from tuner.records import Step
from tuner.tui.bench.instruction import Cue
from tuner.tui.bench.turn_cues import turn_cue
from tuner.workflow.measuring.observation import Observation
from tuner.workflow.tuning.guide import Guide
from tuner.workflow.tuning.readings import UnitState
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
        step, turn, self.asked = view.step, view.turn, False
        if not (step and turn):
            self.guide = None
        elif not (self.guide and step == self._step):
            age_s = max(0.0, (datetime.now(UTC) - step.at).total_seconds())
            age_s += _JUST_READ_S * read_elsewhere  # this fixture may hold another unit
            self.guide = Guide(turn, time.monotonic() - age_s)
            if age_s >= _JUST_READ_S:
                self.guide.look_away()
        self._step = step

    def see(self, seen: Observation | None, at_s: float) -> None:
        if self.guide and seen and seen.source != self.guide.turn.start.source:
            self.guide = None  # another kind of instrument, with another offset
        if self.guide:
            self.asked = self.guide.see(seen, at_s).state is not None and self.asked

    def look_away(self) -> None:
        if self.guide:
            self.guide.look_away()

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
        return turn_cue(self.guide.turn, self._step.advice, guidance, records_itself=itself)
