"""Options and output that every command shares."""

import errno
import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

Json = Annotated[bool, typer.Option("--json", help="Print one JSON value.")]
Database = Annotated[
    str | None,
    typer.Option(
        "--db",
        envvar="DRTUNE_DB",
        metavar="PATH_OR_URL",
        help="SQLite file or PostgreSQL URL. Default: a file in your data folder.",
    ),
]

_CONTROL_CHARACTERS = dict.fromkeys([*range(9), *range(11, 32), *range(127, 160)], "\ufffd")


@contextmanager
def writing_output() -> Iterator[None]:
    """Typer ends quietly once a pipe's reader has gone, but Windows reports that as an invalid argument."""
    try:
        yield
    except OSError as error:
        if error.errno == errno.EINVAL:
            raise BrokenPipeError(errno.EPIPE, "the reader has gone") from error
        raise


def say(text: str = "") -> None:
    """A result, on standard output. Users' text cannot steer the terminal."""
    with writing_output():
        print(text.translate(_CONTROL_CHARACTERS), flush=True)


def tell(text: str) -> None:
    """A message, on standard error."""
    print(text.translate(_CONTROL_CHARACTERS), file=sys.stderr, flush=True)


def say_json(value: Any) -> None:
    from tuner.data import to_json

    say(json.dumps(to_json(value), indent=2, allow_nan=False))
