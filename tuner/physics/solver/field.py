"""The eigenproblem for Eφ(r, z) = u, which is zero on metal and on the axis:

    ∫ [(∂u/∂r + u/r)(∂v/∂r + v/r) + ∂u/∂z·∂v/∂z] r dr dz = k² ∫ εr·u·v·r dr dz

The left side separates in r and z, so it is inverted through two small eigenproblems and no large matrix is
ever formed. A metal screw is a set of constraints on that inverse (the capacitance matrix method).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from tuner.physics.solver.cavity import Block, Cavity
from tuner.physics.solver.mesh import Axis, Floats, mesh

_IN_CERAMIC = 0.5  # share of the electric energy that makes a mode the resonator's and not the housing's
_MOST_STEPS = 120
_RESIDUAL = 1e-6  # the eigenvalue's error is about its square


@dataclass(frozen=True, eq=False)
class Field:
    """A mode at the nodes, indexed (r, z) and scaled so that ∫ εr·u²·r dr dz = 1."""

    r: Axis
    z: Axis
    u: Floats
    is_lowest: bool

    def curl_curl(self) -> Floats:
        """The left side. At a node on metal it is the wall current, times the node's share of the wall."""
        return self.r.stiffness @ self.u * self.z.mass + self.r.mass[:, None] * (self.u @ self.z.stiffness)

    def energy_share(self, block: Block) -> float:
        return block.permittivity * float(
            self.r.weights(*block.r_mm) @ self.u**2 @ self.z.weights(*block.z_mm)
        )


def resonant_field(cavity: Cavity) -> Field:
    """The lowest mode that lives in the ceramic; failing that, the one that comes nearest to it."""
    r, z = mesh(cavity)

    def volume(block: Block) -> Floats:
        return np.outer(r.weights(*block.r_mm), z.weights(*block.z_mm))

    ceramics = cavity.ceramics()
    blocks = [*ceramics, *(block for block, _ in cavity.mounts())]
    mass = np.outer(r.mass, z.mass) + sum((block.permittivity - 1) * volume(block) for block in blocks)
    in_ceramic = sum(block.permittivity * volume(block) for block in ceramics)
    invert, root_mass = _inverse(cavity, r, z), np.sqrt(mass)

    def operator(vector: Floats) -> Floats:
        return (root_mass * invert(root_mass * vector.reshape(mass.shape))).ravel()

    best, best_share = None, -1.0
    for number, vector in enumerate(_eigenvectors(operator, (root_mass * invert(in_ceramic)).ravel())):
        u = invert(root_mass * vector.reshape(mass.shape))
        u /= np.sqrt(np.sum(mass * u**2))
        if (share := float(np.sum(in_ceramic * u**2))) > best_share:
            best, best_share = Field(r, z, u, is_lowest=number == 0), share
        # Air has no resonance of its own to look for.
        if share >= _IN_CERAMIC or cavity.permittivity == 1:
            break
    assert best
    return best


def _inverse(cavity: Cavity, r: Axis, z: Axis) -> Callable[[Floats], Floats]:
    """From a source at the nodes to the static field it drives."""
    (r_values, r_vectors), (z_values, z_vectors) = r.spectrum, z.spectrum
    gain = 1 / (r_values[:, None] + z_values)

    def in_empty_can(source: Floats) -> Floats:
        return r_vectors @ (gain * (r_vectors.T @ source @ z_vectors)) @ z_vectors.T

    last_r, last_z, tip = len(r.mass) - 1, len(z.mass) - 1, z.node(cavity.tip_mm)
    if not (cavity.element and cavity.has_metal_screw) or tip == last_z:
        return in_empty_can
    rim = r.node(cavity.element.diameter_mm / 2)
    face, flank = np.arange(1, min(rim + 1, last_r)), np.arange(tip + 1, last_z if rim < last_r else 0)
    on_face, on_flank = r_vectors[face], z_vectors[flank]
    at_tip, at_rim = z_vectors[tip], r_vectors[rim]
    across = (on_face * at_rim) @ gain @ (on_flank * at_tip).T
    green = np.block(
        [
            [(on_face * (gain @ at_tip**2)) @ on_face.T, across],
            [across.T, (on_flank * (at_rim**2 @ gain)) @ on_flank.T],
        ]
    )
    capacitance = np.linalg.inv(green)
    surface = np.r_[face, np.full(len(flank), rim)], np.r_[np.full(len(face), tip), flank]

    def around_screw(source: Floats) -> Floats:
        source = source.copy()
        source[: rim + 1, tip:] = 0
        source[surface] = -capacitance @ in_empty_can(source)[surface]
        u = in_empty_can(source)
        u[: rim + 1, tip:] = 0
        return u

    return around_screw


def _eigenvectors(operator: Callable[[Floats], Floats], start: Floats) -> Iterator[Floats]:
    """Lanczos iteration: eigenvectors from the largest eigenvalue down, each as soon as it has converged."""
    basis = np.empty((_MOST_STEPS + 1, len(start)))
    basis[0] = start / np.linalg.norm(start)
    projected, given = np.zeros((_MOST_STEPS + 1, _MOST_STEPS + 1)), 0
    for size in range(1, _MOST_STEPS + 1):
        known, image = basis[:size], operator(basis[size - 1])
        projected[size - 1, size - 1] = known[-1] @ image
        for _ in range(2):  # once is not enough to stay orthogonal
            image -= (known @ image) @ known
        projected[size, size - 1] = norm = np.linalg.norm(image)
        if size % 2 == 0:
            values, vectors = np.linalg.eigh(projected[:size, :size])
            while given < size and norm * abs(vectors[-1, -1 - given]) < _RESIDUAL * values[-1 - given]:
                given += 1
                yield vectors[:, -given] @ known
        basis[size] = image / norm
    yield vectors[:, -1 - min(given, _MOST_STEPS - 1)] @ known
