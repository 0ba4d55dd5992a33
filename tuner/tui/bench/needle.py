"""A tuner's needle: where a figure is against its goal, in words as well as colour."""

from dataclasses import dataclass

from textual.content import Content
from textual.widget import Widget

from tuner.workflow.tuning.gauge import Deflection


@dataclass(frozen=True)
class Pointing:
    caption: str
    green: bool = False
    deflection: Deflection | None = None  # None parks the needle
    scale: float = 3.0  # in tolerances


def pointing_at(shown: Deflection, green: bool, scale: float, source: str) -> Pointing:
    level = shown.bar or ("HIGH" if shown.error * shown.tolerance > 0 else "LOW")
    verdict = f"{level} ▶" if shown.error > 0 else f"◀ {level}"
    if green:
        verdict = f"✓ {shown.goal}"
    elif abs(shown.error) <= 1:  # a tick would stop the hand short of the centre
        verdict = shown.bar or "NEARLY THERE"
    return Pointing(f"{verdict}  {shown.figure}  {source}", green, shown, scale)


class Needle(Widget):
    pointing = Pointing("")

    def show(self, pointing: Pointing) -> None:
        self.pointing = pointing
        self.set_class(pointing.green, "-green")
        self.refresh()

    def render(self) -> Content:
        now, half = self.pointing, max(4, (self.size.width - 1) // 2)
        edge = round(half / now.scale)
        arm = "─" * (half - edge)
        scale = f"{arm}┠{'━' * (edge - 1)}╋{'━' * (edge - 1)}┨{arm}" if edge else f"{arm}╋{arm}"
        if now.deflection is None:
            return Content.assemble((scale, "dim"), "\n", (now.caption.center(len(scale)), "bold"))
        column = half + round(half * min(max(now.deflection.error / now.scale, -1), 1))
        low, high = (now.deflection.mark(sign * now.scale) for sign in (-1, 1))
        if len(now.caption) + len(low + high) + 2 > len(scale):
            low = high = ""
        return Content.assemble(
            (scale[:column], "dim"),
            ("█", "bold"),
            (scale[column + 1 :], "dim"),
            "\n",
            (low, "dim"),
            (now.caption.center(len(scale) - len(low + high)), "bold"),
            (high, "dim"),
        )
