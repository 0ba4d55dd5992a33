"""What the puck is measured in: the job's housing, or two plates that rest on it."""

import math
from dataclasses import dataclass, replace

from scipy.constants import c

from tuner.data import Floats
from tuner.errors import InputError
from tuner.job import Housing, Job, Puck
from tuner.job.cavity import cavity_of
from tuner.physics.solver import Cavity, Ceramic, Mode, solve
from tuner.physics.solver.cavity import SLIVER_MM, TYPICAL_QF_HZ
from tuner.physics.solver.stand_in import equivalent_diameter_mm, rays_in_circle_mm, rays_in_rectangle_mm

SIZE_SIGMA_MM = 0.01
SEARCHED_PERMITTIVITIES = (10, 100)
STAND_IN_PERMITTIVITY = 32.0  # the middle of those, by ratio
_SEARCH_MARGIN = 0.03
_COPPER_S_PER_M = 5e7  # a polished plate; the pure metal has 5.8e7
_OPEN_LENGTHS = 8  # so far from the puck, a wall between plates is as good as none
_TRAPPED = 0.97  # of c/2l, above which the field leaks out between plates
_PERMITTIVITY_LIMITS = (1.5, 1e4)
_MOST_STEPS = 12


@dataclass(frozen=True)
class Mounting:
    """What differs from the job. None: as the job says."""

    length_mm: float | None = None
    diameter_mm: float | None = None
    screw_mm: float = 0.0
    plates: bool = False
    conductivity_s_per_m: float | None = None
    size_sigma_mm: float = SIZE_SIGMA_MM  # of the puck's length, diameter and bore


@dataclass(frozen=True)
class Fixture:
    cavity: Cavity
    housing: Housing | None  # None: open plates
    plates: bool  # the lid rests on the puck
    size_sigma_mm: float
    conductivity_known: bool
    travel_mm: float = 0.0
    job_permittivity: float | None = None  # None: the job gives none
    searching: bool = False  # the puck may be of any ceramic

    @property
    def mode(self) -> Mode:
        return solve(self.cavity)

    @property
    def mode_name(self) -> str:
        return "TE011" if self.plates else "TE01δ"

    def holding(self, permittivity: float) -> "Fixture":
        return replace(
            self, cavity=replace(self.cavity, puck=replace(self.cavity.puck, permittivity=permittivity))
        )

    def with_screw(self, screw_mm: float) -> "Fixture":
        _check_screw(screw_mm, self.travel_mm)
        return replace(self, cavity=self.cavity.adjusted(self.cavity.puck.length_mm, screw_mm))

    @property
    def search_band_hz(self) -> tuple[float, float]:
        """Where the mode is for any of the permittivities that are searched."""
        high_hz, low_hz = (self.holding(each).mode.f0_hz for each in SEARCHED_PERMITTIVITIES)
        return low_hz * (1 - _SEARCH_MARGIN), high_hz * (1 + _SEARCH_MARGIN)

    def permittivity_for(self, f0_hz: float) -> float | None:
        """By Newton's method, as d ln f / d ln εr is minus half the puck's share of the energy."""
        if self.housing is None and f0_hz > _TRAPPED * 1e3 * c / (2 * self.cavity.height_mm):
            return None
        permittivity, (least, most) = self.cavity.puck.permittivity, _PERMITTIVITY_LIMITS
        for _ in range(_MOST_STEPS):
            mode = self.holding(permittivity).mode
            if abs(miss := math.log(mode.f0_hz / f0_hz)) < 1e-8:
                return permittivity
            step = 2 * miss / max(mode.puck_energy_share, 1e-3)
            permittivity = min(max(permittivity * math.exp(min(max(step, -1.5), 1.5)), least), most)
        return None


def _check_screw(screw_mm: float, travel_mm: float) -> None:
    if screw_mm > travel_mm:
        cause = f"is beyond the travel of {travel_mm:g} mm" if travel_mm else "this fixture has no screw"
        raise InputError(f"--screw: {cause}")


