"""tinySA and tinySA Ultra, which see the device's oscillator as one line in noise."""

import math
from typing import Any

import numpy as np

from sim.instruments.channel import operator_span_hz
from sim.instruments.endpoint import Device, Fault, Options
from sim.instruments.nanovna_shell import ShellModel

_POINT_S = 1e-3
_NOISE_DBM_PER_HZ = -150
_LEVEL_STEP_DB = 0.5


class TinySa(ShellModel):
    """On its HIGH input."""

    min_hz, max_hz = 240e6, 960e6
    board, version = "tinySA v0.3", "tinySA_v1.4-175-g1419a93"
    zero_db = 128
    bandwidths_hz: tuple[float, float] = (3e3, 600e3)

    def __init__(self, device: Device, options: Options) -> None:
        super().__init__(device, options)
        self.span_hz = [round(hz) for hz in operator_span_hz(device, self.min_hz, self.max_hz)]
        self.level_dbm = -25.0
        self.bandwidth_hz: float | None = None  # None: automatic
        self.generating = False
        self._commands |= {
            "sweep": self._sweep,
            "scanraw": self._scan_raw,
            "zero": lambda _: ["usage: zero {level}", f"{self.zero_db}dBm"],
            "level": lambda _: ["usage: level -76..-6"] * self.generating,
        }

    def setup(self) -> dict[str, Any]:
        return {"span_hz": tuple(self.span_hz), "bandwidth_hz": self.bandwidth_hz}

    def _sweep(self, words: list[str]) -> list[str]:
        if not words:
            return [f"{self.span_hz[0]} {self.span_hz[1]} 290"]
        self.span_hz = [round(min(max(self._whole(word), self.min_hz), self.max_hz)) for word in words[:2]]
        return []

    def _scan_raw(self, words: list[str]) -> bytes:
        """Between points that are further apart than its bandwidth, it keeps the highest level."""
        start_hz, stop_hz, points = map(self._whole, words)
        step_hz = (stop_hz - start_hz) // points
        bandwidth_hz = self.bandwidth_hz or float(np.clip(2 * step_hz, *self.bandwidths_hz))
        mw = 10 ** (_NOISE_DBM_PER_HZ / 10) * bandwidth_hz * self._rng.exponential(size=points)
        if (line_hz := self.device.oscillator_hz) and self.min_hz <= line_hz <= self.max_hz:
            off_hz = np.abs(start_hz + step_hz * np.arange(points) - line_hz)
            off_hz = np.maximum(off_hz - step_hz / 2 * (step_hz > bandwidth_hz / 2), 0)
            mw += 10 ** (self.level_dbm / 10) * 0.5 ** np.minimum((2 * off_hz / bandwidth_hz) ** 2, 200)
        levels_db = np.round(10 * np.log10(mw) / _LEVEL_STEP_DB) * _LEVEL_STEP_DB + self.zero_db
        self._delay_s = math.inf if self._sweep_sticks() else points * _POINT_S * self.options.realtime
        if self._delay_s < math.inf and self._strike() == Fault.WRONG_LENGTH:
            levels_db = levels_db[:-1]
        counts = (round(32 * level_db).to_bytes(2, "little", signed=True) for level_db in levels_db.tolist())
        return b"{" + b"".join(b"x" + count for count in counts) + b"}"


class TinySaUltra(TinySa):
    """With ULTRA mode on, which reaches the end by its third harmonic."""

    min_hz, max_hz = 0.0, 12.072e9
    board, version = "tinySA ULTRA", "tinySA4_v1.4-156-g4eb315d"
    zero_db = 174
    bandwidths_hz = (200.0, 850e3)
    number_bits = 64
