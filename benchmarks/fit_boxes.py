"""How often the search gives the true poles of the full-wave boxes, in random states.

python -m benchmarks.fit_boxes [--states N] [--seed N]
"""

import argparse
import sys
from collections import Counter

import numpy as np

from benchmarks.fit_cases import noise
from benchmarks.fullwave_boxes import boxes
from tuner.analysis import find_resonances
from tuner.analysis.quality import is_trustworthy

LEAST_DEPTH = 0.1


def distance(mode, fit):
    """Between the true pole and the fitted one, in linewidths."""
    width_hz = mode.f0_hz / mode.q_loaded
    return abs(complex(fit.f0_hz - mode.f0_hz, (fit.linewidth_hz - width_hz) / 2)) / width_hz


def outcomes(box, rng):
    """One for each deep mode of a random state, and one for each resonance that is no mode."""
    geometry = box.geometry
    length_mm, screw_mm = geometry["length"] * rng.uniform(0.85, 1), geometry["travel"] * rng.random()
    state = box.at(length_mm, screw_mm, permittivity=geometry["eps"] * rng.uniform(0.972, 1.028))
    frequency_hz = np.linspace(0.87, 1.16, 6001) * geometry["near"] * 1e9
    s = 0.85 * state.s21(frequency_hz) * np.exp(-2j * np.pi * 4e-9 * frequency_hz)
    found = find_resonances(frequency_hz, s + noise(rng, len(s), 7e-4))
    yield from ("invented" for fit in found if all(distance(mode, fit) > 0.4 for mode in state.modes))
    for mode in state.modes:
        margin_hz = min(mode.f0_hz - frequency_hz[0], frequency_hz[-1] - mode.f0_hz)
        if mode.depth > LEAST_DEPTH and margin_hz > mode.f0_hz / mode.q_loaded:
            near = [fit for fit in found if distance(mode, fit) < 0.4]
            if any(distance(mode, fit) < 0.05 for fit in near):
                yield "right"
            elif near:
                yield "off, and trusted" if any(map(is_trustworthy, near)) else "off, with a warning"
            else:
                yield "missed"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--states", type=int, default=100, help="of each box")
    parser.add_argument("--seed", type=int, default=30_000)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    sampled = [box for box in boxes().values() for _ in range(options.states)]
    counts = Counter(each for box in sampled for each in outcomes(box, rng))
    print(f"{len(sampled)} simulated states:", dict(counts))
    share = counts["right"] / counts.total()
    print(
        "met   " if share >= 0.995 else "MISSED", f"99.5 % of deep modes within 0.05 linewidths ({share:.2%})"
    )
    return int(share < 0.995)


if __name__ == "__main__":
    sys.exit(main())
