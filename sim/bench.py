"""A simulated unit in its fixture: hidden deviations, other modes, an imperfect grinder, a screw with play.

Its truth is the field solver's, bent by what that solver does not see: a housing that is not round, a screw
off the axis, the push of other modes, and how the puck happens to sit.
"""

import math
import threading
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sim.finish import ROOM_C, Finish
from sim.fixture import Fixture
from sim.neighbours import Pole, crowd, far_neighbour, mixed
from sim.scenarios import Scenario, Strip
from tuner.physics.printed import printed_resonance
from tuner.physics.solver import Cavity, Spacer, solve

# Standard deviations (between lots, within a lot), as shares or in mm.
_PERMITTIVITY = (0.0108, 0.0025)  # together 0.4 in 36
_LID_MM = (0.09, 0.04)  # together 0.1 mm
_SUBSTRATE = (0.038, 0.012)  # together 4 %
_DIAMETER_MM = (0.004, 0.003)
_QF = (0.05, 0.04)
_DELIVERED_MM = 0.008
_MICROMETER_MM = 0.0007
_DIAL_TURNS = 1 / 360
_LIFT_MM, _ASIDE = 0.005, 1.5e-4  # at each seating
_GLUE_MM, _GLUE = (0.005, 0.003), Spacer(0.03, 3.0)
_SHIM_PERMITTIVITY = 3.0
_COUPLING = 0.08  # between units
_NEIGHBOUR_SCATTER = 0.002


