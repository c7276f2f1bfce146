"""Messages as bytes on the wire.

A frame is code, sequence number (0 where unsequenced), fields and the CRC-32 of those three. It is
stuffed by COBS so that it holds no zero, and a zero ends it. One bad byte costs at most two frames.
"""

import struct
import zlib
from typing import NamedTuple, get_type_hints

from firmware.protocol import CODES, Message, Wire

CRC_BYTES = 4
_TYPES = {code: kind for kind, code in CODES.items()}
_LONGEST_FRAME = 254


class DecodedFrame(NamedTuple):
    message: Message
    sequence: int = 0


def _layout(kind: type[Message]) -> dict[str, Wire]:
    hints = get_type_hints(kind, include_extras=True)
    return {name: hint.__metadata__[0] for name, hint in hints.items()}


_LAYOUTS = {kind: _layout(kind) for kind in CODES}


def layout(kind: type[Message]) -> dict[str, Wire]:
    """A message's fields, in the order in which they travel."""
    return _LAYOUTS[kind]


def encode(message: Message, sequence: int = 0) -> bytes:
    body = bytearray((CODES[type(message)], sequence))
    for wire, value in zip(layout(type(message)).values(), message, strict=True):
        if wire.kind == "float":
            body += struct.pack("<f", value)
        else:
            body += int(value).to_bytes(wire.size, "little", signed=wire.kind == "signed")
    body += zlib.crc32(body).to_bytes(CRC_BYTES, "little")
    # COBS: each run of non-zero bytes follows its length plus one. No frame needs the long form.
    return b"".join(bytes((len(run) + 1,)) + run for run in body.split(b"\0")) + b"\0"


class Decoder:
    """Finds the good frames in a stream of bytes, and counts the bad."""

    def __init__(self) -> None:
        self.bad_frames = 0
        self._pending = b""

    def feed(self, data: bytes) -> list[DecodedFrame]:
        *whole, rest = (self._pending + data).split(b"\0")
        self._pending = rest[-_LONGEST_FRAME:]
        frames = [_parse(_unstuffed(stuffed)) for stuffed in whole if stuffed]
        self.bad_frames += frames.count(None)
        return [frame for frame in frames if frame]


def _unstuffed(stuffed: bytes) -> bytes:
    runs, at = [], 0
    while at < len(stuffed):
        runs.append(stuffed[at + 1 : at + stuffed[at]])
        at += stuffed[at]
    return b"\0".join(runs) if at == len(stuffed) else b""


def _parse(frame: bytes) -> DecodedFrame | None:
    body, crc = frame[:-CRC_BYTES], frame[-CRC_BYTES:]
    if len(body) < 2 or zlib.crc32(body) != int.from_bytes(crc, "little"):
        return None
    kind = _TYPES.get(body[0])
    # A later version may add fields at the end, and its `Identity` must still be read.
    if kind is None or len(body) < 2 + sum(wire.size for wire in layout(kind).values()):
        return None
    values, at = [], 2
    for wire in layout(kind).values():
        field, at = body[at : at + wire.size], at + wire.size
        if wire.kind == "float":
            values.append(struct.unpack("<f", field)[0])
        else:
            values.append(int.from_bytes(field, "little", signed=wire.kind == "signed"))
    return DecodedFrame(kind(*values), body[1])
