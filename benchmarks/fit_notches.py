"""Seeded 401-point notches with delay and asymmetry, and the Cramér-Rao bound of each."""

from dataclasses import dataclass

import numpy as np

from benchmarks.fit_cases import log_uniform, noise, turn


@dataclass(frozen=True)
class Notch:
    frequency_hz: np.ndarray
    s: np.ndarray
    f0_hz: float
    q_loaded: float
    q_unloaded: float
    f0_bound_hz: float
    q_loaded_bound: float


def make_notch(seed):
    """Signal to noise, 30 to 54 dB, is the baseline over the noise of the real or the imaginary part."""
    rng = np.random.default_rng([seed, 401])
    f0_hz, q_loaded = rng.uniform(2e9, 12e9), log_uniform(rng, 500, 50_000)
    share, tilt = rng.uniform(0.3, 0.9), rng.uniform(-0.6, 0.6)
    half_span = rng.uniform(3, 10)  # linewidths
    detuning = half_span * (np.linspace(-1, 1, 401) + rng.uniform(-0.2, 0.2))
    frequency_hz = f0_hz * (1 + detuning / q_loaded)
    baseline = (
        log_uniform(rng, 0.1, 1) * turn(rng) * np.exp(-2j * np.pi * frequency_hz * rng.uniform(0, 50e-9))
    )
    lorentzian = 1 / (1 + 2j * detuning)
    line = -baseline * share * np.exp(1j * tilt) / np.cos(tilt) * lorentzian
    clean = baseline + line
    sigma = abs(baseline[0]) * 10 ** (-rng.uniform(30, 54) / 20)

    # By f0 in linewidths, ln QL, level, phase, delay, diameter and tilt.
    by_detuning = -2j * line * lorentzian
    slopes = np.array(
        [-by_detuning, by_detuning * detuning, clean, 1j * clean, 1j * detuning * clean, line, 1j * line]
    )
    bounds = sigma * np.sqrt(np.linalg.inv((slopes.conj() @ slopes.T).real).diagonal())
    return Notch(
        frequency_hz,
        clean + noise(rng, 401, sigma * np.sqrt(2)),
        f0_hz,
        q_loaded,
        q_loaded / (1 - share),
        bounds[0] * f0_hz / q_loaded,
        bounds[1] * q_loaded,
    )
