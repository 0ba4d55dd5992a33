"""The text of the dielectric resonators' results."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tuner.cli.design.layout import headline, hertz, millimetres, note, number, table
from tuner.units import format_frequency

if TYPE_CHECKING:
    from tuner.workflow.design.block import BlockDesign
    from tuner.workflow.design.cylinder import CylinderDesign
    from tuner.workflow.design.housing import Can
    from tuner.workflow.design.proposal import Proposal

_MODELS = {
    "solver": ("Field solver", "in this housing"),
    "kajfez": ("Kajfez", "in free space, to 2 % within its range"),
    "trans-tech": ("Trans-Tech", "the volume rule with K0, to about 5 %"),
    "abe": ("Abe, Yee", "magnetic side wall, 5 to 10 % low"),
    "te010": ("TE010 bound", "magnetic walls, no half wave along the axis"),
    "te011": ("TE011 bound", "magnetic walls, one half wave along the axis"),
}
_FREE_SPACE = "Metal nearby raises the frequency, often by 5 to 15 %."


def cylinder_blocks(design: CylinderDesign) -> list[str]:
    side_by_side = len(design.models_hz) > 1
    source = _MODELS[design.model][0] + (", the best model here" if side_by_side else "")
    models = [(_MODELS[name][0], hertz(f0_hz), _MODELS[name][1]) for name, f0_hz in design.models_hz.items()]
    lowest = "TE01δ is the lowest mode" if design.dominant else "TE01δ is not the lowest mode"
    facts = [*_puck_rows(design), ("Mode", f"{lowest}; Yee's δ = {design.delta:.3f}"), *_housing_rows(design)]
    return [
        headline("Cylinder, TE01δ", design, source),
        table(facts),
        table(models, "<>"),
        ""
        if design.housing
        else note(f"{_FREE_SPACE} Give --housing-diameter and --housing-height to solve it."),
    ]


def proposal_blocks(design: Proposal) -> list[str]:
    screw = design.screw
    tuning = [
        (
            "Order",
            f"{millimetres(design.delivered_length_mm)} long, which reads {hertz(design.delivered_f0_hz)}",
        ),
        ("First step", design.first_step),
        (
            "Screw",
            f"metal, {millimetres(screw.diameter_mm)} wide, {millimetres(screw.pitch_mm)} pitch, "
            f"{millimetres(screw.travel_mm)} of travel",
        ),
        (
            "Range",
            f"up by {format_frequency(screw.range_hz, 3)} ({100 * screw.range_hz / design.f0_hz:.1f} %) "
            f"in the usable {millimetres(screw.usable_mm)}",
        ),
    ]
    candidates = [
        (
            each.material,
            number(each.permittivity),
            number(each.q_dielectric, 3),
            f"{each.diameter_mm:.2f} × {each.length_mm:.2f} mm",
        )
        for each in design.candidates
    ]
    return [
        f"A puck for {hertz(design.f0_hz)} ± {format_frequency(design.tolerance_hz, 3)} (field solver)",
        table([*_puck_rows(design), *_housing_rows(design), ("", ""), *tuning]),
        table([("Ceramics that suit", "εr", "1/tan δ", "Puck in free space"), *candidates], "<>>>")
        if candidates
        else "",
        note(
            "The puck is ordered long, since grinding only raises the frequency. The table's values are "
            "typical and dated. The solver sees no hybrid modes: look for them on the first unit."
        ),
    ]


def block_blocks(design: BlockDesign) -> list[str]:
    sides = " × ".join(number(side) for side in (design.width_mm, design.depth_mm, design.length_mm))
    modes = [
        ("TE110 bound", hertz(design.te110_hz), "no half wave along the length"),
        (
            "TE11δ",
            hertz(design.f0_hz),
            f"δ = {design.delta:.3f}; {'' if design.dominant else 'not '}the lowest mode",
        ),
        ("TE111 bound", hertz(design.te111_hz), "one half wave along the length"),
        ("Turned mode", hertz(design.rival_hz), "the like mode along the width or the depth"),
    ]
    return [
        headline("Block, TE11δ", design, "Yee"),
        table([_ceramic_row(design), ("Block", f"{sides} mm (width × depth × length)")]),
        table(modes, "<>"),
        note(f"Magnetic side walls read 5 to 10 % low in free space. {_FREE_SPACE}"),
    ]


def _ceramic_row(design: CylinderDesign | BlockDesign) -> tuple[str, str]:
    return "Ceramic", ", ".join(filter(None, (design.material, f"εr {number(design.permittivity)}")))


def _puck_rows(design: CylinderDesign) -> list[tuple[str, str]]:
    bore = f", {millimetres(design.bore_mm)} bore" if design.bore_mm else ""
    side = "within" if design.aspect_ok else "outside"
    return [
        _ceramic_row(design),
        ("Puck", f"{millimetres(design.diameter_mm)} wide, {millimetres(design.length_mm)} long{bore}"),
        ("Shape", f"l = {design.length_over_radius:.2f}R, {side} 0.7R to 0.9R"),
    ]


def _housing_rows(design: CylinderDesign) -> list[tuple[str, str]]:
    rows = _can_rows(design.housing) if design.housing else []
    return [*rows, ("Q0", f"about {number(design.q_unloaded, 3)}")] if design.q_unloaded else rows


def _can_rows(can: Can) -> list[tuple[str, str]]:
    rows = [("Housing", f"{millimetres(can.diameter_mm)} wide, {millimetres(can.height_mm)} high")]
    if can.substrate_mm:
        rows.append(("Substrate", f"{millimetres(can.substrate_mm)}, εr {can.substrate_permittivity:g}"))
    if can.support_height_mm:
        sizes = f"{millimetres(can.support_diameter_mm)} wide, {millimetres(can.support_height_mm)} high"
        rows.append(("Support", f"{sizes}, εr {can.support_permittivity:g}"))
    return rows if len(rows) > 1 else [*rows, ("Seat", "the metal floor itself")]
