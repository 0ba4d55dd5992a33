"""What a near neighbour does to a mode's unloaded Q."""

import math
from collections.abc import Sequence
from dataclasses import replace

from tuner.data import Resonance
from tuner.units import format_frequency

_DOUBTFUL_SHARE = 0.1


def depth_of(beta: float | None) -> float:
    """The diameter of a mode's circle. Where the fit gives no coupling, it is too strong to tell."""
    return 1.0 if beta is None else beta / (1 + beta)


def _doubt(mode: Resonance, other: Resonance) -> float:
    """The share by which a neighbour leaves a notch's Q0 open.

    Q0 follows from the little that passes at resonance, 1/(1 + β). Whether the neighbour's tail t adds to
    that or multiplies it depends on the two fields, which S21 does not show. Where the lines overlap, the two
    differ by Re t; further off, by (1 - d)·Re t for a neighbour of depth d.
    """
    gap_hz, depth = mode.f0_hz - other.f0_hz, depth_of(other.beta)
    tail = depth / (1 + (2 * gap_hz / other.linewidth_hz) ** 2)
    overlap = 1 / (1 + (gap_hz / (mode.linewidth_hz + other.linewidth_hz)) ** 4)
    return tail * (1 - depth * (1 - overlap)) * (1 + (mode.beta or 0))


def with_crowding(resonance: Resonance, in_view: Sequence[Resonance]) -> Resonance:
    """Widen the error bar of Q0 by what the other modes leave open, and warn if that is much."""
    others = [other for other in in_view if other is not resonance]
    if resonance.q_unloaded is None or resonance.kind != "notch" or not others:
        return resonance
    doubt = sum(_doubt(resonance, other) for other in others)
    sigma = math.hypot(resonance.q_unloaded_sigma or 0, min(doubt, 1) * resonance.q_unloaded)
    warnings, flags = resonance.warnings, resonance.flags
    if doubt > _DOUBTFUL_SHARE:
        flags += () if "overlap" in flags else ("overlap",)
        culprit = max(others, key=lambda other: _doubt(resonance, other))
        warnings += (
            f"crowded: the mode at {format_frequency(culprit.f0_hz, 5)} is so near that the unloaded Q "
            "is only a guide; f0 and the loaded Q hold",
        )
    return replace(resonance, q_unloaded_sigma=sigma, warnings=warnings, flags=flags)
