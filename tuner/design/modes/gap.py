"""Find the gap between the puck and the line that gives a wanted coupling. The line moves; the puck stays."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from tuner.design.modes.geometry import parts_of, scene_of
from tuner.design.modes.state import State
from tuner.errors import InputError
from tuner.job.schema import Job
from tuner.units import format_frequency, format_length

Quantity = Literal["loaded_q", "coupling", "insertion_loss"]

_CLOSE_ENOUGH = 0.04  # of ln β; the mesh alone moves it by about as much
_MOST_SOLVES = 6
_USUAL_DECAY = 6.0  # of ln β, for each diameter of the puck; only the first step rests on it
_MOST_OVERLAP = 0.1  # of the puck's diameter: about there the coupling stops rising
_LONGEST_STEP = 0.25  # of the puck's diameter


class Wanted(NamedTuple):
    quantity: Quantity
    value: float

    def beta(self, q_unloaded: float) -> float:
        """Of a notch. Zero or less if no coupling gives it."""
        if self.quantity == "loaded_q":
            return q_unloaded / self.value - 1
        return self.value if self.quantity == "coupling" else 10 ** (min(self.value, 200) / 20) - 1

    def __str__(self) -> str:
        words = {"loaded_q": "a loaded Q of {}", "coupling": "β = {}", "insertion_loss": "a notch of {} dB"}
        return words[self.quantity].format(f"{self.value:.{4 if self.value < 1e4 else 6}g}")


@dataclass(frozen=True)
class Gap:
    """The solved gap that comes nearest to what is wanted."""

    gap_mm: float
    reached: bool
    length_mm: float
    f0_hz: float
    q_unloaded: float
    q_loaded: float
    coupling: float
    insertion_loss_db: float
    summary: tuple[str, ...]


def wanted_by(job: Job) -> Wanted | None:
    """The middle of the job's window."""
    target = job.target
    windows: dict[Quantity, tuple[float, float] | None] = {
        "loaded_q": target.loaded_q,
        "coupling": target.coupling,
        "insertion_loss": target.insertion_loss_db,
    }
    return next((Wanted(name, sum(ends) / 2) for name, ends in windows.items() if ends), None)


def with_gap(job: Job, gap_mm: float) -> Job:
    housing = parts_of(job)[1]
    line = housing.line and housing.line.model_copy(update={"gap_mm": gap_mm})
    return job.model_copy(update={"housing": housing.model_copy(update={"line": line})})


def first_gap_mm(job: Job) -> float:
    if (line := parts_of(job)[1].line) is None:
        raise InputError(
            "a gap is found from the line, and this job has none; "
            'add one to [housing], such as line = { width = "1.1 mm", gap = "0.5 mm" }'
        )
    return line.gap_mm


def find_gap(job: Job, wanted: Wanted, state_of: Callable[[Job], State]) -> Gap:
    """By the secant method on ln β, which falls about in proportion to the gap."""
    diameter_mm, gap_mm = parts_of(job)[0].diameter_mm, first_gap_mm(job)
    least_mm, most_mm = min(gap_mm, round(-_MOST_OVERLAP * diameter_mm, 2)), _widest_gap_mm(job)
    states: dict[float, State] = {}
    excess: dict[float, float] = {}  # ln of β over the one wanted
    while gap_mm not in states and len(states) < _MOST_SOLVES:
        states[gap_mm] = state = state_of(with_gap(job, gap_mm))
        if (beta := wanted.beta(state.tuned.q_unloaded)) <= 0:
            raise InputError(
                f"no gap gives {wanted}, as the unloaded Q is only {state.tuned.q_unloaded:.0f}. "
                "Check the job's `qf`, loss tangents and `conductivity`"
            )
        excess[gap_mm] = math.log(state.tuned.beta / beta)
        if abs(excess[gap_mm]) < _CLOSE_ENOUGH:
            break
        gap_mm = min(max(round(_next_gap_mm(excess, diameter_mm), 2), least_mm), most_mm)
    best_mm = min(excess, key=lambda each: abs(excess[each]))
    return _gap(wanted, best_mm, states[best_mm], _obstacle(excess, best_mm, most_mm))


def _next_gap_mm(excess: dict[float, float], diameter_mm: float) -> float:
    nearest_mm, *others_mm = sorted(excess, key=lambda each: abs(excess[each]))
    across_mm = [each for each in others_mm if excess[each] * excess[nearest_mm] < 0]
    decay = usual = _USUAL_DECAY / diameter_mm
    if others_mm:
        other_mm = min(across_mm or others_mm, key=lambda each: abs(each - nearest_mm))
        decay = (excess[nearest_mm] - excess[other_mm]) / (other_mm - nearest_mm)
    step_mm = excess[nearest_mm] / (decay if across_mm else max(decay, usual / 4))
    return nearest_mm + math.copysign(min(abs(step_mm), _LONGEST_STEP * diameter_mm), step_mm)


def _widest_gap_mm(job: Job) -> float:
    """In steps of 0.05 mm, while the line keeps two substrate thicknesses from the wall."""
    gap_mm, length_mm = first_gap_mm(job), parts_of(job)[0].length_mm
    while True:
        try:
            scene = scene_of(with_gap(job, wider_mm := round(gap_mm + 0.05, 2)), length_mm, 0.0)
        except InputError:
            return gap_mm
        if not (strip_mm := scene.strip_mm()) or strip_mm[2] < 2 * scene.substrate_mm:
            return gap_mm
        gap_mm = wider_mm


def _obstacle(excess: dict[float, float], best_mm: float, most_mm: float) -> str | None:
    if abs(excess[best_mm]) < 2 * _CLOSE_ENOUGH:
        return None
    if min(excess.values()) > 0 and most_mm in excess:
        return "The line has no more room: move the puck away from that wall, or raise it on a support."
    if max(excess.values()) < 0:
        return "The coupling gets no stronger: use a lower support, or a thicker substrate."
    return "The coupling does not change evenly with the gap, as when another mode is near."


def _gap(wanted: Wanted, gap_mm: float, state: State, obstacle: str | None) -> Gap:
    mode = state.tuned
    loss_db = 20 * math.log10(1 + mode.beta)
    key = f'housing.line.gap = "{gap_mm:g} mm"'
    summary = (
        f"No gap was found that gives {wanted}. The nearest is {key}."
        if obstacle
        else f"For {wanted}: {key}",
        f"  With the puck {format_length(state.length_mm)} long, {mode.label} is then at "
        f"{format_frequency(mode.f0_hz, 5)}: QL {mode.q_loaded:.0f}, β {mode.beta:.3g}, "
        f"a notch of {loss_db:.1f} dB.",
        f"  {obstacle}"
        if obstacle
        else f"  This rests on a Q0 of {mode.q_unloaded:.0f}. A real one is lower: leave room to slide.",
        *(f"  Warning: {warning}" for warning in state.warnings),
    )
    figures = mode.f0_hz, mode.q_unloaded, mode.q_loaded, mode.beta, loss_db
    return Gap(gap_mm, obstacle is None, state.length_mm, *figures, summary)
