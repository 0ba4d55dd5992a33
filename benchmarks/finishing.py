"""Finishing an oscillator in the full-wave boxes: lock, coupling, band, varactor and temperature.

The boxes give the modes and the coupling. The lock's shift, the drift and the varactor are known synthetic
truths on top of them. The advisor is handed the true modes with a fit's noise.
"""

import argparse
import sys
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from benchmarks.box_bench import true_sighting
from benchmarks.fullwave_boxes import DRAWN, RANDOM, boxes
from benchmarks.ideal_loop import IdealLoop
from tests.workflow.tuning.boxes import TOLERANCE, BoxUnit, job_for
from tuner.workflow.measuring.observation import Observation, Sighting
from tuner.workflow.tuning.mode_choice import AmbiguousMode

MOST_STEPS, TEACHERS = 30, 3
RANGE_V, AIM_V, ROOM_V, ENDS_C, ROOM_C = (1.0, 11.0), 6.0, 1.0, (-40.0, 85.0), 25.0
LOCK = {"lock": {}}
VARACTOR = {"range": ["1 V", "11 V"], "voltage": "6 V", "tolerance": "1 V"}
TEMPERATURES = {"temperatures": ["-40 C", "85 C"]}


class Oscillator(BoxUnit):
    """Its lot has a drift and a varactor of its own."""

    def __init__(self, box, seed, drift_ppm_per_k=None):
        lot = np.random.default_rng([seed, 7, *box.name.encode()])
        self._lot_drift = lot.uniform(-0.7, 0.7) if drift_ppm_per_k is None else drift_ppm_per_k
        self._lot_per_volt = lot.choice([-1, 1]) * lot.uniform(1e-4, 3e-4)
        super().__init__(box, [seed, *box.name.encode()], scatter=0.005)

    def next_unit(self, length_mm=None):
        super().next_unit(length_mm)
        self.lock_shift, self.drift_ppm_per_k = 0.0, self.rng.normal(self._lot_drift, 0.1)
        self._per_volt = self._lot_per_volt * self.rng.normal(1, 0.05)

    def factor(self, celsius=None, volts=None):
        kelvin, above_v = (ROOM_C if celsius is None else celsius) - ROOM_C, (volts or AIM_V) - AIM_V
        drift = 1e-6 * (self.drift_ppm_per_k * kelvin - 0.005 * kelvin**2)
        return 1 + self.lock_shift + drift + self._per_volt * (above_v - 0.03 * above_v**2)

    def in_loop(self, target_hz, celsius=None):
        """The frequency and the voltage of a phase-locked unit."""
        volts = np.linspace(*RANGE_V, 2001)
        errors = np.array([self.factor(celsius, each) for each in volts]) * self.true_f0_hz - target_hz
        nearest = abs(errors).argmin()
        return target_hz + errors[nearest] * (errors.min() * errors.max() > 0), float(volts[nearest])

    def become(self, present, wanted):
        if wanted.length_mm < present.length_mm:
            self.grind(wanted.length_mm)
        if wanted.slide_mm != present.slide_mm:
            self.slide(wanted.slide_mm - present.slide_mm)
        if wanted.glued != present.glued:
            self.mount(wanted.glued, 0.0)
        if wanted.screw_mm != self.screw_mm:
            self.turn_screw(wanted.screw_mm)
        if wanted.locked != present.locked:
            self.lock_shift = wanted.locked * self.rng.normal(180e-6, 15e-6)


@dataclass
class Run:
    actions: Counter = field(default_factory=Counter)
    ending: str = "too many steps"
    advice: object = None
    log: list[str] = field(default_factory=list)


def _read(loop, unit, state):
    job = loop.job
    worked_on = state.screw_mm or state.length_mm < job.resonator.length_mm
    if job.varactor and job.varactor.phase_locked and worked_on:
        f0_hz, volts = unit.in_loop(job.target.frequency_hz, state.temperature_c)
        return loop.see(replace(state, voltage_v=volts), Sighting((Observation(f0_hz, "counter"),)))
    factor, seen = unit.factor(state.temperature_c, state.voltage_v), true_sighting(unit)
    sighting = replace(seen, modes=tuple(replace(each, f0_hz=factor * each.f0_hz) for each in seen.modes))
    try:
        return loop.see(state, sighting)
    except AmbiguousMode:
        return loop.see(state, sighting, factor * unit.true_f0_hz)


def meets_spec(job, unit, state):
    """By the truth. A limit has 2 % of slack, for the readings' noise."""
    target, tuned, met = job.target, unit.state.tuned, [state.locked == bool(job.lock)]
    for celsius in np.linspace(*target.temperatures_c, 11) if target.temperatures_c else [None]:
        if job.varactor and job.varactor.phase_locked:
            f0_hz, volts = unit.in_loop(target.frequency_hz, celsius)
            met.append(f0_hz == target.frequency_hz and abs(volts - AIM_V) <= 1.02 * ROOM_V)
        else:
            met.append(abs(unit.factor(celsius) * tuned.f0_hz / target.frequency_hz - 1) <= 1.02 * TOLERANCE)
    if target.loaded_q:
        met.append(0.98 * target.loaded_q[0] <= tuned.q_loaded <= 1.02 * target.loaded_q[1])
    if target.band_hz:
        low_hz, high_hz = (unit.end_of_travel_hz(lowest=lowest) for lowest in (True, False))
        high_hz *= 1 + unit.lock_shift  # each end counts if it is reached locked or unlocked
        met.append(max(low_hz / target.band_hz[0], target.band_hz[1] / high_hz) <= 1 + TOLERANCE)
    return all(met)


