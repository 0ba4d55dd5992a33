"""The field solver beside plain quadratic elements (scikit-fem), and the time of a whole piece of advice."""

import math
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import skfem
from scipy.constants import c
from scipy.sparse.linalg import eigsh

from sim.bench import SimulatedBench
from sim.scenarios import SCENARIOS
from tests.advice.rig import job_of, tune
from tests.physics.reference import reference_cases
from tuner import advise
from tuner.advice.estimate.models import model_for
from tuner.physics.solver import Cavity, Ceramic, Post, Spacer, Tuner, solve

MOST_ERROR, MOST_SOLVE_S, MOST_ADVICE_S, LEAST_SPEED_RATIO = 2e-4, 0.03, 0.5, 2
SHARED = Path(__file__).resolve().parents[2] / "shared"


def quadratic_hz(cavity: Cavity, step_mm: float) -> float:
    """Nine-node elements of even size, with edges on every face."""
    blocks = cavity.blocks()

    def edges(faces: set[float]) -> np.ndarray:
        spans = pairwise(np.unique(np.round(list(faces), 9)))
        return np.unique(
            np.concatenate([np.linspace(a, b, 1 + math.ceil((b - a) / step_mm)) for a, b in spans])
        )

    def inside(block, r, z):
        return (r > block.inner_mm) & (r < block.outer_mm) & (z > block.bottom_mm) & (z < block.top_mm)

    @skfem.BilinearForm
    def stiffness(u, v, w):
        r = w.x[0]
        return ((u.grad[0] + u / r) * (v.grad[0] + v / r) + u.grad[1] * v.grad[1]) * r

    @skfem.BilinearForm
    def mass(u, v, w):
        return w.permittivity * u * v * w.x[0]

    mesh = skfem.MeshQuad.init_tensor(
        edges({0, cavity.diameter_mm / 2, *(face for b in blocks for face in (b.inner_mm, b.outer_mm))}),
        edges({0, cavity.height_mm, *(face for b in blocks for face in (b.bottom_mm, b.top_mm))}),
    )
    for metal in (block for block in blocks if block.metal):
        mesh = mesh.remove_elements(lambda x, metal=metal: inside(metal, *x))
    basis = skfem.Basis(mesh, skfem.ElementQuad2(), intorder=4)
    points = basis.global_coordinates().value
    permittivity = np.select(
        [inside(b, *points) for b in blocks[::-1]], [b.permittivity for b in blocks[::-1]], 1
    )
    free = basis.complement_dofs(basis.get_dofs())
    left, right = (
        m[free][:, free] for m in (stiffness.assemble(basis), mass.assemble(basis, permittivity=permittivity))
    )
    k_squared = eigsh(left, 1, right, sigma=0, ncv=8, tol=1e-7, return_eigenvectors=False)[0]
    return 1e3 * c * math.sqrt(k_squared) / (2 * math.pi)


def best_s(work: Callable[..., object], *arguments: object) -> float:
    times = []
    for _ in range(5):
        began = time.perf_counter()
        work(*arguments)
        times.append(time.perf_counter() - began)
    return min(times)


def coarsest_step_mm(cavity: Cavity, f0_hz: float, error: float) -> float:
    steps_mm = cavity.puck.diameter_mm / 2 * 0.85 ** np.arange(25)
    return next(step for step in steps_mm if abs(quadratic_hz(cavity, step) / f0_hz - 1) <= error)


def against_quadratic_elements() -> bool:
    rows = []
    for _, cavity, f0_hz, _ in reference_cases(SHARED):
        # The table itself is good to 50 ppm, so that is as far as equal accuracy can be checked.
        theirs = [
            best_s(quadratic_hz, cavity, coarsest_step_mm(cavity, f0_hz, error))
            for error in (5e-5, MOST_ERROR)
        ]
        rows.append([abs(solve(cavity).f0_hz / f0_hz - 1), best_s(solve.__wrapped__, cavity), *theirs])
    error, ours_s, equal_s, loose_s = np.array(rows).T
    print(f"{len(rows)} reference housings: worst error {error.max() * 1e6:.1f} ppm")
    print(f"a solve: mean {ours_s.mean() * 1e3:.1f} ms, slowest {ours_s.max() * 1e3:.1f} ms")
    for name, theirs_s in (("50 ppm", equal_s), ("200 ppm", loose_s)):
        print(
            f"quadratic elements at {name}: {theirs_s.sum() / ours_s.sum():.1f} × the time, "
            f"least {min(theirs_s / ours_s):.1f} ×"
        )
    return error.max() <= 5e-5 and ours_s.max() <= MOST_SOLVE_S and min(equal_s / ours_s) >= LEAST_SPEED_RATIO


def mounts_against_quadratic_elements() -> bool:
    """Tubes, posts and stems, beside two fine meshes extrapolated as a metal corner converges: h^(4/3)."""
    ring = Cavity(44, 26, Ceramic(45, 20, 8, 6), support=Spacer(6, 9.8, diameter_mm=14, bore_mm=8))
    metal_disc = Tuner("metal", 18, 9, length_mm=2, stem_diameter_mm=4)
    cavities = [
        ring,
        replace(ring, post=Post(6, 14)),
        replace(ring, post=Post(4, 10)),
        replace(ring, post=Post(6, 16, 9.8)),
        replace(ring, tuner=metal_disc),
        replace(ring, tuner=Tuner("dielectric", 16, 9, 36, 3, 6)),
        replace(ring, tuner=metal_disc, post=Post(6, 15), seat=Spacer(0.03, 3.5)),
    ]
    errors = []
    for cavity in cavities:
        coarse_hz, fine_hz = quadratic_hz(cavity, 0.5), quadratic_hz(cavity, 0.25)
        errors.append(abs(solve(cavity).f0_hz / (fine_hz + (fine_hz - coarse_hz) / (2 ** (4 / 3) - 1)) - 1))
    print(f"{len(cavities)} housings with a tube, post or stem: worst error {max(errors) * 1e6:.0f} ppm")
    return max(errors) <= MOST_ERROR


def advice_time() -> bool:
    def from_cold(job, readings):
        solve.cache_clear()
        model_for.cache_clear()
        advise(job, readings)

    times = []
    for name in ("dro", "grind", "rod", "pair", "short", "low-band"):
        job = job_of(SCENARIOS[name])
        readings = tune(job, SimulatedBench(SCENARIOS[name])).readings
        times += [best_s(from_cold, job, readings[: count + 1]) for count in range(len(readings))]
    print(f"advice with nothing cached: mean {np.mean(times):.2f} s, slowest {max(times):.2f} s")
    return max(times) <= MOST_ADVICE_S


if __name__ == "__main__":
    checks = [against_quadratic_elements, mounts_against_quadratic_elements, advice_time]
    if not (SHARED / "solver-reference.csv").is_file():
        print("Left out: the reference housings, since ../shared/solver-reference.csv is not here.")
        checks.remove(against_quadratic_elements)
    passed = [check() for check in checks]
    sys.exit(0 if all(passed) else 1)
