"""The one interface through which advice sees a resonator, and its kinds."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from tuner.advice.estimate.priors import Normal, Priors
from tuner.advice.estimate.state import State
from tuner.data import Floats
from tuner.job import Housing, Job, Printed, Puck, Unsized
from tuner.job.cavity import cavity_of
from tuner.physics import trans_tech
from tuner.physics.printed import printed_resonance
from tuner.physics.solver import Cavity, Spacer, solve
from tuner.physics.tuning_elements import ELEMENTS

# One standard deviation of what a drawing does not say.
_PERMITTIVITY_SHARE, _LID_MM, _SUBSTRATE_SHARE = 0.02, 0.1, 0.04
_WRONG_FIGURE_SIGMAS = 4.0  # a figure that is wrong is off by this many of them
_WRONG_JOB, _WRONG_WITH_NO_BOARD = 0.007, 0.3  # a puck nearly always stands on a board
_CLEARANCE_MM = 3 * _LID_MM
_GUESSED_REACH = {"metal": 0.03, "dielectric": 0.008, "resonator": 0.035}  # in an unknown housing
USUAL_PERMITTIVITY = 36
_PUCK_SEATING, _BOARD_SEATING = 5e-4, 5e-5  # the change when it is taken out and put back
_WITHIN_LOT = 1.5e-3  # the scatter of a usual lot as delivered
GLUE_PER_MM = -0.11  # where there is no housing to solve
_LENGTH_STEP, _DEPTHS, _SMALL_SHIFT = 0.05, 11, 3e-4  # of the field solutions that are interpolated


@dataclass(frozen=True)
class Prediction:
    """The nominal design. What the model cannot give is None."""

    f0_hz: float
    q_unloaded: float | None = None
    q_dielectric: float | None = None
    q_wall: float | None = None
    tau_f_ppm_per_k: float | None = None
    warnings: tuple[str, ...] = ()


class Description(NamedTuple):
    """One way in which the unit may relate to its job."""

    probability: float
    model: "ResonatorModel"
    priors: Priors
    to_check: str = ""  # the job's figures that are wrong, if this holds


class ResonatorModel(ABC):
    name: str

    def __init__(self, job: Job) -> None:
        self.job = job
        self.direction = ELEMENTS[job.screw.kind].direction if job.screw else 0
        self.guessed_reach = self.direction * _GUESSED_REACH[job.screw.kind] if job.screw else 0.0

    @abstractmethod
    def predict(self, length_mm: float, screw_mm: float = 0.0, diameter_mm: float = 0.0) -> Prediction: ...

    @abstractmethod
    def _descriptions(self) -> list[Description]: ...

    @cached_property
    def descriptions(self) -> list[Description]:
        """The usual one first. The last that has this model is its broadest."""
        return self._descriptions()

    def flush(self, state: State) -> float:
        """ln f with the screw backed out."""
        return math.log(self.predict(state.length_mm, 0.0, state.diameter_mm).f0_hz)

    def shifts(self, state: State, depths_mm: Floats) -> Floats:
        """What the screw adds to ln f. With no housing to solve, the priors bend this straight line."""
        return self.guessed_reach * depths_mm / (self.job.screw.travel_mm if self.job.screw else 1)

    def losses(self, state: State, depths_mm: Floats) -> Floats:
        """1/Q0; zero where the model gives none."""
        return np.zeros_like(depths_mm)

    def anchored(self, priors: Priors, error: float) -> Priors:
        """For a unit whose first reading is that far from the target."""
        return priors

    @cached_property
    def exponent(self) -> float:
        """|d ln f / d ln length| over the lengths in use."""
        length_mm, cut = self.job.resonator.length_mm, 0.88
        return (self.flush(State(length_mm)) - self.flush(State(cut * length_mm))) / math.log(cut)

    def longest_mm(self, screw_mm: float) -> float:
        return 4 * self.job.resonator.length_mm

    def deepest_mm(self, length_mm: float) -> float:
        """The travel was stated for the puck as delivered; a longer one leaves less."""
        travel_mm = self.job.screw.travel_mm if self.job.screw else 0.0
        return max(0.0, travel_mm - max(0.0, length_mm - self.job.resonator.length_mm))

    def _glue_shift(self, layer: Spacer) -> float:
        return GLUE_PER_MM * layer.height_mm

    def _priors(self, ripple: float = 0.0, **shape: Normal) -> Priors:
        """The shape's priors, with those that follow from the job's other tables."""
        job, weights = self.job, dict[str, Normal]()
        if glue := job.glue:
            shift = glue.shift
            shift = self._glue_shift(Spacer(glue.thickness_mm, glue.permittivity)) if shift is None else shift
            weights["glue"] = Normal((0.35 if glue.shift is None else 0.2) * abs(shift), shift)
        if job.lock:
            shift = job.lock.shift
            weights["lock"] = (
                Normal(3e-4, 0, 2e-5) if shift is None else Normal(0.2 * abs(shift) + 2e-5, shift)
            )
        if varactor := job.varactor:
            span_v = varactor.range_v[1] - varactor.range_v[0]
            stated = (varactor.sensitivity_hz_per_v or 0.0) / job.target.frequency_hz
            sigma = 0.25 * abs(stated) or 2e-3 / span_v  # a varactor spans some 0.1 to 0.3 %
            weights |= {"sensitivity": Normal(sigma, stated), "sensitivity_bend": Normal(sigma / span_v / 4)}
        if job.target.temperatures_c:  # the housing adds a few ppm/K to the ceramic's
            tau_f = job.resonator.tau_f_ppm_per_k or 0.0
            weights |= {"drift": Normal(1e-5, 1e-6 * tau_f, 2e-7), "drift_bend": Normal(3e-8, 0, 1e-9)}
        usual = _BOARD_SEATING if isinstance(job.resonator, Printed) else _PUCK_SEATING
        seating = usual if job.grinding.seating is None else job.grinding.seating
        return Priors.of(
            seating,
            ripple,
            diameter=Normal(0.1),
            reseating=Normal(seating / 3, 0, seating / 3),
            shim=Normal(0.2),
            slide=Normal(_slide_per_mm(job)),
            backlash=Normal(0.5),
            repulsion=Normal(0.8, 0.45),
            pulling=Normal(1.5e-3),  # of a running oscillator, beyond the job's offset
            **weights | shape,
        )

    def _curves(self, diameter_mm: float, **shape: Normal) -> tuple[Priors, Priors]:
        """For a screw in an unknown housing: one that nears a puck, and one with a curve of any shape."""
        # The field above a puck dies away over about an eighth of its diameter.
        steepness = min(
            max(
                4 * (self.job.screw.travel_mm if self.job.screw else 0) / diameter_mm,
                1.5 if self.direction > 0 else 2.5,
            ),
            2.8,
        )
        near_a_puck = self._priors(
            0.03,
            gain=Normal(0.7 if self.direction > 0 else 1.0, math.log(steepness / math.sinh(steepness))),
            steepness=Normal(0.5, steepness),
            bend=Normal(0.15),
            twist=Normal(0.08),
            kink=Normal(0.05),
            gain_per_cut=Normal(1.0, 2.3),
            **shape,
        )
        free = {"steepness": Normal(0.8), "bend": Normal(0.6), "twist": Normal(0.3), "kink": Normal(0.2)}
        return near_a_puck, near_a_puck.but(gain=Normal(1.0), **free)


def _slide_per_mm(job: Job) -> float:
    """σ of what sliding the puck does to ln f. The line does little, but a wall in its field does more."""
    if not isinstance(job.resonator, Puck):
        return 0.0
    diameter_mm = job.resonator.diameter_mm
    width = job.housing.narrowest_mm / diameter_mm if job.housing else 2.5
    return (0.01 + 0.2 * math.exp(-2 * (width - 1))) / diameter_mm


class FieldModel(ResonatorModel):
    name = "field solver"

    def __init__(self, job: Job, puck: Puck, housing: Housing) -> None:
        super().__init__(job)
        self.puck, self.cavity = puck, cavity_of(job, puck, housing)
        self._solved_flush = lru_cache(maxsize=256)(self._solve_flush)
        self._solved_curve = lru_cache(maxsize=256)(self._solve_curve)
        self._between_lengths = lru_cache(maxsize=1024)(self._interpolate)

    def predict(self, length_mm: float, screw_mm: float = 0.0, diameter_mm: float = 0.0) -> Prediction:
        mode = solve(self.cavity.adjusted(length_mm, screw_mm, diameter_mm))
        return Prediction(
            mode.f0_hz, mode.q_unloaded, mode.q_dielectric, mode.q_wall, mode.tau_f_ppm_per_k, mode.warnings
        )

    def flush(self, state: State) -> float:
        return float(
            self._between_lengths(self._solved_flush, state.length_mm, state.diameter_mm, state.shim_mm)
        )

    def shifts(self, state: State, depths_mm: Floats) -> Floats:
        if not (self.direction and depths_mm.any()):
            return np.zeros_like(depths_mm)
        return np.asarray(_SMALL_SHIFT * np.sinh(self._along_screw(state, depths_mm, 0)))

    def losses(self, state: State, depths_mm: Floats) -> Floats:
        return np.exp(self._along_screw(state, depths_mm, 1))

    def longest_mm(self, screw_mm: float) -> float:
        return self.cavity.height_mm - self.cavity.seat_mm - screw_mm

    def deepest_mm(self, length_mm: float) -> float:
        travel_mm = self.job.screw.travel_mm if self.job.screw else 0.0
        gap_mm = self.longest_mm(0.0) - length_mm
        return max(0.0, min(travel_mm, gap_mm - min(_CLEARANCE_MM, gap_mm / 2)))

    def _along_screw(self, state: State, depths_mm: Floats, column: int) -> Floats:
        series = self._between_lengths(self._solved_curve, state.length_mm, state.diameter_mm, state.shim_mm)
        angles = np.arccos(np.minimum(2 * depths_mm / (self._span_mm(state.height_mm) or math.inf) - 1, 1))
        return np.asarray(np.cos(angles[..., None] * np.arange(_DEPTHS)) @ series[:, column])

    def _interpolate(
        self, solved: Callable[..., Any], length_mm: float, diameter_mm: float, shim_mm: float
    ) -> Any:
        """A parabola through three fixed lengths, so that all the states of a unit share a few solutions."""
        place, longest = (
            math.log(mm / self.puck.length_mm) / _LENGTH_STEP for mm in (length_mm, self.longest_mm(shim_mm))
        )
        middle = min(round(place), math.floor(longest + 1e-9) - 1)
        x = place - middle
        shares = {middle - 1: x * (x - 1) / 2, middle: 1 - x * x, middle + 1: x * (x + 1) / 2}
        fixed = (
            (self.puck.length_mm * math.exp(step * _LENGTH_STEP), share) for step, share in shares.items()
        )
        return sum(share * solved(each_mm, diameter_mm, shim_mm) for each_mm, share in fixed if share)

    def _span_mm(self, height_mm: float) -> float:
        screw = self.job.screw
        return (
            max(0.0, min(1.1 * screw.travel_mm, 0.97 * (self.longest_mm(0.0) - height_mm))) if screw else 0.0
        )

    def _mounted(self, shim_mm: float) -> Cavity:
        shims = self.job.shims
        return (
            replace(self.cavity, seat=Spacer(shim_mm, shims.permittivity))
            if shims and shim_mm
            else self.cavity
        )

    def _solve_flush(self, length_mm: float, diameter_mm: float, shim_mm: float) -> float:
        return math.log(solve(self._mounted(shim_mm).adjusted(length_mm, 0.0, diameter_mm)).f0_hz)

    def _solve_curve(self, length_mm: float, diameter_mm: float, shim_mm: float) -> Floats:
        """Chebyshev series in the depth, of the shift on a logarithmic scale and of ln(1/Q0)."""
        x, cavity = chebyshev.chebpts2(_DEPTHS), self._mounted(shim_mm)
        depths_mm = (x + 1) / 2 * self._span_mm(length_mm + shim_mm)
        modes = [solve(cavity.adjusted(length_mm, mm, diameter_mm)) for mm in depths_mm.tolist()]
        rows = [
            (math.asinh(math.log(mode.f0_hz / modes[0].f0_hz) / _SMALL_SHIFT), -math.log(mode.q_unloaded))
            for mode in modes
        ]
        return np.asarray(chebyshev.chebfit(x, rows, _DEPTHS - 1))

    def _glue_shift(self, layer: Spacer) -> float:
        return math.log(solve(replace(self.cavity, seat=layer)).f0_hz / solve(self.cavity).f0_hz)

    def _descriptions(self) -> list[Description]:
        cavity = self.cavity
        denser = replace(cavity.puck, permittivity=cavity.puck.permittivity * (1 + _PERMITTIVITY_SHARE))
        off_nominal = [replace(cavity, height_mm=cavity.height_mm + _LID_MM), replace(cavity, puck=denser)]
        if substrate := cavity.substrate:
            thinner = replace(substrate, height_mm=substrate.height_mm * (1 - _SUBSTRATE_SHARE))
            off_nominal.append(replace(cavity, substrate=thinner))
        unsure = 0.02 if solve(cavity).warnings else 0.0
        drawn = wrong = self._priors(
            0.015,
            offset=Normal(math.hypot(0.004, unsure), 0, _WITHIN_LOT),  # a box is not round
            exponent=Normal(math.hypot(0.002, unsure)),
            curvature=Normal(0.004 + unsure),
            gain=Normal(0.15),
            steepness=Normal(0.12),
            bend=Normal(0.04),
            gain_per_cut=Normal(0.2),
        )
        for shifts in map(self._departure, off_nominal):
            drawn = drawn.widened(**shifts)
            wrong = wrong.widened(**{name: _WRONG_FIGURE_SIGMAS * shift for name, shift in shifts.items()})
        unhoused = VolumeRule(self.job, self.puck, self).descriptions[0]
        return [
            Description(1.0, self, drawn),
            Description(
                _WRONG_JOB, self, wrong, "resonator.permittivity, the puck's size and housing.height"
            ),
            unhoused._replace(
                probability=_WRONG_JOB if substrate else _WRONG_WITH_NO_BOARD,
                to_check="housing.substrate and housing.support, which lift the puck off the ground plane",
            ),
        ]

    def _departure(self, other: Cavity) -> dict[str, float]:
        """How the weights of that housing differ from this one's."""
        length_mm, cut = self.puck.length_mm, 0.88

        def both(share: float, depth_mm: float) -> Floats:
            return np.log(
                [solve(each.adjusted(share * length_mm, depth_mm)).f0_hz for each in (self.cavity, other)]
            )

        (offset,), (offset_cut,) = np.diff(both(1.0, 0.0)), np.diff(both(cut, 0.0))
        here, there = both(1.0, self.deepest_mm(length_mm) / 2) - both(1.0, 0.0)
        gain = math.log(there / here) if there * here > 0 else 0.0
        return {"offset": offset, "exponent": (offset_cut - offset) / math.log(cut), "gain": gain}


