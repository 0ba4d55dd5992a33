"""Everything a front must decide before the loop can run."""

import getpass
import platform
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from secrets import token_hex
from typing import TYPE_CHECKING

from tuner.errors import InputError
from tuner.job import Job, parse_job
from tuner.job.loading import read_job_text
from tuner.job.schema import Instrument
from tuner.records import open_records
from tuner.workflow.measuring.sweeper import SweepOptions
from tuner.workflow.tuning.loop import Shift, TuningLoop
from tuner.workflow.tuning.simulated_operator import SimulatedOperator

if TYPE_CHECKING:
    from tuner.workflow.measuring.meter import Meter
    from tuner.workflow.measuring.voltmeter import Voltmeter


@dataclass(frozen=True)
class InstrumentChoice:
    """What the user chose outside the job file; it overrides the job's [instrument]."""

    resource: str | None = None
    family: str | None = None
    visa_library: object = "@py"
    thru_path: Path | None = None
    voltmeter_resource: str | None = None

    def meter(self, settings: Instrument) -> "Meter | None":
        from tuner.sweeps import read_sweep
        from tuner.workflow.measuring.meter import Connection, Meter

        resource = self.resource or settings.resource
        if not resource:
            return None
        # The job's family describes the job's own analyser, not one named in its place.
        family = self.family or (settings.family if resource == settings.resource else None)
        thru = read_sweep(self.thru_path, parameter="S21") if self.thru_path else None
        options = SweepOptions(
            settings.if_bandwidth_hz, settings.power_dbm, settings.thru_db, thru, prescaler=settings.prescaler
        )
        connection = Connection(resource, family, self.visa_library)
        return Meter(connection, options, settings.start_hz, settings.stop_hz)

    def voltmeter(self, job: Job) -> "Voltmeter | None":
        if not (resource := self.voltmeter_resource or job.instrument.voltmeter):
            return None
        from tuner.workflow.measuring.meter import Connection
        from tuner.workflow.measuring.voltmeter import Voltmeter

        if job.varactor is None:
            raise InputError("a voltmeter is named, but the job has no [varactor] table; add one")
        if resource == (self.resource or job.instrument.resource):
            raise InputError(f"{resource} is named both as the voltmeter and for the frequency")
        return Voltmeter(Connection(resource, visa_library=self.visa_library))


@dataclass(frozen=True)
class Setup:
    job_text: str
    database: str | None = field(default=None, repr=False)  # a URL may hold a password
    instrument: InstrumentChoice = field(default_factory=InstrumentChoice)
    shift: Shift = field(default_factory=Shift)
    serial: str | None = None  # None: the operator scans one
    simulated_operator: SimulatedOperator | None = None
    lot_run: bool = False
    resume: bool = False  # the operator picked `serial` from the records, to go on with it


def checked_job_text(path: Path) -> str:
    text = read_job_text(path)
    parse_job(text, str(path))
    return text


def local_shift(lot: str | None, operator: str | None, station: str | None) -> Shift:
    """The login and the computer's name stand in for what is not given."""
    try:
        login = getpass.getuser()
    except (OSError, KeyError, ImportError):
        login = ""
    return Shift((lot or "").strip(), operator or login, station or platform.node())


def unique_name(prefix: str) -> str:
    return f"{prefix}-{datetime.now():%Y%m%d-%H%M}-{token_hex(2)}"


def bench_setup(
    job_path: Path,
    database: str | None,
    instrument: InstrumentChoice,
    shift: Shift,
    serial: str | None = None,
) -> Setup:
    """With a lot, the operator scans serial numbers; without, the unit gets a name of its own."""
    serial = serial or (None if shift.lot else unique_name("bench"))
    return Setup(checked_job_text(job_path), database, instrument, shift, serial, lot_run=bool(shift.lot))


@contextmanager
def open_loop(setup: Setup, *, with_meter: bool = True, with_voltmeter: bool = True) -> Iterator[TuningLoop]:
    """On every way out, the instruments get their settings back."""
    job = parse_job(setup.job_text)
    meter = setup.instrument.meter(job.instrument) if with_meter else None
    voltmeter = setup.instrument.voltmeter(job) if with_voltmeter else None
    with ExitStack() as stack:
        records = stack.enter_context(open_records(setup.database))
        meter, voltmeter = meter and stack.enter_context(meter), voltmeter and stack.enter_context(voltmeter)
        yield TuningLoop(setup.job_text, records, meter, setup.shift, voltmeter)


@contextmanager
def open_stored_unit(database: str | None, serial: str, shift: Shift) -> Iterator[TuningLoop]:
    """The loop on a recorded unit, with the job it keeps and no instrument."""
    with open_records(database, create=False) as records:
        unit = records.find_unit(serial.strip(), shift.lot or None)
        if unit is None:
            raise InputError(f'unit "{serial}" is not in {records.description}')
        loop = TuningLoop(unit.job_text, records, None, shift)
        loop.take_up(serial)
        yield loop
