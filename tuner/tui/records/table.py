"""The list of units or lots, which asks for its next page as the end comes into view."""

from collections.abc import Mapping, Sequence

from rich.text import Text
from textual.coordinate import Coordinate
from textual.message import Message
from textual.widgets import DataTable

from tuner.records import LotState, Unit
from tuner.records.listing import FIGURES, LOT_HEADINGS, UNIT_HEADINGS, lot_cells, unit_cells

PAGE_ROWS = 60
_NEAR_END_ROWS = 10
WIDE_COLUMNS = 120
_PADDING, _SCROLLBAR = 2, 1
_LEAST_LAST_WIDTH, _WANTED_LAST_WIDTH, _LEAST_WRAPPED_WIDTH = 24, 36, 12
_DISPENSABLE = ("Last change", "Started", "Q0", "From target")  # the first goes first
_COLOURS = {"PASS": "text-success", "FAIL": "text-error", "ERROR": "text-warning", "OPEN": "text-primary"}

Item = Unit | LotState


def fill(table: DataTable[Text], headings: Sequence[str], rows: Sequence[Sequence[Text]], width: int) -> None:
    """Nothing is cut: the last column gets what the others leave of `width`, and cells take more lines.

    The widths are given: a table that measures them itself may paint first, and keep the cut cells.
    """
    table.clear(columns=True)
    if not rows:
        return
    *widths, _ = _needed(headings, rows)
    room = width - _PADDING * len(headings) - _SCROLLBAR
    while room - sum(widths) < _LEAST_LAST_WIDTH and max(widths) > _LEAST_WRAPPED_WIDTH:
        widths[widths.index(max(widths))] -= 1
    for heading, each in zip(headings, [*widths, max(room - sum(widths), _LEAST_WRAPPED_WIDTH)], strict=True):
        table.add_column(heading, width=each)
    _add_rows(table, rows)


def _needed(headings: Sequence[str], rows: Sequence[Sequence[Text]]) -> list[int]:
    return [
        max([len(heading), *(row[index].cell_len for row in rows)]) for index, heading in enumerate(headings)
    ]


def _add_rows(table: DataTable[Text], rows: Sequence[Sequence[Text]]) -> None:
    widths = [column.width for column in table.ordered_columns]
    for row in rows:
        wrapped = [
            [cell] if cell.cell_len <= width else list(cell.wrap(table.app.console, width, overflow="fold"))
            for cell, width in zip(row, widths, strict=True)
        ]
        cells = (lines[0] if len(lines) == 1 else Text("\n").join(lines) for lines in wrapped)
        table.add_row(*cells, height=max(map(len, wrapped)))


class RecordTable(DataTable[Text]):
    class EndInView(Message):
        pass

    def __init__(self) -> None:
        super().__init__(cursor_type="row")
        self.items: list[Item] = []
        self._headings: list[str] = []
        self._width = 0

    @property
    def _wide(self) -> bool:
        return self._width >= WIDE_COLUMNS

    @property
    def chosen(self) -> Item | None:
        return self.items[self.cursor_row] if 0 <= self.cursor_row < len(self.items) else None

    def show(self, items: Sequence[Item], row: int = 0) -> None:
        self.items, self._width = list(items), self.screen.size.width
        headings = UNIT_HEADINGS if items and isinstance(items[0], Unit) else LOT_HEADINGS
        self._headings = list(headings)
        rows = list(map(self._row, items))
        needed = dict(zip(headings, _needed(headings, rows), strict=True))
        needed[headings[-1]] = min(needed[headings[-1]], _WANTED_LAST_WIDTH)
        for heading in _DISPENSABLE:
            if sum(needed.values()) + _PADDING * len(needed) + _SCROLLBAR > self._width:
                needed.pop(heading, None)
        self._headings = list(needed)
        shown = [[cell for each, cell in zip(headings, row, strict=True) if each in needed] for row in rows]
        fill(self, self._headings, shown, self._width)
        self.move_cursor(row=row)

    def extend(self, items: Sequence[Item]) -> None:
        rows, widths = list(map(self._row, items)), [column.width for column in self.ordered_columns]
        if any(cell.cell_len > width for row in rows for cell, width in zip(row[:-1], widths, strict=False)):
            self.show([*self.items, *items], self.cursor_row)
        else:
            self.items += items
            _add_rows(self, rows)

    def _row(self, item: Item) -> list[Text]:
        cells = unit_cells(item) if isinstance(item, Unit) else lot_cells(item)
        return [self._cell(heading, cells) for heading in self._headings]

    def _cell(self, heading: str, cells: Mapping[str, str]) -> Text:
        words = cells[heading]
        if heading == "State":
            colour = self.app.theme_variables.get(_COLOURS.get(words.partition(",")[0], ""), "")
            words = (
                words if self._wide else words.replace(", simulated", " sim.").replace(", marginal", " marg.")
            )
            return Text(words, colour if colour.startswith("#") else "")
        return Text(words, justify="right" if heading in FIGURES else "left")

    def on_mount(self) -> None:
        self.app.theme_changed_signal.subscribe(self, lambda _: self.show(self.items, self.cursor_row))

    def on_resize(self) -> None:
        if self._width != self.screen.size.width:
            self.show(self.items, self.cursor_row)

    def watch_cursor_coordinate(self, old_coordinate: Coordinate, new_coordinate: Coordinate) -> None:
        super().watch_cursor_coordinate(old_coordinate, new_coordinate)
        if new_coordinate.row == len(self.items) - 1:  # a very tall window never scrolls
            self.post_message(self.EndInView())

    def watch_scroll_y(self, old_value: float, new_value: float) -> None:
        super().watch_scroll_y(old_value, new_value)
        if (
            new_value > old_value
            and new_value + self.size.height + _NEAR_END_ROWS >= self.virtual_size.height
        ):
            self.post_message(self.EndInView())
