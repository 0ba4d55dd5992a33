"""Frequency counters that see the device's oscillator. Each meets a missing signal in its own way."""

import math
import re
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

from sim.instruments import transfer
from sim.instruments.endpoint import Device, Fault, Options
from sim.instruments.scpi import Answer, Call, ScpiError, ScpiModel, illegal_value, out_of_range, parse_number

_MICROWAVE_FROM_HZ = 100e6
_DISABLED_S = 9.9e37
_OFFSET_HZ = 70e6


@dataclass
class _Panel:
    function: str = "PER"
    input: int = 1
    gate_s: float = 1.0
    gate_source: str = "TIM"
    start_source: str = "IMM"
    samples: int = 1
    continuous: bool = True
    data_format: str = "ASC"
    time_stamps: bool = False
    time_out_s: float = _DISABLED_S
    times_out: bool = False
    expected_hz: float | None = None
    resolution_hz: float = 1.0
    averages: bool = False
    adds_offset: bool = False


def _input_named(call: Call) -> int:
    named = re.fullmatch(r"\(@([123])\)", call.arguments[-1]) if call.arguments else None
    return int(named[1]) if named else 1


class CounterModel(ScpiModel):
    direct_up_to_hz: ClassVar[float]

    def __init__(self, device: Device, options: Options) -> None:
        super().__init__(device, options)
        self.prescaler = 1.0  # the divider in front of it
        self.jitter_hz = 300.0  # of the oscillator, from gate to gate
        self.microwave_input: int | None = 3  # an option; 2 on the models with one direct input
        self.connected_to: int | None = (
            None  # None: input 1 if that can count the signal, else the microwave one
        )
        self.panel = _Panel()
        self.has_error_queue()
        self.on("[SENSe:]FUNCtion[:ON]", self._set_function)
        self.on("[SENSe:]FUNCtion[:ON]?", self._function, confirmed=False)
        self.on("ABORt", lambda _: None, confirmed=False)
        self._setting("FORMat[:DATA]", "data_format", "ASCii", "REAL", confirmed=False)
        self._teach()

    def setup(self) -> dict[str, Any]:
        return asdict(self.panel)

    def _teach(self) -> None:
        """Declare the family's commands."""

    def _no_signal(self) -> Answer:
        """By default it waits, and does nothing else, until a device clear."""
        self.blocked, self._delay_s = True, math.inf
        return None

    def _setting(self, pattern: str, name: str, *choices: str, confirmed: bool = True) -> None:
        self.attribute(pattern, self.panel, name, lambda call: call.choice(*choices), confirmed=confirmed)

    def _seconds(self, pattern: str, name: str, longest_s: float = 1000) -> None:
        self.attribute(pattern, self.panel, name, lambda call: call.number(1e-3, longest_s))

    def _function(self, _: Call) -> str:
        return f'"{self.panel.function} {self.panel.input}"'

    def _set_function(self, call: Call) -> None:
        if not (match := re.fullmatch(r"(FREQ|PER) ([123])", call.string().upper())):
            raise illegal_value()
        self._choose(match[1], int(match[2]))

    def _choose(self, function: str, number: int) -> None:
        if number > (self.microwave_input or 2):
            raise ScpiError(-241, "Hardware missing")
        self.panel.function, self.panel.input = function, number

    def _configure(self, call: Call, gate_s: float) -> None:
        self._choose("FREQ", _input_named(call))
        self.panel.gate_s, self.panel.samples = gate_s, 1

    def _range_hz(self, number: int) -> tuple[float, float]:
        return (
            (_MICROWAVE_FROM_HZ, self.max_hz)
            if number == self.microwave_input
            else (0.1, self.direct_up_to_hz)
        )

    def _signal_hz(self) -> float | None:
        """At the chosen input, in one gate."""
        signal_hz = (self.device.oscillator_hz or 0) / self.prescaler
        connected = self.connected_to or (
            1 if signal_hz <= self.direct_up_to_hz else self.microwave_input or 3
        )
        low_hz, high_hz = self._range_hz(connected)
        if connected != self.panel.input or not low_hz <= signal_hz <= high_hz:
            return None
        return float(self._rng.normal(signal_hz, self.jitter_hz / self.prescaler))

    def _read(self, _: Call) -> Answer:
        panel, stuck, fault = self.panel, self._sweep_sticks(), self._strike()
        signal_hz = self._signal_hz()
        if signal_hz is None or stuck or fault == Fault.NO_DATA or panel.start_source != "IMM":
            return self._no_signal()
        if fault == Fault.OVERLOAD:
            self.queue_error(221, "Input overload")
        if panel.expected_hz and abs(signal_hz / panel.expected_hz - 1) > 0.1:
            signal_hz = panel.expected_hz
        self._delay_s = panel.gate_s * panel.samples if self.options.realtime else 0.0
        value = signal_hz if panel.function == "FREQ" else 1 / signal_hz
        if panel.data_format != "ASC" or fault == Fault.WRONG_LENGTH:
            return transfer.block(bytes(8))
        return ",".join([f"{value:+.14E}"] * panel.samples + ["+1.25E+003"] * panel.time_stamps)


