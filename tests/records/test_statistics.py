import math
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from scipy import stats

from tests.records.samples import LIMITS, advice, finish, reading, start
from tuner.records import control
from tuner.records.statistics import Attempt, summarise

MONDAY = datetime(2026, 1, 5, tzinfo=UTC)


def attempt(number, error_hz=0.0, **changes):
    started_at = MONDAY + timedelta(minutes=number)
    finished_at = started_at + timedelta(seconds=30)
    facts = (False, "pass", False, False, 2, error_hz, 3000.0, started_at, finished_at)
    return Attempt(number, f"u{number}", "job", 1e10, 1e6, None, *facts)._replace(**changes)


def lot_of(errors_hz):
    return summarise("A", [attempt(number, error_hz) for number, error_hz in enumerate(errors_hz)])


def test_yields_count_each_serial_once_and_keep_the_outcomes_apart(records):
    finish(records, "good")
    finish(records, "bad", 5e6, "reject")
    finish(records, "rescued", 5e6, "reject")
    finish(records, "rescued", rework=True)
    records.add_step(finish(records, "retested", action="reject"), reading(), advice("done", marginal=True))
    finish(records, "being reworked", action="reject")
    start(records, "being reworked", rework=True)
    records.close_unit(start(records, "fault"), "error", "")
    records.close_unit(start(records, "given up"), "aborted", "")
    finish(records, "elsewhere", lot="B")

    lot = records.lot_summary("A")
    assert lot.counts == {"open": 1, "pass": 3, "fail": 1, "error": 1, "aborted": 1}
    assert (lot.judged, lot.final_yield, lot.first_pass_yield) == (5, 3 / 5, 1 / 5)
    assert (lot.reworked, lot.marginal, lot.limits) == (2, 1, LIMITS)
    assert [point.error_hz for point in lot.points] == [0, 5e6, 0, 0]
    assert lot.actions_per_unit == (1 + 1 + 2 + 1) / 4


def test_the_error_is_the_one_that_was_judged(local):
    local.add_step(start(local), reading(4e6), advice("done", error_hz=-2e5))
    local.add_step(start(local, "u2"), reading(4e6), advice("reject", error_hz=math.nan))
    assert [point.tolerance_share for point in local.lot_summary("A").points] == [-0.2, 4]


def test_cpk_and_ppk_in_closed_form():
    # Mean 0.2 of the tolerance, every moving range 0.2, standard deviation 0.1·√(n/(n−1)).
    lot = lot_of([-1e5, -3e5] * 20)
    assert lot.cpk == pytest.approx(0.8 / (3 * 0.2 * math.sqrt(math.pi) / 2), rel=1e-3)
    assert lot.ppk == pytest.approx(0.8 / (0.3 * math.sqrt(40 / 39)))
    assert lot.notes == ()


def test_a_normal_process_gives_its_own_capability_and_limits():
    lot = lot_of(np.random.default_rng(0).normal(1e5, 2e5, 8000).tolist())
    assert (lot.cpk, lot.ppk) == pytest.approx((1.5, 1.5), rel=0.03)
    assert (lot.control_limits.lower, lot.control_limits.upper) == pytest.approx((-0.5, 0.7), abs=0.03)
    assert 0.004 < np.mean([point.out_of_control for point in lot.points]) < 0.015  # the rules' sum is 0.0094


def normal(rng, count):
    return rng.normal(5e4, 1.5e5, count)


def trimmed(rng, count):
    """A third land anywhere within the tolerance at once; the rest take another turn, and land close."""
    return np.where(rng.random(count) < 1 / 3, rng.uniform(-1e6, 1e6, count), rng.normal(0, 1.5e5, count))


