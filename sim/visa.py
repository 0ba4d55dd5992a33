"""A model as a pyvisa-sim device, so that a driver reaches it through PyVISA like any instrument."""

import itertools
import time
from collections import deque
from dataclasses import replace
from typing import Any

from pyvisa import VisaIOError
from pyvisa.constants import RENLineOperation, ResourceAttribute, StatusCode
from pyvisa.highlevel import VisaLibraryBase
from pyvisa.rname import parse_resource_name
from pyvisa_sim.devices import Device, Devices
from pyvisa_sim.highlevel import SimVisaLibrary

from sim.instruments.endpoint import Model, Reply

_library_numbers = itertools.count(1)


class _ModelDevice(Device):  # type: ignore[misc]
    """Replies are computed by the model. Unless it runs in real time, waiting costs no real time either."""

    def __init__(self, model: Model) -> None:
        super().__init__(type(model).__name__, b"")
        name = parse_resource_name(model.visa_name)
        self.add_eom(f"{name.interface_type} {name.resource_class}", "\n", "\n")
        self.model = model
        self.connected = False
        self._pending = bytearray()
        self._replies: deque[Reply] = deque()
        self._begun_at = 0.0  # when the first reply's delay began

    def connect(self) -> None:
        """A new socket starts empty. On a bus or a serial line, what was queued is still there."""
        self.connected = self.model.accepts_connection()
        if self.model.on_socket:
            self.clear()

    def clear(self) -> None:
        self._pending.clear()
        self._replies.clear()
        self.model.blocked = False

    def write(self, data: bytes) -> None:
        self._require_connection()
        self.model.remote = True
        self._pending += data
        for reply in self.model.feed(self._pending):
            if not self._replies:
                self._begun_at = time.monotonic()
            self._replies.append(reply)

    def waiting(self) -> int:
        return len(self._replies[0].data) if self._replies and self._delay_left_s() <= 0 else 0

    def take(self, count: int, stop_at: int | None, timeout_s: float) -> tuple[bytes, StatusCode]:
        self._require_connection()
        self._await_reply(timeout_s)
        reply = self._replies[0]
        if not reply.data and reply.hang_up:
            self.connected = False
            self.clear()
            self._require_connection()
        end = reply.data.find(stop_at, 0, count) + 1 if stop_at is not None else 0
        data, rest = reply.data[: end or count], reply.data[end or count :]
        if rest or reply.hang_up:
            self._replies[0] = Reply(rest, hang_up=reply.hang_up)
            return (
                data,
                StatusCode.success_termination_character_read if end else StatusCode.success_max_count_read,
            )
        self._replies.popleft()
        self._begun_at = time.monotonic()
        # A reply that was cut short has no END mark either.
        return data, StatusCode.success if data.endswith(b"\n") else StatusCode.success_max_count_read

    def _delay_left_s(self) -> float:
        elapsed_s = time.monotonic() - self._begun_at if self.model.options.realtime else 0.0
        return self._replies[0].delay_s - elapsed_s

    def _await_reply(self, timeout_s: float) -> None:
        left_s = self._delay_left_s() if self._replies else float("inf")
        if self.model.options.realtime:
            time.sleep(max(0.0, min(left_s, timeout_s)))
        elif self._replies and left_s > 0:
            self._replies[0] = replace(self._replies[0], delay_s=max(0.0, left_s - timeout_s))
        if left_s > timeout_s:
            raise VisaIOError(StatusCode.error_timeout)

    def _require_connection(self) -> None:
        if not (self.connected and self.model.plugged_in):
            raise VisaIOError(StatusCode.error_connection_lost)


class _Library(SimVisaLibrary):  # type: ignore[misc]
    """pyvisa-sim reads a byte at a time, has no device clear, and opens names that do not exist."""

    def _init(self) -> None:
        self.sessions: dict[int, Any] = {}
        self.devices = Devices()

    def open(self, *arguments: Any, **keywords: Any) -> tuple[int, StatusCode]:
        session, status = super().open(*arguments, **keywords)
        if status != StatusCode.success:
            raise VisaIOError(status)
        self.sessions[session].device.connect()
        return session, status

    def write(self, session: int, data: bytes) -> tuple[int, StatusCode]:
        self.sessions[session].device.write(data)
        return len(data), StatusCode.success

    def read(self, session: int, count: int) -> tuple[bytes, StatusCode]:
        attributes = self.sessions[session].attrs
        stops = attributes.get(ResourceAttribute.termchar_enabled)
        stop_at = attributes.get(ResourceAttribute.termchar, ord("\n")) if stops else None
        timeout_s = attributes.get(ResourceAttribute.timeout_value, 2000) / 1000
        device: _ModelDevice = self.sessions[session].device
        return device.take(count, stop_at, timeout_s)

    def clear(self, session: int) -> StatusCode:
        self.sessions[session].device.clear()
        return StatusCode.success

    def gpib_control_ren(self, session: int, mode: RENLineOperation) -> StatusCode:
        if mode in (RENLineOperation.address_gtl, RENLineOperation.deassert_gtl):
            self.sessions[session].device.model.remote = False
        return StatusCode.success

    def get_attribute(self, session: int, attribute: ResourceAttribute) -> tuple[Any, StatusCode]:
        if attribute == ResourceAttribute.asrl_avalaible_number:
            return self.sessions[session].device.waiting(), StatusCode.success
        value, status = super().get_attribute(session, attribute)
        return value, status


def simulated_visa(model: Model, *beside: Model) -> tuple[VisaLibraryBase, str]:
    """A VISA library that holds these models, each at its `visa_name`, and the first one's name."""
    library = _Library(f"simulated-{next(_library_numbers)}")  # PyVISA shares libraries of the same path
    for each in (model, *beside):
        each.on_socket = each.visa_name.endswith("SOCKET")
        library.devices.add_device(each.visa_name, _ModelDevice(each))
    return library, model.visa_name
