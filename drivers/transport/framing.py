"""Lines and blocks over a wire, each with a deadline and a size limit."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from drivers.errors import BadReply, ConnectionLost, SweepCancelled, Timeout
from drivers.transport.transcript import Transcript
from drivers.transport.visa_bytes import (
    SLOWEST_BYTES_PER_S,
    Library,
    Wire,
    log,
    open_wire,
    parse_resource,
    what_to_check,
)

_Tick = Callable[[float], None]

TEXT_LIMIT_BYTES = 1 << 16
_SLICE_S = 0.1  # how often a wait looks at `cancel`
_UNBROKEN_WAIT_S = 2.0  # where a wait cannot be sliced: how long before the expected end it begins
_LONGEST_PREAMBLE_BYTES = 1 << 20
_LOGGED_BYTES = 200
_CHECK_DAMAGE = "Check the cable, and that no other program is using the instrument."


@dataclass(frozen=True)
class Reply:
    data: bytes
    is_block: bool = False

    @property
    def text(self) -> str:
        return self.data.decode("latin-1").strip()


def bad_reply(problem: str) -> BadReply:
    return BadReply(f"{problem}. {_CHECK_DAMAGE}")


class Link:
    """One resource. It can be closed and opened again, which is how a late reply is left behind."""

    def __init__(
        self, resource: str, library: Library, timeout_s: float, transcript: Transcript | None = None
    ) -> None:
        self.name = parse_resource(resource, library)
        self.timeout_s = timeout_s
        self.stall_s = 0.0  # how much longer than that a setting may keep the instrument deaf
        self.cancel: threading.Event | None = None
        self._library = library
        self._open_wire: Wire | None = None
        self._buffer = bytearray()
        self._asked = ""
        self._reply_started = 0.0
        self._transcript = transcript
        if transcript:
            transcript.name = self.name

    @property
    def has_own_library(self) -> bool:
        return not isinstance(self._library, str)

    @property
    def is_stream(self) -> bool:
        """Whether replies queue up (socket, serial) rather than replace each other (a bus)."""
        return self._wire.is_stream

    @property
    def _wire(self) -> Wire:
        if self._open_wire is None:
            raise ConnectionLost(f"The connection to {self.name} is closed.")
        return self._open_wire

    def open(self) -> None:
        self.close()
        self._open_wire = open_wire(self.name, self._library, self.timeout_s)

    def close(self) -> None:
        wire, self._open_wire = self._open_wire, None
        self._buffer.clear()
        if wire is not None:
            wire.close()

    def clear(self) -> None:
        if self._wire.has_abandoned_read:
            self.open()
        self._wire.clear()
        self._buffer.clear()

    def write(self, *lines: str) -> None:
        if self._buffer.strip():
            raise bad_reply(f"The instrument sent more than was asked for by {self._asked}")
        for line in lines:
            self.send(line.encode("latin-1") + b"\n", line)

    def send(self, data: bytes, meaning: str) -> None:
        log.debug("> %r", data)
        self._asked = meaning
        if self._transcript:
            self._transcript.sent(data)
        self._wire.send(data, self.timeout_s + self.stall_s)

    def wait(
        self, timeout_s: float, tick: _Tick | None = None, *, expected_s: float = 0.0, after: bytes = b""
    ) -> bool:
        """Whether a reply begins in time, following the echo `after`. `tick` is told the seconds waited."""
        if after and not self._pass_echo(after, timeout_s, tick):
            return False
        while not self._buffer.strip(b"\r\n"):
            if len(self._buffer) > TEXT_LIMIT_BYTES or not self._poll(timeout_s, tick, expected_s):
                return False
            if not after:  # only an echo's line end is known to come well ahead of the reply
                break
        return True

    def take_arrived(self, timeout_s: float) -> bytes:
        """Whatever has arrived, or arrives in time."""
        if not self._buffer:
            self._poll(timeout_s)
        return self._take(len(self._buffer))

    def read_bytes(self, count: int) -> bytes:
        self._reply_started = time.monotonic()
        self._need(count)
        return self._take(count)

    def read_reply(self, limit_bytes: int = TEXT_LIMIT_BYTES) -> Reply:
        """A line, or the payload of an IEEE 488.2 block. Empty lines are passed over."""
        self._reply_started = time.monotonic()
        self._skip_line_ends(None)
        if self._buffer.startswith(b"#"):
            return Reply(self._block(limit_bytes), is_block=True)
        return Reply(self._line(limit_bytes))

    def read_line(self, limit_bytes: int) -> Reply:
        """Up to a line feed, whatever the bytes are."""
        self._reply_started = time.monotonic()
        return Reply(self._line(limit_bytes))

    def read_until(self, marker: bytes, limit_bytes: int) -> Reply:
        """Up to a prompt, which is dropped."""
        self._reply_started = time.monotonic()
        return Reply(self._line(limit_bytes, marker).removesuffix(marker))

    def read_hp_block(self) -> Reply:
        """`#A`, a big-endian count of two bytes, the payload, and no line feed."""
        self._reply_started = time.monotonic()
        self._skip_line_ends(1)
        self._need(4)
        if not self._buffer.startswith(b"#A"):
            raise self._no_header()
        return Reply(self._payload(4, int.from_bytes(self._buffer[2:4], "big")), is_block=True)

    def silence(self, waited_s: float) -> Timeout:
        return Timeout(
            f"{self.name} did not answer {self._asked} within {waited_s:.3g} s. {what_to_check(self.name)}"
        )

    def _skip_line_ends(self, count: int | None) -> None:
        while not self._buffer or self._buffer[0] in b"\r\n":
            if self._buffer:
                del self._buffer[0]
            else:
                self._fill(count)

    def _line(self, limit_bytes: int, ending: bytes = b"\n") -> bytes:
        searched = 0
        while (end := self._buffer.find(ending, searched)) < 0 and len(self._buffer) <= limit_bytes:
            searched = max(0, len(self._buffer) - len(ending) + 1)
            self._fill(None)
        if not 0 <= end <= limit_bytes:
            raise self._too_long(limit_bytes)
        return self._take(end + len(ending))

    def _block(self, limit_bytes: int) -> bytes:
        self._need(2)
        if self._buffer[1] not in b"123456789":
            raise self._no_header()
        header_bytes = 2 + int(self._buffer[1:2])
        self._need(header_bytes)
        count = self._buffer[2:header_bytes]
        if not count.isdigit():
            raise self._no_header()
        if int(count) > limit_bytes:
            raise self._too_long(limit_bytes)
        payload = self._payload(header_bytes, int(count), closing_bytes=1)
        if self._buffer.startswith(b"\r"):
            del self._buffer[0]
            self._need(1)
        if self._buffer.pop(0) != ord("\n"):
            raise bad_reply(f"The block that answers {self._asked} is longer than its header says")
        return payload

    def _payload(self, header_bytes: int, count: int, closing_bytes: int = 0) -> bytes:
        self._need(header_bytes + count + closing_bytes)
        return self._take(header_bytes + count)[header_bytes:]

    def _take(self, count: int) -> bytes:
        data = bytes(self._buffer[:count])
        del self._buffer[:count]
        log.debug("< %r%s", data[:_LOGGED_BYTES], f" ... ({count} bytes)" if count > _LOGGED_BYTES else "")
        return data

    def _need(self, count: int) -> None:
        while len(self._buffer) < count:
            self._fill(count - len(self._buffer))

    def _fill(self, count: int | None) -> None:
        allowed_s = 2 * self.timeout_s + len(self._buffer) / SLOWEST_BYTES_PER_S
        if time.monotonic() - self._reply_started < allowed_s:
            if self._wire.always_polled:
                if self._poll(self.timeout_s):
                    return
            elif self._receive(self._wire.read, count, self.timeout_s + (count or 0) / SLOWEST_BYTES_PER_S):
                return
        if self._buffer:
            raise bad_reply(f"The reply to {self._asked} was cut off after {len(self._buffer)} bytes")
        raise self.silence(self.timeout_s)

    def _pass_echo(self, echo: bytes, timeout_s: float, tick: _Tick | None) -> bool:
        deadline = time.monotonic() + 2 * timeout_s
        while (start := self._buffer.find(echo)) < 0:
            if len(self._buffer) > _LONGEST_PREAMBLE_BYTES:
                raise self._too_long(_LONGEST_PREAMBLE_BYTES)
            if time.monotonic() > deadline or not self._poll(timeout_s, tick):
                return False
        self._take(start + len(echo))
        return True

    def _poll(self, timeout_s: float, tick: _Tick | None = None, expected_s: float = 0.0) -> bool:
        if not self._wire.can_poll:
            idled_s = self._idle(expected_s - _UNBROKEN_WAIT_S, tick)
            return self._receive(self._wire.poll, timeout_s - idled_s)
        slices = math.ceil(timeout_s / _SLICE_S)
        deadline = time.monotonic() + timeout_s  # GPIB rounds each slice up
        for index in range(1, slices + 1):
            self.stop_if_cancelled()
            if self._receive(self._wire.poll, timeout_s / slices):
                return True
            if time.monotonic() > deadline + _SLICE_S:
                break
            if tick:
                tick(timeout_s * index / slices)
        return False

    def _idle(self, duration_s: float, tick: _Tick | None) -> float:
        """Let time pass off the wire; gives how much."""
        slices = max(0, int(duration_s / _SLICE_S))
        self.stop_if_cancelled()
        for index in range(1, slices + 1):
            time.sleep(_SLICE_S)
            if tick:
                tick(index * _SLICE_S)
            self.stop_if_cancelled()
        return slices * _SLICE_S

    def _receive(self, read: Callable[..., bytes], *arguments: float | None) -> bool:
        try:
            data = read(*arguments)
        except ConnectionLost:
            if self._transcript:
                self._transcript.lost()
            raise
        self._buffer += data
        if self._transcript:
            self._transcript.received(data)
        return bool(data)

    def stop_if_cancelled(self) -> None:
        if self.cancel is not None and self.cancel.is_set():
            raise SweepCancelled("The sweep was cancelled.")

    def _no_header(self) -> BadReply:
        start = bytes(self._buffer[:12])
        return bad_reply(f"The reply to {self._asked} begins {start!r}, not with a block's length")

    def _too_long(self, limit_bytes: int) -> BadReply:
        return bad_reply(f"The reply to {self._asked} is longer than the limit of {limit_bytes} bytes")
