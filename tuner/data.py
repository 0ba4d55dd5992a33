"""The plain data that passes between measurement, advice, records and the fronts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from datetime import datetime
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]

Kind = Literal["notch", "transmission", "reflection"]
Action = Literal[
    "grind", "screw", "replace", "done", "reject", "remeasure", "glue", "shim", "slide", "lock", "soak"
]
# "voltage": only a locked loop's voltage was read, so the frequency is taken to be the target.
Source = Literal["analyser", "file", "typed", "spectrum", "counter", "voltage"]
Outcome = Literal["open", "pass", "fail", "error", "aborted"]
# What limits the trust in a fit. Code reads these; the warnings say the same to people.
Flag = Literal[
    "few_points",  # within the linewidth
    "narrow_span",
    "noisy",
    "ripple",  # the cables' ripple leaves Q uncertain
    "overlap",  # another mode lies within it or on its skirt
    "poor_fit",  # the line is out of shape
    "echo",  # it may be no resonance at all
    "coupling_ambiguous",  # magnitude cannot tell β from 1/β, so Q0 is a lower bound
    "no_thru",  # a peak with no reference level, so Q0 is a lower bound
]


@dataclass(frozen=True, eq=False)
class Sweep:
    """One S-parameter against strictly increasing frequency."""

    frequency_hz: Floats
    s: Complexes  # linear; with `magnitude_only`, |S| and no phase
    parameter: str = "S21"
    magnitude_only: bool = False
    origin: str = ""  # the instrument's identity, or the file's name
    settings: Mapping[str, float | int | str | bool | None] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()  # from the instrument, or what a file reader assumed


@dataclass(frozen=True, eq=False)
class FitCurve:
    """The fitted model, sampled for drawing over the data: same level, delay and phase sign."""

    frequency_hz: Floats
    s: Complexes
    delay_s: float = 0.0  # multiply by exp(2πj·f·delay_s) to see the Q circle


@dataclass(frozen=True)
class Resonance:
    """A fitted resonance. Sigmas are one standard deviation; what the data cannot give is None."""

    kind: Kind
    f0_hz: float
    q_loaded: float
    q_unloaded: float | None = None
    beta: float | None = None
    f0_sigma_hz: float | None = None
    q_loaded_sigma: float | None = None
    q_unloaded_sigma: float | None = None
    warnings: tuple[str, ...] = ()
    curve: FitCurve | None = field(default=None, repr=False, compare=False, metadata={"json": False})
    flags: tuple[Flag, ...] = ()

    @property
    def linewidth_hz(self) -> float:
        return self.f0_hz / self.q_loaded


@dataclass(frozen=True)
class SeenMode:
    """One of the resonances that were in view at a reading."""

    f0_hz: float
    q_loaded: float | None = None
    q_unloaded: float | None = None
    beta: float | None = None
    f0_sigma_hz: float | None = None
    q_unloaded_sigma: float | None = None
    q_doubtful: bool = False
    may_be_echo: bool = False  # it may be no resonance at all
    flags: tuple[Flag, ...] = ()


@dataclass(frozen=True)
class Reading:
    """The state of a unit, and the frequency measured in that state."""

    length_mm: float  # for a printed resonator, the dimension that is trimmed; 0 if the job has no size
    screw_mm: float  # depth of the tip below the lid
    f0_hz: float
    q_loaded: float | None = None
    q_unloaded: float | None = None
    beta: float | None = None
    f0_sigma_hz: float | None = None
    q_unloaded_sigma: float | None = None
    temperature_c: float | None = None
    diameter_mm: float | None = None  # None: the job's
    new_resonator: bool = False  # another puck or layout since the reading before
    source: Source = "analyser"
    q_doubtful: bool = False  # too doubtful to fail a unit on; the warnings say why
    warnings: tuple[str, ...] = ()
    modes: tuple[SeenMode, ...] = ()  # all that were in view, by frequency; `f0_hz` is one of them
    band_hz: tuple[float, ...] = ()  # the ends of what was in view
    mode_named: bool = False  # a person said which mode is meant
    screw_inferred: bool = False  # `screw_mm` follows from the frequency; nobody counted it
    glued: bool = False
    shim_mm: float = 0.0  # under the puck
    like_previous_unit: bool = False  # it matches the reading before it at this station, of another unit
    flags: tuple[Flag, ...] = ()  # of the fit at `f0_hz`
    kind: Kind | None = None  # of that fit
    slide_mm: float = 0.0  # how far the puck is from where it first stood; above zero, away from the line
    locked: bool = False  # the screw's nut or paint
    voltage_v: float | None = None  # on the varactor
    voltage_sigma_v: float | None = None  # its spread over a few readings; large while a loop hunts


@dataclass(frozen=True)
class ModeOdds:
    """A mode of the last reading, and how likely it is to be the one that is being tuned."""

    f0_hz: float
    probability: float
    q_unloaded: float | None = None
    beta: float | None = None


@dataclass(frozen=True)
class ModePath:
    """One mode of a mode chart, at each of the chart's depths. NaN where it is out of view."""

    label: str  # exactly one of a chart's paths is "TE01δ"
    f0_hz: tuple[float, ...]
    dip: tuple[float, ...] | None = None  # its circle's diameter in S21, 0 to 1; None with no line


