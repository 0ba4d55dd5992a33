"""The bank of hypotheses, weighed by Bayes' rule: each reading multiplies each by its likelihood.

A hypothesis says how the unit relates to its job, which mode of each reading is TE01δ, and which slips
happened. At each reading it branches on the last two, and the unlikely branches are dropped. This is
multiple-model estimation, with a Gaussian process in place of each Kalman filter.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from tuner.advice.estimate import slips
from tuner.advice.estimate.background import Background
from tuner.advice.estimate.belief import Estimate
from tuner.advice.estimate.hypothesis import Hypothesis, Surprise
from tuner.advice.estimate.likelihoods import SPUR_DENSITY
from tuner.advice.estimate.slips import Slip
from tuner.advice.estimate.state import Sample, is_repeat, on_mode, own_mode
from tuner.advice.state_checks import checked, impossible
from tuner.data import Reading, SeenMode

PLAUSIBLE = 0.005  # a probe costs one move, and a wrong cut a puck
_MOST_HYPOTHESES, _NEGLIGIBLE = 12, 1e-7

Bank = tuple[Hypothesis, ...]  # the likeliest first


def estimate(background: Background, readings: Sequence[Reading]) -> Bank:
    known = tuple(checked(background.model.job, each) for each in readings)
    return [_bank(background, known[:count]) for count in range(len(known) + 1)][-1]


def mode_odds(bank: Bank, mode: SeenMode | None) -> float:
    return sum(each.probability for each in bank if each.mode == mode)


@lru_cache(maxsize=64)
def _bank(background: Background, readings: tuple[Reading, ...]) -> Bank:
    """Kept, because each piece of advice builds on the last one's."""
    if not readings:
        return _likeliest([Hypothesis(each.probability, each) for each in background.descriptions])
    reading, repeat = readings[-1], len(readings) > 1 and is_repeat(*readings[-2:])
    parents = _bank(background, readings[:-1])
    children = [child for parent in parents for child in _children(background, parent, reading, repeat)]
    named = [each for each in children if each.mode == own_mode(reading)]
    if reading.mode_named and named:
        # A person's word outweighs the evidence so far, but not all that may come.
        most = slips.SURVIVES_CHECK * max(each.probability for each in named)
        rest = (each for each in children if each not in named)
        children = [*named, *(replace(each, probability=min(each.probability, most)) for each in rest)]
    return _likeliest(children)


def _likeliest(hypotheses: list[Hypothesis]) -> Bank:
    """Each mode of the last reading keeps its best hypothesis, and so does its being a stray one."""
    ranked = sorted(hypotheses, key=lambda each: -each.probability)
    worthy = [*ranked[:_MOST_HYPOTHESES], *{each.mode: each for each in reversed(ranked)}.values()]
    in_view, least = next((each for each in ranked if each.mode), None), _NEGLIGIBLE * ranked[0].probability
    kept = [each for each in ranked if each is in_view or (each in worthy and each.probability > least)]
    total = sum(each.probability for each in kept)
    return tuple(replace(each, probability=max(each.probability / total, 1e-100)) for each in kept)


def _children(
    background: Background, parent: Hypothesis, reading: Reading, repeat: bool
) -> Iterator[Hypothesis]:
    if parent.state.depth_unknown and not reading.screw_mm:  # a known depth at last: the count begins here
        parent = replace(parent, samples=(), guess=None, stray=None, slip=None)
    stated = [
        parent.sample(on_mode(reading, mode)) for mode in dict.fromkeys([own_mode(reading), *reading.modes])
    ]
    ways = [list(_ways(background, parent, sample)) for sample in stated]
    states = [each.state._replace(repulsion=parent.state.repulsion) for some in ways for _, each in some]
    dues = map(Estimate, *(each.tolist() for each in parent.belief.estimates([parent.state, *states])))
    last = next(dues)
    best = (0.0, 1.0, Surprise(parent.last, stated[0], last))  # the likeliest mode, as stated
    for sample, some in zip(stated, ways, strict=True):
        for index, (slip, slipped) in enumerate(some):
            due = next(dues)
            if not index:
                look, surprise = parent.look(background, slipped, due), Surprise(parent.last, sample, due)
            likelihood = parent.density(slipped, due, last.mean) * look
            best = (likelihood, look, surprise) if not index and likelihood >= best[0] else best
            likelihood *= slips.prior(slip, slipped, due, surprise.expected) / (2 if parent.stray else 1)
            yield _in_view(parent, slipped, likelihood, slip, surprise, repeat)
    yield _stray(parent, *best, repeat)


def _ways(background: Background, parent: Hypothesis, sample: Sample) -> Iterator[tuple[Slip | None, Sample]]:
    """Each way to read it as TE01δ, the plainest first."""
    job, reading, before = background.model.job, sample.reading, parent.last
    if impossible(job, reading):
        return
    if before and slips.has_grown(job, before, sample):
        too_high = before.log_f > math.log(job.target.frequency_hz + job.target.tolerance_hz)
        if too_high and not (before.state.dial_mm and background.model.direction > 0):
            yield Slip.SWAP, parent.sample(replace(reading, new_resonator=True))
        return
    yield None, sample
    if before:
        yield from slips.later(job, before, sample)
    elif parent.description.probability == 1:  # a slip on top of a wrong job is too unlikely to keep
        yield from slips.at_first(sample, background.usual_lengths_mm(reading))


def _in_view(
    parent: Hypothesis, sample: Sample, likelihood: float, slip: Slip | None, surprise: Surprise, repeat: bool
) -> Hypothesis:
    if slip:
        return replace(parent.trusting(sample, likelihood), slip=slip, surprise=surprise)
    if (
        parent.slip is Slip.LENGTH
        and parent.last
        and sample.reading.length_mm == parent.last.reading.length_mm
    ):
        return parent.trusting(sample, likelihood * (slips.SURVIVES_CHECK if repeat else 1)).inheriting(
            parent
        )
    child = parent.trusting(sample, likelihood)
    return child.inheriting(parent) if repeat and parent.slip not in (None, Slip.STRAY, Slip.LID) else child


def _stray(parent: Hypothesis, as_stated: float, look: float, surprise: Surprise, repeat: bool) -> Hypothesis:
    """That TE01δ is not in this reading. `as_stated` and `look` are the likeliest mode's likelihoods."""
    sample = surprise.sample
    likelihood = (
        slips.PRIORS[Slip.STRAY] * SPUR_DENSITY * look + as_stated * sample.reading.like_previous_unit
    )
    if parent.stray:
        # A look shows which unit is in the fixture, but only a screw shows that a mode is the wrong one.
        checked = parent.stray.reading.like_previous_unit or not (parent.belief.job.screw or parent.last)
        lasts = 0.5 if not repeat else slips.SURVIVES_CHECK if checked else 1.0
        likelihood = lasts * SPUR_DENSITY * parent.others(parent.stray, sample, stray=True)
    probability, taken = parent.probability * likelihood + 1e-300, (*parent.taken, None)
    child = replace(parent, probability=probability, taken=taken, stray=sample)
    return (
        child.inheriting(parent)
        if parent.stray
        else replace(child, slip=Slip.STRAY, slip_age=0, surprise=surprise)
    )
