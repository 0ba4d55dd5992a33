"""NanoVNA V2 and LiteVNA: registers and a FIFO over a serial port."""

import math
import struct
import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.analyser import Acquired, Analyser
from drivers.data import Complexes, Limits, Settings, SweepRequest
from drivers.errors import ConnectionLost, NoData, Timeout, Unsupported, UsageError
from drivers.instrument import SIMULATED, Tick
from drivers.scpi import numbers
from drivers.scpi.error_queue import overload
from drivers.transport.framing import Link, bad_reply

INDICATE = b"\x0d"  # answered by "2"; the text shell of the first NanoVNA takes it for Enter
INDICATION = b"2"

_RESYNCHRONISE = bytes(10)  # no-ops, enough to complete any half-sent command
_READ = {1: 0x10, 2: 0x11, 4: 0x12}
_WRITE = {1: 0x20, 2: 0x21, 8: 0x23}
_READ_FIFO = 0x18
_START, _STEP, _POINTS, _VALUES_PER_POINT, _MODE, _FIFO = 0x00, 0x10, 0x20, 0x22, 0x26, 0x30
_CHANNELS, _BOTH_CHANNELS = 0x44, 0  # a LiteVNA's; 1 or 2 leaves the other one out
_UNCALIBRATED_MODE, _LEAVE_USB_MODE = 0, 2  # another program may have left it in 3, which is calibrated
# In early firmware the FIFO's address is also the variant's. So the variant reads as whatever last
# cleared the FIFO, and clearing with this leaves it right for other programs.
_VARIANT = 2
_PROTOCOL = 1
_STEPPED_FROM_HZ = 140e6
_EVERY_GRID_HZ = 60_000  # a multiple of each tuning step that the open firmware uses on these boards
_FEWEST_POINTS = 11
_STEPS_TRIED = 50
_VERSION_QUERY = b"".join(bytes([_READ[1], address]) for address in range(0xF0, 0xF5)) + INDICATE
_SIMULATOR_BIT = 0x80  # in the hardware revision; real ones count from 1 to 5
_RECORD = np.dtype([("waves", "<i4", (3, 2)), ("index", "<u2"), ("spare", "V6")])
_WAVE = {"S11": 1, "S21": 2}
_RECORDS_PER_READ = 64  # an abandoned read keeps the unit busy until it is served
_MOST_ROUNDS = 4
_POINT_S = 0.035
_CLIPPED = 2**31 - 1
_LONGEST_LATE_REPLY_BYTES = 1 << 16


@dataclass(frozen=True)
class Version:
    hardware: int
    major: int
    minor: int
    simulated: bool

    @property
    def is_lite(self) -> bool:
        return (self.hardware, self.major, self.minor) == (2, 2, 2)

    @property
    def identity(self) -> str:
        model = "LiteVNA" if self.is_lite else "NanoVNA V2"
        return (
            f"{model}, hardware {self.hardware}, firmware {self.major}.{self.minor}"
            + f", {SIMULATED}" * self.simulated
        )

    @property
    def limits(self) -> Limits:
        if self.is_lite:
            return Limits(50e3, 6.3e9, 65535)
        return Limits(50e3, 4.4e9 if self.hardware >= 4 else 3e9, 1024 - self.discarded_points)

    @property
    def tuning_step_hz(self) -> int:
        """The upper synthesiser rounds every frequency down to a multiple of this."""
        return 10_000 if self.hardware >= 3 else 12_000

    @property
    def has_open_firmware(self) -> bool:
        """If not, the tuning step is only that of the firmware it came from."""
        return self.hardware <= 3 and not self.is_lite

    @property
    def discarded_points(self) -> int:
        """Early firmware gets the first point of a sweep wrong."""
        return int((self.major, self.minor) <= (1, 1))

    @property
    def can_leave_usb_mode(self) -> bool:
        """The first firmware takes that command to mean raw samples, and sends them until switched off."""
        return (self.major, self.minor) >= (1, 1)


def read_version(link: Link, timeout_s: float) -> Version:
    """Also brings the two sides into step: the version is the last thing to arrive before silence."""
    link.send(_RESYNCHRONISE + _VERSION_QUERY, "the version query")
    deadline = time.monotonic() + 2 * timeout_s
    received = b""
    while len(received) < _LONGEST_LATE_REPLY_BYTES and time.monotonic() < deadline:
        complete = len(received) >= 6 and received[-5] == _PROTOCOL and received.endswith(INDICATION)
        more = link.take_arrived(link.timeout_s / 50 if complete else timeout_s)
        if complete and not more:
            hardware, major, minor = received[-4:-1]
            return Version(hardware & ~_SIMULATOR_BIT, major, minor, hardware >= _SIMULATOR_BIT)
        if not more and not received:
            raise link.silence(timeout_s)
        if not more:
            break
        received += more
    raise bad_reply(f"{link.name} does not answer like a NanoVNA V2 or LiteVNA")


