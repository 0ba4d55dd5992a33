"""Two coupled modes repel. All figures are in ln f.

Uncoupled, the modes would be a detuning d apart. With a coupling k they are √(d² + 4k²) apart, each moved by
half the difference. So TE01δ jumps as another mode passes through it, and skips a gap of frequencies.
"""

from typing import Any

import numpy as np

USUAL_COUPLING = 1.2e-3  # as full-wave solutions of boxes show
UNCOUPLED_SHARE = 0.5  # of the modes, which symmetry keeps apart from TE01δ
COUPLINGS = USUAL_COUPLING * np.array([0, 0.35, 0.7, 1, 1.4, 2, 2.8])  # a coarse half-normal, but for those
COUPLING_ODDS = np.array([UNCOUPLED_SHARE, 0.16, 0.12, 0.09, 0.07, 0.04, 0.02])


def repulsion(spacing: Any, coupling: Any = USUAL_COUPLING) -> Any:
    """How far a mode that is seen `spacing` above this one has moved it. Takes numbers or arrays."""
    detuning = np.sqrt(np.maximum(0.0, np.square(spacing) - 4 * np.square(coupling)))
    return np.copysign((np.abs(spacing) - detuning) / 2, -spacing)
