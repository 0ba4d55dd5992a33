import math
from importlib.resources import files
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tuner
from tuner.job import parse_job
from tuner.job.writing import job_text

TEMPLATE = files("tuner.job").joinpath("template.toml").read_text(encoding="utf-8")


def test_the_reference_job(shared):
    job = tuner.load_job(shared / "job.toml")
    assert (job.target.frequency_hz, job.target.tolerance_hz) == (10.25e9, 1e6)
    assert (job.resonator.diameter_mm, job.resonator.length_mm) == (5.5, 2.45)
    assert job.housing.seat_height_mm == 1.508
    assert (job.screw.travel_mm, job.grinding.accuracy_mm, job.instrument.stop_hz) == (2.4, 0.005, 11.5e9)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_however_notepad_saved_it(tmp_path, encoding):
    path = tmp_path / "job.toml"
    path.write_bytes(TEMPLATE.replace('"5 um" ', '"7 µm" ').replace("\n", "\r\n").encode(encoding))
    assert tuner.load_job(path).grinding.accuracy_mm == 0.007


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("tolerance =", "tolerence =", "target.tolerence: unknown key; did you mean `tolerance`"),
        ('length = "2.45', 'lenght = "2.45', "resonator.lenght: unknown key; did you mean `length`"),
        ("{ thickness", "{ thikness", "housing.substrate.thikness: unknown key; did you mean `thickness`"),
        ("[grinding]", "[griding]", "griding: unknown key; did you mean `grinding`"),
        ('length = "2.45 mm"', "length = 2.45", "resonator.length: .* has no unit"),
        ('length = "2.45 mm"', "length = 2.45 mm", "not valid TOML.*line 19"),
        ('length = "2.45 mm"', 'length = "-2 mm"', "resonator.length: must be greater than 0"),
        ('length = "2.45 mm"', 'length = "6 mm"', "resonator.length: the puck is taller than the housing"),
        (
            'travel = "2.4 mm"',
            'travel = "3.1 mm"',
            "screw.travel: 3.1 mm reaches the puck, which is 3.042 mm",
        ),
        ('diameter = "19 mm"', 'diameter = "5 mm"', "resonator.diameter: 5.5 mm does not fit"),
        ('diameter = "19 mm"', 'width = "19 mm"', "housing: give either `diameter`, or both"),
        ('# bore = "1.5 mm"', 'bore = "5.5 mm"', "resonator.bore"),
        ("permittivity = 36 ", "permittivity = nan ", "resonator.permittivity: must be a finite number"),
        ("permittivity = 36 ", "permittivity = true ", "resonator.permittivity: must be a number"),
        ("permittivity = 36 ", 'material = "cheese" ', "resonator.*cheese"),
        ("permittivity = 36 ", 'kind = "cube" ', "resonator.kind: must be one of puck"),
        ('kind = "metal"', 'kind = "dielectric"', "screw: a dielectric screw needs a `permittivity`"),
        ("# reference_temperature", "reference_temperature", "needs resonator.tau_f"),
    ],
)
def test_faults_name_the_key_and_the_cause(right, wrong, message):
    assert right in TEMPLATE
    with pytest.raises(tuner.InputError, match=message):
        parse_job(TEMPLATE.replace(right, wrong))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(tuner.InputError, match=r"absent\.toml: cannot be read"):
        tuner.load_job(tmp_path / "absent.toml")


def test_capitals_and_no_break_spaces():
    assert parse_job(TEMPLATE.replace('kind = "metal"', 'kind\u00a0= "Metal"')).screw.kind == "metal"


def test_a_tolerance_in_ppm():
    assert parse_job(TEMPLATE.replace('"1 MHz"', '"100 ppm"')).target.tolerance_hz == pytest.approx(1.025e6)


def test_a_rectangular_housing_keeps_its_floor_area():
    job = parse_job(TEMPLATE.replace('diameter = "19 mm"', 'width = "12 mm"\ndepth = "20 mm"'))
    assert math.pi * job.housing.diameter_mm**2 / 4 == pytest.approx(240)


def test_a_material_fills_in_what_the_job_leaves_out():
    puck = parse_job(
        TEMPLATE.replace("permittivity = 36 ", 'material = "Ba2Ti9O20"\nqf = "9000 GHz" ')
    ).resonator
    assert (puck.permittivity, puck.qf_hz, puck.tau_f_ppm_per_k) == (40, 9e12, 2)


@given(st.text())
def test_any_name_survives_writing(name):
    tables = {
        "name": name,
        "target": {"frequency": "1 GHz", "tolerance": "1 MHz"},
        "resonator": {"permittivity": 36, "diameter": "5 mm", "length": "2 mm", "bore": None},
    }
    assert parse_job(job_text(tables)).name == name


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).with_name("released").glob("*.toml")), ids=lambda p: p.stem
)
def test_job_files_of_every_release_still_open(path):
    job = tuner.load_job(path)
    assert (job.target.frequency_hz, job.target.tolerance_hz) == (2.45e9, pytest.approx(245e3))
    assert tuner.predict(job).f0_hz == pytest.approx(2.45e9, rel=0.1)
