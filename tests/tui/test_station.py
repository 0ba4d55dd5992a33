"""A station among others, and what its operator is shown."""

from dataclasses import replace

import pytest

from sim.scenarios import SCENARIOS
from tests.tui.rig import running
from tuner.records import UnitName
from tuner.tui.big_text import big_name, big_text
from tuner.tui.dialogs import Form
from tuner.workflow.tuning.elsewhere import catch_up, is_outdated
from tuner.workflow.tuning.loop import Shift
from tuner.workflow.tuning.readings import UnitState
from tuner.workflow.tuning.setup import Setup, open_loop


@pytest.fixture
def setup(tmp_path):
    shift = Shift("L1", "operator-1", "station-1")
    return Setup(
        SCENARIOS["dro"].job_text, str(tmp_path / "u.sqlite"), shift=shift, serial="A1", lot_run=True
    )


def elsewhere(setup, lot="L1"):
    return open_loop(replace(setup, shift=Shift(lot, "operator-2", "station-2")))


def read(loop, length_mm=2.45, f0_hz=9.93e9, rework=False):
    loop.take_up("A1", rework=rework)
    return loop.type_frequency(UnitState(length_mm), f0_hz)


async def first_reading(ui):
    await ui.submit(frequency="9.93 GHz")
    await ui.idle()


async def test_a_reading_from_another_station_replaces_the_instruction_unasked(setup, monkeypatch):
    monkeypatch.setattr("tuner.tui.bench.engine.RECORDS_S", 0.1)
    async with running(setup) as ui:
        await first_reading(ui)
        with elsewhere(setup) as other:
            step = read(other, 2.21, 10.22e9)
        await ui.until(lambda: ui.view.step == step)
        assert ui.text("#sentence") == step.advice.instruction
        assert "operator-2 at station-2 recorded 1 reading." in ui.text("#banner")


@pytest.mark.parametrize("known", [True, False])
async def test_an_answer_to_an_outdated_view_is_refused_once(setup, known):
    async with running(setup) as ui:
        if known:
            await first_reading(ui)
            await ui.press("enter")
        await ui.shows(Form)
        with elsewhere(setup) as other:
            step = read(other)
        await first_reading(ui)
        assert (ui.view.step, ui.view.awaits_reading) == (step, False)
        assert "not recorded" in ui.text("#banner")
        await ui.press("enter")
        await ui.submit(frequency="10.22 GHz", length="2.21")
        await ui.idle()
        assert ui.view.step.number == step.number + 1


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (lambda loop: loop.void("typo"), "operator-2 voided reading 1 (typo)"),
        (lambda loop: loop.close("aborted", "dropped"), "operator-2 closed it as aborted (dropped)"),
        (lambda loop: read(loop, rework=True), "operator-2 at station-2 reworked it"),
        (lambda loop: loop.records.correct_unit(loop.unit, "misread", serial="B2", lot="L2"), 'it was "A1"'),
    ],
)
def test_every_change_from_elsewhere_is_noticed_and_named(setup, change, told):
    with open_loop(setup) as loop, elsewhere(setup) as other:
        read(loop)
        assert not is_outdated(loop)
        other.take_up("A1")
        change(other)
        assert is_outdated(loop)
        assert told in catch_up(loop)
        assert not is_outdated(loop)


async def test_units_of_one_number_with_and_without_a_lot_are_both_resumed(setup):
    for lot in ("", "L1"):
        with elsewhere(setup, lot) as other:
            read(other)
    async with running(replace(setup, shift=Shift(), lot_run=False, resume=True)) as ui:
        await ui.idle()
        assert (ui.view.lot, len(ui.view.unit.steps)) == ("", 1)
        ui.bench._intake.resume(UnitName("A1", "L1"))
        await ui.until(lambda: ui.view.lot == "L1")


async def test_the_operator_sees_one_length_and_one_key_gives_the_comparisons(setup):
    async with running(setup, (120, 36)) as ui:
        await first_reading(ui)
        assert not any(each in ui.screen_text() for each in ("K length", "Estimate", "Textbook"))
        await ui.press("g")
        await ui.until(lambda: "K length" in ui.screen_text())
        assert ui.screen_text().index("For comparison") < ui.screen_text().index("K length")
        await ui.press("enter")
        await ui.submit(frequency="9.2 GHz")
        await ui.idle()
        assert ui.headline == "CHECK"
        assert not any(each in ui.screen_text() for each in ("K length", "Estimate"))


async def test_the_serial_number_is_shown_large_before_anything_is_recorded(setup):
    async with running(replace(setup, serial="sn-0042")) as ui:
        await ui.shows(Form)
        for line in (*big_text("SN-0042", 70, 6), "Unit sn-0042", "OK (Enter)"):
            assert line.strip() in ui.screen_text()
        assert ui.view.unit is None


def test_a_long_name_is_lettered_whole_or_not_at_all():
    assert big_name("0" * 20, 70, 6) == big_text("0" * 17, 70, 3) + big_text("000", 70, 3)
    assert big_name("0" * 40, 70, 6) == []
