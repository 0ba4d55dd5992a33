"""The unit's tuning curve, and the lot's run chart."""

import numpy as np

from tuner.advice import PLAUSIBLE, TuningCurve
from tuner.data import Floats
from tuner.tui.bench.figure import Figure, Series, padded
from tuner.units import format_percent
from tuner.workflow.tuning.turn import depth_at_mm
from tuner.workflow.tuning.view import BenchView

Point = tuple[float, float]

_RUN_CHART_UNITS = 50
_NEAR_SHARE = 0.015  # a mode that is further off gets an arrow, unless it may be TE01δ
_KEY = "o readings  ◆ now  ─ target"


def _level(x_limits: tuple[float, float], y: float) -> Series:
    return Series(np.array(x_limits), np.array([y, y]), "target")


def _points(pairs: list[Point], role: str, marker: str) -> Series:
    x, y = np.array(pairs, dtype=float).reshape(-1, 2).T
    return Series(x, y, role, marker)


def tuning_figure(view: BenchView, live_hz: float | None) -> Figure:
    """Frequency against screw depth; against the cut dimension where there is no screw."""
    readings = list(view.unit.readings) if view.unit else []
    if not (readings and view.advice):
        return Figure("Tuning curve · no reading yet")
    # A first guess at the mode may have been revised since.
    believed_hz = view.advice.readings_hz if len(view.advice.readings_hz) == len(readings) else None
    mhz = [(f0_hz - view.aim_hz) / 1e6 for f0_hz in believed_hz or [each.f0_hz for each in readings]]
    if view.curve is None:
        return _against_size(view, [(each.length_mm, y) for each, y in zip(readings, mhz, strict=True)])
    present = [
        (each.length_mm, each.glued) == (readings[-1].length_mm, readings[-1].glued) for each in readings
    ]
    pairs = [(each.screw_mm, y) for each, y, shown in zip(readings, mhz, present, strict=True) if shown]
    now = pairs[-1] if live_hz is None else (depth_at_mm(view.curve, live_hz), (live_hz - view.aim_hz) / 1e6)
    return _against_screw(view.curve, view.aim_hz, pairs, now)


def _against_size(view: BenchView, pairs: list[Point]) -> Figure:
    odds = view.advice.modes if view.advice and view.advice.asks_mode else ()
    rivals = [(pairs[-1][0], (mode.f0_hz - view.aim_hz) / 1e6) for mode in odds]
    x_limits = padded(np.array([x for x, _ in pairs]), 0.2)
    y_limits = padded(np.array([0.0, *(y for _, y in pairs + rivals)]), 0.15)
    series = [
        _level(x_limits, 0),
        _points(rivals, "neighbour", "×"),
        _points(pairs[:-1], "data", "o"),
        _points(pairs[-1:], "fit", "◆"),
    ]
    labels = [
        (*at, format_percent(mode.probability), "neighbour") for at, mode in zip(rivals, odds, strict=True)
    ]
    key = _KEY + "  × other modes" * bool(rivals)
    return Figure("MHz from target · size, mm", key, series, x_limits, y_limits, labels=labels)


def _against_screw(curve: TuningCurve, aim_hz: float, pairs: list[Point], now: Point) -> Figure:
    offset_mhz: Floats = (curve.f0_hz - aim_hz) / 1e6
    # The far end of an exponential would flatten the part that is in use.
    in_use_mhz = max(abs(offset_mhz[0]), abs(now[1]), *(abs(y) for _, y in pairs))
    shown = slice(max(3, np.count_nonzero(np.abs(offset_mhz) <= 2 * in_use_mhz) + 1))
    screw_mm, x_limits = curve.screw_mm[shown], padded(curve.screw_mm[shown], 0.02)
    heights, series, labels = [0.0, *offset_mhz[shown]], [_level(x_limits, 0)], []
    in_doubt = curve.probability < 1 - PLAUSIBLE
    for other in curve.neighbours:
        path_mhz = (other.f0_hz[shown] - aim_hz) / 1e6
        known, seen = np.isfinite(path_mhz), [(mm, (hz - aim_hz) / 1e6) for mm, hz in other.measured]
        series += [Series(screw_mm[known], path_mhz[known], "neighbour")] * bool(known.any())
        series.append(_points(seen, "neighbour", "×"))
        for x, y in seen[-1:] or list(zip(screw_mm[known], path_mhz[known], strict=True))[:1]:
            near = abs(y - now[1]) < _NEAR_SHARE * aim_hz / 1e6 or other.probability > PLAUSIBLE
            heights += [y] * bool(near)
            words = [] if near else [f"{'↑' if y > 0 else '↓'} {y:+.0f} MHz"]
            words += [format_percent(other.probability)] * in_doubt
            labels += [(x, y, " ".join(words), "neighbour")] * bool(words)
    series += [
        Series(screw_mm, offset_mhz[shown], "data"),
        _points(pairs, "fit", "o"),
        _points([now], "fit", "◆"),
    ]
    labels += [(*now, f"TE01δ? {format_percent(curve.probability)}", "fit")] * in_doubt
    title = f"Tuning curve{' (a guess)' * curve.guessed} · MHz from target · screw, mm"
    key = _KEY + "  × other modes" * bool(curve.neighbours)
    return Figure(title, key, series, x_limits, padded(np.array(heights)), labels=labels)


def run_figure(view: BenchView) -> Figure:
    points = view.lot_summary.points[-_RUN_CHART_UNITS:] if view.lot_summary else ()
    if not (view.lot_summary and points):
        return Figure("Run chart · no finished unit yet")
    first = len(view.lot_summary.points) - len(points) + 1
    x_limits = (first - 0.5, first + max(len(points), 8) - 0.5)
    placed = [
        (first + index, float(np.clip(p.tolerance_share, -1.4, 1.4)), p) for index, p in enumerate(points)
    ]
    series = [
        _level(x_limits, -1),
        _level(x_limits, 1),
        _points([(x, y) for x, y, p in placed if p.outcome == "pass"], "data", "●"),
        _points([(x, y) for x, y, p in placed if p.outcome != "pass"], "fit", "✗"),
        _points([(x, y) for x, y, p in placed if p.out_of_control], "fit", "!"),
    ]
    return Figure("Run chart · error ÷ tolerance", "● pass  ✗ fail  ! unusual", series, x_limits, (-1.5, 1.5))
