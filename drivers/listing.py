"""List what VISA reports, and ask each resource what it is."""

import re
import warnings

import pyvisa
from pyvisa.constants import InterfaceType, StatusCode
from pyvisa_py.highlevel import PyVisaLibrary
from pyvisa_py.sessions import Session
from serial.tools.list_ports import comports

from drivers.connect import family_of
from drivers.data import Found
from drivers.errors import InstrumentError
from drivers.first_contact import introduce
from drivers.transport.framing import Link
from drivers.transport.visa_bytes import Library, open_manager, printing_to_the_log

_LOCAL_INTERFACES = (InterfaceType.asrl, InterfaceType.usb, InterfaceType.gpib)
_NANOVNA_V2_USB_ID = (0x04B4, 0x0008)
_STM32_USB_ID = (0x0483, 0x5740)  # the other NanoVNAs' and the tinySAs', and that of countless other devices


def list_instruments(
    visa_library: Library = "@py", *, network: bool = False, all_serial: bool = False, timeout_s: float = 2.0
) -> list[Found]:
    """Only identity queries are sent.

    pyvisa-py finds LAN instruments by broadcasting, so it does that only with `network`. A serial port
    may lead to anything, so one without a NanoVNA's USB identity is written to only with `all_serial`.
    """
    found = []
    for resource in _resources(open_manager(visa_library), network):
        if resource.startswith("ASRL") and not all_serial and not _has_nanovna_usb_id(resource):
            found.append(Found(resource, problem="A serial port with no NanoVNA's USB identity; not asked."))
        else:
            found.append(_identify(resource, visa_library, timeout_s))
    return found


def _resources(manager: pyvisa.ResourceManager, network: bool) -> list[str]:
    try:
        # pyvisa-py warns of optional packages.
        with warnings.catch_warnings(action="ignore"), printing_to_the_log():
            if isinstance(manager.visalib, PyVisaLibrary) and not network:
                names = [
                    name
                    for (interface, kind), session in Session.iter_valid_session_classes()
                    if interface in _LOCAL_INTERFACES and kind == "INSTR"
                    for name in session.list_resources()
                ]
            else:
                names = list(manager.list_resources("?*"))
    except Exception as error:  # each back end raises its own kind
        if isinstance(error, pyvisa.VisaIOError) and error.error_code == StatusCode.error_resource_not_found:
            return []
        raise InstrumentError(f"VISA could not list its resources ({error}). Check its set-up.") from error
    return [name for name in dict.fromkeys(names) if name.endswith(("::INSTR", "::SOCKET"))]


def _has_nanovna_usb_id(resource: str) -> bool:
    for port in comports():
        if resource == f"ASRL{port.device.removeprefix('COM')}::INSTR":
            usb_id = (port.vid, port.pid)
            if found := re.search(r"VID_([0-9A-F]{4})&PID_([0-9A-F]{4})", getattr(port, "hwid", "").upper()):
                usb_id = (int(found[1], 16), int(found[2], 16))  # on Windows a V2 may have only this
            # Windows gives no name, and early firmware keeps that of its operating system.
            named = not port.product or bool(re.search("nanovna|tinysa|chibios", port.product, re.IGNORECASE))
            return usb_id == _NANOVNA_V2_USB_ID or (usb_id == _STM32_USB_ID and named)
    return False


def _identify(resource: str, library: Library, timeout_s: float) -> Found:
    identity = None
    try:
        link = Link(resource, library, timeout_s)
        try:
            link.open()
            identity = introduce(link).identity
        finally:
            link.close()
        return Found(resource, identity, family_of(identity))
    except InstrumentError as error:
        return Found(resource, identity, problem=str(error))
