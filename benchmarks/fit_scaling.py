"""How the time and memory of the search grow with the number of points, on simulated sweeps.

python -m benchmarks.fit_scaling [--repeats N]
"""

import argparse
import sys
import time
import tracemalloc

import numpy as np

from benchmarks.fit_cases import Case, Mode, cable, curved_baseline, fault, noise, standing_wave
from tuner.analysis import find_candidates, find_resonances

SIZES = (10_001, 100_001)


def wide_sweep(points):
    rng = np.random.default_rng(0)
    frequency_hz = np.linspace(9e9, 11e9, points)
    modes = tuple(Mode("notch", f0_hz, 3000, 1.0, 0.3) for f0_hz in (9.3e9, 9.7e9, 10.1e9, 10.2e9, 10.8e9))
    s = np.prod([1 + mode.response(frequency_hz) for mode in modes], axis=0) * cable(rng, frequency_hz)
    s *= curved_baseline(rng, frequency_hz) * standing_wave(rng, frequency_hz, 12, 0.03)
    return Case(frequency_hz, s + noise(rng, points, 2e-3), modes)


def least_seconds(call, case, repeats):
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        call(case.frequency_hz, case.s)
        seconds.append(time.process_time() - start)
    return min(seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    repeats = parser.parse_args().repeats
    cases = [wide_sweep(points) for points in SIZES]
    ratios = {}
    for call in (find_resonances, find_candidates):
        small, large = (least_seconds(call, case, repeats) for case in cases)
        ratios[call] = large / small
        print(
            f"{call.__name__}: {1e3 * small:.0f} ms for {SIZES[0]:,} points, "
            f"{1e3 * large:.0f} ms for {SIZES[1]:,}"
        )
    tracemalloc.start()
    faults = [fault(case, find_resonances(case.frequency_hz, case.s)) for case in cases]
    peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
    goals = {
        "all five modes found and fitted": not any(faults),
        f"finding costs at most 12 x ({ratios[find_resonances]:.1f} x)": ratios[find_resonances] <= 12,
        f"allocates under 300 MB ({peak_mb:.0f} MB)": peak_mb < 300,
    }
    for goal, met in goals.items():
        print("met   " if met else "MISSED", goal)
    return int(not all(goals.values()))


if __name__ == "__main__":
    sys.exit(main())
