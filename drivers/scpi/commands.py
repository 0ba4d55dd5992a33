"""Text commands: probing for what an instrument knows, and changes that can be undone."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from drivers.errors import ConnectionLost, Refused
from drivers.saved_settings import Undo
from drivers.scpi.dialect import ErrorStyle, Knob, Setting
from drivers.scpi.error_queue import ErrorQueue
from drivers.scpi.values import canonical, is_no_data, spell, to_number
from drivers.transport.framing import TEXT_LIMIT_BYTES, Link, Reply, bad_reply

_LONGEST_LATE_REPLY_BYTES = 1 << 24
_IDENTITY = re.compile(r"[A-Za-z][ -~]*(,[ -~]*){3}")
_MODE_CHANGE_TIMEOUTS = 6


class Conversation:
    def __init__(
        self,
        link: Link,
        identity: str,
        undo: Undo,
        identity_query: str = "*IDN?",
        style: ErrorStyle | None = None,
    ) -> None:
        self.link = link
        self.undo = undo
        self.errors = ErrorQueue(link, identity, style or ErrorStyle())
        self._identity = identity
        self._identity_query = identity_query
        self._answered: dict[str, bool] = {}
        self._unexplained: set[str] = set()  # met with silence but no error: perhaps a fault
        self._originals: dict[Knob, str] = {}
        undo.actions.update(send=self._send_all, switch=self._switch, delete=self._delete_if_listed)

    def begin(self) -> None:
        """Find the error queue, and empty it of what the operator left there."""
        queries = self.errors.style.queries
        self.errors.query = next((query for query in queries if self.probe(query) is not None), None)
        self.errors.discard()

    def rejoin(self, timeout_s: float) -> None:
        self._find_identity(timeout_s)
        self.errors.discard()
        while self._unexplained:
            self._answered.pop(self._unexplained.pop(), None)

    def query(self, query: str, limit_bytes: int = TEXT_LIMIT_BYTES) -> Reply:
        self.link.write(query)
        return self.link.read_reply(limit_bytes)

    def probe(self, query: str, limit_bytes: int = TEXT_LIMIT_BYTES) -> Reply | None:
        """Ask what the instrument may not know. It then says nothing, and queues an error."""
        self.errors.check()
        # On a stream a slow answer is still caught below; on a bus it is lost, so the wait is longer.
        wait_s = self.link.timeout_s / (50 if self.link.is_stream else 10)
        for patience in (1, 5):
            self.link.write(query)
            if self.link.wait(wait_s * patience):
                return self.link.read_reply(limit_bytes)
            if (late := self._late_reply(query, limit_bytes)) is not None:
                return late
            errors = self.errors.take()
            if self.errors.query is None or any(not error.startswith("-410") for error in errors):
                return None  # otherwise the query was understood, and we were too quick
        self._unexplained.add(query)
        return None

    def ask(self, *queries: str, limit_bytes: int = TEXT_LIMIT_BYTES) -> Reply | None:
        """The reply to the first query that the instrument knows. Each is probed only once."""
        for query in queries:
            if self._answered.get(query):
                return self.query(query, limit_bytes)
            if query not in self._answered:
                reply = self.probe(query, limit_bytes)
                self._answered[query] = reply is not None
                if reply is not None:
                    return reply
        return None

    def query_first(self, queries: Sequence[str], limit_bytes: int = TEXT_LIMIT_BYTES) -> Reply:
        """The same, where one must be answered: the last is not probed but waited for."""
        return self.ask(*queries[:-1], limit_bytes=limit_bytes) or self.query(queries[-1], limit_bytes)

    def text(self, *queries: str) -> str | None:
        reply = self.ask(*queries)
        return None if reply is None else reply.text

    def number(self, *queries: str) -> float | None:
        return to_number(self.text(*queries))

    def required_number(self, *queries: str) -> float:
        text = self.text(*queries)
        if (value := to_number(text)) is not None:
            return value
        if text is None:
            for query in queries:
                del self._answered[query]
            raise Refused(f"The instrument does not answer {queries[0]}. Check its mode, and the family.")
        raise bad_reply(f"The reply to {queries[0]} is {text[:40]!r}, not a number")

    def bounds(self, pairs: Iterable[tuple[str, str]]) -> tuple[float, float] | None:
        for low_query, high_query in pairs:
            high = self.number(high_query)
            if high is not None and (low := self.number(low_query)) is not None and low < high:
                return low, high
        return None

    def command(self, command: str) -> None:
        self.link.write(command)
        self.errors.check(f" after {command}")

    def attempt(self, command: str) -> bool:
        """Send what the instrument may refuse; whether it took it."""
        self.link.write(command)
        return not self.errors.take()

    def remember(self, knob: Knob, usual: str | None = None) -> str | None:
        """Arrange for the knob to be put back; gives what the operator had."""
        if knob not in self._originals:
            self._keep(knob, self.text(*knob.queries) or usual)
        return self._originals.get(knob)

    def read_all(self, knobs: Iterable[Knob]) -> dict[str, str | None]:
        return {_name(knob): self.text(*knob.queries) for knob in knobs}

    @contextmanager
    def briefly(self) -> Iterator[None]:
        """What is changed inside goes back at once. What will not is left for closing to try and report."""
        earlier = set(self.undo)
        yield
        for name in reversed([name for name in self.undo if name not in earlier]):
            if self.undo.put_back(name):
                del self.undo[name]
        self._originals = {knob: value for knob, value in self._originals.items() if _name(knob) in self.undo}

    def original(self, knob: Knob) -> str | None:
        """What the operator had, if the knob has been moved."""
        return self._originals.get(knob)

    def try_impose(self, setting: Setting) -> bool:
        """Make a setting until the instrument is closed; whether it now holds."""
        knob = setting.knob
        found = self.text(*knob.queries)
        if found is None and setting.usual is None:
            return False
        moved_before = knob in self._originals
        if found is not None and canonical(found) == canonical(setting.value):
            return True
        if not moved_before:
            self._keep(knob, found or setting.usual)
        accepted = self.attempt(knob.command.format(setting.value))
        if not accepted and not moved_before:
            del self._originals[knob], self.undo[_name(knob)]
        return accepted

    def impose(self, settings: Iterable[Setting]) -> None:
        for setting in settings:
            if not self.try_impose(setting) and setting.usual is not None:
                command = setting.knob.command.format(setting.value)
                raise Refused(f"The instrument refused {command}. Check its mode, and the family.")

    def abandon_sweep(self, hold: Iterable[Setting], timeout_s: float) -> None:
        """End a sweep that a fault or a cancellation left running: it would swallow the next trigger."""
        if self._answered.get("ABOR", True):
            self._answered["ABOR"] = self.attempt("ABOR")
        for setting in hold:
            if setting.usual is not None:
                self.attempt(setting.knob.command.format(setting.value))
        self.finish(timeout_s)

    def enter_mode(self, mode: Setting | None) -> None:
        """Switch a multi-purpose instrument to the right application, which takes seconds."""
        found = None if mode is None else self.text(*mode.knob.queries)
        if mode is None or found is None or canonical(found) == canonical(mode.value):
            return
        self.undo.setdefault("mode", ("switch", mode.knob.command.format(found)))
        if not self._switch(mode.knob.command.format(mode.value)):
            raise Refused(f"The instrument is in mode {found} and refused {mode.value}. Check its options.")

    def finish(self, timeout_s: float) -> None:
        """Wait until everything sent so far has been carried out."""
        self.link.write("*OPC?")
        if not self.link.wait(timeout_s):
            raise self.link.silence(timeout_s)
        self.read_done()

    def read_done(self) -> None:
        if to_number(text := self.link.read_reply().text) != 1:
            raise bad_reply(f"The instrument answered {text[:40]!r} in place of the end of the sweep")

    def _send_all(self, *commands: str) -> bool:
        return all(map(self.attempt, commands))

    def _delete_if_listed(self, command: str, name: str, *catalogue: str) -> bool:
        listed = self.query_first(catalogue).text.split(",")
        return name not in (each.strip("\"' ") for each in listed) or self.attempt(command)

    def _switch(self, command: str) -> bool:
        self.link.write(command)
        self.finish(_MODE_CHANGE_TIMEOUTS * self.link.timeout_s)
        return not self.errors.take()

    def _keep(self, knob: Knob, value: str | None) -> None:
        if value is not None:
            endless = "COUN" in knob.command and is_no_data(value)  # read as 9.9E37, but not set so
            command = knob.command.format("INF" if endless else spell(value))
            self.undo[_name(knob)] = ("send", command)
            self._originals[knob] = value

    def _late_reply(self, query: str, limit_bytes: int) -> Reply | None:
        """Ask for the identity: replies keep their order, so what comes before it answers the probe."""
        if not self.link.is_stream:
            self.link.clear()
            self._find_identity(self.link.timeout_s)
            return None
        self.link.send(f"{self._identity_query}\n".encode(), query)
        reply = self.link.read_reply(limit_bytes)
        if reply.text == self._identity:
            return None
        if self.link.read_reply().text != self._identity:
            raise bad_reply("The replies are out of step with the queries")
        return reply

    def _find_identity(self, timeout_s: float) -> None:
        self.link.write(self._identity_query)
        if not self.link.wait(timeout_s):
            raise self.link.silence(timeout_s)
        budget_bytes = _LONGEST_LATE_REPLY_BYTES
        for _ in range(TEXT_LIMIT_BYTES):
            line = self.link.read_line(budget_bytes)
            if line.text.endswith(self._identity):  # an HP block has no line end of its own
                return
            if len(line.text) > 12 and _IDENTITY.fullmatch(line.text):
                raise ConnectionLost(
                    f'{self.link.name} is now "{line.text[:100]}", not "{self._identity}". '
                    "Check the address, then connect again."
                )
            budget_bytes -= len(line.data)
        raise bad_reply("The instrument keeps sending what was not asked for")


def _name(knob: Knob) -> str:
    return knob.command.split("{")[0].strip()
