"""The spread of a lot's coupling, lock shift, varactor figures and drift."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from statistics import median
from typing import NamedTuple

from tuner.records.finishing import COUPLING_NAMES, drift_source
from tuner.records.unit import Unit
from tuner.units import format_frequency


class Spread(NamedTuple):
    name: str
    units: int
    figures: tuple[str, ...]  # the least, the median and the most


_Form = Callable[[float], str]
_signed = partial(format_frequency, digits=3, signed=True)


def spreads(units: Sequence[Unit]) -> list[Spread]:
    values, forms = defaultdict(list), {}
    for name, value, form in (each for unit in units for each in _figures(unit)):
        if value is not None:
            values[name].append(value)
            forms[name] = form
    return [
        Spread(
            name, len(found), tuple(forms[name](pick(found)).replace("-", "−") for pick in (min, median, max))
        )
        for name, found in values.items()
    ]


def _figures(unit: Unit) -> Iterator[tuple[str, float | None, _Form]]:
    if not (last := unit.last_step):
        return
    advice = last.advice
    if coupling := advice.coupling:
        decibels = " (dB)" * (coupling.name == "insertion_loss")
        name = f"{COUPLING_NAMES[coupling.name]}{decibels}, window {coupling.low:g} to {coupling.high:g}"
        yield name, coupling.value, ("{:.0f}" if coupling.name == "loaded_q" else "{:.2f}").format
        yield "Slides", unit.slides, "{:g}".format
    if advice.lock_shift_hz is not None:
        yield "Lock shift", advice.lock_shift_hz, _signed
        yield "Times locked", unit.locks, "{:g}".format
    if not advice.electrical_range_hz:  # or it may be that of an end
        yield "Voltage", last.reading.voltage_v, "{:.2f} V".format
    yield "Sensitivity", advice.sensitivity_hz_per_v, lambda slope: f"{_signed(slope)}/V"
    if ends_hz := advice.electrical_range_hz:
        yield "Electrical range", max(ends_hz) - min(ends_hz), partial(format_frequency, digits=3)
    if drift := advice.drift:
        yield f"Drift, {drift_source(drift)}", drift.ppm_per_k, "{:+.2f} ppm/K".format
