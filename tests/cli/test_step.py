import json

import numpy as np
import pytest

from sim.bench import SimulatedBench
from sim.instruments import make_instrument
from sim.scenarios import SCENARIOS
from sim.server import serve
from tests.cli.sweeps import saved
from tests.workflow.rig import Line
from tuner.data import Sweep
from tuner.sweeps import write_touchstone


def test_init_never_overwrites(drtune, job):
    job.write_text("mine")
    status, _, err = drtune("init", job)
    assert (status, job.read_text()) == (2, "mine")
    assert "already exists" in err


def test_a_unit_is_tuned_over_a_socket_one_command_at_a_time(step, exported):
    bench = SimulatedBench(SCENARIOS["dro"], 1)
    model = make_instrument("pna", bench)
    found = model.setup()
    actions = []
    with serve(model) as resource:
        for _ in range(8):
            state = ("--length", f"{bench.length_mm}mm", "--screw", f"{bench.screw_mm}mm")
            result = step("A1", "--resource", resource, *state)
            advice = result["advice"]
            actions.append(advice["action"])
            assert result["reading"]["f0_hz"] == pytest.approx(bench.true_f0_hz, abs=50e3)
            if advice["action"] == "grind":
                bench.grind(advice["length_mm"])
            if advice["action"] == "done":
                break
            bench.turn_screw(advice["screw_mm"])
    assert (actions[0], actions[-1], result["outcome"]) == ("grind", "done", "pass")
    assert abs(bench.true_f0_hz - 10.25e9) < 1e6
    assert len(exported()) == len(actions)
    assert model.setup() == found


def test_the_k_iteration_is_shown(step):
    iteration = step("A1", "--frequency", "9.93GHz")["advice"]["trans_tech"]
    assert iteration["k0_ghz_mm"] == pytest.approx(8.553 * 25.4, rel=1e-4)
    assert iteration["k_ghz_mm"] == pytest.approx([6 * (np.pi * 2.75**2 * 2.45) ** (1 / 3) * 9.93])
    assert iteration["length_mm"] == pytest.approx(2.45 * (9.93 / 10.25) ** 3)


def test_a_typed_frequency_can_pass_and_says_that_q_was_not_checked(drtune, job):
    status, out, _ = drtune("step", job, "--unit", "A1", "--length", "2.2mm", "--frequency", "10,2501 GHz")
    assert status == 0
    assert "PASS" in out
    assert "not checked" in out


def test_a_finished_unit_is_resumed_or_reworked_only_when_asked(drtune, job, step):
    on_target = ("--length", "2.2mm", "--frequency", "10.25GHz")
    step("A1", *on_target)
    status, _, err = drtune("step", job, "--unit", "A1", *on_target)
    assert status == 2
    assert "--resume" in err
    results = [step("A1", *on_target, choice) for choice in ("--resume", "--rework")]
    assert [(result["attempt"], result["step"]) for result in results] == [(1, 2), (2, 1)]


def test_a_unit_keeps_its_job_and_lot_on_another_station(step, job, exported):
    step("A1", "--lot", "L7", "--station", "one", "--frequency", "9.93GHz")
    job.write_text(job.read_text(encoding="utf-8").replace('"10.25 GHz"', '"11 GHz"'), encoding="utf-8")
    result = step("A1", "--station", "two", "--frequency", "9.93GHz")
    assert (result["lot"], result["advice"]["error_hz"]) == ("L7", pytest.approx(-320e6))
    assert [row["station"] for row in exported()] == ["one", "two"]


def test_a_mistyped_reading_is_flagged_then_voided_but_kept(drtune, step, exported):
    cut = step("A1", "--frequency", "9.93GHz")["advice"]
    length = ("--length", f"{cut['length_mm']}mm", "--screw", f"{cut['screw_mm']}mm")
    assert step("A1", *length, "--frequency", "9.2GHz")["advice"]["action"] == "remeasure"
    assert drtune("void", "--unit", "A1", "--reason", "typo")[0] == 0
    again = step("A1", *length, "--frequency", f"{cut['predicted_f0_hz']}Hz")
    assert again["advice"]["action"] in ("screw", "done")
    assert [row["voided"] for row in exported()] == [False, True, False]


@pytest.mark.parametrize("outcome", ["fail", "error", "aborted"])
def test_closing_keeps_outcomes_distinct(drtune, step, exported, outcome):
    step("A1", "--frequency", "9.93GHz")
    assert drtune("close", "--unit", "A1", "--outcome", outcome, "--reason", "why")[0] == 0
    assert exported()[0]["outcome"] == outcome


