"""The first minute on a new bench: try all that drtune relies on, and say what to do about the rest."""

import threading
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

import numpy as np

import drivers
from drivers.analyser import TRACE_COUNT
from drivers.connect import DEFAULT_TIMEOUT_S, Driver
from drivers.data import describe_frequency, describe_span
from drivers.transport.transcript import Anonymiser, Transcript
from tuner.errors import Cancelled, InputError
from tuner.version import __version__
from tuner.workflow.measuring import connecting

Status = Literal["pass", "warn", "fail", "skip"]
_Finding = tuple[Status, str, str]  # with a detail, and advice
_Steps = dict[str, Callable[[], _Finding]]

_POINTS = 101
_SPAN_SHARE = 0.1  # of the operator's span
_ODD_HZ = 1234  # so that digits which the instrument drops are missed
_FORMATS_AGREE = 1e-4  # text may have five digits
_REPORT = "Run drtune check with --save FILE, and report it with that file."
_BY_HAND = "Set them by hand before anyone else uses it."


@dataclass(frozen=True)
class Row:
    """`warn`: drtune can measure, with the limit that the row names. `skip`: another row failed."""

    check: str
    status: Status
    detail: str
    advice: str = ""


@dataclass
class Checkup:
    instrument: str | None = None
    family: str | None = None
    simulated: bool = False
    rows: list[Row] = field(default_factory=list)
    transcript: Transcript = field(default_factory=Transcript)

    @property
    def passed(self) -> bool:
        return all(row.status != "fail" for row in self.rows)

    def summary(self) -> dict[str, Any]:
        about = {"instrument": self.instrument, "family": self.family, "simulated": self.simulated}
        return {**about, "passed": self.passed, "checks": [asdict(row) for row in self.rows]}

    def report(self) -> dict[str, Any]:
        """The summary and the whole exchange, with no host name or serial number."""
        clean = Anonymiser(self.transcript)
        rows = [replace(row, detail=clean(row.detail), advice=clean(row.advice)) for row in self.rows]
        anonymous = replace(self, instrument=self.instrument and clean(self.instrument), rows=rows)
        turns = [
            replace(turn, sent=clean(turn.sent), received=clean(turn.received))
            for turn in self.transcript.turns
        ]
        about = {"format": 1, "drtune": __version__, "resource": clean.resource}
        return {**about, **anonymous.summary(), "exchange": [asdict(turn) for turn in turns]}


def check_instrument(
    resource: str,
    *,
    family: str | None = None,
    visa_library: Any = "@py",
    timeout_s: float = DEFAULT_TIMEOUT_S,
    cancel: threading.Event | None = None,
) -> Checkup:
    """An instrument's faults become rows. However this ends, the instrument is put back as it was found."""
    checkup = Checkup()

    def connect(ask: bool = False) -> Driver:
        return connecting.connect(
            resource,
            ask=ask,
            family=family,
            visa_library=visa_library,
            timeout_s=timeout_s,
            transcript=checkup.transcript,
        )

    try:
        instrument = connect(ask=True)
    except drivers.UsageError as error:
        raise InputError(str(error)) from error
    except drivers.InstrumentError as error:
        checkup.rows.append(Row("identity", "fail", error.title, str(error)))
        return checkup
    with instrument:
        checkup.instrument, checkup.family = instrument.identity, instrument.family
        checkup.simulated = instrument.simulated
        checkup.rows.append(Row("identity", "pass", f"{instrument.identity} (family {instrument.family})"))
        if instrument.caution:
            checkup.rows.append(Row("saved settings", "warn", instrument.caution))
        found: dict[str, str | None] = {}
        steps = {"settings read": lambda: _read_settings(instrument, found), **_steps(instrument, cancel)}
        for name, step in steps.items():
            checkup.rows.append(_run(name, step) if checkup.passed else Row(name, "skip", "not tried"))
    checkup.rows.append(_run("settings put back", lambda: _put_back(instrument, found, connect)))
    return checkup


