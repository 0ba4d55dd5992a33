"""The last step of the advice: the one place that allows what cannot be undone. No cost outweighs it."""

from collections.abc import Sequence
from statistics import NormalDist

from tuner.advice.estimate.bank import PLAUSIBLE
from tuner.advice.options.option import Option
from tuner.data import Floats
from tuner.job import Job

SAFE = NormalDist().cdf(-3.5)  # 1 in 4,300
IRREVERSIBLE = ("grind", "glue", "lock", "done", "replace", "reject")
LIKELY = 0.02  # a hypothesis that is less so counts only at the gate
_STATED, _STATED_BY_HAND = 0.05, 0.25  # with no accuracy in the job, a hand is taken to lap more finely


def most_risk(job: Job, action: str) -> float:
    """That an option may state, where the usual margin cannot be had and the puck is otherwise lost."""
    by_hand = action == "grind" and "accuracy_mm" not in job.grinding.model_fields_set
    return 1.0 if action == "glue" else _STATED_BY_HAND if by_hand else _STATED


def allows(job: Job, option: Option, odds: Floats, stray: float = 0.0) -> bool:
    """`odds` are the hypotheses', and `stray` the probability that the reading is not of TE01δ at all.

    Over the likely hypotheses the risk must be within the 3.5 σ bound, beyond what the option states. Over
    all it must be under 0.5 %: a slip that looks just like a sound unit cannot be kept out at any price.
    """
    if option.action not in IRREVERSIBLE:
        return True
    risks, stated = odds * option.harm, option.stated_risk
    # Nothing is gained by giving up early, so there every hypothesis counts.
    likely = odds >= (0.0 if option.action in ("replace", "reject") else LIKELY)
    within = risks[likely].sum() <= SAFE + stated and stray + (1 - stray) * risks.sum() <= PLAUSIBLE + stated
    return bool(within and stated <= most_risk(job, option.action))


def ranked(options: Sequence[Option], odds: Floats) -> list[Option]:
    """The cheapest first, by the expected minutes over the likely hypotheses."""
    weights = odds * (odds >= min(LIKELY, odds.max()))
    return sorted(options, key=lambda option: float(weights @ option.minutes))


def cheapest(job: Job, options: Sequence[Option], odds: Floats, stray: float = 0.0) -> Option | None:
    return next((option for option in ranked(options, odds) if allows(job, option, odds, stray)), None)
