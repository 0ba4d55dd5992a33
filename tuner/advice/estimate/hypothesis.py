"""One account of a unit's readings, and how likely it makes the next."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tuner.advice.estimate import likelihoods, phase_lock
from tuner.advice.estimate.background import Background
from tuner.advice.estimate.belief import Belief, Estimate
from tuner.advice.estimate.likelihoods import HANDLING, SPUR_DENSITY
from tuner.advice.estimate.models import Description
from tuner.advice.estimate.neighbours import Point, pattern_density, rise_of
from tuner.advice.estimate.repulsion import COUPLING_ODDS, USUAL
from tuner.advice.estimate.slips import VISIBLE, Slip
from tuner.advice.estimate.state import Sample, State, finished_hz
from tuner.advice.state_checks import impossible
from tuner.data import Floats, Reading, SeenMode

_UNIT_TO_UNIT = 0.002  # a unit's modes differ from its lot's as if TE01δ had been moved this far
_WHOLE_TRAVEL = 0.02  # the screw stirs the other modes as if it pulled at least this far


class Surprise(NamedTuple):
    """How a reading compared with the last trusted one, or with the job."""

    before: Sample | None
    sample: Sample
    expected: Estimate  # ln f


@dataclass(frozen=True, eq=False)
class Hypothesis:
    probability: float
    description: Description
    samples: tuple[Sample, ...] = ()  # the trusted readings
    taken: tuple[SeenMode | None, ...] = ()  # TE01δ at each reading; None at a stray one
    slip: Slip | None = None  # at the last reading, or still in force from one before
    slip_age: int = 0  # the readings since it happened
    surprise: Surprise | None = None  # at that slip
    stray: Sample | None = None  # the last reading, if it is one
    guess: Floats | None = None  # at the weights

    @cached_property
    def belief(self) -> Belief:
        return Belief(self.description.model, self.description.priors, self.samples, self.guess)

    @property
    def mode(self) -> SeenMode | None:
        return self.taken[-1] if self.taken else None

    @property
    def visible_slip(self) -> Slip | None:
        return self.slip if self.slip in VISIBLE else None

    @property
    def last(self) -> Sample | None:
        return self.samples[-1] if self.samples else None

    @property
    def state(self) -> State:
        return self.last.state if self.last else State(self.belief.job.resonator.length_mm)

    def sample(self, reading: Reading) -> Sample:
        """That reading, taken as the next one of TE01δ."""
        job = self.belief.job
        state = self.state.then(job, reading, self.last.reading.length_mm if self.last else None)
        sample = Sample(
            state, math.log(finished_hz(job, reading)), reading, phase_lock.looseness(job, reading)
        )
        return sample.but(repulsion=float(sample.repulsions[USUAL]))

    def trusting(self, sample: Sample, likelihood: float) -> "Hypothesis":
        (_, model, priors, _), probability = self.description, self.probability * likelihood
        samples, taken = (*self.samples, sample), (*self.taken, sample.mode)
        if self.samples:
            return Hypothesis(probability, self.description, samples, taken, guess=self.belief.weights)
        priors = model.anchored(priors, sample.log_f - math.log(model.job.target.frequency_hz))
        return Hypothesis(probability, self.description._replace(priors=priors), samples, taken)

    def inheriting(self, parent: "Hypothesis") -> "Hypothesis":
        return replace(self, slip=parent.slip, slip_age=parent.slip_age + 1, surprise=parent.surprise)

    def density(self, sample: Sample, due: Estimate, last_log_f: float) -> float:
        """Of TE01δ's frequency. `due` holds the other modes' repulsion as it was at the last reading."""
        if self.last is None:
            sigma = math.hypot(due.sigma, sample.noise)
            return likelihoods.first_density(sample.log_f - due.mean, sigma, self.belief.priors.units)
        was, state = self.state, sample.state
        same = ("seating", "jumps", "volts", "kelvin", "locked", "oscillating")
        turned = state.setting != was.setting and all(
            getattr(was, name) == getattr(state, name) for name in same
        )
        repelled = sample.repulsions - self.last.repulsions
        # A fit whose error bar matters here is a poor one, and understates it.
        floors = np.sqrt(HANDLING**2 + 4 * sample.noise**2 + np.gradient(repelled) ** 2 / 4)
        moved, expected = sample.log_f - last_log_f - repelled, Estimate(due.mean - last_log_f, due.sigma)
        return float(COUPLING_ODDS @ likelihoods.answer_density(moved, expected, floors, turned))

    def look(self, background: Background, sample: Sample, due: Estimate) -> float:
        """Likelihood of all but TE01δ's frequency: its Q and coupling, and the other modes."""
        state, since_stray = sample.state, self.others(self.stray, sample) if self.stray else None
        if not self.samples:
            return self._first_look(background, sample) * (since_stray or 1.0)
        earlier = [each for each in self.samples if each.state.seating == self.state.seating]
        # The other modes are best foretold from the nearest position, whichever reading that was.
        nearest = min(reversed(earlier), key=lambda each: abs(each.state.dial_mm - state.dial_mm))
        as_due = (
            state.seating == self.state.seating and abs(sample.log_f - due.mean) < 4 * due.sigma + HANDLING
        )
        others = self.others(nearest, sample, sample.log_f - nearest.log_f if as_due else None)
        alike = [each.mode for each in earlier[-3:] if each.state.slide_mm == state.slide_mm]
        return max(others, since_stray or 0.0) * likelihoods.resemblance(sample.mode, *alike)

    def others(
        self, before: Sample, sample: Sample, pull: float | None = None, *, stray: bool = False
    ) -> float:
        """Likelihood of the other modes, against as many random spurs. `pull` is TE01δ's, if seen."""
        belief, job, was, state = self.belief, self.belief.job, before.state, sample.state
        modes, were = (
            sample.others + [sample.mode] * stray,
            before.others + [before.mode] * (before is self.stray),
        )
        if not modes or impossible(job, before.reading) or impossible(job, sample.reading):
            return 1.0
        rise = belief.model.flush(state) - belief.model.flush(was)
        rise = rise if was.seating == state.seating else math.hypot(rise, 2 * belief.priors.seating)
        pull = belief.pull(state) - belief.pull(was) if pull is None else pull
        kind, travel_mm = (job.screw.kind, job.screw.travel_mm) if job.screw else ("metal", 1.0)
        stirred = abs(rise) + max(abs(pull), _WHOLE_TRAVEL * abs(state.dial_mm - was.dial_mm) / travel_mm)
        low_hz, high_hz = before.reading.band_hz or (0.0, math.inf)

        def density(mode: SeenMode) -> float:
            moved = sample.log_f + sample.spacing(mode) - before.log_f
            continued = sum(
                likelihoods.other_density(moved - before.spacing(each), rise, pull, kind)
                * (likelihoods.resemblance(mode, each) if was.slide_mm == state.slide_mm else 1.0)
                for each in were
            )
            new = likelihoods.newcomer(mode, sample, stirred) if low_hz < mode.f0_hz < high_hz else 1.0
            return new + continued / SPUR_DENSITY

        return math.prod(map(density, modes))

    def _first_look(self, background: Background, sample: Sample) -> float:
        lot, pull = background.lot, self.belief.pull(sample.state)
        look = likelihoods.prior_weight(sample, math.log(self.belief.job.target.frequency_hz))
        for other in sample.others:
            point = Point(rise_of(self.belief, sample.log_f - pull), pull, sample.spacing(other), other)
            new = likelihoods.newcomer(other, sample, _UNIT_TO_UNIT) if lot and lot.patterns else 1.0
            look *= new + pattern_density(point, background.patterns) / SPUR_DENSITY
        return look * likelihoods.resemblance(sample.mode, *(lot.modes if lot else ()))
