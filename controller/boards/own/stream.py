"""One motion on its way to the board: what has been sent, and how far the board has got."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain, islice, takewhile

from controller.axes import AXES, AxisName, along
from controller.boards.own.segments import Packed, pack
from controller.planning.motion import Motion
from controller.planning.spindle_speeds import TimedCommand, VfdCommand
from controller.planning.thread_pass import ThreadPass
from firmware.protocol import PLAN_TICKS_PER_S, QUEUE_SEGMENTS, Segment, SegmentFlags
from mechanics.machine import Machine

MOST_QUEUED = QUEUE_SEGMENTS - 2
"""Two are spare: a board may count a segment as done just before it gives up its place."""
_CELLS_TIMED_AT_ONCE = 10_000
"""That takes about 20 ms. A longer motion would keep the board waiting."""
_FIRST_LEAD_S = 1.0
_RETIMER = ThreadPoolExecutor(1, "re-timing")


class StepStream:
    """`start` is in substeps. Times run on from the motion's start, through any re-timing."""

    def __init__(
        self, machine: Machine, planned: Motion | ThreadPass, start: dict[AxisName, int]
    ) -> None:
        self.planned = planned
        self.done = 0
        """How many segments the board has finished."""
        self.done_s = 0.0
        self.all_sent = False
        self.line = int(planned.trajectory.labels.line[0])
        self._machine = machine
        self._reached = dict(start)
        self._queued: deque[Packed] = deque()
        self._sent_s = self._since_s = 0.0
        self._commands: deque[TimedCommand] = deque()
        self._unsent = self._follow(planned)
        self._retimed: Future[Motion | None] | None = None
        self._join_s: float | None = None
        """Where `_retimed` takes over, on the clock of `planned`."""
        self._lead_s = _FIRST_LEAD_S

    @property
    def finished(self) -> bool:
        return self.all_sent and not self._queued

    @property
    def duration_s(self) -> float:
        return self._since_s + self.planned.trajectory.duration_s

    @property
    def follow_rpm(self) -> float:
        """The spindle speed that the present or next feed per revolution was timed for, or 0."""
        return next((packed.follow_rpm for packed in self._queued if packed.follow_rpm), 0.0)

    @property
    def block_end(self) -> int | None:
        """What `done` will be at the end of the present block, if that has been sent."""
        ends = (index for index, packed in enumerate(self._queued, 1) if packed.ends_block)
        return next((self.done + index for index in ends), None)

    def advance(self, segments_done: int) -> None:
        """Take in the board's count, which is modulo 256."""
        for _ in range(min((segments_done - self.done) % 256, len(self._queued))):
            self.done_s = self._queued.popleft().end_s
            self.done += 1
        if self._queued:
            self.line = self._queued[0].line

    def due_command(self) -> VfdCommand | None:
        """The latest that G96 should have sent by now, once."""
        command = None
        while self._commands and self._commands[0].time_s <= self.done_s + 1 / PLAN_TICKS_PER_S:
            command = self._commands.popleft().command
        return command

    def next_segment(self, horizon_s: float) -> Segment | None:
        """The next to send, unless the board has enough."""
        full = len(self._queued) >= MOST_QUEUED
        if self.all_sent or full or self._sent_s - self.done_s >= horizon_s:
            return None
        return self._take()

    def retract(self) -> "tuple[StepStream, list[Segment]] | None":
        """Once all of a pass is sent: the motion after it, and its segments that leave the groove.

        Those are the start of its first block, for as long as that goes the way of the escape.
        """
        planned = self.planned
        if not isinstance(planned, ThreadPass) or not (planned.escape and planned.following):
            return None
        name, clear_mm = planned.escape
        outward_mm = clear_mm - along(name, complex(planned.trajectory.position[-1]))
        ahead = pack(planned.following.trajectory, self._machine, self._reached)
        count = 0
        for number, packed in enumerate(islice(ahead, MOST_QUEUED - len(self._queued)), 1):
            travel = packed.segment.x_travel if name == "x" else packed.segment.z_travel
            count = number if travel * outward_mm > 0 else count
            if travel * outward_mm < 0 or packed.ends_block:
                break
        if not count:
            return None
        stream = StepStream(self._machine, planned.following, self._reached)
        stream.done = self.done + len(self._queued)
        return stream, [stream._take() for _ in range(count)]

    def speed_up(self, feed_scale: float) -> None:
        """Time what has not been sent for higher feeds. The board can only slow a plan down."""
        planned = self.planned
        if not isinstance(planned, Motion) or self.all_sent or feed_scale <= planned.feed_scale:
            return
        if len(planned.cells) <= _CELLS_TIMED_AT_ONCE:
            self._change_to(planned.faster(self._sent_s - self._since_s, feed_scale))
        elif self._retimed is None or (self._join_s is None and self._retimed.done()):
            self._retime_ahead(planned, feed_scale)

    def _retime_ahead(self, planned: Motion, feed_scale: float) -> None:
        """In another thread, from the end of a segment that is not due for a while."""
        ahead, until_s = [], self._sent_s - self._since_s + self._lead_s
        for packed in self._unsent:
            ahead.append(packed)
            if packed.end_s >= until_s:
                break
        self._unsent, self._join_s = chain(ahead, self._unsent), ahead[-1].end_s
        self._retimed = _RETIMER.submit(planned.faster, self._join_s, feed_scale)

    def _join_retimed(self) -> None:
        """If it is not ready, the feed stays as it is, and the next try has longer."""
        self._join_s = None
        if self._retimed and self._retimed.done() and not self.all_sent:
            self._change_to(self._retimed.result())
        else:
            self._lead_s *= 2

    def _change_to(self, faster: Motion | None) -> None:
        if faster:
            self.planned = faster
            self._since_s = self._sent_s
            self._commands = deque(takewhile(lambda c: c.time_s < self._sent_s, self._commands))
            self._unsent = self._follow(self.planned)

    def _take(self) -> Segment:
        packed = next(self._unsent)
        self._sent_s = self._since_s + packed.end_s
        self._queued.append(packed._replace(end_s=self._sent_s))
        segment = packed.segment
        for name, travel in zip(AXES, (segment.x_travel, segment.z_travel), strict=True):
            self._reached[name] += travel
        self.all_sent = bool(segment.flags & SegmentFlags.LAST)
        if packed.end_s == self._join_s:
            self._join_retimed()
        return segment

    def _follow(self, planned: Motion | ThreadPass) -> Iterator[Packed]:
        if isinstance(planned, Motion):
            self._commands += [TimedCommand(self._since_s + t, c) for t, c in planned.vfd_commands]
        whole = isinstance(planned, ThreadPass)
        return pack(planned.trajectory, self._machine, dict(self._reached), whole)
