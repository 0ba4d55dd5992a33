"""A report's charts, each an SVG image in a data URI."""

import base64
import io
import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator, PercentFormatter

from tuner.data import Floats, Resonance, Sweep
from tuner.records.statistics import LotSummary
from tuner.records.sweep_view import decibels, near_the_fit
from tuner.records.unit import Unit

_DATA, _FIT, _GOOD, _BAD, _QUIET = "#1f5fa8", "#d9730d", "#1a7f4b", "#c0262d", "#66707c"
_WIDE, _HALF = (9.4, 3.0), (4.6, 2.7)
_MOST_SHAPES = 2000  # beyond this, points are drawn as one bitmap to keep the page small
MOST_REASONS = 8
_WIDEST_TOLERANCES = 3  # a wild unit is drawn at the edge, so that it does not flatten the rest

_styled = rc_context(
    {
        "font.size": 9,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": _QUIET,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "grid.color": "#e6e9ed",
        "legend.frameon": False,
        "svg.fonttype": "path",
        "svg.image_inline": True,
        "text.parse_math": False,
    }
)


def _image(figure: Figure) -> str:
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", dpi=160, metadata={"Date": None, "Creator": None})
    return data_uri(svg.getvalue())


def data_uri(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


def _one_chart(size: tuple[float, float]) -> tuple[Figure, Axes]:
    figure = Figure(size, layout="constrained")
    return figure, figure.add_subplot()


def _legend_above(axes: Axes) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=7, borderaxespad=0.1, columnspacing=1.4)


def _scale(size_hz: float) -> tuple[float, str]:
    return next(
        ((hz, unit) for hz, unit in ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz")) if size_hz >= hz), (1, "Hz")
    )


@_styled
def trace(sweep: Sweep, resonance: Resonance | None) -> str:
    """The magnitude against frequency and, where there is a phase, the Q circle."""
    figure = Figure(_WIDE, layout="constrained")
    frequency_hz, s = near_the_fit(sweep, resonance)
    curve = resonance.curve if resonance else None
    dots: dict[str, Any] = {"ms": 2.5, "color": _DATA, "rasterized": len(s) > _MOST_SHAPES}
    if sweep.magnitude_only:
        level = figure.add_subplot()
    else:
        level, circle = figure.subplots(1, 2, width_ratios=(2.2, 1))
        turn = 2j * np.pi * (curve.delay_s if curve else 0.0)
        flat = s * np.exp(turn * frequency_hz)
        circle.plot(flat.real, flat.imag, ".", **dots)
        if curve:
            flat = curve.s * np.exp(turn * curve.frequency_hz)
            circle.plot(flat.real, flat.imag, color=_FIT, lw=1.2)
        circle.set(xlabel="Real", ylabel="Imaginary")
        circle.set_aspect("equal", adjustable="datalim")
        circle.locator_params(nbins=4)
    level.plot(frequency_hz / 1e9, decibels(s), ".", label="Sweep", **dots)
    if curve:
        level.plot(curve.frequency_hz / 1e9, decibels(curve.s), color=_FIT, lw=1.2, label="Fit")
    if resonance:
        level.axvline(resonance.f0_hz / 1e9, color=_QUIET, lw=0.8, ls=":", label="f0")
    level.set(xlabel="Frequency (GHz)", ylabel=f"|{sweep.parameter}| (dB)")
    level.locator_params(axis="x", nbins=6)
    _legend_above(level)
    return _image(figure)


@_styled
def approach(unit: Unit) -> str:
    """The distance from the target at each step: linear inside the limits, logarithmic outside."""
    figure, axes = _one_chart((_WIDE[0], 2.4))
    tolerance_hz = unit.limits.tolerance_hz
    steps = [unit.as_believed(step) for step in unit.valid_steps if step.has_frequency]
    errors_hz = [step.error_hz(unit.limits) for step in steps]
    axes.axhspan(-tolerance_hz, tolerance_hz, color=_GOOD, alpha=0.13, lw=0, label="Tolerance")
    axes.plot([step.number for step in steps], errors_hz, "o-", color=_DATA, ms=5, label="Reading")
    axes.set_yscale("symlog", linthresh=tolerance_hz, linscale=0.6)
    decades = [sign * tolerance_hz * 10**power for sign in (-1, 1) for power in range(10)]
    low_hz, high_hz = 2 * min(-tolerance_hz, *errors_hz), 2 * max(tolerance_hz, *errors_hz)
    axes.set(yticks=sorted([0, *decades]), ylim=(low_hz, high_hz), xlabel="Step", ylabel="From the target")
    axes.minorticks_off()
    axes.yaxis.set_major_formatter(EngFormatter(unit="Hz"))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    _legend_above(axes)
    return _image(figure)


@_styled
def tuning_curve(unit: Unit, band_hz: tuple[float, float]) -> str:
    """The readings against the screw's depth, after the job's offset and temperature correction."""
    figure, axes = _one_chart(_WIDE)
    steps, target_hz = unit.tuning_curve, unit.limits.target_hz
    depths_mm = np.array([step.reading.screw_mm for step in steps])
    f0_ghz = np.array([target_hz + step.error_hz(unit.limits) for step in steps]) / 1e9
    inferred = np.array([step.reading.screw_inferred for step in steps])
    axes.axhspan(band_hz[0] / 1e9, band_hz[1] / 1e9, color=_GOOD, alpha=0.13, lw=0, label="Band")
    axes.axhline(target_hz / 1e9, color=_GOOD, lw=0.9, ls="--", label="Target")
    axes.plot(depths_mm, f0_ghz, color=_DATA, lw=0.8)
    for name, chosen, face in (("Reading", ~inferred, _DATA), ("Depth inferred", inferred, "white")):
        if chosen.any():
            axes.plot(depths_mm[chosen], f0_ghz[chosen], "o", color=_DATA, mfc=face, ms=5, label=name)
    axes.set(xlabel="Screw depth (mm)", ylabel="Frequency (GHz)")
    _legend_above(axes)
    return _image(figure)


def _error_axis(lot: LotSummary) -> tuple[float, str]:
    """What a whole tolerance is on the axis, and the axis's label."""
    if lot.limits is None:
        return 100.0, "From the target (% of tolerance)"
    scale_hz, unit = _scale(lot.limits.tolerance_hz)
    return lot.limits.tolerance_hz / scale_hz, f"From the target ({unit})"


def _shown_shares(lot: LotSummary) -> tuple[Floats, Floats]:
    """Each point's share of the tolerance as it is drawn, and how far beyond the edge it really is."""
    shares = np.array([point.tolerance_share for point in lot.points])
    shown = np.clip(shares, -_WIDEST_TOLERANCES, _WIDEST_TOLERANCES)
    return shown, shares - shown


@_styled
def run_chart(lot: LotSummary) -> str:
    figure, axes = _one_chart(_WIDE)
    whole, label = _error_axis(lot)
    shown, beyond = _shown_shares(lot)
    order, heights = np.arange(1, len(shown) + 1), shown * whole
    crowded = len(shown) > _MOST_SHAPES
    size = 4.0 if len(shown) <= 200 else 1.5
    axes.axhspan(-whole, whole, color=_GOOD, alpha=0.1, lw=0, label="Tolerance")
    axes.plot(
        order, heights, "o", ls="" if crowded else "-", color=_DATA, ms=size, lw=0.7, rasterized=crowded
    )
    marks = (
        ("Failed", [point.outcome == "fail" for point in lot.points], "x", _BAD),
        ("Signal", [point.out_of_control for point in lot.points], "o", _FIT),
        ("Off scale", beyond > 0, "^", _BAD),
        ("Off scale", beyond < 0, "v", _BAD),
    )
    look: dict[str, Any] = {"mfc": "none", "ms": 2.5 * size, "mew": size / 3, "rasterized": crowded}
    for name, chosen, marker, colour in marks:
        if np.any(chosen):
            axes.plot(order[chosen], heights[chosen], marker, label=name, color=colour, **look)
    if limits := lot.control_limits:
        axes.axhline(limits.centre * whole, color=_QUIET, lw=0.8, label="Centre")
        axes.axhline(limits.lower * whole, color=_FIT, lw=0.9, ls="--", label="Control limits")
        axes.axhline(limits.upper * whole, color=_FIT, lw=0.9, ls="--")
    edge = 1.1 * _WIDEST_TOLERANCES * whole
    axes.set(
        xlabel="Units, in the order they finished", ylabel=label, ylim=np.clip(axes.get_ylim(), -edge, edge)
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    _legend_above(axes)
    return _image(figure)


@_styled
def histogram(lot: LotSummary) -> str:
    figure, axes = _one_chart(_HALF)
    whole, label = _error_axis(lot)
    shown, beyond = _shown_shares(lot)
    # A whole number of bins to a tolerance, so that no bar straddles a limit.
    each = min(20, max(4, round(math.sqrt(len(shown)))))
    reach = math.ceil(max(1.25, np.abs(shown).max()) * each)
    edges = np.arange(-reach, reach + 1) / each * whole
    passed = np.array([point.outcome == "pass" for point in lot.points])
    groups = [shown[passed] * whole, shown[~passed] * whole]
    axes.hist(groups, list(edges), stacked=True, color=[_DATA, _BAD], label=["Passed", "Failed"], rwidth=0.9)
    axes.axvline(-whole, color=_GOOD, lw=1.2, label="Limits")
    axes.axvline(whole, color=_GOOD, lw=1.2)
    off_scale = np.count_nonzero(beyond)
    axes.set(xlabel=label + (f"; {off_scale} off scale, at the edge" if off_scale else ""), ylabel="Units")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, nbins=5))
    _legend_above(axes)
    return _image(figure)


