import json
import os
import select
import signal
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from benchmarks.fullwave_boxes import boxes
from benchmarks.modes import job_text_of
from tuner.design.modes.cache import charts_at_hand
from tuner.home import data_folder
from tuner.job import load_job
from tuner.physics.fullwave import pool

needs_solver = pytest.mark.skipif(not find_spec("ngsolve"), reason="the extra `fullwave` is not installed")

BOX = """
[target]
frequency = "9.9 GHz"
tolerance = "1 MHz"
[resonator]
permittivity = 38
diameter = "6 mm"
length = "2.4 mm"
[housing]
width = "20 mm"
depth = "16 mm"
height = "5.908 mm"
substrate = { thickness = "0.508 mm", permittivity = 3.55 }
"""
SMALL_CAN = """
[target]
frequency = "11 GHz"
tolerance = "1 MHz"
[resonator]
permittivity = 36
diameter = "5.5 mm"
length = "2.3 mm"
[housing]
diameter = "8.8 mm"
height = "5.6 mm"
support = { diameter = "3.6 mm", height = "1.6 mm", permittivity = 2.1 }
[screw]
kind = "metal"
diameter = "5.5 mm"
pitch = "0.35 mm"
travel = "0.6 mm"
"""


@pytest.fixture
def modes(drtune, saved):
    return lambda text, *flags: drtune("modes", saved(text, "box.toml"), *flags)


@pytest.fixture
def no_solver(monkeypatch):
    return lambda: monkeypatch.setitem(sys.modules, "ngsolve", None)


@needs_solver
def test_the_four_modes_of_an_independent_solution_are_listed_and_kept(modes, no_solver):
    status, out, err = modes(BOX, "--json")
    assert (status, err) == (0, "")
    result = json.loads(out)
    found = result["modes"]
    assert [mode["f0_hz"] for mode in found] == pytest.approx([9.38e9, 9.86e9, 10.06e9, 10.14e9], rel=0.01)
    assert [mode["label"] for mode in found] == ["box TM110", "TE01δ", "HEM11δ", "HEM11δ"]
    assert all(mode["q_external"] is None and mode["q_loaded"] == mode["q_unloaded"] > 500 for mode in found)
    assert (result["length_mm"], result["screw_mm"], result["chart"]) == (2.4, 0, None)

    no_solver()
    status, out, _ = modes(BOX.replace("9.9 GHz", "10 GHz").replace('"20 mm"', '"2 cm"'), "--screw", "0")
    assert status == 0 and "box TM110" in out
    assert modes(BOX.replace('"20 mm"', '"20.1 mm"'))[0] != 0
    assert modes(BOX, "--length", "2.3mm")[0] != 0


@needs_solver
def test_a_line_and_a_puck_off_centre_agree_with_a_full_wave_box(modes):
    box = boxes()["narrow-compartment"]
    truth = box.at(2.6, 1.0)
    status, out, err = modes(job_text_of(box), "--length", "2.6mm", "--screw", "1mm", "--json")
    assert status == 0, err
    found = json.loads(out)["modes"]
    deep = [mode for mode in truth.modes if mode.depth > 0.2 and abs(mode.f0_hz / truth.f0_hz - 1) < 0.1]
    assert [mode["f0_hz"] for mode in found] == pytest.approx([mode.f0_hz for mode in deep], rel=0.0025)
    assert [mode["label"] == "TE01δ" for mode in found] == [mode.f0_hz == truth.f0_hz for mode in deep]
    expected = [mode.q_loaded / mode.depth for mode in deep]
    assert [mode["q_external"] for mode in found] == pytest.approx(expected, rel=0.3)


@needs_solver
def test_the_starting_job_with_a_line_has_no_mode_that_the_screw_could_drive_through_te01(modes, job):
    """The screw lowers the box's modes and raises TE01δ, so only one from above can cross."""
    line = '[housing]\nline = { width = "1.1 mm", gap = "0.5 mm" }'
    found = json.loads(
        modes(job.read_text(encoding="utf-8").replace("[housing]\n", line + "\n"), "--json")[1]
    )["modes"]
    assert [mode["label"] for mode in found] == ["box TM010", "TE01δ"]
    assert found[0]["f0_hz"] < 0.98 * found[1]["f0_hz"]


@needs_solver
def test_a_chart_is_drawn_judged_and_left_for_the_tuning_loop(
    modes, drtune, no_solver, tmp_path, monkeypatch
):
    status, out, err = modes(SMALL_CAN, "--plot", tmp_path / "chart.png", "--json")
    assert status == 0, err
    result, job = json.loads(out, parse_constant=pytest.fail), tmp_path / "box.toml"
    assert result["verdict"]["clear"] and 0 < result["verdict"]["target_screw_mm"] < 0.6
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")

    from tuner.advice import predict

    [chart] = charts_at_hand(load_job(job))
    expected_hz = [predict(load_job(job), chart.length_mm, depth_mm).f0_hz for depth_mm in chart.screw_mm]
    assert result["chart"]["paths"][0]["f0_hz"] == pytest.approx(expected_hz, rel=1e-3)

    no_solver()
    assert "The tuning range is clear." in modes(SMALL_CAN)[1]
    from tuner.advice.estimate import background

    used, charted = [], background.charted
    monkeypatch.setattr(background, "charted", lambda blank, each: used.append(each) or charted(blank, each))
    status, _, err = drtune("step", job, "--unit", "A", "--frequency", f"{predict(load_job(job)).f0_hz}Hz")
    assert status == 0, err
    assert repr(chart) in map(repr, used)


