from dataclasses import replace

import numpy as np
import pytest

import tuner
from sim.bench import SimulatedBench
from sim.scenarios import SCENARIOS
from tests.advice.rig import job_of, tune
from tuner import Reading
from tuner.advice import learn, tuning_curve
from tuner.job import parse_job

DRO = job_of(SCENARIOS["dro"])


def nominal(job, length_mm, screw_mm=0.0, depth_mm=None, **fields):
    return Reading(length_mm, screw_mm, tuner.predict(job, length_mm, depth_mm or screw_mm).f0_hz, **fields)


@pytest.mark.parametrize("housing", [True, False], ids=["housing", "no housing"])
@pytest.mark.parametrize("name", ["dro", "rod", "pair"])
def test_every_element_converges_inside_its_travel(name, housing):
    scenario = SCENARIOS[name]
    for seed in range(2 if housing else 6):
        run = tune(job_of(scenario, housing=housing), SimulatedBench(scenario, seed))
        assert run.passed
        assert len(run.actions) <= (4 if housing else 9)
        for reading, advice in zip(run.readings, run.advices, strict=True):
            assert 0 <= advice.screw_mm <= scenario.travel_mm
            assert advice.length_mm <= reading.length_mm
        for advice, result in zip(run.advices, run.readings[1:], strict=False):
            miss_hz = abs(result.f0_hz - advice.predicted_f0_hz)
            assert miss_hz < (4 if housing else 6) * advice.predicted_sigma_hz


def test_a_first_move_is_worded_in_turns():
    advice = tuner.advise(DRO, [nominal(DRO, 2.22)])
    turns, degrees = divmod(round(advice.screw_mm / 0.35 * 360), 360)
    assert advice.instruction.startswith(f"Turn the screw in {turns} turns {degrees}° (clockwise")


@pytest.mark.parametrize(("backlash", "stops_short"), [("0 um", False), ("150 um", True)])
def test_a_move_stops_short_only_where_coming_back_is_costly(backlash, stops_short):
    job = parse_job(SCENARIOS["dro"].job_text.replace("[screw]", f'[screw]\nbacklash = "{backlash}"'))
    reached_hz = tuner.predict(job, 2.22, tuner.advise(job, [nominal(job, 2.22)]).screw_mm).f0_hz
    assert 10.24e9 < reached_hz < 10.251e9
    assert (reached_hz < 10.249e9) == stops_short


def test_a_reversal_takes_up_the_backlash():
    advice = tuner.advise(DRO, [nominal(DRO, 2.22), nominal(DRO, 2.22, 1.0)])
    assert "screw out" in advice.instruction
    assert tuner.predict(DRO, 2.22, advice.screw_mm + 0.02).f0_hz == pytest.approx(10.25e9, abs=0.3e6)


def test_a_move_lost_in_the_play_is_doubled():
    stuck = [nominal(DRO, 2.22, screw_mm, depth_mm=0.9) for screw_mm in (0.9, 0.86)]
    assert tuner.advise(DRO, [nominal(DRO, 2.22), *stuck]).screw_mm <= 0.86 - 2 * (0.04 - 0.02) + 0.001


def test_a_steep_screw_gives_way_to_a_cut_but_a_loose_tolerance_needs_none():
    loose = job_of(replace(SCENARIOS["dro"], tolerance_mhz=20))
    assert [tuner.advise(job, [nominal(job, 2.4)]).action for job in (DRO, loose)] == ["grind", "screw"]


def test_only_a_second_resonator_goes_beyond_five_percent():
    for name, travel_mm, action in (("rod", 3.0, "replace"), ("pair", 4.6, "screw")):
        scenario = replace(SCENARIOS[name], travel_mm=travel_mm)
        f0_hz = tuner.predict(job_of(scenario)).f0_hz
        job = job_of(replace(scenario, target_ghz=f0_hz / 1.065e9))
        assert tuner.advise(job, [nominal(job, 2.45)]).action == action


def test_the_screw_keeps_clear_of_the_puck():
    scenario = replace(SCENARIOS["pair"], travel_mm=5.03, target_ghz=8.4)
    assert tuning_curve(job_of(scenario), []).screw_mm[-1] == pytest.approx(9 - 1.508 - 2.45 - 0.3)


def test_with_no_housing_the_first_move_is_a_probe_and_a_rod_is_tried_before_the_cut():
    metal, rod = (job_of(SCENARIOS[name], housing=False) for name in ("dro", "rod"))
    for job, f0_hz, share in ((metal, 10.2e9, 0.5), (rod, 10.1e9, 0.8)):
        advice = tuner.advise(job, [Reading(2.45, 0, f0_hz)])
        assert advice.action == "screw"
        assert advice.screw_mm <= share * job.screw.travel_mm + 0.001


def test_the_curve_passes_through_the_readings_and_q_falls_along_it():
    first = nominal(DRO, 2.22, q_unloaded=3000)
    second = Reading(2.22, 1.2, first.f0_hz * 1.009, q_unloaded=2900)
    curve = tuning_curve(DRO, [first, second])
    assert np.interp([0, 1.2], curve.screw_mm, curve.f0_hz) == pytest.approx(
        [first.f0_hz, second.f0_hz], abs=0.5e6
    )
    assert np.interp(1.2, curve.screw_mm, curve.q_unloaded) == pytest.approx(2900, rel=0.005)
    assert np.all(np.diff(curve.q_unloaded) < 0)


def test_a_lot_teaches_its_exponent_and_length_despite_an_outlier():
    job = job_of(SCENARIOS["grind"], housing=False)

    def unit(start_hz, exponent):
        return [Reading(mm, 0, start_hz * (mm / 2.45) ** exponent) for mm in (2.45, 2.3, 2.15)]

    lot = [unit(9.9e9 + offset_hz, -0.26) for offset_hz in (-4e6, -2e6, 0, 1e6, 3e6, 5e6)]
    experience = learn(job, [*lot, unit(9.5e9, -0.42)])
    right_mm = 2.45 * (10.25 / 9.9) ** (-1 / 0.26)
    taught, untaught = (tuner.advise(job, lot[2][:1], experience=known) for known in (experience, None))
    assert taught.estimated_length_mm == pytest.approx(right_mm, abs=0.01)
    assert right_mm < taught.length_mm < untaught.length_mm
    assert right_mm < experience.order_length_mm < right_mm + 0.12
    assert experience.k_ghz_mm == pytest.approx(taught.trans_tech.k_ghz_mm[0], rel=1e-3)
    assert learn(job, lot[:2]) is None


def test_a_second_reversal_allows_for_the_play_that_the_first_showed():
    screw_mm = [1.36, 1.33]
    readings = [nominal(DRO, 2.27), nominal(DRO, 2.27, screw_mm[0]), nominal(DRO, 2.27, screw_mm[1], 1.338)]
    share = 10.25e9 / nominal(DRO, 2.27, 1.35).f0_hz
    advice = tuner.advise(DRO, [replace(each, f0_hz=share * each.f0_hz) for each in readings])
    assert advice.screw_mm == pytest.approx(1.35, abs=0.006)
