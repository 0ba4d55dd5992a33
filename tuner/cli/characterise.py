"""`drtune characterise`: a puck's permittivity, loss and τf."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tuner.cli import options
from tuner.cli.common import Json, say, say_json, tell
from tuner.errors import Cancelled, DrtuneError, InputError, NoResonanceError
from tuner.units import format_frequency, parse_frequency_hz, parse_length_mm, parse_temperature_c

if TYPE_CHECKING:
    from tuner.design.characterise import Characterisation, Fixture, Measurement
    from tuner.job.schema import Instrument
    from tuner.workflow.measuring.meter import Meter
    from tuner.workflow.measuring.observation import Sighting
    from tuner.workflow.tuning.setup import InstrumentChoice


class ModeInDoubt(DrtuneError):
    title = "Mode in doubt"


def characterise(
    job: options.JobFile,
    resource: options.Resource = None,
    file: Annotated[
        list[Path] | None, typer.Option(metavar="F", help="A saved sweep; one for each temperature or depth.")
    ] = None,
    frequency: Annotated[
        list[str] | None,
        typer.Option(metavar="F", help="A typed frequency; one for each temperature or depth."),
    ] = None,
    q: Annotated[float | None, typer.Option(metavar="Q0", help="The unloaded Q, with --frequency.")] = None,
    temperature: Annotated[
        list[str] | None, typer.Option(metavar="T", help="Of each reading, in order. Several give τf.")
    ] = None,
    length: Annotated[str | None, typer.Option(metavar="L", help="As measured. Default: the job's.")] = None,
    diameter: Annotated[
        str | None, typer.Option(metavar="D", help="As measured. Default: the job's.")
    ] = None,
    size_sigma: Annotated[
        str, typer.Option(metavar="S", help="One standard deviation of the puck's sizes.")
    ] = "10um",
    screw: Annotated[
        list[str] | None,
        typer.Option(
            metavar="S", help="The screw's depth. Default: flush. Two, with two readings, prove the mode."
        ),
    ] = None,
    mode: Annotated[str | None, typer.Option(metavar="F", help="Take the resonance nearest to this.")] = None,
    plates: Annotated[
        bool, typer.Option("--plates", help="Between two plates (Hakki-Coleman), not in the job's housing.")
    ] = False,
    conductivity: Annotated[float | None, typer.Option(metavar="S/M", help="Of the plates or walls.")] = None,
    thru: Annotated[
        str | None, typer.Option(metavar="DB", help="A thru's level, for transmission Q0.")
    ] = None,
    thru_file: options.ThruFile = None,
    family: options.Family = None,
    visa_library: options.VisaLibrary = "@py",
    verbose: options.Verbose = False,
    as_json: Json = False,
) -> None:
    """Measure a puck's permittivity, loss tangent, Q·f and τf."""
    from tuner.cli.fit import parse_thru_db
    from tuner.design import characterise as inspection
    from tuner.design.characterise.fixture import STAND_IN_PERMITTIVITY
    from tuner.design.layout import Output
    from tuner.job.loading import load_job_of_any_ceramic
    from tuner.workflow.tuning.setup import InstrumentChoice

    if sum(bool(source) for source in (resource, file, frequency)) > 1:
        raise InputError("give one of --resource, --file and --frequency")
    if q is not None and not (frequency and 1 <= q < math.inf):
        raise InputError(
            "--q: must be 1 or more" if frequency else "--q: goes with --frequency; a sweep has its own"
        )
    if conductivity is not None and not 1e4 <= conductivity < math.inf:
        raise InputError("--conductivity: is in S/m, such as 5.8e7 for pure copper")
    screw_mm, *turned_mm = (_length_or_zero_mm("--screw", text) for text in screw or ["0"])
    readings = len(file or frequency or ())
    if turned_mm:
        _check_two_depths([screw_mm, *turned_mm], readings, len(temperature or ()))
    temperatures_c = _temperatures_c(temperature or [], 0 if turned_mm else readings)
    mode_hz = _positive("--mode", mode, parse_frequency_hz)
    mounting = inspection.Mounting(
        _positive("--length", length, parse_length_mm),
        _positive("--diameter", diameter, parse_length_mm),
        screw_mm,
        plates,
        conductivity,
        _length_or_zero_mm("--size-sigma", size_sigma),
    )
    loaded, unknown_ceramic = load_job_of_any_ceramic(job, STAND_IN_PERMITTIVITY)
    fixture = inspection.fixture_of(loaded, mounting, unknown_ceramic)
    for depth_mm in turned_mm:
        fixture.with_screw(depth_mm)  # refuses one beyond the travel, before anything is measured
    settings = loaded.instrument.model_copy(update={"thru_db": parse_thru_db(thru)} if thru else {})
    options.log_exchange(verbose)
    if readings:
        measurements = list(map(partial(_typed, q), frequency or (), cycle(temperatures_c)))
        measurements += map(partial(_from_file, settings.thru_db), file or (), cycle(temperatures_c))
        turned = replace(measurements.pop(), screw_mm=turned_mm[0]) if turned_mm else None
        result = inspection.characterise(fixture, measurements, mode_hz, turned)
    else:
        bench = _Bench(
            InstrumentChoice(resource, family, visa_library, thru_file), settings, fixture, mode_hz
        )
        result = bench.characterise(temperatures_c, *turned_mm)
    if as_json:
        say_json(result)
    else:
        say(Output.of(result).text)
    if result.permittivity is None:
        raise ModeInDoubt(f"run this again with --mode and the frequency of {result.mode}")