class Keysight53230(CounterModel):
    identity = "Agilent Technologies,53230A,SIMULATED,02.05-1519.666-1.19-4.15-127-155-35"
    direct_up_to_hz, max_hz = 350e6, 15e9

    def _teach(self) -> None:
        self.on("CONFigure:FREQuency", self._configure_expecting)
        self.on("READ?", self._read)
        self._seconds("[SENSe:]FREQuency:GATE:TIME", "gate_s")
        self._seconds("SYSTem:TIMeout", "time_out_s", _DISABLED_S)
        self._setting("TRIGger:SOURce", "start_source", "IMMediate", "EXTernal", "BUS", confirmed=False)
        self.attribute("SAMPle:COUNt", self.panel, "samples", lambda call: round(call.number(1, 1e6)))

    def _configure_expecting(self, call: Call) -> None:
        low_hz, high_hz = self._range_hz(_input_named(call))
        if call.arguments and call.text()[0].isdigit() and not low_hz <= parse_number(call.text()) <= high_hz:
            raise out_of_range()
        self._configure(call, 0.01)
        self.panel.start_source = "IMM"

    def _no_signal(self) -> Answer:
        if self.panel.time_out_s >= _DISABLED_S:
            return super()._no_signal()
        self._delay_s = self.panel.time_out_s if self.options.realtime else 0.0
        self.queue_error(321, "Measurement timeout occurred")
        return transfer.NO_DATA


class Keysight53131(CounterModel):
    identity = "HEWLETT-PACKARD,53131A,SIMULATED,4243"
    visa_name = "GPIB0::3::INSTR"
    direct_up_to_hz, max_hz = 225e6, 5e9

    def _teach(self) -> None:
        arm = "[SENSe:]FREQuency:ARM"
        self.on("READ[:FREQuency]?", self._read)
        self._setting(f"{arm}:STARt:SOURce", "start_source", "IMMediate", "EXTernal")
        self._setting(f"{arm}:STOP:SOURce", "gate_source", "IMMediate", "EXTernal", "TIMer", "DIGits")
        self._seconds(f"{arm}:STOP:TIMer", "gate_s")
        expected = "[SENSe:]FREQuency:EXPected<n>"
        self.attribute(expected, self.panel, "expected_hz", lambda call: call.number(0.1, self.max_hz))
        self.on(f"{expected}:AUTO", lambda _: setattr(self.panel, "expected_hz", None), confirmed=False)
        self.on(f"{expected}:AUTO?", lambda _: self.panel.expected_hz is None, confirmed=False)
        self.attribute("INITiate:CONTinuous", self.panel, "continuous", Call.flag)


