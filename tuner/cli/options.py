"""What the commands that use an instrument or a unit have in common."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tuner.errors import InputError

if TYPE_CHECKING:
    from tuner.workflow.measuring.progress import Watch

JobFile = Annotated[Path, typer.Argument(metavar="JOB", help="The job file; `drtune init` writes one.")]
Resource = Annotated[str | None, typer.Option(metavar="NAME", help="The instrument's VISA resource name.")]
Voltmeter = Annotated[
    str | None, typer.Option(metavar="NAME", help="The resource of a multimeter on the varactor's line.")
]
Family = Annotated[
    str | None, typer.Option(metavar="NAME", help="The driver, if not the one its identity says.")
]
VisaLibrary = Annotated[
    str,
    typer.Option(
        "--visa-library", envvar="DRTUNE_VISA", metavar="LIBRARY", help="@ivi or a path for a vendor's VISA."
    ),
]
ThruFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Normalise to this sweep from `drtune thru`.")
]
Verbose = Annotated[bool, typer.Option("--verbose", help="Log the exchange with the instrument.")]
Lot = Annotated[str | None, typer.Option(metavar="ID", help="The lot; its finished units teach the next.")]
Operator = Annotated[str | None, typer.Option(metavar="NAME", help="Default: your login.")]
Station = Annotated[str | None, typer.Option(metavar="NAME", help="Default: this computer's name.")]


def parsed(flag: str, text: str | None, parse: Callable[[str], float | None]) -> float | None:
    """A typed quantity; its error names the flag."""
    try:
        return None if text is None else parse(text)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from error


def log_exchange(verbose: bool, path: Path | None = None) -> None:
    """To standard error, or to a file while the terminal is the app's."""
    logger = logging.getLogger("drivers")
    if not verbose:
        logger.addHandler(logging.NullHandler())  # faults reach the user as errors; once is enough
        return
    try:
        handler = logging.FileHandler(path, encoding="utf-8") if path else logging.StreamHandler()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    logger.addHandler(handler)
    logger.setLevel(logging.DEBUG)


@contextmanager
def progress_bar() -> Iterator["Watch"]:
    """The stage, the share done and the time left; on standard error, when that is a terminal."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn

    from tuner.workflow.measuring.progress import Watch

    console = Console(stderr=True)
    columns = (BarColumn(bar_width=30), TaskProgressColumn(), "{task.description}")
    with Progress(
        *columns, console=console, transient=True, redirect_stdout=False, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Connecting", total=1)
        yield Watch(progress=lambda now: bar.update(task, description=now.text, completed=now.share))
