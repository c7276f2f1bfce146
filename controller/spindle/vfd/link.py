"""The line to a VFD: which frame answers a request, and what to check when none does."""

from dataclasses import dataclass
from typing import NamedTuple

from controller.links.channel import RequestChannel
from controller.links.modbus import RegisterRequest
from controller.links.ports import DeviceError, Port
from controller.spindle.vfd.frames import frames_for
from controller.spindle.vfd.profile import VfdProfile
from mechanics.machine import Vfd

_RTU_GAP_BYTES = 3.5
_REPLY_OVERHEAD = 6
_NOISE_PATIENCE_S = 0.05
"""How long noise may put off a request; a stop must go out even on a line that is never quiet."""


class Answered(NamedTuple):
    request: RegisterRequest
    word: int


class Missed(NamedTuple):
    request: RegisterRequest
    cause: str
    heard: bool
    """Whether a sound frame came, though not the right one."""


@dataclass
class _Sent:
    request: RegisterRequest
    frame: bytes
    awaits_echo: bool
    complaint: str | None = None


class VfdLink:
    """Its calls raise `DeviceError` when the port does."""

    def __init__(self, port: Port, vfd: Vfd, profile: VfdProfile) -> None:
        self._vfd = vfd
        self._frames = frames_for(profile, vfd.address)
        gap_s = max(vfd.gap_s or profile.gap_s, _RTU_GAP_BYTES * vfd.byte_s)
        self._channel = RequestChannel(port, self._find_answer, gap_s, _NOISE_PATIENCE_S)

    def is_free(self, now_s: float) -> bool:
        return self._channel.is_free(now_s)

    def send(self, now_s: float, request: RegisterRequest) -> None:
        frame = self._frames.build(self._frames.request(request))
        on_wire_s = (len(frame) + _REPLY_OVERHEAD + 2 * request.size) * self._vfd.byte_s
        deadline_s = now_s + on_wire_s + self._vfd.timeout_s
        self._channel.send(_Sent(request, frame, self._vfd.echo), frame, deadline_s)

    def listen(self, now_s: float) -> Answered | Missed | None:
        """How the request ended, once it has."""
        try:
            ended = self._channel.listen(now_s)
        except DeviceError:
            # A port that cannot be read may still take a stop, once the line is free.
            self._channel.end_if_over(now_s)
            raise
        if ended is None:
            return None
        sent = ended.request
        if ended.reply is not None:
            return Answered(sent.request, ended.reply)
        return Missed(sent.request, self._why_missed(sent, ended.received), bool(sent.complaint))

    def close(self) -> None:
        self._channel.close()

    def _find_answer(self, sent: _Sent, received: bytearray) -> int | None:
        request = sent.request
        if sent.awaits_echo:
            _, echo, rest = received.partition(sent.frame)
            if not echo:
                return None
            sent.awaits_echo, received[:] = False, rest
        elif request.value is None and sent.frame in received:
            # Go no further: the echo of a write would pass for the drive's confirmation.
            sent.complaint = "is behind an adapter that echoes; set spindle.vfd.echo = true"
            return None
        # A frame that does not fit may be a late one, with the right one still to come.
        while reply := self._frames.take(received):
            if (word := self._frames.answer(request, reply)) is not None:
                return word
            sent.complaint = _describe(request, reply.exception_code, reply.isError())
        return None

    def _why_missed(self, sent: _Sent, received: bytearray) -> str:
        vfd = self._vfd
        line = f"{vfd.baud} baud 8{vfd.parity[0].upper()}{vfd.stop_bits}"
        if sent.complaint:
            return sent.complaint
        if sent.awaits_echo:
            return "is behind an adapter that gave no echo; check spindle.vfd.echo"
        if received:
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
