"""Step and direction pulses from a trajectory.

An axis steps as its planned position crosses the half-way mark between two counts. The count is
always the rounded position, so no rounding ever adds up.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from controller.arrays import Floats, Ints, running_total
from controller.axes import AXES, AxisName, along, axis_of
from controller.planning.labels import Labels
from controller.planning.trajectory import Trajectory
from mechanics.machine import Axis, Machine

_BURST_STEPS = 100_000
_BURST_S = 120.0
_SPARSE_BURST_STEPS = 10_000
"""A burst may outlast `_BURST_S` until it holds this many steps."""


@dataclass(frozen=True)
class Steps:
    """One axis's pulses."""

    time_s: Floats
    direction: NDArray[np.int8]
    """+1 or -1."""

    @classmethod
    def joined(cls, parts: Sequence["Steps"]) -> "Steps":
        return cls(
            np.concatenate([np.empty(0), *(part.time_s for part in parts)]),
            np.concatenate([np.empty(0, np.int8), *(part.direction for part in parts)]),
        )

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, index: slice) -> "Steps":
        return Steps(self.time_s[index], self.direction[index])


@dataclass(frozen=True)
class Burst:
    """The pulses of one slice of a motion, on that motion's clock."""

    steps: dict[AxisName, Steps]
    time_s: Floats
    """The slice's start, the instants at which its labels may change, and its end."""
    labels: Labels

    @property
    def start_s(self) -> float:
        return float(self.time_s[0])

    @property
    def end_s(self) -> float:
        return float(self.time_s[-1])


def step_count(position_mm: Floats, axis: Axis) -> Ints:
    return np.floor(position_mm * axis.steps_per_mm + 0.5).astype(np.int64)


def reversal_gap_s(axis: Axis) -> float:
    """The least time between the leading edges of two steps in opposite directions."""
    drive = axis.drive
    turn_round_s = drive.step_high_s + drive.direction_hold_s + drive.direction_setup_s
    return max(turn_round_s, 1 / drive.max_step_rate_hz)


class PulseGenerator:
    """Turns one motion after another into pulses that keep the drives' timing."""

    def __init__(self, machine: Machine) -> None:
        self._axes = {name: axis_of(machine, name) for name in AXES}
        self._last_step = dict.fromkeys(AXES, (-np.inf, 0))

    def bursts(self, trajectory: Trajectory) -> Iterator[Burst]:
        """All of a motion, in slices of bounded size."""
        for start_s, end_s in pairwise(self._slice_edges(trajectory)):
            yield self.burst(trajectory.between(start_s, end_s))
        self.end_motion(trajectory.duration_s)

    def burst(self, trajectory: Trajectory) -> Burst:
        """The slice that follows the last one made."""
        steps = {
            name: self._spaced(name, _crossings(trajectory, name, axis))
            for name, axis in self._axes.items()
        }
        return Burst(steps, trajectory.time_s, trajectory.labels)

    def end_motion(self, end_s: float) -> None:
        """The next motion's clock starts at zero, perhaps at once."""
        self._last_step = {
            name: (time_s - end_s, direction)
            for name, (time_s, direction) in self._last_step.items()
        }

    def _slice_edges(self, trajectory: Trajectory) -> Floats:
        travel = np.diff(trajectory.position)
        steps = sum(
            np.abs(along(name, travel)) * axis.steps_per_mm for name, axis in self._axes.items()
        )
        by_time = np.minimum(np.diff(trajectory.time_s) / _BURST_S, steps / _SPARSE_BURST_STEPS)
        bursts_so_far = running_total(np.maximum(steps / _BURST_STEPS, by_time))
        inner = np.interp(np.arange(1, bursts_so_far[-1] - 0.25), bursts_so_far, trajectory.time_s)
        return np.concatenate((trajectory.time_s[:1], inner, trajectory.time_s[-1:]))

    def _spaced(self, name: AxisName, steps: Steps) -> Steps:
        """Delay a step that follows a reversal too closely. The planner's limits space the rest."""
        if not len(steps):
            return steps
        axis = self._axes[name]
        last_s, last_direction = self._last_step[name]
        time_s, direction = steps.time_s, steps.direction
        gap_s, period_s = reversal_gap_s(axis), 1 / axis.drive.max_step_rate_hz
        turns = np.flatnonzero(direction[1:] != direction[:-1])
        first_gap_s = gap_s if direction[0] != last_direction else period_s * (1 - 1e-6)
        if time_s[0] - last_s < first_gap_s or np.any(time_s[turns + 1] - time_s[turns] < gap_s):
            gaps_s = np.full(len(time_s), period_s)
            gaps_s[0], gaps_s[turns + 1] = first_gap_s, gap_s
            earliest_s = np.cumsum(gaps_s)
            time_s = earliest_s + np.maximum.accumulate(np.maximum(time_s - earliest_s, last_s))
        self._last_step[name] = (time_s[-1], int(direction[-1]))
        return Steps(time_s, direction)


def _crossings(trajectory: Trajectory, name: AxisName, axis: Axis) -> Steps:
    position_mm = along(name, trajectory.position)
    count = step_count(position_mm, axis)
    span = np.flatnonzero(np.diff(count))
    change = count[span + 1] - count[span]
    direction, repeats = np.sign(change), np.abs(change)

    # Per span, in steps, and positive in the direction of travel.
    scale = direction * axis.steps_per_mm
    speed = along(name, trajectory.velocity)[span] * scale
    rate = along(name, trajectory.acceleration)[span] * scale
    first_mark = count[span] * direction + 0.5 - position_mm[span] * scale

    distance = np.repeat(first_mark - (np.cumsum(repeats) - repeats), repeats)
    distance += np.arange(len(distance))
    np.maximum(distance, 0, out=distance)
    # The root of distance = speed t + rate t^2 / 2, in the form that holds when rate is 0.
    # Every step of a job passes through here, so the mean speed is built up in one array.
    mean = np.repeat(rate / 2, repeats)
    mean *= distance
    mean += np.repeat(speed**2 / 4, repeats)
    np.sqrt(np.maximum(mean, 0, out=mean), out=mean)
    mean += np.repeat(speed / 2, repeats)
    time_s = np.divide(distance, np.maximum(mean, 1e-30, out=mean), out=distance)
    time_s += np.repeat(trajectory.time_s[span], repeats)
    np.minimum(time_s, np.repeat(trajectory.time_s[span + 1], repeats), out=time_s)
    return Steps(time_s, np.repeat(direction.astype(np.int8), repeats))
