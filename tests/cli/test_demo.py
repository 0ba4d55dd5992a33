import json
import subprocess
import sys

import pytest

from benchmarks.demo_seeds import true_faults
from sim.scenarios import SCENARIOS
from tuner.cli.demo import demo_setup
from tuner.workflow.tuning.setup import open_loop
from tuner.workflow.tuning.simulated_operator import tune_unit


@pytest.mark.parametrize("scenario", [name for name in SCENARIOS if name != "production"])
def test_each_scenario_ends_truly_on_target(scenario):
    setup = demo_setup(scenario, 2, None)
    with open_loop(setup) as loop:
        steps = list(tune_unit(loop, setup.simulated_operator, lambda *_: None))
    assert loop.unit.outcome == "pass"
    assert not list(true_faults(setup.simulated_operator.unit, loop.job))
    assert (steps[0].advice.action == "replace") == (scenario == "short")


def test_a_seed_gives_the_same_run_again(drtune):
    first, again, other = (drtune("demo", "--auto", "--json", "--seed", seed) for seed in (3, 3, 4))
    assert first[:2] == again[:2]
    assert (first[0], json.loads(first[1])["outcome"]) == (0, "pass")
    assert first[1] != other[1]


def test_a_simulated_lot_is_recorded_as_simulated(drtune, exported):
    status, out, _ = drtune("demo", "production", "--auto", "--units", 4)
    assert status == 0
    assert "4 of 4 units passed" in out
    assert "pre-grind" in out
    assert {(row["unit"], row["simulated"]) for row in exported()} == {
        (f"SIM-00{n}", True) for n in (1, 2, 3, 4)
    }


def test_the_help_lists_every_scenario(drtune):
    words = drtune("demo", "--help")[1].replace(",", " ").replace(".", " ").split()
    assert set(SCENARIOS) <= set(words)


@pytest.mark.parametrize(("arguments", "cause"), [(["nonsense"], "no scenario"), ([], "needs a terminal")])
def test_refusals(drtune, arguments, cause):
    status, _, err = drtune("demo", *arguments)
    assert status == 2
    assert cause in err


def test_the_command_line_starts_without_heavy_libraries():
    code = "import sys, tuner.cli.main; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"numpy", "scipy", "textual", "sqlalchemy", "pydantic", "pyvisa"} & set(loaded.split())


def test_the_crowded_demo_shows_a_probe_and_a_crossing(drtune):
    steps = json.loads(drtune("demo", "crowded", "--json")[1])["steps"]
    assert steps[0]["advice"]["probe"]
    assert any("pass through" in warning for step in steps for warning in step["advice"]["warnings"])
    assert steps[-1]["advice"]["nearest_mode_hz"] < 10.25e9 < steps[0]["advice"]["nearest_mode_hz"] * 1.03


def test_a_target_in_the_gap_of_a_crossing_is_named_and_costs_no_puck(drtune):
    steps = json.loads(drtune("demo", "crowded", "--json", "--seed", 490)[1])["steps"]
    assert "in the gap of a mode crossing" in json.dumps(steps)
    assert all(step["advice"]["action"] != "replace" for step in steps)
    assert all(step["reading"]["f0_hz"] < 10.25e9 for step in steps if not step["reading"]["screw_mm"])
