"""The instrument as the loop sees it: ask for the expected mode, get every mode in view."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

import drivers
from tuner.data import Resonance, SeenMode, Sweep
from tuner.errors import Cancelled, DrtuneError, InputError, InstrumentFault, NoResonanceError
from tuner.own_packages import require_own_drivers
from tuner.units import format_frequency
from tuner.workflow.measuring.connecting import connect
from tuner.workflow.measuring.expected import Expected
from tuner.workflow.measuring.lid_tracking import LidTracker
from tuner.workflow.measuring.observation import NoSignal, Observation, Sighting
from tuner.workflow.measuring.progress import Pace, Watch
from tuner.workflow.measuring.search import Survey, full_survey, quick_survey
from tuner.workflow.measuring.sweeper import Band, Sweeper, SweepOptions
from tuner.workflow.measuring.thru import check_thru
from tuner.workflow.measuring.tracking import Tracker
from tuner.workflow.measuring.zoom import ZOOM_LINEWIDTHS, Place, band_of

if TYPE_CHECKING:
    from drivers.connect import Driver

require_own_drivers()

_LEAST_SEARCH_SHARE = 0.16  # of the expected frequency, where the job names no band
_OTHERS_SHARE = 0.02  # of its frequency: the part of a search that an expected neighbour gets
_NEAR_LINEWIDTHS = 15  # a narrow look takes in the neighbours that are this near
_THRU_STEP = 1e-4

_Instrument = drivers.Analyser | drivers.SpectrumAnalyser | drivers.Counter
_Kind = TypeVar("_Kind", bound="Driver")


@dataclass(frozen=True)
class Connection:
    resource: str
    family: str | None = None
    visa_library: Any = "@py"  # a pyvisa back end's name or path, or a library object


@dataclass(frozen=True)
class InstrumentState:
    identity: str
    calibration: str
    simulated: bool = False  # false too while it is not connected


@contextmanager
def driver_errors() -> Iterator[None]:
    try:
        yield
    except drivers.SweepCancelled as error:
        raise Cancelled("The sweep was stopped. Nothing was recorded.") from error
    except drivers.UsageError as error:
        raise InputError(str(error)) from error
    except drivers.InstrumentError as error:
        kind = NoSignal if isinstance(error, drivers.NoSignal) else InstrumentFault
        raise kind(error.title, str(error), error.retryable) from error


def list_instruments(visa_library: Any = "@py", *, everywhere: bool = False) -> list[drivers.Found]:
    with driver_errors():
        return drivers.list_instruments(visa_library, network=everywhere, all_serial=everywhere)


class Borrowed(ABC, Generic[_Kind]):
    """Connects on first use. Leaving its `with` block gives the instrument back as it was."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._instrument: _Kind | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, traceback: object) -> None:
        if (problem := self.close()) and isinstance(error, DrtuneError):
            error.add_note(problem)
        elif problem:
            raise not_restored(problem)

    def close(self) -> str | None:
        """Give the instrument back. Says what could not be put back, if anything."""
        instrument, self._instrument = self._instrument, None
        if instrument is None:
            return None
        instrument.close()
        return instrument.restore_problem

    @property
    def simulated(self) -> bool:
        """Whether the instrument is a simulator. Connects to find out."""
        return self._connected().simulated

    @abstractmethod
    def _checked(self, found: "Driver") -> _Kind:
        """Raises InputError for an instrument of the wrong kind."""

    def _connected(self) -> _Kind:
        if self._instrument is None:
            to = self.connection
            with driver_errors():
                found = connect(to.resource, family=to.family, visa_library=to.visa_library)
            try:
                self._instrument = self._checked(found)
            except InputError:
                found.close()
                raise
        return self._instrument


