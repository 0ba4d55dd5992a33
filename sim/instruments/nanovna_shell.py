"""NanoVNA V1, H4 and F: a text shell that echoes each command and ends each reply with a prompt."""

import math
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from sim.instruments import transfer
from sim.instruments.channel import noise, operator_span_hz, raw_tracking, reflection
from sim.instruments.endpoint import Complexes, Device, Fault, Model, Options, Reply

_PROMPT = b"ch> "
_BANNER = b"\r\nNanoVNA Shell\r\n" + _PROMPT
_NOISE_AT_1_KHZ = 1e-3
_FASTEST_BANDWIDTH_HZ = 4000
_WITH_UNMEASURED_S11 = 0.9 + 0.1j  # the firmware then uses whatever its memory holds
_FREQUENCY, _S11, _S21, _NO_DELAY, _NO_OFFSET = 1, 2, 4, 16, 32


@dataclass
class _Panel:
    start_hz: int
    stop_hz: int
    points: int = 101
    divider: int = 3  # of the bandwidth
    paused: bool = False
    calibration: str = "load isoln Es Er Et cal'ed"
    delay_s: float = 0.0
    s21_offset_db: float = 0.0
    enhanced_response: bool = False  # corrects S21 with S11; `cal` does not show it


class ShellModel(Model):
    visa_name = "ASRL1::INSTR"
    board: str
    version: str
    number_bits = 32

    def __init__(self, device: Device, options: Options) -> None:
        super().__init__(device, options)
        self._greeting, self._echo = _BANNER, b""
        self._delay_s = 0.0
        self._commands: dict[str, Callable[[list[str]], list[str] | bytes]] = {
            "info": lambda _: ["Kernel: 4.0.0", self.board, "Platform: SIMULATED"],
            "version": lambda _: [self.version],
        }

    def _whole(self, text: str) -> int:
        """The firmware reads digits up to the first other character, so 1e9 is 1."""
        return int(re.split(r"\D", text)[0] or 0) % (1 << self.number_bits)

    def _next_message(self, pending: bytearray) -> bytes | None:
        if (end := pending.find(b"\r")) < 0:
            return None
        message = bytes(byte for byte in pending[:end] if byte >= 0x20)[:63]
        del pending[: end + 1]
        return message

    def _handle(self, message: bytes) -> Reply:
        self._note(line := message.decode("latin-1"))
        self._echo, self._greeting = self._greeting + message + b"\r\n", b""
        self._delay_s = 0.0
        name, *words = line.split() or [""]
        if name in self._commands:
            lines = self._commands[name](words)
        else:
            lines = self._reject(f"{name}?") if name else []
        if self._delay_s == math.inf:
            return Reply()
        if isinstance(lines, list):
            lines = "".join(f"{each}\r\n" for each in lines).encode("latin-1")
        return Reply(lines + _PROMPT, self._delay_s)

    def _damage(self, reply: Reply) -> Reply:
        damaged = super()._damage(reply)
        return replace(damaged, data=self._echo + damaged.data)

    def _flood(self) -> bytes:
        return b"1 " * (1 << 16)

    def _reject(self, complaint: str) -> list[str]:
        self.rejected.append(self.received[-1])
        return [complaint]


