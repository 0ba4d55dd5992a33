"""`drtune instruments` and `check`."""

import json
import shutil
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tuner.cli import options
from tuner.cli.common import Json, say, say_json, tell
from tuner.errors import InputError

if TYPE_CHECKING:
    from tuner.workflow.measuring.checkup import Checkup


def instruments(
    everywhere: Annotated[
        bool, typer.Option("--all", help="Let VISA broadcast on the LAN, and ask every serial port too.")
    ] = False,
    visa_library: options.VisaLibrary = "@py",
    verbose: options.Verbose = False,
    as_json: Json = False,
) -> None:
    """List the instruments that VISA reports, with their identities."""
    from tuner.workflow.measuring.meter import list_instruments

    options.log_exchange(verbose)
    found = list_instruments(visa_library, everywhere=everywhere)
    if as_json:
        say_json(found)
        return
    for each in found:
        say(f"{each.resource}\n  {each.identity or '–'}\n  {each.problem or f'family: {each.family}'}")
    if not found:
        say("VISA reports no instrument. One on the LAN needs no listing: give its resource name.")


def check(
    resource: Annotated[str, typer.Option(metavar="NAME", help="The instrument's VISA resource name.")],
    save: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the exchange, without host names or serial numbers."),
    ] = None,
    restore: Annotated[
        bool | None,
        typer.Option(
            "--restore/--forget", help="The settings that an abrupt end left changed. Default: ask."
        ),
    ] = None,
    family: options.Family = None,
    visa_library: options.VisaLibrary = "@py",
    verbose: options.Verbose = False,
    as_json: Json = False,
) -> None:
    """Try everything that drtune relies on in an instrument, and put it back as it was."""
    from tuner.workflow.measuring.attendant import Attendant, attendant, attended_by
    from tuner.workflow.measuring.checkup import check_instrument

    if save and (save.is_dir() or not save.parent.is_dir()):
        raise InputError(f"--save: {save} must be a file in a folder that exists")
    options.log_exchange(verbose)
    with attended_by(Attendant(attendant().ask_to_restore if restore is None else lambda _: restore)):
        checkup = check_instrument(resource, family=family, visa_library=visa_library)
    if as_json:
        say_json(checkup.summary())
    else:
        say(_table(checkup))
    if save:
        try:
            save.write_text(json.dumps(checkup.report(), indent=1) + "\n", encoding="utf-8")
        except OSError as error:
            raise InputError(f"{save}: cannot be written: {error.strerror}") from error
        tell(f"Wrote the exchange to {save}.")
    if not checkup.passed:
        raise typer.Exit(1)


def _table(checkup: "Checkup") -> str:
    name_width = max(len(row.check) for row in checkup.rows)
    lines = []
    for row in checkup.rows:
        head = f"{row.check:{name_width}}  {row.status.upper() if row.status == 'fail' else row.status}  "
        width = max(40, shutil.get_terminal_size((110, 24)).columns - len(head) - 1)
        body = [line for text in (row.detail, row.advice) for line in textwrap.wrap(text, width)]
        lines.append(head + f"\n{'':{len(head)}}".join(body))
    if not checkup.passed:
        verdict = "Not ready: mend what failed, and check again."
    elif checkup.simulated:
        verdict = "Ready. This instrument is simulated."
    else:
        verdict = "Ready. Before you grind, compare one reading with the instrument's own display."
    return "\n".join([*lines, "", verdict])


COMMANDS = (instruments, check)
