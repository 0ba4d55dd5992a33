"""The paths of the other modes, from a unit's readings, its lot's, or a mode chart.

    detuning from TE01δ = spacing + lag·rise + answer·(pull / 0.5 %)^0.8 − pull + bends

`rise` is what cutting and the ceramic have added to TE01δ, and `pull` what the screw has. The three weights
are normal, and the bends a Gaussian process. The power is below 1 because a mode that fills the housing
feels the screw earlier than TE01δ does. Each guess at the coupling undoes the repulsion in the readings, and
is weighed by how smooth a path that leaves.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from tuner.advice.estimate.belief import Belief, Estimate
from tuner.advice.estimate.likelihoods import SPUR_DENSITY, normal, other_density, resemblance
from tuner.advice.estimate.repulsion import UNCOUPLED_SHARE, USUAL_COUPLING, repulsion
from tuner.advice.estimate.state import Sample, State
from tuner.data import Floats, ModeChart, SeenMode

KNOWN_SPACING = 0.015  # a neighbour that is less sure than this is not foretold
_MEANS, _SIGMAS = np.array([0.0, -0.3, 0.0]), np.array([1.0, 0.35, 0.05])  # spacing, lag, answer
_BETWEEN_UNITS = np.array([0.005, 0.05, 0.002])
_CHART_SIGMA, _MOST_CHARTED_PULL, _LEAST_DIP = 0.006, 0.015, 0.05
_USUAL_PULL, _POWER = 0.005, 0.8
_BEND_SHARE = 0.15  # σ of the bends, over the answer
_SEATING, _NOISE = 5e-4, 3e-5  # σ of a seating, and of a reading
_SAME_MODE_SIGMAS = 2.5
_COUPLINGS, _FREEDOM = 24, 6  # guesses, and the tails of their likelihood: a third mode bends a path too
_QUANTILES = np.array([NormalDist().inv_cdf((index + 0.5) / 9) for index in range(9)])


class Point(NamedTuple):
    rise: float
    pull: float
    spacing: float
    mode: SeenMode | None = None
    state: State = State(0.0)


@dataclass(frozen=True, eq=False)
class Path:
    """What is expected of a mode in another unit."""

    weights: Floats
    covariance: Floats
    mode: SeenMode | None = None

    def spacing(self, rise: float, pull: float) -> Estimate:
        terms = _terms(rise, pull)
        return Estimate(float(self.weights @ terms) - pull, math.sqrt(terms @ self.covariance @ terms))


Pattern = tuple[Path, ...]  # all that one unit showed


class Crossing(NamedTuple):
    """A neighbour's effect with the screw at some frequency. The first axis runs over the guesses."""

    weights: Floats
    offset: Floats  # by which the screw must pull further, to make up for the repulsion
    detuning: Floats
    gap_below: Floats  # from that frequency down to the gap's lower edge; both are positive in the gap
    gap_above: Floats
    last_repulsion: Floats  # at the last reading

    def mean(self, values: Any) -> Any:
        return self.weights @ values


