"""Tables in text: each block of numbers, with the headings found in the lines above it."""

import re
from collections.abc import Iterator
from itertools import pairwise

from tuner.sweeps.blocks import COMMENT_MARKS, Block, find_blocks, keyword
from tuner.sweeps.columns import Table, table_of
from tuner.sweeps.dialect import Dialect
from tuner.sweeps.forms import LEVEL, UNKNOWN
from tuner.sweeps.headings import Heading, parse_heading
from tuner.sweeps.names import names_in, with_plain_names

_DATA_UNIT = re.compile(r"\W*DATA UNIT\W+(\w.*|°)", re.IGNORECASE)  # FieldFox
_TRACE_SETTING = re.compile(r"\W*(?:trace )?(?:format|meas\w*(?: type)?)\W+(\w.*)", re.IGNORECASE)  # Siglent
_PARAMETERS = re.compile(r"\W*Parameters\s*=\s*\{(.*)\}", re.IGNORECASE)  # CST
_SETTING = re.compile(r"[:=]\s*[+-]?\d[^,]*$")
_UNIT_SETTING = re.compile(r"\W*(?:freq\w*|data) (?:units?|in) \w+\W*$", re.IGNORECASE)
_LIST_LABEL = re.compile(r"^\s*(?:data|columns?|format)\b:?\s+(?=f)", re.IGNORECASE)
_HEADING_LINES = 4


def text_tables(lines: list[str], may_be_cut: bool = True) -> list[Table]:
    blocks = find_blocks(lines, may_be_cut)
    return [
        table_of(
            _with_settings(_heading_texts(block), block) if len(blocks) > 1 else _heading_texts(block),
            list(block.table.T),
            block.lines,
            comments=block.above if block is blocks[0] else blocks[0].above + block.above,
            notes=block.notes,
            run=_run(block),
        )
        for block in blocks
    ]


def _run(block: Block) -> tuple[str, ...]:
    listings = (match[1] for line in block.above if (match := _PARAMETERS.match(line)))
    return tuple(each.strip() for listing in listings for each in listing.split(";"))


def _heading_texts(block: Block) -> list[str]:
    """A heading for each column, from the lines just above the data and the units in its cells."""
    lines = [line for line in block.above if re.search(r"[^\W\d]|°", line) and keyword(line) != "BEGIN"]
    nearest = [
        line for line in lines[-_HEADING_LINES:] if not (_UNIT_SETTING.match(line) or _PARAMETERS.match(line))
    ]
    rows = [row for line in nearest if (row := _heading_row(line, block))]
    texts = [" ".join(cells) for cells in zip(*_without_titles(rows), block.units, strict=True)]
    stated = next((match[1] for line in lines if (match := _DATA_UNIT.match(line))), "")
    units = stated.rstrip(",; ").split(",")
    if len(units) != len(texts) - 1:
        units = [stated] * (len(texts) - 1)
    return [texts[0], *map(_with_unit, texts[1:], units)]


def _with_settings(texts: list[str], block: Block) -> list[str]:
    """A lone column that its heading leaves open takes its name and format from the settings above it."""
    settings = " ".join(match[1] for line in block.above if (match := _TRACE_SETTING.match(line)))
    is_open = len(texts) == 2 and parse_heading(texts[1]).role == UNKNOWN and not names_in(texts[1])
    return [texts[0], settings] if is_open and settings and len(names_in(settings)) < 2 else texts


def _with_unit(text: str, unit: str) -> str:
    unit = "seconds" if unit.strip() == "s" else unit  # a group delay
    open_roles = (UNKNOWN, LEVEL, "re", "im") if parse_heading(unit).network != "s" else (UNKNOWN, LEVEL)
    return f"{text.strip()} {unit}" if parse_heading(text).role in open_roles else text


def _without_titles(rows: list[list[str]]) -> list[list[str]]:
    """The last row, and before it the row of names if the last holds only their units or parts."""
    if len(rows) < 2:
        return rows
    only_parts = not any(re.search(r"(?i)fre[qk]|stimulus", cell) for cell in rows[-1])
    names_above = (
        not names_in(" ".join(rows[-1])) and not rows[-2][0].strip() and names_in(" ".join(rows[-2]))
    )
    return rows[-2:] if only_parts or names_above else rows[-1:]


def _heading_row(line: str, block: Block) -> list[str] | None:
    text = _LIST_LABEL.sub("", line.lstrip(COMMENT_MARKS + " "))
    text = with_plain_names(text)
    width = len(block.units)
    for cells in _splits(text, block.dialect):
        if len(cells) == len(block.spans):
            cells = [cell for cell, span in zip(cells, block.spans, strict=True) for _ in range(span)][:width]
        elif len(cells) > width and not cells[width].strip():  # a last separator, or notes beside the table
            cells = cells[:width]
        if len(cells) == width and _reads_as_headings(cells) and _suits_complex_cells(cells, block):
            return cells
    return None


def _suits_complex_cells(cells: list[str], block: Block) -> bool:
    """The two parts of one number cannot belong to different parameters."""
    parts = zip(pairwise(cells), pairwise(block.units), strict=True)
    return all(len(names_in(" ".join(pair))) < 2 for pair, units in parts if units == ("re", "im"))


def _splits(text: str, dialect: Dialect) -> Iterator[list[str]]:
    if dialect.separator in (";", "\t", "|", ",", ", "):
        yield Dialect(dialect.separator[0]).cells(text)
    yield re.findall(r'"([^"]*)"', text)
    for separator in ("\t", ";"):
        yield Dialect(separator).cells(text.strip())
    yield re.split(r"\s{2,}", text.strip())  # before commas, which CST and COMSOL have inside headings
    yield Dialect(",").cells(text.strip())
    yield re.findall(r"\S+(?:\s+(?:\([^)]*\)|\[[^\]]*\]|/ \S+))*", text)  # a unit stays with its name
    yield text.split()
    yield re.split(r"(?<=[)\]])\s+", text.strip())
    yield re.split(r"(?<=[)\]])(?:\s+|,\s*)(?=[^\s(\[])", text.strip())


def _reads_as_headings(cells: list[str]) -> bool:
    """False for a title or a setting that happens to have as many words as the table has columns."""
    if any(
        re.fullmatch(r"\s*[+-]?[\d.,]+(?:e[+-]?\d+)?\s*(?:[kmg]?hz|dbm?)?\s*", cell.lower()) for cell in cells
    ):
        return False
    headings = [Heading() if _SETTING.search(cell) else parse_heading(cell) for cell in cells]
    known = sum(each.role != UNKNOWN or each.name is not None for each in headings)
    return headings[0].role == "freq" or known >= 2
