"""One unit: how it stands, every step of every attempt, and the sweep of the step under the cursor."""

from collections.abc import Iterator, Sequence

import numpy as np
from rich.text import Text
from textual import on, work
from textual.app import ComposeResult
from textual.containers import Container, Vertical
from textual.widgets import DataTable, Static

from tuner.data import Resonance, Sweep
from tuner.errors import DrtuneError
from tuner.records import Step, Unit, finishing
from tuner.records.listing import local_time
from tuner.records.sweep_view import decibels, near_the_fit
from tuner.records.unit import name_lot
from tuner.text import one_line
from tuner.tui.bench.chart import Chart
from tuner.tui.bench.figure import Figure, Series, padded
from tuner.tui.records.archive import Archive
from tuner.tui.records.table import WIDE_COLUMNS, fill
from tuner.tui.workers import HasWorkers
from tuner.units import format_frequency

_HEADINGS = ("Step", "Length", "Screw", "f0, GHz", "Q0", "Advice")
_FIT_MARKS = 21


class UnitView(Vertical, HasWorkers):
    def __init__(self, archive: Archive) -> None:
        super().__init__()
        self._archive = archive
        self._attempts: Sequence[Unit] = ()
        self._width = 0
        self._steps: list[tuple[Unit, Step]] = []
        self.summary = Static(id="standing", markup=False)
        self.remarks = Static(id="remarks", markup=False)
        self.history: DataTable[Text] = DataTable(cursor_type="row", id="steps")
        self.chart = Chart("sweep")

    def compose(self) -> ComposeResult:
        yield self.summary
        with Container(id="evidence"):
            yield self.history
            yield self.chart
        yield self.remarks

    def show(self, attempts: Sequence[Unit]) -> None:
        """`attempts` are oldest first; none clears the view."""
        self._steps = [(unit, step) for unit in attempts for step in unit.steps]
        self.remarks.update("")
        self.chart.show(Figure("" if self._steps or not attempts else "No reading yet"))
        self.summary.update("\n".join(map(one_line, _standing(attempts[-1]))) if attempts else "")
        self.border_title = Text(
            one_line(f"{attempts[-1].serial} · {name_lot(attempts[-1].lot)}" if attempts else "")
        )
        sized = any(step.reading.length_mm for _, step in self._steps)  # zero stands for unknown
        shown = [heading for heading in _HEADINGS if sized or heading != "Length"]
        rows = []
        for unit, step in self._steps:
            cells = dict(zip(_HEADINGS, _cells(unit, step, len(attempts) > 1), strict=True))
            rows.append([Text(cells[heading], "strike dim" if step.voided else "") for heading in shown])
        self._attempts, self._width = attempts, self.screen.size.width
        beside_chart = self._width >= WIDE_COLUMNS
        fill(self.history, shown, rows, self._width // 2 if beside_chart else self._width)
        self.history.move_cursor(row=len(self._steps) - 1)

    def on_resize(self) -> None:
        if self._width != self.screen.size.width:
            self.show(self._attempts)

    @on(DataTable.RowSelected)
    def _keep_to_itself(self, event: DataTable.RowSelected) -> None:
        event.stop()

    @on(DataTable.RowHighlighted)
    def _step_chosen(self, event: DataTable.RowHighlighted) -> None:
        event.stop()
        if 0 <= event.cursor_row == self.history.cursor_row < len(self._steps):
            self._show_step(*self._steps[event.cursor_row])

    @work(exclusive=True)
    async def _show_step(self, unit: Unit, step: Step) -> None:
        self.remarks.update(one_line(" · ".join(filter(None, _remarks(unit, step)))))
        try:
            found = await self._archive.ask(lambda records: records.load_sweep(step))
        except DrtuneError as error:
            figure = Figure(one_line(str(error)))
        else:
            figure = _figure(unit, step, *found) if found else Figure(f"Step {step.number} has no sweep")
        if any(step is each for _, each in self._steps):
            self.chart.show(figure)


def _standing(unit: Unit) -> Iterator[str]:
    state = unit.outcome.upper() + ", marginal" * unit.marginal + ", simulated" * unit.simulated
    detail = f"Next: {unit.instruction}" if unit.instruction else unit.failure_reason or unit.note
    closed_by = f"closed by {unit.closure.operator}" if unit.closure and unit.closure.operator else ""
    yield " · ".join(filter(None, (state, detail, closed_by)))
    limits = unit.limits
    facts = [f"Target {format_frequency(limits.target_hz)} ± {format_frequency(limits.tolerance_hz, 3)}"]
    if (step := unit.last_step) and step.has_frequency:
        facts.append(f"off by {format_frequency(step.error_hz(limits), 4, signed=True)}")
        if other_hz := step.advice.nearest_mode_hz:
            facts.append(f"nearest other mode {format_frequency(other_hz, 5)}")
    yield " · ".join([*facts, unit.job_name])
    if step and (found := list(finishing.findings(step.reading, step.advice))):
        yield " · ".join(f"{label}: {words}" for label, words in found)
    for made in unit.corrections[-1:]:
        yield f'Was "{made.old_serial}" in {name_lot(made.old_lot)}: {made.reason} ({made.operator})'


def _cells(unit: Unit, step: Step, reworked: bool) -> tuple[str, ...]:
    reading = unit.as_believed(step).reading
    return (
        f"{unit.attempt}." * reworked + str(step.number),
        f"{reading.length_mm:.3f}",
        "≈" * reading.screw_inferred + f"{reading.screw_mm:.3f}",
        f"{reading.f0_hz / 1e9:.6f}" if step.has_frequency else "–",
        f"{reading.q_unloaded:.0f}" if reading.q_unloaded else "–",
        "Void: " * step.voided + one_line(step.advice.instruction or step.advice.action),
    )


def _remarks(unit: Unit, step: Step) -> Iterator[str]:
    reading, believed_hz = step.reading, unit.as_believed(step).reading.f0_hz
    yield from (local_time(step.at), step.operator, step.station)
    if step.voided:
        yield f"Voided by {step.voided_by or 'someone'}: {step.void_reason}"
    if unit.as_believed(step) is not step:
        yield f"First taken as {format_frequency(reading.f0_hz)}, which was another mode"
    yield "Screw position inferred" * reading.screw_inferred
    others = [format_frequency(mode.f0_hz, 5) for mode in reading.modes if mode.f0_hz != believed_hz]
    yield f"Other modes: {', '.join(others)}" if others else ""
    yield from (words[0].upper() + words[1:] for words in finishing.conditions(reading))
    if step.advice.corrected_f0_hz and step.has_frequency:
        yield f"Corrected to {format_frequency(step.advice.corrected_f0_hz)}"
    yield from dict.fromkeys((*reading.warnings, *step.advice.warnings))
    yield step.advice.reason


def _figure(unit: Unit, step: Step, sweep: Sweep, resonance: Resonance | None) -> Figure:
    frequency_hz, s = near_the_fit(sweep, resonance)
    if len(s) < 2:
        return Figure(f"Step {step.number}'s sweep is too short to draw")
    x, y = frequency_hz / 1e9, decibels(s)
    series = [Series(x, y, "data")]
    if resonance and (curve := resonance.curve):
        marks = np.linspace(0, len(curve.s) - 1, _FIT_MARKS).round().astype(int)
        series.append(Series(curve.frequency_hz[marks] / 1e9, decibels(curve.s[marks]), "fit", "+"))
    title = one_line(f"Step {step.number} · {sweep.parameter} dB · GHz")
    rules = [(unit.limits.target_hz / 1e9, "│")]
    return Figure(title, "⠤ data  + fit  │ target", series, (float(x[0]), float(x[-1])), padded(y), rules)
