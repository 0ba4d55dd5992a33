"""The quick search against the full one, through VISA on simulated analysers: points, misses and CPU time.

python -m benchmarks.search [--units N] [--first-seed N] [KIND ...]

Points are all that the analyser measured until every mode was fitted, averages included.
"""

import argparse
import sys
import time
from dataclasses import dataclass, field

import numpy as np

from benchmarks.fullwave_boxes import boxes
from sim.instruments import ANALYSERS, MODELS
from tests.workflow.rig import InBox, Logged, meter_on
from tuner.analysis.quality import may_be_echo
from tuner.errors import NoResonanceError
from tuner.workflow.measuring.expected import Expected
from tuner.workflow.measuring.progress import Watch
from tuner.workflow.measuring.sweeper import Band

MOST_POINTS = 2000
ORDINARY_DEPTH = 0.05
SIGMA = 0.012  # of the expected frequency
Q_TOLERANCE, F0_TOLERANCE = 0.1, 0.05  # a share of QL; linewidths


@dataclass(frozen=True)
class Kind:
    q_loaded: tuple = (200, 7000)
    depth: tuple = (0.2, 0.95)
    rivals: tuple = (0, 0)
    noise: float = 0.0  # on top of the analyser's own 1e-3
    peaks: bool = False
    held_to_points: bool = True


KINDS = {
    "notch": Kind(),
    "notch, QL 7,000": Kind(q_loaded=(7000, 7000)),
    "peak": Kind(depth=(0.1, 0.8), peaks=True),
    "rivals": Kind(depth=(0.1, 0.95), rivals=(1, 3)),
    "boxes": None,
    "weak": Kind(depth=(0.01, 0.1), held_to_points=False),
    "weak rivals": Kind(depth=(0.05, 0.15), rivals=(1, 3), held_to_points=False),
    "noisy": Kind(depth=(0.1, 0.9), rivals=(0, 2), noise=6e-3, held_to_points=False),
    "sharp": Kind(q_loaded=(7000, 30_000), depth=(0.1, 0.9), rivals=(0, 2), held_to_points=False),
}


class Unit:
    """Modes anywhere in the band, behind up to 30 ns of cable with two echoes."""

    def __init__(self, kind, centre_hz, rng):
        def draw(ends):
            return float(np.exp(rng.uniform(*np.log(ends))))

        self.oscillator_hz, self._kind, self._rng = centre_hz, kind, rng
        offsets = [SIGMA * rng.normal(), *rng.uniform(-0.08, 0.08, rng.integers(*kind.rivals, endpoint=True))]
        self.modes = [(centre_hz * (1 + each), draw(kind.q_loaded), draw(kind.depth)) for each in offsets]
        self._turns = np.exp(1j * rng.uniform(-0.3, 0.3, len(offsets)))
        self._level, self._delay_s = rng.uniform(0.6, 0.95), rng.uniform(0, 30e-9)
        self._echoes = [(rng.uniform(0, 0.025), rng.uniform(1e-9, 10e-9)) for _ in range(2)]

    def s21(self, frequency_hz):
        circles = np.array([d / (1 + 2j * q * (frequency_hz / f0_hz - 1)) for f0_hz, q, d in self.modes])
        circles *= self._turns[:, None]
        s = circles.sum(axis=0) + 0.003j if self._kind.peaks else (1 - circles).prod(axis=0)
        ripple = 1 + sum(size * np.exp(-2j * np.pi * frequency_hz * late_s) for size, late_s in self._echoes)
        noise = self._kind.noise * self._rng.standard_normal(2 * len(s)).view(complex)
        return self._level * np.exp(-2j * np.pi * frequency_hz * self._delay_s) * ripple * s + noise


