"""Lettering that can be read from across the bench."""

_ROWS = 5
# Five rows of pixels a character, top first.
_GLYPHS = {
    "0": "### #.# #.# #.# ###",
    "1": ".#. ##. .#. .#. ###",
    "2": "### ..# ### #.. ###",
    "3": "### ..# ### ..# ###",
    "4": "#.# #.# ### ..# ..#",
    "5": "### #.. ### ..# ###",
    "6": "### #.. ### #.# ###",
    "7": "### ..# ..# ..# ..#",
    "8": "### #.# ### #.# ###",
    "9": "### #.# ### ..# ###",
    "A": ".#. #.# ### #.# #.#",
    "B": "##. #.# ##. #.# ##.",
    "C": ".## #.. #.. #.. .##",
    "D": "##. #.# #.# #.# ##.",
    "E": "### #.. ##. #.. ###",
    "F": "### #.. ##. #.. #..",
    "G": ".### #... #.## #..# .###",
    "H": "#.# #.# ### #.# #.#",
    "I": "### .#. .#. .#. ###",
    "J": "..# ..# ..# #.# .#.",
    "K": "#..# #.#. ##.. #.#. #..#",
    "L": "#.. #.. #.. #.. ###",
    "M": "#...# ##.## #.#.# #...# #...#",
    "N": "#..# ##.# #.## #..# #..#",
    "O": ".##. #..# #..# #..# .##.",
    "P": "##. #.# ##. #.. #..",
    "Q": ".##.. #..#. #..#. #.##. .##.#",
    "R": "##. #.# ##. #.# #.#",
    "S": ".## #.. .#. ..# ##.",
    "T": "### .#. .#. .#. .#.",
    "U": "#.# #.# #.# #.# ###",
    "V": "#...# #...# #...# .#.#. ..#..",
    "W": "#...# #...# #.#.# ##.## #...#",
    "X": "#.# #.# .#. #.# #.#",
    "Y": "#.# #.# .#. .#. .#.",
    "Z": "#### ...# .##. #... ####",
    "m": "..... ..... ####. #.#.# #.#.#",
    ".": ". . . . #",
    "-": "... ... ### ... ...",
    "+": "... .#. ### .#. ...",
    "_": "... ... ... ... ###",
    "/": "..# ..# .#. #.. #..",
    ":": ". # . # .",
    "#": ".#.#. ##### .#.#. ##### .#.#.",
    "°": "### #.# ### ... ...",
    " ": ".. .. .. .. ..",
}
_UNDRAWN = "### ### ### ### ###"
_HALF_BLOCKS = {("#", "#"): "█", ("#", "."): "▀", (".", "#"): "▄", (".", "."): " "}


def big_text(text: str, width: int, height: int) -> list[str]:
    """The largest lettering that fits: five lines, three, or the text as it is."""
    rows = _pixels(text)
    if height >= _ROWS and 2 * len(rows[0]) <= width:
        return [row.replace("#", "██").replace(".", "  ") for row in rows]
    if len(rows[0]) > width:
        return [text]
    rows.append("." * len(rows[0]))
    pairs = zip(rows[::2], rows[1::2], strict=True)
    return ["".join(_HALF_BLOCKS[cell] for cell in zip(top, low, strict=True)) for top, low in pairs]


def big_name(name: str, width: int, most_lines: int) -> list[str]:
    """In capitals, wrapped; nothing if it does not fit, since a part of a name may be another name."""
    parts = [""]
    for character in name.upper():
        if len(_pixels(parts[-1] + character)[0]) > width:
            parts.append("")
        parts[-1] += character
    lines = [line for part in parts for line in big_text(part, width, most_lines * (len(parts) == 1))]
    return lines if len(lines) <= most_lines else []


def _pixels(text: str) -> list[str]:
    glyphs = [_GLYPHS.get(character, _UNDRAWN).split() for character in text]
    return [".".join(glyph[row] for glyph in glyphs) for row in range(_ROWS)]
