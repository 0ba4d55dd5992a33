"""What is checked before a unit is taken up: its serial number, its lot's name, and the lot's job."""

from collections.abc import Iterator
from typing import Any

from tuner.errors import InputError
from tuner.job import Job, parse_job
from tuner.job.quantities import Table
from tuner.job.serial_pattern import matches_whole
from tuner.records import Records
from tuner.records.unit import name_lot
from tuner.text import clean_name, shorten
from tuner.units import format_frequency

NOT_OF_SUBSTANCE = frozenset({"name", "instrument", "serial_pattern"})  # these tune nothing differently
_UNITS = {"_mm": " mm", "_c": " °C", "_ppm_per_k": " ppm/K", "_hz_per_v": " Hz/V", "_v": " V", "_db": " dB"}
_SHARES = ("shift", "usable", "seating")


def check_serial(job: Job, serial: str) -> None:
    name = clean_name(serial)
    if not name:
        raise InputError("the unit needs a serial number")
    if job.serial_pattern and not matches_whole(job.serial_pattern, name):
        raise InputError(
            f'"{shorten(name)}" is not a serial number of this job: it must match {job.serial_pattern}. '
            "Was another barcode scanned?"
        )


def doubts_on_opening(records: Records, job: Job, serial: str, lot: str) -> tuple[str, ...]:
    """What to ask before the unit is recorded. Once it is, its names and its job count as meant."""
    known = records.find_unit(serial, lot or None)
    if known:  # an open unit keeps its own job; one that has ended may be reworked under this one
        return () if known.outcome == "open" else tuple(_job_doubts(records, job, known.lot))
    return (
        *_serial_doubts(records, serial, lot),
        *_lot_doubts(records, lot),
        *_job_doubts(records, job, lot),
    )


def _serial_doubts(records: Records, serial: str, lot: str) -> Iterator[str]:
    serial, lot = clean_name(serial), clean_name(lot)
    others = [name for name in records.units_in_any_case(serial) if clean_name(name.serial) != serial]
    if others:
        other = min(others, key=lambda name: clean_name(name.lot) != lot)
        yield (
            f'Serial number "{serial}" differs only in case from "{other.serial}" in {name_lot(other.lot)}, '
            "and counts as another unit. Is Caps Lock on?"
        )


def _lot_doubts(records: Records, lot: str) -> Iterator[str]:
    lot = clean_name(lot)
    stored = [clean_name(name) for name in records.lots_in_any_case(lot)]
    if not lot or lot in stored:
        return
    if now := records.corrected_to(None, lot):  # a station may still be set to the old name
        yield f'Lot "{lot}" was corrected to {name_lot(now.lot)}; this unit starts the old name again.'
    elif stored:
        yield f'Lot "{lot}" differs only in case from lot "{stored[0]}", and counts as another lot.'


def _job_doubts(records: Records, job: Job, lot: str) -> Iterator[str]:
    running_text = records.running_job_text(lot) if clean_name(lot) else None
    if running_text is None:
        return
    opening = f'This job differs from the one that lot "{clean_name(lot)}" has been running'
    try:
        running = parse_job(running_text)
    except InputError:
        yield f"{opening}, which this version of drtune cannot read."
        return
    if differences := list(_differences(running, job)):
        yield f"{opening}: {'; '.join(differences)}."


def _differences(before: Table, now: Table, prefix: str = "") -> Iterator[str]:
    for name, field in (type(before).model_fields | type(now).model_fields).items():
        old, new = getattr(before, name, None), getattr(now, name, None)
        if old == new or (not prefix and name in NOT_OF_SUBSTANCE):
            continue
        key = prefix + (field.alias or name)
        if isinstance(old, Table) and isinstance(new, Table):
            yield from _differences(old, new, f"{key}.")
        else:
            yield f"{key} is {_worded(name, new)} (was {_worded(name, old)})"


def _worded(name: str, value: Any) -> str:
    if value is None or isinstance(value, Table):
        return "absent" if value is None else "given"
    if isinstance(value, tuple | list):
        return ", ".join(_worded(name, each) for each in value) or "empty"
    if not isinstance(value, float):
        return str(value).lower() if isinstance(value, bool) else str(value)
    if name in _SHARES:
        return f"{value * 1e6:.9g} ppm"
    if name.endswith("_hz"):
        number, unit = format_frequency(value, 12).split()
        return f"{float(number):.12g} {unit}"
    return f"{value:.12g}" + next((unit for end, unit in _UNITS.items() if name.endswith(end)), "")
