"""Cuts. Truth is the solver on a housing that differs from the job's, or a known power law."""

import math
from dataclasses import replace

import numpy as np
import pytest

import tuner
from sim.scenarios import SCENARIOS
from tests.advice.rig import job_of
from tuner import Reading
from tuner.physics.solver import solve

GRIND = SCENARIOS["grind"]
DRO = job_of(SCENARIOS["dro"])
NO_HOUSING = job_of(GRIND, housing=False)


def test_predict_gives_a_reference_row():
    # "metal disc near" in the reference table is this housing.
    prediction = tuner.predict(DRO, length_mm=2.3, screw_mm=2.5)
    assert prediction.f0_hz == pytest.approx(10.68282e9, rel=5e-5)
    assert 1 / prediction.q_unloaded == pytest.approx(1 / prediction.q_dielectric + 1 / prediction.q_wall)


def test_one_cut_lands_ten_times_closer_than_the_k_iteration():
    random, job, nominal = np.random.default_rng(0), job_of(GRIND), GRIND.design
    errors = []
    for _ in range(12):
        truth = replace(
            nominal,
            height_mm=random.normal(7, 0.1),
            puck=replace(nominal.puck, permittivity=random.normal(36, 0.4)),
            substrate=replace(nominal.substrate, height_mm=0.508 * random.normal(1, 0.04)),
        )
        advice = tuner.advise(job, [Reading(2.45, 0, solve(truth).f0_hz)])
        lengths_mm = (advice.estimated_length_mm, advice.trans_tech.length_mm)
        errors.append([solve(truth.adjusted(length_mm, 0)).f0_hz / 10.25e9 - 1 for length_mm in lengths_mm])
        assert advice.estimated_length_mm < advice.length_mm < 2.45
    ours, k_iteration = np.sqrt(np.mean(np.square(errors), axis=0))
    assert ours < min(4e-4, k_iteration / 10)


@pytest.mark.parametrize("job", [DRO, NO_HOUSING])
def test_the_plain_iteration_is_the_cube_law(job):
    advice = tuner.advise(job, [Reading(2.45, 0, 9.9e9)], method="trans-tech")
    assert advice.action == "grind"
    assert advice.length_mm == advice.estimated_length_mm == pytest.approx(2.45 * (9.9 / 10.25) ** 3)


@pytest.mark.parametrize("exponent", [-0.25, -0.33, -0.42])
def test_with_no_housing_the_exponent_is_learnt_and_no_cut_goes_too_far(exponent):
    def read(length_mm):
        return Reading(length_mm, 0, 9.8e9 * (length_mm / 2.45) ** exponent)

    right_mm = 2.45 * (10.25 / 9.8) ** (1 / exponent)
    first = tuner.advise(NO_HOUSING, [read(2.45)])
    second = tuner.advise(NO_HOUSING, [read(2.45), read(first.length_mm)])
    assert first.estimated_length_mm == pytest.approx(first.trans_tech.length_mm, rel=1e-4)
    assert first.length_mm > right_mm
    assert second.length_mm > right_mm
    assert second.estimated_length_mm == pytest.approx(right_mm, abs=0.008)


def test_the_margin_follows_the_grinding_accuracy():
    def margin_mm(accuracy_mm):
        job = DRO.model_copy(
            update={"grinding": DRO.grinding.model_copy(update={"accuracy_mm": accuracy_mm})}
        )
        advice = tuner.advise(job, [Reading(2.45, 0, 9.93e9)])
        return advice.length_mm - advice.estimated_length_mm

    assert 3.09 * 0.005 < margin_mm(0.005) < 3.09 * 0.02 < margin_mm(0.02)  # 3.09 σ is 1 in 1,000


def test_a_short_puck_is_replaced_by_one_that_can_be_cut():
    advice = tuner.advise(DRO, [Reading(2.1, 0, tuner.predict(DRO, 2.1).f0_hz)])
    assert (advice.action, advice.diameter_mm) == ("replace", 5.5)
    assert 0.96 * 10.25e9 < tuner.predict(DRO, advice.length_mm).f0_hz < 0.99 * 10.25e9
    assert "dielectric rod" in advice.reason


