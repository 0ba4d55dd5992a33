"""A unit in one of the full-wave boxes, with its job, its cables and its operator's hands."""

from dataclasses import dataclass

import numpy as np

from benchmarks.fullwave_boxes import boxes
from tuner.data import Sweep
from tuner.job.writing import job_text

__all__ = ["BoxUnit", "boxes", "job_for"]

TOLERANCE, GLUE_MM = 1e-4, 0.03
LEVEL, NOISE, BAND = 0.85, 5e-4, (0.87, 1.16)


@dataclass(frozen=True)
class Conditions:
    """What the job does not say. The defaults are the standard run's."""

    points: int = 6001
    magnitude_only: bool = False
    echo: float = 0.0  # the size of each of two, on cables with no calibration
    loss_factor: float = 1.0
    lapping_mm: float = 0.0  # σ of the air that a cut face leaves under the puck
    wobble: float = 0.0  # of the tip once a turn, as a share of the pitch
    backlash_mm: float = 0.02


STANDARD = Conditions()


def _mm(**sizes):
    return {key: f"{size} mm" for key, size in sizes.items()}


def screw_kind(box):
    rod = box.geometry.get("rod")
    return "metal" if not rod else "resonator" if rod == box.geometry["eps"] else "dielectric"


def job_tables(box, target_hz, *, screw_only=False, start="flush"):
    """The nominal geometry, without the puck's place and the line."""
    g = box.geometry
    target = {"frequency": f"{target_hz} Hz", "tolerance": f"{TOLERANCE * 1e6:g} ppm"}
    screw = {"kind": screw_kind(box), "start": start, **_mm(pitch=g["pitch"], travel=g["travel"])}
    if screw_only:
        return {"target": target, "screw": screw}
    housing = _mm(width=g["width"], depth=g["depth"], height=g["height"])
    housing["substrate"] = {**_mm(thickness=g["substrate"][0]), "permittivity": g["substrate"][1]}
    if support := g.get("support"):
        housing["support"] = {**_mm(diameter=support[0], height=support[1]), "permittivity": support[2]}
    resonator = {"permittivity": g["eps"], **_mm(diameter=g["diameter"], length=g["length"])}
    screw |= _mm(diameter=g["screw_diameter"]) | ({"permittivity": g["rod"]} if g.get("rod") else {})
    return {"target": target, "resonator": resonator, "housing": housing, "screw": screw}


def job_for(box, target_hz, *, screw_only=False, start="flush", **more):
    """The job's text, with `more` keys for any of its tables."""
    tables = job_tables(box, target_hz, screw_only=screw_only, start=start)
    return job_text(tables | {name: tables.get(name, {}) | keys for name, keys in more.items()})


class TurnedByHand:
    """A screw: where the operator counts it to be, where its handle is, and how deep its tip is."""

    def __init__(self, rng, pitch_mm, travel_mm, backlash_mm=STANDARD.backlash_mm):
        self.rng, self.pitch_mm, self.travel_mm, self._backlash_mm = rng, pitch_mm, travel_mm, backlash_mm
        self.screw_mm = self._handle_mm = self.depth_mm = 0.0

    def turn_screw(self, screw_mm):
        """The hand's errors add up, as it turns on from where the last move ended. Flush can be seen."""
        move_mm, degree_mm = screw_mm - self.screw_mm, self.pitch_mm / 360
        self.move_screw(self.rng.normal(move_mm, np.clip(0.15 * abs(move_mm), degree_mm, 10 * degree_mm)))
        self.move_screw(0 if screw_mm else -self._handle_mm)
        self.screw_mm = screw_mm

    def move_screw(self, move_mm):
        self._handle_mm = min(max(0.0, self._handle_mm + move_mm), 1.03 * self.travel_mm)
        self.depth_mm = min(max(self.depth_mm, self._handle_mm), self._handle_mm + self._backlash_mm)


