"""One request at a time on a half-duplex line: its reply, its time-out and the gap after it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from controller.links.modbus import RegisterRequest
from controller.links.ports import DeviceError, Port
from controller.spindle.vfd.frames import frames_for
from controller.spindle.vfd.profile import VfdProfile
from mechanics.machine import Vfd

_RTU_GAP_BYTES = 3.5
_REPLY_OVERHEAD = 6
_NOISE_PATIENCE_S = 0.05
"""How long noise may put off a request; a stop must go out even on a line that is never quiet."""
_MOST_KEPT_BYTES = 256


class Answered(NamedTuple):
    request: RegisterRequest
    word: int


class Missed(NamedTuple):
    request: RegisterRequest
    cause: str
    heard: bool
    """Whether a sound frame came, though not the right one."""


@dataclass
class _Exchange:
    request: RegisterRequest
    frame: bytes
    deadline_s: float
    awaits_echo: bool
    complaint: str | None = None


class Link:
    """Its calls raise `DeviceError` when the port does."""

    def __init__(self, port: Port, vfd: Vfd, profile: VfdProfile) -> None:
        self._port = port
        self._vfd = vfd
        self._frames = frames_for(profile, vfd.address)
        self._gap_s = max(vfd.gap_s or profile.gap_s, _RTU_GAP_BYTES * vfd.byte_s)
        self._exchange: _Exchange | None = None
        self._received = bytearray()
        self._heard_s = -math.inf
        self._ended_s = -math.inf

    def is_free(self, now_s: float) -> bool:
        quiet_since_s = min(max(self._heard_s, self._ended_s), self._ended_s + _NOISE_PATIENCE_S)
        return self._exchange is None and now_s >= quiet_since_s + self._gap_s

    def send(self, now_s: float, request: RegisterRequest) -> None:
        frame = self._frames.build(self._frames.request(request))
        on_wire_s = (len(frame) + _REPLY_OVERHEAD + 2 * request.size) * self._vfd.byte_s
        deadline_s = now_s + on_wire_s + self._vfd.timeout_s
        self._exchange = _Exchange(request, frame, deadline_s, self._vfd.echo)
        self._received.clear()
        self._port.write(frame)

    def listen(self, now_s: float) -> Answered | Missed | None:
        """How the request ended, once it has. Bytes that come between requests are dropped."""
        try:
            data = self._port.read()
        except DeviceError:
            if self._exchange and now_s >= self._exchange.deadline_s:
                self._end(now_s)
            raise
        if data:
            self._heard_s = now_s
        if (exchange := self._exchange) is None:
            return None
        if data:
            self._received += data
            del self._received[:-_MOST_KEPT_BYTES]
            if (word := self._find_answer(exchange)) is not None:
                self._end(now_s)
                return Answered(exchange.request, word)
        if now_s < exchange.deadline_s:
            return None
        self._end(now_s)
        return Missed(exchange.request, self._why_missed(exchange), bool(exchange.complaint))

    def close(self) -> None:
        self._port.close()

    def _end(self, now_s: float) -> None:
        self._exchange = None
        self._ended_s = now_s

    def _find_answer(self, exchange: _Exchange) -> int | None:
        request = exchange.request
        if exchange.awaits_echo:
            _, echo, rest = self._received.partition(exchange.frame)
            if not echo:
                return None
            exchange.awaits_echo, self._received = False, rest
        elif request.value is None and exchange.frame in self._received:
            # Go no further: the echo of a write would pass for the drive's confirmation.
            exchange.complaint = "is behind an adapter that echoes; set spindle.vfd.echo = true"
            return None
        # A frame that does not fit may be a late one, with the right one still to come.
        while reply := self._frames.take(self._received):
            if (word := self._frames.answer(request, reply)) is not None:
                return word
            exchange.complaint = _describe(request, reply.exception_code, reply.isError())
        return None

    def _why_missed(self, exchange: _Exchange) -> str:
        vfd = self._vfd
        line = f"{vfd.baud} baud 8{vfd.parity[0].upper()}{vfd.stop_bits}"
        if exchange.complaint:
            return exchange.complaint
        if exchange.awaits_echo:
            return "is behind an adapter that gave no echo; check spindle.vfd.echo"
        if self._received:
            return f"sends garbled replies; check the profile, the cable and that it uses {line}"
        return (
            "does not answer; check its power, the A and B wires, and that it is set to RTU at "
            f"address {vfd.address}, {line}"
        )


def _describe(request: RegisterRequest, exception_code: int, refused: bool) -> str:
    what = f"function {request.function} at register 0x{request.address:04X}"
    if refused:
        return f"refused {what} (code {exception_code}); check the profile and the drive's set-up"
    kind = "reply" if request.value is None else "echo"
    return f"gave the wrong {kind} to {what}; check that the profile is that of this model"
