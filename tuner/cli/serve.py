"""`drtune sim`: a simulated instrument for other programs, or another drtune, to connect to."""

import json
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from itertools import chain
from typing import TYPE_CHECKING, Annotated

import typer

from tuner.cli.common import Json, say, tell
from tuner.errors import InputError

if TYPE_CHECKING:
    from sim.instruments import Model

_REACHES_HZ = {"dro": 11.5e9, "low-band": 2.75e9, "uhf": 0}  # what an instrument needs for each unit
_UHF_SIZE = 3  # uhf is the low-band unit, this many times as large


def serve(
    family: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="pna, ena, fieldfox, rs, cmt, siglent, shockline, hp, hp-8753, librevna, nanovna, "
            "nanovna-v2, nanovna-v1, nanovna-h4, nanovna-f, nanovna-sv4401a, spectrum, tinysa, "
            "tinysa-ultra, counter, counter-53131a, counter-fca, counter-53150a, counter-5350, "
            "dmm, dmm-34401a, dmm-2000 or dmm-dm3068.",
        ),
    ] = "pna",
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="TCP port on 127.0.0.1; 0 takes a free one.")
    ] = 5025,
    scenario: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The unit on the bench. Default: dro, low-band or uhf, by its range."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the unit and the noise.")] = 0,
    realtime: Annotated[bool, typer.Option("--realtime", help="Sweeps take as long as real ones.")] = False,
    hands: Annotated[bool, typer.Option("--hands", help="Work on the unit by orders typed here.")] = False,
    voltmeter: Annotated[
        bool, typer.Option("--voltmeter", help="Also serve a multimeter on its varactor, on the next port.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Serve a simulated instrument on this computer until Ctrl-C, and print its VISA name."""
    from sim.bench import SimulatedBench
    from sim.instruments import MODELS, make_instrument
    from sim.instruments.transposed import Transposed
    from sim.scenarios import SCENARIOS
    from tuner.job import parse_job
    from tuner.workflow.tuning.typed_hands import ORDERS, TypedHands

    family = family.strip().lower()
    if family not in MODELS:
        raise InputError(f'there is no family "{family}"; choose from {", ".join(MODELS)}')
    max_hz = MODELS[family].max_hz
    scenario = scenario or next(name for name, needed_hz in _REACHES_HZ.items() if max_hz >= needed_hz)
    if scenario not in (names := [*SCENARIOS, "uhf"]):
        raise InputError(f'there is no scenario "{scenario}"; choose from {", ".join(names)}')
    if hands and scenario not in SCENARIOS:
        raise InputError(f'--hands: the unit of "{scenario}" has no job; choose another family or scenario')
    if voltmeter and not (scenario in SCENARIOS and parse_job(SCENARIOS[scenario].job_text).varactor):
        raise InputError(f'--voltmeter: the unit of "{scenario}" has no varactor; try --scenario pll')
    bench = SimulatedBench(SCENARIOS.get(scenario, SCENARIOS["low-band"]), seed)
    unit = bench if scenario in SCENARIOS else Transposed(bench, _UHF_SIZE)
    if (unit.oscillator_hz or 0) > max_hz:
        raise InputError(f'{family} stops at {max_hz / 1e9:g} GHz, below the unit of "{scenario}"')
    model = make_instrument(family, unit, seed=seed, realtime=realtime)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        resource = _listen(stack, model, port)
        served = {
            "resource": resource,
            "family": family.split("-")[0],
            "model": family,
            "scenario": scenario,
            "seed": seed,
        }
        if voltmeter:
            served["voltmeter"] = _listen(stack, make_instrument("dmm", unit, seed=seed), port and port + 1)
        names = [resource, *([str(served["voltmeter"])] if voltmeter else [])]
        say(
            json.dumps(served) if as_json else "\n".join(names)
        )  # at once, as the reader cannot wait for the end
        if sys.stderr.isatty():
            tell(f'Simulated {family} with the unit of "{scenario}". Ctrl-C stops it.')
        if model.visa_name.startswith("ASRL") and not resource.startswith("ASRL"):
            tell(f"Without a serial port it cannot be recognised: connect with --family {served['family']}.")
        if hands:
            tell(f"Type {ORDERS}.")
            typed = TypedHands(bench, parse_job(bench.scenario.job_text))
            for order in chain(["look"], sys.stdin):
                with model.lock:
                    _answer(typed.obey, order, tell if as_json else say)
        while True:
            time.sleep(0.5)


def _listen(stack: ExitStack, model: "Model", port: int) -> str:
    from sim.server import serve as serve_model

    try:
        return stack.enter_context(serve_model(model, port))
    except (OSError, OverflowError) as error:
        cause = getattr(error, "strerror", "it is beyond the last")
        raise InputError(f"port {port} cannot be used ({cause}); try --port 0") from error


def _answer(obey: Callable[[str], str], order: str, show: Callable[[str], None]) -> None:
    try:
        show(obey(order))
    except InputError as error:
        tell(f"{error.title}: {error}")
