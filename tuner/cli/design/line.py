"""`drtune design line`."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from tuner import design as calculate
from tuner.cli.common import Json
from tuner.cli.design import options
from tuner.cli.design.layout import headline, hertz, millimetres, note, number, prefixed, show, table
from tuner.cli.design.printed_text import Q_HEADINGS, Q_NOTE, board_rows, q_cells, strip_row

if TYPE_CHECKING:
    from tuner.workflow.design.line import LineDesign

_FRACTIONS = {1: "λ/4", 2: "λ/2", 4: "λ"}


def line(
    permittivity: options.BoardPermittivity,
    substrate: options.Substrate,
    length: Annotated[float | None, options.size("Length of the strip.")] = None,
    frequency: options.Frequency = None,
    width: options.StripWidth = None,
    impedance: options.StripImpedance = None,
    wave: Annotated[Literal["half", "quarter"], typer.Option(help="λ/2 or λ/4.")] = "half",
    resonance: Annotated[
        Literal["series", "parallel"] | None,
        typer.Option(help="As seen from the fed end. Default: what an open far end gives."),
    ] = None,
    direct_feed: Annotated[
        bool, typer.Option("--direct-feed", help="The fed end joins the circuit, so it does not fringe.")
    ] = False,
    mode: Annotated[int, typer.Option(help="1 is the lowest resonance of its kind.")] = 1,
    model: Annotated[
        Literal["hammerstad", "wolff-knoppik"], typer.Option(help="Of an open end.")
    ] = "hammerstad",
    metal_thickness: options.MetalThickness = None,
    loss_tangent: options.LossTangent = None,
    conductivity: options.Conductivity = None,
    as_json: Json = False,
) -> None:
    """A half-wave or quarter-wave microstrip line."""
    design = calculate.line(
        permittivity=permittivity,
        substrate_mm=substrate,
        length_mm=length,
        frequency_hz=frequency,
        width_mm=width,
        impedance_ohm=impedance,
        wave=wave,
        resonance=resonance,
        direct_feed=direct_feed,
        mode=mode,
        model=model,
        metal_thickness_mm=metal_thickness,
        loss_tangent=loss_tangent,
        conductivity_s_per_m=conductivity,
    )
    show(design, _blocks, as_json)


def _blocks(design: "LineDesign") -> list[str]:
    quarters = design.quarter_waves
    multiple = f"{quarters}λ/4" if quarters % 2 else f"{quarters // 2}λ/2"
    subject = f"{_FRACTIONS.get(quarters, multiple)} line, {design.resonance} resonance"
    fringing = ("no end fringes", "one end fringes", "both ends fringe")[design.open_ends]
    losses = ", ".join(map("{} {}".format, Q_HEADINGS, q_cells(design.quality)))
    facts = [
        ("Length", f"{millimetres(design.length_mm)}; far end {design.far_end}, {fringing}"),
        strip_row(design.width_mm, design.impedance_ohm),
        *board_rows(design.board),
        ("Wave", f"λg {millimetres(design.wavelength_mm)}, εeff {number(design.effective_permittivity)}"),
        ("Q", losses),
        ("Resistance", f"{prefixed(design.resistance_ohm, 'Ω')} at resonance"),
    ]
    ends = [
        (end.model.title(), millimetres(end.extension_mm), prefixed(end.capacitance_f, "F"), hertz(end.f0_hz))
        for end in design.end_effects
    ]
    return [
        headline(subject, design, design.model.title() if ends else ""),
        table(facts),
        table([("Open end", "Δl", "C", "f0"), *ends], "<>>>") if ends else "",
        note(Q_NOTE),
    ]
