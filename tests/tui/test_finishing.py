"""Lock, slide, soak and varactor in the app. The test plays the operator, through simulated instruments."""

from dataclasses import replace

import numpy as np
import pytest

from tests.tui.rig import real_bench, running
from tests.tui.test_turning import SCREW_ONLY, TARGET_HZ, glide
from tests.workflow.rig import Line, Loop
from tuner.cli.demo import demo_setup
from tuner.tui.dialogs import Form
from tuner.workflow.tuning.setup import InstrumentChoice

JOB = SCREW_ONLY.format(target='frequency = "10.25 GHz"')
VARACTOR = JOB + '[varactor]\nrange = ["1 V", "11 V"]\n'
PHASE_LOCKED = VARACTOR + 'phase_locked = true\nsensitivity = "1 MHz/V"\n'


@pytest.fixture
def database(tmp_path):
    return tmp_path / "bench.sqlite"


async def form(ui):
    await ui.shows(Form)
    return {entry.name: entry.value for entry in ui.app.screen.query("Input")}


async def reading(ui, **typed):
    count = len(ui.view.unit.steps) if ui.view and ui.view.unit else 0
    await ui.submit(**typed)
    await ui.until(lambda: ui.view.unit and len(ui.view.unit.steps) > count)
    await ui.idle()
    return ui.view.step.reading


async def test_a_unit_that_locking_moves_out_is_loosened_and_aimed_off(database):
    line = Line([(TARGET_HZ, 2000, 1)])
    bench = real_bench(database, device=line, scenario="lock")
    async with running(bench.setup, live=True) as ui:
        assert (await form(ui))["lock"] == "no"
        await reading(ui, length="2.2", screw="1")
        assert ui.headline == "LOCK"
        line.notches = [(TARGET_HZ + 2e6, 2000, 1)]
        await ui.press("enter")
        assert next(iter((await form(ui)).items())) == ("lock", "yes")
        assert (await reading(ui)).locked and ui.headline == "LOOSEN"
        line.notches = [(TARGET_HZ, 2000, 1)]
        await ui.press("enter")
        await ui.until(lambda: ui.headline == "OUT SLOWLY")
        await glide(ui, line, ui.view.advice.aim_hz)
        await ui.press("enter")
        await ui.until(lambda: ui.headline == "LOCK")
        last = ui.view.step.reading
        assert (last.locked, last.f0_hz) == (False, pytest.approx(TARGET_HZ - 2e6, abs=0.6e6))


async def test_nothing_is_recorded_while_the_lid_is_off(database):
    bench = real_bench(database, scenario="coupling", seed=0)
    async with running(bench.setup, live=True) as ui:
        await reading(ui)
        await ui.until(lambda: ui.headline == "LID OFF")
        await ui.press("a")
        bench.unit.lid_off = True
        await ui.until(lambda: ui.headline == "SLIDE CLOSER")
        while way := ui.bench.turning.guide.guidance.way:
            bench.unit.slide(0.04 * way)
            frames = ui.dashboard.frames
            await ui.until(lambda frames=frames: ui.dashboard.frames > frames + 1)
        await ui.press("enter", "e", "t", "m")
        assert (ui.headline, ui.app.screen, len(ui.view.unit.steps)) == ("STOP: LID ON", ui.bench, 1)
        bench.unit.lid_off = False
        await ui.until(lambda: len(ui.view.unit.steps) == 2)
        checked = ui.view.step.reading
        assert 900 < checked.q_loaded < 1100 and checked.slide_mm < 0
        assert checked.f0_hz == pytest.approx(bench.unit.true_f0_hz, abs=1e5)


async def test_a_soak_shows_both_figures_and_a_repeat_asks_for_the_temperature(database):
    line = Line([(TARGET_HZ, 2000, 1)])
    job = JOB.replace("[screw]", 'temperatures = ["-40 C", "85 C"]\n[screw]')
    async with running(real_bench(database, device=line, job_text=job).setup) as ui:
        await reading(ui, screw="1")
        at_c = ui.view.advice.temperature_c
        assert ui.headline == f"SOAK AT {at_c:g}°C"
        line.notches = [(TARGET_HZ - 0.4e6, 2000, 1)]
        await ui.press("enter")
        assert (await reading(ui)).temperature_c == at_c
        assert f"GHz at {at_c:g} °C, corrected to 10.2" in ui.screen_text()
        await ui.press("m")
        assert (await form(ui))["temperature"] == f"{at_c:g} °C"


async def test_the_needle_shows_the_supply_and_the_reading_takes_the_voltage_that_is_there(database):
    unit = Loop(supply_v=6.0)
    job = VARACTOR + "check_range = true"
    bench = real_bench(database, device=unit, job_text=job, family="counter", multimeter=True)
    found = bench.multimeter.setup()
    async with running(bench.setup, live=True) as ui:
        assert "voltage" not in await form(ui)
        await reading(ui, screw="1")
        for _ in range(2):
            wanted_v = ui.view.advice.voltage_v
            assert ui.headline == f"SET {wanted_v:g} V" and not ui.dashboard.needle.pointing.green
            unit.supply_v = wanted_v - 0.05
            await ui.until(lambda: ui.dashboard.needle.pointing.green)
            await ui.press("enter")
            assert (await reading(ui)).voltage_v == pytest.approx(unit.supply_v, abs=1e-3)
        assert ui.view.advice.sensitivity_hz_per_v == pytest.approx(1e6, rel=0.05)
    assert bench.multimeter.setup() == found


async def test_a_multimeter_alone_centres_a_loop_and_then_watches_it(database):
    unit = Loop(free_hz=TARGET_HZ - 3e6)
    bench = real_bench(database, device=unit, job_text=PHASE_LOCKED, family=None, multimeter=True)
    async with running(bench.setup, live=True) as ui:
        assert (await reading(ui, screw="0")).source == "voltage"
        await ui.until(lambda: "9.00 V, aim 6.00 V  live" in ui.screen_text())
        for unit.free_hz in TARGET_HZ + np.linspace(-3e6, 0, 10):
            frames = ui.dashboard.frames
            await ui.until(lambda frames=frames: ui.dashboard.frames > frames + 1)
        await ui.press("enter")
        await ui.until(lambda: ui.headline == "PASS")
        assert ui.view.unit.simulated
        unit.free_hz += 2e6
        await ui.until(lambda: ui.headline == "MOVED")


async def test_a_loop_s_voltage_may_be_typed_alone_or_with_a_frequency(database):
    setup = replace(real_bench(database, job_text=PHASE_LOCKED).setup, instrument=InstrumentChoice())
    async with running(setup) as ui:
        await ui.submit()
        assert "voltage, the frequency, or both" in ui.text("#fault")
        first = await reading(ui, voltage="11", frequency="10.24 GHz")
        assert (first.source, first.voltage_v) == ("typed", 11) and "OUT OF LOCK" in ui.screen_text()
        await ui.press("enter")
        assert (await reading(ui, voltage="6.2")).source == "voltage"


async def test_the_demo_finishes_a_unit_by_its_needles(database):
    setup = demo_setup("finished", 1, str(database))
    async with running(setup, live=True) as ui:
        await ui.idle()
        while ui.view.outcome == "open":
            count = len(ui.view.unit.steps)
            await ui.press("space")
            await ui.until(lambda count=count: len(ui.view.unit.steps) > count and not ui.bench.busy)
        assert {"slide", "soak", "lock", "done"} <= {step.advice.action for step in ui.view.unit.steps}
    unit = setup.simulated_operator.unit
    assert unit.locked and unit.true_f0_hz == pytest.approx(TARGET_HZ, abs=1e6)
