"""The part of a drive that every make has: ramps, a count, limit inputs and a fault."""

import math

import numpy as np

from controller.pulses.generation import Steps


class DriveMotor:
    """Speeds and rates are in steps. It steps as its ramp crosses each half step."""

    def __init__(self) -> None:
        self.count = 0
        self.enabled = True
        self.faulted = self.met_limit = False
        self.limit_rate = math.inf
        self._limits = (-math.inf, math.inf)
        self._target = 0
        self._top = self._rate_up = self._rate_down = self._speed = 0.0
        self._now_s = self._next_s = 0.0

    @property
    def moving(self) -> bool:
        return self.count != self._target

    def on_limit(self, side: int) -> bool:
        return self.count >= self._limits[1] if side > 0 else self.count <= self._limits[0]

    def sense(self, switch_steps: tuple[int, int], forced: bool) -> None:
        low, high = (self.count + steps for steps in switch_steps)
        self._limits = (math.inf, -math.inf) if forced else (low, high)

    def move(self, target: int, speed: float, rate_up: float, rate_down: float) -> None:
        if self.moving or not self.enabled or target == self.count:
            return
        if self.on_limit(target - self.count):
            self.met_limit = True
            return
        self._target, self._top, self._rate_up, self._rate_down = target, speed, rate_up, rate_down
        self._speed = min(speed, math.sqrt(min(rate_up, rate_down)))
        self._next_s = self._now_s + 0.5 / self._speed + self._speed / (2 * rate_up)

    def stop(self, rate: float) -> None:
        left = self._target - self.count
        if (braking := math.ceil(self._speed**2 / (2 * rate) - 0.5)) < abs(left):
            self._target, self._rate_down = self.count + braking * (1 if left > 0 else -1), rate

    def trip(self) -> None:
        self.faulted, self.enabled, self._target = True, False, self.count

    def run(self, until_s: float) -> Steps:
        times_s, side = [], 1 if self._target > self.count else -1
        while self.moving and self._next_s < until_s:
            times_s.append(self._next_s)
            self.count += side
            if left := abs(self._target - self.count):
                braked = math.sqrt(2 * self._rate_down * (left - 0.5))
                speed = min(self._top, math.sqrt(self._speed**2 + 2 * self._rate_up), braked)
                self._next_s += 2 / (self._speed + speed)
                self._speed = speed
            if self.on_limit(side):
                self.met_limit = True
                self.stop(self.limit_rate)
        self._now_s = until_s
        return Steps(np.array(times_s), np.full(len(times_s), side, np.int8))
