"""Close the loop between the advisor and a simulated unit, with no instrument in between."""

from dataclasses import dataclass

from tuner import Reading, advise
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


def tune(job, bench, method="auto", experience=None):
    readings, advices, too_far, swapped, diameter_mm = [], [], False, False, None
    while True:
        readings.append(
            Reading(
                bench.length_mm,
                bench.screw_mm,
                bench.true_f0_hz,
                diameter_mm=diameter_mm,
                new_resonator=swapped,
            )
        )
        advice = advise(job, readings, method, experience=experience)
        swapped = advice.action == "replace"
        too_far |= swapped and bool(advices) and any(each.action == "grind" for each in advices)
        advices.append(advice)
        if advice.action in ("done", "reject", "remeasure") or too_far or len(advices) > MOST_ACTIONS:
            on_target = abs(bench.true_f0_hz - job.target.frequency_hz) <= job.target.tolerance_hz
            return Run(readings, advices, advice.action == "done" and on_target, too_far)
        bench.turn_screw(advice.screw_mm)
        if swapped:
            diameter_mm = advice.diameter_mm
            bench.replace(advice.length_mm, diameter_mm)
        elif advice.action == "grind":
            bench.grind(advice.length_mm)
