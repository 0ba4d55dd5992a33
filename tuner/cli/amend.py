"""`drtune void`, `close` and `correct`: change a unit's record without measuring."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from tuner.cli import options
from tuner.cli.common import Database, Json, say, say_json
from tuner.errors import InputError

if TYPE_CHECKING:
    from tuner.workflow.tuning.loop import TuningLoop

Serial = Annotated[str, typer.Option(metavar="ID", help="The unit's serial number.")]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why; it is kept in the record.")]


def void(
    unit: Serial,
    reason: Reason,
    lot: options.Lot = None,
    operator: options.Operator = None,
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Strike out a unit's last reading. It stays in the records."""
    with _amending(unit, lot, operator, db, as_json) as loop:
        loop.void(reason)


def close(
    unit: Serial,
    outcome: Annotated[
        Literal["fail", "error", "aborted"], typer.Option(help="error: the bench is at fault.")
    ],
    reason: Reason,
    lot: options.Lot = None,
    operator: options.Operator = None,
    db: Database = None,
    as_json: Json = False,
) -> None:
    """End a unit that will not be tuned further."""
    with _amending(unit, lot, operator, db, as_json) as loop:
        loop.close(outcome, reason)


def correct(
    reason: Reason,
    unit: Annotated[
        str | None, typer.Option(metavar="ID", help="The serial number as recorded. Default: the whole lot.")
    ] = None,
    lot: Annotated[str | None, typer.Option(metavar="ID", help="The lot as recorded.")] = None,
    new_unit: Annotated[str | None, typer.Option(metavar="ID", help="The right serial number.")] = None,
    new_lot: Annotated[str | None, typer.Option(metavar="ID", help="The right lot.")] = None,
    operator: options.Operator = None,
    db: Database = None,
    as_json: Json = False,
) -> None:
    """Correct a serial number or a lot. The old name is kept, with who, when and why."""
    from tuner.records import open_records
    from tuner.records.unit import name_lot
    from tuner.workflow.tuning.correction import correct_lot, correct_unit
    from tuner.workflow.tuning.setup import local_shift
    from tuner.workflow.tuning.wording import counted

    who = local_shift(lot, operator, None).operator
    with open_records(db, create=False) as records:
        if unit is not None and (new_unit, new_lot) != (None, None):
            made = correct_unit(records, unit, lot, new_unit, new_lot, reason=reason, operator=who)
            result = {"unit": made.new_serial, "lot": made.new_lot, "units": 1}
            told = f'Unit "{made.old_serial}" of {name_lot(made.old_lot)} is "{made.new_serial}" of '
            told += f"{name_lot(made.new_lot)}."
        elif lot is not None and new_lot is not None and new_unit is None:
            new_lot, count = correct_lot(records, lot, new_lot, reason=reason, operator=who)
            result = {"unit": None, "lot": new_lot, "units": count}
            told = f"Moved {counted(count, 'unit')} from {name_lot(lot)} to {name_lot(new_lot)}."
        else:
            raise InputError(
                "give --unit with --new-unit or --new-lot; or, for a whole lot, --lot and --new-lot"
            )
    if as_json:
        say_json(result)
    else:
        say(told)


@contextmanager
def _amending(
    serial: str, lot: str | None, operator: str | None, db: str | None, as_json: bool
) -> Iterator["TuningLoop"]:
    from tuner.workflow.tuning.setup import local_shift, open_stored_unit
    from tuner.workflow.tuning.wording import counted

    with open_stored_unit(db, serial, local_shift(lot, operator, None)) as loop:
        yield loop
    unit = loop.unit
    assert unit
    if as_json:
        say_json({"unit": unit.serial, "lot": unit.lot, "outcome": unit.outcome, "advice": loop.advice})
        return
    say(f"Unit {unit.serial} is {unit.outcome.upper()}, with {counted(len(loop.readings), 'valid reading')}.")
    if unit.outcome == "open" and loop.advice:
        say(f"Its last instruction, which may have been followed already: {loop.advice.instruction}")


COMMANDS = (void, close, correct)
