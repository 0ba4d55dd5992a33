"""A frequency as an instrument, a file or a person gave it, before it joins a unit's record."""

from dataclasses import dataclass
from pathlib import Path

from tuner.analysis import analyse_sweep
from tuner.analysis.quality import as_seen_mode
from tuner.data import Resonance, SeenMode, Source, Sweep
from tuner.errors import InstrumentFault, NoResonanceError
from tuner.workflow.measuring.crowding import with_crowding


class NoSignal(InstrumentFault):
    """The instrument works, but sees no steady oscillator."""


@dataclass(frozen=True)
class Observation:
    f0_hz: float
    source: Source
    f0_sigma_hz: float | None = None
    sweep: Sweep | None = None
    resonance: Resonance | None = None
    warnings: tuple[str, ...] = ()
    others: tuple[SeenMode, ...] = ()  # of a live frame: the other modes in it, by frequency
    mode_in_doubt: bool = False  # of a live frame: it may show a neighbour, and a warning says so
    voltage_v: float | None = None  # on the varactor, where that is known
    voltage_sigma_v: float | None = None

    @property
    def q_doubtful(self) -> bool:
        return self.resonance is not None and _is_q_doubtful(self.resonance)

    @staticmethod
    def fitted(sweep: Sweep, resonance: Resonance, source: Source = "analyser") -> "Observation":
        warnings = (*sweep.warnings, *resonance.warnings)
        return Observation(resonance.f0_hz, source, resonance.f0_sigma_hz, sweep, resonance, warnings)


@dataclass(frozen=True)
class Sighting:
    """Everything that one measurement showed."""

    modes: tuple[Observation, ...]  # at least one, by frequency
    band_hz: tuple[float, ...] = ()  # the ends of what was looked at


def seen_mode(fit: Resonance) -> SeenMode:
    return as_seen_mode(fit, _is_q_doubtful(fit))


def _is_q_doubtful(fit: Resonance) -> bool:
    """Every flag limits the trust in the unloaded Q."""
    return bool(fit.flags)


def observe_file(path: Path, thru_db: float | None, parameter: str | None = None) -> Sighting:
    from tuner.sweeps import read_sweep

    sweep = read_sweep(path, parameter=parameter)
    resonances = analyse_sweep(sweep, thru_db=thru_db)
    if not resonances:
        raise NoResonanceError(f"{path}: no resonance in {sweep.parameter}")
    modes = tuple(Observation.fitted(sweep, with_crowding(each, resonances), "file") for each in resonances)
    return Sighting(modes, (float(sweep.frequency_hz[0]), float(sweep.frequency_hz[-1])))