class Neighbour:
    def __init__(self, points: Sequence[Point], like: Sequence[Path] = ()) -> None:
        """`like` is what other units showed of this mode."""
        self.points = points
        points = list({(each.state.seating, each.state.setting): each for each in points}.values())
        rises, pulls, spacings = np.array([each[:3] for each in points]).T
        self.couplings, priors = _couplings(float(abs(spacings).min()))
        self._repulsions = repulsion(spacings, self.couplings[:, None])
        detunings = spacings + 2 * self._repulsions
        precisions = [np.linalg.inv(each.covariance) for each in like] or [np.diag(_SIGMAS**-2)]
        self._prior = np.linalg.inv(np.mean(precisions, axis=0))
        informed = [inverse @ each.weights for inverse, each in zip(precisions, like, strict=False)]
        self._means = self._prior @ np.mean(informed, axis=0) if like else _MEANS
        self._terms = _terms(rises, pulls - self._repulsions)
        self._seatings = np.array([each.state.seating for each in points])
        residuals = detunings + pulls - self._repulsions - self._terms @ self._means
        self._weights = self._means[None]
        for _ in range(2):  # the bends are as large as the answer, which the first round finds
            self._bends = _BEND_SHARE * abs(self._weights[0, 2]) + _SEATING
            covariance = self._kernel(self._terms, self._seatings) + _NOISE**2 * np.eye(len(points))
            self._inverse = np.linalg.inv(covariance)
            self._gain = np.einsum("kij,kj->ki", self._inverse, residuals)
            self._weights = self._means + np.einsum("ki,kiw->kw", self._gain, self._terms) @ self._prior
        misfits = (_FREEDOM + len(points)) * np.log1p((self._gain * residuals).sum(axis=1) / _FREEDOM)
        fit = -0.5 * (misfits + np.linalg.slogdet(covariance)[1])
        # Spacings bunch up at twice the coupling.
        odds = (
            priors * np.exp(fit - fit.max()) * (abs(spacings) / np.maximum(abs(detunings), 1e-9)).max(axis=1)
        )
        self.odds: Floats = odds / odds.sum() if odds.sum() else priors / priors.sum()

    def spacing(self, rise: float, pull: float, seating: int = -1) -> Estimate:
        (means,), (sigmas,) = (
            each.T for each in self._detunings(np.array([rise]), np.array([pull]), seating)
        )
        mean = float(self.odds @ means)
        return Estimate(mean, math.sqrt(self.odds @ (sigmas**2 + (means - mean) ** 2)))

    def crossing(self, rises: Floats, pulls: Floats, seating: int = -1) -> Crossing:
        """For each of those resonators, with the screw set to read as if it pulled that far unrepelled.

        With a further pull x, the neighbour is at d − m·x, and the reading is right where x·(d − m·x) = k².
        """
        kept = self.odds > 1e-4
        here, sigmas = self._detunings(rises, pulls, seating)
        closing = (here - self._detunings(rises, pulls + _SEATING, seating)[0]) / _SEATING
        detuning = (here[kept, None] + _QUANTILES[:, None] * sigmas[kept, None]).reshape(-1, len(rises))
        weights, k, last, closing = (
            np.repeat(each[kept], len(_QUANTILES), axis=0)
            for each in (
                self.odds / len(_QUANTILES),
                self.couplings[:, None],
                self._repulsions[:, -1],
                closing,
            )
        )
        m = closing - 1
        half_gap = k * np.where(m > 1, 2 * np.sqrt(abs(m)), abs(closing))
        edge = np.maximum(abs(detuning), half_gap) + 1e-12
        offset = np.sign(detuning) * 2 * k**2 / (edge + np.sqrt(np.maximum(edge**2 - 4 * m * k**2, 0)))
        per_pull = np.maximum(abs(closing), 0.1)
        below, above = ((half_gap + side * np.sign(closing) * detuning) / per_pull for side in (-1, 1))
        return Crossing(weights / weights.sum(), offset, detuning - closing * offset, below, above, last)

    def mixed_odds(self, share: float) -> float:
        """That less than this share of the mode at the last reading is TE01δ."""
        return float(self.odds @ (abs(self._repulsions[:, -1]) > (1 - share) * abs(self.points[-1].spacing)))

    def in_another_unit(self, offset_sigma: float = 0.0) -> Path:
        best = int(self.odds.argmax())
        spread, weights = self._terms[best] @ self._prior, self._weights[best]
        scatter = _BETWEEN_UNITS**2 + (_BEND_SHARE * weights) ** 2 + np.array([offset_sigma**2, 0, 0])
        covariance = self._prior - spread.T @ self._inverse[best] @ spread + np.diag(scatter)
        return Path(weights, covariance, self.points[0].mode)

    def _kernel(self, terms: Floats, seatings: Any) -> Floats:
        """Between those points and the measured ones, for each coupling."""
        apart = terms[..., :, None, 2] - self._terms[:, None, :, 2]
        same = seatings[:, None] == self._seatings
        bends = self._bends**2 * np.exp(-0.5 * apart**2) * (0.8 + 0.2 * same) + _SEATING**2 * same
        return np.asarray(terms @ self._prior @ self._terms.transpose(0, 2, 1) + bends)

    def _detunings(self, rises: Floats, pulls: Floats, seating: int) -> tuple[Floats, Floats]:
        terms = _terms(rises, pulls)
        cross = self._kernel(terms, np.full(len(rises), seating))
        prior = (terms @ self._prior * terms).sum(axis=1) + self._bends**2 + _SEATING**2
        variances = prior - (cross @ self._inverse * cross).sum(axis=2)
        means = terms @ self._means + np.einsum("kpi,ki->kp", cross, self._gain) - pulls
        return means, np.sqrt(np.maximum(variances, _NOISE**2))


def _terms(rise: Any, pull: Any) -> Floats:
    """The power is made a straight line close to flush, where a pull is hardly known."""
    share = np.asarray(pull) / _USUAL_PULL
    bent = share * (share**2 + 0.04) ** ((_POWER - 1) / 2)
    return np.stack(np.broadcast_arrays(1.0, rise, bent), axis=-1)


def _couplings(least_spacing: float) -> tuple[Floats, Floats]:
    """Guesses and their prior weights. Two modes never come closer than twice their coupling."""
    angles = (np.arange(_COUPLINGS) + 0.5) * math.pi / 2 / _COUPLINGS  # dense near that bound
    most = min(least_spacing / 2, 3 * USUAL_COUPLING)
    couplings = most * np.sin(angles)
    density = 2 * np.exp(-0.5 * (couplings / USUAL_COUPLING) ** 2) / USUAL_COUPLING / math.sqrt(2 * math.pi)
    priors = (1 - UNCOUPLED_SHARE) * density * most * np.cos(angles) * 2 * angles[0]
    return np.array([0.0, *couplings]), np.array([UNCOUPLED_SHARE, *priors])


