"""Units that were put down before their end, and the way back to them."""

from dataclasses import replace
from itertools import islice
from pathlib import Path

from tuner.errors import InputError
from tuner.records import Selection, Unit, open_records
from tuner.records.location import locate
from tuner.text import clean_name, shorten
from tuner.workflow.tuning.loop import Shift
from tuner.workflow.tuning.setup import InstrumentChoice, Setup

DEMO_STATION = "simulated bench"
_ROOM_FOR_DEMOS = 50


def open_units(database: str | None, most: int) -> list[Unit]:
    """The newest first, without those of demos. Looking creates no database."""
    if _has_no_records(database):
        return []
    with open_records(database, create=False) as records:
        found = records.newest_units(Selection(outcome="open", latest=True), limit=most + _ROOM_FOR_DEMOS)
    return list(islice((unit for unit in found if not _is_demo(unit)), most))


def resume_setup(
    database: str | None, serial: str, lot: str | None, instrument: InstrumentChoice, shift: Shift
) -> Setup:
    """With the unit's own job and lot."""
    unit = None
    if not _has_no_records(database):
        with open_records(database, create=False) as records:
            unit = records.find_unit(serial, lot)
    if unit is None:
        raise InputError(
            f'unit "{shorten(clean_name(serial))}" is not in the records; to start it, open its job'
        )
    if _is_demo(unit):
        raise InputError(
            f'unit "{unit.serial}" was simulated by a demo, and is gone with it; start a new demo'
        )
    shift = replace(shift, lot=unit.lot)
    return Setup(unit.job_text, database, instrument, shift, unit.serial, lot_run=bool(unit.lot), resume=True)


def _is_demo(unit: Unit) -> bool:
    return unit.simulated and unit.station == DEMO_STATION


def _has_no_records(database: str | None) -> bool:
    """A missing folder is left to be reported: it may be a share that is not mounted."""
    place = locate(database)
    try:
        return isinstance(place, Path) and not place.exists() and (not database or place.parent.is_dir())
    except OSError:
        return False
