"""The model, anchored to a unit's readings, with an honest uncertainty.

    ln f = model + offset + exponent·ℓ + curvature·ℓ² + ∫ exp(gain + steepness·x + …)·d shift
           + extras + chance

ℓ is ln(length / delivered), shift is the model's for the screw, and x runs from −1 to 1 over the travel. The
exponent of the integrand is a Chebyshev series in x, so the tuning curve takes any shape that does not turn
back. The extras are linear: glue, the lock, the varactor, temperature, and the other modes' repulsion. The
weights have normal priors. Chance (each cut, seating and turn of the screw, and drift) is a covariance.
Together they form a Gaussian process, linearised about its most probable weights.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from tuner.advice.estimate.models import ResonatorModel
from tuner.advice.estimate.priors import WEIGHTS, Priors
from tuner.advice.estimate.repulsion import USUAL_COUPLING
from tuner.advice.estimate.state import Sample, State, has_sound_q
from tuner.data import Floats
from tuner.job import Puck

# One standard deviation of each.
MICROMETER_MM = 0.002
_DIAL_TURNS = 0.5 / 360
_SLACK_SHARE = 0.25  # of the backlash
_DRIFT = 5e-6  # from one reading to the next
_LOCKING = 2e-5  # from one tightening to the next
_OTHER_RESONATOR = 0.008
JUMP = 0.02
BAD_SEATINGS = 4.0  # a speck under the puck, in usual seatings
_OWN_REPULSION = 0.8  # neighbours differ in their coupling
_LEAST_NOISE = 1e-6

_RIPPLE_WIDTH = 0.3  # in x
_SHAPE = WEIGHTS.index("offset")  # the weights before it shape the screw's curve
_CELLS = np.array([*np.linspace(0, 0.995, 13), 1.0])  # of the integral; the last gives the slope
_MOST_ITERATIONS = 40


class Estimate(NamedTuple):
    mean: float
    sigma: float


class _Terms(NamedTuple):
    """The model's figures, with a row for each state."""

    states: Floats
    flush: Floats
    linear: Floats  # what multiplies each weight after the shape's
    cells: Floats  # the screw's shift in each cell of the integral
    shape: Floats  # what multiplies each of the shape's weights there
    last_cell_mm: Floats


