"""`drtune design rectangle` and `drtune design disk`."""

from typing import TYPE_CHECKING, Annotated

import typer

from tuner import design as calculate
from tuner.cli.common import Json
from tuner.cli.design import options
from tuner.cli.design.layout import degrees, headline, hertz, millimetres, note, show, table
from tuner.cli.design.printed_text import Q_HEADINGS, Q_NOTE, board_rows, passing, q_cells

if TYPE_CHECKING:
    from collections.abc import Sequence

    from tuner.workflow.design.patches import DiskDesign, PatchMode, RectangleDesign


def rectangle(
    permittivity: options.BoardPermittivity,
    substrate: options.Substrate,
    width: Annotated[float | None, options.size("The side with m half waves.")] = None,
    length: Annotated[float | None, options.size("The side with p half waves.")] = None,
    frequency: options.Frequency = None,
    mode: Annotated[
        str | None,
        typer.Option(metavar="TEm0p", help="Default: the lowest, or the one that the missing side tunes."),
    ] = None,
    loss_tangent: options.LossTangent = None,
    conductivity: options.Conductivity = None,
    as_json: Json = False,
) -> None:
    """A rectangular microstrip patch."""
    design = calculate.rectangle(
        permittivity=permittivity,
        substrate_mm=substrate,
        width_mm=width,
        length_mm=length,
        frequency_hz=frequency,
        mode=mode,
        loss_tangent=loss_tangent,
        conductivity_s_per_m=conductivity,
    )
    show(design, _rectangle_blocks, as_json)


def disk(
    permittivity: options.BoardPermittivity,
    substrate: options.Substrate,
    radius: Annotated[float | None, options.size("Radius of the disk.")] = None,
    frequency: options.Frequency = None,
    mode: Annotated[str, typer.Option(metavar="TMmn0", help="The mode that f0 refers to.")] = "TM110",
    port_angle: options.PortAngle = 180,
    loss_tangent: options.LossTangent = None,
    conductivity: options.Conductivity = None,
    as_json: Json = False,
) -> None:
    """A circular microstrip patch."""
    design = calculate.disk(
        permittivity=permittivity,
        substrate_mm=substrate,
        radius_mm=radius,
        frequency_hz=frequency,
        mode=mode,
        port_angle_deg=port_angle,
        loss_tangent=loss_tangent,
        conductivity_s_per_m=conductivity,
    )
    show(design, _disk_blocks, as_json)


def _mode_table(modes: "Sequence[PatchMode]", simple: str) -> str:
    rows = [
        (
            mode.name,
            hertz(mode.f0_hz),
            hertz(mode.simple_f0_hz),
            f"{mode.dynamic_permittivity:.3f}",
            *q_cells(mode.quality),
        )
        for mode in modes
    ]
    return table([("Mode", "Wolff-Knoppik", simple, "εdyn", *Q_HEADINGS), *rows], "<>>>>>>>")


def _rectangle_blocks(design: "RectangleDesign") -> list[str]:
    sides = f"{millimetres(design.width_mm)} wide, {millimetres(design.length_mm)} long"
    feeds = [
        (each.name, each.feeds.symmetric, each.feeds.asymmetric, each.feeds.absorption)
        for each in design.modes
    ]
    return [
        headline(f"Rectangle, {design.mode}", design, "Wolff-Knoppik"),
        table([("Patch", sides), *board_rows(design.board)]),
        _mode_table(design.modes, "No fringing"),
        table([("Feed", "Symmetric", "Asymmetric", "Absorption"), *feeds]),
        note(
            "TEm0p has m half waves along the width and p along the length. The feeds meet the "
            f"{millimetres(design.length_mm)} edges. {Q_NOTE}"
        ),
    ]


def _disk_blocks(design: "DiskDesign") -> list[str]:
    radius = f"{millimetres(design.radius_mm)}; with fringing, {millimetres(design.fictitious_radius_mm)}"
    ports = [
        (
            mode.name,
            passing(mode.transmission),
            degrees(*mode.maxima_deg) if mode.maxima_deg else "every angle",
            degrees(*mode.nulls_deg),
        )
        for mode in design.modes
    ]
    return [
        headline(f"Disk, {design.mode}", design, "Wolff-Knoppik"),
        table([("Radius", radius), *board_rows(design.board)]),
        _mode_table(design.modes, "Watkins"),
        table([("Ports", f"At {degrees(design.port_angle_deg)}", "Maxima", "Nulls"), *ports]),
        note(Q_NOTE),
    ]
