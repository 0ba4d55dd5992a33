"""A first estimate of the cable delay."""

import numpy as np

from tuner.data import Complexes, Floats

_PADDING = 2.5


def estimate_delay_s(frequency_hz: Floats, s: Complexes) -> float:
    """The peak of the impulse response. A resonance rings on after it, so it barely moves the peak."""
    samples, step_hz = _on_even_grid(frequency_hz, s)
    size = 1 << int(_PADDING * len(samples) - 1).bit_length()
    response = np.abs(np.fft.ifft(samples, size, norm="forward"))
    if len(samples) > len(s):
        # Uneven steps leave weaker copies of the peak; of near equals, take the shortest delay.
        response /= 1 + np.sqrt(np.abs(np.fft.fftfreq(size)))
    peak = int(response.argmax())
    before, top, after = response.take((peak - 1, peak, peak + 1), mode="wrap").tolist()
    curvature = 2 * top - before - after
    place = peak + ((after - before) / (2 * curvature) if curvature > 0 else 0.0)
    return float(((place / size + 0.5) % 1 - 0.5) / step_hz)


def sweep_delay_s(frequency_hz: Floats, s: Complexes) -> float:
    """The same for a whole sweep, in which a few loud points must not outvote the rest."""
    size = np.abs(s) + 1e-300
    return estimate_delay_s(frequency_hz, s * np.minimum(1, np.quantile(size, 0.75) / size))


def _on_even_grid(frequency_hz: Floats, s: Complexes) -> tuple[Complexes, float]:
    step_hz = float(frequency_hz[-1] - frequency_hz[0]) / (len(s) - 1)
    place = (frequency_hz - frequency_hz[0]) / step_hz
    if np.abs(place - np.arange(len(s), dtype=float)).max() < 0.1:
        return s, step_hz
    cell = np.rint(2 * place).astype(int)
    share = s * np.minimum(np.gradient(place), 8)  # a lone point beside a gap must not outvote the rest
    return np.bincount(cell, share.real) + 1j * np.bincount(cell, share.imag), step_hz / 2
