"""What every driver shares: reconnecting after a fault, and leaving the instrument as it was found."""

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self

from drivers.errors import InstrumentError, Timeout, UsageError
from drivers.saved_settings import SettingsFile, Undo
from drivers.transport.framing import Link
from drivers.transport.visa_bytes import log

Tick = Callable[[float], None]

SIMULATED = "SIMULATED"  # in the identity of every simulator

_RESTORE_ATTEMPTS = 3


class Instrument(ABC):
    """A connected instrument. Use it from one thread at a time."""

    _sweep_time_margin = 3  # times the expected length

    def __init__(self, link: Link, identity: str, family: str) -> None:
        self.identity = identity
        self.family = family
        self.restore_problem: str | None = None  # after `close`: what could not be put back
        self.caution: str | None = None  # why the settings found may not be the operator's, or be lost
        self._link = link
        self._undo = Undo()
        self._in_step = True
        self._closed = False
        self._busy_until = 0.0
        self._sweep_unfinished = False

    @property
    def simulated(self) -> bool:
        """Whether it is one of this program's simulators, whose readings are not measurements."""
        return SIMULATED in self.identity

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def survey(self, file: SettingsFile | None = None, *, restore: bool = False) -> None:
        """Learn the limits and the operator's set-up. `open_instrument` calls this.

        With `restore`, closing puts back what an earlier run left in the file, too.
        """
        self._undo.file = file
        self._undo.save()
        with self._exchange(None):
            self._survey()
        if restore:
            self._undo.take_over_left()

    def read_settings(self) -> dict[str, str | None]:
        """What a measurement may change, as the instrument answers now. Nothing is set."""
        return {}

    def close(self) -> None:
        """Put the operator's settings back. A fault is logged, not raised: it must not cost a reading."""
        if self._closed:
            return
        try:
            self._restore_or_report()
        except (KeyboardInterrupt, SystemExit):
            self._restore_or_report()  # only a second interruption gives up
            raise
        finally:
            self._closed = True
            self._link.close()
            if self._undo.file:
                self._undo.file.close()

    @abstractmethod
    def _survey(self) -> None: ...

    @abstractmethod
    def _rejoin(self, timeout_s: float) -> None:
        """On a fresh link: pass over late replies, check the identity, and forget the state."""

    def _begin_restoring(self) -> None:  # noqa: B027 - optional
        """Called before the settings go back."""

    def _leave(self) -> None:  # noqa: B027 - optional
        """Called once the settings are back."""

    @contextmanager
    def _exchange(self, cancel: threading.Event | None) -> Iterator[None]:
        """Talk to the instrument. Whatever interrupts, the next exchange starts on a fresh link."""
        if self._closed:
            raise UsageError("This instrument has been closed.")
        self._link.cancel = cancel
        self._link.stop_if_cancelled()
        in_step, self._in_step = self._in_step, False
        try:
            if not in_step:
                self._reconnect()
            yield
        except BaseException:
            self._link.close()
            raise
        self._in_step = True

    def _reconnect(self) -> None:
        self._link.open()
        self._link.clear()
        self._rejoin(self._link.timeout_s + self._busy_s)

    @property
    def _busy_s(self) -> float:
        """How much longer an abandoned sweep may keep the instrument from answering."""
        return max(0.0, self._busy_until - time.monotonic())

    def _run_sweep(
        self,
        trigger: Callable[[], object],
        expected_s: float,
        progress: Tick | None = None,
        after: bytes = b"",
    ) -> None:
        """Trigger, and wait for the reply that ends the sweep to begin."""
        longest_s = self._link.stall_s + self._sweep_time_margin * expected_s
        allowed_s = self._link.timeout_s + longest_s
        self._busy_until = time.monotonic() + longest_s
        self._sweep_unfinished = True
        trigger()
        tick = None if progress is None else lambda waited_s: progress(min(waited_s / expected_s, 0.99))
        ended = self._link.wait(allowed_s, tick, expected_s=expected_s, after=after)
        self._busy_until, self._sweep_unfinished = 0.0, not ended
        if not ended:
            raise Timeout(
                f"The sweep should take {expected_s:.2g} s but had not ended after {allowed_s:.3g} s. "
                "Check the cable, and that the instrument is not waiting for a trigger or showing a "
                "dialogue. If it is only slow, set DRTUNE_TIMEOUT to more seconds."
            )

    def _restore_or_report(self) -> None:
        refused: list[str] = []
        cause = "it refused"
        for attempt in range(1, _RESTORE_ATTEMPTS + 1 if self._undo else 0):
            reached = False
            try:
                with self._exchange(None):
                    reached = True
                    self._restore(refused)
                break
            except InstrumentError as error:
                cause = str(error)
                if not reached and attempt > 1 and isinstance(error, Timeout):
                    break
                if not reached and attempt < _RESTORE_ATTEMPTS:
                    time.sleep(self._link.timeout_s / 20)  # a server that has just dropped us needs a moment
        if left := [*refused, *self._undo]:
            self.restore_problem = f"Could not put back these settings: {', '.join(left)} ({cause})"
            log.warning("%s", self.restore_problem)

    def _restore(self, refused: list[str]) -> None:
        self._begin_restoring()
        # Newest first, so that the sweep resumes last.
        for name in reversed(list(self._undo)):
            if not self._undo.put_back(name):
                refused.append(name)
            del self._undo[name]
        self._leave()
