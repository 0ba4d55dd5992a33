"""The `drtune` command: its process set up, and errors turned into messages and exit statuses."""

import atexit
import gc
import os
import signal
import sys
from typing import Annotated

import typer

from tuner.cli.commands import Commands
from tuner.cli.common import Database, say, tell
from tuner.cli.console import spell_what_the_console_lacks
from tuner.cli.windows import unwinding_when_the_console_closes
from tuner.errors import DrtuneError
from tuner.threads import start_on_one_thread
from tuner.version import __version__
from tuner.workflow.measuring.attendant import Attendant, attended_by

_OBJECTS_BETWEEN_COLLECTIONS = 100_000

app = typer.Typer(
    cls=Commands,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


@app.callback(invoke_without_command=True)
def start(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    db: Database = None,
) -> None:
    """Tune dielectric resonators with a vector network analyser. With no command, opens the start screen."""
    if version:
        say(f"drtune {__version__}")
        raise typer.Exit
    if context.invoked_subcommand:
        if db:  # `drtune --db X step` must mean the same as `drtune step --db X`
            os.environ["DRTUNE_DB"] = db
    elif not sys.stdout.isatty():
        say(context.get_help())
    else:
        from tuner.cli import bench, demo
        from tuner.tui.launcher import Launcher

        bench.open_app(Launcher(demo.demo_titles(), lambda name: demo.demo_setup(name, 0, db), db))


def _at_the_terminal() -> Attendant:
    can_ask = all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr))

    def ask_to_restore(text: str) -> bool | None:
        if not can_ask:
            return None
        tell(f"{text}\nType y to put them back, or n to forget them. Enter alone asks again next time.")
        return {"y": True, "yes": True, "n": False, "no": False}.get(sys.stdin.readline().strip().lower())

    return Attendant(ask_to_restore, lambda text: tell(f"Warning: {text}"))


def main() -> None:
    start_on_one_thread()
    # Loading the libraries makes many objects and no garbage. Searching them costs a fifth of a short run.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    spell_what_the_console_lacks()
    # As an exception, a stop request unwinds through the code that restores the analyser.
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    try:
        with unwinding_when_the_console_closes(), attended_by(_at_the_terminal()):
            app(prog_name="drtune", windows_expand_args=False)
    except DrtuneError as error:
        tell("\n".join([f"{error.title}: {error}", *getattr(error, "__notes__", [])]))
        sys.exit(error.exit_status)
