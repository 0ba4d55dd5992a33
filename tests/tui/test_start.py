import pytest

import tuner
from sim.instruments import make_instrument
from sim.visa import simulated_visa
from tests.tui.rig import running
from tests.workflow.rig import Line
from tuner.cli.demo import demo_setup, demo_titles
from tuner.tui.launcher import Launcher
from tuner.tui.start.job_form import JobForm
from tuner.tui.start.picker import InstrumentPicker
from tuner.tui.start.screen import StartScreen


@pytest.fixture
def launcher(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    library, _ = simulated_visa(make_instrument("pna", Line([(9.93e9, 2000, 1)])))
    return Launcher(demo_titles(), lambda name: demo_setup(name, 0, None), None, library)


async def test_a_demo_opens_and_q_comes_back(launcher):
    async with running(launcher) as ui:
        await ui.shows(StartScreen)
        await ui.press("enter")
        await ui.idle()
        assert ui.view.advice.action == "grind"
        await ui.press("q")
        await ui.shows(StartScreen)
        await ui.until(lambda: not ui.app.engines[0].is_alive())


async def test_from_nothing_to_a_first_reading(launcher, tmp_path):
    async with running(launcher) as ui:
        await ui.shows(StartScreen)
        await ui.press("i")
        await ui.shows(InstrumentPicker)
        await ui.until(lambda: "N52" in ui.screen_text())
        await ui.press("tab", "enter")
        await ui.shows(StartScreen)
        await ui.press("n")
        await ui.shows(JobForm)
        await ui.until(lambda: "Tuning range" in ui.text("#outlook"))
        assert "As delivered: 9.9" in ui.text("#outlook")

        travel = ui.app.screen.query_one("#screw-travel")
        travel.value = "4 mm"
        await ui.until(lambda: "screw.travel: 4 mm reaches the puck" in ui.text("#outlook"))
        assert travel.has_class("-faulty")
        await ui.press("ctrl+s")
        await ui.until(lambda: "Not saved" in ui.text("#outlook"))
        travel.value = "2,2 mm"
        await ui.press("ctrl+s")
        await ui.submit()
        await ui.idle()
        assert ui.view.step.reading.f0_hz == pytest.approx(9.93e9, rel=2e-6)
        await ui.press("q")
        await ui.shows(StartScreen)
        await ui.until(lambda: "job.toml" in ui.screen_text())
    assert tuner.load_job(tmp_path / "job.toml").screw.travel_mm == 2.2


async def test_a_bad_job_file_is_explained(launcher, tmp_path):
    (tmp_path / "bad.toml").write_text("[targt]")
    async with running(launcher) as ui:
        await ui.shows(StartScreen)
        await ui.press("o")
        await ui.submit(path='"bad.toml"')
        await ui.shows(StartScreen)
        await ui.until(lambda: "did you mean `target`" in ui.text("#banner"))
