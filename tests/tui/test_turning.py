"""Turn until green. The test plays the hand, by moving a notch."""

import numpy as np
import pytest

from tests.tui.rig import real_bench, running
from tests.workflow.rig import Line
from tuner.cli.demo import demo_setup
from tuner.tui.dialogs import Form

LOW_HZ, TARGET_HZ = 10.238e9, 10.25e9
SCREW_ONLY = """
[target]
{target}
tolerance = "1 MHz"
[screw]
kind = "metal"
pitch = "0.35 mm"
travel = "2.4 mm"
"""


async def glide(ui, line, to_hz):
    for f0_hz in np.linspace(line.oscillator_hz, to_hz, 25):
        line.notches, line.oscillator_hz, frames = [(f0_hz, 2000, 1)], f0_hz, ui.dashboard.frames
        await ui.until(lambda frames=frames: ui.dashboard.frames > frames + 1 or ui.bench.busy)


@pytest.fixture
def line():
    return Line([(LOW_HZ, 2000, 1)], oscillator_hz=LOW_HZ)


@pytest.fixture
def setup(tmp_path, line):
    return real_bench(tmp_path / "bench.sqlite", device=line).setup


async def first_reading(ui):
    await ui.submit(length="2.2")
    await ui.until(lambda: ui.headline == "TURN IN")


async def test_one_key_records_green_with_an_inferred_position(setup, line):
    async with running(setup, (160, 48), live=True) as ui:
        await first_reading(ui)
        assert ui.text("#sentence").startswith("Turn in until green (about ")
        await glide(ui, line, TARGET_HZ + 3e6)
        assert ui.headline == "BACK OUT"
        await ui.until(lambda: " mm in" in ui.screen_text())  # the picture's screw has followed
        await glide(ui, line, TARGET_HZ)
        await ui.until(lambda: ui.headline == "RECORD")
        assert len(ui.view.unit.steps) == 1
        await ui.press("enter")
        await ui.until(lambda: ui.headline == "PASS")
        assert ui.view.step.reading.screw_inferred
        await ui.until(lambda: "≈0." in ui.screen_text())


async def test_a_unit_that_moves_after_its_pass_says_so_and_one_key_reopens_it(tmp_path, line):
    async with running(real_bench(tmp_path / "lot.sqlite", lot="L1", device=line).setup, live=True) as ui:
        await first_reading(ui)
        await glide(ui, line, TARGET_HZ)
        await ui.press("enter")
        await ui.until(lambda: ui.headline == "PASS" and ui.dashboard.scan.has_focus)
        passed_mm = ui.view.step.reading.screw_mm
        line.notches = [(TARGET_HZ - 300e6, 2000, 1)]
        await ui.until(lambda: ui.headline == "NEXT UNIT")
        assert ui.dashboard.scan.has_focus
        line.notches = [(TARGET_HZ, 2000, 1)]
        await ui.until(lambda: ui.headline == "PASS")
        await glide(ui, line, TARGET_HZ + 1.6e6)
        assert ui.headline == "MOVED"
        await ui.press("m")
        await ui.until(lambda: len(ui.view.unit.steps) == 3)
        assert (ui.view.outcome, ui.headline != "PASS") == ("open", True)
        assert ui.view.step.reading.screw_mm > passed_mm


async def test_the_option_records_by_itself(setup, line):
    async with running(setup, live=True) as ui:
        await first_reading(ui)
        await ui.press("a")
        await glide(ui, line, TARGET_HZ)
        await ui.until(lambda: ui.headline == "PASS")


async def test_a_typed_position_is_not_marked_as_inferred(setup, line):
    async with running(setup, live=True) as ui:
        await first_reading(ui)
        await glide(ui, line, TARGET_HZ)
        await ui.press("e")
        await ui.shows(Form)
        assert ui.app.screen.query_one("#screw").value.endswith("(inferred)")
        await ui.submit(screw="in 1 turn 45")
        await ui.idle()
        reading = ui.view.step.reading
        assert (reading.screw_mm, reading.screw_inferred) == (pytest.approx(0.35 * 1.125), False)


@pytest.mark.parametrize("answer", ["", "unknown"])
async def test_green_that_came_unseen_needs_the_unit_confirmed_but_no_count(setup, line, monkeypatch, answer):
    monkeypatch.setattr("tuner.workflow.tuning.turn_guide._LONGEST_BREAK_S", 0.0)
    async with running(setup, live=True) as ui:
        await first_reading(ui)
        await ui.press("a", "l")
        assert ui.headline.startswith("IN ")  # with no needle, the move is counted
        line.notches = [(TARGET_HZ, 2000, 1)]
        await ui.press("l")
        await ui.until(lambda: ui.headline == "RECORD")
        await ui.press("enter")
        await ui.shows(Form)
        assert "Unit A1" in ui.text("#serial") and "flush" not in ui.screen_text()
        await ui.submit(screw=answer)
        await ui.idle()
        assert (ui.view.outcome, ui.view.step.reading.screw_inferred) == ("pass", True)


async def test_a_screw_only_job_on_a_counter_at_the_if(tmp_path):
    job = SCREW_ONLY.format(target='intermediate = "1.25 GHz"\nreference = "11.5 GHz"')
    line = Line(oscillator_hz=1.256e9)  # the oscillator is 6 MHz low
    setup = real_bench(tmp_path / "b.sqlite", device=line, job_text=job, family="counter").setup
    async with running(setup, live=True) as ui:
        await ui.shows(Form)
        assert [entry.name for entry in ui.app.screen.query("Input")] == ["screw"]
        await ui.submit()
        await ui.until(lambda: "live" in ui.dashboard.needle.pointing.caption)
        for shown in ("◀ LOW  -6.0", "IF       1.25", "not measured yet", "Turn in until green"):
            assert shown in ui.screen_text()
        await glide(ui, line, 1.25e9)
        await ui.until(lambda: ui.headline == "RECORD")
        await ui.press("enter")
        await ui.until(lambda: ui.headline == "PASS")
        assert ui.view.step.reading.f0_hz == pytest.approx(TARGET_HZ, abs=1e5)


async def test_the_demo_s_hand_follows_the_needle(tmp_path):
    setup = demo_setup("dro", 0, str(tmp_path / "demo.sqlite"))
    async with running(setup, live=True) as ui:
        await ui.idle()
        await ui.press("space")
        await ui.until(lambda: ui.headline == "TURN IN")
        await ui.press("space")
        await ui.until(lambda: ui.headline == "PASS")
        assert [step.advice.action for step in ui.view.unit.steps] == ["grind", "screw", "done"]
    assert setup.simulated_operator.unit.true_f0_hz == pytest.approx(TARGET_HZ, abs=1e6)


async def test_the_needle_goes_on_when_word_of_a_drawn_frame_is_lost(setup, monkeypatch):
    async with running(setup, live=True) as ui:
        await first_reading(ui)
        monkeypatch.setattr(ui.bench.engine.frame_shown, "set", lambda: None)
        frames = ui.dashboard.frames
        await ui.until(lambda: ui.dashboard.frames > frames + 2)
