"""A varactor: the voltages at which a unit has to be read, and what those readings show."""

import math
from collections.abc import Iterator

from tuner.advice.estimate import phase_lock
from tuner.advice.options.limits import Remark
from tuner.advice.options.option import DECISIONS, EVERYTHING, Owed, remeasure
from tuner.advice.options.outlook import Outlook
from tuner.advice.options.situation import Situation
from tuner.job.schema import Varactor

_AT_END = 0.03  # of the range


def owed(now: Situation) -> Iterator[Owed]:
    lead, varactor = now.lead, now.job.varactor
    if varactor is None:
        return
    if varactor.phase_locked:
        yield from _owed_by_loop(lead)
        return
    here = [
        each.state
        for each in lead.seated
        if (each.state.setting, each.state.locked) == (lead.state.setting, lead.state.locked)
    ]
    if all(abs(each.volts) > varactor.tolerance_v for each in here):
        yield _at_voltage(
            lead, EVERYTHING, varactor.voltage_v, "The unit is tuned and judged at that voltage"
        )
    for end_v, f0_hz in zip(varactor.range_v, _read_at_ends(lead, varactor), strict=True):
        if varactor.check_range and f0_hz is None:
            yield _at_voltage(
                lead, ("lock", "done"), end_v, "The electrical range needs a reading at each end"
            )


def remarks(outlook: Outlook) -> Iterator[Remark]:
    varactor = outlook.job.varactor
    if varactor and not (varactor.phase_locked or electrical_range_hz(outlook)):
        yield Remark(
            "The electrical range was not measured: it takes readings at {:g} V and {:g} V.".format(
                *varactor.range_v
            )
        )


def pass_words(outlook: Outlook) -> str:
    varactor, volts = outlook.job.varactor, outlook.last.reading.voltage_v
    if not (varactor and varactor.phase_locked) or volts is None:
        return ""
    return f"The loop is locked at {volts:.2f} V, within {varactor.voltage_v:g} ± {varactor.tolerance_v:g} V"


def sensitivity_hz_per_v(outlook: Outlook) -> float | None:
    mean, sigma = outlook.belief.weight("sensitivity")
    return mean * outlook.job.target.frequency_hz if abs(mean) > 2 * sigma else None


def electrical_range_hz(outlook: Outlook) -> tuple[float, ...]:
    """For the screw as it is now."""
    varactor = outlook.job.varactor
    ends_hz = (
        tuple(filter(None, _read_at_ends(outlook, varactor)))
        if varactor and not varactor.phase_locked
        else ()
    )
    return ends_hz if len(ends_hz) == 2 else ()


def _read_at_ends(outlook: Outlook, varactor: Varactor) -> Iterator[float | None]:
    near_v, state = _AT_END * (varactor.range_v[1] - varactor.range_v[0]), outlook.state
    for end_v in varactor.range_v:
        read = [
            each for each in outlook.seated if abs(each.state.volts + varactor.voltage_v - end_v) <= near_v
        ]
        if read:
            since = outlook.belief.log_f(
                state._replace(volts=read[-1].state.volts, kelvin=0.0), since=read[-1].state
            )
            yield math.exp(read[-1].log_f + since.mean)
        else:
            yield None


def _at_voltage(outlook: Outlook, before: tuple[str, ...], volts: float, reason: str) -> Owed:
    assert outlook.job.varactor
    state = outlook.state._replace(volts=volts - outlook.job.varactor.voltage_v)
    return Owed(
        before, remeasure(state, f"Set the varactor to {volts:g} V, then measure", reason, voltage_v=volts)
    )


def _owed_by_loop(outlook: Outlook) -> Iterator[Owed]:
    job, reading, state = outlook.job, outlook.last.reading, outlook.state
    if reading.source == "voltage" and not phase_lock.in_lock(job, reading):
        where = "is at a rail" if phase_lock.rail(job, reading) else "hunts"
        reason = f"The loop's voltage {where}, so it is out of lock and only the frequency can steer"
        yield Owed(EVERYTHING, remeasure(state, "Measure the frequency as well", reason))
    elif reading.voltage_v is None:
        reason = "A locked loop holds the frequency, so only its voltage shows the tuning"
        locked = phase_lock.on_frequency(job, reading) and state.oscillating
        yield Owed(
            EVERYTHING if locked else ("soak", "lock", "done"),
            remeasure(state, "Read the loop's voltage", reason),
        )
    elif phase_lock.hunts(job, reading) and abs(outlook.error.mean) < outlook.room:
        reason = "The loop's voltage hunts although the frequency is right, so it is out of lock"
        yield Owed(
            (*DECISIONS, "screw"),
            remeasure(state, "Check the reference and the loop, then measure again", reason),
        )
