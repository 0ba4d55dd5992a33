"""The bank of hypotheses, weighed by Bayes' rule: each reading multiplies each by its likelihood.

A hypothesis says how the unit relates to its job, which mode of each reading is TE01δ, and which slips
happened. At each reading it branches on the last two, and the unlikely branches are dropped. This is
multiple-model estimation, with a Gaussian process in place of each Kalman filter.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from tuner.advice.estimate import likelihoods, phase_lock, slips
from tuner.advice.estimate.background import Background
from tuner.advice.estimate.belief import Belief, Estimate
from tuner.advice.estimate.likelihoods import HANDLING, SPUR_DENSITY
from tuner.advice.estimate.models import Description
from tuner.advice.estimate.neighbours import Point, pattern_density, rise_of
from tuner.advice.estimate.repulsion import COUPLING_ODDS, COUPLINGS, USUAL_COUPLING
from tuner.advice.estimate.slips import Slip
from tuner.advice.estimate.state import Sample, State, depth_of, finished_hz, on_mode, own_mode
from tuner.advice.state_checks import checked, impossible
from tuner.data import Floats, Reading, SeenMode
from tuner.job import Job

PLAUSIBLE = 0.005  # a probe costs one move, and a wrong cut a puck
_MOST_HYPOTHESES, _NEGLIGIBLE = 12, 1e-7
_NAMED_WRONGLY = 1e-4
_UNIT_TO_UNIT = 0.002  # a unit's modes differ from its lot's as if TE01δ had been moved this far
_WHOLE_TRAVEL = 0.02  # the screw stirs the other modes as if it pulled at least this far
_LONGER_MM = 0.02  # more than two micrometer readings differ by
_BETTER_FIT = 1.25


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
    def state(self) -> State:
        return self.samples[-1].state if self.samples else State(self.belief.job.resonator.length_mm)

    def state_at(self, reading: Reading) -> State:
        stated_mm = self.samples[-1].reading.length_mm if self.samples else None
        return self.state.then(self.description.model.job, reading, stated_mm)

    def sample(self, reading: Reading) -> Sample:
        job = self.description.model.job
        sample = Sample(
            State(0.0), math.log(finished_hz(job, reading)), reading, phase_lock.looseness(job, reading)
        )
        return replace(
            sample,
            state=self.state_at(reading)._replace(
                repulsion=float(sample.repulsions[COUPLINGS == USUAL_COUPLING][0])
            ),
        )


Bank = tuple[Hypothesis, ...]  # the likeliest first


def estimate(background: Background, readings: Sequence[Reading]) -> Bank:
    bank, known = _bank(background, ()), [checked(background.model.job, each) for each in readings]
    for count in range(len(known)):
        bank = _bank(background, tuple(known[: count + 1]))
    return bank


def mode_odds(bank: Bank, mode: SeenMode | None) -> float:
    return sum(each.probability for each in bank if each.mode == mode)


def is_repeat(before: Reading, reading: Reading) -> bool:
    """Nothing was done between the two."""
    stated = ("length_mm", "screw_mm", "glued", "shim_mm", "slide_mm", "locked")
    return not reading.new_resonator and all(
        getattr(before, name) == getattr(reading, name) for name in stated
    )


@lru_cache(maxsize=64)
def _bank(background: Background, readings: tuple[Reading, ...]) -> Bank:
    """Kept, because each piece of advice builds on the last one's."""
    if not readings:
        return _likeliest([Hypothesis(each.probability, each) for each in background.descriptions])
    reading, repeat = readings[-1], len(readings) > 1 and is_repeat(*readings[-2:])
    parents = _bank(background, readings[:-1])
    children = [child for parent in parents for child in _children(background, parent, reading, repeat)]
    named = max((each.probability for each in children if each.mode == own_mode(reading)), default=0.0)
    if (
        reading.mode_named and named
    ):  # a person's word outweighs the evidence so far, but not all that may come
        children = [
            each
            if each.mode == own_mode(reading)
            else replace(each, probability=min(each.probability, _NAMED_WRONGLY * named / len(children)))
            for each in children
        ]
    return _likeliest(children)


