"""The bench screen's keys. The tooltips are also the help page and the command palette."""

from textual.binding import Binding, BindingType

BENCH_KEYS: list[BindingType] = [
    Binding("space", "simulate", "Simulate", tooltip="Let the simulated operator do it"),
    Binding("enter", "confirm", "Done", key_display="⏎", tooltip="Confirm what you did, then measure"),
    Binding("t", "type_frequency", "Type f", tooltip="Enter a counter's frequency in place of a sweep"),
    Binding("m", "measure_again", "Measure again", show=False, tooltip="Measure the unchanged unit again"),
    Binding("u", "void", "Void", show=False, tooltip="Strike out the last reading"),
    Binding("n", "next_unit", "Next", tooltip="Put this unit down and take up another"),
    Binding("x", "close_unit", "Close unit", show=False, tooltip="End this unit as aborted, error or fail"),
    Binding("v", "next_view", "View", tooltip="Zoom, wide, phase or Q circle"),
    Binding("r", "reference", "Reference", show=False, tooltip="Keep this trace to compare with, or drop it"),
    Binding("d", "details", "Details", tooltip="Swap the trace for the tuning curve and history"),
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
