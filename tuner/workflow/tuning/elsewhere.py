"""A unit that is open here may be changed at another station."""

from collections.abc import Iterator

from tuner.records import Unit
from tuner.records.unit import name_lot
from tuner.workflow.tuning.loop import TuningLoop
from tuner.workflow.tuning.wording import counted


def is_outdated(loop: TuningLoop) -> bool:
    if (held := loop.unit) is None:
        return False
    return any(now.revision != held.revision or now.reworked for now in loop.records.units_by_id([held.id]))


def catch_up(loop: TuningLoop) -> str:
    """Take the unit up as it now stands, and say what was done to it meanwhile."""
    held = loop.unit
    stored = loop.records.units_by_id([held.id]) if held else []
    serial, lot = (stored[0].serial, stored[0].lot) if stored else (loop.serial, loop.lot)
    loop.take_up(serial, lot)
    changes = "; ".join(_changes(held, loop.unit)) if loop.unit else ""
    return f'"{serial}" is shown as it now stands: {changes or "it was changed elsewhere"}.'


def _changes(held: Unit | None, now: Unit) -> Iterator[str]:
    if held and (held.serial, held.lot) != (now.serial, now.lot):
        yield f'it was "{held.serial}" in {name_lot(held.lot)}, and is in {name_lot(now.lot)}'
    if held is None or held.id != now.id:
        yield f"{_who(now.operator, now.station)} {'reworked' if now.attempt > 1 else 'started'} it"
        held = None
    known = held.steps if held else ()
    for before, after in zip(known, now.steps, strict=False):
        if after.voided and not before.voided:
            yield f"{_who(after.voided_by)} voided reading {after.number} ({after.void_reason})"
    if added := now.steps[len(known) :]:
        yield f"{_who(added[-1].operator, added[-1].station)} recorded {counted(len(added), 'reading')}"
    if (closure := now.closure) and not (held and closure == held.closure):
        yield f"{_who(closure.operator)} closed it as {closure.outcome} ({closure.note})"


def _who(operator: str, station: str = "") -> str:
    return (operator or "someone") + f" at {station}" * bool(station)
