"""Learn what is at the other end, with nothing that another kind of instrument could take for a command."""

import re
import time
from dataclasses import dataclass

from drivers.instruments import nanovna, shell
from drivers.transport.framing import Link

_KNOCKS = 3


@dataclass(frozen=True)
class Introduction:
    identity: str
    query: str = "*IDN?"  # what it answered
    version: nanovna.Version | None = None  # of a NanoVNA V2
    has_shell: bool = False


def introduce(link: Link, family: str | None = None) -> Introduction:
    unknown_serial = family is None and link.name.interface_type == "ASRL"
    if (family in ("nanovna", "tinysa") or unknown_serial) and (found := _meet_nanovna(link)):
        return found
    if family == "nanovna":
        return _meet_v2(link)  # its query first completes a half-sent command
    found = _ask_identity(link, family)
    if unknown_serial and "," not in found.identity:  # perhaps the end of a sweep that another program left
        return _meet_nanovna(link) or found
    return found


def _meet_nanovna(link: Link) -> Introduction | None:
    """A carriage return is Enter to the shell, a query to the V2, and white space to SCPI.

    Binary commands follow only a "2" with nothing around it. Anything else may be left over from an
    interrupted program, so the question is put again.
    """
    for _ in range(_KNOCKS):
        link.send(nanovna.INDICATE, "a carriage return")
        answer = _until_quiet(link)
        if answer == nanovna.INDICATION:
            return _meet_v2(link)
        if shell.PROMPT in answer:
            return Introduction(shell.read_identity(link, link.timeout_s), has_shell=True)
        if not answer:
            break
    return None


def _meet_v2(link: Link) -> Introduction:
    version = nanovna.read_version(link, link.timeout_s)
    return Introduction(version.identity, version=version)


def _until_quiet(link: Link) -> bytes:
    deadline = time.monotonic() + link.timeout_s
    answer = more = link.take_arrived(link.timeout_s / 5)
    while more and time.monotonic() < deadline:
        answer += (more := link.take_arrived(link.timeout_s / 50))
    return answer


def _meet_5350(link: Link) -> Introduction | None:
    """It does not know *IDN?, and sends its reading if it has one."""
    link.clear()
    link.write("ID?")
    identity = link.read_reply().text if link.wait(link.timeout_s / 2) else ""
    return Introduction(identity, "ID?") if re.match("HP ?535[012]", identity) else None


def _ask_identity(link: Link, family: str | None) -> Introduction:
    # The oldest HP analysers know only OUTPIDEN, and can be reached only by GPIB or a bridge to it.
    maybe_hp = family in (None, "hp") and not re.match(r"USB|.*::(inst|hislip)\d", str(link.name))
    link.write("*IDN?")
    if link.wait(link.timeout_s / 2 if maybe_hp else link.timeout_s):
        identity = link.read_reply().text
        return (_meet_5350(link) if re.fullmatch(r"[-+\d.E ]+", identity) else None) or Introduction(identity)
    if family == "counter" and (found := _meet_5350(link)):
        return found
    if maybe_hp:
        link.clear()
        link.send(b"OUTPIDEN;\n", "*IDN?")
        if link.wait(link.timeout_s / 2):
            identity = link.read_reply().text
            return Introduction(identity, "OUTPIDEN;" if re.search(r"\b87\d\d", identity) else "*IDN?")
    raise link.silence(link.timeout_s)
