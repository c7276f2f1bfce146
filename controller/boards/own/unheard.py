"""Stopping a board whose replies have ceased. It may still hear, and still be cutting."""

from contextlib import suppress

from controller.boards.own.link import Greeting
from controller.links.ports import Clock, DeviceError, Port
from firmware.framing import Decoder
from firmware.protocol import State


class BlindStop:
    """`longest_s` is how long the board could go on if it heard nothing more."""

    def __init__(self, port: Port, clock: Clock, longest_s: float) -> None:
        self._greeting = Greeting(port, clock, Decoder())
        self._clock, self._until_s = clock, clock.now_s() + longest_s

    def poll(self) -> bool:
        """True once the board says that it is at rest with all off, or must be."""
        with suppress(DeviceError):
            status = self._greeting.poll()
            if status and status.state == State.IDLE and not status.outputs:
                return True
        return self._clock.now_s() >= self._until_s