def test_two_plausible_modes_are_probed_and_a_wrong_guess_is_put_right(step, exported, tmp_path):
    first = step("A1", "--file", saved(tmp_path / "flush.s2p", [(9.84e9, 2000, 1), (9.95e9, 2000, 3)]))
    advice = first["advice"]
    assert (advice["action"], advice["probe"]) == ("screw", True)
    assert "not proven" in advice["reason"]
    assert first["reading"]["f0_hz"] == pytest.approx(9.95e9, rel=1e-5)
    risen_hz = 9.84e9 * advice["predicted_f0_hz"] / 9.95e9
    turned = saved(tmp_path / "turned.s2p", [(risen_hz, 2000, 1), (9.949e9, 2000, 3)])
    advice = step("A1", "--screw", f"{advice['screw_mm']}mm", "--file", turned)["advice"]
    assert advice["action"] == "grind"
    assert advice["readings_hz"] == pytest.approx([9.84e9, risen_hz], rel=1e-5)
    assert len(exported()) == 2


def test_with_no_screw_two_plausible_modes_are_a_question(drtune, job, step, exported, tmp_path):
    text = job.read_text(encoding="utf-8").replace('"1 MHz"', '"25 MHz"')
    job.write_text(text[: text.index("[screw]")], encoding="utf-8")
    file = saved(tmp_path / "two.s2p", [(9.86e9, 2000, 1), (10.0e9, 2000, 3)])
    status, _, err = drtune("step", job, "--unit", "A1", "--file", file)
    assert (status, exported()) == (2, [])
    for word in ("--mode", "Q0", "coupling", "odds", "coin"):
        assert word in err
    low, high, unsure = (
        step(mode, "--file", file, "--mode", mode, "--station", mode)
        for mode in ("9.87GHz", "10GHz", "unsure")
    )
    assert low["reading"]["f0_hz"] == pytest.approx(9.86e9, rel=1e-6)
    assert low["advice"]["length_mm"] < high["advice"]["length_mm"] == unsure["advice"]["length_mm"]


def test_a_low_q_fails_the_unit(drtune, job, tmp_path):
    file = saved(tmp_path / "lossy.s2p", [(10.25e9, 400, 1)])
    status, out, _ = drtune("step", job, "--unit", "A1", "--length", "2.2mm", "--file", file, "--json")
    assert (status, json.loads(out)["outcome"]) == (1, "fail")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--frequency", "9.93"), "--frequency"),
        (("--frequency", "0GHz"), "above zero"),
        (("--frequency", "9.93GHz", "--length", "2.45"), "--length"),
        (("--frequency", "9.93GHz", "--length", "2.45in"), "housing"),
        (("--frequency", "9.93GHz", "--screw", "3mm"), "travel"),
        (("--frequency", "9.93GHz", "--file", "a.s2p"), "one of"),
        (("--file", "absent.s2p"), "absent.s2p"),
    ],
)
def test_bad_input_records_nothing(drtune, job, exported, flags, cause):
    status, out, err = drtune("step", job, "--unit", "A1", *flags)
    assert (status, out, exported()) == (2, "", [])
    assert cause in err


def test_a_transmission_q_with_no_thru_fails_no_unit(job, step, tmp_path):
    frequency_hz = np.linspace(10.2e9, 10.3e9, 401)
    s = 0.5 * 0.6 / (1 + 2j * 1200 * (frequency_hz / 10.25e9 - 1))  # Q0 3000, behind 6 dB of cable
    write_touchstone(
        tmp_path / "peak.s2p", Sweep(frequency_hz, s + np.random.default_rng(0).normal(0, 1e-4, 401))
    )
    flags = ("--length", "2.2mm", "--file", tmp_path / "peak.s2p")
    assert step("A1", *flags)["advice"]["action"] == "remeasure"
    job.write_text(job.read_text(encoding="utf-8") + "thru_db = -6.02\n", encoding="utf-8")
    result = step("A1", *flags)
    assert (result["outcome"], result["reading"]["q_unloaded"]) == ("pass", pytest.approx(3000, rel=0.01))


@pytest.mark.parametrize(
    ("side", "read", "oscillator_hz"), [("low", "1260MHz", 9.74e9), ("high", "1240MHz", 12.24e9)]
)
def test_a_screw_only_job_may_give_its_target_as_a_mixers_output(step, job, side, read, oscillator_hz):
    target = f'intermediate = "1250 MHz"\nreference = "11 GHz"\nside = "{side}"\ntolerance = "1 MHz"'
    job.write_text(f'[target]\n{target}\n[screw]\nkind = "metal"\npitch = "0.35 mm"\ntravel = "2.4 mm"\n')
    result = step("A1", "--frequency", read)
    assert result["reading"]["f0_hz"] == pytest.approx(oscillator_hz)
    assert result["advice"]["instruction"].startswith("Turn the screw in")


