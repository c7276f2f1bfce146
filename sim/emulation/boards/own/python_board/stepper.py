"""One axis's step and direction pins."""

import math

import numpy as np

from controller.pulses.generation import Steps
from firmware import protocol

_LEAST_GAP_S = (protocol.STEP_HIGH_NS + protocol.STEP_LOW_NS) * 1e-9
_REVERSAL_GAP_S = (
    protocol.STEP_HIGH_NS + protocol.DIRECTION_HOLD_NS + protocol.DIRECTION_SETUP_NS
) * 1e-9
_NO_STEPS = Steps.joined([])


class StepPins:
    """Steps wherever its position, in steps, crosses a half."""

    def __init__(self) -> None:
        self.count = 0
        self.position = 0.0
        self.last_direction = 0
        self.polarity = 1
        """The direction pin's level for plus."""
        self._switch_counts = (-math.inf, math.inf)
        self._last_s = -math.inf
        self._times_s: list[float] = []
        self._levels: list[int] = []

    def renumber(self, count: int) -> None:
        low, high = self._switch_counts
        self._switch_counts = (low + count - self.count, high + count - self.count)
        self.count, self.position = count, count

    def place_switch(self, pulses: tuple[int, int]) -> None:
        """The switch is active from these many net pulses on, downwards and upwards."""
        low, high = pulses if self.polarity > 0 else (-pulses[1], -pulses[0])
        self._switch_counts = (self.count + low, self.count + high)

    @property
    def on_switch(self) -> bool:
        low, high = self._switch_counts
        return not low < self.count < high

    def switch_fraction(self, position: float) -> float:
        """How far along the way to `position` the step onto the switch comes; over 1 if never."""
        low, high = self._switch_counts
        if low + 0.5 <= position < high - 0.5 or self.on_switch:
            return math.inf
        # A hair beyond the half step, so that the step is made.
        mark = high - 0.5 + 1e-6 if position >= high - 0.5 else low + 0.5 - 1e-6
        return min((mark - self.position) / (position - self.position or 1), 1)

    def glide(self, position: float, start_s: float, end_s: float) -> None:
        """Go to `position` at a steady speed."""
        origin, self.position = self.position, position
        count = math.floor(position + 0.5)
        if count == self.count:
            return
        way = 1 if count > self.count else -1
        s_per_step = (end_s - start_s) / (position - origin)
        gap_s = _LEAST_GAP_S if way == self.last_direction else _REVERSAL_GAP_S
        for before in range(self.count, count, way):
            due_s = start_s + (before + way / 2 - origin) * s_per_step
            self._last_s = max(due_s, self._last_s + gap_s)
            self._times_s.append(self._last_s)
            gap_s = _LEAST_GAP_S
        self._levels += [way * self.polarity] * abs(count - self.count)
        self.count, self.last_direction = count, way

    def take_steps(self) -> Steps:
        """The pulses since the last call."""
        if not self._times_s:
            return _NO_STEPS
        steps = Steps(np.array(self._times_s), np.array(self._levels, np.int8))
        self._times_s, self._levels = [], []
        return steps
