"""A running oscillator's frequency, from a spectrum analyser."""

import math
import statistics
import threading
from abc import abstractmethod
from dataclasses import dataclass, replace

from drivers.data import Peak, Settings, Span, check_span, describe_span
from drivers.errors import NoData, NoSignal, OutOfRange
from drivers.instrument import Instrument

_FINAL_SPAN_HZ = 200e3
_ZOOM = 20
SWEEPS_PER_SPAN = 3
_WANDER_ON_A_SECOND_LOOK = 3  # times what was allowed on the first
_LEVEL_DROP_DB = 6  # a carrier keeps its level as the bandwidth narrows; noise does not
_NOISE_DBM = -70
_WEAK_DBM = -50


@dataclass(frozen=True)
class Look:
    """The marker over several sweeps of one span."""

    centre_hz: float
    span_hz: float
    bandwidth_hz: float | None
    marks_hz: tuple[float, ...]
    level_dbm: float
    step_hz: float

    @property
    def frequency_hz(self) -> float:
        return statistics.fmean(self.marks_hz)

    @property
    def wander_hz(self) -> float:
        return max(self.marks_hz) - min(self.marks_hz)

    @property
    def shows_a_line(self) -> bool:
        inside = abs(self.frequency_hz - self.centre_hz) < 0.4995 * self.span_hz
        return inside and self.wander_hz < self.span_hz / _ZOOM and self.level_dbm > _NOISE_DBM


class SpectrumAnalyser(Instrument):
    range_hz: Span = (0, math.inf)  # where it is known beforehand

    def peak(self, start_hz: float, stop_hz: float, *, cancel: threading.Event | None = None) -> Peak:
        """The strongest line in the span. The marker only resolves a point, so the span narrows in steps."""
        check_span(start_hz, stop_hz)
        with self._exchange(cancel):
            self._prepare()
            look = self._zoom(start_hz, stop_hz)
        if look is None:
            raise NoSignal(
                f"No steady line stands above the noise from {describe_span(start_hz, stop_hz)}. "
                "Check that the oscillator is powered and connected, and that the span holds it."
            )
        sigma_hz = math.hypot(look.step_hz / math.sqrt(12), statistics.stdev(look.marks_hz))
        settings: Settings = {
            "family": self.family,
            "centre_hz": look.centre_hz,
            "span_hz": look.span_hz,
            "resolution_bandwidth_hz": look.bandwidth_hz,
            "level_dbm": look.level_dbm,
        }
        return Peak(look.frequency_hz, sigma_hz, look.level_dbm, settings, _warnings(look))

    @abstractmethod
    def read_span(self) -> Span:
        """The span that is on the screen."""

    @abstractmethod
    def _prepare(self) -> None: ...

    @abstractmethod
    def _look(self, centre_hz: float, span_hz: float) -> Look: ...

    def _zoom(self, start_hz: float, stop_hz: float) -> Look | None:
        look = self._look((start_hz + stop_hz) / 2, stop_hz - start_hz)
        asked = describe_span(start_hz, stop_hz)
        if abs(look.span_hz / (stop_hz - start_hz) - 1) > 0.01 or (
            abs(look.centre_hz - (start_hz + stop_hz) / 2) > 0.01 * look.span_hz
        ):
            raise OutOfRange(f"The spectrum analyser cannot sweep {asked}. Check its frequency range.")
        if not look.shows_a_line:
            return None
        widest = look
        while look.span_hz > 1.01 * _FINAL_SPAN_HZ:
            closer = self._look(look.frequency_hz, max(look.span_hz / _ZOOM, _FINAL_SPAN_HZ))
            faded = closer.level_dbm < look.level_dbm - _LEVEL_DROP_DB
            if faded and look is widest:
                return None
            if faded or not closer.shows_a_line or closer.span_hz >= look.span_hz:
                break
            look = closer
        # Noise can put three peaks close together by chance, but hardly six.
        # The line is moved across the screen for them, which a frozen trace would not follow.
        aside_hz = math.copysign(look.span_hz / 4, look.frequency_hz - look.centre_hz)
        again = self._look(look.frequency_hz + aside_hz, look.span_hz)
        both = replace(look, marks_hz=look.marks_hz + again.marks_hz)
        steady = both.wander_hz < _WANDER_ON_A_SECOND_LOOK * look.span_hz / _ZOOM
        if not steady and again.level_dbm == look.level_dbm and not again.wander_hz:
            raise NoData("The trace is stale: it does not follow the span. Put trace 1 in clear-write.")
        return both if steady and again.level_dbm > _NOISE_DBM else None


def _warnings(look: Look) -> tuple[str, ...]:
    warnings = []
    if look.level_dbm < _WEAK_DBM:
        warnings.append(f"The line is weak ({look.level_dbm:.0f} dBm): it may be a spur, not the oscillator.")
    if look.span_hz > 1.01 * _FINAL_SPAN_HZ:
        warnings.append(
            f"The line is too unsteady for a span below {look.span_hz / 1e6:.3g} MHz. "
            "Let the oscillator warm up, and close its lid."
        )
    return tuple(warnings)
