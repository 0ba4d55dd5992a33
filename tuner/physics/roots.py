"""Run a formula backwards."""

import math
from collections.abc import Callable

from scipy.optimize import brentq


def invert(formula: Callable[[float], float], wanted: float, low: float, high: float) -> float | None:
    """The argument between `low` and `high` at which a positive, monotonic formula gives `wanted`, if any."""

    def miss(log_argument: float) -> float:
        return math.log(formula(min(max(math.exp(log_argument), low), high)) / wanted)

    ends = math.log(low), math.log(high)
    if low >= high or miss(ends[0]) * miss(ends[1]) > 0:
        return None
    return math.exp(brentq(miss, *ends, xtol=1e-12))