class VolumeRule(ResonatorModel):
    """No housing is known, or none that fits the readings: Trans-Tech's rule."""

    name = "K iteration"

    def __init__(self, job: Job, puck: Puck, room: ResonatorModel | None = None) -> None:
        super().__init__(job)
        self.puck, self._room = puck, room

    def predict(self, length_mm: float, screw_mm: float = 0.0, diameter_mm: float = 0.0) -> Prediction:
        puck, priors = self.puck, self.descriptions[0].priors
        f0_hz = trans_tech.frequency_hz(
            puck.permittivity, diameter_mm or puck.diameter_mm, length_mm, bore_mm=puck.bore_mm
        )
        if screw_mm and self.job.screw:
            rate = 2 * priors["steepness"].mean
            share = math.expm1(rate * screw_mm / self.job.screw.travel_mm) / math.expm1(rate)
            f0_hz *= math.exp(self.guessed_reach * share * min(1, length_mm / puck.length_mm) ** 2)
        return Prediction(f0_hz, warnings=("With no housing given, K0 can be 15 % off.",))

    def flush(self, state: State) -> float:
        in_job = self._room and state.shim_mm
        shim = (
            self._room.flush(state) - self._room.flush(state._replace(shim_mm=0.0))
            if in_job and self._room
            else 0
        )
        return super().flush(state) + shim

    def longest_mm(self, screw_mm: float) -> float:
        return self._room.longest_mm(screw_mm) if self._room else super().longest_mm(screw_mm)

    def _descriptions(self) -> list[Description]:
        # In a housing K0 reads 5 to 14 % low, and the exponent runs from about −0.25 to −0.4.
        shape = {
            "offset": Normal(0.045, 0.08, _WITHIN_LOT),
            "exponent": Normal(0.03),
            "curvature": Normal(0.04),
        }
        near_a_puck, any_shape = self._curves(self.puck.diameter_mm, **shape)
        return [Description(1.0, self, near_a_puck), Description(0.01, self, any_shape)]


