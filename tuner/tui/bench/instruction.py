"""The one thing to do next, large."""

from dataclasses import dataclass

from textual.app import ComposeResult
from textual.containers import Vertical
from textual.content import Content
from textual.widget import Widget
from textual.widgets import Static

from tuner.data import Advice
from tuner.job import Printed
from tuner.tui.big_text import big_text
from tuner.units import format_turns
from tuner.workflow.tuning.view import BenchView

_TONES = ("-act", "-pass", "-fail", "-doubt")


@dataclass(frozen=True)
class Cue:
    headline: str
    sentence: str
    reason: str = ""
    tone: str = "-act"
    steady: bool = False  # it keeps its height from one wording to the next, so that the needle stays put


MEASURING = Cue("WAIT", "Measuring")  # the instruction before it has been followed, and must go


def cue_for(view: BenchView) -> Cue:
    advice = view.advice
    if not view.serial:
        return Cue("SCAN", "Scan or type a serial number, then press Enter")
    if view.awaits_reading:
        reason = "What you did has no reading yet, so do not do it again."
        return Cue("MEASURE", "Press Enter to measure, or t to type a frequency", reason, "-doubt")
    if view.unit and view.outcome != "open" and not (advice and _agrees(advice, view)):
        return Cue(view.outcome.upper(), f"Closed as {view.outcome}", view.unit.note, "-fail")
    if advice is None:
        return Cue("MEASURE", "Put the unit in the fixture, then press Enter")
    if view.asked_voltage_v is not None:
        return Cue(f"SET {view.asked_voltage_v:g} V", f"{advice.instruction} (Enter)", advice.reason)
    if advice.action == "remeasure":
        return Cue("CHECK", f"{advice.instruction} (Enter); u voids", advice.reason, "-doubt")
    tone = {"done": "-pass", "reject": "-fail"}.get(advice.action, "-act")
    return Cue(_headline(advice, view), advice.instruction, advice.reason, tone)


def _agrees(advice: Advice, view: BenchView) -> bool:
    return (advice.action, view.outcome) in (("done", "pass"), ("reject", "fail"))


def _headline(advice: Advice, view: BenchView) -> str:
    job, printed = view.job, isinstance(view.job.resonator, Printed)
    match advice.action:
        case "grind":
            return f"{'TRIM' if printed else 'GRIND'} TO {advice.length_mm:.3f} mm"
        case "screw" if not advice.screw_mm:
            return "LOOSEN: OUT" if view.present_state.locked else "OUT TO FLUSH"
        case "screw":
            turns = (advice.screw_mm - view.present_state.screw_mm) / (job.screw.pitch_mm if job.screw else 1)
            way = "in" if turns > 0 else "out"
            return (f"loosen: {way}" if view.present_state.locked else f"{way} {format_turns(turns)}").upper()
        case "slide" if advice.slide_mm:
            return f"SLIDE {advice.slide_mm:+.2f} mm"
        case "soak":
            return f"SOAK AT {advice.temperature_c:g}°C"
        case "replace":
            return "NEW LAYOUT" if printed else "NEW PUCK"
        case "shim":
            return f"SHIM {advice.shim_mm:.3f} mm"
    return {"done": "PASS", "reject": "FAIL"}.get(advice.action, advice.action.upper())


class Headline(Widget):
    text = ""

    def render(self) -> Content:
        lines = big_text(self.text, self.size.width, self.size.height)
        return Content("\n".join(" " * ((self.size.width - len(line)) // 2) + line for line in lines))


class Instruction(Vertical):
    cue = Cue("", "Starting")

    def compose(self) -> ComposeResult:
        yield Headline()
        yield Static(self.cue.sentence, id="sentence", markup=False)
        yield Static(id="reason", markup=False)

    def show(self, cue: Cue) -> None:
        if cue == self.cue:
            return
        relaid, self.cue = not (cue.steady and self.cue.steady), cue
        headline = self.query_one(Headline)
        headline.text = cue.headline
        headline.refresh()
        self.query_one("#sentence", Static).update(cue.sentence, layout=relaid)
        self.query_one("#reason", Static).update(cue.reason, layout=relaid)
        self.set_class(cue.steady, "-steady")
        for tone in _TONES:
            self.set_class(tone == cue.tone, tone)
