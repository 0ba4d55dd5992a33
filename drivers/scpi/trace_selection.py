"""Find the operator's trace of a parameter, or add one without harming the others."""

import re
from dataclasses import dataclass
from itertools import count

from drivers.errors import Refused
from drivers.scpi.commands import Conversation
from drivers.scpi.dialect import Knob, NamedTraces, NumberedTraces, Readout, ShownTraces, knob, setting
from drivers.scpi.values import spell, to_number

_SPARE_TRACE = 8  # where traces cannot be listed: a number that an operator is unlikely to be using
_MOST_TRACES = 64
_MEMORY_NAME = re.compile(r"mem|\[", re.IGNORECASE)  # Mem2[Trc1]


@dataclass(frozen=True)
class OurTrace:
    name: str = ""  # as a command takes it
    number: int | None = None
    select: str | None = None  # the command that selects it
    definition: tuple[str, ...] = ()  # a query whose reply changes if someone redefines it


def find_trace(
    talk: Conversation,
    style: NamedTraces | NumberedTraces | ShownTraces,
    parameter: str,
    readout: Readout,
    previous: OurTrace,
    *,
    borrow: bool,
) -> OurTrace:
    """`previous` is what was found before a reconnection. The selection moves only if `readout` needs it."""
    if isinstance(style, NamedTraces):
        return _named(talk, style, parameter, needs_number="{number}" in readout.data)
    if isinstance(style, NumberedTraces):
        number = _numbered(talk, style, parameter, previous.number, borrow)
        select = _select_numbered(talk, style, number) if readout.of_selected_trace else None
        return OurTrace(number=number, select=select, definition=(f"{style.prefix}{number}:DEF?",))
    return _shown(talk, style, parameter)


def unused_name(parameter: str, taken: list[str]) -> str:
    """In capitals, which is how an R&S or a LibreVNA gives any name back."""
    names = (f"DRTUNE_{parameter}{f'_{index}' if index else ''}" for index in count())
    return next(name for name in names if name not in map(str.upper, taken))


def _is(reply: str | None, parameter: str) -> bool:
    return reply is not None and reply.strip("\"' ").upper() == parameter


def _quote(name: str) -> str:
    return "'" + name.replace("'", "''") + "'"


def _probe_text(talk: Conversation, query: str) -> str | None:
    """For a query that goes unanswered in some states, and so is probed every time."""
    reply = talk.probe(query)
    return None if reply is None else reply.text


def _named(talk: Conversation, style: NamedTraces, parameter: str, *, needs_number: bool) -> OurTrace:
    fields = [field.strip() for field in talk.query_first(style.catalogue).text.strip("\"'").split(",")]
    catalogue = dict(zip(fields[::2], fields[1::2], strict=False))  # an empty one is a single word
    name = _reusable(talk, style, [name for name, measured in catalogue.items() if _is(measured, parameter)])
    trace = _quote(name or unused_name(parameter, list(catalogue)))
    select = style.select.format(trace=trace)
    moves_selection = needs_number or name is None or f"added trace {trace}" in talk.undo
    if catalogue and "selected trace" not in talk.undo:
        _remember_selection(talk, style, next(iter(catalogue)) if moves_selection else None)
    if name is None:
        delete = style.delete.format(trace=trace)
        talk.undo[f"added trace {trace}"] = ("delete", delete, trace.strip("'"), *style.catalogue)
        talk.command(style.add.format(trace=trace, parameter=parameter))
    if moves_selection:
        talk.command(select)
    number = talk.number(*style.selection.queries) if needs_number else None
    return OurTrace(trace, None if number is None else int(number), select, style.catalogue)


def _reusable(talk: Conversation, style: NamedTraces, names: list[str]) -> str | None:
    """A memory can have any name, so where the catalogue lists them only a trace of our own is sure.

    But adding one moves the selection. Where that could not be put back, the usual names must do.
    """
    if style.lists_memories:
        ours = [name for name in names if f"added trace {_quote(name)}" in talk.undo]
        can_add = ours or talk.text(*style.selection.queries) is not None
        names = ours if can_add else [name for name in names if not _MEMORY_NAME.search(name)]
    return next(iter(names), None)


def _remember_selection(talk: Conversation, style: NamedTraces, otherwise: str | None) -> None:
    query = style.selection.queries[0]
    selected = (talk.text(query) if style.lists_memories else _probe_text(talk, query)) or ""
    if selected.strip("\"'") and to_number(selected) != 0:
        talk.undo["selected trace"] = ("send", style.selection.command.format(spell(selected)))
    elif otherwise is not None:
        talk.undo["selected trace"] = ("send", style.select.format(trace=_quote(otherwise)))


def _numbered(
    talk: Conversation, style: NumberedTraces, parameter: str, previous: int | None, borrow: bool
) -> int:
    if style.selected:
        talk.remember(Knob(f"{style.prefix}{{}}:SEL", (style.selected,)))
    present = int(talk.required_number(f"{style.prefix}:COUN?"))
    for number in range(1, min(present, _MOST_TRACES) + 1):
        measured = talk.text(f"{style.prefix}{number}:DEF?")
        if _is(measured, parameter):
            return number
        if measured is None and previous is not None and previous <= present:
            talk.command(f"{style.prefix}{previous}:DEF {parameter}")  # the one we added
            return previous
        if measured is None:
            break
    if borrow and _borrow(talk, style, parameter, present):
        return present
    return _add_numbered(talk, style, parameter, present)


def _select_numbered(talk: Conversation, style: NumberedTraces, number: int) -> str:
    talk.command(command := f"{style.prefix}{number}:SEL")
    return command


def _add_numbered(talk: Conversation, style: NumberedTraces, parameter: str, present: int) -> int:
    """An added trace stays: lowering the count would delete any that the operator added after it."""
    counter = knob(f"{style.prefix}:COUN")
    accepted = present < style.most and talk.attempt(counter.command.format(present + 1))
    if accepted and talk.required_number(*counter.queries) == present + 1:
        talk.command(f"{style.prefix}{present + 1}:DEF {parameter}")
        return present + 1
    if _borrow(talk, style, parameter, present):
        return present
    raise _no_trace(parameter)


def _borrow(talk: Conversation, style: NumberedTraces, parameter: str, number: int) -> bool:
    """Redefine a trace until closing."""
    return talk.try_impose(setting(f"{style.prefix}{number}:DEF", parameter))


def _shown(talk: Conversation, style: ShownTraces, parameter: str) -> OurTrace:
    for number in range(1, _MOST_TRACES):
        query = f"{style.prefix}{number}:DEF?"
        measured = talk.text(query) if number == 1 else _probe_text(talk, query)
        if _is(measured, parameter):
            return OurTrace(number=number, definition=(query,))
        if measured is None:
            break
    listed = number > 1
    number = number if listed else _SPARE_TRACE
    if talk.attempt(f"{style.prefix}{number}:DEF {parameter}"):
        talk.undo["added trace"] = ("send", style.show.format(number=number, state=0))
        talk.attempt(style.show.format(number=number, state=1))
    elif listed:
        raise _no_trace(parameter)
    return OurTrace(number=number)  # data is read by parameter, so an unseen trace of the operator's will do


def _no_trace(parameter: str) -> Refused:
    return Refused(f"No {parameter} trace could be added. Put one on channel 1 of the analyser.")