def _positive(flag: str, text: str | None, parse: Callable[[str], float]) -> float | None:
    if (value := options.parsed(flag, text, parse)) is not None and value <= 0:
        raise InputError(f"{flag}: must be above zero")
    return value


def _length_or_zero_mm(flag: str, text: str) -> float:
    length_mm = options.parsed(flag, "0 mm" if text.strip() in ("0", "0.0") else text, parse_length_mm) or 0.0
    if length_mm < 0:
        raise InputError(f"{flag}: cannot be below zero")
    return length_mm


def _check_two_depths(depths_mm: list[float], readings: int, temperatures: int) -> None:
    if len(depths_mm) > 2 or depths_mm[0] == depths_mm[1]:
        raise InputError("--screw: give one depth, or two different ones")
    if readings not in (0, 2):
        raise InputError(f"--screw: two depths need two readings, not {readings}")
    if temperatures > 1:
        raise InputError("--screw: prove the mode at one temperature; then name it with --mode for τf")


def _temperatures_c(texts: list[str], readings: int) -> list[float | None]:
    """One for each reading. An analyser takes as many readings as there are temperatures."""
    from tuner.design.characterise.inspection import check_temperatures

    if readings and len(texts) != readings and (texts or readings > 1):
        raise InputError(f"give one --temperature for each reading; there are {len(texts)} for {readings}")
    temperatures_c = [options.parsed("--temperature", text, parse_temperature_c) or 0.0 for text in texts]
    check_temperatures(temperatures_c)
    return [*temperatures_c] or [None]


def _typed(q_unloaded: float | None, text: str, temperature_c: float | None) -> "Measurement":
    from tuner.data import SeenMode
    from tuner.design.characterise import Measurement

    f0_hz = _positive("--frequency", text, parse_frequency_hz) or 0.0
    return Measurement((SeenMode(f0_hz, q_unloaded=q_unloaded),), temperature_c)


def _from_file(thru_db: float | None, path: Path, temperature_c: float | None) -> "Measurement":
    from tuner.workflow.measuring.observation import observe_file

    return _as_measurement(observe_file(path, thru_db), temperature_c)


