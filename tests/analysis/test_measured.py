"""Public measured sweeps, against their published values."""

import json

import numpy as np
import pytest

import tuner
from tuner.analysis import analyse_sweep
from tuner.analysis.quality import may_be_echo


def test_every_measured_sweep_with_no_options(shared):
    for entry in json.loads((shared / "traces" / "manifest.json").read_text(encoding="utf-8")):
        found = analyse_sweep(tuner.read_sweep(shared / "traces" / entry["file"]))
        assert bool(found) == bool(entry["expected"]), entry["file"]
        for expected in entry["expected"]:
            fit = min(found, key=lambda each: abs(each.f0_hz - expected["f0_hz"]))
            assert abs(fit.f0_hz - expected["f0_hz"]) < fit.linewidth_hz / 2, entry["file"]
            assert fit.q_loaded == pytest.approx(expected["q_loaded"], rel=0.05), entry["file"]
            assert entry["kind"] in (fit.kind, "multi")


def test_measured_sweeps_without_their_phase(shared):
    for entry in json.loads((shared / "traces" / "manifest.json").read_text(encoding="utf-8")):
        sweep = tuner.read_sweep(shared / "traces" / entry["file"])
        found = tuner.find_resonances(sweep.frequency_hz, np.abs(sweep.s))
        assert bool(found) == bool(entry["expected"]), entry["file"]
        for expected in entry["expected"]:
            fit = min(found, key=lambda each: abs(each.f0_hz - expected["f0_hz"]))
            assert fit.q_loaded == pytest.approx(expected["q_loaded"], rel=0.08), entry["file"]
            assert not may_be_echo(fit), entry["file"]


def test_the_npl_transmission_example_to_its_published_digits(shared):
    sweep = tuner.read_sweep(shared / "traces" / "npl_fig6b_transmission_3p99GHz.txt")
    fit = tuner.fit_resonance(sweep.frequency_hz, sweep.s)
    assert fit.f0_hz == pytest.approx(3.987848e9, abs=500)
    assert [fit.q_loaded, fit.q_unloaded] == pytest.approx([7454, 7546], rel=0.003)


def test_the_npl_peak_on_leakage_is_within_its_error_bar(shared):
    sweep = tuner.read_sweep(shared / "traces" / "npl_fig23_transmission_leakage_9p76GHz.txt")
    fit = tuner.fit_resonance(sweep.frequency_hz, sweep.s)
    assert abs(fit.q_loaded - 4760.04) < fit.q_loaded_sigma < 0.02 * fit.q_loaded
