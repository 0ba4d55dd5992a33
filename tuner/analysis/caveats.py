"""How well is a resonance known? The warnings that make it untrustworthy, each with its likely cause."""

from collections.abc import Iterator

from tuner.analysis.appearance import contrast, encloses_origin
from tuner.analysis.circle import Circle
from tuner.analysis.noise_sources import gain_ripple
from tuner.analysis.pole_fit import Line
from tuner.analysis.residuals import misfit
from tuner.analysis.windows import Trace
from tuner.data import Flag
from tuner.units import format_frequency

_LEAST_POINTS = 5  # within one linewidth
_LEAST_MARGIN = 0.75  # linewidths from f0 to each end of the sweep
_MOST_MISFIT = 0.03  # rms, of the line's height
_MOST_Q_ERROR = 0.1
MERGED_ERROR = 0.15
_RINGING_ERROR = 0.3  # the IF filter shapes the beats too, and is not known
_BEAT_ERROR = 0.12  # without phase, ripple as strong as a peak can pass for this much of its width
_LEAST_BASELINE = 5.0  # linewidths in view
_SLOPE_ERROR = (
    0.012  # with fewer, background passes for this much of the width: the rms of cropped measured lines
)
_STRONG_RIPPLE = 5.0  # the line's contrast

_TOO_MUCH_POWER = "it leans as a nonlinear resonator does; lower the power"
_CAUSES = {
    "jitter": "its frequency jitters; look for vibration or an unsteady source",
    "drift": "its frequency may have drifted during the sweep; let the unit settle, and sweep again",
    "pull": _TOO_MUCH_POWER,
    "blur": "it looks blurred; turn smoothing off, or look for a second mode within it",
}
_OTHER_CAUSE = "look for another mode, ripple or a loose cable"


class Caveat:
    """A warning for people, and the flags that say the same to code."""

    def __init__(self, text: str, *flags: Flag) -> None:
        self.text, self.flags = text, flags


def least_error(line: Line) -> float:
    """What no covariance shows: as a share of Q, and in linewidths."""
    noise = line.fit.window.noise
    beat = _BEAT_ERROR / max(1, contrast(line)) if noise and "beat" in noise.variances else 0.0
    slope = _SLOPE_ERROR if abs(line.pole.imag) > 1 / _LEAST_BASELINE else 0.0
    return max(_distortion(line), beat, slope, _echo_error(line))


def _echo_error(line: Line) -> float:
    """A peak has no baseline to show the gain, and the echoes that ripple it also load the resonator."""
    return gain_ripple(line) if line.is_peak else 0.0


def may_be_two(line: Line) -> bool:
    """Whether it is blurred, and deeper than one notch can be."""
    window = line.fit.window
    if window.magnitude_only or not (window.noise and window.noise.flaw == "blur"):
        return False
    return bool(not line.is_peak and encloses_origin(line) and misfit(line) > _MOST_MISFIT / 10)


def _distortion(line: Line) -> float:
    """A line that is out of shape is known no better than this."""
    return _RINGING_ERROR if line.rings else misfit(line)


def doubts(
    trace: Trace, line: Line, circle: Circle, q_loaded_sigma: float | None, merged: bool
) -> Iterator[Caveat]:
    if line.doubtful:
        yield Caveat(
            "doubtful: echoes or ripple could have made this; "
            "see whether it moves with the resonator, or calibrate and sweep again",
            "echo",
        )
    yield from _sampling_doubts(trace, circle)
    uncertain = q_loaded_sigma is None or q_loaded_sigma > _MOST_Q_ERROR * circle.q_loaded
    echoes_dominate = 2 * (_echo_error(line) * circle.q_loaded) ** 2 > (q_loaded_sigma or 0) ** 2
    if merged:
        yield Caveat(
            "poor fit: it is too deep for one notch, and blurred; two modes may be crossing",
            "overlap",
            "poor_fit",
        )
    elif _distortion(line) > _MOST_MISFIT / (3 if uncertain and not echoes_dominate else 1):
        yield Caveat(f"poor fit: {_cause(line)}", "poor_fit")
    elif uncertain and line.fit.window.noise and (contrast(line) < _STRONG_RIPPLE or echoes_dominate):
        yield Caveat(
            f"poor fit: ripple leaves the loaded Q uncertain by more than {_MOST_Q_ERROR:.0%}; "
            "calibrate, or pad the cables with attenuators",
            "ripple",
        )
    elif uncertain:
        yield Caveat(
            f"too noisy: the loaded Q is uncertain by more than {_MOST_Q_ERROR:.0%}; "
            "lower the IF bandwidth, average, or couple more strongly",
            "noisy",
        )


def _cause(line: Line) -> str:
    shape, window = line.fit.shape, line.fit.window
    if line.rings:
        return "the resonator rings, as it was swept faster than it can follow; sweep more slowly"
    if shape.jump and abs(shape.jump.size) > abs(shape.pull or 0):
        size_hz, place_hz = abs(shape.jump.size) * window.half_span_hz, window.to_hz(shape.jump.place).real
        return (
            f"the resonance jumped by {format_frequency(size_hz, 2)} as the sweep passed "
            f"{format_frequency(place_hz)}; the unit was touched, or is driven too hard"
        )
    if line.movement > _MOST_MISFIT:
        return f"the resonance moves by {line.movement:.0%} of its width as it fills: {_TOO_MUCH_POWER}"
    cause = _CAUSES.get(window.noise.flaw if window.noise else "", _OTHER_CAUSE)
    return f"the data departs from the model by {misfit(line):.0%} of the resonance; {cause}"


def _sampling_doubts(trace: Trace, circle: Circle) -> Iterator[Caveat]:
    frequency_hz, width_hz = trace.frequency_hz, circle.f0_hz / circle.q_loaded
    start, stop = frequency_hz.searchsorted((circle.f0_hz - width_hz / 2, circle.f0_hz + width_hz / 2))

    def advice() -> str:
        return f"sweep {format_frequency(10 * width_hz, 2)} around {format_frequency(circle.f0_hz)}"

    if stop - start < _LEAST_POINTS:
        yield Caveat(
            f"too few points: {stop - start} within the linewidth; {advice()} with 101 or more", "few_points"
        )
    margin = min(circle.f0_hz - frequency_hz[0], frequency_hz[-1] - circle.f0_hz) / width_hz
    if margin < _LEAST_MARGIN:
        yield Caveat(
            f"span too narrow: the sweep ends {margin:.2f} linewidths from f0; {advice()}", "narrow_span"
        )