def fixture_of(job: Job, mounting: Mounting, unknown_ceramic: bool = False) -> Fixture:
    """With `unknown_ceramic`, the job's permittivity is only a stand-in."""
    puck, housing = job.resonator, None if mounting.plates else job.housing
    if not isinstance(puck, Puck):
        raise InputError("only a puck can be characterised; [resonator] needs its `diameter` and `length`")
    if housing is None and not mounting.plates:
        raise InputError(
            "the job has no [housing], and the metal around a puck moves its frequency by several per cent; "
            "describe the housing, or measure between two plates and add --plates"
        )
    travel_mm = job.screw.travel_mm if job.screw and housing else 0.0
    _check_screw(mounting.screw_mm, travel_mm)
    if unknown_ceramic and housing and job.screw and job.screw.kind != "metal" and not job.screw.permittivity:
        raise InputError("screw.permittivity: is needed for a second resonator, as the puck's is not known")
    length_mm, diameter_mm = mounting.length_mm or puck.length_mm, mounting.diameter_mm or puck.diameter_mm
    if diameter_mm <= puck.bore_mm:
        raise InputError(f"--diameter: {diameter_mm:g} mm is no more than the job's bore")
    if mounting.size_sigma_mm > 0.1 * min(length_mm, diameter_mm - puck.bore_mm):
        raise InputError(f"--size-sigma: {mounting.size_sigma_mm:g} mm is over a tenth of the puck's size")
    plates = housing is None or housing.height_mm - puck.length_mm < SLIVER_MM
    if housing is None:
        ceramic = Ceramic(
            puck.permittivity, diameter_mm, length_mm, puck.bore_mm, puck.qf_hz or TYPICAL_QF_HZ
        )
        open_mm = diameter_mm + 2 * _OPEN_LENGTHS * length_mm
        cavity = Cavity(open_mm, length_mm, ceramic, conductivity_s_per_m=_COPPER_S_PER_M)
    else:
        if diameter_mm / 2 >= rays_mm(housing).min():
            raise InputError(f"--diameter: a puck of {diameter_mm:g} mm does not fit the housing")
        cavity = cavity_of(job, puck, housing)
        puck_now = replace(cavity.puck, length_mm=length_mm, diameter_mm=diameter_mm)
        cavity = replace(cavity, puck=puck_now, height_mm=length_mm if plates else cavity.height_mm)
        cavity = cavity.adjusted(length_mm, mounting.screw_mm)
        if housing.puck_at or not housing.round_diameter_mm:
            cavity = replace(cavity, diameter_mm=equivalent_diameter_mm(cavity, rays_mm(housing)))
    given = mounting.conductivity_s_per_m or (housing.conductivity if housing else None)
    cavity = replace(cavity, conductivity_s_per_m=given or cavity.conductivity_s_per_m)
    fixture = Fixture(cavity, housing, plates, mounting.size_sigma_mm, given is not None, travel_mm)
    return (
        replace(fixture, searching=True)
        if unknown_ceramic
        else replace(fixture, job_permittivity=puck.permittivity)
    )


def rays_mm(housing: Housing, aside_mm: float = 0.0) -> Floats:
    """From the puck's axis to the wall. `aside_mm` moves the puck towards the nearest one."""
    width_mm, depth_mm = (side or housing.diameter_mm for side in (housing.width_mm, housing.depth_mm))
    place = housing.puck_at
    x_mm, y_mm = (place.x_mm, place.y_mm) if place else (width_mm / 2, depth_mm / 2)
    if housing.round_diameter_mm:
        return rays_in_circle_mm(width_mm, math.hypot(x_mm - width_mm / 2, y_mm - depth_mm / 2) + aside_mm)
    x_mm, y_mm = min(x_mm, width_mm - x_mm), min(y_mm, depth_mm - y_mm)
    x_mm, y_mm = (x_mm - aside_mm, y_mm) if x_mm < y_mm else (x_mm, y_mm - aside_mm)
    return rays_in_rectangle_mm(width_mm, depth_mm, x_mm, y_mm)
