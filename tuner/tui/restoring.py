"""Offer to put back the settings that an abrupt end left changed."""

import queue
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

from textual.app import App

from tuner.text import one_line
from tuner.tui.dialogs import Choice
from tuner.workflow.measuring.attendant import Attendant, attended_by

_OPTIONS = (
    ("Put them back", True),
    ("Forget them: it has been set up again since", False),
    ("Ask next time", None),
)


@contextmanager
def attending(app: App[None]) -> Iterator[None]:
    answers: queue.SimpleQueue[bool | None] = queue.SimpleQueue()

    def ask(text: str) -> bool | None:
        title = "Restore the instrument's settings?"
        with suppress(RuntimeError):  # the app's event loop has closed
            if app.call_later(lambda: app.push_screen(Choice(title, one_line(text), _OPTIONS), answers.put)):
                return answers.get()
        return None

    try:
        with attended_by(Attendant(ask, partial(app.notify, severity="warning", timeout=20, markup=False))):
            yield
    finally:
        answers.put(None)  # for a question that is still open
