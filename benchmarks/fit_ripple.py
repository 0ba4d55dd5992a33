"""The time of a search behind rippling cables, as on an uncalibrated bench. Simulated.

python -m benchmarks.fit_ripple [--sweeps N] [--first-seed N] [--against CHECKOUT]
"""

import argparse
import json
import subprocess
import sys
import time

import numpy as np

from benchmarks.fit_cases import Case, Mode, cable, fault, log_uniform, noise, turn

LEAST_SPEED_UP = 3.0
# Runs in another checkout, which need not have this module.
_ELSEWHERE = """import json, runpy, sys
print(json.dumps(runpy.run_path(sys.argv[1])["searches"](json.loads(sys.argv[2]))))"""


def bench_sweep(seed):
    """6,001 points with 3 to 6 notches, and 1 to 3 echoes of 1 to 6 % that are 2 to 25 ns late."""
    rng = np.random.default_rng(seed)
    frequency_hz = np.linspace(8.7e9, 11.6e9, 6001)
    places_hz = np.sort(rng.choice(np.linspace(8.9e9, 11.4e9, 40), rng.integers(3, 7), replace=False))
    modes = tuple(
        Mode("notch", f0_hz, log_uniform(rng, 300, 3000), log_uniform(rng, 0.2, 5), rng.uniform(-0.3, 0.3))
        for f0_hz in places_hz
    )
    s = 0.85 * np.prod([1 + mode.response(frequency_hz) for mode in modes], axis=0)
    for _ in range(rng.integers(1, 4)):
        s *= 1 + log_uniform(rng, 0.01, 0.06) * turn(rng) * np.exp(
            -2j * np.pi * rng.uniform(2e-9, 25e-9) * frequency_hz
        )
    return Case(frequency_hz, s * cable(rng, frequency_hz, 10e-9) + noise(rng, len(s), 7e-4), modes)


def searches(seeds):
    """The CPU seconds of each, and whether it was right."""
    from tuner.analysis import find_resonances

    rows = []
    for case in map(bench_sweep, [seeds[0], *seeds]):  # the first also fills the caches
        start = time.process_time()
        found = find_resonances(case.frequency_hz, case.s)
        rows.append((time.process_time() - start, fault(case, found) is None))
    return rows[1:]


def summary(name, rows):
    """Prints a line, and gives the mean time."""
    seconds, right = np.transpose(rows)
    spread = f"{seconds.min():.2f} to {seconds.max():.2f}"
    print(f"{name}: {seconds.mean():.3f} s a search ({spread}); {right.sum():.0f} of {len(rows)} right")
    return seconds.mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sweeps", type=int, default=40)
    parser.add_argument("--first-seed", type=int, default=50_000)
    parser.add_argument("--against", help="the folder of an earlier version, to take turns with")
    options = parser.parse_args()
    seeds = list(range(options.first_seed, options.first_seed + options.sweeps))
    ours, theirs = [], []
    for start in range(0, len(seeds), 10):
        batch = seeds[start : start + 10]
        ours += searches(batch)
        if options.against:
            command = [sys.executable, "-c", _ELSEWHERE, __file__, json.dumps(batch)]
            theirs += json.loads(subprocess.check_output(command, cwd=options.against))
    seconds = summary("This version", ours)
    if not theirs:
        return 0
    speed_up = summary(options.against, theirs) / seconds
    print(
        "met   " if speed_up >= LEAST_SPEED_UP else "MISSED",
        f"{LEAST_SPEED_UP:g} x as fast ({speed_up:.1f} x)",
    )
    return int(speed_up < LEAST_SPEED_UP)


if __name__ == "__main__":
    sys.exit(main())
