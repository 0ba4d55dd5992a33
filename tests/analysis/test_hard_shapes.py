"""Sweeps that others made: the shapes that real files showed to be hard, and full-wave boxes."""

import json

import numpy as np
import pytest
from pytest import approx

import tuner
from benchmarks.fit_cases import noise
from benchmarks.fullwave_boxes import boxes
from tuner.analysis.quality import is_trustworthy, may_be_echo

FILES = """leaning-notch.s2p notch-with-jump.s2p notch-with-jitter.s2p dip-on-ripple.csv two-close-dips.s2p
peak-on-ripple.s2p coarse-peak.s2p none-cable-echoes.s1p none-amplifier-gain.csv"""


@pytest.mark.parametrize("seen", [np.asarray, np.abs, np.conj])
@pytest.mark.parametrize("name", FILES.split())
def test_hard_files_with_their_phase_without_it_and_reversed(shared, name, seen):
    folder = shared / "inputs" / "hard"
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))[name]["resonances"]
    sweep = tuner.read_sweep(folder / name)
    found = tuner.find_resonances(sweep.frequency_hz, seen(sweep.s))
    assert len(found) == len(expected)
    for fit, truth in zip(found, expected, strict=True):
        assert fit.f0_hz == approx(truth["f0_hz"], rel=0.25 / truth["q_loaded"])
        assert fit.q_loaded == approx(truth["q_loaded"], rel=truth["q_tolerance"])
        assert not may_be_echo(fit)


@pytest.mark.parametrize(
    ("name", "cause"), [("notch-with-jump.s2p", "jumped"), ("notch-with-jitter.s2p", "poor fit")]
)
def test_a_line_that_moves_says_so_and_is_not_trusted(shared, name, cause):
    sweep = tuner.read_sweep(shared / "inputs" / "hard" / name)
    fit = tuner.fit_resonance(sweep.frequency_hz, sweep.s)
    assert not is_trustworthy(fit)
    assert any(cause in warning for warning in fit.warnings)


@pytest.mark.parametrize("name", boxes())
def test_a_crowded_box_gives_its_poles(name):
    box = boxes()[name]
    frequency_hz = np.linspace(0.87, 1.16, 6001) * box.geometry["near"] * 1e9
    for share in (0.1, 0.5, 0.9):
        state = box.at(0.9 * box.geometry["length"], share * box.geometry["travel"])
        s = 0.85 * state.s21(frequency_hz) * np.exp(-2j * np.pi * 4e-9 * frequency_hz)
        found = tuner.find_resonances(frequency_hz, s + noise(np.random.default_rng(0), 6001, 7e-4))
        in_view = [mode for mode in state.modes if frequency_hz[100] < mode.f0_hz < frequency_hz[-100]]
        deep = [mode for mode in in_view if mode.depth > 0.1]
        assert deep
        assert len(found) <= len(state.modes)
        for mode in deep:
            fit = min(found, key=lambda each: abs(each.f0_hz - mode.f0_hz))
            assert fit.f0_hz == approx(mode.f0_hz, rel=0.02 / mode.q_loaded)
            assert fit.q_loaded == approx(mode.q_loaded, rel=0.03)


SECOND_FILES = """open-second-port.s2p format-blocks.csv ena-kilohertz.csv mode-on-roll-off.csv
notch-after-low-end-gain.csv burst-far-from-line.s1p inverted-band.s1p"""


@pytest.mark.parametrize("name", SECOND_FILES.split())
def test_nothing_else_in_a_file_hides_its_lines(drtune, shared, name):
    folder = shared / "inputs" / "hard-2"
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))[name]["resonances"]
    (result,) = json.loads(drtune("fit", folder / name, "--json")[1])
    for fit, truth in zip(result["resonances"], expected, strict=True):
        assert fit["f0_hz"] == approx(truth["f0_hz"], rel=0.25 / truth["q_loaded"])
        assert fit["q_loaded"] == approx(truth["q_loaded"], rel=truth["q_tolerance"])
        assert "echo" not in fit["flags"]
