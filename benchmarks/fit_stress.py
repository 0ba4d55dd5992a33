"""How often the search is right, with no options, on simulated sweeps of every awkward kind.

python -m benchmarks.fit_stress [--sweeps N] [--first-seed N] [FAMILY ...]
"""

import argparse
import sys
import time
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from benchmarks.fit_cases import FAMILIES, fault, make_case
from tuner.analysis import find_resonances
from tuner.analysis.quality import is_trustworthy, may_be_echo


@dataclass(frozen=True)
class Score:
    right: float  # share of the sweeps
    covered: float  # share of the resonances whose QL is within two of its standard deviations
    doubtful: float  # share of the sweeps with an invented resonance that is reported as doubtful


def run(family, seeds):
    """Prints a row."""
    faults, seconds, rows, doubtful = defaultdict(list), [], [], 0
    for seed in seeds:
        case = make_case(family, seed)
        start = time.process_time()
        found = find_resonances(case.frequency_hz, case.s, case.kind)
        seconds.append(time.process_time() - start)
        certain = [fit for fit in found if not may_be_echo(fit)]
        if len(found) > len(certain) == len(case.modes):
            found, doubtful = certain, doubtful + 1
        if problem := fault(case, found):
            faults[problem].append(seed)
        if len(found) == len(case.modes):
            for mode, fit in zip(case.modes, found, strict=True):
                error = abs(fit.q_loaded - mode.q_loaded)
                rows.append(
                    (error < 2 * fit.q_loaded_sigma, error < 0.05 * mode.q_loaded, is_trustworthy(fit))
                )
    right = len(seeds) - sum(map(len, faults.values()))
    shares = np.mean(rows, axis=0) if rows else []
    columns = "".join(f"{share:10.0%}" for share in shares)
    listed = "; ".join(f"{problem} {failed[:8]}" for problem, failed in faults.items())
    print(f"{family:40}{right:6}{columns:30}{1e3 * np.median(seconds):11.0f}  {listed}", flush=True)
    return Score(right / len(seeds), shares[0] if rows else 0.0, doubtful / len(seeds))


def goals(scores):
    """Whether each is met. A doubtful resonance steers nothing, so it is counted apart."""
    full = [score for family, score in scores.items() if not family.startswith("no resonance")]
    empty = [score for family, score in scores.items() if family.startswith("no resonance")]
    if full:
        right, worst = np.mean([each.right for each in full]), min(each.right for each in full)
        covered = min(each.covered for each in full)
        yield f"99 % of sweeps with resonances right ({right:.2%}; {_doubtful(full)})", right >= 0.99
        print(f"The worst kind has {worst:.1%} right")
        yield f"QL within two sigma on 88 % of each kind ({covered:.1%})", covered >= 0.88
    if empty:
        invented = 1 - np.mean([each.right for each in empty])
        yield (
            f"a certain one in at most 0.5 % with none ({invented:.2%}; {_doubtful(empty)})",
            invented < 0.00501,
        )


def _doubtful(scores):
    return f"{np.mean([each.doubtful for each in scores]):.2%} invent a doubtful one"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", help="beginnings of family names; all by default")
    parser.add_argument("--sweeps", type=int, default=100, help="of each family")
    parser.add_argument("--first-seed", type=int, default=50_000)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.sweeps)
    title = f"{len(seeds)} simulated sweeps each"
    print(f"{title:40} right  QL in 2s QL in 5 %   trusted  median ms  faults and their seeds")
    chosen = [family for family in FAMILIES if family.startswith(tuple(options.families) or "")]
    if not chosen:
        parser.error(f"no such family; they are: {'; '.join(FAMILIES)}")
    verdicts = dict(goals({family: run(family, seeds) for family in chosen}))
    for goal, met in verdicts.items():
        print("met   " if met else "MISSED", goal)
    return int(not all(verdicts.values()))


if __name__ == "__main__":
    sys.exit(main())
