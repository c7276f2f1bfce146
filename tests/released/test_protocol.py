"""A board that was flashed by a release works, or is told to reflash."""

import zlib

import pytest

import benchlathe
from firmware.protocol import VERSION
from tests.released.describe import protocol
from tests.released.facts import RELEASES, assert_kept, read_facts

_RELEASED = {read_facts(release, "protocol")["VERSION"] for release in RELEASES}
_HELLO, _IDENTITY = 0x01, 0x81


class GreetingBoard:
    """A port and its clock. It frames by itself as protocol 1 does, whatever the host now does."""

    def __init__(self, version, more):
        self._identity, self._unread, self._now_s = bytes([version]) + more, b"", 0.0

    def write(self, data):
        for stuffed in filter(None, data.split(b"\0")):
            frame = _unstuffed(stuffed)
            if frame[0] == _HELLO and frame == _checked(frame[:-4]):
                runs = _checked(bytes([_IDENTITY, 0, frame[2]]) + self._identity).split(b"\0")
                self._unread += b"".join(bytes([len(run) + 1]) + run for run in runs) + b"\0"

    def read(self):
        data, self._unread = self._unread, b""
        return data

    def close(self):
        pass

    def now_s(self):
        return self._now_s

    def sleep(self, duration_s):
        self._now_s += duration_s


def _checked(body):
    return body + zlib.crc32(body).to_bytes(4, "little")


def _unstuffed(stuffed):
    runs = []
    while stuffed:
        runs.append(stuffed[1 : stuffed[0]])
        stuffed = stuffed[stuffed[0] :]
    return b"\0".join(runs)


def test_the_bytes_hold_while_the_version_does(release, tmp_path):
    if (released := read_facts(release, "protocol")["VERSION"]) == VERSION:
        assert_kept(release, "protocol", protocol.describe(tmp_path))
    else:
        assert released < VERSION, "a number that has been released is never used again"


@pytest.mark.parametrize("more", [b"", b"\x07\x00\x09"], ids=["plain", "with later fields"])
@pytest.mark.parametrize("version", sorted({*_RELEASED, VERSION + 1} - {VERSION}))
def test_a_board_of_another_version_is_told_to_reflash(version, more):
    board = GreetingBoard(version, more)
    with pytest.raises(benchlathe.DeviceError, match=rf"protocol {version}\b.*firmware flash"):
        benchlathe.connect(board, clock=board)
