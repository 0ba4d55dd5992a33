"""A SCPI spectrum analyser, read by its peak marker."""

import re
import statistics
import time

from drivers.data import Span, describe_span
from drivers.errors import NoData, OutOfRange, Refused
from drivers.instruments.spectrum import SWEEPS_PER_SPAN, Look, SpectrumAnalyser
from drivers.scpi.commands import Conversation
from drivers.scpi.dialect import knob, setting
from drivers.scpi.values import is_no_data, spell, to_number
from drivers.transport.framing import Link, bad_reply

_CENTRE, _SPAN = knob("FREQ:CENT"), knob("FREQ:SPAN")
_SETTINGS = (setting("INIT:CONT", "OFF", "ON"), setting("TRIG:SOUR", "IMM"), setting("UNIT:POW", "DBM"))
_ABSOLUTE_MARKER = setting("CALC:MARK1:MODE", "POS")  # in delta mode it reads an offset
_PEAK_SEARCHES = ("CALC:MARK1:MAX", "CALC:MARK1:MAX:MAX")
_BANDWIDTHS_HZ = (1e3, 3e3, 10e3, 30e3, 100e3, 300e3, 1e6)
_FEWEST_POINTS = 401
_UNREPORTED_SWEEP_S = 0.2


class ScpiSpectrumAnalyser(SpectrumAnalyser):
    def __init__(self, link: Link, identity: str) -> None:
        super().__init__(link, identity, "spectrum")
        self._talk = Conversation(link, identity, self._undo)
        self._bandwidth_header = "BWID" if "siglent" in identity.lower() else "BAND"
        self._opc_is_known_to_wait = re.search("rohde|keysight|agilent", identity, re.IGNORECASE) is not None
        self._mode = setting("INST:SEL", "SA") if re.search(r"\bN90\d\d", identity) else None
        self._peak_search: str | None = None
        self._marker_may_have_modes = True
        self._undo.actions["span"] = self._set_span

    def read_span(self) -> Span:
        with self._exchange(None):
            self._talk.enter_mode(self._mode)
            centre_hz, span_hz = self._read_span()
        return centre_hz - span_hz / 2, centre_hz + span_hz / 2

    def read_settings(self) -> dict[str, str | None]:
        knobs = [each.knob for each in (*_SETTINGS, _ABSOLUTE_MARKER)]
        with self._exchange(None):
            self._talk.enter_mode(self._mode)
            return self._talk.read_all([_CENTRE, _SPAN, knob(self._bandwidth_header), *knobs])

    def _survey(self) -> None:
        self._talk.begin()

    def _rejoin(self, timeout_s: float) -> None:
        self._talk.rejoin(timeout_s)

    def _begin_restoring(self) -> None:
        self._talk.errors.take()

    def _prepare(self) -> None:
        talk = self._talk
        talk.errors.take()
        talk.enter_mode(self._mode)
        talk.impose(_SETTINGS)
        if not talk.try_impose(_ABSOLUTE_MARKER) and self._marker_may_have_modes:
            self._marker_may_have_modes = talk.attempt("CALC:MARK1:MODE POS")  # it will not say which it had
        if self._sweep_unfinished:
            talk.abandon_sweep(_SETTINGS, self._link.timeout_s + self._busy_s)
        # Setting a bandwidth uncouples it from the span, so the coupling goes back after it.
        talk.remember(knob(f"{self._bandwidth_header}:AUTO"))
        talk.remember(knob(self._bandwidth_header))
        if "span" not in self._undo:
            self._undo["span"] = ("span", *self._read_span())

    def _look(self, centre_hz: float, span_hz: float) -> Look:
        talk = self._talk
        if not self._set_span(centre_hz, span_hz):
            asked = describe_span(centre_hz - span_hz / 2, centre_hz + span_hz / 2)
            raise OutOfRange(f"The spectrum analyser refused {asked}. Check its frequency range.")
        wanted_hz = next((each for each in _BANDWIDTHS_HZ if each >= span_hz / 100), _BANDWIDTHS_HZ[-1])
        talk.attempt(f"{self._bandwidth_header} {spell(wanted_hz)}")
        centre_hz, span_hz = self._read_span()
        time_s = talk.number("SWE:TIME?") or _UNREPORTED_SWEEP_S
        marks_hz, levels_dbm = zip(*(self._mark(time_s) for _ in range(SWEEPS_PER_SPAN)), strict=True)
        if any(abs(mark_hz - centre_hz) > 0.51 * span_hz for mark_hz in marks_hz):
            raise Refused("Marker 1 reads outside the span. Check that it is a normal marker, not a delta.")
        bandwidth_hz = talk.number(f"{self._bandwidth_header}?")
        step_hz = span_hz / max((talk.number("SWE:POIN?") or _FEWEST_POINTS) - 1, 1)
        return Look(centre_hz, span_hz, bandwidth_hz, marks_hz, statistics.median(levels_dbm), step_hz)

    def _read_span(self) -> tuple[float, float]:
        return self._talk.required_number(*_CENTRE.queries), self._talk.required_number(*_SPAN.queries)

    def _set_span(self, centre_hz: float, span_hz: float) -> bool:
        """The span goes first when it narrows, last when it widens: the ends then stay within range."""
        steps = [_CENTRE.command.format(spell(centre_hz)), _SPAN.command.format(spell(span_hz))]
        narrowing = span_hz < self._talk.required_number(*_SPAN.queries)
        return all(self._talk.attempt(step) for step in (reversed(steps) if narrowing else steps))

    def _mark(self, time_s: float) -> tuple[float, float]:
        self._sweep(time_s)
        self._search_peak()
        texts = [self._talk.query(f"CALC:MARK1:{axis}?").text for axis in "XY"]
        self._talk.errors.check(" during the sweep")
        frequency_hz, level_dbm = map(to_number, texts)
        if frequency_hz is not None and level_dbm is not None:
            return frequency_hz, level_dbm
        if any(map(is_no_data, texts)):
            raise NoData('The marker reads "no data" (9.91E37). Check that trace 1 is on and sweeping.')
        raise bad_reply(f"The marker reads {texts[0][:30]!r} and {texts[1][:30]!r}")

    def _sweep(self, time_s: float) -> None:
        earliest_end = time.monotonic() + time_s
        self._run_sweep(lambda: self._link.write("INIT", "*OPC?"), time_s)
        self._talk.read_done()
        self._talk.errors.check(" during the sweep")
        while not self._opc_is_known_to_wait and (left_s := earliest_end - time.monotonic()) > 0:
            self._link.stop_if_cancelled()
            time.sleep(min(left_s, 0.1))

    def _search_peak(self) -> None:
        if self._peak_search:
            self._talk.command(self._peak_search)
            return
        self._peak_search = next((each for each in _PEAK_SEARCHES if self._talk.attempt(each)), None)
        if self._peak_search is None:
            raise Refused("The instrument refused a peak search. Check that it is in spectrum mode.")
