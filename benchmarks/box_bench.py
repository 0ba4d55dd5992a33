"""Take one unit in a full-wave box to its end, and judge each step by the box's truth."""

import math
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from benchmarks.fullwave_boxes.box import Mode
from benchmarks.ideal_loop import IdealLoop
from sim.instruments import make_instrument
from sim.visa import simulated_visa
from tests.workflow.tuning.boxes import GLUE_MM, LEVEL, NOISE, TOLERANCE, BoxUnit
from tuner.data import Advice, Resonance, Sweep
from tuner.errors import DrtuneError
from tuner.job import Job
from tuner.records import Step
from tuner.sweeps import write_touchstone
from tuner.workflow.measuring.crowding import with_crowding
from tuner.workflow.measuring.observation import Observation, Sighting
from tuner.workflow.measuring.sweeper import Watch
from tuner.workflow.tuning.loop import Shift, TuningLoop
from tuner.workflow.tuning.mode_choice import AmbiguousMode
from tuner.workflow.tuning.readings import UnitState
from tuner.workflow.tuning.setup import InstrumentChoice, Setup, open_loop
from tuner.workflow.tuning.simulated_operator import SimulatedOperator

Route = Literal["file", "visa", "ideal"]  # by which a reading reaches the advisor
Read = Callable[[UnitState, float | None], Step]  # takes the frequency of a mode that the operator names

MOST_STEPS = 14
_FAINTEST_DEPTH, _DEEPEST_SHARE = 0.01, 0.99


@dataclass
class Run:
    actions: list[str] = field(default_factory=list)  # measuring again is one
    ending: str = "too many steps"
    questions: int = 0
    scrapped: bool = False  # a cut or the glue put the target out of reach
    thrown_out: bool = False  # replaced or failed, though it could have reached the target
    marginal: bool = False
    log: list[str] = field(default_factory=list)
    name: str = ""  # the box and seed that repeat it


@contextmanager
def bench(unit: BoxUnit, job: str, route: Route = "file") -> Iterator[tuple[TuningLoop, Read]]:
    if route == "ideal":
        ideal = IdealLoop(job)
        yield ideal, lambda state, mode_hz: ideal.see(state, true_sighting(unit), mode_hz)
        return
    instrument = InstrumentChoice()
    if route == "visa":
        library, resource = simulated_visa(make_instrument("pna", unit))
        instrument = InstrumentChoice(resource, visa_library=library)
    with (
        tempfile.TemporaryDirectory() as folder,
        open_loop(Setup(job, f"{folder}/units.sqlite", instrument, Shift("lot"))) as loop,
    ):

        def read(state: UnitState, mode_hz: float | None) -> Step:
            if route == "visa":
                return loop.measure(state, Watch(), mode_hz)
            path = _saved(unit.sweep(), Path(folder, f"{loop.serial}-{len(loop.readings)}"))
            return loop.read_file(state, path, mode_hz)

        yield loop, read


def _saved(sweep: Sweep, stem: Path) -> Path:
    path = stem.with_suffix(".csv" if sweep.magnitude_only else ".s2p")
    if sweep.magnitude_only:
        columns = np.c_[sweep.frequency_hz, 20 * np.log10(abs(sweep.s))]
        np.savetxt(path, columns, delimiter=",", header="Frequency (Hz),S21 (dB)", comments="")
    else:
        write_touchstone(path, sweep)
    return path


def true_sighting(unit: BoxUnit) -> Sighting:
    """What a fit that misses nothing would give."""
    low_hz, high_hz = unit.band_hz
    seen = [
        mode for mode in unit.state.modes if low_hz < mode.f0_hz < high_hz and mode.depth > _FAINTEST_DEPTH
    ]
    fits = [_as_fitted(unit, mode) for mode in seen]
    modes = (Observation(fit.f0_hz, "file", fit.f0_sigma_hz, None, with_crowding(fit, fits)) for fit in fits)
    return Sighting(tuple(modes), unit.band_hz)


