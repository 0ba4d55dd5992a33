"""What must hold of the search on any sweep."""

import numpy as np
import pytest
from pytest import approx

from benchmarks.fit_cases import make_case
from benchmarks.fit_damage import DAMAGE, damaged, misshapen, on_roll_off, own_fit, plain_line
from tuner.analysis import find_resonances
from tuner.analysis.quality import may_be_echo


def search(case, points=slice(None)):
    return find_resonances(case.frequency_hz[points], case.s[points], case.kind)


def generator(name, seed):
    return np.random.default_rng([seed, *name.encode()])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_twenty_linewidths_away_neither_hides_nor_moves_a_line(damage, seed):
    rng = generator(damage, seed)
    case = plain_line(rng, rng.uniform(60, 150))
    (mode,) = case.modes
    alone = own_fit(case, search(case, np.abs(case.frequency_hz - mode.f0_hz) < 10 * mode.width_hz))
    for whole in (case, damaged(rng, case, damage, 20)):
        fit = own_fit(case, search(whole))
        assert not may_be_echo(fit)
        assert fit.f0_hz == approx(alone.f0_hz, abs=2 * max(fit.f0_sigma_hz, alone.f0_sigma_hz))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_a_few_linewidths_away_does_not_hide_a_line(damage, seed):
    rng = generator(damage, seed)
    case = damaged(rng, plain_line(rng, rng.uniform(20, 40)), damage, rng.uniform(3, 7))
    assert own_fit(case, search(case)).q_loaded == approx(case.modes[0].q_loaded, rel=0.1)


@pytest.mark.parametrize("seed", range(6))
def test_a_roll_off_does_not_hide_the_line_on_it(seed):
    case = on_roll_off(generator("roll-off", seed))
    fit = own_fit(case, search(case))
    assert fit.q_loaded == approx(case.modes[0].q_loaded, rel=0.2)
    drawn = np.interp(case.frequency_hz, fit.curve.frequency_hz, np.abs(fit.curve.s))
    core = np.abs(case.frequency_hz - fit.f0_hz) < fit.linewidth_hz
    assert drawn[core] == approx(case.s[core], abs=0.05 * case.s[core].max())


AWKWARD = ["ripple", "several", "close dips", "coarse peak", "dip on ripple", "no resonance: cable echoes"]


@pytest.mark.parametrize("family", AWKWARD)
def test_reversing_the_phase_or_shifting_the_band_changes_nothing(family):
    case = make_case(family, 0)
    found = search(case)
    for shift_hz, s in ((0, case.s.conj()), (case.frequency_hz[0], case.s)):
        again = find_resonances(case.frequency_hz + shift_hz, s, case.kind)
        for fit, first in zip(again, found, strict=True):
            assert fit.f0_hz - shift_hz == approx(first.f0_hz, abs=first.f0_sigma_hz)
            assert fit.linewidth_hz == approx(first.linewidth_hz, rel=first.q_loaded_sigma / first.q_loaded)
            assert fit.flags == first.flags


@pytest.mark.parametrize("seed", range(20))
def test_a_dip_or_peak_far_above_the_noise_is_reported_whatever_its_shape(seed):
    case = misshapen(generator("", seed))
    assert own_fit(case, search(case))