@pytest.mark.parametrize("process", [normal, trimmed])
@pytest.mark.parametrize("count", [10, 20, 100])
def test_a_steady_process_has_no_more_false_alarms_than_the_report_says(process, count):
    rng = np.random.default_rng(count)
    lots = [lot_of(process(rng, count).tolist()) for _ in range(8000 // count)]
    assert np.mean([point.out_of_control for lot in lots for point in lot.points]) < 0.013
    assert np.mean(["more signals than chance" in " ".join(lot.notes) for lot in lots]) < 0.1


def test_a_process_that_shifts_is_said_to_have_done_so():
    errors_hz = np.random.default_rng(0).normal(0, 1e5, 30) + 4e5 * (np.arange(30) >= 15)
    assert "more signals than chance" in lot_of(errors_hz.tolist()).notes[-1]


@pytest.mark.parametrize("points", [10, 100, 100_000])
def test_what_chance_explains(points):
    most = int(stats.poisson.ppf(0.95, points / 100))
    assert [control.exceeds_chance(each, points) for each in (0, most, most + 1)] == [False, False, True]


@pytest.mark.parametrize("count", [5, 30])
def test_the_interval_of_cpk_holds_the_truth_19_times_in_20(count):
    samples = np.random.default_rng(count).normal(0.25, 0.2, (600, count)).tolist()
    intervals = [control.capability(values).cpk_interval for values in samples]
    assert 0.92 < np.mean([low < 1.25 < high for low, high in intervals]) < 0.98


@pytest.mark.parametrize(("good", "total"), [(0, 1), (3, 3), (45, 46)])
def test_the_interval_of_a_yield(good, total):
    expected = stats.binomtest(good, total).proportion_ci(method="wilson")
    assert control.share_interval(good, total) == pytest.approx(tuple(expected), abs=1e-6)


@pytest.mark.parametrize(
    ("values", "last_signal"),
    [
        ([0, 3, -3.1], "beyond the control limits"),
        ([-1, 1, 2, 1, 2, 1, 2, 1, 2, 1], "9 in a row above the centre"),
        ([2, 2, 1, 0.5, -0.5, -1, -2], "6 in a row falling"),
    ],
)
def test_each_control_rule_fires_on_the_point_that_completes_it(values, last_signal):
    assert control.signals(values, control.ControlLimits(-3, 0, 3)) == [""] * (len(values) - 1) + [
        last_signal
    ]


def test_a_wild_unit_neither_hides_nor_taints_the_others():
    attempts = [attempt(number, (-1e5, 1e5)[number % 2]) for number in range(20)]
    attempts[7] = attempt(7, 3e8, outcome="fail")
    lot = summarise("A", attempts)
    assert [point.serial for point in lot.points if point.out_of_control] == ["u7"]
    assert lot.cpk < 0 < 1.5 < lot.passed_cpk
    assert any("Cpk says little" in note for note in lot.notes)


@pytest.mark.parametrize(
    ("errors_hz", "has_cpk", "note"),
    [
        ([], False, "Too few finished units (0)"),
        ([1, 2, 3, 4], False, "Too few finished units (4)"),
        ([1, 2, 1, 2, 1], True, "to rely on"),
        ([7] * 40, False, "no spread"),
    ],
)
def test_too_little_data_is_said_to_be_so(errors_hz, has_cpk, note):
    lot = lot_of(errors_hz)
    assert (lot.cpk is not None, lot.control_limits) == (has_cpk, None)
    assert note in lot.notes[0]


def test_a_mixed_lot_is_said_to_be_so():
    lot = summarise("A", [attempt(0, 5e5), attempt(1, 5e5, tolerance_hz=2e6, simulated=True)])
    assert (lot.limits, [point.tolerance_share for point in lot.points]) == (None, [0.5, 0.25])
    assert "1 of the 2 units is simulated" in lot.notes[0]
    assert "different limits" in lot.notes[1]


def test_a_unit_that_waited_at_the_grinder_is_charted_last_and_does_not_set_the_time():
    lot = summarise("A", [attempt(0, finished_at=MONDAY + timedelta(days=3)), attempt(1), attempt(2)])
    assert [point.serial for point in lot.points] == ["u1", "u2", "u0"]
    assert lot.seconds_per_unit == 30
