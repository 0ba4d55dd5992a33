"""The limits on Q and on the spacing of other modes, and the readings that a verdict on them needs."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from tuner.advice.estimate.state import Sample, has_sound_q, on_mode
from tuner.advice.options.option import DECISIONS, Fault, Owed, remeasure
from tuner.advice.options.outlook import HOP_LINEWIDTHS, Outlook
from tuner.advice.options.situation import Situation
from tuner.data import Flag, Reading
from tuner.units import format_frequency

_MARGINAL_Q_SHARE = 0.05
_MOSTLY_TE01 = 0.75  # its share of a mixed mode
_VAGUE = 1e-3  # a frequency that is less sure may be two modes taken for one
# Each is a cause and its cure.
_NOISY = "it is too noisy", "Measure again with a narrower IF bandwidth"
_DOUBTFUL = "the fit is doubtful", "Put right what the warning says, then measure again"
# The most telling first.
_CURES: dict[Flag, tuple[str, str]] = {
    "coupling_ambiguous": (
        "magnitude alone cannot tell under- from over-coupling",
        "Measure again with phase, or measure S21",
    ),
    "no_thru": (
        "the thru's level is not known",
        "Give instrument.thru_db or a thru sweep, then measure again",
    ),
    "overlap": ("another mode overlaps TE01δ", "Turn the screw until the modes part, measure, and turn back"),
    "ripple": ("the cables ripple", "Calibrate, or pad the cables with attenuators; then measure again"),
    "few_points": ("too few points lie on the resonance", "Measure again over a narrower span"),
    "narrow_span": ("the sweep ends too close to the resonance", "Measure again over a wider span"),
    "poor_fit": ("the resonance is out of shape", _DOUBTFUL[1]),
}


class Remark(NamedTuple):
    """On a pass."""

    warning: str
    marginal: bool = False


def faults(outlook: Outlook, sample: Sample) -> Iterator[Fault]:
    """Of a setting at which the unit is to work."""
    reading, limit = sample.reading, outlook.job.target.min_unloaded_q
    if limit and has_sound_q(reading, limit) and (q := reading.q_unloaded or 0.0) < limit:
        yield low_q(q, limit)
    away_hz = sample.nearest.f0_hz - reading.f0_hz if sample.nearest else math.inf
    if (limit_hz := outlook.job.target.min_mode_spacing_hz) and abs(away_hz) < limit_hz:
        yield Fault(
            "another mode is too close",
            f"Another mode is at {format_frequency(away_hz, 3, signed=True)}, inside the limit of "
            f"±{format_frequency(limit_hz, 3)}, so the oscillator may hop. It takes a puck that leaves "
            "the screw at another depth, or another housing (see `drtune modes`)",
        )


def low_q(q_unloaded: float, limit: float) -> Fault:
    reason = (
        f"Q0 {q_unloaded:.0f} is below the limit of {limit:.0f}. To get it back, "
        "clean and dry the resonator, use less glue, check the lid's contact, or fit another"
    )
    return Fault("Q is too low", reason, marginal=q_unloaded > (1 - _MARGINAL_Q_SHARE) * limit)


def remarks(outlook: Outlook) -> Iterator[Remark]:
    target, sample = outlook.job.target, outlook.last
    reading, limit = sample.reading, target.min_unloaded_q
    if limit and reading.q_unloaded is None:
        yield Remark("Q was not checked: this reading has none.")
    elif limit and reading.q_unloaded and (reading.q_doubtful or reading.q_unloaded < limit):
        yield Remark(f"Q was not checked: Q0 {reading.q_unloaded:.0f} is too doubtful to rely on.", True)
    elif limit and reading.q_unloaded:
        close = max(_MARGINAL_Q_SHARE * limit, 2 * (reading.q_unloaded_sigma or 0.0))
        yield Remark("", marginal=reading.q_unloaded < limit + close)
    if (mode := sample.nearest) is not None:
        other = f"Another mode is at {format_frequency(mode.f0_hz - reading.f0_hz, 3, signed=True)}"
        widths = [1 / q for q in (reading.q_loaded, mode.q_loaded) if q]
        linewidths = abs(sample.spacing(mode)) * len(widths) / sum(widths) if widths else math.inf
        if linewidths < HOP_LINEWIDTHS:
            yield Remark(f"{other}, only {linewidths:.1f} linewidths away: the oscillator may hop.", True)
        elif (neighbour := outlook.neighbour_at(mode)) and neighbour.mixed_odds(_MOSTLY_TE01) > 0.5:
            yield Remark(f"{other}, and seems to be strongly mixed with TE01δ: the oscillator may hop.", True)
    seen_hz = min((abs(end_hz - reading.f0_hz) for end_hz in reading.band_hz), default=None)
    if (seen_hz or (math.inf if reading.modes else 0.0)) < (target.min_mode_spacing_hz or 0.0):
        yield Remark("The spacing of other modes was not checked: this reading does not show that far.")


def owed(now: Situation) -> Iterator[Owed]:
    """A better reading, where a decision would hang on a doubtful one."""
    lead, reading = now.lead, now.lead.last.reading
    if lead.last.mode.may_be_echo:
        instruction = "Check the cables and the coupling, or sweep a wider span; then measure again"
        reason = "This cannot be told from a cable echo, so nothing is decided on it"
        yield Owed(DECISIONS, remeasure(lead.state, instruction, reason))
    sigma_hz = reading.f0_sigma_hz or 0.0
    margin = lead.room if lead.on_target else abs(lead.error.mean) - lead.room
    if sigma_hz / reading.f0_hz > _VAGUE or 2 * sigma_hz / reading.f0_hz > margin > 0:
        cause, cure = _cure(reading, _NOISY)
        reason = f"The frequency is known only to ±{format_frequency(sigma_hz, 2)}, as {cause}"
        yield Owed(DECISIONS, remeasure(lead.state, cure, reason))
    if (limit := now.job.target.min_unloaded_q) and (request := _request_for_q(now, limit)):
        yield Owed(("lock", "done"), remeasure(lead.state, *request))


def _request_for_q(now: Situation, limit: float) -> tuple[str, str] | None:
    """An instruction and its reason, where the last word on Q is neither a pass nor a sound failure."""
    taken = zip(now.readings, now.lead.hypothesis.taken, strict=True)
    own = (on_mode(reading, mode) for reading, mode in taken if mode)
    with_q = [each for each in (*now.earlier, *own) if each.q_unloaded]
    if not with_q or ((q := with_q[-1].q_unloaded or 0.0) >= limit and not with_q[-1].q_doubtful):
        return None
    sound = next((each.q_unloaded for each in reversed(with_q) if has_sound_q(each, limit)), None)
    if sound and sound < limit and not has_sound_q(now.lead.last.reading, limit):
        reason = f"Q0 was {sound:.0f}, below the limit of {limit:.0f}, and only a measured Q can clear that"
        return "Measure Q with an analyser or from a saved sweep", reason
    if sound or q >= limit:  # an earlier reading and the model vouch for it
        return None
    cause, cure = _cure(with_q[-1], _DOUBTFUL if with_q[-1].q_doubtful or with_q[-1].flags else _NOISY)
    return cure, f"Q0 {q:.0f} is below the limit of {limit:.0f}, but no verdict can rest on it, as {cause}"


def _cure(reading: Reading, otherwise: tuple[str, str]) -> tuple[str, str]:
    return next((words for flag, words in _CURES.items() if flag in reading.flags), otherwise)
