"""A tuner's needle: where the frequency is against its goal, in words as well as colour."""

from dataclasses import dataclass

from textual.content import Content
from textual.widget import Widget

from tuner.units import format_frequency
from tuner.workflow.tuning import wording
from tuner.workflow.tuning.guide import Guidance, scale_for
from tuner.workflow.tuning.turn import Turn
from tuner.workflow.tuning.view import BenchView

_INSIDE = "✓ IN TOLERANCE"


@dataclass(frozen=True)
class Pointing:
    caption: str
    green: bool = False
    error_hz: float | None = None  # None parks the needle
    room_hz: float = 1.0
    scale_hz: float = 3.0


def at_target(view: BenchView, error_hz: float, source: str, scale_before_hz: float = 0.0) -> Pointing:
    room_hz = view.job.target.tolerance_hz
    verdict = _INSIDE if abs(error_hz) <= room_hz else "HIGH ▶" if error_hz > 0 else "◀ LOW"
    caption = f"{verdict}  {wording.distance(error_hz, view.job)}  {source}"
    scale_hz = scale_for(error_hz, room_hz, scale_before_hz)
    return Pointing(caption, abs(error_hz) <= room_hz, error_hz, room_hz, scale_hz)


def at_goal(view: BenchView, turn: Turn, guidance: Guidance, source: str) -> Pointing:
    caption = at_target(view, guidance.error_hz, source).caption
    if not guidance.green:  # a tick would stop the hand short of the centre
        caption = caption.replace(_INSIDE, "NEARLY THERE")
    if turn.probe:
        wanted_hz = turn.goal_hz - turn.start.f0_hz
        moved, wanted = (
            f"{1 + guidance.error_hz / wanted_hz:z.0%}",
            format_frequency(wanted_hz, 3, signed=True),
        )
        caption = f"{'✓ FAR ENOUGH' if guidance.green else 'PROBE'}  {moved} of {wanted}  {source}"
    return Pointing(caption, guidance.green, guidance.error_hz, turn.room_hz, guidance.scale_hz)


class Needle(Widget):
    pointing = Pointing("")

    def show(self, pointing: Pointing) -> None:
        self.pointing = pointing
        self.set_class(pointing.green, "-green")
        self.refresh()

    def render(self) -> Content:
        now, half = self.pointing, max(4, (self.size.width - 1) // 2)
        edge = round(half * now.room_hz / now.scale_hz)
        arm = "─" * (half - edge)
        scale = f"{arm}┠{'━' * (edge - 1)}╋{'━' * (edge - 1)}┨{arm}" if edge else f"{arm}╋{arm}"
        if now.error_hz is None:
            return Content.assemble((scale, "dim"), "\n", (now.caption.center(len(scale)), "bold"))
        column = half + round(half * min(max(now.error_hz / now.scale_hz, -1), 1))
        low, high = (format_frequency(sign * now.scale_hz, 2, signed=True) for sign in (-1, 1))
        if len(now.caption) + 2 * len(low) + 2 > len(scale):
            low = high = ""
        return Content.assemble(
            (scale[:column], "dim"),
            ("█", "bold"),
            (scale[column + 1 :], "dim"),
            "\n",
            (low, "dim"),
            (now.caption.center(len(scale) - 2 * len(low)), "bold"),
            (high, "dim"),
        )
