"""`drtune fit`: every resonance in saved sweeps."""

import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from tuner.cli.common import Json, say, say_json, tell
from tuner.errors import InputError, NoResonanceError

if TYPE_CHECKING:
    from tuner.data import Kind, Resonance, Sweep

_KINDS = ("notch", "transmission", "reflection")


def fit(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...", help="Touchstone, CITI, CSV, text, .lvm, .xlsx, .mat or .npz; or a folder."
        ),
    ],
    parameter: Annotated[
        str | None,
        typer.Option(
            metavar="S11", help="The trace to fit; S21#2 is the second sweep. Default: S21, or the only one."
        ),
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option(
            "--kind", metavar="KIND", help="notch, transmission or reflection. Default: from the data."
        ),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="OUT.png", help="Draw the data and the fit. Several files give OUT-1.png, ..."),
    ] = None,
    thru: Annotated[
        str | None,
        typer.Option(metavar="LEVEL", help="Level of a thru, for a transmission Q0: -1.2dB, or linear 0.87."),
    ] = None,
    frequency_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="Hz, kHz, MHz or GHz, whatever the file says.")
    ] = None,
    columns: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="Each column, as in freq,db,deg. Words: freq re im db mag power loss swr deg rad r x skip.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Find and fit every resonance in saved sweeps."""
    from tuner.analysis import analyse_sweep
    from tuner.sweeps.reading import check_overrides, read_sweep

    check_overrides(frequency_unit, columns)
    forced_kind, thru_db = _parse_kind(kind), None if thru is None else parse_thru_db(thru)
    files = [file for given in files for file in _expanded(given)]
    plots = _plot_paths(plot, files)
    results: list[dict[str, Any]] = []
    for index, file in enumerate(_with_progress(files)):
        result: dict[str, Any] = {"file": file, "parameter": None, "resonances": [], "warnings": []}
        results.append(result)
        try:
            if os.path.isdir(file):  # noqa: PTH112
                raise InputError(f"{Path(file)}: the folder holds no sweep files, or cannot be read")
            sweep = read_sweep(file, parameter=parameter, frequency_unit=frequency_unit, columns=columns)
            result.update(parameter=sweep.parameter, warnings=sweep.warnings)
            result["resonances"] = resonances = analyse_sweep(sweep, forced_kind, thru_db=thru_db)
            _report(file, sweep, resonances, as_json)
            if plots:
                _plot(plots[index], sweep, resonances)
        except InputError as error:
            result["error"] = str(error) if str(Path(file)) in str(error) else f"{file}: {error}"
            tell(f"{error.title}: {result['error']}")
    if as_json:
        say_json(results)
    if any("error" in result for result in results):
        raise typer.Exit(InputError.exit_status)
    if not all(result["resonances"] for result in results):
        raise typer.Exit(NoResonanceError.exit_status)


def describe(resonance: "Resonance") -> str:
    """A resonance as lines of text, each value to the digits that its uncertainty supports."""
    from tuner.units import format_frequency

    f0_hz, sigma_hz = resonance.f0_hz, resonance.f0_sigma_hz
    if sigma_hz:
        digits = math.floor(math.log10(f0_hz)) - math.floor(math.log10(sigma_hz)) + 2
        sigma = format_frequency(sigma_hz, 2) if sigma_hz >= 1 else f"{sigma_hz:.2g} Hz"
        f0 = f"{format_frequency(f0_hz, min(max(digits, 4), 11))} ± {sigma}"
    else:
        f0 = format_frequency(f0_hz)
    rows = {
        "f0": f0,
        "QL": _with_sigma(resonance.q_loaded, resonance.q_loaded_sigma),
        "Q0": _with_sigma(resonance.q_unloaded, resonance.q_unloaded_sigma),
        "β": "unknown" if resonance.beta is None else f"{resonance.beta:.4g}",
    }
    lines = [resonance.kind, *(f"  {name:<2}  {text}" for name, text in rows.items())]
    return "\n".join([*lines, *(f"  warning: {warning}" for warning in resonance.warnings)])


