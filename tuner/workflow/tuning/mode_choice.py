"""The question that is left when no screw can tell the modes apart."""

from typing import Literal

from tuner.advice import PLAUSIBLE
from tuner.data import Advice
from tuner.errors import InputError
from tuner.units import format_frequency
from tuner.workflow.measuring.observation import Sighting

_NEAR, _CLEARLY_NEARER = 0.01, 0.6

ModeAnswer = float | Literal["unsure"] | None  # a frequency names the mode nearest to it


class AmbiguousMode(InputError):
    """Only the operator can say which resonance is meant."""

    title = "Which mode?"

    def __init__(self, advice: Advice, sighting: Sighting) -> None:
        fits = {seen.f0_hz: seen.resonance for seen in sighting.modes if seen.resonance}
        self.odds = tuple(mode for mode in advice.modes if mode.probability > PLAUSIBLE / len(advice.modes))
        self.candidates = tuple(fits[mode.f0_hz] for mode in self.odds)  # the likeliest first
        self.doubt = advice.reason  # the candidates, and a test to do by hand
        self.has_safe_cut = advice.action == "grind"
        otherwise = "; or give --mode unsure, for a cut that is safe for all of them" * self.has_safe_cut
        super().__init__(
            f"{self.doubt}. Nothing was recorded; name the right one with --mode FREQUENCY{otherwise}"
        )


def check_named(named_hz: float, sighting: Sighting) -> None:
    """Raises InputError unless the frequency picks out one mode. A cut on a wrong one scraps the puck."""
    distances = sorted(abs(seen.f0_hz - named_hz) for seen in sighting.modes)
    if distances[0] > _NEAR * named_hz:
        fault = "no mode is near"
    elif len(distances) > 1 and distances[0] > _CLEARLY_NEARER * distances[1]:
        fault = "two modes are about as near to"
    else:
        return
    seen = ", ".join(format_frequency(each.f0_hz, 5) for each in sighting.modes)
    raise InputError(
        f"--mode: {fault} {format_frequency(named_hz, 5)}; in view: {seen}. Nothing was recorded"
    )
