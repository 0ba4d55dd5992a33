"""What is known of a unit before its first reading: the job's model, its lot, and any mode charts."""

from dataclasses import dataclass
from functools import cached_property
from statistics import median

from tuner.advice.estimate.belief import Belief
from tuner.advice.estimate.models import Description, ResonatorModel
from tuner.advice.estimate.neighbours import Pattern, charted
from tuner.advice.state_checks import check_size
from tuner.data import ModeChart, Reading, SeenMode

_ODD_PUCK, _ODD_PUCK_SIGMA = 0.003, 0.03  # one that is unlike its lot
_DELIVERED_MM = 0.025  # either side of the length that was ordered


@dataclass(frozen=True, eq=False)
class Experience:
    """What a lot's finished units have taught."""

    units: int
    description: Description
    k_ghz_mm: float | None  # the lot's Trans-Tech constant
    order_length_mm: float | None  # leaves nearly every unit long enough
    lengths_mm: tuple[float, ...] = ()  # as they came
    modes: tuple[SeenMode, ...] = ()  # TE01δ as they came
    patterns: tuple[Pattern, ...] = ()  # the other modes of the latest units


@dataclass(frozen=True)
class Background:
    model: ResonatorModel
    lot: Experience | None = None
    charts: tuple[ModeChart, ...] = ()

    def __post_init__(self) -> None:
        check_size(self.model.job)

    @property
    def descriptions(self) -> list[Description]:
        if self.lot is None:
            return self.model.descriptions
        usual = self.lot.description
        return [
            usual,
            usual._replace(probability=_ODD_PUCK, priors=usual.priors.widened(offset=_ODD_PUCK_SIGMA)),
        ]

    @cached_property
    def patterns(self) -> tuple[Pattern, ...]:
        """Measured ones are better than solved ones."""
        if self.lot and self.lot.patterns:
            return self.lot.patterns
        blank = Belief(self.model, self.model.descriptions[0].priors, [])
        return tuple(charted(blank, chart) for chart in self.charts)

    def usual_lengths_mm(self, reading: Reading) -> list[float]:
        """What its length may really be."""
        job, stated_mm = self.model.job, reading.length_mm
        usual_mm = {job.resonator.length_mm} if job.may_grind and not reading.glued else set()
        # The length to order changes as the lot teaches, and pucks made to it are no surprise.
        known_mm = [*self.lot.lengths_mm, self.lot.order_length_mm or 0.0] if self.lot else [stated_mm]
        if usual_mm and all(abs(stated_mm - each_mm) > _DELIVERED_MM for each_mm in known_mm):
            usual_mm.add(median(known_mm[:-1]))
        longest_mm = self.model.longest_mm(reading.screw_mm + reading.shim_mm)
        return sorted(mm for mm in usual_mm if abs(mm - stated_mm) > _DELIVERED_MM and mm < longest_mm)
