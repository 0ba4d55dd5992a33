"""Lots through the real loop and records, with a careless operator. Readings are poles with noise."""

from dataclasses import dataclass

import numpy as np

from sim.careless import CarelessBench
from sim.scenarios import SCENARIOS
from tuner.data import Resonance
from tuner.records import open_records
from tuner.workflow.measuring.observation import Observation, Sighting
from tuner.workflow.measuring.sweeper import Watch
from tuner.workflow.tuning.loop import HANDS_ON, Shift, TuningLoop
from tuner.workflow.tuning.simulated_operator import SimulatedOperator

MOST_STEPS, MOST_QUESTIONS = 16, 3


@dataclass
class Outcome:
    slip: str | None
    ending: str = "unfinished"
    scrapped: bool = False
    questions: int = 0


class PoleMeter:
    simulated = True

    def __init__(self, bench, seed):
        self.bench, self.rng = bench, np.random.default_rng(seed)

    def observe(self, expected, watch):
        return Sighting(tuple(self._fitted(*pole) for pole in sorted(self.bench.seen)))

    def start_from(self, resonance, others=(), lid_off=False):
        """There is no live needle here."""

    def _fitted(self, f0_hz, q_unloaded, beta):
        # Drift between two readings counts for more than the fit's noise.
        f0_hz, q_unloaded, beta = self.rng.normal(1, [3e-6, 0.005, 0.005]) * [f0_hz, q_unloaded, beta]
        fit = Resonance("notch", f0_hz, q_unloaded / (1 + beta), q_unloaded, beta, 1e-6 * f0_hz, 10, 20)
        return Observation(f0_hz, "analyser", fit.f0_sigma_hz, resonance=fit)


def tune(loop, hands):
    bench, target = hands.unit, loop.job.target
    loop.take_up(hands.fetch_unit())
    outcome, state = Outcome(None), hands.carry_out(loop.present_state(), loop.present_state())
    for _ in range(MOST_STEPS):
        action = loop.measure(state, Watch()).advice.action
        if action == "remeasure" and outcome.questions < MOST_QUESTIONS:
            outcome.questions += 1
            bench.look_again()
        elif action not in HANDS_ON or action == "replace":
            true = abs(bench.true_f0_hz - target.frequency_hz) <= 1.1 * target.tolerance_hz  # with the drift
            outcome.ending = action if action != "done" else "pass" if true else "false pass"
            break
        state = hands.carry_out(loop.present_state(), loop.advised_state())
        if action == "grind":
            outcome.scrapped |= bench.flush_f0_hz > target.frequency_hz + target.tolerance_hz
    if loop.unit.outcome == "open":
        loop.close("aborted", "Set aside")
    outcome.slip = bench.slip if bench.slipped else None
    return outcome


def careless_lot(seed, folder, units=25, slip_share=0.2):
    scenario = SCENARIOS["production"]
    bench = CarelessBench(scenario, seed, slip_share)
    with open_records(f"{folder}/{seed}.sqlite") as records:
        loop = TuningLoop(scenario.job_text, records, PoleMeter(bench, seed), Shift("lot", simulated=True))
        hands = SimulatedOperator(bench)
        return [tune(loop, hands) for _ in range(units)]
