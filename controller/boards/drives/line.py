"""A serial line and the drives on it: whose turn it is, and when to ask again or give up."""

import math
from collections import deque
from contextlib import suppress
from typing import NamedTuple

from controller import alarms
from controller.boards.drives.dialect import DriveRefusedError
from controller.boards.drives.drive import Drive
from controller.links.channel import RequestChannel
from controller.links.ports import DeviceError, Port

_TIMEOUT_S = 0.15
_TRIES = 4
"""Every request may safely be repeated, since moves are absolute."""
_LEAST_GAP_S = 0.00175
_GAP_BITS = 35


class _Attempt(NamedTuple):
    drive: Drive
    talk: object
    request: object
    tries: int = 1
    """This one included."""


class DriveLine:
    def __init__(self, port: Port, baud: int, drives: list[Drive]) -> None:
        self._baud, self._drives = baud, deque(drives)
        # Only a bus needs silence between frames.
        gap_s = max(_GAP_BITS / baud, _LEAST_GAP_S) if len(drives) > 1 else 0.0
        self._channel = RequestChannel(port, _find_reply, gap_s, overhear=self._notice_restart)
        self._doubtful_until_s = -math.inf

    def poll(self, now_s: float) -> None:
        try:
            self._listen(now_s)
            if self._channel.is_free(now_s):
                drive = max(self._drives, key=lambda drive: drive.urgency)
                if now_s < self._doubtful_until_s and not drive.is_stopping:
                    return
                self._drives.remove(drive)
                self._drives.append(drive)
                self._send(now_s, _Attempt(drive, *drive.next_request()))
        except DeviceError as error:
            self._channel.abandon()
            for drive in self._drives:
                drive.give_up(alarms.DRIVE_SILENT, f"is cut off: {error}")

    def close(self) -> None:
        with suppress(DeviceError):
            self._channel.close()

    def _send(self, now_s: float, attempt: _Attempt) -> None:
        frame = attempt.drive.dialect.encode(attempt.request)
        self._channel.send(attempt, frame, now_s + _TIMEOUT_S + 20 * len(frame) / self._baud)

    def _notice_restart(self, data: bytes) -> None:
        for drive in self._drives:
            if drive.is_ready and drive.dialect.is_power_up(data):
                drive.give_up(alarms.DRIVE_RESTARTED, "sent its power-up packet")

    def _listen(self, now_s: float) -> None:
        if (ended := self._channel.listen(now_s)) is None:
            return
        attempt, drive = ended.request, ended.request.drive
        if ended.reply is None or attempt.tries > 1:
            # A late reply may yet come, and would pass for that to the next request.
            self._doubtful_until_s = now_s + _TIMEOUT_S
        if not drive.awaits(attempt.talk):
            return  # a stop has overtaken it, so above all it must not be sent again
        if ended.reply is not None:
            drive.take(ended.reply)
        elif attempt.tries < _TRIES and not drive.failure:
            self._send(now_s, attempt._replace(tries=attempt.tries + 1))
        else:
            trouble = "sends garbled replies" if ended.received else "does not answer"
            advice = f"check its power, {self._baud} baud 8N1, and {drive.dialect.where}"
            drive.give_up(alarms.DRIVE_SILENT, f"{trouble}; {advice}")


def _find_reply(attempt: _Attempt, received: bytearray) -> object | None:
    """A refusal is a reply too, which the drive's talk must hear."""
    try:
        return attempt.drive.dialect.decode(attempt.request, received)
    except DriveRefusedError as refusal:
        return refusal
