"""One direction of a serial line."""

from firmware.protocol import BAUD

_BYTES_PER_S = BAUD / 10


class Uart:
    """Bytes come out no faster than the baud rate."""

    def __init__(self) -> None:
        self.waiting = b""
        self._credit_bytes = 0.0

    def deliver(self, duration_s: float) -> bytes:
        if not self.waiting:
            self._credit_bytes = 0.0
            return b""
        count, self._credit_bytes = divmod(self._credit_bytes + duration_s * _BYTES_PER_S, 1)
        delivered, self.waiting = self.waiting[: int(count)], self.waiting[int(count) :]
        return delivered
