"""The instruction while the needle leads the hand."""

import math

from tuner.data import Advice
from tuner.tui.bench.instruction import Cue
from tuner.units import format_turns
from tuner.workflow.tuning.guide import Guidance
from tuner.workflow.tuning.turn import Turn

_WAYS = {1: ("in", "clockwise"), -1: ("out", "anticlockwise")}
_CROSSINGS = {
    "ahead": "⚠ Another mode crosses on the way.",
    "here": "⚠ Another mode is crossing: go slowly.",
    None: "",
}


def turn_cue(turn: Turn, advice: Advice, guidance: Guidance, *, records_itself: bool) -> Cue:
    headline, sentence, reason, tone = _words(turn, advice, guidance, records_itself)
    return Cue(headline, sentence, f"{_CROSSINGS[guidance.crossing]} {reason}".strip(), tone, steady=True)


def _words(turn: Turn, advice: Advice, guidance: Guidance, records_itself: bool) -> tuple[str, str, str, str]:
    way, sense = _WAYS[guidance.way or turn.way]
    until = "slowly, until it says STOP" if turn.probe else "until green"
    then = "It records by itself" if records_itself and guidance.state else "Press Enter to record"
    then = then if guidance.estimate else "Press Enter, and give your count"
    match guidance.phase:
        case "turn" | "slow":
            expected = "" if turn.curve.guessed else f" (about {_roughly(guidance.turns_left)} to go)"
            headline = f"TURN {way.upper()}" if guidance.phase == "turn" else f"{way.upper()} SLOWLY"
            return headline, f"Turn {way} {until}{expected}", _limit(turn, sense), "-act"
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
