"""How to put back what has been changed, kept on disk so that an abrupt end does not lose it."""

import hashlib
import json
import re
import sqlite3
from collections.abc import Callable, Iterator, MutableMapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from drivers.transport.visa_bytes import log

Step = tuple[Any, ...]  # the name of an action, and its arguments as plain data


@dataclass(frozen=True)
class LeftChanged:
    """An instrument whose settings an earlier run did not put back."""

    identity: str
    since: datetime


class SettingsFile:
    """One instrument's. It is SQLite for its lock, which ends with the process however that ends."""

    def __init__(self, folder: Path, identity: str, resource: str) -> None:
        self.left: dict[str, Step] = {}  # by an earlier run
        self.left_changed: LeftChanged | None = None
        self.in_use = False  # by another run, which is still going
        self.problem: str | None = None  # why nothing can be kept
        serial = "".join(identity.split(",")[2:3])
        name = identity if identity.count(",") == 3 and re.search("[1-9]", serial) else identity + resource
        self._path = folder / f"{hashlib.sha256(name.encode()).hexdigest()[:20]}.sqlite"
        self._since = datetime.now()
        self._empty = True
        self._database: sqlite3.Connection | None = None
        try:
            self._open(identity)
        except (OSError, sqlite3.Error, ValueError, TypeError, AttributeError) as error:
            self.in_use = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY
            self._give_up(error)

    def _open(self, identity: str) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        self._database = database = sqlite3.connect(self._path, timeout=0, check_same_thread=False)
        database.executescript(  # with a log, a change need not wait for the disk, and cannot damage the file
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = NORMAL; PRAGMA journal_mode = WAL;"
            "BEGIN EXCLUSIVE;"
            "CREATE TABLE IF NOT EXISTS saved (id INTEGER PRIMARY KEY, since TEXT, steps TEXT); COMMIT;"
        )
        for since, steps in database.execute("SELECT since, steps FROM saved").fetchall():
            self.left = {name: tuple(step) for name, step in json.loads(steps).items()}
            if self.left:
                self._since, self._empty = datetime.fromisoformat(since), False
                self.left_changed = LeftChanged(identity, self._since)

    def save(self, steps: dict[str, Step]) -> None:
        """What an earlier run saved comes first: that is what the operator had."""
        if self._database is None:
            return
        steps = self.left | steps | self.left
        try:
            with self._database:
                row = (self._since.isoformat(), json.dumps(steps))
                self._database.execute("INSERT OR REPLACE INTO saved VALUES (1, ?, ?)", row)
            self._empty = not steps
        except sqlite3.Error as error:
            self._give_up(error)

    def take_left(self) -> dict[str, Step]:
        left, self.left, self.left_changed = self.left, {}, None
        return left

    def close(self) -> None:
        database, self._database = self._database, None
        if database:
            database.close()
            with suppress(OSError):
                if self._empty:
                    self._path.unlink()

    def _give_up(self, error: Exception) -> None:
        self.problem = f"{self._path}: {error}"
        log.debug("the settings are not kept in %s", self.problem)
        self._empty = False
        self.close()


class Undo(MutableMapping[str, Step]):
    """For each thing changed, the step that puts it back. It is entered before the change is sent."""

    def __init__(self) -> None:
        self.actions: dict[str, Callable[..., bool]] = {}  # each gives whether it worked
        self.file: SettingsFile | None = None
        self._steps: dict[str, Step] = {}

    def __getitem__(self, name: str) -> Step:
        return self._steps[name]

    def __setitem__(self, name: str, step: Step) -> None:
        self._steps[name] = step
        self.save()

    def __delitem__(self, name: str) -> None:
        del self._steps[name]
        self.save()

    def __iter__(self) -> Iterator[str]:
        return iter(self._steps)

    def __len__(self) -> int:
        return len(self._steps)

    def put_back(self, name: str) -> bool:
        action, *arguments = self._steps[name]
        return action in self.actions and self.actions[action](*arguments)

    def take_over_left(self) -> None:
        """From now on, answer for an earlier run's changes too."""
        left = self.file.take_left() if self.file else {}
        self._steps = left | self._steps | left

    def save(self) -> None:
        if self.file:
            self.file.save(self._steps)
