"""Units tuned by a simulated operator who watches the needle: in the round can and the full-wave boxes.

The hand takes 200 ms to react, the screw has 20 µm of backlash, and it springs back as the tool lifts off.
Every recorded reading goes through VISA. Live frames come from the true modes, but in the part "meter".
Only the part "lot" has goals for its actions and its centring: the others' units have no lot to learn from.
The centre and Cpk are of the passed units' true errors, as shares of the tolerance.
"""

import argparse
import sys
import tempfile
from collections import Counter

import numpy as np

from sim.instruments import make_instrument
from sim.scenarios import SCENARIOS
from sim.visa import simulated_visa
from tests.workflow.tuning.boxes import boxes, job_for
from tests.workflow.tuning.watcher import Box, Can, Run, Watcher
from tuner.records.control import capability
from tuner.workflow.tuning.loop import Shift
from tuner.workflow.tuning.setup import InstrumentChoice, Setup, open_loop

MOST_ACTIONS, LEAST_YIELD, MOST_OFF_CENTRE, TEACHERS = 2.2, 0.99, 0.15, 3

# The operator's ways, lots for each housing, units in a lot, and how many of them teach it and do not count.
PARTS = {
    "lot": ({}, 2, 13, TEACHERS),
    "unattended": ({"unattended": True}, 3, 1, 0),
    "meter": ({"frames": "meter"}, 1, 1, 0),
    "screw-only": ({"screw_only": True}, 4, 1, 0),
    # The needle hops to whichever mode is nearest, and the operator heeds no count: only safety is asked.
    "misled": ({"frames": "naive", "counts": False}, 4, 1, 0),
    # The same, and the operator confirms the needle's estimate rather than recall a count.
    "uncounted": ({"frames": "naive", "counts": False, "recalls": False}, 4, 1, 0),
}


def unit_and_job(housing: str, seed: int, screw_only: bool) -> tuple[Can | Box, str]:
    if housing in SCENARIOS:
        return Can(SCENARIOS[housing], seed), SCENARIOS[housing].job_text
    unit = Box(boxes()[housing], [seed, len(housing)])
    if screw_only:
        target_hz = unit.at(unit.length_mm, unit.rng.uniform(0.1, 0.85) * unit.geometry["travel"]).f0_hz
    else:
        target_hz = unit.box.at(unit.rng.uniform(0.89, 0.92) * unit.length_mm).f0_hz
    return unit, job_for(unit.box, target_hz, screw_only=screw_only)


def lot(housing: str, seed: int, units: int, *, screw_only: bool = False, **ways) -> list[Run]:
    unit, job = unit_and_job(housing, seed, screw_only)
    library, resource = simulated_visa(make_instrument("pna", unit, seed=seed))
    instrument, runs = InstrumentChoice(resource, visa_library=library), []
    with (
        tempfile.TemporaryDirectory() as folder,
        open_loop(Setup(job, f"{folder}/units.sqlite", instrument, Shift("lot"))) as loop,
    ):
        watcher = Watcher(loop, unit, np.random.default_rng([seed, 5]), **ways)
        for number in range(units):
            runs.append(watcher.tune(str(number)))
            unit.next_unit()
    return runs


def shares_of(runs: list[Run]) -> list[float]:
    return [run.tolerance_share for run in runs if run.ending == "pass"]


def centring(runs: list[Run]) -> str:
    if len(shares := shares_of(runs)) < 5 or not (figures := capability(shares)):
        return ""
    return f"; centre {np.mean(shares):+.2f}, Cpk {figures.cpk:.2f}"


def report(label: str, runs: list[Run]) -> None:
    counts = np.array([len(run.actions) for run in runs])
    seconds = [each for run in runs for each in run.seconds] or [0]
    misplaced_um = [1e3 * abs(each) for run in runs for each in run.misplaced_mm] or [0]
    endings = ", ".join(f"{count} {ending}" for ending, count in Counter(run.ending for run in runs).items())
    print(
        f"{label:<26}{len(runs):>4} units {counts.mean():5.2f} actions, {np.mean(counts <= 2):4.0%} in 2; "
        f"{sum(run.typed for run in runs):3} positions typed, inferred to {np.median(misplaced_um):3.0f} µm, "
        f"{np.median(seconds):4.1f} s a turn; {sum(run.scrapped for run in runs)} scrapped, {endings}"
        + centring(runs),
        flush=True,
    )


def meets_goal(part: str, runs: list[Run]) -> bool:
    if any(run.scrapped or run.ending == "false pass" for run in runs):
        return False
    passed = np.mean([run.ending == "pass" for run in runs]) >= LEAST_YIELD
    quick = np.mean([len(run.actions) for run in runs]) <= MOST_ACTIONS
    centred = passed and abs(np.mean(shares_of(runs))) <= MOST_OFF_CENTRE
    return part in ("misled", "uncounted") or bool(passed and ((quick and centred) or part != "lot"))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--lots", type=int, help="for each housing")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--each", action="store_true", help="print every unit's actions")
    arguments = parser.parse_args()
    print("All units are simulated.")
    met = []
    for part in arguments.parts or PARTS:
        ways, lots, units, teachers = PARTS[part]
        first = arguments.seed + 100 * list(PARTS).index(part)
        cans = () if part == "screw-only" else ("dro", "crowded")
        for group, housings in (("round can", cans), ("boxes", boxes())):
            of_group = []
            for housing in housings:
                seeds = range(first, first + (arguments.lots or lots))
                runs = [run for seed in seeds for run in lot(housing, seed, units, **ways)[teachers:]]
                report(f"  {housing}", runs)
                for run in runs * arguments.each:
                    print("   ", *run.actions, "→", run.ending, f"({run.typed} typed)" * bool(run.typed))
                of_group += runs
            if of_group:
                report(f"{part}, {group}", of_group)
                met.append(meets_goal(part, of_group))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
