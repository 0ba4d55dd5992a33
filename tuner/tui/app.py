"""The application: its first screen, help, the command palette, and a clean way out."""

import gc
import sys
from collections.abc import Iterable
from contextlib import ExitStack
from functools import partial
from typing import ClassVar

from textual import events
from textual.app import App, SystemCommand
from textual.binding import Binding, BindingType
from textual.screen import Screen
from textual.widgets import Input

from tuner.errors import DrtuneError
from tuner.text import clean_name, one_line, shorten
from tuner.tui.bench.engine import Engine
from tuner.tui.bench.screen import BenchScreen
from tuner.tui.dialogs import Page
from tuner.tui.launcher import Launcher
from tuner.tui.restoring import attending
from tuner.tui.scanner import TAKES_SCAN, Scanner
from tuner.tui.start.screen import StartScreen
from tuner.workflow.tuning.setup import Setup

_KEYS_EVERYWHERE = (
    ("^p", "Search all commands"),
    ("^t", "Light or dark"),
    ("^q", "Quit; the analyser gets its settings back"),
)


class DrtuneApp(App[None]):
    TITLE = "drtune"
    CSS_PATH = "app.tcss"
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (120, "-wide")]  # noqa: RUF012
    VERTICAL_BREAKPOINTS = [(0, "-short"), (40, "-tall")]  # noqa: RUF012
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("question_mark,f1", "help", "Help", key_display="?", tooltip="Show the keys"),
        Binding("ctrl+t", "toggle_dark", "Light or dark", show=False, tooltip="Switch the theme"),
        Binding("ctrl+c", "quit", "Quit", show=False, priority=True, system=True),
    ]

    def __init__(self, start: Setup | Launcher, *, live: bool = True, auto_record: bool = False) -> None:
        super().__init__()
        self._start, self._live, self._auto_record = start, live, auto_record
        self.scanner = Scanner(self, super().on_event, self._scanned)
        self.engines: list[Engine] = []
        self._attending = ExitStack()

    def on_unmount(self) -> None:
        self._attending.close()

    def on_mount(self) -> None:
        self._attending.enter_context(attending(self))
        start = self._start
        if isinstance(start, Setup):
            self.push_screen(self._bench(start), lambda _: self.exit())
        else:
            self.push_screen(StartScreen(start, self._bench))

    async def on_event(self, event: events.Event) -> None:
        """Keys go by way of the scanner, so that no screen or dialog takes a barcode for commands."""
        if isinstance(event, events.Key) and not event.is_forwarded:
            bench = self._bench_in_use()
            pattern = bench and bench.dashboard.view and bench.view.job.serial_pattern
            await self.scanner.take(event, at_bench=bench is not None, serial_pattern=pattern or None)
            return
        if isinstance(event, events.MouseDown | events.Paste) and not event.is_forwarded:
            await self.scanner.flush()
            if isinstance(event, events.Paste) and not isinstance(self.focused, Input):
                await self._scanned(clean_name(event.text.strip().partition("\n")[0]))
                return
        await super().on_event(event)

    def _bench_in_use(self) -> BenchScreen | None:
        """On top, or under its dialogs."""
        screen = next((each for each in reversed(self.screen_stack) if not each.is_modal), None)
        return screen if isinstance(screen, BenchScreen) else None

    async def _scanned(self, serial: str) -> None:
        if not serial:
            return
        if isinstance(entry := self.focused, Input) and entry.has_class(TAKES_SCAN):
            entry.value = serial
            await entry.action_submit()
        elif scanned := getattr(self._bench_in_use() or self.screen, "scanned", None):
            scanned(serial)
        else:
            name = shorten(one_line(serial))
            self.notify(f'The barcode "{name}" has no use here', severity="warning", markup=False)

    def _bench(self, setup: Setup) -> BenchScreen:
        screen = BenchScreen(setup, auto_record=self._auto_record)
        screen.engine.live = self._live
        self.engines.append(screen.engine)
        return screen

    def release_instruments(self) -> None:
        """Waits until each has its settings back. Call it however the app ended."""
        self._attending.close()
        for engine in self.engines:
            engine.stop()
        for engine in self.engines:
            if engine.is_alive():
                engine.join()

    def action_help(self) -> None:
        if not isinstance(self.screen, Page):
            keys = [(self.get_key_display(binding), binding.tooltip) for binding in _described(self.screen)]
            self.push_screen(Page("Keys", [*keys, *_KEYS_EVERYWHERE]))

    def get_system_commands(self, screen: Screen[object]) -> Iterable[SystemCommand]:
        for binding in _described(screen):
            run = partial(self.run_action, binding.action, screen)
            yield SystemCommand(
                binding.description, f"{binding.tooltip} ({self.get_key_display(binding)})", run
            )
        yield from super().get_system_commands(screen)


def _described(screen: Screen[object]) -> Iterable[Binding]:
    for binding in screen.BINDINGS:
        if (
            isinstance(binding, Binding)
            and screen.check_action(binding.action.partition("(")[0], ()) is not False
        ):
            yield binding


def run_app(start: Setup | Launcher, *, auto_record: bool = False) -> None:
    app = DrtuneApp(start, auto_record=auto_record)
    gc.freeze()  # a collection that walks all the imported libraries stalls the screen
    gc.set_threshold(10_000)  # a frame's short-lived objects must not set one off
    sys.setswitchinterval(0.001)  # keys must not wait behind a fit in the other thread
    try:
        app.run()
    finally:
        app.release_instruments()
    for engine in app.engines:
        if engine.fatal:
            raise engine.fatal
    if app.return_code:
        raise DrtuneError("the app stopped unexpectedly; every reading it showed is in the records")
