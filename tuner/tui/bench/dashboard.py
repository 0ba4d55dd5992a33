"""Everything the bench screen shows. It holds no logic of the loop."""

import asyncio

from textual import work
from textual.app import ComposeResult
from textual.containers import Container, Horizontal, Vertical
from textual.content import Content
from textual.widgets import Input, ProgressBar, Static

from tuner.errors import DrtuneError
from tuner.tui.bench.chart import Chart
from tuner.tui.bench.instruction import Instruction
from tuner.tui.bench.needle import Needle, Pointing, pointing_at
from tuner.tui.bench.panels import History, Readout
from tuner.tui.bench.progress_figures import run_figure, tuning_figure
from tuner.tui.bench.trace_figures import VIEWS, TraceScene, trace_figure
from tuner.tui.scanner import TAKES_SCAN
from tuner.tui.unit_picture import UnitPicture
from tuner.tui.workers import HasWorkers
from tuner.units import format_frequency, format_length
from tuner.workflow.measuring.observation import Observation
from tuner.workflow.tuning import wording
from tuner.workflow.tuning.guide import Guide, scale_for
from tuner.workflow.tuning.readings import is_off_aim
from tuner.workflow.tuning.turn_guide import TurnGuide
from tuner.workflow.tuning.view import BenchView

_FRAMES_A_SLOW_UPDATE = 6  # digits that change faster cannot be read
_PAGES = ("-details", "-unit", "-history")
_FRAMES_A_PICTURE = 12
_VISIBLE_MM = 0.04  # of the screw, in the picture


class Dashboard(Vertical, HasWorkers):
    def __init__(self, *, lot_run: bool) -> None:
        super().__init__(classes="-lot-run -operator" if lot_run else "")
        self.view: BenchView | None = None
        self.seen: Observation | None = None
        self.reference: Observation | None = None
        self.trace_view = VIEWS[0]
        self.frames = 0
        self.page = ""
        self._drawn_mm = 0.0
        self.instruction, self.needle = Instruction(), Needle()
        self.trace, self.curve, self.run_chart = Chart("trace"), Chart("curve"), Chart("run")
        self.readout, self.history = Readout(), History()
        self.picture = UnitPicture()
        self.scan = Input(
            placeholder="Serial number (Esc leaves this field, F5 measures again, Ctrl-Q quits)",
            id="scan",
            classes=TAKES_SCAN,
            select_on_focus=False,
            compact=True,
            disabled=True,
        )

    def compose(self) -> ComposeResult:
        yield Static(id="heading")
        yield Static(id="banner", markup=False)
        yield self.instruction
        yield self.scan
        yield Static(id="warnings", markup=False)
        yield self.needle
        yield Static(id="conditions", markup=False)
        with Container(id="panels"):
            yield Horizontal(self.trace, self.picture, self.readout, id="upper")
            yield Horizontal(self.curve, self.run_chart, self.history, id="lower")
        yield Static(id="yield", markup=False)
        with Horizontal(id="busy"):
            yield Static(id="stage", markup=False)
            yield ProgressBar(total=1, show_eta=False)
        yield Static(id="status", markup=False)

    def show(self, view: BenchView) -> None:
        self.view, self.seen = view, view.observation
        self.workers.cancel_node(self)
        self.picture.show(view.picture)
        self._drawn_mm = view.present_state.screw_mm
        self.set_class(view.picture is not None, "-pictured")
        self.set_class(not (self.seen and self.seen.sweep), "-no-sweep")
        self.history.show(view)
        self.run_chart.show(run_figure(view))
        self.query_one("#heading", Static).update(self._heading(view))
        warnings = _warnings(view)
        more = f"{len(warnings)} warnings (w shows all): " * (len(warnings) > 1)  # they may not all fit
        self._line("warnings", more + "\n".join(f"⚠ {warning}" for warning in warnings))
        self._line("yield", _lot_line(view, self.for_operator))
        self._line("conditions", _conditions(view))
        instruments = filter(None, (view.instrument, view.voltmeter))
        state = " · ".join(f"{each.calibration} · {each.identity}" for each in instruments)
        self._line("status", state or "No instrument")
        self.show_recorded()

    def show_recorded(self) -> None:
        """Back from the live display to the last reading."""
        if view := self.view:
            self.seen = view.observation
            if self.seen:
                self._point(view, self.seen, "recorded")
            else:
                self.needle.show(Pointing("No reading yet"))
            self._show_readout()
            self.curve.show(tuning_figure(view, None))
            self.draw_trace()

    def show_frame(self, seen: Observation | None, guide: Guide | None) -> None:
        view = self.view
        if view is None or view.observation is None:
            return
        if seen is None:
            self.needle.show(Pointing("? Mode lost: searching"))
            return
        self.seen = seen
        source = "live ⚠ mode in doubt" if seen.mode_in_doubt else "live"
        if guide and not guide.awaits_word:
            led = guide.guidance
            source += ", lid off" * led.lid_off
            self.needle.show(pointing_at(led.deflection, led.green, led.scale, source))
        else:
            self._point(view, seen, source, self.needle.pointing.scale)
        self.draw_trace()
        turning = guide if isinstance(guide, TurnGuide) else None
        turn = self.frames % _FRAMES_A_SLOW_UPDATE  # they take turns, so that no frame holds up a key
        if turn == 0:
            self._show_readout()
        elif turn == _FRAMES_A_SLOW_UPDATE // 2:
            live_hz = turning.f0_hz if turning else None if guide else view.screw_shown_hz(seen)
            self.curve.show(tuning_figure(view, live_hz))
        if turning and self.frames % _FRAMES_A_PICTURE == 1 and self.picture.size:
            screw_mm = turning.turn.state_at(turning.f0_hz).screw_mm
            if abs(screw_mm - self._drawn_mm) > _VISIBLE_MM:
                self._drawn_mm = screw_mm
                self._draw_screw(view, screw_mm)
        self.frames += 1

    def _point(self, view: BenchView, seen: Observation, source: str, scale_before: float = 0.0) -> None:
        shown = view.deflection(seen)
        self.needle.show(pointing_at(shown, shown.inside, scale_for(shown.error, scale_before), source))

    @work(exclusive=True)
    async def _draw_screw(self, view: BenchView, screw_mm: float) -> None:
        self.picture.show(await asyncio.to_thread(view.picture_with, screw_mm))

    def _show_readout(self) -> None:
        if self.view:
            self.readout.show(self.view, self.seen, range_first=self.page == "-unit")

    def offer_scan(self, offered: bool) -> None:
        self.scan.value, self.scan.display, self.scan.disabled = "", offered, not offered
        self.screen.set_focus(self.scan if offered else None)

    @property
    def for_operator(self) -> bool:
        """Only the instruction, the needle, the trace and the lot are shown."""
        return self.has_class("-operator")

    def switch_reader(self) -> None:
        self.toggle_class("-operator")
        self._turn_to("")
        if self.view:
            self._line("yield", _lot_line(self.view, self.for_operator))

    @property
    def pages(self) -> list[str]:
        """What the window is too small to show at once, as CSS classes."""
        if self.for_operator:
            return [""]
        short, narrow = self.screen.has_class("-short"), self.screen.has_class("-narrow")
        wanted = (short, narrow and self.has_class("-pictured"), short and narrow)
        return ["", *(page for page, needed in zip(_PAGES, wanted, strict=True) if needed)]

    def next_page(self) -> None:
        pages = self.pages
        self._turn_to(pages[(pages.index(self.page) + 1) % len(pages)] if self.page in pages else "")

    def _turn_to(self, page: str) -> None:
        self.page = page
        for each in _PAGES:
            self.set_class(each == page, each)
        self._show_readout()
        self.call_after_refresh(self.draw_trace)

    def show_error(self, error: DrtuneError | None, *, retrying: bool = False) -> None:
        self._line("banner", f"✗ {error.title}{' (trying again)' * retrying}: {error}" if error else "")

    def show_progress(self, stage: str | None, share: float = 0.0) -> None:
        self.set_class(stage is not None, "-busy")
        self.query_one("#stage", Static).update(f"{stage}… Esc cancels")
        self.query_one(ProgressBar).update(progress=share)

    def next_trace_view(self) -> None:
        self.trace_view = VIEWS[(VIEWS.index(self.trace_view) + 1) % len(VIEWS)]
        self.draw_trace()

    def draw_trace(self) -> None:
        if view := self.view:
            columns, rows = self.trace.plot_size
            tolerance_hz = view.job.target.tolerance_hz
            scene = TraceScene(self.seen, self.reference, view.wide, view.aim_hz, tolerance_hz, columns, rows)
            self.trace.show(trace_figure(self.trace_view, scene))

    def on_resize(self) -> None:
        self.call_after_refresh(self.draw_trace)

    def _line(self, name: str, text: str) -> None:
        line = self.query_one(f"#{name}", Static)
        line.update(text)
        line.display = bool(text)

    def _heading(self, view: BenchView) -> Content:
        names = (
            [f"unit {view.serial}"] * bool(view.serial)
            + [f"lot {view.lot}"] * bool(view.lot)
            + [view.job.name]
        )
        mark = (" SIMULATED ", "reverse") if view.simulated else ""
        return Content.assemble(mark, " ", " · ".join(names))


