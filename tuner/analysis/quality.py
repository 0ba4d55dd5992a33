"""What a fit's flags mean for those who act on it."""

from tuner.data import Flag, Resonance, SeenMode

# The other flags limit only the unloaded Q.
_MEASURE_AGAIN: frozenset[Flag] = frozenset(
    {"few_points", "narrow_span", "noisy", "ripple", "poor_fit", "echo"}
)


def is_trustworthy(resonance: Resonance) -> bool:
    """False if f0 or the loaded Q is in doubt."""
    return _MEASURE_AGAIN.isdisjoint(resonance.flags)


def may_be_echo(resonance: Resonance) -> bool:
    """True if the background alone could have made it. Such a resonance never steers a cut."""
    return "echo" in resonance.flags


def as_seen_mode(fit: Resonance, q_doubtful: bool) -> SeenMode:
    return SeenMode(
        fit.f0_hz,
        fit.q_loaded,
        fit.q_unloaded,
        fit.beta,
        fit.f0_sigma_hz,
        fit.q_unloaded_sigma,
        q_doubtful,
        may_be_echo(fit),
        fit.flags,
    )
