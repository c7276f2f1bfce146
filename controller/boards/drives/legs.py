"""A planned motion as moves of one axis at a time, and how far they have got."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from controller.arrays import Flags
from controller.axes import AXES, AxisName, along, axis_of
from controller.boards.interface import Steering
from controller.planning.motion import Motion
from controller.planning.path import Path
from controller.planning.spindle_speeds import VfdCommand
from controller.pulses.generation import step_count
from mechanics.machine import Machine
from mechanics.physics.screw_map import nominal_mm

_RPM_STEP = 0.01


class Leg(NamedTuple):
    name: AxisName
    steps: int
    """Where it ends."""
    move: int
    """Its index among the motion's blocks."""
    least_rpm: float
    """The lowest that is planned along it."""
    duration_s: float
    """At its programmed speed."""


def needs_both_axes(path: Path, machine: Machine) -> Flags:
    """For each piece. A step aside is no more than the rounding of where it starts."""
    travel = path.end - path.start
    x, z = (np.abs(along(n, travel)) * axis_of(machine, n).steps_per_mm > 1 for n in AXES)
    both: Flags = (x & z) | (path.curvature_per_mm != 0)
    return both


def legs_of(
    motion: Motion, machine: Machine, start: dict[AxisName, int]
) -> tuple[Iterator[Leg], float]:
    """With their whole duration. Each is made when asked for, or a long job would hold us up."""
    path, planner = motion.path, motion.planner
    rpms = [planner.spindle.rpm_at((p - planner.offset).imag) for p in (path.start, path.end)]
    least_rpm = np.minimum(*rpms)
    asked_mm_per_s = planner.blocks.speed_mm_per_s(path.move, least_rpm)
    ends, durations_s = [], []
    for name in AXES:
        axis = axis_of(machine, name)
        ends.append(step_count(nominal_mm(axis, along(name, path.end)), axis))
        mm = np.abs(np.diff(ends[-1], prepend=start[name])) / axis.steps_per_mm
        durations_s.append(mm / np.clip(asked_mm_per_s, 1e-6, _top_mm_per_s(motion, name)))
    legs = (
        Leg(
            AXES[index],
            int(ends[index][piece]),
            int(path.move[piece]),
            float(least_rpm[piece]),
            float(durations_s[index][piece]),
        )
        for piece, index in np.argwhere(np.transpose(durations_s))
    )
    return legs, float(np.sum(durations_s))


def _top_mm_per_s(motion: Motion, name: AxisName) -> float:
    limits = motion.planner.limits
    return min(limits.axes[name].speed_mm_per_s, limits.path_speed_mm_per_s)


class Journey:
    """The `Progress` of a motion. Its times are the plan's, shared out by legs."""

    def __init__(self, motion: Motion, machine: Machine, start: dict[AxisName, int]) -> None:
        self.planned = motion
        self._later_legs, self._total_weight = legs_of(motion, machine, start)
        self.leg = next(self._later_legs, None)
        """The one under way; None when all are made, or have been dropped."""
        self.line = int(motion.trajectory.labels.line[0])
        self.done_s, self.duration_s = 0.0, motion.trajectory.duration_s
        self._machine = machine
        self._x_mm = float(motion.path.start[0].imag)
        self._commanded_rpm = motion.planner.spindle.command_at(self._radius_mm).rpm
        self._leg_start, self._done_weight = dict(start), 0.0

    def speed_mm_per_s(self, leg: Leg, steering: Steering) -> float:
        """A drive keeps one speed for a move, so under G96 that suits the largest diameter."""
        planner, blocks = self.planned.planner, self.planned.planner.blocks
        top_mm_per_s = _top_mm_per_s(self.planned, leg.name)
        feed = float(blocks.feed[leg.move])
        if np.isinf(feed):
            return top_mm_per_s * steering.rapid
        if blocks.per_revolution[leg.move]:
            rpm = leg.least_rpm if steering.rpm is None else abs(steering.rpm)
            feed *= min(rpm, leg.least_rpm) if planner.spindle.follows_radius else rpm
        return min(feed / 60 * steering.feed, top_mm_per_s)

    def follow(self, steps: dict[AxisName, int]) -> None:
        self._x_mm = steps["x"] / self._machine.x.steps_per_mm
        if leg := self.leg:
            self.line = int(self.planned.planner.blocks.line[leg.move])
            start = self._leg_start[leg.name]
            share = min(max((steps[leg.name] - start) / (leg.steps - start), 0), 1)
            weight = self._done_weight + share * leg.duration_s
            self.done_s = self.duration_s * weight / self._total_weight

    def finish(self, leg: Leg) -> bool:
        """Whether that ends a block, and another follows."""
        self.leg, lines = next(self._later_legs, None), self.planned.planner.blocks.line
        self._leg_start[leg.name] = leg.steps
        self._done_weight += leg.duration_s
        return bool(self.leg and lines[self.leg.move] != lines[leg.move])

    def due_command(self) -> VfdCommand | None:
        """G96 goes by where the tool is, since the drives keep no plan's time."""
        if not self.planned.vfd_commands:
            return None
        command = self.planned.planner.spindle.command_at(self._radius_mm)
        if abs(command.rpm - self._commanded_rpm) <= _RPM_STEP * command.rpm:
            return None
        self._commanded_rpm = command.rpm
        return command

    @property
    def _radius_mm(self) -> float:
        return self._x_mm - self.planned.planner.offset.imag
