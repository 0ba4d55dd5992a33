"""The weights of tuner/analysis/presence.py, by logistic regression on every line that the search judges.

python -m benchmarks.fit_presence [--sweeps N] [--first-seed N]

The lines are simulated; the backgrounds are simulated and, from ../shared, measured. It also prints how much
worse the regression gets without each trait: one that adds nothing should go.
"""

import argparse
from unittest.mock import patch

import numpy as np

from benchmarks import fit_damage, fit_measured
from benchmarks.fit_cases import FAMILIES, make_case
from benchmarks.fit_ripple import bench_sweep
from tuner.analysis import find_resonances, presence

RIDGE = 0.1


def cases(seeds):
    measured = fit_measured.field_sweeps()
    for seed in seeds:
        rng = np.random.default_rng(seed)
        # The beats of a ringing line are judged as lines, and then set aside.
        yield from (make_case(family, seed) for family in FAMILIES if family != "ringing")
        yield from (
            make_case(family, seed + 1000) for family in FAMILIES if family.startswith("no resonance")
        )
        yield bench_sweep(seed)
        yield fit_damage.on_roll_off(rng)
        for damage in fit_damage.DAMAGE:
            yield fit_damage.damaged(rng, fit_damage.plain_line(rng, 30), damage, rng.uniform(3, 7))
        for each in range(10 * seed, 10 * seed + 10):
            yield (background := fit_measured.background(measured, each))
            yield fit_measured.with_known_line(background, each)
            yield fit_damage.misshapen(rng)


def judged_rows(case):
    """For each line: its traits, its evidence, and whether it is one of the case's modes."""
    rows = []

    def noted(line, known):
        f0_hz, width_hz = line.pole_hz.real, 2 * abs(line.pole_hz.imag)
        is_mode = any(
            abs(mode.f0_hz - f0_hz) < mode.width_hz and 0.4 < width_hz / mode.width_hz < 2.5
            for mode in case.modes
        )
        rows.append((*presence.traits(line), presence.evidence(line, known), is_mode))
        return np.dot(presence.WEIGHTS, rows[-1][:-2]) + presence.EVIDENCE_WEIGHT * rows[-1][-2]

    with patch.object(presence, "log_odds", noted):
        find_resonances(case.frequency_hz, case.s, case.kind)
    return rows


def regression(features, truth):
    """The weights, by Newton's method, and the loss in nats. The first feature is the constant."""
    weights = np.zeros(features.shape[1])
    ridge = np.diag([0.0] + [RIDGE] * (len(weights) - 1))
    for _ in range(20):
        chance = (1 + np.tanh(features @ weights / 2)) / 2
        curvature = (features.T * chance * (1 - chance)) @ features + ridge
        weights += np.linalg.solve(curvature, features.T @ (truth - chance) - ridge @ weights)
    return weights, np.logaddexp(0, (1 - 2 * truth) * (features @ weights)).sum()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sweeps", type=int, default=20, help="of each simulated kind")
    parser.add_argument("--first-seed", type=int, default=200)
    options = parser.parse_args()
    if not (fit_measured.FOLDER / "field.npz").is_file():
        parser.error("the sweeps in ../shared/traces are not here")
    seeds = range(options.first_seed, options.first_seed + options.sweeps)
    rows = np.array([row for case in cases(seeds) for row in judged_rows(case)])
    features, truth = rows[:, :-1], rows[:, -1]
    weights, loss = regression(features, truth)
    print(f"{len(rows)} lines judged, {truth.sum():.0f} of them modes; loss {loss:.0f}")
    for at, name in enumerate([*presence.Traits._fields, "evidence"]):
        without = f"; loss without it {regression(np.delete(features, at, 1), truth)[1]:.0f}" if at else ""
        print(f"{name:12}{weights[at]:6.1f}{without}")


if __name__ == "__main__":
    main()
