"""The kinds of value that a job's keys take, and the base of its tables."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from tuner import units

_UNIT_SUFFIXES = ("_mm", "_hz", "_c", "_ppm_per_k", "_hz_per_v", "_v")

_WORD_KEYS = ("kind", "wave", "side", "soak")


def _key(attribute: str) -> str:
    return next((attribute.removesuffix(end) for end in _UNIT_SUFFIXES if attribute.endswith(end)), attribute)


def _with_unit(parse: Callable[[str], float]) -> BeforeValidator:
    return BeforeValidator(lambda value: parse(str(value)))


def _plain_number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def with_plain_words(keys: Any) -> Any:
    if not isinstance(keys, dict):
        return keys
    return keys | {key: keys[key].strip().lower() for key in _WORD_KEYS if isinstance(keys.get(key), str)}


def _two_ends(ends: Any) -> Any:
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise ValueError("must be a list of its two ends, as in [low, high]")
    return ends


def _rising(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] >= ends[1]:
        raise ValueError("must have its lower end first, and the two ends must differ")
    return ends


_End = TypeVar("_End")
Span = Annotated[tuple[_End, _End], BeforeValidator(_two_ends), AfterValidator(_rising)]
Length = Annotated[float, _with_unit(units.parse_length_mm), Field(ge=0, le=1e4)]
Size = Annotated[float, _with_unit(units.parse_length_mm), Field(gt=0, le=1e4)]
Offset = Annotated[float, _with_unit(units.parse_length_mm), Field(ge=-1e4, le=1e4)]
Frequency = Annotated[float, _with_unit(units.parse_frequency_hz), Field(gt=0)]
Shift = Annotated[float, _with_unit(units.parse_frequency_hz)]
Temperature = Annotated[float, _with_unit(units.parse_temperature_c)]
Drift = Annotated[float, _with_unit(lambda text: units.parse_quantity(text, units.DRIFT_PPM_PER_K))]
Share = Annotated[float, _with_unit(lambda text: units.parse_quantity(text, units.FRACTION))]
Voltage = Annotated[float, _with_unit(units.parse_voltage_v)]
Sensitivity = Annotated[
    float, _with_unit(lambda text: units.parse_quantity(text, units.SENSITIVITY_HZ_PER_V))
]
Loss = Annotated[float, _with_unit(lambda text: units.parse_quantity(text, units.LOSS_DB, "dB")), Field(gt=0)]
Number = Annotated[float, BeforeValidator(_plain_number)]
Positive = Annotated[Number, Field(gt=0)]
Permittivity = Annotated[Number, Field(ge=1, le=1e4)]
LossTangent = Annotated[Number, Field(ge=0, lt=1)]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", alias_generator=_key, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _words_in_any_case(cls, keys: Any) -> Any:
        return with_plain_words(keys)
