"""What the screw can do from where it is, if one hypothesis holds. Changes are in ln f."""

import math
from functools import cached_property
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from tuner.advice import cost
from tuner.advice.estimate.belief import Estimate
from tuner.advice.estimate.neighbours import Crossing, Neighbour
from tuner.advice.options.landing import reaches
from tuner.advice.options.option import PATIENCE
from tuner.advice.options.outlook import Outlook
from tuner.data import Floats

_STEPS = np.linspace(0, 1, 25)[1:] ** 2  # fine close to the present position
_OUTCOMES = np.array([NormalDist().inv_cdf((index + 0.5) / 21) for index in range(21)])  # equally likely
_SLOPE_SHARE = 0.4  # of the pull's relative doubt, which is left in the slope after the next reading
_STRAIGHT_AIM = 0.3  # moves, for each σ that an aim is off
FAR = 0.8  # of the travel
_CLEAR_PULL = 0.003
UNKNOWN_PULL = 0.5  # relative σ
_UNSEEN_GAP, _SURE_GAP = 0.7, 0.95  # the most that readings on one side can show, and what is taken as proof
_WORTH_MEASURING = 0.1
_CROWDED = 3e-4  # of usual repulsion: another mode is within about 0.5 %


class Gap(NamedTuple):
    odds: float  # that the goal lies in it
    below: float  # from the goal to its edges
    above: float


