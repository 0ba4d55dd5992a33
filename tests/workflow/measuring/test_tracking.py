from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from benchmarks.fullwave_boxes import boxes
from tests.workflow.rig import Crossing, InBox, Line, Logged, meter_on, needle, take
from tuner.data import SeenMode
from tuner.workflow.measuring.expected import Expected
from tuner.workflow.measuring.identity import Belief
from tuner.workflow.measuring.progress import Pace, Watch
from tuner.workflow.measuring.sweeper import Band


def test_live_tracking_widens_until_it_has_the_mode_and_ignores_another():
    spur = (10.1e9, 500, 3)
    line = Line([(10.0e9, 2000, 1), spur])
    with meter_on(line) as (meter, _):
        last = take(meter, Expected(10e9, 10e6))
        line.notches = [spur]
        assert [meter.follow(last, Watch()) for _ in range(4)] == [None] * 4
        line.notches = [(10.3e9, 2000, 1), spur]
        assert meter.follow(last, Watch()).f0_hz == pytest.approx(10.3e9, rel=2e-6)


def test_a_known_twin_does_not_capture_the_needle_when_the_mode_is_gone():
    twin = (10.06e9, 2000, 1)
    line = Line([(10.0e9, 2000, 1), twin])
    with meter_on(line) as (meter, _):
        last = take(meter, Expected(10e9, 10e6))
        line.notches = [twin]
        assert [meter.follow(last, Watch()) for _ in range(4)] == [None] * 4


def test_a_frame_is_one_steady_sweep_and_names_the_other_modes_in_it():
    logged = Logged(Line([(10.0e9, 2000, 1), (10.02e9, 1200, 2)]))
    with meter_on(logged) as (meter, _):
        last = take(meter, Expected(10e9, 10e6))
        logged.sweeps.clear()
        frames = [meter.follow(last, Watch()) for _ in range(3)]
    assert [frame.f0_hz for frame in frames] == pytest.approx([10e9] * 3, rel=2e-6)
    assert [other.f0_hz for frame in frames for other in frame.others] == pytest.approx(
        [10.02e9] * 3, rel=5e-6
    )
    assert not any(frame.mode_in_doubt for frame in frames)
    assert np.array_equal(logged.sweeps, [logged.sweeps[0]] * 3)


def turned(crossing, positions):
    return needle(crossing, partial(setattr, crossing, "screw"), positions)


@pytest.mark.parametrize(
    ("crossing", "way"),
    [
        (Crossing(), 1),
        (Crossing(gap_hz=12e6), -1),
        (Crossing(q_unloaded=(4000, 4000), gap_hz=15e6), 1),
        (Crossing(pulls_hz=(40e6, -160e6), gap_hz=50e6), 1),
    ],
    ids=["true", "avoided", "told by the pull alone", "avoided by ten linewidths"],
)
def test_the_needle_comes_out_of_a_crossing_on_the_tuned_mode(crossing, way):
    letters = turned(crossing, way * np.linspace(-1, 1, 20))
    assert "X" not in letters
    assert letters[:4] + letters[-4:] == 8 * "."


def test_a_hand_that_turns_back_at_the_crossing_keeps_the_mode():
    there = np.linspace(-1, -0.1, 8)
    letters = turned(Crossing(gap_hz=12e6), [*there, *there[::-1]])
    assert set(letters) <= set(".?")
    assert letters.endswith("...")


def test_where_nothing_tells_two_modes_apart_the_warning_stays():
    twins = Crossing(pulls_hz=(40e6, -40e6), q_unloaded=(4000, 4000), gap_hz=15e6)
    assert set(turned(twins, np.linspace(-1, 1, 16))[8:]) <= set("w?_")


@pytest.mark.parametrize(
    ("name", "length", "ends_mm"),
    [("square-on-support", 0.9, (1.0, 1.6)), ("c-band-off-centre", 1.0, (1.9, 0.6))],
)
def test_the_needle_stays_on_te01_in_a_full_wave_box(name, length, ends_mm):
    box, unit = boxes()[name], InBox(None)
    states = [box.at(length * box.geometry["length"], screw_mm) for screw_mm in np.linspace(*ends_mm, 12)]
    letters = needle(unit, partial(setattr, unit, "state"), states + states[::-1])
    assert "X" not in letters
    assert letters[10:14] + letters[-2:] == 6 * "."


@pytest.mark.parametrize(("point_s", "points"), [(1e-4, 401), (0.03, 101)])
def test_a_slow_analyser_gets_frames_of_fewer_points(point_s, points):
    logged = Logged(Line([(10e9, 2000, 1)]))
    with meter_on(logged) as (meter, _):
        meter.pace = Pace(lambda: point_s * logged.points)
        frame = meter.follow(take(meter, Expected(10e9, 10e6)), Watch())
    assert len(logged.sweeps[-1]) == points
    assert frame.f0_hz == pytest.approx(10e9, rel=2e-6)


def line(f0_mhz, q_loaded, q_unloaded):
    return SeenMode(f0_mhz * 1e6, q_loaded, q_unloaded, q_unloaded / q_loaded - 1)


def after(view_mhz, first, *frames):
    """The belief after these frames, and the mode then shown. The first mode of `first` is the tuned one."""
    view = Band(*(1e6 * end for end in view_mhz))
    belief = Belief.of(first[0], first[1:], view)
    for frame in frames:
        belief, index = belief.after(frame, view)
    return belief, None if index is None else frame[index]


def test_a_phantom_line_of_one_smeared_frame_leaves_no_lasting_doubt():
    tuned = line(5750, 500, 4000)
    belief, shown = after((5650, 5800), [tuned], [tuned, line(5738, 600, 3800)], *[[tuned]] * 4)
    assert (shown, belief.in_doubt, len(belief.tracks)) == (tuned, False, 1)


def test_a_width_that_motion_distorted_is_not_taken_for_the_modes_own():
    belief, shown = after((5650, 5850), [line(5750, 500, 4000)], [line(5775, 560, 4480)])
    assert (shown.f0_hz, belief.tracks[0].own.q_unloaded) == (5775e6, 4000)


def test_a_needle_in_doubt_whose_line_is_gone_takes_the_other_candidate():
    tuned, phantom = line(10712, 276, 3950), line(10544, 273, 4030)
    view = Band(10.3e9, 10.9e9)
    belief = replace(Belief.of(phantom, [tuned], view), in_doubt=True)
    assert belief.after([line(10400, 292, 1470), tuned], view)[1] == 1
