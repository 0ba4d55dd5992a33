"""`drtune design lumped` and `drtune design coupling`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from tuner import design as calculate
from tuner.cli.common import Json, tell
from tuner.cli.design import options
from tuner.cli.design.layout import degrees, headline, note, number, prefixed, show, table
from tuner.errors import InputError
from tuner.units import format_frequency

if TYPE_CHECKING:
    from tuner.workflow.design.coupling import CouplingDesign
    from tuner.workflow.design.lumped import LumpedDesign


def lumped(
    inductance: options.Inductance = None,
    capacitance: options.Capacitance = None,
    frequency: options.Frequency = None,
    resonance: Annotated[
        Literal["series", "parallel"], typer.Option(help="How L, C and R are joined.")
    ] = "series",
    resistance: Annotated[float | None, options.ohms("The loss, in place of --q-unloaded.")] = None,
    q_unloaded: options.UnloadedQ = None,
    as_json: Json = False,
) -> None:
    """A series or parallel LC circuit."""
    design = calculate.lumped(
        inductance_h=inductance,
        capacitance_f=capacitance,
        frequency_hz=frequency,
        resonance=resonance,
        resistance_ohm=resistance,
        q_unloaded=q_unloaded,
    )
    show(design, _lumped_blocks, as_json)


def coupling(
    frequency: Annotated[
        float | None, options.frequency("Of the resonance; with --file, picks the nearest notch.")
    ] = None,
    beta: Annotated[float | None, options.plain("Coupling factor, R/(2·Z0).")] = None,
    q_unloaded: options.UnloadedQ = None,
    q_loaded: Annotated[float | None, options.plain("Loaded Q.")] = None,
    q_external: Annotated[float | None, options.plain("External Q.")] = None,
    resistance: Annotated[float | None, options.ohms("R of the equivalent circuit.")] = None,
    inductance: options.Inductance = None,
    capacitance: options.Capacitance = None,
    file: options.SweepFile = None,
    impedance: Annotated[float, options.ohms("Z0 of the line.")] = 50,
    line_angle: Annotated[float, options.angle("Line from the puck to each port, in degrees at f0.")] = 0,
    save: Annotated[Path | None, typer.Option(metavar="OUT.s2p", help="Write the S-matrix.")] = None,
    start: Annotated[float | None, options.frequency("Of --save. Default: 10 linewidths below f0.")] = None,
    stop: Annotated[float | None, options.frequency("Of --save. Default: 10 linewidths above f0.")] = None,
    points: Annotated[int, typer.Option(min=11, max=100_001, help="Of --save.")] = 1001,
    force: options.Force = False,
    as_json: Json = False,
) -> None:
    """A puck beside a line: its equivalent circuit and S-matrix.

    Give --frequency and two of the other figures, or a measured --file.
    """
    from tuner.workflow.design.coupling import save_touchstone

    if (start, stop) != (None, None) and not save:
        raise InputError("--start and --stop are the span of the file that --save writes; give --save")
    design = calculate.coupling(
        frequency_hz=frequency,
        beta=beta,
        q_unloaded=q_unloaded,
        q_loaded=q_loaded,
        q_external=q_external,
        resistance_ohm=resistance,
        inductance_h=inductance,
        capacitance_f=capacitance,
        file=file,
        impedance_ohm=impedance,
        line_angle_deg=line_angle,
    )
    if save:
        if file and save.exists() and save.samefile(file):
            raise InputError("--save: is the measured --file; choose another name")
        save_touchstone(save, design, points, force, start_hz=start, stop_hz=stop)
        tell(f"Wrote {save}")
    show(design, _coupling_blocks, as_json)


def _lumped_blocks(design: "LumpedDesign") -> list[str]:
    facts = [
        ("Inductance", prefixed(design.inductance_h, "H")),
        ("Capacitance", prefixed(design.capacitance_f, "F")),
        ("Reactance", f"{prefixed(design.reactance_ohm, 'Ω')} each, at f0"),
    ]
    if design.resistance_ohm and design.bandwidth_hz:
        facts += [
            ("Resistance", f"{prefixed(design.resistance_ohm, 'Ω')} in {design.resonance}"),
            ("Q0", f"{number(design.q_unloaded)}, a bandwidth of {format_frequency(design.bandwidth_hz, 4)}"),
        ]
    return [headline(f"{design.resonance.title()} LC", design), table(facts)]


def _coupling_blocks(design: "CouplingDesign") -> list[str]:
    qualities = design.q_unloaded, design.q_loaded, design.q_external
    elements = (design.resistance_ohm, "Ω"), (design.inductance_h, "H"), (design.capacitance_f, "F")
    facts = [
        ("Q", "unloaded {}, loaded {}, external {}".format(*map(number, qualities))),
        ("Circuit", "R {}, L {}, C {}".format(*(prefixed(*element) for element in elements))),
        ("Line", f"{prefixed(design.impedance_ohm, 'Ω')}, {degrees(design.line_deg)} to each port"),
    ]
    entries = [
        (name, f"{entry.magnitude:.4f}", f"{entry.db:.2f} dB", degrees(entry.phase_deg))
        for name, entry in (("S11 = S22", design.s11), ("S21 = S12", design.s21))
    ]
    return [
        f"Puck beside a line: β {number(design.beta)} at {format_frequency(design.f0_hz)}",
        table(facts),
        table([("At f0", "Size", "Level", "Phase"), *entries], "<>>>"),
        note(
            "R, L and C are in parallel, and together in series with the line. L and C are rounded here, "
            "which moves f0: for a simulation, take them from --json or use --save."
        ),
    ]
