"""What Windows does differently: closing the console, and wildcards in arguments."""

import _thread
import ctypes
import glob
import inspect
import os
import re
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

ON_WINDOWS = sys.platform == "win32"

_CLOSING_EVENTS = (2, 5, 6)  # the window is closed, the user logs off, the computer shuts down
_GRACE_S = 4.5  # Windows allows 5
_FILE_METAVARS = ("FILE...", "PATH", "PATH_OR_URL")  # of the names that are taken as plain text


@contextmanager
def unwinding_when_the_console_closes() -> Iterator[None]:
    """Windows ends the process as soon as its handler returns, so the handler waits for this block."""
    if not ON_WINDOWS:
        yield
        return
    unwound = threading.Event()

    def on_event(event: int) -> bool:
        if event not in _CLOSING_EVENTS:
            return False
        _thread.interrupt_main(signal.SIGTERM)
        unwound.wait(_GRACE_S)
        return True

    windows: Any = ctypes
    handler = windows.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)(on_event)
    windows.windll.kernel32.SetConsoleCtrlHandler(handler, True)
    try:
        yield
    finally:
        unwound.set()
        windows.windll.kernel32.SetConsoleCtrlHandler(handler, False)


def expand_file_names(command: Any) -> None:
    """Windows' shells leave ~ and wildcards to the program. No other argument is touched."""
    if not (ON_WINDOWS and (run := command.callback)):
        return
    paths = [
        name for name, each in inspect.signature(run).parameters.items() if "pathlib." in str(each.annotation)
    ]
    names = [each.name for each in command.params if each.name in paths or each.metavar in _FILE_METAVARS]

    def run_expanded(**values: Any) -> Any:
        for name in names:
            if isinstance(given := values[name], list | tuple):
                values[name] = [type(each)(found) for each in given for found in _expanded(str(each))]
            elif given and len(found := _expanded(str(given))) == 1:
                values[name] = type(given)(found[0])
        return run(**values)

    command.callback = run_expanded


def _expanded(name: str) -> list[str]:
    if "://" in name or os.path.lexists(name):
        return [name]
    name = os.path.expandvars(re.sub(r"^~(?=[\\/]|$)", lambda _: os.path.expanduser("~"), name))  # noqa: PTH111
    return sorted(glob.glob(name, recursive=True)) or [name]  # noqa: PTH207
