"""A box's floor plan, extruded into prisms whose topology never changes, so that results are smooth."""

from collections import defaultdict
from copy import copy
from functools import cache
from itertools import pairwise

import numpy as np
from netgen import meshing
from netgen.occ import Glue, OCCGeometry, WorkPlane
from ngsolve import Mesh

from benchmarks.fullwave_boxes.box import LEAST_SCREW_MM, Geometry
from tuner.data import Floats

Outline = list[tuple[float, float]]  # convex, anticlockwise
Face = list[tuple[int, int]]  # each corner's point of the floor plan, and its level

_SIDES, _PORT_INSET_MM = 20, 0.8


def seat_mm(g: Geometry) -> float:
    return g["substrate"][0] + (g["support"][1] if g.get("support") else 0)


class FloorPlan:
    def __init__(self, geometry: Geometry) -> None:
        self._geometry, self._port_x_mm = geometry, geometry["width"] / 2 - _PORT_INSET_MM
        outlines = _outlines(geometry, self._port_x_mm)
        shape = OCCGeometry(Glue([_face(outline) for outline in outlines.values()]), dim=2)
        flat = shape.GenerateMesh(maxh=0.6 * geometry["diameter"], grading=0.9)
        self._points = np.array([point.p[:2] for point in flat.Points()])
        self._triangles = []  # clockwise, each with the names of the outlines that it lies in
        for element in flat.Elements2D():
            corners = [vertex.nr - 1 for vertex in element.vertices]
            a, b, c = self._points[corners]
            within = {name for name, outline in outlines.items() if _contains(outline, (a + b + c) / 3)}
            self._triangles.append((corners if _cross(b - a, c - a) < 0 else corners[::-1], within))

    def stretched(self, from_y_mm: list[float], to_y_mm: list[float]) -> "FloorPlan":
        """The same triangles, with y mapped piecewise linearly. A new mesh would bring errors of its own."""
        other = copy(self)
        other._points = np.c_[self._points[:, 0], np.interp(self._points[:, 1], from_y_mm, to_y_mm)]
        a, b, c = np.moveaxis(other._points[[corners for corners, _ in self._triangles]], 1, 0)
        if np.any(_cross(b - a, c - a) >= 0):
            raise ValueError("the stretch turns a triangle over")
        return other

    def extruded(self, length_mm: float, screw_mm: float) -> Mesh:
        g = self._geometry
        seat, tip = seat_mm(g), g["height"] - max(screw_mm, LEAST_SCREW_MM)
        top = seat + length_mm
        under = sorted({0, g["substrate"][0], seat})
        levels = [*under, seat + length_mm / 2, top, top + 0.6 * (tip - top), tip, g["height"]]
        mesh = meshing.Mesh(dim=3)
        regions = {
            name: mesh.AddRegion(name, dim=3) for name in ("air", "substrate", "support", "puck", "rod")
        }
        walls = {name: mesh.AddRegion(name, dim=2) for name in ("metal", "port1", "port2")}

        @cache
        def node(point: int, level: int) -> meshing.PointId:
            return mesh.Add(meshing.MeshPoint(meshing.Pnt(*self._points[point], levels[level])))

        def add_wall(name: str, face: Face) -> None:
            mesh.Add(meshing.Element2D(walls[name], [node(*corner) for corner in face]))

        faces = defaultdict(list)
        for corners, within in self._triangles:
            for level, span in enumerate(pairwise(levels)):
                material = _material(g, within, sum(span) / 2, top, tip)
                if material == "metal":
                    continue
                lower, upper = ([(point, each) for point in corners] for each in (level, level + 1))
                mesh.Add(meshing.Element3D(regions[material], [node(*corner) for corner in upper + lower]))
                edges = pairwise([*corners, corners[0]])
                sides = [[(a, level), (b, level), (b, level + 1), (a, level + 1)] for a, b in edges]
                for face in (lower, upper, *sides):
                    faces[frozenset(face)].append(face)
                if level == 0 and within & {"line", "second line"}:
                    for name, face in [("metal", upper), *self._ports(sides)]:
                        add_wall(name, face)
        for face, *shared in faces.values():
            if not shared:
                add_wall("metal", face)
        return Mesh(mesh)

    def _ports(self, sides: list[Face]) -> list[tuple[str, Face]]:
        return [
            (name, face)
            for face in sides
            for name, x_mm in (("port1", -self._port_x_mm), ("port2", self._port_x_mm))
            if all(abs(self._points[point][0] - x_mm) < 1e-9 for point, _ in face)
        ]


def _material(g: Geometry, within: set[str], z_mm: float, top_mm: float, tip_mm: float) -> str:
    if z_mm > tip_mm and "screw" in within:
        return "rod" if g.get("rod") else "metal"
    if z_mm < g["substrate"][0]:
        return "substrate"
    name = "support" if z_mm < seat_mm(g) else "puck"
    return name if z_mm < top_mm and name in within else "air"


def _outlines(g: Geometry, port_x_mm: float) -> dict[str, Outline]:
    (x, y), (screw_x, screw_y) = g.get("puck_at", (0, 0)), g.get("screw_off", (0, 0))
    to_line, stub = g["diameter"] / 2 + g["line_gap"], g.get("stub")
    outlines = {
        "box": _rectangle(-g["width"] / 2, g["width"] / 2, -g["depth"] / 2, g["depth"] / 2),
        "line": _rectangle(
            -port_x_mm, x + stub if stub else port_x_mm, y - to_line - g["line_width"], y - to_line
        ),
        "puck": _polygon(x, y, g["diameter"]),
    }
    if g["screw_diameter"]:
        outlines["screw"] = _polygon(x + screw_x, y + screw_y, g["screw_diameter"])
    if stub:
        outlines["second line"] = _rectangle(x - stub, port_x_mm, y + to_line, y + to_line + g["line_width"])
    if g.get("support"):
        outlines["support"] = _polygon(x, y, g["support"][0])
    return outlines


def _rectangle(left: float, right: float, low: float, high: float) -> Outline:
    return [(left, low), (right, low), (right, high), (left, high)]


def _polygon(x: float, y: float, diameter: float) -> Outline:
    """With the circle's area."""
    step = 2 * np.pi / _SIDES
    radius = diameter / 2 * np.sqrt(step / np.sin(step))
    return [(x + radius * np.cos(angle), y + radius * np.sin(angle)) for angle in step * np.arange(_SIDES)]


def _face(outline: Outline) -> object:
    plane = WorkPlane().MoveTo(*outline[0])
    for point in outline[1:]:
        plane.LineTo(*point)
    return plane.Close().Face()


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _contains(outline: Outline, point: Floats) -> bool:
    corners = np.array(outline)
    return bool(np.all(_cross(np.roll(corners, -1, 0) - corners, point - corners) > 0))
