"""Two coupled modes repel. All figures are in ln f.

Uncoupled, the modes would be a detuning d apart. With a coupling k they are √(d² + 4k²) apart, each moved by
half the difference. So TE01δ jumps as another mode passes through it, and skips a gap of frequencies.
"""

from typing import Any

import numpy as np

USUAL_COUPLING = 1.2e-3  # σ of a half-normal, as full-wave solutions of boxes show
UNCOUPLED_SHARE = 0.5  # of the modes, which symmetry keeps apart from TE01δ
USUAL = 3  # its place in a coarse grid of couplings
COUPLINGS = USUAL_COUPLING * np.arange(3 * USUAL) / USUAL
COUPLING_ODDS = np.exp(-0.5 * (COUPLINGS / USUAL_COUPLING) ** 2)
COUPLING_ODDS = (1 - UNCOUPLED_SHARE) * COUPLING_ODDS / COUPLING_ODDS.sum() + UNCOUPLED_SHARE * (
    COUPLINGS == 0
)


def repulsion(spacing: Any, coupling: Any = USUAL_COUPLING) -> Any:
    """How far a mode that is seen `spacing` above this one has moved it. Takes numbers or arrays."""
    detuning = np.sqrt(np.maximum(0.0, np.square(spacing) - 4 * np.square(coupling)))
    return np.copysign((np.abs(spacing) - detuning) / 2, -spacing)
