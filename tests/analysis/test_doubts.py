"""Whether a resonance is there, and how well it is known, are answered apart."""

import numpy as np
import pytest
from pytest import approx

import tuner
from benchmarks.fit_cases import Mode, make_case, noise
from tuner.analysis.quality import is_trustworthy, may_be_echo

NOTCH = Mode("notch", 10e9, 2000, 2.0)
DETUNING = np.linspace(-6, 6, 401)  # linewidths
FREQUENCY_HZ = NOTCH.f0_hz + NOTCH.width_hz * DETUNING


def found_in(s, frequency_hz=FREQUENCY_HZ, kind=None):
    s = s * np.exp(-2j * np.pi * 5e-9 * frequency_hz) + noise(np.random.default_rng(0), len(s), 1e-3)
    return tuner.find_resonances(frequency_hz, s, kind)


def duffing_shift(pull):
    shift = 0 * DETUNING
    for _ in range(60):
        shift = (shift + pull / (1 + 4 * (DETUNING - shift) ** 2)) / 2
    return shift


@pytest.mark.parametrize(
    ("shift", "cause"),
    [
        (0.3 * ((DETUNING > 0.2) - 0.5), "jumped by 1.5 MHz"),
        (0.15 * np.random.default_rng(1).normal(size=401), "jitters"),
        (duffing_shift(-0.4), "lower the power"),
    ],
)
def test_a_plain_line_that_fits_badly_is_reported_with_its_cause(shift, cause):
    (fit,) = found_in(1 + NOTCH.response(FREQUENCY_HZ - shift * NOTCH.width_hz))
    assert fit.q_loaded == approx(2000, rel=0.1)
    assert fit.q_loaded_sigma > 0.03 * fit.q_loaded
    assert (is_trustworthy(fit), may_be_echo(fit)) == (False, False)
    assert any(each.startswith("poor fit") and cause in each for each in fit.warnings)


@pytest.mark.parametrize("seed", range(6))
def test_ringing_is_said_and_its_beats_are_no_modes(seed):
    case = make_case("ringing", seed)
    (fit,) = tuner.find_resonances(case.frequency_hz, case.s, case.kind)
    assert fit.q_loaded == approx(case.modes[0].q_loaded, rel=0.1)
    assert not is_trustworthy(fit)
    assert any("rings" in each for each in fit.warnings)


def crossing(other_q):
    other = Mode("notch", NOTCH.f0_hz + 0.18 * NOTCH.width_hz, other_q, 4.0)
    first = Mode("notch", NOTCH.f0_hz, 2000, 4.0)
    return (first, other), found_in(1 + first.response(FREQUENCY_HZ) + other.response(FREQUENCY_HZ))


def test_two_deep_modes_a_fifth_of_a_linewidth_apart_are_both_found():
    modes, found = crossing(3000)
    assert [each.f0_hz for each in found] == approx([each.f0_hz for each in modes], abs=0.03 * NOTCH.width_hz)
    assert [each.q_loaded for each in found] == approx([2000, 3000], rel=0.05)


def test_two_that_cannot_be_told_from_a_blur_are_one_with_room_for_both():
    modes, (fit,) = crossing(2000)
    assert not is_trustworthy(fit)
    assert all(abs(fit.f0_hz - each.f0_hz) < 2 * fit.f0_sigma_hz for each in modes)


@pytest.mark.parametrize("linewidths", [2.5, 3.6, 5])
def test_an_over_coupled_line_in_a_narrow_rough_sweep_is_not_taken_for_delay(linewidths):
    mode = Mode("reflection", 7e9, 250_000, 3.0)
    x = np.linspace(-1, 1, 501)
    frequency_hz = mode.f0_hz + mode.width_hz * linewidths * x / 2
    s = (1 + mode.response(frequency_hz)) * (1 + 0.01 * x + 0.003 * np.sin(7 * x))
    (fit,) = found_in(s, frequency_hz, "reflection")
    assert (fit.q_loaded, fit.beta) == approx((250_000, 3), rel=0.05)


