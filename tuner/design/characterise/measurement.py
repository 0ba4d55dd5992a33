"""What was measured, as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from tuner.analysis.quality import as_seen_mode, is_trustworthy
from tuner.data import Resonance, SeenMode

_WEAK_COUPLING = 0.1  # β: a peak 21 dB below the thru


@dataclass(frozen=True)
class Measurement:
    modes: tuple[SeenMode, ...]  # all that were in view; at least one
    temperature_c: float | None = None
    warnings: Mapping[float, tuple[str, ...]] = field(default_factory=dict)  # of each mode, by its `f0_hz`
    band_hz: tuple[float, ...] = ()  # the ends of what was in view
    screw_mm: float | None = None  # None: as the fixture has it


def seen_mode(fit: Resonance, q_doubtful: bool) -> SeenMode:
    """A weakly coupled transmission needs no thru: 6 dB of cable loss would move Q0 by no more than β."""
    mode = as_seen_mode(fit, q_doubtful or "coupling_ambiguous" in fit.flags)
    if not (q_doubtful and is_trustworthy(fit) and fit.kind == "transmission"):
        return mode
    if fit.q_unloaded and fit.beta and fit.beta < _WEAK_COUPLING:
        return replace(
            mode, q_doubtful=False, q_unloaded_sigma=(fit.q_unloaded_sigma or 0) + fit.beta * fit.q_unloaded
        )
    return mode
