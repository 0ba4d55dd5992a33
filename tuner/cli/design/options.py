"""The calculators' flags. Each is read with its unit and refused, by name, outside what can be real."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from tuner import units
from tuner.errors import InputError

_PREFIXES = {"": 1, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_INDUCTANCE = units.Dimension("inductance", "2.2 nH", {f"{key}h": each for key, each in _PREFIXES.items()})
_CAPACITANCE = units.Dimension("capacitance", "0.5 pF", {f"{key}f": each for key, each in _PREFIXES.items()})
# No milli or mega: units are read without regard to case, and mΩ is not MΩ.
_RESISTANCE = units.Dimension("resistance", "50 ohm", {"ohm": 1, "ohms": 1, "ω": 1, "kohm": 1e3, "kω": 1e3})
_ANGLE = units.Dimension("angle", "90 deg", {"deg": 1, "°": 1, "rad": 57.29577951308232})


def _option(metavar: str, read: Callable[[str], float], low: float, high: float, span: str) -> Any:
    """Gives a function from a flag's help (and any names) to its `typer.Option`."""

    def parse(text: str | float) -> float:
        try:
            value = read(text) if isinstance(text, str) else text  # a default arrives as a number
        except InputError as error:
            raise typer.BadParameter(str(error)) from error
        if not low <= value <= high:
            raise typer.BadParameter(f"{text!r} is not {span}")
        return value

    return lambda help, *names: typer.Option(*names, parser=parse, metavar=metavar, help=help)


def _with_unit(dimension: units.Dimension, default_unit: str | None = None) -> Callable[[str], float]:
    return lambda text: units.parse_quantity(text, dimension, default_unit)


def _plain(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{text!r} is not a plain number; write it like 9.8") from None


size = _option("LENGTH", units.parse_length_mm, 1e-3, 1e4, "from 1 um to 10 m")
size_or_zero = _option("LENGTH", units.parse_length_mm, 0, 1e4, "from 0 to 10 m")
frequency = _option("FREQUENCY", units.parse_frequency_hz, 1, 1e13, "from 1 Hz to 10 THz")
q_times_f = _option("FREQUENCY", units.parse_frequency_hz, 1e10, 1e17, "a ceramic's Q·f, such as 40000GHz")
permittivity = _option("NUMBER", _plain, 1, 1e4, "from 1 to 10000")
quality = _option("NUMBER", _plain, 1e-3, 1e9, "from 0.001 to 1e9")
ratio = _option("NUMBER", _plain, 1e-6, 1e6, "from 1e-6 to 1e6")
ohms = _option("OHMS", _with_unit(_RESISTANCE, "ohm"), 1e-6, 1e9, "from 1e-6 to 1e9 ohm")
arc = _option("DEGREES", _with_unit(_ANGLE, "deg"), 1, 360, "from 1 to 360 degrees")
phase = _option("DEGREES", _with_unit(_ANGLE, "deg"), 0, 3600, "from 0 to 3600 degrees")
_tangent = _option("NUMBER", _plain, 0, 0.5, "from 0 to 0.5")
_siemens = _option("S/M", _plain, 1e4, 1e12, "from 1e4 to 1e12 S/m")
_henries = _option("INDUCTANCE", _with_unit(_INDUCTANCE), 1e-16, 1e3, "from 0.1 fH to 1000 H")
_farads = _option("CAPACITANCE", _with_unit(_CAPACITANCE), 1e-18, 1e-1, "from 0.001 fF to 100 mF")

Frequency = Annotated[float | None, frequency("Such as 10GHz. What you leave out is calculated for it.")]
CeramicPermittivity = Annotated[float | None, permittivity("Relative permittivity of the ceramic.")]
Material = Annotated[str | None, typer.Option(metavar="NAME", help="A ceramic from `drtune materials`.")]
BoardPermittivity = Annotated[float, permittivity("Relative permittivity of the substrate.")]
Substrate = Annotated[float, size("Thickness of the substrate.")]
LossTangent = Annotated[float | None, _tangent("Of the substrate. Default: 0.001.")]
Conductivity = Annotated[float | None, _siemens("Of the metal. Default: copper, 5.8e7.")]
MetalThickness = Annotated[float | None, size_or_zero("Of the strip. Default: negligible.")]
StripWidth = Annotated[float | None, size("Width of the strip. Default: that of a 50 ohm line.")]
StripImpedance = Annotated[float | None, ohms("Impedance of the strip, in place of --width.")]
MeanRadius = Annotated[float | None, size("Mean radius, to the middle of the strip.")]
PortAngle = Annotated[float, arc("Between the two ports.")]
Inductance = Annotated[float | None, _henries("Such as 2.2nH.")]
Capacitance = Annotated[float | None, _farads("Such as 0.5pF.")]
UnloadedQ = Annotated[float | None, quality("Unloaded Q.")]
SweepFile = Annotated[Path | None, typer.Option("--file", metavar="SWEEP", help="A measured S21 sweep.")]
Force = Annotated[bool, typer.Option("--force", help="Let --save replace a file.")]
