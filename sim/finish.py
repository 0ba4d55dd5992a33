"""What moves a simulated unit besides its size and screw: the nut, the gap, the lid, heat, a varactor."""

import math
from collections.abc import Sequence

import numpy as np

from sim.neighbours import Pole
from sim.scenarios import AIM_V, RANGE_V, Scenario

ROOM_C = 25.0
_LOCK_SHIFT = (180e-6, 15e-6)  # mean and σ, at each locking
_SLIDE_SHARE, _SLIDE_MM = 0.15, 0.02  # σ of a hand
_DECAY_MM = (0.75, 1.2)  # over which β falls by a factor of e, as in full-wave boxes at 10 GHz
_MOST_SLIDE_SHIFT = 6e-4
_LID_OFF_FALL, _LID_OFF_Q, _LID_OFF_Q_EXTERNAL = (0.001, 0.015), (0.6, 0.9), (0.95, 1.05)
_DRIFT_PPM_PER_K = (0.1, 0.04)  # σ between lots, and within a lot
_BEND_PPM_PER_K2 = (-0.004, -0.001)
_SHIFT_PER_V, _SHIFT_PER_V_SCATTER = (0.7e-4, 1.4e-4), 0.05
_BEND_PER_V = -0.015  # a varactor flattens as its voltage rises
_INVERTED_SHARE, _HUNTING_SHARE = 0.25, 0.5  # of lots


class Finish:
    """It has random streams of its own, so a unit that is never finished is the same with or without it."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        lot, self._units, self._hand, self._loop = np.random.default_rng([seed, 6]).spawn(4)
        self._decay_mm = lot.uniform(*_DECAY_MM)
        self._slide_shift = lot.uniform(-1, 1) * _MOST_SLIDE_SHIFT
        self._lid_fall, self._lid_q = lot.uniform(*_LID_OFF_FALL), lot.uniform(*_LID_OFF_Q)
        self._lid_q_external = lot.uniform(*_LID_OFF_Q_EXTERNAL)
        self._lot_ppm_per_k = lot.normal(scenario.drift_ppm_per_k, _DRIFT_PPM_PER_K[0])
        self._ppm_per_k2 = lot.uniform(*_BEND_PPM_PER_K2)
        self._lot_per_v = lot.uniform(*_SHIFT_PER_V) * (-1 if lot.random() < _INVERTED_SHARE else 1)
        self._hunts = lot.random() < _HUNTING_SHARE

    def next_unit(self) -> None:
        self._ppm_per_k = self._units.normal(self._lot_ppm_per_k, _DRIFT_PPM_PER_K[1])
        self._per_v = self._lot_per_v * self._units.normal(1, _SHIFT_PER_V_SCATTER)
        self.lock_shift = self.slide_mm = 0.0
        self.lid_off, self.celsius, self.volts = False, ROOM_C, AIM_V

    def lock(self, locked: bool) -> None:
        self.lock_shift = (self.lock_shift or self._hand.normal(*_LOCK_SHIFT)) if locked else 0.0

    def slide(self, move_mm: float) -> None:
        self.slide_mm += self._hand.normal(move_mm, math.hypot(_SLIDE_SHARE * move_mm, _SLIDE_MM))

    def moved(self, poles: Sequence[Pole]) -> list[Pole]:
        gaps, kelvin = self.slide_mm / self._decay_mm, self.celsius - ROOM_C
        shift = self.lock_shift + self._slide_shift * math.tanh(gaps) - self._lid_fall * self.lid_off
        shift += 1e-6 * kelvin * (self._ppm_per_k + self._ppm_per_k2 * kelvin)
        factor = (1 + shift) * self.varactor_factor(self.volts)
        q_share, q_external = (self._lid_q, self._lid_q_external) if self.lid_off else (1.0, 1.0)
        beta_share = math.exp(-gaps) * q_share / q_external
        return [Pole(f0_hz * factor, q * q_share, beta * beta_share) for f0_hz, q, beta in poles]

    def varactor_factor(self, volts: float) -> float:
        """On the frequency at the aimed voltage."""
        return 1 + self._per_v * (volts - AIM_V) * (1 + _BEND_PER_V * (volts - AIM_V))

    def lock_voltage_v(self, factor: float) -> float | None:
        """At which the varactor gives that factor; None if that is beyond its range."""
        ends = sorted(map(self.varactor_factor, RANGE_V))
        if not ends[0] < factor < ends[1]:
            return None
        return AIM_V + (math.sqrt(1 + 4 * _BEND_PER_V * (factor - 1) / self._per_v) - 1) / (2 * _BEND_PER_V)

    def unlocked_voltage_v(self, factor: float) -> float:
        """A loop with a search oscillator sweeps its range; one without rests at the nearer rail."""
        if self._hunts:
            return self._loop.uniform(*RANGE_V)
        return min(RANGE_V, key=lambda volts: abs(self.varactor_factor(volts) - factor))
