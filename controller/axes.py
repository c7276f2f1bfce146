"""The two axes as components of one complex number, z + ix, and their limits."""

from dataclasses import dataclass, replace
from typing import Literal, overload

import numpy as np

from controller.arrays import Floats, Points
from gcode.program import Point
from mechanics.machine import Axis, Machine
from mechanics.physics.feed_axis import AxisLimits, axis_limits
from mechanics.physics.screw_map import steepest_stretch

AxisName = Literal["x", "z"]
AXES: tuple[AxisName, ...] = ("x", "z")
UNIT: dict[AxisName, complex] = {"x": 1j, "z": 1}


@overload
def along(name: AxisName, points: complex) -> float: ...
@overload
def along(name: AxisName, points: Points) -> Floats: ...
def along(name: AxisName, points: complex | Points) -> float | Floats:
    return points.imag if name == "x" else points.real


def as_complex(point: Point) -> complex:
    return complex(point.z_mm, point.x_mm)


def axis_of(machine: Machine, name: AxisName) -> Axis:
    return machine.x if name == "x" else machine.z


def home_of(machine: Machine) -> Point:
    return Point(machine.x.home_mm, machine.z.home_mm)


@dataclass(frozen=True)
class MotionLimits:
    axes: dict[AxisName, AxisLimits]
    path_speed_mm_per_s: float
    jerk_mm_per_s3: float
    mapped: dict[AxisName, Axis]
    """The axes that have a lead-screw error map."""

    @classmethod
    def of(cls, machine: Machine) -> "MotionLimits":
        axes = {name: axis_of(machine, name) for name in AXES}
        return cls(
            {name: _for_slide(axis_limits(machine, name), axes[name]) for name in AXES},
            machine.motion.max_speed_mm_per_s or np.inf,
            machine.motion.max_jerk_mm_per_s3 or np.inf,
            {name: axis for name, axis in axes.items() if axis.error_map},
        )

    def accelerations(self, count: int) -> Floats:
        """A row for each of that many cells, and a column an axis."""
        return np.tile([float(a.acceleration_mm_per_s2) for a in self.axes.values()], (count, 1))

    @property
    def follows_torque(self) -> bool:
        return any(axis.rapid_curve is not None for axis in self.axes.values())

    @property
    def least_acceleration_mm_per_s2(self) -> float:
        return min(axis.acceleration_mm_per_s2 for axis in self.axes.values())


def _for_slide(limits: AxisLimits, axis: Axis) -> AxisLimits:
    """Where a screw runs short, its motor goes faster than the slide."""
    stretch = steepest_stretch(axis)
    return replace(
        limits,
        speed_mm_per_s=limits.speed_mm_per_s / stretch,
        acceleration_mm_per_s2=limits.acceleration_mm_per_s2 / stretch,
    )


def home_side(axis: Axis) -> int:
    """The end whose switch the axis homes on: 1 for plus, and -1 for minus."""
    return 1 if axis.max_mm - axis.home_mm <= axis.home_mm - axis.min_mm else -1


def switch_mm(axis: Axis) -> float:
    """Where the slide is as it trips the switch that it homes on."""
    side = home_side(axis)
    return (axis.max_mm if side > 0 else axis.min_mm) + side * axis.switch_overtravel_mm
