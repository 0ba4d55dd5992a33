"""A whole `drtune step`, against importing numpy and scipy.linalg: CPU time of the process, on Unix."""

import argparse
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.threads import ONE_THREAD, plain_environment, save_notches
from sim.bench import SimulatedBench
from sim.scenarios import SCENARIOS
from tuner.workflow.tuning.loop import Shift
from tuner.workflow.tuning.setup import Setup, open_loop
from tuner.workflow.tuning.simulated_operator import SimulatedOperator

MOST_RATIO = 3.0  # for a typed frequency
MOST_LOT_RATIO, LOT_UNITS, MOST_READINGS = 1.2, 30, 14
TYPED, NO_LOT, IN_LOT = "First reading, typed", "A unit with no lot", f"After {LOT_UNITS} units of a lot"


def cpu_seconds(arguments: list[str], environment: dict[str, str]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, *arguments], env=environment, check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def finish_lot(job: Path, database: str) -> str:
    """Tune the lot's first units by typed frequencies; gives what the next one reads."""
    scenario = SCENARIOS["production"]
    job.write_text(scenario.job_text, encoding="utf-8")
    operator = SimulatedOperator(SimulatedBench(scenario))
    with open_loop(Setup(scenario.job_text, database, shift=Shift("L")), with_meter=False) as loop:
        for _ in range(LOT_UNITS):
            loop.take_up(operator.fetch_unit())
            for _ in range(MOST_READINGS):
                state = operator.carry_out(loop.present_state(), loop.advised_state())
                if loop.type_frequency(state, operator.unit.true_f0_hz).advice.action in ("done", "reject"):
                    break
    operator.fetch_unit()
    return f"{operator.unit.true_f0_hz:.0f}Hz"


def one_round(
    number: int, job: str, sweep: str, plain: dict[str, str], lot_job: str, lot_frequency: str
) -> dict[str, float]:
    def step(unit: str, *flags: str, job: str = job) -> float:
        return cpu_seconds(["-m", "tuner", "step", job, "--unit", f"{unit}{number}", *flags], plain)

    return {
        # On one thread, or the idle threads' spinning would flatter the ratio.
        "Import": cpu_seconds(["-c", "import numpy, scipy.linalg"], plain | ONE_THREAD),
        TYPED: step("T", "--frequency", "10.1GHz"),
        "Second reading, typed": step("T", "--frequency", "10.22GHz", "--length", "2.345mm"),
        "First reading, --file": step("F", "--file", sweep),
        NO_LOT: step("N", "--frequency", lot_frequency, job=lot_job),
        IN_LOT: step("L", "--frequency", lot_frequency, "--lot", "L", job=lot_job),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=11)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        plain, job, sweep = plain_environment(Path(name)), f"{name}/job.toml", f"{name}/unit.s2p"
        save_notches(Path(sweep), [10.05e9], 100e6, 401)
        cpu_seconds(["-m", "tuner", "init", job], plain)
        lot = f"{name}/lot.toml", finish_lot(Path(name, "lot.toml"), plain["DRTUNE_DB"])
        # The first round compiles the modules.
        _, *rounds = (one_round(number, job, sweep, plain, *lot) for number in range(options.rounds + 1))
    ratios = {case: statistics.median(each[case] / each["Import"] for each in rounds) for case in rounds[0]}
    for case, ratio in ratios.items():
        print(f"{case:24} {statistics.median(each[case] for each in rounds):.2f} s, {ratio:.2f} ×")
    met = ratios[TYPED] <= MOST_RATIO
    print(f"Goal ({TYPED.lower()}, within {MOST_RATIO:g} ×): {'met' if met else 'MISSED'}")
    lot_ratio = statistics.median(each[IN_LOT] / each[NO_LOT] for each in rounds)
    lot_met = lot_ratio <= MOST_LOT_RATIO
    print(f"{IN_LOT}: {lot_ratio:.2f} × a unit with no lot")
    print(f"Goal (within {MOST_LOT_RATIO:g} ×): {'met' if lot_met else 'MISSED'}")
    return 0 if met and lot_met else 1


if __name__ == "__main__":
    sys.exit(main())
