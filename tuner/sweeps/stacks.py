"""Sweeps saved one below the other, as in a power sweep or a simulator's parametric study."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from tuner.data import Complexes, Floats
from tuner.sweeps.circle_misfit import noise_level
from tuner.sweeps.columns import Column
from tuner.sweeps.contents import Contents, FileFault, Ints, Trace, Values
from tuner.sweeps.frequencies import blends_sweeps

_FEWEST_POINTS = 5


def passes(frequency: Floats) -> list[Ints]:
    """The rows of each pass over the frequencies, or nothing if there is but one or they are in no order."""
    step, rows = np.sign(np.diff(frequency)), np.arange(len(frequency))
    moving = np.flatnonzero(np.abs(step) == 1)
    if len(moving) < _FEWEST_POINTS:
        return []
    turns = moving[1:][np.diff(step[moving]) != 0]
    if not len(turns):  # the setting may change faster than the frequency
        count = int(moving[0]) + 1
        even = count > 1 and np.array_equal(np.repeat(frequency[::count], count), frequency)
        return [rows[start::count] for start in range(count)] if even else []
    starts = [0]
    for turn in turns.tolist():
        if turn > starts[-1]:  # else it only ends the jump back to the start
            if turn + 1 - starts[-1] < _FEWEST_POINTS:
                return []
            starts.append(turn + int(step[turn - 1] != 0))  # up and down again, the top is in both
    parts = np.split(rows, starts[1:])
    # One stray frequency also turns back, but the rows on either side of it do not overlap.
    spans = [np.sort(frequency[each[[1, -2]]]) for each in parts if len(each) > 2]
    return parts if any(max(a[0], b[0]) < min(a[1], b[1]) for a, b in pairwise(spans)) else []


def stepped_columns(axis: Column, columns: Sequence[Column]) -> list[Column]:
    """Those that hold still during each pass and change between passes."""
    parts = passes(axis.values)
    return [
        column
        for column in columns
        if parts
        and not column.heading.name
        and column.varies
        and all(np.all(column.values[rows] == column.values[rows[0]]) for rows in parts)
    ]


def unstacked(contents: Contents) -> Contents:
    """Each unlike pass as a trace of its own. Plain repeats stay together, to be averaged."""
    traces = [each for trace in contents.traces for each in _split(trace)]
    return replace(contents, traces=traces, must_choose=True) if traces != contents.traces else contents


def _split(trace: Trace) -> list[Trace]:
    if not (parts := passes(trace.frequency)):
        return [trace]
    try:
        values = trace.values()
    except FileFault:
        return [trace]  # it is raised again if this trace is the one wanted
    s = np.nan_to_num(values.s, posinf=0, neginf=0)
    if not (blends_sweeps(trace.frequency, s) or (trace.settings and _differ(trace.frequency, s, parts))):
        return [trace]
    return [
        replace(
            trace,
            frequency=trace.frequency[rows],
            lines=trace.lines[rows],
            values=partial(_rows_of, values, rows),
            about=(*trace.about, _about(trace, rows)),
        )
        for rows in parts
    ]


def _differ(frequency: Floats, s: Complexes, parts: list[Ints]) -> bool:
    """By more than their noise."""
    first = parts[0]
    if any(not np.array_equal(frequency[rows], frequency[first]) for rows in parts):
        return True
    noise = max(np.hypot(noise_level(s[rows].real), noise_level(s[rows].imag)) for rows in parts)
    return any(np.sqrt(np.mean(np.abs(s[rows] - s[first]) ** 2)) > 2 * noise for rows in parts)


def _rows_of(values: Values, rows: Ints) -> Values:
    return replace(values, s=values.s[rows])


def _about(trace: Trace, rows: Ints) -> str:
    settings = ", ".join(f"{name} = {column[rows[0]]:.8g}" for name, column in trace.settings.items())
    return settings or f"from {trace.place or 'line'} {trace.lines[rows[0]]}"
