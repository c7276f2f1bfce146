"""What a lathe is asked to do, as operating points: its rated cut and rapids, or real jobs."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mechanics.machine import Axis, Machine
from mechanics.materials import Material, find_material
from mechanics.physics.cutting import cutting_forces, cutting_torque_nm
from mechanics.physics.deflection import bar_deflection_mm
from mechanics.physics.feed_axis import AxisLimits, axis_limits, speeds_up_to
from mechanics.physics.inertia import cylinder_inertia_kg_m2
from mechanics.ranges import POSITIVE
from mechanics.working import Step, formula, recording, unrecorded

AxisName = Literal["x", "z"]
AXES: tuple[AxisName, ...] = ("x", "z")
Points = NDArray[np.void]
"""Operating points, a row each, of type `AXIS_POINT` or `SPINDLE_POINT`."""

# `job` indexes `Loads.jobs`. A rated duty has no jobs, and its lines are 0.
_ORIGIN = [("job", "i8"), ("line", "i8"), ("duration_s", "f8")]
AXIS_POINT = np.dtype(
    [
        *_ORIGIN,
        ("rapid", "?"),
        ("speed_mm_per_s", "f8"),  # never negative
        ("acceleration_mm_per_s2", "f8"),  # along the motion
        ("thrust_n", "f8"),
        ("tangential_n", "f8"),
    ]
)
SPINDLE_POINT = np.dtype(
    [
        *_ORIGIN,
        ("rpm", "f8"),
        ("tangential_n", "f8"),
        ("feed_n", "f8"),
        ("torque_nm", "f8"),
        ("from_jaws_mm", "f8"),
        ("bar_length_mm", "f8"),
        ("bar_diameter_mm", "f8"),  # 0 for the rated bar's
        ("deflection_mm", "f8"),
    ]
)
_BAR_POSITIONS = 101


def points_of(kind: np.dtype[np.void], **columns: ArrayLike) -> Points:
    """Rows from columns. A column that is not given is zero."""
    points = np.zeros(np.broadcast_shapes((1,), *map(np.shape, columns.values())), kind)
    for name, values in columns.items():
        points[name] = values
    return points


def most_wearing(points: Points, load: ArrayLike) -> np.void:
    """The heaviest point of the line that adds most to the RMS of `load`."""
    shares = np.square(load) * points["duration_s"]
    line = np.bincount(points["line"], shares).argmax()
    heaviest: np.void = points[np.argmax(shares * (points["line"] == line))]
    return heaviest


@dataclass(frozen=True)
class RapidPace:
    """The speed and acceleration that the planner gives an axis's rapids."""

    speed_mm_per_s: float
    acceleration_mm_per_s2: float
    limits: AxisLimits

    @classmethod
    def of(cls, machine: Machine, name: AxisName) -> "RapidPace":
        with unrecorded():
            limits = axis_limits(machine, name)
        speed = min(limits.speed_mm_per_s, machine.motion.max_speed_mm_per_s or math.inf)
        return cls(speed, limits.acceleration_mm_per_s2, limits)


@dataclass(frozen=True)
class JobRun:
    """One simulated job: how long it ran, and on what."""

    program: str
    duration_s: float
    material: Material
    work_inertia_kg_m2: float


@dataclass(frozen=True, eq=False)
class Loads:
    """A duty on one machine.

    `lacks` gives the keys that a rated duty would need for its "cut", its "torque" and its "bar".
    `working` gives the steps behind the same three.
    """

    axes: dict[AxisName, Points]
    spindle: Points
    paces: dict[AxisName, RapidPace]
    materials: tuple[Material, ...]
    work_inertia_kg_m2: float
    jobs: tuple[JobRun, ...] = ()
    lacks: dict[str, tuple[str, ...]] = field(default_factory=dict)
    working: dict[str, list[Step]] = field(default_factory=dict)


