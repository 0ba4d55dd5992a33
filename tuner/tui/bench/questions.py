"""What the bench screen asks, apart from the unit's state."""

from collections.abc import Mapping, Sequence
from typing import Literal

from tuner.errors import InputError
from tuner.records import Unit
from tuner.records.unit import name_lot
from tuner.text import clean_name
from tuner.tui.dialogs import Choice, Field, Form, Page
from tuner.workflow.tuning import wording
from tuner.workflow.tuning.loop import Closing
from tuner.workflow.tuning.view import BenchView


def ask_doubts(serial: str, doubts: Sequence[str]) -> Choice[bool]:
    """Enter alone changes nothing."""
    options = [("No: do not start it", None), (f'Yes: start "{clean_name(serial)}" all the same', True)]
    return Choice("Is this meant?", "\n\n".join(doubts), options, serial=clean_name(serial))


def ask_which_unit(view: BenchView) -> Choice[Literal["previous", "this"]]:
    assert view.advice
    options: list[tuple[str, Literal["previous", "this"]]] = [
        ("The previous unit: void this reading, and I will change them", "previous"),
        (f'"{view.serial}": measure again to confirm', "this"),
    ]
    others = " ".join(each for each in view.advice.warnings if each != view.advice.reason)
    return Choice("Which unit is in the fixture?", f"{view.advice.reason}.\n{others}".strip(), options)


def ask_rework(unit: Unit) -> Choice[bool]:
    text = (
        f"It was started on {unit.started_at.astimezone():%Y-%m-%d} in {name_lot(unit.lot)}. "
        f"It is {unit.outcome.upper()}, with {wording.counted(len(unit.readings), 'reading')}."
    )
    options = [
        ("Resume: go on from its last reading", False),
        ("Rework: start afresh, and keep the old record", True),
    ]
    return Choice("This serial number is known", text, options, serial=unit.serial)


def ask_closing(view: BenchView) -> Choice[Closing]:
    options: list[tuple[str, Closing]] = [
        ("Aborted: work on it was given up", "aborted"),
        ("Error: the fixture or the instrument is at fault", "error"),
        ("Fail: the unit is at fault", "fail"),
    ]
    return Choice(
        "Close this unit", "To put it down for later, cancel and press n.", options, serial=view.serial
    )


def ask_reason(title: str, text: str) -> Form[str]:
    def read(typed: Mapping[str, str]) -> str:
        if not clean_name(typed["reason"]):
            raise InputError("give a reason; it is kept in the record")
        return typed["reason"]

    return Form(title, text, [Field("reason", "Reason")], read)


def ask_thru() -> Choice[bool]:
    text = (
        "Join the ports with a thru, or take the puck out of a line fixture. Later sweeps are divided by it."
    )
    return Choice("Normalise to a thru", text, [("The thru is connected: sweep it", True)])


def full_advice(view: BenchView) -> Page:
    assert view.step
    return Page("The last reading", wording.step_rows(view.job, view.step.reading, view.step.advice))
