"""How an unloaded spindle follows its VFD: straight ramps from one speed to the next."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from controller.arrays import Floats

_INSTANT_RPM_PER_S = 1e12


@dataclass(frozen=True)
class SpindleRamp:
    """Speeds are signed: negative in reverse."""

    up_rpm_per_s: float
    down_rpm_per_s: float
    rpm: float = 0.0
    target_rpm: float = 0.0

    def aimed_at(self, target_rpm: float) -> "SpindleRamp":
        return replace(self, target_rpm=target_rpm)

    @property
    def settling_s(self) -> float:
        return self._corners(self.rpm, self.target_rpm, math.inf)[-1][0]

    def course(
        self, duration_s: float, changes: Iterable[tuple[float, float]] = ()
    ) -> tuple[Floats, Floats]:
        """Times and speeds, straight between, as the target `changes` at given times."""
        corners = [(0.0, self.rpm)]
        target_rpm = self.target_rpm
        for until_s, next_target_rpm in (*changes, (duration_s, target_rpm)):
            since_s, rpm = corners[-1]
            ramp = self._corners(rpm, target_rpm, max(until_s - since_s, 0))
            corners += [(since_s + after_s, speed) for after_s, speed in ramp]
            corners.append((max(until_s, corners[-1][0]), corners[-1][1]))
            target_rpm = next_target_rpm
        time_s, speeds = np.array(corners).T
        return time_s, speeds

    def after(self, duration_s: float) -> tuple["SpindleRamp", float]:
        """The state that much later, and the revolutions made meanwhile."""
        time_s, rpm = self.course(duration_s)
        return replace(self, rpm=float(rpm[-1])), float(np.trapezoid(rpm, time_s)) / 60

    def _corners(self, rpm: float, target_rpm: float, limit_s: float) -> list[tuple[float, float]]:
        """Where each leg of the ramp ends, or stands at `limit_s`. A reversal has two legs."""
        corners: list[tuple[float, float]] = []
        elapsed_s = 0.0
        for goal_rpm in (0.0, target_rpm) if rpm * target_rpm < 0 else (target_rpm,):
            rate = self.up_rpm_per_s if abs(goal_rpm) > abs(rpm) else self.down_rpm_per_s
            rate = min(rate, _INSTANT_RPM_PER_S)
            needed_s = abs(goal_rpm - rpm) / rate
            if elapsed_s + needed_s > limit_s:
                change_rpm = math.copysign(rate * (limit_s - elapsed_s), goal_rpm - rpm)
                return [*corners, (limit_s, rpm + change_rpm)]
            elapsed_s, rpm = elapsed_s + needed_s, goal_rpm
            corners.append((elapsed_s, rpm))
        return corners


def wait_for_angle_s(angle_rev: float, rpm: float, past_index_rev: float) -> float:
    """How long until a steady spindle is that far past its index, in its sense of rotation."""
    return (past_index_rev - math.copysign(1, rpm) * angle_rev) % 1 * 60 / abs(rpm)
