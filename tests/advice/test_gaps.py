"""Avoided crossings at the target. The truth is the eigenvalues of two coupled modes."""

import math
import re

import numpy as np
import pytest

import tuner
from sim.bench import SimulatedBench
from sim.scenarios import SCENARIOS
from tests.advice.rig import job_of, tune
from tests.advice.test_modes import DRO, swept, true_hz
from tuner.job import parse_job

TARGET_HZ, LENGTH_MM = 10.25e9, 2.22
NO_GRINDING = parse_job(SCENARIOS["dro"].job_text.replace("[grinding]", "[grinding]\nallowed = false"))


class CoupledUnit:
    """At flush it is `low`. Unmixed, the other mode is `offset` above the target when TE01δ reaches it."""

    def __init__(self, coupling, offset=0.0, falls=5.0, low=0.004):
        self.coupling, self.offset, self.falls, self.low = coupling, offset, falls, low

    def modes_hz(self, length_mm, screw_mm):
        rise = math.log(true_hz(length_mm) / true_hz(LENGTH_MM))
        pull = math.log(true_hz(length_mm, screw_mm) / true_hz(length_mm))
        other = self.offset + 0.8 * rise + self.falls * (self.low - pull)
        values, shapes = np.linalg.eigh([[rise + pull - self.low, self.coupling], [self.coupling, other]])
        return (TARGET_HZ * np.exp(values[np.argsort(-abs(shapes[0]))])).tolist()

    def tuned(self, job):
        readings, advices, state = [], [], (LENGTH_MM, 0.0)
        while len(readings) < 12 and (not advices or advices[-1].action in ("grind", "screw")):
            readings.append(swept(*state, *self.modes_hz(*state)))
            advices.append(tuner.advise(job, readings))
            state = advices[-1].length_mm, advices[-1].screw_mm
        return readings, advices


@pytest.mark.parametrize(("coupling", "falls"), [(0.0005, 5), (0.0014, 5), (0.002, 10), (0.001, 0)])
def test_a_gap_that_nothing_can_move_fails_the_unit_and_gives_its_edges(coupling, falls):
    _, advices = CoupledUnit(coupling, falls=falls).tuned(NO_GRINDING)
    assert (advices[-1].action, "gap" in advices[-1].instruction) == ("reject", True)
    assert len(advices) <= 9
    # Where (f − a)(f − b) = k² has a double root; for a still mode, where the two are mixed evenly.
    half_hz = TARGET_HZ * coupling * (2 * math.sqrt(falls) / (1 + falls) if falls else 1)
    edges_hz = [float(each) * 1e9 for each in re.findall(r"([\d.]+) GHz", advices[-1].reason)]
    assert edges_hz == pytest.approx([TARGET_HZ - half_hz, TARGET_HZ + half_hz], abs=0.4 * half_hz)


@pytest.mark.parametrize("offset", [-0.002, 0.0, 0.003])
def test_a_light_cut_moves_the_gap_off_the_target(offset):
    unit = CoupledUnit(0.0012, offset)
    readings, advices = unit.tuned(DRO)
    assert any(each.action == "grind" and "gap" in each.reason for each in advices)
    assert advices[-1].action == "done"
    assert readings[-1].f0_hz == pytest.approx(TARGET_HZ, abs=1e6)
    assert unit.modes_hz(readings[-1].length_mm, 0)[0] < TARGET_HZ


@pytest.mark.parametrize(
    ("coupling", "offset"),
    [(0, -0.003), (0, 0.003), (0, 0.0015), (0.0001, -0.002), (0.001, -0.006), (0.001, 0.006)],
)
def test_a_target_that_the_screw_can_reach_is_not_given_up(coupling, offset):
    """The gap covers offsets up to 2k·√5."""
    readings, advices = CoupledUnit(coupling, offset).tuned(NO_GRINDING)
    assert advices[-1].action == "done"
    assert readings[-1].f0_hz == pytest.approx(TARGET_HZ, abs=1e6)


@pytest.mark.parametrize(("offset", "marginal"), [(0.0018, True), (0.008, False)])
def test_a_pass_on_a_strongly_mixed_mode_is_marginal(offset, marginal):
    """TE01δ's share is d² / (d² + k²): 62 % and 97 %. Both are over five linewidths from the other mode."""
    _, advices = CoupledUnit(0.0014, offset, falls=0).tuned(NO_GRINDING)
    assert advices[-1].action == "done"
    assert any("strongly mixed" in warning for warning in advices[-1].warnings) == marginal
    assert advices[-1].marginal or not marginal


@pytest.mark.parametrize("seed", [4, 5, 9, 18, 38, 49])
def test_crowded_units_whose_usual_cut_ends_in_a_gap_pass(seed):
    run = tune(job_of(SCENARIOS["crowded"]), SimulatedBench(SCENARIOS["crowded"], seed), all_modes=True)
    assert (run.passed, run.ground_too_far) == (True, False)
