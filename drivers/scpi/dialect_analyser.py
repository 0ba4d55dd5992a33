"""The driver for every analyser that takes text commands, steered by a `Dialect`."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from drivers.analyser import TRACE_COUNT, Acquired, Analyser
from drivers.data import Complexes, Floats, Limits, Span, SweepRequest
from drivers.errors import Refused
from drivers.instrument import Tick
from drivers.scpi import numbers
from drivers.scpi.commands import Conversation
from drivers.scpi.dialect import Dialect, Knob, NamedTraces, NumberedTraces, Readout
from drivers.scpi.frequency_range import read_back_range
from drivers.scpi.stimulus import Stimulus, StimulusControl
from drivers.scpi.trace_selection import OurTrace, find_trace
from drivers.scpi.values import to_number
from drivers.transport.framing import Link, Reply

_UNCORRECTED = {"OFF", "NONE", "CAL OFF", ""}


@dataclass(eq=False)
class Setup:
    """What the instrument was set to, and how it then answered the queries that would show a change."""

    request: SweepRequest
    stimulus: Stimulus
    fingerprint: list[str | None]
    axis_hz: Floats | None = None


class ScpiAnalyser(Analyser):
    def __init__(
        self,
        link: Link,
        identity: str,
        family: str,
        parameter: str,
        dialect: Dialect,
        identity_query: str = "*IDN?",
    ) -> None:
        super().__init__(link, identity, family, parameter)
        self._dialect = dialect
        self._talk = Conversation(link, identity, self._undo, identity_query, dialect.errors)
        link.stall_s = dialect.stall_timeouts * link.timeout_s
        self._stimulus = StimulusControl(self._talk, dialect)
        self._setup: Setup | None = None
        self._trace = OurTrace()
        self._readout: Readout | None = None
        self._dtype: str | None = None
        self._averaging_is_off = False
        self._undo.actions["correction"] = self._restore_correction

    def read_settings(self) -> dict[str, str | None]:
        dialect = self._dialect
        settings = (*dialect.hold, *dialect.sweep_kind, *dialect.no_averaging)
        settings += tuple(each for form in dialect.formats for each in form.settings)
        knobs = [
            *self._stimulus.knobs,
            *(each.knob for each in settings),
            Knob("correction", dialect.correction),
        ]
        with self._exchange(None):
            return self._talk.read_all([*knobs, *self._other_settings()])

    def read_in_each_format(self, request: SweepRequest) -> dict[str, Complexes]:
        self.sweep(request)
        setup, self._setup = self._setup, None  # the next sweep chooses its format again
        assert setup is not None
        with self._exchange(None):
            traces = {}
            for dtype in self._each_format():
                self._dtype = dtype
                traces[_format_name(dtype)] = self._read_trace(setup)[1]
            return traces

    def _other_settings(self) -> list[Knob]:
        style = self._dialect.traces
        if isinstance(style, NamedTraces):
            return [Knob("traces", style.catalogue), Knob("selected trace", style.selection.queries)]
        if isinstance(style, NumberedTraces):
            selected = [Knob("selected trace", (style.selected,))] if style.selected else []
            return [Knob(TRACE_COUNT, (f"{style.prefix}:COUN?",)), *selected]
        return []

    def _survey(self) -> None:
        talk, dialect = self._talk, self._dialect
        talk.begin()
        talk.enter_mode(dialect.mode)
        self.found_span_hz = self._stimulus.read_span()
        self.corrected = self._found_corrected = self._read_correction()
        asked = talk.bounds(dialect.frequency_limit_queries)
        self.range_source = "asked" if asked else "read back"
        max_points = talk.number(*dialect.max_points_query) or dialect.limits.max_points
        self.limits = Limits(*(asked or self._read_back_range()), max(2, int(max_points)))

    def _read_back_range(self) -> Span:
        with self._talk.briefly():
            self._remember_correction()
            self._choose_linear_sweep()  # in a power sweep, start and stop would be powers
            self._stimulus.remember_span()
            found = read_back_range(self._talk, self._dialect, self._stimulus.read_span())
        self._talk.errors.take_cautions()
        return found

    def _rejoin(self, timeout_s: float) -> None:
        self._setup = None
        self._talk.rejoin(timeout_s)

    def _begin_restoring(self) -> None:
        self._talk.errors.take()

    def _leave(self) -> None:
        command = self._dialect.go_local
        if command and self._talk.attempt(command):
            self._link.write(command)  # reading the error queue took it back to remote

    def _acquire(self, request: SweepRequest, progress: Tick | None) -> Acquired:
        for _ in range(2):
            setup = self._set_up(request)
            self._trigger(setup.stimulus.sweep_time_s, progress)
            # The front panel stays live, and data under a cached axis would be wrong without a sign.
            if self._fingerprint() == setup.fingerprint:
                return self._collect(setup)
            self._rejoin(self._link.timeout_s)
        raise Refused("The analyser's settings keep changing. Check that nobody else is using it.")

    def _set_up(self, request: SweepRequest) -> Setup:
        if self._setup is not None and self._setup.request == request:
            return self._setup
        self._talk.errors.take()  # or the operator's slips would be blamed on our commands
        if self._setup is None:
            self._prepare()
            self._stimulus.forget()
            mode = self._mode_fingerprint()
        else:
            mode = self._setup.fingerprint[len(self._stimulus.knobs) :]
        stimulus = self._stimulus.apply(request)
        self._setup = Setup(request, stimulus, [*stimulus.replies, *mode])
        return self._setup

    def _prepare(self) -> None:
        """Everything but the stimulus. The order is the reverse of that in which it is put back."""
        talk, dialect = self._talk, self._dialect
        talk.enter_mode(dialect.mode)
        self._hold()
        self._remember_correction()
        self._choose_linear_sweep()
        self._averaging_is_off = any(talk.try_impose(each) for each in dialect.no_averaging)
        self._trace = self._find_trace()
        self._dtype = self._choose_format()
        self._readout = None

    def _hold(self) -> None:
        self._talk.impose(self._dialect.hold)
        if self._dialect.abort:
            self._talk.command(self._dialect.abort)
        if self._sweep_unfinished:
            self._talk.abandon_sweep(self._dialect.hold, self._link.timeout_s + self._busy_s)

    def _choose_linear_sweep(self) -> None:
        self._talk.impose(self._dialect.sweep_kind)

    def _find_trace(self) -> OurTrace:
        style, readouts = self._dialect.traces, self._dialect.readouts
        assert style is not None, "a dialect without a trace style has a driver that overrides this"
        return find_trace(
            self._talk, style, self.parameter, readouts[0], self._trace, borrow=self.borrows_trace
        )

    def _choose_format(self) -> str | None:
        for dtype in self._each_format():
            return dtype
        raise Refused("The instrument refused every data format. Check its mode, and the family.")

    def _each_format(self) -> Iterator[str | None]:
        """Selects the formats that it takes, one after the other and best first."""
        hislip = "::hislip" in str(self._link.name).lower()
        for candidate in self._dialect.formats:
            if (hislip or not candidate.hislip_only) and all(
                self._talk.try_impose(each) or each.usual is None for each in candidate.settings
            ):
                yield candidate.dtype

    def _mode_fingerprint(self) -> list[str | None]:
        dialect = self._dialect
        watched = [each.knob.queries for each in (*dialect.sweep_kind[:1], *dialect.no_averaging)]
        return [self._talk.text(*queries) for queries in (*watched, self._trace.definition)]

    def _fingerprint(self) -> list[str | None]:
        return [*self._stimulus.read_replies(), *self._mode_fingerprint()]

    def _trigger(self, expected_s: float, progress: Tick | None) -> None:
        self._run_sweep(
            lambda: self._link.write(*self._dialect.trigger, self._dialect.done), expected_s, progress
        )
        self._talk.read_done()

    def _collect(self, setup: Setup) -> Acquired:
        stimulus = setup.stimulus
        applied = self._read_correction()
        self._note_correction(applied, covered=not applied or self._correction_covers_trace())
        frequency_hz, s = self._read_trace(setup)
        self._talk.errors.check(" during the sweep")
        numbers.check_measured(s, self._dialect.unswept_below)
        warnings = [
            *stimulus.warnings,
            *(f"The analyser says: {text}" for text in self._talk.errors.take_cautions()),
        ]
        if not self._averaging_is_off:
            warnings.append("The analyser's averaging could not be checked. Make sure that it is off.")
        if self._talk.errors.query is None:
            warnings.append("The analyser has no error queue to check. Watch its screen for messages.")
        settings = {"if_bandwidth_hz": stimulus.if_bandwidth_hz, "power_dbm": stimulus.power_dbm}
        return Acquired(frequency_hz, s, {**settings, "transfer": _format_name(self._dtype)}, tuple(warnings))

    def _read_trace(self, setup: Setup) -> tuple[Floats, Complexes]:
        points = setup.stimulus.points
        readout, reply = self._read_data(numbers.limit_bytes(points))
        s = numbers.decode(reply, self._dtype, 2 * points).view(np.complex128)
        if setup.axis_hz is None:
            reply = self._talk.query_first([*map(self._fill_in, readout.axis)], numbers.limit_bytes(points))
            axis_hz = numbers.decode(reply, self._dtype, points)
            setup.axis_hz = numbers.check_axis(axis_hz, setup.stimulus.axis_hz, exact=self._dtype == "<f8")
        return setup.axis_hz, s

    def _read_data(self, limit_bytes: int) -> tuple[Readout, Reply]:
        readouts = self._dialect.readouts
        for readout in (self._readout,) if self._readout else readouts:
            if self._trace.number is None and "{number}" in readout.data:
                continue
            if readout.of_selected_trace and self._trace.select:
                self._link.write(self._trace.select)
            query = self._fill_in(readout.data)
            if readout is readouts[-1]:
                reply: Reply | None = self._talk.query(query, limit_bytes)
            else:
                reply = self._talk.ask(query, limit_bytes=limit_bytes)
            if reply is not None:
                self._readout = readout
                return readout, reply
        raise Refused("The instrument knows none of the data queries. Check the family.")

    def _fill_in(self, query: str) -> str:
        return query.format(trace=self._trace.name, number=self._trace.number, parameter=self.parameter)

    def _read_correction(self) -> bool | None:
        text = self._talk.text(*self._dialect.correction)
        if text is None:
            return None
        number = to_number(text)
        return text.strip("\"' ").upper() not in _UNCORRECTED if number is None else number != 0

    def _correction_covers_trace(self) -> bool:
        query = self._dialect.trace_correction
        text = self._talk.text(self._fill_in(query)) if query else None
        return not (text or "").strip("\"' ").upper().startswith(("NONE", "INV"))

    def _remember_correction(self) -> None:
        if self._found_corrected:
            self._undo.setdefault("error correction", ("correction",))

    def _restore_correction(self) -> bool:
        command = self._dialect.correction_on
        return bool(self._read_correction() or (command and self._talk.attempt(command)))


def _format_name(dtype: str | None) -> str:
    return "text" if dtype is None else f"float{8 * np.dtype(dtype).itemsize}"
