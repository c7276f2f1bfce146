"""The request-and-reply core, with replies that are lines of text."""

import pytest

from controller.links.channel import RequestChannel
from sim.emulation.cables import MemoryPort


def find_line(_, received):
    line, end, _ = received.partition(b"\n")
    return bytes(line) if end else None


class Wire:
    """A request has gone out at time 0, with a deadline of 10 s and a gap of 1 s to follow."""

    def __init__(self, **options):
        self.port = MemoryPort()
        self.channel = RequestChannel(self.port, find_line, gap_s=1, **options)
        self.channel.send("first", b"?", deadline_s=10)

    def hear(self, now_s, data=b""):
        self.port.device_write(data)
        return self.channel.listen(now_s)

    def free_at(self, *times_s):
        return [self.channel.is_free(now_s) for now_s in times_s]


def test_a_reply_may_come_in_pieces_and_a_gap_follows_it():
    wire = Wire()
    assert wire.port.device_read() == b"?"
    assert wire.hear(1, b"ye") is None
    assert wire.free_at(5) == [False]
    ended = wire.hear(5, b"s\n")
    assert (ended.request, ended.reply) == ("first", b"yes")
    assert wire.free_at(5.9, 6) == [False, True]


def test_an_empty_reply_is_a_reply():
    assert Wire().hear(1, b"\n").reply == b""


def test_the_deadline_ends_a_request_and_only_the_latest_noise_is_kept():
    wire = Wire()
    assert wire.hear(9.9, b"a" * 300 + b"b" * 256) is None
    ended = wire.hear(10)
    assert (ended.reply, ended.received) == (None, b"b" * 256)


def test_a_late_reply_is_overheard_but_not_taken_for_the_next():
    overheard = []
    wire = Wire(overhear=overheard.append)
    wire.hear(10, b"la")
    assert wire.hear(11, b"te\n") is None
    wire.channel.send("second", b"?", deadline_s=20)
    assert wire.hear(12, b"fresh\n").reply == b"fresh"
    assert overheard == [b"la", b"te\n", b"fresh\n"]


@pytest.mark.parametrize(("patience_s", "free_s"), [(0, 2), (2, 4), (9, 5)])
def test_noise_puts_off_the_next_request_no_longer_than_the_patience(patience_s, free_s):
    wire = Wire(noise_patience_s=patience_s)
    wire.hear(1, b"yes\n")
    wire.hear(4, b"noise")
    assert wire.free_at(free_s - 0.1, free_s) == [False, True]


def test_a_request_that_is_abandoned_frees_the_line_at_once():
    wire = Wire()
    wire.channel.abandon()
    assert wire.free_at(0) == [True]
    assert wire.hear(1, b"yes\n") is None
