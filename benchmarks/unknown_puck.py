"""`characterise` with no permittivity in the job, on the full-wave boxes: two readings, at two screw depths.

The modes are the boxes' true ones over the whole band that is searched. Beyond 20 % from TE01δ a box's modes
are rough, but they still answer the screw as fields do. The goal is no wrong mode.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks.fullwave_boxes import DRAWN, RANDOM, Box, boxes
from benchmarks.fullwave_boxes.box import State
from tests.design.inspected import box_job
from tuner.data import SeenMode
from tuner.design.characterise import Measurement, Mounting, characterise, fixture_of
from tuner.design.characterise.fixture import STAND_IN_PERMITTIVITY
from tuner.design.characterise.screw_test import proving_depth_mm

_FAINTEST_DEPTH, _DEEPEST_SHARE = 0.02, 0.98


def seen(state: State, band_hz: tuple[float, float]) -> tuple[SeenMode, ...]:
    shares = {mode: min(mode.depth, _DEEPEST_SHARE) for mode in state.modes_between(*band_hz)}
    return tuple(
        SeenMode(mode.f0_hz, mode.q_loaded, mode.q_loaded / (1 - share), share / (1 - share))
        for mode, share in shares.items()
        if share > _FAINTEST_DEPTH
    )


def inspect(box: Box, rng: np.random.Generator) -> tuple[str, float, float]:
    """The outcome, the error of εr, and that error in its own sigmas."""
    fixture = fixture_of(box_job(box.geometry, placed=False), Mounting(), unknown_ceramic=True)
    fixture = fixture.holding(STAND_IN_PERMITTIVITY)
    permittivity, depth_mm = box.geometry["eps"] * rng.uniform(0.93, 1.07), proving_depth_mm(fixture)
    hidden = {
        "permittivity": permittivity,
        "lid_mm": rng.normal(0, 0.07),
        "lift_mm": abs(rng.normal(0, 0.005)),
    }
    flush, deep = (box.at(box.geometry["length"], mm, **hidden) for mm in (0, rng.normal(depth_mm, 0.02)))
    turned = Measurement(seen(deep, fixture.search_band_hz), screw_mm=depth_mm)
    found = characterise(fixture, [Measurement(seen(flush, fixture.search_band_hz))], turned=turned)
    if found.f0_hz != flush.f0_hz:
        return "wrong mode" if found.f0_hz else "in doubt", np.nan, np.nan
    error = abs(found.permittivity - permittivity)
    return "proven", error / permittivity, error / found.permittivity_sigma


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--boxes", nargs="+", type=Path, default=[DRAWN, RANDOM], metavar="FOLDER")
    parser.add_argument("--units", type=int, default=10, help="a box")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rng, rows = np.random.default_rng(options.seed), []
    for box in boxes(*options.boxes).values():
        rows += (of_box := [inspect(box, rng) for _ in range(options.units)])
        print(f"  {box.name:20}", dict(Counter(row[0] for row in of_box)), flush=True)
    outcomes, errors, sigmas = zip(*rows, strict=True)
    print(f"{len(rows)} simulated pucks:", dict(Counter(outcomes)))
    print(
        f"εr: median error {np.nanmedian(errors):.2%}, worst {np.nanmax(errors):.2%}; "
        f"within two sigmas {np.sum(np.array(sigmas) <= 2)}"
    )
    return int("wrong mode" in outcomes)


if __name__ == "__main__":
    sys.exit(main())
