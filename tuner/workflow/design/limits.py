"""What each argument of a calculator can be in a real resonator. Errors name the command line's flags."""

import re
from collections.abc import Callable
from functools import wraps
from numbers import Integral, Real
from typing import Literal, ParamSpec, TypeVar, get_args, get_origin

from tuner.errors import InputError

CylinderModel = Literal["solver", "kajfez", "trans-tech", "abe", "yee", "te010", "te011"]
USUAL_TOLERANCE = "100 ppm"

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# The first pattern that fits an argument's name gives its range.
_RANGES = {
    "bore_mm|metal_thickness_mm": (0, 1e4, "from 0 to 10 m"),
    ".*_mm": (1e-3, 1e4, "from 1 um to 10 m"),
    "qf_hz": (1e10, 1e17, "a ceramic's Q·f, such as 40000 GHz"),
    ".*_hz": (1, 1e13, "from 1 Hz to 10 THz"),
    ".*permittivity": (1, 1e4, "from 1 to 10000"),
    "q_.*": (1e-3, 1e9, "from 0.001 to 1e9"),
    "beta": (1e-6, 1e6, "from 1e-6 to 1e6"),
    ".*_ohm": (1e-6, 1e9, "from 1e-6 to 1e9 ohm"),
    "line_angle_deg": (0, 3600, "from 0 to 3600 degrees"),
    ".*_deg": (1, 360, "from 1 to 360 degrees"),
    "loss_tangent": (0, 0.5, "from 0 to 0.5"),
    "conductivity_s_per_m": (1e4, 1e12, "from 1e4 to 1e12 S/m"),
    "inductance_h": (1e-16, 1e3, "from 0.1 fH to 1000 H"),
    "capacitance_f": (1e-18, 1e-1, "from 0.001 fF to 100 mF"),
}
_UNIT = re.compile(r"_(mm|hz|ohm|deg|s_per_m|h|f)$")
_HIGHEST_MODE = 99


def checked(calculator: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Checks numbers by their argument's name, and words and mode numbers by its annotation."""

    @wraps(calculator)
    def run(*positional: Arguments.args, **named: Arguments.kwargs) -> Result:
        for name, value in named.items():
            if value is not None and name in calculator.__annotations__:
                _check(name, value, calculator.__annotations__[name])
        return calculator(*positional, **named)

    return run


def _check(name: str, value: object, annotation: object) -> None:
    flag, types = "--" + _UNIT.sub("", name).replace("_", "-"), (annotation, *get_args(annotation))
    words = [word for each in types if get_origin(each) is Literal for word in get_args(each)]
    if words and value not in words:
        raise InputError(f"{flag}: {value!r} is not one of {', '.join(words)}")
    if int in types and not (isinstance(value, Integral) and 1 <= int(value) <= _HIGHEST_MODE):
        raise InputError(f"{flag}: {value!r} is not a whole number from 1 to {_HIGHEST_MODE}")
    if annotation in (str, str | None) and not isinstance(value, str):
        raise InputError(f"{flag}: {value!r} is not text")
    if float in types:
        low, high, span = next(each for pattern, each in _RANGES.items() if re.fullmatch(pattern, name))
        if not isinstance(value, Real):
            raise InputError(f"{flag}: {value!r} is not a number")
        if not low <= float(value) <= high:
            raise InputError(f"{flag}: must be {span}")
