"""A lot in figures: yield, capability, drift and effort. A serial number counts once."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from statistics import fmean, median
from typing import NamedTuple, get_args

from tuner.data import Outcome
from tuner.records import control
from tuner.records.unit import Limits

_FEWEST_FOR_CPK = 5
_FEWEST_FOR_CONTROL = 10
_FEWEST_TO_TRUST = 30
_WILD_TOLERANCES = 3
_VERDICTS = ("pass", "fail")


class Attempt(NamedTuple):
    """The columns of the units table that statistics need."""

    id: int
    serial: str
    job_name: str
    target_hz: float
    tolerance_hz: float
    min_unloaded_q: float | None
    simulated: bool
    outcome: Outcome
    marginal: bool
    has_failed: bool
    actions: int
    error_hz: float | None
    q_unloaded: float | None
    started_at: datetime
    finished_at: datetime | None


@dataclass(frozen=True)
class UnitResult:
    """A serial number's last attempt, with the effort of all its attempts."""

    id: int
    serial: str
    attempts: int
    outcome: Outcome
    marginal: bool
    simulated: bool
    judged: bool  # it has passed or failed at some time
    first_pass: bool
    error_hz: float | None
    tolerance_hz: float
    q_unloaded: float | None
    actions: int
    seconds: float | None
    started_at: datetime
    finished_at: datetime | None


@dataclass(frozen=True)
class RunPoint:
    serial: str
    outcome: Outcome
    error_hz: float
    tolerance_share: float  # ±1 at the limits
    signal: str  # the control rule that it breaks, or ""

    @property
    def out_of_control(self) -> bool:
        return bool(self.signal)


@dataclass(frozen=True)
class LotSummary:
    """What too few units cannot give is None, and `notes` says why."""

    lot: str
    job_names: tuple[str, ...]
    limits: Limits | None  # None if they differ between units
    simulated: bool  # some or all of the units
    counts: Mapping[Outcome, int]  # every outcome, by the last attempt
    marginal: int
    reworked: int
    judged: int  # what the yields are shares of
    final_yield: float | None  # 0 to 1
    yield_interval: tuple[float, float] | None
    first_pass_yield: float | None
    cpk: float | None
    cpk_interval: tuple[float, float] | None
    ppk: float | None
    passed_cpk: float | None  # without the failed units
    control_limits: control.ControlLimits | None  # in shares of the tolerance
    actions_per_unit: float | None  # mean
    seconds_per_unit: float | None  # median: a unit may wait days at the grinder
    notes: tuple[str, ...]
    points: tuple[RunPoint, ...]  # passed and failed units, in the order they finished
    units: tuple[UnitResult, ...]  # in the order they were started


def summarise(lot: str, attempts: Sequence[Attempt]) -> LotSummary:
    """`attempts` are oldest first."""
    histories = defaultdict(list)
    for attempt in attempts:
        histories[attempt.serial].append(attempt)
    results = tuple(map(_result, histories.values()))
    latest = [history[-1] for history in histories.values()]
    limits = {Limits(each.target_hz, each.tolerance_hz, each.min_unloaded_q) for each in latest}
    counts = Counter(unit.outcome for unit in results)
    judged = sum(unit.judged for unit in results)
    finished = [unit for unit in results if unit.outcome in _VERDICTS]
    points, control_limits = _run_chart(finished)
    capability = _capability(points)
    passed_capability = _capability([point for point in points if point.outcome == "pass"])
    return LotSummary(
        lot=lot,
        job_names=tuple(dict.fromkeys(each.job_name for each in latest)),
        limits=next(iter(limits)) if len(limits) == 1 else None,
        simulated=any(unit.simulated for unit in results),
        counts={outcome: counts[outcome] for outcome in get_args(Outcome)},
        marginal=sum(unit.marginal for unit in results),
        reworked=sum(unit.attempts > 1 for unit in results),
        judged=judged,
        final_yield=counts["pass"] / judged if judged else None,
        yield_interval=control.share_interval(counts["pass"], judged) if judged else None,
        first_pass_yield=sum(unit.first_pass for unit in results) / judged if judged else None,
        cpk=capability.cpk if capability else None,
        cpk_interval=capability.cpk_interval if capability else None,
        ppk=capability.ppk if capability else None,
        passed_cpk=passed_capability.cpk if passed_capability else None,
        control_limits=control_limits,
        actions_per_unit=fmean(unit.actions for unit in finished) if finished else None,
        seconds_per_unit=median(unit.seconds or 0.0 for unit in finished) if finished else None,
        notes=(*_mixture_notes(results, limits), *_sample_notes(points)),
        points=points,
        units=results,
    )


