"""Watches the plant for what a job asks of its motors, for sizing.

Samples that are nearly alike fold into one operating point, which is the heaviest of them and
lasts as long as all of them. So peaks are exact, means read a little high, and memory does not
grow with the job.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from controller.arrays import Floats
from controller.axes import AXES
from controller.planning.labels import MoveKind
from mechanics.machine import Machine
from mechanics.sizing.lathe.duty import AXIS_POINT, SPINDLE_POINT, Points, RapidPace, points_of
from sim.plant.spindle import SpindleSamples
from sim.plant.stretch import SpindleTrip, Stretch
from sim.stock.workholding import Workholding

_ALIKE = 0.02
"""Forces and speeds that differ by less than this share may fold."""
_ALIKE_ACCELERATION = 0.05
"""The same, as a share of the axis's full acceleration."""


class FoldedPoints:
    """Columns in `by_ratio` fold on a logarithmic scale, and those in `by_step` on a linear one."""

    def __init__(
        self, kind: np.dtype[np.void], by_ratio: Sequence[str], by_step: Mapping[str, float]
    ) -> None:
        self.points: Points = np.zeros(0, kind)
        self._loads = np.zeros(0)
        self._by_ratio = by_ratio
        self._by_step = by_step

    def add(self, points: Points, loads: Floats) -> None:
        """Of points that are alike, the one with the greatest of `loads` is kept."""
        points, loads = np.append(self.points, points), np.append(self._loads, loads)
        if not points.size:
            return
        cells = np.floor(
            [np.log(points[name] + 1e-30) / _ALIKE for name in self._by_ratio]
            + [points[name] / step for name, step in self._by_step.items()]
        )
        order = np.lexsort([-loads, *cells])
        firsts = np.flatnonzero(np.append(True, np.diff(cells[:, order]).any(axis=0)))
        durations_s = np.zeros(len(points))
        durations_s[order[firsts]] = np.add.reduceat(points["duration_s"][order], firsts)
        points["duration_s"] = durations_s
        kept = np.union1d(order[firsts], [points[name].argmax() for name in self._by_ratio])
        self.points, self._loads = points[kept], loads[kept]


class DemandWatcher:
    """`job` is the number that its points carry."""

    def __init__(self, machine: Machine, work: Workholding, job: int) -> None:
        self._job = job
        self._bar = work.bar
        self.tripped = False
        """Whether the spindle gave way, so that the rest of the job went unseen."""
        self.axes = {
            name: FoldedPoints(
                AXIS_POINT,
                ("speed_mm_per_s", "thrust_n", "tangential_n"),
                {
                    "rapid": 1,
                    "acceleration_mm_per_s2": _ALIKE_ACCELERATION
                    * RapidPace.of(machine, name).acceleration_mm_per_s2,
                },
            )
            for name in AXES
        }
        self.spindle = FoldedPoints(
            SPINDLE_POINT,
            ("rpm", "tangential_n", "torque_nm", "deflection_mm"),
            {"from_jaws_mm": work.bar.length_mm * _ALIKE},
        )

    def idled(self, start_s: float, spindle: SpindleSamples, line: int) -> None:
        rpm = np.abs(spindle.ramp_rpm).max()
        self.spindle.add(points_of(SPINDLE_POINT, job=self._job, line=line, rpm=rpm), np.zeros(1))

    def moved(self, stretch: Stretch) -> None:
        self.tripped |= isinstance(stretch.mishap, SpindleTrip)
        forces, turning = stretch.forces, stretch.spindle
        shared = {
            "job": np.asarray(self._job),
            "line": stretch.labels.line,
            "duration_s": np.diff(turning.elapsed_s, prepend=0),
            "tangential_n": forces.tangential_n,
        }
        for name, work in stretch.axes.items():
            points = points_of(
                AXIS_POINT,
                rapid=stretch.labels.kind == MoveKind.RAPID,
                speed_mm_per_s=work.top_speed_mm_per_s * (work.speed_mm_per_s != 0),
                acceleration_mm_per_s2=work.acceleration_mm_per_s2 * np.sign(work.speed_mm_per_s),
                thrust_n=work.thrust_n,
                **shared,
            )
            self.axes[name].add(points[1:], np.nan_to_num(work.load[1:]))
        along_mm = np.clip(stretch.tip.real - self._bar.chuck_z_mm, 0, self._bar.length_mm)
        points = points_of(
            SPINDLE_POINT,
            rpm=np.abs(turning.ramp_rpm),
            feed_n=forces.feed_n,
            torque_nm=forces.torque_nm,
            from_jaws_mm=along_mm * (forces.tangential_n > 0),
            bar_length_mm=self._bar.length_mm,
            bar_diameter_mm=self._bar.diameter_mm,
            deflection_mm=stretch.deflection_mm,
            **shared,
        )
        self.spindle.add(points[1:], np.nan_to_num(turning.cut_load[1:]))
