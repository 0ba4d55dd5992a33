"""DROs in rectangular boxes, solved full-wave. They owe nothing to drtune's solver or simulator.

`drawn/` holds four with a metal screw, drawn as DROs are really built. `random/` holds one of each kind that
`make.py` makes. README.md gives their geometry, method and limits.
"""

from functools import cache
from pathlib import Path

from benchmarks.fullwave_boxes.box import Box

DRAWN, RANDOM = Path(__file__).parent / "drawn", Path(__file__).parent / "random"
_box_at = cache(Box)


def boxes(*folders: Path) -> dict[str, Box]:
    """By name. With no folder, the four drawn ones."""
    paths = (path for folder in folders or [DRAWN] for path in sorted(folder.glob("*.npz")))
    return {path.stem: _box_at(path) for path in paths}
