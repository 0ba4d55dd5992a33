"""One flat row a reading as CSV or JSON, and sweeps with their file names, while the units stream past."""

import csv
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields, replace
from datetime import datetime
from operator import attrgetter
from types import SimpleNamespace
from typing import Any

from tuner.data import Advice, Reading, Sweep
from tuner.records.output import file_stem
from tuner.records.store import Records
from tuner.records.unit import Step, Unit

Row = dict[str, Any]

_READING_NAMES = [each.name for each in fields(Reading)]
_ADVICE_NAMES = [each.name for each in fields(Advice) if each.name != "trans_tech"]

# Column: attribute. A script may rely on the names, not on their order.
_OF_UNIT = {
    "unit": "serial",
    "lot": "lot",
    "attempt": "attempt",
    "outcome": "outcome",
    "outcome_marginal": "marginal",
    "simulated": "simulated",
}
_OF_STEP = {
    "step": "number",
    "at": "at",
    "voided": "voided",
    **{name: f"reading.{name}" for name in _READING_NAMES},
    "k_ghz_mm": "k_ghz_mm",
    **{f"advice_{name}" if name in _READING_NAMES else name: f"advice.{name}" for name in _ADVICE_NAMES},
    **{
        name: name
        for name in ("operator", "station", "instrument", "version", "voided_at", "voided_by", "void_reason")
    },
}
_OF_JOB = {
    "job_name": "job_name",
    **{name: f"limits.{name}" for name in ("target_hz", "tolerance_hz", "min_unloaded_q")},
    "reworked": "reworked",
    "note": "note",
}
COLUMNS = (*_OF_UNIT, *_OF_STEP, *_OF_JOB)
_SWEEP_LABELS = ("unit", "lot", "attempt", "step", "at", "length_mm", "screw_mm", "voided", "simulated")

_read_unit: Callable[[Unit], tuple[Any, ...]] = attrgetter(*_OF_UNIT.values())
_read_step: Callable[[Step], tuple[Any, ...]] = attrgetter(*_OF_STEP.values())
_read_job: Callable[[Unit], tuple[Any, ...]] = attrgetter(*_OF_JOB.values())

# Where the list separator is a semicolon, a spreadsheet also starts cells inside our text.
_FORMULA_START = re.compile(r"""^(?=[\t\r]|\s*[=+\-@＝＋－＠])|(?<=[;\t\r\n])(?="?[=+\-@]|\s+=)""")


def rows(units: Iterable[Unit]) -> Iterator[Row]:
    for unit in units:
        before, after = _read_unit(unit), _read_job(unit)
        for step in unit.steps:
            yield dict(zip(COLUMNS, map(_plain, (*before, *_read_step(step), *after)), strict=True))


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value.isoformat(timespec="milliseconds") if isinstance(value, datetime) else value


def write_json(table: Iterable[Row], write: Callable[[str], object]) -> int:
    """One list, a row a line. Returns the number of rows."""
    count = 0
    write("[")
    for count, row in enumerate(table, 1):
        write(("\n" if count == 1 else ",\n") + json.dumps(row))
    write("\n]\n")
    return count


def write_csv(table: Iterable[Row], write: Callable[[str], object]) -> int:
    """RFC 4180; `write` must not translate line ends. Returns the number of rows."""
    writer = csv.writer(SimpleNamespace(write=write))
    writer.writerow(COLUMNS)
    count = 0
    for row in table:
        writer.writerow(map(_cell, row.values()))
        count += 1
    return count


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, tuple):
        value = " | ".join(value)
    return _FORMULA_START.sub("'", value) if value and isinstance(value, str) else value


def labelled_sweeps(records: Records, units: Iterable[Unit]) -> Iterator[tuple[str, Sweep]]:
    """Each sweep with a Touchstone file name. Its settings say which reading it was."""
    for unit in units:
        for step, row in zip(unit.steps, rows([unit]), strict=True):
            if not (found := records.load_sweep(step)):
                continue
            sweep = found[0]
            # The record's number keeps attempts apart, and "a1" from "A1" where case does not count.
            stem = f"{file_stem(f'{unit.id:06}', unit.lot, unit.serial)}_step{step.number:02}"
            flags = "_void" * step.voided + "_simulated" * unit.simulated
            suffix = ".s1p" if sweep.parameter == "S11" else ".s2p"
            labels = {name: row[name] for name in _SWEEP_LABELS}
            yield stem + flags + suffix, replace(sweep, settings={**sweep.settings, **labels})
