"""Fill the templates."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from tuner.records import finishing
from tuner.records.report import charts, filters
from tuner.records.report.spreads import spreads
from tuner.records.rows import unit_row
from tuner.records.statistics import LotSummary, UnitResult
from tuner.records.store import Records
from tuner.records.unit import Unit
from tuner.version import __version__

_MOST_ROWS = 500


def unit_page(
    records: Records, unit: Unit, picture_svg: str | None = None, band_hz: tuple[float, float] | None = None
) -> str:
    """The unit's latest attempt in full, and the steps of its earlier ones. `band_hz` is its job's."""
    attempts = records.iter_units(serial=unit.serial, lot=unit.lot)
    earlier = [each for each in attempts if each.attempt < unit.attempt]
    swept = next(
        ((step, found) for step in reversed(unit.valid_steps) if (found := records.load_sweep(step))), None
    )
    trace = None
    if swept:
        step, (sweep, resonance) = swept
        trace = {"step": step, "sweep": sweep, "fit": resonance, "chart": charts.trace(sweep, resonance)}
    return _render(
        "unit.html",
        unit=unit,
        earlier=earlier[::-1],
        trace=trace,
        picture=charts.data_uri(picture_svg.encode()) if picture_svg else None,
        corrections=(earlier[0] if earlier else unit).corrections,  # the first attempt has seen them all
        approach=charts.approach(unit) if sum(step.has_frequency for step in unit.valid_steps) > 1 else None,
        band_hz=band_hz,
        curve=charts.tuning_curve(unit, band_hz) if band_hz and len(unit.tuning_curve) > 1 else None,
        screw_range_hz=unit_row(unit)["screw_range_hz"],
        simulated=any(each.simulated for each in (unit, *earlier)),
    )


def lot_page(records: Records, summary: LotSummary, failures: Mapping[str, int]) -> str:
    """`failures` are the lot's `failure_reasons`."""
    signals = {point.serial: point.signal for point in summary.points if point.signal}
    listed = _worth_listing(summary.units, signals)
    units = {unit.id: unit for unit in records.units_by_id([each.id for each in listed])}
    passed = [each.id for each in summary.units if each.outcome == "pass"][-_MOST_ROWS:]
    return _render(
        "lot.html",
        lot=summary,
        signals=signals,
        most_rows=_MOST_ROWS,
        listed=[(result, unit_row(units[result.id]), units[result.id].last_step) for result in listed],
        spreads=spreads(records.units_by_id(passed)),
        corrections=records.corrections(summary.lot),
        failures=failures,
        most_reasons=charts.MOST_REASONS,
        pareto=charts.pareto(failures) if failures else None,
        run_chart=charts.run_chart(summary) if summary.points else None,
        histogram=charts.histogram(summary) if summary.points else None,
        effort=charts.effort(summary) if summary.points else None,
        simulated=summary.simulated,
    )


def _worth_listing(units: Sequence[UnitResult], signals: dict[str, str]) -> Sequence[UnitResult]:
    if len(units) <= _MOST_ROWS:
        return units
    notable = [unit for unit in units if not unit.first_pass or unit.marginal or unit.serial in signals]
    return notable[:_MOST_ROWS]


def _render(template: str, **values: Any) -> str:
    environment = Environment(
        loader=PackageLoader("tuner.records.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(filters.FILTERS)
    return environment.get_template(template).render(
        values, finishing=finishing, version=__version__, now=datetime.now(UTC)
    )
