"""A DC voltage, from a 34401A or a multimeter that takes its commands."""

import re
import statistics
import threading

from drivers.data import Voltage
from drivers.errors import NoData, Overload, Refused
from drivers.instrument import Instrument
from drivers.scpi.commands import Conversation
from drivers.scpi.dialect import Setting, knob, setting
from drivers.scpi.values import canonical, is_no_data, to_number
from drivers.transport.framing import Link, bad_reply

_READINGS = 8
_READING_S = 0.2  # one mains cycle, with auto-zero and a change of range
_DC_VOLTS = ("VOLT", "VOLT:DC", "DCV")  # as FUNC? may name it
_RANGE = knob("VOLT:DC:RANG")
_AUTO_RANGE = setting("VOLT:DC:RANG:AUTO", "ON")
_ONE_CYCLE = setting("VOLT:DC:NPLC", "1")  # the quickest reading that rejects hum
_COMMAND_SET = setting("CMDSET", "AGILENT")  # a Rigol DM30xx starts in a language of its own
_ONE_READING = (setting("TRIG:SOUR", "IMM", "IMM"), setting("TRIG:COUN", "1"), setting("SAMP:COUN", "1"))


def _off(*headers: str) -> tuple[Setting, ...]:
    return tuple(setting(header, "OFF") for header in headers)


# For "maker,model": what gives one plain reading in volts, with no null, scale or filter. The first match.
_PLAIN_READING = {
    "DMM[67]5": (
        setting("SENS:COUN", "1"),
        setting("VOLT:UNIT", "VOLT"),
        *_off("VOLT:REL:STAT", "VOLT:AVER:STAT", "CALC:VOLT:MATH:STAT"),
    ),
    "keithley.*20[01]": (
        setting("INIT:CONT", "OFF", "ON"),
        *_ONE_READING,
        setting("FORM:DATA", "ASC"),
        setting("FORM:ELEM", "READ"),
        setting("UNIT:VOLT:DC", "V"),
        *_off("VOLT:DC:REF:STAT", "VOLT:DC:AVER:STAT", "CALC:STAT"),
    ),
    "34401|keithley|rigol.*DM30": (*_ONE_READING, *_off("CALC:STAT")),
    "fluke|tektronix": (*_ONE_READING, *_off("CALC:STAT", "FILT:DIG")),
    "": (*_ONE_READING, *_off("CALC:STAT", "VOLT:DC:NULL:STAT", "CALC:SCAL:STAT")),
}


class Multimeter(Instrument):
    """It only measures: no command that it sends makes a voltage or a current."""

    def __init__(self, link: Link, identity: str) -> None:
        super().__init__(link, identity, "dmm")
        self._model = ",".join(identity.split(",")[:2])
        self._talk = Conversation(link, identity, self._undo)
        plain = next(each for model, each in _PLAIN_READING.items() if self._is(model))
        self._settings = (*plain, _ONE_CYCLE, _AUTO_RANGE)

    def voltage(self, *, cancel: threading.Event | None = None) -> Voltage:
        """The mean and the spread of a few quick readings."""
        with self._exchange(cancel):
            self._prepare()
            readings_v = [self._read() for _ in range(_READINGS)]
            if canonical(function := self._function()) not in _DC_VOLTS:
                raise Refused(f"The multimeter measures {function}, not DC volts. Leave its keys alone.")
        return Voltage(statistics.fmean(readings_v), max(readings_v) - min(readings_v))

    def read_settings(self) -> dict[str, str | None]:
        with self._exchange(None):
            self._take_control()
            knobs = [
                knob("FUNC"),
                *(each.knob for each in self._settings),
                *[_RANGE] * self._range_is_fixed(),
            ]
            return self._talk.read_all(knobs)

    def _is(self, model: str) -> bool:
        return re.search(model, self._model, re.IGNORECASE) is not None

    def _survey(self) -> None:
        if self._is("DMM[67]5") and self._talk.query("*LANG?").text == "TSP":
            raise Refused("The multimeter is set to TSP. Choose the SCPI command set in its system settings.")
        self._talk.begin()

    def _rejoin(self, timeout_s: float) -> None:
        self._talk.rejoin(timeout_s)

    def _begin_restoring(self) -> None:
        self._talk.errors.take()

    def _take_control(self) -> None:
        talk = self._talk
        talk.errors.take()
        if self._is("rigol.*DM30"):
            talk.impose([_COMMAND_SET])
        if self._is("34401|fluke|tektronix") and self._link.is_stream:  # only a bus makes these remote
            self._undo.setdefault("remote", ("send", "SYST:LOC"))
            if not talk.attempt("SYST:REM"):  # a bus after all, behind a bridge
                del self._undo["remote"]

    def _prepare(self) -> None:
        talk = self._talk
        self._take_control()
        if self._range_is_fixed():
            talk.remember(_RANGE)
        if canonical(function := self._function()) not in _DC_VOLTS:
            for each in self._settings:  # a change of function ends the maths, so they go back after it
                talk.remember(each.knob)
            self._undo.setdefault("function", ("send", f'FUNC "{function}"'))
            talk.command('FUNC "VOLT:DC"')
        for each in self._settings:
            known = each.usual is not None or talk.text(*each.knob.queries) is not None
            if known and not talk.try_impose(each):
                command = each.knob.command.format(each.value)
                raise Refused(f"The multimeter refused {command}. Check its mode, and the family.")

    def _function(self) -> str:
        return self._talk.query("FUNC?").text.strip("\"'")

    def _range_is_fixed(self) -> bool:
        return canonical(self._talk.text(*_AUTO_RANGE.knob.queries) or "ON") == "0"

    def _read(self) -> float:
        self._run_sweep(lambda: self._link.write("READ?"), _READING_S)
        text = self._link.read_reply().text
        try:
            self._talk.errors.check(" during the reading")
        except Overload:
            raise _overload() from None
        if (reading_v := to_number(text)) is not None:
            return reading_v
        if not is_no_data(text):
            raise bad_reply(f"The multimeter reads {text[:40]!r}")
        if re.match(r"[+-]?9\.90*e", text, re.IGNORECASE):
            raise _overload()
        raise NoData('The multimeter reads "no data" (9.91E37). Check its screen.')


def _overload() -> Overload:
    return Overload("The voltage is beyond the multimeter's range. Check what its leads are connected to.")
