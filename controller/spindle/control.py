"""The spindle of a running lathe: its enable wire, its speed, and whether it obeys."""

from collections.abc import Generator

from controller import alarms
from controller.alarms import Alarm
from controller.links.ports import Clock
from controller.planning.spindle_speeds import STANDSTILL_RPM, STOP, VfdCommand, overridden
from controller.spindle.driver import SpindleDriver
from controller.spindle.ramp import SpindleRamp
from controller.spindle.recheck import has_stopped
from mechanics.machine import Spindle
from mechanics.physics.spindle_drive import ramp_rpm_per_s, unloaded_rpm

_ENABLE_LEAD_S = 0.06
"""For the relay to close and the drive to see it, before the drive is told to run."""
_STALL_FRACTION = 0.6
_STALL_S = 0.1
_LEAST_WATCHED_RPM = 20.0
_LONGEST_RUN_DOWN_S = 30.0
_STOPPED_MEANWHILE = alarms.HOST_SILENT.because(
    "the VFD stopped meanwhile; set its comms-loss time above host.max_pause"
)


class SpindleControl:
    """With no `driver`, the board's PWM output or the operator sets the speed."""

    def __init__(
        self, spindle: Spindle, driver: SpindleDriver | None, clock: Clock, ceiling_rpm: float
    ) -> None:
        self.driver = driver
        self.programmed = self.wanted = STOP
        """Before and after the override."""
        self.enabled = self.reversed = False
        """What the board's outputs should be."""
        self.measured_rpm: float | None = None
        self._spindle, self._clock = spindle, clock
        self._top_rpm = self._ceiling_rpm = min(ceiling_rpm, spindle.max_rpm)
        self._told = STOP
        self._ramp = SpindleRamp(*ramp_rpm_per_s(spindle))
        self._polled_s = self._unpowered_s = self._running_s = self._sound_s = clock.now_s()
        self._reached_rpm = 0.0
        self._recheck: Generator[None, None, bool] | None = None

    @property
    def by_hand(self) -> bool:
        return self.driver is None and self._spindle.control != "pwm"

    @property
    def rpm(self) -> float:
        """Measured if it can be, or else as the drive's ramps should have it."""
        return self._ramp.rpm if self.measured_rpm is None else self.measured_rpm

    @property
    def duty(self) -> float:
        return self._told.rpm / self._spindle.max_rpm if self._spindle.control == "pwm" else 0.0

    @property
    def is_in_doubt(self) -> bool:
        return self._recheck is not None

    def doubt(self) -> None:
        """The host has paused, so a turning spindle is in doubt until it has been seen afresh."""
        if self._told.direction:
            self._recheck = has_stopped(self.driver, self._clock, lambda: self._told.frequency_hz)

    def is_steady(self, powered: bool) -> bool:
        """Whether the drive has been told all that is wanted, and is powered only if running."""
        confirmed = self.driver is None or not powered or self.driver.settled
        return self._told == self.wanted and confirmed and powered == bool(self.wanted.direction)

    def command(self, command: VfdCommand, top_rpm: float | None = None) -> None:
        self.programmed = command
        if top_rpm is not None:
            self._top_rpm = min(top_rpm, self._ceiling_rpm)

    def halt(self) -> None:
        """Stop, and drop the enable without waiting for the spindle to run down."""
        self.programmed = self.wanted = STOP
        self.enabled = False
        self._tell(STOP)

    def poll(self, override: float, encoder_rpm: float | None, powered: bool) -> Alarm | None:
        """`powered`: the board says that its enable output is on."""
        now_s = self._clock.now_s()
        override = 1.0 if self.by_hand else override
        self.wanted = overridden(self._spindle, self.programmed, override, self._top_rpm)
        if self.wanted.direction:
            self.enabled, self._running_s = True, now_s
        elif self._has_run_down(now_s):
            self.enabled = False
        if not powered:
            self._unpowered_s = now_s
        self._tell(self.wanted if now_s - self._unpowered_s >= _ENABLE_LEAD_S else STOP)
        self._ramp, _ = self._ramp.after(now_s - self._polled_s)
        self._polled_s = now_s
        if self.driver:
            self.driver.poll()
        self.measured_rpm = self._drive_rpm() if encoder_rpm is None else encoder_rpm
        if self.driver and self.enabled and (problem := self.driver.problem):
            return alarms.VFD_FAILED.because(problem.rstrip("."))
        stall = self._stall(now_s)
        if self._finds_stopped():
            return _STOPPED_MEANWHILE
        # A drive that has stopped itself is no stall, and it takes a moment to tell them apart.
        return None if self.driver and self.is_in_doubt else stall

    def _finds_stopped(self) -> bool:
        try:
            if self._recheck:
                next(self._recheck)
        except StopIteration as verdict:
            self._recheck = None
            return bool(verdict.value)
        return False

    def _tell(self, command: VfdCommand) -> None:
        if command != self._told and self.driver:
            self.driver.command(command)
        if command.direction != self._told.direction:
            self._recheck = None
        self._told = command
        self._ramp = self._ramp.aimed_at(command.direction * command.rpm)
        if command.direction:
            self.reversed = command.direction < 0
        elif self.wanted.direction:
            self.reversed = self.wanted.direction < 0

    def _has_run_down(self, now_s: float) -> bool:
        """A VFD brakes along its ramp only while it is enabled."""
        if self.driver is None or now_s - self._running_s > _LONGEST_RUN_DOWN_S:
            return True
        return self.driver.settled and abs(self.rpm) <= STANDSTILL_RPM

    def _drive_rpm(self) -> float | None:
        reading = self.driver.reading if self.driver else None
        if reading is None or reading.frequency_hz is None:
            return None
        rpm = float(unloaded_rpm(self._spindle, reading.frequency_hz))
        return -rpm if (self._ramp.rpm or self._ramp.target_rpm) < 0 else rpm

    def _stall(self, now_s: float) -> Alarm | None:
        """It has stalled if it falls far below a speed that it had reached and should keep."""
        if self.measured_rpm is None:
            return None
        speed_rpm = self.measured_rpm * self._told.direction
        # Until a drive has taken the start, its reading may be of the last run's end.
        if self._reached_rpm or self.driver is None or self.driver.settled:
            self._reached_rpm = min(max(self._reached_rpm, speed_rpm), self._told.rpm)
        if self._ramp.rpm * self._told.direction <= 0:
            self._reached_rpm = 0.0
        expected_rpm = self._reached_rpm
        if expected_rpm < _LEAST_WATCHED_RPM or speed_rpm > _STALL_FRACTION * expected_rpm:
            self._sound_s = now_s
        if now_s - self._sound_s < _STALL_S:
            return None
        return alarms.SPINDLE_STALLED.because(f"{speed_rpm:.0f} rpm of {expected_rpm:.0f}")
