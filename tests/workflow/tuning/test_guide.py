"""The guide on a made-up screw: 10 MHz a turn in a straight line, so that positions are plain arithmetic."""

from dataclasses import replace

import numpy as np
import pytest

from sim.scenarios import SCENARIOS
from tuner.advice import TuningCurve
from tuner.advice.forecast import NeighbourCurve
from tuner.data import Advice, Reading, Resonance, SeenMode
from tuner.job import parse_job
from tuner.workflow.measuring.observation import Observation
from tuner.workflow.tuning.tuning_range import tuning_range
from tuner.workflow.tuning.turn import plan_turn
from tuner.workflow.tuning.turn_guide import TurnGuide

JOB = parse_job(SCENARIOS["dro"].job_text)  # 10.25 GHz ± 1 MHz, a pitch of 0.35 mm, 20 µm of backlash
TARGET_HZ, PITCH_MM, FRAME_S = 10.25e9, 0.35, 0.04
DEPTHS_MM = np.linspace(0, 6 * PITCH_MM, 13)


def curve(flush_mhz=-20.0, mhz_a_turn=10.0, **changes):
    f0_hz = TARGET_HZ + 1e6 * (flush_mhz + mhz_a_turn * DEPTHS_MM / PITCH_MM)
    return replace(TuningCurve(DEPTHS_MM, f0_hz, 9000 - 1000 * DEPTHS_MM / PITCH_MM, 5 * PITCH_MM), **changes)


def turn_on(along, at_turns=0.0, to_turns=1.5, probe=False, inferred=False):
    at_hz, to_hz = np.interp([at_turns * PITCH_MM, to_turns * PITCH_MM], DEPTHS_MM, along.f0_hz)
    advice = Advice(
        "screw", 2.2, to_turns * PITCH_MM, to_hz, "", None, error_hz=at_hz - TARGET_HZ, probe=probe
    )
    return plan_turn(
        JOB,
        Reading(2.2, at_turns * PITCH_MM, at_hz, temperature_c=31, screw_inferred=inferred),
        advice,
        along,
    )


class Bench:
    def __init__(self, turn):
        self.guide, self.now_s, self.mhz = TurnGuide(turn, 0.0), 0.0, (turn.start.f0_hz - TARGET_HZ) / 1e6
        self.shown = []

    def frame(self, mhz, **more):
        self.now_s += FRAME_S
        f0_hz = TARGET_HZ + 1e6 * (mhz or 0)
        seen = Observation(f0_hz, "analyser", 2e3, resonance=Resonance("notch", f0_hz, 2000), **more)
        self.shown.append(self.guide.see(None if mhz is None else seen, self.now_s))
        self.mhz = self.mhz if mhz is None else mhz
        return self.shown[-1]

    def glide(self, mhz, **more):
        return [self.frame(each, **more) for each in np.linspace(self.mhz, mhz, 60)][-1]

    def rest(self, seconds, **more):
        return [self.frame(self.mhz, **more) for _ in range(round(seconds / FRAME_S))][-1]


def test_the_needle_leads_to_the_target_although_the_advice_stops_short():
    bench = Bench(turn := turn_on(curve(), to_turns=1.5))
    assert turn.turns == pytest.approx(2)
    assert not bench.glide(0.1).ready
    assert bench.rest(1).ready and not bench.shown[-1].ready_unattended
    last = bench.rest(1.2)
    assert last.ready_unattended
    assert list(dict.fromkeys(each.phase for each in bench.shown)) == ["move", "slow", "stop", "settled"]
    assert list(dict.fromkeys(each.scale for each in bench.shown)) == [30, 10, 3]
    assert (last.state.screw_mm, last.state.screw_inferred) == (pytest.approx(2.01 * PITCH_MM), True)
    assert last.state.temperature_c == 31


@pytest.mark.parametrize("mhz_a_turn", [10, -10])
def test_an_overshoot_and_the_wrong_way_are_named_for_a_screw_and_a_rod(mhz_a_turn):
    bench, sign = Bench(turn_on(curve(-2 * mhz_a_turn, mhz_a_turn), at_turns=1)), mhz_a_turn / 10
    shown = [bench.glide(sign * mhz) for mhz in (-11, -15, -9, 3)]
    assert [(each.phase, each.way) for each in shown] == [
        ("move", 1),  # no more than a tool does by leaning on the screw
        ("wrong way", 1),
        ("move", 1),
        ("overshoot", -1),
    ]
    assert bench.rest(3).state is None
    assert bench.glide(0).green


def test_a_move_outwards_counts_the_backlash():
    bench = Bench(turn_on(curve(), at_turns=3, to_turns=2))
    assert bench.guide.guidance.way == -1
    assert bench.glide(0).state.screw_mm == pytest.approx(2 * PITCH_MM - 0.02)


def test_green_survives_a_small_lift_and_not_a_large_one():
    bench = Bench(turn_on(curve()))
    assert [bench.glide(mhz).green for mhz in (-0.4, 0, -0.7, -0.95)] == [False, True, True, False]


@pytest.mark.parametrize("mhz_a_turn", [10, -10])
@pytest.mark.parametrize("step_mhz", [0.01, 0.1, 0.4, 0.9])
def test_a_hand_that_stops_at_the_first_green_is_centred(mhz_a_turn, step_mhz):
    ends_mhz, sign = [], mhz_a_turn / 10
    for start_mhz in 2 + step_mhz * np.linspace(0.05, 0.95, 10):
        bench = Bench(turn_on(curve(-sign * start_mhz, mhz_a_turn), to_turns=0.1))
        while not bench.frame(bench.mhz + sign * step_mhz).green:
            assert abs(bench.mhz) < 3
        ends_mhz.append(bench.mhz)
    assert abs(np.mean(ends_mhz)) < 0.05


