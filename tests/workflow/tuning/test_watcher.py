"""Whole units by the needle, judged by the simulator's true frequency."""

import pytest

from benchmarks.needle import PARTS, lot


def test_a_unit_in_the_round_can_takes_one_cut_and_one_turn():
    (run,) = lot("dro", 0, 1)
    assert (run.actions, run.ending, run.typed) == (["grind", "screw"], "pass", 0)


@pytest.mark.parametrize("housing", ["crowded", "narrow-compartment"])
def test_a_needle_that_hops_between_modes_passes_no_wrong_one(housing):
    (run,) = lot(housing, 0, 1, **PARTS["misled"][0])
    assert (run.ending, run.scrapped) == ("pass", False)
