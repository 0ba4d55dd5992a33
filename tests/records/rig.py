"""Ways to get at a database from outside, and to do it harm."""

import multiprocessing
import os
import select
import socket
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import pytest
import sqlalchemy as sa

from tuner.errors import DrtuneError

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")


@contextmanager
def raw(location):
    """A transaction that bypasses drtune."""
    url = f"postgresql+psycopg://{location.split('://')[1]}" if "://" in location else f"sqlite:///{location}"
    with sa.create_engine(url, poolclass=sa.NullPool).begin() as connection:
        yield connection


def execute(location, *statements):
    with raw(location) as connection:
        for statement in statements:
            connection.exec_driver_sql(statement)


def contents(location):
    """Every row of every table."""
    with raw(location) as connection:
        tables = sa.inspect(connection).get_table_names()
        return {name: connection.exec_driver_sql(f"SELECT * FROM {name}").all() for name in tables}


def start_child(work):
    """Run `work(send)` in a forked process; gives the process and the pipe's receiving end."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=work, args=(sender.send,), daemon=True)
    child.start()
    sender.close()
    return child, receiver


def collect(child, receiver):
    """All that the child sent until it ended."""
    sent = []
    with receiver, suppress(EOFError):
        while receiver.poll(60):
            sent.append(receiver.recv())
    child.kill()
    child.join()
    return sent


def in_child(work):
    """What `work()` returns in a forked process, or the message of its DrtuneError."""

    def report(send):
        try:
            send(work())
        except DrtuneError as error:
            send(str(error))

    (result,) = collect(*start_child(report))
    return result


class Cable:
    """A loopback proxy to the test server.

    `state` is "up", "cut", "frozen", "freezing" (at the next insert) or "cut at commit" (before its reply).
    """

    def __init__(self, server_url):
        server = urlsplit(server_url)
        self.state = "up"
        self._server = (server.hostname, server.port or 5432)
        self._listener = socket.create_server(("127.0.0.1", 0))
        address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self.url = server_url.replace(server.netloc.rpartition("@")[2], address) + "&sslmode=disable"
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                threading.Thread(target=self._carry, args=(self._listener.accept()[0],), daemon=True).start()

    def _carry(self, client):
        with suppress(OSError), client, socket.create_connection(self._server) as server:
            while self.state != "cut":
                source = select.select([client, server], [], [])[0][0]
                if not (data := source.recv(65536)):
                    return
                if self.state == "cut at commit" and source is server and b"COMMIT" in data:
                    return
                if self.state == "freezing" and b"INSERT" in data:
                    self.state = "frozen"
                if self.state != "frozen":
                    (server if source is client else client).sendall(data)
