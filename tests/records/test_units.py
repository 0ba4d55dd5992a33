import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from tests.records.rig import contents
from tests.records.samples import JOB_TEXT, LIMITS, advice, finish, reading, start, swept
from tuner.errors import InputError
from tuner.records import StaleUnit, UnitExists, open_records
from tuner.version import __version__


def test_another_station_finds_the_unit_as_it_was_recorded(records, location):
    before = datetime.now(UTC)
    taken = reading(-1 / 3, temperature_c=23.5, warnings=("β is doubtful",), q_unloaded_sigma=math.inf)
    unit = start(records, operator="operator-1", station="bench-1", simulated=True)
    records.add_step(unit, taken, advice(), operator="operator-2", station="bench-2", **swept())

    with open_records(location) as elsewhere:
        found = elsewhere.find_unit("u1", "A")
    assert (found.job_text, found.limits, found.version) == (JOB_TEXT, LIMITS, __version__)
    assert (found.operator, found.station, found.simulated) == ("operator-1", "bench-1", True)
    (step,) = found.steps
    assert (step.reading, step.advice, step.k_ghz_mm) == (taken, advice(), 231.25)
    assert (step.operator, step.station, step.instrument) == ("operator-2", "bench-2", "Simulated,VNA,0,1.0")
    assert before <= found.started_at <= step.at <= datetime.now(UTC)


def test_a_sweep_and_its_fit_come_back_bit_for_bit(records):
    given = swept()
    unit = records.add_step(start(records), reading(), advice(), **given)
    unit = records.add_step(unit, reading(source="typed"), advice())

    sweep, resonance = records.load_sweep(unit.steps[0])
    assert np.array_equal(sweep.frequency_hz, given["sweep"].frequency_hz)
    assert np.array_equal(sweep.s, given["sweep"].s)
    assert sweep.settings == given["sweep"].settings
    assert resonance == given["resonance"]
    assert np.array_equal(resonance.curve.s, given["resonance"].curve.s)
    assert resonance.curve.delay_s == 2e-9
    assert records.load_sweep(unit.steps[1]) is None


def test_numpy_numbers_are_stored_as_numbers(records):
    told = advice("done", error_hz=np.float32(0.5), marginal=np.bool_(True))
    records.add_step(start(records), reading(np.float64(2), q_unloaded=np.int64(3000)), told)
    (result,) = records.lot_summary("A").units
    assert (result.error_hz, result.q_unloaded, result.marginal) == (0.5, 3000, True)


def test_the_outcome_follows_the_last_valid_step(records):
    unit = records.add_step(start(records), reading(-3e8), advice("grind", marginal=True))
    assert (unit.outcome, unit.marginal, unit.finished_at) == ("open", False, None)
    unit = records.add_step(unit, reading(9e9), advice("reject"))
    assert unit.outcome == "fail"

    unit = records.void_step(unit, 2, "mistyped", operator="operator-2")
    assert (unit.outcome, unit.readings) == ("open", [reading(-3e8)])
    void = unit.steps[1]
    assert (void.voided, void.void_reason, void.voided_by) == (True, "mistyped", "operator-2")
    assert void.reading == reading(9e9)

    unit = records.add_step(unit, reading(9e5), advice("done", marginal=True))
    assert (unit.outcome, unit.marginal, unit.steps[-1].number) == ("pass", True, 3)
    assert records.lot_summary("A").first_pass_yield == 1


def test_a_closure_outlasts_a_void_but_not_a_new_reading(records):
    unit = records.add_step(finish(records, "u1"), reading(9e9), advice("reject"))
    unit = records.void_step(records.close_unit(unit, "fail", "cracked"), 3, "mistyped")
    assert (unit.outcome, unit.note) == ("fail", "cracked")

    unit = records.add_step(unit, reading(new_resonator=True), advice("screw"))
    assert (unit.outcome, unit.note, unit.closures[0].note) == ("open", "", "cracked")
    assert records.void_step(unit, 4, "wrong unit").outcome == "fail"


def test_what_cannot_be_is_refused_and_changes_nothing(records, location):
    unit = records.void_step(finish(records, "u1"), 2, "mistyped")
    before = contents(location)
    for attempt, cause in [
        (lambda: records.void_step(unit, 2, "again"), "void already"),
        (lambda: records.void_step(unit, 0, ""), "no reading 0"),
        (lambda: records.void_step(unit, 3, ""), "no reading 3"),
        (lambda: records.close_unit(unit, "pass", ""), 'not as "pass"'),
        (lambda: records.add_step(unit, reading(math.nan), advice()), "finite"),
        (lambda: start(records, " \t"), "empty"),
        (lambda: start(records, "x" * 201), "201 characters"),
        (lambda: start(records, "a\0b"), "not text"),
        (lambda: start(records, "u2", lot="\udcff"), "not text"),
    ]:
        with pytest.raises(InputError, match=cause):
            attempt()
    assert contents(location) == before


