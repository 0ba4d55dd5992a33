"""The frequency axis: its unit, and putting the points in strictly increasing order."""

import re

import numpy as np

from tuner.data import Complexes, Floats
from tuner.sweeps.contents import FileFault, Ints, Trace
from tuner.units import FREQUENCY_HZ, format_frequency

_LOWEST_HZ, _HIGHEST_HZ = 1e3, 5e12  # for the top of a sweep
_IMPOSSIBLE_HZ = 1e16  # beyond light, so it is the unit that is wrong
# A bare number is read in the unit that puts it between 120 MHz and 120 GHz, if there is one.
_UNIT_UP_TO = ((120, "GHz"), (120e3, "MHz"), (np.inf, "Hz"))
_ANALYSER_HEADING = re.compile(
    r"formatted data|# channel \d", re.IGNORECASE
)  # an ENA or a Siglent writes hertz
_FEWEST_POINTS = 3


def in_hertz(trace: Trace, flag: str | None) -> tuple[Floats, tuple[str, ...]]:
    if len(wrong := np.flatnonzero(~((trace.frequency >= 0) & (trace.frequency < 1e30)))):
        raise FileFault("the frequency is negative or not a number", trace.lines[wrong[0]])
    middle = float(np.median(trace.frequency))
    unit, notes = flag or trace.unit, []
    if unit is None:
        unit = next(unit for limit, unit in _UNIT_UP_TO if middle <= limit)
        if middle >= _LOWEST_HZ and any(map(_ANALYSER_HEADING.search, trace.comments)):
            unit = "Hz"
        notes.append(f"the file gives no frequency unit: assumed {unit} (--frequency-unit overrides)")
    elif not flag and middle * FREQUENCY_HZ.factors[unit.lower()] > _IMPOSSIBLE_HZ and middle <= _HIGHEST_HZ:
        unit = "Hz"
        notes.append(
            "the frequencies are too large for the file's unit: assumed Hz (--frequency-unit overrides)"
        )
    factor = FREQUENCY_HZ.factors[unit.lower()]
    if not flag and len(trace.frequency) > 1 and not _LOWEST_HZ <= middle * factor <= _HIGHEST_HZ:
        raise FileFault(
            f"the sweep would be around {format_frequency(middle * factor, 4)}; "
            "give the right unit with --frequency-unit",
            trace.lines[0],
        )
    return trace.frequency * factor, tuple(notes)


def in_order(frequency_hz: Floats, s: Complexes, lines: Ints) -> tuple[Floats, Complexes, tuple[str, ...]]:
    """Sort, and average points at the same frequency. Refuses where that would blend different sweeps."""
    notes = []
    if (above_dc := frequency_hz > 0).sum() < len(s):
        notes.append("left out the point at 0 Hz")
        frequency_hz, s, lines = frequency_hz[above_dc], s[above_dc], lines[above_dc]
    distinct_hz, place, counts = np.unique(frequency_hz, return_inverse=True, return_counts=True)
    _check_enough(len(distinct_hz), s, lines)
    _check_no_stray(distinct_hz, frequency_hz, lines)
    direction = np.sign(np.diff(frequency_hz))
    if len(turns := np.flatnonzero(direction == -direction[np.flatnonzero(direction)[0]])):
        if blends_sweeps(frequency_hz, s):
            raise FileFault(
                "the frequency turns back here, and the values differ from the earlier ones; "
                "save each sweep in its own file",
                lines[turns[0] + 1],
            )
        notes.append(f"the frequencies are out of order from line {lines[turns[0] + 1]}: sorted them")
    if repeats := len(s) - len(distinct_hz):
        line = lines[counts[place] > 1][0]
        notes.append(f"averaged the points at repeated frequencies ({repeats} repeated, from line {line})")
    mean = (np.bincount(place, s.real) + 1j * np.bincount(place, s.imag)) / counts
    return distinct_hz, np.asarray(mean, np.complex128), tuple(notes)


def _check_enough(distinct: int, s: Complexes, lines: Ints) -> None:
    if distinct < 30 and len(np.unique(s)) > 3 * distinct:
        raise FileFault(
            f"{len(s)} points share {distinct} different frequencies: the frequency was rounded, or "
            "not swept. Export it with more digits",
            lines[1],
        )
    if distinct < _FEWEST_POINTS:
        raise FileFault(f"is not a sweep: it has only {distinct} point{'s' * (distinct != 1)}")


def _check_no_stray(distinct_hz: Floats, frequency_hz: Floats, lines: Ints) -> None:
    """A lost digit, or a row of settings, puts one point far from the rest."""
    if len(distinct_hz) < 20:
        return
    inner_span_hz = distinct_hz[-2] - distinct_hz[1]
    for end, neighbour in ((0, 1), (-1, -2)):
        if abs(distinct_hz[end] - distinct_hz[neighbour]) > 10 * inner_span_hz:
            raise FileFault(
                "the frequency is far from all the others", lines[frequency_hz == distinct_hz[end]][0]
            )


def blends_sweeps(frequency_hz: Floats, s: Complexes) -> bool:
    """Sorting one sweep's rows makes the trace smoother. Interleaving unlike sweeps makes it rougher."""
    direction = np.sign(np.diff(frequency_hz))
    onward = direction[1:] == direction[:-1]  # leaves out the jumps back to the start
    as_written = np.abs(np.diff(s))[1:][onward] ** 2
    merged = np.abs(np.diff(s[np.argsort(frequency_hz, kind="stable")])) ** 2
    return bool(as_written.size and merged.mean() > 2 * as_written.mean())
