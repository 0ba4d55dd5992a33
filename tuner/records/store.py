"""The records of a bench. Each method is one transaction: when it returns, the change is on disk."""

import hashlib
import math
import os
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any, Self, get_args

import sqlalchemy as sa

from tuner.data import Advice, Reading, Resonance, Sweep
from tuner.errors import InputError
from tuner.records import codec
from tuner.records.database import Database
from tuner.records.errors import StaleUnit, UnitExists
from tuner.records.loading import ALL_UNITS, load_attempts, load_unit, load_units
from tuner.records.location import locate
from tuner.records.schema import closures, jobs, steps, sweeps, units
from tuner.records.statistics import LotSummary, summarise
from tuner.records.unit import ClosedAs, Limits, Step, Unit, clean_name, name_lot
from tuner.version import __version__

_PAGE_UNITS = 200
_LOTS_NAMED = 5


def open_records(
    location: str | os.PathLike[str] | None, *, create: bool = True, timeout_s: float = 20.0
) -> "Records":
    """Open an SQLite file or a PostgreSQL URL; None is a file in the user's data folder.

    `timeout_s` bounds each wait for a lock or a server.
    """
    return Records(Database(locate(location), create=create, timeout_s=timeout_s))


class Records:
    """May be used from several threads, and used again after any error."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.description = database.description  # never holds a password

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    def start_unit(
        self,
        serial: str,
        *,
        lot: str = "",
        job_name: str,
        job_text: str,
        job_key: str,
        limits: Limits,
        operator: str = "",
        station: str = "",
        simulated: bool = False,
        rework: bool = False,
    ) -> Unit:
        """Start an attempt. A serial number that the lot has already needs `rework`."""
        serial, lot = clean_name(serial, "serial number"), clean_name(lot, "lot")
        if not serial:
            raise InputError("the serial number is empty")
        with self._database.writing() as connection:
            earlier = _latest(connection, serial, lot)
            if earlier and not rework:
                raise UnitExists(f'{name_lot(lot)} has a unit "{serial}" already; resume it or rework it')
            if earlier:
                _supersede(connection, earlier, operator)
            row = {
                "serial": serial,
                "lot": lot,
                "attempt": earlier.attempt + 1 if earlier else 1,
                "job_digest": _keep_job(connection, job_text),
                "job_name": job_name,
                "job_key": job_key,
                **vars(limits),
                "version": __version__,
                "operator": operator,
                "station": station,
                "simulated": simulated,
                "started_at": datetime.now(UTC),
            }
            key: Any = connection.execute(units.insert(), row | _UNTOUCHED).inserted_primary_key
            return load_unit(connection, key.id)

    def add_step(
        self,
        unit: Unit,
        reading: Reading,
        advice: Advice,
        *,
        sweep: Sweep | None = None,
        resonance: Resonance | None = None,
        operator: str = "",
        station: str = "",
    ) -> Unit:
        """Record a reading with its advice and sweep. The advice sets the outcome, also of a closed unit."""
        if not all(map(math.isfinite, (reading.length_mm, reading.screw_mm, reading.f0_hz))):
            raise InputError("a reading's length, screw position and frequency must be finite numbers")
        key = {"unit_id": unit.id, "number": len(unit.steps) + 1}
        step = {
            "reading": codec.dump(reading),
            "advice": codec.dump(advice),
            "resonance": codec.dump(resonance) if resonance else None,
            "instrument": sweep.origin if sweep else "",
            "at": datetime.now(UTC),
            "operator": operator,
            "station": station,
            "version": __version__,
            "voided_by": "",
            "void_reason": "",
        }
        trace = codec.dump_sweep(sweep, resonance) if sweep else None
        with self._database.writing() as connection:
            _claim(connection, unit)
            connection.execute(steps.insert(), key | step)
            if trace:
                connection.execute(sweeps.insert(), key | trace)
            return _settle(connection, unit)

    def void_step(self, unit: Unit, number: int, reason: str, *, operator: str = "") -> Unit:
        """Strike a reading out. The outcome follows the last valid step, unless a person closed the unit."""
        if not 1 <= number <= len(unit.steps):
            raise InputError(f'unit "{unit.serial}" has no reading {number}; it has {len(unit.steps)}')
        if unit.steps[number - 1].voided:
            raise InputError(f'reading {number} of unit "{unit.serial}" is void already')
        with self._database.writing() as connection:
            _claim(connection, unit)
            connection.execute(
                steps.update().where(steps.c.unit_id == unit.id, steps.c.number == number),
                {"voided_at": datetime.now(UTC), "voided_by": operator, "void_reason": reason},
            )
            return _settle(connection, unit)

    def close_unit(self, unit: Unit, outcome: ClosedAs, note: str = "", *, operator: str = "") -> Unit:
        """End a unit by hand. Only a reading can make it pass."""
        if outcome not in get_args(ClosedAs):
            raise InputError(f'a unit is closed as fail, error or aborted, not as "{outcome}"')
        with self._database.writing() as connection:
            _claim(connection, unit)
            _add_closure(connection, unit, outcome, note, operator)
            return _settle(connection, unit)

    def find_unit(self, serial: str, lot: str | None = None) -> Unit | None:
        """The latest attempt. With no `lot`, the serial number must be in one lot only."""
        serial = clean_name(serial, "serial number")
        with self._database.reading() as connection:
            if lot is not None:
                return _latest(connection, serial, clean_name(lot, "lot"))
            query = ALL_UNITS.where(units.c.serial == serial, ~units.c.reworked).order_by(units.c.lot)
            found = load_units(connection, query.limit(_LOTS_NAMED + 1))
        if len(found) > 1:
            lots = ", ".join(name_lot(unit.lot) for unit in found[:_LOTS_NAMED])
            more = " and more" if len(found) > _LOTS_NAMED else ""
            raise InputError(f'unit "{serial}" is in {lots}{more}; say which with --lot')
        return found[0] if found else None

    def iter_units(self, *, serial: str | None = None, lot: str | None = None) -> Iterator[Unit]:
        """Every attempt, oldest first, a page at a time: a slow consumer holds no lock and no memory."""
        query = ALL_UNITS.order_by(units.c.id).limit(_PAGE_UNITS)
        if serial is not None:
            query = query.where(units.c.serial == clean_name(serial, "serial number"))
        if lot is not None:
            query = query.where(units.c.lot == clean_name(lot, "lot"))
        last_id = 0
        while True:
            with self._database.reading() as connection:
                page = load_units(connection, query.where(units.c.id > last_id))
            yield from page
            if len(page) < _PAGE_UNITS:
                return
            last_id = page[-1].id

    def finished_readings(
        self, job_key: str, *, lot: str, simulated: bool, limit: int = 30
    ) -> list[list[Reading]]:
        """The valid readings of the job's passed and failed units in that lot, newest first."""
        query = ALL_UNITS.where(
            units.c.job_key == job_key,
            units.c.simulated == simulated,
            units.c.lot == clean_name(lot, "lot"),
            units.c.finished_at.is_not(None),
            units.c.outcome.in_(("pass", "fail")),
            units.c.error_hz.is_not(None),  # it has a reading
            ~units.c.reworked,  # one puck teaches once
        ).order_by(units.c.finished_at.desc(), units.c.id.desc())
        with self._database.reading() as connection:
            return [unit.readings for unit in load_units(connection, query.limit(limit))]

    def load_sweep(self, step: Step) -> tuple[Sweep, Resonance | None] | None:
        """The step's sweep and its fit with the curve; None for a reading that had no sweep."""
        query = sweeps.select().where(sweeps.c.unit_id == step.unit_id, sweeps.c.number == step.number)
        with self._database.reading() as connection:
            row = connection.execute(query).first()
            return codec.load_sweep(row, step.resonance) if row else None

    def latest_lot(self) -> str | None:
        """The lot of the unit that was started last."""
        with self._database.reading() as connection:
            return connection.scalar(sa.select(units.c.lot).order_by(units.c.id.desc()).limit(1))

    def lot_summary(self, lot: str) -> LotSummary:
        lot = clean_name(lot, "lot")
        with self._database.reading() as connection:
            attempts = load_attempts(connection, lot)
        return summarise(lot, attempts)


