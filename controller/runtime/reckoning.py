"""Where the slides probably are once the board's count can no longer be trusted."""

from controller.axes import AXES, UNIT, AxisName, MotionLimits, axis_of
from mechanics.machine import Machine

_LONGEST_UNHEARD_S = 0.5
_SLACK_MM = 2.0


class Reckoning:
    """Follows the count through moves, and sees past its jumps, as when a board restarts from 0.

    It is good for choosing a way out of the work, and for nothing finer: steps may have been lost,
    and slides can be wound by hand while the power is off.
    """

    def __init__(self, machine: Machine) -> None:
        self.error: complex | None = None
        """The place less the count's, in mm; None if there is no telling."""
        self.error_at_homing: complex | None = None
        """What `error` was when the count last became trusted."""
        self._per_step = {name: UNIT[name] / axis_of(machine, name).steps_per_mm for name in AXES}
        axes = MotionLimits.of(machine).axes.values()
        self._top_mm_per_s = sum(axis.speed_mm_per_s for axis in axes)
        self._steps: dict[AxisName, int] | None = None
        self._changed_s = 0.0
        self._was_moving = self._was_homed = False

    def follow(self, steps: dict[AxisName, int], moving: bool, homed: bool, now_s: float) -> None:
        if self._steps and steps != self._steps:
            change = sum(self._per_step[n] * (steps[n] - self._steps[n]) for n in AXES)
            reach_mm = self._top_mm_per_s * min(now_s - self._changed_s, _LONGEST_UNHEARD_S)
            is_a_move = (moving or self._was_moving) and abs(change) <= reach_mm + _SLACK_MM
            has_restarted = not any(steps.values())
            if self.error is not None and (has_restarted or not is_a_move):
                self.error -= change
            self._changed_s = now_s
        if homed:
            self.error_at_homing = self.error_at_homing if self._was_homed else self.error
            self.error = 0j
        self._steps, self._was_moving, self._was_homed = steps, moving, homed
