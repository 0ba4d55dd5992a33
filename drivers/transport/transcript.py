"""Everything that crossed a link, and the same with nothing that tells whose instrument it was."""

import re
from dataclasses import dataclass, field, replace

from pyvisa import rname

_IDENTITY_QUERIES = ("*IDN?", "OUTPIDEN")
_NOT_SERIAL_NUMBERS = ("", "0", "SIMULATED", "Not connected")
_LABELLED_SERIAL = re.compile(r"(?im)^\W*(?:S/?N|serial(?: ?n\w*)?|U?U?ID)\b\W+(\w[^\r\n]*)")
_LONG_NUMBER = re.compile(r"\d{6,}")
_ERROR_DETAIL = re.compile(r'(?m)^([+-]?\d+, ?"[^";\n]*);.*"')  # where a file's path or a host may stand


@dataclass
class Turn:
    """A message, and all that arrived before the next. Bytes are held as Latin-1 text."""

    sent: str
    received: str = ""
    lost: bool = False  # the connection then failed


@dataclass
class Transcript:
    name: rname.ResourceName | None = None
    turns: list[Turn] = field(default_factory=list)

    def sent(self, data: bytes) -> None:
        self.turns.append(Turn(data.decode("latin-1")))

    def received(self, data: bytes) -> None:
        if self.turns:
            self.turns[-1].received += data.decode("latin-1")

    def lost(self) -> None:
        if self.turns:
            self.turns[-1].lost = True


class Anonymiser:
    """Learns the host and the serial numbers from a transcript, and takes them out of any text."""

    def __init__(self, transcript: Transcript) -> None:
        self._name = name = transcript.name
        self._identities: dict[str, str] = {}
        serials = {getattr(name, "serial_number", "")}
        protocol_words = "".join(turn.sent for turn in transcript.turns)
        for turn in transcript.turns:
            serials.update(found.strip() for found in _LABELLED_SERIAL.findall(turn.received))
            if (
                turn.sent.startswith(_IDENTITY_QUERIES) and not turn.received.strip().isdigit()
            ):  # a 5350 counts
                fields = turn.received.strip().rpartition("\n")[2].split(",")
                protocol_words += ",".join(fields[:2])
                serials.update(self._learn_identity(fields))
        serials -= {*_NOT_SERIAL_NUMBERS}
        # A short number is left to `_identities`: elsewhere the same digits are a count or a frequency.
        self._words = {each: "SERIAL" for each in serials if len(each) >= (6 if each.isdigit() else 4)}
        host = getattr(name, "host_address", "").split(",")[0]
        for each in (host, host.split(".")[0]):
            if len(each) > 3 and not each.isdigit() and each.lower() not in protocol_words.lower():
                self._words[each] = "HOST"

    @property
    def resource(self) -> str:
        """The kind of link, which a replay needs."""
        name = self._name
        if isinstance(name, rname.TCPIPInstr | rname.TCPIPSocket):
            return str(replace(name, host_address="HOST"))
        if isinstance(name, rname.USBInstr | rname.USBRaw):
            return str(replace(name, serial_number="SERIAL"))
        if isinstance(name, rname.GPIBInstr):
            return str(name)
        return "ASRL1::INSTR" if isinstance(name, rname.ASRLInstr) else "TCPIP0::HOST::inst0::INSTR"

    def __call__(self, text: str) -> str:
        text = text.replace(str(self._name), self.resource)
        if isinstance(self._name, rname.ASRLInstr) and not self._name.board.isdigit():
            text = text.replace(self._name.board, "PORT")  # a device's path can hold its serial number
        for identity, anonymous in self._identities.items():
            text = text.replace(identity, anonymous)
        for word in sorted(self._words, key=len, reverse=True):
            number = word.replace(".", "").isdigit()
            pattern = rf"(?<![\d.]){re.escape(word)}(?!\.?\d)" if number else re.escape(word)
            text = re.sub(pattern, self._words[word], text, flags=re.IGNORECASE)
        text = _LABELLED_SERIAL.sub(lambda line: line[0].replace(line[1], "SERIAL"), text)
        return _ERROR_DETAIL.sub(r'\1"', text)

    def _learn_identity(self, fields: list[str]) -> list[str]:
        """The serial numbers in it. The third field is one by the standard; not every maker keeps to that."""
        serials = _LONG_NUMBER.findall(",".join(fields[2:] or fields))
        if len(fields) > 2 and fields[2].strip() not in _NOT_SERIAL_NUMBERS:
            self._identities[",".join(fields[:3])] = ",".join([*fields[:2], "SERIAL"])
            serials.append(fields[2].strip())
        return serials
