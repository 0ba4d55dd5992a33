"""From what the operator states and what was seen, to a reading."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from tuner.advice import check_state
from tuner.analysis.quality import is_trustworthy, may_be_echo
from tuner.data import Reading, SeenMode
from tuner.errors import InputError
from tuner.job import Job
from tuner.job.schema import Varactor
from tuner.workflow.measuring.observation import Observation, Sighting

# In place of a measurement: a frequency in hertz, or the state's voltage alone.
Typed = float | Literal["voltage"] | None

# How little one resonator differs from itself, minutes later.
_SAME_FREQUENCY, _SAME_ONCE_PASSED = 3e-5, 1e-4
_SAME_LINE, _SAME_VOLTS = 5e-6, 0.01  # with no Q to compare, two good units are often alike
_SAME_Q, _SAME_COUPLING = 0.03, 0.06
_AT_AIM = 0.1  # of the voltage's tolerance


@dataclass(frozen=True)
class UnitState:
    """What is in the fixture, as the operator states it."""

    length_mm: float
    screw_mm: float = 0.0
    diameter_mm: float | None = None
    new_resonator: bool = False
    temperature_c: float | None = None
    screw_inferred: bool = False  # nobody counted it
    glued: bool = False
    shim_mm: float = 0.0
    slide_mm: float = 0.0
    locked: bool = False
    voltage_v: float | None = None
    voltage_sigma_v: float | None = None

    @staticmethod
    def delivered(job: Job) -> "UnitState":
        """From an unknown depth the screw is counted as if it began half-way in."""
        if job.screw and job.screw.start == "unknown":
            return UnitState(job.resonator.length_mm, job.screw.travel_mm / 2, screw_inferred=True)
        return UnitState(job.resonator.length_mm)

    @staticmethod
    def at(reading: Reading) -> "UnitState":
        """Without the temperature and the voltage, which belong to one reading."""
        kept = (
            "length_mm",
            "screw_mm",
            "diameter_mm",
            "screw_inferred",
            "glued",
            "shim_mm",
            "slide_mm",
            "locked",
        )
        return UnitState(**{name: getattr(reading, name) for name in kept})

    @staticmethod
    def as_read(reading: Reading) -> "UnitState":
        return replace(
            UnitState.at(reading), temperature_c=reading.temperature_c, voltage_v=reading.voltage_v
        )

    def reading(self, f0_hz: float) -> Reading:
        return Reading(f0_hz=f0_hz, **vars(self))

    def check(self, job: Job) -> None:
        """Raises InputError for a state that this job's unit cannot be in."""
        check_state(job, self.length_mm, self.screw_mm, self.diameter_mm, self.shim_mm)
        if self.glued and not job.glue:
            raise InputError("the job has no [glue] table; add one, or else set `grinding.allowed = false`")
        for stated, table in ((self.locked, "lock"), (self.voltage_v is not None, "varactor")):
            if stated and getattr(job, table) is None:
                raise InputError(f"the job has no [{table}] table; add one")
        if job.varactor and self.voltage_v is not None:
            low_v, high_v = job.varactor.range_v
            if not 2 * low_v - high_v <= self.voltage_v <= 2 * high_v - low_v:
                raise InputError(
                    f"{self.voltage_v:g} V is far outside varactor.range, {low_v:g} to {high_v:g} V"
                )


def is_phase_locked(job: Job) -> bool:
    return bool(job.varactor and job.varactor.phase_locked)


def reading_of(job: Job, state: UnitState, sighting: Sighting, seen: Observation, named: bool) -> Reading:
    """With `seen` as the mode that is being tuned."""
    modes = tuple(_seen_mode(job, each) for each in sighting.modes if each.resonance)
    figures = {name: value for name, value in vars(_seen_mode(job, seen)).items() if name != "may_be_echo"}
    return Reading(
        **vars(state),
        **figures,
        source=seen.source,
        warnings=seen.warnings,
        modes=modes,
        band_hz=sighting.band_hz,
        mode_named=named,
        kind=seen.resonance.kind if seen.resonance else None,
    )


def _seen_mode(job: Job, seen: Observation) -> SeenMode:
    if (fit := seen.resonance) is None:
        return SeenMode(seen.f0_hz, f0_sigma_hz=seen.f0_sigma_hz)
    # With no thru, Q0 is a lower bound, which settles the matter if it meets the limit.
    bounded = is_trustworthy(fit) and (fit.q_unloaded or 0) >= (job.target.min_unloaded_q or math.inf)
    return SeenMode(
        seen.f0_hz,
        fit.q_loaded,
        fit.q_unloaded,
        fit.beta,
        seen.f0_sigma_hz,
        fit.q_unloaded_sigma,
        seen.q_doubtful and not bounded,
        may_be_echo(fit),
        fit.flags,
    )


def is_off_aim(varactor: Varactor, reading: Reading) -> bool:
    """Whether a supply held the varactor at another voltage than that at which the unit is tuned."""
    if varactor.phase_locked or reading.voltage_v is None:
        return False
    return abs(reading.voltage_v - varactor.voltage_v) > _AT_AIM * varactor.tolerance_v


def is_same_resonator(earlier: Reading, later: Reading, *, passed: bool) -> bool:
    """A new unit is hardly ever on target as it comes, so after a pass a looser likeness will do."""

    def alike(one: float | None, other: float | None, share: float) -> bool:
        return not (one and other) or abs(one / other - 1) <= share

    if not (earlier.q_loaded and later.q_loaded):
        same_volts = abs((earlier.voltage_v or 0.0) - (later.voltage_v or 0.0)) <= _SAME_VOLTS
        return same_volts and alike(earlier.f0_hz, later.f0_hz, _SAME_LINE)
    share = _SAME_ONCE_PASSED if passed else _SAME_FREQUENCY
    return any(
        alike(earlier.f0_hz, mode.f0_hz, share)
        and alike(earlier.q_loaded, mode.q_loaded, _SAME_Q)
        and alike(earlier.beta, mode.beta, _SAME_COUPLING)
        for mode in later.modes or (SeenMode(later.f0_hz),)
    )