@pytest.mark.parametrize("cycles", [3, 5, 8])
def test_the_standing_wave_between_two_mismatches_is_no_resonance(cycles):
    x = np.linspace(0, 1, 101)
    s = (0.55 - 0.1 * x) / (1 - 0.14 * np.exp(-2j * np.pi * cycles * x))
    assert tuner.find_resonances(2e9 + 1e9 * x, s + noise(np.random.default_rng(0), 101, 3e-5)) == []


@pytest.mark.parametrize("seed", [105, 118, 119, 125, 159])
def test_the_band_edge_of_an_amplifier_is_no_pulled_line(seed):
    case = make_case("no resonance: gain edge, magnitude", seed)
    assert tuner.find_resonances(case.frequency_hz, case.s) == []


def test_a_dip_that_sinks_into_the_ripple_is_doubtful_before_it_is_absent():
    rng = np.random.default_rng(3)
    ripple = sum(0.05 * np.cos(rate * DETUNING + rng.uniform(0, 7)) for rate in rng.uniform(0.5, 5, 8))
    scatter = rng.normal(0, 0.01, 401)
    answers = []
    for beta in np.geomspace(20, 0.1, 24):
        size = 0.3 * (
            np.abs(1 + Mode("notch", 10e9, 2000, beta).response(FREQUENCY_HZ)) * (1 + ripple) + scatter
        )
        found = tuner.find_resonances(FREQUENCY_HZ, np.abs(size))
        assert not any(may_be_echo(fit) and is_trustworthy(fit) for fit in found)
        answers.append("absent" if not found else "doubtful" if may_be_echo(found[0]) else "plain")
    assert list(dict.fromkeys(answers)) == ["plain", "doubtful", "absent"]


def test_a_row_of_modes_that_quickens_and_fades_is_no_ringing():
    rows = [
        (9.50e9, 290, 4.0),
        (9.67e9, 431, 3.0),
        (9.79e9, 864, 0.7),
        (9.86e9, 1500, 0.3),
        (9.9e9, 2900, 0.1),
    ]
    frequency_hz = np.linspace(8.7e9, 11.6e9, 6001)
    s = np.prod([1 + Mode("notch", *row).response(frequency_hz) for row in rows], axis=0)
    assert [fit.q_loaded for fit in found_in(s, frequency_hz)] == approx([row[1] for row in rows], rel=0.03)


@pytest.mark.parametrize("seed", [20_021, 20_030, 20_044])
def test_the_tip_of_a_deep_dip_is_not_reported_again(seed):
    case = make_case("several, magnitude", seed)
    found = tuner.find_resonances(case.frequency_hz, case.s, case.kind)
    assert [fit.q_loaded for fit in found] == approx([mode.q_loaded for mode in case.modes], rel=0.03)


def between_mismatched_cables(seed):
    """A peak of QL 30, with an echo of 3 to 12 % at each port that turns once in 1.5 to 5 linewidths."""
    rng = np.random.default_rng(seed)
    frequency_hz, f0_hz = np.linspace(2.5e9, 4e9, 801), rng.uniform(3.3e9, 3.75e9)
    s21 = 0.3 / (1 + 2j * 30 * (frequency_hz / f0_hz - 1))
    delays_s = 30 / f0_hz / rng.uniform(1.5, 5) * rng.uniform(0.9, 1.1, (2, 1))
    source, load = rng.uniform(0.03, 0.12, (2, 1)) * np.exp(
        2j * np.pi * (rng.random((2, 1)) - delays_s * frequency_hz)
    )
    s11 = 1 - s21
    s = s21 / ((1 - source * s11) * (1 - load * s11) - source * load * s21**2)
    return frequency_hz, s + noise(rng, len(s), 3e-4)


def test_the_error_bar_of_a_peak_allows_for_the_echoes_that_load_it():
    fits = [tuner.fit_resonance(*between_mismatched_cables(seed)) for seed in range(20)]
    assert sum(abs(fit.q_loaded - 30) < 2 * fit.q_loaded_sigma for fit in fits) >= 18
    assert np.median([fit.q_loaded_sigma for fit in fits]) < 3
    assert not any("noisy" in fit.flags for fit in fits)
