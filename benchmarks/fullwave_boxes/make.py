"""Make boxes of random, plausible geometry, in two to three minutes each. Needs NGSolve.

python -m benchmarks.fullwave_boxes.make FOLDER metal-100 rod-101 twin-102 pass-103

A name is a kind and a seed. `twin` has a second resonator for a screw, and `pass` two lines.
"""

import argparse
import json
from pathlib import Path

import numpy as np

from benchmarks.fullwave_boxes.box import Geometry
from benchmarks.fullwave_boxes.solver import reduce, solve

KINDS = ("metal", "rod", "twin", "pass")
_BOARDS = [  # thickness, εr and the width of a 50 Ω line
    (0.254, 2.2, 0.78),
    (0.508, 2.2, 1.55),
    (0.508, 3.55, 1.1),
    (0.813, 3.55, 1.8),
    (0.635, 10.2, 0.58),
    (0.8, 4.4, 1.5),
]
_FR4, _ALUMINA = 4.4, 9.8


def random_geometry(kind: str, seed: int) -> Geometry:
    """Its `near` is only the frequency that the puck was sized for. The order of the draws fixes each box."""
    rng = np.random.default_rng([31, seed])

    def between(low: float, high: float, scale: float = 1.0) -> float:
        return round(float(rng.uniform(low * scale, high * scale)), 2)

    ghz = float(np.exp(rng.uniform(np.log(3.5), np.log(15))))
    permittivity, aspect = int(rng.choice([24, 30, 35, 38, 45])), rng.uniform(0.4, 0.48)
    diameter = round(1.1 * 217.25 / ghz / np.sqrt(permittivity) / (np.pi / 4 * aspect) ** (1 / 3), 1)
    boards = [board for board in _BOARDS if 0.04 * diameter < board[0] < 0.15 * diameter]
    board_mm, board_permittivity, line_width = boards[rng.integers(len(boards))]
    length, gap, support = round(aspect * diameter, 2), between(0.03, 0.12, diameter), None
    if rng.random() < 0.5:
        support = round(0.55 * diameter, 1), between(0.1, 0.2, diameter), float(rng.choice([3.8, 6.5, 9.8]))
    headroom, width, beyond = between(1, 1.7, length), between(2, 4, diameter), between(0.35, 0.9, diameter)
    to_low_wall = diameter / 2 + gap + line_width + between(0.25, 0.6, diameter)
    to_high_wall = to_low_wall if kind == "pass" else diameter / 2 + beyond
    g = {
        "width": width,
        "depth": round(to_low_wall + to_high_wall, 2),
        "height": round(board_mm + (support[1] if support else 0) + length + headroom, 2),
        "substrate": (board_mm, board_permittivity),
        "eps": permittivity,
        "diameter": diameter,
        "length": length,
        "support": support,
        "puck_at": (
            between(-1, 1) * round(width / 2 - diameter, 1),
            round((to_low_wall - to_high_wall) / 2, 2),
        ),
        "line_width": line_width,
        "line_gap": gap,
        "screw_diameter": between(0.68, 0.9, diameter),
        "screw_off": (between(0, 0.03, diameter), 0),
        "travel": round(0.72 * headroom, 1),
        "pitch": 0.35 if diameter < 5.5 else 0.5 if diameter < 9 else 0.75,
        "loss": {
            "substrate": 0.02 if board_permittivity == _FR4 else between(0.9, 3.5) * 1e-3,
            "puck": ghz / between(35e3, 100e3),
            "elsewhere": between(0.8, 5) * 1e-4,
        },
        "near": ghz,
    }
    if kind == "rod":
        g |= {"rod": _ALUMINA, "travel": round(0.85 * headroom, 1)}
    if kind == "twin":
        g |= {"rod": permittivity, "travel": round(min(0.85 * headroom, length), 1)}
    if kind == "pass":
        quarter_wave = round(299.8 / ghz / np.sqrt(0.75 * board_permittivity + 0.25) / 4, 1)
        g |= {"stub": quarter_wave, "line_gap": round(gap + 0.08 * diameter, 2), "puck_at": (0, 0)}
        g["width"] = max(width, round(2 * quarter_wave + 4, 1))
    return g


def make_box(path: Path, g: Geometry) -> None:
    g = g | {"near": round(solve(g, 0.92 * g["length"], 0.1).f0_hz / 1e9, 2)}
    states = [
        (cut * g["length"], depth * g["travel"]) for cut in (1.02, 0.93, 0.83) for depth in (0.01, 0.5, 1)
    ]
    np.savez_compressed(path, geometry=json.dumps(g), **reduce(g, states))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="+", metavar="KIND-SEED")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    for name in options.names:
        kind, _, seed = name.partition("-")
        if kind not in KINDS or not seed.isdecimal():
            parser.error(f"{name}: a name is one of {', '.join(KINDS)}, a hyphen and a seed")
        make_box(options.folder / f"{name}.npz", random_geometry(kind, int(seed)))
        print(name, flush=True)


if __name__ == "__main__":
    main()