@_styled
def effort(lot: LotSummary) -> str:
    """How many actions the finished units took."""
    figure, axes = _one_chart(_HALF)
    counts = Counter(unit.actions for unit in lot.units if unit.outcome in ("pass", "fail"))
    axes.bar(list(counts), list(counts.values()), color=_DATA, width=0.7, label="Passed and failed units")
    axes.set(xlabel="Actions", ylabel="Units", xlim=(-0.6, max(4, *counts) + 0.6))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, nbins=5))
    _legend_above(axes)
    return _image(figure)


@_styled
def pareto(failures: Mapping[str, int]) -> str:
    """Bars are numbered as in the page's table: a reason is a user's text, of any script and length."""
    counts = list(failures.values())
    labels = [str(number) for number in range(1, len(counts) + 1)]
    if len(counts) > MOST_REASONS:
        counts, labels = (
            [*counts[:MOST_REASONS], sum(counts[MOST_REASONS:])],
            [*labels[:MOST_REASONS], "Other"],
        )
    figure, axes = _one_chart(_HALF)
    axes.bar(labels, counts, color=_BAD, width=0.7, label="Failures")
    axes.plot(labels, np.cumsum(counts), "o-", color=_DATA, ms=4, lw=1, label="Running total")
    axes.set(xlabel="Reason", ylabel="Failures", xlim=(-0.6, max(3, len(counts) - 1) + 0.6))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, nbins=5))
    total = sum(counts)
    shares = axes.secondary_yaxis("right")
    shares.set_yticks(np.linspace(0, total, 5))
    shares.yaxis.set_major_formatter(PercentFormatter(total, decimals=0))
    _legend_above(axes)
    return _image(figure)
