"""The live needle in the full-wave boxes, through VISA, while a hand turns the screw.

python -m benchmarks.tracking [--units N] [--first-seed N] [-v] [BOX ...]

The screw goes through 1 mm about TE01δ's nearest approach to another mode, rests, and comes back. It moves
during each sweep too. With -v, each run is printed in the letters of `tests.workflow.rig.needle`.
"""

import argparse
import sys
import time
from collections import Counter
from itertools import pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.fullwave_boxes import boxes
from tests.workflow.rig import InBox, Line, meter_on, take
from tuner.workflow.measuring.expected import Expected
from tuner.workflow.measuring.progress import Pace, Watch

STEP_MM, STRETCH_MM = 0.025, 1.0
PAUSE_S, FRAMES_AT_REST = 0.1, 4
LINEWIDTHS_OFF = 0.15
# Seconds a point, and turns a second.
PACES = {
    "bench, slow hand": (2e-4, 0.25),
    "bench, brisk hand": (2e-4, 1.0),
    "pocket, slow hand": (0.01, 0.05),
    "pocket, brisk hand": (0.01, 0.5),
}


class Stretch:
    """One unit, solved at close depths. Between them its poles and residues go straight."""

    def __init__(self, box, rng):
        shape = box.geometry
        length_mm = shape["length"] * rng.uniform(0.87, 1)
        hidden = {"permittivity": shape["eps"] * rng.uniform(0.972, 1.028), "lid_mm": rng.normal(0, 0.07)}
        depths_mm = np.linspace(0, shape["travel"], 13)
        nearest_mm = min(depths_mm, key=lambda mm: gap_hz(box.at(length_mm, mm, **hidden)))
        first_mm = np.clip(nearest_mm - STRETCH_MM / 2, 0, shape["travel"] - STRETCH_MM)
        depths_mm = first_mm + np.arange(0, STRETCH_MM + STEP_MM / 2, STEP_MM)
        self.steps_a_turn = shape["pitch"] / STEP_MM
        self.states = [box.at(length_mm, mm, **hidden) for mm in depths_mm]
        terms = [np.array([state._poles, state._residues]) for state in self.states]
        for before, after in pairwise(terms):
            poles, residues = np.abs(before[:, :, None] - after[:, None, :])
            after[:] = after[:, linear_sum_assignment(poles + residues * np.abs(after[0]))[1]]
        self._terms = np.array(terms)

    def s21(self, frequency_hz, steps):
        """Each point at its own depth."""
        index = np.minimum(steps.astype(int), len(self.states) - 2)
        share = (steps - index)[:, None, None]
        terms = (1 - share) * self._terms[index] + share * self._terms[index + 1]
        k = 2 * np.pi * frequency_hz / 299.792458e9
        return k * (terms[:, 1] / (k[:, None] - terms[:, 0])).sum(axis=1)

    def shows_te01(self, f0_hz, steps):
        """At any of these depths. Of an even mixture of two modes, either branch counts."""
        branches = []
        for state in self.states[int(min(steps)) : int(np.ceil(max(steps))) + 1]:
            truth = InBox(state).truth
            branches += [mode for mode in truth if mode[2] > max(share for *_, share in truth) / 2]
        places_hz, widths_hz, _ = np.array(branches).T
        slack_hz = LINEWIDTHS_OFF * widths_hz.max()
        return places_hz.min() - slack_hz < f0_hz < places_hz.max() + slack_hz


def gap_hz(state):
    others = (mode.f0_hz for mode in state.modes if mode.depth > 0.1 and mode.f0_hz != state.f0_hz)
    return min((abs(f0_hz - state.f0_hz) for f0_hz in others), default=np.inf)


class Turned:
    """A unit whose screw moves towards `goal` as the analyser's time passes."""

    def __init__(self, stretch, point_s, turns_a_second, step):
        self._stretch, self._point_s = stretch, point_s
        self._steps_a_second = turns_a_second * stretch.steps_a_turn
        self.step = self.goal = step
        self.oscillator_hz, self.points, self.time_s = stretch.states[step].f0_hz, 0, 0.0

    def s21(self, frequency_hz):
        moves = self._steps_a_second * (PAUSE_S + self._point_s * np.arange(len(frequency_hz)))
        steps = self.step + np.clip(self.goal - self.step, -moves, moves)
        self.step, self.points = steps[-1], self.points + len(steps)
        self.time_s += PAUSE_S + self._point_s * len(steps)
        return Line(level=0.85).s21(frequency_hz) * self._stretch.s21(frequency_hz, steps)


def run(stretch, pace, seed):
    """The letters of each leg, the points and the CPU time."""
    ends = [0, len(stretch.states) - 1][:: -1 if seed % 2 else 1]
    unit, legs = Turned(stretch, *pace, ends[0]), []
    with meter_on(unit, seed=seed) as (meter, _):
        meter.pace = Pace(lambda: unit.time_s)
        first = take(meter, Expected(unit.oscillator_hz, 1e6, whole_band=True))
        unit.points, began_s = 0, time.process_time()
        for unit.goal in ends[::-1]:
            letters, rested = "", 0
            while rested < FRAMES_AT_REST:
                before = unit.step
                seen = meter.follow(first, Watch())
                right = seen and stretch.shows_te01(seen.f0_hz, (before, unit.step))
                letters += "_" if seen is None else (".?" if right else "Xw")[seen.mode_in_doubt]
                rested += before == unit.goal
            legs.append(letters)
        return legs, unit.points, time.process_time() - began_s


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("boxes", nargs="*", metavar="BOX")
    parser.add_argument("--units", type=int, default=4, help="a box")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("-v", "--verbose", action="store_true")
    options = parser.parse_args()
    runs = {pace: [] for pace in PACES}
    for name in options.boxes or boxes():
        for seed in range(options.first_seed, options.first_seed + options.units):
            stretch = Stretch(boxes()[name], np.random.default_rng([seed, *name.encode()]))
            for pace, results in runs.items():
                results.append(run(stretch, PACES[pace], seed))
                if options.verbose:
                    print(f"{name:19}{seed:3} {pace:19}", *results[-1][0], flush=True)
    print("Simulated. Goal: the needle never comes to rest on another mode without a warning.")
    names = {".": "right", "?": "warned", "w": "wrong+w", "X": "WRONG", "_": "lost"}
    heads = "".join(f"{name:>8}" for name in names.values())
    print(f"{'':19}frames{heads} | at rest{heads} | points CPU ms a frame")
    misled = 0
    for pace, results in runs.items():
        legs = [leg for some, _, _ in results for leg in some]
        frames, rests = Counter("".join(legs)), Counter(leg[-1] for leg in legs)
        _, points, seconds = zip(*results, strict=True)
        misled += rests["X"]
        print(
            f"{pace:19}{frames.total():6}{''.join(f'{frames[each]:8}' for each in names)}"
            f" |{len(legs):8}{''.join(f'{rests[each]:8}' for each in names)}"
            f" |{sum(points) / frames.total():7.0f}{1e3 * sum(seconds) / frames.total():7.0f}"
        )
    return int(misled > 0)


if __name__ == "__main__":
    sys.exit(main())
