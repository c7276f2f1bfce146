"""A reliable conversation with the board over an unreliable line.

Sequenced frames go back N: the board takes only the next in order, each status says which that
is, and when that stops advancing the host sends all that is unacknowledged again.
"""

from collections import deque
from itertools import islice

from controller.links.ports import Clock, DeviceError, Port
from firmware.framing import Decoder, encode
from firmware.protocol import (
    STATUS_PERIOD_MS,
    VERSION,
    WINDOW_FRAMES,
    Control,
    Hello,
    Identity,
    Sequenced,
    Status,
)

_RESEND_S = 0.04
"""Above the round trip of a full window, with a USB adapter's 16 ms."""
_SILENT_S = 0.6
_GREETING_S = 4.0
"""An Arduino that resets as its port opens spends up to two seconds in its boot loader."""
_HELLO_PERIOD_S = 0.1
_POLL_S = 0.005
_REST = Control(0, 0, 0, 0, 0, 0, 0)


class Greeting:
    """Says `Hello` until it is answered, which also stops whatever the board is doing.

    Each has its own nonce, so that a late answer to an earlier one is not taken.
    """

    def __init__(self, port: Port, clock: Clock, decoder: Decoder) -> None:
        self._port, self._clock, self._decoder = port, clock, decoder
        self._nonce, self._is_answered, self._due_s = 0, False, clock.now_s()

    def poll(self) -> Status | None:
        """The latest status, if one has come since the last call and since the answer."""
        if not self._is_answered and (now_s := self._clock.now_s()) >= self._due_s:
            self._nonce, self._due_s = (self._nonce + 1) % 256, now_s + _HELLO_PERIOD_S
            self._port.write(b"\0" + encode(Hello(self._nonce)))
        status = None
        for message, _ in self._decoder.feed(self._port.read()):
            if isinstance(message, Identity) and message.nonce == self._nonce:
                _check_version(message.version)
                self._is_answered = True
            elif isinstance(message, Status) and self._is_answered:
                status = message
        return status


class BoardLink:
    """Greets the board when made. Raises `DeviceError` whenever the board cannot be heard."""

    def __init__(self, port: Port, clock: Clock) -> None:
        self.control = _REST
        """Sent on every change, and as the heartbeat."""
        self.acknowledged = 0
        """How many sequenced frames the board has taken."""
        self.bytes_sent = 0
        self._port, self._clock = port, clock
        self._decoder = Decoder()
        self._waiting: deque[Sequenced] = deque()
        self._in_flight = self._ever_sent = 0
        self._sent_control: Control | None = None
        self.status = self._greet()
        self._decoder.bad_frames = 0  # it may have begun to listen in mid-frame
        self._heard_s = self._progress_s = self._control_s = clock.now_s()

    @property
    def backlog(self) -> int:
        """Frames that the board has yet to take."""
        return len(self._waiting)

    @property
    def bad_frames(self) -> int:
        return self._decoder.bad_frames

    def send(self, message: Sequenced) -> int:
        """Returns what `acknowledged` will be once the board has it."""
        self._waiting.append(message)
        return self.acknowledged + len(self._waiting)

    def forget_unsent(self) -> None:
        while len(self._waiting) > self._ever_sent:
            self._waiting.pop()

    def receive(self) -> None:
        now_s = self._clock.now_s()
        for message, _ in self._decoder.feed(self._port.read()):
            if isinstance(message, Status):
                self.status, self._heard_s = message, now_s
                self._acknowledge((message.expected - self.acknowledged) % 256, now_s)
        if now_s - self._heard_s > _SILENT_S:
            raise DeviceError("the board has stopped answering")

    def transmit(self) -> None:
        now_s = self._clock.now_s()
        data = b""
        if self.control != self._sent_control or now_s - self._control_s >= STATUS_PERIOD_MS / 1e3:
            data, self._sent_control, self._control_s = encode(self.control), self.control, now_s
        if not self._in_flight or now_s - self._progress_s > _RESEND_S:
            self._in_flight, self._progress_s = 0, now_s
        for message in islice(self._waiting, self._in_flight, WINDOW_FRAMES):
            data += encode(message, (self.acknowledged + self._in_flight) % 256)
            self._in_flight += 1
        self._ever_sent = max(self._ever_sent, self._in_flight)
        if data:
            # The extra zero ends whatever a lost byte left unfinished.
            self._port.write(b"\0" + data)
            self.bytes_sent += 1 + len(data)

    def poll(self) -> None:
        self.receive()
        self.transmit()

    def _acknowledge(self, count: int, now_s: float) -> None:
        if count > self._ever_sent:
            raise DeviceError("the board has lost count of the frames sent to it")
        for _ in range(count):
            self._waiting.popleft()
            self._progress_s = now_s
        self.acknowledged += count
        self._ever_sent -= count
        self._in_flight = max(self._in_flight - count, 0)

    def _greet(self) -> Status:
        until_s = self._clock.now_s() + _GREETING_S
        self._port.read()
        greeting = Greeting(self._port, self._clock, self._decoder)
        while self._clock.now_s() < until_s:
            if status := greeting.poll():
                return status
            self._clock.sleep(_POLL_S)
        raise DeviceError(
            "no benchlathe board answers; check the port, and run `lathe firmware flash`"
        )


def _check_version(version: int) -> None:
    if version != VERSION:
        raise DeviceError(
            f"the board speaks protocol {version} and this program {VERSION}; "
            "run `lathe firmware flash`"
        )
