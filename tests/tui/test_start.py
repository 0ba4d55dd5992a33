"""The start screen. VISA is always a simulated library here, so nothing is looked for or contacted."""

import asyncio
import os
import threading
from dataclasses import dataclass
from pathlib import Path

import pytest
from textual.widgets import Input, Static

import tuner
from drivers import open_instrument
from sim.instruments import Model, make_instrument
from sim.scenarios import SCENARIOS
from sim.visa import simulated_visa
from tests.tui.rig import running
from tests.workflow.rig import Line
from tuner.cli.demo import demo_setup, demo_titles
from tuner.tui.bench.screen import BenchScreen
from tuner.tui.dialogs import Choice
from tuner.tui.launcher import Launcher
from tuner.tui.records import RecordsScreen
from tuner.tui.start.check import CheckScreen
from tuner.tui.start.job_form import JobForm
from tuner.tui.start.picker import InstrumentPicker
from tuner.tui.start.screen import StartScreen
from tuner.workflow.tuning.job_draft import review_draft
from tuner.workflow.tuning.job_questions import first_answers
from tuner.workflow.tuning.loop import Shift
from tuner.workflow.tuning.setup import Setup, open_loop

JOB = SCENARIOS["dro"].job_text


class HeldLine(Line):
    """A sweep of it lasts until the test lets it go."""

    def __init__(self):
        super().__init__([(9.93e9, 2000, 1)])
        self.swept, self.free = threading.Event(), threading.Event()
        self.free.set()

    def s21(self, frequency_hz):
        self.swept.set()
        assert self.free.wait(60)
        return super().s21(frequency_hz)


@dataclass
class Lab:
    launcher: Launcher
    resource: str
    model: Model
    device: HeldLine


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = make_instrument("pna", device := HeldLine())
    library, resource = simulated_visa(model)
    database = os.environ["DRTUNE_DB"]
    launcher = Launcher(demo_titles(), lambda name: demo_setup(name, 0, database), database, library)
    return Lab(launcher, resource, model, device)


def put_down(serial, lot="", f0_hz=9.935e9):
    with open_loop(Setup(JOB, os.environ["DRTUNE_DB"], shift=Shift(lot))) as loop:
        loop.take_up(serial)
        return loop.type_frequency(loop.present_state(), f0_hz).advice


async def sees(ui, text):
    await ui.until(lambda: text in " ".join(ui.screen_text().split()))


async def go(ui, key, screen):
    await ui.press(key)
    await ui.shows(screen)


def fill(ui, **values):
    for name, value in values.items():
        ui.app.screen.query_one(f"#{name.replace('__', '-')}").value = value


async def resumed(ui):
    await ui.shows(BenchScreen)
    await ui.until(lambda: ui.view and ui.view.step)
    return ui.view


async def test_a_demo_opens_and_leaves_no_open_unit(lab):
    async with running(lab.launcher) as ui:
        await sees(ui, "None. A unit that you put down")
        assert not Path(lab.launcher.database).exists()
        await go(ui, "enter", Choice)
        await ui.press("enter")
        await ui.idle()
        assert ui.view.advice.action == "grind"
        put_down("A1")
        await go(ui, "q", StartScreen)
        await ui.until(lambda: not ui.app.engines[0].is_alive())
        await sees(ui, "A1 Grind to")
        assert [unit.serial for unit in ui.app.screen.units.items] == ["A1"]
        await ui.scan("SIM-001\r")
        await sees(ui, "was simulated by a demo")


async def test_a_form_can_be_left_while_it_is_being_checked(lab, monkeypatch):
    begun, free = threading.Event(), threading.Event()

    def held_review(answers):
        begun.set()
        assert free.wait(60)
        return draft

    class SlowToGo(Static):
        async def on_unmount(self):
            while form.query("#caption"):
                await asyncio.sleep(0.01)
            free.set()
            await asyncio.sleep(0.3)

    draft = review_draft(first_answers())
    monkeypatch.setattr("tuner.tui.start.job_form.review_draft", held_review)
    async with running(lab.launcher) as ui:
        await ui.shows(StartScreen)
        await go(ui, "n", JobForm)
        form = ui.app.screen
        await form.mount(SlowToGo())
        await ui.until(begun.is_set)
        await ui.press("escape")
        await ui.until(lambda: not form.is_attached)
        assert ui.app.return_code is None


async def test_from_nothing_to_a_first_reading(lab):
    async with running(lab.launcher) as ui:
        await ui.shows(StartScreen)
        await go(ui, "c", InstrumentPicker)
        await sees(ui, "N52")
        await ui.press("down", "enter")
        await sees(ui, "Ready. This instrument is simulated.")
        await go(ui, "escape", StartScreen)
        await sees(ui, "passed its check")
        await go(ui, "n", JobForm)
        await sees(ui, "Predicted as delivered: 9.9")

        fill(ui, screw__travel="4")
        await sees(ui, "✗ Screw travel: 4 mm reaches the puck")
        await ui.press("ctrl+s")
        await sees(ui, "Not saved. Screw travel")
        await ui.until(lambda: ui.app.focused.id == "screw-travel")
        assert ui.app.focused.has_class("-faulty")
        assert not Path("job.toml").exists()

        fill(ui, screw__travel="2,2")
        await ui.press("ctrl+s")
        await ui.submit()
        await ui.idle()
        assert ui.view.step.reading.f0_hz == pytest.approx(9.93e9, rel=2e-6)
        await go(ui, "q", StartScreen)
        await sees(ui, "job.toml")
    job = tuner.load_job("job.toml")
    assert (job.screw.travel_mm, job.instrument.resource) == (2.2, lab.resource)


