"""The questions that the records answer. Each is one transaction, or one a page."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import sqlalchemy as sa

from tuner.data import Outcome, Reading, Resonance, Sweep
from tuner.errors import InputError
from tuner.records import codec, names
from tuner.records.database import Database
from tuner.records.loading import (
    ALL_UNITS,
    load_attempts,
    load_corrections,
    load_latest,
    load_unit,
    load_units,
)
from tuner.records.lots import LotState, load_lots
from tuner.records.names import UnitName
from tuner.records.schema import corrections, jobs, steps, sweeps, units
from tuner.records.statistics import LotSummary, summarise
from tuner.records.unit import Correction, Step, Unit, name_lot
from tuner.text import clean_name, fold_name

_PAGE_UNITS = 200
_LOTS_NAMED = 5


@dataclass(frozen=True)
class Selection:
    """Which attempts are wanted. None is any."""

    serial: str | None = None
    lot: str | None = None
    outcome: Outcome | None = None
    next_action: str | None = None
    containing: str = ""  # in the serial number or the lot, in any case
    latest: bool = False  # only each unit's last attempt


class RecordsReader:
    def __init__(self, database: Database) -> None:
        self._database = database
        self.description = database.description  # never holds a password

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    def find_unit(self, serial: str, lot: str | None = None) -> Unit | None:
        """The latest attempt. With no `lot`: the unit that has none, or else the only one of that number."""
        with self._database.reading() as connection:
            found = names.stored_units(connection, serial, lot)
            found = [name for name in found if not name.lot] or found
            if len(found) <= 1:
                return load_latest(connection, found[0]) if found else None
        lots = ", ".join(name_lot(name.lot) for name in found[:_LOTS_NAMED])
        more = " and more" if len(found) > _LOTS_NAMED else ""
        raise InputError(f'unit "{found[0].serial}" is in {lots}{more}; say which with --lot')

    def units_in_any_case(self, serial: str) -> list[UnitName]:
        """The units of every lot whose serial number is this one, or differs from it only in case."""
        with self._database.reading() as connection:
            return names.units_in_any_case(connection, serial)

    def lots_in_any_case(self, lot: str) -> list[str]:
        with self._database.reading() as connection:
            return names.lots_in_any_case(connection, lot)

    def running_job_text(self, lot: str) -> str | None:
        """The job of the lot's newest unit."""
        with self._database.reading() as connection:
            in_lot = units.c.lot == names.stored_lot(connection, lot)
            query = sa.select(jobs.c.job_text).join_from(units, jobs).where(in_lot)
            return _newest_text(connection, query)

    def measured_before(self, station: str, serial: str, lot: str) -> tuple[Unit, Step] | None:
        """The station's last valid reading of any other unit, in whatever lot and state, with that unit."""
        query = sa.select(steps.c.unit_id, steps.c.number).join(units)
        query = query.where(steps.c.station == station, steps.c.voided_at.is_(None))
        with self._database.reading() as connection:
            for name in names.stored_units(connection, serial, lot):
                query = query.where(sa.or_(units.c.serial != name.serial, units.c.lot != name.lot))
            if not (last := connection.execute(query.order_by(steps.c.at.desc()).limit(1)).first()):
                return None
            unit = load_unit(connection, last.unit_id)
        return unit, unit.steps[last.number - 1]

    def iter_units(self, *, serial: str | None = None, lot: str | None = None) -> Iterator[Unit]:
        """Every attempt of that unit or lot, oldest first."""
        return self.select_units(Selection(serial, lot))

    def select_units(self, selection: Selection) -> Iterator[Unit]:
        """Oldest first, a page at a time: a slow consumer holds no lock and no memory."""
        with self._database.reading() as connection:
            query = _selecting(connection, selection).order_by(units.c.id).limit(_PAGE_UNITS)
        last_id = 0
        while True:
            with self._database.reading() as connection:
                page = load_units(connection, query.where(units.c.id > last_id))
            yield from page
            if len(page) < _PAGE_UNITS:
                return
            last_id = page[-1].id

    def newest_units(self, selection: Selection, *, limit: int, before: Unit | None = None) -> list[Unit]:
        """One page, newest first. The next page is `before` the last unit of this one."""
        with self._database.reading() as connection:
            query = _selecting(connection, selection).order_by(units.c.id.desc()).limit(limit)
            return load_units(connection, query.where(units.c.id < before.id) if before else query)

    def units_by_id(self, ids: Sequence[int]) -> list[Unit]:
        with self._database.reading() as connection:
            return load_units(connection, ALL_UNITS.where(units.c.id.in_(ids)).order_by(units.c.id))

    def lots(self) -> list[LotState]:
        """The lot with the newest unit comes first."""
        with self._database.reading() as connection:
            return load_lots(connection)

    def corrections(self, lot: str) -> list[list[Correction]]:
        """Those within the lot, into it or out of it, oldest first. One of a whole lot is a list of many."""
        with self._database.reading() as connection:
            return load_corrections(connection, names.stored_lot(connection, lot))

    def corrected_to(self, serial: str | None, lot: str | None) -> UnitName | None:
        """Today's name of the unit that was last corrected from these names. None is any."""
        old = {corrections.c.old_serial: serial, corrections.c.old_lot: lot}
        had_them = [column == clean_name(name) for column, name in old.items() if name is not None]
        query = sa.select(units.c.serial, units.c.lot).join(corrections).where(*had_them)
        with self._database.reading() as connection:
            row = connection.execute(query.order_by(corrections.c.id.desc()).limit(1)).first()
        return UnitName(*row) if row else None

    def failure_reasons(self, lot: str) -> dict[str, int]:
        """How many attempts ended as failures for each reason, the most first. Case makes no other reason."""
        spellings: dict[str, str] = {}
        reasons = (unit.failure_reason for unit in self.select_units(Selection(lot=lot, outcome="fail")))
        counts = Counter(spellings.setdefault(reason.casefold(), reason) for reason in reasons)
        return dict(counts.most_common())

    def finished_readings(
        self, job_key: str, *, lot: str, simulated: bool, limit: int = 30
    ) -> list[list[Reading]]:
        """The valid readings of the job's passed and failed units in that lot, newest first."""
        query = ALL_UNITS.where(
            units.c.job_key == job_key,
            units.c.simulated == simulated,
            units.c.finished_at.is_not(None),
            units.c.outcome.in_(("pass", "fail")),
            units.c.error_hz.is_not(None),  # it has a reading
            ~units.c.reworked,  # one puck teaches once
        ).order_by(units.c.finished_at.desc(), units.c.id.desc())
        with self._database.reading() as connection:
            query = query.where(units.c.lot == names.stored_lot(connection, lot))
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
            return _newest_text(connection, sa.select(units.c.lot))

    def lot_summary(self, lot: str) -> LotSummary:
        with self._database.reading() as connection:
            lot = names.stored_lot(connection, lot)
            attempts = load_attempts(connection, lot)
        return summarise(lot, attempts)


def _newest_text(connection: sa.Connection, query: sa.Select[Any]) -> str | None:
    text: str | None = connection.scalar(query.order_by(units.c.id.desc()).limit(1))
    return text


def _selecting(connection: sa.Connection, selection: Selection) -> sa.Select[Any]:
    column, wanted = units.c, []
    if selection.serial is not None:
        found = names.stored_units(connection, selection.serial, selection.lot)
        wanted.append(column.folded_serial == fold_name(selection.serial))  # for the index
        wanted.append(sa.tuple_(column.serial, column.lot).in_(found))
    elif selection.lot is not None:
        wanted.append(column.lot == names.stored_lot(connection, selection.lot))
    if selection.outcome:
        wanted.append(column.outcome == selection.outcome)
    if selection.next_action:
        wanted += [column.outcome == "open", column.next_action == selection.next_action]
    if part := fold_name(selection.containing):
        searched = (column.folded_serial, column.folded_lot)
        wanted.append(sa.or_(*(each.contains(part, autoescape=True) for each in searched)))
    if selection.latest:
        wanted.append(~column.reworked)
    return ALL_UNITS.where(*wanted)
