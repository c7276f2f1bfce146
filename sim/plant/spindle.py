"""The spindle: an induction motor behind a VFD, with ramps, slip, stall and a thermal trip."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from controller.arrays import Flags, Floats, running_total
from controller.planning.spindle_speeds import TimedCommand, VfdCommand
from controller.spindle.ramp import SpindleRamp
from mechanics.constants import RAD_PER_S_PER_RPM
from mechanics.machine import Spindle
from mechanics.physics import spindle_drive

_STALL_FRACTION = 0.25
"""Assumed: a drive at its current limit trips once the speed has sagged by this much."""
_LEAST_PACE = 0.02
_PACE_ROUNDS = 3


@dataclass(frozen=True)
class Pacing:
    """How a motion's clock relates to the spindle."""

    clock_s: Floats
    follow_rpm: Floats
    locked: bool
    """A thread keeps step with the spindle; a G95 feed only ever slows for it."""
    commands: Sequence[TimedCommand]

    def over(self, clock_s: Floats) -> "Pacing":
        """The same for a run of its samples."""
        first = int(np.searchsorted(self.clock_s, clock_s[0]))
        due = [command for command in self.commands if clock_s[0] <= command.time_s < clock_s[-1]]
        return Pacing(clock_s, self.follow_rpm[first : first + len(clock_s)], self.locked, due)


@dataclass(frozen=True)
class ObservedSpindle:
    """A spindle that has already turned, under a board that paced the motion by itself."""

    clock_s: Floats
    ramp_rpm: Floats
    angle_rev: Floats
    locked: bool

    def over(self, clock_s: Floats) -> "ObservedSpindle":
        """The same at other instants."""
        ramp_rpm, angle_rev = (
            np.interp(clock_s, self.clock_s, values) for values in (self.ramp_rpm, self.angle_rev)
        )
        return ObservedSpindle(clock_s, ramp_rpm, angle_rev, self.locked)


@dataclass(frozen=True)
class SpindleSamples:
    """The spindle at each sample. Speeds are signed."""

    elapsed_s: Floats
    pace: Floats
    """The rate of the motion's clock."""
    rpm: Floats
    ramp_rpm: Floats
    """The speed with no load."""
    target_rpm: Floats
    angle_rev: Floats
    turns: Floats
    """Revolutions made since the job began, whichever way."""
    cut_load: Floats
    """Cutting torque over the continuous torque; NaN if that is unknown."""
    load: Floats
    """The same with the torque that speeds the spindle up."""
    sag_rpm: Floats
    heat: Floats
    """The VFD's overload count: it trips at 1."""

    @property
    def stalled(self) -> Flags:
        return self.sag_rpm > _STALL_FRACTION * np.maximum(np.abs(self.ramp_rpm), 1)


