"""Multimeters on the unit's tuning voltage. Each starts as an operator might have left it."""

import math
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

from sim.instruments import transfer
from sim.instruments.endpoint import Device, Fault, Options
from sim.instruments.scpi import Answer, Call, ScpiError, ScpiModel, illegal_value, undefined_header

_FUNCTIONS = {"VOLT:DC": "VOLT", "VOLT": "VOLT", "VOLT:AC": "VOLT:AC", "RES": "RES"}
_RANGES_V = (0.1, 1.0, 10.0, 100.0, 1000.0)
_OVER_RANGE = 1.2
_INFINITE = 9.9e37
_NOISE_V = 20e-6
_MAINS_HZ = 50
_DC = "[SENSe:]VOLTage[:DC]"


@dataclass
class _Panel:
    function: str = "VOLT"
    range_v: float = 1.0
    auto_range: bool = False
    cycles: float = 10.0
    null: bool = True
    trigger_source: str = "IMM"
    triggers: float = 1
    samples: float = 1
    continuous: bool = False
    elements: str = "READ"
    language: str = "AGILENT"


class Hp34401(ScpiModel):
    identity = "HEWLETT-PACKARD,34401A,SIMULATED,11-5-2"
    visa_name = "GPIB0::22::INSTR"
    max_hz = math.inf
    null_header: ClassVar[str] = "CALCulate:STATe"

    def __init__(self, device: Device, options: Options) -> None:
        super().__init__(device, options)
        self.panel = panel = _Panel()
        self.null_v = 0.25
        self.told_remote = False
        self.has_error_queue()
        self.on("[SENSe:]FUNCtion", self._set_function)
        self.on("[SENSe:]FUNCtion?", lambda _: f'"{panel.function}"')
        self.on(f"{_DC}:RANGe", self._set_range)
        self.on(f"{_DC}:RANGe?", lambda _: panel.range_v)
        self.attribute(f"{_DC}:RANGe:AUTO", panel, "auto_range", Call.flag)
        self.attribute(f"{_DC}:NPLCycles", panel, "cycles", lambda call: call.number(0.02, 100))
        self.attribute(self.null_header, panel, "null", Call.flag)
        self.on("READ?", self._read)
        self._teach()

    def setup(self) -> dict[str, Any]:
        chosen_range_v = None if self.panel.auto_range else self.panel.range_v
        return {**asdict(self.panel), "range_v": chosen_range_v, "locked": self.told_remote}

    def _teach(self) -> None:
        sources = ("IMMediate", "BUS", "EXTernal")
        self.attribute("TRIGger:SOURce", self.panel, "trigger_source", lambda call: call.choice(*sources))
        self.attribute("TRIGger:COUNt", self.panel, "triggers", _count)
        self.attribute("SAMPle:COUNt", self.panel, "samples", _count)
        self.on("SYSTem:REMote", lambda _: setattr(self, "told_remote", True))
        self.on("SYSTem:LOCal", lambda _: setattr(self, "told_remote", False))

    def _set_function(self, call: Call) -> None:
        if (function := _FUNCTIONS.get(call.string().upper())) is None:
            raise illegal_value()
        if function != self.panel.function and self.null_header.startswith("CALC"):
            self.panel.null = False
        self.panel.function = function

    def _set_range(self, call: Call) -> None:
        self.panel.range_v = next(each for each in _RANGES_V if each >= call.number(0, _RANGES_V[-1]))
        self.panel.auto_range = False

    def _check_ready(self) -> None:
        if self.on_socket and not self.told_remote:  # as on RS-232
            raise ScpiError(550, "Command not allowed in local")

    def _read(self, _: Call) -> Answer:
        self._check_ready()
        panel, stuck, fault = self.panel, self._sweep_sticks(), self._strike()
        if stuck or panel.trigger_source != "IMM" or panel.triggers == _INFINITE:
            self._delay_s = math.inf
            return None
        if fault == Fault.NO_DATA:
            return transfer.NO_DATA
        count = round(panel.triggers * panel.samples) + (fault == Fault.WRONG_LENGTH)
        self._delay_s = 2 * count * panel.cycles / _MAINS_HZ if self.options.realtime else 0.0
        values = [_INFINITE if fault == Fault.OVERLOAD else self._sample() for _ in range(count)]
        return ",".join(f"{value:+.8E}" + "VDC" * ("UNIT" in panel.elements) for value in values)

    def _sample(self) -> float:
        panel = self.panel
        if panel.function != "VOLT":
            return 1.0
        volts = float(self._rng.normal(getattr(self.device, "tuning_voltage_v", None) or 0.0, _NOISE_V))
        if panel.auto_range:
            panel.range_v = next((each for each in _RANGES_V if abs(volts) < _OVER_RANGE * each), 1000.0)
        if abs(volts) > _OVER_RANGE * panel.range_v:
            return math.copysign(_INFINITE, volts)
        return volts - self.null_v * panel.null


def _count(call: Call) -> float:
    return _INFINITE if call.text().upper().startswith("INF") else call.number(1, 50000)


class Keysight34461(Hp34401):
    identity = "Keysight Technologies,34461A,SIMULATED,A.02.17-02.40-02.17-00.52-04-01"
    visa_name = "TCPIP0::simulated.invalid::inst0::INSTR"
    null_header = f"{_DC}:NULL[:STATe]"

    def _check_ready(self) -> None:
        pass


class Keithley2000(Hp34401):
    """From its front panel it triggers itself for ever, and writes the unit after each reading."""

    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2000,SIMULATED,A20  /A02"
    null_header = f"{_DC}:REFerence:STATe"

    def _teach(self) -> None:
        super()._teach()
        panel = self.panel
        panel.continuous, panel.triggers, panel.elements = True, _INFINITE, "READ,UNIT"
        self.attribute("INITiate:CONTinuous", panel, "continuous", Call.flag)
        self.attribute("FORMat:ELEMents", panel, "elements", lambda call: ",".join(call.arguments))

    def _check_ready(self) -> None:
        if self.panel.continuous:
            raise ScpiError(-213, "Init ignored")


class RigolDm3068(Hp34401):
    """It knows the 34401A's commands only once it has been told to."""

    identity = "Rigol Technologies,DM3068,SIMULATED,01.01.00.01.10.00"
    visa_name = "TCPIP0::simulated.invalid::inst0::INSTR"

    def _teach(self) -> None:
        super()._teach()
        self.panel.language = "RIGOL"
        self.attribute("CMDSet", self.panel, "language", lambda call: call.choice("RIGOL", "AGILENT"))

    def _find(self, header: str) -> Any:
        if self.panel.language == "RIGOL" and not header.startswith(("*", "CMDS", "SYST")):
            raise undefined_header()
        return super()._find(header)

    def _check_ready(self) -> None:
        pass
