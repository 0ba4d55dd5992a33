"""From a sweep to its resonances."""

from tuner.analysis.candidates import Candidate
from tuner.analysis.resonances import analyse_sweep, find_candidates, find_resonances, fit_resonance

__all__ = ["Candidate", "analyse_sweep", "find_candidates", "find_resonances", "fit_resonance"]
