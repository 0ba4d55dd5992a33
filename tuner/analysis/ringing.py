"""A resonator that is swept through its line in less than its decay time rings on, and beats with the sweep.

With the detuning u, half linewidth γ and sweep rate α, its amplitude is ∫ exp(-(γ + ju)t + jαt²/2) dt over
t from 0 to ∞: a Faddeeva function, which for a slow sweep is the Lorentzian 1/(γ + ju). The fit is to |S|²,
since the ringing hides the cable's delay.
"""

from dataclasses import replace

import numpy as np

from tuner.analysis.pole_fit import Line, Shape, project
from tuner.analysis.starting_values import plain_fit
from tuner.analysis.windows import Trace, Values, Window, cut_window
from tuner.data import Complexes, Floats

_LEAST_BEATS = 5  # turning points of |S|
_MOST_BEATS = 12
_LEAST_PERIOD = 8  # points in the first beat; a burst of wild points is faster
_MOST_COST = 0.3  # of what a steady line leaves


def ringing_line(trace: Trace, turns: Values, plain_hz: list[float]) -> Line | None:
    """The line as a slow sweep would have shown it, if ringing explains the sweep far better."""
    trace = replace(trace, s=np.abs(trace.s))
    beats = _beats(trace.s, turns)
    if beats is None:
        return None
    if any(
        trace.frequency_hz[beats.min() - 1] <= each <= trace.frequency_hz[beats.max() + 1]
        for each in plain_hz
    ):
        return None
    length = int(np.ptp(beats))
    window = cut_window(trace, slice(max(0, beats.min() - length), min(len(trace.s), beats.max() + length)))
    # The beat's phase, u²/2α, grows by π from each turning point to the next.
    places = (trace.frequency_hz[beats] - window.centre_hz) / window.half_span_hz
    bend, slope, _ = np.polyfit(places, np.pi * np.arange(len(places)), 2)
    root_rate = np.sign(places[1] - places[0]) / np.sqrt(2 * abs(bend))
    centres = [-slope / (2 * bend), *(places[0] - root_rate * np.array([1, 2, 3]))]
    starts = [np.array([centre, np.log(abs(root_rate) / 3), root_rate]) for centre in centres]
    values = _fitted(window, starts)
    coefficients, residual = _solve(window, values)
    pole = complex(values[0], np.exp(values[1]))
    if not (
        np.sum(window.whiten(residual) ** 2) < _MOST_COST * plain_fit(window).cost and abs(pole.real) < 1
    ):
        return None
    steady = coefficients @ _terms(-1j / (window.x - pole)) + residual
    return Line(project(replace(window, y=steady), Shape((pole,))), rings=True)


def _beats(size: Floats, turns: Values) -> Values | None:
    """The turning points from the largest swing on, if they come ever faster and fade."""
    if len(turns) < _LEAST_BEATS:
        return None
    largest = turns[int(np.abs(size[turns] - np.median(size)).argmax())]
    sides = turns[turns >= largest][:_MOST_BEATS], turns[turns <= largest][::-1][:_MOST_BEATS]
    for beats, before in (sides, sides[::-1]):
        ripple = np.abs(np.diff(size[before[1:5]] ** 2))
        # Dips and peaks are not evenly spaced, so each is compared with the next of its own kind.
        periods, swings = np.abs(beats[2:] - beats[:-2]), np.abs(np.diff(size[beats] ** 2))
        quickening = (0.4 * periods[:-1] <= periods[1:]) & (periods[1:] <= 1.05 * periods[:-1] + 1)
        last = int(np.logical_and.accumulate(quickening & (swings[2:] < 1.1 * swings[:-2])).sum())
        if last and len(ripple) == 3 and swings[2] < 2 * np.median(ripple):
            continue  # a resonator rings only after the sweep has passed it
        if (
            last + 3 >= _LEAST_BEATS
            and periods[0] >= _LEAST_PERIOD
            and periods[last] < 0.8 * periods[0]
            and swings[last] < 0.7 * swings[0]
        ):
            return np.asarray(beats[: last + 3])
    return None


def _fitted(window: Window, starts: list[Floats]) -> Floats:
    """The centre, the logarithm of γ, and √α with the sign of the sweep's direction."""
    from scipy.optimize import least_squares

    def residual(values: Floats) -> Floats:
        return window.whiten(_solve(window, values)[1])

    scale = abs(starts[0][2])
    fits = [least_squares(residual, start, x_scale=(scale, 1, scale), max_nfev=12) for start in starts]
    return np.asarray(min(fits, key=lambda each: each.cost).x)


def _solve(window: Window, values: Floats) -> tuple[Floats, Floats]:
    """The linear coefficients and the residual."""
    from scipy.special import wofz

    centre, log_width, root_rate = values
    root = 2 * np.sqrt(-0.5j * root_rate * abs(root_rate))
    amplitude = wofz((1j * np.exp(log_width) - window.x + centre) / root) * np.sqrt(np.pi) / root
    terms = np.nan_to_num(_terms(amplitude), posinf=0, neginf=0)
    coefficients = np.linalg.lstsq(window.whiten(terms).T, window.target)[0]
    return coefficients, window.y - coefficients @ terms


def _terms(amplitude: Complexes) -> Floats:
    return np.array([np.ones(len(amplitude)), amplitude.real, amplitude.imag, np.abs(amplitude) ** 2])
