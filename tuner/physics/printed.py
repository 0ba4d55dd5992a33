"""One model of every printed resonator, for the tuning loop and the simulator."""

from typing import Literal

from tuner.errors import InputError
from tuner.physics.microstrip import line, ring
from tuner.physics.microstrip.disk import Disk
from tuner.physics.microstrip.rectangle import Rectangle
from tuner.physics.microstrip.strip import TYPICAL_LOSS_TANGENT, Board, strip_on


def printed_resonance(
    kind: Literal["line", "rectangle", "disk", "ring"],
    size_mm: float,
    *,
    width_mm: float | None,
    substrate_mm: float,
    permittivity: float,
    loss_tangent: float | None = None,
    metal_thickness_mm: float,
    wave: Literal["half", "quarter"] = "half",
) -> tuple[float, float]:
    """(f0_hz, q_unloaded) of the lowest mode that the size tunes, in copper with no lid.

    The size is the length of a line or rectangle, the radius of a disk, or the mean radius of a ring.
    """
    loss_tangent = TYPICAL_LOSS_TANGENT if loss_tangent is None else loss_tangent
    board = Board(permittivity, substrate_mm, loss_tangent, metal_thickness_mm)
    if kind == "disk":
        disk = Disk(board, size_mm)
        return disk.frequency_hz(1, 1), disk.quality(1, 1).q_unloaded
    if width_mm is None:
        raise InputError(f"a {kind} needs a width")
    if kind == "rectangle":
        rectangle = Rectangle(board, width_mm, size_mm)
        return rectangle.frequency_hz(0, 1), rectangle.quality(0, 1).q_unloaded
    strip = strip_on(board, width_mm)
    if kind == "ring":
        return ring.frequency_hz(strip, size_mm, 1), ring.quality(strip, size_mm, 1).q_unloaded
    pattern = line.HALF_WAVE if wave == "half" else line.QUARTER_WAVE
    f0_hz = line.frequency_hz(strip, size_mm, pattern)
    return f0_hz, line.quality(strip, f0_hz, pattern).q_unloaded