@dataclass
class _Bench:
    """Readings from an instrument, which is given back between them, since a chamber takes its time."""

    instrument: "InstrumentChoice"
    settings: "Instrument"
    fixture: "Fixture"
    mode_hz: float | None

    def characterise(
        self, temperatures_c: list[float | None], turned_mm: float | None = None
    ) -> "Characterisation":
        """For an unknown ceramic, it asks for a turn of the screw unbidden."""
        from tuner.design.characterise import characterise
        from tuner.design.characterise.screw_test import proving_depth_mm

        several = len(temperatures_c) > 1
        measurements = list(map(self._once_settled if several else self._read, temperatures_c))
        depth_mm, turned = turned_mm, None
        if depth_mm is None and self.fixture.searching and not (several or self.mode_hz):
            depth_mm = proving_depth_mm(self.fixture)
        if depth_mm is not None:
            if _confirmed(f"To prove the mode, turn the screw to {depth_mm:g} mm deep, and press Enter."):
                turned = replace(self._read(temperatures_c[0]), screw_mm=depth_mm)
            elif turned_mm is not None:
                raise Cancelled("the input ended; in a script, save a sweep at each depth and use --file")
        return characterise(self.fixture, measurements, self.mode_hz, turned)

    def _once_settled(self, temperature_c: float | None) -> "Measurement":
        self._meter(self.settings)  # with no instrument, nobody should wait for a chamber first
        if not _confirmed(f"Press Enter when the fixture has settled at {temperature_c:.4g} °C."):
            raise Cancelled("the input ended; in a script, save a sweep at each temperature and use --file")
        measurement = self._read(temperature_c)
        tell("  " + ", ".join(format_frequency(mode.f0_hz, 9) for mode in measurement.modes))
        return measurement

    def _read(self, temperature_c: float | None) -> "Measurement":
        from tuner.design.characterise.inspection import SEARCHED

        try:
            return _as_measurement(self._observe(), temperature_c)
        except NoResonanceError as error:
            if self.mode_hz:
                raise
            if self.fixture.searching:
                raise NoResonanceError(f"{error}. For {SEARCHED}, check the puck's size too") from error
        tell(f"No resonance is where the job's εr puts it, so the search widens to {SEARCHED}.")
        self.fixture = replace(self.fixture, searching=True)
        return self._read(temperature_c)

    def _observe(self) -> "Sighting":
        from tuner.design.characterise.identify import expected_sigma
        from tuner.workflow.measuring.expected import Expected

        fixture, settings, f0_hz = self.fixture, self.settings, self.mode_hz or self.fixture.mode.f0_hz
        if fixture.searching and not self.mode_hz:
            start_hz, stop_hz = fixture.search_band_hz
            settings = settings.model_copy(update={"start_hz": start_hz, "stop_hz": stop_hz})
        elif not (settings.start_hz or 0) < f0_hz < (settings.stop_hz or math.inf):  # another fixture's band
            settings = settings.model_copy(update={"start_hz": None, "stop_hz": None})
        expected = Expected(f0_hz, f0_hz * expected_sigma(fixture), named=bool(self.mode_hz), whole_band=True)
        with self._meter(settings) as meter, options.progress_bar() as watch:
            return meter.observe(expected, watch)

    def _meter(self, settings: "Instrument") -> "Meter":
        if (meter := self.instrument.meter(settings)) is None:
            raise InputError("give one of --resource, --file and --frequency")
        return meter


def _confirmed(request: str) -> bool:
    tell(request)
    return bool(sys.stdin.readline())


def _as_measurement(sighting: "Sighting", temperature_c: float | None) -> "Measurement":
    from tuner.data import SeenMode
    from tuner.design.characterise import Measurement, seen_mode

    modes = tuple(
        seen_mode(mode.resonance, mode.q_doubtful)
        if mode.resonance
        else SeenMode(mode.f0_hz, f0_sigma_hz=mode.f0_sigma_hz)
        for mode in sighting.modes
    )
    return Measurement(
        modes, temperature_c, {mode.f0_hz: mode.warnings for mode in sighting.modes}, sighting.band_hz
    )
