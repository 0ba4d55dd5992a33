import numpy as np
import pytest

import tuner
from benchmarks.fullwave_boxes import boxes
from tests.workflow.rig import InBox, Line, Logged, meter_on, take
from tuner.errors import Cancelled
from tuner.workflow.measuring.expected import Expected
from tuner.workflow.measuring.progress import Watch
from tuner.workflow.measuring.sweeper import Band

BAND = Band(9e9, 11.5e9)


@pytest.mark.parametrize(("seed", "quick"), [(seed, seed > 1) for seed in range(6)])
def test_a_q_of_20000_is_not_missed_in_a_25_percent_band(seed, quick):
    f0_hz = np.random.default_rng(seed).uniform(9.05e9, 11.45e9)
    with meter_on(Line([(f0_hz, 20_000, 0.3)]), seed=seed) as (meter, _):
        (mode,) = meter.survey(BAND, Watch(), quick=quick).modes
    assert mode.f0_hz == pytest.approx(f0_hz, abs=10e3)
    assert mode.resonance.q_loaded == pytest.approx(20_000, rel=0.03)
    assert mode.resonance.q_unloaded == pytest.approx(26_000, rel=0.03)


@pytest.mark.parametrize("quick", [False, True])
def test_broad_sharp_and_neighbouring_modes_are_each_found_once(quick):
    notches = [(9.3e9, 80, 1), (10.2e9, 2000, 1), (10.212e9, 2500, 0.5), (11.1e9, 15_000, 2)]
    with meter_on(Line(notches)) as (meter, _):
        survey = meter.survey(BAND, Watch(), quick=quick)
    assert [mode.f0_hz for mode in survey.modes] == pytest.approx([each[0] for each in notches], rel=2e-4)
    assert [m.resonance.q_loaded for m in survey.modes] == pytest.approx([n[1] for n in notches], rel=0.05)
    merged = survey.merged_sweep()
    assert np.all(np.diff(merged.frequency_hz) > 0)
    assert len(tuner.find_resonances(merged.frequency_hz, merged.s)) == 4


def test_a_bare_line_has_no_resonance():
    with (
        meter_on(Line()) as (meter, _),
        pytest.raises(tuner.NoResonanceError, match="Check that the resonator"),
    ):
        meter.observe(Expected(10.25e9, 100e6), Watch())


def test_every_mode_in_the_band_is_given():
    with meter_on(Line([(10.0e9, 3000, 0.2), (10.3e9, 900, 8)])) as (meter, _):
        seen = meter.observe(Expected(10.14e9, 100e6), Watch())
    assert [mode.f0_hz for mode in seen.modes] == pytest.approx([10.0e9, 10.3e9], rel=1e-5)


def test_a_mode_that_is_not_where_expected_is_searched_for():
    line = Line([(10.0e9, 2000, 1)])
    with meter_on(line) as (meter, _):
        take(meter, Expected(10e9, 100e6))
        line.notches = [(9.7e9, 2000, 1)]
        assert take(meter, Expected(10.05e9, 1e6)).f0_hz == pytest.approx(9.7e9, rel=2e-6)


def test_a_thru_gives_a_transmission_resonator_its_q0():
    class Fixture(Line):
        thru = True

        def s21(self, frequency_hz):
            resonator = 1 if self.thru else 0.5 / (1 + 2j * 2000 * (frequency_hz / 10.2e9 - 1))
            return super().s21(frequency_hz) * resonator

    fixture = Fixture(level=0.4)
    with meter_on(fixture) as (meter, _):
        meter.measure_thru(BAND, Watch())
        fixture.thru = False
        seen = take(meter, Expected(10.2e9, 50e6))
        with pytest.raises(tuner.InputError, match="are the two ports joined"):
            meter.measure_thru(BAND, Watch())
    assert seen.resonance.q_unloaded == pytest.approx(2000 / (1 - 0.5), rel=0.02)


def test_cancelling_a_search_restores_the_analyser():
    watch = Watch(progress=lambda now: now.share > 0.3 and watch.cancel.set())
    with meter_on(Line()) as (meter, model):
        found = model.setup()
        with pytest.raises(Cancelled):
            meter.survey(BAND, watch)
        assert model.setup() != found
    assert model.setup() == found


