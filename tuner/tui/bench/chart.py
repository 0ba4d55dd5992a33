"""Shows a Figure in the theme's colours."""

from itertools import pairwise
from typing import ClassVar

import numpy as np
from rich.segment import Segment
from rich.style import Style
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from tuner.tui.bench.figure import ROLES, Figure, rasterise, ticks

_STYLED = (*ROLES, "title")
_LABEL_COLUMNS = 7
_TEXT_ROWS = 3  # title, x labels, key


class Chart(Widget):
    COMPONENT_CLASSES: ClassVar[set[str]] = {f"chart--{role}" for role in _STYLED}

    def __init__(self, id: str) -> None:
        super().__init__(id=id)
        self.figure = Figure("")
        self._strips: list[Strip] = []
        self._palette: list[Style] = []

    @property
    def plot_size(self) -> tuple[int, int]:
        """Columns and rows inside the axes."""
        return max(8, self.size.width - _LABEL_COLUMNS - 2), max(2, self.size.height - _TEXT_ROWS)

    def show(self, figure: Figure) -> None:
        self.figure, self._strips = figure, []
        self.refresh()

    def notify_style_update(self) -> None:
        super().notify_style_update()
        self._strips, self._palette = [], []

    def render_lines(self, crop: Region) -> list[Strip]:
        """A chart has no border or padding, and Textual's own pass over each line would halve its speed."""
        if not self._strips or (self._strips[0].cell_length, len(self._strips)) != self.size:
            self._strips = self._draw()
        return [strip.crop(crop.x, crop.right) for strip in self._strips[crop.y : crop.bottom]]

    def _filtered_palette(self) -> list[Style]:
        """Each role's style, then the title's. The filters are what honours NO_COLOR."""
        samples = [Segment(" ", self.get_component_rich_style(f"chart--{role}")) for role in _STYLED]
        for line_filter in self.get_line_filters():
            samples = line_filter.apply(samples, self.background_colors[1])
        return [sample.style or Style() for sample in samples]

    def _draw(self) -> list[Strip]:
        figure, (width, height) = self.figure, self.size
        styles = self._palette = self._palette or self._filtered_palette()
        lines = [[Segment(f" {figure.title}", styles[-1])]]
        if figure.series:
            lines += self._plot(styles)
        lines.append([Segment(f"{figure.key} ".rjust(width), styles[0])])
        lines += [[]] * (height - len(lines))
        return [Strip(Segment.adjust_line_length(line, width, styles[0]), width) for line in lines[:height]]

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
