"""What every option starts from: the bank of hypotheses, and each one's outlook."""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import cache, cached_property
from itertools import compress

import numpy as np

from tuner.advice import cost, gate
from tuner.advice.estimate.background import Background
from tuner.advice.estimate.bank import PLAUSIBLE, estimate, mode_odds
from tuner.advice.options.landing import Landing
from tuner.advice.options.option import WORTH_TRYING, Option
from tuner.advice.options.outlook import Outlook
from tuner.advice.options.turning import Turning
from tuner.data import Floats, Reading


class Situation:
    def __init__(
        self, background: Background, readings: Sequence[Reading], earlier: Sequence[Reading]
    ) -> None:
        self.job, self.readings, self.earlier = background.model.job, readings, earlier
        self.bank = bank = estimate(background, readings)
        self.stray = mode_odds(bank, None)
        in_view = [each for each in bank if each.mode]
        in_view = [each for each in in_view if each.probability > gate.SAFE / 4 * in_view[0].probability]
        in_view.sort(key=lambda each: -mode_odds(bank, each.mode))
        self.outlooks = [Outlook(each, background) for each in in_view]
        self.odds = np.array([each.probability for each in in_view])  # given that TE01δ is in view
        self.odds /= self.odds.sum()
        # The likeliest hypothesis of the likeliest mode.
        self.lead = self.outlooks[0] if in_view else Outlook(bank[0], background)
        self.mode_proven = mode_odds(bank, self.lead.hypothesis.mode) > 1 - PLAUSIBLE
        self.turning = cache(Turning)

    @cached_property
    def landing(self) -> Landing:
        """For the puck as a cut would leave it. The hypotheses differ mainly in where they land on it."""
        lead, flush = self.lead, self.lead.flush
        if lead.may_cut:
            rise = min(max(lead.low_end - lead.flush_error, 0.0), 0.15)
            flush = flush.recut(flush.length_mm * math.exp(-rise / lead.belief.model.exponent))
        landing = Landing(lead, flush)
        if self.job.screw:  # a gap that the readings have shown stays on the target until it is moved off
            (odds, below, above), rises = self.turning(lead).gap, landing.errors - lead.flush_error
            landing.chance *= 1 - odds * ((rises > -2 * above) & (rises < below))
        return landing

    def each(self, figure: Callable[[Outlook], float]) -> Floats:
        return np.array([figure(outlook) for outlook in self.outlooks], dtype=float)

    def odds_that(self, holds: Callable[[Outlook], bool]) -> float:
        return float(self.odds @ self.each(holds))

    def informed(self, options: Sequence[Option], told: Callable[[Outlook], Hashable]) -> Floats:
        """Each hypothesis's minutes, if the best of those options were chosen once `told` is known."""
        keys, minutes = list(map(told, self.outlooks)), np.full(len(self.outlooks), cost.SCRAP)
        for key in {key for key, odds in zip(keys, self.odds, strict=True) if odds >= gate.LIKELY}:
            group = np.array([each == key for each in keys])
            odds = self.odds * group / (self.odds @ group)
            hopeful = [each for each in options if (odds * each.hope).sum() > WORTH_TRYING]
            if best := gate.cheapest(self.job, hopeful, odds):
                minutes[group] = best.minutes[group]
            if not group[0] or self.lead.hypothesis.slip:  # the options were sized for the lead, as it is
                errors = [each.flush_error for each in compress(self.outlooks, group)]
                minutes[group] = np.minimum(minutes[group], self.landing.minutes_at(errors))
        return minutes
