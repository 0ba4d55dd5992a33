"""A demo's stand-ins for the operator: it numbers its own units, and works on them itself."""

from dataclasses import replace

from tuner.records import UnitName
from tuner.tui.bench.hands import Hands
from tuner.tui.bench.intake import Intake
from tuner.tui.bench.port import Bench
from tuner.tui.bench.turning import Turning
from tuner.workflow.tuning.guide import SETTLED_S, Guidance
from tuner.workflow.tuning.loop import TuningLoop
from tuner.workflow.tuning.readings import UnitState
from tuner.workflow.tuning.setup import Setup
from tuner.workflow.tuning.simulated_operator import SimulatedOperator
from tuner.workflow.tuning.turn_guide import TurnGuide
from tuner.workflow.tuning.view import BenchView

_SHARE_A_FRAME = 0.12  # of the way that is left
_DEGREES_A_FRAME = (1, 20)
_NUDGE_DEGREES = 10
_LEAST_SLIDE_MM = 0.02


def operator_for(bench: Bench, setup: Setup) -> tuple[Intake, Hands]:
    if setup.simulated_operator is None:
        return Intake(bench, setup), Hands()
    hands = DemoHands(bench, setup.simulated_operator)
    return DemoIntake(bench, setup, hands), hands


class DemoHands(Hands):
    """The simulated screw may stand elsewhere than the needle has inferred."""

    unavailable = ("thru",)

    def __init__(self, bench: Bench, operator: SimulatedOperator) -> None:
        self._bench, self._operator = bench, operator
        self._moving = False
        self._slid = False  # by the needle, since the last reading
        self._dial_mm = 0.0  # the simulated screw's, at the last reading

    def fetch_unit(self) -> None:
        def fetch(loop: TuningLoop) -> None:
            loop.take_up(self._operator.fetch_unit())
            self._dial_mm = self._operator.unit.screw_mm
            loop.accept(self.carry_out(loop.present_state(), loop.present_state()))

        self._bench.submit(lambda loop, watch: loop.measure(loop.advised_state(), watch), first=fetch)

    def simulate(self, *, by_needle: bool) -> None:
        if self._bench.view.outcome != "open":
            self.fetch_unit()
        elif by_needle:
            self._moving = True
        else:
            self._bench.measure(self._bench.view.advised_state)

    def nudge(self, way: int) -> None:
        self._prepare()
        self._turn(way * _NUDGE_DEGREES)

    def follow(self, turning: Turning) -> None:
        if not (self._moving and (guide := turning.guide)):
            return
        turning.asked = guide.guidance.green and guide.guidance.state is not None
        if isinstance(guide, TurnGuide):
            self._follow_turn(guide)
        else:
            self._follow_slide(guide.guidance)

    def _follow_turn(self, guide: TurnGuide) -> None:
        turn, shown = guide.turn, guide.guidance
        at_count = abs(self._turned_mm) >= turn.most_turns * turn.screw.pitch_mm
        if guide.awaits_word:
            self._prepare()
            guide.begin()
        elif (
            shown.phase == "other mode"
            or at_count
            or not (shown.way or shown.estimate or shown.phase == "lost")
        ):
            self._bench.measure(self._bench.view.advised_state)  # the needle leads no further
        elif shown.way:
            least, most = _DEGREES_A_FRAME
            self._turn(shown.way * min(max(_SHARE_A_FRAME * 360 * shown.left, least), most))
        elif shown.estimate and not shown.state and shown.still_s >= SETTLED_S:
            self._bench.measure(shown.estimate)

    def _follow_slide(self, shown: Guidance) -> None:
        unit, self._slid = self._operator.unit, True
        if shown.phase == "prepare":
            unit.lid_off = True
        elif shown.way:
            unit.slide(shown.way * max(_SHARE_A_FRAME * shown.left, _LEAST_SLIDE_MM))
        elif shown.phase == "settled":
            unit.lid_off = False

    def _prepare(self) -> None:
        view = self._bench.view
        if not self._turned_mm and (turn := view.turn) and turn.preparations:
            self.carry_out(view.present_state, turn.unturned)

    def stop(self) -> None:
        self._moving = False

    def counted(self) -> UnitState | None:
        view = self._bench.view
        screw_mm = max(0.0, view.present_state.screw_mm + self._turned_mm)
        return replace(view.advised_state, screw_mm=screw_mm) if self._turned_mm else view.advised_state

    def carry_out(self, present: UnitState, wanted: UnitState) -> UnitState:
        dial_mm = wanted.screw_mm and max(0.0, self._dial_mm + wanted.screw_mm - present.screw_mm)
        if wanted.screw_inferred and wanted.screw_mm != present.screw_mm:
            dial_mm = self._operator.unit.screw_mm  # the needle has led it there
        if self._slid:
            present, self._slid = replace(present, slide_mm=wanted.slide_mm), False
        done = self._operator.carry_out(present, replace(wanted, screw_mm=dial_mm))
        self._dial_mm = done.screw_mm
        return replace(done, screw_mm=wanted.screw_mm)

    @property
    def _turned_mm(self) -> float:
        """Since the last reading."""
        return self._operator.unit.screw_mm - self._dial_mm

    def _turn(self, degrees: float) -> None:
        if screw := self._bench.view.job.screw:
            self._operator.nudge(degrees / 360 * screw.pitch_mm, screw.travel_mm)


class DemoIntake(Intake):
    def __init__(self, bench: Bench, setup: Setup, hands: DemoHands) -> None:
        super().__init__(bench, setup)
        self._hands = hands

    def begin(self) -> None:
        self._hands.fetch_unit()

    def next_unit(self) -> None:
        self._hands.fetch_unit()

    def awaits_serial(self, view: BenchView) -> bool:
        return False

    def typed(self, character: str) -> None:
        pass

    def scanned(self, serial: str) -> None:
        self._bench.app.notify("A demo numbers its own units: n takes the next", timeout=3)

    def resume(self, unit: UnitName) -> None:
        self._bench.app.notify("A demo resumes no unit: leave it first", timeout=3)