def _likeliest(hypotheses: list[Hypothesis]) -> Bank:
    """Each mode of the last reading keeps its best hypothesis, and so does its being a stray one."""
    ranked = sorted(hypotheses, key=lambda each: -each.probability)
    firsts = list({each.mode: each for each in reversed(ranked)}.values())
    in_view = next((each for each in ranked if each.mode), None)
    kept = [
        each
        for index, each in enumerate(ranked)
        if each is in_view
        or (
            (index < _MOST_HYPOTHESES or each in firsts)
            and each.probability > _NEGLIGIBLE * ranked[0].probability
        )
    ]
    total = sum(each.probability for each in kept)
    return tuple(replace(each, probability=max(each.probability / total, 1e-100)) for each in kept)


def _children(
    background: Background, parent: Hypothesis, reading: Reading, repeat: bool
) -> Iterator[Hypothesis]:
    job = background.model.job
    if parent.state.depth_unknown and not reading.screw_mm:  # a known depth at last: the count begins here
        parent = replace(parent, samples=(), guess=None, stray=None, slip=None)
    belief, before = parent.belief, parent.samples[-1] if parent.samples else None
    modes = [own_mode(reading), *(mode for mode in reading.modes if mode.f0_hz != reading.f0_hz)]
    samples = [parent.sample(on_mode(reading, mode)) for mode in modes]
    ways = [way for sample in samples for way in _ways(background, parent, sample)]
    states = [*(each.state._replace(repulsion=parent.state.repulsion) for _, each, _ in ways), parent.state]
    *expected, last = map(Estimate, *(each.tolist() for each in belief.estimates(states)))
    looks = {
        sample.mode: _look(background, parent, sample, due)
        for (slip, sample, _), due in zip(ways, expected, strict=False)
        if slip in (None, Slip.SWAP)
    }
    as_stated: dict[SeenMode, tuple[float, Surprise]] = {}
    for (slip, sample, stated), due in zip(ways, expected, strict=False):
        density = _density(belief, before, last.mean, sample, due)
        plain, surprise = as_stated.setdefault(sample.mode, (density, Surprise(before, stated, due)))
        # A puck that was ground beforehand is common, so a mistyped length needs the frequency on its side.
        if slip is Slip.LENGTH and (
            density < _BETTER_FIT * plain
            or 2 * abs(sample.log_f - due.mean) > abs(surprise.expected.mean - due.mean)
        ):
            continue
        weight = slips.PRIORS[slip] * density * looks[sample.mode] * (0.5 if parent.stray else 1.0)
        weight *= slips.IN_A_LOT if slip is Slip.LID and background.lot else 1.0
        child = _in_view(parent, sample, parent.probability * weight)
        if slip:
            yield replace(child, slip=slip, surprise=surprise)
        elif parent.slip is Slip.LENGTH and before and reading.length_mm == before.reading.length_mm:
            survives = slips.SURVIVES_CHECK if repeat else 1.0
            yield _still_slipped(child, parent, survives)
        else:
            yield (
                _still_slipped(child, parent)
                if repeat and parent.slip not in (None, Slip.STRAY, Slip.LID)
                else child
            )
    best = max(as_stated, key=lambda mode: as_stated[mode][0] * looks[mode], default=modes[0])
    plain, surprise = as_stated.get(best, (0.0, Surprise(before, samples[0], last)))
    sample, weight = surprise.sample, slips.PRIORS[Slip.STRAY] * SPUR_DENSITY * looks.get(best, 1.0)
    if parent.stray:
        # Only the screw shows that a mode is the wrong one. A look shows which unit is in the fixture.
        seen = parent.stray.reading.like_previous_unit or not (job.screw or before)
        weight = (slips.SURVIVES_CHECK if seen and repeat else 1.0 if repeat else 0.5) * SPUR_DENSITY
        weight *= _others_density(belief, parent.stray, sample, None, [sample.mode])
    elif reading.like_previous_unit:
        weight += plain * looks.get(best, 1.0)
    stray = replace(
        parent, probability=parent.probability * weight + 1e-300, taken=(*parent.taken, None), stray=sample
    )
    yield (
        _still_slipped(stray, parent)
        if parent.stray
        else replace(stray, slip=Slip.STRAY, slip_age=0, surprise=surprise)
    )