def _run(name: str, step: Callable[[], _Finding]) -> Row:
    try:
        return Row(name, *step())
    except drivers.SweepCancelled as error:
        raise Cancelled("The check was stopped.") from error
    except drivers.NoSignal as error:  # the instrument did its part
        return Row(name, "warn", error.title, str(error))
    except drivers.InstrumentError as error:
        return Row(name, "fail", error.title, str(error))


def _steps(instrument: Driver, cancel: threading.Event | None) -> _Steps:
    if isinstance(instrument, drivers.Analyser):
        return _AnalyserCheck(instrument, cancel).steps
    if isinstance(instrument, drivers.Counter):
        return {"reading": lambda: _describe_peak(instrument.frequency(cancel=cancel))}
    if isinstance(instrument, drivers.Multimeter):
        return {"reading": lambda: _describe_voltage(instrument.voltage(cancel=cancel))}
    return {"reading": lambda: _find_peak(instrument, cancel)}


def _settings(instrument: Driver) -> dict[str, str | None]:
    settings = instrument.read_settings()
    # Connecting may move the span to find the range, so the span from before that counts as well.
    if settings and isinstance(instrument, drivers.Analyser) and instrument.found_span_hz:
        settings["span"] = describe_span(*instrument.found_span_hz)
    return settings


def _read_settings(instrument: Driver, found: dict[str, str | None]) -> _Finding:
    found.update(_settings(instrument))
    if not found:
        return "pass", "it has none to read", ""
    detail = f"{sum(value is not None for value in found.values())} read"
    if unanswered := [name for name, value in found.items() if value is None]:
        return "pass", f"{detail}; no answer for {', '.join(unanswered)}", "Those may not be put back."
    return "pass", detail, ""


def _put_back(closed: Driver, found: dict[str, str | None], connect: Callable[[], Driver]) -> _Finding:
    """Judged on a new connection, by what the instrument says and not by what the driver believes."""
    if closed.restore_problem:
        return "fail", closed.restore_problem, _BY_HAND
    with connect() as instrument:
        now = _settings(instrument)
    if instrument.restore_problem:
        return "fail", instrument.restore_problem, _BY_HAND
    changed = {
        name: f"{name} was {was}, is {now.get(name)}"
        for name, was in found.items()
        if was not in (None, now.get(name))
    }
    if set(changed) - {TRACE_COUNT}:
        return "fail", "; ".join(changed.values()), f"{_BY_HAND} {_REPORT}"
    if changed:
        return (
            "warn",
            "all but an added S21 trace",
            "drtune never lowers the trace count. It will use that trace.",
        )
    read = sum(value is not None for value in found.values())
    return "pass", f"a second connection finds all {read} unchanged" if read else "it answers again", ""


def _find_peak(analyser: drivers.SpectrumAnalyser, cancel: threading.Event | None) -> _Finding:
    start_hz, stop_hz = analyser.read_span()
    if stop_hz <= max(start_hz, 0):
        return "warn", "it is in zero span", "Set a span that holds the oscillator, and check again."
    # A span from zero shows the analyser's own local oscillator there.
    return _describe_peak(analyser.peak(max(start_hz, stop_hz / 100), stop_hz, cancel=cancel))


def _describe_peak(peak: drivers.Peak) -> _Finding:
    detail = f"{describe_frequency(peak.frequency_hz)} ± {peak.sigma_hz:.0f} Hz"
    return ("warn" if peak.warnings else "pass"), detail, " ".join(peak.warnings)


def _describe_voltage(voltage: drivers.Voltage) -> _Finding:
    return "pass", f"{voltage.mean_v:.4f} V, with a spread of {1e3 * voltage.spread_v:.2f} mV", ""


