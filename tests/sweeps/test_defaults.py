"""Which trace, unit and kind are taken when a file leaves them open."""

import numpy as np
import pytest
from pytest import approx

from benchmarks.fit_cases import Mode, noise
from tuner.analysis import analyse_sweep

MODE = Mode("reflection", 2e9, 400, 0.5)
HZ = MODE.f0_hz + MODE.width_hz * np.linspace(-6, 6, 201)
S11 = 1 + MODE.response(HZ) + noise(np.random.default_rng(0), 201, 1e-3)


def rows(*columns):
    return "".join(",".join(f"{each:+.11E}" for each in row) + "\n" for row in zip(*columns, strict=True))


def two_traces(s21):
    return "Hz,S11 re,S11 im,S21 re,S21 im\n" + rows(HZ, S11.real, S11.imag, s21.real, s21.imag)


@pytest.mark.parametrize("crosstalk", [0, 2e-5])
@pytest.mark.parametrize("seed", range(3))
def test_an_s21_of_noise_gives_way_to_s11(read, seed, crosstalk):
    floor = noise(np.random.default_rng(seed), 201, 1e-5) * np.linspace(1, 1.5, 201)
    sweep = read(two_traces(floor + crosstalk))
    assert (sweep.parameter, "S21 is only noise" in sweep.warnings[0]) == ("S11", True)
    assert read(two_traces(floor), parameter="S21").parameter == "S21"


@pytest.mark.parametrize(("q_loaded", "height"), [(400, 5e-5), (8000, 2e-4)])
def test_a_faint_or_unresolved_peak_on_the_noise_floor_is_kept(read, q_loaded, height):
    s21 = height / (1 + 2j * q_loaded * (HZ / 2e9 - 1)) + noise(np.random.default_rng(0), 201, 1e-5)
    assert read(two_traces(s21)).parameter == "S21"


PARTS = {
    "Log Mag": 20 * np.log10(np.abs(S11)),
    "Lin Mag": np.abs(S11),
    "SWR": (1 + 0.9 * np.abs(S11)) / (1 - 0.9 * np.abs(S11)),
    "Phase": np.angle(S11, deg=True),
    "Real": S11.real,
    "Imag": S11.imag,
    "Group Delay": 1e-9 * np.abs(S11),
}


@pytest.mark.parametrize(
    "formats", ["Log Mag,Phase", "Phase,Log Mag", "Lin Mag,Group Delay,Phase", "Real,Imag", "SWR,Phase"]
)
def test_blocks_that_state_their_format_in_a_setting_are_joined(read, formats):
    blocks = (
        f"Trace Name,Trace {letter}\nMeas Type,S11\nFormat,{each}\nIFBW,1e4\n\nTrace Data\n"
        f"Frequency,Formatted Data\n{rows(HZ, PARTS[each])}"
        for letter, each in zip("ABC", formats.split(","), strict=False)
    )
    sweep = read("".join(blocks))
    assert sweep.parameter == "S11"
    assert sweep.s == approx(S11 * (0.9 if "SWR" in formats else 1))


@pytest.mark.parametrize(("middle", "middle_hz"), [(32768, 32768), (4000, 4000), (2e9, 2e9), (10.2, 10.2e9)])
def test_an_ena_writes_hertz(read, middle, middle_hz):
    table = rows(HZ / 2e9 * middle, PARTS["Log Mag"], 0 * HZ)
    sweep = read(f'"# Channel 1"\n"# Trace 1"\nFrequency, Formatted Data, Formatted Data\n{table}')
    assert sweep.frequency_hz[100] == approx(middle_hz)


def unnamed(beta):
    s = 1 + Mode("reflection", 2e9, 400, beta).response(HZ) + noise(np.random.default_rng(0), 201, 1e-4)
    return "Hz,re,im\n" + rows(HZ, s.real, s.imag)


@pytest.mark.parametrize("beta", [0.6, 0.97])
def test_a_deep_dip_with_no_name_has_no_unloaded_q_until_it_is_named(read, beta):
    (fit,) = analyse_sweep(read(unnamed(beta)))
    assert (fit.q_loaded, fit.q_unloaded, fit.beta) == (approx(400, rel=0.01), None, None)
    assert f"{400 * (1 + beta):.0f} if it is a reflection" in fit.warnings[-1]
    named = analyse_sweep(read(unnamed(beta), parameter="S11")) + analyse_sweep(
        read(unnamed(beta)), "reflection"
    )
    assert [each.q_unloaded for each in named] == approx([400 * (1 + beta)] * 2, rel=0.01)


def test_the_error_bar_of_a_shallow_dip_with_no_name_covers_both_kinds(read):
    (fit,) = analyse_sweep(read(unnamed(0.2)))
    assert fit.q_unloaded == approx(600, rel=0.01)
    assert fit.q_unloaded - 2 * fit.q_unloaded_sigma == approx(480, rel=0.01)
