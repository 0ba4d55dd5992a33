"""How often the search is right, with no options, on simulated sweeps of every awkward kind.

python -m benchmarks.fit_stress [--sweeps N] [--first-seed N] [FAMILY ...]
"""

import argparse
import sys
import time
from collections import defaultdict

import numpy as np

from benchmarks.fit_cases import FAMILIES, fault, make_case
from tuner.analysis import find_resonances

_LEAST_RIGHT = 0.98  # of all sweeps with resonances, and of all without


def run(family, seeds):
    """Prints a row; returns how many sweeps were right."""
    faults, seconds, covered = defaultdict(list), [], []
    for seed in seeds:
        case = make_case(family, seed)
        start = time.process_time()
        found = find_resonances(case.frequency_hz, case.s, case.kind)
        seconds.append(time.process_time() - start)
        if problem := fault(case, found):
            faults[problem].append(seed)
        if len(found) == len(case.modes):
            pairs = zip(case.modes, found, strict=True)
            covered += [abs(fit.q_loaded - mode.q_loaded) < 2 * fit.q_loaded_sigma for mode, fit in pairs]
    right = len(seeds) - sum(map(len, faults.values()))
    coverage = f"{np.mean(covered):.0%}" if covered else ""
    listed = "; ".join(f"{problem} {failed[:8]}" for problem, failed in faults.items())
    print(f"{family:40}{right:6}{coverage:>10}{1e3 * np.median(seconds):11.0f}  {listed}", flush=True)
    return right


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", help="beginnings of family names; all by default")
    parser.add_argument("--sweeps", type=int, default=100, help="of each family")
    parser.add_argument("--first-seed", type=int, default=10_000)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.sweeps)
    print(f"{f'{len(seeds)} simulated sweeps each':40} right  QL in 2s  median ms  faults and their seeds")
    groups = defaultdict(list)
    for family in FAMILIES:
        if family.startswith(tuple(options.families) or ""):
            groups["without" if family.startswith("no resonance") else "with"].append(run(family, seeds))
    shares = {group: np.mean(counts) / len(seeds) for group, counts in groups.items()}
    for group, share in shares.items():
        verdict = "met   " if share >= _LEAST_RIGHT else "MISSED"
        print(f"{verdict} {_LEAST_RIGHT:.0%} right of sweeps {group} resonances ({share:.1%})")
    return int(min(shares.values(), default=0) < _LEAST_RIGHT)


if __name__ == "__main__":
    sys.exit(main())
