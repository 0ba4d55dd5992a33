"""How a real unit may differ from its model: normal priors on the weights of the belief, all in ln f."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tuner.data import Floats

# The first six shape the screw's curve; see `belief`.
WEIGHTS = (
    *("gain", "steepness", "bend", "twist", "kink", "gain_per_cut"),
    *("offset", "exponent", "curvature", "diameter", "reseating", "glue", "shim", "backlash", "repulsion"),
    *("pulling", "slide", "lock", "sensitivity", "sensitivity_bend", "drift", "drift_bend"),
)
_WITHIN_LOT_SHARE = 0.3


class Normal(NamedTuple):
    sigma: float
    mean: float = 0.0
    within_lot: float | None = None  # σ between the units of one lot; by default a share of `sigma`


@dataclass(frozen=True, eq=False)
class Priors:
    means: Floats
    covariance: Floats
    within_lot: Floats
    seating: float = 0.0  # σ of the change when the resonator is taken out and put back
    ripple: float = 0.0  # share of the screw's shift that the weights do not describe
    units: int = 0  # of the lot, from which these were learnt

    @staticmethod
    def of(seating: float = 0.0, ripple: float = 0.0, **weights: Normal) -> "Priors":
        size = len(WEIGHTS)
        return Priors(np.zeros(size), np.zeros((size, size)), np.zeros(size), seating, ripple).but(**weights)

    def __getitem__(self, name: str) -> Normal:
        index = WEIGHTS.index(name)
        return Normal(float(np.sqrt(self.covariance[index, index])), float(self.means[index]))

    def but(self, **weights: Normal) -> "Priors":
        """With other priors for these weights, each independent of the rest."""
        means, covariance, within_lot = self.means.copy(), self.covariance.copy(), self.within_lot.copy()
        for name, (sigma, mean, within) in weights.items():
            index = WEIGHTS.index(name)
            covariance[index] = covariance[:, index] = 0.0
            means[index], covariance[index, index] = mean, sigma**2
            within_lot[index] = _WITHIN_LOT_SHARE * sigma if within is None else within
        return replace(self, means=means, covariance=covariance, within_lot=within_lot)

    def widened(self, **shifts: float) -> "Priors":
        """By one more cause of error, of which one standard deviation shifts these weights so far."""
        vector = np.array([shifts.get(name, 0.0) for name in WEIGHTS])
        return replace(self, covariance=self.covariance + np.outer(vector, vector))
