"""NanoVNA V1, H, H4 and F, and their relatives: a text shell over a serial port."""

import math
import re
from dataclasses import replace

import numpy as np

from drivers.analyser import Acquired, Analyser
from drivers.data import Complexes, Floats, Limits, Settings, SweepRequest
from drivers.errors import Refused, Unsupported, UsageError
from drivers.instrument import Tick
from drivers.instruments import shell
from drivers.scpi import numbers
from drivers.transport.framing import Link

_SAFE_POINTS = 101
# `scan` itself accepts any frequency, and then measures noise.
_LIMITS = {
    "NanoVNA V1": Limits(50e3, 1.5e9, _SAFE_POINTS),
    "NanoVNA-H": Limits(50e3, 1.5e9, _SAFE_POINTS),
    "NanoVNA-H4": Limits(50e3, 1.5e9, 401),
    "NanoVNA-F": Limits(50e3, 1.5e9, _SAFE_POINTS),
    "NanoVNA-F V2": Limits(50e3, 3e9, 301),
    "NanoVNA-F V3": Limits(1e6, 6.3e9, 801),
    "JNCRadio VNA 3G": Limits(50e3, 3e9, 1001),
    "SV4401A": Limits(50e3, 4.4e9, 1001),
    "SV6301A": Limits(1e6, 6.3e9, 1001),
}
_ENDS_TO_TRY_HZ = (1.5e9, 3e9, 4.2e9, 6.3e9)  # on an unknown model, which may refuse one or wrap at 32 bits
_CHANNELS = {"S11": 0, "S21": 1}
# Bits of `scan`'s mask. A calibration may correct S21 with S11, measured or not, so both are asked for.
_FREQUENCY_S11_S21 = 1 + 2 + 4
_WITHOUT_DELAY_AND_OFFSET = 16 + 32  # the operator's are meant for the screen
_FASTEST_BANDWIDTHS_HZ = (1000, 2000, 4000, 8000)  # by firmware; the setting divides it
_LARGEST_DIVIDER = 511
_UNKNOWN_BANDWIDTH_HZ = 60
_SETTLING_PER_POINT_S = 2e-3
_COMPLAINT = re.compile(r"[A-Za-z]{4}")  # a number has at most "nan" or "inf"
_UNKNOWN_COMMAND = re.compile(r"\w+\?|Command not recogni")
_NO_SCAN = "This NanoVNA's firmware cannot take a single sweep. Update it to 0.2.0 or later."


def _parse(text: str, count: int) -> Floats:
    """The menu's choice of a decimal comma reaches the shell too."""
    return numbers.parse(text.replace(",", ".").encode("latin-1"), count)


