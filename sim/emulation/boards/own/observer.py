"""What our own board is doing, as the statuses that it sends to its host show."""

from collections.abc import Iterator

from firmware.framing import Decoder
from firmware.protocol import Alarm, State, Status
from sim.emulation.boards.pins import Activity, BoardCondition, Phase

_PHASES: dict[int, Phase] = {
    State.IDLE: "idle",
    State.HELD: "held",
    State.ARMED: "armed",
    State.THREADING: "threading",
    State.STOPPING: "stopping",
}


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
