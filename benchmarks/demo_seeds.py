"""The whole chain (VISA, search, fit, advice, records) on seed after seed, scored by the simulator."""

import argparse
import math
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from rich.progress import track

from sim.bench import SimulatedBench
from tuner.cli.demo import demo_setup
from tuner.job import Job
from tuner.workflow.tuning.setup import open_loop
from tuner.workflow.tuning.simulated_operator import tune_unit


def true_faults(bench: SimulatedBench, job: Job) -> Iterator[str]:
    """The job's limits that the unit truly misses. The unit is not left as it was."""
    target, varactor = job.target, job.varactor
    bench.soak(None)
    if job.lock and not bench.locked:
        yield "not locked"
    tuned = bench.poles[0]
    if (
        target.loaded_q
        and not target.loaded_q[0] <= tuned.q_unloaded / (1 + tuned.beta) <= target.loaded_q[1]
    ):
        yield "loaded Q"
    if varactor:
        bench.set_voltage(varactor.voltage_v)
    for celsius in np.linspace(*target.temperatures_c, 6) if target.temperatures_c else [None]:
        bench.soak(celsius)
        if varactor and varactor.phase_locked:
            if abs((bench.lock_voltage_v or math.inf) - varactor.voltage_v) > varactor.tolerance_v:
                yield "loop voltage"
        elif abs(bench.true_f0_hz - target.frequency_hz) > target.tolerance_hz:
            yield "frequency" if celsius is None else f"frequency at {celsius:g} °C"
    if target.band_hz:
        bench.soak(None)
        bench.turn_screw(job.screw.travel_mm)
        low_hz, high_hz = sorted((bench.flush_f0_hz, bench.true_f0_hz))
        if low_hz > target.band_hz[0] or high_hz < target.band_hz[1]:
            yield "band"


def run_seed(scenario: str, seed: int, units: int, database: str) -> Iterator[tuple[str, int, int]]:
    """For each unit of a lot: what went wrong, its readings, and how often the mode had to be asked."""
    setup = demo_setup(scenario, seed, database)
    with open_loop(setup) as loop:
        for _ in range(units):
            questions = []
            steps = list(
                tune_unit(loop, setup.simulated_operator, lambda *asked, to=questions: to.append(asked))
            )
            missed = ", ".join(true_faults(setup.simulated_operator.unit, loop.job))
            wrong = missed and f"false pass: {missed}" if loop.unit.outcome == "pass" else "failed"
            yield wrong, len(steps), len(questions)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=["dro"])
    parser.add_argument("--seeds", type=int, default=50)
    parser.add_argument("--units", type=int, default=1, help="in each seed's lot")
    arguments, failed = parser.parse_args(), False
    with tempfile.TemporaryDirectory() as folder:
        for scenario in arguments.scenarios:
            seeds = track(range(arguments.seeds), scenario, transient=True, disable=not sys.stdout.isatty())
            database = str(Path(folder) / "demo.sqlite")
            results = [
                (seed, *unit)
                for seed in seeds
                for unit in run_seed(scenario, seed, arguments.units, database)
            ]
            missed = [f"{seed} ({wrong})" for seed, wrong, *_ in results if wrong]
            readings, asked = np.sum([each[2:] for each in results], axis=0)
            print(
                f"{scenario}: {len(results) - len(missed)} of {len(results)} simulated units truly pass, "
                f"in {readings / len(results):.1f} readings a unit; "
                f"the mode was asked {asked} times; failed seeds: {', '.join(missed) or 'none'}"
            )
            failed |= bool(missed)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
