"""Turns the operator's keys into tasks for the engine, and its messages into the display."""

from collections.abc import Callable
from typing import ClassVar, TypeVar

from textual import on
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.events import Key
from textual.screen import Screen
from textual.widgets import Footer, Input

from tuner.records import UnitName
from tuner.tui.bench import questions
from tuner.tui.bench.after_pass import AfterPass
from tuner.tui.bench.dashboard import Dashboard
from tuner.tui.bench.demo import operator_for
from tuner.tui.bench.engine import (
    Engine,
    Finished,
    FollowUp,
    Frame,
    LinkChanged,
    Preparation,
    Progressed,
    Reloaded,
    Surveyed,
    Task,
    reload,
)
from tuner.tui.bench.instruction import MEASURING, cue_for
from tuner.tui.bench.keys import BENCH_KEYS, is_available
from tuner.tui.bench.mode_question import ModeQuestion
from tuner.tui.bench.needle import Pointing
from tuner.tui.bench.state_form import ScrewOffer, ask_what_was_done
from tuner.tui.bench.turning import Turning
from tuner.tui.dialogs import Dialog
from tuner.workflow.measuring.observation import NoSignal, Observation
from tuner.workflow.measuring.sweeper import Watch
from tuner.workflow.tuning.guide import Guide
from tuner.workflow.tuning.loop import Closing, TuningLoop
from tuner.workflow.tuning.mode_choice import AmbiguousMode, ModeAnswer
from tuner.workflow.tuning.readings import Typed, UnitState
from tuner.workflow.tuning.setup import Setup
from tuner.workflow.tuning.view import BenchView

Answer = TypeVar("Answer")