def _in_view(parent: Hypothesis, sample: Sample, probability: float) -> Hypothesis:
    description, model = parent.description, parent.description.model
    if not parent.samples:
        error = sample.log_f - math.log(model.job.target.frequency_hz)
        description = description._replace(priors=model.anchored(description.priors, error))
    guess = parent.belief.weights if parent.samples else None
    return Hypothesis(
        probability, description, (*parent.samples, sample), (*parent.taken, sample.mode), guess=guess
    )


def _still_slipped(child: Hypothesis, parent: Hypothesis, odds: float = 1.0) -> Hypothesis:
    probability = child.probability * odds
    return replace(
        child,
        probability=probability,
        slip=parent.slip,
        slip_age=parent.slip_age + 1,
        surprise=parent.surprise,
    )


def _ways(
    background: Background, parent: Hypothesis, sample: Sample
) -> Iterator[tuple[Slip | None, Sample, Sample]]:
    """Each way to read it, as stated first: the slip, the sample that follows from it, and the stated one."""
    job, reading = background.model.job, sample.reading
    if impossible(job, reading):
        return
    if not parent.samples:
        usual_mm = (
            background.usual_lengths_mm(reading.length_mm) if job.may_grind and not reading.glued else []
        )
        fitting_mm = [
            mm for mm in usual_mm if mm < background.model.longest_mm(reading.screw_mm + reading.shim_mm)
        ]
        usual = parent.description.probability == background.descriptions[0].probability
        others = slips.first_readings(sample, fitting_mm) if usual else iter(())
    elif has_grown(job, before := parent.samples[-1], sample):
        too_high = before.log_f > math.log(job.target.frequency_hz + job.target.tolerance_hz)
        if too_high and not (before.state.dial_mm and background.model.direction > 0):
            yield Slip.SWAP, parent.sample(replace(reading, new_resonator=True)), sample
        return
    else:
        others = slips.later_readings(job, before, sample)
    yield None, sample, sample
    yield from ((slip, other, sample) for slip, other in others)


def has_grown(job: Job, before: Sample, sample: Sample) -> bool:
    most_mm = before.state.length_mm + max(_LONGER_MM, 4 * job.grinding.accuracy_mm)
    return sample.state.resonator == before.state.resonator and sample.state.length_mm > most_mm


def _density(
    belief: Belief, before: Sample | None, last_log_f: float, sample: Sample, due: Estimate
) -> float:
    """Of TE01δ's frequency. `due` holds the other modes' repulsion as it was at the reading before."""
    if before is None:
        distance, sigma = sample.log_f - due.mean, math.hypot(due.sigma, sample.noise)
        units = belief.priors.units  # a few units understate how far the next may be
        return likelihoods.student(distance, sigma, units) if units else likelihoods.normal(distance, sigma)
    was, state = before.state, sample.state
    same = ("seating", "jumps", "volts", "kelvin", "locked", "oscillating")
    by_screw = state.setting != was.setting and all(
        getattr(was, name) == getattr(state, name) for name in same
    )
    expected, repelled = Estimate(due.mean - last_log_f, due.sigma), sample.repulsions - before.repulsions
    # A fit whose error bar matters here is a poor one, and understates it.
    floors = np.sqrt(HANDLING**2 + 4 * sample.noise**2 + np.gradient(repelled) ** 2 / 4)
    densities = likelihoods.answer_density(sample.log_f - last_log_f - repelled, expected, floors, by_screw)
    return float(COUPLING_ODDS @ densities)


