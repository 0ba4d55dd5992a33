"""A phase saved without its sign, as antenna analysers with a simple phase detector save it.

The half of the Q circle below the real axis is then folded onto the half above. Such a trace stays on one
side of the axis and bounces off it. A true trace can graze the axis too, so the two are told apart by the
model: unfolding at the bounces must make one resonance with a cable delay fit clearly better.
"""

from itertools import combinations

import numpy as np

from tuner.data import Complexes, Floats
from tuner.sweeps.circle_misfit import around_feature, noise_level, one_pole_model

_FEWEST_POINTS = 12
_MOST_POINTS = 150
_MOST_BOUNCES = 3
_NEAR_AXIS = np.sin(np.radians(12))  # a phase detector is blunt near 0° and 180°
_CLEARLY_BETTER = 1.4
_TOO_MANY_GRAZES = 8


def is_folded(frequency_hz: Floats, s: Complexes) -> bool:
    height = s.imag * np.sign(np.sum(s.imag))
    if len(s) < _FEWEST_POINTS or not height.any() or (height < -1e-4 * np.abs(s)).any():
        return False
    if np.count_nonzero((height > 0) & (height < noise_level(height) / 4)) >= _TOO_MANY_GRAZES:
        return True  # noise would have taken about as many to the other side
    cosine = np.cos(np.angle(s))
    if np.count_nonzero(np.diff(np.sign(cosine[np.abs(cosine) > 0.85]))) > 3:
        return True  # a cable turns it back and forth between 0° and 180°
    reach = max(_FEWEST_POINTS, len(s) // 10)
    windows = {(0, len(s)), *around_feature(np.abs(s))}
    windows |= {(max(at - reach, 0), at + reach) for at in _bounces(s)}
    with np.errstate(all="ignore"):
        return any(_unfolds(frequency_hz[start:stop], s[start:stop]) for start, stop in sorted(windows))


def _bounces(s: Complexes) -> list[int]:
    """Where the trace comes to the axis and leaves it again, the plainest first."""
    height = np.abs(s.imag)
    steps = np.pad(np.abs(np.diff(s)), 1)
    near = height < np.maximum(_NEAR_AXIS * np.abs(s), np.maximum(steps[:-1], steps[1:]))
    found: list[int] = []
    for _ in range(_MOST_BOUNCES):
        # How far each point lies below the highest ground on both sides, short of the bounces found.
        parts = np.split(height, sorted(found))
        rim = [
            np.minimum(np.maximum.accumulate(each), np.maximum.accumulate(each[::-1])[::-1]) for each in parts
        ]
        depth = (np.concatenate(rim) - height) * near
        if depth.max() <= 0:
            break
        found.append(int(depth.argmax()))
    return found


def _unfolds(frequency_hz: Floats, s: Complexes) -> bool:
    stride = len(s) // _MOST_POINTS + 1
    frequency_hz, s = frequency_hz[::stride], s[::stride]
    if len(s) < _FEWEST_POINTS or not (bounces := _bounces(s)):
        return False
    x = np.interp(frequency_hz, frequency_hz[[0, -1]], (-1, 1))
    # The crossing lies between the lowest point and the lower of its neighbours.
    crossings = [at + (abs(s[at + 1].imag) < abs(s[at - 1].imag)) for at in bounces]
    as_saved = _misfit(x, s)
    for count in range(1, len(crossings) + 1):
        for flips in combinations(crossings, count):
            flipped = np.searchsorted(sorted(flips), np.arange(len(s)), side="right") % 2 == 1
            if _misfit(x, np.where(flipped, s.conj(), s)) * _CLEARLY_BETTER < as_saved:
                return True
    return False


def _misfit(x: Floats, s: Complexes) -> float:
    return float(np.linalg.norm(one_pole_model(x, s) - s))
