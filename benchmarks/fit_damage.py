"""Seeded simulated sweeps of a plain line, with damage to the sweep at a distance from it."""

from dataclasses import replace

import numpy as np

from benchmarks.fit_cases import (
    Case,
    Mode,
    cable,
    curved_baseline,
    log_uniform,
    noise,
    random_mode,
    standing_wave,
)


def plain_line(rng, linewidths):
    """One mode in the middle of so many linewidths, on a gently rippling line; a third have no phase."""
    mode = random_mode(rng, q_range=(2 * linewidths, 1e5))
    if mode.kind != "transmission":
        mode = replace(mode, beta=log_uniform(rng, 0.3, 3))
    points = int(linewidths * log_uniform(rng, 4, 20))
    frequency_hz = mode.f0_hz + mode.width_hz * linewidths * np.linspace(-0.5, 0.5, points)
    s = (mode.kind != "transmission") + mode.response(frequency_hz)
    s *= cable(rng, frequency_hz, min(60e-9, 0.1 / mode.width_hz)) * curved_baseline(rng, frequency_hz, 0.5)
    s *= standing_wave(rng, frequency_hz, linewidths / rng.uniform(4, 15), rng.choice([0, 0.02]))
    s += noise(rng, points, abs(mode.diameter) * 10 ** (-rng.uniform(35, 60) / 20))
    return Case(frequency_hz, np.abs(s) if rng.random() < 1 / 3 else s, (mode,))


def _burst(rng, s, beyond):
    wild = np.flatnonzero(beyond)[np.argsort(beyond[beyond > 0])][: rng.integers(4, 16)]
    s[wild] = noise(rng, len(wild), np.abs(s).max()) * 10 ** rng.uniform(-1, 1.5, len(wild))
    return s


def _inverted(rng, s, beyond):
    return np.where((beyond > 0) & (beyond < rng.uniform(0.3, 1.5)), -s, s)


# `beyond` is how far each point lies in the damaged part: 0 outside it, and 1 at the end of the sweep.
DAMAGE = {
    "burst": _burst,
    "steep gain": lambda rng, s, beyond: s * 10 ** (rng.uniform(1, 3) * beyond**3),
    "roll-off": lambda rng, s, beyond: s * 10 ** (-rng.uniform(1, 3) * beyond**2),
    "inverted band": _inverted,
    "band switch": lambda rng, s, beyond: np.where(beyond > 0, s * (1 + noise(rng, 1, 0.4)), s),
    "dropout": lambda rng, s, beyond: np.where((beyond > 0) & (beyond < rng.uniform(0.1, 1.5)), 0, s),
    "interference": lambda rng, s, beyond: s + (beyond > 0) * noise(rng, len(s), np.abs(s).max() / 2),
}


def damaged(rng, case, damage, linewidths):
    """The case with damage that begins so far from its line, on one side or on both."""
    (mode,) = case.modes
    s = case.s.astype(complex)
    for side in ([-1], [1], [-1, 1])[rng.integers(3)]:
        distance = side * (case.frequency_hz - mode.f0_hz) / mode.width_hz - linewidths
        s = DAMAGE[damage](rng, s, np.maximum(distance, 0) / distance.max())
    return replace(case, s=s if np.iscomplexobj(case.s) else np.abs(s))


def misshapen(rng):
    """A deep dip or a high peak, at 70 times the noise or more, that is not quite Lorentzian. No phase."""
    mode = random_mode(rng, str(rng.choice(["notch", "notch", "transmission"])), (30, 1e4))
    mode = replace(mode, beta=rng.uniform(1.2, 4), tilt=0.0)
    detuning = np.linspace(-1, 1, int(rng.choice([101, 201]))) * log_uniform(rng, 1.8, 10) + rng.uniform(
        -0.5, 0.5
    )
    u = 2 * detuning * (1 + rng.uniform(-0.25, 0.25) * np.tanh(detuning))
    shapes = (np.exp(-np.log(2) * u**2), 1 / (1 + np.abs(u) ** rng.uniform(1.3, 4)), np.cosh(0.88 * u) ** -2)
    share, shape = rng.uniform(0.3, 1), shapes[rng.integers(3)]
    shape = share * shape + (1 - share) / (1 + u**2)
    power = 1 - (1 - (1 + mode.beta) ** -2) * shape if mode.kind == "notch" else 1e-3 + 0.5 * shape
    frequency_hz = mode.f0_hz + mode.width_hz * detuning
    size = np.sqrt(power) * curved_baseline(rng, frequency_hz, 0.5) * log_uniform(rng, 0.03, 1)
    return Case(frequency_hz, np.abs(size + noise(rng, len(u), np.ptp(size) / rng.uniform(50, 300))), (mode,))


def on_roll_off(rng):
    """A broad notch where a rippling low-pass response falls away. No phase."""
    frequency_hz = np.linspace(1e9, 9e9, int(rng.choice([401, 801, 1601])))
    mode = Mode(
        "notch", rng.uniform(7e9, 7.9e9), rng.uniform(15, 30), rng.uniform(1.5, 4), rng.uniform(-0.4, 0.4)
    )
    ripple_db = rng.uniform(1, 3.5) * np.cos(
        2 * np.pi * (frequency_hz / rng.uniform(1.4e9, 2.2e9) + rng.random())
    )
    gain = 10 ** ((ripple_db - 3) / 20) / np.hypot(
        1, (frequency_hz / rng.uniform(6e9, 7e9)) ** rng.uniform(5, 8)
    )
    s = gain * (1 + mode.response(frequency_hz)) + noise(rng, len(gain), rng.uniform(3e-4, 2e-3))
    return Case(frequency_hz, np.abs(s), (mode,))


def own_fit(case, found):
    """The resonance that was found within half a linewidth of the case's line, or None."""
    (mode,) = case.modes
    return next((fit for fit in found if abs(fit.f0_hz - mode.f0_hz) < mode.width_hz / 2), None)
