"""Quantities as people type and read them."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from tuner.errors import InputError
from tuner.text import shorten

_QUANTITY = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,3})?)\s*([^\d\s.,].*)?", re.IGNORECASE)
_DIGIT_GROUP_GAP = re.compile(r"(?<=\d) (?=\d{3}(?!\d))")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_MOVE = re.compile(
    r"(?P<way>in|out)\s*(?:(?P<turns>\d+(?:\.\d+)?)\s*t(?:urns?)?)?"
    r"\s*(?:(?P<degrees>\d+(?:\.\d+)?)\s*(?P<degree_sign>°|deg(?:rees?)?)?)?"
)
# Nobody means thousands of these, so "2,312 mm" is a decimal comma.
_NEVER_THOUSANDS = {"ghz", "thz", "mm", "cm", "m", "in", "inch", '"'}
_LONGEST_TEXT = 100
_MOST_TURNS = 1000
_HOTTEST_C = 2000


@dataclass(frozen=True)
class Dimension:
    name: str
    example: str
    factors: Mapping[str, float]  # lower-case unit to the unit in the Python name
    # Sizes outside these are absurd, and would overflow a formula. Callers check what is merely wrong.
    smallest: float = 1e-21  # zero is allowed
    largest: float = 1e12


_HERTZ = {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
FREQUENCY_HZ = Dimension(
    "frequency", "10.25 GHz", _HERTZ, 1e-6, 1e20
)  # Q·f is one too: cold sapphire's is 1e19
_RESONANCE_HZ = Dimension("frequency", "10.25 GHz", _HERTZ, 1, 1e13)
LENGTH_MM = Dimension(
    "length",
    "2.45 mm",
    {
        "um": 1e-3,
        "mm": 1,
        "cm": 10,
        "m": 1e3,
        "mil": 0.0254,
        "mils": 0.0254,
        "in": 25.4,
        "inch": 25.4,
        '"': 25.4,
    },
    smallest=1e-6,
    largest=1e7,
)
FRACTION = Dimension("fraction", "100 ppm", {"ppm": 1e-6, "%": 1e-2}, largest=100)
DRIFT_PPM_PER_K = Dimension(
    "temperature coefficient", "3 ppm/K", {"ppm/k": 1, "ppm/c": 1, "ppm/°c": 1}, largest=1e5
)
VOLTAGE_V = Dimension("voltage", "6 V", {"v": 1, "mv": 1e-3}, largest=1e4)
SENSITIVITY_HZ_PER_V = Dimension(
    "tuning sensitivity", "1.5 MHz/V", {f"{unit}/v": factor for unit, factor in _HERTZ.items()}
)
LOSS_DB = Dimension("loss", "6 dB", {"db": 1}, largest=200)
ANGLE_TURNS = Dimension("angle", "2 deg", {"deg": 1 / 360, "°": 1 / 360}, largest=1)
_TEMPERATURE = Dimension("temperature", "25 °C", {"c": 1, "°c": 1, "degc": 1, "f": 1, "°f": 1, "k": 1})


def _split(text: str, dimension: Dimension, default_unit: str | None) -> tuple[Decimal, str]:
    if len(text := text.strip()) > _LONGEST_TEXT:
        raise InputError(f'"{shorten(text, 20)}" is too long for a {dimension.name}: {len(text)} characters')
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").replace("μ", "u").strip()
    match = _QUANTITY.fullmatch(_DIGIT_GROUP_GAP.sub("", plain))
    if not match:
        raise InputError(f'"{text}" is not a {dimension.name}; write it like "{dimension.example}"')
    number, unit = match[1], (match[2] or default_unit or "").lower().replace(" ", "")
    if not unit:
        raise InputError(f'"{text}" has no unit; write it like "{dimension.example}"')
    if unit not in dimension.factors:
        raise InputError(f'"{text}" has no unit of {dimension.name}; write it like "{dimension.example}"')
    if _MAYBE_THOUSANDS.fullmatch(number) and unit not in _NEVER_THOUSANDS:
        whole, decimal = number.replace(",", ""), number.replace(",", ".")
        raise InputError(f'"{text}" could mean {whole} or {decimal}; write one of those')
    value = Decimal(number.replace(",", "."))
    size = float(abs(value) * Decimal(str(dimension.factors[unit])))
    if value and not dimension.smallest <= size <= dimension.largest:
        fault = "large" if size > dimension.largest else "small"
        raise InputError(
            f'"{text}" is too {fault} for a {dimension.name}; write it like "{dimension.example}"'
        )
    return value, unit


def parse_quantity(text: str, dimension: Dimension, default_unit: str | None = None) -> float:
    """Read `10,25 GHz` or `90 mil`. A bare number needs `default_unit`."""
    number, unit = _split(text, dimension, default_unit)
    return float(number * Decimal(str(dimension.factors[unit])))  # so that 10.2 GHz is exactly 10.2e9


def parse_frequency_hz(text: str, default_unit: str | None = None) -> float:
    return parse_quantity(text, FREQUENCY_HZ, default_unit)


def parse_resonance_hz(text: str, default_unit: str | None = None) -> float:
    """A frequency that an instrument might show."""
    return parse_quantity(text, _RESONANCE_HZ, default_unit)


def parse_length_mm(text: str, default_unit: str | None = None) -> float:
    return parse_quantity(text, LENGTH_MM, default_unit)


def parse_temperature_c(text: str, default_unit: str | None = None) -> float:
    number, unit = _split(text, _TEMPERATURE, default_unit)
    value = float(number)
    celsius = {"f": (value - 32) / 1.8, "k": value - 273.15}.get(unit[-1], value)
    if celsius < -273.15:
        raise InputError(f'"{text}" is below absolute zero')
    if celsius > _HOTTEST_C:
        raise InputError(f'"{text}" is too hot for any resonator')
    return celsius


def parse_voltage_v(text: str, default_unit: str | None = None) -> float:
    return parse_quantity(text, VOLTAGE_V, default_unit)


def format_frequency(frequency_hz: float, digits: int = 7, *, signed: bool = False) -> str:
    """`10.25000 GHz`, with `digits` significant digits."""
    size = abs(frequency_hz)
    scale, unit = next(
        ((scale, unit) for scale, unit in ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz")) if size >= scale),
        (1, "Hz"),
    )
    decimals = max(0, digits - len(str(int(size / scale))))
    return f"{frequency_hz / scale:{'+' if signed else ''}.{decimals}f} {unit}"


def format_length(length_mm: float) -> str:
    """A dimension, to the micrometre."""
    return f"{length_mm:.3f} mm"


def format_percent(share: float) -> str:
    """Only all is 100 %, and only none is 0 %."""
    percent = 100 * share if share in (0, 1) else min(max(100 * share, 0.1), 99.9)
    return f"{percent:.1f}".removesuffix(".0") + " %"


def format_turns(turns: float) -> str:
    """`1 turn 40°`, without the direction."""
    whole, degrees = divmod(round(abs(turns) * 360), 360)
    parts = [f"{whole} turn{'s' if whole > 1 else ''}"] if whole else []
    return " ".join([*parts, f"{degrees}°"] if degrees or not whole else parts)


def parse_move(text: str) -> float | None:
    """Turns inwards, from `in 1 turn 40°` or `out 0.5 turns`. None if the text names no direction."""
    words = text.strip().lower().replace(",", ".")
    if not words.startswith(("in", "out")):
        return None
    move = _MOVE.fullmatch(words) if len(words) <= _LONGEST_TEXT else None
    # A bare "in 2" could be turns or degrees.
    if not move or not (move["turns"] or move["degree_sign"]):
        raise InputError(f'"{shorten(text)}" is not a move; write it like "in 1 turn 40" or "out 90 deg"')
    turns = float(move["turns"] or 0) + float(move["degrees"] or 0) / 360
    if turns > _MOST_TURNS:
        raise InputError(f'"{text}" is more turns than any screw has')
    return turns if move["way"] == "in" else -turns
