"""Units and lots as lines of a table, the same on the command line and in the app."""

from collections.abc import Mapping
from datetime import datetime

from tuner.records.lots import LotState
from tuner.records.unit import Unit
from tuner.text import one_line
from tuner.units import format_frequency, format_percent

UNIT_HEADINGS = ("Unit", "Lot", "State", "From target", "Q0", "Last change", "Next, or why it ended")
LOT_HEADINGS = ("Lot", "State", "Units", "Pass", "Fail", "Yield", "Started", "Next")
FIGURES = frozenset({"From target", "Q0", "Units", "Pass", "Fail", "Yield"})  # set flush right


def unit_cells(unit: Unit) -> Mapping[str, str]:
    last = unit.last_step
    change = unit.closure or last
    cells = (
        unit.serial,
        unit.lot or "–",
        unit.outcome.upper() + _marks(unit.simulated, unit.marginal),
        format_frequency(last.error_hz(unit.limits), 4, signed=True) if last and last.has_frequency else "–",
        f"{last.reading.q_unloaded:.0f}" if last and last.reading.q_unloaded else "–",
        local_time(change.at if change else unit.started_at),
        unit.instruction or unit.failure_reason or unit.note,
    )
    return dict(zip(UNIT_HEADINGS, map(one_line, cells), strict=True))


def lot_cells(lot: LotState) -> Mapping[str, str]:
    cells = (
        lot.lot or "–",
        lot.state.upper() + _marks(lot.simulated, False),
        *(str(count) for count in (lot.units, lot.counts["pass"], lot.counts["fail"])),
        "–" if lot.final_yield is None else format_percent(lot.final_yield),
        local_time(lot.started_at),
        ", ".join(f"{count} to {action}" for action, count in lot.next_actions.items()),
    )
    return dict(zip(LOT_HEADINGS, map(one_line, cells), strict=True))


def local_time(at: datetime) -> str:
    return f"{at.astimezone():%Y-%m-%d %H:%M}"


def _marks(simulated: bool, marginal: bool) -> str:
    return ", marginal" * marginal + ", simulated" * simulated
