"""Streaming the records to standard output."""

import io
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from tuner.cli.common import say, writing_output
from tuner.errors import InputError

if TYPE_CHECKING:
    from tuner.records import Unit
    from tuner.records.rows import Table


def print_table(table: "Table", form: str) -> None:
    """As "csv" or "json"."""
    from tuner.records.export import write_csv, write_json

    if form == "csv" and sys.stdout.isatty():
        write_csv(table, lambda line: say(line.removesuffix("\r\n")))
        return
    if isinstance(sys.stdout, io.TextIOWrapper):  # Windows would use its code page, and double each CR
        sys.stdout.reconfigure(encoding="utf-8", errors="replace", newline="")
    try:
        with writing_output():
            (write_csv if form == "csv" else write_json)(table, sys.stdout.write)
            sys.stdout.flush()
    except BrokenPipeError:
        raise  # as with `| head`; Typer ends quietly
    except OSError as error:
        with suppress(OSError):
            sys.stdout.close()  # or Python would try the buffer again as it exits
        raise InputError(f"the export is incomplete: its output failed: {error.strerror}") from error


def with_progress(units: Iterable["Unit"], stage: str) -> Iterator["Unit"]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress

    console = Console(stderr=True)
    columns = (stage, BarColumn(), "{task.completed} units")
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("", total=None)
        for unit in units:
            yield unit
            progress.advance(task)
