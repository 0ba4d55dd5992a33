"""The screw as evidence of the mode: it moves TE01δ as the solver says, and the other modes otherwise.

Each hypothesis pairs the modes before and after the move in the way that is likeliest for it.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from tuner.data import Floats, SeenMode
from tuner.design.characterise.fixture import Fixture
from tuner.design.characterise.measurement import Measurement

# Shifts are in ln f. A real pull is off by the lid's height and the housing's shape, and a neighbour pushes.
_PULL_SHARE, _PUSH = 0.15, 3e-4
# Other modes stay, fall or rise, by about this much.
_STAYING_SHARE, _STAYS, _FALLS, _RISES = 0.4, 5e-4, 0.08, 0.01
# The share that rise: hardly any up to TE01δ, but the puck's higher modes often have an axial H like its own.
_RISING_BELOW, _RISING_ABOVE, _HIGHER_MODES_FROM = 0.01, 0.3, 1.15
_TUNED_Q_SIGMA, _OTHER_Q_SIGMA, _ANY_Q_SIGMA = 0.07, 0.3, 1.2  # of the change in ln QL
_LOST, _TUNED_LOST = 0.15, 0.01  # the chance that a mode is seen at only one of the two depths
_NARROWEST_VIEW = 0.2


def proving_depth_mm(fixture: Fixture) -> float | None:
    """Where to turn the screw: far enough for a clear shift, and short of its steepest part."""
    tuner = fixture.cavity.tuner
    if tuner is None or not fixture.travel_mm:
        return None
    deep_mm = math.floor(100 * fixture.travel_mm * (0.75 if tuner.kind == "metal" else 1)) / 100
    return deep_mm if tuner.depth_mm < deep_mm * 0.6 else 0.0


def screw_odds(
    fixture: Fixture, permittivities: dict[SeenMode, float | None], turned: Measurement
) -> dict[SeenMode, float]:
    """The likelihood of what the screw did if each mode is TE01δ, over that if none is."""
    before, after = list(permittivities), turned.modes
    before_hz, after_hz = (np.array([mode.f0_hz for mode in modes]) for modes in (before, after))
    shifts = np.log(after_hz / before_hz[:, None])
    # A pairing is weighed against one mode lost and another come from nowhere.
    view = max(_NARROWEST_VIEW, float(np.ptp(np.log([*before_hz, *after_hz]))))
    stray_density = _LOST * len(after) / view

    def others_gain(tuned_hz: float) -> Floats:
        rising = np.where(before_hz > _HIGHER_MODES_FROM * tuned_hz, _RISING_ABOVE, _RISING_BELOW)[:, None]
        moving = np.where(shifts > 0, rising, 1 - _STAYING_SHARE - rising)
        scale = np.where(shifts > 0, _RISES, _FALLS)
        density = _STAYING_SHARE * _student(shifts, _STAYS) + moving * np.exp(-abs(shifts) / scale) / scale
        return np.asarray(density * _q_odds(before, after, _OTHER_Q_SIGMA) / (_LOST * stray_density))

    none, odds = _best_pairing(others_gain(math.inf)), {}
    for row, (mode, permittivity) in enumerate(permittivities.items()):
        if permittivity is None:
            odds[mode] = 0.0
            continue
        holding = fixture.holding(permittivity)
        pull = math.log(holding.with_screw(turned.screw_mm or 0.0).mode.f0_hz / holding.mode.f0_hz)
        density = _student(shifts[row] - pull, math.hypot(_PULL_SHARE * pull, _PUSH))
        gain = others_gain(mode.f0_hz)
        gain[row] = density * _q_odds([mode], after, _TUNED_Q_SIGMA)[0] / (_TUNED_LOST * stray_density)
        odds[mode] = math.exp(_best_pairing(gain) - none) * _TUNED_LOST / _LOST
    return odds


def _student(miss: Floats, sigma: float) -> Floats:
    """The density of Student's t with three degrees of freedom, whose tails forgive a crossing."""
    return 2 / (math.pi * math.sqrt(3) * sigma * (1 + (miss / sigma) ** 2 / 3) ** 2)


def _q_odds(before: Sequence[SeenMode], after: Sequence[SeenMode], sigma: float) -> Floats:
    """That each pair's loaded Qs are of one mode, and not of any two."""
    first, second = (np.log([mode.q_loaded or np.nan for mode in modes]) for modes in (before, after))
    change = second - first[:, None]
    return np.nan_to_num(_student(change, sigma) / _student(change, _ANY_Q_SIGMA), nan=1.0)


def _best_pairing(gain: Floats) -> float:
    """The log of the greatest product of gains. A mode is left unpaired where that is likelier."""
    logs = np.log(np.maximum(gain, 1.0))
    return float(logs[linear_sum_assignment(logs, maximize=True)].sum())
