"""Where a unit stands against its goal, if one hypothesis holds. Frequencies are in ln f."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from tuner.advice.estimate import neighbours, phase_lock
from tuner.advice.estimate.background import Background
from tuner.advice.estimate.belief import Estimate
from tuner.advice.estimate.drift import excursion
from tuner.advice.estimate.hypothesis import Hypothesis
from tuner.advice.estimate.neighbours import Neighbour
from tuner.advice.estimate.state import Sample, State, reference_c
from tuner.data import Floats, SeenMode
from tuner.physics.roots import root
from tuner.physics.tuning_elements import ELEMENTS

HOP_LINEWIDTHS = 3.0  # an oscillator may start on either of two modes that are closer


class Outlook:
    def __init__(self, hypothesis: Hypothesis, background: Background) -> None:
        self.hypothesis, self.background, self.belief = hypothesis, background, hypothesis.belief
        self.job, self.state, self.direction = self.belief.job, hypothesis.state, self.belief.model.direction
        target, screw, varactor = self.job.target, self.job.screw, self.job.varactor
        self.phase_locked = bool(varactor and varactor.phase_locked)
        self.drift = excursion(self.belief, reference_c(self.job) or 0.0) if hypothesis.samples else None
        self.goal = math.log(target.frequency_hz) - (self.drift.middle if self.drift else 0.0)
        self.tolerance = target.tolerance_hz / target.frequency_hz
        if varactor and self.phase_locked and hypothesis.samples:
            self.tolerance = abs(phase_lock.sensitivity(self.belief)) * varactor.tolerance_v
        self.room = self.tolerance - (self.drift.half_width if self.drift else 0.0)  # either side of the goal
        # The ends of what the screw must cover, from the goal: the one at flush first.
        ends = [math.log(end_hz) - self.goal for end_hz in target.band_hz] if target.band_hz else [0.0, 0.0]
        (self.low_end, self.high_end), (self.near_end, self.far_end) = ends, ends[:: self.direction or 1]
        self.usable = screw.usable or ELEMENTS[screw.kind].usable if screw else 0.0
        self.usable = math.inf if screw and screw.kind == "resonator" and not screw.usable else self.usable

    @property
    def last(self) -> Sample:
        return self.belief.samples[-1]

    @property
    def seated(self) -> list[Sample]:
        """The readings since the puck was last touched."""
        return [sample for sample in self.belief.samples if sample.state.seating == self.state.seating]

    @property
    def dry(self) -> bool:
        return self.job.glue is not None and not self.state.glued

    @property
    def may_cut(self) -> bool:
        return self.job.may_grind and not self.state.glued and self.job.resonator.kind != "ring"

    @cached_property
    def flush(self) -> State:
        """With the screw backed out, and as if no other mode repelled it."""
        return self.state.with_screw(0.0, self.job)._replace(repulsion=0.0)

    def settled(self, state: State) -> State:
        """Locked if it is to be, at the aimed voltage and the reference temperature."""
        return state.with_lock(self.job.lock is not None)._replace(volts=0.0, kelvin=0.0)

    def finished(self, state: State) -> State:
        return self.settled(state.mounted(state.glued or self.dry, state.shim_mm))

    def errors(self, states: list[State]) -> tuple[Floats, Floats]:
        """Of the finished unit that each state would give: means and σs."""
        means, sigmas = self.belief.estimates([self.finished(state) for state in states])
        return means - self.goal, sigmas

    def error_in(self, state: State) -> float:
        return float(self.errors([state])[0][0])

    @cached_property
    def flush_error(self) -> float:
        return self.error_in(self.flush)

    @cached_property
    def error(self) -> Estimate:
        """With the screw left where it is."""
        return self.error_at(self.last)

    def error_at(self, sample: Sample) -> Estimate:
        state, error = sample.state, sample.log_f - self.goal
        if (settled := self.settled(state)) == state:
            return Estimate(error, sample.looseness)
        change = self.belief.log_f(settled, since=state)
        if self.phase_locked:
            believed, steered_by = self.belief.weight("sensitivity").mean, phase_lock.sensitivity(self.belief)
            error += (believed - steered_by) * state.volts
        return Estimate(error + change.mean, math.hypot(change.sigma, sample.looseness))

    @property
    def band_ends(self) -> list[tuple[float, int]]:
        """From the goal, each with the sign of what lies beyond it."""
        return [(self.low_end, -1), (self.high_end, 1)] if self.job.target.band_hz else []

    def beyond(self, sample: Sample, end: float, way: int) -> float:
        """How far that setting is past a band's end, locked or not. Varactor and drift do not count."""
        locked = self.error_at(sample).mean
        return max(way * (error - end) for error in (locked, locked - self.belief.weight("lock").mean))

    @cached_property
    def on_target(self) -> bool:
        reading, varactor = self.last.reading, self.job.varactor
        if self.dry or self.room <= 0:
            return False
        if varactor and self.phase_locked and reading.voltage_v is not None:
            if not phase_lock.in_lock(self.job, reading):
                return False
            as_it_works = self.settled(self.state)._replace(volts=self.state.volts) == self.state
            if as_it_works and not (self.drift and self.drift.half_width):
                return abs(self.state.volts) <= varactor.tolerance_v
        # A reading that may well be outside is worth one more turn, where there is a screw to turn.
        guard = (
            min(2 * (reading.f0_sigma_hz or 0.0) / reading.f0_hz, self.room / 2) if self.job.screw else 0.0
        )
        return abs(math.expm1(self.error.mean)) <= self.room - guard

    @cached_property
    def neighbours(self) -> list[Neighbour]:
        return neighbours.measured(self.belief, self.background.patterns)

    def neighbour_at(self, mode: SeenMode | None) -> Neighbour | None:
        """The one that was that mode of the last reading."""
        return next((each for each in self.neighbours if each.points[-1].mode == mode), None)

    def rises(self, flush_errors: Floats) -> Floats:
        return np.asarray(neighbours.rise_of(self.belief, self.goal + flush_errors))

    def meets_q(self, state: State, depths_mm: Floats) -> Floats:
        """1 where Q0 would meet the limit, or is not known; else 0."""
        limit = self.job.target.min_unloaded_q
        predicted = self.belief.q_unloaded(state, depths_mm) if limit else None
        return np.ones_like(depths_mm) if predicted is None else np.where(predicted >= (limit or 0), 1.0, 0.0)

    def length_for(self, excess: Callable[[float], float], screw_mm: float = 0.0) -> float | None:
        """The length at which `excess`, which falls with length, is zero. None if no length will do."""
        longest_mm = self.belief.model.longest_mm(screw_mm + self.state.shim_mm)
        return size_for(excess, self.state.length_mm, 0.15 * self.job.resonator.length_mm, longest_mm)

    def exact_length_mm(self, state: State) -> float | None:
        """That meets the goal in that state, with no margin, on the scale of the stated length."""
        return self.length_for(
            lambda length_mm: self.error_in(state._replace(length_mm=length_mm)), state.depth_mm
        )


def size_for(excess: Callable[[float], float], near_mm: float, low_mm: float, high_mm: float) -> float | None:
    """Walks out from `near_mm`, since the model is least sure, and slowest, at the extremes."""
    near_mm = min(max(near_mm, low_mm), high_mm)
    too_large = excess(near_mm) < 0
    while low_mm < high_mm:
        far_mm = max(near_mm * 0.88, low_mm) if too_large else min(near_mm / 0.88, high_mm)
        if far_mm == near_mm:
            break
        if (excess(far_mm) < 0) != too_large:
            return root(excess, near_mm, far_mm, 1e-4)
        near_mm = far_mm
    return None
