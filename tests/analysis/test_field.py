"""Awkward measured sweeps with model-labelled answers, and known lines multiplied into their backgrounds."""

import pytest

from benchmarks.fit_measured import (
    LEAST_RIGHT,
    background,
    field_fault,
    field_sweeps,
    outcome,
    with_known_line,
)
from tuner.analysis import find_resonances


@pytest.fixture
def sweeps(shared):
    return field_sweeps(shared / "traces")


def test_measured_sweeps_are_right_and_none_is_invented(sweeps):
    faults = {name: field_fault(each[2], find_resonances(*each[:2])) for name, each in sweeps.items()}
    assert [*faults.values()].count(None) >= LEAST_RIGHT, faults
    assert set(faults.values()) <= {None, "Q"}, faults


def test_known_lines_are_found_on_measured_backgrounds(sweeps):
    outcomes = [outcome(with_known_line(background(sweeps, seed), seed)) for seed in range(20)]
    assert outcomes.count("right") >= 14, outcomes
    assert "wrong Q" not in outcomes
