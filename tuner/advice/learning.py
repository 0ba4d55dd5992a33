"""A lot's experience, and the length to order its pucks in."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from tuner.advice.estimate.background import Background, Experience
from tuner.advice.estimate.hypothesis import Hypothesis
from tuner.advice.estimate.lot import Lesson, lesson_of, pooled
from tuner.advice.estimate.models import model_for
from tuner.advice.options.landing import Landing
from tuner.advice.options.outlook import Outlook
from tuner.advice.state_checks import checked
from tuner.data import Reading
from tuner.job import Job
from tuner.threads import on_one_thread

_ORDER_RISK = 0.00135  # 3 σ

_kept_lesson = lru_cache(maxsize=128)(lesson_of)  # each new unit learns from the same ones as the last


def learn(job: Job, units: Sequence[Sequence[Reading]]) -> Experience | None:
    """From each finished unit's readings, newest first. None until three of them leave no doubt."""
    lessons = (
        _kept_lesson(job, tuple(checked(job, each) for each in readings)) for readings in units if readings
    )
    return experience_of(job, [lesson for lesson in lessons if lesson])


@on_one_thread
def experience_of(job: Job, lessons: Sequence[Lesson]) -> Experience | None:
    lot = pooled(job, lessons)
    if lot is None or not job.may_grind:
        return lot
    outlook = Outlook(Hypothesis(1.0, lot.description), Background(model_for(job)))
    if (exact_mm := outlook.exact_length_mm(outlook.flush)) is None:
        return lot
    made = outlook.flush._replace(length_mm=exact_mm)
    landing, sigma = Landing(outlook, made), float(outlook.errors([made])[1][0])
    minutes = landing.spread(landing.errors, sigma) @ landing.minutes
    aim = landing.errors[
        np.where(landing.too_high(landing.errors, sigma) < _ORDER_RISK, minutes, np.inf).argmin()
    ]
    order_mm = outlook.length_for(
        lambda length_mm: outlook.error_in(made._replace(length_mm=length_mm)) - aim
    )
    return replace(lot, order_length_mm=order_mm and math.ceil(order_mm * 1000) / 1000)
