"""Follow one mode while the operator turns the screw."""

from tuner.data import Resonance
from tuner.workflow.search import ZOOM_LINEWIDTHS, Mode, nearest, survey, sweep_around
from tuner.workflow.sweeper import Band, Sweeper

_WIDENING = 4
_WIDEST_SHARE = 0.12  # of the frequency: a screw's usable range, either way


class Tracker:
    """One narrow sweep a call; each call that misses the mode makes the next one wider."""

    def __init__(self, resonance: Resonance) -> None:
        self.last = resonance
        self._misses = 0

    def follow(self, sweeper: Sweeper) -> Mode | None:
        last = self.last
        narrow_hz = ZOOM_LINEWIDTHS * last.linewidth_hz
        span_hz = max(narrow_hz, min(narrow_hz * _WIDENING**self._misses, _WIDEST_SHARE * last.f0_hz))
        if self._misses < 2:
            seen = sweep_around(sweeper, last.f0_hz, span_hz)
        else:
            band = Band.around(last.f0_hz, span_hz).within(sweeper.reach(last.f0_hz))
            seen = list(survey(sweeper, band, sharpest_q=2 * last.q_loaded).modes)
        # With the puck out of its housing, a neighbouring mode must not capture the needle.
        mode = nearest((each for each in seen if _resembles(each.resonance, last)), last.f0_hz)
        if mode:
            self.last, self._misses = mode.resonance, 0
        else:
            self._misses = min(self._misses + 1, 8)
        return mode


def _resembles(resonance: Resonance, last: Resonance) -> bool:
    return resonance.kind == last.kind and 0.7 < resonance.q_loaded / last.q_loaded < 1 / 0.7
