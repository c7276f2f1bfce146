"""Rigid tapping: an axis stays on the helix while the spindle slows, reverses and speeds up."""

import math
from dataclasses import dataclass

import numpy as np

from controller.arrays import running_total
from controller.axes import MotionLimits
from controller.planning.labels import Labels, MoveKind
from controller.planning.spindle_speeds import TimedCommand, VfdCommand
from controller.planning.thread_pass import ThreadTooFastError, check_speed
from controller.planning.trajectory import Trajectory
from gcode.program import Thread
from mechanics.machine import Spindle
from mechanics.physics.spindle_drive import ramp_rpm_per_s


@dataclass(frozen=True)
class Tap:
    """Timed for a spindle that keeps to its ramps. The two strokes meet where it stands still."""

    inward: Trajectory
    reversal: TimedCommand
    outward: Trajectory
    start_angle_rev: float

    @property
    def line(self) -> int:
        return int(self.inward.labels.line[0])


def plan_tap(
    thread: Thread,
    start: complex,
    depth: complex,
    running: VfdCommand,
    spindle: Spindle,
    limits: MotionLimits,
) -> Tap:
    """The spindle is told to reverse at `depth`, and the tap runs on until it has stopped."""
    length_mm = abs(depth - start)
    heading, speed = (depth - start) / length_mm, thread.pitch_mm * running.rpm / 60
    check_speed([thread], np.array([heading * speed]), running.rpm, limits)
    most = limits.axes["x" if thread.face else "z"].acceleration_mm_per_s2
    up, down = (
        most if math.isinf(rate) else thread.pitch_mm * rate / 60
        for rate in ramp_rpm_per_s(spindle)
    )
    ramp_mm, overrun_mm = speed**2 / (2 * most), speed**2 / (2 * down)
    if max(up, down) > most:
        raise ThreadTooFastError(
            thread.line,
            f"The spindle reverses so fast that the tap needs {max(up, down):.0f} mm/s^2, and the "
            f"axis has {most:.0f}. Lengthen the VFD's ramps.",
        )
    out_cruise_mm = length_mm + overrun_mm - speed**2 / (2 * up) - ramp_mm
    if min(length_mm - ramp_mm, out_cruise_mm) <= 0:
        raise ThreadTooFastError(
            thread.line, f"At {running.rpm:.0f} rpm the hole is too short to tap. Lower the speed."
        )

    def stroke(origin: complex, way: complex, rates: tuple[float, float], mm: float) -> Trajectory:
        span_s = np.array([speed / rates[0], mm / speed, speed / rates[1]])
        travel_mm = running_total(speed * span_s * [0.5, 1, 0.5])
        kinds = np.full(3, MoveKind.THREAD, np.int8)
        return Trajectory(
            running_total(span_s),
            origin + way * travel_mm,
            way * np.array([rates[0], 0, -rates[1]]),
            Labels(np.full(3, thread.line), kinds, np.zeros(3)),
        )

    inward = stroke(start, heading, (most, down), length_mm - ramp_mm)
    outward = stroke(inward.position[-1], -heading, (up, most), out_cruise_mm)
    outward.position[-1] = start
    reversal = TimedCommand(inward.time_s[2], running._replace(direction=-running.direction))
    inward, outward = inward.for_screws(limits.mapped), outward.for_screws(limits.mapped)
    return Tap(inward, reversal, outward, -speed / most / 2 * running.rpm / 60 % 1)
