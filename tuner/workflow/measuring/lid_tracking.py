"""Follow one mode while the lid comes off, the puck is slid, and the lid goes back on."""

import math

from tuner.analysis import Follower
from tuner.data import Resonance
from tuner.workflow.measuring.expected import Expected
from tuner.workflow.measuring.observation import Observation
from tuner.workflow.measuring.search import quick_survey
from tuner.workflow.measuring.sweeper import Sweeper
from tuner.workflow.measuring.zoom import ZOOM_LINEWIDTHS, ZOOM_POINTS, Mode

# The lid lowers the frequency by up to 1.5 %, and takes the screw's pull away with it.
_SEARCH_SHARE = 0.1
# σ of the logarithm of each, from one look to the next.
_FREQUENCY, _EXTERNAL_Q, _UNLOADED_Q = 0.015, 0.3, 0.5
_ALIKE_SIGMAS = 3.0


def external_q(fit: Resonance) -> float | None:
    """Set by the gap alone, whereas β and the loaded Q also follow the lid's losses."""
    return fit.q_loaded * (1 + 1 / fit.beta) if fit.beta else None


class LidTracker:
    """The frequency jumps with the lid, so the mode is known by its Qs."""

    def __init__(self, resonance: Resonance) -> None:
        self.last = self._closed = resonance
        self._follower = Follower()

    def follow(self, sweeper: Sweeper) -> Observation | None:
        last = self.last
        sweep = sweeper.sweep(sweeper.around(last.f0_hz, ZOOM_LINEWIDTHS * last.linewidth_hz), ZOOM_POINTS)
        near = (Mode(sweep, each) for each in sweeper.resonances(sweep, self._follower.resonances))
        modes = [mode for mode in near if self._unlikeness(mode) < _ALIKE_SIGMAS]
        if not modes:
            band = sweeper.around(self._closed.f0_hz, _SEARCH_SHARE * self._closed.f0_hz)
            expected = Expected(last.f0_hz, 0, q_loaded=last.q_loaded)
            modes = list(quick_survey(sweeper, band, expected, persist=False).sound_modes)
        if not modes:
            return None
        mode = min(modes, key=self._unlikeness)
        self.last = mode.resonance
        return Observation.fitted(mode.sweep, mode.resonance)

    def _unlikeness(self, mode: Mode) -> float:
        fit, last, closed = mode.resonance, self.last, self._closed
        return math.hypot(
            min(abs(log_ratio(fit.f0_hz, each.f0_hz)) for each in (last, closed)) / _FREQUENCY,
            log_ratio(external_q(fit), external_q(last)) / _EXTERNAL_Q,
            log_ratio(fit.q_unloaded, closed.q_unloaded) / _UNLOADED_Q,
        )


def log_ratio(one: float | None, other: float | None) -> float:
    """0 if either is not known."""
    return math.log(one / other) if one and other else 0.0
