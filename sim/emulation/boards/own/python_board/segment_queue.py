"""The queue of segments, and the plan clock's place in it. Pairs are (x, z), in steps."""

from collections import deque
from typing import NamedTuple

from firmware.protocol import PLAN_TICKS_PER_S, SUBSTEPS, Segment, SegmentFlags

Pair = tuple[float, float]

_PACE, _LAST = int(SegmentFlags.PACE), int(SegmentFlags.LAST)


class Waypoint(NamedTuple):
    fraction: float
    """Of the time that a walk takes."""
    position: Pair


class _Queued(NamedTuple):
    segment: Segment
    duration_s: float
    end_s: float


class SegmentQueue:
    def __init__(self) -> None:
        self.done = 0
        self.finished = False
        """Whether the motion's last segment has been walked."""
        self._queued: deque[_Queued] = deque()
        self._motion_ends_s: deque[float] = deque()
        self._clock_s = 0.0
        self._corner: Pair = (0.0, 0.0)

    def __len__(self) -> int:
        return len(self._queued)

    def append(self, segment: Segment) -> None:
        duration_s = segment.plan_ticks / PLAN_TICKS_PER_S
        end_s = (self._queued[-1].end_s if self._queued else self._clock_s) + duration_s
        self._queued.append(_Queued(segment, duration_s, end_s))
        if segment.flags & _LAST:
            self._motion_ends_s.append(end_s)

    def clear(self) -> None:
        self._queued.clear()
        self._motion_ends_s.clear()

    def begin(self, position: Pair) -> None:
        self.done, self.finished, self._corner = 0, False, position

    @property
    def holds_whole_motion(self) -> bool:
        return bool(self._motion_ends_s)

    @property
    def pace(self) -> int:
        return self._queued[0].segment.flags & _PACE

    def time_left_s(self, segments: int) -> float | None:
        """Plan time until that many more segments are done; None if the motion ends by then."""
        end_s = self._queued[min(segments, len(self._queued)) - 1].end_s
        if self._motion_ends_s and self._motion_ends_s[0] <= end_s:
            return None
        return end_s - self._clock_s

    def derivatives(self) -> tuple[Pair, Pair]:
        """The planned speeds and accelerations, by the plan clock."""
        segment, duration_s, end_s = self._queued[0]
        tilt = 1 - 2 * (end_s - self._clock_s) / duration_s
        per_s = 1 / (SUBSTEPS * duration_s)
        per_s2 = 2 * per_s / duration_s
        return (
            (
                (segment.x_travel + segment.x_bend * tilt) * per_s,
                (segment.z_travel + segment.z_bend * tilt) * per_s,
            ),
            (segment.x_bend * per_s2, segment.z_bend * per_s2),
        )

    def walk(self, plan_s: float) -> list[Waypoint]:
        """Move the clock on, but not past the motion's end: each corner met, and where it gets."""
        from_s, until_s = self._clock_s, self._clock_s + plan_s
        waypoints = []
        while self._queued and not self.finished and self._clock_s < until_s:
            segment, duration_s, end_s = self._queued[0]
            complete = end_s <= until_s + 1e-9
            self._clock_s = end_s if complete else until_s
            u = 1 - (end_s - self._clock_s) / duration_s
            position = (
                self._corner[0] + (segment.x_travel - segment.x_bend * (1 - u)) * u / SUBSTEPS,
                self._corner[1] + (segment.z_travel - segment.z_bend * (1 - u)) * u / SUBSTEPS,
            )
            waypoints.append(Waypoint(min((self._clock_s - from_s) / plan_s, 1), position))
            if complete:
                self._retire(position)
        return waypoints

    def _retire(self, corner: Pair) -> None:
        self._corner = corner
        self.done += 1
        if self._queued.popleft().segment.flags & _LAST:
            self._motion_ends_s.popleft()
            self.finished = True
