"""The planner's queue, and the steps that run it.

Speed changes at constant acceleration, so a slice is a few pieces, each solved in closed form.
"""

import math
from collections import deque
from dataclasses import dataclass
from typing import Literal

import numpy as np

from controller.arrays import Floats
from sim.emulation.boards.grbl import settings as numbers
from sim.emulation.boards.grbl.settings import Settings, by_axis

Pace = Literal["rapid", "feed", "fixed"]
"""Which override applies."""
Pulse = tuple[float, int, int]
"""Time, axis, and +1 or -1."""

_TINY = 1e-9


@dataclass
class _Block:
    steps: list[int]
    """Signed."""
    length_mm: float
    heading: Floats
    pace: Pace
    asked_mm_per_s: float
    top_mm_per_s: float
    mm_per_s2: float
    corner_mm_per_s: float
    """At its start."""
    line: int
    done_mm: float = 0.0


class GrblMotion:
    def __init__(self, settings: Settings, position: list[int]) -> None:
        self.position = position
        """In steps."""
        self.blocks: deque[_Block] = deque()
        self.speed_mm_per_s = 0.0
        self.braking = False
        self.percents: dict[Pace, int] = {"feed": 100, "rapid": 100, "fixed": 100}
        self._settings = settings
        self._planned = np.array(position)

    @property
    def position_mm(self) -> Floats:
        return np.array(self.position, np.float64) / by_axis(self._settings, numbers.STEPS_PER_MM)

    def add(self, end_mm: Floats, pace: Pace, mm_per_s: float = math.inf, line: int = 0) -> None:
        """A move that rounds to no step is dropped."""
        per_mm = by_axis(self._settings, numbers.STEPS_PER_MM)
        start = self._planned if self.blocks else np.array(self.position)
        self._planned = np.rint(end_mm * per_mm).astype(int)
        steps = self._planned - start
        if not (length_mm := math.hypot(*steps / per_mm)):
            return
        heading = steps / per_mm / length_mm
        top = self._most_along(heading, numbers.MAX_RATE) / 60
        rate = self._most_along(heading, numbers.ACCELERATION)
        corner = self._corner_speed(self.blocks[-1].heading, heading) if self.blocks else 0.0
        asked = top if pace == "rapid" else max(mm_per_s, 1 / 60)
        self.blocks.append(
            _Block(steps.tolist(), length_mm, heading, pace, asked, top, rate, corner, line)
        )

    def abandon(self) -> None:
        """Stop dead, and forget the queue."""
        self.blocks.clear()
        self.speed_mm_per_s, self.braking = 0.0, False

    def advance(self, now_s: float, until_s: float) -> list[Pulse]:
        pulses: list[Pulse] = []
        while self.blocks and until_s - now_s > _TINY:
            block, speed = self.blocks[0], self.speed_mm_per_s
            if self.braking and not speed:
                break
            piece_mm, end_speed = self._next_piece(block)
            duration_s = 2 * piece_mm / (speed + end_speed)
            rate = (end_speed - speed) / duration_s
            if duration_s > until_s - now_s:
                duration_s = until_s - now_s
                end_speed = speed + rate * duration_s
                piece_mm = (speed + end_speed) / 2 * duration_s
            pulses += self._travel(block, piece_mm, now_s, rate)
            now_s, self.speed_mm_per_s = now_s + duration_s, end_speed
            if block.length_mm - block.done_mm < _TINY:
                self.blocks.popleft()
        if not self.blocks:
            self.speed_mm_per_s = 0.0
        return pulses

    def _next_piece(self, block: _Block) -> tuple[float, float]:
        """How far the acceleration stays the same, and the speed there."""
        speed, twice_rate = self.speed_mm_per_s, 2 * block.mm_per_s2
        left_mm, leaving = block.length_mm - block.done_mm, self._leaving_speed()
        goal = 0.0 if self.braking else self._cruise(block)
        spare_mm = left_mm - (speed**2 - leaving**2) / twice_rate
        to_goal_mm = abs(goal**2 - speed**2) / twice_rate
        if speed > goal and (to_goal_mm > _TINY or not goal):
            piece_mm = min(to_goal_mm, left_mm)
            slowed = math.sqrt(max(speed**2 - twice_rate * piece_mm, 0))
            return piece_mm, goal if piece_mm == to_goal_mm else slowed
        if spare_mm <= 2 * _TINY and speed:
            return left_mm, leaving
        if to_goal_mm > _TINY:
            piece_mm = min(to_goal_mm, spare_mm / 2, left_mm)
            return piece_mm, math.sqrt(speed**2 + twice_rate * piece_mm)
        return min(spare_mm, left_mm), goal

    def _leaving_speed(self) -> float:
        """The most from which every later corner, and the queue's end, can still be made."""
        most, reach = math.inf, 0.0
        blocks = iter(self.blocks)
        before = next(blocks)
        for block in blocks:
            corner = min(block.corner_mm_per_s, self._cruise(before), self._cruise(block))
            most = min(most, corner**2 + reach)
            reach += 2 * block.mm_per_s2 * block.length_mm
            if reach >= most:
                break
            before = block
        return math.sqrt(min(most, reach))

    def _cruise(self, block: _Block) -> float:
        return min(block.asked_mm_per_s * self.percents[block.pace] / 100, block.top_mm_per_s)

    def _travel(self, block: _Block, piece_mm: float, start_s: float, rate: float) -> list[Pulse]:
        """An axis steps as the path passes half way to its next position."""
        pulses, from_mm, speed = [], block.done_mm, self.speed_mm_per_s
        block.done_mm += piece_mm
        for axis, steps in enumerate(block.steps):
            per_mm, sign = abs(steps) / block.length_mm, 1 if steps > 0 else -1
            for step in range(int(from_mm * per_mm + 0.5), int(block.done_mm * per_mm + 0.5)):
                ahead_mm = max((step + 0.5) / per_mm - from_mm, _TINY**2)
                there = math.sqrt(max(speed**2 + 2 * rate * ahead_mm, _TINY**2))
                pulses.append((start_s + 2 * ahead_mm / (speed + there), axis, sign))
                self.position[axis] += sign
        return pulses

    def _most_along(self, heading: Floats, first_setting: int) -> float:
        limits = (self._settings[first_setting + axis] for axis in range(len(heading)))
        shares = zip(limits, heading.tolist(), strict=True)
        return float(min(limit / abs(share) for limit, share in shares if share))

    def _corner_speed(self, before: Floats, after: Floats) -> float:
        """That of a circle in the corner, which misses it by the junction deviation."""
        turn = after - before
        half_turn_sine = math.hypot(*turn) / 2
        if half_turn_sine < 1e-3:
            return math.inf
        cosine = math.sqrt(max(1 - half_turn_sine**2, 0))
        radius_mm = self._settings[numbers.JUNCTION_MM] * cosine / (1 - cosine)
        rate = self._most_along(turn / (2 * half_turn_sine), numbers.ACCELERATION)
        return math.sqrt(rate * radius_mm)
