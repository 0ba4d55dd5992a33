"""A compact plot of a few series, in the theme's colours."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from textual.content import Content
from textual_plot import HiResMode, PlotWidget

from tuner.data import Floats


@dataclass(frozen=True)
class Series:
    x: Floats
    y: Floats
    role: str  # a component class, less its prefix
    marker: str | None = None  # None joins the points


@dataclass(frozen=True)
class Figure:
    title: str
    key: str = ""
    series: Sequence[Series] = ()
    x_limits: tuple[float, float] = (0, 1)
    y_limits: tuple[float, float] = (0, 1)
    rules_x: Sequence[float] = ()


def padded(values: Floats, share: float = 0.08) -> tuple[float, float]:
    low, high = float(np.min(values)), float(np.max(values))
    margin = share * (high - low) or 1.0
    return low - margin, high + margin


def thinned(x: Floats, y: Floats, columns: int) -> tuple[Floats, Floats]:
    """Each column's lowest and highest point, so that a sharp dip survives."""
    if len(x) <= 2 * columns:
        return x, y
    size = -(-len(x) // columns)
    rows = np.pad(y, (0, -len(y) % size), mode="edge").reshape(-1, size)
    starts = np.arange(len(rows)) * size
    kept = np.unique(np.concatenate([starts + rows.argmin(axis=1), starts + rows.argmax(axis=1)]))
    return x[kept], y[kept]


class Chart(PlotWidget, can_focus=False):
    COMPONENT_CLASSES: ClassVar[set[str]] = {"chart--data", "chart--fit", "chart--reference", "chart--target"}

    def __init__(self, id: str) -> None:
        super().__init__(id=id, allow_pan_and_zoom=False)
        self.figure = Figure("")

    def on_mount(self) -> None:
        self.margin_top, self.margin_bottom, self.margin_left = 0, 1, 7
        self.app.theme_changed_signal.subscribe(self, lambda _: self.call_after_refresh(self._draw))

    @property
    def plot_size(self) -> tuple[int, int]:
        """Columns and rows inside the axes."""
        return max(16, self.size.width - self.margin_left - 2), max(
            3, self.size.height - self.margin_bottom - 2
        )

    def show(self, figure: Figure) -> None:
        if (figure.title, figure.key) != (self.figure.title, self.figure.key):
            self.border_title, self.border_subtitle = Content(figure.title), Content(figure.key)
        self.figure = figure
        self._draw()

    def _draw(self) -> None:
        figure = self.figure
        self.clear()
        self.set_xlimits(*figure.x_limits)
        self.set_ylimits(*figure.y_limits)
        for axis_ticks in (self.set_xticks, self.set_yticks):
            axis_ticks(None if figure.series else [])
        for series in figure.series:
            style = self._style(series.role)
            if series.marker:
                self.scatter(series.x, series.y, marker=series.marker, marker_style=style)
            else:
                self.plot(series.x, series.y, line_style=style, hires_mode=HiResMode.BRAILLE)
        for x in figure.rules_x:
            if figure.x_limits[0] < x < figure.x_limits[1]:
                self.add_v_line(x, self._style("target"))

    def _style(self, role: str) -> str:
        return str(self.get_component_rich_style(f"chart--{role}").color.name)  # type: ignore[union-attr]
