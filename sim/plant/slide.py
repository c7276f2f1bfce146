"""A feed axis: a stepper that may lose steps, and a slide behind its backlash."""

from itertools import pairwise

import numpy as np

from controller.arrays import Flags, Floats, run_starts
from mechanics.machine import Axis
from mechanics.physics.feed_axis import available_torque_nm, motor_torque_nm
from mechanics.physics.screw_map import true_mm
from sim.plant.pulse_reading import AxisCommand


class Slide:
    """A motor that is pulled out stands still until its pulses stop or reverse."""

    def __init__(self, axis: Axis, count: int, last_went_plus: bool = False) -> None:
        self.axis = axis
        self.position_mm = float(true_mm(axis, count / axis.steps_per_mm))
        self.position_mm -= axis.backlash_mm * last_went_plus
        self._motor_steps = float(count)
        self._slip_steps = 0.0
        self._lost_steps = 0.0
        self._stalled_direction = 0.0

    @property
    def lost_steps(self) -> int:
        return round(self._lost_steps)

    @property
    def stalled(self) -> bool:
        return bool(self._stalled_direction)

    @property
    def slip_steps(self) -> int:
        """Where the motor is, less where its pulses would have it."""
        return round(self._slip_steps)

    def recovery(self, command: AxisCommand) -> int | None:
        """The sample at which a stalled motor would pull in again."""
        if not self._stalled_direction:
            return None
        freed = np.flatnonzero(command.speed_mm_per_s[1:] * self._stalled_direction <= 0)
        return int(freed[0]) + 1 if freed.size else None

    def positions_mm(self, command: AxisCommand) -> Floats:
        if self._stalled_direction:
            return np.full(len(command.position_steps), self.position_mm)
        motor_mm = (command.position_steps + self._slip_steps) / self.axis.steps_per_mm
        return through_backlash(
            true_mm(self.axis, motor_mm), self.position_mm, self.axis.backlash_mm
        )

    def is_on_switch(self, positions_mm: Floats) -> Flags:
        axis = self.axis
        # A step's worth of grace, for a switch that sits right at the end of travel.
        beyond_mm = axis.switch_overtravel_mm + axis.backlash_mm + 1 / axis.steps_per_mm
        return (positions_mm < axis.min_mm - beyond_mm) | (positions_mm > axis.max_mm + beyond_mm)

    def speeds_mm_per_s(self, command: AxisCommand) -> Floats:
        return command.speed_mm_per_s * (self._stalled_direction == 0)

    def torques_nm(
        self, command: AxisCommand, pace: Floats, thrust_n: Floats, tangential_n: Floats
    ) -> tuple[Floats, Floats]:
        """Demand and capacity, NaN where unknown. `pace` is the motion's clock against time."""
        if not self.axis.has_dynamics or self._stalled_direction:
            unknown = np.full(len(pace), np.nan)
            return unknown, unknown
        speed = command.speed_mm_per_s * pace
        rate = command.acceleration_mm_per_s2 * pace**2
        demand = motor_torque_nm(self.axis, speed, rate, thrust_n, tangential_n)
        return demand, available_torque_nm(self.axis, command.top_speed_mm_per_s * pace)

    def advance(self, command: AxisCommand, ends_motion: bool) -> None:
        """Take on the state at the last sample."""
        self.position_mm = float(self.positions_mm(command)[-1])
        if not self._stalled_direction:
            self._motor_steps = command.position_steps[-1] + self._slip_steps
            return
        slip_steps = round(self._motor_steps - command.position_steps[-1])
        self._lost_steps += abs(slip_steps - self._slip_steps)
        self._slip_steps = slip_steps
        if ends_motion or self.recovery(command) is not None:
            self._stalled_direction = 0.0

    def stall(self, command: AxisCommand) -> None:
        self._stalled_direction = np.sign(
            command.speed_mm_per_s[-1] or command.acceleration_mm_per_s2[-1]
        )


def through_backlash(motor_mm: Floats, slide_mm: float, backlash_mm: float) -> Floats:
    """The slide lies between `backlash_mm` behind the motor and level with it, moving if pushed."""
    if not backlash_mm:
        return motor_mm
    moving = np.flatnonzero(np.diff(motor_mm))
    turns = moving[run_starts(np.diff(motor_mm)[moving] > 0)[1:]] + 1
    positions_mm = np.empty_like(motor_mm)
    for first, last in pairwise([0, *turns.tolist(), len(motor_mm)]):
        leg_mm = motor_mm[first:last]
        positions_mm[first:last] = np.clip(slide_mm, leg_mm - backlash_mm, leg_mm)
        slide_mm = positions_mm[last - 1]
    return positions_mm