class Belief:
    def __init__(
        self, model: ResonatorModel, priors: Priors, samples: Sequence[Sample], start: Floats | None = None
    ) -> None:
        """`start` is a guess at the weights."""
        self.model, self.job, self.priors, self.samples = model, model.job, priors, tuple(samples)
        self.weights = priors.means if start is None else start
        self.pull = cache(self._pull)
        self._known = self._terms([sample.state for sample in samples])
        self._fit()

    def estimates(self, states: Sequence[State], since: State | None = None) -> tuple[Floats, Floats]:
        """Means and σs of ln f in those states, or of its change since another."""
        terms = self._terms([*states, since] if since else states)
        both = _Terms(*map(np.concatenate, zip(self._known, terms, strict=True)))
        values, jacobian, chance = self._linearise(both)
        known, prior = len(self.samples), jacobian @ self.priors.covariance @ jacobian.T + chance
        cross = prior[known:, :known]
        means, covariance = values[known:] + cross @ self._gain, prior[known:, known:]
        covariance = covariance - cross @ np.linalg.solve(self._covariance, cross.T)
        variances = covariance.diagonal()
        if since:
            means, variances = (
                means[:-1] - means[-1],
                variances[:-1] + variances[-1] - 2 * covariance[-1, :-1],
            )
        return means, np.sqrt(np.maximum(variances, 0.0))

    def log_f(self, state: State, since: State | None = None) -> Estimate:
        (mean,), (sigma,) = self.estimates([state], since)
        return Estimate(float(mean), float(sigma))

    def pulls(self, state: State, depths_mm: Floats) -> Floats:
        """What the screw adds to that resonator's ln f at each depth."""
        cells, shape = self._cells(state, depths_mm)
        return np.asarray((cells * np.exp(shape @ self.weights[:_SHAPE])).sum(axis=1))

    def _pull(self, state: State) -> float:
        return float(self.pulls(state, np.array([self._depth_mm(state)]))[0]) if state.depth_mm else 0.0

    def weight(self, name: str) -> Estimate:
        index = WEIGHTS.index(name)
        column = self._jacobian @ self.priors.covariance[index]
        variance = self.priors.covariance[index, index] - column @ np.linalg.solve(self._covariance, column)
        return Estimate(float(self.weights[index]), math.sqrt(max(0.0, variance)))

    def evidence(self) -> tuple[Floats, Floats]:
        """What the readings say of the weights, whatever the priors: rows · weights = values ± 1."""
        whitening = np.linalg.inv(np.linalg.cholesky(self._chance_and_noise))
        values = self._covariance @ self._gain + self._jacobian @ self.priors.means
        return whitening @ self._jacobian, whitening @ values

    def q_unloaded(self, state: State, depths_mm: Floats) -> Floats | None:
        """The last sound Q0 of this resonator, with the change of loss that the model predicts."""
        own = [s for s in self.samples if s.state.resonator == state.resonator]
        last = next(
            (s for s in reversed(own) if has_sound_q(s.reading, self.job.target.min_unloaded_q)), None
        )
        if last is None or last.reading.q_unloaded is None:
            return None
        here, loss = (
            self.model.losses(last.state, np.array([last.state.depth_mm])),
            1 / last.reading.q_unloaded,
        )
        return np.asarray(1 / np.maximum(loss + self.model.losses(state, depths_mm) - here, loss / 10))

    def length_sigma(self, length_mm: Any, ground: Any = True) -> Any:
        """In ln f. A stated length may be the one that was aimed at, not the one that was reached."""
        if not self.job.resonator.length_mm:
            return 0.0 * length_mm
        ground_mm = math.hypot(self.job.grinding.accuracy_mm, MICROMETER_MM / 2)
        exponent = self.model.exponent + self.priors["exponent"].sigma
        return exponent * np.where(ground, ground_mm, MICROMETER_MM) / length_mm

    def _fit(self) -> None:
        measured = np.array([sample.log_f for sample in self.samples])
        noise = np.diag([sample.noise**2 + _LEAST_NOISE**2 for sample in self.samples])
        for remaining in reversed(range(_MOST_ITERATIONS)):
            values, self._jacobian, chance = self._linearise(self._known)
            spread, self._chance_and_noise = self.priors.covariance @ self._jacobian.T, chance + noise
            self._covariance = self._jacobian @ spread + self._chance_and_noise
            self._gain = np.linalg.solve(self._covariance, measured - values)
            step = self.priors.means + spread @ self._gain - self.weights
            largest = float(np.abs(step[:_SHAPE]).sum())
            if largest < 2e-3 or not remaining:
                self.weights = np.concatenate([self.weights[:_SHAPE], (self.weights + step)[_SHAPE:]])
                break
            self.weights = self.weights + step / max(1.0, largest)  # the exponential overshoots otherwise

    def _linearise(self, terms: _Terms) -> tuple[Floats, Floats, Floats]:
        """The tangent plane's value at the priors' means, its slopes, and the chance covariance."""
        states: Any = State(*terms.states.T)
        cells = terms.cells * np.exp(terms.shape @ self.weights[:_SHAPE])
        shift, slope_per_mm = cells.sum(axis=1), cells[:, -1] / terms.last_cell_mm
        jacobian = np.concatenate([np.einsum("sc,scw->sw", cells, terms.shape), terms.linear], axis=1)
        jacobian[:, WEIGHTS.index("backlash")] = slope_per_mm * (states.depth_mm - states.dial_mm)
        values = (
            terms.flush + shift + jacobian @ self.priors.means - jacobian[:, :_SHAPE] @ self.weights[:_SHAPE]
        )
        return values, jacobian, self._chance(states, shift, slope_per_mm)

    def _chance(self, states: Any, shift: Floats, slope_per_mm: Floats) -> Floats:
        """`states` has an array in each field."""

        def shared(counts: Floats, sigmas: Floats) -> Floats:
            return np.asarray((counts[:, None] == counts) * (sigmas[:, None] * sigmas))

        def alike(values: Floats, width: float) -> Floats:
            return np.asarray(np.exp(-0.5 * np.square((values[:, None] - values) / width)))

        seating = self.priors.seating * (math.sqrt(0.5) + BAD_SEATINGS * states.badly_seated)
        chance = (
            shared(states.resonator, _OTHER_RESONATOR * np.sign(states.resonator))
            + shared(states.cut, self.length_sigma(states.length_mm, states.cut))
            + shared(states.seating, seating)
            + shared(states.locking, _LOCKING * states.locked)
            + shared(states.cut, _OWN_REPULSION * abs(states.repulsion))
            * alike(states.repulsion, USUAL_COUPLING / 2)
            + np.minimum.outer(states.jumps, states.jumps) * JUMP**2
            + np.minimum.outer(states.time, states.time) * _DRIFT**2
        )
        if screw := self.job.screw:
            chance += (
                shared(states.setting, slope_per_mm * (screw.accuracy_mm or _DIAL_TURNS * screw.pitch_mm))
                # After a reversal the tip may be anywhere in the play, and stays so until the next.
                + shared(states.reversal, slope_per_mm * _SLACK_SHARE * screw.backlash_mm * states.reversed)
                + shared(states.counting, slope_per_mm)
                * np.minimum.outer(states.miscount_mm2, states.miscount_mm2)
                + np.outer(shift, shift)
                * self.priors.ripple**2
                * alike(2 * states.depth_mm / screw.travel_mm, _RIPPLE_WIDTH)
            )
        return np.asarray(chance)

    def _depth_mm(self, state: State) -> float:
        return max(0.0, state.depth_mm + state.slip_mm)

    def _log_length(self, state: State) -> float:
        return math.log(state.length_mm / self.job.resonator.length_mm) if state.length_mm else 0.0

    def _cells(self, state: State, depths_mm: Floats) -> tuple[Floats, Floats]:
        edges_mm, travel_mm = depths_mm[:, None] * _CELLS, self.job.screw.travel_mm if self.job.screw else 1.0
        x = np.minimum((edges_mm[:, 1:] + edges_mm[:, :-1]) / travel_mm - 1, 1)
        shape = np.cos(np.arccos(x)[..., None] * np.arange(_SHAPE))
        shape[..., WEIGHTS.index("gain_per_cut")] = self._log_length(state)
        return np.diff(self.model.shifts(state, edges_mm)), shape

    def _terms(self, states: Sequence[State]) -> _Terms:
        count, puck = len(states), self.job.resonator
        table = np.array(states, dtype=float).reshape(count, len(State._fields))
        each: Any = State(*table.T)
        depths_mm = np.maximum(0.0, each.depth_mm + each.slip_mm)
        flush, length, diameter, shim = np.zeros((4, count))
        cells, shape = np.zeros((count, len(_CELLS) - 1)), np.zeros((count, len(_CELLS) - 1, _SHAPE))
        bodies: dict[tuple[float, float, float], list[int]] = {}
        for index, state in enumerate(states):
            bodies.setdefault((state.length_mm, state.diameter_mm, state.shim_mm), []).append(index)
        for rows in bodies.values():
            body = states[rows[0]]
            flush[rows], length[rows] = self.model.flush(body), self._log_length(body)
            if body.diameter_mm and isinstance(puck, Puck):
                diameter[rows] = math.log(body.diameter_mm / puck.diameter_mm)
            if body.shim_mm:
                shim[rows] = flush[rows] - self.model.flush(body._replace(shim_mm=0.0))
            if depths_mm[rows].any():
                cells[rows], shape[rows] = self._cells(body, depths_mm[rows])
        linear = (
            *(np.ones(count), length, length**2, diameter, each.cut > 0, each.glued, shim, np.zeros(count)),
            *(
                each.repulsion,
                each.oscillating,
                each.slide_mm,
                each.locked,
                each.volts,
                each.volts**2,
                each.kelvin,
                each.kelvin**2,
            ),
        )  # in the order of WEIGHTS
        last_cell_mm = np.maximum(depths_mm * (_CELLS[-1] - _CELLS[-2]), 1e-12)
        return _Terms(table, flush, np.array(linear).T, cells, shape, last_cell_mm)
