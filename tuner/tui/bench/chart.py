"""Shows a Figure in the theme's colours."""

from itertools import pairwise
from typing import ClassVar

import numpy as np
from rich.segment import Segment
from rich.style import Style
from textual.strip import Strip
from textual.widget import Widget

from tuner.tui.bench.figure import ROLES, Figure, rasterise, ticks

_LABEL_COLUMNS = 7
_TEXT_ROWS = 3  # title, x labels, key


class Chart(Widget):
    COMPONENT_CLASSES: ClassVar[set[str]] = {f"chart--{role}" for role in (*ROLES, "title")}

    def __init__(self, id: str) -> None:
        super().__init__(id=id)
        self.figure = Figure("")
        self._strips: list[Strip] = []

    @property
    def plot_size(self) -> tuple[int, int]:
        """Columns and rows inside the axes."""
        return max(8, self.size.width - _LABEL_COLUMNS - 2), max(2, self.size.height - _TEXT_ROWS)

    def show(self, figure: Figure) -> None:
        self.figure = figure
        self._redraw()

    def on_resize(self) -> None:
        self._redraw()

    def notify_style_update(self) -> None:
        super().notify_style_update()
        self._strips = []

    def render_line(self, y: int) -> Strip:
        self._strips = self._strips or self._draw()
        return self._strips[min(y, len(self._strips) - 1)]

    def _redraw(self) -> None:
        self._strips = []
        self.refresh()

    def _draw(self) -> list[Strip]:
        figure, width = self.figure, self.size.width
        styles = [self.get_component_rich_style(f"chart--{role}") for role in ROLES]
        lines = [[Segment(f" {figure.title}", self.get_component_rich_style("chart--title"))]]
        if figure.series:
            lines += self._plot(styles)
        lines.append([Segment(f"{figure.key} ".rjust(width), styles[0])])
        return [Strip(line).adjust_cell_length(width, styles[0]) for line in lines]

    def _plot(self, styles: list[Style]) -> list[list[Segment]]:
        figure, (columns, rows) = self.figure, self.plot_size
        cells, roles = rasterise(figure, columns, rows)
        y_labels, lines = ticks(figure.y_limits, rows, 2), []
        for row in range(rows):
            label = y_labels.get(rows - 1 - row)
            text = cells[row].astype("<u4").tobytes().decode("utf-32-le")
            ends = [0, *(np.flatnonzero(np.diff(roles[row])) + 1).tolist(), columns]
            runs = [Segment(text[start:stop], styles[roles[row, start]]) for start, stop in pairwise(ends)]
            lines.append(
                [Segment(f"{label or '':>{_LABEL_COLUMNS}}{'┤' if label else '│'}", styles[0]), *runs]
            )
        axis = "─" * columns
        for column, label in ticks(figure.x_limits, columns, 10).items():
            if column + len(label) < columns:
                axis = f"{axis[:column]}┴{label}{axis[column + 1 + len(label) :]}"
        return [*lines, [Segment(f"{'└':>{_LABEL_COLUMNS + 1}}{axis}", styles[0])]]
