"""`drtune design ring` and `drtune design sector`."""

from typing import TYPE_CHECKING, Annotated

import typer

from tuner import design as calculate
from tuner.cli.common import Json
from tuner.cli.design import options
from tuner.cli.design.layout import degrees, headline, hertz, millimetres, note, number, show, table
from tuner.cli.design.printed_text import (
    Q_HEADINGS,
    Q_NOTE,
    board_rows,
    metal_thickness_text,
    passing,
    q_cells,
    strip_row,
)

if TYPE_CHECKING:
    from tuner.workflow.design.rings import RingDesign, SectorDesign
    from tuner.workflow.design.substrate import MeasuredSubstrate


def ring(
    substrate: options.Substrate,
    permittivity: Annotated[
        float | None,
        options.plain("Of the substrate. Leave it out to measure it; with --file, its nominal value."),
    ] = None,
    radius: options.MeanRadius = None,
    frequency: options.Frequency = None,
    width: options.StripWidth = None,
    impedance: options.StripImpedance = None,
    mode: Annotated[
        int | None,
        typer.Option(help="Wavelengths around the ring; with --file, at its lowest resonance."),
    ] = None,
    port_angle: options.PortAngle = 180,
    file: options.SweepFile = None,
    metal_thickness: options.MetalThickness = None,
    loss_tangent: options.LossTangent = None,
    conductivity: options.Conductivity = None,
    as_json: Json = False,
) -> None:
    """A microstrip ring; or the substrate's permittivity from a measured one."""
    from tuner.workflow.design.rings import RingDesign

    design = calculate.ring(
        permittivity=permittivity,
        substrate_mm=substrate,
        radius_mm=radius,
        frequency_hz=frequency,
        width_mm=width,
        impedance_ohm=impedance,
        mode=mode,
        port_angle_deg=port_angle,
        file=file,
        metal_thickness_mm=metal_thickness,
        loss_tangent=loss_tangent,
        conductivity_s_per_m=conductivity,
    )
    if isinstance(design, RingDesign):
        show(design, _ring_blocks, as_json)
    else:
        show(design, _substrate_blocks, as_json)


def sector(
    permittivity: options.BoardPermittivity,
    substrate: options.Substrate,
    radius: options.MeanRadius = None,
    angle: Annotated[float | None, options.angle("Of the arc.")] = None,
    frequency: options.Frequency = None,
    width: options.StripWidth = None,
    impedance: options.StripImpedance = None,
    mode: Annotated[int, typer.Option(help="Half waves along the arc.")] = 1,
    port_angle: Annotated[
        float | None, options.angle("From the port at one end to the other port. Default: the far end.")
    ] = None,
    metal_thickness: options.MetalThickness = None,
    loss_tangent: options.LossTangent = None,
    conductivity: options.Conductivity = None,
    as_json: Json = False,
) -> None:
    """An open arc of a microstrip ring."""
    design = calculate.sector(
        permittivity=permittivity,
        substrate_mm=substrate,
        radius_mm=radius,
        angle_deg=angle,
        frequency_hz=frequency,
        width_mm=width,
        impedance_ohm=impedance,
        mode=mode,
        port_angle_deg=port_angle,
        metal_thickness_mm=metal_thickness,
        loss_tangent=loss_tangent,
        conductivity_s_per_m=conductivity,
    )
    show(design, _sector_blocks, as_json)


def _facts(design: "RingDesign | SectorDesign", *first: tuple[str, str]) -> str:
    radius = "Mean radius", millimetres(design.radius_mm)
    return table(
        [*first, radius, strip_row(design.width_mm, design.impedance_ohm), *board_rows(design.board)]
    )


def _ring_blocks(design: "RingDesign") -> list[str]:
    modes = [
        (str(mode.m), hertz(mode.f0_hz), f"{mode.effective_permittivity:.3f}", *q_cells(mode.quality))
        for mode in design.modes
    ]
    ports = [
        (str(mode.m), passing(mode.transmission), degrees(*mode.maxima_deg), degrees(*mode.nulls_deg))
        for mode in design.modes
    ]
    return [
        headline(f"Ring, mode {design.mode}", design),
        _facts(design),
        table([("Mode", "f0", "εeff", *Q_HEADINGS), *modes], "<>>>>>>"),
        table([("Ports", f"At {degrees(design.port_angle_deg)}", "Maxima", "Nulls"), *ports]),
        note(Q_NOTE),
    ]


def _sector_blocks(design: "SectorDesign") -> list[str]:
    headings = "Mode", "f0", "No fringing", "Ring's m", *Q_HEADINGS, f"At {degrees(design.port_angle_deg)}"
    modes = [
        (
            str(mode.n),
            hertz(mode.f0_hz),
            hertz(mode.simple_f0_hz),
            number(mode.ring_order, 3),
            *q_cells(mode.quality),
            passing(mode.transmission),
        )
        for mode in design.modes
    ]
    fates = ("Ring modes kept", design.ring_modes_kept), ("Ring modes removed", design.ring_modes_removed)
    return [
        headline(f"Sector, mode {design.mode}", design),
        _facts(design, ("Angle", degrees(design.angle_deg))),
        table([headings, *modes], "<>>>>>>>"),
        table((fate, ", ".join(map(str, orders)) or "none") for fate, orders in fates),
        note(f"A mode whose m is not whole is the sector's own. {Q_NOTE}"),
    ]


def _substrate_blocks(measured: "MeasuredSubstrate") -> list[str]:
    modes = [
        (
            str(mode.m),
            hertz(mode.f0_hz),
            f"{mode.permittivity:.3f}",
            f"{mode.effective_permittivity:.3f}",
            number(mode.q_unloaded, 3),
            number(mode.max_loss_tangent, 2),
        )
        for mode in measured.modes
    ]
    facts = [
        ("Ring", f"mean radius {millimetres(measured.radius_mm)}, {millimetres(measured.width_mm)} wide"),
        ("Substrate", millimetres(measured.substrate_mm)),
        ("Metal", metal_thickness_text(measured.metal_thickness_mm)),
    ]
    origin = f"the median of {len(modes)} modes" if len(modes) > 1 else "one mode"
    return [
        f"Substrate: permittivity {number(measured.permittivity)} ({origin})",
        table(facts),
        table([("Mode", "f0", "εr", "εeff", "Q0", "tan δ at most"), *modes], "<>>>>>"),
    ]
