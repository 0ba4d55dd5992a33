"""What the unit would read in another state."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from tuner.advice.estimate.background import Background, Experience
from tuner.advice.estimate.bank import PLAUSIBLE, estimate, mode_odds
from tuner.advice.estimate.models import Prediction, model_for
from tuner.advice.estimate.neighbours import KNOWN_SPACING, Neighbour, Path, rise_of
from tuner.advice.estimate.state import State, as_read_hz
from tuner.advice.options.outlook import Outlook
from tuner.advice.options.turning import UNKNOWN_PULL
from tuner.advice.state_checks import check_state
from tuner.data import Floats, ModeChart, Reading
from tuner.errors import InputError
from tuner.job import Job, Unsized
from tuner.threads import on_one_thread

_CURVE_POINTS = 17
_NEAR = 0.04


@dataclass(frozen=True)
class Expectation:
    f0_hz: float
    sigma_hz: float
    q_loaded: float | None = None
    others_hz: tuple[float, ...] = ()
    needs_all_modes: bool = False  # the mode is in doubt, or the others may have moved far


@dataclass(frozen=True, eq=False)
class NeighbourCurve:
    f0_hz: Floats  # at the tuning curve's depths; NaN where it is not known
    measured: tuple[tuple[float, float], ...]  # (screw_mm, f0_hz) at the present length
    probability: float  # that this one is TE01δ


@dataclass(frozen=True, eq=False)
class TuningCurve:
    screw_mm: Floats
    f0_hz: Floats
    q_unloaded: Floats | None
    usable_mm: float  # the usable range runs from flush to here
    neighbours: tuple[NeighbourCurve, ...] = ()
    probability: float = 1.0  # that the curve's mode is TE01δ
    guessed: bool = False  # the screw's pull has been neither solved for nor measured


def predict(job: Job, length_mm: float | None = None, screw_mm: float = 0.0) -> Prediction:
    """The nominal design, by default as delivered. It knows no reading, and adds no offset."""
    if isinstance(job.resonator, Unsized):
        raise InputError("this job gives no resonator, so there is nothing to predict from")
    length_mm = job.resonator.length_mm if length_mm is None else length_mm
    # The nominal screw may be tried beyond its travel; the solver refuses what does not fit.
    check_state(job, length_mm, 0.0 if job.screw and job.housing and screw_mm > 0 else screw_mm)
    return model_for(job).predict(length_mm, screw_mm)


@on_one_thread
def expect(
    job: Job,
    readings: Sequence[Reading],
    coming: Reading,
    *,
    experience: Experience | None = None,
    charts: Sequence[ModeChart] = (),
) -> Expectation:
    """What a network analyser should read in the state of `coming`, whose frequency is ignored."""
    background = Background(model_for(job), experience, tuple(charts))
    bank = estimate(background, readings)
    now = Outlook(bank[0], background)
    belief, state = now.belief, bank[0].sample(replace(coming, source="analyser")).state
    due, pull = belief.log_f(state), belief.pull(state)
    f0_hz = as_read_hz(job, due.mean, None) if readings else math.exp(due.mean)
    paths: Sequence[Neighbour | Path] = now.neighbours or (*background.patterns, ())[0]
    spacings = [path.spacing(rise_of(belief, due.mean - pull), pull) for path in paths]
    others_hz = tuple(f0_hz * math.exp(each.mean) for each in spacings if each.sigma < KNOWN_SPACING)
    in_doubt = bank[0].mode is None or mode_odds(bank, bank[0].mode) < 1 - PLAUSIBLE
    moved_far = bool(now.neighbours) and state.seating != now.state.seating
    may_pass = bool(job.target.band_hz) or abs(due.mean - now.goal) < abs(now.room) + 2 * due.sigma
    # A verdict records the nearest mode, and may be held to a limit on it.
    crowded = job.target.min_mode_spacing_hz or any(abs(each.mean) < _NEAR for each in spacings)
    # An inferred position agrees with whichever mode the needle showed; only the pattern can expose a swap.
    unchecked = moved_far or bool(coming.screw_inferred and now.neighbours)
    needs_all = in_doubt or unchecked or bool(may_pass and crowded)
    return Expectation(f0_hz, due.sigma * f0_hz, _q_loaded(now, state), others_hz, needs_all)


def _q_loaded(now: Outlook, state: State) -> float | None:
    """As measured on this unit or its lot; or else the model's, at a usual coupling."""
    own = [sample.reading.q_loaded for sample in now.belief.samples[-1:]]
    lot = [mode.q_loaded for mode in now.background.lot.modes] if now.background.lot else []
    if known := [q for q in own if q] or [q for q in lot if q]:
        return median(known)
    return 0.5 / loss if (loss := float(now.belief.model.losses(state, np.zeros(1))[0])) else None


@on_one_thread
def tuning_curve(
    job: Job,
    readings: Sequence[Reading],
    *,
    experience: Experience | None = None,
    charts: Sequence[ModeChart] = (),
) -> TuningCurve | None:
    """At the present length, turning inwards. None without a screw."""
    if job.screw is None:
        return None
    background = Background(model_for(job), experience, tuple(charts))
    bank = estimate(background, readings)
    now = Outlook(max(bank, key=lambda each: mode_odds(bank, each.mode)), background)
    belief, state = now.belief, now.state._replace(locked=False, volts=0.0, kelvin=0.0)
    screw_mm = np.linspace(0, belief.model.deepest_mm(state.height_mm), _CURVE_POINTS)
    # It keeps the present count of the screw, so that it passes through the last reading.
    states = [state._replace(dial_mm=mm, depth_mm=mm, setting=state.setting + 1) for mm in screw_mm.tolist()]
    log_f = belief.estimates(states)[0]
    f0_hz = np.array([as_read_hz(job, each, readings[-1]) for each in log_f]) if readings else np.exp(log_f)
    losses, q_unloaded = belief.model.losses(state, screw_mm), None
    if losses.all():
        q_unloaded = 1 / losses if (measured := belief.q_unloaded(state, screw_mm)) is None else measured
    pulls, reach = log_f - log_f[0], belief.log_f(states[-1], since=states[0])
    usable_mm = float(np.interp(now.usable, np.maximum.accumulate(abs(pulls)), screw_mm))
    if q_unloaded is not None and q_unloaded[-1] < (limit := job.target.min_unloaded_q or 0) < q_unloaded[0]:
        usable_mm = min(usable_mm, float(np.interp(-limit, -q_unloaded, screw_mm)))
    neighbours = tuple(
        _neighbour_curve(
            now, each, rise_of(belief, log_f[0]), pulls, f0_hz, mode_odds(bank, each.points[-1].mode)
        )
        for each in now.neighbours
    )
    guessed = q_unloaded is None and reach.sigma > UNKNOWN_PULL * abs(reach.mean)
    probability = mode_odds(bank, now.hypothesis.mode) if now.hypothesis.mode or not readings else 0.0
    return TuningCurve(screw_mm, f0_hz, q_unloaded, usable_mm, neighbours, probability, guessed)


def _neighbour_curve(
    now: Outlook, neighbour: Neighbour, rise: float, pulls: Floats, tuned_hz: Floats, probability: float
) -> NeighbourCurve:
    spacings = [neighbour.spacing(rise, pull, now.state.seating) for pull in pulls.tolist()]
    known = [each.mean if each.sigma < KNOWN_SPACING else math.nan for each in spacings]
    measured = tuple(
        (point.state.dial_mm, point.mode.f0_hz)
        for point in neighbour.points
        if point.mode and point.state.seating == now.state.seating
    )
    return NeighbourCurve(tuned_hz * np.exp(known), measured, probability)
