"""A window for the coupling, which is set by sliding the puck towards the line or away from it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from tuner.advice.estimate.state import Sample
from tuner.advice.gate import IRREVERSIBLE
from tuner.advice.options.limits import Remark
from tuner.advice.options.option import PATIENCE, Fault, Option, Owed, remeasure
from tuner.advice.options.outlook import Outlook
from tuner.advice.options.situation import Situation
from tuner.data import Coupling, Reading
from tuner.job import Job, Puck

_DECAY_DIAMETERS, _DECAY_SHARE = 0.13, 0.4  # over which β falls by a factor of e, and the σ of that
_HAND_SHARE, _SCATTER = 0.15, 0.03  # σ of a slide, and of ln β from one seating to the next
_FIRST_SLIDE = 1.2  # in those lengths; a later one may be twice as long
_STRONGEST = 20.0  # β, where the fit finds it too strong to tell
_NAMES = {"loaded_q": "The loaded Q", "coupling": "The coupling β", "insertion_loss": "The insertion loss"}


def figure(job: Job, reading: Reading) -> Coupling | None:
    """None if the job has no window, or the reading does not show the figure."""
    target, beta = job.target, reading.beta
    if target.loaded_q and reading.q_loaded:
        return Coupling("loaded_q", reading.q_loaded, *target.loaded_q)
    if target.coupling and reading.q_loaded:
        return Coupling("coupling", _STRONGEST if beta is None else beta, *target.coupling)
    if target.insertion_loss_db and reading.q_loaded:
        beta = _STRONGEST if beta is None else max(beta, 1e-6)
        loss_db = 20 * math.log10(1 + (1 / beta if reading.kind == "transmission" else beta))
        return Coupling("insertion_loss", loss_db, *target.insertion_loss_db)
    return None


def shown(outlook: Outlook) -> tuple[Sample, Coupling] | None:
    """The last reading that shows it, of the present resonator."""
    own = (
        each for each in reversed(outlook.belief.samples) if each.state.resonator == outlook.state.resonator
    )
    return next(((each, found) for each in own if (found := figure(outlook.job, each.reading))), None)


def owed(now: Situation) -> Iterator[Owed]:
    lead = now.lead
    if not (last := _outside(lead)) or not now.mode_proven:
        return
    seated = filter(None, (figure(now.job, each.reading) for each in lead.seated))
    if not lead.on_target and any(each.low <= each.value <= each.high for each in seated):
        return  # the screw has moved it, and is not yet where it will stay
    (sample, found), instruction = last, "Measure the coupling with a network analyser"
    if found.name != "loaded_q" and {"coupling_ambiguous", "no_thru"} & set(sample.reading.flags):
        reason = f"{_words(found)}, but it takes phase and a thru's level to tell"
        yield Owed(IRREVERSIBLE, remeasure(lead.state, f"{instruction}, with phase and a thru", reason))
    elif sample.state.slide_mm != lead.state.slide_mm:
        reason = f"{_words(found)}, but it has not been read since the puck was slid"
        yield Owed(IRREVERSIBLE, remeasure(lead.state, instruction, reason))
    elif (slide_mm := _slide_mm(lead, sample, found)) is not None:
        way = "away from" if slide_mm > 0 else "towards"
        instruction = f"Slide the puck {abs(slide_mm):.2f} mm {way} the line; measure with the lid on"
        after = lead.state.slid(round(lead.state.slide_mm + slide_mm, 6))
        option = Option("slide", after, instruction, _words(found), details={"slide_mm": slide_mm})
        yield Owed(("screw", "shim", "soak", *IRREVERSIBLE), option)


def faults(outlook: Outlook) -> Iterator[Fault]:
    if (last := _outside(outlook)) and _slide_mm(outlook, *last) is None:
        why = (
            "the puck is fixed in place" if outlook.state.glued else "sliding the puck does not get it there"
        )
        yield Fault("the coupling is outside its window", f"{_words(last[1])}, and {why}", final=True)


def remarks(outlook: Outlook) -> Iterator[Remark]:
    target = outlook.job.target
    if (target.loaded_q or target.coupling or target.insertion_loss_db) and not shown(outlook):
        yield Remark("The coupling was not checked: no reading shows it.")


def _outside(outlook: Outlook) -> tuple[Sample, Coupling] | None:
    last = shown(outlook)
    return last if last and not last[1].low <= last[1].value <= last[1].high else None


def _slide_mm(outlook: Outlook, sample: Sample, found: Coupling) -> float | None:
    """To the middle of the window. None if the puck cannot be slid, or no slide gets there."""
    job, beta = outlook.job, max(sample.reading.beta or _STRONGEST, 1e-6)
    slides = [(a, b) for a, b in pairwise(outlook.belief.samples) if a.state.slide_mm != b.state.slide_mm]
    tries = len(slides) + bool(slides) * outlook.hypothesis.taken.count(None)  # a stray reading may hide one
    if outlook.state.glued or not isinstance(job.resonator, Puck) or tries >= 2 * PATIENCE:
        return None
    usual = 1 / (_DECAY_DIAMETERS * job.resonator.diameter_mm)
    longest_mm = _FIRST_SLIDE * (2 if slides else 1) / usual
    if found.name == "loaded_q":
        if found.value * (1 + 2 * beta) < found.low:  # well above Q0, which itself changes with the gap
            return None
        usual *= beta / (1 + beta)  # the line's share of the loss
    middle = replace(found, value=math.sqrt(found.low * found.high))
    way = _weakness(middle, sample.reading) - _weakness(found, sample.reading)
    slide_mm = min(abs(way) / _rate_per_mm(job, usual, slides), longest_mm)
    return math.copysign(max(round(slide_mm, 2), 0.01), way)


def _weakness(found: Coupling, reading: Reading) -> float:
    """The figure on a scale that rises about evenly with the gap: ln QL, or else −ln β."""
    if found.name == "insertion_loss":
        excess = math.log(max(10 ** (found.value / 20) - 1, 1e-6))
        return excess if reading.kind == "transmission" else -excess
    return math.log(max(found.value, 1e-6)) * (1 if found.name == "loaded_q" else -1)


def _rate_per_mm(job: Job, usual: float, slides: list[tuple[Sample, Sample]]) -> float:
    """At which that scale rises with the gap: the usual one, weighed with what each slide has shown."""
    rates = [(usual, _DECAY_SHARE * usual)]
    for before, after in slides:
        was, now = figure(job, before.reading), figure(job, after.reading)
        if was and now and before.state.cut == after.state.cut:
            moved_mm = after.state.slide_mm - before.state.slide_mm
            rise = _weakness(now, after.reading) - _weakness(was, before.reading)
            rates.append((rise / moved_mm, math.hypot(_HAND_SHARE * usual, _SCATTER / moved_mm)))
    learnt = sum(rate / sigma**2 for rate, sigma in rates) / sum(sigma**-2 for _, sigma in rates)
    return max(learnt, usual / 4)


def _words(found: Coupling) -> str:
    unit = " dB" if found.name == "insertion_loss" else ""
    value = f"{found.value:.0f}" if found.name == "loaded_q" else f"{found.value:.3g}"
    return f"{_NAMES[found.name]} is {value}{unit}, outside {found.low:g} to {found.high:g}{unit}"
