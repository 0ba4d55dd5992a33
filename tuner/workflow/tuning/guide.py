"""From live frames to what the hand should do. Pure: the caller brings the frames and the clock.

The screw's position follows from the frequency only if the needle led the hand all the way: one mode,
seen without a break, that moved as the curve says until the needle called the stop. Otherwise a swapped
unit or another mode would be explained away as a turn, so it is only an estimate, for the operator to
confirm.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

from tuner.advice import HOP_LINEWIDTHS
from tuner.workflow.measuring.observation import Observation
from tuner.workflow.tuning.readings import UnitState
from tuner.workflow.tuning.turn import Turn

Phase = Literal[
    "turn",
    "slow",
    "stop",  # green
    "settled",  # green, and still
    "overshoot",
    "wrong way",
    "end",  # of the travel
    "lost",
    "other mode",  # an unproven mode does not answer as TE01δ would: finish the move by count
    "astray",  # at a crossing the needle has gone the wrong way, or over the target
]

NOISE_SIGMAS = 5
SETTLED_S = 0.8
UNATTENDED_S = 2.0  # before a reading is taken with no key: time for the tool to come off
_SCALES = (3, 10, 30, 100, 300, 1000, 3000, 10_000)  # half the needle's scale, in tolerances
_GREEN_FROM, _GREEN_UNTIL = 0.5, 0.85  # of the tolerance; the rest is for the tool's lifting off
_CENTRE = 0.02  # of the tolerance: near enough for a hand that slows down as it closes in
_STILL = 0.1  # of the tolerance
_SLOW_WITHIN = 8  # tolerances
_HANDLING = 2e-4  # of the frequency: what a tool on the screw may do without turning it
_HALF_GAP = 1.5e-3  # of a strong avoided crossing
_FASTEST_TURNS_PER_S, _LONGEST_BREAK_S = 4.0, 2.0


@dataclass(frozen=True)
class Guidance:
    phase: Phase
    way: int  # to turn now: 1 in, −1 out, 0 not at all
    error_hz: float  # from the goal
    scale_hz: float  # from the needle's middle to its end
    turns_left: float  # to the goal, by the curve
    still_s: float = 0.0
    crossing: Literal["ahead", "here"] | None = None
    state: UnitState | None = None  # to record with one key
    estimate: UnitState | None = None  # to offer otherwise; None where only a count will do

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


def scale_for(error_hz: float, room_hz: float, before_hz: float = 0.0) -> float:
    """The needle's range. It tightens later than it widens, so that it does not flicker."""
    size_hz = abs(error_hz)
    tightest_hz = room_hz * next((each for each in _SCALES if size_hz < 0.8 * each * room_hz), _SCALES[-1])
    return before_hz if size_hz < before_hz < tightest_hz else tightest_hz


