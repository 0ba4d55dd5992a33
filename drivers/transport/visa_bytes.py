"""Bytes to and from one VISA resource, with the back ends' quirks and exceptions kept inside."""

import io
import logging
import socket
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, cast

import pyvisa
from pyvisa import rname
from pyvisa.constants import VI_FALSE, VI_TRUE, ResourceAttribute, SerialTermination, StatusCode
from pyvisa.highlevel import VisaLibraryBase
from pyvisa.resources import MessageBasedResource, SerialInstrument
from pyvisa_py.highlevel import PyVisaLibrary

from drivers.errors import ConnectionLost, MissingBackend, UsageError
from drivers.transport.go_to_local import go_to_local

Library = str | VisaLibraryBase

log = logging.getLogger("drivers")

SLOWEST_BYTES_PER_S = 5000  # a reply that trickles in more slowly has stalled

_CHUNK_BYTES = 1 << 16
_BAUD = 115200
_SERIAL_TIMEOUT_S = 0.1
# PyVISA and pyvisa-py keep every closed session in these: about a kilobyte for each reconnection.
_SESSION_TABLES = ("sessions", "_last_status_in_session", "_ignore_warning_in_session")
_CHECK = {
    "TCPIP": "Check the network cable, the address and port, and that the instrument is on "
    "with its LAN server (or its PC program) running.",
    "ASRL": "Check the USB cable, the port's name, your permission to use it, "
    "and that no other program has it open.",
}
_CHECK_SOCKET = " The port is 5025 on most, 5555 on a Rigol, 5001 on a ShockLine and 19542 on a LibreVNA."
_CHECK_VXI11 = ' On a PNA, inst0 needs "SICL Enabled", which a restart clears; hislip0 does not.'


@contextmanager
def printing_to_the_log() -> Iterator[None]:
    """Back ends print: pyvisa-py does when a HiSLIP server prefers overlap mode. That would spoil JSON."""
    with redirect_stdout(io.StringIO()) as printed:
        yield
    if printed.getvalue():
        log.debug("the VISA library printed %r", printed.getvalue())


def open_manager(library: Library) -> pyvisa.ResourceManager:
    """PyVISA shares one manager a library, so it is never closed here."""
    try:
        with printing_to_the_log():
            return pyvisa.ResourceManager(library)
    except Exception as error:  # each back end raises its own kind
        raise MissingBackend(
            f'The VISA library "{library}" could not be loaded ({_summary(error)}). '
            'Install it, or use "@py", which comes with this program.'
        ) from error


def parse_resource(resource: str, library: Library) -> rname.ResourceName:
    """A VISA resource name, or an alias that the library knows."""
    try:
        name = rname.parse_resource_name(resource.strip())
    except ValueError as error:
        manager = open_manager(library)
        with suppress(Exception):
            return rname.parse_resource_name(manager.resource_info(resource).resource_name or "")
        raise _malformed(resource) from error
    if name.resource_class not in ("INSTR", "SOCKET", "RAW"):
        raise _malformed(resource)
    if isinstance(name, rname.TCPIPSocket) and not (name.port.isdecimal() and 0 < int(name.port) < 65536):
        raise _malformed(resource)
    return name


def _malformed(resource: str) -> UsageError:
    return UsageError(
        f'"{resource}" is not the VISA name of an instrument. Write it like TCPIP0::HOST::5025::SOCKET, '
        "TCPIP0::HOST::inst0::INSTR, GPIB0::16::INSTR, ASRL3::INSTR or ASRL/dev/ttyACM0::INSTR."
    )


def _summary(error: BaseException) -> str:
    text = error.strerror if isinstance(error, OSError) and error.strerror else str(error)
    return " ".join(text.split())[:200].rstrip(".:") or type(error).__name__


def what_to_check(name: rname.ResourceName) -> str:
    check = _CHECK.get(name.interface_type, "Check the cable, the address and that the instrument is on.")
    return check + _CHECK_SOCKET * (name.resource_class == "SOCKET") + _CHECK_VXI11 * _is_vxi11(name)


