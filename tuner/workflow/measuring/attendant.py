"""Whoever is at the computer, for the one question that connecting to an instrument may raise."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass(frozen=True)
class Attendant:
    """Both are called in the thread that connects."""

    # True: put the saved settings back. False: forget them. None: keep them for later.
    ask_to_restore: Callable[[str], bool | None] = lambda _: None
    warn: Callable[[str], None] = lambda _: None


_present = [Attendant()]


def attendant() -> Attendant:
    return _present[-1]


@contextmanager
def attended_by(present: Attendant) -> Iterator[None]:
    """For the whole process, which has one terminal."""
    _present.append(present)
    try:
        yield
    finally:
        _present.remove(present)
