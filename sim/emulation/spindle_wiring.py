"""What sets the spindle's speed: a VFD's serial line, the board's PWM, or a hand."""

import math

from controller.boards.interface import BoardOutputs
from controller.planning.spindle_speeds import STOP, VfdCommand
from mechanics.machine import Machine
from mechanics.machine.spindle_parts import NOMINAL_RPM
from sim.emulation.boards.pins import Activity
from sim.emulation.cables import MemoryPort
from sim.emulation.faults import Faults
from sim.emulation.vfd import EmulatedVfd

OVERLOAD_CODE = 1
"""Assumed: every make of drive numbers its faults in its own way."""


class SpindleWiring:
    def __init__(self, machine: Machine, profile: str | None, port: MemoryPort) -> None:
        self._spindle = spindle = machine.spindle
        has_vfd = profile or (spindle.control == "modbus" and spindle.vfd.profile)
        self.vfd = EmulatedVfd(machine, profile) if has_vfd else None
        self.bridged = True
        """Whether the VFD's enable wire is bypassed, so that it can be tried without the board."""
        self._port = port
        self._rpm_per_hz = spindle.rpm_per_hz
        self._tripped = False
        self._line_faults = (False, False)

    def overload(self) -> None:
        self._trip(OVERLOAD_CODE)

    def command(
        self, now_s: float, pins: Activity, ramp_rpm: float, load: float, faults: Faults
    ) -> VfdCommand:
        """What drives the motor from now on."""
        if faults.vfd_trip:
            self._trip(faults.vfd_trip)
            faults.vfd_trip = 0
        enabled, received = BoardOutputs.SPINDLE_ENABLE in pins.outputs, self._port.device_read()
        if self.vfd is None:
            self._tripped &= enabled
            return self._wired_command(pins, faults) if enabled and not self._tripped else STOP
        # Only a change is passed on, so that the VFD's own attributes can be used as well.
        if (line_faults := (faults.vfd_silent, faults.vfd_corrupt)) != self._line_faults:
            self.vfd.silent, self.vfd.corrupt_replies = self._line_faults = line_faults
        self.vfd.timeout_s = faults.vfd_timeout
        self.vfd.observe(now_s, abs(ramp_rpm) / self._rpm_per_hz, load, enabled or self.bridged)
        self._port.device_write(self.vfd.exchange(now_s, received))
        return self.vfd.command

    def _trip(self, code: int) -> None:
        """A drive with no serial line stays tripped until its enable drops."""
        self._tripped = True
        if self.vfd:
            self.vfd.trip(code)

    def _wired_command(self, pins: Activity, faults: Faults) -> VfdCommand:
        spindle = self._spindle
        top_rpm = spindle.max_rpm if math.isfinite(spindle.max_rpm) else NOMINAL_RPM
        rpm = faults.manual_rpm if spindle.control == "manual" else pins.spindle_duty * top_rpm
        direction = -1 if BoardOutputs.SPINDLE_REVERSE in pins.outputs else 1
        return VfdCommand(direction, rpm / self._rpm_per_hz, rpm)
