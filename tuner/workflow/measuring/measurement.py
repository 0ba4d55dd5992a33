"""One measurement with no job: what `drtune measure` does, as a call."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from tuner.data import Kind, Resonance, Source, Sweep
from tuner.errors import InputError
from tuner.sweeps import read_sweep, write_touchstone
from tuner.units import format_frequency
from tuner.workflow.measuring.progress import Progress, Watch
from tuner.workflow.measuring.sweeper import Band, SweepOptions

if TYPE_CHECKING:
    from tuner.workflow.measuring.meter import Meter


@dataclass(frozen=True)
class Oscillator:
    f0_hz: float
    f0_sigma_hz: float | None
    source: Source


@dataclass(frozen=True)
class Measurement:
    resonances: tuple[Resonance, ...]  # by frequency
    instrument: str
    warnings: tuple[str, ...]
    simulated: bool
    oscillator: Oscillator | None = None  # from a counter or a spectrum analyser
    sweep: Sweep | None = field(default=None, repr=False, metadata={"json": False})
    restore_problem: str | None = field(default=None, metadata={"json": False})  # it is a warning too

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the search, with the zooms merged into it, as Touchstone."""
        if self.sweep is None:
            raise InputError(f"--save: {self.instrument} gives a frequency, and no sweep")
        write_touchstone(Path(path), self.sweep)


def measure(
    resource: str,
    start_hz: float | None = None,
    stop_hz: float | None = None,
    *,
    quick: bool = False,
    kind: Kind | None = None,
    thru_db: float | None = None,
    thru_file: str | os.PathLike[str] | None = None,
    if_bandwidth_hz: float | None = None,
    power_dbm: float | None = None,
    prescaler: float = 1.0,
    family: str | None = None,
    visa_library: Any = "@py",
    progress: Callable[[Progress], object] | None = None,
) -> Measurement:
    """Fit every resonance in a band, or read a running oscillator, and put the instrument's settings back.

    A counter needs no band. With no resonance in the band, `resonances` is empty.
    """
    # Not before it is called: `from tuner import *` must work where a lab's own `drivers` hides ours.
    from tuner.workflow.measuring.meter import Connection, Meter

    band = None if start_hz is None and stop_hz is None else checked_band(start_hz, stop_hz)
    _check_options(kind, thru_db, if_bandwidth_hz, power_dbm, prescaler)
    thru = read_sweep(Path(thru_file), parameter="S21") if thru_file else None
    options = SweepOptions(if_bandwidth_hz, power_dbm, thru_db, thru, kind, prescaler)
    with Meter(Connection(resource, family, visa_library), options) as meter:
        if not meter.is_counter and band is None:
            raise InputError("give the band with --start and --stop; only a frequency counter needs none")
        if not meter.is_counter and prescaler != 1:
            raise InputError(f"--prescaler: {meter.state.identity} is not a frequency counter")
        result = _taken(meter, band, quick, Watch(progress=progress) if progress else Watch())
        result = replace(result, warnings=(*result.warnings, meter.caution)) if meter.caution else result
        problem = meter.close()  # it must not cost the reading
    return (
        replace(result, warnings=(*result.warnings, problem), restore_problem=problem) if problem else result
    )


def checked_band(start_hz: float | None, stop_hz: float | None) -> Band:
    if start_hz is None or stop_hz is None:
        raise InputError("give both --start and --stop")
    _check_number("--start", start_hz, positive=True)
    _check_number("--stop", stop_hz)
    if stop_hz <= start_hz:
        raise InputError(f"--stop: must be above --start, {format_frequency(start_hz)}")
    return Band(float(start_hz), float(stop_hz))


def _taken(meter: "Meter", band: Band | None, quick: bool, watch: Watch) -> Measurement:
    identity = meter.state.identity
    if band and meter.is_network_analyser:
        survey = meter.survey(band, watch, quick=quick)
        resonances = tuple(mode.resonance for mode in survey.modes)
        return Measurement(
            resonances, identity, survey.warnings, meter.simulated, sweep=survey.merged_sweep()
        )
    line = meter.oscillator(band, watch)
    outside = (
        (f"{format_frequency(line.f0_hz)} is outside the band. Check the prescaler's ratio.",)
        if band and line.f0_hz not in band
        else ()
    )
    oscillator = Oscillator(line.f0_hz, line.f0_sigma_hz, line.source)
    return Measurement((), identity, (*line.warnings, *outside), meter.simulated, oscillator)


def _check_options(
    kind: object, thru_db: object, if_bandwidth_hz: object, power_dbm: object, prescaler: object
) -> None:
    if kind is not None and kind not in get_args(Kind):
        raise InputError(f"--kind: {kind!r} is not one of {', '.join(get_args(Kind))}")
    if not (isinstance(prescaler, Real) and 1 <= float(prescaler) < math.inf):
        raise InputError(f"--prescaler: {prescaler!r} is not a divider's ratio; it must be 1 or more")
    for flag, value in (("--thru", thru_db), ("--if-bandwidth", if_bandwidth_hz), ("--power", power_dbm)):
        if value is not None:
            _check_number(flag, value, positive=flag == "--if-bandwidth")


def _check_number(flag: str, value: object, positive: bool = False) -> None:
    if not (isinstance(value, Real) and math.isfinite(value)):
        raise InputError(f"{flag}: {value!r} is not a number")
    if positive and float(value) <= 0:
        raise InputError(f"{flag}: must be above zero")
