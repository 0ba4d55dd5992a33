"""The first screen: what drtune is for, what to do first, and the way back to a job or a unit."""

import asyncio
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import ClassVar

from textual import on, work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.content import Content
from textual.events import DescendantFocus
from textual.screen import Screen
from textual.widgets import Footer, Input, OptionList, Static

from tuner.errors import DrtuneError
from tuner.records import Unit, UnitName
from tuner.records.listing import local_time
from tuner.text import one_line
from tuner.tui.dialogs import Choice, Field, Form, field_row
from tuner.tui.launcher import Launcher
from tuner.tui.records import RecordsScreen
from tuner.tui.start.check import CheckScreen, Ending
from tuner.tui.start.job_form import JobForm
from tuner.tui.start.lists import ItemList, job_line, unit_lines
from tuner.tui.start.picker import InstrumentPicker
from tuner.tui.start.preview import Preview
from tuner.tui.workers import HasWorkers
from tuner.workflow.tuning.job_draft import typed_path
from tuner.workflow.tuning.open_units import open_units, resume_setup
from tuner.workflow.tuning.recent_jobs import JobFile, jobs_at_hand, remember_job
from tuner.workflow.tuning.setup import InstrumentChoice, Setup, bench_setup, checked_job_text, local_shift

_MOST_UNITS = 30
_PURPOSE = (
    "drtune measures a resonator with your analyser, and tells you the one thing to do next: "
    "how far to grind the puck, or to turn the screw."
)
_STEPS = {
    "Try a simulated bench": Binding(
        "d", "demo", "Demo", show=False, tooltip="Tune a simulated unit; it needs no hardware and no file"
    ),
    "Check your instrument": Binding(
        "c",
        "check",
        "Check",
        show=False,
        tooltip="Try all that drtune needs of it, then put its settings back",
    ),
    "Describe your unit: a new job": Binding(
        "n", "new_job", "New job", show=False, tooltip="Give the target, puck, housing and screw in a form"
    ),
    "Open a job file": Binding(
        "o", "open_job", "Open job", show=False, tooltip="Tune a unit with a job from elsewhere"
    ),
    "Records and reports": Binding(
        "r",
        "records",
        "Records",
        show=False,
        tooltip="Every lot and unit, with its history, report and export",
    ),
}
_SHIFT_FIELDS = (
    Field("resource", "Instrument", placeholder="the job's own"),
    Field("lot", "Lot", placeholder="none: one unit on the bench"),
    Field("operator", "Operator", placeholder="your login"),
)
_SHIFT_HINTS = {
    "resource": "A VISA name, used in place of the job's own. Enter goes back to the lists",
    "lot": "With a lot, the bench asks for each serial number, and learns from the units",
    "operator": "Recorded with each reading",
}


