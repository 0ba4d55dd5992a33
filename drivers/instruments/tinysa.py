"""tinySA and tinySA Ultra. `scanraw` passes by the screen's span, units, markers and max-hold."""

import re
from functools import partial

import numpy as np

from drivers.data import Span, describe_span
from drivers.errors import OutOfRange, Refused
from drivers.instruments import shell
from drivers.instruments.spectrum import SWEEPS_PER_SPAN, Look, SpectrumAnalyser
from drivers.transport.framing import Link, bad_reply

_POINTS, _POINTS_PER_PACKET = 400, 20
_POINT = np.dtype([("mark", "S1"), ("level", "<i2")])
_COUNTS_PER_DB = 32
_PACKET_S = 1.0  # on a wide span it measures between the points too
_GENERATOR_LEVELS = re.compile(r"-76\.\.-6|-38\.\.13")  # `level` names its range only in an output mode


class TinySa(SpectrumAnalyser):
    def __init__(self, link: Link, identity: str) -> None:
        super().__init__(link, identity, "tinysa")
        self._is_ultra = "Ultra" in identity
        self._zero_db = 174 if self._is_ultra else 128
        self._undo.actions["sweep"] = partial(shell.set_sweep, link)

    def read_span(self) -> Span:
        with self._exchange(None):
            return shell.read_sweep(self._link)[:2]

    def read_settings(self) -> dict[str, str | None]:
        with self._exchange(None):
            return {"sweep": shell.ask(self._link, "sweep")}

    def _survey(self) -> None:
        """`scanraw` takes any frequency, but `sweep` stops at the ends of the mode that it is in."""
        link = self._link
        self._prepare()
        if zero := re.search(r"(\d+)dBm", shell.ask(link, "zero")):
            self._zero_db = int(zero[1])
        found = shell.read_sweep(link)
        self._undo["sweep"] = ("sweep", *found)
        shell.set_sweep(link, 0, 30_000_000_000 if self._is_ultra else 2_000_000_000, found[2])
        self.range_hz = shell.read_sweep(link)[:2]
        if self._undo.put_back("sweep"):
            del self._undo["sweep"]

    def _rejoin(self, timeout_s: float) -> None:
        shell.check_identity(self._link, self.identity, timeout_s)

    def _prepare(self) -> None:
        if _GENERATOR_LEVELS.search(shell.ask(self._link, "level")):
            raise Refused("The tinySA is working as a signal generator. Switch it to an input mode.")

    def _look(self, centre_hz: float, span_hz: float) -> Look:
        low_hz, high_hz = self.range_hz
        if not low_hz <= centre_hz <= high_hz or span_hz > high_hz - low_hz:
            raise OutOfRange(
                f"In this mode the tinySA covers {describe_span(low_hz, high_hz)}. Check the band, "
                + ("and that ULTRA mode is on." if self._is_ultra else "and the choice of LOW or HIGH input.")
            )
        step_hz = max(1, int(span_hz / _POINTS))
        span_hz = step_hz * _POINTS
        start_hz = round(min(max(centre_hz - span_hz / 2, low_hz), high_hz - span_hz))
        peaks = [self._scan(start_hz, step_hz) for _ in range(SWEEPS_PER_SPAN)]
        marks_hz, levels_dbm = zip(*peaks, strict=True)
        return Look(start_hz + span_hz / 2, span_hz, None, marks_hz, float(np.median(levels_dbm)), step_hz)

    def _scan(self, start_hz: int, step_hz: int) -> tuple[float, float]:
        """The highest point, and its level. The firmware's last point is a step short of the stop."""
        link, command = self._link, f"scanraw {start_hz} {start_hz + _POINTS * step_hz} {_POINTS}"
        self._run_sweep(lambda: shell.send(link, command), _PACKET_S, after=f"{command}\r".encode())
        before = link.read_until(b"{", 64).text
        packet_bytes = _POINTS_PER_PACKET * _POINT.itemsize
        data = b"".join(link.read_bytes(packet_bytes) for _ in range(_POINTS // _POINTS_PER_PACKET))
        points = np.frombuffer(data, _POINT)
        if before or (points["mark"] != b"x").any() or shell.read(link, 64) != "}":
            raise bad_reply("The tinySA's sweep is damaged, or was stopped by a touch")
        highest = np.flatnonzero(points["level"] == points["level"].max())  # several, on a flat top
        cut_off = (
            highest[0] == 0 or highest[-1] == _POINTS - 1
        )  # its middle is unknown, so it counts as no line
        index = 0 if cut_off else int(highest[highest.size // 2])
        return float(start_hz + step_hz * index), int(points["level"][index]) / _COUNTS_PER_DB - self._zero_db
