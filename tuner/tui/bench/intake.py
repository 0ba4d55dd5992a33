"""From a scanned or typed serial number to a unit on the bench, by way of the questions that it raises."""

from functools import partial

from textual.screen import ModalScreen

from tuner.errors import InputError
from tuner.records import Unit, UnitName
from tuner.text import clean_name, one_line, shorten
from tuner.tui.bench import questions
from tuner.tui.bench.engine import FollowUp
from tuner.tui.bench.port import Bench
from tuner.workflow.measuring.progress import Watch
from tuner.workflow.tuning.loop import TuningLoop
from tuner.workflow.tuning.setup import Setup
from tuner.workflow.tuning.view import BenchView


class Intake:
    """The methods that take the loop run in the engine's thread."""

    def __init__(self, bench: Bench, setup: Setup) -> None:
        self._bench, self._setup = bench, setup
        self._latest = ""  # the serial number that was given last

    def begin(self) -> None:
        if self._setup.serial:
            self._look_up(self._setup.serial, resume=self._setup.resume)
        else:
            self._bench.submit(lambda loop, _: loop.learn_from_lot())

    def awaits_serial(self, view: BenchView) -> bool:
        return not view.serial or (self._setup.lot_run and view.outcome != "open")

    def next_unit(self) -> None:
        self._bench.dashboard.offer_scan(True)

    def typed(self, character: str) -> None:
        """A key that is no command begins a serial number, however slowly it comes."""
        dashboard = self._bench.dashboard
        typed = dashboard.scan.value + character
        dashboard.offer_scan(True)
        dashboard.scan.insert_text_at_cursor(typed)

    def scanned(self, serial: str) -> None:
        bench, view, serial = self._bench, self._bench.dashboard.view, clean_name(serial)
        app, name = bench.app, f'"{shorten(one_line(serial))}"'
        if view and (view.serial, view.outcome) == (serial, "open"):
            app.notify(f"{name} is on the bench already", markup=False, timeout=2)
        elif serial == self._latest and (bench.busy or isinstance(app.screen, ModalScreen)):
            pass  # scanned twice
        elif bench.busy:
            app.notify(f"Busy: scan {name} again in a moment", severity="warning", markup=False)
            app.bell()
        else:
            while isinstance(dialog := app.screen, ModalScreen):
                dialog.dismiss(None)
            self._look_up(serial)

    def resume(self, unit: UnitName) -> None:
        """One that was picked from the records."""
        self._look_up(unit.serial, unit.lot, resume=True)

    def _look_up(self, serial: str, lot: str | None = None, *, resume: bool = False) -> None:
        """`resume`: the operator has chosen to go on with it, if it is open."""

        def look_up(loop: TuningLoop, _: Watch) -> FollowUp | None:
            if loop.shift.lot and lot is not None and clean_name(loop.shift.lot) != clean_name(lot):
                raise InputError(
                    f'unit "{serial}" is not of lot "{loop.shift.lot}", which this bench is running; '
                    "resume it from the start screen"
                )
            known = loop.find(serial, lot)
            if known and not (resume and known.outcome == "open"):
                return FollowUp(partial(self._ask_rework, known))
            return self._open(loop, serial, lot, rework=False)

        self._latest = clean_name(serial)
        self._bench.submit(look_up)

    def _ask_rework(self, unit: Unit) -> None:
        def take_up(rework: bool) -> None:
            self._bench.submit(lambda loop, _: self._open(loop, unit.serial, unit.lot, rework=rework))

        self._bench.ask(questions.ask_rework(unit), take_up)

    def _open(
        self, loop: TuningLoop, serial: str, lot: str | None, *, rework: bool, meant: bool = False
    ) -> FollowUp | None:
        def insist(_: bool) -> None:
            self._bench.submit(lambda loop, _: self._open(loop, serial, lot, rework=rework, meant=True))

        starts = rework or loop.find(serial, lot) is None
        if starts and not meant and (doubts := loop.doubts_on_opening(serial, lot)):
            return FollowUp(lambda: self._bench.ask(questions.ask_doubts(serial, doubts), insist))
        loop.take_up(serial, lot, rework=rework)
        return FollowUp(self._bench.action_enter_state) if starts else None
