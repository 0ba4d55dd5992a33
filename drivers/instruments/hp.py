"""HP 8753 and 8720, which are older than SCPI."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from drivers.analyser import Acquired
from drivers.data import Complexes, Floats, Limits
from drivers.errors import Refused
from drivers.scpi import numbers
from drivers.scpi.dialect import Dialect, ErrorStyle, Knob, Setting
from drivers.scpi.dialect_analyser import ScpiAnalyser, Setup
from drivers.scpi.trace_selection import OurTrace

_PARAMETERS = ("S11", "S21", "S12", "S22")
_SWEEP_KINDS = ("LINFREQ", "LOGFREQ", "LISFREQ", "POWS", "CWTIME")
_WIDEST_HZ = {"8753": (30e3, 6e9), "8719": (50e6, 13.51e9), "8720": (50e6, 20.05e9), "8722": (50e6, 40.05e9)}
# Its queue also holds every caution on the screen, such as a lengthened sweep time.
_FAULTS = r"error|lock|fail|no if|invalid|illegal|required|not |can't|cannot|too (low|high)|source power|trip"
_COARSE_MODELS = re.compile(r"87(19A|20[AB])")
_COARSE_STEP_HZ = 100e3


def _knob(name: str, argument: str) -> Knob:
    return Knob(f"{name}{argument};", (f"{name}?;", f"{name};OUTPACTI;"))


def dialect_for(identity: str) -> Dialect:
    low_hz, high_hz = next((span for model, span in _WIDEST_HZ.items() if model in identity), (30e3, 40.05e9))
    return Dialect(
        start=_knob("STAR", " {} HZ"),
        stop=_knob("STOP", " {} HZ"),
        points=_knob("POIN", "{}"),
        if_bandwidth=_knob("IFBW", "{}"),
        power=_knob("POWE", "{}"),
        trigger=(),
        done="OPC?;SING;",
        errors=ErrorStyle(("OUTPERRO;",), faults=_FAULTS),
        stall_timeouts=5,  # it interpolates its calibration for every new stimulus
        no_averaging=(Setting(Knob("AVERO{};", ("AVERO?;",)), "0", "0"),),
        sweep_time=("SWET?;", "SWET;OUTPACTI;"),
        correction=("CORR?;",),
        correction_on="CORRON;",
        limits=Limits(low_hz, high_hz, 1601),
        allowed_points=(3, 11, 51, 101, 201, 401, 801, 1601),
        allowed_if_bandwidths_hz=(10, 30, 100, 300, 1000, 3000),
    )


class HpAnalyser(ScpiAnalyser):
    def _hold(self) -> None:
        """A single sweep ends in hold, so there is only the way back to arrange."""
        if "sweep mode" not in self._undo:
            held = self._talk.number("HOLD?;") == 1
            self._undo["sweep mode"] = ("send",) if held else ("send", "CONT;")

    def _choose_linear_sweep(self) -> None:
        if self._talk.number("LINFREQ?;") == 0:
            self._choose("sweep type", _SWEEP_KINDS, "LINFREQ")

    def _find_trace(self) -> OurTrace:
        query = f"{self.parameter}?;"
        if self._talk.number(query) is None:
            self._talk.command(f"{self.parameter};")
        else:
            self._choose("parameter", _PARAMETERS, self.parameter)
        return OurTrace(definition=(query,))

    def _choose(self, what: str, choices: tuple[str, ...], wanted: str) -> None:
        """One of a group of commands, each of which answers 1 while it is in force."""
        found = next((choice for choice in choices if self._talk.number(f"{choice}?;") == 1), None)
        if found == wanted:
            return
        if found is None:
            raise Refused(f"The analyser's {what} could not be put back afterwards. Select {wanted} on it.")
        self._undo.setdefault(what, ("send", f"{found};"))
        self._talk.command(f"{wanted};")

    def _each_format(self) -> Iterator[str]:
        for command, dtype in (("FORM3;", ">f8"), ("FORM2;", ">f4")):
            if self._talk.attempt(command):
                yield dtype

    def _other_settings(self) -> list[Knob]:
        return [Knob(name, (f"{name}?;",)) for name in ("HOLD", "LINFREQ", self.parameter)]

    def _mode_fingerprint(self) -> list[str | None]:
        return [*super()._mode_fingerprint(), self._talk.text("LINFREQ?;")]

    def _read_trace(self, setup: Setup) -> tuple[Floats, Complexes]:
        self._link.write("OUTPDATA;")
        values = numbers.decode(self._link.read_hp_block(), self._dtype, 2 * setup.stimulus.points)
        return setup.stimulus.axis_hz, values.view(np.complex128)

    def _collect(self, setup: Setup) -> Acquired:
        acquired = super()._collect(setup)
        if not _COARSE_MODELS.search(self.identity):
            return acquired
        too_fine = acquired.frequency_hz[1] - acquired.frequency_hz[0] < 10 * _COARSE_STEP_HZ
        coarse = "Without its 1 Hz option this model tunes in 100 kHz steps, too coarse for this sweep."
        warnings = acquired.warnings + (coarse,) * bool(too_fine)
        return replace(acquired, warnings=warnings, frequency_step_hz=_COARSE_STEP_HZ)
