"""Answer the questions about a job's modes, from the cache where it can and otherwise by solving."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

from tuner.advice.state_checks import check_state
from tuner.data import ModeChart
from tuner.design.modes import cache
from tuner.design.modes.chart import Case, Track, chart_depths_mm, chart_of, follow
from tuner.design.modes.clearance import Remedy, Verdict, judge, lost_spans_mm
from tuner.design.modes.gap import Gap, Wanted, find_gap
from tuner.design.modes.geometry import cut_length_mm, for_chart, parts_of, request_for, travel_mm
from tuner.design.modes.pictures import Picture, pictures_of
from tuner.design.modes.remedies import find_remedies, remedy_lines
from tuner.design.modes.state import State, state_of
from tuner.job.schema import Job
from tuner.physics.fullwave.pool import Pool
from tuner.physics.fullwave.scene import FieldMode, Request

Progress = Callable[[str, float], None]  # a stage, and the share of it that is done

_DEPTHS = 9
_MOST_HALVINGS = 3


@dataclass(frozen=True)
class _Pictures:
    pictures: tuple[Picture, ...]


@dataclass(frozen=True)
class _Remedies:
    remedies: tuple[Remedy, ...]


class Study:
    def __init__(self, job: Job, pool: Pool, progress: Progress) -> None:
        self.job, self._pool, self._progress = job, pool, progress
        self._solved: dict[Request, list[FieldMode]] = {}
        self.delivered_mm = parts_of(job)[0].length_mm
        self.target_hz = job.target.frequency_hz - job.target.offset_hz  # as the analyser reads it

    def state(self, length_mm: float | None = None, screw_mm: float = 0.0) -> State:
        """By default the puck as delivered, with the screw flush."""
        length_mm = self.delivered_mm if length_mm is None else length_mm
        check_state(self.job, length_mm, screw_mm)
        name = f"state-{length_mm:.6f}-{screw_mm:.6f}"
        if kept := cache.load(self.job, name, State):
            return kept
        request = request_for(self.job, length_mm, screw_mm)
        [found] = self._pool.solve([request], partial(self._progress, "Solving the modes"))
        state = state_of(length_mm, screw_mm, found)
        cache.save(self.job, name, state)
        return state

    def gap(self, wanted: Wanted, length_mm: float | None = None, screw_mm: float = 0.0) -> Gap:
        """By default for the puck as cut for the target."""
        if length_mm is None:
            length_mm = cut_length_mm(self.job, self.state().tuned_hz)

        def progress(stage: str, share: float) -> None:
            self._progress("Trying a gap", share)

        return find_gap(
            self.job, wanted, lambda job: Study(job, self._pool, progress).state(length_mm, screw_mm)
        )

    def chart(self, length_mm: float | None = None) -> tuple[ModeChart, tuple[Picture, ...]]:
        """By default for the puck as cut for the target."""
        if length_mm is None:
            length_mm = cut_length_mm(self.job, self.state().tuned_hz)
        check_state(self.job, length_mm, 0.0)
        name = f"pictures-{length_mm:.4f}"
        chart, kept = self.chart_at_hand(length_mm), cache.load(self.job, name, _Pictures)
        if chart and kept and all(0 <= each.path < len(chart.paths) for each in kept.pictures):
            return chart, kept.pictures
        case = Case(self.job, length_mm, chart_depths_mm(travel_mm(self.job, length_mm), _DEPTHS))
        [(chart, tracks)] = self._trace("Solving the chart", [case], refine=True, pictures=True)
        pictures = pictures_of(chart, tracks)
        cache.save_chart(self.job, chart)
        cache.save(self.job, name, _Pictures(pictures))
        return chart, pictures

    def chart_at_hand(self, length_mm: float | None = None) -> ModeChart | None:
        """Never solves."""
        if length_mm is None:
            return cache.chart_at_hand(self.job)
        charts = cache.charts_at_hand(self.job)
        return next((chart for chart in charts if abs(chart.length_mm - length_mm) < 5e-5), None)

    def verdict(self, chart: ModeChart, may_solve: bool = True) -> Verdict:
        verdict = judge(chart, self.target_hz)
        if verdict.clear:
            return verdict
        name = f"remedies-{chart.length_mm:.4f}"
        kept = cache.load(self.job, name, _Remedies)
        if kept is None and may_solve:
            kept = _Remedies(find_remedies(self.job, chart, self._charts))
            cache.save(self.job, name, kept)
        if kept is None:
            return verdict
        return replace(
            verdict, remedies=kept.remedies, summary=(*verdict.summary, *remedy_lines(kept.remedies))
        )

    def _charts(self, stage: str, cases: Sequence[Case], refine: bool) -> list[ModeChart]:
        return [chart for chart, _ in self._trace(stage, cases, refine)]

    def _trace(
        self, stage: str, cases: Sequence[Case], refine: bool, pictures: bool = False
    ) -> list[tuple[ModeChart, list[Track]]]:
        """On the coarse mesh, with TE01δ scaled to agree with the fine one's for the puck as delivered."""
        fine_hz, anchor = self.state().tuned_hz, for_chart(request_for(self.job, self.delivered_mm, 0.0))
        for _ in range(1 + _MOST_HALVINGS * refine):
            rows = [
                [for_chart(request_for(job, length_mm, depth_mm), pictures) for depth_mm in depths_mm]
                for job, length_mm, depths_mm in cases
            ]
            self._solve(stage, [anchor, *(request for row in rows for request in row)])
            bias = next(mode.f0_hz for mode in self._solved[anchor] if mode.label == cache.TUNED) / fine_hz
            tracks = [follow([self._solved[request] for request in row], anchor.span) for row in rows]
            charts = [chart_of(case, each, bias) for case, each in zip(cases, tracks, strict=True)]
            cases = [_halved_where_lost(case, chart) for case, chart in zip(cases, charts, strict=True)]
        return list(zip(charts, tracks, strict=True))

    def _solve(self, stage: str, requests: Sequence[Request]) -> None:
        if new := [request for request in dict.fromkeys(requests) if request not in self._solved]:
            self._solved |= zip(new, self._pool.solve(new, partial(self._progress, stage)), strict=True)


def _halved_where_lost(case: Case, chart: ModeChart) -> Case:
    middles_mm = [sum(span_mm) / 2 for span_mm in lost_spans_mm(chart)]
    return case._replace(depths_mm=tuple(sorted([*case.depths_mm, *middles_mm])))


@contextmanager
def open_study(job: Job, progress: Progress = lambda stage, share: None) -> Iterator[Study]:
    """The solver's processes end with the block."""
    with Pool() as pool:
        yield Study(job, pool, progress)
