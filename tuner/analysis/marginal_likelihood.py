"""How probable a window is under a model: its lines, plus noise whose correlations are learnt from it.

The variances of the sources are those of greatest marginal likelihood, found by MacKay's fixed-point
rule. The lines' own parameters are integrated out, so each line pays for the freedom that it brings.
"""

from dataclasses import dataclass, replace

import numpy as np

from tuner.analysis.matrices import whitener
from tuner.analysis.noise_sources import BACKGROUND, FLAWS, Mixture, sources_for
from tuner.analysis.pole_fit import Fit, optimise, project
from tuner.analysis.windows import Noise, Values
from tuner.data import Floats

_MAX_ROUNDS = 5
_UPDATES = 4  # of the variances, between two fits of the lines
_SETTLED = 2.0  # of χ²: a refit that gains less has moved the lines by about their error
_LEAST_SHARE = 0.03  # of one value: a source that is not needed stays just in reach
_DYNAMIC_RANGE = 1e-11  # of the covariance, which must stay invertible


@dataclass(frozen=True, eq=False)
class Explanation:
    fit: Fit  # under the learnt noise
    log_evidence: float
    surprise: Values  # whitens a change that neither the noise nor the lines' parameters foresee


def explain(fit: Fit, glitch_at: float | None = None, rounds: int = _MAX_ROUNDS) -> Explanation:
    """Learn the noise from the residual and refit the lines under it, in turn."""
    best = last = _learn(fit, glitch_at)
    for done in range(1, rounds):
        refitted = optimise(last.fit.window, last.fit.shape, 6)
        if done > 1 and last.fit.cost - refitted.cost < _SETTLED:
            return replace(last, fit=refitted) if last is best else best
        latest = _learn(refitted, glitch_at)
        best = max(best, latest, key=lambda each: each.log_evidence)
        # A first loss is no reason to stop: noise learnt from a wrong line takes time to unlearn.
        if done > 1 and latest.log_evidence < last.log_evidence + 1:
            break
        last = latest
    return best


def _learn(fit: Fit, glitch_at: float | None) -> Explanation:
    window, mixture = fit.window, sources_for(fit, glitch_at)
    residual = window.cells(window.y - fit.model)
    freedom = _freedom(fit)
    floor = (_DYNAMIC_RANGE * freedom.diagonal().real.mean() + 1e-100) * np.eye(len(residual))
    freedom += floor
    most = np.array([FLAWS.get(name, np.inf) for name in mixture.names]) ** 2
    variances = np.where(
        most < np.inf, most / 100, np.vdot(residual, residual).real / 10 / (mixture.powers + 1e-100)
    )
    for name, known in (window.noise.variances if window.noise else {}).items():
        if name in mixture.names:
            variances[mixture.names.index(name) :][: len(known)] = known
    for remaining in range(_UPDATES - 2 * bool(window.noise), -1, -1):
        variances = np.minimum(variances, most)
        surprise = whitener(freedom + mixture.covariance(variances))
        innovation = surprise @ residual
        if remaining:
            pull = innovation @ surprise.conj()
            seen, expected = (
                mixture.traces(pull.conj()[:, None] * pull),
                mixture.traces(surprise.T @ surprise.conj()),
            )
            variances = np.maximum(variances * seen, _LEAST_SHARE) / (np.abs(expected) + 1e-100)
    deviance = np.vdot(innovation, innovation).real - 2 * np.log(surprise.diagonal().real).sum()
    refitted = project(replace(window, noise=_noise(fit, mixture, variances, floor)), fit.shape)
    return Explanation(refitted, float(np.fmax(-deviance * fit.values_per_point / 2, -1e9)), surprise)


def _freedom(fit: Fit) -> Values:
    """The covariance that the priors of the fit's parameters add: each may change by its own size."""
    window, shape = fit.window, fit.shape
    level = np.sqrt(np.mean(np.abs(window.y) ** 2))
    sizes = [level] * (shape.degree + 1)
    for index in range(len(shape.poles + shape.held_poles)):
        sizes += [abs(fit.residue(index))] * (3 - fit.values_per_point)
    widths = [abs(pole.imag) for pole in shape.poles for _ in "xy"]
    scales = np.array(widths + widths[: bool(shape.jump) + (shape.pull is not None)] + [1.0])
    rows = window.cells(
        np.concatenate([fit.basis * np.array(sizes)[:, None], fit.slopes() * scales[:, None]])
    )
    return rows.T @ rows.conj()


def _noise(fit: Fit, mixture: Mixture, variances: Floats, floor: Floats) -> Noise:
    """The background is measured from its value at the main line, so the fit's constant is that value."""
    window = fit.window
    place = fit.shape.poles[0].real if fit.shape.poles else 0.0
    anchor = int(np.abs(window.cells(window.x) - place).argmin())
    whitening = whitener(floor + mixture.covariance(variances, anchor))
    background = floor + mixture.covariance(variances * mixture.among((*BACKGROUND, "step")), anchor)
    flaw = mixture.names[int(np.argmax(variances * mixture.powers * mixture.among(FLAWS)))]
    names = mixture.names
    by_name = {name: variances[names.index(name) :][: names.count(name)] for name in set(names)}
    return Noise(whitening, by_name, background, flaw if flaw in FLAWS else "")
