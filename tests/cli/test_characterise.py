import io
import json

import numpy as np
import pytest

from benchmarks.fullwave_boxes import boxes
from sim.instruments import make_instrument
from sim.server import serve
from tests.design.inspected import between_plates
from tests.design.sample_jobs import DRO, TARGET
from tests.workflow.rig import InBox, Line
from tests.workflow.tuning.boxes import job_tables
from tuner import load_job, predict
from tuner.job.writing import job_text

ROD = '[resonator]\npermittivity = 36\ndiameter = "5.5 mm"\nlength = "2.45 mm"\n'


@pytest.fixture
def run(drtune, saved):
    def run(*flags, tables=DRO):
        return drtune("characterise", saved(TARGET + tables, "inspect.toml"), *flags)

    return run


@pytest.fixture
def sweep(saved):
    def save(*notches, name="sweep.s2p"):
        frequency_hz = np.linspace(9.7e9, 10.3e9, 1501)
        rows = zip(frequency_hz, Line(list(notches)).s21(frequency_hz), strict=True)
        return saved(
            "# Hz S RI R 50\n" + "".join(f"{f} 0 0 {s.real} {s.imag} 0 0 0 0\n" for f, s in rows), name
        )

    return save


def test_the_printed_lines_make_the_job_predict_the_reading(run, sweep, saved):
    status, out, _ = run("--file", sweep((10.02e9, 1000, 2)))
    lines = out.partition("[resonator]:\n")[2]
    prediction = predict(load_job(saved(TARGET + DRO.replace("permittivity = 36\n", lines), "again.toml")))
    assert status == 0
    assert prediction.f0_hz == pytest.approx(10.02e9, rel=1e-4)
    assert prediction.q_unloaded == pytest.approx(3000, rel=0.01)


def test_typed_readings_between_plates(run):
    f0_hz, q_unloaded = between_plates(37, 5.6, 2.4, 3e-4, 4e7)
    readings = ["--frequency", f"{f0_hz * 1.0002}Hz", "--temperature", "65C"]
    readings += ["--frequency", f"{f0_hz}Hz", "--temperature", "25C", "--q", q_unloaded]
    sizes = "--length", "2.4mm", "--diameter", "5.6mm"
    result = json.loads(run("--plates", "--conductivity", "4e7", *sizes, *readings, "--json", tables=ROD)[1])
    figures = [result[key] for key in ("permittivity", "loss_tangent", "qf_hz", "drift_ppm_per_k")]
    assert figures == pytest.approx([37, 3e-4, f0_hz / 3e-4, 5], rel=1e-3)


def test_two_plausible_modes_are_listed_and_one_can_be_named(run, sweep):
    path = sweep((9.9e9, 1000, 2), (10.05e9, 500, 4))
    status, out, err = run("--file", path)
    assert status == 1
    assert all(text in out for text in ("9.900000 GHz", "10.05000 GHz", "TE01δ rises"))
    assert "--mode" in err
    doubted = json.loads(run("--file", path, "--json")[1])
    assert (doubted["permittivity"], len(doubted["modes"])) == (None, 2)
    named = json.loads(run("--file", path, "--mode", "9.9GHz", "--json")[1])
    assert (named["f0_hz"], named["q_unloaded"]) == pytest.approx((9.9e9, 3000), rel=0.005)


