"""Screw-only jobs with typed readings, on curves of every shape: drtune's moves against a plain secant's.

Both have the same hand. The secant begins with half the travel, and remembers nothing from unit to unit.
"""

import argparse
import math
import sys
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import brentq

from benchmarks.ideal_loop import IdealLoop
from tests.workflow.tuning.boxes import TurnedByHand
from tuner.job.schema import Screw
from tuner.job.writing import job_text

MOST_MORE_MOVES, MOST_MOVES, TEACHERS, LOT_UNITS = 0.3, 14, 3, 8
_NOISE, _LEAST_TOLERANCE, _LEAST_TOLERANCE_TURNS, _USUAL_USABLE = 1e-6, 1e-4, 4 / 360, 0.05


def _rising(x: float, rate: float) -> float:
    return math.expm1(rate * x) / math.expm1(rate)


# The share of the reach against the share of the travel, for a bend between 0 and 1.
SHAPES = {
    "steepening": lambda x, bend: _rising(x, 2 + 3 * bend),
    "straight": lambda x, bend: x + 0.2 * (bend - 0.5) * x * (1 - x),
    "flattening": lambda x, bend: _rising(x, -1 - 2 * bend),
    "flat-ends": lambda x, bend: (
        0.5 + 0.5 * math.tanh((3 + 3 * bend) * (x - 0.5)) / math.tanh(1.5 + 1.5 * bend)
    ),
    "dead-start": lambda x, bend: max(0.0, (x - 0.2) / 0.8) ** (1 + 0.4 * bend),
}


@dataclass(frozen=True)
class Curve:
    shape: str
    bend: float
    flush_hz: float
    reach: float  # below zero if the screw tunes down
    travel_mm: float
    pitch_mm: float

    def f0_hz(self, depth_mm: float) -> float:
        return self.flush_hz * (1 + self.reach * SHAPES[self.shape](depth_mm / self.travel_mm, self.bend))

    def in_another_unit(self, rng: np.random.Generator) -> "Curve":
        flush_hz = self.flush_hz * (1 + self.reach * rng.uniform(-0.12, 0.12))
        return replace(self, flush_hz=flush_hz, reach=self.reach * rng.uniform(0.95, 1.05))


@dataclass(frozen=True)
class Goal:
    target_hz: float
    tolerance_hz: float


@dataclass
class Run:
    moves: int = 0
    ending: str = "too many moves"
    log: list[str] = field(default_factory=list)


def random_curve(shape: str, rng: np.random.Generator, up: bool) -> Curve:
    reach = math.exp(rng.uniform(math.log(0.01), math.log(0.2))) * (1 if up else -1)
    travel_mm, pitch_mm = round(rng.uniform(3, 10), 2), float(rng.choice([0.35, 0.5, 0.75]))
    return Curve(shape, rng.random(), rng.uniform(3e9, 15e9), reach, travel_mm, pitch_mm)


def goal_at(curve: Curve, share: float) -> Goal:
    """±100 ppm, or ±4° of the screw where that is more: this hand could not meet less."""
    target_hz = curve.flush_hz * (1 + share * curve.reach)
    depth_mm = brentq(lambda mm: curve.f0_hz(mm) - target_hz, 0, curve.travel_mm)
    by_hand_hz = abs(curve.f0_hz(depth_mm + _LEAST_TOLERANCE_TURNS * curve.pitch_mm) - target_hz)
    return Goal(target_hz, max(_LEAST_TOLERANCE * target_hz, by_hand_hz))


def job_for(curve: Curve, goal: Goal) -> str:
    screw = {"kind": "metal" if curve.reach > 0 else "dielectric"}
    screw |= {"pitch": f"{curve.pitch_mm} mm", "travel": f"{curve.travel_mm} mm"}
    if abs(curve.reach) > _USUAL_USABLE and any(
        each.alias == "usable" for each in Screw.model_fields.values()
    ):
        screw["usable"] = f"{5 * math.ceil(abs(curve.reach) / 0.05)} %"  # as roughly as a user knows it
    target = {"frequency": f"{goal.target_hz} Hz", "tolerance": f"{goal.tolerance_hz} Hz"}
    return job_text({"target": target, "screw": screw})


def _read_hz(curve: Curve, screw: TurnedByHand) -> float:
    return curve.f0_hz(screw.depth_mm) * screw.rng.normal(1, _NOISE)


def by_drtune(loop: IdealLoop, curve: Curve, goal: Goal, screw: TurnedByHand) -> Run:
    run = Run()
    loop.take_up("")
    for run.moves in range(MOST_MOVES + 1):
        state = loop.advised_state()
        if state.screw_mm != screw.screw_mm:
            screw.turn_screw(state.screw_mm)
        advice = loop.type_frequency(state, _read_hz(curve, screw)).advice
        error_hz = curve.f0_hz(screw.depth_mm) - goal.target_hz
        run.log.append(
            f"  {state.screw_mm:.3f} mm (true {screw.depth_mm:.3f}), {error_hz / goal.target_hz:+.4%}: "
            f"{advice.instruction}. {advice.reason}"
        )
        if advice.action not in ("screw", "remeasure"):
            verdict = "pass" if abs(error_hz) <= 1.02 * goal.tolerance_hz else "false pass"
            run.ending = verdict if advice.action == "done" else advice.action
            break
    return run


