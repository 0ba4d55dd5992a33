"""How likely a mode is to be seen where it was, and to look as it did: if it is TE01δ, and if it is another.

Densities are per unit of ln f.
"""

import math
from functools import lru_cache
from statistics import median

import numpy as np

from tuner.advice.estimate.belief import Estimate
from tuner.advice.estimate.state import Sample, depth_of
from tuner.data import Floats, SeenMode
from tuner.physics.tuning_elements import ElementKind

SPUR_DENSITY = 3.0  # of a mode that nothing foretold
HANDLING = 1.5e-4  # σ of what temperature and a hand on the unit do from one reading to the next
_FOLLOWS_CUT = Estimate(0.75, 0.4)  # another mode's rise, over TE01δ's
_UNLIKE = 0.04  # the share of modes that break any one of the rules below
_STIRRING = 0.01  # a change of TE01δ at which any other mode may have come into view
_Q_SCATTER, _COUPLING_SCATTER = 0.15, 0.3  # of the logarithm, for one mode
_MISHAP = 1.5  # the same, after dirt, misplacing or mixing with a neighbour
_NEAR_TARGET, _LOSSY = 0.07, 0.15
_WELL_COUPLED = 0.4  # of the deepest mode's depth

# Another mode's answer to the screw, over TE01δ's: (share of modes, mean, σ). Metal raises a mode whose
# field is magnetic at the tip, as TE01δ's is, and lowers one whose field is electric there. Ceramic lowers
# all, and most the modes with an electric field along the axis. A second resonator splits the puck's modes.
_ANSWERS: dict[ElementKind, tuple[tuple[float, float, float], ...]] = {
    "metal": ((0.47, 0.0, 0.25), (0.2, -2.0, 1.5), (0.28, -10.0, 7.0), (0.05, 0.6, 0.5)),
    "dielectric": ((0.15, 0.1, 0.25), (0.3, 3.0, 1.6), (0.3, 15.0, 9.0), (0.25, 80.0, 60.0)),
    "resonator": ((0.2, 0.5, 0.5), (0.3, 3.5, 1.8), (0.3, 12.0, 7.0), (0.2, 50.0, 35.0)),
}


def normal(distance: float, sigma: float) -> float:
    return math.exp(-0.5 * (distance / sigma) ** 2) / (sigma * math.sqrt(2 * math.pi))


def first_density(distance: float, sigma: float, units: int) -> float:
    """Of TE01δ at a first reading. A few units understate the scatter, so a lot gives Student's t."""
    if not units:
        return normal(distance, sigma)
    scale = math.exp(math.lgamma((units + 1) / 2) - math.lgamma(units / 2)) / math.sqrt(units * math.pi)
    return float(scale / sigma * (1 + (distance / sigma) ** 2 / units) ** (-(units + 1) / 2))


def answer_density(moved: Floats, expected: Estimate, floor: Floats, by_screw: bool) -> Floats:
    """Of TE01δ's change after an action. `floor` is the σ of what no action explains."""
    distance, sigma, scale = moved - expected.mean, np.hypot(expected.sigma, floor), np.ones_like(moved)
    if by_screw:  # its pull is uncertain by a factor, so its scale is logarithmic
        distance, scale = (
            np.arcsinh(moved / floor) - np.arcsinh(expected.mean / floor),
            np.hypot(moved, floor),
        )
        sigma = np.minimum(sigma / np.hypot(expected.mean, floor), 2.0)
    else:
        sigma = np.hypot(sigma, 0.02 * expected.mean)
    return np.asarray(np.exp(-0.5 * (distance / sigma) ** 2) / (sigma * scale * math.sqrt(2 * math.pi)))


def other_density(moved: float, rise: float, pull: float, kind: ElementKind) -> float:
    """Of another mode's change, where a cut gave TE01δ that rise and the screw that pull."""
    beside = moved - _FOLLOWS_CUT.mean * rise
    return sum(
        share * normal(beside - mean * pull, math.hypot(sigma * pull, _FOLLOWS_CUT.sigma * rise, HANDLING))
        for share, mean, sigma in _ANSWERS[kind]
    )


def newcomer(mode: SeenMode, sample: Sample, moved: float) -> float:
    """0 to 1, of a spur's density. A weak mode comes and goes; a deep one appears only if much has moved."""
    weakness = 1.0 if mode.may_be_echo else 1 - _coupling_share(mode, sample)
    return min(1.0, _UNLIKE + weakness + moved / _STIRRING)


def prior_weight(sample: Sample, target_log_f: float) -> float:
    """0 to 1. TE01δ has a high Q0, the line is laid out for it, and the puck is chosen to suit the target."""
    mode, best_q = sample.mode, max(_sound_q(each) or 0.0 for each in (sample.mode, *sample.others))
    quality = max(_LOSSY, (q / best_q) ** 2) if (q := _sound_q(mode)) else 1.0
    near = math.exp(-0.5 * ((sample.log_f - target_log_f) / _NEAR_TARGET) ** 4)
    rules = _coupling_share(mode, sample) ** 2, near, not mode.may_be_echo
    return quality * math.prod(max(each, _UNLIKE) for each in rules)


@lru_cache(maxsize=1024)
def resemblance(mode: SeenMode, *known: SeenMode) -> float:
    """0 to 1. Dirt changes Q0 and placing changes the external Q, so each has a tail of its own."""
    likeness = 1.0
    # A Q0 that is in doubt leaves QL, which mixes the two scatters.
    sound = _sound_q(mode) and any(map(_sound_q, known))
    loss = (_sound_q, _Q_SCATTER) if sound else (_loaded_q, _COUPLING_SCATTER)
    for figure, scatter in (loss, (_external_q, _COUPLING_SCATTER)):
        value, logs = figure(mode), [math.log(each) for each in map(figure, known) if each]
        if value and logs:
            middle = median(logs)
            sigma = math.hypot(scatter, 1.5 * median(abs(each - middle) for each in logs))
            near, far = (math.exp(-0.5 * ((math.log(value) - middle) / s) ** 2) for s in (sigma, _MISHAP))
            likeness *= (1 - _UNLIKE) * near + _UNLIKE * max(far, _UNLIKE**2)
    return likeness


def _coupling_share(mode: SeenMode, sample: Sample) -> float:
    deepest = max(depth_of(each.beta) for each in (sample.mode, *sample.others))
    return min(1.0, depth_of(mode.beta) / (_WELL_COUPLED * deepest)) if deepest > 0 else 1.0


def _sound_q(mode: SeenMode) -> float | None:
    return None if mode.q_doubtful else mode.q_unloaded


def _loaded_q(mode: SeenMode) -> float | None:
    return mode.q_loaded


def _external_q(mode: SeenMode) -> float | None:
    q_loaded = mode.q_loaded or (mode.q_unloaded and mode.q_unloaded / (1 + (mode.beta or 0)))
    return q_loaded / depth_of(mode.beta) if q_loaded and mode.beta and mode.beta > 0 else None
