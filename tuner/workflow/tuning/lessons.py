"""What each finished unit taught, kept in the user's data folder so that a `step` need not work it out again.

A lesson is stored under a fingerprint of the unit's readings. One that is missing, or stale because a reading
was voided or drtune has changed, is rebuilt from the records.
"""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from tuner.advice import Lesson, lesson_of
from tuner.data import Reading
from tuner.design.modes.cache import fingerprint
from tuner.home import data_folder
from tuner.job import Job
from tuner.records import codec
from tuner.version import __version__

_REVISION = 1  # raise it when a lesson's meaning changes within a version


def lessons_of(job: Job, job_key: str, lot: str, units: Sequence[Sequence[Reading]]) -> list[Lesson]:
    """In the order of the units. One whose readings leave a doubt teaches nothing."""
    path = data_folder() / "lessons" / f"{fingerprint(_REVISION, __version__, job_key, lot)}.json"
    stored, keys = _load(path), [fingerprint(repr(readings)) for readings in units]
    known = {
        key: stored[key] if key in stored else lesson_of(job, each)
        for key, each in zip(keys, units, strict=True)
    }
    if known.keys() != stored.keys():
        _save(path, known)
    return [lesson for key in keys if (lesson := known[key])]


def _load(path: Path) -> dict[str, Lesson | None]:
    try:
        stored = json.loads(path.read_bytes())
        if stored["check"] != fingerprint(stored["lessons"]):
            return {}
        return {key: codec.load(Lesson, text) if text else None for key, text in stored["lessons"].items()}
    except (OSError, ValueError, TypeError, KeyError):
        return {}


def _save(path: Path, lessons: dict[str, Lesson | None]) -> None:
    """Whole or not at all. A folder that cannot be written only costs the next run its time."""
    texts = {key: codec.dump(lesson) if lesson else "" for key, lesson in lessons.items()}
    draft = path.with_suffix(f".{os.getpid()}.part")
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(json.dumps({"check": fingerprint(texts), "lessons": texts}), encoding="ascii")
        draft.replace(path)
