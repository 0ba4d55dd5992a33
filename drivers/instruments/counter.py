"""A running oscillator's frequency, from a frequency counter."""

import math
import re
import statistics
import threading
from dataclasses import dataclass, replace

from drivers.data import Peak, Settings, describe_frequency
from drivers.errors import NoSignal, OutOfRange, Refused, Timeout, UsageError
from drivers.instrument import Instrument
from drivers.scpi.commands import Conversation
from drivers.scpi.dialect import ErrorStyle, Knob, Setting, knob, setting
from drivers.scpi.values import is_no_data, spell, to_number
from drivers.transport.framing import Link, bad_reply

_GATE_S = 0.1
_READINGS = 5
_RESOLUTION = 1e-9  # of the frequency, in one gate, on the oldest model
_DIRECT = 1  # the input that every model has
_MICROWAVE_FROM_HZ = 100e6
_TYPICAL_DIRECT_HZ, _TYPICAL_MICROWAVE_HZ = 10e6, 1e9
_NOISE_SCATTER = 1e-3  # of the frequency: an open input, or a prescaler with no drive, counts noise
_UNSTEADY_SCATTER = 1e-5
_UNEXPECTED = 0.1  # of the expected frequency
_TIMED_OUT_BIT = 1024


@dataclass(frozen=True, kw_only=True)
class _Dialect:
    configure: str  # takes `input`, `expected` and `resolution`
    read: str
    direct_up_to_hz: float
    gate: tuple[Setting, ...]
    plain_replies: tuple[Setting, ...]
    function_query: str = "FUNC?"
    disturbed: tuple[Knob, ...] = ()  # what configuring or reading resets
    time_out: tuple[Setting, ...] = ()  # without it, a reading of no signal never ends
    time_out_s: float = 0.0
    status: str | None = None  # the register that reports a time-out
    expectation: str | None = None  # a frequency, set by the operator, that spoils readings far from it

    whole_steps: bool = False  # it reads in steps of its resolution, so a steady signal repeats

    @property
    def moved(self) -> list[Knob]:
        return [*self.disturbed, *(each.knob for each in (*self.time_out, *self.plain_replies, *self.gate))]


def _knobs(*headers: str) -> tuple[Knob, ...]:
    return tuple(map(knob, headers))


_KEYSIGHT_53200 = _Dialect(
    configure="CONF:FREQ {expected},{resolution},(@{input})",
    read="READ?",
    direct_up_to_hz=350e6,
    gate=(setting("FREQ:GATE:TIME", spell(_GATE_S), "0.1"),),
    plain_replies=(setting("FORM", "ASC"),),
    disturbed=_knobs(
        "CALC:STAT", "TRIG:SOUR", "TRIG:COUN", "TRIG:DEL", "SAMP:COUN", "FREQ:MODE", "FREQ:GATE:SOUR"
    ),
    time_out=(setting("SYST:TIM", "1", "1"),),
    time_out_s=1,
)
_KEYSIGHT_53131 = _Dialect(
    configure=":FUNC 'FREQ {input}'",
    read="READ:FREQ?",
    direct_up_to_hz=225e6,
    gate=(
        setting(":FREQ:ARM:STAR:SOUR", "IMM", "IMM"),
        setting(":FREQ:ARM:STOP:SOUR", "TIM", "TIM"),
        setting(":FREQ:ARM:STOP:TIM", spell(_GATE_S), "0.1"),
    ),
    plain_replies=(setting(":FORM", "ASC"),),
    function_query=":FUNC?",
    disturbed=_knobs(":INIT:CONT"),
    expectation=":FREQ:EXP{input}",
)
_AGILENT_53150 = _Dialect(
    configure=":FUNC 'FREQ {input}'",
    read="READ:FREQ?",
    direct_up_to_hz=125e6,
    gate=(setting(":FREQ:RES", spell(1 / _GATE_S)), setting(":AVER:STAT", "OFF")),
    plain_replies=(setting(":FREQ:OFFS:STAT", "OFF"),),
    function_query=":FUNC?",
    disturbed=_knobs(":INIT:CONT"),
    whole_steps=True,
)
_HP_5350 = _Dialect(configure="", read="TRG", direct_up_to_hz=0, gate=(), plain_replies=(), whole_steps=True)
_PENDULUM = _Dialect(
    configure="CONF:FREQ (@{input})",
    read="READ?",
    direct_up_to_hz=300e6,
    gate=(setting("ACQ:APER", spell(_GATE_S), "0.01"),),
    plain_replies=(setting("FORM", "ASC"), setting("FORM:TINF", "0", "0"), setting("CALC:MATH:STAT", "OFF")),
    disturbed=_knobs("INIT:CONT", "CALC:AVER:STAT", "ARM:COUN", "TRIG:COUN"),
    time_out=(setting("SYST:TOUT:TIME", "2", "0.1"), setting("SYST:TOUT", "ON", "OFF")),
    time_out_s=2,
    status="STAT:QUES?",
)


