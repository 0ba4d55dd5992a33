"""A microstrip ring, and a sector of one."""

import math
from dataclasses import dataclass

from tuner.errors import InputError
from tuner.physics.microstrip import line, ports, ring
from tuner.physics.microstrip.strip import Board, Quality, Strip
from tuner.workflow.design.board import LISTED_MODES, check_sizes, size_bounds_mm, strip_warnings
from tuner.workflow.design.line import hammerstad_warnings
from tuner.workflow.design.patches import null_warnings
from tuner.workflow.design.unknowns import Bounds, complete, outside

_COMPARED_RING_MODES = range(1, 13)
_ANGLE_BOUNDS_DEG = (1.0, 360.0)


@dataclass(frozen=True)
class RingMode:
    m: int
    f0_hz: float
    effective_permittivity: float
    quality: Quality
    maxima_deg: tuple[float, ...]
    nulls_deg: tuple[float, ...]
    transmission: float  # at the port angle, relative to a maximum


@dataclass(frozen=True)
class RingDesign:
    f0_hz: float
    mode: int
    solved_for: str
    radius_mm: float  # mean
    width_mm: float
    impedance_ohm: float
    port_angle_deg: float
    board: Board
    modes: tuple[RingMode, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class SectorMode:
    n: int
    f0_hz: float
    simple_f0_hz: float  # without the ends' fringing
    ring_order: float  # the m of the whole ring with this wavelength
    quality: Quality
    transmission: float


@dataclass(frozen=True)
class SectorDesign:
    f0_hz: float
    mode: int
    solved_for: str
    radius_mm: float
    angle_deg: float
    width_mm: float
    impedance_ohm: float
    port_angle_deg: float  # from the port at one end
    board: Board
    modes: tuple[SectorMode, ...]
    ring_modes_kept: tuple[int, ...]
    ring_modes_removed: tuple[int, ...]
    warnings: tuple[str, ...]


def design_ring(
    strip: Strip, radius_mm: float | None, frequency_hz: float | None, m: int, port_angle_deg: float
) -> RingDesign:
    check_radius(strip.board, radius_mm, strip.width_mm)
    values, solved_for = complete(
        {"radius": radius_mm},
        frequency_hz,
        lambda trial: ring.frequency_hz(strip, trial["radius"], m),
        lambda _: _radius_bounds_mm(strip),
    )
    radius_mm = values["radius"]
    modes = {each: _ring_mode(strip, radius_mm, each, port_angle_deg) for each in _listed(m)}
    return RingDesign(
        f0_hz=frequency_hz or modes[m].f0_hz,
        mode=m,
        solved_for=solved_for,
        radius_mm=radius_mm,
        width_mm=strip.width_mm,
        impedance_ohm=strip.impedance_ohm,
        port_angle_deg=port_angle_deg,
        board=strip.board,
        modes=tuple(modes.values()),
        warnings=(
            *curve_warnings(strip, radius_mm, modes[m].f0_hz),
            *null_warnings(f"mode {m}", modes[m].transmission, port_angle_deg),
        ),
    )


def design_sector(
    strip: Strip,
    radius_mm: float | None,
    angle_deg: float | None,
    frequency_hz: float | None,
    n: int,
    port_angle_deg: float | None,
) -> SectorDesign:
    """Without a port angle, the ports are at the two ends."""
    check_radius(strip.board, radius_mm, strip.width_mm)
    values, solved_for = complete(
        {"radius": radius_mm, "angle": angle_deg},
        frequency_hz,
        lambda trial: ring.sector_frequency_hz(strip, trial["radius"], trial["angle"], n),
        lambda name: _ANGLE_BOUNDS_DEG if name == "angle" else _radius_bounds_mm(strip),
    )
    radius_mm, angle_deg = values["radius"], values["angle"]
    port_deg = angle_deg if port_angle_deg is None else port_angle_deg
    if port_deg > angle_deg:
        raise InputError(f"--port-angle: {port_deg:g}° is beyond the end of a {angle_deg:.4g}° sector")
    modes = {each: _sector_mode(strip, radius_mm, angle_deg, each, port_deg) for each in _listed(n)}
    warnings = [*curve_warnings(strip, radius_mm, modes[n].f0_hz), *hammerstad_warnings(strip)]
    if radius_mm * math.radians(360 - angle_deg) < 2 * strip.board.substrate_mm:
        warnings.append("The ends are close enough to couple across the gap, which this model leaves out.")
    return SectorDesign(
        f0_hz=frequency_hz or modes[n].f0_hz,
        mode=n,
        solved_for=solved_for,
        radius_mm=radius_mm,
        angle_deg=angle_deg,
        width_mm=strip.width_mm,
        impedance_ohm=strip.impedance_ohm,
        port_angle_deg=port_deg,
        board=strip.board,
        modes=tuple(modes.values()),
        ring_modes_kept=tuple(m for m in _COMPARED_RING_MODES if ring.sector_keeps(angle_deg, m)),
        ring_modes_removed=tuple(m for m in _COMPARED_RING_MODES if not ring.sector_keeps(angle_deg, m)),
        warnings=(*warnings, *null_warnings(f"mode {n}", modes[n].transmission, port_deg)),
    )


def check_radius(board: Board, radius_mm: float | None, width_mm: float) -> None:
    check_sizes(board, radius=radius_mm, width=width_mm)
    if radius_mm and width_mm >= 2 * radius_mm:
        raise InputError(f"--width: {width_mm:.4g} mm leaves no hole at a mean --radius of {radius_mm:g} mm")


def curve_warnings(strip: Strip, radius_mm: float, f0_hz: float) -> list[str]:
    curvature = outside("w/r", strip.width_mm / radius_mm, (0, 0.2), "the straight-line model of an arc")
    return [*strip_warnings(strip, f0_hz), *curvature]


def _listed(chosen: int) -> list[int]:
    return sorted({*range(1, LISTED_MODES + 1), chosen})


def _radius_bounds_mm(strip: Strip) -> Bounds:
    return strip.width_mm / 2, size_bounds_mm(strip.board)[1]


def _ring_mode(strip: Strip, radius_mm: float, m: int, port_angle_deg: float) -> RingMode:
    f0_hz = ring.frequency_hz(strip, radius_mm, m)
    return RingMode(
        m=m,
        f0_hz=f0_hz,
        effective_permittivity=strip.effective_permittivity(f0_hz),
        quality=ring.quality(strip, radius_mm, m),
        maxima_deg=ports.maxima_deg(m),
        nulls_deg=ports.nulls_deg(m),
        transmission=ports.relative_transmission(m, port_angle_deg),
    )


def _sector_mode(
    strip: Strip, radius_mm: float, angle_deg: float, n: int, port_angle_deg: float
) -> SectorMode:
    f0_hz, order = ring.sector_frequency_hz(strip, radius_mm, angle_deg, n), ring.ring_order(angle_deg, n)
    return SectorMode(
        n=n,
        f0_hz=f0_hz,
        simple_f0_hz=ring.frequency_hz(strip, radius_mm, order),
        ring_order=order,
        quality=line.quality(strip, f0_hz, ring.sector_pattern(n)),
        transmission=ports.relative_transmission(order, port_angle_deg),
    )