class ShellNanoVna(Analyser):
    def __init__(self, link: Link, identity: str, parameter: str) -> None:
        super().__init__(link, identity, "nanovna", parameter)
        # Those that the firmware has not refused, best first.
        self._masks = [_FREQUENCY_S11_S21 + _WITHOUT_DELAY_AND_OFFSET, _FREQUENCY_S11_S21, None]
        if identity.startswith("SV"):
            self._masks = [None]
        self._found_sweep = (0, 0, 0)
        self._found_bandwidth: tuple[int, int] | None = None  # the divider, and hertz
        self._bandwidth: tuple[int, int] | None = None
        self._undo.actions.update(sweep=self._hand_back, bandwidth=self._set_divider)

    def read_settings(self) -> dict[str, str | None]:
        with self._exchange(None):
            return {name: shell.ask(self._link, name) for name in ("sweep", "bandwidth", "cal")}

    def _survey(self) -> None:
        if self.parameter not in _CHANNELS:
            raise UsageError(f"A NanoVNA measures only S11 and S21, not {self.parameter}.")
        self._found_sweep = start_hz, stop_hz, points = shell.read_sweep(self._link)
        self.found_span_hz = (start_hz, stop_hz)
        self._found_bandwidth = self._bandwidth = self._read_bandwidth()
        self._found_corrected = self._read_correction()
        known = _LIMITS.get(self.identity.split(",")[0])
        self.limits = known or Limits(50e3, _ENDS_TO_TRY_HZ[-1], _SAFE_POINTS)
        if stop_hz < self.limits.max_hz:  # early firmware ends lower than its hardware's later models
            self._undo["sweep"] = ("sweep", *self._found_sweep)
            reached_hz: float = stop_hz
            for end_hz in (known.max_hz,) if known else _ENDS_TO_TRY_HZ:
                shell.set_sweep(self._link, start_hz, int(end_hz), points)
                reached_hz = max(reached_hz, min(end_hz, shell.read_sweep(self._link)[1]))
            self.limits = replace(self.limits, max_hz=reached_hz)
            self.range_source = "the model's, as far as its firmware goes" if known else "read back"
            if shell.set_sweep(self._link, *self._found_sweep):
                del self._undo["sweep"]

    def _rejoin(self, timeout_s: float) -> None:
        shell.check_identity(self._link, self.identity, timeout_s)

    def _hand_back(self, start_hz: int, stop_hz: int, points: int) -> bool:
        taken = shell.set_sweep(self._link, start_hz, stop_hz, points)
        return not shell.ask(self._link, "resume") and taken

    def _read_correction(self) -> bool | None:
        """Whether the calibration is applied. Also notes whether it covers the parameter."""
        flags = shell.ask(self._link, "cal").split()
        applied = None if flags == ["cal?"] else "cal'ed" in flags
        one_port_only = {"Es", "Er", "open", "short"} & {*flags} and not {"Et", "thru"} & {*flags}
        self._note_correction(applied, covered=self.parameter == "S11" or not one_port_only)
        return applied

    def _read_bandwidth(self) -> tuple[int, int] | None:
        """None where the firmware will not say, and then it is left alone."""
        match = re.search(r"(\d+) \((\d+) ?Hz\)", shell.ask(self._link, "bandwidth"))
        return (int(match[1]), max(int(match[2]), 1)) if match else None

    def _set_divider(self, divider: int) -> bool:
        shell.ask(self._link, f"bandwidth {divider}")
        self._bandwidth = self._read_bandwidth()
        return self._bandwidth is not None and self._bandwidth[0] == divider

    def _set_bandwidth(self, wanted_hz: float | None) -> None:
        if self._found_bandwidth is None:
            return
        found, found_hz = self._found_bandwidth
        fastest_hz = min(_FASTEST_BANDWIDTHS_HZ, key=lambda hz: abs(math.log(hz / found_hz / (found + 1))))
        divider = min(max(round(fastest_hz / wanted_hz) - 1, 0), _LARGEST_DIVIDER) if wanted_hz else found
        self._bandwidth = self._read_bandwidth()
        if (wanted_hz or "bandwidth" in self._undo) and self._bandwidth and self._bandwidth[0] != divider:
            self._undo.setdefault("bandwidth", ("bandwidth", found))
            self._set_divider(divider)

    def _acquire(self, request: SweepRequest, progress: Tick | None) -> Acquired:
        self._undo.setdefault("sweep", ("sweep", *self._found_sweep))
        self._set_bandwidth(request.if_bandwidth_hz)
        axis_hz, s = self._scan(request, progress)
        self._read_correction()
        bandwidth_hz = float(self._bandwidth[1]) if self._bandwidth else None
        warnings = ["A NanoVNA's power cannot be set in dBm."] * (request.power_dbm is not None)
        if request.if_bandwidth_hz and not bandwidth_hz:
            warnings.append("This firmware does not report its IF bandwidth, so that was left as it is.")
        settings: Settings = {"if_bandwidth_hz": bandwidth_hz, "power_dbm": None, "transfer": "text"}
        return Acquired(axis_hz, numbers.check_measured(s), settings, tuple(warnings))

    def _scan(self, request: SweepRequest, progress: Tick | None) -> tuple[Floats, Complexes]:
        """Firmware differs in the masks and counts that it takes, and says so in place of the data."""
        start_hz, stop_hz = round(request.start_hz), round(request.stop_hz)
        while True:
            mask = self._masks[0]
            fixed_count = mask is None or self.identity.startswith(
                ("NanoVNA-F", "JNC")
            )  # these have a least count
            points = min(max(request.points, _SAFE_POINTS * fixed_count), self.limits.max_points)
            text = self._run_scan(
                f"scan {start_hz} {stop_hz} {points} {mask or ''}".strip(), points, progress
            )
            if _COMPLAINT.search(text):
                self._learn_from(text, points)
            elif mask and not text:  # it ignored the mask
                self._masks = [None]
            else:
                return self._read_points(text, np.linspace(start_hz, stop_hz, points))

    def _run_scan(self, command: str, points: int, progress: Tick | None) -> str:
        bandwidth_hz = self._bandwidth[1] if self._bandwidth else _UNKNOWN_BANDWIDTH_HZ
        expected_s = points * (2 / bandwidth_hz + _SETTLING_PER_POINT_S)
        echo = f"{command}\r".encode()
        self._run_sweep(lambda: shell.send(self._link, command), expected_s, progress, after=echo)
        return shell.read(self._link, numbers.limit_bytes(points))

    def _learn_from(self, complaint: str, points: int) -> None:
        if _UNKNOWN_COMMAND.match(complaint):
            raise Unsupported(_NO_SCAN)
        if "exceeds range" in complaint:
            counts = [*map(int, re.findall(r"\d+", complaint)[-1:]), _SAFE_POINTS, self._found_sweep[2]]
            if fewer := next((count for count in counts if 2 <= count < points), None):
                self.limits = replace(self.limits, max_points=fewer)
                return
        elif "usage" in complaint.lower() and len(self._masks) > 1:
            del self._masks[0]
            return
        raise Refused(f"The NanoVNA answers {complaint[:80]!r} to scan. Check the span, and its firmware.")

    def _read_points(self, text: str, linear_hz: Floats) -> tuple[Floats, Complexes]:
        """With no text from `scan`, the points are asked for. `scan` has paused the unit, so they stay."""
        points = linear_hz.size
        if text:
            rows = _parse(text, 5 * points).reshape(points, 5)
            real = 1 + 2 * _CHANNELS[self.parameter]
            axis_hz, pairs = rows[:, 0], rows[:, real : real + 2].flatten()
        else:
            axis_hz = _parse(shell.ask(self._link, "frequencies"), points)
            if axis_hz[0] == self._found_sweep[0] != linear_hz[0]:  # an early F is silent on what it lacks
                raise Unsupported(_NO_SCAN)
            data = shell.ask(self._link, f"data {_CHANNELS[self.parameter]}")
            pairs = _parse(data, 2 * points)
        return numbers.check_axis(axis_hz, linear_hz, exact=True), pairs.view(np.complex128)