def test_a_move_may_be_given_in_turns(step):
    step("A1", "--length", "2.22mm", "--frequency", "10.215GHz")
    result = step("A1", "--screw", "in 2 turns 90", "--frequency", "10.245GHz")
    assert result["reading"]["screw_mm"] == pytest.approx(2.25 * 0.35)


def test_a_housing_of_absurd_size_is_refused_at_once(drtune, job):
    job.write_text(job.read_text(encoding="utf-8").replace('"19 mm"', '"9 m"'), encoding="utf-8")
    status, _, err = drtune("step", job, "--unit", "A1", "--frequency", "9.93GHz")
    assert (status, "times as large" in " ".join(err.split())) == (2, True)


def test_one_of_a_files_several_sweeps_is_chosen(drtune, job, step, tmp_path):
    frequency_hz = np.linspace(9.9e9, 10e9, 801)
    sweeps = [Line([(f0_hz, 2000, 1)]).s21(frequency_hz) for f0_hz in (9.93e9, 9.95e9)]
    np.savez(tmp_path / "two.npz", frequency=frequency_hz, s21=np.array(sweeps))
    assert "--parameter" in drtune("step", job, "--unit", "A1", "--file", tmp_path / "two.npz")[2]
    reading = step("A1", "--file", tmp_path / "two.npz", "--parameter", "S21#2")["reading"]
    assert reading["f0_hz"] == pytest.approx(9.95e9)


def test_the_engineer_s_figures_are_shown_only_when_asked_for(drtune, job):
    command = "step", job, "--frequency", "9.93GHz", "--unit"
    brief, full = drtune(*command, "A1")[1], drtune(*command, "A2", "--engineer")[1]
    for figure in ("K length", "usable", "Expect"):
        assert (figure in brief, figure in full) == (False, True)
    assert "Grind to" in brief


def test_a_unit_with_no_lot_goes_on_once_a_lot_has_its_number(step):
    step("A1", "--frequency", "9.93GHz")
    step("A1", "--frequency", "9.94GHz", "--lot", "L1")
    result = step("A1", "--frequency", "10.22GHz", "--length", "2.21mm")
    assert (result["lot"], result["step"]) == ("", 2)


@pytest.mark.parametrize(("named", "cause"), [("0.993GHz", "no mode is near"), ("9.855GHz", "about as near")])
def test_a_named_mode_must_be_one_of_those_in_view(drtune, job, exported, tmp_path, named, cause):
    file = saved(tmp_path / "two.s2p", [(9.78e9, 2000, 1), (9.93e9, 2000, 1)])
    status, _, err = drtune("step", job, "--unit", "A1", "--file", file, "--mode", named)
    assert (status, cause in " ".join(err.split()), exported()) == (2, True, [])


def test_an_ambiguous_coupling_gives_no_verdict_on_q(job, step, tmp_path):
    """Q0 is 9000 at β = 4. Read as under-coupled, it would be 2250."""
    job.write_text(job.read_text(encoding="utf-8").replace("= 2000", "= 4000"), encoding="utf-8")
    frequency_hz = np.linspace(10.2e9, 10.3e9, 801)
    s11 = abs(1 - 1.6 / (1 + 2j * 1800 * (frequency_hz / 10.25e9 - 1)))
    level_db = 20 * np.log10(s11 + np.random.default_rng(0).normal(0, 1e-3, 801))
    header = "Frequency (Hz),S11 (dB)"
    np.savetxt(tmp_path / "s11.csv", np.c_[frequency_hz, level_db], delimiter=",", header=header, comments="")
    for _ in range(3):
        result = step("A1", "--length", "2.2mm", "--file", tmp_path / "s11.csv")
        assert (result["outcome"], "over-coupling" in result["advice"]["reason"]) == ("open", True)


def test_a_job_with_a_mixer_measures_the_resonator_on_a_network_analyser(job, step):
    target = 'intermediate = "1250 MHz"\nreference = "11.5 GHz"'
    job.write_text(
        job.read_text(encoding="utf-8").replace('frequency = "10.25 GHz"', target), encoding="utf-8"
    )
    bench = SimulatedBench(SCENARIOS["dro"], 1)
    with serve(make_instrument("pna", bench)) as resource:
        assert step("A1", "--resource", resource)["reading"]["f0_hz"] == pytest.approx(
            bench.true_f0_hz, abs=50e3
        )


def test_two_good_units_that_are_typed_close_together_both_pass(step):
    for unit, frequency in (("A1", "10.25GHz"), ("A2", "10.25025GHz")):
        result = step(unit, "--lot", "L", "--length", "2.2mm", "--frequency", frequency)
        assert result["outcome"] == "pass"
        assert not any("same as" in warning for warning in result["advice"]["warnings"])
