"""`drtune bench`, and the way into the terminal app."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tuner.cli import options
from tuner.cli.common import Database, tell
from tuner.errors import InputError

if TYPE_CHECKING:
    from tuner.tui.launcher import Launcher
    from tuner.workflow.tuning.setup import Setup

_LOG_FILE = Path("drtune.log")


def bench(
    job: options.JobFile,
    resource: options.Resource = None,
    voltmeter: options.Voltmeter = None,
    unit: Annotated[str | None, typer.Option(metavar="ID", help="The unit to start or take up.")] = None,
    lot: options.Lot = None,
    operator: options.Operator = None,
    station: options.Station = None,
    family: options.Family = None,
    thru_file: options.ThruFile = None,
    visa_library: options.VisaLibrary = "@py",
    auto_record: Annotated[
        bool, typer.Option("--auto-record", help="Record a turn by itself, once the needle rests on green.")
    ] = False,
    db: Database = None,
    verbose: options.Verbose = False,
) -> None:
    """Tune on a real analyser. With --lot, trim a lot in production."""
    from tuner.workflow.tuning.recent_jobs import remember_job
    from tuner.workflow.tuning.setup import InstrumentChoice, bench_setup, local_shift

    instrument = InstrumentChoice(resource, family, visa_library, thru_file, voltmeter)
    setup = bench_setup(job, db, instrument, local_shift(lot, operator, station), unit)
    remember_job(job)
    open_app(setup, verbose, auto_record=auto_record)


def open_app(start: "Setup | Launcher", verbose: bool = False, *, auto_record: bool = False) -> None:
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise InputError("this needs a terminal; without one, use `drtune step` or `drtune demo --auto`")
    from tuner.tui.app import run_app

    options.log_exchange(verbose, _LOG_FILE)
    try:
        run_app(start, auto_record=auto_record)
    finally:
        if verbose:
            tell(f"The exchange with the instrument is in {_LOG_FILE}")
