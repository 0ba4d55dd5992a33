"""Solve TE01δ at several gaps from the line, into a table beside each box. Needs NGSolve.

python -m benchmarks.fullwave_boxes.make_gaps FOLDER/*.npz
"""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.fullwave_boxes.box import Box, Geometry, State
from benchmarks.fullwave_boxes.mesh import FloorPlan
from benchmarks.fullwave_boxes.solver import solve

_TOWARDS, _AWAY = (0.7, 0.35), (0.06, 0.13, 0.22)  # as shares of the gap, and of the puck's diameter
_TWO_LINE_SHARE = 0.7  # of the latter: the lines must stay clear of the walls
_LENGTHS = (1.0, 0.96, 0.92, 0.88)
_SEEN_DEPTH = 0.05
_POLYGON_RADIUS = 0.505  # to the corners of the puck as meshed, in diameters


def _slides_mm(g: Geometry) -> list[float]:
    away_mm = g["diameter"] * (_TWO_LINE_SHARE if g.get("stub") else 1)
    slides_mm = [*(-share * g["line_gap"] for share in _TOWARDS), 0, *(share * away_mm for share in _AWAY)]
    return [round(each, 2) for each in slides_mm]


def _slid(g: Geometry, plan: FloorPlan, slide_mm: float) -> tuple[Geometry, FloorPlan]:
    """The line stays, and the puck moves with its support. Between two lines it stays, and they move."""
    (x_mm, y_mm), wall_mm = g.get("puck_at", (0, 0)), g["depth"] / 2
    puck_mm, line_mm = _POLYGON_RADIUS * g["diameter"], g["diameter"] / 2 + g["line_gap"]
    if g.get("stub"):
        edges_mm = [
            -line_mm - g["line_width"],
            -line_mm,
            -puck_mm,
            puck_mm,
            line_mm,
            line_mm + g["line_width"],
        ]
        moves = [-1, -1, 0, 0, 1, 1]
    else:
        edges_mm, moves = [-line_mm, -puck_mm, puck_mm], [0, 1, 1]
        g = g | {"puck_at": (x_mm, y_mm + slide_mm)}
    before_mm = y_mm + np.array(edges_mm)
    after_mm = before_mm + slide_mm * np.array(moves)
    return g, plan.stretched([-wall_mm, *before_mm, wall_mm], [-wall_mm, *after_mm, wall_mm])


def _clearance_hz(state: State) -> float:
    others = (mode for mode in state.modes if mode is not state.tuned and mode.depth > _SEEN_DEPTH)
    return min((abs(mode.f0_hz - state.f0_hz) for mode in others), default=state.f0_hz)


def write_gaps(box: Box) -> None:
    """With no screw, at the length that keeps the other modes furthest away."""
    g = box.geometry
    length_mm = max((share * g["length"] for share in _LENGTHS), key=lambda mm: _clearance_hz(box.at(mm)))
    lines = [f"# TE01delta with the puck {length_mm:.3f} mm long", "# gap_mm,f0_hz,q_loaded,depth"]
    plan = FloorPlan(g | {"screw_diameter": 0})
    for slide_mm in _slides_mm(g):
        moved, stretched = _slid(g, plan, slide_mm)
        mode = solve(moved, length_mm, 0.0, stretched).tuned
        lines.append(f"{g['line_gap'] + slide_mm:.2f},{mode.f0_hz:.0f},{mode.q_loaded:.1f},{mode.depth:.4f}")
    box.path.with_suffix(".gaps.csv").write_text("\n".join(lines) + "\n", encoding="ascii")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("paths", nargs="+", type=Path, metavar="BOX")
    for path in parser.parse_args().paths:
        write_gaps(Box(path))
        print(path.stem, flush=True)


if __name__ == "__main__":
    main()