class SimulatedBench:
    """`length_mm` and `screw_mm` are what a micrometer and the dial read. `true_f0_hz` is for scoring."""

    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        self.scenario = scenario
        self._rng = np.random.default_rng([seed, 1])
        self._lot = np.clip(self._rng.standard_normal(5), -3.5, 3.5)
        self._fixture = Fixture.random(np.random.default_rng([seed, 2]), scenario.transmission)
        housing = np.random.default_rng([seed, 3])
        self._neighbours = crowd(housing) if scenario.crowded else [far_neighbour(housing)]
        self._out_of_round, self._off_axis = housing.uniform(-0.006, 0.006), housing.uniform(1.0, 1.12)
        self._seats = np.random.default_rng([seed, 4])
        self._finish = Finish(scenario, seed)
        self._guard = threading.Lock()  # a hand may turn the screw while the analyser sweeps
        self._solved: list[Pole] | None = None
        self.next_unit()

    @property
    def true_f0_hz(self) -> float:
        return self.poles[0].f0_hz

    @property
    def poles(self) -> list[Pole]:
        """TE01δ first. Solved once for each state."""
        with self._guard:
            if self._solved is None:
                design = self.scenario.design
                self._solved = (
                    self._solve_strip(design)
                    if isinstance(design, Strip)
                    else self._solve_can(design, 0.0 if self.lid_off else self._depth_mm)
                )
            return self._finish.moved(self._solved)

    @property
    def flush_f0_hz(self) -> float:
        """What the screw cannot lower; for scoring."""
        design = self.scenario.design
        if isinstance(design, Strip):
            return self.true_f0_hz
        return self._finish.moved(self._solve_can(design, 0.0))[0].f0_hz

    @property
    def oscillator_hz(self) -> float:
        """A phase-locked unit runs at the target while it is in lock."""
        if not self.scenario.phase_locked:
            return self.true_f0_hz
        return self.true_f0_hz * self._finish.varactor_factor(self.tuning_voltage_v)

    @property
    def tuning_voltage_v(self) -> float:
        if not self.scenario.phase_locked:
            return self._finish.volts
        return self.lock_voltage_v or self._finish.unlocked_voltage_v(self._factor_to_target)

    @property
    def lock_voltage_v(self) -> float | None:
        """At which the unit runs at the target, if any does; for scoring."""
        return self._finish.lock_voltage_v(self._factor_to_target)

    @property
    def _factor_to_target(self) -> float:
        at_aim_hz = self.true_f0_hz / self._finish.varactor_factor(self._finish.volts)
        return 1e9 * self.scenario.target_ghz / at_aim_hz

    @property
    def locked(self) -> bool:
        return bool(self._finish.lock_shift)

    @property
    def lid_off(self) -> bool:
        """The screw comes off with the lid."""
        return self._finish.lid_off

    @lid_off.setter
    def lid_off(self, off: bool) -> None:
        with self._guard:
            self._finish.lid_off, self._solved = off, None

    def s21(self, frequency_hz: NDArray[np.float64]) -> NDArray[np.complex128]:
        return self._fixture.s21(frequency_hz, self.poles)

    def next_unit(self, length_mm: float | None = None) -> None:
        """Another unit of the same lot, as delivered or ordered to `length_mm`."""
        self._unit = self._rng.standard_normal(5)
        self._finish.next_unit()
        self._beta = self._fixture.beta * math.exp(self._seats.normal(0, _COUPLING))
        self._scatter = self._seats.normal(0, _NEIGHBOUR_SCATTER, len(self._neighbours))
        self.screw_mm = self._depth_mm = 0.0
        self._layer: Spacer | None = None
        self._diameter_mm: float | None = None
        self._set_length((length_mm or self.scenario.length_mm) + self._rng.normal(0, _DELIVERED_MM))

    def replace(self, length_mm: float, diameter_mm: float | None = None) -> None:
        """Another resonator in the same housing."""
        self._unit[[0, 3, 4]] = self._rng.standard_normal(3)
        self._diameter_mm, self._layer = diameter_mm, None
        self._set_length(length_mm + self._rng.normal(0, _DELIVERED_MM))

    def grind(self, length_mm: float) -> None:
        self._set_length(
            min(self._true_length_mm, length_mm + self._rng.normal(0, self.scenario.accuracy_mm))
        )

    def mount(self, glued: bool, shim_mm: float) -> None:
        glue_mm = _GLUE.height_mm + self._lot[2] * _GLUE_MM[0] + self._seats.normal(0, _GLUE_MM[1])
        thickness_mm = shim_mm + glued * max(glue_mm, 0.005)
        with self._guard:
            self._layer = Spacer(thickness_mm, _SHIM_PERMITTIVITY if shim_mm else _GLUE.permittivity)
            self._seat()

    def turn_screw(self, screw_mm: float) -> None:
        if screw_mm == self.screw_mm:
            return
        reached_mm = screw_mm + self._rng.normal(0, _DIAL_TURNS * self.scenario.pitch_mm)
        with self._guard:
            self._depth_mm = max(
                0.0, min(max(self._depth_mm, reached_mm), reached_mm + self.scenario.backlash_mm)
            )
            self.screw_mm, self._solved = screw_mm, None
            self._finish.lock(False)  # it cannot turn otherwise

    def lock(self, locked: bool) -> None:
        self._finish.lock(locked)

    def slide(self, move_mm: float) -> None:
        """Above zero, away from the line."""
        self._finish.slide(move_mm)

    def soak(self, celsius: float | None) -> None:
        """None: back to the room's temperature."""
        self._finish.celsius = ROOM_C if celsius is None else celsius

    def set_voltage(self, volts: float) -> None:
        """A phase-locked loop sets its own."""
        if not self.scenario.phase_locked:
            self._finish.volts = volts

    def _set_length(self, length_mm: float) -> None:
        with self._guard:
            self._true_length_mm = length_mm
            self.length_mm = round(length_mm + self._rng.normal(0, _MICROMETER_MM), 3)
            self._seat()

    def _seat(self) -> None:
        self._lift_mm, self._aside = abs(self._seats.normal(0, _LIFT_MM)), self._seats.normal(0, _ASIDE)
        self._solved = None

    def _off(self, index: int, sigmas: tuple[float, float]) -> float:
        return float(self._lot[index] * sigmas[0] + self._unit[index] * sigmas[1])

    def _solve_can(self, nominal: Cavity, depth_mm: float) -> list[Pole]:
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
        cavity = replace(cavity, seat=self._layer or Spacer(self._lift_mm, 1.0))
        mode = solve(cavity.adjusted(puck.length_mm, min(depth_mm, cavity.gap_mm)))
        delivered_hz, flush_hz = solve(nominal).f0_hz, solve(cavity).f0_hz
        rise, pull = math.log(flush_hz / delivered_hz), self._off_axis * math.log(mode.f0_hz / flush_hz)
        f0_hz = flush_hz * math.exp(pull + self._out_of_round + self._aside)
        others = [
            (each, delivered_hz * math.exp(self._out_of_round + each.log_f(rise, pull) + scatter))
            for each, scatter in zip(self._neighbours, self._scatter, strict=True)
        ]
        return mixed(Pole(f0_hz, mode.q_unloaded, self._beta), others)

    def _solve_strip(self, nominal: Strip) -> list[Pole]:
        f0_hz, q_unloaded = printed_resonance(
            "line",
            self._true_length_mm,
            width_mm=nominal.width_mm + 3 * self._off(3, _DIAMETER_MM),
            substrate_mm=nominal.substrate_mm * (1 + self._off(2, _SUBSTRATE)),
            permittivity=nominal.permittivity * (1 + self._off(0, _PERMITTIVITY)),
            metal_thickness_mm=0.017,
        )
        return [Pole(f0_hz, q_unloaded, self._beta), Pole(1.16 * f0_hz, 1500, 1.0)]
