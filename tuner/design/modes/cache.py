"""Solved results, kept by geometry in the user's data folder. Reading never solves, and never fails."""

import hashlib
import json
import math
import os
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

from pydantic import TypeAdapter

from tuner.data import ModeChart, ModePath
from tuner.home import data_folder
from tuner.job.schema import Job

T = TypeVar("T")

TUNED = "TE01δ"
_REVISION = 2  # raise it when the solver's answers or the stored types change
_NO_BEARING_ON_MODES = {
    "resonator": {"material", "tau_f_ppm_per_k"},
    "screw": {"pitch_mm", "backlash_mm", "start", "usable", "accuracy_mm"},
}


def charts_at_hand(job: Job) -> tuple[ModeChart, ...]:
    """Every chart of this job's geometry, from the shortest puck to the longest."""
    try:
        names = [path.stem for path in _folder(job).glob("chart-*.json")]
    except OSError:
        return ()
    charts = (load(job, name, ModeChart) for name in names)
    return tuple(sorted((chart for chart in charts if chart and _is_whole(chart)), key=lambda c: c.length_mm))


def chart_at_hand(job: Job) -> ModeChart | None:
    """The chart whose puck comes nearest to the target with the screw flush, as a finished unit's does."""
    reading_hz = job.target.frequency_hz - job.target.offset_hz
    charts = charts_at_hand(job)
    return min(charts, key=lambda chart: abs(tuned_path(chart).f0_hz[0] - reading_hz), default=None)


def save_chart(job: Job, chart: ModeChart) -> None:
    save(job, f"chart-{chart.length_mm:.4f}", chart)


def tuned_path(chart: ModeChart) -> ModePath:
    return next(path for path in chart.paths if path.label == TUNED)


def load(job: Job, name: str, kind: type[T]) -> T | None:
    """None if it is absent or damaged."""
    try:
        stored = json.loads((_folder(job) / f"{name}.json").read_bytes())
        return TypeAdapter(kind).validate_python(stored)
    except (OSError, ValueError, RecursionError):
        return None


def save(job: Job, name: str, value: object) -> None:
    """Whole or not at all. A folder that cannot be written only costs the next run its time."""
    path = _folder(job) / f"{name}.json"
    draft = path.with_suffix(f".{os.getpid()}.part")
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_text(json.dumps(TypeAdapter(type(value)).dump_python(value)), encoding="ascii")
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def fingerprint(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:20]


def _folder(job: Job) -> Path:
    tables = job.model_dump(
        include={"resonator", "housing", "screw"}, exclude=_NO_BEARING_ON_MODES, exclude_none=True
    )
    return data_folder() / "modes" / fingerprint(_REVISION, tables)


def _is_whole(chart: ModeChart) -> bool:
    depths = chart.screw_mm
    tuned = [path.f0_hz for path in chart.paths if path.label == TUNED]
    return (
        len(tuned) == 1
        and depths[:1] == (0.0,)
        and all(shallow < deep for shallow, deep in pairwise(depths))
        and all(len(path.f0_hz) == len(path.dip or depths) == len(depths) for path in chart.paths)
        and all(0 < value < math.inf for value in (chart.length_mm, *tuned[0]))
    )
