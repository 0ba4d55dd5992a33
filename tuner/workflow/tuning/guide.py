"""From live frames to what the hand should do, whatever it moves. The caller brings the frames and clock."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Literal

from tuner.workflow.measuring.observation import Observation
from tuner.workflow.tuning.gauge import Deflection
from tuner.workflow.tuning.readings import UnitState

Phase = Literal[
    "prepare",  # something comes before the move: loosening the lock, taking off the lid
    "move",
    "slow",
    "stop",  # green
    "settled",  # green, and still
    "overshoot",
    "wrong way",
    "lost",
    "barred",  # at the goal, but out of lock
    "end",  # of the screw's travel
    "other mode",  # an unproven mode does not answer as TE01δ would: finish the move by count
    "astray",  # at a crossing the needle has gone the wrong way, or over the target
]

SETTLED_S = 0.8
UNATTENDED_S = 2.0  # before a reading is taken with no key: time for the tool to come off
# These are in tolerances.
_SCALES = (3, 10, 30, 100, 300, 1000, 3000, 10_000)  # half the needle's scale
_GREEN_FROM, _GREEN_UNTIL = 0.5, 0.85  # the rest is for the tool's lifting off
_CENTRE = 0.02  # near enough for a hand that slows down as it closes in
_STILL = 0.1
_SLOW_WITHIN = 8


@dataclass(frozen=True)
class Guidance:
    phase: Phase
    way: int  # to move now: 1 in or away from the line, −1 back, 0 not at all
    deflection: Deflection
    scale: float  # from the needle's middle to its end, in tolerances
    still_s: float = 0.0
    left: float = 0.0  # to the goal: turns of a screw, or millimetres of a slide
    crossing: Literal["ahead", "here"] | None = None
    state: UnitState | None = None  # to record with one key
    estimate: UnitState | None = None  # to offer otherwise; None where only a count will do
    lid_off: bool = False  # so nothing may be recorded

    @property
    def green(self) -> bool:
        return self.phase in ("stop", "settled")

    @property
    def ready(self) -> bool:
        """One key records it."""
        return self.state is not None and self.still_s >= SETTLED_S

    @property
    def ready_unattended(self) -> bool:
        return self.ready and self.green and self.still_s >= UNATTENDED_S


def scale_for(error: float, before: float = 0.0) -> float:
    """The needle's range. It tightens later than it widens, so that it does not flicker."""
    tightest = next((each for each in _SCALES if abs(error) < 0.8 * each), _SCALES[-1])
    return before if abs(error) < before < tightest else tightest


class Guide(ABC):
    """Leads a hand to a goal. A subclass turns frames into deflections, and says what may be recorded."""

    slow_within: float = _SLOW_WITHIN

    def __init__(self, first: Deflection, way: int, now_s: float) -> None:
        self.way = way
        self.guidance = Guidance(self._pace(first.error), way, first, scale_for(first.error))
        self.awaits_word = False  # no frame shows when the preparation is done, so the operator says
        self._first_side, self._missed = math.copysign(1, first.error), False
        self._still_at, self._still_since_s = first.error, now_s
        self._turning_point, self._receding = abs(first.error), False

    def see(self, seen: Observation | None, now_s: float) -> Guidance:
        """None for a frame without the mode."""
        if seen:
            self.guidance = self._guidance(seen, now_s)
            return self.guidance
        self.look_away()
        if self.guidance.phase not in ("prepare", "other mode", "astray"):
            self.guidance = replace(self.guidance, phase="lost", way=0)
        return self.guidance

    def look_away(self) -> None:
        """No frames will come for a time."""
        self._missed = True
        self.guidance = replace(self.guidance, still_s=0.0, state=None)

    def begin(self) -> None:
        """The preparation is done."""
        self.awaits_word = False
        self.guidance = replace(self.guidance, phase=self._pace(self.guidance.deflection.error), way=self.way)

    @abstractmethod
    def _guidance(self, seen: Observation, now_s: float) -> Guidance: ...

    def _waiting(self) -> Guidance:
        return replace(self.guidance, phase="prepare", way=0, state=None)

    def _lead(self, shown: Deflection, slack: float, now_s: float, *, centre: bool = True) -> Guidance:
        """`slack` is what handling may do without moving anything, in tolerances."""
        error = shown.error
        if self._missed or abs(error - self._still_at) > _STILL + shown.noise:
            self._still_at, self._still_since_s = error, now_s
        self._missed, still_s = False, now_s - self._still_since_s
        self._note_trend(error, slack)
        phase: Phase = "wrong way" if self._receding else self._pace(error)
        way = self.way
        if shown.bar and abs(error) <= _GREEN_FROM:
            phase, way = "barred", 0
        elif not shown.bar and self._is_green(error, centre):
            phase, way = green_phase(still_s), 0
        elif error * self._first_side < 0:
            phase, way = "overshoot", -way
        return Guidance(phase, way, shown, scale_for(error, self.guidance.scale), still_s)

    def _note_trend(self, error: float, slack: float) -> None:
        if error * self._first_side < 0:
            self._turning_point, self._receding = 1.0, False
        elif (abs(error) > self._turning_point) == self._receding:
            self._turning_point = abs(error)
        elif abs(abs(error) - self._turning_point) > slack:
            self._turning_point, self._receding = abs(error), not self._receding

    def _is_green(self, error: float, centre: bool) -> bool:
        """It begins where one more move like the last would end further from the centre.

        So a hand that stops at once is centred on average, whether it glides or goes in steps.
        """
        if self.guidance.green:
            return abs(error) <= _GREEN_UNTIL
        before = self.guidance.deflection.error
        centred = error * math.copysign(1, before) <= max(_CENTRE, abs(error - before) / 2)
        return abs(error) <= _GREEN_FROM and (centred or not centre)

    def _pace(self, error: float) -> Phase:
        return "slow" if abs(error) < self.slow_within else "move"


def green_phase(still_s: float) -> Phase:
    return "settled" if still_s >= SETTLED_S else "stop"