class Meter(Borrowed[_Instrument]):
    def __init__(
        self,
        connection: Connection,
        options: SweepOptions | None = None,
        start_hz: float | None = None,
        stop_hz: float | None = None,
    ) -> None:
        super().__init__(connection)
        self.wide: Sweep | None = None  # the latest search
        self.pace = Pace()
        self._options = options or SweepOptions()
        self._start_hz, self._stop_hz = start_hz, stop_hz
        self._tracker: Tracker | LidTracker | None = None
        if self._options.thru:
            check_thru(self._options.thru)

    @property
    def state(self) -> InstrumentState:
        instrument = self._instrument
        if instrument is None:
            return InstrumentState(self.connection.resource, "not connected")
        if not isinstance(instrument, drivers.Analyser):
            return InstrumentState(instrument.identity, _kind_of(instrument), instrument.simulated)
        words = {True: "calibrated", False: "NOT CALIBRATED", None: "calibration unknown"}
        calibration = "normalised to a thru" if self._options.thru else words[instrument.corrected]
        return InstrumentState(instrument.identity, calibration, instrument.simulated)

    @property
    def caution(self) -> str | None:
        """Why the settings found may not be the operator's."""
        return self._connected().caution

    @property
    def is_network_analyser(self) -> bool:
        return isinstance(self._connected(), drivers.Analyser)

    @property
    def is_counter(self) -> bool:
        return isinstance(self._connected(), drivers.Counter)

    def survey(self, band: Band, watch: Watch, *, quick: bool = False) -> Survey:
        with driver_errors():
            found = (quick_survey if quick else full_survey)(self._sweeper(watch), band)
        self.wide = found.wide
        return found

    def measure_thru(self, band: Band, watch: Watch) -> Sweep:
        """Sweep a thru, and normalise to it from now on."""
        with driver_errors():
            sweeper = replace(self._sweeper(watch), options=replace(self._options, thru=None))
            thru = sweeper.scan(band, _THRU_STEP)
        check_thru(thru)
        self._options = replace(self._options, thru=thru)
        return thru

    def oscillator(self, band: Band | None, watch: Watch) -> Observation:
        """A running oscillator's frequency. To a counter, a narrow band only says what to expect."""
        instrument, ratio = self._connected(), self._options.prescaler
        with driver_errors():
            if isinstance(instrument, drivers.Counter):
                expected_hz = band.centre_hz / ratio if band and band.span_hz < 0.2 * band.centre_hz else None
                line = instrument.frequency(expected_hz=expected_hz, cancel=watch.cancel)
                return Observation(
                    ratio * line.frequency_hz, "counter", ratio * line.sigma_hz, warnings=line.warnings
                )
            assert isinstance(instrument, drivers.SpectrumAnalyser) and band
            line = instrument.peak(band.start_hz, band.stop_hz, cancel=watch.cancel)
            return Observation(line.frequency_hz, "spectrum", line.sigma_hz, warnings=line.warnings)

    def observe(self, expected: Expected, watch: Watch) -> Sighting:
        """Every mode in view. The caller chooses one, and names it to `start_from`."""
        if not self.is_network_analyser:
            band = Band.around(expected.f0_hz, 0) if self.is_counter else self.search_band(expected)
            return Sighting((self.oscillator(band, watch),))
        with driver_errors():
            sweeper, band = self._sweeper(watch), self.search_band(expected)
            if narrow := self._narrow_band(sweeper, expected, band):
                found = quick_survey(sweeper, narrow, expected, persist=False)
                if any(expected.fits(mode.resonance) for mode in found.sound_modes):
                    return _sighting(found, narrow)
            found = quick_survey(sweeper, band, expected)
        self.wide = found.wide
        if not found.modes:
            raise no_resonance(band)
        return _sighting(found, band)

    def follow(self, last: Observation, watch: Watch) -> Observation | None:
        """A quick look at the mode, for the live display. None while it is lost."""
        if not self.is_network_analyser:
            return self.observe(Expected(last.f0_hz, 0), watch).modes[0]
        with driver_errors():
            return self._tracker.follow(self._sweeper(watch)) if self._tracker else None

    def start_from(
        self, resonance: Resonance | None, others: Sequence[SeenMode] = (), *, lid_off: bool = False
    ) -> None:
        """Follow this mode from now on, past those others. None: another unit is in the fixture."""
        self._tracker = None
        if resonance:
            self._tracker = LidTracker(resonance) if lid_off else Tracker(resonance, others)
        self.wide = self.wide if resonance else None

    def search_band(self, expected: Expected) -> Band:
        """The job's band, or one about the expected modes; as far as the instrument goes."""
        instrument = self._connected()
        around = Band.around(expected.f0_hz, _LEAST_SEARCH_SHARE * expected.f0_hz).covering(
            expected.band,
            *(Band.around(other_hz, _OTHERS_SHARE * other_hz) for other_hz in expected.others_hz),
        )
        limits = (
            Band(*instrument.range_hz)
            if isinstance(instrument, drivers.SpectrumAnalyser)
            else Band(0, math.inf)
        )
        if isinstance(instrument, drivers.Analyser):
            limits = Band(instrument.limits.min_hz, instrument.limits.max_hz)
            # Leaving the calibration is worth it only where the mode, or a rival, may really be.
            calibrated = self._sweeper(Watch()).reach(expected.f0_hz)
            if not expected.whole_band and expected.band.within(calibrated) == expected.band:
                around = around.within(calibrated)
        band = Band(self._start_hz or around.start_hz, self._stop_hz or around.stop_hz)
        if band.span_hz <= 0:
            raise InputError(f"the job's band is empty; {format_frequency(expected.f0_hz, 4)} is expected")
        return band.within(limits) if band.within(limits).span_hz > 0 else band  # the driver says why not

    def _narrow_band(self, sweeper: Sweeper, expected: Expected, whole: Band) -> Band | None:
        """Every plausible frequency and the near neighbours, where that is much less than the whole band."""
        q_loaded = self._tracker.last.q_loaded if self._tracker else expected.q_loaded
        if expected.whole_band or not q_loaded:
            return None
        width_hz, plausible_hz = expected.f0_hz / q_loaded, expected.band.span_hz
        near = Band.around(expected.f0_hz, plausible_hz + 2 * _NEAR_LINEWIDTHS * width_hz)
        band = Band.around(expected.f0_hz, plausible_hz + ZOOM_LINEWIDTHS * width_hz)
        band = band.covering(
            band_of(Place(hz, width_hz) for hz in (expected.f0_hz, *expected.others_hz) if hz in near)
        )
        band = band.within(sweeper.reach(expected.f0_hz))
        return band if 0 < band.span_hz < whole.span_hz / 2 else None

    def _checked(self, found: "Driver") -> _Instrument:
        if isinstance(found, drivers.Multimeter):
            raise InputError(
                f"{found.identity} is a multimeter, which reads only a tuning voltage, as the --voltmeter; "
                "for the frequency, name a network analyser, a spectrum analyser or a counter"
            )
        return found

    def _sweeper(self, watch: Watch) -> Sweeper:
        instrument = self._connected()
        if not isinstance(instrument, drivers.Analyser):
            raise InputError(
                f"{instrument.identity} is a {_kind_of(instrument)}; this needs a network analyser"
            )
        return Sweeper(instrument, self._options, watch, self.pace)


def no_resonance(band: Band) -> NoResonanceError:
    return NoResonanceError(
        f"none between {format_frequency(band.start_hz, 4)} and {format_frequency(band.stop_hz, 4)}. "
        "Check that the resonator is in place and coupled to the line, the cables, and the band"
    )


def not_restored(problem: str) -> InstrumentFault:
    return InstrumentFault("Check the instrument", problem)


def _kind_of(instrument: drivers.SpectrumAnalyser | drivers.Counter) -> str:
    return "frequency counter" if isinstance(instrument, drivers.Counter) else "spectrum analyser"


def _sighting(found: Survey, band: Band) -> Sighting:
    modes = (Observation.fitted(mode.sweep, mode.resonance) for mode in found.modes)
    warned = (replace(seen, warnings=(*seen.warnings, *found.limits)) for seen in modes)
    return Sighting(tuple(warned), (band.start_hz, band.stop_hz))
