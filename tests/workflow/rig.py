"""Resonances of known frequency and Q on a simulated analyser."""

from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from sim.instruments import make_instrument
from sim.visa import simulated_visa
from tuner.workflow.measuring.expected import Expected
from tuner.workflow.measuring.meter import Connection, Meter
from tuner.workflow.measuring.observation import seen_mode
from tuner.workflow.measuring.progress import Watch


@dataclass
class Line:
    notches: list = field(default_factory=list)  # (f0_hz, q_loaded, beta)
    level: float = 0.8
    oscillator_hz: float = 10.25e9

    def s21(self, frequency_hz):
        s = self.level * np.exp(-2j * np.pi * frequency_hz * 4e-9)
        for f0_hz, q_loaded, beta in self.notches:
            s = s * (1 - beta / (1 + beta) / (1 + 2j * q_loaded * (frequency_hz / f0_hz - 1)))
        return s


@dataclass
class Loop:
    """An oscillator of 1 MHz a volt, from 1 to 11 V. With no supply, a loop holds it at 10.25 GHz."""

    free_hz: float = 10.25e9  # at 6 V
    supply_v: float | None = None
    hunts_v: float = 0.0  # σ
    silent: bool = False
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    @property
    def tuning_voltage_v(self):
        held_v = np.clip(6 + (10.25e9 - self.free_hz) / 1e6, 1, 11)
        return self.supply_v or float(self.rng.normal(held_v, self.hunts_v))

    @property
    def oscillator_hz(self):
        return None if self.silent else self.free_hz + 1e6 * (self.tuning_voltage_v - 6)


@dataclass
class Crossing:
    """Two coupled modes beside one line, by coupled-mode theory. The first is the tuned one.

    As `screw` goes from -1 to 1, each moves by twice its pull, and they meet at 0.
    """

    pulls_hz: tuple = (15e6, -60e6)
    q_unloaded: tuple = (4000, 2500)
    q_external: tuple = (3000, 3000)
    gap_hz: float = 0.0  # between the two branches, at their nearest
    screw: float = -1.0
    oscillator_hz: float = 10e9

    def _matrix(self, loaded):
        ports = np.sqrt(self.oscillator_hz / 2 / np.array(self.q_external))
        own_hz = self.oscillator_hz * (1 + 0.5j / np.array(self.q_unloaded)) + self.screw * np.array(
            self.pulls_hz
        )
        return np.diag(own_hz) + self.gap_hz / 2 * (1 - np.eye(2)) + 1j * loaded * np.outer(ports, ports)

    @property
    def truth(self):
        """(f0_hz, linewidth_hz, share of the tuned mode) of each branch."""
        poles, fields = np.linalg.eig(self._matrix(loaded=True))
        return list(zip(poles.real, 2 * poles.imag, np.abs(fields[0]) ** 2, strict=True))

    def s21(self, frequency_hz):
        zeros, poles = (np.linalg.eigvals(self._matrix(loaded)) for loaded in (False, True))
        ratio = (frequency_hz[:, None] - zeros) / (frequency_hz[:, None] - poles)
        return Line().s21(frequency_hz) * ratio.prod(axis=1)


@dataclass
class InBox:
    """A state of one of the full-wave boxes, behind cables."""

    state: object

    @property
    def oscillator_hz(self):
        return self.state.f0_hz

    @property
    def truth(self):
        return [(mode.f0_hz, mode.f0_hz / mode.q_loaded, mode.likeness**2) for mode in self.state.modes]

    def s21(self, frequency_hz):
        return Line(level=0.85).s21(frequency_hz) * self.state.s21(frequency_hz)


@dataclass
class Logged:
    """A device that notes the frequencies of every sweep."""

    device: object
    sweeps: list = field(default_factory=list)

    @property
    def oscillator_hz(self):
        return self.device.oscillator_hz

    @property
    def points(self):
        return sum(map(len, self.sweeps))

    def s21(self, frequency_hz):
        self.sweeps.append(frequency_hz)
        return self.device.s21(frequency_hz)


def take(meter, expected):
    """Measure, and follow the mode nearest to the expected one."""
    modes = meter.observe(expected, Watch()).modes
    seen = min(modes, key=lambda mode: abs(mode.f0_hz - expected.f0_hz))
    meter.start_from(seen.resonance, [seen_mode(mode.resonance) for mode in modes if mode is not seen])
    return seen


def needle(device, move, positions, seed=0):
    """One live frame at each position, as a letter.

    "." is the tuned mode and "?" the same with a warning; "w" is another mode with a warning and "X" another
    with none; "_" is no reading. Of an even mixture of the two modes, either branch counts as the tuned one.
    """
    letters = ""
    move(positions[0])
    with meter_on(device, seed=seed) as (meter, _):
        first = take(meter, Expected(max(device.truth, key=lambda mode: mode[2])[0], 1e6, whole_band=True))
        for position in positions:
            move(position)
            seen, most = meter.follow(first, Watch()), max(share for _, _, share in device.truth)
            right = seen and any(
                abs(seen.f0_hz - f0_hz) < 0.15 * width_hz and share > most / 2
                for f0_hz, width_hz, share in device.truth
            )
            letters += "_" if seen is None else (".?" if right else "Xw")[seen.mode_in_doubt]
    return letters


@contextmanager
def meter_on(device, family="pna", seed=0, **settings):
    model = make_instrument(family, device, seed=seed)
    library, resource = simulated_visa(model)
    with Meter(Connection(resource, visa_library=library), **settings) as meter:
        yield meter, model
