"""The app offers to put back the settings that an abrupt end left changed."""

from dataclasses import replace

import pytest

from drivers import SweepRequest
from sim.server import serve
from tests.drivers.test_saved_settings import end_abruptly
from tests.tui.rig import real_bench, running
from tuner.tui.dialogs import Choice
from tuner.workflow.measuring.connecting import connect
from tuner.workflow.tuning.setup import InstrumentChoice


@pytest.mark.parametrize("answered", [True, False])
async def test_it_asks_before_it_measures_and_can_be_left_unanswered(tmp_path, answered):
    bench = real_bench(tmp_path / "lot.sqlite")
    before = bench.model.setup()
    with serve(bench.model) as resource:
        (analyser := connect(resource)).sweep(SweepRequest(10e9, 10.01e9, 101))
        end_abruptly(analyser)
        async with running(replace(bench.setup, instrument=InstrumentChoice(resource))) as ui:
            await ui.until(lambda: ui.app.screen.is_modal)
            if not isinstance(ui.app.screen, Choice):
                await ui.submit()
            await ui.shows(Choice)
            assert "Restore the instrument's settings?" in ui.screen_text()
            if answered:
                await ui.press("enter")
                await ui.until(lambda: not ui.bench.busy)
        assert (bench.model.setup() == before) == answered
