"""A multimeter on the varactor's line. It only reads."""

from typing import TYPE_CHECKING, NamedTuple

import drivers
from tuner.errors import InputError
from tuner.workflow.measuring.meter import Borrowed, InstrumentState, driver_errors
from tuner.workflow.measuring.progress import Watch

if TYPE_CHECKING:
    from drivers.connect import Driver

_SIGMAS_IN_SPREAD = 2.85  # the expected range of eight readings: d2 of the control-chart tables


class Volts(NamedTuple):
    voltage_v: float
    voltage_sigma_v: float


class Voltmeter(Borrowed[drivers.Multimeter]):
    @property
    def state(self) -> InstrumentState:
        if self._instrument is None:
            return InstrumentState(self.connection.resource, "not connected")
        return InstrumentState(self._instrument.identity, "multimeter", self._instrument.simulated)

    def read(self, watch: Watch) -> Volts:
        with driver_errors():
            voltage = self._connected().voltage(cancel=watch.cancel)
        return Volts(voltage.mean_v, voltage.spread_v / _SIGMAS_IN_SPREAD)

    def _checked(self, found: "Driver") -> drivers.Multimeter:
        if not isinstance(found, drivers.Multimeter):
            raise InputError(f"{found.identity} is named as the voltmeter, but it is no multimeter")
        return found
