"""From a fitted line to a Resonance: values, error bars, warnings and the curve to draw."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebval

from tuner.analysis.appearance import swings
from tuner.analysis.caveats import MERGED_ERROR, Caveat, doubts, least_error, may_be_two
from tuner.analysis.circle import NUDGE, Circle, circle_of
from tuner.analysis.coupling import external_share, kind_of
from tuner.analysis.pole_fit import Line, overlap
from tuner.analysis.windows import Trace
from tuner.data import FitCurve, Kind, Resonance
from tuner.units import format_frequency

_DRAWN_LINEWIDTHS = 12  # on each side
_ACROSS = np.linspace(0, 1, 201)


def describe_line(
    trace: Trace, line: Line, found: list[Line], kind: Kind | None, thru_db: float | None
) -> Resonance:
    merged = kind != "reflection" and may_be_two(line)
    circle = circle_of(line, max(least_error(line), MERGED_ERROR * merged))
    best = circle.best
    # A sharp mode within a deep notch shows as a peak, though it is coupled to the same line.
    host = max(
        (each for each in found if _lies_within(line, each)), key=lambda each: each.height, default=line
    )
    kind = kind or _kind(host, best if host is line else circle_of(host, 0.0).best)
    thru = 10 ** ((thru_db or 0) / 20)
    circles = (best, *circle.nudged)
    share, *_ = shares = [external_share(each, kind, thru) for each in circles]
    problem = _coupling_problem(kind, share, _sigma(shares), thru_db)
    q_loaded_sigma = _sigma([each.q_loaded for each in circles])
    q_unloaded = (
        [] if problem else [each.q_loaded / (1 - part) for each, part in zip(circles, shares, strict=True)]
    )
    caveats = [
        *doubts(trace, line, best, q_loaded_sigma, merged),
        *([Caveat(problem)] if problem else _coupling_notes(line, kind, share, thru_db)),
        *_data_notes(trace, line, found),
    ]
    return Resonance(
        kind=kind,
        f0_hz=best.f0_hz,
        q_loaded=best.q_loaded,
        q_unloaded=None if problem else q_unloaded[0],
        beta=None if problem else share / (1 - share),
        f0_sigma_hz=_sigma([each.f0_hz for each in circles]),
        q_loaded_sigma=q_loaded_sigma,
        q_unloaded_sigma=None if problem else _sigma(q_unloaded),
        warnings=tuple(each.text for each in caveats),
        flags=tuple(dict.fromkeys(flag for each in caveats for flag in each.flags)),
        curve=_curve(line),
    )


def _kind(line: Line, circle: Circle) -> Kind:
    """On ripple, a circle's background is only the ripple's value there; a peak with no dip is plain."""
    dip, peak = swings(line) if line.fit.window.noise else (0, 0)
    return "transmission" if peak > 0.4 and dip < peak / 10 else kind_of(circle)


def _lies_within(line: Line, other: Line) -> bool:
    return abs(line.pole_hz.real - other.pole_hz.real) < 2 * abs(other.pole_hz.imag)


def _sigma(values: list[float]) -> float | None:
    """From a quantity's value in the best circle, then in each nudged one."""
    best = values[0]
    sigma = math.dist(values, [best] * len(values)) / NUDGE
    return max(sigma, math.ulp(best)) if math.isfinite(sigma) else None


def _coupling_problem(kind: Kind, share: float, sigma: float | None, thru_db: float | None) -> str | None:
    """Why the circle gives no unloaded Q, if it does not."""
    if sigma is not None and 0 < share < 1 - sigma:
        return None
    if sigma is not None and abs(1 - share) <= sigma:
        reason = "the coupling is so strong that the resonator's own loss cannot be seen; couple more weakly"
    elif kind == "transmission" and thru_db is None:
        reason = "there is no thru reference and the peak is above 0 dB; give the thru level"
    elif kind == "transmission":
        reason = f"the peak is above the thru level of {thru_db:g} dB; check that level"
    elif kind == "notch" and 1 < share < 2:
        reason = "the circle encloses the origin, as no notch does; if this is a reflection, set the kind"
    else:
        reason = f"the circle is not that of a passive {kind}; check the kind and the calibration"
    return f"no unloaded Q: {reason}"


def _coupling_notes(line: Line, kind: Kind, share: float, thru_db: float | None) -> Iterator[Caveat]:
    if kind == "transmission" and thru_db is None:
        percent = 100 * share / (1 - share) * math.log(10) / 200
        yield Caveat(
            "no thru reference: the unloaded Q assumes a thru of 0 dB, and each 0.1 dB of cable loss "
            f"makes it read {percent:.2g} % low; give the thru level",
            "no_thru",
        )
    if kind == "reflection" and line.fit.window.magnitude_only:
        beta = share / (1 - share)
        yield Caveat(
            "coupling ambiguous: magnitude cannot tell under- from over-coupling. Under-coupling is "
            f"assumed; if over-coupled, β is {1 / beta:.3g} and the unloaded Q {1 / beta:.3g} times as high",
            "coupling_ambiguous",
        )


def _data_notes(trace: Trace, line: Line, found: list[Line]) -> Iterator[Caveat]:
    if trace.magnitude_only:
        yield Caveat("magnitude only: with no phase this is a magnitude fit; complex data gives a surer one")
    elif line.pole.imag < 0:
        yield Caveat(
            "reversed phase: the data has the opposite sign convention, which the fit has allowed for"
        )
    for other in found:
        if other != line and overlap(other.pole_hz, line.pole_hz):
            place = format_frequency(other.pole_hz.real)
            text = f"overlapping mode: fitted together with the one at {place}; the unloaded Q is less sure"
            # Without phase, two poles may as well be one misshapen line.
            yield Caveat(text, "overlap") if trace.magnitude_only else Caveat(text)
    if left_out := line.fit.window.dropped_points:
        yield Caveat(f"points left out: {left_out} that were not finite or were lone glitches")


def _curve(line: Line) -> FitCurve:
    fit, window = line.fit, line.fit.window
    pole = fit.shape.poles[line.index]
    # Dense around the circle, and ever sparser in the skirts.
    ends = ((end - pole.real) / abs(pole.imag) for end in (-1, 1))
    low, high = (math.asinh(min(max(end, -2 * _DRAWN_LINEWIDTHS), 2 * _DRAWN_LINEWIDTHS)) for end in ends)
    x = pole.real + abs(pole.imag) * np.sinh(low + (high - low) * _ACROSS)
    frequency_hz, values = window.centre_hz + x * window.half_span_hz, fit.evaluate(x)
    scale = window.scale * np.exp(chebval(x, window.log_gain)) if any(window.log_gain) else window.scale
    if window.magnitude_only:
        return FitCurve(frequency_hz, np.asarray(scale * np.sqrt(np.maximum(values, 0)), dtype=complex))
    s = scale * values * np.exp(1j * window.delay_left(0.0) * x)
    return FitCurve(frequency_hz, s, _whole_delay_s(line))


def _whole_delay_s(line: Line) -> float:
    """A curved background takes on part of the delay, and the circle is round only with all of it removed."""
    fit = line.fit
    if not fit.shape.degree:
        return fit.delay_s
    polynomial = fit.coefficients[: fit.shape.degree + 1]
    background = chebval(line.pole.real, polynomial)
    if abs(background) < 0.3 * line.height:
        return fit.delay_s
    turning = float((chebval(line.pole.real, chebder(polynomial)) / background).imag)
    return fit.delay_s - turning / (2 * np.pi * fit.window.half_span_hz)
