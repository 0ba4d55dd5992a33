"""Which mode is TE01δ, crossings and seating. The truth is the nominal model, with made-up neighbours."""

import math
from dataclasses import replace

import numpy as np
import pytest

import tuner
from sim.bench import SimulatedBench
from sim.scenarios import SCENARIOS
from tests.advice.rig import job_of, tune
from tuner import Reading
from tuner.advice import learn
from tuner.data import ModeChart, ModePath, SeenMode
from tuner.job import parse_job

DRO = job_of(SCENARIOS["dro"])
DELIVERED_HZ = tuner.predict(DRO).f0_hz


def swept(length_mm, screw_mm, *frequencies_hz):
    """Modes that are all alike. The first is the one that was taken."""
    modes = tuple(SeenMode(f0_hz, 2000, 4000, 1.0) for f0_hz in sorted(frequencies_hz))
    return Reading(length_mm, screw_mm, frequencies_hz[0], 2000, 4000, 1.0, modes=modes, band_hz=(8e9, 12e9))


def true_hz(length_mm, screw_mm=0.0, job=DRO):
    return tuner.predict(job, length_mm, screw_mm).f0_hz


def test_one_candidate_needs_no_probe():
    assert tuner.advise(DRO, [swept(2.45, 0, DELIVERED_HZ, 1.08 * DELIVERED_HZ)]).action == "grind"


@pytest.mark.parametrize(
    ("name", "answer"),
    [("dro", 0.0), ("dro", -6.0), ("rod", 0.05), ("rod", 6.0), ("pair", 0.1), ("pair", 3.0)],
)
def test_the_screw_tells_te01_from_a_rival_that_sits_where_the_model_says(name, answer):
    """`answer` is the rival's move over TE01δ's."""
    job = job_of(SCENARIOS[name])
    rival_hz = true_hz(2.45, job=job)
    readings = [swept(2.45, 0, rival_hz, 1.012 * rival_hz)]
    for _ in range(3):
        advice = tuner.advise(job, readings)
        if "not proven" not in advice.reason:
            break
        assert advice.action == "screw"
        pull = true_hz(2.45, advice.screw_mm, job) / rival_hz
        readings.append(swept(2.45, advice.screw_mm, rival_hz * pull**answer, 1.012 * rival_hz * pull))
    assert len(readings) > 1
    assert advice.modes[0].probability > 0.995
    assert advice.readings_hz[-1] == 1.012 * rival_hz * pull


def crossing_unit(spacing, *, share=1.0):
    """A mode starts `spacing` above TE01δ, rises with it, and falls four times as fast under the screw."""

    def read(length_mm, screw_mm):
        flush_hz, tuned_hz = (share * true_hz(length_mm, mm) for mm in (0, screw_mm))
        return swept(length_mm, screw_mm, tuned_hz, flush_hz * math.exp(spacing) * (flush_hz / tuned_hz) ** 4)

    return read


def tuned(job, read, **known):
    readings = [read(2.45, 0)]
    while (advice := tuner.advise(job, readings, **known)).action in ("grind", "screw") and len(readings) < 9:
        readings.append(read(advice.length_mm, advice.screw_mm))
    return readings, advice


def test_the_cut_steers_clear_of_a_crossing_that_the_usual_cut_would_end_on():
    usual = tuner.advise(DRO, [Reading(2.45, 0, DELIVERED_HZ)])
    spacing = 5 * math.log(10.25e9 / usual.predicted_f0_hz)
    lot = [tuned(DRO, crossing_unit(spacing, share=share))[0] for share in (0.998, 1.001, 1.002)]
    readings, verdict = tuned(DRO, crossing_unit(spacing), experience=learn(DRO, lot))
    assert (verdict.action, readings[-1].length_mm > usual.length_mm + 0.005) == ("done", True)
    assert abs(verdict.nearest_mode_hz - 10.25e9) > 3 * 10.25e9 / 2000


def test_a_unit_like_its_lot_needs_no_probe():
    lot = [tuned(DRO, crossing_unit(0.02, share=share))[0] for share in (0.998, 1.0, 1.002, 1.001)]
    first = [crossing_unit(0.02, share=0.999)(2.45, 0)]
    assert tuner.advise(DRO, first).probe
    assert tuner.advise(DRO, first, experience=learn(DRO, lot)).action == "grind"


