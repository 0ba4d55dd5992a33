"""Leads a turn of the screw.

The screw's position follows from the frequency only if the needle led the hand all the way: one mode,
seen without a break, that moved as the curve says until the needle called the stop. Otherwise a swapped
unit or another mode would be explained away as a turn, so it is only an estimate, for the operator to
confirm.
"""

import math
from dataclasses import replace

from tuner.advice import HOP_LINEWIDTHS
from tuner.units import format_frequency
from tuner.workflow.measuring.observation import Observation
from tuner.workflow.tuning.gauge import Deflection
from tuner.workflow.tuning.guide import Guidance, Guide, Phase, green_phase
from tuner.workflow.tuning.readings import UnitState
from tuner.workflow.tuning.turn import Turn

_HANDLING = 2e-4  # of the frequency: what a tool on the screw may do without turning it
_HALF_GAP = 1.5e-3  # of a strong avoided crossing
_FASTEST_TURNS_PER_S, _LONGEST_BREAK_S = 4.0, 2.0


class TurnGuide(Guide):
    def __init__(self, turn: Turn, now_s: float) -> None:
        self.turn, gauge = turn, turn.gauge
        first = Deflection((turn.start.f0_hz - gauge.goal_hz) / gauge.room_hz, "", gauge.room_hz)
        super().__init__(first, turn.way, now_s)
        estimate = None if turn.needs_count else turn.unturned
        self.guidance = replace(self.guidance, left=abs(turn.turns), estimate=estimate)
        if turn.preparations:
            self.awaits_word, self.guidance = True, self._waiting()
        self.unbroken = True
        self.f0_hz, self._last_s = turn.start.f0_hz, now_s  # at the aimed voltage
        self._met_neighbour, self._push_hz = False, 0.0
        self._hopped_to_hz: float | None = None  # until the new branch has answered the screw
        self._given_up: Phase | None = None

    def _guidance(self, seen: Observation, now_s: float) -> Guidance:
        turn, gauge = self.turn, self.turn.gauge
        if self.awaits_word:
            return self.guidance
        shown, f0_hz = self._deflection(seen), gauge.at_aim_hz(seen)
        handling_hz = _HANDLING * f0_hz + shown.noise * gauge.room_hz
        beside = seen.mode_in_doubt or _has_neighbour(seen)
        self._met_neighbour |= beside
        push_hz, self._push_hz = max(self._push_hz, _push_hz(seen)), _push_hz(seen)
        self._note_path(f0_hz, now_s, handling_hz, push_hz)
        self.f0_hz, self._last_s, at_end = f0_hz, now_s, turn.is_at_end(f0_hz)
        slack = (handling_hz + push_hz) / gauge.room_hz
        led = self._with_limits(self._lead(shown, slack, now_s, centre=not (turn.probe or at_end)), at_end)
        arrived = led.green or led.phase == "end" or shown.inside
        doubted = seen.mode_in_doubt or self._given_up or self._hopped_to_hz
        blind = shown.bar and seen.source == "voltage"  # out of lock, the voltage does not follow the screw
        estimate = None if blind else self._estimate(f0_hz, arrived, handling_hz)
        return replace(
            led,
            left=abs(turn.turns_at(gauge.goal_hz) - turn.turns_at(f0_hz)),
            crossing="here" if beside else "ahead" if turn.crosses_ahead(f0_hz) else None,
            state=estimate if arrived and self.unbroken and not doubted else None,
            estimate=estimate,
        )

    def _deflection(self, seen: Observation) -> Deflection:
        turn, shown = self.turn, self.turn.gauge.show(seen)
        if turn.band_end_hz:
            return replace(shown, goal="AT THE BAND'S END")
        if not turn.probe:
            job = turn.gauge.job  # these two aim off, for a shift that is yet to come
            return replace(shown, goal="ON THE AIM") if job.lock or job.target.temperatures_c else shown
        wanted_hz = turn.gauge.goal_hz - turn.start.f0_hz
        moved = 1 + shown.error * turn.gauge.room_hz / wanted_hz
        figure = f"probe: {moved:z.0%} of {format_frequency(wanted_hz, 3, signed=True)}"
        return replace(shown, figure=figure, goal="FAR ENOUGH")

    def _with_limits(self, led: Guidance, at_end: bool) -> Guidance:
        """What only a screw meets: other modes, a probe's open end, and the end of its travel."""
        if self._receding and not (self._given_up or self.turn.proven):
            self._given_up = "other mode"
        elif self._receding and not self._given_up and self._met_neighbour and abs(led.deflection.error) > 1:
            self._given_up = "astray"
        if self._given_up:
            return replace(led, phase=self._given_up, way=self.way * (self._given_up == "other mode"))
        if self.turn.probe and led.phase == "overshoot" and not led.deflection.bar:
            return replace(led, phase=green_phase(led.still_s), way=0)  # it tells all the more
        return replace(led, phase="end", way=0) if at_end and led.phase in ("move", "slow") else led

    def _estimate(self, f0_hz: float, arrived: bool, handling_hz: float) -> UnitState | None:
        turn = self.turn
        if self._given_up or (not arrived and (turn.needs_count or self._receding or self._hopped_to_hz)):
            return None  # the needle may show another mode, with the screw much deeper than it seems
        unturned = not arrived and abs(f0_hz - turn.start.f0_hz) < min(handling_hz, turn.gauge.room_hz)
        return turn.unturned if unturned else turn.state_at(f0_hz)

    def _note_path(self, f0_hz: float, now_s: float, handling_hz: float, push_hz: float) -> None:
        goal_hz = self.turn.gauge.goal_hz
        if self._continues(f0_hz, now_s, handling_hz):
            if self._hopped_to_hz and (self._hopped_to_hz - f0_hz) * self._first_side > handling_hz:
                self._hopped_to_hz = None
        elif abs(f0_hz - self.f0_hz) > handling_hz + 2 * push_hz:
            self.unbroken = False
        elif (f0_hz - goal_hz) * (self.f0_hz - goal_hz) < 0 and not self.turn.probe:
            self._given_up = self._given_up or "astray"  # the target lies in the crossing's gap
        else:
            self._hopped_to_hz = f0_hz

    def _continues(self, f0_hz: float, now_s: float, handling_hz: float) -> bool:
        """Whether a hand on the screw can have done this since the last frame."""
        turn, taken_s = self.turn, now_s - self._last_s
        if abs(f0_hz - self.f0_hz) < handling_hz:
            return True
        if self._missed and taken_s > _LONGEST_BREAK_S:
            return False
        turns = abs(turn.turns_at(f0_hz) - turn.turns_at(self.f0_hz))
        return turn.curve.guessed or turns <= _FASTEST_TURNS_PER_S * taken_s


def _push_hz(seen: Observation) -> float:
    """The most that the nearest mode can have pushed this one. At a crossing it jumps by twice that."""
    half_gap_hz = _HALF_GAP * seen.f0_hz
    apart_hz = min((abs(mode.f0_hz - seen.f0_hz) for mode in seen.others), default=math.inf)
    return half_gap_hz * min(1.0, 2 * half_gap_hz / (apart_hz or 1.0))


def _has_neighbour(seen: Observation) -> bool:
    near_hz = HOP_LINEWIDTHS * seen.resonance.linewidth_hz if seen.resonance else 0.0
    return any(abs(mode.f0_hz - seen.f0_hz) < near_hz and not mode.may_be_echo for mode in seen.others)