def observed(device, expected, **settings):
    """The sighting, and the sweeps that it took."""
    logged = Logged(device)
    with meter_on(logged, **settings) as (meter, _):
        logged.sweeps.clear()
        return meter.observe(expected, Watch()), logged


def frequencies_hz(sighting):
    return [mode.f0_hz for mode in sighting.modes]


@pytest.mark.parametrize("family", ["pna", "hp", "nanovna"])
def test_a_q_of_7000_and_its_rival_take_under_2000_points(family):
    line = Line([(2.37e9, 7000, 0.2), (2.51e9, 5000, 1)], oscillator_hz=2.4e9)
    seen, logged = observed(line, Expected(2.4e9, 30e6, whole_band=True), family=family)
    assert frequencies_hz(seen) == pytest.approx([2.37e9, 2.51e9], rel=5e-6)
    assert seen.band_hz == pytest.approx((0.92 * 2.4e9, 1.08 * 2.4e9))
    assert logged.points < 2000


def test_the_whole_band_takes_in_a_known_mode_beyond_8_percent():
    expected = Expected(10e9, 1e6, q_loaded=2000, others_hz=(11.2e9,), whole_band=True)
    seen, _ = observed(Line([(10e9, 2000, 1), (11.22e9, 800, 2)]), expected)
    assert frequencies_hz(seen) == pytest.approx([10e9, 11.22e9], rel=1e-5)


FAINT_AND_SHARP = (10.0e9, 40_000, 0.025)


@pytest.mark.parametrize(
    ("notches", "expected"),
    [
        ([FAINT_AND_SHARP], Expected(10.2e9, 100e6)),
        ([FAINT_AND_SHARP, (10.5e9, 1000, 2)], Expected(10.01e9, 10e6)),
        ([FAINT_AND_SHARP, (10.5e9, 1000, 2)], Expected(10.5e9, 10e6, others_hz=(10.01e9,))),
        ([FAINT_AND_SHARP, (10.5e9, 1000, 2)], Expected(10.3e9, 100e6, q_loaded=40_000, whole_band=True)),
    ],
    ids=["nothing found", "the expected mode is missing", "a known one is missing", "a high Q is expected"],
)
def test_the_search_goes_dense_where_it_must(notches, expected):
    seen, _ = observed(Line(notches), expected)
    assert frequencies_hz(seen) == pytest.approx([notch[0] for notch in notches], rel=1e-5)


def test_a_lossy_line_is_swept_more_densely_so_that_no_shallow_rival_is_lost():
    line = Line([(10e9, 1000, 2), (10.3e9, 7000, 0.1)], level=0.1)
    seen, logged = observed(line, Expected(10e9, 100e6))
    assert frequencies_hz(seen) == pytest.approx([10e9, 10.3e9], rel=2e-5)
    assert len(logged.sweeps[1]) > len(logged.sweeps[0])


def test_a_narrow_look_is_one_sweep_and_gives_the_near_neighbours_too():
    line = Line([(10e9, 2000, 1), (10.012e9, 1500, 1), (10.06e9, 2000, 2), (10.5e9, 2000, 1)])
    seen, logged = observed(line, Expected(10e9, 1e6, q_loaded=2000, others_hz=(10.06e9, 10.5e9)))
    assert frequencies_hz(seen) == pytest.approx([10e9, 10.012e9, 10.06e9], rel=5e-6)
    assert 10.06e9 < seen.band_hz[1] < 10.2e9
    assert len(logged.sweeps) == 1


