"""Between hertz and the numbers in a drive's registers."""

import math

from controller.spindle.vfd.profile import SpeedReadout, VfdProfile
from mechanics.errors import MechanicsError
from mechanics.machine import Spindle


class Scales:
    """A profile's units on one machine. Raises MechanicsError if that lacks a figure."""

    def __init__(self, profile: VfdProfile, spindle: Spindle) -> None:
        self._setpoint = profile.speed
        self._motor_rpm_per_hz = spindle.rpm_per_hz * spindle.ratio
        self.max_hz = spindle.vfd.max_hz
        speeds = filter(None, (profile.read.frequency, profile.read.top_speed))
        if any(readout.unit_rpm for readout in speeds) and not spindle.motor:
            raise MechanicsError(f"spindle.motor: is required, as the {profile.model} reports rpm")
        if profile.speed.full_scale and math.isinf(self.max_hz):
            raise MechanicsError(
                f"spindle.vfd.max_frequency: is required, as the {profile.model} takes its speed "
                "as a share of its highest frequency"
            )

    def readout_unit_hz(self, readout: SpeedReadout) -> float:
        return readout.unit_hz or (readout.unit_rpm or 0) / self._motor_rpm_per_hz

    def setpoint_unit_hz(self, top_hz: float) -> float:
        """`top_hz` is the frequency that the drive takes as full scale."""
        return self._setpoint.unit_hz or top_hz / (self._setpoint.full_scale or 1)
