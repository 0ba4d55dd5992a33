"""The bench screen's keys. The tooltips are also the help page and the command palette."""

from textual.binding import Binding, BindingType

from tuner.workflow.tuning.view import BenchView

BENCH_KEYS: list[BindingType] = [
    Binding("space", "simulate", "Simulate", tooltip="Let the simulated operator do it"),
    Binding("enter", "confirm", "Done", key_display="⏎", tooltip="Confirm what you did, then measure"),
    Binding(
        "e", "enter_state", "Enter position", show=False, tooltip="Type the screw's position, then measure"
    ),
    Binding(
        "a", "auto_record", "Auto", show=False, tooltip="Record by itself once the needle rests on green"
    ),
    Binding(
        "t", "type_frequency", "Type f", show=False, tooltip="Type a counter's frequency, or a loop's voltage"
    ),
    Binding(
        "m,f5",
        "measure_again",
        "Measure again",
        show=False,
        key_display="m, F5",
        tooltip="Measure the unit again",
    ),
    Binding("u", "void", "Void", show=False, tooltip="Strike out the last reading"),
    Binding("n", "next_unit", "Next", tooltip="Put this unit down and take up another"),
    Binding("o", "records", "Records", tooltip="Look through lots and units, and resume one"),
    Binding("x", "close_unit", "Close unit", show=False, tooltip="End this unit as aborted, error or fail"),
    Binding("v", "next_view", "View", show=False, tooltip="Zoom, wide, phase or Q circle"),
    Binding("r", "reference", "Reference", show=False, tooltip="Keep this trace to compare with, or drop it"),
    Binding("d", "details", "Details", tooltip="Turn to the tuning curve, the unit or its history"),
    Binding("g,f2", "engineer", "Figures", tooltip="Switch between the operator's and the engineer's view"),
    Binding("w", "warnings", "Full text", show=False, tooltip="Read the advice and its warnings in full"),
    Binding("l", "live", "Live", show=False, tooltip="Pause or resume live sweeping"),
    Binding("b", "bell", "Bell", show=False, tooltip="Ring when the needle comes into tolerance"),
    Binding("c", "thru", "Thru", show=False, tooltip="Normalise an uncalibrated analyser to a thru"),
    Binding(
        "plus,equals_sign",
        "turn(1)",
        "Screw in",
        show=False,
        key_display="+",
        tooltip="Turn the simulated screw in 10°",
    ),
    Binding("minus", "turn(-1)", "Screw out", show=False, tooltip="Turn the simulated screw out 10°"),
    Binding(
        "escape", "cancel", "Cancel", show=False, tooltip="Stop a sweep, or leave the serial number field"
    ),
    Binding("q", "leave", "Quit", tooltip="Leave the bench; the unit can be taken up later"),
]


def is_available(action: str, view: BenchView | None, *, busy: bool) -> bool | None:
    """None greys a key for now."""
    needs = {
        "simulate": view,
        "next_unit": view,
        "records": view,
        "confirm": view and view.serial,
        "enter_state": view and view.serial,
        "type_frequency": view and view.serial,
        "close_unit": view and view.serial,
        "measure_again": view and view.step and view.can_measure,
        "void": view and view.step,
        "warnings": view and view.step,
        "thru": view and view.instrument,
        "turn": view and view.job.screw,
    }
    return True if action not in needs or (needs[action] and not busy) else None
