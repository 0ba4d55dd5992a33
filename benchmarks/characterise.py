"""`characterise` on the reference housings and the full-wave boxes: its error against its own sigma."""

import sys
from pathlib import Path

import numpy as np

from benchmarks.fullwave_boxes import boxes
from tests.design.inspected import box_job, box_measurement, job_of
from tests.physics.reference import reference_cases
from tuner.data import SeenMode
from tuner.design.characterise import Measurement, Mounting, characterise, fixture_of
from tuner.job import Job

SHARED = Path(__file__).resolve().parents[2] / "shared"
UNITS = 6
MOST_EXACT_ERROR, LEAST_COVERED = 1e-3, 0.9


def exact_geometries() -> bool:
    if not SHARED.is_dir():
        print("Left out: the reference housings, since ../shared is not here.")
        return True
    errors = []
    for _, cavity, f0_hz, _ in reference_cases(SHARED):
        fixture = fixture_of(job_of(cavity), Mounting(screw_mm=cavity.tuner.depth_mm if cavity.tuner else 0))
        found = characterise(
            fixture.holding(1.02 * cavity.puck.permittivity), [Measurement((SeenMode(f0_hz),))]
        )
        errors.append(abs(found.permittivity / cavity.puck.permittivity - 1))
    print(f"{len(errors)} reference housings: worst error of εr {max(errors):.4%}")
    return max(errors) <= MOST_EXACT_ERROR


def inspect(job: Job, measurement: Measurement, f0_hz: float, truth: dict[str, float]) -> dict[str, float]:
    """Where the mode is in doubt, the right one is then named."""
    fixture = fixture_of(job, Mounting())
    taken_hz = characterise(fixture, [measurement]).f0_hz
    found = characterise(fixture, [measurement], f0_hz)
    row = {"asked": taken_hz is None, "wrong": taken_hz not in (None, found.f0_hz)}
    for key, true in truth.items():
        row[key] = (getattr(found, key) or np.nan) / true - 1
        row[f"{key}_sigma"] = (getattr(found, f"{key}_sigma") or np.nan) / true
    return row


def report(name: str, rows: list[dict[str, float]]) -> bool:
    columns = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    asked, wrong = columns["asked"].sum(), columns["wrong"].sum()
    print(
        f"{len(rows)} units in the boxes, {name}: asked for the mode in {asked}, took a wrong one in {wrong}"
    )
    passed = not wrong
    for key in ("permittivity", "loss_tangent"):
        given = np.isfinite(columns[key])
        error, sigma = np.abs(columns[key][given]), columns[f"{key}_sigma"][given]
        print(
            f"  {key}: {given.sum()} given, median error {np.median(error):.2%}, worst {error.max():.2%}, "
            f"median sigma {np.median(sigma):.2%}, within two sigmas {np.sum(error <= 2 * sigma)}"
        )
        passed &= np.mean(error <= 2 * sigma) >= LEAST_COVERED
    return passed


def in_boxes() -> bool:
    """εr, the lid's height and the seating are hidden."""
    random, rows = np.random.default_rng(int(sys.argv[1]) if sys.argv[1:] else 0), {False: [], True: []}
    for box in boxes().values():
        for _ in range(UNITS):
            permittivity = box.geometry["eps"] * random.uniform(0.972, 1.028)
            hidden = {"lid_mm": random.normal(0, 0.07), "lift_mm": abs(random.normal(0, 0.005))}
            state = box.at(box.geometry["length"], permittivity=permittivity, **hidden)
            truth = {"permittivity": permittivity, "loss_tangent": box.loss["puck"]}
            measurement = box_measurement(box, state, random)
            for placed, each in rows.items():
                each.append(inspect(box_job(box.geometry, placed), measurement, state.f0_hz, truth))
    return all([report("without puck_at", rows[False]), report("with puck_at", rows[True])])


if __name__ == "__main__":
    sys.exit(0 if all([exact_geometries(), in_boxes()]) else 1)
