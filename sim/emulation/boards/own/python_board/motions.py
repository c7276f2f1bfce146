"""The three ways in which the board moves: by the timer, by the spindle, and in escape."""

import math

from firmware import protocol
from firmware.protocol import FULL_RATE, PLAN_TICKS_PER_S, Alarm, Arm, Axes, Control, ControlFlags
from sim.emulation.boards.own.python_board.encoder import Encoder
from sim.emulation.boards.own.python_board.segment_queue import Pair, SegmentQueue, Waypoint

_LEAST_BUDGET = 0.25
"""The share of its acceleration that an axis may add for a change of rate, whatever the plan."""
_THREAD_RATES = (protocol.THREAD_SLOWEST_PERCENT / 100, protocol.THREAD_FASTEST_PERCENT / 100)
_HOLD, _BARRIER = int(ControlFlags.HOLD), int(ControlFlags.BARRIER)


class TimedMotion:
    """The plan clock runs at a rate against the timer.

    An axis planned at speed v and acceleration a then accelerates by rate^2 a + rate' v, which
    bounds rate'. With t of plan time left before a place to rest, rate^2 <= t A / v brings it to
    rest exactly there and within its limit A, however the plan speeds up or slows meanwhile.
    """

    def __init__(self, queue: SegmentQueue, limits: Pair, arm: Arm | None = None) -> None:
        """`arm` is that of the pass from which it goes on."""
        self.rate, self.arm = 0.0, arm
        self._queue = queue
        self._limits = limits
        self._retracted_at = queue.done + (arm.retract_segments if arm else 0)

    @property
    def is_in_groove(self) -> bool:
        return self.arm is not None and self._queue.done < self._retracted_at

    def speeds(self) -> Pair:
        (x, z), _ = self._queue.derivatives() if self._queue else ((0.0, 0.0), None)
        return x * self.rate, z * self.rate

    def advance(self, duration_s: float, control: Control, stopping: bool) -> list[Waypoint]:
        queue, before = self._queue, self.rate
        if not queue:
            self.rate = 0.0
            return []
        ahead = _segments_to_barrier(control, queue.done) if control.flags & _BARRIER else None
        rates = (control.rapid_rate, control.feed_rate, control.per_revolution_rate)
        halting = stopping or control.flags & _HOLD or ahead == 0
        target = 0.0 if halting else min(rates[queue.pace] / FULL_RATE, 1)
        if before == target == 0:
            return []

        speeds, accelerations = queue.derivatives()
        rate, plan_s = self._towards(target, duration_s, speeds, accelerations)
        braking_s = max(abs(speeds[0]) / self._limits[0], abs(speeds[1]) / self._limits[1])
        for segments, is_barrier in ((ahead, True), (len(queue), False)):
            if not segments or (left_s := queue.time_left_s(segments)) is None:
                continue
            most = _arrival_speed(left_s, before, braking_s, duration_s)
            if most >= rate and plan_s < left_s:
                continue
            if is_barrier and (before - most) * braking_s > 2 * duration_s:
                # It was set too late to be met.
                rate, plan_s = self._towards(0, duration_s, speeds, accelerations)
            elif most:
                rate, plan_s = most, (before + most) * duration_s / 2
            else:
                rate, plan_s = 0.0, left_s
        self.rate = rate
        return queue.walk(plan_s)

    def _towards(
        self, target: float, duration_s: float, speeds: Pair, accelerations: Pair
    ) -> tuple[float, float]:
        """The rate after `duration_s`, and the plan time that passes meanwhile."""
        rate = self.rate
        change = target - rate
        if not change:
            return rate, rate * duration_s
        needed_s = 0.0
        for speed, acceleration, limit in zip(speeds, accelerations, self._limits, strict=True):
            spent = rate**2 * acceleration * math.copysign(1, speed * change)
            budget = max(limit - spent, _LEAST_BUDGET * limit)
            needed_s = max(needed_s, abs(change * speed) / budget)
        if needed_s <= duration_s:
            return target, target * duration_s - change * needed_s / 2
        change *= duration_s / needed_s
        return rate + change, (rate + change / 2) * duration_s


def _segments_to_barrier(control: Control, done: int) -> int:
    ahead = (control.barrier - done) % 256
    return ahead if ahead < 128 else 0


