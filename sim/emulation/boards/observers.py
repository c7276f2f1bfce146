"""How the lathe learns what its board is doing, which the pins alone do not say."""

from collections.abc import Iterator
from typing import Protocol

from firmware.framing import Decoder
from firmware.protocol import Alarm, State, Status
from sim.emulation.boards.pins import Activity, BoardCondition, Phase

_PHASES: dict[int, Phase] = {
    State.IDLE: "idle",
    State.HELD: "held",
    State.ARMED: "armed",
    State.THREADING: "threading",
}


class BoardObserver(Protocol):
    bridged: bool
    """Whether the VFD's enable wire is bypassed."""

    def follow(self, activity: Activity) -> Iterator[BoardCondition]:
        """What that slice reveals, in order."""


class SelfReportObserver:
    """For a board that fills in `Activity.condition`, and leaves the VFD to its serial line."""

    bridged = True

    def follow(self, activity: Activity) -> Iterator[BoardCondition]:
        yield activity.condition


class StatusObserver:
    """Overhears our own board. Until a host greets that, the VFD can be tried alone."""

    def __init__(self) -> None:
        self.bridged = True
        self._decoder = Decoder()

    def follow(self, activity: Activity) -> Iterator[BoardCondition]:
        if not activity.transmitted:
            return
        for message, _ in self._decoder.feed(activity.transmitted):
            self.bridged = False
            if isinstance(message, Status):
                cut_off = Alarm.NONE < message.alarm <= Alarm.POSITION_LOST
                yield BoardCondition(_PHASES.get(message.state, "moving"), cut_off, message.tool)
