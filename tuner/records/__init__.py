"""The database of units and readings, with its statistics, reports and exports."""

from tuner.records.errors import StaleUnit, UnitExists, UnusableDatabase
from tuner.records.statistics import LotSummary, RunPoint
from tuner.records.store import Records, open_records
from tuner.records.unit import Closure, Limits, Step, Unit

__all__ = [
    "Closure",
    "Limits",
    "LotSummary",
    "Records",
    "RunPoint",
    "StaleUnit",
    "Step",
    "Unit",
    "UnitExists",
    "UnusableDatabase",
    "open_records",
]
