from importlib.resources import files
from pathlib import Path

import pytest

from tuner.errors import InputError
from tuner.job import load_job, parse_job

TARGET = '[target]\nfrequency = "10 GHz"\ntolerance = "1 MHz"\n'
SCREW = '[screw]\nkind = "metal"\npitch = "0.35 mm"\ntravel = "2.4 mm"\n'
BAND = 'band = ["9.95 GHz", "10.05 GHz"]'
VARACTOR = '[varactor]\nrange = ["1 V", "11 V"]\n'


@pytest.mark.parametrize(
    ("in_target", "after_screw", "message"),
    [
        ('band = ["10.1 GHz", "10.2 GHz"]', "", "target.band: .* excludes target.frequency"),
        ('band = ["9.9 MHz", "10.1 GHz"]', "", "target.band: .* spans half the frequency"),
        ('band = [9.9, "10.1 GHz"]', "", 'target.band: "9.9" has no unit'),
        (BAND, 'usable = "20 MHz"', "target.band: spans 1 %, more than screw.usable, 0.2 %"),
        (BAND, '[instrument]\nstop = "10.02 GHz"', "target.band: .* cannot be read"),
        ("loaded_q = [900, 1100]\ncoupling = [1, 2]", "", "target.coupling: .* give only one"),
        ('temperatures = ["85 C", "-40 C"]', "", "target.temperatures: must have its lower end first"),
        ("band = 3", 'usable = "20 MHz"', "target.band: must be a list of its two ends"),
        ('soak = "all"', "", "target.soak: needs target.temperatures"),
        ("", '[lock]\nshift = "500 MHz"', "lock.shift: must be at most 1 %, not 5 %"),
        ("", 'accuracy = "5 mm"', "screw.accuracy: .* screw.travel"),
        ("", 'accuracy = "900 deg"', "screw: `accuracy` must be a length, or an angle"),
        ("", "[varactor]", "varactor.range: is missing"),
        ("", '[varactor]\nrange = ["5 V", "5 V"]', "varactor.range: must have its lower end first"),
        ("", VARACTOR + 'voltage = "12 V"', "varactor.voltage: 12 V is outside"),
        ("", VARACTOR + 'tolerance = "20 V"', "varactor.tolerance: 20 V is as wide as"),
        ("", VARACTOR + 'sensitivity = "1 GHz/V"', "varactor.sensitivity: would tune by half"),
        ("", VARACTOR + "phase_locked = true\ncheck_range = true", "varactor.check_range: is for a free"),
        ("", '[instrument]\nvoltmeter = "A"', r"instrument.voltmeter: needs a \[varactor\]"),
        ("", VARACTOR + '[instrument]\nvoltmeter = "A"\nresource = "A"', "instrument.voltmeter: is the same"),
    ],
)
def test_a_contradiction_is_refused_in_one_line_with_its_key(in_target, after_screw, message):
    with pytest.raises(InputError, match=f"^job: {message}[^\n]*$"):
        parse_job(f"{TARGET}{in_target}\n{SCREW}{after_screw}\n", "job")


def test_the_frozen_sample_keeps_its_meaning():
    job = load_job(Path(__file__).with_name("released") / "puck-0.3.toml")
    target, varactor = job.target, job.varactor
    assert (target.band_hz, target.loaded_q, target.temperatures_c) == (
        (2.44e9, 2.46e9),
        (900, 1100),
        (-40, 85),
    )
    assert (job.screw.usable, job.screw.accuracy_mm, job.lock.shift) == pytest.approx((0.02, 0.005, 180e-6))
    assert (varactor.voltage_v, varactor.tolerance_v, varactor.sensitivity_hz_per_v) == (5, 0.5, -3e5)


def test_the_commented_lines_of_init_make_a_job_together():
    text = files("tuner.job").joinpath("template.toml").read_text(encoding="utf-8")
    for start in (
        "band",
        "loaded_q",
        "temperatures",
        "[lock]",
        "[varactor]",
        "range",
        "phase_locked",
        "voltmeter",
    ):
        text = text.replace(f"\n# {start}", f"\n{start}")
    job = parse_job(text)
    assert all((job.target.band_hz, job.target.loaded_q, job.target.temperatures_c, job.instrument.voltmeter))
    assert job.lock and job.varactor.phase_locked