@dataclass
class Score:
    points: list = field(default_factory=list)
    seconds: list = field(default_factory=list)
    modes: int = 0
    missed: list = field(default_factory=list)  # seeds
    invented: list = field(default_factory=list)

    def add(self, seed, truth, found, band, least_depth):
        """A mode counts as found only with the right f0 and QL. A second report of one is an invention."""
        left = list(found)
        for f0_hz, q_loaded, depth in sorted(truth, key=lambda mode: -mode[2]):
            errors = {
                fit: max(
                    abs(fit.f0_hz / f0_hz - 1) * q_loaded / F0_TOLERANCE,
                    abs(fit.q_loaded / q_loaded - 1) / Q_TOLERANCE,
                )
                for fit in left
            }
            best = min(errors, key=errors.get, default=None)
            if best and errors[best] < 10:
                left.remove(best)
            if depth >= least_depth and f0_hz in band:
                self.modes += 1
                self.missed += [] if best and errors[best] <= 1 else [seed]
        self.invented += [seed for fit in left if not may_be_echo(fit)]

    def row(self):
        return (
            f"{np.median(self.points):7.0f}{max(self.points):7}{len(self.missed):7}{len(self.invented):9}"
            f"{1e3 * np.mean(self.seconds):7.0f}"
        )


def make_unit(name, seed):
    """The unit, its true modes, an analyser that reaches it, and the frequency that the job expects."""
    rng = np.random.default_rng([seed, *name.encode()])
    if name == "boxes":
        box = list(boxes().values())[seed % len(boxes())]
        shape = box.geometry
        state = box.at(shape["length"] * rng.uniform(0.87, 1), shape["travel"] * rng.uniform(0, 1))
        unit, centre_hz = InBox(state), state.f0_hz * (1 + SIGMA * rng.normal())
        families = [each for each in ANALYSERS if MODELS[each].max_hz > 1.15 * centre_hz]
        return unit, [mode[:3] for mode in state.modes], rng.choice(families), centre_hz
    family = ANALYSERS[seed % len(ANALYSERS)]
    centre_hz = min(10e9, 0.7 * MODELS[family].max_hz) * rng.uniform(0.7, 1)
    unit = Unit(KINDS[name], centre_hz, rng)
    return unit, unit.modes, family, centre_hz


def quick(meter, centre_hz):
    """As for a unit's first reading, with no Q to go by."""
    try:
        seen = meter.observe(Expected(centre_hz, SIGMA * centre_hz, whole_band=True), Watch())
    except NoResonanceError:
        return []
    return [mode.resonance for mode in seen.modes]


def full(meter, centre_hz):
    return [mode.resonance for mode in meter.survey(Band.around(centre_hz, 0.16 * centre_hz), Watch()).modes]


def compare(name, seeds, searches):
    scores = [Score() for _ in searches]
    for seed in seeds:
        unit, truth, family, centre_hz = make_unit(name, seed)
        for search, score in zip(searches, scores, strict=True):
            with meter_on(logged := Logged(unit), family, seed) as (meter, _):
                assert meter.simulated
                logged.sweeps, began_s = [], time.process_time()
                found = search(meter, centre_hz)
                score.seconds.append(time.process_time() - began_s)
                score.points.append(logged.points)
            least_depth = ORDINARY_DEPTH if name == "boxes" else 0
            score.add(seed, truth, found, Band.around(centre_hz, 0.16 * centre_hz), least_depth)
    return scores


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=", ".join(KINDS))
    parser.add_argument("--units", type=int, default=24, help="of each kind")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--quick-only", action="store_true")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.units)
    searches = [quick] if options.quick_only else [quick, full]
    print(f"Simulated, ±8 %. Goal: at most {MOST_POINTS} points where marked *, and no more misses in all.")
    print(f"{'':23}" + "".join(f" | {search.__name__ + ': points':35}" for search in searches))
    print(f"{'':18}modes" + " | median   most missed invented CPU ms" * len(searches))
    within_points, misses = True, np.zeros(len(searches), int)
    for name in options.kinds or KINDS:
        scores = compare(name, seeds, searches)
        held = name == "boxes" or KINDS[name].held_to_points
        within_points &= not held or max(scores[0].points) <= MOST_POINTS
        misses += [len(score.missed) for score in scores]
        over = [
            seed
            for seed, points in zip(seeds, scores[0].points, strict=True)
            if held and points > MOST_POINTS
        ]
        faults = {"over": over, "missed": scores[0].missed, "invented": scores[0].invented}
        listed = "; ".join(f"{fault} {each}" for fault, each in faults.items() if each)
        rows = "".join(f" |{score.row()}" for score in scores)
        print(f"{name + ' *' * held:18}{scores[0].modes:5}{rows}  {listed}", flush=True)
    return 0 if within_points and misses[0] <= misses[-1] else 1


if __name__ == "__main__":
    sys.exit(main())
