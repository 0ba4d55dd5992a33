"""Keysight FieldFox: several instruments in one, no channel numbers, always little-endian."""

from sim.instruments.scpi import Call, Handler, illegal_value, undefined_header
from sim.instruments.vna import VnaModel

_MODES = ("CAT", "NA", "SA")
_IF_BANDWIDTHS_HZ = (10.0, 30.0, 100.0, 300.0, 1e3, 10e3, 30e3, 100e3)


class FieldFox(VnaModel):
    identity = "Keysight Technologies,N9918A,SIMULATED,A.12.16"
    min_hz, max_hz, max_points = 30e3, 26.5e9, 10001
    power_range_dbm = (-45, 3)
    if_bandwidth_range_hz = (10, 100e3)
    most_traces = 4

    def _teach(self) -> None:
        self.panel.byte_order = "SWAP"
        self.stimulus.average_count = 1
        self._average_mode = "SWE"
        self.has_error_queue(confirmed=False)
        self._teach_stimulus("[SENSe:]", "BWID", "SOURce:POWer", limits_confirmed=False)
        self._teach_correction()
        self._teach_sized_formats()
        self._teach_numbered_traces()
        self._number("[SENSe:]AVERage:COUNt", "average_count", (1, 100), False, round)
        self.attribute(
            "[SENSe:]AVERage:MODE", self, "_average_mode", lambda call: call.choice("POINt", "SWEep")
        )
        self.on("[SENSe:]AVERage:CLEar", lambda _: self.channel.restart())
        self.on("[SENSe:]SWEep:MTIMe?", lambda _: self.stimulus.sweep_time_s)
        self._choice("SOURce:POWer:ALC[:MODE]", "levelling", "HIGH", "LOW", "MAN")
        self.attribute("INSTrument[:SELect]", self.panel, "mode", self._parse_mode)
        self.on("INSTrument[:SELect]?", lambda _: f'"{self.panel.mode}"')
        self.on("INSTrument:CATalog?", lambda _: ",".join(f'"{mode}"' for mode in _MODES))
        self.attribute("INITiate:CONTinuous", self.panel, "continuous", self._set_continuous)
        self.on("INITiate[:IMMediate]", self._initiate)
        self.on("CALCulate[:SELected]:DATA:SDATa?", self._selected_data)
        self.on("[SENSe:]FREQuency:DATA?", self._axis)

    def _find(self, header: str) -> tuple[Handler, int]:
        first = header.split(":")[0]
        if first[-1:].isdigit() or (self.panel.mode != "NA" and first.startswith("CALC")):
            raise undefined_header()
        return super()._find(header)

    def _parse_mode(self, call: Call) -> str:
        if call.string() not in _MODES:
            raise illegal_value()
        return call.string()

    def _snap(self, if_bandwidth_hz: float) -> float:
        if if_bandwidth_hz not in _IF_BANDWIDTHS_HZ:
            raise illegal_value()
        return if_bandwidth_hz

    def _changed(self, name: str) -> None:
        self.stimulus.averaging = self.stimulus.average_count > 1
        if name == "power_dbm":
            self.panel.levelling = "MAN"
        super()._changed(name)
