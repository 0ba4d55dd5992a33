"""`drtune step`: one turn of the loop, for scripts and plain terminals."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tuner.cli import options
from tuner.cli.common import Database, Json, say, say_json, tell
from tuner.errors import InputError
from tuner.units import (
    format_length,
    parse_frequency_hz,
    parse_length_mm,
    parse_move,
    parse_temperature_c,
    parse_voltage_v,
)

if TYPE_CHECKING:
    from tuner.data import Advice, Reading
    from tuner.workflow.tuning.loop import TuningLoop
    from tuner.workflow.tuning.mode_choice import ModeAnswer
    from tuner.workflow.tuning.readings import UnitState


def step(
    job: options.JobFile,
    unit: Annotated[str, typer.Option(metavar="ID", help="The unit's serial number.")],
    lot: options.Lot = None,
    length: Annotated[
        str | None, typer.Option(metavar="L", help="The length now. Default: unchanged.")
    ] = None,
    screw: Annotated[
        str | None, typer.Option(metavar="S", help='The screw\'s depth, a move ("in 1 turn 40"), or unknown.')
    ] = None,
    new_resonator: Annotated[bool, typer.Option("--new-resonator", help="Another puck is in.")] = False,
    diameter: Annotated[str | None, typer.Option(metavar="D", help="The new puck's diameter.")] = None,
    glued: Annotated[bool | None, typer.Option("--glued/--dry", help="Default: as advised.")] = None,
    shim: Annotated[
        str | None, typer.Option(metavar="T", help="The shim's thickness. Default: as advised.")
    ] = None,
    slide: Annotated[
        str | None,
        typer.Option(metavar="D", help="How far the puck was slid from the line. Default: as advised."),
    ] = None,
    locked: Annotated[bool | None, typer.Option("--locked/--unlocked", help="Default: as advised.")] = None,
    temperature: Annotated[str | None, typer.Option(metavar="T", help="The unit's, such as 31C.")] = None,
    voltage: Annotated[str | None, typer.Option(metavar="V", help="On the varactor, such as 6.2V.")] = None,
    resource: options.Resource = None,
    voltmeter: options.Voltmeter = None,
    file: Annotated[
        Path | None, typer.Option(metavar="F", help="Take the reading from a saved sweep.")
    ] = None,
    parameter: Annotated[str | None, typer.Option(metavar="P", help="Which sweep of that file.")] = None,
    frequency: Annotated[str | None, typer.Option(metavar="F", help="A counter's reading; no Q.")] = None,
    mode: Annotated[
        str | None, typer.Option(metavar="F", help="Take the resonance nearest to this; or unsure.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on with a unit that has ended.")] = False,
    rework: Annotated[
        bool, typer.Option("--rework", help="Start the unit afresh; its record is kept.")
    ] = False,
    operator: options.Operator = None,
    station: options.Station = None,
    family: options.Family = None,
    thru_file: options.ThruFile = None,
    visa_library: options.VisaLibrary = "@py",
    db: Database = None,
    engineer: Annotated[
        bool, typer.Option("--engineer", help="Add the K iteration, the other modes and the forecast.")
    ] = False,
    verbose: options.Verbose = False,
    as_json: Json = False,
) -> None:
    """Measure a unit once, record the reading, and say what to do next."""
    from tuner.workflow.tuning.readings import is_phase_locked
    from tuner.workflow.tuning.setup import InstrumentChoice, bench_setup, local_shift, open_loop

    if sum(source is not None for source in (resource, file, frequency)) > 1:
        raise InputError("give one of --resource, --file and --frequency")
    if voltage is not None and voltmeter:
        raise InputError("give one of --voltage and --voltmeter")
    if resume and rework:
        raise InputError("give one of --resume and --rework")
    unknown_depth = (screw or "").strip().lower() == "unknown"
    turns = options.parsed("--screw", screw, parse_move)
    stated = {
        "length_mm": options.parsed("--length", length, parse_length_mm),
        "screw_mm": None
        if unknown_depth or turns is not None
        else options.parsed("--screw", screw, _parse_depth_mm),
        "shim_mm": options.parsed("--shim", shim, _parse_depth_mm),
        "glued": glued,
        "locked": locked,
        "voltage_v": options.parsed("--voltage", voltage, parse_voltage_v),
        "diameter_mm": options.parsed("--diameter", diameter, parse_length_mm),
        "temperature_c": options.parsed("--temperature", temperature, parse_temperature_c),
    }
    typed_hz = options.parsed("--frequency", frequency, parse_frequency_hz)
    answer = _mode_answer(mode)
    options.log_exchange(verbose)
    instrument = InstrumentChoice(resource, family, visa_library, thru_file, voltmeter)
    setup = bench_setup(job, db, instrument, local_shift(lot, operator, station))
    slid_mm = options.parsed("--slide", slide, _parse_depth_mm)
    live = typed_hz is None and file is None
    with open_loop(setup, with_meter=live, with_voltmeter=bool(voltmeter) or (live and not voltage)) as loop:
        _take_up(loop, unit, resume, rework)
        if slid_mm is not None:
            stated["slide_mm"] = loop.present_state().slide_mm + slid_mm
        if turns is not None:
            stated["screw_mm"] = _moved_mm(loop, turns)
        state = _state(loop, stated, new_resonator)
        state = _from_unknown_depth(loop, state) if unknown_depth else state
        if typed_hz is not None:
            loop.type_frequency(state, typed_hz, answer)
        elif file is not None:
            loop.read_file(state, file, answer, parameter)
        elif voltage and not resource and (is_phase_locked(loop.job) or not loop.meter):
            loop.type_voltage(state)
        else:
            with options.progress_bar() as watch:
                loop.measure(state, watch, answer)
        _show(loop, as_json, engineer)
    if loop.unit and loop.unit.outcome == "fail":
        raise typer.Exit(1)


def _parse_depth_mm(text: str) -> float:
    return 0.0 if text.strip() in ("0", "0.0") else parse_length_mm(text)  # flush needs no unit


def _mode_answer(text: str | None) -> "ModeAnswer":
    if text and text.strip().lower() == "unsure":
        return "unsure"
    return options.parsed("--mode", text, parse_frequency_hz)


def _moved_mm(loop: "TuningLoop", turns: float) -> float:
    if loop.job.screw is None:
        raise InputError("--screw: the job has no screw")
    depth_mm = loop.present_state().screw_mm + turns * loop.job.screw.pitch_mm
    return 0.0 if abs(depth_mm) < loop.job.screw.pitch_mm / 360 else round(depth_mm, 6)


def _from_unknown_depth(loop: "TuningLoop", state: "UnitState") -> "UnitState":
    if loop.job.screw is None:
        raise InputError("--screw: the job has no screw")
    if loop.step:
        raise InputError(
            "--screw: only a unit's first depth can be unknown; give the move as nearly as you recall it, "
            'such as "in 1 turn"'
        )
    return replace(state, screw_mm=loop.job.screw.travel_mm / 2, screw_inferred=True)


def _take_up(loop: "TuningLoop", serial: str, resume: bool, rework: bool) -> None:
    known = loop.find(serial)
    if known and known.outcome != "open" and not (resume or rework):
        ended = f'unit "{known.serial}" has already ended as {known.outcome.upper()}'
        if not (sys.stdin.isatty() and sys.stderr.isatty()):
            raise InputError(f"{ended}; add --resume to go on with its readings, or --rework to start afresh")
        answer = ""
        while answer not in ("resume", "rework"):
            answer = typer.prompt(f"The {ended}. Type resume or rework", err=True).strip().lower()
        rework = answer == "rework"
    loop.take_up(serial, rework=rework)
    if loop.job_differs:
        tell(f'Unit "{loop.serial}" keeps the job it was started with. For this one, add --rework.')


def _state(loop: "TuningLoop", stated: dict[str, float | None], new_resonator: bool) -> "UnitState":
    present, advice = loop.present_state(), loop.advice
    given = {name: value for name, value in stated.items() if value is not None}
    advised = loop.advised_state()
    as_advised = ("slide_mm", "locked", "temperature_c", "voltage_v")
    state = replace(
        present, glued=present.glued or advised.glued, **{name: getattr(advised, name) for name in as_advised}
    )
    state = replace(state, shim_mm=present.shim_mm if advised.new_resonator else advised.shim_mm)
    state = replace(state, screw_inferred=state.screw_inferred and "screw_mm" not in given, **given)  # type: ignore[arg-type]
    if (
        advice
        and advice.action in ("grind", "screw", "replace")
        and not given.keys() & {"length_mm", "screw_mm"}
    ):
        where = f", at {format_length(state.length_mm)}" * bool(state.length_mm)
        tell(f"No --length or --screw: taking the unit as unchanged{where}.")
    swapped = advice is not None and advice.action == "replace" and state.length_mm > present.length_mm
    other_diameter = loop.step is not None and state.diameter_mm != present.diameter_mm
    if new_resonator or swapped or other_diameter:
        return replace(
            state, new_resonator=True, glued=bool(stated["glued"]), shim_mm=stated["shim_mm"] or 0.0
        )
    return state


def _flags_to_give(reading: "Reading", advice: "Advice") -> str:
    flags = ["--length and what the micrometer reads"] * (advice.action in ("grind", "replace"))
    flags += [f"--screw {advice.screw_mm:.4f}mm"] * (advice.screw_mm != reading.screw_mm)
    return ", and ".join(flags)


def _show(loop: "TuningLoop", as_json: bool, engineer: bool) -> None:
    from tuner.workflow.tuning import wording

    unit, done = loop.unit, loop.step
    assert unit and done
    order_length_mm = loop.experience.order_length_mm if loop.experience else None
    if as_json:
        say_json(
            {
                "unit": unit.serial,
                "lot": unit.lot,
                "attempt": unit.attempt,
                "step": done.number,
                "outcome": unit.outcome,
                "reading": done.reading,
                "advice": done.advice,
                "order_length_mm": order_length_mm,
            }
        )
        return
    simulated = " (simulated)" * unit.simulated
    lot = f" of lot {unit.lot}" * bool(unit.lot and not loop.shift.lot)
    say(f"Unit {unit.serial}{lot}{simulated}, step {done.number}. Target {wording.target(loop.job)}")
    say(wording.describe_step(loop.job, done.reading, done.advice, engineer=engineer))
    if flags := _flags_to_give(done.reading, done.advice):
        say(f"  {'Then':<11}Run this again with {flags}")
    if order_length_mm and (engineer or unit.outcome != "open"):  # never beside a length to grind to
        say(f"  {'Lot':<11}Order or pre-grind the rest to {format_length(order_length_mm)}")