class Guide:
    def __init__(self, turn: Turn, now_s: float) -> None:
        self.turn = turn
        error_hz = turn.start.f0_hz - turn.goal_hz
        self._first_side = math.copysign(1, error_hz)
        self.guidance = Guidance(
            self._pace(error_hz),
            turn.way,
            error_hz,
            scale_for(error_hz, turn.room_hz),
            abs(turn.turns),
            estimate=None if turn.needs_count else UnitState.at(turn.start),
        )
        self.unbroken = True
        self._last_hz, self._last_s, self._missed = turn.start.f0_hz, now_s, False
        self._still_hz, self._still_since_s = turn.start.f0_hz, now_s
        self._turning_point_hz, self._receding = abs(error_hz), False
        self._met_neighbour, self._push_hz = False, 0.0
        self._hopped_to_hz: float | None = None  # until the new branch has answered the screw
        self._given_up: Phase | None = None

    def see(self, seen: Observation | None, now_s: float) -> Guidance:
        """None for a frame without the mode."""
        if seen is None:
            self.look_away()
            if not self._given_up:
                self.guidance = replace(self.guidance, phase="lost", way=0)
            return self.guidance
        turn, f0_hz = self.turn, seen.f0_hz
        error_hz, noise_hz = f0_hz - turn.goal_hz, NOISE_SIGMAS * (seen.f0_sigma_hz or 0.0)
        handling_hz = _HANDLING * f0_hz + noise_hz
        beside = seen.mode_in_doubt or _has_neighbour(seen)
        self._met_neighbour |= beside
        push_hz, self._push_hz = max(self._push_hz, _push_hz(seen)), _push_hz(seen)
        self._note_path(seen, now_s, handling_hz, push_hz)
        if self._missed or abs(f0_hz - self._still_hz) > _STILL * turn.room_hz + noise_hz:
            self._still_hz, self._still_since_s = f0_hz, now_s
        self._last_hz, self._last_s, self._missed = f0_hz, now_s, False
        self._note_trend(error_hz, handling_hz + push_hz)
        still_s = now_s - self._still_since_s
        phase, way = self._phase(error_hz, still_s)
        arrived = phase in ("stop", "settled", "end") or abs(error_hz) <= turn.room_hz
        doubted = seen.mode_in_doubt or self._given_up or self._hopped_to_hz
        vouched = arrived and self.unbroken and not doubted
        estimate = self._estimate(f0_hz, arrived, handling_hz)
        self.guidance = Guidance(
            phase,
            way,
            error_hz,
            scale_for(error_hz, turn.room_hz, self.guidance.scale_hz),
            abs(turn.turns_at(turn.goal_hz) - turn.turns_at(f0_hz)),
            still_s,
            "here" if beside else "ahead" if turn.crosses_ahead(f0_hz) else None,
            estimate if vouched else None,
            estimate,
        )
        return self.guidance

    def look_away(self) -> None:
        """No frames will come for a time."""
        self._missed = True
        self.guidance = replace(self.guidance, still_s=0.0, state=None)

    def _estimate(self, f0_hz: float, arrived: bool, handling_hz: float) -> UnitState | None:
        turn = self.turn
        if self._given_up or (not arrived and (turn.needs_count or self._receding or self._hopped_to_hz)):
            return None  # the needle may show another mode, with the screw much deeper than it seems
        unturned = not arrived and abs(f0_hz - turn.start.f0_hz) < min(handling_hz, turn.room_hz)
        return UnitState.at(turn.start) if unturned else turn.state_at(f0_hz)

    def _note_path(self, seen: Observation, now_s: float, handling_hz: float, push_hz: float) -> None:
        f0_hz, goal_hz = seen.f0_hz, self.turn.goal_hz
        if self._continues(seen, now_s, handling_hz):
            if self._hopped_to_hz and (self._hopped_to_hz - f0_hz) * self._first_side > handling_hz:
                self._hopped_to_hz = None
        elif abs(f0_hz - self._last_hz) > handling_hz + 2 * push_hz:
            self.unbroken = False
        elif (f0_hz - goal_hz) * (self._last_hz - goal_hz) < 0 and not self.turn.probe:
            self._given_up = self._given_up or "astray"  # the target lies in the crossing's gap
        else:
            self._hopped_to_hz = f0_hz

    def _continues(self, seen: Observation, now_s: float, handling_hz: float) -> bool:
        """Whether a hand on the screw can have done this since the last frame."""
        turn, taken_s = self.turn, now_s - self._last_s
        if abs(seen.f0_hz - self._last_hz) < handling_hz:
            return True
        if self._missed and taken_s > _LONGEST_BREAK_S:
            return False
        turns = abs(turn.turns_at(seen.f0_hz) - turn.turns_at(self._last_hz))
        return turn.curve.guessed or turns <= _FASTEST_TURNS_PER_S * taken_s

    def _note_trend(self, error_hz: float, handling_hz: float) -> None:
        size_hz = abs(error_hz)
        if error_hz * self._first_side < 0:
            self._turning_point_hz, self._receding = self.turn.room_hz, False
        elif (size_hz > self._turning_point_hz) == self._receding:
            self._turning_point_hz = size_hz
        elif abs(size_hz - self._turning_point_hz) > handling_hz:
            self._turning_point_hz, self._receding = size_hz, not self._receding
        if self._receding and not (self._given_up or self.turn.proven):
            self._given_up = "other mode"
        elif self._receding and not self._given_up and self._met_neighbour and size_hz > self.turn.room_hz:
            self._given_up = "astray"

    def _phase(self, error_hz: float, still_s: float) -> tuple[Phase, int]:
        turn = self.turn
        if self._given_up:
            return self._given_up, turn.way if self._given_up == "other mode" else 0
        beyond = error_hz * self._first_side < 0
        if self._is_green(error_hz) or (
            turn.probe and beyond
        ):  # a probe that went too far tells all the more
            return "settled" if still_s >= SETTLED_S else "stop", 0
        if beyond:
            return "overshoot", -turn.way
        if self._receding:
            return "wrong way", turn.way
        if turn.is_at_end(turn.goal_hz + error_hz):
            return "end", 0
        return self._pace(error_hz), turn.way

    def _is_green(self, error_hz: float) -> bool:
        """It begins where one more move like the last would end further from the centre.

        So a hand that stops at once is centred on average, whether it glides or goes in steps.
        """
        turn, before_hz = self.turn, self.guidance.error_hz
        if self.guidance.green:
            return abs(error_hz) <= _GREEN_UNTIL * turn.room_hz
        if abs(error_hz) > _GREEN_FROM * turn.room_hz:
            return False
        short_hz = error_hz * math.copysign(1, before_hz)
        centred = short_hz <= max(_CENTRE * turn.room_hz, abs(error_hz - before_hz) / 2)
        return centred or turn.probe or turn.is_at_end(turn.goal_hz + error_hz)

    def _pace(self, error_hz: float) -> Phase:
        return "slow" if abs(error_hz) < _SLOW_WITHIN * self.turn.room_hz else "turn"


def _push_hz(seen: Observation) -> float:
    """The most that the nearest mode can have pushed this one. At a crossing it jumps by twice that."""
    half_gap_hz = _HALF_GAP * seen.f0_hz
    apart_hz = min((abs(mode.f0_hz - seen.f0_hz) for mode in seen.others), default=math.inf)
    return half_gap_hz * min(1.0, 2 * half_gap_hz / (apart_hz or 1.0))


def _has_neighbour(seen: Observation) -> bool:
    near_hz = HOP_LINEWIDTHS * seen.resonance.linewidth_hz if seen.resonance else 0.0
    return any(abs(mode.f0_hz - seen.f0_hz) < near_hz and not mode.may_be_echo for mode in seen.others)