def _write(address: int, size: int, value: int) -> bytes:
    return bytes([_WRITE[size], address]) + value.to_bytes(size, "little")


@dataclass(frozen=True)
class _Grid:
    start_hz: int
    step_hz: int
    points: int
    values_per_point: int = 1

    @property
    def low_words(self) -> tuple[int, int, int]:
        """What one read of each register gives."""
        return self.start_hz % 2**32, self.step_hz % 2**32, self.points

    @property
    def commands(self) -> bytes:
        span = _write(_START, 8, self.start_hz) + _write(_STEP, 8, self.step_hz)
        return span + _write(_POINTS, 2, self.points) + _write(_VALUES_PER_POINT, 2, self.values_per_point)


def _plan(request: SweepRequest, unit_hz: int, lowest_hz: float, extra: int) -> _Grid:
    """At most the points asked for, each on a multiple of the unit, with room below for `extra` more."""
    first, last = math.ceil(request.start_hz / unit_hz), math.floor(request.stop_hz / unit_hz)
    fewest = min(request.points, _FEWEST_POINTS)
    if last - first < fewest - 1:  # too narrow a span is widened
        first = max((first + last - fewest + 1) // 2, math.ceil(lowest_hz / unit_hz))
        last = first + fewest - 1
    finest = max(1, (last - first) // (request.points - 1))
    if (first - extra * finest) * unit_hz < lowest_hz:
        first += extra * (finest + _STEPS_TRIED)

    def shortfall(step: int) -> int:
        return last - first - step * min(request.points - 1, (last - first) // step)

    # A slightly longer step may end much nearer the stop.
    step = min(range(finest, finest + 2 + min(finest // 10, _STEPS_TRIED - 2)), key=shortfall)
    step = finest if shortfall(finest) <= max(1, finest // 10) else step
    return _Grid(first * unit_hz, step * unit_hz, max(2, min(request.points, (last - first) // step + 1)))


class NanoVna(Analyser):
    sends_corrected_data = False
    _sweep_time_margin = 3

    def __init__(self, link: Link, version: Version, parameter: str) -> None:
        super().__init__(link, version.identity, "nanovna", parameter)
        self._version = version
        self._found: _Grid | None = None
        self._grid: _Grid | None = None
        self._found_channels = _BOTH_CHANNELS
        self._undo.actions["sweep"] = self._hand_back

    def _survey(self) -> None:
        if self._version.major == 0xFF:
            raise Unsupported("The NanoVNA is in its bootloader. Switch it off and on again.")
        if self.parameter not in _WAVE:
            raise UsageError(f"A NanoVNA measures only S11 and S21, not {self.parameter}.")
        self.limits = self._version.limits
        self.corrected = self._found_corrected = False
        if self._version.is_lite and (channels := self._read_registers([(1, _CHANNELS)])):
            self._found_channels = channels[0]
        self._found = found = self._read_grid()
        if found and found.step_hz:
            self.found_span_hz = (found.start_hz, found.start_hz + found.step_hz * (found.points - 1))

    def _rejoin(self, timeout_s: float) -> None:
        self._grid = None
        version = read_version(self._link, timeout_s)
        if version != self._version:
            raise ConnectionLost(f'{self._link.name} is now "{version.identity}". Connect again.')

    def _read_registers(self, reads: list[tuple[int, int]]) -> bytes | None:
        """Each read is a size and an address. None where the firmware does not let them be read."""
        query = b"".join(bytes([_READ[size], address]) for size, address in reads)
        self._link.send(query + INDICATE, "the registers' query")
        received, length = b"", sum(size for size, _ in reads) + len(INDICATION)
        while len(received) < length and (more := self._link.take_arrived(self._link.timeout_s / 5)):
            received += more
        if len(received) != length or not received.endswith(INDICATION):
            self._rejoin(self._link.timeout_s)
            return None
        return received.removesuffix(INDICATION)

    def _read_grid(self) -> _Grid | None:
        halves = [(4, address + offset) for address in (_START, _STEP) for offset in (0, 4)]
        if not (registers := self._read_registers([*halves, (2, _POINTS), (2, _VALUES_PER_POINT)])):
            return None
        grid = _Grid(*struct.unpack("<QQHH", registers))
        return grid if grid.start_hz and grid.points else None

    def _acquire(self, request: SweepRequest, progress: Tick | None) -> Acquired:
        extra = self._version.discarded_points
        tuning_step_hz = self._version.tuning_step_hz if request.stop_hz >= _STEPPED_FROM_HZ else 0
        wanted = _plan(request, tuning_step_hz or 1, self.limits.min_hz, extra)
        if tuning_step_hz and not self._version.has_open_firmware:
            surer = _plan(request, _EVERY_GRID_HZ, self.limits.min_hz, extra)
            wanted = surer if surer.points >= max(2 / 3 * request.points, 2 * _FEWEST_POINTS) else wanted
        grid = _Grid(wanted.start_hz - extra * wanted.step_hz, wanted.step_hz, wanted.points + extra)
        self._set_grid(grid)
        self._link.send(_write(_FIFO, 1, _VARIANT), "the FIFO's clearing")
        s = self._ratio(self._read_every_point(grid.points, progress)[extra:])
        axis_hz = wanted.start_hz + wanted.step_hz * np.arange(wanted.points, dtype=np.float64)
        settings: Settings = {"if_bandwidth_hz": None, "power_dbm": None, "transfer": "int32"}
        unset = () if request.power_dbm is None else ("A NanoVNA's power cannot be set in dBm.",)
        return Acquired(axis_hz, s, settings, unset, float(tuning_step_hz))

    def _set_grid(self, grid: _Grid) -> None:
        if grid == self._grid:
            return
        found = self._select_channels(self._found_channels) + (self._found.commands if self._found else b"\0")
        self._undo.setdefault("sweep", ("sweep", found.hex()))
        modes = _write(_MODE, 1, _UNCALIBRATED_MODE) + self._select_channels(_BOTH_CHANNELS)
        self._link.send(modes + grid.commands, "the sweep registers")
        taken = self._read_grid() if self._found else None
        if taken and taken.low_words != grid.low_words:
            raise bad_reply("The NanoVNA did not take the sweep it was sent")
        self._grid = grid

    def _select_channels(self, channels: int) -> bytes:
        return _write(_CHANNELS, 1, channels) if self._found_channels in (1, 2) else b""

    def _hand_back(self, commands_hex: str) -> bool:
        self._link.send(bytes.fromhex(commands_hex), "the operator's sweep")
        self._confirm_in_step()
        if self._version.can_leave_usb_mode:
            self._link.send(_write(_MODE, 1, _LEAVE_USB_MODE), "leaving USB mode")
        return True

    def _read_every_point(self, points: int, progress: Tick | None) -> NDArray[np.int32]:
        """The unit sweeps without stopping, so the records start anywhere and may skip."""
        waves = np.zeros((points, 3, 2), np.int32)
        seen = np.zeros(points, bool)
        taken = 0
        while missing := points - int(seen.sum()):
            if taken >= _MOST_ROUNDS * points:
                raise NoData(f"{missing} points never arrived. Check the USB cable, or ask for fewer points.")
            records = self._read_records(min(points - taken % points, _RECORDS_PER_READ))
            if records["index"].max() >= points:
                raise bad_reply("The NanoVNA sent a point that is not in the sweep")
            waves[records["index"]] = records["waves"]
            seen[records["index"]] = True
            taken += records.size
            if progress:
                progress(min(float(seen.mean()), 0.99))
        return waves

    def _read_records(self, count: int) -> NDArray[np.void]:
        command = bytes([_READ_FIFO, _FIFO, count])
        self._run_sweep(lambda: self._link.send(command, "the FIFO read"), count * _POINT_S)
        self._busy_until = time.monotonic() + count * _POINT_S
        try:
            data = b"".join(self._link.read_bytes(_RECORD.itemsize) for _ in range(count))
        except Timeout as error:
            raise bad_reply(f"The NanoVNA's data was cut off before {count} records had come") from error
        self._busy_until = 0.0
        self._confirm_in_step()
        return np.frombuffer(data, _RECORD)

    def _confirm_in_step(self) -> None:
        """Records have no framing, so only this shows that a byte was gained."""
        self._link.send(INDICATE, "the check of the link")
        if self._link.read_bytes(1) + self._link.take_arrived(0) != INDICATION:
            raise bad_reply("The NanoVNA sent more than was asked for")

    def _ratio(self, waves: NDArray[np.int32]) -> Complexes:
        values = waves.astype(np.float64)
        if np.abs(values).max() >= _CLIPPED:
            raise overload("the readings are clipped")
        phasors = values.view(np.complex128)[..., 0]
        if not phasors[:, 0].all():
            raise NoData("The NanoVNA's reference receiver has no data. Check its battery, and restart it.")
        return numbers.check_measured(phasors[:, _WAVE[self.parameter]] / phasors[:, 0])
