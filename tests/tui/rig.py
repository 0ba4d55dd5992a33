"""Run the app under Textual's pilot, on a simulated bench."""

import asyncio
import time
from contextlib import asynccontextmanager
from dataclasses import dataclass

from textual._xterm_parser import XTermParser

from sim.bench import SimulatedBench
from sim.instruments import Model, make_instrument
from sim.scenarios import SCENARIOS
from sim.visa import simulated_visa
from tuner.tui.app import DrtuneApp
from tuner.tui.bench.screen import BenchScreen
from tuner.tui.dialogs import Form
from tuner.workflow.tuning.loop import Shift
from tuner.workflow.tuning.setup import InstrumentChoice, Setup

_PATIENCE_S = 60  # only a failing test waits this long


@dataclass
class RealBench:
    """As `drtune bench` sees it: the test plays the operator, and the app cannot touch the unit."""

    setup: Setup
    unit: SimulatedBench
    model: Model
    multimeter: Model


def real_bench(
    database,
    *,
    lot="",
    serial="A1",
    realtime=False,
    device=None,
    if_bandwidth=None,
    job_text=None,
    family="pna",
    scenario="dro",
    seed=1,
    multimeter=False,
):
    """With no `family`, there is only the multimeter."""
    unit = SimulatedBench(SCENARIOS[scenario], seed)
    model = make_instrument(family or "counter", device or unit, realtime=realtime)
    dmm = make_instrument("dmm-34401a", device or unit)
    library, resource = simulated_visa(model, *[dmm] * multimeter)
    voltmeter = dmm.visa_name if multimeter else None
    instrument = InstrumentChoice(family and resource, visa_library=library, voltmeter_resource=voltmeter)
    shift = Shift(lot, "operator-1", "station-1")
    job_text = job_text or SCENARIOS[scenario].job_text
    if if_bandwidth:
        job_text = job_text.replace("[instrument]", f'[instrument]\nif_bandwidth = "{if_bandwidth}"')
    setup = Setup(job_text, str(database), instrument, shift, serial, lot_run=bool(lot))
    return RealBench(setup, unit, model, dmm)


class Driver:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    @property
    def bench(self):
        return next(screen for screen in self.app.screen_stack if isinstance(screen, BenchScreen))

    @property
    def dashboard(self):
        return self.bench.dashboard

    @property
    def view(self):
        return self.dashboard.view

    @property
    def headline(self):
        return self.dashboard.instruction.cue.headline

    def text(self, selector):
        widget = self.app.screen.query_one(selector)
        return str(widget.content) if widget.display else ""

    def screen_text(self):
        return "\n".join(strip.text.rstrip() for strip in self.app.screen._compositor.render_strips()) + "\n"

    async def until(self, condition):
        deadline = time.monotonic() + _PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline, f"gave up waiting, at:\n{self.screen_text()}"
            await asyncio.sleep(0.01)

    async def shows(self, screen_type):
        await self.until(lambda: isinstance(self.app.screen, screen_type) and self.app.screen.is_mounted)
        await self.pilot.pause(0.01)

    async def press(self, *keys):
        """At a person's pace: each key has been told from a scan before the next comes."""
        for key in keys:
            await self.pilot.press(key)
            await self.until(lambda: not self.app.scanner.holds_keys)
            await self.pilot.pause(0.02)

    async def scan(self, text):
        """All at once, as the terminal would hand it over."""
        parser = XTermParser()
        events = list(parser.feed(text))
        for event in events:
            event.time = events[-1].time
            self.app.post_message(event)
        await self.pilot.pause(0.15)
        await self.until(lambda: not self.app.scanner.holds_keys)

    async def idle(self):
        await self.shows(BenchScreen)
        await self.until(lambda: self.view and not self.bench.busy)
        await self.pilot.pause(0.01)

    async def submit(self, **values):
        """Fill in the dialog that is open, and press Enter."""
        await self.shows(Form)
        for name, value in values.items():
            self.app.screen.query_one(f"#{name}").value = value
        await self.press("enter")


@asynccontextmanager
async def running(start, size=(80, 24), live=False):
    app = DrtuneApp(start, live=live)
    try:
        async with app.run_test(size=size) as pilot:
            yield Driver(pilot)
    finally:
        app.release_instruments()
    assert [engine.fatal for engine in app.engines if engine.fatal] == []