@needs_solver
def test_design_cylinder_checks_its_modes(drtune):
    flags = (
        "--permittivity 36 --diameter 5.5mm --length 2.3mm --housing-diameter 8.8mm --housing-height 5.6mm "
        "--support-diameter 3.6mm --support-height 1.6mm --support-permittivity 2.1"
    )
    command = "design", "cylinder", *flags.split()
    status, out, err = drtune(*command, "--check-modes", "--json")
    assert status == 0, err
    result = json.loads(out)
    assert result.pop("verdict")["clear"]
    assert result == json.loads(drtune(*command, "--json")[1])
    assert "TE01δ is clear." in drtune(*command, "--check-modes")[1]
    status, _, err = drtune(*command[:8], "--check-modes")
    assert status == 2 and "--housing-diameter" in err


def test_without_the_extra_one_line_says_how_to_install_it(modes, drtune, no_solver, tmp_path):
    no_solver()
    proposal = "design", "cylinder", "--frequency", "10GHz", "--check-modes", "--save", tmp_path / "new.toml"
    for status, out, err in (modes(BOX), drtune(*proposal)):
        [line] = err.splitlines()
        assert status != 0 and out == "" and sys.executable in line
        assert line.endswith(" -m pip install ngsolve")
    assert not (tmp_path / "new.toml").exists()


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        (BOX, ["--loaded-q", "900"], "this job has none"),
        (BOX, ["--loaded-q", "900", "--coupling", "2"], "only one of"),
        (BOX, ["--coupling", "nan"], "above zero"),
        (BOX, ["--insertion-loss", "-3dB"], "above zero"),
        (BOX.replace('"20 mm"', '"20 cm"').replace('"16 mm"', '"16 cm"'), [], "too large to solve"),
        (BOX.replace('"5.908 mm"', '"5908 mm"'), [], "too large to solve"),
        (BOX[: BOX.index("[housing]")], [], "no [housing]"),
        (BOX, ["--length", "6mm"], "does not fit"),
        (BOX, ["--length", "2.3"], "--length"),
        (BOX, ["--screw", "1mm"], "no screw"),
        (SMALL_CAN, ["--screw", "1mm"], "outside the travel"),
        (BOX, ["--plot", "no/such/folder/chart.png"], "cannot be written"),
        (BOX + 'puck_at = { x = "2 mm", y = "8 mm" }', [], "into a wall"),
        (BOX + 'line = { width = "1.1 mm", gap = "4 mm" }', [], "does not fit between"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_cannot_be_solved_is_refused_before_the_solver_starts(modes, monkeypatch, text, flags, cause):
    monkeypatch.setattr(pool.Pool, "_take", lambda self: pytest.fail("the solver was started"))
    status, out, err = modes(text, *flags)
    assert (status, out) == (2, "") and cause in err


@needs_solver
def test_a_crash_of_the_solver_is_a_message(modes, monkeypatch):
    monkeypatch.setattr(pool, "_COMMAND", (sys.executable, "-c", "raise SystemExit(9)"))
    status, out, err = modes(BOX)
    assert status != 0 and out == "" and "stopped without an answer" in err


@needs_solver
@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("send", ["killpg", "kill"])  # as a terminal does; to the command alone
def test_progress_is_shown_and_ctrl_c_leaves_nothing_behind(saved, send):
    terminal, device = os.openpty()
    with subprocess.Popen(
        [sys.executable, "-m", "tuner", "modes", saved(BOX, "box.toml"), "--chart"],
        cwd=Path(__file__).resolve().parents[2],
        env=os.environ | {"TERM": "xterm"},
        stdout=subprocess.PIPE,
        stderr=device,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell ignores it
    ) as process:
        shown, sent = b"", False
        while process.poll() is None:
            if select.select([terminal], [], [], 0.05)[0]:
                shown += os.read(terminal, 65536)
            if not sent and b"Solving the modes" in shown:
                getattr(os, send)(process.pid, signal.SIGINT)
                sent = True
        assert process.stdout.read() == b""
    while select.select([terminal], [], [], 0)[0]:
        shown += os.read(terminal, 65536)
    os.close(terminal)
    os.close(device)
    assert process.returncode == 130 and b"Traceback" not in shown
    assert shown.rindex(b"\x1b[?25h") > shown.rindex(b"\x1b[?25l")  # the cursor is back
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)
    assert not list(data_folder().rglob("*.part"))
