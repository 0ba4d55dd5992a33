"""The TE01δ mode of a puck in a round can, by spectral elements."""

from tuner.physics.solver.cavity import Cavity, Ceramic, Spacer, Tuner
from tuner.physics.solver.mode import Mode, solve

__all__ = ["Cavity", "Ceramic", "Mode", "Spacer", "Tuner", "solve"]
