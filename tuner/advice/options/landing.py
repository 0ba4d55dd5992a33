"""What is left to do, by where a cut, a shim or glue leaves the unit with its screw flush."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from tuner.advice import cost
from tuner.advice.cost import below
from tuner.advice.estimate.state import State
from tuner.advice.options.outlook import HOP_LINEWIDTHS, Outlook
from tuner.data import Floats

_EDGES = np.sinh(np.linspace(-5.8, 5.8, 182))  # of the table's cells, in σ of a cut
_DEPTHS = np.linspace(0, 1, 33)
_SMALL_PULL = 1e-3  # above this, a pull is uncertain by a factor
_MEASURED_REACH = 0.05  # relative σ, after a reading at the far end
# A cut past the target stakes the puck on the reach, and one wrong height in the job can halve that.
_UNTRIED_REACH = 0.35
_LONG_CUT = 0.05
_FAIR_CHANCE = 2 / 3


def reaches(room: Any, room_sigma: Any, needed: Any, needed_sigma: Any = 0.0) -> Floats:
    """The chance that a screw has as much pull left as is needed."""
    sigma = np.hypot(room_sigma / np.hypot(room, _SMALL_PULL), needed_sigma / np.hypot(needed, _SMALL_PULL))
    return below(
        (np.arcsinh(room / _SMALL_PULL) - np.arcsinh(needed / _SMALL_PULL)) / np.maximum(sigma, 1e-6)
    )


class Landing:
    """A table against the error at flush, for a resonator about as long as that of `flush`."""

    def __init__(self, outlook: Outlook, flush: State, reach_sigmas: float | None = None) -> None:
        """With `reach_sigmas`, as if the reach had been measured, and found that far from its estimate."""
        self.outlook, self.flush, belief, screw = outlook, flush, outlook.belief, outlook.job.screw
        self._glue_sigma = glue = belief.weight("glue").sigma if outlook.dry else 0.0
        # Neither the length that a cut reaches nor the one that it starts from is known exactly.
        self.cut_sigma = math.hypot(
            1.2 * belief.length_sigma(flush.length_mm), belief.priors.seating, glue, 1e-5
        )
        self.edges = outlook.near_end + max(self.cut_sigma, 5e-4) * _EDGES
        self.errors = (self.edges[1:] + self.edges[:-1]) / 2
        self.reach = self.reach_sigma = 0.0
        if screw:
            self.depths_mm = _DEPTHS * belief.model.deepest_mm(flush.height_mm)
            self.pulls = np.maximum.accumulate(outlook.direction * belief.pulls(flush, self.depths_mm))
            self.reach = float(self.pulls[-1])
            deepest = flush.with_screw(self.depths_mm[-1], outlook.job)
            self.reach_sigma = belief.log_f(deepest, since=flush).sigma
            untried = not (belief.priors.units or any(each.state.dial_mm for each in belief.samples))
            if untried and outlook.direction < 0:
                self.reach_sigma = max(self.reach_sigma, _UNTRIED_REACH * self.reach)
            if reach_sigmas is not None and self.reach:
                self.pulls = self.pulls * math.exp(reach_sigmas * self.reach_sigma / self.reach)
                self.reach, self.reach_sigma = float(self.pulls[-1]), _MEASURED_REACH * float(self.pulls[-1])
        self._neighbours = outlook.neighbours if screw and reach_sigmas is None else []
        self.chance, self.by_screw = self._finishing() if screw else (self._in_tolerance(), 0.0 * self.errors)
        self.chance = self.chance * (outlook.room > 0)

    def spread(self, means: Any, sigmas: Any) -> Floats:
        """For each landing, the probability of each cell."""
        shares = below((self.edges - np.asarray(means)[..., None]) / np.asarray(sigmas)[..., None])
        shares[..., 0], shares[..., -1] = 0.0, 1.0
        return np.diff(shares)

    def too_high(self, means: Any, sigmas: Any) -> Floats:
        """The chance that each landing is above all that the screw and the tolerance can take up."""
        outlook = self.outlook
        if outlook.direction >= 0:
            return below((means - outlook.near_end - outlook.room * (not outlook.direction)) / sigmas)
        z = np.linspace(-4.5, 4.5, 19)
        weights, relative = np.exp(-0.5 * z**2), self.reach_sigma / max(self.reach, 1e-9)
        ceilings = (
            outlook.far_end + outlook.room + np.minimum(self.reach * np.exp(relative * z), outlook.usable)
        )
        beyond = below((np.asarray(means)[..., None] - ceilings) / np.asarray(sigmas)[..., None])
        return np.asarray(beyond @ weights / weights.sum())

    @cached_property
    def glued_minutes(self) -> Floats:
        return self._minutes(cost.SCRAP)

    @cached_property
    def minutes(self) -> Floats:
        """With further cuts, where the job allows them. A long cut is less sure to be the last."""
        minutes = cured = self.spread(self.errors, self._glue_sigma + 1e-9) @ self.glued_minutes
        cuts = cost.CUT * (1 + np.maximum(self.outlook.low_end - self.errors, 0.0) / _LONG_CUT)
        for _ in range(3 * self.outlook.may_cut):
            aiming_higher = np.minimum.accumulate((self._recuts @ minutes)[::-1])[::-1]
            otherwise = np.minimum(cuts + aiming_higher, cost.SCRAP)
            minutes = np.minimum(cured, otherwise) if self.outlook.dry else self._minutes(otherwise)
        return minutes

    @cached_property
    def hope(self) -> Floats:
        if not self.outlook.may_cut:
            return self.chance
        return np.maximum(self.chance, np.maximum.accumulate((self._recuts @ self.chance)[::-1])[::-1])

    def minutes_at(self, errors: Any) -> Floats:
        return np.asarray(np.interp(errors, self.errors, self.minutes))

    def unavoidable_risk(self, error: float) -> float:
        """Of going too far, for the lightest cut from there that has a fair chance to be the last."""
        chances = (self._recuts @ self.chance) * (self.errors > error)
        fair = chances >= _FAIR_CHANCE * chances.max()
        return float(self.too_high(self.errors, self.cut_sigma)[fair].min()) if chances.any() else 0.0

    @cached_property
    def _recuts(self) -> Floats:
        return self.spread(self.errors, self.cut_sigma)

    def _minutes(self, otherwise: Any) -> Floats:
        return np.asarray(otherwise - self.chance * np.maximum(otherwise - self.by_screw, 0.0))

    def _in_tolerance(self) -> Floats:
        outlook = self.outlook
        inside = np.diff(np.clip(self.edges, -abs(outlook.room), abs(outlook.room))) / np.diff(self.edges)
        return np.asarray(inside * outlook.meets_q(self.flush, np.zeros(1)))

    def _finishing(self) -> tuple[Floats, Floats]:
        """The chance that the screw alone then finishes the unit, and the minutes that this takes."""
        outlook, screw, room = self.outlook, self.outlook.job.screw, self.outlook.room
        assert screw
        ends = 0.0, outlook.near_end, outlook.far_end
        pull, near, far = (outlook.direction * (end - self.errors) for end in ends)
        chance = reaches(self.reach, self.reach_sigma, far - room)
        chance *= (near > -room) & (far - room < outlook.usable)
        chance *= outlook.meets_q(self.flush, np.interp(far, self.pulls, self.depths_mm))
        slope = np.interp(pull, self.pulls, np.gradient(self.pulls, self.depths_mm + 1e-9 * _DEPTHS))
        slope *= np.maximum(pull / max(self.reach, 1e-9), 1.0)  # if it reaches after all, it pulls harder
        turns = cost.moves(screw, pull, abs(room) + 1e-9, slope, self.reach_sigma / max(self.reach, 1e-9))
        minutes = cost.TURN * turns + cost.touchiness(screw, outlook.tolerance, slope)
        reached, q_loaded = chance > 1e-3, outlook.last.reading.q_loaded if self._neighbours else None
        least = (outlook.job.target.min_mode_spacing_hz or 0.0) / outlook.job.target.frequency_hz
        for neighbour in self._neighbours if reached.any() else ():
            crossing = neighbour.crossing(outlook.rises(self.errors[reached]), -self.errors[reached])
            clear = np.minimum(crossing.gap_below, crossing.gap_above) < room / 2
            spacing = abs(crossing.detuning + 2 * crossing.offset)
            chance[reached] *= crossing.mean(clear & (spacing >= least))
            may_hop = spacing < HOP_LINEWIDTHS / (q_loaded or math.inf)
            minutes[reached] += cost.MAY_HOP * crossing.mean(may_hop)
        return chance, minutes
