"""Run the manual's script for a motor on a simulated unit, through VISA."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from sim.bench import SimulatedBench
from sim.instruments import make_instrument
from sim.scenarios import SCENARIOS
from sim.server import serve
from tuner.job import parse_job

PAGE = (Path(__file__).resolve().parents[1] / "docs" / "python.md").read_text(encoding="utf-8")


def test_the_manuals_script_drives_a_motor_into_tolerance():
    script = {}
    exec(re.search(r"## Driving a motor.*?```python\n(.*?)```", PAGE, re.DOTALL)[1], script)
    scenario = replace(SCENARIOS["dro"], tolerance_mhz=0.2)
    job = parse_job(scenario.job_text.replace("[screw]", '[screw]\naccuracy = "1 um"'))
    bench = SimulatedBench(scenario, 3)
    bench.grind(2.23)
    with serve(make_instrument("pna", bench)) as resource:
        advice = script["tune"](job, resource, bench.length_mm, bench.turn_screw)
    assert advice.action == "done"
    assert bench.true_f0_hz == pytest.approx(10.25e9, abs=0.2e6)
