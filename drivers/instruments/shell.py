"""The text shell on a serial port that NanoVNAs and tinySAs share."""

import re

from drivers.errors import ConnectionLost
from drivers.instrument import SIMULATED
from drivers.transport.framing import Link, bad_reply

PROMPT = b"ch>"
UNKNOWN = "Unknown text shell"

# By a pattern for `info` and `version`; the first that fits.
_NAMES = {
    r"tinySA(4| ULTRA)": "tinySA Ultra",
    r"tinySA": "tinySA",
    r"JNCRadio[_ ]VNA[_ ]3G": "JNCRadio VNA 3G",
    r"SV4401A": "SV4401A",
    r"SV6301A": "SV6301A",
    r"NanoVNA-H ?4": "NanoVNA-H4",
    r"NanoVNA-H": "NanoVNA-H",
    r"NanoVNA-F[_ ]?V2": "NanoVNA-F V2",
    r"NanoVNA-F[_ ]?V3": "NanoVNA-F V3",
    r"NanoVNA-F": "NanoVNA-F",
    r"NanoVNA": "NanoVNA V1",
}


def send(link: Link, command: str) -> bytes:
    """Gives the echo to wait for. Whatever comes before it is a banner, a spare prompt or a late reply."""
    link.send(line := f"{command}\r".encode(), command)
    return line


def read(link: Link, limit_bytes: int = 1 << 16) -> str:
    return link.read_until(PROMPT, limit_bytes).text


def ask(link: Link, command: str, timeout_s: float | None = None) -> str:
    timeout_s = timeout_s or link.timeout_s
    if not link.wait(timeout_s, after=send(link, command)):
        raise link.silence(timeout_s)
    return read(link)


def read_identity(link: Link, timeout_s: float) -> str:
    info = ask(link, "info", timeout_s)
    version = (ask(link, "version").splitlines() or ["unknown"])[0].strip()[:40]
    known = (name for pattern, name in _NAMES.items() if re.search(pattern, info + version, re.IGNORECASE))
    return f"{next(known, UNKNOWN)}, firmware {version}" + f", {SIMULATED}" * (SIMULATED in info)


def check_identity(link: Link, identity: str, timeout_s: float) -> None:
    if (found := read_identity(link, timeout_s)) != identity:
        raise ConnectionLost(f'{link.name} is now "{found}". Connect again.')


def read_sweep(link: Link) -> tuple[int, int, int]:
    """The start, the stop and the points."""
    text = ask(link, "sweep")
    if not (match := re.fullmatch(r"(\d+) +(-?\d+) +(\d+)", text)):
        raise bad_reply(f"The reply to sweep is {text[:40]!r}")
    first_hz, second_hz, points = map(int, match.groups())
    if second_hz < 0:  # early firmware's way to give a centre and a span
        return first_hz + second_hz // 2, first_hz - second_hz // 2, points
    return min(first_hz, second_hz), max(first_hz, second_hz), points


def set_sweep(link: Link, start_hz: int, stop_hz: int, points: int) -> bool:
    """Whether it reads back as sent. Some firmware takes no count."""
    if ask(link, f"sweep {start_hz} {stop_hz} {points}"):
        ask(link, f"sweep {start_hz} {stop_hz}")
    return read_sweep(link) == (start_hz, stop_hz, points)