class _AnalyserCheck:
    def __init__(self, analyser: drivers.Analyser, cancel: threading.Event | None) -> None:
        self._analyser = analyser
        self._cancel = cancel
        self._request = _trial_request(analyser)
        self._unreadable: drivers.BadReply | None = None
        analyser.borrows_trace = True
        self._traces: list[drivers.Trace] = []
        self.steps: _Steps = {
            "limits": self._limits,
            "span read back": self._span,
            "fresh sweeps": self._freshness,
            "transfer formats": self._formats,
            "correction": self._correction,
            "messages": self._messages,
        }

    def _sweep(self) -> drivers.Trace:
        self._traces.append(self._analyser.sweep(self._request, cancel=self._cancel))
        return self._traces[-1]

    def _limits(self) -> _Finding:
        limits = self._analyser.limits
        span = describe_span(limits.min_hz, limits.max_hz)
        return "pass", f"{span} ({self._analyser.range_source}), {limits.max_points} points", ""

    def _span(self) -> _Finding:
        try:
            trace, asked = self._sweep(), self._request
        except drivers.BadReply as error:
            self._unreadable = error  # which is the transfer's fault
            return "skip", "no data to compare", ""
        start_hz, stop_hz = trace.frequency_hz[[0, -1]]
        detail = f"{describe_span(start_hz, stop_hz)}, {trace.s.size} points"
        if step_hz := trace.frequency_step_hz:
            return "pass", f"{detail}, on its {describe_frequency(step_hz)} tuning steps", ""
        if (error_hz := max(abs(start_hz - asked.start_hz), abs(stop_hz - asked.stop_hz))) > _POINTS:
            advice = "It rounds frequencies. Compare one reading with a known resonance."
            return "warn", f"{detail}, {describe_frequency(error_hz)} from what was asked", advice
        return "pass", detail, ""

    def _freshness(self) -> _Finding:
        if self._unreadable:
            return "skip", "no data to compare", ""
        first, second = self._traces[0].s, self._sweep().s
        if stale := self._analyser.stale_sweeps:
            return "warn", f"{stale} stale, and taken again", f"It misses triggers. {_REPORT}"
        if first.size != second.size:
            return "fail", "two sweeps differ in length", _REPORT
        return "pass", f"two differ by {np.sqrt(np.mean(np.abs(first - second) ** 2)):.1e} rms", ""

    def _formats(self) -> _Finding:
        if self._unreadable:
            return "fail", self._unreadable.title, f"{self._unreadable} {_REPORT}"
        (used, s), *others = self._analyser.read_in_each_format(self._request).items()
        for name, other in others:
            if not np.abs(other - s).max() <= _FORMATS_AGREE * np.abs(s).max():
                return "fail", f"one sweep reads differently as {used} and as {name}", _REPORT
        return "pass", ", ".join([f"{used} in use", *(f"{name} agrees" for name, _ in others)]), ""

    def _correction(self) -> _Finding:
        if self._analyser.corrected:
            return "pass", "on, also after a change of span", ""
        advice = "Calibrate it, or normalise to a sweep from drtune thru."
        if not self._analyser.sends_corrected_data:
            advice = "Normalise to a sweep from drtune thru: its own calibration never reaches the computer."
        return "warn", " ".join(self._analyser.correction_warnings(self._request)), advice

    def _messages(self) -> _Finding:
        told = self._analyser.correction_warnings(self._request)
        messages = dict.fromkeys(
            text for trace in self._traces for text in trace.warnings if text not in told
        )
        return (
            ("warn", f"{len(messages)} from the sweeps", " ".join(messages))
            if messages
            else ("pass", "none", "")
        )


def _trial_request(analyser: drivers.Analyser) -> drivers.SweepRequest:
    """The middle of the operator's span, which is what the device on the bench is used to."""
    limits = analyser.limits
    start_hz, stop_hz = analyser.found_span_hz or (0, 0)
    if not limits.min_hz <= start_hz < stop_hz - 100 * _ODD_HZ < limits.max_hz:
        start_hz, stop_hz = limits.min_hz, limits.max_hz
    stop_hz = min(stop_hz, limits.max_hz)
    centre_hz, half_hz = round((start_hz + stop_hz) / 2), round(_SPAN_SHARE * (stop_hz - start_hz) / 2)
    return drivers.SweepRequest(centre_hz - half_hz + _ODD_HZ, centre_hz + half_hz + _ODD_HZ, _POINTS)