def test_a_mode_chart_counts_as_evidence():
    paths = ModePath("TE01δ", (DELIVERED_HZ,)), ModePath("TM", (1.015 * DELIVERED_HZ,))
    first = [crossing_unit(0.015, share=0.9925)(2.45, 0)]
    alone, charted = (
        tuner.advise(DRO, first, charts=each) for each in ((), [ModeChart(2.45, (0.0,), paths)])
    )
    assert alone.modes[0].probability < 0.6 < 0.85 < charted.modes[0].probability
    assert charted.modes[0].f0_hz == first[0].f0_hz


@pytest.mark.parametrize(
    ("away_hz", "limit", "action", "marginal"),
    [(10e6, "", "done", True), (60e6, "", "done", False), (60e6, "80 MHz", "reject", False)],
)
def test_the_verdict_minds_the_nearest_mode(away_hz, limit, action, marginal):
    text = SCENARIOS["dro"].job_text.replace("[grinding]", "[grinding]\nallowed = false")
    job = parse_job(text.replace("[target]", f'[target]\nmin_mode_spacing = "{limit}"') if limit else text)
    share = 10.25e9 / true_hz(2.22, 0.8)
    readings = [swept(2.22, mm, share * true_hz(2.22, mm), 10.25e9 + away_hz) for mm in (0, 0.8)]
    advice = tuner.advise(job, [replace(reading, mode_named=True) for reading in readings])
    assert (advice.action, advice.marginal, advice.nearest_mode_hz) == (action, marginal, 10.25e9 + away_hz)
    assert any("may hop" in warning for warning in advice.warnings) == marginal


@pytest.mark.parametrize("seed", range(4))
def test_a_crowded_unit_is_tuned_on_te01_with_no_question(seed):
    run = tune(DRO, SimulatedBench(SCENARIOS["crowded"], seed), all_modes=True)
    assert run.passed
    assert run.actions.count("grind") == 1


def with_seating(text):
    return parse_job(SCENARIOS["dro"].job_text.replace("[grinding]", f'[grinding]\nseating = "{text}"'))


def test_seating_is_in_the_margin_and_in_what_contradicts():
    firm, loose = with_seating("50 ppm"), with_seating("0.15 %")
    first = Reading(2.45, 0, DELIVERED_HZ)
    assert tuner.advise(loose, [first]).predicted_f0_hz < 10.25e9 * (1 - 3.5 * 0.0015)
    put_back = [first, Reading(2.45, 0, 0.998 * DELIVERED_HZ)]
    assert [tuner.advise(job, put_back).action == "remeasure" for job in (firm, loose)] == [True, False]


def test_a_lot_teaches_its_seating():
    misses = np.random.default_rng(0).normal(0, 0.002, 30)
    units = [
        [Reading(2.45, 0, DELIVERED_HZ), Reading(2.22, 0, true_hz(2.22) * (1 + miss))] for miss in misses
    ]
    assert learn(DRO, units).description.priors.seating == pytest.approx(misses.std(), rel=0.35)


def test_a_vague_reading_proves_no_mode():
    first = swept(2.45, 0, 1.005 * DELIVERED_HZ, 0.992 * DELIVERED_HZ)
    screw_mm = tuner.advise(DRO, [first]).screw_mm
    blur = SeenMode(1.001 * DELIVERED_HZ, 80, f0_sigma_hz=35e6, q_doubtful=True)
    advice = tuner.advise(DRO, [first, Reading(2.45, screw_mm, blur.f0_hz, f0_sigma_hz=35e6, modes=(blur,))])
    assert advice.action in ("screw", "remeasure")


def test_a_narrow_spur_on_te01_is_not_taken_for_it():
    tuned_hz = true_hz(2.22, 0.5)
    modes = SeenMode(tuned_hz, 2000, 4000, 1.0, q_doubtful=True), SeenMode(tuned_hz + 1e6, 12000)
    readings = [swept(2.22, 0, true_hz(2.22)), Reading(2.22, 0.5, tuned_hz + 1e6, modes=modes)]
    best = tuner.advise(DRO, readings).modes[0]
    assert (best.f0_hz, best.probability > 0.9) == (tuned_hz, True)


def test_in_a_lot_two_modes_that_all_but_coincide_share_the_lighter_cut():
    lot = [
        tuned(DRO, crossing_unit(spacing, share=share))[0]
        for spacing, share in ((0.002, 0.997), (-0.002, 1.003), (0.003, 1.0))
    ]
    experience, first = learn(DRO, lot), crossing_unit(0.001)(2.45, 0)
    advice = tuner.advise(DRO, [first], experience=experience)
    assert (advice.action, advice.modes[0].probability < 0.99) == ("grind", True)
    assert true_hz(advice.length_mm) * math.exp(0.001) < 10.25e9 * (1 - 0.002)
