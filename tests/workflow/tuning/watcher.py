"""A simulated operator who tunes by the needle, in the round can or in one of the full-wave boxes."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from sim.bench import SimulatedBench
from sim.hand import Hand, Sight
from tests.workflow.tuning.boxes import BoxUnit
from tuner.data import Resonance, SeenMode
from tuner.errors import DrtuneError
from tuner.workflow.measuring.observation import Observation
from tuner.workflow.measuring.sweeper import Watch
from tuner.workflow.tuning.loop import HANDS_ON
from tuner.workflow.tuning.turn_guide import TurnGuide
from tuner.workflow.tuning.view import view_of

FRAME_S, PATIENCE_S, MOST_STEPS = 1 / 25, 90, 14
_BACKLASH_MM, _GRID_MM, _FRAME_NOISE = 0.02, 0.05, 1e-6
_ROUGH_COUNT = 0.1  # σ of a move that is recalled afterwards, as a share of it


class Can(SimulatedBench):
    def modes_at(self, depth_mm):
        """(f0_hz, q_loaded), TE01δ first."""
        self.put_tip(depth_mm)
        return [(pole.f0_hz, pole.q_unloaded / (1 + pole.beta)) for pole in self.poles]

    def put_tip(self, depth_mm):
        self._depth_mm, self._solved = depth_mm, None


class Box(BoxUnit):
    def modes_at(self, depth_mm):
        self.put_tip(depth_mm)
        modes = sorted(self.state.modes, key=lambda mode: -mode.likeness)
        return [(mode.f0_hz, mode.q_loaded) for mode in modes if mode is modes[0] or mode.depth > 0.06]

    def put_tip(self, depth_mm):
        if depth_mm != self.depth_mm:
            self.depth_mm, self._state = depth_mm, None


class PoleFrames:
    """Frames from the unit's true modes, which are solved on a grid of depths, finer at a crossing.

    They stay on TE01δ if they begin on it. `naive` ones take whichever mode is nearest to the last.
    """

    def __init__(self, unit, f0_hz, depth_mm, rng, naive):
        self._unit, self._last_hz, self._rng, self._grid = unit, f0_hz, rng, {}
        modes = self._modes(depth_mm)
        self._faithful = not naive and _nearest(modes, f0_hz) is modes[0]

    def _node(self, depth_mm):
        if (key := round(depth_mm, 6)) not in self._grid:
            self._grid[key] = self._unit.modes_at(key)
        return self._grid[key]

    def _modes(self, depth_mm, grid_mm=_GRID_MM):
        place = max(depth_mm, 0) / grid_mm
        index = round(place)
        near, far = (self._node(grid_mm * each) for each in (index, index + (1 if place >= index else -1)))
        crossing = any(abs(other[0] / near[0][0] - 1) < 0.005 for other in near[1:])
        if crossing and grid_mm == _GRID_MM:
            return self._modes(depth_mm, _GRID_MM / 5)
        return [(f + abs(place - index) * (_nearest(far, f)[0] - f), q) for f, q in near]

    def at(self, depth_mm):
        modes = self._modes(depth_mm)
        mode = modes[0] if self._faithful else _nearest(modes, self._last_hz)
        f0_hz = self._last_hz = mode[0] * (1 + self._rng.normal(0, _FRAME_NOISE))
        others = tuple(SeenMode(*other) for other in modes if other is not mode)
        fit = Resonance("notch", f0_hz, mode[1])
        return Observation(f0_hz, "analyser", _FRAME_NOISE * f0_hz, resonance=fit, others=others)


def _nearest(modes, f0_hz):
    return min(modes, key=lambda mode: abs(mode[0] - f0_hz))


@dataclass
class Run:
    actions: list = field(default_factory=list)
    typed: int = 0  # positions that the needle could not vouch for
    seconds: list = field(default_factory=list)  # of each move that the needle led
    misplaced_mm: list = field(default_factory=list)  # of each inferred position
    ending: str = "too many steps"
    scrapped: bool = False
    tolerance_share: float = math.nan  # the true error of a passed unit


@dataclass
class Watcher:
    loop: object
    unit: object
    rng: np.random.Generator
    frames: str = "poles"  # or "naive", or "meter" for the real tracking through VISA
    unattended: bool = False
    counts: bool = True  # False: never heeds "no more than so many turns"
    recalls: bool = True  # False: takes the needle's estimate wherever one is offered
    handle_mm: float = 0.0
    depth_mm: float = 0.0

    def tune(self, serial):
        loop, run = self.loop, Run()
        self.handle_mm = self.depth_mm = 0.0
        loop.take_up(serial)
        state = self._with_micrometer(loop.present_state())
        for _ in range(MOST_STEPS):
            try:
                advice = loop.measure(state, Watch()).advice
            except DrtuneError as error:
                run.ending = error.title
                break
            self.unit.put_tip(self.depth_mm)  # the tool is off by now
            if advice.action in ("done", "reject", "replace"):
                run.ending = self._verdict(run) if advice.action == "done" else advice.action
                break
            run.actions.append("probe" if advice.probe else advice.action)
            state = self._act(run) if advice.action in HANDS_ON else loop.present_state()
        return run

    def _verdict(self, run):
        target = self.loop.job.target
        run.tolerance_share = (self.unit.true_f0_hz - target.frequency_hz) / target.tolerance_hz
        return "pass" if abs(run.tolerance_share) <= 1.02 else "false pass"

    def _act(self, run):
        loop, unit = self.loop, self.unit
        if loop.advice.action == "screw" and (turn := view_of(loop, None, with_lot=False).turn):
            return self._watch(turn, run)
        present, wanted = loop.present_state(), loop.advised_state()
        if wanted.length_mm < present.length_mm:
            unit.grind(wanted.length_mm)
            run.scrapped |= unit.modes_at(0.0)[0][0] > loop.job.target.frequency_hz * (1 + 1e-4)
        if wanted.screw_mm:
            self._turn_by_count(wanted.screw_mm - present.screw_mm)
        else:
            self.handle_mm = self.depth_mm = 0.0
        unit.put_tip(self.depth_mm)
        return self._with_micrometer(wanted)

    def _with_micrometer(self, state):
        return replace(state, length_mm=state.length_mm and self.unit.length_mm)

    def _turn_by_count(self, move_mm):
        degree_mm = self.loop.job.screw.pitch_mm / 360
        if move_mm:
            self._move(self.rng.normal(move_mm, np.clip(0.15 * abs(move_mm), degree_mm, 10 * degree_mm)))

    def _move(self, move_mm):
        self.handle_mm = min(max(0.0, self.handle_mm + move_mm), self.loop.job.screw.travel_mm)
        self.depth_mm = min(max(self.depth_mm, self.handle_mm), self.handle_mm + _BACKLASH_MM)

    def _watch(self, turn, run):
        loop, pitch_mm, start_mm = self.loop, turn.screw.pitch_mm, self.handle_mm
        guide, hand = TurnGuide(turn, 0.0), Hand(self.rng, pitch_mm)
        poles = PoleFrames(self.unit, turn.start.f0_hz, self.depth_mm, self.rng, self.frames == "naive")
        for frame in range(1, round(PATIENCE_S / FRAME_S)):
            now_s, tip_mm = frame * FRAME_S, max(0.0, self.depth_mm + hand.press_mm)
            shown = guide.see(self._frame(poles, tip_mm), now_s)
            if shown.phase == "other mode":
                self._turn_by_count(start_mm + loop.advice.screw_mm - turn.start.screw_mm - self.handle_mm)
                self.unit.put_tip(self.depth_mm)
                return loop.advised_state()
            if self.unattended and shown.ready_unattended:
                break
            way = 0 if shown.way == turn.way and self._at_limit(turn, start_mm) else shown.way
            by_key = not (self.unattended and shown.green and shown.state)
            if by_key and not (way or hand.tool_on) and (shown.ready or shown.still_s > 1.5):
                break
            sight = Sight(
                way,
                abs(guide.f0_hz - turn.gauge.goal_hz) / loop.job.target.tolerance_hz,
                shown.phase == "lost",
            )
            self._move(hand.work(sight, now_s, FRAME_S))
        self.unit.put_tip(tip_mm)
        run.seconds.append(now_s)
        if shown.ready:
            run.misplaced_mm.append(shown.state.screw_mm - self.handle_mm)
            return shown.state
        if shown.estimate and not self.recalls:
            return shown.estimate
        run.typed += 1
        counted_mm = turn.start.screw_mm + (self.handle_mm - start_mm) * self.rng.normal(1, _ROUGH_COUNT)
        return replace(loop.advised_state(), screw_mm=min(max(0.0, counted_mm), turn.screw.travel_mm))

    def _at_limit(self, turn, start_mm):
        stop_mm = turn.screw.travel_mm if turn.way > 0 else 0.0
        counted = turn.way * (self.handle_mm - start_mm) >= turn.most_turns * turn.screw.pitch_mm
        return math.isclose(self.handle_mm, stop_mm) or (self.counts and counted)

    def _frame(self, poles, tip_mm):
        if self.frames != "meter":
            return poles.at(tip_mm)
        self.unit.put_tip(tip_mm)
        return self.loop.follow(self.loop.observation, Watch())