class BoxUnit(TurnedByHand):
    """`length_mm` and `screw_mm` are what the operator aimed at, and so what they state."""

    def __init__(self, box, seed, *, scatter=0.028, permittivity=1.0, conditions=STANDARD):
        self.box, self.geometry, rng = box, box.geometry, np.random.default_rng(seed)
        super().__init__(rng, box.geometry["pitch"], box.geometry["travel"], conditions.backlash_mm)
        self.conditions, self._scatter, self._usual = conditions, scatter, permittivity * box.geometry["eps"]
        # Streams of their own, so that a unit and its hands are the same under any conditions.
        self.noise_rng, self._rough_rng = self.rng.spawn(2)
        self._echo_delays_s = self._rough_rng.uniform(2e-9, 9e-9, 2)
        self.next_unit()

    def next_unit(self, length_mm=None):
        self._permittivity = self._usual * (1 + self.rng.uniform(-self._scatter, self._scatter))
        self._lid_mm, self._thread_turns = self.rng.normal(0, 0.07), self._rough_rng.random()
        self.length_mm = self.true_length_mm = length_mm or self.geometry["length"]
        self.gap_mm = self.geometry["line_gap"]
        self.screw_mm = self.depth_mm = self._handle_mm = self._layer_mm = self._lapped_mm = 0.0
        self._seat()

    def _seat(self):
        self._lift_mm, self._state = abs(self.rng.normal(0, 0.005)), None

    def at(self, length_mm, screw_mm, layer_mm=0.0):
        """With `layer_mm` more under the puck than there is now."""
        return self.box.at(
            length_mm,
            screw_mm,
            permittivity=self._permittivity,
            lid_mm=self._lid_mm,
            lift_mm=self._lift_mm + self._lapped_mm + self._layer_mm + layer_mm,
            loss_factor=self.conditions.loss_factor,
            gap_mm=self.gap_mm,
        )

    @property
    def tip_mm(self):
        angle = 2 * np.pi * (self.depth_mm / self.pitch_mm + self._thread_turns)
        return self.depth_mm + self.conditions.wobble * self.pitch_mm * np.sin(angle)

    @property
    def state(self):
        self._state = self._state or self.at(self.true_length_mm, self.tip_mm)
        return self._state

    @property
    def true_f0_hz(self):
        return self.state.f0_hz

    oscillator_hz = true_f0_hz

    def end_of_travel_hz(self, *, lowest, layer_mm=0.0):
        """A metal screw tunes up, and the others down."""
        flush = lowest == (screw_kind(self.box) == "metal")
        return self.at(self.true_length_mm, 0.0 if flush else self.geometry["travel"], layer_mm).f0_hz

    def grind(self, length_mm):
        self.length_mm = length_mm
        self.true_length_mm = min(self.true_length_mm, self.rng.normal(length_mm, 0.005))
        self._lapped_mm = abs(self._rough_rng.normal(0, self.conditions.lapping_mm))
        self._seat()

    def slide(self, move_mm):
        """Away from the line, to σ 15 % of the move and 20 µm. It stops at the ends of the solved gaps."""
        reached_mm = self.gap_mm + self.rng.normal(move_mm, np.hypot(0.15 * move_mm, 0.02))
        self.gap_mm = float(np.clip(reached_mm, *self.box.gaps[[0, -1], 0]))
        self._seat()

    def mount(self, glued, shim_mm):
        self._layer_mm = shim_mm + glued * self.rng.normal(GLUE_MM, 0.004)
        self._seat()

    def move_screw(self, move_mm):
        super().move_screw(move_mm)
        self._state = None

    @property
    def band_hz(self):
        return tuple(share * self.geometry["near"] * 1e9 for share in BAND)

    def s21(self, frequency_hz):
        def late(delay_s):
            return np.exp(-2j * np.pi * frequency_hz * delay_s)

        ripple = 1 + self.conditions.echo * sum(map(late, self._echo_delays_s))
        return LEVEL * late(4e-9) * ripple * self.state.s21(frequency_hz)

    def sweep(self):
        frequency_hz = np.linspace(*self.band_hz, self.conditions.points)
        s21 = self.s21(frequency_hz) + self.noise_rng.normal(0, NOISE, (len(frequency_hz), 2)) @ [1, 1j]
        scalar = self.conditions.magnitude_only
        return Sweep(frequency_hz, abs(s21) + 0j if scalar else s21, magnitude_only=scalar)
