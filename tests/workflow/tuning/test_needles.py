"""The needles of the finishing steps, on made-up units whose right answers are plain arithmetic."""

from dataclasses import replace

import numpy as np
import pytest

from tests.workflow.rig import Line, meter_on
from tests.workflow.tuning.test_guide import FRAME_S, JOB, PITCH_MM, TARGET_HZ, Bench, curve
from tuner.data import Advice, Coupling, Reading, Resonance
from tuner.job.schema import Lock, Varactor
from tuner.workflow.measuring.observation import Observation
from tuner.workflow.measuring.progress import Watch
from tuner.workflow.tuning.readings import UnitState
from tuner.workflow.tuning.slide_guide import SlideGuide
from tuner.workflow.tuning.turn import plan_turn
from tuner.workflow.tuning.turn_guide import TurnGuide

Q0 = 4000


def job_with(lock=None, varactor=None, **target):
    tables = {
        "lock": lock,
        "varactor": varactor and Varactor.model_validate({"range": ["1 V", "11 V"], **varactor}),
    }
    return JOB.model_copy(update={**tables, "target": JOB.target.model_copy(update=target)})


def turn_for(job, at_turns, read_mhz, to_turns, to_mhz, reading=(), **figures):
    """On a screw of 10 MHz a turn, which meets the target at two turns."""
    read = Reading(2.2, at_turns * PITCH_MM, TARGET_HZ + 1e6 * read_mhz, **dict(reading))
    advice = Advice(
        "screw", 2.2, to_turns * PITCH_MM, TARGET_HZ + 1e6 * to_mhz, "", None, error_hz=1e6 * read_mhz
    )
    return plan_turn(
        job, read, replace(advice, **{"aim_hz": TARGET_HZ, "aim_room_hz": 1e6, **figures}), curve()
    )


@pytest.mark.parametrize(
    ("job", "reading", "figures", "words"),
    [
        (job_with(Lock()), {"locked": True}, {"lock_shift_hz": 3e6}, "loosen"),
        (
            job_with(temperatures_c=(-40, 85)),
            {"temperature_c": 85},
            {"corrected_f0_hz": TARGET_HZ - 5e6},
            "room",
        ),
        (job_with(varactor={"phase_locked": False}), {"voltage_v": 9}, {"sensitivity_hz_per_v": 1e6}, "6 V"),
    ],
)
def test_a_reading_that_is_on_the_aim_only_by_its_conditions_is_not_green(job, reading, figures, words):
    """The screw gives −5 MHz, the condition adds 3 MHz, and the aim is −2 MHz."""
    turn = turn_for(job, 1.5, -2, 1.8, -2, reading, aim_hz=TARGET_HZ - 2e6, **figures)
    assert words in turn.preparations[0] and turn.turns == pytest.approx(0.3)
    bench = Bench(turn)
    bench.frame(-2)
    assert (bench.rest(3).phase, bench.shown[-1].state) == ("prepare", None)
    bench.guide.begin()
    assert (bench.frame(-5).phase, bench.shown[-1].way) == ("slow", 1)
    bench.glide(-2)
    state = bench.rest(1).state
    assert state.screw_mm == pytest.approx(1.8 * PITCH_MM)
    assert (state.locked, state.temperature_c, state.voltage_v) == (False, None, job.varactor and 6)


@pytest.mark.parametrize(("at_turns", "end_mhz"), [(2, 10), (2, -10), (0, -10)])
def test_a_band_s_end_is_green_only_at_it_or_just_beyond(at_turns, end_mhz):
    job, beyond = job_with(band_hz=(TARGET_HZ - 10e6, TARGET_HZ + 10e6)), np.sign(end_mhz)
    to_mhz = end_mhz + 2.5 * beyond
    bench = Bench(turn_for(job, at_turns, 10 * at_turns - 20, 2 + to_mhz / 10, to_mhz, probe=True))
    greens_mhz = [
        mhz
        for mhz in np.linspace(bench.mhz, end_mhz + np.sign(end_mhz - bench.mhz) * 9, 400)
        if bench.frame(mhz).green
    ]
    assert greens_mhz and all(0 < beyond * (mhz - end_mhz) < 3 for mhz in greens_mhz)