@pytest.mark.parametrize(
    ("name", "length", "screw_mm"),
    [
        ("narrow-compartment", 0.9, 0.0),
        ("narrow-compartment", 0.9, 1.72),
        ("c-band-off-centre", 1.0, 1.25),
        ("long-box-on-ptfe", 0.9, 3.52),
        ("square-on-support", 0.9, 1.26),
        ("square-on-support", 0.9, 1.3),
    ],
)
def test_every_mode_of_a_full_wave_box_is_fitted_once_even_at_a_crossing(name, length, screw_mm):
    state = boxes()[name].at(length * boxes()[name].geometry["length"], screw_mm)
    seen, _ = observed(InBox(state), Expected(state.f0_hz, 0.01 * state.f0_hz, whole_band=True))
    low_hz, high_hz = seen.band_hz
    true = [mode for mode in state.modes if low_hz < mode.f0_hz < high_hz and mode.depth > 0.1]
    deep = [mode for mode in seen.modes if mode.resonance.q_loaded < 2000]
    assert [mode.f0_hz for mode in deep] == pytest.approx([mode.f0_hz for mode in true], rel=5e-5)
    assert [m.resonance.q_loaded for m in deep] == pytest.approx([mode.q_loaded for mode in true], rel=0.04)
    tuned = min(deep, key=lambda mode: abs(mode.f0_hz - state.f0_hz))
    # The boxes give TE01δ a Q0 near 4,000; a mode that has mixed with another has some of that one's.
    assert tuned.q_doubtful or tuned.resonance.q_unloaded == pytest.approx(3900, rel=0.15)
    assert screw_mm or not tuned.q_doubtful


def test_progress_runs_over_the_whole_measurement():
    reports = []
    with meter_on(Line([(10e9, 5000, 1)])) as (meter, _):
        meter.observe(Expected(10e9, 100e6), Watch(progress=reports.append))
    shares = [report.share for report in reports]
    assert (shares, shares[-1]) == (sorted(shares), 1)
    assert [reports[0].stage, reports[-1].stage] == ["Searching", "Zooming"]


def test_a_band_beyond_the_analyser_is_refused_before_any_sweep():
    logged = Logged(Line(oscillator_hz=2.4e9))
    with meter_on(logged, "nanovna") as (meter, _):
        assert meter.simulated
        logged.sweeps.clear()
        with pytest.raises(tuner.InputError, match="2 GHz to 30 GHz is outside the range"):
            meter.survey(Band(2e9, 30e9), Watch(), quick=True)
    assert not logged.sweeps


class Rippled(Line):
    def s21(self, frequency_hz):
        echoes = 0.02 * np.exp(-2j * np.pi * np.outer(frequency_hz, [4e-9, 9e-9])).sum(axis=1)
        return super().s21(frequency_hz) * (1 + echoes)


@pytest.mark.parametrize("f0_hz", [9.9e9, 10.17e9])
def test_a_shallow_broad_line_in_ripple_is_kept_without_needless_sweeps(f0_hz):
    line = Rippled([(9.5e9, 1000, 2), (f0_hz, 220, 0.12)])
    seen, logged = observed(line, Expected(10e9, 100e6, whole_band=True))
    assert frequencies_hz(seen) == pytest.approx([9.5e9, f0_hz], rel=3e-4)
    assert logged.points < 2000


def test_two_deep_modes_a_fifth_of_a_linewidth_apart_are_parted():
    box = boxes()["square-on-support"]
    state = box.at(0.99591 * box.geometry["length"], 1.22847)
    true_hz = [mode.f0_hz for mode in state.modes if mode.depth > 0.5 and abs(mode.f0_hz - state.f0_hz) < 6e6]
    expected = Expected(state.f0_hz, 100e6, whole_band=True)
    found_hz = [frequencies_hz(observed(InBox(state), expected, seed=seed)[0]) for seed in range(3)]
    assert len(true_hz) == 2
    assert found_hz == [pytest.approx(true_hz, rel=3e-5)] * 3


@pytest.mark.parametrize("spur_hz", [9.994e9, 9.997e9, 10.005e9])
def test_a_sharp_spur_in_a_deep_mode_does_not_spoil_its_fit(spur_hz):
    seen, logged = observed(Line([(10e9, 240, 8), (spur_hz, 3000, 0.1)]), Expected(10e9, 100e6))
    mode = min(seen.modes, key=lambda each: each.resonance.q_loaded)
    assert mode.f0_hz == pytest.approx(10e9, rel=1e-5)
    assert mode.resonance.q_loaded == pytest.approx(240, rel=0.02)
    assert logged.points < 2000
