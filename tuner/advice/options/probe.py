"""Moves of the screw that are made to learn: which mode is TE01δ, and how far the screw reaches."""

from itertools import pairwise

import numpy as np

from tuner.advice import cost, gate
from tuner.advice.estimate.bank import PLAUSIBLE
from tuner.advice.estimate.slips import Slip
from tuner.advice.options.landing import Landing
from tuner.advice.options.option import PATIENCE, percent
from tuner.advice.options.outlook import Outlook
from tuner.advice.options.situation import Situation
from tuner.advice.options.turning import FAR, Turning
from tuner.data import Floats
from tuner.units import format_frequency

# A probe pulls about as far as the last move will, so that it teaches that part of the curve.
_PULLS = (0.004, 0.0055, 0.007)
_TELLING_PULL = 7e-4  # several times what handling does
_REACH_SIGMAS = (-1.2, 0.0, 1.2)  # three equally likely findings


def told_by_screw(outlook: Outlook) -> object:
    """The screw is in the lid, so turning it also shows whether that was on."""
    return outlook.hypothesis.mode, outlook.hypothesis.slip is Slip.LID


def in_doubt(now: Situation) -> bool:
    """Of something that the screw would tell."""
    return not now.mode_proven or now.odds_that(lambda each: each.hypothesis.slip is Slip.LID) > PLAUSIBLE


def for_mode(now: Situation) -> list[float]:
    """Positions that would prove the mode. There are none once the screw has had its chances."""
    turning, plain = now.turning(now.lead), (now.lead.last.mode, False)
    if now.stray + now.odds_that(lambda each: told_by_screw(each) != plain) < gate.SAFE:
        return []
    if _tries(now) >= (1 if now.stray > 0.9 else 2 * PATIENCE):
        return []
    inwards = float(turning.pull_at(turning.usable_mm)[0])
    way = 1 if inwards > min(-turning.pulls[0], _PULLS[0]) else -1
    return [min(turning.dial_for(way * pull), turning.usable_mm, turning.boldest_mm) for pull in _PULLS]


def _tries(now: Situation) -> float:
    """The moves on the puck as it is. One that was too small to tell counts for less."""
    last, turning = now.readings[-1], now.turning(now.lead)
    alike = [
        each for each in now.readings if (each.length_mm, each.shim_mm) == (last.length_mm, last.shim_mm)
    ]
    moves_mm = [pair for pair in pairwise(each.screw_mm for each in alike) if pair[0] != pair[1]]
    pulls = np.array([np.ptp(turning.pull_at(pair)[0]) for pair in moves_mm])
    return float(np.clip(pulls / _TELLING_PULL, 1 / PATIENCE, 1.0).sum())


def for_reach(now: Situation) -> tuple[list[float], float]:
    """A position far in, and the minutes that knowing the reach would save by a better choice of cut."""
    lead, turning, errors = now.lead, now.turning(now.lead), now.landing.errors
    states = [each.state for each in lead.belief.samples if each.state.resonator == lead.state.resonator]
    tried = max(each.dial_mm for each in states) > 0.95 * FAR * turning.usable_mm
    if tried or not lead.may_cut or lead.flush_error > lead.high_end:
        return [], 0.0
    sigma = float(lead.errors([now.landing.flush])[1][0])
    tables = [Landing(lead, now.landing.flush, reach_sigmas=each) for each in _REACH_SIGMAS]
    minutes = np.array([cost.CUT + each.spread(errors, sigma) @ each.minutes for each in tables])
    safe_now, *safe_then = (each.too_high(errors, sigma) <= gate.SAFE for each in (now.landing, *tables))
    blind = minutes.mean(axis=0).min(where=safe_now, initial=cost.SCRAP)
    saving = float(blind - minutes.min(axis=1, where=safe_then, initial=cost.SCRAP).mean())
    return ([min(turning.usable_mm, turning.boldest_mm)], saving) if saving > cost.TURN else ([], 0.0)


def leaves_doubt(turning: Turning, dials_mm: Floats) -> Floats:
    """A place once read tells no more, and a mode that lands where another was may be taken for it."""
    outlook, pulls = turning.outlook, turning.pull_at(dials_mm)[0]
    read = [(float(turning.pull_at(each.state.dial_mm)[0]), 1.0) for each in outlook.seated]
    taken = [(outlook.direction * outlook.last.spacing(mode), 0.4) for mode in outlook.last.neighbours]
    places, weights = np.transpose(read + taken)
    return np.asarray((weights * np.exp(-np.square((pulls[:, None] - places) / _TELLING_PULL))).max(axis=1))


def reason(now: Situation, dial_mm: float) -> str:
    pull, sigma = map(float, now.turning(now.lead).pull_at(dial_mm))
    answer = f"only TE01δ will {'rise' if now.lead.direction * pull > 0 else 'fall'}"
    if sigma < abs(pull) / 2:
        answer += f" by about {percent(pull)}"
    rivals = {
        each.last.mode for each, odds in zip(now.outlooks, now.odds, strict=True) if odds > PLAUSIBLE / 25
    }
    if len(rivals) > 1:
        listed = " or ".join(format_frequency(hz, 5) for hz in sorted(mode.f0_hz for mode in rivals))
        return f"The mode is not proven ({listed}), and in this move {answer}"
    if in_doubt(now):
        return f"This may be another mode, or the lid may be open; in this move {answer}"
    return "How far the screw reaches decides what comes next, so that is measured first"
