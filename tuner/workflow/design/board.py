"""What the printed resonators share: the board, the strip's width, and the formulas' ranges."""

from tuner.errors import InputError
from tuner.physics.microstrip.strip import (
    COPPER_S_PER_M,
    LIGHT_MM_PER_S,
    TYPICAL_LOSS_TANGENT,
    Strip,
    strip_on,
)
from tuner.physics.microstrip.strip import Board as Board  # exported for the fronts
from tuner.physics.microstrip.strip import Quality as Quality
from tuner.physics.roots import invert
from tuner.workflow.design.unknowns import Bounds, outside

LISTED_MODES = 6

_USUAL_IMPEDANCE_OHM = 50.0
_SIZE_OVER_SUBSTRATE = (0.01, 10_000)  # beyond this the formulas mean nothing
_THIN_SUBSTRATE = 0.02  # h/λ0


def make_board(
    permittivity: float,
    substrate_mm: float,
    loss_tangent: float | None,
    conductivity_s_per_m: float | None,
    metal_thickness_mm: float | None = None,
) -> Board:
    """Thin copper on a good microwave laminate, unless told."""
    if (metal_thickness_mm or 0) > substrate_mm:
        raise InputError("--metal-thickness: is more than --substrate; the formulas are for a thin strip")
    return Board(
        permittivity,
        substrate_mm,
        TYPICAL_LOSS_TANGENT if loss_tangent is None else loss_tangent,
        metal_thickness_mm or 0.0,
        conductivity_s_per_m or COPPER_S_PER_M,
    )


def size_bounds_mm(board: Board) -> Bounds:
    low, high = _SIZE_OVER_SUBSTRATE
    return low * board.substrate_mm, high * board.substrate_mm


def check_sizes(board: Board, **sizes_mm: float | None) -> None:
    low_mm, high_mm = size_bounds_mm(board)
    for name, size_mm in sizes_mm.items():
        if size_mm is not None and not low_mm <= size_mm <= high_mm:
            raise InputError(
                f"--{name}: {size_mm:g} mm is out of all proportion to a --substrate of "
                f"{board.substrate_mm:g} mm; the formulas reach from {low_mm:g} to {high_mm:g} mm"
            )


def choose_strip(board: Board, width_mm: float | None, impedance_ohm: float | None) -> Strip:
    """Of that width or that impedance; with neither, a 50 Ω line."""
    if width_mm and impedance_ohm:
        raise InputError("--width and --impedance cannot both be given; each sets the other")
    check_sizes(board, width=width_mm)
    wanted_ohm = impedance_ohm or _USUAL_IMPEDANCE_OHM
    width_mm = width_mm or invert(
        lambda trial_mm: strip_on(board, trial_mm).impedance_ohm, wanted_ohm, *size_bounds_mm(board)
    )
    if width_mm is None:
        raise InputError(f"--impedance: no line on this substrate has {wanted_ohm:g} Ω; give --width")
    return strip_on(board, width_mm)


def strip_warnings(strip: Strip, f0_hz: float) -> list[str]:
    board = strip.board
    found = [
        *outside("w/h", strip.width_mm / board.substrate_mm, (0.1, 100), "the dispersion formula"),
        *outside("εr", board.permittivity, (1, 20), "the dispersion formula"),
        *outside("h/λ0", _height_in_wavelengths(board, f0_hz), (0, 0.13), "the dispersion formula"),
    ]
    if strip.fictitious_width_mm >= strip.wavelength_mm(f0_hz) / 2:
        found.append("The strip is wide enough to resonate across its width, so it is no longer a line.")
    if 0 < board.metal_thickness_mm < 3 * board.skin_depth_mm(f0_hz):
        found.append("The metal is under three skin depths thick, so the real Q is lower.")
    return found


def patch_warnings(board: Board, f0_hz: float, sizes_mm: dict[str, float]) -> list[str]:
    """`sizes_mm` is by symbol."""
    found = [
        *outside("εr", board.permittivity, (1, 128), "the line formulas"),
        *outside("h/λ0", _height_in_wavelengths(board, f0_hz), (0, _THIN_SUBSTRATE), "the cavity model"),
    ]
    for symbol, size_mm in sizes_mm.items():
        found += outside(f"{symbol}/h", size_mm / board.substrate_mm, (2, 100), "Wolff and Knoppik's model")
    return found


def _height_in_wavelengths(board: Board, frequency_hz: float) -> float:
    return board.substrate_mm * frequency_hz / LIGHT_MM_PER_S
