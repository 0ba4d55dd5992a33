import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tuner
from sim.scenarios import SCENARIOS
from tests.advice.rig import job_of
from tuner import Reading
from tuner.data import to_json

DRO = job_of(SCENARIOS["dro"])


def at(length_mm, screw_mm=0.0, off=1.0, **fields):
    return Reading(length_mm, screw_mm, off * tuner.predict(DRO, length_mm, screw_mm).f0_hz, **fields)


@pytest.mark.parametrize(
    ("readings", "cause"),
    [
        ([at(2.45), Reading(2.3, 0, at(2.5).f0_hz)], "wrong direction"),
        ([at(2.45), at(2.25, off=0.98)], "too little"),
        ([at(2.45), at(2.4, off=1.015)], "too far"),
        ([at(2.45), Reading(2.25, 0, at(2.45).f0_hz)], "hardly moved"),
        ([at(2.45), Reading(2.45, 0, at(2.3).f0_hz)], "no action stated"),
        ([at(2.45), Reading(2.3 / 25.4, 0, at(2.3).f0_hz)], "another unit"),
        ([at(2.45), Reading(2300, 0, at(2.3).f0_hz)], "another unit"),
        ([at(2.3), at(2.4)], "has grown"),
        ([at(2.22), Reading(2.22, 0.8, at(2.22).f0_hz)], "hardly moved"),
        ([at(2.22), at(2.22, 0.8, off=0.995)], "wrong direction"),
        ([at(2.45, off=0.8)], "from what the job describes"),
        ([Reading(2.45, 3.0, 10e9)], "outside the travel"),
    ],
)
def test_a_contradiction_is_flagged_and_repeating_it_never_earns_a_cut(readings, cause):
    advice = tuner.advise(DRO, readings)
    assert (advice.action, cause in advice.reason) == ("remeasure", True)
    assert advice.reason in advice.warnings
    assert tuner.advise(DRO, [*readings, readings[-1]]).action != "grind"


def test_a_sound_reading_after_a_flagged_one_carries_on_as_if_it_never_was():
    sound = [at(2.45), at(2.22)]
    with_hop = tuner.advise(DRO, [sound[0], at(2.22, off=0.98), sound[1]])
    assert (with_hop.action, with_hop.screw_mm) == ("screw", tuner.advise(DRO, sound).screw_mm)


def test_a_unit_far_from_its_job_is_proven_by_the_screw_and_then_cut_with_a_wider_margin():
    readings = [at(2.45, off=0.95)]
    probe = tuner.advise(DRO, readings)
    usual, odd = tuner.advise(DRO, [at(2.45)]), tuner.advise(DRO, [*readings, at(2.45, probe.screw_mm, 0.95)])
    assert (probe.probe, odd.action) == (True, "grind")
    assert odd.length_mm - odd.estimated_length_mm > 1.5 * (usual.length_mm - usual.estimated_length_mm)
    assert any("resonator.permittivity" in warning for warning in odd.warnings)


@pytest.mark.parametrize(
    ("fields", "action", "marginal"),
    [
        ({"f0_hz": 10.2501e9, "q_unloaded": 3000}, "done", False),
        ({"f0_hz": 10.25095e9, "q_unloaded": 3000}, "done", True),
        ({"f0_hz": 10.25e9, "q_unloaded": 2050}, "done", True),
        ({"f0_hz": 10.25e9, "q_unloaded": 1500}, "reject", False),
        ({"f0_hz": 10.25e9, "q_unloaded": 1950, "q_unloaded_sigma": 200}, "remeasure", False),
        ({"f0_hz": 10.25e9, "q_unloaded": 1500, "q_doubtful": True}, "remeasure", False),
        ({"f0_hz": 10.25e9, "f0_sigma_hz": 0.8e6}, "remeasure", False),
        ({"f0_hz": 10.2512e9, "f0_sigma_hz": 0.3e6}, "remeasure", False),
    ],
)
def test_verdicts(fields, action, marginal):
    advice = tuner.advise(DRO, [Reading(2.19, 0, **fields)])
    assert (advice.action, advice.marginal) == (action, marginal)


def test_a_typed_frequency_cannot_hide_a_low_q():
    readings = [Reading(2.19, 0, 10.25e9, q_unloaded=900), Reading(2.19, 0, 10.25e9, source="typed")]
    assert tuner.advise(DRO, readings).action == "reject"


def test_q_spoilt_by_the_screw_is_won_back_by_a_cut():
    advice = tuner.advise(DRO, [at(2.45, q_unloaded=2200), at(2.45, 2.1, q_unloaded=1900)])
    assert (advice.action, advice.screw_mm) == ("grind", 0)
    assert "brings it back" in advice.reason


@pytest.mark.parametrize(
    "readings", [[], [Reading(2.45, 0, math.nan)], [Reading(-1, 0, 1e10)], [Reading(2.45, math.inf, 1e10)]]
)
def test_what_is_no_reading_is_refused(readings):
    with pytest.raises(tuner.InputError):
        tuner.advise(DRO, readings)


READINGS = st.builds(
    Reading,
    st.floats(1.5, 3),
    st.floats(0, 2.4),
    st.floats(9e9, 11.5e9),
    q_unloaded=st.none() | st.floats(1e3, 5e3),
)


@given(st.sampled_from(["dro", "rod"]), st.booleans(), st.lists(READINGS, min_size=1, max_size=3))
def test_any_history_gives_finite_advice_that_can_be_carried_out(name, housing, readings):
    job = job_of(SCENARIOS[name], housing=housing)
    advice = tuner.advise(job, readings)
    json.dumps(to_json(advice), allow_nan=False)
    assert 0 <= advice.screw_mm <= job.screw.travel_mm
    assert advice.action != "grind" or advice.length_mm < readings[-1].length_mm
    assert advice.predicted_sigma_hz > 0
    assert advice.reason
    assert "\n" not in advice.reason


def test_a_slip_that_was_confirmed_and_then_put_right_needs_no_voiding():
    job = job_of(SCENARIOS["dro"])
    readings = [Reading(2.45, 0, hz) for hz in (9.943e9, 9.86e9, 9.86e9, 9.943e9)]
    assert tuner.advise(job, readings[:3]).action != "grind"
    assert tuner.advise(job, readings).length_mm == tuner.advise(job, readings[:1]).length_mm
