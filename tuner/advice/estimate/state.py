"""A unit's state as the model needs it, and its readings as frequencies of the finished unit."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from tuner.advice.estimate.repulsion import COUPLINGS, repulsion
from tuner.data import Floats, Reading, SeenMode, is_swept
from tuner.job import Job, Puck, Screw

SAME_MM = 1e-6
ROOM_C = 25.0
SOAK_KELVIN = 10.0  # from the reference temperature: a unit that is further off has been in the chamber
# One standard deviation of a turn by hand: a share of the move, between these two.
_HAND_SHARE, _HAND_TURNS = 0.1, (1 / 360, 7 / 360)
_UNCOUNTED_SHARE = 0.5  # of a move that nobody counted
_Q_SHARE = 0.05  # a Q0 that is known this well is as good as a fit gives
_WEAKEST_NEIGHBOUR = 0.1  # of the tuned mode's depth
_MODE_FIELDS = [each.name for each in fields(SeenMode) if each.name != "may_be_echo"]


class State(NamedTuple):
    """The counters at the end say which chance errors two states have in common."""

    length_mm: float
    dial_mm: float = 0.0  # the screw's position as the operator counts it
    depth_mm: float = 0.0  # where its tip is: after a move outwards, deeper by the backlash
    diameter_mm: float = 0.0  # 0: the job's
    outwards: bool = False  # the way it was last turned
    reversed: bool = False  # the screw has been turned outwards, and not far inwards since
    slip_mm: float = 0.0  # how much deeper than counted the tip is
    miscount_mm2: float = 0.0  # the count's variance, which grows with each move from flush
    depth_unknown: bool = False  # the count did not begin at flush
    oscillating: bool = False  # read on the running oscillator
    glued: bool = False
    shim_mm: float = 0.0
    slide_mm: float = 0.0
    locked: bool = False
    volts: float = 0.0  # on the varactor, above the aimed voltage
    kelvin: float = 0.0  # above the reference temperature, where the job has a range of them
    repulsion: float = 0.0  # by the other modes, at a usual coupling
    badly_seated: bool = False
    jumps: int = 0  # changes of frequency that nothing explains
    resonator: int = 0
    cut: int = 0
    seating: int = 0
    counting: int = 0  # begins again when the screw is flush
    setting: int = 0
    reversal: int = 0
    locking: int = 0
    time: int = 0

    @property
    def height_mm(self) -> float:
        """Of the puck and its shim."""
        return self.length_mm + self.shim_mm

    def reseated(self) -> "State":
        return self._replace(seating=self.seating + 1, badly_seated=False, repulsion=0.0)

    def recut(self, length_mm: float) -> "State":
        return self.reseated()._replace(length_mm=length_mm, cut=self.cut + 1)

    def mounted(self, glued: bool, shim_mm: float) -> "State":
        same = glued == self.glued and abs(shim_mm - self.shim_mm) < SAME_MM
        return self if same else self.reseated()._replace(glued=glued, shim_mm=shim_mm)

    def slid(self, slide_mm: float) -> "State":
        return (
            self if abs(slide_mm - self.slide_mm) < SAME_MM else self.reseated()._replace(slide_mm=slide_mm)
        )

    def with_lock(self, locked: bool) -> "State":
        return self._replace(locked=locked, locking=self.locking + (locked and not self.locked))

    def with_screw(self, dial_mm: float, job: Job, *, counted: bool = True) -> "State":
        """A screw is unlocked to be turned."""
        move_mm, screw = abs(dial_mm - self.dial_mm), job.screw
        if move_mm < SAME_MM or screw is None:
            return self
        depth_mm = min(max(self.depth_mm, dial_mm), dial_mm + screw.backlash_mm)
        outwards = dial_mm < self.dial_mm
        error_mm = float(hand_error_mm(move_mm, screw)) if counted else _UNCOUNTED_SHARE * move_mm
        moved = self._replace(
            dial_mm=dial_mm,
            depth_mm=depth_mm,
            outwards=outwards,
            reversed=dial_mm < self.dial_mm + 3 * screw.backlash_mm * self.reversed,
            miscount_mm2=self.miscount_mm2 + error_mm**2 * (not (counted and screw.accuracy_mm)),
            locked=False,
            setting=self.setting + 1,
            reversal=self.reversal + (outwards != self.outwards),
        )
        if dial_mm:
            return moved
        flush = moved._replace(depth_mm=0.0, slip_mm=0.0, miscount_mm2=0.0, reversed=False)
        return flush._replace(depth_unknown=False, counting=self.counting + 1)

    def with_resonator(self, length_mm: float, diameter_mm: float) -> "State":
        fresh = self.recut(length_mm)._replace(glued=False, shim_mm=0.0)
        return fresh._replace(diameter_mm=diameter_mm, resonator=self.resonator + 1)

    def then(self, job: Job, reading: Reading, stated_mm: float | None) -> "State":
        """The state at the next reading. `stated_mm` is the length that was given for this one, if any."""
        length_mm, diameter_mm = reading.length_mm, reading.diameter_mm or 0.0
        if isinstance(job.resonator, Puck) and diameter_mm == job.resonator.diameter_mm:
            diameter_mm = 0.0
        state = self.with_screw(
            reading.screw_mm, job, counted=not reading.screw_inferred or stated_mm is None
        )
        if stated_mm is None:
            unknown = reading.screw_inferred and reading.screw_mm > 0
            state = state._replace(length_mm=length_mm, diameter_mm=diameter_mm, depth_unknown=unknown)
        elif reading.new_resonator or diameter_mm not in (0.0, self.diameter_mm):
            state = state.with_resonator(length_mm, diameter_mm)
        elif min(abs(length_mm - stated_mm), abs(length_mm - self.length_mm)) >= SAME_MM:
            state = state.recut(length_mm)
        state = state.mounted(reading.glued, reading.shim_mm).slid(reading.slide_mm).with_lock(reading.locked)
        varactor, known_c = job.varactor, job.target.temperatures_c and reading.temperature_c is not None
        volts = reading.voltage_v - varactor.voltage_v if varactor and reading.voltage_v is not None else 0.0
        return state._replace(
            oscillating=not is_swept(reading.source),
            volts=volts,
            kelvin=(reading.temperature_c or 0.0) - (reference_c(job) or 0.0) if known_c else 0.0,
            time=self.time + 1,
        )


@dataclass(frozen=True)
class Sample:
    state: State
    log_f: float  # ln of the finished unit's frequency in Hz, at the reference temperature
    reading: Reading  # of the mode that is taken for TE01δ
    looseness: float = 0.0  # σ of what may have been amiss at this reading alone

    @property
    def noise(self) -> float:
        return math.hypot((self.reading.f0_sigma_hz or 0.0) / self.reading.f0_hz, self.looseness)

    @cached_property
    def mode(self) -> SeenMode:
        return own_mode(self.reading)

    @property
    def others(self) -> list[SeenMode]:
        return [mode for mode in self.reading.modes if mode.f0_hz != self.reading.f0_hz]

    @property
    def neighbours(self) -> list[SeenMode]:
        """The other modes that are real, and coupled well enough for an oscillator to hop to them."""
        least = _WEAKEST_NEIGHBOUR * depth_of(self.reading.beta)
        return [mode for mode in self.others if not mode.may_be_echo and depth_of(mode.beta) >= least]

    @property
    def nearest(self) -> SeenMode | None:
        return min(self.neighbours, key=lambda mode: abs(self.spacing(mode)), default=None)

    @cached_property
    def repulsions(self) -> Floats:
        """By all its neighbours together, at each of a few couplings."""
        spacings = np.array([self.spacing(mode) for mode in self.neighbours])
        return np.asarray(repulsion(spacings, COUPLINGS[:, None]).sum(axis=1))

    def but(self, **state: Any) -> "Sample":
        return replace(self, state=self.state._replace(**state))

    def spacing(self, mode: SeenMode) -> float:
        return math.log(mode.f0_hz / self.reading.f0_hz)


def hand_error_mm(move_mm: Any, screw: Screw) -> Any:
    """Of one move, or of an array of them."""
    least_mm, most_mm = (screw.accuracy_mm or turns * screw.pitch_mm for turns in _HAND_TURNS)
    return np.minimum(np.maximum(_HAND_SHARE * move_mm, least_mm), most_mm)


def depth_of(beta: float | None) -> float:
    """The diameter of a mode's circle, 0 to 1."""
    return 0.5 if beta is None else beta / (1 + beta)