@pytest.mark.parametrize("target_ghz", [8.6, 12.0])
def test_a_distant_target_names_a_diameter_that_keeps_the_aspect_rule(target_ghz):
    job = job_of(replace(GRIND, target_ghz=target_ghz))
    advice = tuner.advise(job, [Reading(2.45, 0, tuner.predict(job).f0_hz)])
    assert (advice.action, advice.trans_tech.aspect_ok) == ("replace", False)
    finished = GRIND.design.adjusted(0.4 * advice.diameter_mm, 0, advice.diameter_mm)
    assert solve(finished).f0_hz == pytest.approx(target_ghz * 1e9, rel=2e-3)
    better_mm = advice.trans_tech.better_diameter_mm
    assert 0.4 * better_mm**3 == pytest.approx(5.5**2 * advice.trans_tech.length_mm)  # the same volume


def test_a_target_beyond_the_housing_is_rejected_with_what_would_do():
    advice = tuner.advise(job_of(replace(GRIND, target_ghz=3)), [Reading(2.45, 0, 9.94e9)])
    assert advice.action == "reject"
    assert "mm across" in advice.reason


def test_a_tolerance_finer_than_the_grinder_is_said_early_and_never_risked():
    job = job_of(replace(GRIND, tolerance_mhz=1))
    readings = [Reading(2.45, 0, tuner.predict(job).f0_hz)]
    first = tuner.advise(job, readings)
    assert "tuning element" in first.warnings[0]
    last = tuner.advise(job, [*readings, Reading(2.195, 0, tuner.predict(job, 2.195).f0_hz)])
    assert (last.action, "metal screw" in last.reason) == ("reject", True)


def test_offset_and_temperature_move_the_aim():
    text = GRIND.job_text.replace(
        "[resonator]", 'offset = "-30 MHz"\nreference_temperature = "25 C"\n[resonator]'
    )
    job = tuner.job.parse_job(text.replace("[housing]", 'tau_f = "10 ppm/K"\n[housing]'))
    warm = Reading(2.17, 0, 10.28e9 * (1 + 40e-5), temperature_c=65)
    advice = tuner.advise(job, [warm])
    assert (advice.action, advice.error_hz) == ("done", pytest.approx(0, abs=1))
    running = tuner.advise(job, [Reading(2.17, 0, 10.25e9, source="typed")])
    assert (running.error_hz, "No temperature" in running.warnings[-1]) == (0, True)


@pytest.mark.parametrize(
    ("keys", "low_action"),
    [
        ('kind = "line"\nlength = "15 mm"\nwidth = "1.1 mm"', "grind"),
        ('kind = "rectangle"\nlength = "15 mm"\nwidth = "9 mm"', "grind"),
        ('kind = "disk"\nradius = "8 mm"', "grind"),
        ('kind = "ring"\nradius = "5 mm"\nwidth = "1.1 mm"', "replace"),
    ],
)
def test_printed_resonators_are_trimmed_or_laid_out_again(keys, low_action):
    def job_for(frequency_hz):
        substrate = 'substrate = { thickness = "0.508 mm", permittivity = 3.55 }'
        target = f'[target]\nfrequency = "{frequency_hz} Hz"\ntolerance = "0.3 %"'
        return tuner.job.parse_job(f"{target}\n[resonator]\n{keys}\n{substrate}")

    f0_hz = 1.01 * tuner.predict(job_for(6e9)).f0_hz
    size_mm = job_for(6e9).resonator.length_mm
    low, high = (tuner.advise(job_for(f0_hz * ratio), [Reading(size_mm, 0, f0_hz)]) for ratio in (1.02, 0.98))
    assert (low.action, high.action) == (low_action, "replace")
    # Frequency goes as 1/size, but for the fringing field.
    assert math.log(low.estimated_length_mm / size_mm) == pytest.approx(-math.log(1.02), rel=0.08)
    assert low.length_mm < size_mm < high.length_mm
