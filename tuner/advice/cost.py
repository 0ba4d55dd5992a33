"""The third step of the advice: what things cost, in minutes. These are judgements.

An option costs its own minutes, and those expected from there to a finished unit. The formulas here give the
part of that which turning the screw takes.
"""

from statistics import NormalDist
from typing import Any

import numpy as np

from tuner.advice.estimate.state import hand_error_mm
from tuner.data import Floats
from tuner.job import Screw

MEASURE = 0.2
TURN = 0.5
EACH_TURN = 0.02  # of the screw, in a long move
QUESTION = 2.0  # asking the operator to name the mode, where a screw might show it
NEEDLESS_CHECK = 3.0  # an operator who is often sent to look for nothing stops looking
SHIM = 3.0
RELOCK = 3.0
MAY_HOP = 3.0  # a marginal pass, with another mode close by
WRONG_MODE = 10.0  # a cut that was safe, but planned around another mode
CUT = 15.0  # it means taking the unit apart
RETURN = 60.0  # a finished unit that a knock has put out of tolerance
SCRAP = 120.0
WRONG_VERDICT = 2000.0

_KNOCK_TURNS = 4.5 / 360  # σ of what a screw moves once it has been set by hand
_PLAY_SHARE = 0.3  # σ of where the tip is after a reversal, as a share of the backlash
_MISS_SHARE = 0.15
_Z = np.linspace(-8, 8, 1601)
_BELOW = np.array([NormalDist().cdf(z) for z in _Z])


def below(z: Any) -> Floats:
    """The normal distribution function. Importing scipy's would slow every `step`."""
    return np.asarray(np.interp(z, _Z, _BELOW, 0.0, 1.0))


def moves(
    screw: Screw, left: Any, room: float, slope_per_mm: Any, doubt: Any, reversing: Any = False
) -> Floats:
    """Expected, to take up `left` in ln f to within `room`. `doubt` is the relative σ of the screw's pull."""
    slope_per_mm = np.maximum(slope_per_mm, 1e-9)
    miss = np.hypot(slope_per_mm * hand_error_mm(abs(left) / slope_per_mm, screw), left * doubt)
    play = slope_per_mm * _PLAY_SHARE * screw.backlash_mm + 1e-12
    # Each miss is a share of the one before; a reversal adds one of the size of the play.
    further = 2 * below(-room / miss) * (1 + np.maximum(np.log(miss / room) - 1, 0) / -np.log(_MISS_SHARE))
    lost_in_play = 2 * below(-room / play) * (1 + np.maximum(np.log(play / room), 0))
    return np.where(abs(left) < room, 0.0, 1 + further + reversing * lost_in_play)


def touchiness(screw: Screw, room: float, slope_per_mm: Any) -> Floats:
    """What it costs to leave the screw where its curve is that steep."""
    knock_mm = screw.accuracy_mm or _KNOCK_TURNS * screw.pitch_mm
    return RETURN * 2 * below(-room / np.maximum(slope_per_mm * knock_mm, 1e-12))
