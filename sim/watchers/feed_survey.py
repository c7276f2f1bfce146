"""Watches the plant for what each line's feed moves ask of the lathe, and where they go."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from controller.arrays import Floats, run_starts
from controller.axes import AXES
from controller.planning.labels import MoveKind
from mechanics.machine import Machine
from mechanics.physics.feed_axis import axis_limits
from mechanics.physics.spindle_drive import rated_torque_nm
from sim.plant.spindle import SpindleSamples
from sim.plant.stretch import Stretch
from sim.stock.strokes import swept_hulls

_STEADY = 0.1
"""Below this share of its full acceleration, an axis counts as running steadily."""
_TIRELESS = 1e4


@dataclass
class LineSurvey:
    """The worst of all the times that a line ran. A load is 1 at the limit, and 0 if unknown."""

    cuts: bool = False
    least_rpm: float = np.inf
    most_rpm: float = 0.0
    tools: set[int] = field(default_factory=set)
    swept: list[BaseGeometry] = field(default_factory=list)
    """What the insert covered of the half section."""
    motor_load: dict[str, float] = field(default_factory=lambda: dict.fromkeys(AXES, 0.0))
    steady_motor_load: dict[str, float] = field(default_factory=lambda: dict.fromkeys(AXES, 0.0))
    spindle_load: float = 0.0
    deflection_mm: float = 0.0


class FeedSurvey:
    def __init__(self, machine: Machine) -> None:
        self.lines: dict[int, LineSurvey] = defaultdict(LineSurvey)
        self._spindle = machine.spindle
        self._steady_mm_per_s2 = {
            name: _STEADY * axis_limits(machine, name).acceleration_mm_per_s2 for name in AXES
        }

    def idled(self, start_s: float, spindle: SpindleSamples, line: int) -> None:
        """No feed is at work while the axes stand."""

    def moved(self, stretch: Stretch) -> None:
        labels = stretch.labels
        lines = np.where(labels.kind == MoveKind.FEED, labels.line, 0)
        lines[0] = 0  # the stretch before has had this sample
        starts = run_starts(lines)
        rpm, cutting = np.abs(stretch.spindle.target_rpm), stretch.forces.tangential_n > 0

        def worst(values: Floats) -> Floats:
            return np.maximum.reduceat(np.nan_to_num(values) * cutting, starts)

        motors = {name: worst(work.load) for name, work in stretch.axes.items()}
        steady = {
            name: worst(
                work.load * (abs(work.acceleration_mm_per_s2) < self._steady_mm_per_s2[name])
            )
            for name, work in stretch.axes.items()
        }
        spindle, bend_mm = worst(self._spindle_load(stretch)), worst(stretch.deflection_mm)
        for run, (first, stop) in enumerate(zip(starts, [*starts[1:], len(lines)], strict=True)):
            if not lines[first]:
                continue
            seen = self.lines[int(lines[first])]
            seen.cuts |= bool(cutting[first:stop].any())
            seen.least_rpm = min(seen.least_rpm, float(rpm[first:stop].min()))
            seen.most_rpm = max(seen.most_rpm, float(rpm[first:stop].max()))
            seen.tools.add(stretch.tool.number)
            seen.swept += _swept(stretch, first - 1, stop - 1)
            seen.spindle_load = max(seen.spindle_load, float(spindle[run]))
            seen.deflection_mm = max(seen.deflection_mm, float(bend_mm[run]))
            for name in AXES:
                for kept, loads in ((seen.motor_load, motors), (seen.steady_motor_load, steady)):
                    kept[name] = max(kept[name], float(loads[name][run]))

    def _spindle_load(self, stretch: Stretch) -> Floats:
        torque_nm = stretch.forces.torque_nm
        if not self._spindle.has_dynamics:
            return np.zeros_like(torque_nm)
        return torque_nm / (rated_torque_nm(self._spindle, np.abs(stretch.spindle.ramp_rpm)) + 1e-9)


def with_tireless_spindle(machine: Machine) -> Machine:
    """The machine with a spindle that no cut can trip, so that a survey sees the whole job."""
    if (motor := machine.spindle.motor) is None:
        return machine
    ratings = {name: getattr(motor, name) for name in ("rated_power_w", "rated_torque_nm")}
    motor = motor.model_copy(update={n: v * _TIRELESS for n, v in ratings.items() if v})
    spindle = machine.spindle.model_copy(update={"motor": motor})
    return machine.model_copy(update={"spindle": spindle})


def _swept(stretch: Stretch, first: int, last: int) -> list[BaseGeometry]:
    """The work turns, so what the insert covers past the axis counts too, mirrored."""
    corners = stretch.removal.corners
    between = corners[np.searchsorted(corners, first, "right") : np.searchsorted(corners, last)]
    tips = stretch.tip[[first, *between, last]]
    hulls = np.concatenate(
        [
            swept_hulls(stretch.tool.insert, tips[:-1], tips[1:], np.full(len(tips) - 1, side))
            for side in (1.0, -1.0)
        ]
    )
    return list(hulls[shapely.bounds(hulls)[:, 3] > 0])
