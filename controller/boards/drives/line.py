"""One request at a time on a serial line, for the drives that share it."""

import math
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field

from controller import alarms
from controller.boards.drives.dialect import DriveRefusedError
from controller.boards.drives.drive import Drive
from controller.links.ports import DeviceError, Port

_TIMEOUT_S = 0.15
_TRIES = 4
"""Every request may safely be repeated, since moves are absolute."""
_LEAST_GAP_S = 0.00175
_GAP_BITS = 35
_MOST_KEPT_BYTES = 256


@dataclass
class _Exchange:
    drive: Drive
    talk: object
    request: object
    tries: int = 0
    deadline_s: float = 0.0
    received: bytearray = field(default_factory=bytearray)


class Line:
    def __init__(self, port: Port, baud: int, drives: list[Drive]) -> None:
        self._port, self._baud, self._drives = port, baud, deque(drives)
        # Only a bus needs silence between frames.
        self._gap_s = max(_GAP_BITS / baud, _LEAST_GAP_S) if len(drives) > 1 else 0.0
        self._exchange: _Exchange | None = None
        self._ended_s = self._doubtful_until_s = -math.inf

    def poll(self, now_s: float) -> None:
        try:
            self._listen(now_s)
            if self._exchange is None and now_s >= self._ended_s + self._gap_s:
                drive = max(self._drives, key=lambda drive: drive.urgency)
                if now_s < self._doubtful_until_s and not drive.is_stopping:
                    return
                self._drives.remove(drive)
                self._drives.append(drive)
                self._send(now_s, _Exchange(drive, *drive.next_request()))
        except DeviceError as error:
            self._exchange = None
            for drive in self._drives:
                drive.give_up(alarms.DRIVE_SILENT, f"is cut off: {error}")

    def close(self) -> None:
        with suppress(DeviceError):
            self._port.close()

    def _send(self, now_s: float, exchange: _Exchange) -> None:
        frame = exchange.drive.dialect.encode(exchange.request)
        exchange.tries += 1
        exchange.deadline_s = now_s + _TIMEOUT_S + 20 * len(frame) / self._baud
        self._exchange = exchange
        self._port.write(frame)

    def _listen(self, now_s: float) -> None:
        data = self._port.read()
        for drive in self._drives:
            if drive.is_ready and drive.dialect.is_power_up(data):
                drive.give_up(alarms.DRIVE_RESTARTED, "sent its power-up packet")
        if (exchange := self._exchange) is None:
            return
        drive = exchange.drive
        exchange.received += data
        del exchange.received[:-_MOST_KEPT_BYTES]
        reply: object
        try:
            reply = drive.dialect.decode(exchange.request, exchange.received) if data else None
        except DriveRefusedError as refusal:
            reply = refusal
        if reply is None and now_s < exchange.deadline_s:
            return
        self._exchange, self._ended_s = None, now_s
        if reply is None or exchange.tries > 1:
            # A late reply may yet come, and would pass for that to the next request.
            self._doubtful_until_s = now_s + _TIMEOUT_S
        if not drive.awaits(exchange.talk):
            return  # a stop has overtaken it, so above all it must not be sent again
        if reply is not None:
            drive.take(reply)
        elif exchange.tries < _TRIES and not drive.failure:
            exchange.received.clear()
            self._send(now_s, exchange)
        else:
            trouble = "sends garbled replies" if exchange.received else "does not answer"
            advice = f"check its power, {self._baud} baud 8N1, and {drive.dialect.where}"
            drive.give_up(alarms.DRIVE_SILENT, f"{trouble}; {advice}")
