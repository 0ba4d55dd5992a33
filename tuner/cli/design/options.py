"""The calculators' flags. Each is read with its unit; the calculators check its range."""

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


def _option(metavar: str, read: Callable[[str], float]) -> Any:
    """Gives a function from a flag's help (and any names) to its `typer.Option`."""

    def parse(text: str | float) -> float:
        try:
            return read(text) if isinstance(text, str) else text  # a default arrives as a number
        except InputError as error:
            raise typer.BadParameter(str(error)) from error

    return lambda help, *names: typer.Option(*names, parser=parse, metavar=metavar, help=help)


def _with_unit(dimension: units.Dimension, default_unit: str | None = None) -> Callable[[str], float]:
    return lambda text: units.parse_quantity(text, dimension, default_unit)


def _plain(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{text!r} is not a plain number; write it like 9.8") from None


size = _option("LENGTH", units.parse_length_mm)
frequency = _option("FREQUENCY", units.parse_frequency_hz)
plain = _option("NUMBER", _plain)
ohms = _option("OHMS", _with_unit(_RESISTANCE, "ohm"))
angle = _option("DEGREES", _with_unit(_ANGLE, "deg"))
_siemens = _option("S/M", _plain)
_henries = _option("INDUCTANCE", _with_unit(_INDUCTANCE))
_farads = _option("CAPACITANCE", _with_unit(_CAPACITANCE))

Frequency = Annotated[float | None, frequency("Such as 10GHz. What you leave out is calculated for it.")]
CeramicPermittivity = Annotated[float | None, plain("Relative permittivity of the ceramic.")]
Material = Annotated[str | None, typer.Option(metavar="NAME", help="A ceramic from `drtune materials`.")]
BoardPermittivity = Annotated[float, plain("Relative permittivity of the substrate.")]
Substrate = Annotated[float, size("Thickness of the substrate.")]
LossTangent = Annotated[float | None, plain("Of the substrate. Default: 0.001.")]
Conductivity = Annotated[float | None, _siemens("Of the metal. Default: copper, 5.8e7.")]
MetalThickness = Annotated[float | None, size("Of the strip. Default: negligible.")]
StripWidth = Annotated[float | None, size("Width of the strip. Default: that of a 50 ohm line.")]
StripImpedance = Annotated[float | None, ohms("Impedance of the strip, in place of --width.")]
MeanRadius = Annotated[float | None, size("Mean radius, to the middle of the strip.")]
PortAngle = Annotated[float, angle("Between the two ports.")]
Inductance = Annotated[float | None, _henries("Such as 2.2nH.")]
Capacitance = Annotated[float | None, _farads("Such as 0.5pF.")]
UnloadedQ = Annotated[float | None, plain("Unloaded Q.")]
SweepFile = Annotated[Path | None, typer.Option("--file", metavar="SWEEP", help="A measured S21 sweep.")]
Force = Annotated[bool, typer.Option("--force", help="Let --save replace a file.")]
