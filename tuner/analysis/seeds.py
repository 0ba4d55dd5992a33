"""Where to start the fits of a search: rough fits at the places that stand out."""

from collections.abc import Iterator
from dataclasses import replace

from tuner.analysis.appearance import contrast, swings
from tuner.analysis.candidates import Candidate, scan
from tuner.analysis.damage import Damage
from tuner.analysis.extrema import Extrema
from tuner.analysis.levelling import levelled
from tuner.analysis.marginal_likelihood import explain
from tuner.analysis.pole_fit import Fit, Line, Shape, optimise, overlap, project, same_line
from tuner.analysis.presence import is_possible
from tuner.analysis.starting_values import next_pole
from tuner.analysis.window_fit import Seed
from tuner.analysis.windows import Trace, cut_window

MAX_SEEDS = 300
_PLAIN_CONTRAST = 10.0
VISIBLE = 0.2  # swing


def scanned_seeds(trace: Trace, damage: Damage, extrema: Extrema, delay_s: float) -> list[Seed]:
    """The strongest first."""
    rough = [_rough_line(trace, damage, candidate, 3.0, 2) for candidate in scan(trace)[:MAX_SEEDS]]
    plain_hz = [line.pole_hz for line, sharp in rough if sharp and contrast(line) > _PLAIN_CONTRAST]
    for candidate in extrema.prominent()[:MAX_SEEDS]:
        if not any(overlap(candidate.pole_hz, each) for each in plain_hz):
            rough.append(_rough_line(trace, damage, candidate, 1.5, 0))
    rough.sort(key=lambda each: -each[1] * each[0].height ** 2 * abs(each[0].pole_hz.imag))
    damage.excuse(line.pole_hz for line, sharp in rough if sharp and contrast(line) > _PLAIN_CONTRAST)
    seeds: list[Seed] = []
    for line, sharp in rough:
        if not any(same_line(line.pole_hz, seed.pole_hz) for seed in seeds):
            seeds.append(Seed(line.pole_hz, delay_s, sharp, visible=sharp and max(swings(line)) > VISIBLE))
    return seeds


def _rough_line(
    trace: Trace, damage: Damage, candidate: Candidate, reach: float, degree: int
) -> tuple[Line, bool]:
    """A quick fit at the candidate, and whether it stayed there. `reach` is in widths."""
    pole_hz = candidate.pole_hz
    window = cut_window(trace, damage.window(pole_hz, reach, 20))
    pole = window.to_x(pole_hz)
    starts = [Shape((each,), degree=degree, delay_held=True) for each in (pole, pole.conjugate())]
    start = min((project(window, each) for each in starts), key=lambda each: each.cost)
    line = Line(optimise(window, start.shape, 5))
    stayed = abs(line.pole.real) < 0.7 and abs(line.pole.imag) < 0.7 and is_possible(line)
    return (line if stayed else Line(start)), stayed


def seeds_on_gain_curves(
    trace: Trace, damage: Damage, extrema: Extrema, found: list[Line], delay_s: float
) -> Iterator[Seed]:
    """The deep dips that no line accounts for, if they are lines once the gain is taken out."""
    for dip in extrema.deep_dips():
        if any(_accounts_for(line, dip) for line in found if not line.doubtful):
            continue
        # A dip looks narrower than it is on a slope, and wider in a trough.
        for pole_hz in (complex(dip.f0_hz, share * dip.width_hz) for share in (0.25, 0.6, 1.5)):
            window = cut_window(trace, damage.window(pole_hz, 2.4, 20))
            if level := levelled(window, window.to_x(pole_hz)):
                yield Seed(window.to_hz(level[1]), delay_s, close_up=True, on_gain_curve=True)
                break


def _accounts_for(line: Line, extremum: Candidate) -> bool:
    return line.rings or abs(line.pole_hz.real - extremum.f0_hz) < extremum.width_hz + 4 * abs(
        line.pole_hz.imag
    )


def whole_sweep_seeds(whole: Fit, lines: list[Line]) -> Iterator[Seed]:
    """A line as wide as the sweep, or smaller than its ripple, stands out from nothing."""
    window = whole.window
    if is_possible(Line(whole)) and not any(line.fit.window.points == window.points for line in lines):
        yield Seed(Line(whole).pole_hz, whole.delay_s)
    if not lines:
        pole, _ = next_pole(explain(project(window, Shape(()))))
        yield Seed(window.to_hz(pole), window.delay_s)


def overlooked(trace: Trace, damage: Damage, extrema: Extrema, found: list[Line]) -> list[Line]:
    """What nobody could miss in a plot is reported whatever its shape, though only as doubtful."""
    missing = (
        each for each in extrema.unmistakable() if not any(_accounts_for(line, each) for line in found)
    )
    rough = (_rough_line(trace, damage, each, 2.0, 0) for each in missing)
    return [replace(line, doubtful=True) for line, stayed in rough if stayed]
