"""Cases that a fixed order of rules gets wrong, on the job from `drtune init`."""

from dataclasses import replace
from importlib.resources import files

import pytest

import tuner
from tuner import Reading, SeenMode
from tuner.job import parse_job

INIT = files("tuner.job").joinpath("template.toml").read_text(encoding="utf-8")
JOB, TARGET_HZ = parse_job(INIT), 10.25e9
SCREW_ONLY = """
[target]
frequency = "{target}"
tolerance = "100 ppm"
[screw]
kind = "metal"
pitch = "0.5 mm"
travel = "9.19 mm"
"""


def unit(flush_error, length_mm=2.22, job=JOB):
    """Reads as the model does, scaled to be that far from the target with its screw flush."""
    share = TARGET_HZ * (1 + flush_error) / tuner.predict(job, length_mm).f0_hz
    return lambda mm=0.0, **fields: Reading(
        length_mm, mm, share * tuner.predict(job, length_mm, mm).f0_hz, **fields
    )


def on_target(**fields):
    read = unit(-0.006, 2.24)
    depth_mm = tuner.advise(JOB, [read()]).screw_mm
    return [read(), Reading(2.24, depth_mm, TARGET_HZ, **fields)]


@pytest.mark.parametrize("doubt", [{"q_doubtful": True}, {"q_unloaded_sigma": 400}])
def test_a_doubtful_q_earns_no_cut_and_no_verdict(doubt):
    assert tuner.advise(JOB, on_target(q_unloaded=1950, **doubt)).action == "remeasure"


def test_a_sound_q_that_the_screw_has_spoilt_does_earn_a_cut():
    assert tuner.advise(JOB, on_target(q_unloaded=1990, q_unloaded_sigma=5)).action == "grind"


@pytest.mark.parametrize("overshoot", [unit(0.002)(), unit(-0.003)(1.3)], ids=["by the cut", "by the screw"])
def test_a_puck_cannot_grow(overshoot):
    readings = [overshoot, Reading(2.45, 0.0, TARGET_HZ)]
    advice = tuner.advise(JOB, readings)
    assert (advice.action, "cannot grow" in advice.reason) == ("remeasure", True)


def test_a_thinner_shim_is_fitted_before_anything_is_ground():
    job = parse_job(INIT + '[shims]\nthicknesses = ["0.05 mm", "0.3 mm"]\n')
    advice = tuner.advise(job, [Reading(2.19, 0.0, TARGET_HZ * (1 - 0.0067), shim_mm=0.3)])
    assert (advice.action, advice.shim_mm) == ("shim", 0.05)


def test_a_screw_only_unit_that_reads_far_off_is_tried_and_then_explained():
    job, readings = parse_job(SCREW_ONLY.format(target="10 GHz")), [Reading(0, 0, 8.5e9, source="typed")]
    while (advice := tuner.advise(job, readings)).action != "reject" and len(readings) < 5:
        assert "has not answered" not in advice.reason
        readings.append(Reading(0, advice.screw_mm, 8.5e9 * (1 + 0.004 * advice.screw_mm), source="typed"))
    assert (advice.action, "screw.usable" in advice.reason) == ("reject", True)


def test_a_wider_usable_range_is_used():
    job, read = parse_job(SCREW_ONLY.format(target="10 GHz") + 'usable = "20 %"'), lambda mm: 8.5e9 + 2e8 * mm
    readings = [Reading(0, 0, read(0))]
    while (advice := tuner.advise(job, readings)).action in ("screw", "remeasure") and len(readings) < 7:
        readings.append(Reading(0, advice.screw_mm, read(advice.screw_mm)))
    assert (advice.action, readings[-1].screw_mm) == ("done", pytest.approx(7.5, abs=0.005))


@pytest.mark.parametrize("housing", [True, False])
def test_a_cut_must_be_worth_taking_the_unit_apart(housing):
    job = JOB if housing else JOB.model_copy(update={"housing": None})
    readings = [unit(-0.03, 2.45)(), Reading(2.27, 0.0, TARGET_HZ * (1 - 0.0061))]
    assert tuner.advise(job, readings).action == "screw"


@pytest.mark.parametrize(("flag", "cause"), [("overlap", "overlaps"), ("ripple", "ripple")])
def test_a_vague_reading_names_its_cause_and_is_not_asked_for_three_times(flag, cause):
    first, vague = on_target(f0_sigma_hz=0.8e6, flags=(flag,))
    advices = [tuner.advise(JOB, [first, *[vague] * count]) for count in (1, 2, 3, 4)]
    assert all(each.action == "remeasure" and cause in each.reason for each in advices)
    assert not any("IF bandwidth" in each.instruction for each in advices)
    assert len({each.instruction for each in advices[1:]}) == 3


def test_a_vague_reading_far_from_the_target_holds_nothing_up():
    first = replace(
        unit(-0.03, 2.45)(), f0_sigma_hz=0.8e6, q_unloaded=1500, q_doubtful=True, flags=("ripple",)
    )
    assert tuner.advise(JOB, [first]).action == "grind"


def test_a_job_without_its_board_is_found_out_by_the_screw():
    """On the ground plane the model is far too high, and another mode sits where it says."""
    bare = parse_job("\n".join(line for line in INIT.splitlines() if not line.startswith(("subs", "supp"))))
    other_hz, read = tuner.predict(bare).f0_hz, unit(-0.03, 2.45)

    def swept(mm):
        modes = tuple(SeenMode(f0_hz, 2000, 4000, 1.0) for f0_hz in (read(mm).f0_hz, other_hz))
        return Reading(2.45, mm, other_hz, 2000, 4000, 1.0, modes=modes)

    readings = [swept(0.0)]
    while (advice := tuner.advise(bare, readings)).probe and len(readings) < 3:
        readings.append(swept(advice.screw_mm))
    assert other_hz > 1.08 * read().f0_hz
    assert (advice.action in ("screw", "grind"), advice.readings_hz[0]) == (True, read().f0_hz)
    assert tuner.predict(JOB, advice.length_mm).f0_hz < TARGET_HZ
    assert any("housing.substrate" in warning for warning in advice.warnings)


def test_a_straight_curve_is_followed_in_one_stride():
    curve = [(0, 11752), (4.594, 11934.2), (5.45, 11968.8), (6.821, 12024.3), (7.714, 12060.9)]
    job = parse_job(SCREW_ONLY.format(target="12106.5 MHz"))
    readings = [Reading(0, mm, mhz * 1e6, source="typed") for mm, mhz in curve]
    for count in (3, 5):
        assert tuner.advise(job, readings[:count]).screw_mm == pytest.approx(
            8.85, abs=0.5 if count == 3 else 0.1
        )


@pytest.mark.parametrize(("sigma_hz", "action"), [(1e3, "done"), (150e3, "screw")])
def test_a_reading_that_may_well_be_outside_the_tolerance_gets_one_more_turn(sigma_hz, action):
    first, second = on_target(f0_sigma_hz=sigma_hz)
    assert tuner.advise(JOB, [first, replace(second, f0_hz=TARGET_HZ - 0.95e6)]).action == action
