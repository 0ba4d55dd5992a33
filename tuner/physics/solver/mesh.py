"""A tensor mesh of quartic elements with Gauss-Lobatto nodes, which make the mass matrix diagonal.

The number of elements does not depend on the puck's length or the screw's depth. The nodes slide with
them, so the frequency is a smooth function of both.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from tuner.physics.solver.cavity import Cavity

Floats = NDArray[np.float64]

ORDER = 4
# Element sizes, in puck radii.
_AT_CERAMIC = 0.7
_AT_METAL_CORNER = 0.006  # the field's gradient is singular there
_THINNEST = 2e-3  # no layer is split finer
_NEGLIGIBLE = 2e-5  # faces closer than this are one face
_GROWTH = 1.3  # of the size with the distance
_MOST_ELEMENTS = 24  # in one layer
_SAMPLES = (1 - np.cos(np.linspace(0, np.pi, 49))) / 2


def _reference_element() -> tuple[Floats, Floats, Floats, Floats, Floats, Floats]:
    """On [0, 1]: nodes and weights; Gauss points and weights; the shapes and their slopes at those."""
    top = legendre.Legendre.basis(ORDER)
    nodes = np.concatenate([[-1.0], np.real(top.deriv().roots()), [1.0]])
    shapes = np.linalg.inv(legendre.legvander(nodes, ORDER))
    points, weights = legendre.leggauss(ORDER + 3)
    values, slopes = legendre.legval(points, shapes).T, 2 * legendre.legval(points, legendre.legder(shapes)).T
    lobatto = 1 / (ORDER * (ORDER + 1) * top(nodes) ** 2)
    return (nodes + 1) / 2, lobatto, (points + 1) / 2, weights / 2, values, slopes


_NODES, _WEIGHTS, _GAUSS, _GAUSS_WEIGHTS, _VALUES, _SLOPES = _reference_element()


@dataclass(frozen=True, eq=False)
class Axis:
    """One direction of the mesh. Radial integrals carry the factor r."""

    edges_mm: Floats
    radial: bool

    @cached_property
    def _element_nodes(self) -> NDArray[np.intp]:
        return ORDER * np.arange(len(self.edges_mm) - 1)[:, None] + np.arange(ORDER + 1)

    @cached_property
    def _element_weights(self) -> Floats:
        sizes = np.diff(self.edges_mm)[:, None]
        return sizes * _WEIGHTS * (self.edges_mm[:-1, None] + sizes * _NODES if self.radial else 1.0)

    @cached_property
    def mass(self) -> Floats:
        return self.weights(0.0, self.edges_mm[-1])

    @cached_property
    def stiffness(self) -> Floats:
        sizes = np.diff(self.edges_mm)[:, None]
        curl, weights = _SLOPES / sizes[:, None], sizes * _GAUSS_WEIGHTS
        if self.radial:
            radii = self.edges_mm[:-1, None] + sizes * _GAUSS
            curl, weights = curl + _VALUES / radii[:, :, None], weights * radii
        matrix, nodes = np.zeros((len(self.mass), len(self.mass))), self._element_nodes
        blocks = curl.transpose(0, 2, 1) @ (weights[:, :, None] * curl)
        np.add.at(matrix, (nodes[:, :, None], nodes[:, None, :]), blocks)
        return matrix

    @cached_property
    def spectrum(self) -> tuple[Floats, Floats]:
        """Eigenvalues, and mass-orthonormal eigenvectors that vanish at both ends."""
        scale = self.mass[1:-1] ** -0.5
        values, inner = np.linalg.eigh(scale[:, None] * self.stiffness[1:-1, 1:-1] * scale)
        vectors = np.zeros((len(self.mass), len(values)))
        vectors[1:-1] = scale[:, None] * inner
        return values, vectors

    def node(self, position_mm: float) -> int:
        """The node on the nearest element edge."""
        return ORDER * int(np.abs(self.edges_mm - position_mm).argmin())

    def weights(self, start_mm: float, stop_mm: float) -> Floats:
        """Quadrature weights at every node, for an integral between two edges."""
        inside = slice(self.node(start_mm) // ORDER, self.node(stop_mm) // ORDER)
        nodes, weights = self._element_nodes[inside].ravel(), self._element_weights[inside].ravel()
        return np.bincount(nodes, weights, ORDER * (len(self.edges_mm) - 1) + 1).astype(float)


@dataclass(frozen=True)
class _Grading:
    """Elements are small at each focus and grow away from it, up to a part of the wavelength."""

    radius_mm: float
    largest_mm: float
    foci: tuple[tuple[float, float], ...]  # position in mm, size in puck radii

    def elements_up_to(self, position_mm: Floats) -> Floats:
        count = position_mm / self.largest_mm
        for focus_mm, size in self.foci:
            away = (position_mm - focus_mm) / self.radius_mm
            count = count + np.sign(away) * np.log1p(_GROWTH * np.abs(away) / size) / _GROWTH
        return count

    def needed(self, start_mm: float, stop_mm: float) -> int:
        return math.ceil(np.ptp(self.elements_up_to(np.array([start_mm, stop_mm]))))

    def edges(self, faces_mm: Sequence[float], counts: Sequence[int]) -> Floats:
        edges = [0.0]
        for stop_mm, count in zip(faces_mm, counts, strict=True):
            span_mm = stop_mm - edges[-1]
            if span_mm < _NEGLIGIBLE * self.radius_mm:
                continue
            count = min(max(count, 1), _MOST_ELEMENTS, math.ceil(span_mm / (_THINNEST * self.radius_mm)))
            samples = edges[-1] + span_mm * _SAMPLES
            measure = self.elements_up_to(samples)
            steps = measure[0] + (measure[-1] - measure[0]) * np.arange(1, count + 1) / count
            edges.extend(np.interp(steps, measure, samples))
        return np.array(edges)


def mesh(cavity: Cavity) -> tuple[Axis, Axis]:
    """The radial and the axial direction."""
    radius_mm = cavity.diameter_mm / 2
    # The wavelength in air is about D·√εr, and the can's own mode bounds it when εr is low.
    largest_mm = min(radius_mm * math.sqrt(cavity.permittivity), cavity.can_diameter_mm / 2)
    return _radial(cavity, largest_mm), _axial(cavity, largest_mm)


def _radial(cavity: Cavity, largest_mm: float) -> Axis:
    radius_mm, wall_mm = cavity.diameter_mm / 2, cavity.can_diameter_mm / 2
    blocks = [*cavity.ceramics(), *(block for block, _ in cavity.mounts())]
    faces_mm = {wall_mm, *(min(face, wall_mm) for block in blocks for face in block.r_mm)}
    foci = [(0.6 * radius_mm, _AT_CERAMIC)]
    if cavity.element:
        faces_mm.add(rim_mm := min(cavity.element.diameter_mm / 2, wall_mm))
        foci.append((rim_mm, _AT_METAL_CORNER if cavity.has_metal_screw else _AT_CERAMIC))
    return _radial_axis(_Grading(radius_mm, largest_mm, tuple(foci)), tuple(sorted(faces_mm - {0.0})))


@lru_cache(maxsize=16)  # the same for every length and depth
def _radial_axis(grading: _Grading, faces_mm: tuple[float, ...]) -> Axis:
    counts = [grading.needed(*span) for span in pairwise((0.0, *faces_mm))]
    return Axis(grading.edges(faces_mm, counts), radial=True)


def _axial(cavity: Cavity, largest_mm: float) -> Axis:
    radius_mm, top_mm = cavity.diameter_mm / 2, cavity.seat_mm + cavity.length_mm
    around_seat = _Grading(radius_mm, largest_mm, ((cavity.seat_mm, _AT_CERAMIC),))
    layers = [(block.z_mm[1], around_seat.needed(*block.z_mm)) for block, _ in cavity.mounts()]
    layers.append((top_mm, 3))
    foci = [((cavity.seat_mm + top_mm) / 2, _AT_CERAMIC)]
    above = around_seat.needed(cavity.seat_mm, cavity.can_height_mm)
    if cavity.has_metal_screw:
        above += 3
        layers.append((cavity.tip_mm, above))
        foci.append((cavity.tip_mm, _AT_METAL_CORNER))
    elif cavity.element:
        layers += [(face_mm, above) for face_mm in cavity.ceramics()[1].z_mm]
        foci.append((cavity.tip_mm, _AT_CERAMIC))
    faces_mm, counts = zip(*layers, (cavity.can_height_mm, above), strict=True)
    return Axis(_Grading(radius_mm, largest_mm, tuple(foci)).edges(faces_mm, counts), radial=False)
