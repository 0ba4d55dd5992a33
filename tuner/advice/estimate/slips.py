"""What may have gone wrong at a reading. Each slip is another way to read it, with a prior probability."""

from collections.abc import Iterator
from dataclasses import replace
from enum import Enum, auto

from tuner.advice.estimate.belief import Estimate
from tuner.advice.estimate.state import Sample
from tuner.job import Job

_OPEN_LID = Estimate(0.007, 0.004)  # by which it lowers the frequency
_MISCOUNT_SHARE = 0.2  # σ of a slip of the screw
_LONGER_MM = 0.02  # more than two micrometer readings differ by
SURVIVES_CHECK = 1e-5  # of a slip that a look at the unit shows


class Slip(Enum):
    STRAY = auto()  # the reading is not of this unit's TE01δ: another mode or unit, or a mistyped figure
    LID = auto()  # it was off
    LENGTH = auto()  # the puck has its usual length, and not the stated one
    SEATING = auto()  # the puck sits badly, or was put back without a word
    SCREW = auto()  # it stuck, went the wrong way, or was counted a turn out
    SWAP = auto()  # another puck was fitted, as advised, but that was not stated
    JUMP = auto()  # the unit has changed for good, and nothing says how


VISIBLE = (Slip.STRAY, Slip.LID, Slip.LENGTH)  # a look at the unit shows these
PRIORS = {
    None: 1.0,
    Slip.SWAP: 0.5,
    Slip.LENGTH: 0.05,
    Slip.LID: 0.015,
    Slip.SEATING: 0.01,
    Slip.STRAY: 1e-3,
    Slip.SCREW: 1e-3,
    Slip.JUMP: 2e-4,
}


def prior(slip: Slip | None, sample: Sample, due: Estimate, due_as_stated: Estimate) -> float:
    """Two slips can look just like a sound unit. Allowing for them there would hold every unit up."""
    if slip is Slip.LID and due_as_stated.sigma > _OPEN_LID.sigma:
        return PRIORS[slip] / 10
    if slip is Slip.LENGTH:  # a puck that was ground beforehand is common, so the frequency must side with it
        off, off_as_stated = (abs(sample.log_f - each.mean) for each in (due, due_as_stated))
        return PRIORS[slip] * (off < off_as_stated / 3 and off_as_stated > due.sigma * 2 / 3)
    return PRIORS[slip]


def has_grown(job: Job, before: Sample, sample: Sample) -> bool:
    most_mm = before.state.length_mm + max(_LONGER_MM, 4 * job.grinding.accuracy_mm)
    return sample.state.resonator == before.state.resonator and sample.state.length_mm > most_mm


def at_first(sample: Sample, usual_mm: list[float]) -> Iterator[tuple[Slip, Sample]]:
    """`usual_mm` are the lengths that the unit's pucks usually come in."""
    if sample.state.length_mm and not sample.state.dial_mm:  # the screw is in the lid
        yield Slip.LID, replace(sample, log_f=sample.log_f + _OPEN_LID.mean, looseness=_OPEN_LID.sigma)
    for length_mm in usual_mm:
        yield Slip.LENGTH, sample.but(length_mm=length_mm)


def later(job: Job, before: Sample, sample: Sample) -> Iterator[tuple[Slip, Sample]]:
    was, state = before.state, sample.state
    yield Slip.JUMP, sample.but(jumps=state.jumps + 1)
    turned = state.seating == was.seating and state.setting != was.setting
    if job.may_grind and not (turned or was.glued or state.kelvin or state.volts or state.locked):
        yield Slip.SEATING, sample.but(seating=was.seating + 1, badly_seated=state.seating > was.seating)
    if turned and state.dial_mm and (screw := job.screw):
        move_mm = state.dial_mm - was.dial_mm
        for slip_mm in (-move_mm, -2 * move_mm, screw.pitch_mm, -screw.pitch_mm):
            total_mm = min(max(state.slip_mm + slip_mm, -state.depth_mm), screw.travel_mm - state.depth_mm)
            miscount_mm2 = state.miscount_mm2 + (_MISCOUNT_SHARE * min(abs(slip_mm), screw.pitch_mm)) ** 2
            yield Slip.SCREW, sample.but(slip_mm=total_mm, miscount_mm2=miscount_mm2)