class NanoVnaH4(ShellModel):
    """With DiSlord's firmware."""

    min_hz, max_hz = 50e3, 1.5e9
    takes_mask = sets_bandwidth = True
    board, version = "Board: NanoVNA-H 4", "1.2.52"
    most_points, highest_hz = 401, 2_700_000_000  # what the firmware accepts
    fewest_points = 1

    def __init__(self, device: Device, options: Options) -> None:
        super().__init__(device, options)
        start_hz, stop_hz = operator_span_hz(device, self.min_hz, self.max_hz)
        self.panel = _Panel(round(start_hz), round(stop_hz))
        self.decimal_sign = "."  # a choice in its menu
        self._measure(self.panel.start_hz, self.panel.stop_hz, self.panel.points, 0)
        self._commands |= {
            "cal": lambda _: [self.panel.calibration],
            "bandwidth": self._bandwidth,
            "sweep": self._sweep,
            "scan": self._scan,
            "frequencies": lambda _: [f"{hz:.0f}" for hz in self._axis_hz],
            "data": lambda words: self._lines(_S21 if words == ["1"] else _S11),
            "pause": lambda _: self._pause(True),
            "resume": lambda _: self._pause(False),
        }

    def setup(self) -> dict[str, Any]:
        return asdict(self.panel)

    def _pause(self, paused: bool) -> list[str]:
        self.panel.paused = paused
        return []

    def _bandwidth_hz(self) -> int:
        return _FASTEST_BANDWIDTH_HZ // (self.panel.divider + 1)

    def _bandwidth(self, words: list[str]) -> list[str]:
        if not self.sets_bandwidth:
            return ["usage: bandwidth {1000|300|100|30|10}"]
        if words:
            self.panel.divider = self._whole(words[0]) & 0x1FF
        return [f"bandwidth {self.panel.divider} ({self._bandwidth_hz()}Hz)"]

    def _sweep(self, words: list[str]) -> list[str]:
        panel = self.panel
        if not words:
            return [f"{panel.start_hz} {panel.stop_hz} {panel.points}"]
        if len(words) not in (2, 3):
            return self._reject("usage: sweep {start(Hz)} [stop(Hz)] [points]")
        panel.start_hz, panel.stop_hz = (min(self._whole(word), self.highest_hz) for word in words[:2])
        if words[2:]:
            panel.points = min(self._whole(words[2]), self.most_points)
        return []

    def _scan(self, words: list[str]) -> list[str]:
        if not 2 <= len(words) <= 3 + self.takes_mask:
            return ["usage: scan {start(Hz)} {stop(Hz)} [points]" + " [outmask]" * self.takes_mask]
        start_hz, stop_hz, points, mask = [
            *map(self._whole, words),
            *(self.panel.points, 0)[len(words) - 2 :],
        ]
        if not 0 < start_hz <= stop_hz:
            return self._reject("frequency range is invalid")
        if not self.fewest_points <= points <= self.most_points:
            fewest = f"{self.fewest_points} -" * (self.fewest_points > 1)
            return self._reject(f"sweep points exceeds range {fewest}{self.most_points}")
        self.panel.points, self.panel.paused = points, True
        self._measure(start_hz, stop_hz, points, mask)
        if self.options.realtime:
            self._delay_s = points * (1 / self._bandwidth_hz() + 1e-3)
        if self._sweep_sticks():
            self._delay_s = math.inf
        return self._lines(mask) if mask and self._delay_s < math.inf else []

    def _measure(self, start_hz: int, stop_hz: int, points: int, mask: int) -> None:
        panel = self.panel
        self._axis_hz = axis_hz = np.linspace(start_hz, stop_hz, points).round()
        s21 = self.device.s21(axis_hz) * (axis_hz <= self.max_hz)  # beyond its harmonics there is only noise
        s21 = s21 * (1 if "Et cal'ed" in panel.calibration else raw_tracking(axis_hz))
        s21 = s21 * (1 if mask & _NO_DELAY else np.exp(2j * np.pi * axis_hz * panel.delay_s))
        s21 = s21 * (1 if mask & _NO_OFFSET else 10 ** (panel.s21_offset_db / 20))
        if panel.enhanced_response and mask and not mask & _S11:
            s21 = s21 * _WITH_UNMEASURED_S11
        sigma = _NOISE_AT_1_KHZ * math.sqrt(self._bandwidth_hz() / 1000)
        self._s: dict[int, Complexes] = {
            _S11: reflection(axis_hz, self._rng),
            _S21: s21 + noise(self._rng, points, sigma),
        }

    def _lines(self, mask: int) -> list[str]:
        fault = self._strike()
        columns = [[f"{hz:.0f} " for hz in self._axis_hz]] if mask & _FREQUENCY else []
        for bit in (_S11, _S21):
            if mask & bit:
                s = transfer.spoil(self._s[bit].copy(), fault if fault != Fault.OVERLOAD else None)
                columns.append([f"{value.real:.9f} {value.imag:.9f} " for value in s.tolist()])
        return ["".join(row).replace(".", self.decimal_sign) for row in zip(*columns, strict=False)]


class NanoVnaV1(NanoVnaH4):
    """With early firmware, whose `scan` prints nothing."""

    max_hz = 900e6
    takes_mask = sets_bandwidth = False
    board, version = "Board: NanoVNA", "0.4.5"
    most_points, highest_hz = 101, 900_000_000


class NanoVnaF(NanoVnaH4):
    max_hz = 3e9
    sets_bandwidth = False
    board, version = "Model: NanoVNA-F_V2", "0.3.0"
    fewest_points, most_points, highest_hz = 11, 201, 3_000_000_000


class Sv4401(NanoVnaH4):
    max_hz = 4.4e9
    takes_mask = sets_bandwidth = False
    board, version = "Model: SV4401A", "0.6.1"
    fewest_points, most_points, highest_hz = 101, 1001, 4_400_000_000
    number_bits = 64