def _dialect_for(identity: str) -> _Dialect:
    model = ",".join(identity.split(",")[:2])
    if re.search("5315[012]", model):
        return _AGILENT_53150
    if re.search(r"531[38]\d", model):
        return _KEYSIGHT_53131
    return _PENDULUM if re.search("[FM]CA|CNT", model, re.IGNORECASE) else _KEYSIGHT_53200


class Counter(Instrument):
    def __init__(self, link: Link, identity: str) -> None:
        super().__init__(link, identity, "counter")
        self._dialect = _dialect_for(identity)
        self._microwave = (
            2 if re.search("53(210|181|15[012])A", identity) else 3
        )  # an optional input, after the rest
        self._talk = Conversation(link, identity, self._undo, style=ErrorStyle(harmless="time.?out|stale"))
        self._found_function: str | None = None
        self._found_input: int | None = None
        self._cannot_time_out = False

    def frequency(self, *, expected_hz: float | None = None, cancel: threading.Event | None = None) -> Peak:
        """The frequency at the counter's own input, from several gates. `expected_hz` chooses the input."""
        if expected_hz is not None and not 0 < expected_hz < math.inf:
            raise UsageError(f"The expected frequency must be above zero, not {expected_hz:g} Hz.")
        tried: list[int] = []
        peaks: list[Peak] = []
        with self._exchange(cancel):
            self._talk.errors.take()
            self._remember()
            for number in self._inputs_for(expected_hz):
                if not self._configure(number, expected_hz):
                    continue
                tried.append(number)
                if readings_hz := self._count():
                    peaks.append(self._peak(number, readings_hz, expected_hz))
                    if _as_expected(peaks[-1].frequency_hz, expected_hz):
                        return peaks[-1]
        if peaks:
            return peaks[0]
        if tried:
            raise NoSignal(
                f"No steady signal reaches input {' or '.join(map(str, tried))} of the counter. Check that "
                "the oscillator is powered and connected, its level, and that the input's range holds it."
            )
        if expected_hz is None:
            raise Refused("The counter refused to measure a frequency. Check the family.")
        raise OutOfRange(
            f"The counter has no input for {describe_frequency(expected_hz)}. Above "
            f"{describe_frequency(self._dialect.direct_up_to_hz)} it needs the option for input "
            f"{self._microwave}, or a prescaler."
        )

    def read_settings(self) -> dict[str, str | None]:
        function = Knob("function", (self._dialect.function_query, "CONF?"))
        with self._exchange(None):
            return self._talk.read_all([function, *self._dialect.moved])

    def _survey(self) -> None:
        talk = self._talk
        talk.begin()
        if function := talk.text(query := self._dialect.function_query):
            self._found_function = f"{query.removesuffix('?')} {function}"
        elif function := (talk.text("CONF?") or "").strip("\"'"):
            self._found_function = f"CONF:{function}"
        if number := re.search(r"[ @]([123])[)\"']*$", function or ""):
            self._found_input = int(number[1])

    def _rejoin(self, timeout_s: float) -> None:
        self._talk.rejoin(timeout_s)
        if self._sweep_unfinished:
            self._talk.attempt("ABOR")
            self._sweep_unfinished = False

    def _begin_restoring(self) -> None:
        self._talk.errors.take()

    def _inputs_for(self, expected_hz: float | None) -> list[int]:
        """Those that can take the frequency, with the operator's choice first."""
        if expected_hz is not None and expected_hz > self._dialect.direct_up_to_hz:
            return [self._microwave]
        usual = (_DIRECT, self._microwave) if expected_hz else (self._microwave, _DIRECT)
        inputs = (self._found_input, *usual) if self._found_input else usual
        too_low = expected_hz is not None and expected_hz < _MICROWAVE_FROM_HZ
        return [number for number in dict.fromkeys(inputs) if not (too_low and number == self._microwave)]

    def _remember(self) -> None:
        """The function is noted last, so that it goes back first: it resets the rest."""
        talk = self._talk
        for each in self._dialect.moved:
            talk.remember(each)
        if command := self._found_function:
            self._undo.setdefault("function", ("send", command))

    def _configure(self, number: int, expected_hz: float | None) -> bool:
        """Whether the counter has this input, for this frequency."""
        talk, dialect = self._talk, self._dialect
        about_hz = expected_hz or (_TYPICAL_MICROWAVE_HZ if number == self._microwave else _TYPICAL_DIRECT_HZ)
        command = dialect.configure.format(
            input=number, expected=f"{about_hz:.12g}", resolution=f"{about_hz * _RESOLUTION:.3g}"
        )
        if not talk.attempt(command):
            return False
        self._cannot_time_out = not all(talk.try_impose(each) for each in dialect.time_out)
        talk.impose((*dialect.gate, *dialect.plain_replies))
        if dialect.expectation:
            self._drop_expectation(dialect.expectation.format(input=number), expected_hz)
        if dialect.status:
            talk.text(dialect.status)  # reading it clears it
        return True

    def _drop_expectation(self, header: str, expected_hz: float | None) -> None:
        talk = self._talk
        automatic = talk.number(f"{header}:AUTO?")
        if automatic or (automatic is None and talk.number(f"{header}?") is None):
            return
        talk.remember(knob(header))  # setting it again ends the automatic mode
        if not talk.attempt(f"{header}:AUTO ON") and expected_hz:
            talk.command(f"{header} {spell(expected_hz)}")

    def _count(self) -> list[float]:
        """Empty unless every gate saw the same signal."""
        readings_hz = []
        for _ in range(_READINGS):
            if (reading_hz := self._read()) is None:
                return []
            readings_hz.append(reading_hz)
        steady = statistics.stdev(readings_hz) < _NOISE_SCATTER * statistics.fmean(readings_hz)
        return readings_hz if steady else []

    def _read(self) -> float | None:
        talk, dialect = self._talk, self._dialect
        try:
            self._run_sweep(lambda: self._link.write(dialect.read), _GATE_S + dialect.time_out_s / 2)
        except Timeout:
            self._stop_waiting()
            return None
        text = self._link.read_reply().text
        timed_out = dialect.status and int(talk.number(dialect.status) or 0) & _TIMED_OUT_BIT
        talk.errors.check(" during the reading")
        reading_hz = to_number(text)
        if reading_hz is None and not (is_no_data(text) or re.fullmatch(r"\+?1(\.0*)?E\+?38", text)):
            raise bad_reply(f"The counter reads {text[:40]!r}")
        return reading_hz if reading_hz and reading_hz > 0 and not timed_out else None

    def _stop_waiting(self) -> None:
        """A device clear ends the wait for a signal. If the counter then answers, the link was sound."""
        try:
            self._reconnect()
        except Timeout as error:
            raise Timeout(
                "The counter gave no reading, and has stopped answering: it may be waiting for a signal. "
                "Check the oscillator and the cables, then press Local or switch the counter off and on."
            ) from error

    def _peak(self, number: int, readings_hz: list[float], expected_hz: float | None) -> Peak:
        frequency_hz, scatter_hz = statistics.fmean(readings_hz), statistics.stdev(readings_hz)
        step_hz = _last_digit_hz(readings_hz) if self._dialect.whole_steps else 0
        doubts = {
            f"Input {number} counts {describe_frequency(frequency_hz)}, far from what was expected. "
            "Check the prescaler's ratio, and what is connected.": not _as_expected(
                frequency_hz, expected_hz
            ),
            "The readings are unsteady. Let the oscillator warm up, close its lid, and check its level.": (
                scatter_hz > _UNSTEADY_SCATTER * frequency_hz
            ),
            "The readings agree to the last digit. Check that the counter is counting.": not (
                scatter_hz or step_hz
            ),
            "The counter refused a time-out, so with no signal it may hang.": self._cannot_time_out,
        }
        settings: Settings = {
            "family": self.family,
            "input": number,
            "gate_s": _GATE_S,
            "readings": _READINGS,
        }
        sigma_hz = math.hypot(scatter_hz, _RESOLUTION * frequency_hz, step_hz / math.sqrt(12))
        return Peak(frequency_hz, sigma_hz, None, settings, tuple(text for text in doubts if doubts[text]))


