"""From the program's spindle words to commands for the VFD."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from controller.arrays import Floats, run_starts
from controller.planning.trajectory import Trajectory
from gcode.program import SpindleChange
from mechanics.machine import Spindle
from mechanics.physics.spindle_drive import frequency_hz

STANDSTILL_RPM = 1.0
ASSUMED_SURFACE_CAP_RPM = 3000.0
"""Where neither the machine file nor D caps G96, which at X0 would ask for any speed."""
_UPDATE_S = 0.1
"""How often G96 may send a new frequency; a Modbus exchange at 9600 baud takes a quarter of it."""
_UPDATE_FRACTION = 0.005
_MOST_UPDATES = 100_000


class VfdCommand(NamedTuple):
    direction: int
    """+1 to run forward, -1 in reverse, 0 to stop."""
    frequency_hz: float
    rpm: float
    """The spindle speed that the frequency stands for."""


STOP = VfdCommand(0, 0.0, 0.0)


class TimedCommand(NamedTuple):
    time_s: float
    command: VfdCommand


@dataclass(frozen=True)
class SpindleSetting:
    """The program's spindle state on this machine."""

    spindle: Spindle
    asked: SpindleChange

    @property
    def follows_radius(self) -> bool:
        return self.asked.direction != 0 and self.asked.surface_m_per_min is not None

    @property
    def top_rpm(self) -> float:
        if self.asked.surface_m_per_min is None:
            return self.spindle.max_rpm
        cap_rpm = min(self.asked.max_rpm or np.inf, self.spindle.max_rpm)
        return cap_rpm if np.isfinite(cap_rpm) else ASSUMED_SURFACE_CAP_RPM

    @property
    def capped_radius_mm(self) -> float:
        """Under G96, the radius inside which the speed stays at its cap."""
        return (self.asked.surface_m_per_min or 0) * 1000 / (2 * np.pi * self.top_rpm)

    def rpm_at(self, radius_mm: Floats) -> Floats:
        """The speed commanded with the tool at each radius, within the spindle's range."""
        if self.asked.surface_m_per_min is None:
            wanted = np.full(len(radius_mm), self.asked.rpm)
        else:
            wanted = self.top_rpm * self.capped_radius_mm / np.maximum(np.abs(radius_mm), 1e-9)
        in_range = np.minimum(np.maximum(wanted, self.spindle.min_rpm), self.top_rpm)
        return np.where((wanted > 0) & (self.asked.direction != 0), in_range, 0.0)

    def command_at(self, radius_mm: float) -> VfdCommand:
        return self._commands(self.rpm_at(np.array([radius_mm])))[0]

    def commands_along(self, trajectory: Trajectory, axis_x_mm: float) -> list[TimedCommand]:
        """What keeps the surface speed during a motion; `axis_x_mm` is the machine X of work X0."""
        if not self.follows_radius:
            return []
        period_s = max(_UPDATE_S, trajectory.duration_s / _MOST_UPDATES)
        time_s = np.arange(0, trajectory.duration_s, period_s)
        # Aim at the middle of the time for which each command stands.
        aim_s = np.minimum(time_s + period_s / 2, trajectory.duration_s)
        rpm = self.rpm_at(trajectory.position_at(aim_s).imag - axis_x_mm)
        changes = run_starts(np.floor(np.log(np.maximum(rpm, 1e-9)) / _UPDATE_FRACTION))
        return list(map(TimedCommand, time_s[changes].tolist(), self._commands(rpm[changes])))

    def _commands(self, rpm: Floats) -> list[VfdCommand]:
        return [
            VfdCommand(self.asked.direction, hertz, speed) if speed else STOP
            for hertz, speed in zip(
                frequency_hz(self.spindle, rpm).tolist(), rpm.tolist(), strict=True
            )
        ]


def overridden_rpm(spindle: Spindle, rpm: ArrayLike, override: float, top_rpm: float) -> Floats:
    """What the operator's override makes of a programmed speed."""
    wanted = np.asarray(rpm) * override
    return np.where(wanted > 0, np.minimum(np.maximum(wanted, spindle.min_rpm), top_rpm), 0.0)


def overridden(
    spindle: Spindle, command: VfdCommand, override: float, top_rpm: float
) -> VfdCommand:
    if override == 1 or not command.direction:
        return command
    rpm = float(overridden_rpm(spindle, command.rpm, override, top_rpm))
    return VfdCommand(command.direction, float(frequency_hz(spindle, rpm)), rpm)
