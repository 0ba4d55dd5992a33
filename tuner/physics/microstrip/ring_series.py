"""A substrate's permittivity from the resonances of a ring printed on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from tuner.physics.microstrip import ring
from tuner.physics.microstrip.ports import relative_transmission
from tuner.physics.microstrip.strip import Board, Strip, strip_on
from tuner.physics.roots import invert

PERMITTIVITY_RANGE = (1.0, 128.0)  # of the line formulas

_HIGHEST_FIRST_MODE = 40
_STRAY = 0.02  # how far a mode may lie from the series: FR-4 drifts about this much over a decade
_VISIBLE = 0.3  # relative transmission below which a mode may be absent from a sweep


@dataclass(frozen=True)
class Numbering:
    """One way to read a sweep's resonances as a ring's series."""

    permittivity: float
    modes: dict[int, int]  # m, to the index of its resonance
    missing: int  # modes that should show in the sweep and do not

    @property
    def score(self) -> int:
        return len(self.modes) - self.missing


@dataclass(frozen=True)
class RingFixture:
    board: Board  # its permittivity is the unknown
    radius_mm: float
    width_mm: float
    port_angle_deg: float = 180.0

    def strip(self, permittivity: float) -> Strip:
        return strip_on(replace(self.board, permittivity=permittivity), self.width_mm)

    def permittivity(self, f0_hz: float, m: int) -> float | None:
        """What puts mode m at this frequency, if any real substrate does."""
        return invert(
            lambda trial: ring.periods(self.strip(trial), self.radius_mm, f0_hz), m, *PERMITTIVITY_RANGE
        )

    def loss_tangent(self, f0_hz: float, m: int, permittivity: float, q_unloaded: float) -> float | None:
        """From the loss that smooth metal and radiation leave unexplained: an upper bound."""
        strip = strip_on(replace(self.board, permittivity=permittivity, loss_tangent=0.0), self.width_mm)
        unexplained = 1 / q_unloaded - 1 / ring.quality(strip, self.radius_mm, m).q_unloaded
        share = replace(strip.board, loss_tangent=1.0).dielectric_loss(strip.effective_permittivity(f0_hz))
        return unexplained / share if unexplained > 0 else None

    def numberings(
        self, resonances_hz: Sequence[float], span_hz: tuple[float, float], first_mode: int | None = None
    ) -> list[Numbering]:
        """Best first, then by permittivity. `first_mode` is the m of the lowest resonance, if known."""
        if first_mode:
            anchors = [(resonances_hz[0], first_mode)]
        else:  # the lowest resonances may be the fixture's own
            orders = [m for m in range(1, _HIGHEST_FIRST_MODE + 1) if self._shows(m)]
            anchors = [(f0_hz, m) for f0_hz in resonances_hz[:3] for m in orders]
        trials = filter(None, (self.permittivity(*anchor) for anchor in anchors))
        found = [self._number(trial, resonances_hz, span_hz) for trial in trials]
        distinct = {tuple(each.modes.items()): each for each in reversed(found)}
        return sorted(distinct.values(), key=lambda each: (-each.score, each.permittivity))

    def _shows(self, m: int) -> bool:
        return relative_transmission(m, self.port_angle_deg) >= _VISIBLE

    def _number(
        self, permittivity: float, resonances_hz: Sequence[float], span_hz: tuple[float, float]
    ) -> Numbering:
        strip = self.strip(permittivity)
        periods = [ring.periods(strip, self.radius_mm, f0_hz) for f0_hz in resonances_hz]
        strays = [abs(each - round(each)) for each in periods]
        nearest_last = sorted(range(len(periods)), key=lambda index: -strays[index])
        modes = {
            round(periods[index]): index
            for index in nearest_last
            if strays[index] <= min(_STRAY * periods[index], 0.25)
        }
        low, high = (ring.periods(strip, self.radius_mm, edge_hz) for edge_hz in span_hz)
        expected = range(int(low * (1 + _STRAY)) + 1, int(high * (1 - _STRAY)) + 1)
        missing = sum(self._shows(m) and m not in modes for m in expected)
        return Numbering(permittivity, dict(sorted(modes.items())), missing)