def loop_frame(free_mhz, mhz_per_v, hunting_rng=None):
    """Of a unit that would run there at 6 V."""
    wanted_v = 6 - free_mhz / mhz_per_v
    volts, sigma_v = np.clip(wanted_v, 1, 11), 1e-5
    if hunting_rng and volts != wanted_v:
        volts, sigma_v = hunting_rng.normal(6, 1), 2.9
    f0_hz = TARGET_HZ + 1e6 * (free_mhz + mhz_per_v * (volts - 6))
    return Observation(f0_hz, "counter", 10.0, voltage_v=float(volts), voltage_sigma_v=sigma_v)


@pytest.mark.parametrize("hunts", [False, True])
@pytest.mark.parametrize("known", [False, True])
@pytest.mark.parametrize("mhz_per_v", [0.7, -1.4])
def test_a_loop_is_steered_into_lock_and_is_green_only_at_its_voltage(mhz_per_v, known, hunts):
    rng = np.random.default_rng(1) if hunts else None
    first = loop_frame(-20, mhz_per_v, rng)
    read = {"source": "counter", "voltage_v": first.voltage_v, "voltage_sigma_v": first.voltage_sigma_v}
    figures = {"sensitivity_hz_per_v": 1e6 * mhz_per_v, "aim_room_hz": 1e6 * abs(mhz_per_v)} if known else {}
    job = job_with(varactor={"phase_locked": True})
    guide = TurnGuide(turn_for(job, 0, (first.f0_hz - TARGET_HZ) / 1e6, 2, 0, read, **figures), 0.0)
    ways = {}
    for index, free_mhz in enumerate(np.arange(-20, 12, 0.1), 1):
        seen = loop_frame(free_mhz, mhz_per_v, rng)
        shown = guide.see(seen, index * FRAME_S)
        ways.setdefault(shown.way, []).append(free_mhz / abs(mhz_per_v))
        assert shown.phase != "wrong way"
        assert not shown.green or (
            abs(seen.voltage_v - 6) < 1 and shown.deflection.unit == "V" and shown.state
        )
    assert list(ways) == [1, 0, -1]
    assert max(ways[1]) < 0.1 and min(ways[-1]) > 0.5


def test_a_loop_that_hunts_at_the_right_frequency_is_never_green():
    read = {"source": "counter", "voltage_v": 8}
    job = job_with(varactor={"phase_locked": True})
    guide = TurnGuide(turn_for(job, 1.8, 0, 2, 0, read, sensitivity_hz_per_v=1e6), 0.0)
    hunting = Observation(TARGET_HZ, "counter", voltage_v=6, voltage_sigma_v=2.9)
    assert {(shown.phase, shown.state) for shown in (guide.see(hunting, at_s) for at_s in range(1, 5))} == {
        ("barred", None)
    }
    assert turn_for(job, 1.8, 0, 2, 0, read) is None  # in lock, nothing tells the sensitivity's sign


def test_a_band_s_end_needs_no_lock():
    job = job_with(varactor={"phase_locked": True}, band_hz=(TARGET_HZ - 10e6, TARGET_HZ + 10e6))
    read = {"source": "counter", "voltage_v": 6}
    guide = TurnGuide(turn_for(job, 2, 0, 3.2, 12, read, probe=True, sensitivity_hz_per_v=1e6), 0.0)
    frames = (loop_frame(free_mhz, 1) for free_mhz in np.arange(0, 20, 0.1))
    green = next(seen for index, seen in enumerate(frames) if guide.see(seen, index * FRAME_S).green)
    assert 10e6 < green.f0_hz - TARGET_HZ < 13e6