def finish(loop, unit):
    run = Run()
    loop.take_up("")
    for _ in range(MOST_STEPS):
        state = loop.advised_state()
        unit.become(loop.present_state(), state)
        step = _read(loop, unit, state)
        run.advice = advice = step.advice
        error = step.reading.f0_hz / loop.job.target.frequency_hz - 1
        figures = f"{error:+.4%}, QL {step.reading.q_loaded or 0:.0f}, {step.reading.voltage_v or 0:.2f} V"
        run.log.append(
            f"  {state.length_mm:.3f}, {state.screw_mm:.3f}: {figures}. {advice.instruction}. {advice.reason}"
        )
        if advice.action in ("done", "reject", "replace"):
            verdict = "pass" if meets_spec(loop.job, unit, state) else "false pass"
            run.ending = verdict if advice.action == "done" else advice.action
            break
        run.actions[advice.action] += 1
    return run


def _coupling(box, rng):
    """±10 % about the loaded Q at a gap other than the box's own."""
    gap_mm = rng.uniform(*box.gaps[[1, -2], 0])
    q_loaded = box.at(0.9 * box.geometry["length"], gap_mm=gap_mm).tuned.q_loaded
    return {"target": {"loaded_q": [0.9 * q_loaded, 1.1 * q_loaded]}}


def _band(box, target_hz):
    """A third of what the screw reaches."""
    length_mm = 0.9 * box.geometry["length"]
    reach = abs(box.at(length_mm, box.geometry["travel"]).f0_hz / box.at(length_mm).f0_hz - 1)
    return {"target": {"band": [f"{target_hz * (1 + side * reach / 6)} Hz" for side in (-1, 1)]}}


def job_of(part, box, rng):
    target_hz = box.at(rng.uniform(0.89, 0.92) * box.geometry["length"]).f0_hz
    if part == "combined":
        keys = _coupling(box, rng)["target"] | _band(box, target_hz)["target"] | TEMPERATURES
        return job_for(box, target_hz, target=keys, varactor=VARACTOR | {"check_range": True}, **LOCK)
    tables = {
        "lock": lambda: LOCK,
        "coupling": lambda: _coupling(box, rng),
        "band": lambda: _band(box, target_hz),
        "varactor": lambda: {"varactor": VARACTOR | {"check_range": True}},
        "phase-lock": lambda: {"varactor": VARACTOR | {"phase_locked": True}},
        "temperature": lambda: {"target": TEMPERATURES},
    }[part]()
    return job_for(box, target_hz, **tables)


# The units of a lot, and the goal for those after its first three; or for each unit, if there is one a lot.
PARTS = {
    "lock": (13, "95 % lock once", lambda runs: np.mean([run.actions["lock"] == 1 for run in runs]) >= 0.95),
    "coupling": (1, "at most 3 slides", lambda runs: max(run.actions["slide"] for run in runs) <= 3),
    "band": (7, "one cut, 4 turns", lambda runs: _mean(runs, "grind") < 1.1 and _mean(runs, "screw") <= 4),
    "varactor": (2, "", lambda runs: True),
    "phase-lock": (5, "", lambda runs: True),
    "temperature": (8, "", lambda runs: True),
    "combined": (5, "", lambda runs: True),
}


def _mean(runs, action):
    return np.mean([run.actions[action] for run in runs])


def lot_of(part, box, seed, units):
    unit, runs = Oscillator(box, seed), []
    loop = IdealLoop(job_of(part, box, unit.rng))
    for _ in range(units):
        runs.append(finish(loop, unit))
        unit.next_unit()
    return runs


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--box", nargs="+", default=list(boxes(DRAWN, RANDOM)))
    parser.add_argument("--lots", type=int, default=1, help="a box; five times as many single units")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--verbose", action="store_true", help="print each step")
    options, met = parser.parse_args(), True
    print("All units are simulated. Actions are a unit's mean, and the most.")
    for part in options.parts or PARTS:
        (units, goal, is_met), counted, endings = PARTS[part], [], Counter()
        for name in options.box:
            for seed in options.first_seed + np.arange(options.lots * (5 if units == 1 else 1)):
                runs = lot_of(part, boxes(DRAWN, RANDOM)[name], int(seed), units)
                counted += runs[TEACHERS:] or runs
                endings.update(run.ending for run in runs)
                for number, run in enumerate(runs):
                    if options.verbose or run.ending != "pass":
                        print(
                            f"{part} {name}:{seed} unit {number}: {run.ending}",
                            *run.log * options.verbose,
                            sep="\n",
                        )
        actions = sorted({action for run in counted for action in run.actions})
        means = (
            f"{each} {_mean(counted, each):.2f}, {max(run.actions[each] for run in counted)}"
            for each in actions
        )
        passed = is_met(counted) and not endings["false pass"] and endings["pass"] >= 0.95 * endings.total()
        print(
            f"{part}: {dict(endings)}; of {len(counted)}: {'; '.join(means)}.",
            goal,
            "met" if passed else "MISSED",
        )
        met &= passed
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
