"""The cylinder calculator with the field solver, and the jobs it designs."""

import csv
import re
import tomllib

import pytest
from pytest import approx

import tuner
from tuner.job import parse_job
from tuner.job.writing import job_text

CAN = "--housing-diameter 16mm --housing-height 7mm --substrate 0.635mm --substrate-permittivity 9.8"


def test_the_solver_is_the_answer_in_a_housing(design, shared):
    with (shared / "solver-reference.csv").open(encoding="utf-8") as file:
        case = next(row for row in csv.DictReader(file) if row["case"] == "L band")
    result = design(
        "cylinder --permittivity {permittivity} --diameter {diameter_mm}mm --length {length_mm}mm "
        "--housing-diameter {can_diameter_mm}mm --housing-height {can_height_mm}mm "
        "--substrate {substrate_mm}mm --substrate-permittivity {substrate_permittivity} "
        "--support-diameter {support_diameter_mm}mm --support-height {support_height_mm}mm "
        "--support-permittivity {support_permittivity}".format(**case)
    )
    assert (result["model"], result["f0_hz"]) == ("solver", approx(float(case["f0_ghz"]) * 1e9, rel=3e-4))
    assert len(result["models_hz"]) == 6


@pytest.mark.parametrize(
    ("given", "key", "value"),
    [
        ("--permittivity 36 --diameter 5.5mm", "length_mm", 2.475),
        ("--permittivity 36 --length 2.475mm", "diameter_mm", 5.5),
        ("--diameter 5.5mm --length 2.475mm", "permittivity", 36),
    ],
)
def test_the_solver_runs_backwards(design, given, key, value):
    assert design(f"cylinder {CAN} {given} --frequency 10.30973GHz")[key] == approx(value, rel=1e-3)


def test_the_rule_of_the_lowest_mode_is_kept_to_free_space(drtune, design):
    # In the 20 × 16 mm box of this floor area, a full-wave solution has a mode 5 % below TE01δ.
    puck = "cylinder --permittivity 38 --diameter 6mm --length 2.4mm"
    can = "--housing-diameter 20.2mm --housing-height 5.908mm --substrate 0.508mm"
    housed = f"{puck} {can} --substrate-permittivity 3.55"
    assert (design(puck)["dominant"], design(housed)["dominant"]) == (True, None)
    assert "lowest mode in free space" in drtune("design", *puck.split())[1]
    assert "lowest" not in drtune("design", *housed.split())[1]


def test_a_puck_between_two_plates_is_said_to_pass_the_upper_bound(design):
    puck = "cylinder --permittivity 38 --diameter 10.5mm --length 4.6mm --housing-diameter 40mm"
    between, roomy = design(f"{puck} --housing-height 4.6mm"), design(f"{puck} --housing-height 15mm")
    assert between["f0_hz"] > between["models_hz"]["te011"] > roomy["f0_hz"]
    assert "between two plates" in between["warnings"][0] and not roomy["warnings"]


def tune(job, true_permittivity, text):
    """Follow the advice on a puck whose permittivity the advisor does not know."""
    tables = tomllib.loads(text)
    tables["resonator"]["permittivity"] = true_permittivity
    truth = parse_job(job_text(tables))
    state, readings, actions = (job.resonator.length_mm, 0.0), [], []
    while len(actions) < 8 and not {"done", "replace", "reject"} & set(actions):
        readings.append(tuner.Reading(*state, tuner.predict(truth, *state).f0_hz))
        advice = tuner.advise(job, readings)
        state = advice.length_mm, advice.screw_mm
        actions.append(advice.action)
    return actions, readings[-1].f0_hz


@pytest.mark.parametrize(
    ("request_flags", "target_hz", "material", "lots"),
    [
        ("--frequency 10.25GHz", 10.25e9, "Trans-Tech 8700", (27.6, 30.6)),
        ("--frequency 1.5GHz --permittivity 80 --bore 4mm --tolerance 200kHz", 1.5e9, None, (79, 81)),
    ],
)
def test_a_designed_job_reaches_its_target_whatever_the_lot(
    design, tmp_path, request_flags, target_hz, material, lots
):
    path = tmp_path / "job.toml"
    result = design(f"cylinder {request_flags} --save", path)
    job = tuner.load_job(path)
    assert result["material"] == material and result["aspect_ok"]
    assert tuner.predict(job, result["length_mm"]).f0_hz == approx(target_hz) == result["f0_hz"]
    assert 0.01 < result["screw"]["range_hz"] / target_hz < 0.06
    for permittivity in lots:
        actions, f0_hz = tune(job, permittivity, result["job"])
        assert actions[-1] == "done" and abs(f0_hz - target_hz) <= job.target.tolerance_hz


def test_a_design_keeps_what_it_is_given_and_never_replaces_a_file_unasked(drtune, tmp_path):
    path = tmp_path / "job.toml"
    arguments = "design", "cylinder", *f"--frequency 10.3GHz --material M36 --diameter 5.6mm {CAN}".split()
    status, out, _ = drtune(*arguments, "--save", path)
    job, saved = tuner.load_job(path), path.read_text(encoding="utf-8")
    assert status == 0 and "Stabilit M42" in out
    assert (job.resonator.diameter_mm, job.housing.height_mm, job.housing.support) == (5.6, 7, None)
    assert drtune(*arguments, "--tolerance", "5MHz", "--save", path)[0] == 2
    assert path.read_text(encoding="utf-8") == saved


@pytest.mark.parametrize("sizes", ["--frequency 10GHz", "--diameter 6mm --length 2.4mm --bore 1mm"])
def test_the_picture_shows_the_puck_and_the_cut_that_is_printed(design, tmp_path, sizes):
    result = design(f"cylinder --permittivity 38 {sizes} --plot", tmp_path / "unit.svg")
    shown = (
        f"to {re.search(r'[0-9.]+(?= mm)', result['first_step'])[0]} mm"
        if "first_step" in result
        else f"{result['length_mm']:.3f}"
    )
    assert shown in (tmp_path / "unit.svg").read_text(encoding="utf-8")
