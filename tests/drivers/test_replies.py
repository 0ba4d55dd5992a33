"""Framing and numbers, against replies written out by hand."""

import struct
import time

import numpy as np
import pytest

from drivers import BadReply, NoData
from drivers.saved_settings import Undo
from drivers.scpi import numbers
from drivers.scpi.commands import Conversation
from drivers.transport.framing import Link, Reply
from sim.instruments.endpoint import Model, Options
from sim.instruments.endpoint import Reply as Sent
from sim.server import serve
from tests.drivers.bench import Notch


class Script(Model):
    """Answers each line with the pieces given for it."""

    def __init__(self, answers):
        super().__init__(Notch(), Options())
        self.answers = answers

    def setup(self):
        return {}

    def _handle(self, message):
        raise NotImplementedError

    def feed(self, pending):
        while message := self._next_message(pending):
            yield from self.answers.get(message.strip().decode(), ())


@pytest.fixture
def link_to():
    links = []

    def connect(resource, timeout_s=2):
        links.append(Link(resource, "@py", timeout_s))
        links[-1].open()
        return links[-1]

    yield connect
    for link in links:
        link.close()


@pytest.mark.parametrize("sent", [b"#14\n\r\n#\n", b"#800000004\n\r\n#\r\n", b"\n#14\n\r\n#\n"])
def test_a_block_that_comes_a_byte_at_a_time(link_to, sent):
    with serve(Script({"Q": [Sent(bytes([byte]), 0.001) for byte in sent]})) as resource:
        link = link_to(resource)
        link.write("Q")
        assert link.read_reply() == Reply(b"\n\r\n#", is_block=True)


@pytest.mark.parametrize(
    ("sent", "problem"),
    [
        (b"#0abcd\n", "not with a block's length"),
        (b"#2x4abcd\n", "not with a block's length"),
        (b"#13abcd\n", "longer than its header"),
        (b"#15abcd\n", "cut off"),
        (b"#9999999999", "limit of 100 bytes"),
        (b"1" * 101 + b"\n", "limit of 100 bytes"),
    ],
)
def test_a_damaged_block(link_to, sent, problem):
    with serve(Script({"Q": [Sent(sent)]})) as resource:
        link = link_to(resource, 0.3)
        link.write("Q")
        link.wait(5)
        with pytest.raises(BadReply, match=problem):
            link.read_reply(100)


def test_a_reply_that_trickles_for_ever_has_a_deadline(link_to):
    with serve(Script({"Q": (Sent(b"1", 0.01) for _ in iter(time.time, None))})) as resource:
        link = link_to(resource, 0.1)
        link.write("Q")
        link.wait(5)
        with pytest.raises(BadReply, match="cut off"):
            link.read_reply()


def test_a_slow_answer_to_a_probe_is_still_its_answer(link_to):
    answers = {"SLOW?": [Sent(b"7\n", 0.15)], "*IDN?": [Sent(b"a,b,c,d\n")], "NEXT?": [Sent(b"8\n")]}
    with serve(Script(answers)) as resource:
        talk = Conversation(link_to(resource), "a,b,c,d", Undo())
        assert [talk.number(query) for query in ("SLOW?", "UNKNOWN?", "NEXT?")] == [7, None, 8]


def test_a_float32_block_is_not_taken_for_float64():
    with pytest.raises(BadReply, match="16 bytes, not 32"):
        numbers.decode(Reply(struct.pack("<4f", 1, 2, 3, 4), is_block=True), "<f8", 4)


@pytest.mark.parametrize("bad", [9.91e37, -9.9e37, np.nan, np.inf])
def test_no_data_marks(bad):
    with pytest.raises(NoData, match="1 of 2"):
        numbers.check_measured(np.array([1, bad], dtype=complex))


def test_a_float32_axis_gives_way_to_the_exact_one():
    exact_hz = np.linspace(10e9, 10.0002e9, 401)  # steps of 500 Hz; float32 has 1024 Hz here
    rounded_hz = exact_hz.astype(np.float32).astype(np.float64)
    assert (numbers.check_axis(rounded_hz, exact_hz, exact=False) == exact_hz).all()
    with pytest.raises(BadReply, match="does not rise"):
        numbers.check_axis(rounded_hz, exact_hz, exact=True)
    with pytest.raises(BadReply, match="not the linear sweep"):
        numbers.check_axis(np.geomspace(1e9, 2e9, 401), np.linspace(1e9, 2e9, 401), exact=True)
