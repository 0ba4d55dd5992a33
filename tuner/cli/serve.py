"""`drtune sim`: a simulated analyser for other programs, or another drtune, to connect to."""

import json
import sys
import time
from contextlib import ExitStack, suppress
from typing import Annotated

import typer

from tuner.cli.common import Json, say, tell
from tuner.errors import InputError

_DEMO_REACHES_HZ = 11.5e9


def serve(
    family: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="pna, ena, fieldfox, rs, cmt, siglent, shockline, hp, librevna, nanovna or spectrum.",
        ),
    ] = "pna",
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="TCP port on 127.0.0.1; 0 takes a free one.")
    ] = 5025,
    scenario: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The unit on the bench. Default: dro, or low-band below 10 GHz."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the unit and the noise.")] = 0,
    realtime: Annotated[bool, typer.Option("--realtime", help="Sweeps take as long as real ones.")] = False,
    as_json: Json = False,
) -> None:
    """Serve a simulated analyser on this computer until Ctrl-C, and print its VISA name."""
    from sim.bench import SimulatedBench
    from sim.instruments import MODELS, make_instrument
    from sim.scenarios import SCENARIOS
    from sim.server import serve as serve_model

    family = family.strip().lower()
    if family not in MODELS:
        raise InputError(f'there is no family "{family}"; choose from {", ".join(MODELS)}')
    max_hz = MODELS[family].max_hz
    scenario = scenario or ("dro" if max_hz >= _DEMO_REACHES_HZ else "low-band")
    if scenario not in SCENARIOS:
        raise InputError(f'there is no scenario "{scenario}"; choose from {", ".join(SCENARIOS)}')
    bench = SimulatedBench(SCENARIOS[scenario], seed)
    if bench.true_f0_hz > max_hz:
        raise InputError(f'{family} stops at {max_hz / 1e9:g} GHz, below the unit of "{scenario}"')
    model = make_instrument(family, bench, seed=seed, realtime=realtime)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        try:
            resource = stack.enter_context(serve_model(model, port))
        except OSError as error:
            raise InputError(f"port {port} cannot be used ({error.strerror}); try --port 0") from error
        served = {"resource": resource, "family": family, "scenario": scenario, "seed": seed}
        say(json.dumps(served) if as_json else resource)  # one line, as the reader cannot wait for the end
        if sys.stderr.isatty():
            tell(f'Simulated {family} with the unit of "{scenario}". Ctrl-C stops it.')
        while True:
            time.sleep(0.5)