def test_the_turns_count_down():
    bench = Bench(turn_on(curve()))
    assert [bench.glide(mhz).left for mhz in (-15, -5)] == pytest.approx([1.5, 0.5])


def test_the_end_of_the_travel_stops_the_hand_and_is_never_recorded_unattended():
    bench = Bench(turn_on(curve(flush_mhz=-55), to_turns=5))
    assert (bench.glide(-4.9).phase, bench.rest(3).way) == ("end", 0)
    assert bench.shown[-1].ready and not bench.shown[-1].ready_unattended


def test_a_jump_into_tolerance_is_not_taken_for_a_turn():
    bench = Bench(turn_on(curve()))
    bench.frame(0)
    assert (bench.rest(3).green, bench.shown[-1].state) == (True, None)
    assert bench.shown[-1].estimate.screw_mm == pytest.approx(2 * PITCH_MM)


@pytest.mark.parametrize(("away_s", "vouched"), [(0.6, True), (6, False)])
def test_a_unit_that_was_out_of_sight_may_be_another(away_s, vouched):
    bench = Bench(turn_on(curve()))
    assert {bench.frame(None).phase for _ in range(round(away_s / FRAME_S))} == {"lost"}
    bench.frame(0)
    assert bench.rest(3).ready == vouched


def test_a_probe_stops_at_its_pull_and_allows_a_weak_mode_little_more():
    turn = turn_on(curve(-300, probability=0.6), to_turns=2, probe=True)
    assert (turn.probe, turn.most_turns) == (True, 3.25)
    bench = Bench(turn)
    bench.glide(-294)
    assert bench.rest(3).state is None  # the hand has stopped at the count
    assert turn.needs_count and bench.shown[-1].estimate is None  # the screw is further in than it seems
    assert bench.glide(-275).state.screw_mm == pytest.approx(2.5 * PITCH_MM)


def test_an_unproven_mode_that_falls_is_never_inferred_from_again():
    bench = Bench(turn_on(curve(-300, probability=0.6), to_turns=2, probe=True))
    assert bench.glide(-310).phase == "other mode"
    bench.glide(-280)
    assert (bench.rest(3).phase, bench.shown[-1].state) == ("other mode", None)


def test_a_crossing_is_foretold_and_a_needle_that_leaves_with_the_other_mode_is_stopped():
    falling = NeighbourCurve(TARGET_HZ + 1e6 * (30 - 40 * DEPTHS_MM / PITCH_MM), (), 0.0)  # at one turn
    bench = Bench(turn_on(curve(neighbours=(falling,))))
    assert bench.glide(-15).crossing == "ahead"
    assert bench.glide(-10, others=(SeenMode(TARGET_HZ - 6e6),)).crossing == "here"
    assert (bench.glide(-16).phase, bench.shown[-1].way) == ("astray", 0)
    bench.glide(0)
    assert (bench.rest(3).green, bench.shown[-1].state, bench.shown[-1].estimate) == (False, None, None)
    assert bench.guide.turn.needs_count


def test_an_avoided_crossing_pushes_the_needle_back_and_over_with_no_alarm():
    bench = Bench(turn_on(curve(-40)))
    for turns in np.linspace(0, 2, 200):
        own_mhz, other_mhz = -40 + 10 * turns, 170 - 200 * turns  # they meet at one turn
        modes_mhz, shapes = np.linalg.eigh([[own_mhz, 10], [10, other_mhz]])
        tuned = np.abs(shapes[0]).argmax()
        bench.frame(modes_mhz[tuned], others=(SeenMode(TARGET_HZ + 1e6 * modes_mhz[1 - tuned]),))
    assert {"astray", "wrong way"}.isdisjoint(each.phase for each in bench.shown)
    bench.glide(0)
    assert bench.rest(1).ready


@pytest.mark.parametrize(("lands_mhz", "phase"), [(-0.3, "settled"), (7, "astray")])
def test_a_hop_to_a_neighbour_at_or_past_the_target_gives_no_position(lands_mhz, phase):
    bench = Bench(turn_on(curve()))
    bench.glide(-14, others=(SeenMode(TARGET_HZ + 1e6 * lands_mhz),))
    bench.frame(lands_mhz, others=(behind := SeenMode(TARGET_HZ - 14e6),))
    assert (bench.rest(3, others=(behind,)).phase, bench.shown[-1].state) == (phase, None)


def test_a_frame_whose_mode_is_in_doubt_gives_no_position():
    bench = Bench(turn_on(curve()))
    bench.glide(0)
    assert bench.rest(3, mode_in_doubt=True).state is None


def test_moves_that_the_needle_cannot_end_are_counted():
    assert turn_on(curve(), at_turns=3, to_turns=0) is None  # to flush
    assert turn_on(curve(guessed=True, probability=0.6), probe=True) is None
    assert turn_on(curve(-300, probability=0.9), 1, 2, probe=True, inferred=True) is None
    assert turn_on(curve(guessed=True), probe=True).most_turns == pytest.approx(1.5)


def test_the_range_is_what_this_screw_can_do_from_here():
    here = tuning_range(JOB.screw, curve(), TARGET_HZ)
    assert tuple(vars(here).values()) == pytest.approx((50e6, 5, -20e6, 30e6, 10e6, 4000))
