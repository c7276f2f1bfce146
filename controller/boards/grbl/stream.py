"""One motion on its way to Grbl, and how far its reported position has got along it."""

from collections import deque

from controller.axes import AXES, AxisName, along
from controller.boards.grbl.blocks import GrblBlock, blocks_of, command_at, move_times_s
from controller.planning.motion import Motion
from controller.planning.spindle_speeds import VfdCommand
from controller.planning.thread_pass import ThreadPass

_RPM_CHANGE_WORTH_SENDING = 0.005
_STILL_MM = 1e-4
_NEARLY_ALL = 0.999


class GrblStream:
    """`directions` is the board's, and is kept up to date."""

    def __init__(
        self, planned: Motion | ThreadPass, directions: dict[AxisName, int], near_mm: float
    ) -> None:
        self.planned = planned
        self.duration_s = planned.trajectory.duration_s
        self.at_move_end = False
        """Whether the last block sent ends a move."""
        self._directions, self._near_mm = directions, near_mm
        self._blocks = blocks_of(planned)
        self._next: GrblBlock | None = next(self._blocks)
        self.line = self._next.line
        self.sent_end = self._position = self._next.start
        self._sent: deque[GrblBlock] = deque()
        self._share = self._passed_s = self._sent_s = 0.0
        self._commanded_rpm = self._move_began_s = 0.0
        self._move, self._move_times_s = 0, move_times_s(planned)

    @property
    def all_sent(self) -> bool:
        return self._next is None

    @property
    def under_way(self) -> bool:
        return bool(self._sent)

    @property
    def done_s(self) -> float:
        """On our own plan's clock, and always within the present move."""
        start_s, end_s = self._move_times_s[self._move : self._move + 2]
        in_move_s = self._sent_s - self.ahead_s - self._move_began_s
        return float(start_s + min(in_move_s, _NEARLY_ALL * (end_s - start_s)))

    @property
    def ahead_s(self) -> float:
        """How much has been sent and not yet run, at the programmed feeds."""
        present_s = self._share * self._sent[0].duration_s if self._sent else 0.0
        return self._sent_s - self._passed_s - present_s

    @property
    def follow_rpm(self) -> float:
        """What the present or next feed was worked out for; 0 unless it is per revolution."""
        blocks = (*self._sent, self._next)
        return next((block.follow_rpm for block in blocks if block and block.code != "G0"), 0.0)

    def due_command(self) -> VfdCommand | None:
        command = command_at(self.planned, self._position)
        last_rpm = self._commanded_rpm
        if command is None or abs(command.rpm - last_rpm) <= _RPM_CHANGE_WORTH_SENDING * last_rpm:
            return None
        self._commanded_rpm = command.rpm
        return command

    def take(self) -> GrblBlock:
        """The next block, which from now on counts as sent."""
        block = self._next
        assert block
        self._next = next(self._blocks, None)
        self._sent.append(block)
        self._sent_s += block.duration_s
        self.sent_end, self.at_move_end = block.end, block.ends_move
        return block

    def locate(self, position: complex) -> bool:
        """Go on to the first place ahead that fits `position`. False if it is off the path."""
        self._position = position
        for index, block in enumerate(self._sent):
            share = max(block.share_at(position), 0.0 if index else self._share)
            if abs(block.point_at(share) - position) <= self._near_mm:
                self._pass(index)
                self._reach(block, share)
                return True
        return not self._sent and abs(position - self.sent_end) <= self._near_mm

    def pass_all_sent(self) -> None:
        self._pass(len(self._sent))

    def _pass(self, count: int) -> None:
        for _ in range(count):
            block = self._sent.popleft()
            self._reach(block, 1.0)
            self._passed_s += block.duration_s
            self._share = 0.0

    def _reach(self, block: GrblBlock, share: float) -> None:
        self._share, self.line = share, block.line
        if block.move != self._move:
            self._move, self._move_began_s = block.move, self._passed_s
        travel = block.point_at(share) - block.start
        for name in AXES:
            if abs(travel_mm := along(name, travel)) > _STILL_MM:
                self._directions[name] = 1 if travel_mm > 0 else -1