def test_an_analyser_is_read_at_each_temperature(run, monkeypatch):
    line = Line()

    class Chamber(io.StringIO):
        def readline(self):
            line.notches = [(1.0004e10 if line.notches else 1e10, 1000, 2)]
            return "\n"

    monkeypatch.setattr("sys.stdin", Chamber())
    with serve(make_instrument("pna", line)) as resource:
        status, out, err = run(
            "--resource", resource, "--temperature", "25C", "--temperature", "65C", "--json"
        )
    result = json.loads(out)
    assert (status, err.count("Press Enter")) == (0, 2)
    assert (result["drift_ppm_per_k"], result["q_unloaded"]) == pytest.approx((10, 3000), rel=0.02)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "give one of"),
        ("--frequency 10GHz --file x.s2p", "give one of"),
        ("--frequency 10MHz", "no puck of this size"),
        ("--frequency 900GHz", "no puck of this size"),
        ("--frequency 70GHz --plates", "no puck of this size"),
        ("--frequency 0Hz", "above zero"),
        ("--frequency 10GHz --length 0mm", "above zero"),
        ("--frequency 10GHz --length 9mm", "taller than the housing"),
        ("--frequency 10GHz --diameter 16mm", "does not fit"),
        ("--frequency 10GHz --screw 3mm", "beyond the travel"),
        ("--frequency 10GHz --screw 1mm --plates", "has no screw"),
        ("--frequency 10GHz --screw 0 --screw 1mm", "need two readings"),
        ("--screw 1mm --screw 1mm", "two different ones"),
        ("--screw 0 --screw 3mm", "beyond the travel"),
        ("--screw 0 --screw 1mm --temperature 25C --temperature 65C", "at one temperature"),
        ("--frequency 10GHz --size-sigma 1mm", "over a tenth"),
        ("--frequency 10GHz --q nan", "1 or more"),
        ("--file x.s2p --q 3000", "goes with --frequency"),
        ("--frequency 10GHz --conductivity 58", "S/m"),
        ("--frequency 10GHz --frequency 10.1GHz", "one --temperature for each"),
        ("--frequency 10GHz --frequency 10GHz --temperature 25C --temperature 26C", "5 K apart"),
    ],
)
def test_bad_input_names_its_cause(run, flags, cause):
    status, out, err = run(*flags.split(), "--json")
    assert (status, out) == (2, "")
    assert cause in err


def test_a_job_with_no_housing_needs_plates(run):
    status, _, err = run("--frequency", "10GHz", tables=ROD)
    assert (status, "--plates" in err) == (2, True)


def test_an_unknown_ceramic_is_measured_but_not_tuned(run, drtune, tmp_path):
    unknown, f0_hz = ROD.replace("permittivity = 36\n", ""), between_plates(80, 5.5, 2.45)[0]
    result = json.loads(run("--plates", "--frequency", f"{f0_hz}Hz", "--json", tables=unknown)[1])
    assert (result["permittivity"], result["job_permittivity"]) == (pytest.approx(80, rel=1e-3), None)
    assert "not proven" in result["warnings"][-1]
    status, _, err = drtune("step", tmp_path / "inspect.toml", "--unit", "1", "--frequency", "10GHz")
    assert status == 2 and "resonator.permittivity: is missing" in err and "characterise" in err


def test_a_lone_mode_that_the_screw_lowers_gives_no_permittivity(run):
    readings = "--frequency", "10GHz", "--screw", "0", "--frequency", "9.7GHz", "--screw", "1.8mm"
    status, out, _ = run(*readings)
    assert status == 1 and "None of these is proven" in out


def test_the_screw_proves_the_mode_of_an_unknown_puck_in_a_full_wave_box(drtune, saved, monkeypatch):
    box = boxes()["square-on-support"]
    unit, tables = InBox(box.at(2.45, permittivity=37)), job_tables(box, 10e9)
    del tables["resonator"]["permittivity"]

    class Hand(io.StringIO):
        def readline(self):
            unit.state = box.at(2.45, 1.8, permittivity=37)
            return "\n"

    monkeypatch.setattr("sys.stdin", Hand())
    with serve(make_instrument("pna", unit)) as resource:
        job = saved(job_text(tables), "junk.toml")
        status, out, err = drtune("characterise", job, "--resource", resource, "--json")
    result = json.loads(out)
    assert status == 0 and "turn the screw to 1.8 mm" in err
    assert len(result["modes"]) > 1 and result["permittivity"] == pytest.approx(37, rel=0.01)


def test_a_wrong_guess_widens_the_search(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO())
    with serve(make_instrument("pna", Line([(between_plates(80, 5.5, 2.45)[0], 1000, 2)]))) as resource:
        status, out, err = run("--plates", "--resource", resource, "--json", tables=ROD)
    result = json.loads(out)
    assert status == 0 and "widens to an εr of 10 to 100" in err
    assert result["permittivity"] == pytest.approx(80, rel=1e-3)
    assert any("from the job's" in warning for warning in result["warnings"])
