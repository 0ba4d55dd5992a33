"""The one thread that touches the instrument and the database. It reports by posting messages."""

import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from textual.message import Message

from tuner.errors import Cancelled, DrtuneError, InstrumentFault, RecordsError
from tuner.records.errors import StaleUnit, UnitExists
from tuner.workflow.measuring.observation import Observation
from tuner.workflow.measuring.progress import Progress, Watch
from tuner.workflow.measuring.sweeper import Band
from tuner.workflow.tuning.elsewhere import catch_up, is_outdated
from tuner.workflow.tuning.loop import TuningLoop
from tuner.workflow.tuning.setup import Setup, open_loop
from tuner.workflow.tuning.view import BenchView, view_of

Task = Callable[[TuningLoop, Watch], object]  # a Message that it returns is posted
Preparation = Callable[[TuningLoop], object]

RETRY_S = 1.0
FRAME_S = 1 / 26
_IDLE_S = 0.2
_PROGRESS_S = 0.1
_LONGEST_DRAWING_S = 0.5  # word that a frame is drawn is lost if a dialog closes at that moment
RECORDS_S = 2.0  # between looks for changes from other stations
_RECORDS_AFTER_FAULT_S = 60.0  # each look at a dead server holds up the needle


@dataclass
class Finished(Message):
    """A task is over, and what it recorded is committed."""

    view: BenchView | None
    error: DrtuneError | None = None


@dataclass
class FollowUp(Message):
    """What a task wants done on the screen, once its view is shown."""

    call: Callable[[], object]


@dataclass
class ChangedElsewhere(Message):
    """The loop keeps its old copy, so that an answer to the old view is refused, until `reload` is run."""


@dataclass
class Progressed(Message):
    stage: str
    share: float


@dataclass
class Frame(Message):
    """A live look at the mode; None while it is lost."""

    observation: Observation | None
    at_s: float  # on the monotonic clock


@dataclass
class Surveyed(Message):
    """A live look at every mode in the engine's `band`."""

    modes_hz: tuple[float, ...]


@dataclass
class LinkChanged(Message):
    fault: InstrumentFault | None


@dataclass
class Stopped(Message):
    error: Exception


def reload(loop: TuningLoop, _: Watch) -> None:
    if is_outdated(loop):
        raise Reloaded(catch_up(loop))


class Reloaded(RecordsError):
    title = "Changed elsewhere"