def _is_vxi11(name: rname.ResourceName) -> bool:
    return isinstance(name, rname.TCPIPInstr) and not name.lan_device_name.lower().startswith("hislip")


def _lost(name: rname.ResourceName, error: BaseException) -> ConnectionLost:
    return ConnectionLost(f"Cannot talk to {name} ({_summary(error)}). {what_to_check(name)}")


class Wire:
    """A message-based bus (VXI-11, HiSLIP, USB, GPIB), or a socket of a vendor's VISA."""

    always_polled = False  # whether `poll` is also the quick way to read a long reply

    def __init__(self, name: rname.ResourceName, resource: MessageBasedResource, timeout_s: float) -> None:
        self.is_stream = name.resource_class == "SOCKET" or name.interface_type == "ASRL"
        # A read that times out aborts a USB transfer. On VXI-11, pyvisa-py may abandon one that the
        # instrument keeps open, and the reply is then lost.
        self.can_poll = name.interface_type != "USB" and not (
            _is_vxi11(name) and isinstance(resource.visalib, PyVisaLibrary)
        )
        self.has_abandoned_read = False
        self._name = name
        self._resource = resource
        self._session = resource.session
        self._timeout_s = timeout_s
        self._attributes: dict[ResourceAttribute, int] = {}

    def send(self, data: bytes, timeout_s: float) -> None:
        with self._faults():
            self._set(ResourceAttribute.timeout_value, round(timeout_s * 1000))
            self._resource.write_raw(data)

    def poll(self, timeout_s: float) -> bytes:
        """What arrives in time. One byte, because VISA drops what it has read when a read times out."""
        return self.read(1, timeout_s)

    def read(self, count: int | None, timeout_s: float) -> bytes:
        """Up to `count` bytes, or with None up to a line's end. Empty after a timeout."""
        resource = self._resource
        with self._faults():
            self._set(ResourceAttribute.timeout_value, max(1, round(timeout_s * 1000)))
            self._set(ResourceAttribute.termchar_enabled, VI_FALSE if count else VI_TRUE)
            try:
                with resource.ignore_warning(StatusCode.success_max_count_read):
                    size = min(count or _CHUNK_BYTES, _CHUNK_BYTES)
                    data, status = resource.visalib.read(resource.session, size)
            except pyvisa.VisaIOError as error:
                if error.error_code == StatusCode.error_timeout:
                    return b""
                if error.error_code == StatusCode.error_io and _is_vxi11(self._name):
                    self.has_abandoned_read = True  # the instrument did not report its own time-out
                    return b""
                raise
        # Over USB, pyvisa-py reports the end of the message for a read that only filled its size.
        ended_by_bus = (
            count is None and status == StatusCode.success and len(data) < size and not self.is_stream
        )
        return bytes(data) + (b"\n" if ended_by_bus and not data.endswith(b"\n") else b"")

    def clear(self) -> None:
        """Make a bus instrument drop its pending reply. On a socket pyvisa-py's clear can spin for ever."""
        if not self.is_stream:
            with suppress(Exception):  # not every back end has it; the identity check that follows decides
                self._set(ResourceAttribute.timeout_value, round(self._timeout_s * 1000))
                self._resource.clear()

    def close(self) -> None:
        library, session = self._resource.visalib, self._session
        with suppress(Exception):  # the link may be dead already, and not every back end can do this
            if self.has_abandoned_read:  # a polite farewell would queue behind that read
                _back_end_client(self._resource).sock.shutdown(socket.SHUT_RDWR)
            elif not self.is_stream:
                go_to_local(self._resource)
        with suppress(Exception):
            self._resource.close()
        for table in _SESSION_TABLES:
            getattr(library, table, {}).pop(session, None)

    def _set(self, attribute: ResourceAttribute, value: int) -> None:
        if self._attributes.get(attribute) != value:
            self._resource.set_visa_attribute(attribute, value)
            self._attributes[attribute] = value

    @contextmanager
    def _faults(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # VISA, socket, RPC, USB and serial errors share no base class
            raise _lost(self._name, error) from error


class _SerialWire(Wire):
    """It keeps one time-out. On Windows each change sets the port up again, which can spoil what is sent."""

    always_polled = True

    def __init__(self, name: rname.ResourceName, resource: SerialInstrument, timeout_s: float) -> None:
        super().__init__(name, resource, timeout_s)
        self._port = resource
        self._serial = _back_end_client(resource)
        with self._faults():
            resource.baud_rate = _BAUD
            resource.end_input = SerialTermination.none
            self._set(ResourceAttribute.timeout_value, round(_SERIAL_TIMEOUT_S * 1000))
            if self._serial:
                self._serial.write_timeout = timeout_s

    def send(self, data: bytes, timeout_s: float) -> None:
        super().send(data, _SERIAL_TIMEOUT_S)

    def poll(self, timeout_s: float) -> bytes:
        for _ in range(max(1, round(timeout_s / _SERIAL_TIMEOUT_S))):
            with self._faults():
                waiting = self._port.bytes_in_buffer
                if (
                    waiting and self._serial
                ):  # pyvisa-py reads byte by byte, and drops them all if that is slow
                    return bytes(self._serial.read(waiting))
            if data := self.read(max(waiting, 1), _SERIAL_TIMEOUT_S):
                return data
        return b""


class _SocketWire(Wire):
    """The socket that pyvisa-py opened.

    Its own read takes a closed connection for silence and spins, its write has no deadline,
    and it offers no way to switch off Nagle's 44 ms stall.
    """

    always_polled = True

    def __init__(
        self, name: rname.ResourceName, resource: MessageBasedResource, timeout_s: float, raw: socket.socket
    ) -> None:
        super().__init__(name, resource, timeout_s)
        self._socket = raw
        with suppress(OSError):  # a refused connection shows at the first write, with a better message
            raw.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, data: bytes, timeout_s: float) -> None:
        try:
            self._socket.settimeout(timeout_s)
            self._socket.sendall(data)
        except OSError as error:
            raise _lost(self._name, error) from error

    def poll(self, timeout_s: float) -> bytes:
        try:
            self._socket.settimeout(timeout_s)
            data = self._socket.recv(_CHUNK_BYTES)
        except TimeoutError:
            return b""
        except OSError as error:
            raise _lost(self._name, error) from error
        if not data:
            raise _lost(self._name, EOFError("it closed the connection"))
        return data


def _back_end_client(resource: MessageBasedResource) -> Any:
    """What pyvisa-py talks through; None with another library."""
    session = getattr(resource.visalib, "sessions", {}).get(resource.session)
    return getattr(session, "interface", None)


def open_wire(name: rname.ResourceName, library: Library, timeout_s: float) -> Wire:
    manager = open_manager(library)
    log.debug("opening %s", name)
    try:
        with printing_to_the_log():
            opened = manager.open_resource(str(name), open_timeout=round(timeout_s * 1000))
    except Exception as error:  # pyvisa-py raises even a bare Exception
        if isinstance(error, ValueError) and not isinstance(error, UnicodeError):
            raise MissingBackend(
                f"The VISA library has no driver for {name} ({_summary(error)}). "
                'Install what it names, or install a vendor\'s VISA and choose it with "@ivi".'
            ) from error
        raise _lost(name, error) from error
    if isinstance(opened, SerialInstrument):
        return _SerialWire(name, opened, timeout_s)
    resource = cast(MessageBasedResource, opened)
    raw = _back_end_client(resource)
    if isinstance(raw, socket.socket):
        return _SocketWire(name, resource, timeout_s, raw)
    return Wire(name, resource, timeout_s)