def _result(history: Sequence[Attempt]) -> UnitResult:
    last = history[-1]
    # Two stations' clocks may differ by more than a unit takes.
    spans_s = [
        max(0.0, (each.finished_at - each.started_at).total_seconds()) for each in history if each.finished_at
    ]
    return UnitResult(
        id=last.id,
        serial=last.serial,
        attempts=len(history),
        outcome=last.outcome,
        marginal=last.marginal,
        simulated=last.simulated,
        # Reworking or aborting a failed unit must not take it out of the yield.
        judged=any(each.has_failed or each.outcome in _VERDICTS for each in history),
        first_pass=len(history) == 1 and last.outcome == "pass" and not last.has_failed,
        error_hz=last.error_hz,
        tolerance_hz=last.tolerance_hz,
        q_unloaded=last.q_unloaded,
        actions=sum(each.actions for each in history),
        seconds=sum(spans_s) if last.finished_at else None,
        started_at=history[0].started_at,
        finished_at=last.finished_at,
    )


def _run_chart(finished: Sequence[UnitResult]) -> tuple[tuple[RunPoint, ...], control.ControlLimits | None]:
    measured = [
        (unit, unit.error_hz)
        for unit in sorted(finished, key=lambda unit: unit.finished_at or unit.started_at)
        if unit.error_hz is not None
    ]
    shares = [error_hz / unit.tolerance_hz for unit, error_hz in measured]
    tame = [share for share in shares if abs(share) <= _WILD_TOLERANCES]  # a wild one would hide the rest
    limits = control.control_limits(tame) if len(tame) >= _FEWEST_FOR_CONTROL else None
    signals = control.signals(shares, limits) if limits else [""] * len(shares)
    points = (
        RunPoint(unit.serial, unit.outcome, error_hz, share, signal)
        for (unit, error_hz), share, signal in zip(measured, shares, signals, strict=True)
    )
    return tuple(points), limits


def _capability(points: Sequence[RunPoint]) -> control.Capability | None:
    shares = [point.tolerance_share for point in points]
    return control.capability(shares) if len(shares) >= _FEWEST_FOR_CPK else None


def _mixture_notes(results: Sequence[UnitResult], limits: set[Limits]) -> Iterator[str]:
    simulated = sum(unit.simulated for unit in results)
    if 0 < simulated < len(results):
        verb = "is" if simulated == 1 else "are"
        yield f"{simulated} of the {len(results)} units {verb} simulated; the figures mix both kinds."
    if len(limits) > 1:
        yield "The units have different limits; each error is taken as a share of its own unit's tolerance."


def _sample_notes(points: Sequence[RunPoint]) -> Iterator[str]:
    count = len(points)
    if count < _FEWEST_FOR_CPK:
        yield f"Too few finished units ({count}) for Cpk: it needs {_FEWEST_FOR_CPK}."
    elif len({point.tolerance_share for point in points}) == 1:
        yield "Every unit has the same frequency, so there is no spread to give Cpk or control limits."
    elif count < _FEWEST_TO_TRUST:
        yield f"Too few finished units ({count}) to rely on: under {_FEWEST_TO_TRUST}, the figures are rough."
    wild = sum(abs(point.tolerance_share) > _WILD_TOLERANCES for point in points)
    if count - wild < _FEWEST_FOR_CONTROL:
        yield f"Control limits need {_FEWEST_FOR_CONTROL} finished units{' near the target' * bool(wild)}."
    if wild and count >= _FEWEST_FOR_CPK:
        yield f"Cpk says little: it is dominated by units far outside the limits ({wild} of {count})."
    elif control.exceeds_chance(sum(point.out_of_control for point in points), count):
        yield "The run chart has more signals than chance gives, so Cpk may not hold for the units to come."
