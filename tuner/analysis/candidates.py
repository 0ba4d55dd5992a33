"""Every place in a sweep that is worth a closer look, at a cost linear in the number of points."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tuner.analysis.delay import sweep_delay_s
from tuner.analysis.windows import Trace, Values
from tuner.data import Floats

_BLOCK = 96  # coefficients that share one estimate of the noise
_LEAST_FOR_CLUTTER = 32
_MOST_PER_SCALE = 400
_OFFSETS = (-2, -1, 1, 2)


@dataclass(frozen=True)
class Candidate:
    """A feature that may be a resonance."""

    f0_hz: float
    width_hz: float  # the linewidth to within a factor of three; about one step for an unresolved line
    significance: float  # its height over the noise and ripple around it, in standard deviations

    @property
    def pole_hz(self) -> complex:
        return complex(self.f0_hz, self.width_hz / 2)


@dataclass(frozen=True)
class _Bump:
    candidate: Candidate
    height: float
    strength: float  # height over white noise: greatest at the scale of the line


def scan(trace: Trace) -> list[Candidate]:
    """Candidates, the strongest first."""
    kept: list[_Bump] = []
    known = np.empty((0, 3))
    for bump in sorted(_bumps(trace), key=lambda each: -each.strength):
        if not _is_skirt(bump, *known.T):
            kept.append(bump)
            known = np.vstack([known, (bump.candidate.f0_hz, bump.candidate.width_hz, bump.height)])
    return sorted((bump.candidate for bump in kept), key=lambda each: -each.significance)


def _is_skirt(bump: _Bump, f0_hz: Floats, width_hz: Floats, height: Floats) -> bool:
    """Whether a stronger line would show this much at the bump's place and scale."""
    scale_hz = bump.candidate.width_hz
    reach_hz = np.maximum(width_hz, scale_hz)
    distance = np.maximum(1, np.abs(f0_hz - bump.candidate.f0_hz) / (2 * reach_hz))
    ratio = scale_hz / width_hz
    share = np.minimum(np.minimum(4 / ratio, 200 * ratio**4), 2) / distance**5
    return bool((bump.height < height * share).any())


def _bumps(trace: Trace) -> Iterator[_Bump]:
    frequency_hz, s = trace.frequency_hz, trace.s
    if not trace.magnitude_only:
        s = s * np.exp(2j * np.pi * sweep_delay_s(frequency_hz, s) * (frequency_hz - frequency_hz[0]))
    # The lower quartile of |noise|, and a level that it passes about once in fifty sweeps, in its rms.
    quartile, spread = (0.319, 2) if trace.magnitude_only else (0.536, 1)
    limit = np.sqrt(spread * (np.log(len(s)) + 4))
    stride, averaged = 1, 1
    while len(s) > 4 * stride:
        place_hz, height, gain = _detail(frequency_hz, s, stride)
        size = height / gain
        if stride == 1:
            white_hz, white = place_hz, lower_quartile(size, 2 * _BLOCK) / quartile + 1e-7
        noise = np.interp(place_hz, white_hz, white) / np.sqrt(averaged)
        clutter = lower_quartile(size, _BLOCK) / quartile if len(size) >= _LEAST_FOR_CLUTTER else noise
        significance = size / np.maximum(noise, clutter)
        for at in _peaks(size, significance, limit):
            width_hz = float(frequency_hz[at + 3 * stride] - frequency_hz[at + stride]) / 2
            candidate = Candidate(float(place_hz[at]), width_hz, float(significance[at]))
            yield _Bump(candidate, float(height[at]), float(size[at] * np.sqrt(averaged)))
        if stride == 1:
            frequency_hz, s = (frequency_hz[1:] + frequency_hz[:-1]) / 2, (s[1:] + s[:-1]) / 2
        else:
            frequency_hz, s = (frequency_hz[:-2:2] + frequency_hz[2::2]) / 2, (s[:-2:2] + s[2::2]) / 2
        stride, averaged = 2, 2 * averaged


def _detail(frequency_hz: Floats, s: Values, stride: int) -> tuple[Floats, Floats, Floats]:
    """How far each point lies from the cubic through four neighbours, and the noise gain of that."""
    count = len(s) - 4 * stride
    parts = {offset: slice((2 + offset) * stride, (2 + offset) * stride + count) for offset in (0, *_OFFSETS)}
    place_hz = frequency_hz[parts[0]]
    away = {offset: frequency_hz[parts[offset]] - place_hz for offset in _OFFSETS}
    left, gain = s[parts[0]].copy(), np.ones(count)
    for offset in _OFFSETS:
        first, second, third = (away[k] / (away[k] - away[offset]) for k in _OFFSETS if k != offset)
        weight = first * second * third
        left -= weight * s[parts[offset]]
        gain += weight**2
    gain = np.sqrt(gain)
    return place_hz, np.abs(left) / np.maximum(1, gain / 1.4), np.minimum(gain, 1.4)


def lower_quartile(size: Floats, block: int) -> Floats:
    """The lower quartile around each point: lines may fill most of a block without raising it."""
    blocks = max(1, len(size) // block)
    length = len(size) // blocks
    starts = np.linspace(0, len(size) - length, blocks).astype(int)
    rows = size[starts[:, None] + np.arange(length)]
    level = np.partition(rows, length // 4, axis=1)[:, length // 4]
    if blocks > 2:  # one block's quartile is noisy, and each that falls low would raise false alarms
        level = np.maximum(level, np.convolve(np.pad(level, 2, mode="edge"), np.full(5, 0.2), "valid"))
    return np.asarray(np.interp(np.arange(len(size)), starts + length / 2, level))


def _peaks(size: Floats, significance: Floats, limit: float) -> list[int]:
    padded = np.concatenate([[0], size, [0]])
    found = np.flatnonzero((significance > limit) & (size >= padded[:-2]) & (size > padded[2:]))
    return [int(at) for at in found[np.argsort(-significance[found])[:_MOST_PER_SCALE]]]