def rise_of(belief: Belief, flush_log_f: Any) -> Any:
    """Above the model's usual puck as delivered."""
    usual = belief.model.descriptions[0].priors["offset"].mean
    return flush_log_f - belief.model.flush(State(belief.job.resonator.length_mm)) - usual


def pattern_density(point: Point, patterns: Sequence[Pattern]) -> float:
    """Of one of the patterns' modes at that distance from TE01δ, and of that look."""
    total = 0.0
    for path in (each for pattern in patterns for each in pattern):
        expected = path.spacing(point.rise, point.pull)
        total += normal(point.spacing - expected.mean, expected.sigma) * _likeness(point.mode, path.mode)
    return total / max(1, len(patterns))


def _likeness(one: SeenMode | None, other: SeenMode | None) -> float:
    """A neighbour's coupling changes much as it mixes with others, so its look counts for less."""
    return float(resemblance(one, other) ** 0.3) if one and other else 1.0


def measured(belief: Belief, known: Sequence[Pattern] = ()) -> list[Neighbour]:
    """The neighbours of the present resonator. What `known` says of each is its prior."""
    samples = [
        s for s in belief.samples if s.neighbours and s.state.resonator == belief.samples[-1].state.resonator
    ]
    if not samples:
        return []
    flush = [s.state.with_screw(0.0, belief.job)._replace(repulsion=0.0) for s in samples]
    tracks: list[list[Point]] = []
    for sample, flush_log_f in zip(samples, belief.estimates(flush)[0].tolist(), strict=True):
        tracks = _extended(
            belief, tracks, _points(sample, rise_of(belief, flush_log_f), sample.log_f - flush_log_f)
        )
    return [Neighbour(track, _like(track[0], known)) for track in tracks]


def _points(sample: Sample, rise: float, pull: float) -> list[Point]:
    return [Point(rise, pull, sample.spacing(mode), mode, sample.state) for mode in sample.neighbours]


def charted(belief: Belief, chart: ModeChart) -> Pattern:
    tuned = next(path for path in chart.paths if path.label == "TE01δ")
    rise, pattern = rise_of(belief, belief.model.flush(State(chart.length_mm))), []
    for path in chart.paths:
        if path is tuned or (path.dip and not any(dip > _LEAST_DIP for dip in path.dip)):
            continue
        points = [
            Point(rise, math.log(hz / tuned.f0_hz[0]), math.log(f0_hz / hz), None, State(0.0, seating=index))
            for index, (hz, f0_hz) in enumerate(zip(tuned.f0_hz, path.f0_hz, strict=True))
        ]
        if points := [p for p in points if abs(p.pull) < _MOST_CHARTED_PULL and math.isfinite(p.spacing)]:
            pattern.append(Neighbour(points).in_another_unit(_CHART_SIGMA))
    return tuple(pattern)


def _extended(belief: Belief, tracks: list[list[Point]], points: list[Point]) -> list[list[Point]]:
    """Give each point to the track that it most likely continues, or to a new one."""
    kind, pairs = belief.job.screw.kind if belief.job.screw else "metal", []
    for index, track in enumerate(tracks):
        near = min(reversed(track), key=lambda each: abs(each.pull - points[0].pull))
        rise, pull = points[0].rise - near.rise, points[0].pull - near.pull
        fitted = Neighbour(track).spacing(*points[0][:2], points[0].state.seating) if len(track) > 1 else None
        for point in points:
            density = other_density(point.spacing - near.spacing + rise + pull, rise, pull, kind)
            if fitted:
                density = (
                    density + normal(point.spacing - fitted.mean, math.hypot(fitted.sigma, _SEATING))
                ) / 2
            pairs.append((density * _likeness(point.mode, near.mode), index, point))
    continued: dict[int, Point] = {}
    for density, index, point in sorted(pairs, key=lambda pair: -pair[0]):
        if density > SPUR_DENSITY / 10 and index not in continued and point not in continued.values():
            continued[index] = point
    longer = [
        [*track, continued[index]] if index in continued else track for index, track in enumerate(tracks)
    ]
    return longer + [[point] for point in points if point not in continued.values()]


def _like(point: Point, known: Sequence[Pattern]) -> list[Path]:
    def sigmas_off(path: Path) -> float:
        expected = path.spacing(point.rise, point.pull)
        return abs(point.spacing - expected.mean) / expected.sigma

    nearest = [min(pattern, key=sigmas_off) for pattern in known if pattern]
    return [path for path in nearest if sigmas_off(path) < _SAME_MODE_SIGMAS]
