"""A simulated unit in its fixture: hidden deviations, an imperfect grinder and a screw with backlash."""

import math
import threading
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sim.fixture import Fixture
from sim.scenarios import Scenario, Strip
from tuner.physics.printed import printed_resonance
from tuner.physics.solver import Cavity, solve

# Standard deviations (between lots, within a lot), as shares or in mm.
_PERMITTIVITY = (0.0108, 0.0025)  # together 0.4 in 36
_LID_MM = (0.09, 0.04)  # together 0.1 mm
_SUBSTRATE = (0.038, 0.012)  # together 4 %
_DIAMETER_MM = (0.004, 0.003)
_QF = (0.05, 0.04)
_DELIVERED_MM = 0.008
_MICROMETER_MM = 0.0007
_DIAL_TURNS = 1 / 360


class SimulatedBench:
    """`length_mm` and `screw_mm` are what a micrometer and the dial read. `true_f0_hz` is for scoring."""

    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        self.scenario = scenario
        self._rng = np.random.default_rng([seed, 1])
        self._lot = np.clip(self._rng.standard_normal(5), -3.5, 3.5)
        self._fixture = Fixture.random(np.random.default_rng([seed, 2]), scenario.transmission)
        self._lock = threading.Lock()  # a hand may turn the screw while the analyser sweeps
        self._solved: tuple[float, float] | None = None
        self.next_unit()

    @property
    def true_f0_hz(self) -> float:
        return self._resonance()[0]

    @property
    def oscillator_hz(self) -> float:
        return self.true_f0_hz

    def s21(self, frequency_hz: NDArray[np.float64]) -> NDArray[np.complex128]:
        return self._fixture.s21(
            frequency_hz, *self._resonance(), printed=isinstance(self.scenario.design, Strip)
        )

    def next_unit(self, length_mm: float | None = None) -> None:
        """Another unit of the same lot, as delivered or ordered to `length_mm`."""
        self._unit = self._rng.standard_normal(5)
        self.screw_mm = self._depth_mm = 0.0
        self._diameter_mm: float | None = None
        self._set_length((length_mm or self.scenario.length_mm) + self._rng.normal(0, _DELIVERED_MM))

    def replace(self, length_mm: float, diameter_mm: float | None = None) -> None:
        """Another resonator in the same housing."""
        self._unit[[0, 3, 4]] = self._rng.standard_normal(3)
        self._diameter_mm = diameter_mm
        self._set_length(length_mm + self._rng.normal(0, _DELIVERED_MM))

    def grind(self, length_mm: float) -> None:
        self._set_length(
            min(self._true_length_mm, length_mm + self._rng.normal(0, self.scenario.accuracy_mm))
        )

    def turn_screw(self, screw_mm: float) -> None:
        if screw_mm == self.screw_mm:
            return
        reached_mm = screw_mm + self._rng.normal(0, _DIAL_TURNS * self.scenario.pitch_mm)
        with self._lock:
            self._depth_mm = max(
                0.0, min(max(self._depth_mm, reached_mm), reached_mm + self.scenario.backlash_mm)
            )
            self.screw_mm, self._solved = screw_mm, None

    def _set_length(self, length_mm: float) -> None:
        with self._lock:
            self._true_length_mm = length_mm
            self.length_mm = round(length_mm + self._rng.normal(0, _MICROMETER_MM), 3)
            self._solved = None

    def _off(self, index: int, sigmas: tuple[float, float]) -> float:
        return float(self._lot[index] * sigmas[0] + self._unit[index] * sigmas[1])

    def _resonance(self) -> tuple[float, float]:
        """(f0_hz, Q0), solved once for each state."""
        with self._lock:
            if self._solved is None:
                design = self.scenario.design
                self._solved = (
                    self._solve_strip(design) if isinstance(design, Strip) else self._solve_can(design)
                )
            return self._solved

    def _solve_can(self, nominal: Cavity) -> tuple[float, float]:
        puck = replace(
            nominal.puck,
            permittivity=nominal.puck.permittivity * (1 + self._off(0, _PERMITTIVITY)),
            diameter_mm=(self._diameter_mm or nominal.puck.diameter_mm) + self._off(3, _DIAMETER_MM),
            length_mm=self._true_length_mm,
            qf_hz=nominal.puck.qf_hz * math.exp(self._off(4, _QF)),
        )
        substrate = nominal.substrate
        if substrate:
            substrate = replace(substrate, height_mm=substrate.height_mm * (1 + self._off(2, _SUBSTRATE)))
        cavity = replace(
            nominal, height_mm=nominal.height_mm + self._off(1, _LID_MM), puck=puck, substrate=substrate
        )
        mode = solve(cavity.adjusted(puck.length_mm, min(self._depth_mm, cavity.gap_mm)))
        return mode.f0_hz, mode.q_unloaded

    def _solve_strip(self, nominal: Strip) -> tuple[float, float]:
        return printed_resonance(
            "line",
            self._true_length_mm,
            width_mm=nominal.width_mm + 3 * self._off(3, _DIAMETER_MM),
            substrate_mm=nominal.substrate_mm * (1 + self._off(2, _SUBSTRATE)),
            permittivity=nominal.permittivity * (1 + self._off(0, _PERMITTIVITY)),
            metal_thickness_mm=0.017,
        )
