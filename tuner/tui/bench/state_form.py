"""The form that asks what is in the fixture, and how its answers are read."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

from tuner.errors import InputError
from tuner.job import Screw
from tuner.tui.dialogs import Field, Form
from tuner.units import (
    format_frequency,
    format_length,
    format_turns,
    parse_frequency_hz,
    parse_length_mm,
    parse_move,
    parse_temperature_c,
    parse_voltage_v,
)
from tuner.workflow.tuning import wording
from tuner.workflow.tuning.readings import Typed, UnitState, is_phase_locked
from tuner.workflow.tuning.view import BenchView

# What the form holds for the screw: the advised position, the needle's estimate, or room for a count.
ScrewOffer = Literal["advised", "estimated", "count"]

_UNKNOWN = "unknown"
_MOVE = '"in 1 turn 40"'


def ask_what_was_done(
    view: BenchView, offered: UnitState, *, with_frequency: bool, screw: ScrewOffer = "advised"
) -> Form[tuple[UnitState, Typed]]:
    """Gives the state, and what was typed in place of a measurement."""
    fields = _state_fields(view, offered, screw == "count")
    by_voltage = is_phase_locked(view.job) and not view.voltmeter

    def read(typed: Mapping[str, str]) -> tuple[UnitState, Typed]:
        changed = {f.key: typed[f.key] for f in fields if typed[f.key] != f.value}
        if screw == "count":
            changed["screw"] = typed["screw"]
        elif screw == "estimated" and typed["screw"].lower() in ("", _UNKNOWN):
            del changed["screw"]
        state = _read_state(view, offered, changed)
        state.check(view.job)
        if not with_frequency:
            return state, None
        if by_voltage and not typed["frequency"]:
            if state.voltage_v is None:
                raise InputError("give the loop's voltage, the frequency, or both")
            return state, "voltage"
        return state, parse_frequency_hz(typed["frequency"])

    target = view.job.target
    example = format_frequency(target.intermediate_hz or target.frequency_hz, 4)
    example += " at the IF, or the oscillator's own" * bool(target.intermediate_hz)
    example += ", or leave it empty while in lock" * by_voltage
    asked = [Field("frequency", "Frequency", placeholder=example)] * with_frequency + fields
    asked.sort(key=lambda field: not (by_voltage and field.key == "voltage"))
    # Wherever another unit could be in the fixture unnoticed, the operator is shown which is meant.
    serial = view.serial if view.step is None or view.outcome != "open" or screw == "estimated" else ""
    return Form("What is in the fixture now?", _explanation(view, screw), asked, read, serial=serial)


def _explanation(view: BenchView, screw: ScrewOffer) -> str:
    action = view.advice.action if view.advice else None
    if screw == "count":
        return f"Enter the move that you counted, such as {_MOVE}. A rough count will do."
    if screw == "estimated":
        return (
            "If this is the unit, press Enter: the screw's position follows from the frequency. "
            f"If you counted, you may enter the move instead, such as {_MOVE}."
        )
    if view.asked_voltage_v is not None:
        return f"Go on once the varactor is at {view.asked_voltage_v:g} V."
    lines = {
        "remeasure": [
            "Correct what was entered wrongly. If all is right, the same reading again confirms it."
        ],
        "glue": ["Go on only once the glue has cured, with the lid closed."],
        "slide": ["Go on only with the lid closed. A slide is above zero away from the line."],
        "lock": ["Go on only once the nut is tight, or the paint has cured."],
        "soak": ["Go on only once the unit is steady. Enter the temperature that it has reached."],
    }.get(action or "", [])
    lines += ["Enter what the micrometer reads, if it differs."] * (
        view.present_state.length_mm > 0 and not lines
    )
    if view.job.screw and action not in ("slide", "lock", "soak"):
        otherwise = f"or the move you made: {_MOVE}" if view.step else f'0 for flush, or "{_UNKNOWN}"'
        lines.append(f"For the screw, a depth, {otherwise}.")
    return " ".join(lines)


def _state_fields(view: BenchView, state: UnitState, uncounted: bool) -> list[Field]:
    job, action = view.job, view.advice.action if view.advice else None
    fields = []
    if state.length_mm:
        fields.append(
            Field("length", wording.dimension_name(job).capitalize(), format_length(state.length_mm))
        )
    if state.new_resonator and state.diameter_mm:
        fields.append(Field("diameter", "Diameter", format_length(state.diameter_mm)))
    if job.screw:
        fields.append(Field("screw", "Screw", "" if uncounted else _screw_text(view, job.screw, state)))
    if job.shims:
        fields.append(Field("shim", "Shim", format_length(state.shim_mm)))
    if job.glue:
        fields.append(Field("glue", "Glued", "yes" if state.glued else "no"))
    if job.lock:
        fields.append(Field("lock", "Locked", "yes" if state.locked else "no"))
    if view.advice and view.advice.coupling and not view.present_state.glued:
        slid_mm = state.slide_mm - view.present_state.slide_mm
        fields.append(Field("slide", "Slid by", f"{slid_mm:+.2f} mm" if slid_mm else "0 mm"))
    if job.varactor and not view.voltmeter:
        volts = "" if state.voltage_v is None else f"{state.voltage_v:g} V"
        fields.append(Field("voltage", "Voltage", volts, "on the varactor"))
    if view.reference_c is not None:
        known = "" if state.temperature_c is None else f"{state.temperature_c:g} °C"
        fields.append(
            Field("temperature", "Temperature", known, "room" if job.target.temperatures_c else "25 °C")
        )
    return sorted(fields, key=lambda field: field.key != ("temperature" if action == "soak" else action))


def _screw_text(view: BenchView, screw: Screw, state: UnitState) -> str:
    present = view.present_state
    if state.screw_inferred:
        return f"{format_length(state.screw_mm)} (inferred)" if view.step else _UNKNOWN
    if present.screw_inferred and state.screw_mm not in (0, present.screw_mm):  # only the move is known
        turns = (state.screw_mm - present.screw_mm) / screw.pitch_mm
        return f"{'in' if turns > 0 else 'out'} {format_turns(turns)}"
    return format_length(state.screw_mm)


def _read_state(view: BenchView, state: UnitState, changed: Mapping[str, str]) -> UnitState:
    """Fields left alone keep their unrounded values."""
    if "length" in changed:
        state = replace(state, length_mm=parse_length_mm(changed["length"], "mm"))
    if "diameter" in changed:
        state = replace(state, diameter_mm=parse_length_mm(changed["diameter"], "mm"))
    if "shim" in changed:
        state = replace(state, shim_mm=parse_length_mm(changed["shim"] or "0", "mm"))
    if "glue" in changed:
        state = replace(state, glued=_is_yes(changed["glue"], "is the puck glued?"))
    if "lock" in changed:
        state = replace(state, locked=_is_yes(changed["lock"], "is the screw locked?"))
    if "slide" in changed:
        slid_mm = parse_length_mm(changed["slide"] or "0", "mm")
        state = replace(state, slide_mm=round(view.present_state.slide_mm + slid_mm, 6))
    if (text := changed.get("voltage")) is not None:
        state = replace(state, voltage_v=parse_voltage_v(text, "V") if text else None)
    if (text := changed.get("temperature")) is not None:
        at_room = text.lower() in ("", "room")
        state = replace(state, temperature_c=None if at_room else parse_temperature_c(text, "C"))
    if "screw" in changed and view.job.screw:
        state = _with_screw(view, view.job.screw, state, changed["screw"])
    return state


def _is_yes(text: str, question: str) -> bool:
    if text.lower() not in ("y", "yes", "n", "no"):
        raise InputError(f"{question} Enter yes or no")
    return text.lower().startswith("y")


def _with_screw(view: BenchView, screw: Screw, state: UnitState, text: str) -> UnitState:
    if not text:
        raise InputError(f"give the screw's depth, or a move such as {_MOVE}")
    if text.lower() == _UNKNOWN:
        if view.step:
            raise InputError(
                f"only a unit's first depth can be unknown; give the move roughly, such as {_MOVE}"
            )
        return replace(state, screw_mm=screw.travel_mm / 2, screw_inferred=True)
    if (turns := parse_move(text)) is None:
        depth_mm = parse_length_mm(text.removesuffix("(inferred)").strip(), "mm")
    else:  # before the first reading, from flush
        depth_mm = view.present_state.screw_mm * bool(view.step) + turns * screw.pitch_mm
    return replace(state, screw_mm=depth_mm, screw_inferred=False)
