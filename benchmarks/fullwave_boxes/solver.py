"""Direct solves of a box with NGSolve's edge elements, and their reduction to what `Box` reads."""

from itertools import pairwise
from typing import Any

import numpy as np
from ngsolve import CF, BilinearForm, HCurl, IfPos, LinearForm, curl, ds, dx, x, y, z

from benchmarks.fullwave_boxes.box import HZ_PER_WAVENUMBER, Geometry, State, loss_tangents, modal_state
from benchmarks.fullwave_boxes.mesh import FloorPlan, seat_mm
from tuner.data import Floats

_KRYLOV_STEPS, _BASIS_SIZE = 20, 110
_SNAPSHOT_VIEW, _DRIVEN_AT = 0.24, (0.8, 0.93, 1.07, 1.2)  # as shares of the usual frequency


def _times(matrix: Any, rows: Floats) -> Floats:
    vector, product = matrix.CreateColVector(), matrix.CreateColVector()
    products = np.empty_like(rows)
    for index, row in enumerate(rows):
        vector.FV().NumPy()[:] = row
        product.data = matrix * vector
        products[index] = product.FV().NumPy()
    return products


def _matrix(integrand: Any, where: Any = dx) -> Any:
    return BilinearForm(integrand * where, symmetric=True, check_unused=False).Assemble().mat


def _projected(basis: Floats, integrand: Any, where: Any = dx) -> Floats:
    return basis @ _times(_matrix(integrand, where), basis).T


def _vector(integral: Any) -> Floats:
    return LinearForm(integral).Assemble().vec.FV().NumPy().copy()


class _Problem:
    """The finite elements of one state."""

    def __init__(self, g: Geometry, plan: FloorPlan, length_mm: float, screw_mm: float) -> None:
        self.mesh = plan.extruded(length_mm, screw_mm)
        self.space = HCurl(self.mesh, order=2, dirichlet="metal")
        self.u, self.v = self.space.TnT()
        materials = {"substrate": g["substrate"][1], "puck": g["eps"], "rod": g.get("rod") or 1}
        materials["support"] = g["support"][2] if g.get("support") else 1
        self.permittivity = self.mesh.MaterialCF(materials, default=1)
        self.mass, self.stiffness = self.permittivity * self.u * self.v, curl(self.u) * curl(self.v)
        self.shift = (g["near"] * 1e9 / HZ_PER_WAVENUMBER) ** 2
        upward = self.v.Trace()[2] / g["line_width"]
        self.ports = np.array([_vector(upward * ds(name)) for name in ("port1", "port2")])
        x_mm, y_mm = g.get("puck_at", (0, 0))
        self.swirl = _vector(CF((y_mm - y, x - x_mm, 0)) * self.v * dx("puck")) / length_mm

    def krylov_basis(self) -> tuple[Floats, Floats]:
        """Fields that the ports excite near the usual frequency, of unit mass; and their stiffness."""
        shifted, mass = _matrix(self.stiffness - self.shift * self.mass), _matrix(self.mass)
        inverse = shifted.Inverse(self.space.FreeDofs(), inverse="sparsecholesky")
        basis, weighted = np.zeros((2, 2 * _KRYLOV_STEPS, self.space.ndof))
        for index in range(len(basis)):
            field = _times(inverse, (self.ports[index] if index < 2 else weighted[index - 2])[None])
            for _ in range(2):  # once leaves too much rounding
                field -= field @ weighted[:index].T @ basis[:index]
            heavy = _times(mass, field)
            basis[index], weighted[index] = np.r_[field, heavy] / np.sqrt(np.vdot(field, heavy))
        return basis, basis @ _times(shifted, basis).T + self.shift * np.eye(len(basis))

    def snapshots(self) -> Floats:
        """The modes in view, and the driven field at a few frequencies."""
        basis, stiffness = self.krylov_basis()
        squares, modes = np.linalg.eigh(stiffness)
        in_view = modes[:, abs(np.sqrt(abs(squares) / self.shift) - 1) < _SNAPSHOT_VIEW].T
        systems = (stiffness - self.shift * share**2 * np.eye(len(basis)) for share in _DRIVEN_AT)
        driven = [np.linalg.solve(system, basis @ self.ports.T).T for system in systems]
        return np.concatenate([in_view, *driven]) @ basis


def solve(g: Geometry, length_mm: float, screw_mm: float, plan: FloorPlan | None = None) -> State:
    problem, tangents = _Problem(g, plan or FloorPlan(g), length_mm, screw_mm), dict(loss_tangents(g))
    basis, stiffness = problem.krylov_basis()
    elsewhere = tangents.pop("elsewhere")
    loss = _projected(basis, problem.mesh.MaterialCF(tangents, default=elsewhere) * problem.mass)
    mass = np.eye(len(basis)) - 1j * loss
    return modal_state(g, length_mm, stiffness, mass, basis @ problem.ports.T, basis @ problem.swirl)


def reduce(g: Geometry, states: list[tuple[float, float]]) -> dict[str, Floats]:
    """The arrays that `Box` reads, from solutions at each (length, screw depth).

    Every matrix is a sum of fixed terms times a layer's thickness or its inverse, so one basis serves all.
    """
    plan = FloorPlan(g)
    snapshots = np.concatenate([_Problem(g, plan, *state).snapshots() for state in states])
    length_mm, screw_mm = np.mean(states, axis=0)
    problem = _Problem(g, plan, length_mm, screw_mm)
    gram = _projected(snapshots, problem.stiffness / problem.shift + problem.mass)
    scale, size = np.diag(gram) ** -0.5, min(_BASIS_SIZE, len(gram) - 4)
    values, vectors = np.linalg.eigh(gram * np.outer(scale, scale))
    basis = (vectors[:, -size:] * scale[:, None] / np.sqrt(values[-size:])).T @ snapshots

    def terms(growing: Any, falling: Any, thickness_mm: float, where: Any = dx) -> Floats:
        pair = (
            _projected(basis, growing, where) / thickness_mm,
            _projected(basis, falling, where) * thickness_mm,
        )
        return np.array(pair)[:, *np.triu_indices(size)].astype(np.float32)

    u, v, eps = problem.u, problem.v, problem.permittivity
    masses = eps * (u[0] * v[0] + u[1] * v[1]), eps * u[2] * v[2]
    curls = curl(u)[2] * curl(v)[2], curl(u)[0] * curl(v)[0] + curl(u)[1] * curl(v)[1]
    levels = [0, g["substrate"][0], seat_mm(g), seat_mm(g) + length_mm, g["height"] - screw_mm, g["height"]]
    stiffness, mass = np.zeros((2, len(levels) - 1, 2, size * (size + 1) // 2), np.float32)
    for index, (low, high) in enumerate(pairwise(levels)):
        if high > low:
            layer = IfPos((z - low) * (high - z), 1, 0)
            stiffness[index] = terms(layer * curls[0], layer * curls[1], high - low)
            mass[index] = terms(layer * masses[0], layer * masses[1], high - low)
    matrices = {"stiffness": stiffness, "mass": mass, "puck": terms(*masses, length_mm, dx("puck"))}
    return matrices | {"ports": basis @ problem.ports.T, "swirl": basis @ problem.swirl}
