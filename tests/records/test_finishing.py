"""The lock, the coupling, the band, the varactor and the drift, from known steps to every output."""

import csv
import io
import json
import re

from tests.records.samples import JOB_TEXT, advice, finish, reading, start
from tuner.data import Coupling, Drift
from tuner.job import parse_job
from tuner.workflow.tuning.wording import step_rows

BAND_JOB = (
    JOB_TEXT + 'band = ["10.23 GHz", "10.27 GHz"]\n[screw]\nkind = "metal"\npitch = "1 mm"\ntravel = "3 mm"\n'
)


def finished(records, serial="u1", measured=True):
    """Slid, cut, turned to both ends and back, read at 11 V, soaked twice, and locked twice."""
    found = {
        "coupling": Coupling("loaded_q", 1010.0, 900, 1100),
        "lock_shift_hz": 1.845e6,
        "sensitivity_hz_per_v": -9e5,
        "electrical_range_hz": (10.2545e9, 10.2455e9),
        "drift": Drift(measured, 25.0, 0.5, -0.002, -4.2e5, 2.3e5),
    }
    steps = [
        (-3e8, {"length_mm": 2.45, "slide_mm": 0.0}, "slide"),
        (-3e8, {"length_mm": 2.45}, "grind"),
        (-5e7, {"temperature_c": 22.0}, "screw"),
        (-2.2e7, {"screw_mm": 0.8, "temperature_c": 23.0}, "screw"),
        (9e7, {"screw_mm": 1.2}, "remeasure"),
        (2.3e7, {"screw_mm": 1.2, "temperature_c": 24.0}, "screw"),
        (0.0, {"screw_mm": 1.0}, "remeasure"),
        (-4.5e6, {"screw_mm": 1.0, "voltage_v": 11.0}, "soak"),
        (0.0, {"screw_mm": 1.0, "temperature_c": -40.0}, "soak"),
        (0.0, {"screw_mm": 1.0, "temperature_c": 85.0}, "lock"),
        (1.8e6, {"screw_mm": 1.0, "locked": True}, "screw"),
        (-1.8e6, {"screw_mm": 0.97}, "lock"),
    ]
    unit, usual = start(records, serial, job_text=BAND_JOB), {"slide_mm": -0.4, "voltage_v": 6.0}
    for error_hz, state, action in steps:
        unit = records.add_step(unit, reading(error_hz, **usual | state), advice(action))
    last = reading(3e5, screw_mm=0.97, locked=True, temperature_c=85.0, **usual)
    return records.add_step(unit, last, advice("done", error_hz=7e4, corrected_f0_hz=10.25007e9, **found))


def report(drtune, tmp_path, *flags):
    assert drtune("report", *flags, "-o", tmp_path / "page.html")[0] == 0
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    return page, " ".join(re.sub(r"<style.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL).split())


def test_slides_locks_and_soaks_are_actions_and_another_voltage_is_none(records):
    unit = finished(records)
    assert (unit.slides, unit.locks, unit.soaks) == (1, 2, 2)
    assert unit.actions == records.lot_summary("A").actions_per_unit == 1 + 2 + 2 + 1 + 4  # a cut, four turns


def test_the_tuning_curve_is_of_the_cut_puck_and_leaves_out_a_reading_that_was_repeated(local):
    unit = finished(local)
    curve = [(step.reading.screw_mm, step.error_hz(unit.limits)) for step in unit.tuning_curve]
    assert curve == [(0.0, -5e7), (0.8, -2.2e7), (0.97, 7e4), (1.0, 1.8e6), (1.2, 2.3e7)]


def test_a_step_gives_both_figures_of_a_corrected_reading(local):
    step = finished(local).last_step
    rows = dict(step_rows(parse_job(BAND_JOB), step.reading, step.advice))
    assert rows["State"].endswith("slid 0.40 mm towards the line, locked, 6.00 V, 85 °C")
    assert rows["Corrected"] == "10.25007 GHz at 25 °C, from 10.25030 GHz at 85 °C"
    assert rows["Coupling"] == "QL 1010, within 900 to 1100"
    assert "+180 ppm" in rows["Lock"]
    assert rows["Varactor"] == "-900 kHz/V, electrical range 10.24550 GHz to 10.25450 GHz (9.00 MHz)"
    assert rows["Drift"].startswith("Measured: +0.50 ppm/K")


def test_exports_have_a_plain_column_for_each_figure(local, drtune):
    finished(local, measured=False)
    finish(local, "plain")
    unit, plain = csv.DictReader(io.StringIO(drtune("export", "--per", "unit")[1]))
    expected = {"locked": "true", "coupling_value": "1010.0", "drift_measured": "false", "soaks": "2"}
    assert unit.items() >= (expected | {"screw_range_hz": "10200000000.0 | 10273000000.0"}).items()
    assert (plain["locked"], plain["drift_measured"], plain["voltage_v"]) == ("false", "", "")
    last = json.loads(drtune("export", "--unit", "u1", "--json")[1])[-1]
    assert (last["f0_hz"], last["corrected_f0_hz"], last["drift_ppm_per_k"]) == (10.2503e9, 10.25007e9, 0.5)


def test_reports_say_whose_drift_was_assumed(local, drtune, tmp_path):
    for serial, measured in (("u1", True), ("u2", False), ("u3", False)):
        finished(local, serial, measured)
    page, words = report(drtune, tmp_path, "--unit", "u2")
    assert "measured tuning curve" in page
    assert "the screw was read from 10.2000 GHz to 10.2730 GHz" in words
    assert "Drift Assumed from the lot" in words
    assert "10.250300 GHz corrected 10.250070 GHz" in words
    words = report(drtune, tmp_path, "--lot", "A")[1]
    assert re.search(r"Drift, measured 1 \+0.50 .* Drift, assumed 2 ", words)
    assert re.findall(r"drift (measured|assumed)", words) == ["measured", "assumed", "assumed"]


def test_a_plain_job_has_no_finishing(local, drtune, tmp_path):
    finish(local, "u1")
    assert "Finishing" not in report(drtune, tmp_path, "--unit", "u1")[1] + report(drtune, tmp_path)[1]


def test_a_voltage_alone_is_never_shown_as_a_frequency(local, drtune, tmp_path):
    at_rail = reading(source="voltage", voltage_v=11.0)
    local.add_step(start(local), at_rail, advice("remeasure"))
    [row] = json.loads(drtune("units", "--json")[1])
    assert (row["f0_hz"], row["error_hz"], row["first_f0_hz"], row["voltage_v"]) == (None, None, None, 11.0)
    words = report(drtune, tmp_path, "--unit", "u1")[1]
    assert "Loop voltage 11.00 V" in words
    assert "10.250000" not in words and "+0.000 Hz" not in words + drtune("units")[1]
    assert dict(step_rows(parse_job(BAND_JOB), at_rail, advice(error_hz=0.0)))["f0m"] == "Not read"