def _as_fitted(unit: BoxUnit, mode: Mode) -> Resonance:
    """The errors are about the least that the sweep's noise allows."""
    width_hz, peak = mode.f0_hz / mode.q_loaded, bool(unit.geometry.get("stub"))
    points_across = width_hz / np.ptp(unit.band_hz) * unit.conditions.points
    error = 2 * NOISE / (LEVEL * mode.depth * math.sqrt(points_across))
    q_loaded = mode.q_loaded * unit.noise_rng.normal(1, error)
    share = min(mode.depth * (LEVEL if peak else 1), _DEEPEST_SHARE)  # a peak's level is not known
    return Resonance(
        "transmission" if peak else "notch",
        unit.noise_rng.normal(mode.f0_hz, error * width_hz / 2),
        q_loaded,
        q_unloaded=q_loaded / (1 - share),
        beta=share / (1 - share),
        f0_sigma_hz=error * width_hz / 2,
        q_loaded_sigma=error * q_loaded,
        q_unloaded_sigma=error * q_loaded / (1 - share) ** 2,
        flags=("no_thru",) * peak,
    )


def tune(loop: TuningLoop, read: Read, unit: BoxUnit, serial: str) -> Run:
    """A question is counted, and answered rightly."""
    run, hands, job = Run(), SimulatedOperator(unit), loop.job
    loop.take_up(serial)
    state = loop.present_state()
    for _ in range(MOST_STEPS):
        run.log.append(_truth(unit, state, job))
        try:
            advice = _advice(read, state, unit, run)
        except DrtuneError as error:
            run.ending = error.title
            run.log.append(f"  {error.title}: {error}")
            break
        run.log += _said(advice, job)
        if advice.action == "done":
            error = unit.true_f0_hz / job.target.frequency_hz - 1
            run.ending = "pass" if abs(error) <= 1.02 * TOLERANCE else "false pass"  # the fit has noise too
            run.marginal = any("may hop" in warning for warning in advice.warnings)
            break
        if advice.action in ("reject", "replace"):
            run.ending, run.thrown_out = advice.action, not run.scrapped and _can_reach(unit, state, job)
            break
        run.actions.append(advice.action)
        state = hands.carry_out(loop.present_state(), loop.advised_state())
        if advice.action in ("grind", "glue"):
            run.scrapped |= not _can_reach(unit, state, job)
    return run


def _advice(read: Read, state: UnitState, unit: BoxUnit, run: Run) -> Advice:
    try:
        return read(state, None).advice
    except AmbiguousMode as question:
        run.questions += 1
        run.log.append(f"  asks: {question.doubt}")
        return read(state, unit.true_f0_hz).advice


def _can_reach(unit: BoxUnit, state: UnitState, job: Job) -> bool:
    """By the screw, or by a cut as well where one is still possible. Shims and gaps are not considered."""
    target_hz, glue_mm = job.target.frequency_hz, GLUE_MM if job.glue and not state.glued else 0.0
    if unit.end_of_travel_hz(lowest=True, layer_mm=glue_mm) > target_hz * (1 + TOLERANCE):
        return False
    may_cut = job.may_grind and not state.glued
    return may_cut or unit.end_of_travel_hz(lowest=False, layer_mm=glue_mm) >= target_hz * (1 - TOLERANCE)


def _off_target(f0_hz: float, job: Job) -> str:
    return f"{100 * (f0_hz / job.target.frequency_hz - 1):+.4f} %"


def _truth(unit: BoxUnit, state: UnitState, job: Job) -> str:
    tuned = unit.state.tuned
    others = [mode for mode in unit.state.modes if mode is not tuned and mode.depth > 0.05]
    return (
        f"length {state.length_mm:.3f} (true {unit.true_length_mm:.3f}), "
        f"screw {state.screw_mm:.3f} (true {unit.tip_mm:.3f}): TE01δ {_off_target(tuned.f0_hz, job)}, "
        f"QL {tuned.q_loaded:.0f}; others {', '.join(_off_target(mode.f0_hz, job) for mode in others)}"
    )


def _said(advice: Advice, job: Job) -> list[str]:
    odds = f" at {advice.modes[0].probability:.1%}" if advice.modes else ""
    action = advice.action + " (probe)" * advice.probe
    sigma = (advice.predicted_sigma_hz or 0) / job.target.frequency_hz
    return [
        f"  takes {_off_target(advice.readings_hz[-1], job)}{odds}; {action}, "
        f"for {_off_target(advice.predicted_f0_hz, job)} ± {100 * sigma:.4f}: {advice.instruction}",
        f"  {advice.reason}",
        *(f"  ! {warning}" for warning in advice.warnings),
    ]
