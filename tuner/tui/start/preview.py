"""A picture and a few lines about the highlighted job or unit, where the window has room."""

import asyncio

from textual import work
from textual.app import ComposeResult
from textual.containers import Vertical
from textual.content import Content
from textual.widgets import Static

from tuner.design.picture import Picture, picture_at, picture_of
from tuner.errors import DrtuneError
from tuner.job import parse_job
from tuner.records import Unit
from tuner.text import one_line
from tuner.tui.start.job_form import outlook_text
from tuner.tui.unit_picture import UnitPicture
from tuner.tui.workers import HasWorkers
from tuner.workflow.tuning import wording
from tuner.workflow.tuning.job_draft import draft_of, review_draft
from tuner.workflow.tuning.job_questions import first_answers
from tuner.workflow.tuning.recent_jobs import JobFile

Subject = JobFile | Unit | None  # None: an example
_Shown = tuple[str, Picture | None, Content]

_PAUSE_S = 0.08  # no field solution for a line that the cursor only passes
_HOW_IT_GOES = """\
1. Describe the unit once, in a job: target, puck, housing and screw.
2. drtune finds the TE01δ resonance and its Q, and gives one instruction.
3. Grind or turn as it says, and measure again, until it passes.
4. Every reading is kept in the records, for the unit's report."""


class Preview(Vertical, HasWorkers):
    DEFAULT_CSS = "Preview { padding: 1 2; } Preview Static { height: auto; min-height: 8; margin-top: 1; }"

    def __init__(self) -> None:
        super().__init__()
        self._subject: Subject = None

    def compose(self) -> ComposeResult:
        yield UnitPicture()
        yield Static()

    def on_show(self) -> None:
        self._draw()

    def show(self, subject: Subject) -> None:
        if subject is not self._subject:
            self._subject = subject
            if self.display:
                self._draw()

    @work(exclusive=True)
    async def _draw(self) -> None:
        await asyncio.sleep(_PAUSE_S)
        try:
            title, picture, text = await asyncio.to_thread(_describe, self._subject)
        except DrtuneError as error:
            title, picture, text = error.title, None, Content.styled(str(error), "$text-error")
        self.border_title = Content(one_line(title))
        self.query_one(UnitPicture).show(picture, "No picture")
        self.query_one(Static).update(text)


def _describe(subject: Subject) -> _Shown:
    if subject is None:
        return "How it goes", review_draft(first_answers()).picture, Content(_HOW_IT_GOES)
    return _describe_unit(subject) if isinstance(subject, Unit) else _describe_job(subject)


def _describe_job(file: JobFile) -> _Shown:
    if (job := file.job) is None:
        return (
            file.path.name,
            None,
            Content.styled("\n".join(map(one_line, file.fault.split("\n"))), "$text-error"),
        )
    draft = draft_of(job)
    return job.name, draft.picture, Content(f"Target {wording.target(job)}\n") + outlook_text(draft)


def _describe_unit(unit: Unit) -> _Shown:
    job, step = parse_job(unit.job_text, f"the job of unit {unit.serial}"), unit.last_step
    title, lines = f"Unit {unit.serial} · {job.name}", [f"Target {wording.target(job)}"]
    if step is None:
        return title, picture_of(job), Content(f"{lines[0]}\nNo reading yet")
    off = wording.distance(step.error_hz(unit.limits), job)
    read = f"{wording.with_sigma(step.reading.f0_hz, None)}, {off} from it"
    lines += [f"Last read {read if step.has_frequency else f'{step.reading.voltage_v:.2f} V'}"]
    lines += [f"Next: {step.advice.instruction}", step.advice.reason]
    return title, picture_at(job, step.reading, step.advice), Content("\n".join(map(one_line, lines)))
