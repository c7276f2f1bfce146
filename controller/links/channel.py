"""One request at a time on a serial line: its reply, its deadline and the gap after it.

What a reply looks like, and what to do about one that never comes, is left to each kind of device.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from controller.links.ports import Port

_MOST_KEPT_BYTES = 256
"""The longest Modbus frame. A line that is all noise must not slow the search for a reply."""

_Request = TypeVar("_Request")
_Reply = TypeVar("_Reply")


@dataclass
class Exchange(Generic[_Request, _Reply]):
    request: _Request
    deadline_s: float
    received: bytearray = field(default_factory=bytearray)
    """What has come since the request, less what the search for its reply has used up."""
    reply: _Reply | None = None
    """It stays None if the deadline passes first."""


class RequestChannel(Generic[_Request, _Reply]):
    """Its calls raise `DeviceError` when the port does.

    Bytes that come between requests, such as a late reply, are never taken for the next reply.
    """

    def __init__(
        self,
        port: Port,
        find_reply: Callable[[_Request, bytearray], _Reply | None],
        gap_s: float,
        noise_patience_s: float = 0.0,
        overhear: Callable[[bytes], None] = lambda _: None,
    ) -> None:
        """`find_reply` is asked whenever more has come, and may remove what it has done with.

        Stray bytes start the gap again, for up to `noise_patience_s` after an exchange.
        `overhear` is shown every byte first, asked for or not.
        """
        self._port, self._find_reply, self._overhear = port, find_reply, overhear
        self._gap_s, self._noise_patience_s = gap_s, noise_patience_s
        self._exchange: Exchange[_Request, _Reply] | None = None
        self._heard_s = self._ended_s = -math.inf

    def is_free(self, now_s: float) -> bool:
        ended_s = self._ended_s
        quiet_since_s = min(max(self._heard_s, ended_s), ended_s + self._noise_patience_s)
        return self._exchange is None and now_s >= quiet_since_s + self._gap_s

    def send(self, request: _Request, frame: bytes, deadline_s: float) -> None:
        """At once, whether or not the line is free, in place of any request under way."""
        self._exchange = Exchange(request, deadline_s)
        self._port.write(frame)

    def listen(self, now_s: float) -> Exchange[_Request, _Reply] | None:
        """The exchange under way, once it has ended."""
        if data := self._port.read():
            self._heard_s = now_s
            self._overhear(data)
            if exchange := self._exchange:
                exchange.received += data
                del exchange.received[:-_MOST_KEPT_BYTES]
                exchange.reply = self._find_reply(exchange.request, exchange.received)
        return self.end_if_over(now_s)

    def end_if_over(self, now_s: float) -> Exchange[_Request, _Reply] | None:
        """As `listen`, but without reading, so that a deadline holds on a port that has failed."""
        exchange = self._exchange
        if exchange is None or (exchange.reply is None and now_s < exchange.deadline_s):
            return None
        self._exchange, self._ended_s = None, now_s
        return exchange

    def abandon(self) -> None:
        """Await no reply to the request under way, and leave no gap after it."""
        self._exchange = None

    def close(self) -> None:
        self._port.close()