class Hp5350(Counter):
    """Older than SCPI. Nothing on it is set, so it counts on the input that the operator chose."""

    _sweep_time_margin = 30  # a gate of a second, after acquiring the signal

    def __init__(self, link: Link, identity: str) -> None:
        super().__init__(link, identity)
        self._dialect = _HP_5350
        self._talk = Conversation(link, identity, self._undo, "ID?")

    def read_settings(self) -> dict[str, str | None]:
        return {}

    def _survey(self) -> None:
        pass

    def _rejoin(self, timeout_s: float) -> None:
        self._talk.rejoin(timeout_s)

    def _inputs_for(self, expected_hz: float | None) -> list[int]:
        return [1]  # its microwave input

    def _configure(self, number: int, expected_hz: float | None) -> bool:
        return True

    def _peak(self, number: int, readings_hz: list[float], expected_hz: float | None) -> Peak:
        peak = super()._peak(number, readings_hz, expected_hz)
        unchecked = "The counter's OFFSET and SCALE could not be checked. Make sure that they are off."
        settings: Settings = {"family": self.family, "readings": _READINGS}
        return replace(peak, settings=settings, warnings=(*peak.warnings, unchecked))


def _last_digit_hz(readings_hz: list[float]) -> int:
    steps_hz = (1_000_000, 100_000, 10_000, 1000, 100, 10)
    return next((step_hz for step_hz in steps_hz if not any(each % step_hz for each in readings_hz)), 1)


def _as_expected(frequency_hz: float, expected_hz: float | None) -> bool:
    return expected_hz is None or abs(frequency_hz / expected_hz - 1) < _UNEXPECTED
