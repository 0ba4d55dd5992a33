"""The rows that every printed resonator's text shares."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tuner.cli.design.layout import millimetres, number

if TYPE_CHECKING:
    from tuner.workflow.design.board import Board, Quality

Q_HEADINGS = ("Qc", "Qd", "Qr", "Q0")
Q_NOTE = "Q0 joins conductor, dielectric and radiation loss (Qc, Qd, Qr), for smooth metal and no lid."


def q_cells(quality: Quality) -> list[str]:
    parts = quality.q_conductor, quality.q_dielectric, quality.q_radiation, quality.q_unloaded
    return [number(part, 3) for part in parts]


def metal_thickness_text(thickness_mm: float) -> str:
    return f"{thickness_mm * 1e3:.4g} µm" if thickness_mm else "thin"


def board_rows(board: Board) -> list[tuple[str, str]]:
    thickness = metal_thickness_text(board.metal_thickness_mm)
    substrate = f"{millimetres(board.substrate_mm)}, εr {board.permittivity:g}, tan δ {board.loss_tangent:g}"
    return [("Substrate", substrate), ("Metal", f"{thickness}, {board.conductivity_s_per_m / 1e6:g} MS/m")]


def strip_row(width_mm: float, impedance_ohm: float) -> tuple[str, str]:
    return "Strip", f"{millimetres(width_mm)} wide, {number(impedance_ohm, 3)} Ω"


def passing(transmission: float) -> str:
    return (
        "maximum"
        if transmission > 0.995
        else "null"
        if transmission < 0.005
        else f"{100 * transmission:.0f} %"
    )