class Fca3000(CounterModel):
    identity = "TEKTRONIX, FCA3020, SIMULATED, V1.28 25 Jun 2010"
    visa_name = "USB0::0x0699::0x3001::SIMULATED::0::INSTR"
    direct_up_to_hz, max_hz = 300e6, 20e9

    def _teach(self) -> None:
        self.panel.time_out_s, self.panel.time_stamps = 0.1, True
        self._questionable = 0
        self._last: Answer = 0.0
        self.on("CONFigure:FREQuency", lambda call: self._configure(call, 0.01))
        self.on("READ?", self._read)
        self._seconds("[SENSe:]ACQuisition:APERture", "gate_s")
        self._seconds("SYSTem:TOUT:TIME", "time_out_s")
        self.attribute("SYSTem:TOUT", self.panel, "times_out", Call.flag)
        self.attribute("FORMat:TINFormation", self.panel, "time_stamps", Call.flag)
        self.attribute("INITiate:CONTinuous", self.panel, "continuous", Call.flag)
        self.on("STATus:QUEStionable[:EVENt]?", self._read_status)

    def _read(self, call: Call) -> Answer:
        self.panel.continuous = False
        self._last = super()._read(call)
        return self._last

    def _read_status(self, _: Call) -> int:
        status, self._questionable = self._questionable, 0
        return status

    def _no_signal(self) -> Answer:
        """What follows a time-out is not documented, so this model gives the worst: the last reading."""
        if not self.panel.times_out:
            self.plugged_in = False  # until it is switched off and on
            return super()._no_signal()
        self._delay_s = self.panel.time_out_s if self.options.realtime else 0.0
        self._questionable |= 1024
        return self._last


class Agilent53150(CounterModel):
    """Its resolution sets the gate, and it reads in whole hertz."""

    identity = "Agilent Technologies,53150A,SIMULATED,H0-123"
    visa_name = "GPIB0::19::INSTR"
    direct_up_to_hz, max_hz = 125e6, 20e9

    def _teach(self) -> None:
        panel, self.microwave_input = self.panel, 2
        panel.function, panel.resolution_hz = "FREQ", 1e3
        self.on("READ[:FREQuency]?", self._read_whole_hertz)
        self.attribute("INITiate:CONTinuous", panel, "continuous", Call.flag)
        self.attribute("[SENSe:]AVERage[:STATe]", panel, "averages", Call.flag)
        frequency = "[SENSe:]FREQuency"
        self.attribute(f"{frequency}:OFFSet:STATe", panel, "adds_offset", Call.flag, confirmed=False)
        self.attribute(
            f"{frequency}:RESolution",
            panel,
            "resolution_hz",
            lambda call: call.number(1, 1e6),
            confirmed=False,
        )

    def _read_whole_hertz(self, call: Call) -> Answer:
        panel, answer = self.panel, self._read(call)
        self._delay_s = min(self._delay_s, 1 / panel.resolution_hz) if answer else self._delay_s
        if not isinstance(answer, str):
            return answer
        counted_hz = round(float(answer) / panel.resolution_hz) * panel.resolution_hz
        return round(counted_hz + _OFFSET_HZ * panel.adds_offset)


class Hp5350(Agilent53150):
    """Older than SCPI. Asked what it does not know, it sends its reading as it always does."""

    identity = "HP5350B SIMULATED"
    visa_name = "GPIB0::14::INSTR"

    def _teach(self) -> None:
        self.panel.function, self.panel.resolution_hz = "FREQ", 100.0
        self.panel.input = self.microwave_input = 2  # as it stands in AUTO
        self._commands.clear()
        self.on("ID?", lambda _: self.identity)
        for header in ("TRG", "*IDN?"):
            self.on(header, self._talk)

    def _talk(self, call: Call) -> Answer:
        answer = self._read_whole_hertz(call)
        return f"{answer if isinstance(answer, int) else '1E+38':>22}\r" if answer else answer

    def _no_signal(self) -> Answer:
        return transfer.NO_DATA
