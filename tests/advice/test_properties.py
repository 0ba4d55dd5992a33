"""What holds for any job and any history, honest or not."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import tuner
from sim.scenarios import SCENARIOS
from tuner import Reading, SeenMode
from tuner.advice import advisor, gate
from tuner.advice.planner import plan
from tuner.job import parse_job

EXTRAS = {
    "[target]": [
        'min_mode_spacing = "40 MHz"',
        'temperatures = ["-40 C", "85 C"]',
        "loaded_q = [1500, 2500]",
    ],
    "": ["[glue]", '[shims]\nthicknesses = ["0.1 mm"]', "[lock]", '[varactor]\nrange = ["1 V", "11 V"]'],
}
MOST_READINGS = 40


def random_job(rng):
    name = rng.choice(["dro", "rod", "pair", "grind", "short"])
    text = SCENARIOS[name].job_text
    for table, lines in EXTRAS.items():
        for line in (each for each in lines if rng.random() < 0.25 and (each, name) != ("[lock]", "grind")):
            text = text.replace(table, f"{table}\n{line}") if table else f"{text}{line}\n"
    job = parse_job(text)
    return job, job if job.shims or rng.random() < 0.7 else job.model_copy(update={"housing": None})


def history(seed):
    """The advice is followed on a unit that is off its model, may be deaf to the screw, and may misread."""
    rng = np.random.default_rng(seed)
    truth, job = random_job(rng)
    offset, gain = rng.normal(0, 0.015), rng.choice([0.0, 0.5, 1.0, 1.0, 1.0, 1.5])
    misreads, spacing = rng.choice([0.0, 0.0, 0.3]), rng.choice([None, rng.normal(0, 0.02)])
    readings, reading = [], Reading(job.resonator.length_mm, 0.0, 1.0, 2000, 4000, 1.0)
    while len(readings) < MOST_READINGS:
        flush_hz, f0_hz = (tuner.predict(truth, reading.length_mm, mm).f0_hz for mm in (0, reading.screw_mm))
        shift = offset - 0.03 * reading.shim_mm - 0.003 * reading.glued + 2e-4 * reading.locked
        f0_hz = (
            flush_hz
            * (f0_hz / flush_hz) ** gain
            * math.exp(shift + (rng.random() < misreads) * rng.normal(0, 0.02))
        )
        in_view = [f0_hz, flush_hz * math.exp(offset + spacing)] if spacing else []
        readings.append(
            replace(
                reading, f0_hz=f0_hz, modes=tuple(SeenMode(hz, 2000, 4000, 1.0) for hz in sorted(in_view))
            )
        )
        yield job, readings, (advice := tuner.advise(job, readings))
        if (
            advice.action in ("done", "reject", "replace")
            or advice.asks_mode
            or "aside" in advice.instruction
        ):
            return
        reading = replace(
            reading,
            length_mm=advice.length_mm,
            screw_mm=advice.screw_mm,
            glued=reading.glued or advice.action == "glue",
            shim_mm=reading.shim_mm if advice.shim_mm is None else advice.shim_mm,
            locked=advice.action == "lock" or (reading.locked and advice.action in ("soak", "remeasure")),
            temperature_c=advice.temperature_c,
        )
    pytest.fail(f"no end after {MOST_READINGS} readings")


@pytest.mark.parametrize("seed", range(40))
def test_nothing_irreversible_passes_the_gate_by_and_no_history_loops(seed, monkeypatch):
    planned = []
    monkeypatch.setattr(advisor, "plan", lambda now: planned.append((now, plan(now))) or planned[-1][1])
    requests = Counter()
    for job, readings, advice in history(seed):
        now, option = next((now, option) for now, option in planned if now.readings == readings)
        if advice.action in ("grind", "glue", "lock", "done", "replace", "reject"):
            risk = now.stray + (1 - now.stray) * float((now.odds * option.harm).sum())
            assert risk <= 0.005 + option.stated_risk + 1e-12
            assert option.stated_risk <= gate.most_risk(job, advice.action)
        if advice.action == "grind":
            assert advice.length_mm < readings[-1].length_mm
            assert not readings[-1].glued
        if advice.action == "done" and not job.target.temperatures_c:
            assert abs(advice.readings_hz[-1] - job.target.frequency_hz) <= job.target.tolerance_hz
            assert readings[-1].locked == bool(job.lock)
        if advice.action == "remeasure":
            requests[readings[-1].length_mm, readings[-1].screw_mm, advice.instruction] += 1
        else:
            requests.clear()
        assert max(requests.values(), default=0) < 3
