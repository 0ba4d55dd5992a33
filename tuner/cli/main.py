"""The `drtune` command: its subcommands, and errors turned into messages and exit statuses."""

import io
import sys

import typer

from tuner.cli.common import tell
from tuner.errors import DrtuneError

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


@app.callback()
def start() -> None:
    """Tune dielectric resonators with a vector network analyser."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows code page has no β
    try:
        app()
    except DrtuneError as error:
        tell(f"{error.title}: {error}")
        sys.exit(error.exit_status)
