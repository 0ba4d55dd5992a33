"""Questions to the operator: a few fields, a choice, or a page to read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

from rich.table import Table
from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Button, Input, Label, OptionList, Static

from tuner.errors import InputError
from tuner.text import one_line
from tuner.tui.big_text import big_name

Answer = TypeVar("Answer")
_TEXT_COLUMNS, _SERIAL_LINES = 70, 6


@dataclass(frozen=True)
class Field:
    key: str
    label: str
    value: str = ""
    placeholder: str = ""


def field_row(field: Field) -> Horizontal:
    entry = Input(
        field.value, field.placeholder, name=field.key, id=field.key.replace(".", "-"), compact=True
    )
    return Horizontal(Label(field.label, markup=False), entry, classes="field")


def typed_values(inputs: Sequence[Input]) -> dict[str, str]:
    return {entry.name or "": entry.value.strip() for entry in inputs}


def large_serial(serial: str) -> ComposeResult:
    """To hold against the unit's label. The line under the lettering has its exact spelling."""
    if name := one_line(serial):
        lines = [*big_name(name, _TEXT_COLUMNS, _SERIAL_LINES), f"Unit {name}"]
        yield Static(
            "\n".join(line.center(_TEXT_COLUMNS).rstrip() for line in lines), id="serial", markup=False
        )


class Dialog(ModalScreen[Answer | None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss", "Cancel", tooltip="Change nothing")]


class Form(Dialog[Answer], Generic[Answer]):
    """Stays open, showing the cause, for as long as `read` raises InputError."""

    def __init__(
        self,
        title: str,
        text: str,
        fields: Sequence[Field],
        read: Callable[[Mapping[str, str]], Answer],
        *,
        serial: str = "",
    ) -> None:
        super().__init__()
        self._serial = serial
        self._heading, self._text, self._fields, self._read = title, text, fields, read

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as box:
            box.border_title = self._heading
            yield from large_serial(self._serial)
            yield Static(self._text, markup=False)
            yield from map(field_row, self._fields)
            yield Static(id="fault", markup=False)
            with Horizontal(classes="buttons"):
                yield Button("OK (Enter)", "primary", id="ok", compact=True)
                yield Button("Cancel (Esc)", id="cancel", compact=True, action="screen.dismiss")

    @on(Input.Submitted)
    @on(Button.Pressed, "#ok")
    def _submit(self) -> None:
        try:
            answer = self._read(typed_values(list(self.query(Input))))
        except InputError as error:
            self.query_one("#fault", Static).update(f"✗ {error}")
        else:
            if self.is_current:  # a second Enter may already be queued
                self.dismiss(answer)


class Choice(Dialog[Answer], Generic[Answer]):
    def __init__(
        self, title: str, text: str, options: Sequence[tuple[str, Answer | None]], *, serial: str = ""
    ) -> None:
        super().__init__()
        self._serial = serial
        self._heading, self._text, self._options = title, text, options

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as box:
            box.border_title, box.border_subtitle = self._heading, "Enter chooses · Esc cancels"
            yield from large_serial(self._serial)
            yield Static(self._text, markup=False)
            yield from self.compose_extra()
            yield OptionList(*(Content(label) for label, _ in self._options), compact=True)

    def compose_extra(self) -> ComposeResult:
        """Between the text and the options."""
        return ()

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        if self.is_current:
            self.dismiss(self._options[event.option_index][1])


class Page(Dialog[None]):
    """Labelled text to read."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("q,enter", "dismiss", "Close", tooltip="Close this page")
    ]

    def __init__(self, title: str, rows: Sequence[tuple[str, str]]) -> None:
        super().__init__()
        self._heading, self.rows = title, rows

    def compose(self) -> ComposeResult:
        table = Table.grid(padding=(0, 2))
        for label, text in self.rows:
            table.add_row(Text(label, "bold"), Text(text))
        with VerticalScroll(classes="dialog") as box:
            box.border_title, box.border_subtitle = self._heading, "Esc closes"
            yield Static(table)
