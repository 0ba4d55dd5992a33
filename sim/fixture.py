"""What lies between the analyser's ports: cables, ripple, the coupled resonance and a spurious mode."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sim.scenarios import THRU_DB

_RIPPLE = 0.015
_LEAKAGE = 0.004


@dataclass(frozen=True)
class Fixture:
    transmission: bool
    delay_s: float
    echo_s: float
    beta: float
    asymmetry_rad: float
    spur_ratio: float  # of its frequency to the wanted mode's
    spur_q: float
    spur_beta: float  # often deeper than the wanted mode

    @staticmethod
    def random(rng: np.random.Generator, transmission: bool) -> "Fixture":
        return Fixture(
            transmission,
            delay_s=rng.uniform(2e-9, 8e-9),
            echo_s=rng.uniform(1.5e-9, 4e-9),
            beta=rng.uniform(0.7, 2.0),
            asymmetry_rad=rng.uniform(-0.2, 0.2),
            spur_ratio=1 + rng.uniform(0.05, 0.11),
            spur_q=rng.uniform(500, 900),
            spur_beta=rng.uniform(0.3, 3.0),
        )

    def s21(
        self, frequency_hz: NDArray[np.float64], f0_hz: float, q_unloaded: float, *, printed: bool
    ) -> NDArray[np.complex128]:
        def circle(centre_hz: float, q_loaded: float, beta: float) -> NDArray[np.complex128]:
            return np.asarray(beta / (1 + beta) / (1 + 2j * q_loaded * (frequency_hz / centre_hz - 1)))

        wanted = circle(f0_hz, q_unloaded / (1 + self.beta), self.beta)
        spur = circle(f0_hz * (self.spur_ratio + 0.08 * printed), self.spur_q, self.spur_beta)
        if self.transmission:
            device = wanted + spur + 1j * _LEAKAGE
        else:
            device = (1 - wanted * (1 + 1j * np.tan(self.asymmetry_rad))) * (1 - spur)
        ripple = 1 + _RIPPLE * np.exp(-2j * np.pi * frequency_hz * self.echo_s)
        return np.asarray(
            10 ** (THRU_DB / 20) * np.exp(-2j * np.pi * frequency_hz * self.delay_s) * ripple * device
        )
