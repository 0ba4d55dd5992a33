"""The search for a gap, on couplings whose law is known."""

import math

import pytest

from tests.design.sample_jobs import DRO, TARGET
from tuner.design.modes.gap import Wanted, find_gap, wanted_by
from tuner.design.modes.state import Mode, State
from tuner.errors import InputError
from tuner.job import parse_job

LINE = '[housing]\nline = { width = "1.1 mm", gap = "0.5 mm" }'
JOB = parse_job(TARGET + DRO.replace("[housing]", LINE))


def falling(per_mm):
    """β is 9 at no gap, and Q0 is 4000."""

    def state_of(job):
        beta = 9 * math.exp(-per_mm * job.housing.line.gap_mm)
        return State(2.2, 0, (Mode(1e10, "TE01δ", 4000, 4000 / beta, 4000 / (1 + beta), None, 0.97),), ())

    return state_of


@pytest.mark.parametrize("per_mm", [0.5, 1.1, 2.5])
@pytest.mark.parametrize(
    "key", ["loaded_q = [900, 1100]", "coupling = [2.5, 3.5]", "insertion_loss = [11, 13.08]"]
)
def test_each_kind_of_window_gives_the_gap_for_a_beta_of_three(key, per_mm):
    gap = find_gap(JOB, wanted_by(parse_job(f"{TARGET}{key}\n{DRO}")), falling(per_mm))
    assert gap.reached and gap.gap_mm == pytest.approx(math.log(3) / per_mm, abs=0.04 / per_mm)


@pytest.mark.parametrize(("beta", "cause"), [(0.01, "no more room"), (50, "no stronger")])
def test_a_coupling_out_of_reach_says_what_stops_it(beta, cause):
    gap = find_gap(JOB, Wanted("coupling", beta), falling(1.1))
    assert not gap.reached and cause in gap.summary[-1]


def test_no_loaded_q_exceeds_the_unloaded_one():
    with pytest.raises(InputError, match="unloaded Q is only 4000"):
        find_gap(JOB, Wanted("loaded_q", 4500), falling(1.1))
