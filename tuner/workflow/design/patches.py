"""Rectangular and circular patches."""

import re
from dataclasses import dataclass

from tuner.errors import InputError
from tuner.physics.microstrip import disk, ports
from tuner.physics.microstrip.disk import Disk
from tuner.physics.microstrip.rectangle import Feeds, Rectangle, feeds
from tuner.physics.microstrip.strip import Board, Quality
from tuner.workflow.design.board import LISTED_MODES, check_sizes, patch_warnings, size_bounds_mm
from tuner.workflow.design.unknowns import complete

_MODEL = "wolff-knoppik"
_SLENDER = 3  # side over side, beyond which the line formulas are the better model


@dataclass(frozen=True)
class PatchMode:
    name: str
    f0_hz: float
    simple_f0_hz: float
    dynamic_permittivity: float
    quality: Quality


@dataclass(frozen=True)
class RectangleMode(PatchMode):
    feeds: Feeds


@dataclass(frozen=True)
class DiskMode(PatchMode):
    maxima_deg: tuple[float, ...]  # empty: every angle
    nulls_deg: tuple[float, ...]
    transmission: float  # at the port angle, relative to a maximum


@dataclass(frozen=True)
class RectangleDesign:
    f0_hz: float
    model: str
    mode: str
    solved_for: str
    width_mm: float
    length_mm: float
    board: Board
    modes: tuple[RectangleMode, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class DiskDesign:
    f0_hz: float
    model: str
    mode: str
    solved_for: str
    radius_mm: float
    fictitious_radius_mm: float
    port_angle_deg: float
    board: Board
    modes: tuple[DiskMode, ...]
    warnings: tuple[str, ...]


def design_rectangle(
    board: Board,
    width_mm: float | None,
    length_mm: float | None,
    frequency_hz: float | None,
    mode: str | None,
) -> RectangleDesign:
    """Without `mode`: the lowest one, or the one that the missing side tunes."""
    check_sizes(board, width=width_mm, length=length_mm)
    along_width = width_mm is None or (length_mm is not None and width_mm > length_mm)
    lowest = (1, 0) if along_width else (0, 1)
    m, p = _indices(mode, r"(?:TE)?(?!000)(\d)0(\d)", "TEm0p, such as TE100 or TE001") if mode else lowest
    for side_mm, half_waves, side in ((width_mm, m, "width"), (length_mm, p, "length")):
        if frequency_hz and side_mm is None and not half_waves and (width_mm or length_mm):
            raise InputError(
                f"--mode: the {side} hardly tunes TE{m}0{p}; give --{side} and not the other side"
            )
    values, solved_for = complete(
        {"width": width_mm, "length": length_mm},
        frequency_hz,
        lambda trial: Rectangle(board, trial["width"], trial["length"]).frequency_hz(m, p),
        lambda _: size_bounds_mm(board),
    )
    patch = Rectangle(board, values["width"], values["length"])
    chosen = _rectangle_mode(patch, m, p)
    modes = [
        _rectangle_mode(patch, *each) for each in dict.fromkeys([*patch.lowest_modes(LISTED_MODES), (m, p)])
    ]
    warnings = patch_warnings(board, chosen.f0_hz, {"w": patch.width_mm, "l": patch.length_mm})
    if max(values.values()) > _SLENDER * min(values.values()):
        warnings.append("This model reads low for so slender a patch; `drtune design line` suits it better.")
    if not mode and modes[0].f0_hz < chosen.f0_hz * (1 - 1e-9):
        warnings.append(f"{chosen.name} is not the lowest mode; {modes[0].name} lies below it.")
    return RectangleDesign(
        f0_hz=frequency_hz or chosen.f0_hz,
        model=_MODEL,
        mode=chosen.name,
        solved_for=solved_for,
        width_mm=patch.width_mm,
        length_mm=patch.length_mm,
        board=board,
        modes=tuple(modes),
        warnings=tuple(warnings),
    )


def design_disk(
    board: Board, radius_mm: float | None, frequency_hz: float | None, mode: str, port_angle_deg: float
) -> DiskDesign:
    check_sizes(board, radius=radius_mm)
    m, n = _indices(mode, r"(?:TM)?(\d)([1-9])0?", "TMmn0 with n from 1, such as TM110 or TM010")
    values, solved_for = complete(
        {"radius": radius_mm},
        frequency_hz,
        lambda trial: Disk(board, trial["radius"]).frequency_hz(m, n),
        lambda _: size_bounds_mm(board),
    )
    patch = Disk(board, values["radius"])
    chosen = _disk_mode(patch, m, n, port_angle_deg)
    listed = dict.fromkeys([*disk.lowest_modes(LISTED_MODES), (m, n)])
    modes = [_disk_mode(patch, *each, port_angle_deg) for each in listed]
    warnings = patch_warnings(board, chosen.f0_hz, {"2r": 2 * patch.radius_mm})
    return DiskDesign(
        f0_hz=frequency_hz or chosen.f0_hz,
        model=_MODEL,
        mode=chosen.name,
        solved_for=solved_for,
        radius_mm=patch.radius_mm,
        fictitious_radius_mm=patch.fictitious_radius_mm,
        port_angle_deg=port_angle_deg,
        board=board,
        modes=tuple(sorted(modes, key=lambda each: each.f0_hz)),
        warnings=(*warnings, *null_warnings(chosen.name, chosen.transmission, port_angle_deg)),
    )


def null_warnings(name: str, transmission: float, port_angle_deg: float) -> list[str]:
    if transmission > 0.05:
        return []
    return [f"Ports {port_angle_deg:g}° apart sit on a null of {name}: it will not pass."]


def _indices(mode: str, pattern: str, form: str) -> tuple[int, int]:
    if not (match := re.fullmatch(pattern, mode.strip(), re.IGNORECASE | re.ASCII)):
        raise InputError(f'--mode: "{mode}" is not a mode of this resonator; write {form}')
    return int(match[1]), int(match[2])


def _figures(patch: Rectangle | Disk, *indices: int) -> tuple[float, float, float, Quality]:
    return (
        patch.frequency_hz(*indices),
        patch.simple_frequency_hz(*indices),
        patch.dynamic_permittivity(*indices),
        patch.quality(*indices),
    )


def _rectangle_mode(patch: Rectangle, m: int, p: int) -> RectangleMode:
    return RectangleMode(f"TE{m}0{p}", *_figures(patch, m, p), feeds(p))


def _disk_mode(patch: Disk, m: int, n: int, port_angle_deg: float) -> DiskMode:
    transmission = ports.relative_transmission(m, port_angle_deg)
    return DiskMode(
        f"TM{m}{n}0", *_figures(patch, m, n), ports.maxima_deg(m), ports.nulls_deg(m), transmission
    )
