"""Tell a barcode scanner from a person. It is a keyboard too, but no hand is as fast."""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean

from textual.events import Key
from textual.widgets import Input

from tuner.job.serial_pattern import matches_whole
from tuner.text import clean_name

TAKES_SCAN = "takes-scan"  # the CSS class of a field that a barcode may fill in

SCANNER_GAP_S = 0.06  # from key to key, at the slowest
STUTTER_S = 0.1  # a longer gap is a pause
STX, ETX = "ctrl+b", "ctrl+c"

_SEPARATORS = {STX: "\x02", "ctrl+right_square_bracket": "\x1d", "ctrl+circumflex_accent": "\x1e"}
_LEAST_ENDED, _LEAST_UNENDED = 2, 5
# What a digital micrometer or a script types into a field: a quantity, words, an address or a file's name.
_FIELD_TEXT = re.compile(
    r"[-+]?(\d{1,2}|\d*[.,]\d+(e[-+]?\d+)?|[\d.,]+([mµu]m|[kmg]?hz|ppm|%|°?c))|\D*|.*( |::|\.toml|\\).*", re.I
)


@dataclass
class Burst:
    """Keys that may be one barcode. Remote Desktop bundles keys, so there may be pauses between them."""

    entry: Input | None  # the field that had the focus
    typing: bool  # it goes on with what a person was editing there
    serial_pattern: str | None
    keys: list[Key] = field(default_factory=list)
    are_commands: list[bool] = field(default_factory=list)  # for each key, whether the screen acts on it
    passed: int = 0  # of the keys, handed on already

    @property
    def text(self) -> str:
        return "".join(character_of(key) or "" for key in self.keys)

    @property
    def framed(self) -> bool:
        return clean_name(self.text) != self.text.strip()

    @property
    def in_serial_field(self) -> bool:
        return self.entry is not None and self.entry.has_class(TAKES_SCAN)

    def matches(self, name: str) -> bool:
        return bool(self.serial_pattern and matches_whole(self.serial_pattern, name))

    def is_fast(self, end: Key | None) -> bool:
        """At a scanner's speed, but for a few pauses."""
        gaps_s = [after.time - key.time for key, after in pairwise([*self.keys, *filter(None, [end])])]
        fast_s = [gap_s for gap_s in gaps_s if gap_s <= STUTTER_S]
        pauses = len(gaps_s) - len(fast_s)
        # A wrong guess costs nothing outside a field: typed or scanned, it would be a serial number.
        few_pauses = self.entry is None or 2 * pauses <= len(fast_s)
        return bool(fast_s) and few_pauses and fmean(fast_s) <= SCANNER_GAP_S

    def is_scan(self, end: Key | None) -> bool:
        name = clean_name(self.text)
        if name and (self.framed or (end and end.key == ETX and len(name) > 1)):
            return True  # only a scanner frames its text
        if self.typing or len(name) < (_LEAST_ENDED if end else _LEAST_UNENDED):
            return False
        held_down = not end and len(set(name)) == 1
        if held_down or not self.is_fast(end):
            return False
        if self.in_serial_field:
            return end is not None
        if self.matches(name):
            return True
        if self.entry is None:
            return len(name) >= _LEAST_UNENDED or not all(self.are_commands)
        return not _FIELD_TEXT.fullmatch(name)

    def serial(self, end: Key | None) -> str:
        name, times_s = clean_name(self.text), [key.time for key in self.keys]
        half = len(times_s) // 2
        if not end and half >= _LEAST_UNENDED and name == 2 * name[:half]:
            return name[:half] if times_s[half] - times_s[half - 1] > STUTTER_S else name  # scanned twice
        stray_first = half and times_s[1] - times_s[0] > STUTTER_S and not self.matches(name)
        return name[1:] if stray_first and self.matches(name[1:]) else name


def character_of(key: Key) -> str | None:
    """None for a key that no barcode holds."""
    character = _SEPARATORS.get(key.key)
    return character or (key.character if key.character and " " <= key.character != "\x7f" else None)
