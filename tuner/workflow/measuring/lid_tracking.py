"""Follow one mode while the lid comes off, the puck is slid, and the lid goes back on."""

import math
from collections.abc import Sequence

from tuner.analysis import Follower
from tuner.data import Resonance
from tuner.workflow.measuring.expected import Expected
from tuner.workflow.measuring.observation import Observation
from tuner.workflow.measuring.search import quick_survey
from tuner.workflow.measuring.sweeper import Sweeper
from tuner.workflow.measuring.zoom import ZOOM_LINEWIDTHS, ZOOM_POINTS, Mode

# The lid lowers the frequency by up to 1.5 %, and takes the screw's pull away with it.
_SEARCH_SHARE = 0.1
# σ of the logarithms of the frequency and of Q0: with the lid as it was, and once it has come off.
_LID_KEPT, _LID_MOVED = (1e-3, 0.05), (0.015, 0.5)
_EXTERNAL_Q = 0.3  # the same, from one look to the next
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
        last, closed = self.last, self._closed
        sweep = sweeper.sweep(sweeper.around(last.f0_hz, ZOOM_LINEWIDTHS * last.linewidth_hz), ZOOM_POINTS)
        near = [Mode(sweep, each) for each in sweeper.resonances(sweep, self._follower.resonances)]
        if not (mode := self._likest(near, last, _LID_KEPT, _ALIKE_SIGMAS)):
            band = sweeper.around(closed.f0_hz, _SEARCH_SHARE * closed.f0_hz)
            expected = Expected(last.f0_hz, 0, q_loaded=last.q_loaded)
            modes = quick_survey(sweeper, band, expected, persist=False).sound_modes
            mode = self._likest(modes, closed, _LID_KEPT, _ALIKE_SIGMAS) or self._likest(
                modes, closed, _LID_MOVED
            )
        if mode is None:
            return None
        self.last = mode.resonance
        return Observation.fitted(mode.sweep, mode.resonance)

    def _likest(
        self, modes: Sequence[Mode], like: Resonance, sigmas: tuple[float, float], within: float = math.inf
    ) -> Mode | None:
        def distance(mode: Mode) -> float:
            fit = mode.resonance
            return math.hypot(
                log_ratio(fit.f0_hz, like.f0_hz) / sigmas[0],
                log_ratio(fit.q_unloaded, like.q_unloaded) / sigmas[1],
                log_ratio(external_q(fit), external_q(self.last)) / _EXTERNAL_Q,
            )

        return min((mode for mode in modes if distance(mode) < within), key=distance, default=None)


def log_ratio(one: float | None, other: float | None) -> float:
    """0 if either is not known."""
    return math.log(one / other) if one and other else 0.0
