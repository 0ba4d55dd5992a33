"""The warnings that mean a result should be measured again before anyone acts on it."""

from tuner.data import Resonance

TOO_FEW_POINTS = "too few points"
SPAN_TOO_NARROW = "span too narrow"
POOR_FIT = "poor fit"
TOO_NOISY = "too noisy"


def is_trustworthy(resonance: Resonance) -> bool:
    """False if f0 or the loaded Q is in doubt; warnings that only inform do not count."""
    doubts = (TOO_FEW_POINTS, SPAN_TOO_NARROW, POOR_FIT, TOO_NOISY)
    return not any(warning.startswith(doubts) for warning in resonance.warnings)
