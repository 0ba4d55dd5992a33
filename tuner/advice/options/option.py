"""The forms that a proposal takes."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from tuner.advice.estimate.belief import Estimate
from tuner.advice.estimate.state import State
from tuner.data import Action, Floats

PATIENCE = 3  # a request that has failed this often will not work
WORTH_TRYING = 0.02  # the least hope for which a resonator is kept
WORTH_ASKING = 0.2  # the odds of a slip at which it is checked first
PROBE = "probe"
VERDICTS = ("lock", "done", "replace", "reject")
DECISIONS = ("grind", "glue", "shim", "slide", "soak", *VERDICTS)  # all that is not a turn of the screw
EVERYTHING = ("screw", PROBE, *DECISIONS)


def _nothing() -> Floats:
    return np.zeros(1)


@dataclass(frozen=True, eq=False)
class Option:
    """Each array has an entry for each hypothesis."""

    action: Action
    state: State  # once it has been carried out, by the likeliest hypothesis
    instruction: str
    reason: str
    minutes: Floats = field(default_factory=_nothing)  # from here to a finished unit
    harm: Floats = field(default_factory=_nothing)  # the chance that it is wrong for good
    hope: Floats = field(default_factory=_nothing)  # the chance that it leads to a pass with this resonator
    stated_risk: float = 0.0
    warnings: tuple[str, ...] = ()
    expected: Estimate | None = None  # the next reading, where the belief alone cannot foretell it
    details: dict[str, Any] = field(default_factory=dict)  # further fields of the Advice

    @property
    def kind(self) -> str:
        return PROBE if self.details.get("probe") else self.action


class Owed(NamedTuple):
    """Something that must be done before certain kinds of option."""

    before: tuple[str, ...]
    option: Option


class Fault(NamedTuple):
    """A limit that the unit does not meet."""

    headline: str
    reason: str
    final: bool = False  # no cut, shim or turn can cure it
    marginal: bool = False


def remeasure(state: State, instruction: str, reason: str, **details: Any) -> Option:
    return Option("remeasure", state, instruction, reason, details=details)


def percent(log_ratio: float) -> str:
    share = abs(math.expm1(log_ratio))
    return f"{share * 1e6:.0f} ppm" if share < 5e-4 else f"{share * 100:.2f} %"


def off_target(error: float) -> str:
    return f"{percent(error)} {'high' if error > 0 else 'low'}"