class Engine(threading.Thread):
    def __init__(self, setup: Setup, post: Callable[[Message], object]) -> None:
        super().__init__(name="drtune-bench")
        self.live = True
        self.band: Band | None = None  # while it is set, this is swept in place of the one mode
        self.fatal: Exception | None = None
        self.frame_shown = threading.Event()  # frames must not pile up behind a slow terminal
        self.frame_shown.set()
        self._setup, self._post_message = setup, post
        self._tasks: queue.SimpleQueue[tuple[Task, Preparation | None, threading.Event] | None] = (
            queue.SimpleQueue()
        )
        self._task_cancel, self._frame_cancel = threading.Event(), threading.Event()
        self._stopping = threading.Event()
        self._view: BenchView | None = None
        self._link_lost = False
        self._frame_at_s = self._progress_at_s = self._records_due_s = 0.0

    def submit(self, task: Task, first: Preparation | None = None) -> None:
        """`first` runs once; `task` again after each instrument fault, until it is cancelled."""
        self._task_cancel = threading.Event()
        self._tasks.put((task, first, self._task_cancel))
        self._frame_cancel.set()

    def cancel(self) -> None:
        self._task_cancel.set()
        self._frame_cancel.set()

    def stop(self) -> None:
        self._stopping.set()
        self.cancel()
        self._tasks.put(None)

    def run(self) -> None:
        try:
            with open_loop(self._setup) as loop:
                self._serve(loop)
        except Exception as error:  # handed to the main thread, which reports it
            self.fatal = error
            self._post(Stopped(error))

    def _post(self, message: Message) -> None:
        with suppress(RuntimeError):  # the app's event loop has closed
            self._post_message(message)

    def _serve(self, loop: TuningLoop) -> None:
        pause_s = _IDLE_S
        while not self._stopping.is_set():
            self._frame_cancel.clear()
            try:
                job = self._tasks.get(timeout=pause_s)
            except queue.Empty:
                self._watch_records(loop)
                pause_s = self._survey(loop, band) if (band := self.band) else self._follow(loop)
                continue
            if job:
                self._perform(loop, *job)
                pause_s = FRAME_S

    def _perform(
        self, loop: TuningLoop, task: Task, first: Preparation | None, cancel: threading.Event
    ) -> None:
        answer, error, view = None, None, None
        try:
            if first:
                first(loop)
            answer = self._until_connected(loop, task, Watch(cancel, self._progress))
        except DrtuneError as refusal:
            error = refusal
        try:
            self._view = view = view_of(loop, self._view, with_lot=self._setup.lot_run)
        except DrtuneError as refusal:
            error = error or refusal
        self._post(Finished(view, error))
        if isinstance(answer, Message):
            self._post(answer)

    def _until_connected(self, loop: TuningLoop, task: Task, watch: Watch) -> object:
        try:
            while True:
                try:
                    return task(loop, watch)
                except (StaleUnit, UnitExists) as refusal:
                    raise Reloaded(f"Your last entry was not recorded. {catch_up(loop)}") from refusal
                except InstrumentFault as fault:
                    if not fault.retryable:
                        raise
                    self._set_link(fault)
                    if watch.cancel.wait(RETRY_S):
                        raise Cancelled(
                            "Stopped waiting for the instrument. Nothing was recorded."
                        ) from fault
        finally:
            self._set_link(None)

    def _watch_records(self, loop: TuningLoop) -> None:
        if time.monotonic() < self._records_due_s or not (loop.unit and loop.unit.outcome == "open"):
            return
        pause_s = RECORDS_S
        try:
            if is_outdated(loop):
                self._post(ChangedElsewhere())
        except DrtuneError:  # the next reading will report it
            pause_s = _RECORDS_AFTER_FAULT_S
        self._records_due_s = time.monotonic() + pause_s

    def _follow(self, loop: TuningLoop) -> float:
        """One live frame; gives the time to wait before the next."""
        last = loop.observation
        if not (self.live and loop.can_measure and last):
            return _IDLE_S
        if not self.frame_shown.is_set() and time.monotonic() < self._frame_at_s + _LONGEST_DRAWING_S:
            return FRAME_S / 10
        began_s = time.monotonic()
        try:
            seen = loop.follow(last, Watch(self._frame_cancel))
        except InstrumentFault as fault:
            self._set_link(fault)
            return RETRY_S
        except Cancelled:
            return FRAME_S
        except DrtuneError:
            seen = None
        self._set_link(None)
        self.frame_shown.clear()
        self._frame_at_s = time.monotonic()
        self._post(Frame(seen, self._frame_at_s))
        return max(0.001, FRAME_S - (time.monotonic() - began_s)) if seen else _IDLE_S

    def _survey(self, loop: TuningLoop, band: Band) -> float:
        if self.live and loop.meter:
            with suppress(DrtuneError):  # the measurement that follows will report it
                modes = loop.meter.survey(band, Watch(self._frame_cancel)).modes
                self._post(Surveyed(tuple(mode.resonance.f0_hz for mode in modes)))
        return _IDLE_S

    def _set_link(self, fault: InstrumentFault | None) -> None:
        if fault or self._link_lost:
            self._post(LinkChanged(fault))
        self._link_lost = fault is not None

    def _progress(self, progress: Progress) -> None:
        if (now_s := time.monotonic()) - self._progress_at_s > _PROGRESS_S:
            self._progress_at_s = now_s
            self._post(Progressed(progress.text, progress.share))
