"""Who works on the unit."""

from tuner.tui.bench.turning import Turning
from tuner.workflow.tuning.readings import UnitState


class Hands:
    """A person's: the app can move nothing, and knows only what it is told. A demo overrides all this."""

    unavailable: tuple[str, ...] = ("simulate", "turn")  # of the screen's actions

    def simulate(self, *, by_needle: bool) -> None:
        """Do the next step."""

    def nudge(self, way: int) -> None:
        """Turn the screw a little."""

    def follow(self, turning: Turning) -> None:
        """Answer a live frame."""

    def stop(self) -> None:
        """Stop turning."""

    def counted(self) -> UnitState | None:
        """The state by the dial, if the app knows it."""
        return None

    def carry_out(self, present: UnitState, wanted: UnitState) -> UnitState:
        """Gives the state as the operator would then enter it. It runs in the engine's thread."""
        return wanted