class ScrewOnly(ResonatorModel):
    """Nothing is known but that the unit was built for its screw to reach the target."""

    name = "the screw's own curve"

    def predict(self, length_mm: float, screw_mm: float = 0.0, diameter_mm: float = 0.0) -> Prediction:
        return Prediction(self.job.target.frequency_hz)

    def anchored(self, priors: Priors, error: float) -> Priors:
        """The screw reaches beyond the target, and the target is more likely half-way than at the end."""
        gain = priors["gain"]
        more = math.log(max(1.0, -2 * error / self.guessed_reach))
        return priors if priors.units else priors.but(gain=gain._replace(mean=gain.mean + more))

    def _descriptions(self) -> list[Description]:
        assert self.job.screw
        across_mm = trans_tech.best_diameter_mm(USUAL_PERMITTIVITY, self.job.target.frequency_hz)
        usable = self.job.screw.usable or ELEMENTS[self.job.screw.kind].usable
        offset = Normal(0.4 * usable, -0.2 * self.direction * usable, _WITHIN_LOT)
        near_a_puck, any_shape = self._curves(across_mm, offset=offset)
        # A screw that travels further than the puck is wide cannot simply be nearing it.
        plausible = min(1.0, across_mm / self.job.screw.travel_mm) ** 3
        return [
            Description(plausible, self, near_a_puck),
            Description(0.5, self, any_shape),
            Description(0.02, self, any_shape.but(offset=Normal(0.1, 0, _WITHIN_LOT))),
        ]


