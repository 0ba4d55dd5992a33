"""Span, points, IF bandwidth and power: send what changed, read it back, and undo it on closing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drivers.data import Floats, Span, SweepRequest, describe_span
from drivers.errors import OutOfRange, Refused
from drivers.scpi.commands import Conversation
from drivers.scpi.dialect import Dialect, Knob
from drivers.scpi.values import spell, to_number
from drivers.transport.framing import bad_reply

_SETTLING_PER_POINT_S = 1e-3
_UNKNOWN_IF_BANDWIDTH_HZ = 100
_LONGEST_SWEEP_S = 24 * 3600
_MOST_POINTS = 1_000_001
_POWER_STEP_DB = 0.51
_TUNING_STEP = 1e-5  # of the frequency: 100 kHz at 10 GHz, the coarsest synthesiser supported


@dataclass(frozen=True)
class Stimulus:
    """As the instrument read it back."""

    start_hz: float
    stop_hz: float
    points: int
    if_bandwidth_hz: float | None
    power_dbm: float | None
    sweep_time_s: float
    replies: list[str | None]
    warnings: tuple[str, ...]

    @property
    def axis_hz(self) -> Floats:
        return np.linspace(self.start_hz, self.stop_hz, self.points)


class StimulusControl:
    def __init__(self, talk: Conversation, dialect: Dialect) -> None:
        self.knobs = (dialect.start, dialect.stop, dialect.points, dialect.if_bandwidth, dialect.power)
        self._talk = talk
        self._dialect = dialect
        self._sent: dict[Knob, float] = {}
        self._replies: dict[Knob, str | None] = {}
        talk.undo.actions["span"] = lambda *span: self._move_span(span, self.read_span()[1])

    def forget(self) -> None:
        """Assume nothing about the instrument's present state."""
        self._sent.clear()
        self._replies.clear()

    def read_span(self) -> Span:
        talk, dialect = self._talk, self._dialect
        return talk.required_number(*dialect.start.queries), talk.required_number(*dialect.stop.queries)

    def remember_span(self) -> None:
        if "span" not in self._talk.undo:
            self._talk.undo["span"] = ("span", *self.read_span())

    def read_replies(self) -> list[str | None]:
        return [self._talk.text(*knob.queries) for knob in self.knobs]

    def apply(self, request: SweepRequest) -> Stimulus:
        self._set_span(request)
        self._set_points(request.points)
        warnings = self._set_if_bandwidth(request.if_bandwidth_hz)
        self._set_power(request.power_dbm)
        replies = [self._reply(knob) for knob in self.knobs]
        start_hz, stop_hz, points, if_bandwidth_hz, power_dbm = map(to_number, replies)
        if start_hz is None or stop_hz is None or points is None or not 2 <= points <= _MOST_POINTS:
            raise bad_reply(f"The span and points read back as {[str(each)[:30] for each in replies[:3]]}")
        _check_span_taken(request, start_hz, stop_hz)
        _check_power_taken(request.power_dbm, power_dbm)
        time_s = self._sweep_time_s(int(points), if_bandwidth_hz)
        return Stimulus(start_hz, stop_hz, int(points), if_bandwidth_hz, power_dbm, time_s, replies, warnings)

    def _reply(self, knob: Knob) -> str | None:
        if knob not in self._replies:
            self._replies[knob] = self._talk.text(*knob.queries)
        return self._replies[knob]

    def _send(self, knob: Knob, value: float) -> bool:
        """Whether the instrument took the value."""
        if self._sent.get(knob) == value:
            return True
        self._talk.remember(knob)
        self._replies.pop(knob, None)
        accepted = self._talk.attempt(knob.command.format(spell(value)))
        if accepted:
            self._sent[knob] = value
        return accepted

    def _set_span(self, request: SweepRequest) -> None:
        start, stop = self._dialect.start, self._dialect.stop
        span = (request.start_hz, request.stop_hz)
        if self._dialect.whole_hertz:
            span = (round(span[0]), round(span[1]))
        if (self._sent.get(start), self._sent.get(stop)) == span:
            return
        self.remember_span()
        if not self._move_span(span, to_number(self._reply(stop)) or math.inf):
            raise OutOfRange(f"The instrument refused {describe_span(*span)}. Check its frequency range.")
        self._sent[start], self._sent[stop] = span
        self._replies.pop(start, None)
        self._replies.pop(stop, None)

    def _move_span(self, span: Span, present_stop_hz: float) -> bool:
        """In the order that never puts the start above the stop."""
        steps = list(zip((self._dialect.start, self._dialect.stop), span, strict=True))
        ordered = reversed(steps) if span[0] >= present_stop_hz else steps
        return all(self._talk.attempt(knob.command.format(spell(value))) for knob, value in ordered)

    def _set_points(self, points: int) -> None:
        allowed = self._dialect.allowed_points
        wanted = next((each for each in allowed if each >= points), max(allowed, default=points))
        if not self._send(self._dialect.points, wanted):
            raise Refused(f"The instrument refused {wanted} points. Ask for fewer.")

    def _set_if_bandwidth(self, wanted_hz: float | None) -> tuple[str, ...]:
        dialect = self._dialect
        if wanted_hz is None:
            self._put_back(dialect.if_bandwidth)
            return ()
        if dialect.allowed_if_bandwidths_hz:
            wanted_hz = _nearest_by_ratio(dialect.allowed_if_bandwidths_hz, wanted_hz)
        elif self._sent.get(dialect.if_bandwidth) != wanted_hz:
            low_hz, high_hz = (
                self._talk.bounds(dialect.if_bandwidth_limit_queries) or dialect.if_bandwidth_limits_hz
            )
            wanted_hz = min(max(wanted_hz, low_hz), high_hz)
        if self._send(dialect.if_bandwidth, wanted_hz):
            return ()
        return (f"The analyser refused an IF bandwidth of {wanted_hz:g} Hz and kept the one it had.",)

    def _set_power(self, wanted_dbm: float | None) -> None:
        dialect = self._dialect
        if wanted_dbm is None:
            self._put_back(dialect.power)
            return
        if self._sent.get(dialect.power) == wanted_dbm:
            return
        low_dbm, high_dbm = self._talk.bounds(dialect.power_limit_queries) or dialect.power_limits_dbm
        if not low_dbm <= wanted_dbm <= high_dbm:
            raise OutOfRange(f"{wanted_dbm:g} dBm is outside the source's {low_dbm:g} to {high_dbm:g} dBm.")
        if to_number(self._reply(dialect.power)) is None:
            raise OutOfRange("This instrument does not report its power in dBm. Set it there instead.")
        if dialect.moved_by_power:
            self._talk.remember(dialect.moved_by_power)
        if not self._send(dialect.power, wanted_dbm):
            raise OutOfRange(f"The instrument refused a power of {wanted_dbm:g} dBm. Check its range.")

    def _put_back(self, knob: Knob) -> None:
        """Return to the operator's value, if an earlier request changed it."""
        if (original := to_number(self._talk.original(knob))) is not None:
            self._send(knob, original)

    def _sweep_time_s(self, points: int, if_bandwidth_hz: float | None) -> float:
        reported_s = self._talk.number(*self._dialect.sweep_time) or 0.0
        dwell_s = 1 / max(if_bandwidth_hz or _UNKNOWN_IF_BANDWIDTH_HZ, 1)
        estimated_s = points * (dwell_s if reported_s > 0 else dwell_s + _SETTLING_PER_POINT_S)
        return min(max(reported_s, estimated_s), _LONGEST_SWEEP_S)


def _nearest_by_ratio(allowed: Sequence[float], wanted: float) -> float:
    return min(allowed, key=lambda each: abs(math.log(each / wanted)))


def _check_span_taken(request: SweepRequest, start_hz: float, stop_hz: float) -> None:
    error_hz = max(abs(start_hz - request.start_hz), abs(stop_hz - request.stop_hz))
    if error_hz > max(1, _TUNING_STEP * request.stop_hz) or stop_hz <= start_hz:
        raise OutOfRange(
            f"The instrument was asked for {describe_span(request.start_hz, request.stop_hz)} and set "
            f"{describe_span(start_hz, stop_hz)}. Check its frequency range."
        )


def _check_power_taken(wanted_dbm: float | None, power_dbm: float | None) -> None:
    if wanted_dbm is not None and power_dbm is not None and abs(power_dbm - wanted_dbm) > _POWER_STEP_DB:
        raise OutOfRange(f"The source was asked for {wanted_dbm:g} dBm and set {power_dbm:g} dBm.")