class SpindlePlant:
    def __init__(self, spindle: Spindle, work_inertia_kg_m2: float) -> None:
        self._spindle = spindle
        inertia_kg_m2 = spindle_drive.loaded_inertia_kg_m2(spindle, work_inertia_kg_m2)
        self._nm_per_rpm_per_s = inertia_kg_m2 * RAD_PER_S_PER_RPM
        rates = spindle_drive.ramp_rpm_per_s(spindle)
        if spindle.has_dynamics:
            # A VFD stretches its ramp sooner than exceed its current limit.
            most = 1 / spindle_drive.quickest_run_up_s(spindle, work_inertia_kg_m2, rpm=1.0)
            rates = (min(rates[0], most), min(rates[1], most))
        self.ramp = SpindleRamp(*rates)
        self.rpm = self.angle_rev = self.turns = 0.0
        self._sag_rpm = self._heat = 0.0

    def command(self, command: VfdCommand) -> None:
        self.ramp = self.ramp.aimed_at(self.target_rpm(command))

    def target_rpm(self, command: VfdCommand) -> float:
        return float(self._targets_rpm([command])[0])

    def idle(self, duration_s: float) -> SpindleSamples:
        clock_s = np.unique(self.ramp.course(duration_s)[0])
        nothing = np.zeros(len(clock_s))
        return self.turn(Pacing(clock_s, nothing, False, ()), nothing)

    def turn(self, pacing: Pacing | ObservedSpindle, torque_nm: Floats) -> SpindleSamples:
        """What the spindle would do under that torque. Its state moves on only by `advance`."""
        if isinstance(pacing, ObservedSpindle):
            return self._bear(pacing, torque_nm)
        clock_s, following = pacing.clock_s, pacing.follow_rpm > 0
        command_s = np.array([time_s for time_s, _ in pacing.commands])
        targets_rpm = self._targets_rpm([command for _, command in pacing.commands])
        elapsed_s, pace = clock_s - clock_s[0], np.ones(len(clock_s))
        # Where the clock follows the spindle, each depends on the other; a few rounds settle it.
        for _ in range(_PACE_ROUNDS if following.any() else 1):
            changes = zip(np.interp(command_s, clock_s, elapsed_s), targets_rpm, strict=True)
            ramp_rpm = np.interp(elapsed_s, *self.ramp.course(elapsed_s[-1], changes))
            droop_rpm, sag_rpm = self._losses_rpm(ramp_rpm, torque_nm, elapsed_s)
            speed_rpm = np.maximum(np.abs(ramp_rpm) - droop_rpm - sag_rpm, 0)
            np.divide(speed_rpm, pacing.follow_rpm, out=pace, where=following)
            pace = np.clip(pace, _LEAST_PACE, np.inf if pacing.locked else 1)
            elapsed_s = running_total(np.diff(clock_s) / pace[1:])

        mean_rpm = np.where(following[1:], speed_rpm[1:], (speed_rpm[:-1] + speed_rpm[1:]) / 2)
        turned = mean_rpm * np.diff(elapsed_s) / 60
        sense = np.sign(ramp_rpm[:-1] + ramp_rpm[1:])
        sent = np.searchsorted(command_s, clock_s, side="right")
        cut_load, load = self._loads(ramp_rpm, torque_nm, elapsed_s)
        return SpindleSamples(
            elapsed_s,
            pace,
            np.sign(ramp_rpm) * speed_rpm,
            ramp_rpm,
            np.append(self.ramp.target_rpm, targets_rpm)[sent],
            running_total(sense * turned, self.angle_rev),
            running_total(turned, self.turns),
            cut_load,
            load,
            sag_rpm,
            self._heats(cut_load, elapsed_s),
        )

    def advance(self, turning: SpindleSamples) -> None:
        """Take on the state at the last sample."""
        self.ramp = replace(
            self.ramp, rpm=float(turning.ramp_rpm[-1]), target_rpm=float(turning.target_rpm[-1])
        )
        self.rpm = float(turning.rpm[-1])
        self.angle_rev, self.turns = float(turning.angle_rev[-1]), float(turning.turns[-1])
        self._sag_rpm, self._heat = float(turning.sag_rpm[-1]), float(turning.heat[-1])

    def _bear(self, seen: ObservedSpindle, torque_nm: Floats) -> SpindleSamples:
        """The angle is as it was seen; the speed is what that torque leaves."""
        elapsed_s, ramp_rpm = seen.clock_s - seen.clock_s[0], seen.ramp_rpm
        droop_rpm, sag_rpm = self._losses_rpm(ramp_rpm, torque_nm, elapsed_s)
        cut_load, load = self._loads(ramp_rpm, torque_nm, elapsed_s)
        return SpindleSamples(
            elapsed_s,
            np.ones(len(elapsed_s)),
            np.sign(ramp_rpm) * np.maximum(np.abs(ramp_rpm) - droop_rpm - sag_rpm, 0),
            ramp_rpm,
            ramp_rpm,
            seen.angle_rev,
            running_total(np.abs(np.diff(seen.angle_rev)), self.turns),
            cut_load,
            load,
            sag_rpm,
            self._heats(cut_load, elapsed_s),
        )

    def _targets_rpm(self, commands: Sequence[VfdCommand]) -> Floats:
        most_hz = self._spindle.vfd.max_hz
        hertz = [command.direction * min(command.frequency_hz, most_hz) for command in commands]
        return spindle_drive.unloaded_rpm(self._spindle, hertz)

    def _losses_rpm(
        self, ramp_rpm: Floats, torque_nm: Floats, elapsed_s: Floats
    ) -> tuple[Floats, Floats]:
        """Slip, and the further sag while the flywheel pays for torque that the motor lacks."""
        if not self._spindle.has_dynamics or not (self._sag_rpm or torque_nm.any()):
            return np.zeros(len(ramp_rpm)), np.zeros(len(ramp_rpm))
        most_nm = spindle_drive.stall_torque_nm(self._spindle, ramp_rpm)
        slowing = (torque_nm - most_nm)[1:] * np.diff(elapsed_s) / self._nm_per_rpm_per_s
        droop_rpm = spindle_drive.droop_rpm(self._spindle, ramp_rpm, np.minimum(torque_nm, most_nm))
        return droop_rpm, _never_below_zero(slowing, self._sag_rpm)

    def _loads(
        self, ramp_rpm: Floats, torque_nm: Floats, elapsed_s: Floats
    ) -> tuple[Floats, Floats]:
        if not self._spindle.has_dynamics:
            return np.full(len(ramp_rpm), np.nan), np.full(len(ramp_rpm), np.nan)
        rated_nm = spindle_drive.rated_torque_nm(self._spindle, ramp_rpm)
        rate = np.append(0, np.diff(np.abs(ramp_rpm)) / np.maximum(np.diff(elapsed_s), 1e-6))
        return torque_nm / rated_nm, np.abs(torque_nm + rate * self._nm_per_rpm_per_s) / rated_nm

    def _heats(self, load: Floats, elapsed_s: Floats) -> Floats:
        if not self._spindle.has_dynamics:
            return np.zeros(len(load))
        vfd = self._spindle.vfd
        allowed_s = max((vfd.overload_ratio**2 - 1) * vfd.overload_s, 1e-3)
        heating = np.minimum(load[1:], vfd.overload_ratio) ** 2 - 1
        return _never_below_zero(heating * np.diff(elapsed_s) / allowed_s, self._heat)


def _never_below_zero(changes: Floats, start: float) -> Floats:
    """A running total that rests at zero instead of going under."""
    total = running_total(changes, start)
    return total - np.minimum(np.minimum.accumulate(total), 0)