def parse_thru_db(text: str) -> float:
    """`-1.2 dB`, or a linear magnitude such as `0.87`. A bare zero or negative number can only be dB."""
    plain = text.strip().lower().replace(",", ".").replace("−", "-")
    try:
        number = float(plain.removesuffix("db"))
    except ValueError:
        number = math.nan
    if not abs(number) < 200:
        raise InputError(
            f'--thru: "{text}" is not a level; write it like -1.2dB, or 0.87 for a linear magnitude'
        )
    if plain.endswith("db") or number <= 0:
        return number
    if number > 1:
        raise InputError(f'--thru: "{text}" could be a loss or a gain; write -{plain}dB or {plain}dB')
    return 20 * math.log10(number)


def _expanded(given: str) -> list[str]:
    """A folder stands for its sweep files. One with none stays, to be reported in its turn."""
    from tuner.sweeps.reading import sweep_files

    return [str(path) for path in sweep_files(Path(given)) if given] or [given]


def _with_sigma(value: float | None, sigma: float | None) -> str:
    if value is None:
        return "unknown"
    decimals = min(max(1 - math.floor(math.log10(sigma or value / 100)), 0), 3)
    return f"{value:.{decimals}f}" + (f" ± {sigma:.{decimals}f}" if sigma else "")


def _parse_kind(kind: str | None) -> "Kind | None":
    if kind is not None and kind.lower() not in _KINDS:
        raise InputError(f'--kind: "{kind}" is not one of {", ".join(_KINDS)}')
    return cast("Kind | None", kind and kind.lower())


def _plot_paths(plot: Path | None, files: list[str]) -> list[Path]:
    if plot is None:
        return []
    from tuner.analysis.plot import plot_format

    plot_format(plot)
    paths = [plot.with_stem(f"{plot.stem}-{number}") for number in range(1, len(files) + 1)]
    paths = paths if len(files) > 1 else [plot]
    # By identity, not by name: links and letter case can give one file several names.
    inputs = {_identity(file) for file in files} - {None}
    if clash := next((path for path in paths if _identity(path) in inputs), None):
        raise InputError(f"--plot: {clash} is one of the input files; choose another name")
    return paths


def _identity(path: str | Path) -> tuple[int, int] | None:
    try:
        status = os.stat(path)  # noqa: PTH116
    except OSError:
        return None
    return status.st_dev, status.st_ino


def _plot(path: Path, sweep: "Sweep", resonances: "list[Resonance]") -> None:
    from tuner.analysis.plot import save_plot

    save_plot(path, sweep, resonances)
    tell(f"Plot of {sweep.origin} saved as {path}")


def _report(file: str, sweep: "Sweep", resonances: "list[Resonance]", as_json: bool) -> None:
    from tuner.sweeps.reading import OTHER_TRACES
    from tuner.units import format_frequency

    if not as_json:
        span = " to ".join(format_frequency(each) for each in sweep.frequency_hz[[0, -1]])
        say(f"{file}: {sweep.parameter}, {len(sweep.s)} points, {span}")
        for warning in sweep.warnings:
            say(f"  note: {warning}")
        for number, resonance in enumerate(resonances, 1):
            say(f"  {number}: " + describe(resonance).replace("\n", "\n   "))
    if not resonances:
        others = sweep.settings.get(OTHER_TRACES)
        hint = f"; the file also has {others} (--parameter chooses)" if others else ""
        if as_json:
            tell(f"{file}: no resonance in {sweep.parameter}{hint}")
        else:
            say(f"  no resonance in {sweep.parameter}{hint}")


def _with_progress(files: list[str]) -> Iterator[str]:
    if len(files) < 2 or not sys.stderr.isatty():
        yield from files
        return
    from rich.console import Console
    from rich.progress import Progress

    # Results that go to the same terminal are printed above the bar; a pipe gets them untouched.
    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        yield from bar.track(files, description="Fitting")
