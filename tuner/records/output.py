"""Files that leave the records: safe names, and writing that never leaves half a file."""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from tuner.errors import InputError

_LONGEST_PART = 40


def file_stem(prefix: str, *names: str) -> str:
    """`unit_A7_0042`. A name that could be taken for another gets a fingerprint."""
    given = [name for name in names if name]
    safe = [re.sub(r"[^A-Za-z0-9_-]+", "-", name)[:_LONGEST_PART].strip("-") for name in given]
    if safe != given or any("_" in name for name in given):
        safe.append(hashlib.sha256(repr(names).encode()).hexdigest()[:6])
    return "_".join(filter(None, [prefix, *safe]))


@contextmanager
def replacing(path: Path, encoding: str = "utf-8") -> Iterator[TextIO]:
    """A text file that takes the place of `path` only once it is whole."""
    try:
        # A pipe or a device must not be replaced, nor may a read-only file's protection be got round.
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            with path.open("w", encoding=encoding, errors="replace", newline="") as file:
                yield file
            return
        target = path.resolve()
        draft = target.with_name(f".drtune-{os.getpid()}.part")
        try:
            with draft.open("w", encoding=encoding, errors="replace", newline="") as file:
                yield file
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error
