"""Process statistics of values in the order they were made, scaled so that the limits are ±1."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, median, stdev

_Z95 = 1.959964
_MEAN_RANGE_SIGMAS = 1.128  # d2: the mean distance between two normal values
_RANGE_DEGREES_EACH = 0.62  # a moving range is worth less than a degree of freedom
_RUN_POINTS, _TREND_POINTS = 9, 6
FALSE_ALARM_RATE = 0.01  # a point, of a normal process: the three rules give 0.27, 0.39 and 0.28 %


@dataclass(frozen=True)
class Capability:
    cpk: float  # from the short-term spread, between neighbours
    cpk_interval: tuple[float, float]  # 95 %
    ppk: float  # from the standard deviation, which drift widens


@dataclass(frozen=True)
class ControlLimits:
    lower: float
    centre: float
    upper: float


def _moving_ranges(values: Sequence[float]) -> list[float]:
    return [abs(after - before) for before, after in pairwise(values)]


def capability(values: Sequence[float]) -> Capability | None:
    """(1 − |mean|)/3σ, or None with no spread.

    The interval is Bissell's, Cpk ± z·√(1/9n + Cpk²/2ν), which takes the values to be normal.
    """
    short_term_sigma = fmean(_moving_ranges(values)) / _MEAN_RANGE_SIGMAS
    if short_term_sigma == 0:
        return None
    room = 1 - abs(fmean(values))
    cpk = room / (3 * short_term_sigma)
    degrees = _RANGE_DEGREES_EACH * (len(values) - 1)
    doubt = _Z95 * math.sqrt(1 / (9 * len(values)) + cpk**2 / (2 * degrees))
    return Capability(cpk, (cpk - doubt, cpk + doubt), room / (3 * stdev(values)))


def control_limits(values: Sequence[float]) -> ControlLimits | None:
    """The median ± 3 standard deviations, or None with no spread.

    Trimming stops once inside the limits, so most units land close and a few anywhere within them.
    Moving ranges follow the close ones, and would take the rest for signals.
    """
    centre, sigma = median(values), stdev(values)
    return ControlLimits(centre - 3 * sigma, centre, centre + 3 * sigma) if sigma else None


def exceeds_chance(signalled: int, points: int) -> bool:
    """Whether fewer than one steady lot in twenty would have so many signals. They are taken as Poisson."""
    mean = FALSE_ALARM_RATE * points
    fewer = sum(
        math.exp(count * math.log(mean) - mean - math.lgamma(count + 1)) for count in range(signalled)
    )
    return fewer > 0.95


def signals(values: Sequence[float], limits: ControlLimits) -> list[str]:
    """For each value, the first of Nelson's rules 1 to 3 that it completes, or ""."""
    sides = _streaks([value - limits.centre for value in values])
    slopes = [0, *_streaks([after - before for before, after in pairwise(values)])]
    found = []
    for value, side, slope in zip(values, sides, slopes, strict=True):
        if not limits.lower <= value <= limits.upper:
            found.append("beyond the control limits")
        elif abs(side) >= _RUN_POINTS:
            found.append(f"{abs(side)} in a row {'above' if side > 0 else 'below'} the centre")
        elif abs(slope) + 1 >= _TREND_POINTS:
            found.append(f"{abs(slope) + 1} in a row {'rising' if slope > 0 else 'falling'}")
        else:
            found.append("")
    return found


def _streaks(differences: Sequence[float]) -> list[int]:
    """How many in a row, up to each, have its sign; negative for the negative ones."""
    streaks, streak = [], 0
    for difference in differences:
        sign = (difference > 0) - (difference < 0)
        streak = streak + sign if streak * sign > 0 else sign
        streaks.append(streak)
    return streaks


def share_interval(good: int, total: int) -> tuple[float, float]:
    """Wilson's 95 % interval of a share."""
    middle = (good + _Z95**2 / 2) / (total + _Z95**2)
    half = _Z95 * math.sqrt(good * (total - good) / total + _Z95**2 / 4) / (total + _Z95**2)
    return max(0.0, middle - half), min(1.0, middle + half)