def _arrival_speed(left: float, speed: float, braking: float, duration_s: float) -> float:
    """The speed to reach in `duration_s` so that what is then left equals braking * speed^2."""
    spare = max(left - speed * duration_s / 2, 0)
    return 2 * spare / (duration_s / 2 + math.sqrt(duration_s**2 / 4 + 4 * braking * spare))


class ThreadMotion:
    """The plan clock runs with the spindle's angle."""

    def __init__(
        self, queue: SegmentQueue, encoder: Encoder, arm: Arm, counts_per_rev: int
    ) -> None:
        self.arm = arm
        self.is_in_groove = False
        self._queue = queue
        self._encoder = encoder
        self._counts_per_rev = counts_per_rev
        self._sense = math.copysign(1, encoder.counts_per_s)
        self._s_per_count = arm.plan_ticks_per_count / PLAN_TICKS_PER_S
        self._rate = 0.0
        self.arm_afresh()

    def arm_afresh(self) -> None:
        """It will start at a later revolution."""
        self._armed_at_count = self._encoder.count
        self._armed_at_indexes = self._encoder.indexes
        self._followed_count: float | None = None

    def failure(self) -> Alarm:
        encoder, per_rev = self._encoder, self._counts_per_rev
        rate = encoder.counts_per_s * self._sense * self._s_per_count
        unindexed = min(encoder.since_index, abs(encoder.count - self._armed_at_count))
        if not _THREAD_RATES[0] <= rate <= _THREAD_RATES[1] or unindexed > 2 * per_rev:
            return Alarm.ENCODER_LOST
        self._rate = rate
        # A revolution that began before arming may have been spoilt by a fault since mended.
        binding = encoder.indexes > self._armed_at_indexes + (self._followed_count is None)
        if binding and not encoder.has_turned(per_rev):
            return Alarm.ENCODER_MISCOUNT
        return Alarm.NONE

    def speeds(self) -> Pair:
        """Those of the axes when the encoder was last believed."""
        (x, z), _ = self._queue.derivatives()
        return x * self._rate, z * self._rate

    def advance(self) -> list[Waypoint]:
        encoder, per_rev = self._encoder, self._counts_per_rev
        count = encoder.count * self._sense
        if self._followed_count is None:
            if not encoder.has_turned(per_rev) or encoder.since_index > per_rev:
                return []
            self._followed_count = count + (self.arm.start_counts - encoder.since_index) % per_rev
        plan_s = (count - self._followed_count) * self._s_per_count
        if plan_s <= 0:
            return []
        self.is_in_groove, self._followed_count = True, count
        return self._queue.walk(plan_s)


class EscapeMotion:
    """One axis goes to a place while the other ramps down."""

    def __init__(self, arm: Arm, position: Pair, speeds: Pair, limits: Pair) -> None:
        self._axes = [
            _EscapingAxis(
                position[index],
                speeds[index],
                limits[index],
                arm.escape_steps if arm.escape_axis == axis else None,
                arm.escape_steps_per_s,
            )
            for index, axis in enumerate(Axes)
        ]

    @property
    def finished(self) -> bool:
        return all(axis.finished for axis in self._axes)

    def advance(self, duration_s: float) -> list[Waypoint]:
        x, z = (axis.advance(duration_s) for axis in self._axes)
        return [Waypoint(1, (x, z))]


class _EscapingAxis:
    def __init__(
        self, position: float, speed: float, limit: float, goal: int | None, top_speed: float
    ) -> None:
        self._position, self._speed, self._limit = position, speed, limit
        self._goal, self._top_speed = goal, top_speed

    @property
    def finished(self) -> bool:
        return not self._speed and self._goal in (None, self._position)

    def advance(self, duration_s: float) -> float:
        most_change, wanted = self._limit * duration_s, 0.0
        if self._goal is not None:
            left = self._goal - self._position
            way = math.copysign(1, left)
            arrival = _arrival_speed(abs(left), way * self._speed, 0.5 / self._limit, duration_s)
            if not arrival and abs(self._speed) <= 1.001 * most_change:
                self._position, self._speed = self._goal, 0.0
                return self._position
            wanted = way * min(arrival, self._top_speed)
        speed = min(max(wanted, self._speed - most_change), self._speed + most_change)
        self._position += (self._speed + speed) * duration_s / 2
        self._speed = speed
        return self._position
