"""At which end an axis is, when it is on a limit switch: both ends share one input."""

from collections.abc import Mapping

from controller import alarms
from controller.axes import AXES, AxisName
from controller.boards.interface import Board

_STOPPED_ON: dict[AxisName, tuple[int, ...]] = {
    "x": (alarms.X_LIMIT.number, alarms.GRBL_HARD_LIMIT.number),
    "z": (alarms.Z_LIMIT.number, alarms.GRBL_HARD_LIMIT.number),
}


class SwitchSides:
    """A side is 1 for the plus end, -1 for the minus end, and 0 if unknown."""

    def __init__(self) -> None:
        self._found: dict[AxisName, int] = {}
        self._expected: dict[AxisName, int] = {}

    def of(self, name: AxisName) -> int:
        return self._found.get(name, 0)

    @property
    def to_remember(self) -> dict[AxisName, int]:
        """What the next command should `expect`."""
        return {name: side for name, side in (self._expected | self._found).items() if side}

    def expect(self, sides: Mapping[AxisName, int]) -> None:
        """Until further notice, an axis that is on a switch is at this end."""
        self._expected = dict(sides)
        self._found |= {name: side for name, side in sides.items() if name in self._found}

    def follow(self, board: Board) -> None:
        for name in AXES:
            if not board.is_on_switch(name):
                self._found.pop(name, None)
            elif name not in self._found:
                self._found[name] = self._expected.get(name) or _side_reached(board, name)


def _side_reached(board: Board, name: AxisName) -> int:
    """By its last step, unless it may since have gone part of the way off."""
    has_tripped = board.alarm is not None and board.alarm.number in _STOPPED_ON[name]
    has_arrived = has_tripped or board.stream is not None or board.probed_steps is not None
    return board.directions[name] if has_arrived else 0