class BenchScreen(Screen[None]):
    BINDINGS: ClassVar[list[BindingType]] = BENCH_KEYS
    HARMLESS_KEYS = ("v", "d", "r", "g")  # they change only what is shown
    AUTO_FOCUS = ""

    def __init__(self, setup: Setup, *, auto_record: bool = False) -> None:
        super().__init__()
        self.busy = False
        self.rings = False
        self.dashboard = Dashboard(lot_run=setup.lot_run)
        self.engine = Engine(setup, self.post_message)
        self.turning = Turning(unattended=auto_record)
        self._after_pass = AfterPass()
        self._setup = setup
        self._intake, self._hands = operator_for(self, setup)
        self._link_lost = False

    @property
    def view(self) -> BenchView:
        assert self.dashboard.view  # check_action holds every action back until there is one
        return self.dashboard.view

    def compose(self) -> ComposeResult:
        yield self.dashboard
        yield Footer(compact=True, show_command_palette=False)

    def on_mount(self) -> None:
        self.engine.start()
        self._intake.begin()

    def on_unmount(self) -> None:
        self.engine.stop()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action == "details":
            return len(self.dashboard.pages) > 1
        return action not in self._hands.unavailable and is_available(
            action, self.dashboard.view, busy=self.busy
        )

    # What the engine reports

    def on_finished(self, event: Finished) -> None:
        self.busy, before = False, self.dashboard.view
        self.dashboard.show_progress(None)
        if view := event.view:
            self.dashboard.show(view)
            self.turning.start(view, read_elsewhere=isinstance(event.error, Reloaded))
            self._after_pass.start(view)
            self._reset_scan()
        self._show_cue()
        self.refresh_bindings()
        if isinstance(event.error, AmbiguousMode):
            self._ask_mode(ModeQuestion(event.error))
            return
        self.dashboard.show_error(event.error)
        if view and view.may_be_previous_unit and not (before and before.step == view.step):
            self.ask(questions.ask_which_unit(view), self._settle_which_unit)

    def on_progressed(self, event: Progressed) -> None:
        if self._link_lost:
            self.on_link_changed(LinkChanged(None))
        self.dashboard.show_progress(event.stage, event.share)

    def on_frame(self, event: Frame) -> None:
        if self.engine.live and not self.busy:
            was_green = self.dashboard.needle.pointing.green
            self.turning.see(event.observation, event.at_s)
            self._watch_pass(event.observation)
            self.dashboard.show_frame(event.observation, self.turning.guide)
            self._show_cue()
            if self.rings and self.dashboard.needle.pointing.green and not was_green:
                self.app.bell()
            if self.is_active:  # nothing is recorded behind a dialog
                self._go_on_turning()
        # A screen that is covered is not refreshed.
        (self.call_after_refresh if self.is_current else self.call_later)(self.engine.frame_shown.set)

    def on_surveyed(self, event: Surveyed) -> None:
        if isinstance(question := self.app.screen, ModeQuestion):
            question.show_modes(event.modes_hz)

    def on_link_changed(self, event: LinkChanged) -> None:
        self._link_lost = event.fault is not None
        self.dashboard.show_error(event.fault, retrying=True)
        if event.fault:
            self.dashboard.needle.show(
                Pointing("? No signal" if isinstance(event.fault, NoSignal) else "? No instrument")
            )
            self._look_away()
        if not self.busy:
            self._show_cue()

    def on_stopped(self) -> None:
        self.app.exit()

    def on_follow_up(self, event: FollowUp) -> None:
        event.call()

    def on_changed_elsewhere(self) -> None:
        if self.is_active and not self.busy:
            self.submit(reload)

    # What the operator does

    def scanned(self, serial: str) -> None:
        if self._after_pass.state and serial != self.view.serial:
            text = f'"{self.view.serial}" has moved since its pass: scan it to measure it again'
            self.notify(text, severity="warning", markup=False, timeout=10)
        self._intake.scanned(serial)

    @on(Input.Submitted, "#scan")
    def _serial_entered(self, event: Input.Submitted) -> None:
        if event.value.strip():
            self._reset_scan()
            self.scanned(event.value)

    def on_key(self, event: Key) -> None:
        character = event.character or ""
        begins = (character.isalnum() or character == "]") and event.key not in self._bindings.key_to_bindings
        if event.is_printable and (begins or self.dashboard.scan.display):
            event.stop()
            self._intake.typed(character)

    def action_confirm(self) -> None:
        if self._guide() and self.turning.take_enter():
            self._show_cue()
            self._go_on_turning()
        else:
            self.action_enter_state()

    def action_enter_state(self, with_frequency: bool = False) -> None:
        self._ask_state(*self._state_to_offer(), with_frequency)

    def action_type_frequency(self) -> None:
        self.action_enter_state(with_frequency=True)

    def action_simulate(self) -> None:
        self._hands.simulate(by_needle=self._guide() is not None)

    def action_measure_again(self) -> None:
        unchanged, certain = self.view.unchanged_state
        if certain:
            self.measure(self._after_pass.state or unchanged)
        else:
            self._ask_state(unchanged, "advised")

    def action_void(self) -> None:
        form = questions.ask_reason("Void the last reading", "It stays in the records, struck out.")
        self.ask(form, lambda reason: self.submit(lambda loop, _: loop.void(reason)))

    def action_close_unit(self) -> None:
        def close(outcome: Closing) -> None:
            form = questions.ask_reason(f"Close as {outcome}", "The reason is kept in the record.")
            self.ask(form, lambda note: self.submit(lambda loop, _: loop.close(outcome, note)))

        self.ask(questions.ask_closing(self.view), close)

    def action_next_unit(self) -> None:
        self._intake.next_unit()

    def action_records(self) -> None:
        from tuner.tui.records import RecordsScreen

        def picked(unit: UnitName | None) -> None:
            if unit:
                self._intake.resume(unit)

        self.app.push_screen(RecordsScreen(self._setup.database), picked)

    def action_thru(self) -> None:
        self.ask(questions.ask_thru(), lambda _: self.submit(TuningLoop.measure_thru))

    def action_turn(self, direction: int) -> None:
        self._hands.nudge(direction)

    def action_next_view(self) -> None:
        self.dashboard.next_trace_view()

    def action_reference(self) -> None:
        self.dashboard.reference = None if self.dashboard.reference else self.dashboard.seen
        self.dashboard.draw_trace()

    def action_details(self) -> None:
        self.dashboard.next_page()

    def action_engineer(self) -> None:
        self.dashboard.switch_reader()
        self.refresh_bindings()

    def action_warnings(self) -> None:
        self.app.push_screen(questions.full_advice(self.view))

    def action_live(self) -> None:
        self.engine.live = not self.engine.live
        self._look_away()
        self.dashboard.show_recorded()
        if not self.busy:
            self._show_cue()
        self.notify(f"Live sweeping is {'on' if self.engine.live else 'paused'}", timeout=2)

    def action_bell(self) -> None:
        self.rings = not self.rings
        self.notify(f"The bell is {'on' if self.rings else 'off'}", timeout=2)

    def action_auto_record(self) -> None:
        self.turning.unattended = not self.turning.unattended
        self.notify(f"Green records {'by itself' if self.turning.unattended else 'on Enter'}", timeout=2)

    def action_cancel(self) -> None:
        self.engine.cancel()
        self.turning.asked = False
        self._hands.stop()
        self.dashboard.offer_scan(False)
        if not self.busy:
            self.dashboard.show_error(None)

    def action_leave(self) -> None:
        self.dismiss()

    # From answers to tasks

    def submit(self, task: Task, first: Preparation | None = None) -> None:
        self.busy = True
        self.turning.look_away()
        self._hands.stop()
        self.dashboard.show_error(None)
        self.dashboard.show_progress("Working")
        self.engine.submit(task, first)

    def ask(self, dialog: Dialog[Answer], then: Callable[[Answer], None]) -> None:
        def answered(answer: Answer | None) -> None:
            self.engine.band = None
            if answer is not None:
                then(answer)
            elif not self.busy:
                self._reset_scan()

        self.app.push_screen(dialog, answered)

    def _guide(self) -> Guide | None:
        """While the needle leads the hand."""
        return self.turning.guide if self.engine.live and not self._link_lost else None

    def _show_cue(self) -> None:
        if view := self.dashboard.view:
            live_cue = self.turning.cue if self._guide() else self._after_pass.cue
            self.dashboard.instruction.show(live_cue or cue_for(view))

    def _state_to_offer(self) -> tuple[UnitState, ScrewOffer]:
        if self._guide():
            return self.turning.offer(self.view.advised_state, self._hands.counted())
        if inferred := self._after_pass.state:
            return inferred, "estimated"
        return self._hands.counted() or self.view.advised_state, "advised"

    def _ask_state(self, state: UnitState, screw: ScrewOffer, with_frequency: bool = False) -> None:
        self.turning.asked = False
        if not self._refuses_open_lid():
            typed = with_frequency or not self.view.can_measure
            form = ask_what_was_done(self.view, state, with_frequency=typed, screw=screw)
            self.ask(form, lambda answer: self.measure(*answer))

    def _refuses_open_lid(self) -> bool:
        if refused := bool((guide := self._guide()) and guide.guidance.lid_off):
            text = "Close the lid first. If it is closed, l pauses the needle, and Enter then measures"
            self.notify(text, severity="warning")
        return refused

    def _go_on_turning(self) -> None:
        if state := self.turning.due:
            self.measure(state)
        else:
            self._hands.follow(self.turning)

    def _watch_pass(self, seen: Observation | None) -> None:
        had_moved = self._after_pass.moved
        self._after_pass.see(seen)
        if self._after_pass.moved != had_moved and not self.dashboard.scan.value:
            self._reset_scan()

    def _look_away(self) -> None:
        self.turning.look_away()
        self._after_pass.see(None)

    def measure(self, state: UnitState, typed: Typed = None) -> None:
        def carry_out(loop: TuningLoop) -> None:
            loop.accept(self._hands.carry_out(loop.stated or loop.present_state(), state))

        def read(loop: TuningLoop, watch: Watch) -> None:
            if typed is None:
                loop.measure(loop.advised_state(), watch)
            elif typed == "voltage":
                loop.type_voltage(loop.advised_state())
            else:
                loop.type_frequency(loop.advised_state(), typed)

        if self._refuses_open_lid():
            return
        self.dashboard.instruction.show(MEASURING)
        self.submit(read, first=carry_out)

    def _ask_mode(self, question: ModeQuestion) -> None:
        def measure(mode: ModeAnswer) -> None:
            self.submit(lambda loop, watch: loop.measure(loop.advised_state(), watch, mode))

        self.ask(question, measure)
        self.engine.band = question.band

    def _settle_which_unit(self, answer: str) -> None:
        if answer == "this":
            self.action_measure_again()
        else:
            self.submit(lambda loop, _: loop.void("The previous unit was still in the fixture"))

    def _reset_scan(self) -> None:
        """The field takes every letter, so it makes way while `m` is wanted."""
        view = self.dashboard.view
        self.dashboard.offer_scan(
            bool(view and self._intake.awaits_serial(view)) and not self._after_pass.moved
        )
