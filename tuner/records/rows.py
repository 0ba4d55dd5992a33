"""The tables that are exported: one row a reading, or one a unit, made while the units stream past."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from itertools import pairwise
from operator import attrgetter
from typing import Any

from tuner.data import Advice, Coupling, Drift, Reading
from tuner.records.unit import Step, Unit, name_lot

Row = dict[str, Any]


@dataclass(frozen=True)
class Table:
    noun: str  # what a row is
    columns: tuple[str, ...]
    rows: Iterable[Row]


_NESTED = {"coupling": Coupling, "drift": Drift}  # of an advice; each field of theirs is a column


def _by_release(kind: type[Reading | Advice], *last_names: str) -> list[list[str]]:
    """The fields up to each release's last, and then those that came since."""
    names = [each.name for each in fields(kind) if each.name not in ("trans_tech", *_NESTED)]
    ends = [0, *(names.index(name) + 1 for name in last_names), len(names)]
    return [names[start:stop] for start, stop in pairwise(ends)]


_READING, _MORE_READING, _NEW_READING = _by_release(Reading, "warnings", "like_previous_unit")
_ADVICE, _MORE_ADVICE, _NEW_ADVICE = _by_release(Advice, "warnings", "shim_mm")


def _of_reading(names: list[str]) -> dict[str, str]:
    return {name: f"reading.{name}" for name in names}


def _of_advice(names: list[str]) -> dict[str, str]:
    taken = _READING + _MORE_READING + _NEW_READING
    return {f"advice_{name}" if name in taken else name: f"advice.{name}" for name in names}


def _own(*names: str) -> dict[str, str]:
    return {name: name for name in names}


def _reader(attributes: Mapping[str, str]) -> Callable[[Unit | Step], Row]:
    read = attrgetter(*attributes.values())
    return lambda source: dict(zip(attributes, read(source), strict=True))


# Column: attribute. New columns go last, where they move no released one.
_NAMES = {"unit": "serial", **_own("lot", "attempt", "outcome")}
_JOB = {"job_name": "job_name"} | {
    name: f"limits.{name}" for name in ("target_hz", "tolerance_hz", "min_unloaded_q")
}
_BEFORE_STEP = _NAMES | {"outcome_marginal": "marginal", "simulated": "simulated"}
_STEP = {
    "step": "number",
    **_own("at", "voided"),
    **_of_reading(_READING),
    **_own("k_ghz_mm"),
    **_of_advice(_ADVICE),
    **_own("operator", "station", "instrument", "version", "voided_at", "voided_by", "void_reason"),
}
_AFTER_STEP = _JOB | _own("reworked", "note")
_MORE_STEP = _of_reading(_MORE_READING) | _of_advice(_MORE_ADVICE)
_NEW_STEP = _of_reading(_NEW_READING) | _of_advice(_NEW_ADVICE)
_PARTS = {f"{name}_{each.name}": (name, each.name) for name, kind in _NESTED.items() for each in fields(kind)}
READING_COLUMNS = (*_BEFORE_STEP, *_STEP, *_AFTER_STEP, *_MORE_STEP, "tuned_f0_hz", *_NEW_STEP, *_PARTS)

_STATE = _NAMES | _own("marginal", "simulated", "next_action", "instruction", "failure_reason")
_RESULT = ("f0_hz", "q_loaded", "q_unloaded", "beta", "source", "band_hz")
_SETTING = ("length_mm", "screw_mm", "screw_inferred", "glued", "shim_mm")
_HISTORY = _own("actions", "started_at", "finished_at", "note") | _JOB
_FINISH = _of_reading(["locked", "slide_mm", "voltage_v", "temperature_c"]) | _of_advice(
    ["corrected_f0_hz", "lock_shift_hz", "sensitivity_hz_per_v", "electrical_range_hz"]
)
_COUNTS = _own("slides", "locks", "soaks")
UNIT_COLUMNS = (
    *_STATE,
    *("error_hz", *_RESULT, *_SETTING, "nearest_mode_hz", "first_f0_hz", "first_f0_revised"),
    *("readings", "measured_at", "operator", "station", *_HISTORY, "closed_by", "corrections"),
    *(*_FINISH, *_PARTS, *_COUNTS, "screw_range_hz"),
)

_before_step, _step, _after_step, _more_step, _new_step, _state, _history, _finish = map(
    _reader, (_BEFORE_STEP, _STEP, _AFTER_STEP, _MORE_STEP, _NEW_STEP, _STATE, _HISTORY | _COUNTS, _FINISH)
)


def reading_table(units: Iterable[Unit]) -> Table:
    return Table("reading", READING_COLUMNS, (row for unit in units for row in reading_rows(unit)))


def unit_table(units: Iterable[Unit]) -> Table:
    return Table("unit", UNIT_COLUMNS, map(unit_row, units))


def reading_rows(unit: Unit) -> Iterator[Row]:
    before, after = _before_step(unit), _after_step(unit)
    for step in unit.steps:
        row = before | _step(step) | after | _more_step(step)
        for name in ("length_mm", "advice_length_mm", "estimated_length_mm"):
            row[name] = row[name] or None  # zero stands for unknown
        yield row | {"tuned_f0_hz": unit.as_believed(step).reading.f0_hz} | _new_step(step) | _parts(step)


def _parts(step: Step) -> Row:
    return {
        column: getattr(getattr(step.advice, name), part, None) for column, (name, part) in _PARTS.items()
    }


def unit_row(unit: Unit) -> Row:
    last, closure = unit.last_step, unit.closure
    row = dict.fromkeys(UNIT_COLUMNS) | _state(unit) | _history(unit)
    row |= {
        "readings": len(unit.valid_steps),
        "operator": (last or unit).operator,
        "station": (last or unit).station,
        "closed_by": closure.operator if closure else "",
        "corrections": tuple(
            f'was "{each.old_serial}" in {name_lot(each.old_lot)}: {each.reason}' for each in unit.corrections
        ),
    }
    if last:
        first = unit.valid_steps[0]
        first_hz, reading = unit.as_believed(first).reading.f0_hz, unit.as_believed(last).reading
        curve_hz = [unit.limits.target_hz + step.error_hz(unit.limits) for step in unit.tuning_curve]
        row |= _finish(last) | _parts(last)
        row |= {name: getattr(reading, name) for name in _RESULT + _SETTING} | {
            "f0_hz": reading.f0_hz if last.has_frequency else None,
            "error_hz": last.error_hz(unit.limits) if last.has_frequency else None,
            "screw_range_hz": (min(curve_hz), max(curve_hz)) if len(curve_hz) > 1 else (),
            "length_mm": reading.length_mm or None,
            "nearest_mode_hz": last.advice.nearest_mode_hz,
            "first_f0_hz": first_hz if first.has_frequency else None,
            "first_f0_revised": first_hz != first.reading.f0_hz,
            "measured_at": last.at,
        }
    return row
