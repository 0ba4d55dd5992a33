"""How far a unit moves over the job's temperatures, and what that leaves of the tolerance."""

from typing import NamedTuple

import numpy as np

from tuner.advice.estimate.belief import Belief

_SAME_KELVIN = 3.0
_ASSUMED_SIGMAS = 3.0
_LEAST_ROOM = 0.25  # of the tolerance, that an assumed drift must leave


class Excursion(NamedTuple):
    """In ln f, from the frequency at the reference temperature."""

    low: float = 0.0
    high: float = 0.0
    guard: float = 0.0  # kept clear on each side, where the drift is assumed
    missing_kelvin: tuple[float, ...] = ()  # readings that are still needed
    measured: bool = True

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2 + self.guard


def excursion(belief: Belief, reference_c: float) -> Excursion:
    target, state = belief.job.target, belief.samples[-1].state
    if target.temperatures_c is None:
        return Excursion()
    kelvins = np.linspace(*target.temperatures_c, 21) - reference_c
    at_reference = state._replace(kelvin=0.0)
    changes, sigmas = belief.estimates(
        [state._replace(kelvin=each) for each in kelvins.tolist()], at_reference
    )
    low, high, ends = float(changes.min()), float(changes.max()), (float(kelvins[0]), float(kelvins[-1]))
    # Readings show the drift only where nothing else was changed between them.
    settings: dict[tuple[int, ...], list[float]] = {}
    for each in (sample.state for sample in belief.samples if sample.state.cut == state.cut):
        settings.setdefault((each.seating, each.setting, each.locking, each.locked), []).append(each.kelvin)
    paired = [
        kelvin for read in settings.values() if np.ptp(read) > 3 * _same_kelvin(ends) for kelvin in read
    ]
    here = settings[state.seating, state.setting, state.locking, state.locked]
    if not (missing := tuple(end for end in ends if not _covers(paired, end, ends))):
        return Excursion(low, high)
    assumed = Excursion(low, high, _ASSUMED_SIGMAS * float(sigmas.max()), measured=False)
    room = target.tolerance_hz / target.frequency_hz * (1 - _LEAST_ROOM)
    if target.soak == "sample" and belief.priors.units and not paired and assumed.half_width < room:
        return assumed
    return Excursion(
        missing_kelvin=tuple(sorted(missing, key=lambda end: _covers(here, end, ends))), measured=False
    )


def _covers(kelvins: list[float], end: float, ends: tuple[float, float]) -> bool:
    outwards = 1 if end == ends[1] else -1
    return any(outwards * (each - end) > -_same_kelvin(ends) for each in kelvins)


def _same_kelvin(ends: tuple[float, float]) -> float:
    return min(_SAME_KELVIN, (ends[1] - ends[0]) / 10)
