"""From a job and its readings to the next action. Pure: no instrument, no records.

readings → estimate → options → cost → gate → Advice
"""

from tuner.advice.advisor import advise
from tuner.advice.estimate.background import Experience
from tuner.advice.estimate.bank import PLAUSIBLE
from tuner.advice.estimate.lot import Lesson, lesson_of
from tuner.advice.estimate.models import Prediction
from tuner.advice.forecast import Expectation, TuningCurve, expect, predict, tuning_curve
from tuner.advice.learning import experience_of, learn
from tuner.advice.options.outlook import HOP_LINEWIDTHS
from tuner.advice.state_checks import check_state

__all__ = [
    "HOP_LINEWIDTHS",
    "PLAUSIBLE",
    "Expectation",
    "Experience",
    "Lesson",
    "Prediction",
    "TuningCurve",
    "advise",
    "check_state",
    "expect",
    "experience_of",
    "learn",
    "lesson_of",
    "predict",
    "tuning_curve",
]
