"""Records on a PostgreSQL server that several stations share."""

import math
import socket
import sys
import threading
from contextlib import suppress
from typing import Any

import sqlalchemy as sa

from tuner.errors import RecordsError
from tuner.records.errors import UnusableDatabase
from tuner.records.location import URL_HELP, Server

_WRITE_LOCK = int.from_bytes(b"drtune")  # the advisory lock that every version takes to write

_LONGEST_CONNECT_S = 10
_FAULTS = {  # by SQLSTATE
    "53100": "the server's disk is full",
    "25006": "the database is read-only",
    "42501": "this user lacks a permission",
    "57014": "the server took too long; another program may hold a lock",
    "XX001": "the database is damaged",
    "XX002": "the database is damaged",
}


class PostgresqlServer:
    def __init__(self, server: Server, *, timeout_s: float) -> None:
        try:
            import psycopg
        except ImportError as error:
            # By the package's own name and this interpreter, it works however drtune was installed.
            python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
            raise UnusableDatabase(
                "PostgreSQL needs the extra drtune[postgresql]; "
                f'to add it, run: {python} -m pip install "psycopg[binary]"'
            ) from error
        if not server.parameters.keys() <= {each.keyword.decode() for each in psycopg.pq.Conninfo.parse(b"")}:
            raise UnusableDatabase(f"the database URL has an option that PostgreSQL lacks. {URL_HELP}")
        self.description = str(server)
        self._timeout_s = timeout_s
        defaults = {
            "connect_timeout": math.ceil(min(timeout_s, _LONGEST_CONNECT_S)),
            "application_name": "drtune",
        }
        self.engine = sa.create_engine(
            "postgresql+psycopg://",
            connect_args={**defaults, **server.parameters, "client_encoding": "utf8"},
            poolclass=sa.NullPool,
        )
        sa.event.listen(self.engine, "connect", self._watch, insert=True)
        sa.event.listen(self.engine, "close", lambda _, record: record.info["closed"].set())

    def _watch(self, connection: Any, record: Any) -> None:
        """A frozen server enforces no timeout of its own, so hang up on it."""
        line = socket.fromfd(connection.fileno(), socket.AF_INET, socket.SOCK_STREAM)
        closed = record.info["closed"] = threading.Event()

        def hang_up_when_late() -> None:
            with line, suppress(OSError):
                if not closed.wait(1.5 * self._timeout_s):
                    line.shutdown(socket.SHUT_RDWR)

        threading.Thread(target=hang_up_when_late, daemon=True).start()

    def begin(self, connection: sa.Connection, *, write: bool) -> None:
        limit_ms = round(self._timeout_s * 1000)
        # A writer must see what was committed while it waited for the lock; a reader, one moment's state.
        statements = [
            f"SET TRANSACTION ISOLATION LEVEL {'READ COMMITTED' if write else 'REPEATABLE READ, READ ONLY'}",
            f"SET LOCAL statement_timeout = {limit_ms}",
        ]
        if write:
            # A station that loses its network must not keep the lock from the others.
            statements.append(f"SET LOCAL idle_in_transaction_session_timeout = {limit_ms // 2}")
            statements.append(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")
        connection.exec_driver_sql("; ".join(statements))

    def check(self, connection: sa.Connection, *, ours: bool) -> None:
        """Other programs' tables may share the database, and the server looks after its own files."""

    def explain(self, error: BaseException, *, committing: bool) -> RecordsError:
        state = getattr(error, "sqlstate", None) or "08"  # none: the server never answered
        detail = " ".join(str(error).partition("\n")[0].split())
        lost = state.startswith(("08", "57P", "25P03"))
        if lost and committing:
            return RecordsError(
                f"{self.description}: the server went away while saving ({detail}). The change is either "
                "saved whole or not at all: look at the unit when the server is back"
            )
        cause = "no connection to the server" if lost else _FAULTS.get(state, "the server refused")
        return RecordsError(f"{self.description}: {cause} ({detail}). Nothing was changed")
