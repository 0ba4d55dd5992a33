"""Reports and exports of the records, as every front asks for them."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tuner.errors import DrtuneError, InputError
from tuner.records import Records, Selection, Unit
from tuner.records.export import labelled_sweeps, save_table
from tuner.records.output import check_name, check_replaceable, file_stem, made_folder, replacing_text
from tuner.records.rows import Table
from tuner.records.unit import name_lot

if TYPE_CHECKING:
    from tuner.job import Job


@dataclass(frozen=True)
class Report:
    path: Path
    figures: dict[str, Any]


def write_report(records: Records, serial: str | None, lot: str | None, output: str = ".") -> Report:
    """Of the unit; else of the lot; else of the latest lot. `output` is a file, or a folder to put it in."""
    path = Path(output)
    is_folder = output.endswith(("/", os.sep)) or os.path.isdir(path)  # noqa: PTH112  # Path's own may raise
    if not is_folder:
        _spare_the_database(path, records)
        check_name(
            path, "html", "A report is a web page: name it .html, and print it from a browser for a PDF"
        )
    stem, page, figures = _lot_report(records, lot) if serial is None else _unit_report(records, serial, lot)
    path = made_folder(path) / f"{stem}.html" if is_folder else path
    check_replaceable(path, "report")
    with replacing_text(path) as file:
        file.write(page)
    return Report(path, figures)


def write_export(records: Records, table: Table, path: Path, form: str) -> int:
    """Returns the number of rows."""
    _spare_the_database(path, records)
    return save_table(table, path, form)


def write_sweeps(records: Records, units: Iterable[Unit], folder: Path) -> list[Path]:
    from tuner.sweeps import write_touchstone

    written = []
    for name, sweep in labelled_sweeps(records, units):
        path = made_folder(folder) / name
        check_replaceable(path, "sweep")
        write_touchstone(path, sweep)
        written.append(path)
    if not written:
        raise InputError(
            "none of those readings has a sweep: they were typed, or read off a spectrum analyser"
        )
    return written


def selected_units(records: Records, selection: Selection) -> Iterator[Unit]:
    """Fails at once, before anything is written, if the unit or lot that is named is not there."""
    units = records.select_units(selection)
    if first := next(units, None):
        return chain([first], units)
    named = Selection(selection.serial, selection.lot)
    if named != Selection() and not records.newest_units(named, limit=1):
        raise not_found(records, named.serial, named.lot)
    return units


def not_found(records: Records, serial: str | None, lot: str | None) -> InputError:
    named = [f'{kind} "{name}"' for kind, name in (("unit", serial), ("lot", lot)) if name is not None]
    hint = next(_hints(records, serial, lot), "")
    return InputError(f"{records.description} has no {' in '.join(named) or 'units yet'}{hint}")


def _hints(records: Records, serial: str | None, lot: str | None) -> Iterator[str]:
    """What may have been meant, the likeliest first."""
    if (serial or lot) and (now := records.corrected_to(serial, lot)):
        unit = f'"{now.serial}" in ' if serial else ""
        yield f"; it was corrected to {unit}{name_lot(now.lot)}"
    if serial:
        for other in records.units_in_any_case(serial):
            yield f'; there is "{other.serial}" in {name_lot(other.lot)}'
    elif lot:
        for spelling in records.lots_in_any_case(lot):
            yield f"; there is {name_lot(spelling)}"
    if (latest := records.latest_lot()) and latest != lot:
        yield f'; the latest lot is "{latest}"'


def _unit_report(records: Records, serial: str, lot: str | None) -> tuple[str, str, dict[str, Any]]:
    from tuner.job import parse_job
    from tuner.records.report import unit_page

    unit = records.find_unit(serial, lot)
    if unit is None:
        raise not_found(records, serial, lot)
    figures = {name: getattr(unit, name) for name in ("lot", "attempt", "outcome", "marginal", "simulated")}
    picture, band_hz = None, None
    with suppress(DrtuneError):  # a record must be reported even if its job cannot be read or drawn
        job = parse_job(unit.job_text)
        band_hz = job.target.band_hz
        picture = _picture(job, unit)
    page = unit_page(records, unit, picture, band_hz)
    return file_stem("unit", unit.lot, unit.serial), page, {"unit": unit.serial, **figures}


def _picture(job: "Job", unit: Unit) -> str | None:
    """The unit at its last reading, as SVG."""
    from tuner.design.picture import picture_at
    from tuner.design.picture.drawing import svg

    if not (step := unit.last_step):
        return None
    picture = picture_at(job, step.reading, None if unit.closure else step.advice)
    return svg(picture) if picture else None


def _lot_report(records: Records, lot: str | None) -> tuple[str, str, dict[str, Any]]:
    from tuner.records.report import lot_page

    name = records.latest_lot() if lot is None else lot
    if name is None or not (summary := records.lot_summary(name)).units:
        raise not_found(records, None, lot)
    failures = records.failure_reasons(summary.lot)
    figures = {key: value for key, value in vars(summary).items() if key not in ("points", "units")}
    figures["out_of_control"] = [point.serial for point in summary.points if point.out_of_control]
    return (
        file_stem("lot", summary.lot),
        lot_page(records, summary, failures),
        figures | {"failures": failures},
    )


def _spare_the_database(path: Path, records: Records) -> None:
    with suppress(OSError):  # a new file, or records on a server
        if path.samefile(records.description):
            raise InputError(f"{path}: is the database itself; choose another name")
