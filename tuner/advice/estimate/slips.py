"""What may have gone wrong at a reading. Each slip is another way to read it, with a prior probability."""

from collections.abc import Iterator
from dataclasses import replace
from enum import Enum, auto

from tuner.advice.estimate.state import Sample
from tuner.job import Job

_OPEN_LID, _OPEN_LID_SIGMA = 0.007, 0.004  # by which an open lid lowers the frequency
_MISCOUNT_SHARE = 0.2  # σ of a slip of the screw


class Slip(Enum):
    STRAY = auto()  # the reading is not of this unit's TE01δ: another mode or unit, or a mistyped figure
    LID = auto()  # it was off
    LENGTH = auto()  # the puck has its usual length, and not the stated one
    SEATING = auto()  # the puck sits badly, or was put back without a word
    SCREW = auto()  # it stuck, went the wrong way, or was counted a turn out
    SWAP = auto()  # another puck was fitted, as advised, but that was not stated
    JUMP = auto()  # the unit has changed for good, and nothing says how


PRIORS = {
    None: 1.0,
    Slip.STRAY: 1e-3,
    Slip.LID: 2e-3,
    Slip.LENGTH: 0.05,
    Slip.SEATING: 0.01,
    Slip.SCREW: 1e-3,
    Slip.SWAP: 0.5,
    Slip.JUMP: 2e-4,
}
IN_A_LOT = 8.0  # the lid's prior is low only so that a lone unit, which cannot show it, is not held up
SURVIVES_CHECK = 1e-5  # of a slip that a look at the unit shows


def first_readings(sample: Sample, usual_mm: list[float]) -> Iterator[tuple[Slip, Sample]]:
    """The slips of a unit's first reading. `usual_mm` are the lengths that its pucks usually come in."""
    state = sample.state
    if not (state.dial_mm or (state.oscillating and not state.length_mm)):  # the screw is in the lid
        yield Slip.LID, replace(sample, log_f=sample.log_f + _OPEN_LID, looseness=_OPEN_LID_SIGMA)
    for length_mm in usual_mm:
        yield Slip.LENGTH, replace(sample, state=state._replace(length_mm=length_mm))


def later_readings(job: Job, before: Sample, sample: Sample) -> Iterator[tuple[Slip, Sample]]:
    was, state = before.state, sample.state
    yield Slip.JUMP, replace(sample, state=state._replace(jumps=state.jumps + 1))
    turned = state.seating == was.seating and state.setting != was.setting
    if job.may_grind and not (turned or was.glued):
        yield (
            Slip.SEATING,
            replace(
                sample,
                state=state._replace(seating=was.seating + 1, badly_seated=state.seating > was.seating),
            ),
        )
    if turned and job.screw and state.dial_mm:
        move_mm = state.dial_mm - was.dial_mm
        for slip_mm in (-move_mm, -2 * move_mm, job.screw.pitch_mm, -job.screw.pitch_mm):
            total_mm = min(
                max(state.slip_mm + slip_mm, -state.depth_mm), job.screw.travel_mm - state.depth_mm
            )
            miscount_mm2 = state.miscount_mm2 + (_MISCOUNT_SHARE * min(abs(slip_mm), job.screw.pitch_mm)) ** 2
            yield (
                Slip.SCREW,
                replace(sample, state=state._replace(slip_mm=total_mm, miscount_mm2=miscount_mm2)),
            )
