"""Work on a simulated unit by typed orders, in place of a grinder and a screwdriver."""

from dataclasses import dataclass

from tuner.errors import InputError
from tuner.job import Job, Puck
from tuner.text import shorten
from tuner.units import (
    format_frequency,
    format_length,
    parse_length_mm,
    parse_move,
    parse_temperature_c,
    parse_voltage_v,
)
from tuner.workflow.tuning.simulated_operator import SimulatedUnit

ORDERS = (
    '"grind 2.3 mm", "in 1 turn 40", "out 90 deg", "glue", "slide 0.3 mm away" (or "towards"), "lid off", '
    '"lid on", "lock", "unlock", "soak 85 C", "room", "voltage 6 V", "next" (unit), "look" or "truth"'
)
_CHAMBER_C = (-70, 180)


@dataclass(frozen=True)
class TypedHands:
    unit: SimulatedUnit
    job: Job  # that the unit was built to

    def obey(self, order: str) -> str:
        """Gives what the micrometer and the dial then read. An order that is refused changes nothing."""
        order = order.strip()
        match order.lower().split(maxsplit=1):
            case ["grind", length]:
                self._grind(parse_length_mm(length.removeprefix("to"), "mm"))
            case ["in" | "out", _]:
                self._turn(parse_move(order) or 0.0)
            case ["glue"] if self.job.glue:
                self.unit.mount(glued=True, shim_mm=0.0)
            case ["glue"]:
                raise InputError("this unit is not one to glue; --scenario glue has one")
            case ["next"]:
                self.unit.next_unit()
            case ["truth"]:
                return f"TE01δ is truly at {format_frequency(self.unit.true_f0_hz)}"
            case ["look"] | []:
                pass
            case _:
                self._finish(order)
        screw = f", screw {format_length(self.unit.screw_mm)}" if self.job.screw else ""
        return f"length {format_length(self.unit.length_mm)}{screw}{', locked' * self.unit.locked}"

    def _finish(self, order: str) -> None:
        match order.lower().split(maxsplit=1):
            case ["slide", move]:
                self._slide(move)
            case ["lid", "off" | "on" as where] if self.job.housing:
                self.unit.lid_off = where == "off"
            case ["lock" | "unlock" as what] if self.job.lock:
                self.unit.lock(what == "lock")
            case ["lock" | "unlock"]:
                raise InputError("this unit has no lock; --scenario lock has one")
            case ["soak", temperature]:
                self._soak(parse_temperature_c(temperature.removeprefix("at")))
            case ["room"]:
                self.unit.soak(None)
            case ["voltage", volts]:
                self._set_voltage(parse_voltage_v(volts))
            case _:
                raise InputError(f'"{shorten(order)}" is no order; type {ORDERS}')

    def _grind(self, length_mm: float) -> None:
        now_mm = self.unit.length_mm
        if not now_mm / 2 < length_mm < now_mm:
            raise InputError(
                f"give the length to reach, under the present {format_length(now_mm)} and over half of it"
            )
        self.unit.grind(length_mm)

    def _slide(self, move: str) -> None:
        if not isinstance(puck := self.job.resonator, Puck):
            raise InputError("this unit has no puck to slide")
        length, _, way = move.removesuffix("the line").removesuffix("from ").strip().rpartition(" ")
        if way not in ("away", "towards"):
            raise InputError('say which way, as in "slide 0.3 mm away" or "slide 0.3 mm towards"')
        if not 0 < (move_mm := parse_length_mm(length, "mm")) <= puck.diameter_mm:
            raise InputError(f"give a move above zero, and up to {format_length(puck.diameter_mm)}")
        self.unit.slide(move_mm if way == "away" else -move_mm)

    def _soak(self, celsius: float) -> None:
        if not _CHAMBER_C[0] <= celsius <= _CHAMBER_C[1]:
            raise InputError("the chamber goes from {} to {} °C".format(*_CHAMBER_C))
        self.unit.soak(celsius)

    def _set_voltage(self, volts: float) -> None:
        if (varactor := self.job.varactor) is None or varactor.phase_locked:
            raise InputError("this unit has no voltage to set; --scenario varactor has one")
        if not varactor.range_v[0] <= volts <= varactor.range_v[1]:
            raise InputError("the varactor takes {:g} to {:g} V".format(*varactor.range_v))
        self.unit.set_voltage(volts)

    def _turn(self, turns: float) -> None:
        """The screw stops at either end of its travel."""
        if (screw := self.job.screw) is None:
            raise InputError("this unit has no screw")
        self.unit.turn_screw(min(max(self.unit.screw_mm + turns * screw.pitch_mm, 0.0), screw.travel_mm))
