"""Close the loop between the advisor and a simulated unit, with no instrument in between."""

from dataclasses import dataclass

from tuner import Reading, advise
from tuner.advice.estimate.state import on_mode
from tuner.data import SeenMode
from tuner.job import parse_job

MOST_ACTIONS = 12


@dataclass
class Run:
    readings: list
    advices: list
    passed: bool  # advised as done, and truly within tolerance
    ground_too_far: bool  # a cut took it where neither the tolerance nor the screw can help

    @property
    def actions(self):
        return [advice.action for advice in self.advices[:-1]]


def job_of(scenario, *, housing=True):
    job = parse_job(scenario.job_text)
    return job if housing else job.model_copy(update={"housing": None})


def seen(bench):
    """Every pole, by frequency."""
    return tuple(SeenMode(f0_hz, q / (1 + beta), q, beta) for f0_hz, q, beta in sorted(bench.poles))


def tune(job, bench, method="auto", experience=None, *, all_modes=False):
    """With `all_modes`, each reading holds every pole and names the lowest; else it is TE01δ's frequency."""
    readings, advices, too_far, state = [], [], False, {}
    while True:
        modes = seen(bench) if all_modes else ()
        reading = Reading(bench.length_mm, bench.screw_mm, bench.true_f0_hz, modes=modes, **state)
        readings.append(on_mode(reading, modes[0]) if modes else reading)
        advice = advise(job, readings, method, experience=experience)
        swapped = state["new_resonator"] = advice.action == "replace"
        too_far |= swapped and any(each.action == "grind" for each in advices)
        advices.append(advice)
        if advice.action in ("done", "reject", "remeasure") or too_far or len(advices) > MOST_ACTIONS:
            on_target = abs(bench.true_f0_hz - job.target.frequency_hz) <= job.target.tolerance_hz
            return Run(readings, advices, advice.action == "done" and on_target, too_far)
        bench.turn_screw(advice.screw_mm)
        if swapped:
            state["diameter_mm"] = advice.diameter_mm
            bench.replace(advice.length_mm, advice.diameter_mm)
        elif advice.action == "grind":
            bench.grind(advice.length_mm)
        elif advice.action in ("glue", "shim"):
            state |= {"glued": advice.action == "glue", "shim_mm": advice.shim_mm or 0.0}
            bench.mount(state["glued"], state["shim_mm"])