def by_secant(curve: Curve, goal: Goal, screw: TurnedByHand) -> Run:
    """Through the last two readings. A slope that is flat or the wrong way leaves the one before in use."""
    run, before, slope = Run(), None, None
    for run.moves in range(MOST_MOVES + 1):
        at_mm, error_hz = screw.screw_mm, _read_hz(curve, screw) - goal.target_hz
        if abs(error_hz) <= goal.tolerance_hz:
            run.ending = "pass"
            break
        if before and at_mm != before[0] and abs(error_hz - before[1]) > 5 * _NOISE * goal.target_hz:
            latest = (error_hz - before[1]) / (at_mm - before[0])
            slope = latest if latest * curve.reach > 0 else slope
        before = at_mm, error_hz
        next_mm = at_mm - error_hz / slope if slope else (at_mm + curve.travel_mm) / 2
        screw.turn_screw(min(max(next_mm, 0.0), curve.travel_mm))
    return run


def compare(shape: str, seed: int, in_lot: bool, verbose: bool) -> list[tuple[Run, Run]]:
    """drtune's run and the secant's, for each unit that counts. Even seeds tune up."""
    rng = np.random.default_rng([seed, in_lot, *shape.encode()])
    usual = random_curve(shape, rng, up=seed % 2 == 0)
    goal = goal_at(usual, rng.uniform(0.25, 0.75) if in_lot else rng.uniform(0.1, 0.9))
    loop, pairs = IdealLoop(job_for(usual, goal)), []
    for number in range(LOT_UNITS if in_lot else 1):
        curve, hand_seed = usual.in_another_unit(rng) if in_lot else usual, rng.integers(2**32)
        ours, plain = (
            TurnedByHand(np.random.default_rng(hand_seed), curve.pitch_mm, curve.travel_mm) for _ in range(2)
        )
        run, secant = by_drtune(loop, curve, goal, ours), by_secant(curve, goal, plain)
        pairs.append((run, secant))
        if verbose:
            heading = f"{shape}:{seed} unit {number}: reach {curve.reach:+.1%} in {curve.travel_mm} mm"
            print(heading, *run.log, f"=> {run.ending} in {run.moves}; the secant {secant.moves}\n", sep="\n")
    return pairs[TEACHERS if in_lot else 0 :]


def report(label: str, pairs: list[tuple[Run, Run]]) -> float:
    """Gives how many more moves drtune takes, over the units that both pass."""
    both = [(ours.moves, plain.moves) for ours, plain in pairs if ours.ending == plain.ending == "pass"]
    ours, plain = np.mean(both, axis=0) if both else (math.nan, math.nan)
    passes = [sum(run.ending == "pass" for run in runs) for runs in zip(*pairs, strict=True)]
    print(
        f"{label:<14}{len(pairs):4} units; passed {passes[0]:3} (secant {passes[1]:3}); "
        f"{ours:5.2f} moves (secant {plain:.2f}): {ours - plain:+.2f}",
        flush=True,
    )
    return ours - plain


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["single", "lot"], help="default: both")
    parser.add_argument("--shape", nargs="+", choices=SHAPES, default=SHAPES)
    parser.add_argument("--units", type=int, default=40, help="single units a shape")
    parser.add_argument("--lots", type=int, default=6, help=f"a shape, of {LOT_UNITS} units")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--seed", type=int, nargs="+", help="only these")
    parser.add_argument("--verbose", action="store_true", help="print each step")
    options = parser.parse_args()
    print("All curves are synthetic. Moves are over the units that both pass.")
    met = True
    for part in [options.part] if options.part else ["single", "lot"]:
        in_lot, pairs, failing = part == "lot", [], []
        seeds = options.seed or options.first_seed + np.arange(options.lots if in_lot else options.units)
        for shape in options.shape:
            by_seed = {seed: compare(shape, int(seed), in_lot, options.verbose) for seed in seeds}
            for seed, some in by_seed.items():
                failing += [f"{shape}:{seed} ({run.ending})" for run, _ in some if run.ending != "pass"]
            more = report(f"  {shape}", of_shape := [pair for some in by_seed.values() for pair in some])
            met &= more < 0 if in_lot else more <= MOST_MORE_MOVES
            pairs += of_shape
        report(part, pairs)
        if failing:
            print("    " + "; ".join(dict.fromkeys(failing)))
        met &= not failing
    goal = f"all pass; on each shape at most {MOST_MORE_MOVES} more, and fewer in a lot"
    print(f"Goal ({goal}): {'met' if met else 'MISSED'}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