def _look(background: Background, parent: Hypothesis, sample: Sample, due: Estimate) -> float:
    """Likelihood of all but TE01δ's frequency: its Q and coupling, and the other modes."""
    belief, state = parent.belief, sample.state
    if not parent.samples:
        look = _first_look(background, belief, sample)
        return look * _others_density(belief, parent.stray, sample, None) if parent.stray else look
    earlier = [each for each in parent.samples if each.state.seating == parent.state.seating]
    # The other modes are best foretold from the nearest position, whichever reading that was.
    nearest = min(reversed(earlier), key=lambda each: abs(each.state.dial_mm - state.dial_mm))
    read_as_due = (
        state.seating == parent.state.seating and abs(sample.log_f - due.mean) < 4 * due.sigma + HANDLING
    )
    others = _others_density(belief, nearest, sample, sample.log_f - nearest.log_f if read_as_due else None)
    if parent.stray:
        others = max(others, _others_density(belief, parent.stray, sample, None))
    alike = [each.mode for each in earlier[-3:] if each.state.slide_mm == state.slide_mm]
    return others * likelihoods.resemblance(sample.mode, *alike)


def _first_look(background: Background, belief: Belief, sample: Sample) -> float:
    lot, modes, pull = background.lot, [sample.mode, *sample.others], belief.pull(sample.state)
    look = likelihoods.prior_weight(
        sample.mode, modes, sample.log_f - math.log(belief.job.target.frequency_hz)
    ) * likelihoods.resemblance(sample.mode, *(lot.modes if lot else ()))
    deepest, rise = max(depth_of(each.beta) for each in modes), rise_of(belief, sample.log_f - pull)
    for other in sample.others:
        new = likelihoods.newcomer(other, deepest, _UNIT_TO_UNIT) if lot and lot.patterns else 1.0
        point = Point(rise, pull, sample.spacing(other), other)
        look *= new + pattern_density(point, background.patterns) / SPUR_DENSITY
    return look


def _others_density(
    belief: Belief, before: Sample, sample: Sample, pull: float | None, also: Sequence[SeenMode] = ()
) -> float:
    """Likelihood of the other modes, relative to as many random spurs. `pull` is TE01δ's, if it was seen."""
    modes, was, state, job = [*sample.others, *also], before.state, sample.state, belief.job
    if not modes or impossible(job, before.reading) or impossible(job, sample.reading):
        return 1.0
    rise = belief.model.flush(state) - belief.model.flush(was)
    if was.seating != state.seating:
        rise = math.hypot(rise, 2 * belief.priors.seating)
    pull = belief.pull(state) - belief.pull(was) if pull is None else pull
    kind = job.screw.kind if job.screw else "metal"
    were = before.others + [before.mode] * (not belief.samples or before not in belief.samples)
    deepest = max(depth_of(mode.beta) for mode in (sample.mode, *sample.others))
    turned = abs(state.dial_mm - was.dial_mm) / job.screw.travel_mm if job.screw else 0.0
    stirred = abs(rise) + max(abs(pull), _WHOLE_TRAVEL * turned)
    low_hz, high_hz = before.reading.band_hz or (0.0, math.inf)

    def density(mode: SeenMode) -> float:
        moved = sample.log_f + sample.spacing(mode) - before.log_f
        new = likelihoods.newcomer(mode, deepest, stirred) if low_hz < mode.f0_hz < high_hz else 1.0
        continued = sum(
            likelihoods.other_density(moved - before.spacing(each), rise, pull, kind)
            * (likelihoods.resemblance(mode, each) if was.slide_mm == state.slide_mm else 1.0)
            for each in were
        )
        return new + continued / SPUR_DENSITY

    return math.prod(map(density, modes))