async def test_the_picture_follows_the_typing(lab):
    def puck_width_mm():
        picture = ui.app.screen.picture.picture
        return picture and next(2 * shape.right_mm for shape in picture.shapes if shape.part == "puck")

    async with running(lab.launcher) as ui:
        await ui.shows(StartScreen)
        await go(ui, "n", JobForm)
        await ui.until(lambda: puck_width_mm() == 5.5)
        await sees(ui, "■ Puck 2.450 mm")
        await ui.press(*["down"] * 6, "6")
        await ui.until(lambda: puck_width_mm() == 6)
        await ui.press("0")
        await sees(ui, "Puck diameter: 60 mm does not fit")
        assert "before the fault" in ui.text("#caption")


async def test_a_screw_only_job_by_keys_alone(lab):
    async with running(lab.launcher) as ui:
        await ui.shows(StartScreen)
        await go(ui, "n", JobForm)
        await ui.press("down", "left")
        await sees(ui, "Screw only")
        assert "Housing" not in ui.screen_text()
        await ui.press(*["enter"] * 12)
        await ui.until(lambda: any(isinstance(screen, BenchScreen) for screen in ui.app.screen_stack))
    job = tuner.load_job("job.toml")
    assert (job.resonator.kind, job.housing, job.may_grind) == ("unknown", None, False)


async def test_no_file_is_replaced_and_no_typing_is_lost_unasked(lab):
    Path("job.toml").write_text("mine")
    async with running(lab.launcher) as ui:
        await ui.shows(StartScreen)
        await go(ui, "n", JobForm)
        assert ui.app.screen.query_one("#file", Input).value == "job-2.toml"
        fill(ui, name="[b]New", file="no-folder/job")
        await go(ui, "escape", Choice)
        await go(ui, "enter", JobForm)
        await sees(ui, "Predicted")
        await ui.press("ctrl+s")
        await sees(ui, "Not saved. Save as:")
        fill(ui, file="job")
        for refusal in ("enter", "escape"):
            await go(ui, "ctrl+s", Choice)
            await go(ui, refusal, JobForm)
            assert Path("job.toml").read_text() == "mine"
        await go(ui, "ctrl+s", Choice)
        await ui.press("down", "enter")
        await ui.until(lambda: any(isinstance(screen, BenchScreen) for screen in ui.app.screen_stack))
    assert tuner.load_job("job.toml").name == "[b]New"


async def test_an_open_unit_resumes_in_its_own_lot(lab):
    advice = put_down("[b]A1", "L1")
    put_down("[b]A1", "L2", 9.95e9)
    async with running(lab.launcher) as ui:
        await sees(ui, f"[b]A1 L1 {advice.instruction}")
        fill(ui, lot="another", operator="operator-2")
        await ui.press(*["down"] * 6, "enter")  # past the five steps, and the newer unit
        view = await resumed(ui)
        assert (view.serial, view.step.reading.f0_hz) == ("[b]A1", 9.935e9)
        assert (ui.bench._setup.shift.lot, ui.bench._setup.shift.operator) == ("L1", "operator-2")


async def test_a_wide_window_draws_the_highlighted_unit(lab):
    put_down("A1")
    async with running(lab.launcher, (160, 48)) as ui:
        await sees(ui, "How it goes")
        await sees(ui, "A1 Grind to")
        await ui.press("right")
        await sees(ui, "Last read 9.935000 GHz")
        await sees(ui, "■ Cut 0.2")


async def test_the_records_hand_a_unit_to_the_bench(lab):
    put_down("A1", "L1")
    async with running(lab.launcher) as ui:
        await ui.shows(StartScreen)
        await go(ui, "r", RecordsScreen)
        await sees(ui, "1 unit")
        await ui.press("r")
        assert (await resumed(ui)).serial == "A1"


async def test_a_scan_resumes_a_known_unit(lab):
    put_down("A1", "L1")
    async with running(lab.launcher) as ui:
        await sees(ui, "A1")
        await ui.scan("A2\r")
        await sees(ui, 'unit "A2" is not in the records')
        await ui.scan("A1\r")
        assert (await resumed(ui)).serial == "A1"


async def test_damaged_records_and_a_bad_job_are_explained(lab):
    Path(lab.launcher.database).write_text("not a database")
    Path("bad.toml").write_text("[targt]")
    async with running(lab.launcher) as ui:
        await sees(ui, "The records cannot be read")
        assert "is not a database" in ui.text("#banner")
        await ui.press("o")
        await ui.submit(path='"bad.toml"')
        await ui.until(lambda: "did you mean `target`" in ui.text("#fault"))


async def test_a_failed_check_says_what_to_do(lab):
    async with running(lab.launcher) as ui:
        await ui.shows(StartScreen)
        fill(ui, resource="my analyser")
        await go(ui, "c", CheckScreen)
        await sees(ui, "Not ready")
        assert "✗ FAIL  identity" in ui.screen_text()
        assert "→ " in ui.screen_text()
        await go(ui, "i", InstrumentPicker)
        fill(ui, resource=lab.resource)
        await ui.press("enter")
        await sees(ui, "Ready.")


async def test_a_check_cannot_be_left_until_the_settings_are_back(lab):
    def settings():
        with open_instrument(lab.resource, visa_library=lab.launcher.visa_library) as analyser:
            return analyser.read_settings(), analyser.found_span_hz

    before = settings()
    lab.device.free.clear()
    lab.device.swept.clear()
    async with running(lab.launcher) as ui:
        await ui.shows(StartScreen)
        fill(ui, resource=lab.resource)
        await go(ui, "c", CheckScreen)
        await ui.until(lab.device.swept.is_set)
        await ui.press("escape")
        await sees(ui, "Stopping")
        lab.device.free.set()
        await ui.shows(StartScreen)
        assert settings() == before
        assert "its check" not in ui.screen_text()
