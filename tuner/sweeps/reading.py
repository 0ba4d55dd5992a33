"""From a path to a Sweep. The format is told from the contents; nothing is ever unpickled."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tuner.data import Sweep
from tuner.errors import InputError
from tuner.sweeps.choosing import choose
from tuner.sweeps.citi import is_citi, read_citi
from tuner.sweeps.containers import container_tables
from tuner.sweeps.contents import LIMIT_BYTES, Contents, FileFault, listed, within
from tuner.sweeps.dialect import TYPOGRAPHY
from tuner.sweeps.folding import is_folded
from tuner.sweeps.forms import Form, parse_columns, value_roles
from tuner.sweeps.frequencies import in_hertz, in_order
from tuner.sweeps.labview import is_labview, labview_tables
from tuner.sweeps.plausibility import as_s_parameter
from tuner.sweeps.stacks import unstacked
from tuner.sweeps.table import traces_in
from tuner.sweeps.text_tables import text_tables
from tuner.sweeps.touchstone import is_touchstone, ports_in_suffix, read_touchstone
from tuner.text import read_text
from tuner.threads import on_one_thread
from tuner.units import FREQUENCY_HZ

_SUFFIXES = ".ts .cti .citi .csv .tsv .tab .txt .dat .asc .prn .lvm .xlsx .xlsm .mat .npz .npy .h5 .hdf5"
_LIMIT_LINES = 2_000_000
_LIMIT_LINE_CHARACTERS = 1_000_000
OTHER_TRACES = "other_traces"  # the key in Sweep.settings
_LARGEST_LEVEL = 1e15
_QUOTED_CHARACTERS = 60
_FOLDED = "the phase was saved without its sign, which would give a wrong Q: used the magnitude alone"


@on_one_thread
def read_sweep(
    path: str | os.PathLike[str],
    *,
    parameter: str | None = None,
    frequency_unit: str | None = None,
    columns: str | Sequence[str] | None = None,
) -> Sweep:
    """Read one trace from a Touchstone, CITI, table, workbook, MATLAB or NumPy file.

    `parameter` ("S11") chooses the trace, or names it when the file does not; "S21#2" is the second of
    several sweeps. `frequency_unit` ("MHz") and `columns` ("freq,db,deg") override the file. What was
    assumed or left unused is in the sweep's `warnings`.
    Raises InputError, naming the line and the cause, for a damaged or ambiguous file.
    """
    flag = check_overrides(frequency_unit, columns)
    path = Path(path)
    lines: list[str] = []
    try:
        if tables := container_tables(path):
            contents = Contents(traces_in(tables, flag), must_choose=True)
        else:
            lines = _read_lines(path)
            contents = _contents(lines, path.suffix, flag)
        return _sweep(unstacked(contents), path, parameter, frequency_unit, bool(flag))
    except FileFault as fault:
        raise InputError(f"{path}: {_located(fault, lines)}") from None


def sweep_files(folder: Path) -> list[Path]:
    """The folder's own files whose names suggest a sweep. Hidden files and Excel's lock files are not."""
    try:
        paths = [path for path in sorted(folder.iterdir()) if path.is_file()]
    except OSError:
        return []
    return [
        path
        for path in paths
        if (path.suffix.lower() in _SUFFIXES.split() or ports_in_suffix(path.suffix))
        and not path.name.startswith((".", "~$"))
    ]


def _located(fault: FileFault, lines: list[str]) -> str:
    if fault.line is None:
        return str(fault)
    if not lines:
        return f"{fault.place} {fault.line}: {fault}"
    text = " ".join(lines[fault.line - 1].split())
    quoted = text if len(text) <= _QUOTED_CHARACTERS else text[:_QUOTED_CHARACTERS] + "..."
    return f'line {fault.line}: {fault} (the line reads "{quoted}")'


def check_overrides(frequency_unit: str | None, columns: str | Sequence[str] | None) -> Form:
    """Raises InputError for an override that suits no file. Gives the role of each column."""
    if frequency_unit and frequency_unit.lower() not in FREQUENCY_HZ.factors:
        raise InputError(f'--frequency-unit: "{frequency_unit}" is not one of Hz, kHz, MHz, GHz, THz')
    return parse_columns(columns) if columns else ()


def _read_lines(path: Path) -> list[str]:
    text = read_text(path, LIMIT_BYTES)
    if not text or text.isspace():
        raise InputError(f"{path}: is empty")
    if text.count("\n") > _LIMIT_LINES:
        raise InputError(f"{path}: is longer than the limit of {_LIMIT_LINES:,} lines")
    lines = (text if text.isascii() else text.translate(TYPOGRAPHY)).split("\n")
    if max(map(len, lines)) > _LIMIT_LINE_CHARACTERS:
        raise InputError(f"{path}: has a line longer than the limit of {_LIMIT_LINE_CHARACTERS:,} characters")
    return lines


def _contents(lines: list[str], suffix: str, flag: Form) -> Contents:
    if lines[0].startswith("# Created by Octave") and "# name:" in "".join(lines[1:3]):
        raise FileFault("is in Octave's own text format; save it with save -v7, or with csvwrite")
    if is_citi(lines):
        return read_citi(lines, flag)
    if is_labview(lines):
        return Contents(traces_in(labview_tables(lines), flag), must_choose=True)
    # For Touchstone, --columns gives the format of every pair; any other list means a plain table.
    if (not flag or flag == ("freq", *value_roles(flag))) and is_touchstone(lines, suffix):
        return read_touchstone(lines, suffix, flag)
    return Contents(traces_in(text_tables(lines), flag), one_port=ports_in_suffix(suffix) == 1)


def _sweep(contents: Contents, path: Path, parameter: str | None, unit: str | None, believed: bool) -> Sweep:
    trace, values, others = choose(contents, parameter, path.stem)
    with within(trace.place):
        frequency_hz, unit_notes = in_hertz(trace, unit)
        if len(wrong := np.flatnonzero(~(np.abs(values.s) < _LARGEST_LEVEL) & (frequency_hz > 0))):
            raise FileFault(
                f"the value of {trace.name or 'the trace'} is missing, out of range or not a number",
                trace.lines[wrong[0]],
            )
        unnamed = trace.name is None
        trace, values = as_s_parameter(trace, values, believed)
        frequency_hz, s, order_notes = in_order(frequency_hz, values.s, trace.lines)
    folded = not values.magnitude_only and is_folded(frequency_hz, s)
    settings: dict[str, str | bool] = {OTHER_TRACES: listed(others)} if others else {}
    if unnamed and trace.name == "S21":
        settings["parameter_assumed"] = True  # the fit then allows for a reflection
    return Sweep(
        frequency_hz,
        np.abs(s).astype(np.complex128) if folded else s,
        parameter=trace.name or "",
        magnitude_only=values.magnitude_only or folded,
        origin=path.name,
        settings=settings,
        warnings=trace.notes + unit_notes + values.notes + order_notes + (_FOLDED,) * folded,
    )