def test_a_repeated_serial_needs_rework_which_keeps_the_earlier_attempts(records):
    finish(records, "u1", action="reject")
    with pytest.raises(UnitExists, match='lot "A" has a unit "u1"'):
        start(records)
    second = start(records, rework=True)
    third = start(records, rework=True, job_text="changed")

    assert records.find_unit("u1", "A") == third
    history = [(unit.attempt, unit.outcome, len(unit.steps), unit.job_text) for unit in records.iter_units()]
    assert history == [(1, "fail", 2, JOB_TEXT), (2, "aborted", 0, JOB_TEXT), (3, "open", 0, "changed")]
    with pytest.raises(StaleUnit):
        records.add_step(second, reading(), advice())
    with pytest.raises(StaleUnit):
        records.void_step(next(records.iter_units()), 2, "history is closed")


def test_a_change_from_an_old_copy_is_refused(records):
    old = records.add_step(start(records), reading(), advice())
    new = records.void_step(old, 1, "mistyped")
    for change in (
        lambda: records.add_step(old, reading(), advice()),
        lambda: records.void_step(old, 1, "other"),
        lambda: records.close_unit(old, "aborted", ""),
    ):
        with pytest.raises(StaleUnit, match="not recorded"):
            change()
    assert records.find_unit("u1", "A") == new


def test_of_threads_that_race_for_a_serial_or_a_step_one_wins(records):
    def errors_of(work):
        with ThreadPoolExecutor(6) as pool:
            return sorted(type(each.exception()).__name__ for each in [pool.submit(work) for _ in range(6)])

    assert errors_of(lambda: start(records)) == ["NoneType"] + 5 * ["UnitExists"]
    unit = records.find_unit("u1", "A")
    assert errors_of(lambda: records.add_step(unit, reading(), advice())) == ["NoneType"] + 5 * ["StaleUnit"]


def test_a_serial_is_found_without_its_lot_unless_several_have_it(records):
    start(records, lot="A")
    start(records, lot="A", rework=True)
    assert records.find_unit("u1", None).attempt == 2
    assert records.find_unit("u1", "") is records.find_unit("U1", None) is None
    start(records, lot="B")
    with pytest.raises(InputError, match='in lot "A", lot "B"; say which'):
        records.find_unit("u1", None)
    unlotted = start(records, lot="")
    assert records.find_unit("u1", None) == unlotted


def test_typed_text_stays_text(records):
    for text in ["x'; DROP TABLE drtune_units; --", "%s %(lot)s :lot ? \\", "007", "01\x1d21", "😀" * 200]:
        start(records, text, lot=text, operator=text)
        found = records.find_unit(text, text)
        assert (found.serial, found.lot, found.operator) == (text, text, text)
    assert records.find_unit("%", None) is records.find_unit("7", None) is None

    start(records, " Z\u030c1\r\n")
    assert records.find_unit("Ž1", " A ").serial == "Ž1"


def test_a_stray_byte_does_not_cost_the_reading(records):
    sweep = replace(swept()["sweep"], origin="VNA\0\udcff")
    unit = records.add_step(start(records), reading(warnings=("\0\udcff",)), advice(), sweep=sweep)
    assert unit.steps[0].instrument == "VNA\ufffd\ufffd"


def test_only_finished_units_of_the_same_job_and_lot_teach(records):
    late = records.add_step(start(records, "late"), reading(-1.0), advice())
    finish(records, "passed", 1.0)
    finish(records, "failed", 2.0, "reject")
    finish(records, "twice", 3.0)
    finish(records, "twice", 4.0, rework=True)
    finish(records, "open", action="screw")
    finish(records, "other lot", lot="B")
    finish(records, "other job", job_key="other")
    finish(records, "simulated", simulated=True)
    records.close_unit(finish(records, "aborted", action="screw"), "aborted", "")
    records.close_unit(start(records, "never measured"), "fail", "cracked")
    records.add_step(records.void_step(late, 1, "mistyped"), reading(5.0), advice("done"))

    taught = records.finished_readings("dro", lot="A", simulated=False)
    assert [readings[-1].f0_hz - LIMITS.target_hz for readings in taught] == [5, 4, 2, 1]
    assert taught[0] == [reading(5.0)]
    assert records.finished_readings("dro", lot="A", simulated=False, limit=2) == taught[:2]


def test_a_paused_export_misses_nothing_and_blocks_no_writer(location, monkeypatch):
    monkeypatch.setattr("tuner.records.reader._PAGE_UNITS", 2)
    with open_records(location, timeout_s=5) as records:
        for serial in "abc":
            start(records, serial)
        units = records.iter_units()
        assert next(units).serial == "a"
        start(records, "d")
        assert [unit.serial for unit in units] == ["b", "c", "d"]