class Slide:
    """β falls by a factor of e in a millimetre. The lid lowers f0, Q0 and the external Q."""

    def __init__(self, window, lid_fall, slide_shift, beta=3.0):
        self.lid_fall, self.slide_shift, self.beta, self.now_s = lid_fall, slide_shift, beta, 0.0
        job = job_with(
            **{
                {"insertion_loss": "insertion_loss_db"}.get(window.name, window.name): (
                    window.low,
                    window.high,
                )
            }
        )
        start = Reading(2.2, 0, TARGET_HZ, Q0 / (1 + beta), Q0, beta, kind="notch")
        advice = Advice("slide", 2.2, 0, TARGET_HZ, "", None, slide_mm=1.0, coupling=window)
        self.guide = SlideGuide(job, start, advice, UnitState(2.2, slide_mm=1.0), 0.0)

    def see(self, mm, lid_off, seconds=FRAME_S):
        q0, q_external = (0.8 * Q0, 0.85) if lid_off else (Q0, 1.0)
        beta = self.beta * np.exp(-mm) * q0 / Q0 / q_external
        f0_hz = TARGET_HZ * (1 - self.lid_fall * lid_off + self.slide_shift * mm)
        for _ in range(round(seconds / FRAME_S)):
            self.now_s += FRAME_S
            fit = Resonance("notch", f0_hz, q0 / (1 + beta), q0, beta)
            shown = self.guide.see(Observation(f0_hz, "analyser", resonance=fit), self.now_s)
        return shown


@pytest.mark.parametrize(("lid_fall", "slide_shift"), [(0.015, -5e-4), (0.001, 5e-4), (0.0, 0.0)])
@pytest.mark.parametrize(
    "window",  # each about β = 1, which is ln 3 mm away
    [
        Coupling("loaded_q", 1000, 1818, 2200),
        Coupling("coupling", 3, 0.909, 1.1),
        Coupling("insertion_loss", 12, 5.47, 6.62),
    ],
)
def test_a_slide_with_the_lid_off_ends_in_the_window_with_it_on(window, lid_fall, slide_shift):
    slide = Slide(window, lid_fall, slide_shift)
    assert slide.see(0, False, 1).phase == "prepare"
    assert (slide.see(0, True, 1).way, slide.guide.guidance.lid_off) == (1, True)
    stop_mm = next(mm for mm in np.arange(0, 2, 0.01) if slide.see(mm, True).green)
    assert stop_mm == pytest.approx(np.log(3), abs=0.02)
    resting = slide.see(stop_mm, True, 3)
    assert (resting.green, resting.lid_off, resting.state) == (True, True, None)
    closed = slide.see(stop_mm, False, 1)
    assert closed.ready and not closed.lid_off


def test_a_slide_that_the_lid_shows_to_be_short_is_not_green():
    slide = Slide(Coupling("coupling", 3, 0.909, 1.1), 0.01, 0.0)
    slide.see(0, True, 1)
    assert slide.see(np.log(3), True, 1).green
    closed = slide.see(0.8, False, 1)  # the puck was knocked
    assert (closed.phase, closed.state, closed.estimate.slide_mm) == ("prepare", None, pytest.approx(0.73))


def test_the_mode_is_found_again_when_the_lid_comes_off_and_goes_back():
    """Each time, another mode is left where it was: at last, one of the same external Q."""
    line = Line()
    with meter_on(line) as (meter, _):
        meter.start_from(Resonance("notch", 10e9, 1500, 3750, 1.5), lid_off=True)
        for line.notches in (
            [(9.82e9, 1300, 1.1), (10.02e9, 400, 0.3)],
            [(9.821e9, 900, 2.0), (10.02e9, 400, 0.3)],
            [(10.001e9, 1000, 2.75), (9.825e9, 760, 1.3)],
        ):
            assert meter.follow(None, Watch()).f0_hz == pytest.approx(line.notches[0][0], abs=2e5)
