"""LibreVNA, through the SCPI server of LibreVNA-GUI."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from drivers.analyser import Acquired
from drivers.data import Complexes, Floats, Limits
from drivers.errors import ConnectionLost, NoData, Unsupported
from drivers.scpi import numbers
from drivers.scpi.dialect import Dialect, ErrorStyle, Knob, knob, setting
from drivers.scpi.dialect_analyser import ScpiAnalyser, Setup
from drivers.scpi.error_queue import overload
from drivers.scpi.trace_selection import OurTrace, unused_name
from drivers.transport.framing import bad_reply

_OLDEST_VERSION = (1, 6, 1)

DIALECT = Dialect(
    start=knob("VNA:FREQ:START"),
    stop=knob("VNA:FREQ:STOP"),
    points=knob("VNA:ACQ:POINTS"),
    if_bandwidth=knob("VNA:ACQ:IFBW"),
    power=knob("VNA:STIM:LVL"),
    whole_hertz=True,
    # A sweep counts as running for a point after its end, and a trigger in that time is dropped.
    trigger=("VNA:ACQ:STOP", "VNA:ACQ:SINGLE TRUE"),
    errors=ErrorStyle(("*ESR?",)),
    mode=setting("DEV:MODE", "VNA"),
    sweep_kind=(setting("VNA:SWEEPTYPE", "LIN", "LIN"), setting("VNA:SWEEP", "FREQUENCY", "FREQUENCY")),
    no_averaging=(setting("VNA:ACQ:AVG", "1", "1"),),
    correction=("VNA:CAL:ACTIVE?",),
    limits=Limits(100e3, 6e9, 4501),
    frequency_limit_queries=(
        ("DEV:INF:LIM:MINF?", "DEV:INF:LIM:MAXHARM?"),
        ("DEV:INF:LIM:MINF?", "DEV:INF:LIM:MAXF?"),  # the spectrum mode's, which has no harmonic mixing
    ),
    max_points_query=("DEV:INF:LIM:MAXP?",),
    power_limit_queries=(("DEV:INF:LIM:MINPOW?", "DEV:INF:LIM:MAXPOW?"),),
    if_bandwidth_limit_queries=(("DEV:INF:LIM:MINIFBW?", "DEV:INF:LIM:MAXIFBW?"),),
)


class LibreVna(ScpiAnalyser):
    def _survey(self) -> None:
        version = re.search(r"(\d+)\.(\d+)\.(\d+)", self.identity.rsplit(",", 1)[-1])
        if version and tuple(map(int, version.groups())) < _OLDEST_VERSION:
            raise Unsupported(
                f"LibreVNA-GUI {version[0]} lacks commands that are needed. Update it to 1.6.1 or later."
            )
        if "not connected" in self.identity.lower():
            raise ConnectionLost(
                "LibreVNA-GUI has no device. Check its USB cable, and connect it in the GUI."
            )
        self._rejoin(self._link.timeout_s)
        super()._survey()

    def _rejoin(self, timeout_s: float) -> None:
        self._link.write("*CLS")  # or an abandoned *OPC? is answered later, to whoever is connected then
        super()._rejoin(timeout_s)

    def _hold(self) -> None:
        """The trigger itself selects single sweeps, so there is only the way back to arrange."""
        talk = self._talk
        if "sweep mode" in self._undo:
            return
        if talk.text("VNA:ACQ:SINGLE?") == "TRUE":
            self._undo["sweep mode"] = ("send",)
            return
        resume = "VNA:ACQ:STOP" if talk.text("VNA:ACQ:RUN?") == "FALSE" else "VNA:ACQ:RUN"
        self._undo["sweep mode"] = ("send", "VNA:ACQ:SINGLE FALSE", resume)

    def _find_trace(self) -> OurTrace:
        """Always our own: the data includes a trace's maths, such as a gate, and that cannot be asked."""
        if self._trace.name in self._trace_names() and self._is_live(self._trace.name):
            return self._trace
        name = unused_name(self.parameter, self._trace_names())
        self._undo[f"added trace {name}"] = ("delete", f"VNA:TRAC:DEL {name}", name, "VNA:TRAC:LIST?")
        self._talk.command(f"VNA:TRAC:NEW {name}")
        self._talk.command(f"VNA:TRAC:PARAM {name} {self.parameter}")
        return OurTrace(name)

    def _trace_names(self) -> list[str]:
        return [name.strip() for name in (self._talk.text("VNA:TRAC:LIST?") or "").split(",") if name.strip()]

    def _is_live(self, name: str) -> bool:
        """A paused or max-hold trace shows old data."""
        talk = self._talk
        return (
            talk.text(f"VNA:TRAC:PARAM? {name}") == self.parameter
            and talk.text(f"VNA:TRAC:PAUSED? {name}") != "TRUE"
            and (talk.text(f"VNA:TRAC:TYPE? {name}") or "").upper() in ("OVERWRITE", "")
        )

    def _each_format(self) -> Iterator[None]:
        yield None

    def _other_settings(self) -> list[Knob]:
        return [knob("VNA:ACQ:SINGLE"), knob("VNA:TRAC:LIST")]

    def _correction_covers_trace(self) -> bool:
        """A calibration's name ends in its ports: SOLT_12."""
        ports = re.search(r"_(\d+)$", self._talk.text(*DIALECT.correction) or "")
        return ports is None or set(self.parameter[1:]) <= set(ports[1])

    def _collect(self, setup: Setup) -> Acquired:
        acquired = super()._collect(setup)
        if self._talk.text("DEV:STA:UNLEV?") != "TRUE":
            return acquired
        unlevelled = "The LibreVNA's source cannot reach the power that is set. Lower it."
        return replace(acquired, warnings=(*acquired.warnings, unlevelled))

    def _mode_fingerprint(self) -> list[str | None]:
        return [*super()._mode_fingerprint(), str(self._is_live(self._trace.name))]

    def _read_trace(self, setup: Setup) -> tuple[Floats, Complexes]:
        points = setup.stimulus.points
        reply = self._talk.query(f"VNA:TRAC:DATA? {self._trace.name}", numbers.limit_bytes(points))
        if reply.text == "EMPTY":
            raise NoData("The trace is empty. Check that the LibreVNA is still connected in its GUI.")
        if not reply.text.endswith("]"):
            raise bad_reply("The trace data is cut off")
        rows = numbers.parse(reply.data.translate(None, b"[]"), 3 * points).reshape(points, 3)
        self._check_health()
        axis_hz = numbers.check_axis(rows[:, 0], setup.stimulus.axis_hz, exact=True)
        return axis_hz, np.ascontiguousarray(rows[:, 1:]).view(np.complex128).ravel()

    def _check_health(self) -> None:
        """The unit sends its flags, which cover the whole sweep, after the last point: so ask last."""
        if self._talk.text("DEV:STA:ADCOVER?") == "TRUE":
            raise overload("ADC overload")
        if self._talk.text("DEV:STA:UNLO?") == "TRUE":
            raise NoData("The LibreVNA's synthesiser is unlocked. Check its reference and its power supply.")
