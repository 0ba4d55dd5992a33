"""The TE01δ mode of a puck in a round housing, by axisymmetric spectral elements."""

from tuner.physics.solver.cavity import Cavity, Dielectric, TuningElement
from tuner.physics.solver.mode import Mode, solve

__all__ = ["Cavity", "Dielectric", "Mode", "TuningElement", "solve"]
