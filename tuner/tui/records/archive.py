"""The records as a screen uses them: every call runs off the UI thread."""

import asyncio
import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from tuner.errors import Cancelled
from tuner.records import Records, Selection, Unit, open_records
from tuner.records.output import table_format
from tuner.records.rows import reading_table, unit_table
from tuner.workflow.tuning.paperwork import write_export, write_report
from tuner.workflow.tuning.wording import counted

Answer = TypeVar("Answer")


class Archive:
    def __init__(self, database: str | None) -> None:
        self._database = database
        self._records: Records | None = None
        self._opening = threading.Lock()
        self.stop_export = threading.Event()
        self.exporting = False
        self._exported_units = 0

    async def ask(self, question: Callable[[Records], Answer]) -> Answer:
        return await asyncio.to_thread(lambda: question(self._opened()))

    async def report(self, serial: str | None, lot: str) -> str:
        written = await self.ask(lambda records: write_report(records, serial, lot))
        return f"Wrote {written.path.absolute()}"

    async def export(self, selection: Selection, path: Path) -> str:
        """One unit gives a row a reading; several, a row each."""
        self.stop_export.clear()
        self._exported_units = 0
        tabulate = unit_table if selection.serial is None else reading_table

        def save(records: Records) -> int:
            table = tabulate(self._watched(records.select_units(selection)))
            return write_export(records, table, path, table_format(path) or "csv")

        self.exporting = True
        try:
            count = await self.ask(save)
        finally:
            self.exporting = False
        return f"Wrote {count} row{'s' * (count != 1)} to {path.absolute()}"

    def export_progress(self) -> str:
        return f"Exporting: {counted(self._exported_units, 'unit')} · Esc stops"

    def _watched(self, units: Iterable[Unit]) -> Iterator[Unit]:
        for unit in units:
            if self.stop_export.is_set():
                raise Cancelled("the export was stopped, and no file was written")
            self._exported_units += 1
            yield unit

    def _opened(self) -> Records:
        with self._opening:
            self._records = self._records or open_records(self._database, create=False)
            return self._records