class Turning:
    def __init__(self, outlook: Outlook) -> None:
        screw = outlook.job.screw
        assert screw
        self.outlook, self.screw, belief, state = outlook, screw, outlook.belief, outlook.state
        self.deepest_mm = max(
            belief.model.deepest_mm(state.height_mm) - max(0.0, state.slip_mm), state.dial_mm
        )
        # The tip moves only once the play has been crossed.
        play_mm = np.clip([state.depth_mm - screw.backlash_mm, state.depth_mm], 0.0, self.deepest_mm)
        ways_mm = play_mm[0] * (1 - _STEPS), play_mm[1] + (self.deepest_mm - play_mm[1]) * _STEPS
        self.dials_mm = np.unique(np.concatenate([play_mm, [state.dial_mm], *ways_mm]))
        states = [outlook.settled(state.with_screw(each, outlook.job)) for each in self.dials_mm.tolist()]
        changes, self.sigmas = belief.estimates(states, since=outlook.settled(state))
        pulls, inwards = outlook.direction * changes, self.dials_mm >= state.dial_mm
        outwards = np.minimum.accumulate(np.minimum(pulls, 0.0)[::-1])[::-1]
        self.pulls = np.where(inwards, np.maximum.accumulate(pulls * inwards), outwards)  # inwards from here
        # A very short step shows the chance error of the present setting, and not the slope.
        widths_mm = np.diff(self.dials_mm)
        steps = np.diff(self.pulls) / widths_mm * (widths_mm > self.deepest_mm / 500)
        moving = steps > 1e-3 * steps.max(initial=0.0)
        middles_mm = (self.dials_mm[1:] + self.dials_mm[:-1]) / 2
        in_play = (middles_mm > play_mm[0]) & (middles_mm < play_mm[1])
        self._slopes = middles_mm[moving & ~in_play], steps[moving & ~in_play]

    def pull_at(self, dials_mm: Any) -> tuple[Floats, Floats]:
        return np.interp(dials_mm, self.dials_mm, self.pulls), np.interp(dials_mm, self.dials_mm, self.sigmas)

    def dial_for(self, pull: float) -> float:
        return float(np.interp(pull, self.pulls + 1e-12 * self.dials_mm, self.dials_mm))

    def slope_at(self, dial_mm: float) -> float:
        return float(np.interp(dial_mm, *self._slopes)) if len(self._slopes[0]) else 0.0

    @property
    def whole(self) -> float:
        """The pull of the whole travel."""
        return max(float(self.pulls[-1] - self.pulls[0]), 1e-9)

    @property
    def pull_known(self) -> bool:
        return bool(self.sigmas[-1] <= UNKNOWN_PULL * self.whole)

    @property
    def boldest_mm(self) -> float:
        """A screw of unknown pull is first tried no further in than it takes to see one."""
        if self.pull_known or any(sample.state.dial_mm for sample in self.outlook.belief.samples):
            return self.deepest_mm
        least_mm = self.deepest_mm * (FAR if self.outlook.state.cut else 0.5)  # a cut has made more room
        return min(max(self.dial_for(_CLEAR_PULL), least_mm), FAR * self.deepest_mm)

    @property
    def usable_mm(self) -> float:
        return self.dial_for(self.pulls[0] + self.outlook.usable)

    @cached_property
    def crossings(self) -> list[tuple[Neighbour, Crossing]]:
        """Each neighbour of the last reading, with the screw at the goal."""
        outlook, errors = self.outlook, np.array([self.outlook.flush_error])
        present = [each for each in outlook.neighbours if each.points[-1].state == outlook.state]
        return [
            (each, each.crossing(outlook.rises(errors), -errors, outlook.state.seating)) for each in present
        ]

    @cached_property
    def needed(self) -> Estimate:
        """The pull that reaches the goal. It makes up for the change in each neighbour's repulsion."""
        mean, sigma = -self.outlook.error.mean, self.outlook.error.sigma * self.outlook.phase_locked
        for _, crossing in self.crossings:
            extra = crossing.offset[:, 0] + crossing.last_repulsion
            middle = float(crossing.mean(extra))
            mean, sigma = mean + middle, math.hypot(sigma, math.sqrt(crossing.mean((extra - middle) ** 2)))
        if self.outlook.state.dial_mm and mean * self.outlook.error.mean > 0:
            mean = -self.outlook.error.mean  # the readings are surer than the neighbours of which way to go
        return Estimate(self.outlook.direction * mean, sigma)

    @cached_property
    def gap(self) -> Gap:
        """From one side alone, a neighbour that is bent by a third mode can look just the same."""
        outlook, gaps = self.outlook, [Gap(0.0, 0.0, 0.0)]
        sides = {each.state: each.log_f > outlook.goal for each in outlook.seated}
        for neighbour, crossing in self.crossings:
            inside = np.minimum(crossing.gap_below, crossing.gap_above)[:, 0] > outlook.room / 2
            seen = {
                each.spacing > 0 for each in neighbour.points if sides.get(each.state) == (each.spacing < 0)
            }
            if odds := float(crossing.mean(inside)):
                edges = (float(crossing.mean(inside * each[:, 0])) / odds for each in crossing[3:5])
                gaps.append(Gap(min(odds / _SURE_GAP, 1.0 if len(seen) == 2 else _UNSEEN_GAP), *edges))
        # Three modes at once fit no model of two. But each wide miss beside one says the same.
        misses = [
            each.log_f - outlook.goal for each in outlook.seated if each.state.repulsion**2 > _CROWDED**2
        ]
        below, above = ([abs(each) for each in misses if each * side > 0] for side in (-1, 1))
        if below and above and min(*below, *above) > 2 * outlook.room and len(misses) > PATIENCE:
            gaps.append(
                Gap(min((1 - 0.3 ** (len(misses) - PATIENCE)) / _SURE_GAP, 1.0), min(below), min(above))
            )
        return max(gaps)

    def reaches(self, end: float = 0.0) -> float:
        """The chance that the usable travel takes the unit that far from the goal."""
        outlook, room = self.outlook, max(self.outlook.room, 0.0)
        needed = self.needed.mean + outlook.direction * end
        inwards = reaches(self.pulls[-1], self.sigmas[-1], needed - room, self.needed.sigma)
        outwards = reaches(-self.pulls[0], self.sigmas[0], -needed - room, self.needed.sigma)
        within = needed - room - self.pulls[0] < outlook.usable
        return float(
            inwards * outwards * within * outlook.meets_q(outlook.state, np.array([self.dial_for(needed)]))[0]
        )

    @cached_property
    def chance(self) -> float:
        """That the screw alone finishes the unit."""
        outlook, target = self.outlook, self.outlook.job.target
        if outlook.dry or outlook.room <= 0:
            return 0.0
        unread = [
            end
            for end, way in outlook.band_ends
            if all(
                outlook.beyond(each, end, way) < -target.tolerance_hz / target.frequency_hz
                for each in outlook.seated
            )
        ]
        chance = min(map(self.reaches, [0.0, *unread])) * (1 - self.gap.odds)
        for _, crossing in self.crossings if target.min_mode_spacing_hz else ():
            spacing_hz = abs(crossing.detuning + 2 * crossing.offset)[:, 0] * target.frequency_hz
            chance *= max(
                float(crossing.mean(spacing_hz >= (target.min_mode_spacing_hz or 0))), _WORTH_MEASURING
            )
        return chance

    @cached_property
    def slope(self) -> float:
        """At the goal. If the screw reaches it after all, it pulls harder than it is believed to."""
        return self.slope_at(self.dial_for(self.needed.mean)) * max(
            1.0, (self.needed.mean - self.pulls[0]) / self.whole
        )

    @cached_property
    def touchiness(self) -> float:
        """It weighs less as the goal comes near: by then the screw has shown that it can be set there."""
        way_left = abs(self.needed.mean) / max(abs(self.needed.mean - self.pulls[0]), 1e-9)
        return float(cost.touchiness(self.screw, self.outlook.tolerance, self.slope)) * min(1.0, 5 * way_left)

    def minutes_after(self, dials_mm: Floats) -> Floats:
        """If the screw does finish the unit, once it has been turned to each of those."""
        pulls, sigmas = self.pull_at(dials_mm)
        left = (self.needed.mean - pulls)[:, None] + np.hypot(sigmas, self.needed.sigma)[:, None] * _OUTCOMES
        reversing = left * (dials_mm - self.outlook.state.dial_mm)[:, None] < 0
        doubt = _SLOPE_SHARE * np.minimum(sigmas / np.maximum(abs(pulls), 1e-9), 1.0)[:, None]
        moves = cost.moves(self.screw, left, self.outlook.room, self.slope, doubt, reversing)
        # The spread errs on the wide side, so a near tie goes to the straight aim.
        off_aim = _STRAIGHT_AIM * np.minimum(
            abs(left.mean(axis=1)) / np.hypot(left.std(axis=1), self.outlook.room), 1.0
        )
        return np.asarray(cost.TURN * (moves.mean(axis=1) + off_aim) + self.touchiness)
