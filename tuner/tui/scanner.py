"""Hold keys back until it is known whether they are a barcode."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable

from textual.app import App
from textual.events import Key
from textual.widgets import Input

from tuner.text import one_line, shorten
from tuner.tui.burst import ETX, SCANNER_GAP_S, STUTTER_S, STX, TAKES_SCAN, Burst, character_of

__all__ = ["TAKES_SCAN", "Scanner"]

# A key is held back this long, in case a scan follows it. Typing and the view's keys can be taken back.
_HOLD_S, _BRIEF_HOLD_S = 0.035, 0.015
_PAUSE_S = 1.0  # the rest of a barcode joins its start within this
_LATE_TAIL_S = 4.0  # and until this it is refused
_ENDS = ("enter", "ctrl+j", "tab", ETX)
# Some terminals report these by themselves. Windows 10's console sends a zero for Shift, which reads as ^@.
_MODIFIERS = ("_shift", "_control", "_alt", "caps_lock", "ctrl+@")


class Scanner:
    """Stands between the terminal's keys and the app. Each reaches `press`, or else is part of a scan."""

    def __init__(
        self,
        app: App[None],
        press: Callable[[Key], Awaitable[None]],
        scanned: Callable[[str], Awaitable[None]],
    ) -> None:
        self._app, self._press, self._scanned = app, press, scanned
        self._burst: Burst | None = None
        self._restore_entry: Callable[[], None] = lambda: None
        self._scan_end: Key | None = None  # of the last scan
        self._edited: tuple[Input | None, float] = (None, -math.inf)  # by a key such as Backspace, and when
        self._command: tuple[Key, object] | None = None  # the last one, and where it was pressed
        self._unended = (-math.inf, False)  # when a barcode's start may have stopped; whether it was taken

    @property
    def holds_keys(self) -> bool:
        return self._burst is not None and self._burst.passed < len(self._burst.keys)

    async def take(self, key: Key, *, at_bench: bool, serial_pattern: str | None) -> None:
        if key.key.endswith(_MODIFIERS):
            return
        hold_s = SCANNER_GAP_S if at_bench else _HOLD_S  # a stray key costs most at the bench
        if self._burst and not self._joins(self._burst, key, hold_s):
            await self._finish(None)
        if key.key in _ENDS:
            await self._end_with(key)
        elif character_of(key) is None or (self._burst is None and key.key in ("space", "plus", "minus")):
            await self._finish(None)
            self._edited = (self._entry, key.time)
            await self._press(key)
        else:
            burst = self._burst = self._burst or self._begin(key, serial_pattern)
            alone = not burst.keys or key.time - burst.keys[-1].time > STUTTER_S
            burst.keys.append(key)
            burst.are_commands.append(not self._entry and key.key in self._app.screen.active_bindings)
            harmless = self._entry or key.key in getattr(self._app.screen, "HARMLESS_KEYS", ())
            self._after((_BRIEF_HOLD_S if harmless else hold_s) if alone else STUTTER_S, self._on_quiet, key)

    async def flush(self) -> None:
        """Before a click or a paste, which must not overtake the keys."""
        await self._finish(None)

    @property
    def _entry(self) -> Input | None:
        return self._app.focused if isinstance(self._app.focused, Input) else None

    @property
    def _place(self) -> object:
        return self._app.screen, self._app.focused

    def _joins(self, burst: Burst, key: Key, hold_s: float) -> bool:
        acted = burst.are_commands[-1] and not self.holds_keys
        return key.key != STX and key.time - burst.keys[-1].time <= (hold_s if acted else _PAUSE_S)

    def _begin(self, key: Key, serial_pattern: str | None) -> Burst:
        edited, edited_s = self._edited
        if entry := self._entry:
            text, selection = entry.value, entry.selection

            def restore() -> None:
                entry.value, entry.selection = text, selection

            self._restore_entry = restore
        return Burst(
            entry, bool(entry and entry is edited and key.time - edited_s < _PAUSE_S), serial_pattern
        )

    def _after(self, wait_s: float, then: Callable[[Burst], Awaitable[object]], last: Key) -> None:
        """Unless another key has come by then."""
        loop, due_s = asyncio.get_running_loop(), time.perf_counter() + wait_s

        async def run() -> None:
            if self._burst and self._burst.keys[-1] is last:
                await then(self._burst)

        def wake() -> None:
            if (left_s := due_s - time.perf_counter()) > 0:  # on Windows, timers fire up to 31 ms early
                loop.call_later(left_s, wake)
            else:  # if the screen has stalled, the rest of a scan may be waiting behind this timer
                loop.call_later(0.001, self._app.call_later, run)

        loop.call_later(wait_s, wake)

    async def _on_quiet(self, burst: Burst) -> None:
        self._after(_PAUSE_S, lambda _: self._finish(None), burst.keys[-1])
        several = len({key.key for key in burst.keys[burst.passed :]}) > 1
        if not (burst.keys[0].key == STX or burst.is_scan(None) or (several and not self._entry)):
            await self._pass_on(burst)

    async def _end_with(self, key: Key) -> None:
        last = self._scan_end
        # CR LF, or CR ETX. The same key again, or a Tab, is more likely a person's.
        within_s = STUTTER_S if last and key.key in (last.key, "tab") else _PAUSE_S
        trailing = self._burst is None and last and key.time - last.time < within_s
        if trailing or await self._finish(key):
            self._scan_end = key
        else:
            await self._press(key)

    async def _finish(self, end: Key | None) -> bool:
        """Whether it was a scan, or a part of one."""
        burst, self._burst = self._burst, None
        if burst is None:
            return False
        is_scan = burst.is_scan(end)
        is_tail = end is not None and self._is_late_tail(burst, end)
        names_unit = burst.in_serial_field or not (burst.entry or any(burst.are_commands))
        self._unended = (burst.keys[-1].time if not end and (is_scan or names_unit) else -math.inf, is_scan)
        if not (is_scan or is_tail):
            await self._pass_on(burst)
            return False
        if burst.entry and burst.passed:
            self._restore_entry()
        if is_tail:
            self._refuse(burst.text)
        else:
            await self._hand_over(burst, burst.serial(end))
        return True

    def _is_late_tail(self, burst: Burst, end: Key) -> bool:
        """It would fill in the form that its start opened, or replace its start in the serial field."""
        stopped_s, was_scan = self._unended
        late = burst.keys[0].time - stopped_s < _LATE_TAIL_S
        whole = burst.framed or burst.matches(burst.serial(end))
        return late and not whole and burst.is_fast(end) and burst.is_scan(end) != was_scan

    async def _hand_over(self, burst: Burst, serial: str) -> None:
        """A command just before a scan may have been the barcode's first character."""
        command, place = self._command or (burst.keys[0], None)
        if 0 < burst.keys[0].time - command.time <= _PAUSE_S and not (burst.framed or burst.matches(serial)):
            if burst.matches(whole := f"{command.character}{serial}"):
                serial = whole
            elif place == self._place:
                self._refuse(serial)
                return
            else:  # it opened something, as it does for a person who then scans
                doubt = f'Check the serial number: "{command.character}" came just before it'
                self._app.notify(doubt, severity="warning", markup=False)
        await self._scanned(serial)

    def _refuse(self, text: str) -> None:
        if (entry := self._entry) and entry.has_class(TAKES_SCAN):
            entry.clear()
        doubt = f'"{shorten(one_line(text))}" may be only the end of a barcode. Scan it again'
        self._app.notify(doubt, severity="error", markup=False)
        self._app.bell()

    async def _pass_on(self, burst: Burst) -> None:
        waiting, burst.passed = range(burst.passed, len(burst.keys)), len(burst.keys)
        for index in waiting:
            if burst.are_commands[index]:
                self._command = (burst.keys[index], self._place)
            await self._press(burst.keys[index])