@dataclass(frozen=True)
class ModeChart:
    """The full-wave modes of the nominal housing against the screw's depth, for one puck length."""

    length_mm: float
    screw_mm: tuple[float, ...]  # rising, from flush
    paths: tuple[ModePath, ...]


@dataclass(frozen=True)
class TransTech:
    """The plain K iteration. K is in GHz·mm."""

    k0_ghz_mm: float
    k_ghz_mm: tuple[float, ...]  # one for each reading
    length_mm: float  # l·(f0m/fd)³ from the last reading
    length_over_radius: float
    aspect_ok: bool  # 0.7R ≤ l ≤ 0.9R
    better_diameter_mm: float | None = None


@dataclass(frozen=True)
class Drift:
    """How the frequency follows the temperature, from its value at `reference_c`."""

    measured: bool  # on this unit; otherwise assumed from its lot
    reference_c: float
    ppm_per_k: float
    ppm_per_k2: float  # the curvature
    low_hz: float  # the least and the most change over the job's temperatures
    high_hz: float
    order_tau_f_ppm_per_k: float | None = None  # for a unit that drifts too far


@dataclass(frozen=True)
class Coupling:
    """The figure that the job's coupling window limits."""

    name: Literal["loaded_q", "coupling", "insertion_loss"]
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Advice:
    """The next action. `length_mm` and `screw_mm` are the state to leave the unit in."""

    action: Action
    length_mm: float
    screw_mm: float
    predicted_f0_hz: float  # what the next reading should show
    reason: str
    estimated_length_mm: float | None  # meets the target at the present screw position, with no margin
    instruction: str = ""  # one plain line for the operator
    predicted_sigma_hz: float | None = None
    error_hz: float | None = None  # last reading minus target, after offset and temperature
    diameter_mm: float | None = None  # with "replace": the puck to fit
    marginal: bool = False  # with "done" or "reject": close to a limit
    model: str = ""  # what the numbers came from
    trans_tech: TransTech | None = None
    warnings: tuple[str, ...] = ()
    modes: tuple[ModeOdds, ...] = ()  # the last reading's, the likeliest first
    readings_hz: tuple[float, ...] = ()  # the tuned mode at each reading, as it is believed now
    nearest_mode_hz: float | None = None  # the other mode that is closest to the tuned one
    probe: bool = False  # with "screw": the move is made to learn, not to reach the target
    asks_mode: bool = False  # no screw move can tell `modes` apart, so a person should
    shim_mm: float | None = None  # with "shim": the one to put under the puck
    slide_mm: float | None = None  # with "slide": how far to move the puck; above zero, away from the line
    temperature_c: float | None = None  # with "soak": where to take the next reading
    voltage_v: float | None = None  # with a varactor: what to set it to, or what a locked loop should show
    aim_hz: float | None = None  # what a reading should show when the screw is right, before any lock
    aim_room_hz: float | None = None  # either side of that
    corrected_f0_hz: float | None = None  # the last reading at the reference temperature, if it was corrected
    coupling: Coupling | None = None
    drift: Drift | None = None
    lock_shift_hz: float | None = None  # as seen on this unit, or else expected
    sensitivity_hz_per_v: float | None = None  # of the varactor, once it is known
    electrical_range_hz: tuple[float, ...] = ()  # the frequency at each end of the varactor's range, as read


def is_swept(source: Source) -> bool:
    """Otherwise it comes from the running oscillator."""
    return source in ("analyser", "file")


def to_json(value: Any) -> Any:
    """Turn dataclasses into the dicts, lists and numbers that `json` writes."""
    if is_dataclass(value):
        shown = [each.name for each in fields(value) if each.metadata.get("json", True)]
        return {name: to_json(getattr(value, name)) for name in shown}
    if isinstance(value, Mapping):
        return {key: to_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [to_json(each) for each in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return value.isoformat() if isinstance(value, datetime) else value
