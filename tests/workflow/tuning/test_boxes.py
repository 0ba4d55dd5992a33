"""Units in the full-wave boxes, from saved sweeps to a verdict."""

import numpy as np
import pytest

from benchmarks.box_bench import bench, tune
from benchmarks.boxes import screw_only, single
from benchmarks.fullwave_boxes import RANDOM
from tests.workflow.tuning.boxes import BoxUnit, boxes, job_for
from tuner import find_resonances


@pytest.mark.parametrize("work", [single, screw_only])
@pytest.mark.parametrize("box", boxes().values(), ids=lambda box: box.name)
def test_a_unit_passes_unaided_and_is_truly_on_target(box, work):
    (run,) = work(box, 0)
    assert (run.ending, run.scrapped, run.questions) == ("pass", False, 0)
    assert len(run.actions) <= 6


@pytest.mark.parametrize("work", [single, screw_only])
@pytest.mark.parametrize("box", boxes(RANDOM).values(), ids=lambda box: box.name)
def test_a_unit_of_each_kind_passes_on_its_true_modes(box, work):
    (run,) = work(box, 0, "ideal")
    assert (run.ending, run.scrapped, run.questions) == ("pass", False, 0)


@pytest.mark.parametrize(
    ("tables", "ending"), [({}, "reject"), ({"shims": {"thicknesses": ["50 um"]}}, "pass")]
)
def test_a_target_in_a_full_wave_gap_is_recognised(tables, ending):
    unit = BoxUnit(boxes()["c-band-off-centre"], 0, scatter=0)
    path_hz = np.array([unit.at(unit.length_mm, mm).f0_hz for mm in np.linspace(0.8, 1.8, 21)])
    jump = np.diff(path_hz).argmax()
    target_hz = (path_hz[: jump + 1].max() + path_hz[jump + 1 :].min()) / 2
    assert abs(path_hz / target_hz - 1).min() > 2e-4
    with bench(unit, job_for(unit.box, target_hz, **tables)) as (loop, read):
        run = tune(loop, read, unit, "1")
        assert any("in the gap" in step.advice.reason for step in loop.unit.steps)
    assert run.ending == ending
    assert "grind" not in run.actions


def test_a_unit_that_a_neighbour_pushes_too_high_at_flush_is_not_given_up():
    """The screw drives the neighbour away, and TE01δ sinks to the target before it rises."""
    unit = BoxUnit(boxes()["c-band-off-centre"], 0, scatter=0)
    unit.grind(0.915 * unit.length_mm)
    target_hz = unit.at(unit.true_length_mm, 1.0).f0_hz
    assert unit.true_f0_hz > 1.0002 * target_hz
    with bench(unit, job_for(unit.box, target_hz, screw_only=True)) as (loop, read):
        unit.length_mm = 0.0
        assert tune(loop, read, unit, "1").ending == "pass"


@pytest.mark.parametrize("name", ["rod-2", "twin-4"])
def test_a_slid_puck_is_fitted_as_it_was_solved(name):
    unit = BoxUnit(boxes(RANDOM)[name], 0, scatter=0)
    unit.grind(0.88 * unit.length_mm)
    unit.slide(100)
    gap_mm, _, q_loaded, depth = unit.box.gaps[-1]
    sweep = unit.sweep()
    fit = min(find_resonances(sweep.frequency_hz, sweep.s), key=lambda fit: abs(fit.f0_hz - unit.true_f0_hz))
    assert unit.gap_mm == gap_mm
    assert (fit.q_loaded, fit.beta) == pytest.approx((q_loaded, depth / (1 - depth)), rel=0.1)