def _warnings(view: BenchView) -> list[str]:
    warnings = ["This unit keeps the job it was started with; rework it to use today's."] * view.job_differs
    if view.step:
        warnings += [*view.step.reading.warnings, *view.step.advice.warnings]
    return [each for each in dict.fromkeys(warnings) if not (view.advice and each == view.advice.reason)]


def _conditions(view: BenchView) -> str:
    """Both figures for a reading that was corrected for temperature; or else a varactor's voltage."""
    if view.step is None or view.step.reading.source == "voltage":
        return ""
    reading, corrected_hz, varactor = view.step.reading, view.step.advice.corrected_f0_hz, view.job.varactor
    read = f"Read {format_frequency(reading.f0_hz)}"
    if corrected_hz:
        corrected = f"{format_frequency(corrected_hz)} at {view.reference_c:g} °C"
        return f"{read} at {reading.temperature_c:g} °C, corrected to {corrected}"
    if varactor and is_off_aim(varactor, reading):
        return f"{read} at {reading.voltage_v:.2f} V; the unit is tuned at {varactor.voltage_v:g} V"
    return ""


def _lot_line(view: BenchView, for_operator: bool) -> str:
    summary = view.lot_summary
    if summary is None or summary.final_yield is None:
        return ""
    counts = ", ".join(f"{count} {outcome}" for outcome, count in summary.counts.items() if count)
    parts = [f"Yield {summary.final_yield:.0%} ({counts})"]
    if view.order_length_mm and not for_operator:  # one length on the screen: that to grind to
        parts.append(f"order new pucks at {format_length(view.order_length_mm)}")
    parts.append(f"{wording.number(summary.actions_per_unit, 1)} actions a unit")
    if summary.cpk is not None:
        parts.append(f"Cpk {summary.cpk:.2f} from {len(summary.points)} units")
    return " · ".join(parts)
