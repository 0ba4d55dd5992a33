"""Jobs with glue, shims, a puck that may not be cut, or no puck size at all."""

import math

import pytest

import tuner
from sim.bench import SimulatedBench
from sim.scenarios import SCENARIOS
from tests.advice.rig import tune
from tuner import Reading
from tuner.advice import learn
from tuner.job import parse_job

DRO = SCENARIOS["dro"].job_text
SCREW_ONLY = """
[target]
frequency = "{target_hz} Hz"
tolerance = "100 ppm"
[screw]
kind = "metal"
pitch = "0.35 mm"
travel = "2.4 mm"
"""


def test_a_glued_unit_is_cut_before_the_glue_and_finished_by_the_screw():
    job = parse_job(SCENARIOS["glue"].job_text)
    for seed in range(3):
        run = tune(job, SimulatedBench(SCENARIOS["glue"], seed))
        glued_at = run.actions.index("glue")
        assert run.passed
        assert "grind" in run.actions[:glued_at]
        assert set(run.actions[glued_at + 1 :]) == {"screw"}


def test_the_cut_allows_for_the_glue():
    plain, stated = parse_job(DRO), parse_job(DRO + '[glue]\nshift = "-0.4 %"\n')
    first = [Reading(2.45, 0, tuner.predict(plain).f0_hz)]
    assert tuner.advise(stated, first).length_mm < tuner.advise(plain, first).length_mm - 0.015


def test_a_lot_learns_the_glues_shift():
    job = parse_job(DRO + '[glue]\nshift = "-0.3 %"\n')
    dry_hz = tuner.predict(job, 2.2).f0_hz
    units = [
        [Reading(2.2, 0, dry_hz), Reading(2.2, 0, dry_hz * math.exp(shift), glued=True)]
        for shift in (-0.0044, -0.0046, -0.0045, -0.0043, -0.0047)
    ]
    assert learn(job, units).description.priors["glue"].mean == pytest.approx(-0.0045, abs=0.0007)


@pytest.mark.parametrize("housing", [True, False])
def test_the_screw_is_backed_out_before_a_puck_is_given_up(housing):
    job = parse_job(DRO) if housing else parse_job(DRO).model_copy(update={"housing": None})
    deep, flush = Reading(2.15, 0.4, 10.33e9), Reading(2.15, 0, 10.32e9)
    advice = tuner.advise(job, [deep])
    assert (advice.action, advice.screw_mm) == ("screw", 0)
    assert tuner.advise(job, [deep, flush]).action == "replace"


def test_a_shim_saves_a_puck_that_is_too_short():
    job = parse_job(DRO + '[shims]\nthicknesses = ["0.05 mm", "0.1 mm", "0.2 mm", "0.4 mm"]\n')
    bench = SimulatedBench(SCENARIOS["dro"], 1)
    while bench.true_f0_hz < 10.265e9:
        bench.grind(bench.length_mm - 0.01)
    run = tune(job, bench)
    assert run.passed
    assert run.actions[0] == "shim"
    assert "replace" not in run.actions


def test_a_puck_that_may_not_be_ground_never_is():
    job = parse_job(DRO.replace("[grinding]", "[grinding]\nallowed = false"))
    near, far = (tuner.advise(job, [Reading(mm, 0, tuner.predict(job, mm).f0_hz)]) for mm in (2.3, 2.9))
    assert (near.action, far.action) == ("screw", "replace")


def test_a_cut_says_why_the_screw_was_not_used():
    job = parse_job(DRO)
    advice = tuner.advise(job, [Reading(2.36, 0, tuner.predict(job, 2.36).f0_hz)])
    assert tuner.predict(job, 2.36, 2.4).f0_hz > 10.25e9
    assert advice.action == "grind"
    assert "too touchy" in advice.reason


@pytest.mark.parametrize("depth_mm", [0.4, 1.0, 1.5])
def test_a_screw_alone_tunes_a_puck_of_unknown_size(depth_mm):
    bench, twin = (SimulatedBench(SCENARIOS["dro"], 4) for _ in range(2))
    twin.turn_screw(depth_mm)
    run = tune(parse_job(SCREW_ONLY.format(target_hz=twin.true_f0_hz)), bench)
    assert run.passed
    assert set(run.actions) == {"screw"}
    assert len(run.actions) <= 6


def test_from_an_unknown_depth_the_first_move_is_outwards():
    job = parse_job(SCREW_ONLY.format(target_hz=10e9) + 'start = "unknown"\n')
    advice = tuner.advise(job, [Reading(0, 1.2, 9.95e9, screw_inferred=True)])
    assert advice.screw_mm < 1.2


def test_a_screw_that_proves_to_have_been_flush_casts_no_doubt_on_the_mode():
    readings = [Reading(2.45, 1.2, 9.9494e9, screw_inferred=True), Reading(2.45, 0, 9.9494e9)]
    assert tuner.advise(parse_job(DRO), readings).action == "grind"
