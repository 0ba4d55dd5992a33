"""`drtune demo`: the loop on a simulated bench, through the real driver and pyvisa."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from tuner.cli import options
from tuner.cli.bench import open_app
from tuner.cli.common import Database, Json, say, say_json, tell
from tuner.errors import InputError
from tuner.units import format_frequency, format_length

if TYPE_CHECKING:
    from tuner.workflow.tuning.loop import TuningLoop
    from tuner.workflow.tuning.mode_choice import AmbiguousMode
    from tuner.workflow.tuning.setup import Setup
    from tuner.workflow.tuning.simulated_operator import SimulatedOperator

_LOT_SCENARIO = "production"
_LOT_UNITS = 20


def demo(
    scenario: Annotated[
        str,
        typer.Argument(
            help="dro, crowded, glue, grind, rod, pair, transmission, short, line, low-band, production, "
            "lock, coupling, band, varactor, pll, temperature or finished."
        ),
    ] = "dro",
    auto: Annotated[bool, typer.Option("--auto", help="Run to the end with no terminal UI.")] = False,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the simulated unit.")] = 0,
    units: Annotated[int | None, typer.Option(min=1, help="With --auto, how many units to tune.")] = None,
    db: Database = None,
    verbose: options.Verbose = False,
    as_json: Json = False,
) -> None:
    """Tune a simulated resonator on a simulated analyser."""
    setup = demo_setup(scenario, seed, db)
    if not (auto or as_json):
        open_app(setup, verbose)
        return
    options.log_exchange(verbose)
    if not _run(setup, units or (_LOT_UNITS if setup.lot_run else 1), as_json):
        raise typer.Exit(1)


def demo_titles() -> dict[str, str]:
    from sim.scenarios import SCENARIOS

    return {name: scenario.title for name, scenario in SCENARIOS.items()}


def demo_setup(name: str, seed: int, database: str | None) -> "Setup":
    from sim.bench import SimulatedBench
    from sim.instruments import make_instrument
    from sim.scenarios import SCENARIOS
    from sim.visa import simulated_visa
    from tuner.workflow.tuning.loop import Shift
    from tuner.workflow.tuning.open_units import DEMO_STATION
    from tuner.workflow.tuning.setup import InstrumentChoice, Setup, unique_name
    from tuner.workflow.tuning.simulated_operator import SimulatedOperator

    if name not in SCENARIOS:
        raise InputError(f'there is no scenario "{name}"; choose from {", ".join(SCENARIOS)}')
    bench = SimulatedBench(SCENARIOS[name], seed)
    voltmeters = [make_instrument("dmm-34401a", bench, seed=seed)] * bench.scenario.phase_locked
    library, resource = simulated_visa(make_instrument(bench.scenario.family, bench, seed=seed), *voltmeters)
    voltmeter_resource = voltmeters[0].visa_name if voltmeters else None
    return Setup(
        SCENARIOS[name].job_text,
        database,
        InstrumentChoice(resource, visa_library=library, voltmeter_resource=voltmeter_resource),
        Shift(unique_name("demo"), "simulated operator", DEMO_STATION, simulated=True),
        simulated_operator=SimulatedOperator(bench),
        lot_run=name == _LOT_SCENARIO,
    )


def _run(setup: "Setup", count: int, as_json: bool) -> bool:
    """True if every unit passed."""
    from tuner.workflow.tuning import wording
    from tuner.workflow.tuning.setup import open_loop

    assert setup.simulated_operator
    steps: list[dict[str, Any]] = []
    units, actions = [], 0
    with open_loop(setup) as loop:
        if not as_json:
            say(f"Simulated bench: {loop.job.name}. Target {wording.target(loop.job)}")
        for _ in range(count):
            steps += _tune(loop, setup.simulated_operator, as_json)
            assert loop.unit
            units.append({"unit": loop.serial, "outcome": loop.unit.outcome})
            actions += loop.unit.actions
        tell(f"Recorded as lot {loop.lot} in {loop.records.description}")
    passed = sum(unit["outcome"] == "pass" for unit in units)
    outcome = "pass" if passed == count else "fail"
    if as_json:
        say_json({"steps": steps, "outcome": outcome, "units": units, "simulated": True})
        return passed == count
    if count > 1:
        say(f"\n{passed} of {count} units passed, with {actions / count:.2f} actions a unit.")
    if loop.experience and loop.experience.order_length_mm:
        say(f"Order or pre-grind the rest of the lot to {format_length(loop.experience.order_length_mm)}.")
    say(f"\n{outcome.upper()} (simulated)")
    return passed == count


def _tune(loop: "TuningLoop", operator: "SimulatedOperator", quiet: bool) -> list[dict[str, Any]]:
    from tuner.workflow.tuning import wording
    from tuner.workflow.tuning.simulated_operator import tune_unit

    steps = []
    for step in tune_unit(loop, operator, _tell_choice):
        steps.append({"unit": loop.serial, "reading": step.reading, "advice": step.advice})
        if not quiet:
            say(f"\nUnit {loop.serial}, step {step.number}")
            say(wording.describe_step(loop.job, step.reading, step.advice))
    return steps


def _tell_choice(question: "AmbiguousMode", mode_hz: float) -> None:
    count = len(question.candidates)
    tell(f"{count} modes are plausible; the simulated operator names the one at {format_frequency(mode_hz)}.")