class StartScreen(Screen[None], HasWorkers):
    DEFAULT_CSS = """
    StartScreen {
        #purpose { height: auto; padding: 0 1; }
        #page { height: 1fr; }
        #choices { width: 1fr; }
        #top { height: 7; }
        #steps { width: 37; height: 100%; }
        #jobs { width: 1fr; height: 100%; }
        #units { height: 1fr; text-wrap: wrap; }
        #shift { height: auto; padding: 0 1; }
        #page ItemList, #shift, Preview {
            border: round $foreground 30%;
            border-title-color: $text;
            border-title-style: bold;
            border-subtitle-color: $text-muted;
            background: $background;
        }
        #page ItemList:focus, #shift:focus-within { border: round $primary; background-tint: transparent; }
        #hint { height: 1; padding: 0 1; background: $panel; text-wrap: nowrap; text-overflow: ellipsis; }
        Preview { display: none; }
        &.-tall #purpose { margin: 1 0; }
        &.-tall #top { height: 9; }
        &.-wide Preview { display: block; }
        &.-wide #choices { min-width: 72; }
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        *_STEPS.values(),
        Binding("i", "pick_instrument", "Instrument", tooltip="Choose the analyser"),
        Binding("down", "app.focus_next", "Next field", show=False, tooltip="Go to the next list or field"),
        Binding("up", "app.focus_previous", "Previous field", show=False, tooltip="Go to the one before"),
        Binding("escape", "to_lists", "Lists", show=False, tooltip="Leave a field, and clear a message"),
        Binding("q", "app.quit", "Quit", tooltip="Leave drtune"),
    ]
    AUTO_FOCUS = "#steps"

    def __init__(self, launcher: Launcher, bench_screen: Callable[[Setup], Screen[None]]) -> None:
        super().__init__()
        self._launcher, self._bench_screen = launcher, bench_screen
        self._checked: dict[str, Ending] = {}  # by resource
        self.steps = ItemList[Binding]("Start here", "steps")
        self.jobs = ItemList[JobFile]("Your jobs", "jobs")
        self.units = ItemList[Unit]("Open units", "units")

    def compose(self) -> ComposeResult:
        yield Static(" drtune · tune dielectric resonators", id="heading")
        yield Static(id="banner", markup=False)
        yield Static(_PURPOSE, id="purpose")
        with Horizontal(id="page"):
            with Vertical(id="choices"):
                yield Horizontal(self.steps, self.jobs, id="top")
                yield self.units
                with Vertical(id="shift") as shift:
                    shift.border_title = "At this bench"
                    yield from map(field_row, _SHIFT_FIELDS)
            yield Preview()
        yield Static(id="hint", markup=False)
        yield Footer(compact=True)

    def on_mount(self) -> None:
        lines = [Content.assemble((key.key, "bold underline"), f"  {text}") for text, key in _STEPS.items()]
        self.steps.fill(list(_STEPS.values()), lines)
        self.query("#lot, #operator").add_class("takes-scan")

    def _typed(self, field: str) -> str:
        return self.query_one(f"#{field}", Input).value.strip()

    def _show_banner(self, error: DrtuneError | None) -> None:
        banner = self.query_one("#banner", Static)
        banner.update("\n".join(map(one_line, f"✗ {error.title}: {error}".split("\n"))) if error else "")
        banner.display = error is not None

    # The lists

    @work(exclusive=True, group="lists")
    async def on_screen_resume(self) -> None:
        files = await asyncio.to_thread(jobs_at_hand)
        if files != self.jobs.items or not files:
            self.jobs.fill(files, list(map(job_line, files)), "None yet: n makes one")
        nothing = "None. A unit that you put down before its end waits here."
        try:
            found = await asyncio.to_thread(open_units, self._launcher.database, _MOST_UNITS + 1)
        except DrtuneError as error:
            found, nothing = [], "The records cannot be read."
            self._show_banner(error)
        units = found[:_MOST_UNITS]
        self.units.fill(units, unit_lines(units), nothing)
        self.units.border_subtitle = f"the newest {_MOST_UNITS}; r lists all" if found != units else ""
        self._explain()

    @on(DescendantFocus)
    @on(OptionList.OptionHighlighted)
    def _explain(self) -> None:
        focused = self.focused
        chosen = focused.chosen if isinstance(focused, ItemList) else None
        hint = _hint(chosen) if chosen else _SHIFT_HINTS.get((focused and focused.id) or "", "")
        self.query_one("#hint", Static).update(one_line(hint))
        self.query_one(Preview).show(chosen if isinstance(chosen, JobFile | Unit) else None)

    async def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        match (
            event.option_list.items[event.option_index] if isinstance(event.option_list, ItemList) else None
        ):
            case Binding(action=action):
                await self.run_action(action)
            case JobFile(path=path):
                self._launch_job(path)
            case Unit(serial=serial, lot=lot):
                self._resume(serial, lot)

    @on(Input.Submitted)
    def action_to_lists(self) -> None:
        self._show_banner(None)
        if isinstance(self.focused, Input):
            (self.jobs if self.jobs.items else self.steps).focus()

    # The instrument

    def action_pick_instrument(self, then_check: bool = False) -> None:
        def chosen(resource: str | None) -> None:
            if resource is not None:
                self.query_one("#resource", Input).value = resource
            if resource and then_check:
                self.action_check()

        named = {resource: file.path.name for resource, file in self._jobs_by_resource().items()}
        self.app.push_screen(
            InstrumentPicker(self._typed("resource"), self._launcher.visa_library, named), chosen
        )

    def action_check(self) -> None:
        def ended(ending: Ending) -> None:
            self._checked[resource] = ending
            self._show_checked()
            if ending == "another":
                self.action_pick_instrument(then_check=True)

        if not (resource := self._typed("resource")):
            self.action_pick_instrument(then_check=True)
            return
        file = self._jobs_by_resource().get(resource)
        family = file.job.instrument.family if file and file.job else None
        self.app.push_screen(
            CheckScreen(InstrumentChoice(resource, family, self._launcher.visa_library)), ended
        )

    @on(Input.Changed, "#resource")
    def _show_checked(self) -> None:
        marks = {
            "ready": "✓ the instrument passed its check",
            "not ready": "✗ the instrument failed its check",
        }
        ending = self._checked.get(self._typed("resource"))
        self.query_one("#shift").border_subtitle = marks.get(ending or "", "")

    def _jobs_by_resource(self) -> dict[str, JobFile]:
        files = reversed(self.jobs.items)  # so that the one used last wins
        return {name: file for file in files if file.job and (name := file.job.instrument.resource)}

    # To the bench

    def action_demo(self) -> None:
        def chosen(name: str | None) -> None:
            if name:
                self._launch(partial(self._launcher.demo_setup, name))

        options = [(title, name) for name, title in self._launcher.demo_titles.items()]
        text = "At the bench, Space lets a simulated operator do each step, and q comes back."
        self.app.push_screen(Choice("Which simulated unit?", text, options), chosen)

    def action_new_job(self) -> None:
        self.app.push_screen(JobForm(self._typed("resource")), self._launch_job)

    def action_open_job(self) -> None:
        def read(typed: Mapping[str, str]) -> Path:
            checked_job_text(path := typed_path(typed["path"] or "job.toml"))
            return path

        form = Form(
            "Open a job file", one_line(f"From {Path.cwd()}"), [Field("path", "File", "", "job.toml")], read
        )
        self.app.push_screen(form, self._launch_job)

    def action_records(self) -> None:
        def chosen(name: UnitName | None) -> None:
            if name:
                self._resume(*name)

        self.app.push_screen(RecordsScreen(self._launcher.database), chosen)

    def scanned(self, serial: str) -> None:
        self._resume(serial, self._typed("lot") or None)

    def _instrument(self) -> InstrumentChoice:
        return InstrumentChoice(self._typed("resource") or None, visa_library=self._launcher.visa_library)

    def _resume(self, serial: str, lot: str | None) -> None:
        shift = local_shift(lot, self._typed("operator"), None)
        self._launch(partial(resume_setup, self._launcher.database, serial, lot, self._instrument(), shift))

    def _launch_job(self, path: Path | None) -> None:
        def prepare(path: Path) -> Setup:
            setup = bench_setup(path, self._launcher.database, instrument, shift)
            remember_job(path)
            return setup

        instrument, shift = self._instrument(), local_shift(self._typed("lot"), self._typed("operator"), None)
        if path:
            self._launch(partial(prepare, path))

    @work(exclusive=True, group="launch")  # a double click must not open two benches
    async def _launch(self, prepare: Callable[[], Setup]) -> None:
        self._show_banner(None)
        try:
            setup = await asyncio.to_thread(prepare)
        except DrtuneError as error:
            self._show_banner(error)
        else:
            if self.is_active:
                self.app.push_screen(self._bench_screen(setup))


def _hint(chosen: Binding | JobFile | Unit) -> str:
    if isinstance(chosen, Binding):
        return chosen.tooltip
    if isinstance(chosen, JobFile):
        return f"Enter starts a unit with {chosen.path}" if chosen.job else chosen.fault
    changed_at = chosen.last_step.at if chosen.last_step else chosen.started_at
    return f"Enter resumes it · put down {local_time(changed_at)} · {chosen.job_name}"
