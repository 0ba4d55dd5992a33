"""Find the operator's trace of a parameter, or add one without harming the others."""

from dataclasses import dataclass
from itertools import count

from drivers.conversation import Conversation, spell, to_number
from drivers.dialect import Knob, NamedTraces, NumberedTraces, ShownTraces, knob, setting
from drivers.errors import Refused

_SPARE_TRACE = 8  # where traces cannot be listed: a number that an operator is unlikely to be using
_MOST_SHOWN_TRACES = 64


@dataclass(frozen=True)
class OurTrace:
    name: str = ""  # as a command takes it
    number: int | None = None
    select: str | None = None  # the command that selects it
    definition: tuple[str, ...] = ()  # a query whose reply changes if someone redefines it


def find_trace(
    talk: Conversation, style: NamedTraces | NumberedTraces | ShownTraces, parameter: str, *, select: bool
) -> OurTrace:
    """With `select`, the trace is left selected and the operator's selection is remembered."""
    if isinstance(style, NamedTraces):
        return _named(talk, style, parameter)
    if isinstance(style, NumberedTraces):
        return _numbered(talk, style, parameter, select)
    return _shown(talk, style, parameter)


def unused_name(parameter: str, taken: list[str]) -> str:
    names = (f"drtune_{parameter}{f'_{index}' if index else ''}" for index in count())
    return next(name for name in names if name.upper() not in map(str.upper, taken))


def _is(reply: str | None, parameter: str) -> bool:
    return reply is not None and reply.strip("\"' ").upper() == parameter


def _quote(name: str) -> str:
    return "'" + name.replace("'", "''") + "'"


def _probe_text(talk: Conversation, query: str) -> str | None:
    """For a query that goes unanswered in some states, and so is probed every time."""
    reply = talk.probe(query)
    return None if reply is None else reply.text


def _named(talk: Conversation, style: NamedTraces, parameter: str) -> OurTrace:
    fields = [field.strip() for field in talk.query(style.catalogue).text.strip("\"'").split(",")]
    catalogue = dict(zip(fields[::2], fields[1::2], strict=False))  # an empty one is a single word
    if "selected trace" not in talk.undo and catalogue:
        selected = _probe_text(talk, style.selection.queries[0])
        known = selected is not None and selected.strip("\"'") and to_number(selected) != 0
        first = style.select.format(trace=_quote(next(iter(catalogue))))
        command = style.selection.command.format(spell(selected or "")) if known else first
        talk.undo["selected trace"] = lambda: talk.attempt(command)
    name = next((name for name, measured in catalogue.items() if _is(measured, parameter)), None)
    trace = _quote(name or unused_name(parameter, list(catalogue)))
    if name is None:
        talk.undo[f"added trace {trace}"] = lambda: _delete(talk, style, trace)
        talk.command(style.add.format(trace=trace, parameter=parameter))
    select = style.select.format(trace=trace)
    talk.command(select)
    number = talk.number(*style.selection.queries) if "MNUM" in style.selection.command else None
    return OurTrace(trace, None if number is None else int(number), select, (style.catalogue,))


def _delete(talk: Conversation, style: NamedTraces, trace: str) -> bool:
    there = trace.strip("'") in talk.query(style.catalogue).text
    return not there or talk.attempt(style.delete.format(trace=trace))


def _numbered(talk: Conversation, style: NumberedTraces, parameter: str, select: bool) -> OurTrace:
    if select and style.selected:
        talk.remember(Knob(f"{style.prefix}{{}}:SEL", (style.selected,)))
    present = int(talk.required_number(f"{style.prefix}:COUN?"))
    number = None
    for candidate in range(1, min(present, _MOST_SHOWN_TRACES) + 1):
        measured = talk.text(f"{style.prefix}{candidate}:DEF?")
        if measured is None:
            break
        if _is(measured, parameter):
            number = candidate
            break
    number = number or _add_numbered(talk, style, parameter, present)
    command = f"{style.prefix}{number}:SEL" if select else None
    if command:
        talk.command(command)
    return OurTrace(number=number, select=command, definition=(f"{style.prefix}{number}:DEF?",))


def _add_numbered(talk: Conversation, style: NumberedTraces, parameter: str, present: int) -> int:
    """An added trace stays: lowering the count would delete any that the operator added after it."""
    counter = knob(f"{style.prefix}:COUN")
    accepted = present < style.most and talk.attempt(counter.command.format(present + 1))
    if accepted and talk.required_number(*counter.queries) == present + 1:
        talk.command(f"{style.prefix}{present + 1}:DEF {parameter}")
        return present + 1
    if talk.try_impose(setting(f"{style.prefix}{present}:DEF", parameter)):  # borrowed until closing
        return present
    raise _no_trace(parameter)


def _shown(talk: Conversation, style: ShownTraces, parameter: str) -> OurTrace:
    for number in range(1, _MOST_SHOWN_TRACES):
        query = f"{style.prefix}{number}:DEF?"
        measured = talk.text(query) if number == 1 else _probe_text(talk, query)
        if _is(measured, parameter):
            return OurTrace(number=number, definition=(query,))
        if measured is None:
            break
    listed = number > 1
    number = number if listed else _SPARE_TRACE
    if talk.attempt(f"{style.prefix}{number}:DEF {parameter}"):
        talk.undo["added trace"] = lambda: talk.attempt(style.show.format(number=number, state=0))
        talk.attempt(style.show.format(number=number, state=1))
    elif listed:
        raise _no_trace(parameter)
    return OurTrace(number=number)  # data is read by parameter, so an unseen trace of the operator's will do


def _no_trace(parameter: str) -> Refused:
    return Refused(f"No {parameter} trace could be added. Put one on channel 1 of the analyser.")
