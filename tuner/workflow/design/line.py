"""A microstrip line resonator."""

from dataclasses import dataclass
from typing import Literal, get_args

from tuner.physics.microstrip import line
from tuner.physics.microstrip.line import EndModel, Pattern
from tuner.physics.microstrip.strip import Board, Quality, Strip
from tuner.workflow.design.board import check_sizes, size_bounds_mm, strip_warnings
from tuner.workflow.design.unknowns import complete, outside


@dataclass(frozen=True)
class Connection:
    """How the line is used, seen from the end that is fed."""

    wave: Literal["half", "quarter"] = "half"
    resonance: Literal["series", "parallel"] | None = None  # None: whichever an open far end gives
    direct_feed: bool = False  # else through a gap, which leaves the fed end open
    order: int = 1

    @property
    def far_end_open(self) -> bool:
        return self.resonance is None or (self.resonance == "series") == (self.wave == "quarter")

    @property
    def series(self) -> bool:
        return self.far_end_open == (self.wave == "quarter")

    @property
    def pattern(self) -> Pattern:
        fed_end_open = not self.series and not self.direct_feed
        return Pattern(2 * self.order - (self.wave == "quarter"), self.far_end_open + fed_end_open)


@dataclass(frozen=True)
class EndEffect:
    model: EndModel
    extension_mm: float  # Δl of one open end
    capacitance_f: float
    f0_hz: float


@dataclass(frozen=True)
class LineDesign:
    f0_hz: float
    model: EndModel
    solved_for: str
    length_mm: float
    width_mm: float
    board: Board
    resonance: Literal["series", "parallel"]
    quarter_waves: int
    far_end: Literal["open", "shorted"]
    open_ends: int
    impedance_ohm: float
    effective_permittivity: float
    wavelength_mm: float
    end_effects: tuple[EndEffect, ...]
    quality: Quality
    resistance_ohm: float
    warnings: tuple[str, ...]


def design_line(
    strip: Strip, length_mm: float | None, frequency_hz: float | None, use: Connection, model: EndModel
) -> LineDesign:
    check_sizes(strip.board, length=length_mm)
    pattern = use.pattern
    values, solved_for = complete(
        {"length": length_mm},
        frequency_hz,
        lambda trial: line.frequency_hz(strip, trial["length"], pattern, model),
        lambda _: size_bounds_mm(strip.board),
    )
    length_mm = values["length"]
    f0_hz = frequency_hz or line.frequency_hz(strip, length_mm, pattern, model)
    quality = line.quality(strip, f0_hz, pattern)
    end_effects = [_end_effect(strip, length_mm, pattern, each) for each in get_args(EndModel)]
    end_warnings = _end_warnings(strip, length_mm, model) if pattern.open_ends else []
    return LineDesign(
        f0_hz=f0_hz,
        model=model,
        solved_for=solved_for,
        length_mm=length_mm,
        width_mm=strip.width_mm,
        board=strip.board,
        resonance="series" if use.series else "parallel",
        quarter_waves=pattern.quarter_waves,
        far_end="open" if use.far_end_open else "shorted",
        open_ends=pattern.open_ends,
        impedance_ohm=strip.impedance_ohm,
        effective_permittivity=strip.effective_permittivity(f0_hz),
        wavelength_mm=strip.wavelength_mm(f0_hz),
        end_effects=tuple(end_effects) if pattern.open_ends else (),
        quality=quality,
        resistance_ohm=line.resonant_resistance_ohm(strip, pattern, quality.q_unloaded, series=use.series),
        warnings=(*strip_warnings(strip, f0_hz), *end_warnings),
    )


def hammerstad_warnings(strip: Strip) -> list[str]:
    formula = "Hammerstad's end extension"
    return [
        *outside("w/h", strip.width_mm / strip.board.substrate_mm, (0.2, 100), formula),
        *outside("εr", strip.board.permittivity, (2, 50), formula),
    ]


def _end_warnings(strip: Strip, length_mm: float, model: EndModel) -> list[str]:
    if model == "hammerstad":
        return hammerstad_warnings(strip)
    shape = 2 * length_mm / strip.board.substrate_mm
    return outside("2l/h", shape, (2, 100), "Wolff and Knoppik's end capacitance")


def _end_effect(strip: Strip, length_mm: float, pattern: Pattern, model: EndModel) -> EndEffect:
    extension_mm = line.extension_mm(strip, length_mm, model)
    f0_hz = line.frequency_hz(strip, length_mm, pattern, model)
    return EndEffect(model, extension_mm, extension_mm * strip.capacitance_f_per_mm, f0_hz)
