import asyncio
import json
import os
import threading
from contextlib import asynccontextmanager

import pytest
from textual.app import App

from tests.records.samples import advice, finish, reading, start, swept
from tuner.records import Records, open_records
from tuner.tui.records import RecordsScreen


@pytest.fixture
def line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with open_records(os.environ["DRTUNE_DB"]) as records:
        finish(records, "[b]old\x1d1", lot="Z")
        records.add_step(start(records, "waits"), reading(-3e8), advice("grind"))
        records.add_step(start(records, "twice"), reading(), advice("reject"), **swept(9.9e9))
        unit = start(records, "twice", rework=True)
        records.add_step(unit, reading(screw_inferred=True), advice("done"), **swept())
        start(records, "unmeasured")
        yield records


class Browser:
    def __init__(self, pilot, screen):
        self.pilot, self.screen, self.press = pilot, screen, pilot.press

    async def until(self, condition):
        async with asyncio.timeout(60):  # only a failing test waits this long
            while not condition():
                await asyncio.sleep(0.02)

    async def lists(self, *names):
        table = self.screen.table
        await self.until(lambda: [getattr(each, "serial", each.lot) for each in table.items] == list(names))

    async def says(self, words):
        await self.until(lambda: words in str(self.screen.notice.content))


@asynccontextmanager
async def browsing(size=(80, 24)):
    app, screen = App(), RecordsScreen(os.environ["DRTUNE_DB"])
    async with app.run_test(size=size) as pilot:
        await app.push_screen(screen, app.exit)
        yield Browser(pilot, screen)


async def test_what_waits_at_the_grinder_is_resumed(line):
    async with browsing() as browser:
        await browser.lists("unmeasured", "twice", "waits", "[b]old\x1d1")
        assert browser.screen.table.get_row_at(3)[0].plain == "[b]old\ufffd1"
        await browser.press("2")
        await browser.lists("unmeasured", "waits")
        await browser.press("3")
        await browser.lists("waits")
        assert browser.screen.table.get_row_at(0)[-1].plain == advice().instruction
        await browser.press("r")
    assert browser.pilot.app.return_value == ("waits", "A")


async def test_a_search_leads_to_every_attempts_steps_and_sweeps(line, monkeypatch):
    async with browsing((160, 48)) as browser:
        await browser.says("4 units")
        answer, newest_units = threading.Event(), Records.newest_units
        monkeypatch.setattr(
            Records, "newest_units", lambda *a, **k: answer.wait(60) and newest_units(*a, **k)
        )
        await browser.press("/", "W", "I", "enter", "r")  # the old list is still there, and must not be used
        answer.set()
        await browser.lists("twice")
        view = browser.screen.unit_view
        await browser.press("enter")
        await browser.until(lambda: view.chart.figure.x_limits == pytest.approx((10.225, 10.275)))
        assert [cell.plain for cell in view.history.get_row_at(1)[:3]] == ["2.1", "2.300", "≈0.000"]
        await browser.press("up")
        await browser.until(lambda: view.chart.figure.x_limits == pytest.approx((9.875, 9.925)))
        await browser.press("escape", "escape")
        await browser.says("4 units")
        await browser.press("escape")
    assert browser.pilot.app.return_value is None


async def test_a_lot_is_reported_opened_and_exported(line, tmp_path):
    (tmp_path / "mine.json").write_text("[1]")
    async with browsing() as browser:
        await browser.press("4")
        await browser.lists("A", "Z")
        await browser.press("p")
        await browser.says("lot_A.html")
        await browser.press("enter")
        await browser.lists("unmeasured", "twice", "waits")
        await browser.press("e")
        for name in ("mine.json", "a.json"):  # the form stays open on the first
            browser.pilot.app.screen.query_one("Input").value = name
            await browser.press("enter")
        await browser.says("Wrote 3 rows")
    assert [row["outcome"] for row in json.loads((tmp_path / "a.json").read_text())] == [
        "open",
        "pass",
        "open",
    ]
    assert (tmp_path / "mine.json").read_text() == "[1]"
    assert "Lot report" in (tmp_path / "lot_A.html").read_text("utf-8")


async def test_the_next_page_comes_when_the_end_is_in_view(line, monkeypatch):
    monkeypatch.setattr("tuner.tui.records.screen.PAGE_ROWS", 3)
    async with browsing((80, 7)) as browser:
        await browser.says("The newest 3 units")
        await browser.press("down", "down")
        await browser.lists("unmeasured", "twice", "waits", "[b]old\x1d1")
        assert browser.screen.table.chosen.serial == "waits"


async def test_no_records_is_said_and_none_are_made(tmp_path):
    async with browsing() as browser:
        await browser.says("no records yet")
        await browser.press("r", "p", "e", "enter")
        assert browser.pilot.app.screen is browser.screen
    assert not list(tmp_path.iterdir())


async def test_a_scan_finds_its_own_unit_in_any_lot_and_state(line):
    finish(line, "wait", lot="Z")
    start(line, "await")
    async with browsing() as browser:
        await browser.press("3")
        await browser.lists("waits")
        browser.screen.scanned("wait")
        await browser.lists("wait")
        browser.screen.scanned("WAIT")  # no unit has that name, so the like ones are shown
        await browser.lists("await", "wait", "waits")


@pytest.mark.parametrize("width", [80, 120])
async def test_long_names_cut_nothing_short(line, width):
    line.add_step(start(line, "s" * 40, "l" * 40), reading(), advice("grind"))
    async with browsing((width, 24)) as browser:
        await browser.says("5 units")
        table = browser.screen.table
        serial, lot, *_, action = ("".join(cell.plain.split()) for cell in table.get_row_at(0))
        assert (serial, lot, action) == ("s" * 40, "l" * 40, "Grindto2.250mm(remove50µm)")
        assert sum(column.get_render_width(table) for column in table.ordered_columns) < width
