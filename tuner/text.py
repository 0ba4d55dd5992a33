"""Read a user's text file, however it was saved."""

import codecs
import re
from pathlib import Path

from tuner.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")  # zip and xlsx, xls, gzip


def read_text(path: Path, limit_bytes: int) -> str:
    """The file's text with LF line ends. Refuses a file past the limit without reading it all."""
    try:
        with path.open("rb") as file:
            raw = b"" if (large := path.stat().st_size > limit_bytes) else file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
    if large or len(raw) > limit_bytes:
        raise InputError(f"{path}: is larger than the limit of {limit_bytes / 1e6:g} MB")
    if raw.startswith(_PACKED):
        raise InputError(
            f"{path}: is a workbook or an archive, not text; unpack it, or save the sheet as CSV"
        )
    try:
        text = re.sub(r"\r(?:\r?\n)?", "\n", _decode(raw))  # CR CR LF: a CSV writer's classic slip on Windows
    except UnicodeError as error:
        raise InputError(f"{path}: is damaged or not a text file ({error})") from error
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}: line {line}: holds zero bytes, so the file is damaged or not text")
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _decode(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding)
    # UTF-16 with no mark: every other byte of Latin text is zero.
    head = raw[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return raw.decode("utf-16-be" if even > odd else "utf-16-le")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        # Digits, µ and ° are the same in the usual Windows code pages; only letters can differ.
        return raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
