"""A resonator known in closed form, on any simulated instrument, over either transport."""

from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np

from drivers import SweepRequest, open_instrument
from sim.instruments import ANALYSERS, MODELS, make_instrument
from sim.server import serve
from sim.visa import simulated_visa

COUNTERS = ["counter", "counter-53131a", "counter-fca"]  # those with an optional third input
SCPI = [family for family in ANALYSERS if not family.startswith(("hp", "librevna", "nanovna"))]
SHELLS = ["nanovna-v1", "nanovna-h4", "nanovna-f", "nanovna-sv4401a"]
TRANSPORTS = ["pyvisa-sim", "loopback"]
ZOOM = SweepRequest(2.395e9, 2.405e9, 101, if_bandwidth_hz=1000)
NOISE_BOUND = 0.01  # ten sigma of the noisiest model


@dataclass
class Notch:
    oscillator_hz: float | None = 2.4e9

    def s21(self, frequency_hz):
        return 1 - 0.6 / (1 + 2j * 1500 * (frequency_hz / (self.oscillator_hz or 1) - 1))


class Bench:
    def __init__(self, stack: ExitStack, family, transport="pyvisa-sim", **options):
        self.stack = stack
        self.family = family
        self.scale = 1 if MODELS[family].max_hz > 3.6e9 else 0.25  # of every frequency, to fit its range
        self.notch = Notch(2.4e9 * self.scale)
        self.zoom = replace(ZOOM, start_hz=ZOOM.start_hz * self.scale, stop_hz=ZOOM.stop_hz * self.scale)
        self.model = make_instrument(family, self.notch, **options)
        if transport == "loopback":
            self.library, self.resource = "@py", stack.enter_context(serve(self.model))
        else:
            self.library, self.resource = simulated_visa(self.model)
        # Windows serves a serial model on a socket, where it has to be named.
        self.named = family if self.model.visa_name.startswith("ASRL") and self.model.on_socket else None

    def open(self, **options):
        options.setdefault("timeout_s", 2)
        options.setdefault("family", self.named)
        return self.stack.enter_context(open_instrument(self.resource, visa_library=self.library, **options))

    def state(self):
        """The operator's view, less the one thing that a FieldFox cannot be asked."""
        with self.model.lock:
            state = self.model.setup()
        if self.family == "fieldfox":
            del state["selected"]
        return state

    def error(self, trace):
        """The largest distance from the truth. Uncorrected data carries the cables' 0.8 and 0.4 ns."""
        truth = self.notch.s21(trace.frequency_hz)
        if trace.settings["corrected"] is False:
            truth = truth * 0.8 * np.exp(-2j * np.pi * trace.frequency_hz * 0.4e-9)
        return np.abs(trace.s - truth).max()