def own_mode(reading: Reading) -> SeenMode:
    listed = (mode for mode in reading.modes if mode.f0_hz == reading.f0_hz)
    return next(listed, None) or SeenMode(**{name: getattr(reading, name) for name in _MODE_FIELDS})


def on_mode(reading: Reading, mode: SeenMode) -> Reading:
    """The reading as it would be had that mode been taken."""
    if mode.f0_hz == reading.f0_hz:
        return reading
    return replace(reading, **{name: getattr(mode, name) for name in _MODE_FIELDS})


def has_sound_q(reading: Reading, limit: float | None) -> bool:
    """Whether its Q0 can be relied on. One below the limit must be so by more than its error."""
    if reading.q_unloaded is None or reading.q_doubtful:
        return False
    short = (limit or 0.0) - reading.q_unloaded
    return short <= 0 or 2 * (reading.q_unloaded_sigma or 0.0) <= max(short, _Q_SHARE * (limit or 0.0))


def is_repeat(before: Reading, reading: Reading) -> bool:
    """Nothing was done between the two."""
    stated = attrgetter("length_mm", "screw_mm", "glued", "shim_mm", "slide_mm", "locked")
    return not reading.new_resonator and stated(before) == stated(reading)


def reference_c(job: Job) -> float | None:
    stated_c = job.target.reference_temperature_c
    return ROOM_C if stated_c is None and job.target.temperatures_c else stated_c


def finished_hz(job: Job, reading: Reading) -> float:
    """A running oscillator is the finished unit, so the job's offset applies to sweeps only."""
    return reading.f0_hz / _drift(job, reading) + _offset_hz(job, reading)


def as_read_hz(job: Job, log_f: float, like: Reading | None) -> float:
    """What a reading taken in the same way as `like` would show."""
    return (math.exp(log_f) - _offset_hz(job, like)) * _drift(job, like)


def _offset_hz(job: Job, reading: Reading | None) -> float:
    return 0.0 if reading and not is_swept(reading.source) else job.target.offset_hz


def _drift(job: Job, reading: Reading | None) -> float:
    """By the job's τf. Over a range of temperatures the belief learns the drift instead."""
    at_c, tau_f = job.target.reference_temperature_c, job.resonator.tau_f_ppm_per_k
    if reading is None or reading.temperature_c is None or at_c is None or job.target.temperatures_c:
        return 1.0
    return 1 + 1e-6 * (tau_f or 0.0) * (reading.temperature_c - at_c)
