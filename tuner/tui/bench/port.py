"""What the parts of the bench screen may ask of it."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

from textual.app import App

from tuner.tui.bench.dashboard import Dashboard
from tuner.tui.bench.engine import Preparation, Task
from tuner.tui.dialogs import Dialog
from tuner.workflow.tuning.readings import Typed, UnitState
from tuner.workflow.tuning.view import BenchView

Answer = TypeVar("Answer")


class Bench(Protocol):
    busy: bool
    dashboard: Dashboard

    @property
    def app(self) -> App[Any]: ...
    @property
    def view(self) -> BenchView: ...
    def submit(self, task: Task, first: Preparation | None = None) -> None: ...
    def ask(self, dialog: Dialog[Answer], then: Callable[[Answer], None]) -> None: ...
    def measure(self, state: UnitState, typed: Typed = None) -> None: ...
    def action_enter_state(self) -> None: ...