class PrintedModel(ResonatorModel):
    name = "microstrip model"

    def __init__(self, job: Job, printed: Printed) -> None:
        super().__init__(job)
        self.printed = printed
        self._solved = lru_cache(maxsize=256)(self._solve)

    def predict(self, length_mm: float, screw_mm: float = 0.0, diameter_mm: float = 0.0) -> Prediction:
        return self._solved(length_mm)

    def _solve(self, length_mm: float) -> Prediction:
        printed, substrate = self.printed, self.printed.substrate
        return Prediction(
            *printed_resonance(
                printed.kind,
                length_mm,
                width_mm=printed.width_mm,
                substrate_mm=substrate.thickness_mm,
                permittivity=substrate.permittivity,
                loss_tangent=substrate.loss_tangent,
                metal_thickness_mm=printed.metal_thickness_mm,
                wave=printed.wave,
            )
        )

    def _descriptions(self) -> list[Description]:
        drawn = self._priors(
            offset=Normal(0.02, 0, _WITHIN_LOT), exponent=Normal(0.015), curvature=Normal(0.02)
        )
        wrong = drawn.but(offset=Normal(0.08, 0, _WITHIN_LOT), exponent=Normal(0.05))
        return [
            Description(1.0, self, drawn),
            Description(_WRONG_JOB, self, wrong, "the substrate and the size"),
        ]


@lru_cache(maxsize=32)
def model_for(job: Job) -> ResonatorModel:
    if isinstance(job.resonator, Printed):
        return PrintedModel(job, job.resonator)
    if isinstance(job.resonator, Unsized):
        return ScrewOnly(job)
    return FieldModel(job, job.resonator, job.housing) if job.housing else VolumeRule(job, job.resonator)
