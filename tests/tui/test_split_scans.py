"""Barcodes as Windows' console and Remote Desktop deliver them."""

import asyncio
import time

import pytest
from textual._xterm_parser import XTermParser
from textual.app import App
from textual.events import Key
from textual.widgets import Input

from tests.tui.rig import real_bench, running
from tuner.records import open_records
from tuner.tui.dialogs import Form
from tuner.tui.scanner import TAKES_SCAN, Scanner


class Station(App):
    """Notes what the scanner makes of the keys."""

    BINDINGS = [(key, f"command('{key}')") for key in "vdqm"]  # noqa: RUF012

    def __init__(self, field=None, pattern=None):
        super().__init__()
        self.field, self.pattern, self.inputs, self.doubts = field, pattern, [], []
        self.scanner = Scanner(self, super().on_event, self._scanned)

    def compose(self):
        if self.field:
            yield Input("2.450 mm") if self.field == "length" else Input(classes=TAKES_SCAN)

    async def on_event(self, event):
        if isinstance(event, Key) and not event.is_forwarded:
            await self.scanner.take(event, at_bench=True, serial_pattern=self.pattern)
        else:
            await super().on_event(event)

    async def _scanned(self, serial):
        self.inputs.append(("serial", serial))

    def on_input_submitted(self, event):
        self.inputs.append((self.field, event.value))

    def action_command(self, key):
        self.inputs.append(("command", key))

    def notify(self, message, **_):
        self.doubts.append(message)


async def send(app, *parts):
    """Text arrives in a bundle, and a number is a pause. The keys' times do not depend on the machine."""
    now_s = time.monotonic()
    for part in parts:
        if not isinstance(part, str):
            now_s += part
            await asyncio.sleep(min(part, 0.15))  # long enough for what is held back to be handed on
            continue
        for event in XTermParser().feed(part):
            event.time = now_s
            app.post_message(event)


async def received(*parts, count=1, **station):
    async with Station(**station).run_test() as pilot:
        app = pilot.app
        await send(app, *parts)
        async with asyncio.timeout(30):
            while len(app.inputs + app.doubts) < count:
                await pilot.pause(0.01)
        await pilot.pause(0.02)
        if app.field == "length" and "length" not in dict(app.inputs):
            assert app.query_one(Input).selected_text == "2.450 mm"
        return app.inputs + [("doubt", None)] * len(app.doubts)


@pytest.mark.parametrize("serial", ["SN-0042", "DRO-0042", "24017B03"])
async def test_the_zero_that_windows_10_sends_for_shift_is_no_key(serial):
    typed = "".join("\0" * each.isupper() + each for each in serial)
    assert await received(typed + "\r") == [("serial", serial)]


@pytest.mark.parametrize("field", [None, "serial", "length"])
@pytest.mark.parametrize("at", [1, 3, 5, 6, 7])
async def test_a_pause_anywhere_leaves_one_barcode(field, at):
    scan = "SN-0042\r"
    assert await received(scan[:at], 0.9, scan[at:], field=field) == [("serial", "SN-0042")]


@pytest.mark.parametrize(
    "parts",
    [
        ("qd", 0.3, "-0", 0.3, "42\r"),
        ("\x02", 0.3, "qd-042\r", 0.3, "\x03"),
        ("qd-04", 0.3, "2"),
        ("qd-042", 0.6, "qd-042"),
    ],
)
async def test_several_pauses_framing_no_end_and_a_second_scan(parts):
    assert await received(*parts) == [("serial", "qd-042")]


async def test_commands_in_one_bundle_are_no_serial_number():
    assert await received("vd\r", count=2) == [("command", "v"), ("command", "d")]


@pytest.mark.parametrize(("pattern", "then"), [(None, ("doubt", None)), (r"dro-\d+", ("serial", "dro-42"))])
async def test_a_first_character_that_has_acted_as_a_command_is_not_just_lost(pattern, then):
    assert await received("d", 0.3, "ro-42\r", pattern=pattern, count=2) == [("command", "d"), then]


async def test_the_pattern_tells_a_stray_key_from_the_barcode():
    assert await received("z", 0.5, "SN-42\r", pattern=r"SN-\d+") == [("serial", "SN-42")]


@pytest.mark.parametrize(
    ("field", "head", "tail"), [("serial", "SN-", "0042\r"), ("serial", "S", "N-0042\r")]
)
async def test_a_tail_that_comes_too_late_is_refused(field, head, tail):
    assert await received(head, 2, tail, field=field) == [("doubt", None)]


@pytest.mark.parametrize(
    ("field", "parts", "text"),
    [
        ("length", ("2.", 0.3, "452\r"), "2.452"),
        ("serial", ("S", 0.2, "N", 0.2, "1", 0.2, "\x7f", 0.2, "42\r"), "SN42"),
    ],
)
async def test_typing_that_arrives_in_bundles_stays_whole(field, parts, text):
    assert await received(*parts, field=field) == [(field, text)]


async def test_a_timer_that_fires_early_lets_no_key_through(monkeypatch):
    """With a clock that steps by 15.6 ms, asyncio's timers fire up to two steps early."""
    loop, pressed_s = asyncio.get_running_loop(), []

    async def press(_):
        pressed_s.append(time.perf_counter())

    async with Station().run_test() as pilot:
        call_later = loop.call_later
        monkeypatch.setattr(loop, "call_later", lambda s, *rest, **k: call_later(s - 0.0312, *rest, **k))
        began_s = time.perf_counter()
        await Scanner(pilot.app, press, None).take(Key("q", "q"), at_bench=True, serial_pattern=None)
        while not pressed_s:
            await asyncio.sleep(0.01)
        monkeypatch.undo()
    assert pressed_s[0] - began_s >= 0.06


@pytest.mark.parametrize(("pause_s", "serial"), [(0.3, "SN-0042"), (2, "SN-004")])
async def test_a_last_digit_never_becomes_the_length(tmp_path, pause_s, serial):
    setup = real_bench(tmp_path / "lot.sqlite", lot="L1").setup
    async with running(setup) as ui:
        await ui.shows(Form)
        await ui.press("escape")
        await ui.idle()
        if pause_s > 1:
            await send(ui.app, "SN-004")
            await ui.until(lambda: ui.view.serial == serial)
            await ui.shows(Form)
            await send(ui.app, "2\r")
            await ui.until(lambda: any("Scan it again" in each.message for each in ui.app._notifications))
        else:
            await send(ui.app, "SN-004", pause_s, "2\r")
        await ui.until(lambda: ui.view.serial == serial)
        await ui.shows(Form)
        assert ui.app.screen.query_one("#length").value == "2.450 mm"
    with open_records(setup.database) as records:
        assert not list(records.iter_units())
