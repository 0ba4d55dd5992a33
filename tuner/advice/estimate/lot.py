"""What the finished units of a lot teach the next one.

Each unit's weights are the lot's mean and a scatter of its own. A unit's readings give a few linear
equations in its weights, and the mean and the scatter are fitted to all of them together.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median, mode

import numpy as np

from tuner.advice.estimate import neighbours
from tuner.advice.estimate.background import Background, Experience
from tuner.advice.estimate.bank import PLAUSIBLE, estimate, mode_odds
from tuner.advice.estimate.belief import Belief
from tuner.advice.estimate.models import Description, model_for
from tuner.advice.estimate.neighbours import Path
from tuner.advice.estimate.priors import WEIGHTS, Priors
from tuner.advice.iteration import iterate
from tuner.data import Floats, Reading, SeenMode
from tuner.job import Job
from tuner.threads import on_one_thread

_FEWEST_UNITS = 3  # fewer cannot outvote one outlier
_MOST_PATTERNS = 8
_ROUNDS = 12
_FREEDOM = 4  # of the Student's t that gives an odd unit less say
_MOST_DEVIATIONS = 5.0  # median ones; a unit that is further out counts as being there


@dataclass(frozen=True, eq=False)
class Lesson:
    """What one finished unit taught. It is plain data, and may be stored."""

    model: str
    rows: Floats  # rows · weights = values ± 1
    values: Floats
    length_mm: float
    mode: SeenMode  # as it came
    k_ghz_mm: float | None
    swept: bool
    pattern: tuple[Path, ...]


@on_one_thread
def lesson_of(job: Job, readings: Sequence[Reading]) -> Lesson | None:
    """None if its readings leave a doubt."""
    bank = estimate(Background(model_for(job)), readings)
    best = bank[0]
    if best.mode is None or best.state.jumps or mode_odds(bank, best.mode) < 1 - 10 * PLAUSIBLE:
        return None
    # How well its pucks sit is for the lot to learn.
    samples = [replace(each, state=each.state._replace(badly_seated=False)) for each in best.samples]
    belief, first = Belief(best.belief.model, best.belief.priors, samples, best.belief.weights), samples[0]
    iteration = iterate(job, [first.reading])
    return Lesson(
        belief.model.name,
        *belief.evidence(),
        first.state.length_mm,
        first.mode,
        iteration.k_ghz_mm[0] if iteration else None,
        bool(first.reading.modes),
        tuple(each.in_another_unit() for each in neighbours.measured(belief)),
    )


def pooled(job: Job, lessons: Sequence[Lesson]) -> Experience | None:
    """From the newest unit to the oldest. It has no length to order yet."""
    name = mode(each.model for each in lessons) if lessons else ""
    lessons = [each for each in lessons if each.model == name]
    if len(lessons) < _FEWEST_UNITS:
        return None
    own = [each for each in model_for(job).descriptions if each.model.name == name]
    to_check = own[0].to_check
    constants = [each.k_ghz_mm for each in lessons if each.k_ghz_mm]
    return Experience(
        len(lessons),
        Description(1.0, own[0].model, _fitted(own[-1].priors, lessons), to_check),
        median(constants) if constants else None,
        None,
        tuple(each.length_mm for each in lessons),
        tuple(each.mode for each in lessons),
        tuple(each.pattern for each in lessons if each.swept)[:_MOST_PATTERNS],
    )


def _fitted(broad: Priors, lessons: Sequence[Lesson]) -> Priors:
    """The priors of the lot's next unit. The usual scatter within a lot counts as one more unit."""
    counts = np.array([len(each.values) for each in lessons])
    rows, values = (
        np.zeros((len(lessons), counts.max(), len(WEIGHTS))),
        np.zeros((len(lessons), counts.max())),
    )
    for index, (lesson, count) in enumerate(zip(lessons, counts, strict=True)):
        rows[index, :count], values[index, :count] = lesson.rows, lesson.values
    scatter, say = broad.within_lot**2, np.ones(len(lessons))
    for _ in range(_ROUNDS):
        inverse = np.linalg.inv(rows * scatter @ rows.transpose(0, 2, 1) + np.eye(counts.max()))
        gains = rows.transpose(0, 2, 1) @ inverse
        precisions = gains @ rows
        precision = np.einsum("u,uvw->vw", say, precisions)
        covariance = np.linalg.solve(np.eye(len(WEIGHTS)) + broad.covariance @ precision, broad.covariance)
        means = broad.means + covariance @ np.einsum("u,uwr,ur->w", say, gains, values - rows @ broad.means)
        residuals = values - rows @ means
        misfits = np.einsum("ur,urs,us->u", residuals, inverse, residuals)
        say = np.minimum(1.0, (_FREEDOM + counts) / (_FREEDOM + misfits))
        told = scatter * precisions.diagonal(axis1=1, axis2=2)  # 0 to 1: how far each unit shows each weight
        deviations = abs(scatter * np.einsum("uwr,ur->uw", gains, residuals))
        most = _MOST_DEVIATIONS * np.maximum(np.median(deviations, axis=0), broad.within_lot / 2)
        spare = told.sum(axis=0) * (1 - 1 / len(lessons))
        scatter = (broad.within_lot**2 + (np.minimum(deviations, most) ** 2).sum(axis=0)) / (1 + spare)
    reseating = max(0.0, float((scatter - broad.within_lot**2)[WEIGHTS.index("reseating")]))
    seating = math.sqrt(broad.seating**2 + reseating)
    covariance = (covariance + covariance.T) / 2 + np.diag(scatter)
    return replace(broad, means=means, covariance=covariance, seating=seating, units=len(lessons))
