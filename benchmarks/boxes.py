"""Whole units in the full-wave boxes, which owe nothing to drtune's solver or simulator.

Each goes through the loop that `drtune step` runs, with sweep files and real records. A unit that fails is
named as BOX:SEED, and `PART --box BOX --seed SEED --verbose` shows its steps.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.box_bench import Route, Run, bench, tune
from benchmarks.fullwave_boxes import DRAWN, RANDOM, Box, boxes
from tests.workflow.tuning.boxes import STANDARD, BoxUnit, Conditions, job_for, job_tables
from tuner.job.writing import job_text

LEAST_YIELD, TEACHERS, LOT_UNITS, USUAL_UNITS = 0.99, 3, 13, 25


def _unit(box: Box, seed: int, conditions: Conditions = STANDARD) -> BoxUnit:
    return BoxUnit(box, [seed, *box.name.encode()], conditions=conditions)


def single(
    box: Box,
    seed: int,
    route: Route = "file",
    conditions: Conditions = STANDARD,
    edit_job: Callable[[dict, Box], object] | None = None,
) -> list[Run]:
    """The target is TE01δ at 0.87 to 0.94 of the length, with the screw flush."""
    unit = _unit(box, seed, conditions)
    tables = job_tables(box, unit.at(unit.rng.uniform(0.87, 0.94) * unit.length_mm, 0).f0_hz)
    if edit_job:
        edit_job(tables, box)
    with bench(unit, job_text(tables), route) as (loop, read):
        return [tune(loop, read, unit, "1")]


def through_visa(box: Box, seed: int, route: Route) -> list[Run]:
    return single(box, seed, "visa")


def lot(box: Box, seed: int, route: Route = "file") -> list[Run]:
    """One target for all, and as much scatter between its units as between single ones."""
    unit, runs = _unit(box, 3000 + seed), []
    target_hz = box.at(unit.rng.uniform(0.89, 0.92) * unit.length_mm).f0_hz
    with bench(unit, job_for(box, target_hz), route) as (loop, read):
        for number in range(LOT_UNITS):
            unit.next_unit()
            runs.append(tune(loop, read, unit, str(number)))
    return runs[TEACHERS:]


def screw_only(box: Box, seed: int, route: Route = "file", start: str = "flush") -> list[Run]:
    """The target is anywhere from 10 to 85 % of the travel."""
    unit = _unit(box, 4000 + seed)
    target_mm, start_mm = unit.rng.uniform(0.1, 0.85, 2) * unit.geometry["travel"]
    job = job_for(box, unit.at(unit.length_mm, target_mm).f0_hz, screw_only=True, start=start)
    unit.length_mm = 0.0
    if start == "unknown":
        unit.screw_mm = unit.geometry["travel"] / 2
        unit.move_screw(start_mm)
    with bench(unit, job, route) as (loop, read):
        return [tune(loop, read, unit, "1")]


def _with_glue(job: dict, box: Box) -> None:
    job["glue"] = {}


def _without_housing(job: dict, box: Box) -> None:
    del job["housing"]


def _with_other_ceramic(job: dict, box: Box) -> None:
    job["resonator"]["permittivity"] *= 0.9


def _without_board(job: dict, box: Box) -> None:
    del job["housing"]["substrate"]
    job["housing"].pop("support", None)


def _with_height_from_board(job: dict, box: Box) -> None:
    job["housing"]["height"] = f"{box.geometry['height'] - box.geometry['substrate'][0]:.3f} mm"


@dataclass(frozen=True)
class Part:
    work: Callable[[Box, int, Route], list[Run]]
    share: float  # of the single units' count
    most_actions: float  # the goal for the mean
    may_ask: bool = False
    needs_sweeps: bool = False


def _rough(most_actions: float = 4, needs_sweeps: bool = False, **departure: object) -> Part:
    """The first single units again, with one departure."""
    return Part(partial(single, **departure), 0.12, most_actions, may_ask=True, needs_sweeps=needs_sweeps)


STANDARD_PARTS = {
    "single": Part(single, 1, 4),
    "lot": Part(lot, 0.16, 3),
    "visa": Part(through_visa, 0.2, 4, needs_sweeps=True),
    "screw-only": Part(screw_only, 0.32, 6),
    "unknown-depth": Part(partial(screw_only, start="unknown"), 0.16, 6),
    "glue": Part(partial(single, edit_job=_with_glue), 0.12, 5.5),
}
ROUGH_PARTS = {
    "no-housing": _rough(5, edit_job=_without_housing),
    "other-ceramic": _rough(5.5, edit_job=_with_other_ceramic),
    "bare-drawing": _rough(5.5, edit_job=_without_board),
    "height-from-board": _rough(edit_job=_with_height_from_board),
    "ripple": _rough(needs_sweeps=True, conditions=Conditions(echo=0.08)),
    "scalar": _rough(needs_sweeps=True, conditions=Conditions(magnitude_only=True)),
    "coarse": _rough(needs_sweeps=True, conditions=Conditions(points=1601)),
    "lossy": _rough(conditions=Conditions(loss_factor=2.5)),
    "lapped": _rough(conditions=Conditions(lapping_mm=0.02)),
    "wobble": _rough(conditions=Conditions(wobble=0.05, backlash_mm=0.06)),
}
PARTS = STANDARD_PARTS | ROUGH_PARTS
GROUPS = {"standard": STANDARD_PARTS, "rough": ROUGH_PARTS}
HEADING = f"{'':24}units passed actions most  cuts asked scrap false thrown out  may hop"


def runs_of(part: str, path: Path, route: Route, seed: int) -> list[Run]:
    runs = PARTS[part].work(boxes(path.parent)[path.stem], seed, route)
    return [replace(run, name=f"{path.stem}:{seed}") for run in runs]


def row(label: str, runs: list[Run]) -> str:
    counts, endings = [len(run.actions) for run in runs], Counter(run.ending for run in runs)
    return (
        f"{label:<24}{len(runs):5}{endings['pass']:7}{np.mean(counts):8.2f}{max(counts):5}"
        f"{np.mean([run.actions.count('grind') for run in runs]):6.2f}"
        f"{sum(run.questions > 0 for run in runs):6}{sum(run.scrapped for run in runs):6}"
        f"{endings['false pass']:6}{sum(run.thrown_out for run in runs):11}"
        f"{sum(run.marginal for run in runs):9}"
    )


def faults(run: Run) -> list[str]:
    marks = {
        run.ending: run.ending != "pass",
        "scrap": run.scrapped,
        "thrown out": run.thrown_out,
        "asked": run.questions,
    }
    return [mark for mark, present in marks.items() if present]


def meets_goals(part: Part, runs: list[Run]) -> bool:
    harmed = any(run.scrapped or run.thrown_out or run.ending == "false pass" for run in runs)
    return (
        not harmed
        and (part.may_ask or not any(run.questions for run in runs))
        and np.mean([run.ending == "pass" for run in runs]) >= LEAST_YIELD
        and np.mean([len(run.actions) for run in runs]) <= part.most_actions
    )


def run_part(name: str, chosen: list[Box], options: argparse.Namespace, mapped: Callable) -> bool:
    part, runs = PARTS[name], []
    if options.ideal and part.needs_sweeps:
        print(f"{name}: left out, as it needs sweeps")
        return True
    count = options.each or max(1, round(part.share * options.units))
    seeds = options.seed or range(options.first_seed, options.first_seed + count)
    for box in chosen:
        work = partial(runs_of, name, box.path, "ideal" if options.ideal else "file")
        of_box = [run for some in mapped(work, seeds) for run in some]
        for run in of_box if options.verbose else ():
            print(f"\n{name} {run.name}", *run.log, f"=> {', '.join(faults(run)) or 'pass'}\n", sep="\n")
        if not options.brief:
            print(row(f"  {box.name}", of_box), flush=True)
        runs += of_box
    met = meets_goals(part, runs)
    print(row(name, runs), f" goal {part.most_actions:g}: {'met' if met else 'MISSED'}", flush=True)
    if failing := [f"{run.name} ({', '.join(faults(run))})" for run in runs if faults(run)]:
        print("    " + "; ".join(failing), flush=True)
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=", ".join([*GROUPS, *PARTS]))
    add("--boxes", nargs="+", type=Path, default=[], metavar="FOLDER", help="more boxes")
    add("--box", nargs="+", default=["*"], metavar="NAME", help="only these: rod-2, 'rod-*', a folder's name")
    add("--units", type=int, default=USUAL_UNITS, help="single units a box; the other parts scale with it")
    add("--each", type=int, help="this many units or lots a box, in every part")
    add("--first-seed", type=int, default=0)
    add("--seed", type=int, nargs="+", help="only these")
    add("--ideal", action="store_true", help="hand the advisor the true modes: no sweep, fit or database")
    add("--verbose", action="store_true", help="print each step")
    add("--brief", action="store_true", help="no row for each box")
    add("--processes", type=int, default=1)
    options = parser.parse_args()
    parts = [name for each in options.parts or GROUPS for name in GROUPS.get(each, [each])]
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    if empty := [folder for folder in options.boxes if not boxes(folder)]:
        parser.error(f"{empty[0]} holds no box")
    chosen = [
        box
        for box in boxes(DRAWN, RANDOM, *options.boxes).values()
        if any(fnmatch(box.name, each) or box.path.parent.name == each for each in options.box)
    ]
    if not chosen:
        parser.error("--box matches no box")
    print("All units are simulated.", HEADING, sep="\n")
    with ExitStack() as stack:
        mapped = (
            stack.enter_context(ProcessPoolExecutor(options.processes)).map if options.processes > 1 else map
        )
        met = [run_part(name, chosen, options, mapped) for name in parts]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
