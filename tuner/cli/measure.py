"""`drtune measure` and `thru`: use an analyser without a job."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from tuner.cli import options
from tuner.cli.common import Json, say, say_json, tell
from tuner.units import format_frequency, parse_frequency_hz

if TYPE_CHECKING:
    from tuner.workflow.measuring.measurement import Measurement

Resource = Annotated[str, typer.Option(metavar="NAME", help="The instrument's VISA resource name.")]
Start = Annotated[str, typer.Option(metavar="F", help="The band's lower end, such as 9GHz.")]
Stop = Annotated[str, typer.Option(metavar="F", help="The band's upper end.")]
IfBandwidth = Annotated[str | None, typer.Option(metavar="F", help="Default: as the analyser is set.")]
Power = Annotated[float | None, typer.Option(metavar="DBM", help="Source power. Default: left alone.")]


def measure(
    resource: Resource,
    start: Annotated[
        str | None, typer.Option(metavar="F", help="The band's lower end, such as 9GHz.")
    ] = None,
    stop: Annotated[
        str | None, typer.Option(metavar="F", help="Its upper end. A counter needs no band.")
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Sweep coarsely first; for a slow analyser.")
    ] = False,
    save: Annotated[
        Path | None, typer.Option(metavar="OUT.s2p", help="Write all sweeps as one file.")
    ] = None,
    kind: Annotated[
        Literal["notch", "transmission"] | None, typer.Option(help="Default: as it looks.")
    ] = None,
    thru: Annotated[
        str | None, typer.Option(metavar="DB", help="A thru's level, for transmission Q0.")
    ] = None,
    thru_file: options.ThruFile = None,
    if_bandwidth: IfBandwidth = None,
    power: Power = None,
    prescaler: Annotated[float, typer.Option(metavar="N", help="The divider in front of a counter.")] = 1.0,
    family: options.Family = None,
    visa_library: options.VisaLibrary = "@py",
    verbose: options.Verbose = False,
    as_json: Json = False,
) -> None:
    """Search a band and fit every resonance, or read a running oscillator."""
    from tuner.cli.fit import parse_thru_db
    from tuner.sweeps.writing import touchstone_ports
    from tuner.workflow.measuring import measurement
    from tuner.workflow.measuring.attendant import Attendant, attendant, attended_by
    from tuner.workflow.measuring.meter import no_resonance, not_restored

    ends_hz = _ends_hz(start, stop)
    if save:
        touchstone_ports(save)  # a bad name must fail before the sweeps, not after
    options.log_exchange(verbose)
    # The result carries the warning.
    with attended_by(Attendant(attendant().ask_to_restore)), options.progress_bar() as watch:
        result = measurement.measure(
            resource,
            *ends_hz,
            quick=quick,
            kind=kind,
            thru_db=parse_thru_db(thru) if thru else None,
            thru_file=thru_file,
            if_bandwidth_hz=options.parsed("--if-bandwidth", if_bandwidth, parse_frequency_hz),
            power_dbm=power,
            prescaler=prescaler,
            family=family,
            visa_library=visa_library,
            progress=watch.progress,
        )
    _show(result, as_json)
    if save:
        result.save(save)
    if result.restore_problem:
        raise not_restored(result.restore_problem)
    if not (result.resonances or result.oscillator):
        raise no_resonance(measurement.checked_band(*ends_hz))


def thru(
    resource: Resource,
    start: Start,
    stop: Stop,
    save: Annotated[Path, typer.Option(metavar="OUT.s2p", help="The file to give to --thru-file.")],
    if_bandwidth: IfBandwidth = None,
    power: Power = None,
    family: options.Family = None,
    visa_library: options.VisaLibrary = "@py",
    verbose: options.Verbose = False,
    as_json: Json = False,
) -> None:
    """Sweep a thru, to normalise an analyser that has no calibration."""
    from tuner.sweeps import write_touchstone
    from tuner.sweeps.writing import touchstone_ports
    from tuner.workflow.measuring.measurement import checked_band
    from tuner.workflow.measuring.meter import Connection, Meter
    from tuner.workflow.measuring.sweeper import SweepOptions
    from tuner.workflow.measuring.thru import thru_warnings

    band = checked_band(*_ends_hz(start, stop))
    touchstone_ports(save)  # a bad name must fail before the sweeps, not after
    settings = SweepOptions(options.parsed("--if-bandwidth", if_bandwidth, parse_frequency_hz), power)
    options.log_exchange(verbose)
    with (
        Meter(Connection(resource, family, visa_library), settings) as meter,
        options.progress_bar() as watch,
    ):
        sweep = meter.measure_thru(band, watch)
        write_touchstone(save, sweep)
    warnings = thru_warnings(sweep, sweep.frequency_hz)
    for warning in warnings:
        tell(f"Warning: {warning}")
    if as_json:
        say_json(
            {"file": str(save), "points": len(sweep.s), "instrument": sweep.origin, "warnings": warnings}
        )
    else:
        say(f"Wrote {len(sweep.s)} points to {save}. Give it to --thru-file.")


def _ends_hz(start: str | None, stop: str | None) -> tuple[float | None, float | None]:
    return options.parsed("--start", start, parse_frequency_hz), options.parsed(
        "--stop", stop, parse_frequency_hz
    )


def _show(result: "Measurement", as_json: bool) -> None:
    from tuner.cli.fit import describe

    for warning in result.warnings:
        if warning != result.restore_problem:
            tell(f"Warning: {warning}")
    if as_json:
        say_json(result)
        return
    say("\n".join([result.instrument, *map(describe, result.resonances)]))
    if line := result.oscillator:
        sigma = f" ± {format_frequency(line.f0_sigma_hz, 2)}" if line.f0_sigma_hz else ""
        say(f"oscillator\n  f0  {format_frequency(line.f0_hz, 10)}{sigma}")


COMMANDS = (measure, thru)
