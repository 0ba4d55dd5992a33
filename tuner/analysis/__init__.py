"""From a sweep to its resonances."""

from tuner.analysis.candidates import Candidate
from tuner.analysis.follow import Follower
from tuner.analysis.resonances import analyse_sweep, find_candidates, find_resonances, fit_resonance

__all__ = ["Candidate", "Follower", "analyse_sweep", "find_candidates", "find_resonances", "fit_resonance"]
