"""The lowest solutions of ∫[(∂u/∂r + u/r)(∂v/∂r + v/r) + ∂u/∂z·∂v/∂z] r dr dz = k²·∫εr·u·v·r dr dz."""

import numpy as np
from scipy.linalg import cholesky_banded
from scipy.linalg.lapack import dpbtrs
from scipy.sparse.linalg import LinearOperator, eigsh

from tuner.physics.solver.axis import ORDER, Floats
from tuner.physics.solver.mesh import Mesh


def lowest_modes(mesh: Mesh, mass: Floats, count: int) -> list[tuple[float, Floats]]:
    """(k² in 1/mm², the field u with ∫εr·u² = 1), lowest first."""
    free = mesh.free[1:-1, 1:-1]
    factor = cholesky_banded(_banded_stiffness(mesh), lower=True, overwrite_ab=True, check_finite=False)
    root_mass = np.sqrt(mass[1:-1, 1:-1] * free).ravel()

    def respond(vector: Floats) -> Floats:
        return np.asarray(dpbtrs(factor, root_mass * vector, lower=True)[0])

    size = root_mass.size
    inverse = LinearOperator((size, size), lambda vector: root_mass * respond(vector), dtype=float)
    values, vectors = eigsh(inverse, count, which="LA", v0=root_mass, ncv=2 * count + 6, tol=1e-7)
    modes = []
    for value, vector in zip(values[::-1], vectors.T[::-1], strict=True):
        field = np.zeros_like(mass)
        field[1:-1, 1:-1] = respond(vector).reshape(free.shape) / value
        modes.append((1 / float(value), field))
    return modes


def _banded_stiffness(mesh: Mesh) -> Floats:
    """Lower bands over the inner nodes, r running fastest. Nodes on metal are cut loose from the rest."""
    inner = slice(1, -1)
    along_r, along_z = mesh.r.stiffness[inner, inner], mesh.z.stiffness[inner, inner]
    r_weights, z_weights = mesh.r.weights()[inner], mesh.z.weights()[inner]
    free = mesh.free[inner, inner]
    rows, columns = free.shape
    bands = np.zeros((ORDER * columns + 1, rows * columns), order="F")
    for step in range(ORDER + 1):
        r_band, z_band = np.zeros((2, rows, columns))
        r_band[:, : columns - step] = np.outer(z_weights, np.diagonal(along_r, step))
        r_band[:, : columns - step] *= free[:, step:] & free[:, : columns - step]
        z_band[: rows - step] = np.outer(np.diagonal(along_z, step), r_weights)
        z_band[: rows - step] *= free[step:] & free[: rows - step]
        bands[step] += r_band.ravel()
        bands[step * columns] += z_band.ravel()
    bands[0] += ~free.ravel()
    return bands
