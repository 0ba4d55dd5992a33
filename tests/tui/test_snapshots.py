"""The screens as text. After a deliberate change, run with DRTUNE_UPDATE_SNAPSHOTS=1 and read the diff."""

import os
import re
from pathlib import Path

import pytest

from sim.scenarios import SCENARIOS
from tests.tui.rig import running
from tuner.tui.big_text import big_text
from tuner.workflow.tuning.setup import Setup


def assert_as_saved(name, text):
    path = Path(__file__).with_name("snapshots") / f"{name}.txt"
    text = re.sub(r" +\n", "\n", text)
    if os.environ.get("DRTUNE_UPDATE_SNAPSHOTS"):
        path.write_text(text, encoding="utf-8")
    assert text == path.read_text(encoding="utf-8")


@pytest.mark.parametrize("size", [(80, 24), (160, 48)])
async def test_the_bench_with_no_instrument_after_two_typed_readings(size):
    async with running(Setup(SCENARIOS["dro"].job_text, os.environ["DRTUNE_DB"], serial="A1"), size) as ui:
        await ui.submit(frequency="9.935 GHz")
        await ui.idle()
        await ui.press("enter")
        await ui.submit(frequency="10.2502 GHz", length="2.207", screw="0.75")
        await ui.idle()
        assert ui.view.advice.action == "done"
        assert "■ Puck 2.207 mm" in ui.screen_text()
        ui.dashboard.picture.show(None, "(the picture)")  # its shading turns on the last digit of the field
        await ui.until(lambda: "(the picture)" in ui.screen_text())
        body = ui.screen_text().rsplit("\n", 2)[0]  # the footer is rebuilt at its own pace
        assert_as_saved(f"bench-{size[0]}x{size[1]}", body + "\n")


def test_lettering_shrinks_to_fit():
    assert [len(big_text("PASS", *room)) for room in ((80, 6), (80, 3), (20, 6), (10, 3))] == [5, 3, 3, 1]
