"""The instruction while the needle leads the hand."""

import math

from tuner.data import Advice
from tuner.tui.bench.instruction import Cue
from tuner.units import format_frequency, format_turns
from tuner.workflow.tuning.guide import Guidance, Guide
from tuner.workflow.tuning.turn import Turn
from tuner.workflow.tuning.turn_guide import TurnGuide

_WAYS = {1: ("in", "clockwise"), -1: ("out", "anticlockwise")}
_SLIDES = {1: ("AWAY", "away from"), -1: ("CLOSER", "towards")}
_CROSSINGS = {
    "ahead": "⚠ Another mode crosses on the way.",
    "here": "⚠ Another mode is crossing: go slowly.",
    None: "",
}


def guided_cue(guide: Guide, advice: Advice, *, records_itself: bool) -> Cue:
    guidance = guide.guidance
    headline, sentence, reason, tone = (
        _turn_words(guide.turn, advice, guidance, records_itself)
        if isinstance(guide, TurnGuide)
        else _slide_words(guide, records_itself)
    )
    return Cue(headline, sentence, f"{_CROSSINGS[guidance.crossing]} {reason}".strip(), tone, steady=True)


def _turn_words(
    turn: Turn, advice: Advice, guidance: Guidance, records_itself: bool
) -> tuple[str, str, str, str]:
    way, sense = _WAYS[guidance.way or turn.way]
    until = "slowly, until it says STOP" if turn.probe else "until green"
    until = f"to {format_frequency(turn.band_end_hz, 5)}, {until}" if turn.band_end_hz else until
    then = _then(guidance, records_itself) if guidance.estimate else "Press Enter, and give your count"
    match guidance.phase:
        case "prepare":
            steps = ", ".join(turn.preparations)
            headline = "LOOSEN" if "loosen" in steps else "GET READY"
            sentence = f"{steps[0].upper()}{steps[1:]}"
            return headline, sentence, f"Then press Enter, and the needle leads a turn {way}.", "-act"
        case "barred":
            reason = "Check the reference and the loop, if it does not lock in a moment."
            return "NO LOCK", "Stop turning: it should be in lock here", reason, "-doubt"
        case "move" | "slow":
            expected = "" if turn.curve.guessed else f" (about {_roughly(guidance.left)} to go)"
            headline = f"TURN {way.upper()}" if guidance.phase == "move" else f"{way.upper()} SLOWLY"
            why = "This shows that the screw reaches the band's end. " * bool(turn.band_end_hz)
            return headline, f"Turn {way} {until}{expected}", why + _limit(turn, sense), "-act"
        case "stop":
            return "STOP", "Stop, and take the tool off", then * records_itself, "-pass"
        case "settled":
            return "RECORD", f"Settled. Is the tool off? {then}", "", "-pass"
        case "overshoot":
            play = "The needle stands still while the backlash is taken up."
            return f"BACK {way.upper()}", f"Too far: turn {way} ({sense}) until green", play, "-doubt"
        case "wrong way":
            return "WRONG WAY", f"Wrong way: turn {way} ({sense}) {until}", "", "-doubt"
        case "end":
            return "STOP", "The screw is at the end of its usable travel", then, "-fail"
        case "lost":
            return (
                "WAIT",
                "Stop turning: the mode is lost",
                "Is the unit in place, with its lid on?",
                "-doubt",
            )
        case "other mode":
            reason = "This mode moves the wrong way, so go by the count and not by the needle."
            return "COUNT", f"{advice.instruction} in all; then Enter", reason, "-doubt"
        case "astray":
            return (
                "STOP",
                "Stop: another mode is in the way, and the needle may be showing it",
                then,
                "-fail",
            )


def _slide_words(guide: Guide, records_itself: bool) -> tuple[str, str, str, str]:
    guidance, then = guide.guidance, _then(guide.guidance, records_itself)
    headline, way = _SLIDES[guidance.way or guide.way]
    slide = f"Slide the puck {way} the line until green"
    match guidance.phase:
        case "prepare" if guidance.lid_off:
            return "WAIT", "Keep your hands clear for a moment", "", "-act"
        case "prepare" if guidance.estimate:
            reason = "Or press Enter to record it as it is."
            return "LID OFF", "It is still outside the window: take the lid off again", reason, "-doubt"
        case "prepare":
            reason = f"The needle then leads a slide of about {guidance.left:.2f} mm {way} the line."
            return "LID OFF", "Take the lid off, and leave the screw as it is", reason, "-act"
        case "stop" | "settled" if not guidance.state:
            after = "The coupling is then checked." if guidance.lid_off else "Then press Enter."
            return "STOP: LID ON", "Stop, and close the lid", after, "-pass"
        case "stop" | "settled":
            return "RECORD", f"The lid is on again. {then}", "", "-pass"
        case "overshoot":
            return f"BACK {headline}", f"Too far: {slide.lower()}", "", "-doubt"
        case "wrong way":
            return "WRONG WAY", f"Wrong way: {slide.lower()}", "", "-doubt"
        case "lost":
            return "WAIT", "Keep your hands clear: the mode is lost", "", "-doubt"
    reason = "Take the tool away to read the needle."
    return f"SLIDE {headline}", f"{slide} (about {guidance.left:.2f} mm to go)", reason, "-act"


def _then(guidance: Guidance, records_itself: bool) -> str:
    return "It records by itself" if records_itself and guidance.state else "Press Enter to record"


def _limit(turn: Turn, sense: str) -> str:
    most = _roughly(turn.most_turns, down=True)
    if not turn.needs_count:
        return f"Turn {sense}, and never more than {most} in all."
    return f"Count as you turn {sense}: after {most}, stop anyway and press Enter."


def _roughly(turns: float, *, down: bool = False) -> str:
    """To a quarter of a turn, which is what a hand can count."""
    quarters = math.floor(4 * abs(turns) + 1e-6) if down else round(4 * abs(turns))
    if not quarters:
        return format_turns(max(abs(turns), 1 / 360))
    return f"{quarters // 4 or ''}{('', '¼', '½', '¾')[quarters % 4]} turn{'s' * (quarters > 4)}"
