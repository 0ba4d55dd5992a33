"""A tired operator on the job from `drtune init`."""

import pytest

from sim.bench import SimulatedBench
from sim.instruments import make_instrument
from sim.scenarios import SCENARIOS
from sim.server import serve
from tests.cli.sweeps import saved


@pytest.fixture
def typed(step):
    def run(unit, length_mm, screw_mm, ghz, *flags):
        state = ("--length", f"{length_mm}mm", "--screw", f"{screw_mm}mm")
        return step(unit, *state, "--frequency", f"{ghz}GHz", *flags)["advice"]

    return run


@pytest.fixture
def in_lot(typed):
    """Five finished units, which all began near 9.943 GHz."""
    for number, ppm in enumerate((-600, 200, 0, 700, -300)):
        unit, share = f"U{number}", 1 + ppm * 1e-6
        cut = typed(unit, 2.45, 0, 9.943 * share, "--lot", "L")
        turn = typed(unit, cut["length_mm"], 0, cut["predicted_f0_hz"] / 1e9, "--lot", "L")
        assert typed(unit, cut["length_mm"], turn["screw_mm"], 10.25, "--lot", "L")["action"] == "done"
    return lambda *reading: typed("next", *reading, "--lot", "L")


@pytest.mark.parametrize("ghz", [9.744, 9.884])
def test_a_first_reading_that_its_lot_makes_unlikely_earns_no_cut(in_lot, ghz):
    advice = in_lot(2.45, 0, ghz)
    assert advice["action"] == "remeasure" or advice["probe"]
    assert "lid" in advice["reason"]
    assert "another mode" in advice["reason"]
    assert in_lot(2.45, 0, 9.945)["action"] == "grind"


def test_a_length_that_the_frequency_belies_is_measured_again(typed, in_lot):
    for advice in (typed("alone", 2.35, 0, 9.941), in_lot(2.35, 0, 9.943)):
        assert (advice["action"], advice["instruction"][:24]) == ("remeasure", "Measure the length again")
    assert in_lot(2.45, 0, 9.943)["length_mm"] == pytest.approx(2.213, abs=0.01)


def test_a_repeat_confirms_the_length_and_a_pre_ground_puck_needs_none(typed):
    assert [typed("A1", 2.35, 0, 9.943)["action"] for _ in range(2)] == ["remeasure", "grind"]
    assert typed("A2", 2.35, 0, 10.055)["action"] == "grind"


def test_a_lone_reading_far_below_the_model_earns_no_cut(typed):
    advice = typed("A1", 2.45, 0, 9.943 * 9.38 / 9.86)
    assert advice["action"] in ("screw", "remeasure")
    assert "another mode" in advice["reason"]


def test_a_jump_into_tolerance_never_passes(step, typed, tmp_path):
    typed("A1", 2.45, 0, 9.93)
    file = saved(tmp_path / "on-target.s2p", [(10.25e9, 2000, 1)])
    for _ in range(3):
        result = step("A1", "--file", file)
        assert (result["outcome"], result["advice"]["action"] == "grind") == ("open", False)


def test_the_previous_unit_left_in_the_fixture_is_noticed(step, tmp_path):
    file = saved(tmp_path / "on-target.s2p", [(10.25e9, 2000, 1)])
    assert step("A1", "--length", "2.2mm", "--file", file)["outcome"] == "pass"
    for flags in (("--length", "2.2mm"), ()):
        result = step(f"B{len(flags)}", *flags, "--file", file)
        assert result["advice"]["action"] == "remeasure"
        assert "previous unit" in result["advice"]["reason"]


@pytest.mark.parametrize(("ghz", "cause"), [(10.2453, "slipped"), (10.2411, "other way")])
def test_a_screw_that_slipped_or_went_the_wrong_way_makes_no_large_move(typed, ghz, cause):
    for reading in ((2.45, 0, 9.9434), (2.213, 0, 10.2221), (2.213, 0.665, 10.2453)):
        typed("A1", *reading)
    doubted, confirmed = (typed("A1", 2.213, 0.743, ghz) for _ in range(2))
    assert (doubted["action"], confirmed["action"]) == ("remeasure", "screw")
    assert cause in doubted["reason"]
    assert 0.743 < confirmed["screw_mm"] < 0.743 + 0.25


def test_only_a_measured_q_clears_a_failure_on_q(drtune, job, step, typed, tmp_path):
    lossy, sound = (saved(tmp_path / f"{q}.s2p", [(10.25e9, q, 1)]) for q in (400, 2000))
    assert drtune("step", job, "--unit", "A1", "--length", "2.2mm", "--file", lossy)[0] == 1
    assert typed("A1", 2.2, 0, 10.25, "--rework")["action"] == "remeasure"
    assert typed("A1", 2.2, 0, 10.25)["action"] == "remeasure"
    assert step("A1", "--file", sound)["outcome"] == "pass"


def test_a_served_simulator_is_recorded_as_one(step, exported):
    with serve(make_instrument("pna", SimulatedBench(SCENARIOS["dro"], 1))) as resource:
        step("A1", "--resource", resource)
    assert [row["simulated"] for row in exported()] == [True]


def test_a_finished_unit_that_comes_back_from_the_grinder_in_anothers_place_is_noticed(step, tmp_path):
    good, raw = (saved(tmp_path / f"{ghz}.s2p", [(ghz * 1e9, 2000, 1)]) for ghz in (10.25, 9.943))
    step("A1", "--length", "2.2mm", "--file", good)
    length_mm = step("A2", "--file", raw)["advice"]["length_mm"]
    advice = step("A2", "--length", f"{length_mm}mm", "--file", good)["advice"]
    assert (advice["action"], "previous unit" in advice["reason"]) == ("remeasure", True)


def test_an_open_lid_that_hides_in_the_lots_scatter_costs_no_puck(in_lot):
    advice = in_lot(2.45, 0, 9.943 * 0.9975)
    assert advice["action"] == "grind"
    assert advice["predicted_f0_hz"] / 0.9975 < 10.25e9 - 0.5 * advice["predicted_sigma_hz"]


def test_a_sweep_with_the_lid_off_is_probed_and_the_cut_rests_on_the_closed_unit(step, in_lot, tmp_path):
    def swept(f0_hz, screw_mm):
        file = saved(tmp_path / "sweep.s2p", [(f0_hz, 2000, 1)])
        return step("open", "--lot", "L", "--screw", f"{screw_mm}mm", "--file", file)["advice"]

    probe = swept(9.884e9, 0)
    assert probe["action"] == "screw"
    assert any("lid" in warning for warning in probe["warnings"])
    closed_hz = probe["predicted_f0_hz"] * 9.943 / 9.884
    advice = swept(closed_hz, probe["screw_mm"])
    advice = swept(closed_hz, probe["screw_mm"]) if advice["action"] == "remeasure" else advice
    assert advice["length_mm"] > in_lot(2.45, 0, 9.943)["length_mm"] - 0.01


def test_a_pre_ground_puck_that_needs_only_the_screw_is_not_held_up(in_lot):
    advice = in_lot(2.18, 0, 10.2)
    assert advice["action"] == "screw"
    assert any("lot's usual" in warning for warning in advice["warnings"])
