"""A passed unit is still watched: PASS must not stand over a frequency that has left the tolerance."""

from tuner.tui.bench.instruction import Cue
from tuner.workflow.measuring.observation import Observation
from tuner.workflow.tuning.gauge import OUT_OF_LOCK
from tuner.workflow.tuning.readings import UnitState, is_phase_locked
from tuner.workflow.tuning.view import BenchView

_NEAR_TOLERANCES = 10  # a new unit hardly ever comes so close
_FARTHEST_A_FRAME = 2e-3  # of the frequency: no hand on the screw does more


class AfterPass:
    def __init__(self) -> None:
        self._view: BenchView | None = None
        self._error_hz = 0.0
        self._outside = False
        self._unbroken = True  # the mode was followed all the way, so it is the same unit

    def start(self, view: BenchView) -> None:
        if view.outcome != "pass" or view.awaits_reading:
            self._view, self._outside = None, False
        elif not (self._view and self._view.step == view.step):
            self._view, self._outside, self._unbroken, self._error_hz = view, False, True, 0.0

    def see(self, seen: Observation | None) -> None:
        """None for a frame without the mode."""
        if not (self._view and seen):
            self._unbroken = False
            return
        shown, room_hz = self._view.deflection(seen), self._view.gauge.room_hz
        error_hz = shown.error * room_hz
        self._unbroken &= abs(error_hz - self._error_hz) < _FARTHEST_A_FRAME * seen.f0_hz
        noise = 0.0 if self._outside else shown.noise  # against flicker
        off = abs(shown.error - _by_supply(self._view, seen, error_hz) / room_hz)
        self._outside = off > 1 + noise or shown.bar == OUT_OF_LOCK
        self._error_hz = error_hz
        self._unbroken |= not self._outside  # as it was when it passed

    @property
    def moved(self) -> bool:
        """Out of tolerance, and hardly the next unit."""
        if not (self._view and self._outside):
            return False
        return self._unbroken or abs(self._error_hz) < _NEAR_TOLERANCES * self._view.gauge.room_hz

    @property
    def state(self) -> UnitState | None:
        """With the screw where the frequency says, unless that could explain away another unit."""
        view = self._view
        return view.inferred_state(self._error_hz) if view and self._outside and self._unbroken else None

    @property
    def cue(self) -> Cue | None:
        if not (self._view and self._outside):
            return None
        name = f'"{self._view.serial}"'
        if self.moved:
            reason = f"{name} has left the tolerance, and its record says PASS until then."
            return Cue("MOVED", "Press m to measure it again", reason, "-fail")
        reason = f"{name} passed, but this is far off: if it is still {name}, F5 measures it again."
        return Cue("NEXT UNIT", "Take up the unit that is in the fixture now", reason, "-doubt")


def _by_supply(view: BenchView, seen: Observation, error_hz: float) -> float:
    """What an unread varactor supply explains: it may stand where it was last read, or be on its way back."""
    if not (view.observation and seen.voltage_v is None) or is_phase_locked(view.job):
        return 0.0
    pull_hz = view.observation.f0_hz - view.gauge.at_aim_hz(view.observation)
    return sorted((0.0, error_hz, pull_hz))[1]