_UNTOUCHED = {
    "reworked": False,
    "revision": 0,
    "outcome": "open",
    "marginal": False,
    "has_failed": False,
    "actions": 0,
}


def _latest(connection: sa.Connection, serial: str, lot: str) -> Unit | None:
    query = ALL_UNITS.where(units.c.serial == serial, units.c.lot == lot).order_by(units.c.attempt.desc())
    return next(iter(load_units(connection, query.limit(1))), None)


def _keep_job(connection: sa.Connection, job_text: str) -> str:
    digest = hashlib.sha256(job_text.encode(errors="replace")).hexdigest()
    if not connection.scalar(sa.select(jobs.c.digest).where(jobs.c.digest == digest)):
        connection.execute(jobs.insert(), {"digest": digest, "job_text": job_text})
    return digest


def _claim(connection: sa.Connection, unit: Unit) -> None:
    """Refuse a change made from an old copy of the unit: its advice did not know every reading."""
    unchanged = (units.c.id == unit.id, units.c.revision == unit.revision, ~units.c.reworked)
    if not connection.execute(units.update().where(*unchanged), {"revision": unit.revision + 1}).rowcount:
        raise StaleUnit(
            f'unit "{unit.serial}" was changed or reworked elsewhere meanwhile, so this was not recorded. '
            "Take the unit up again"
        )


def _add_closure(connection: sa.Connection, unit: Unit, outcome: ClosedAs, note: str, operator: str) -> None:
    key = {"unit_id": unit.id, "number": len(unit.closures) + 1, "after_step": len(unit.steps)}
    ending = {"outcome": outcome, "note": note, "at": datetime.now(UTC), "operator": operator}
    connection.execute(closures.insert(), key | ending)


def _supersede(connection: sa.Connection, unit: Unit, operator: str) -> None:
    if unit.outcome == "open":
        _add_closure(connection, unit, "aborted", "Left unfinished for a rework", operator)
        _settle(connection, unit)
    connection.execute(units.update().where(units.c.id == unit.id), {"reworked": True})


def _settle(connection: sa.Connection, before: Unit) -> Unit:
    """Load the unit as it now stands, and store its result."""
    unit = load_unit(connection, before.id)
    last = unit.last_step
    result = {
        "outcome": unit.outcome,
        "marginal": unit.marginal,
        "has_failed": unit.has_failed,
        "actions": unit.actions,
        "error_hz": last.error_hz(unit.limits) if last else None,
        "q_unloaded": last.reading.q_unloaded if last else None,
        "finished_at": unit.finished_at,
    }
    connection.execute(units.update().where(units.c.id == unit.id), result)
    return unit