@dataclass(frozen=True)
class RatedDuty:
    """Full rapids, and one cut that Z takes by turning and X by facing. None is unknown."""

    material: Material
    rake_deg: float
    depth_mm: float | None
    feed_mm_per_rev: float | None
    diameter_mm: float | None
    length_mm: float | None
    rpm: float | None

    def loads(self, machine: Machine, tailstock: bool = False) -> Loads:
        working: dict[str, list[Step]] = {}
        cut = self._cut(tailstock, working)
        paces = {name: RapidPace.of(machine, name) for name in AXES}
        axes = {
            name: np.concatenate([_rapids(axis, paces[name]), self._feeding(cut, paces[name])])
            for name, axis in zip(AXES, (machine.x, machine.z), strict=True)
        }
        density = self.material.density_kg_per_m3
        work = float(cylinder_inertia_kg_m2(self.diameter_mm or 0, self.length_mm or 0, density))
        return Loads(axes, cut, paces, (self.material,), work, (), self._lacks(), working)

    def _lacks(self) -> dict[str, tuple[str, ...]]:
        cut = {"depth": self.depth_mm, "feed": self.feed_mm_per_rev, "speed": self.rpm}
        torque = cut | {"diameter": self.diameter_mm}
        needs = {"cut": cut, "torque": torque, "bar": torque | {"length": self.length_mm}}
        return {
            topic: tuple(f"cutting.{key}" for key, value in keys.items() if value is None)
            for topic, keys in needs.items()
        }

    def _cut(self, tailstock: bool, working: dict[str, list[Step]]) -> Points:
        if not (self.depth_mm and self.feed_mm_per_rev and self.rpm):
            return np.zeros(0, SPINDLE_POINT)
        with recording() as working["cut"]:
            forces = cutting_forces(
                self.material, self.rake_deg, self.depth_mm, self.feed_mm_per_rev
            )
        cut = points_of(SPINDLE_POINT, duration_s=1, rpm=self.rpm, **forces._asdict())
        if self.diameter_mm:
            with recording() as working["torque"]:
                cut["torque_nm"] = cutting_torque_nm(forces.tangential_n, self.diameter_mm / 2)
        if self.diameter_mm and self.length_mm:
            cut["from_jaws_mm"] = cut["bar_length_mm"] = self.length_mm
            with recording() as working["bar"]:
                cut["deflection_mm"] = _worst_deflection_mm(
                    float(forces.tangential_n),
                    self.diameter_mm,
                    self.length_mm,
                    self.material.modulus_mpa,
                    tailstock,
                )
        return cut

    def _feeding(self, cut: Points, pace: RapidPace) -> Points:
        feed_mm_per_s = (self.feed_mm_per_rev or 0) * cut["rpm"] / 60
        return points_of(
            AXIS_POINT,
            duration_s=1,
            speed_mm_per_s=np.minimum(feed_mm_per_s, pace.speed_mm_per_s),
            thrust_n=cut["feed_n"],
            tangential_n=cut["tangential_n"],
        )


@dataclass(frozen=True, eq=False)
class JobDuty:
    """The operating points of simulated jobs, and the paces that they were planned for."""

    jobs: tuple[JobRun, ...]
    axes: dict[AxisName, Points]
    spindle: Points
    paces: dict[AxisName, RapidPace]

    def loads(self, machine: Machine, tailstock: bool = False) -> Loads:
        """On another machine, rapids and ramps scale with its limits. The cuts stay the same."""
        paces = {name: RapidPace.of(machine, name) for name in AXES}
        axes = {name: _repaced(self.axes[name], self.paces[name], paces[name]) for name in AXES}
        materials = tuple(job.material for job in self.jobs)
        work = max((job.work_inertia_kg_m2 for job in self.jobs), default=0.0)
        return Loads(axes, self.spindle, paces, materials, work, self.jobs)


Duty = RatedDuty | JobDuty


def rated_duty(
    machine: Machine, depth_mm: float | None = None, feed_mm_per_rev: float | None = None
) -> RatedDuty:
    """The duty that the machine file names, or the same with another depth or feed."""
    cut, top_rpm = machine.cutting, machine.spindle.max_rpm
    duty = RatedDuty(
        find_material(cut.material),
        cut.rake_deg,
        cut.depth_mm,
        cut.feed_mm_per_rev,
        cut.diameter_mm,
        cut.length_mm,
        cut.rpm or (top_rpm if math.isfinite(top_rpm) else None),
    )
    if depth_mm is not None:
        duty = replace(duty, depth_mm=float(POSITIVE.check("depth_mm", depth_mm)))
    if feed_mm_per_rev is not None:
        feed = float(POSITIVE.check("feed_mm_per_rev", feed_mm_per_rev))
        duty = replace(duty, feed_mm_per_rev=feed)
    return duty


def _rapids(axis: Axis, pace: RapidPace) -> Points:
    """Every speed, fastest first, both steady and on the ramp."""
    speeds = speeds_up_to(axis, pace.speed_mm_per_s)[:0:-1]
    rates = np.array([[0.0], [1.0]]) * pace.limits.rapid_mm_per_s2(speeds)
    return points_of(
        AXIS_POINT, rapid=True, speed_mm_per_s=speeds, acceleration_mm_per_s2=rates
    ).ravel()


def _repaced(points: Points, old: RapidPace, new: RapidPace) -> Points:
    points = points.copy()
    rapid, was = points["rapid"], points["speed_mm_per_s"].copy()
    scale = np.where(rapid, new.speed_mm_per_s / old.speed_mm_per_s, 1.0)
    points["speed_mm_per_s"] = speed = np.minimum(was * scale, new.speed_mm_per_s)
    follows_curve = rapid & (points["tangential_n"] == 0)
    points["acceleration_mm_per_s2"] *= np.where(
        follows_curve,
        new.limits.rapid_mm_per_s2(speed) / old.limits.rapid_mm_per_s2(was),
        new.acceleration_mm_per_s2 / old.acceleration_mm_per_s2,
    )
    return points


@formula(
    "The most that a bar of diameter_mm, length_mm and modulus_mpa gives under force_n,",
    "wherever the tool stands. It is built in at the jaws, and pinned at its end if tailstock",
)
def _worst_deflection_mm(
    force_n: float, diameter_mm: float, length_mm: float, modulus_mpa: float, tailstock: bool
) -> float:
    positions_mm = np.linspace(0, length_mm, _BAR_POSITIONS)
    with unrecorded():
        along_mm = bar_deflection_mm(
            force_n, positions_mm, [0, length_mm], [diameter_mm], [0], modulus_mpa, tailstock
        )
    return float(along_mm.max())
