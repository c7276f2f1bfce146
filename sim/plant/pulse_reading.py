"""What the drives make of their pulses: position, speed and acceleration at sample instants."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from controller.arrays import Flags, Floats, run_starts
from controller.axes import AXES, AxisName, MotionLimits, axis_of
from controller.planning.labels import Labels, MoveKind
from controller.pulses.generation import Burst, Steps, step_count
from gcode.program import Point
from mechanics.machine import Machine
from mechanics.physics.screw_map import nominal_mm

_LONGEST_PERIOD_S = 0.005
_SHORTEST_PERIOD_S = 0.001
_CORNER_ERROR_MM = 0.001
"""How far the chord between two samples may cut a corner."""
_LONGEST_GLIDE_S = 0.05
"""Steps further apart than twice this are separate jerks, not a steady motion."""
_WINDOW_STEPS = 10
"""Speed is judged over the time that full acceleration takes to build up this many steps' lag:
long enough that single steps do not read as jolts, which a rotor's springiness rides out."""
_MARGIN_S = 0.5
_BRISK = 1.3
_RAPID_END_S = np.arange(1, 16) * 0.0005


@dataclass(frozen=True)
class AxisCommand:
    position_steps: Floats
    speed_mm_per_s: Floats
    acceleration_mm_per_s2: Floats
    top_speed_mm_per_s: Floats
    """The fastest until the window ends. A motor must keep up its acceleration that far, and
    the window would otherwise hide the end of a ramp, where a falling torque curve is weakest."""


@dataclass(frozen=True)
class Commanded:
    """Samples on a motion's clock. A label describes the interval that ends at its sample."""

    clock_s: Floats
    labels: Labels
    axes: dict[AxisName, AxisCommand]
    ends_motion: bool

    def __len__(self) -> int:
        return len(self.clock_s)

    def between(self, first: int, last: int) -> "Commanded":
        part = slice(first, last + 1)
        axes = {
            name: AxisCommand(
                axis.position_steps[part],
                axis.speed_mm_per_s[part],
                axis.acceleration_mm_per_s2[part],
                axis.top_speed_mm_per_s[part],
            )
            for name, axis in self.axes.items()
        }
        ends_motion = self.ends_motion and last == len(self) - 1
        return Commanded(self.clock_s[part], self.labels[part], axes, ends_motion)


class PulseReader:
    def __init__(self, machine: Machine, start: Point) -> None:
        limits = MotionLimits.of(machine)
        self._steps_per_mm = {name: axis_of(machine, name).steps_per_mm for name in AXES}
        self._count = {
            name: int(
                step_count(nominal_mm(axis_of(machine, name), start_mm), axis_of(machine, name))
            )
            for name, start_mm in zip(AXES, start, strict=True)
        }
        self._limits = limits.axes
        rates = {name: axis.acceleration_mm_per_s2 for name, axis in limits.axes.items()}
        period_s = np.sqrt(8 * _CORNER_ERROR_MM / max(rates.values()))
        self._period_s = float(np.clip(period_s, _SHORTEST_PERIOD_S, _LONGEST_PERIOD_S))
        self._window_s = {
            name: max(np.sqrt(_WINDOW_STEPS / self._steps_per_mm[name] / rate), self._period_s)
            for name, rate in rates.items()
        }

    @property
    def count(self) -> dict[AxisName, int]:
        """The steps that each drive has been sent, counted from machine zero."""
        return dict(self._count)

    @property
    def reach_s(self) -> float:
        """How far before and after an instant the steps bear on its reading."""
        return float(max(self._window_s.values())) + _LONGEST_GLIDE_S

    def read(self, bursts: Iterable[Burst]) -> Iterator[Commanded]:
        """One motion. Each burst is read with its neighbours' steps, so that no seam shows."""
        previous = current = None
        for following in chain(bursts, [None]):
            if current is not None:
                yield self.sample(previous, current, following)
            previous, current = current, following

    def sample(self, previous: Burst | None, burst: Burst, following: Burst | None) -> Commanded:
        """The next burst. Where it has no neighbour, the axes rest."""
        clock_s = self._instants(burst)
        rest_s = (
            burst.start_s - (_MARGIN_S if previous else 0),
            burst.end_s + (_MARGIN_S if following else 0),
        )
        axes = {}
        for name in AXES:
            own = burst.steps[name]
            before = _within(previous.steps[name], *rest_s) if previous else own[:0]
            after = _within(following.steps[name], *rest_s) if following else own[:0]
            count = self._count[name] - int(before.direction.sum())
            rotor = _Rotor(Steps.joined([before, own, after]), count, *rest_s)
            self._count[name] += int(own.direction.sum())

            position = rotor.position_steps(clock_s)
            speed, rate, window_s = self._derivatives(name, rotor, clock_s, position)
            if following is None:
                position[-1], speed[-1], rate[-1] = self._count[name], 0, 0
            later = np.interp(clock_s + window_s, clock_s, np.abs(speed))
            axes[name] = AxisCommand(position, speed, rate, np.maximum(np.abs(speed), later))
        span = np.maximum(np.searchsorted(burst.time_s, clock_s) - 1, 0)
        return Commanded(clock_s, burst.labels[span], axes, following is None)

    def _derivatives(
        self, name: AxisName, rotor: "_Rotor", clock_s: Floats, position: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Speed, acceleration, and how far ahead to look for the speed that a ramp ends on."""
        limits, scale = self._limits[name], self._steps_per_mm[name]

        def over(window_s: float, at: slice | Flags) -> tuple[Floats, Floats]:
            behind, ahead = (rotor.position_steps(clock_s[at] + way * window_s) for way in (-1, 1))
            rate = (ahead - 2 * position[at] + behind) / (window_s**2 * scale)
            return (ahead - behind) / (2 * window_s * scale), rate

        windows_s = np.full(len(clock_s), self._window_s[name])
        speed, rate = over(self._window_s[name], slice(None))
        # A rapid that follows the torque curve is over its ramp sooner than a cut's window.
        brisk = np.abs(rate) > _BRISK * limits.acceleration_mm_per_s2
        if limits.rapid_curve is not None and brisk.any():
            windows_s[brisk] = 0  # it eases off with speed, so no peak hides at its end
            window_s = np.sqrt(_WINDOW_STEPS / scale / limits.rapid_curve[1][0])
            speed[brisk], rate[brisk] = over(window_s, brisk)
        return speed, rate, windows_s

    def _instants(self, burst: Burst) -> Floats:
        """A regular grid or, where steps are few, the steps; and every change of block."""
        steps_s = [steps.time_s for steps in burst.steps.values()]
        if (burst.end_s - burst.start_s) / self._period_s < 3 * sum(map(len, steps_s)):
            grid_s = np.arange(burst.start_s, burst.end_s, self._period_s)
        else:
            around_s = np.concatenate(steps_s)[:, None] + np.array([-1, 0, 1]) * _LONGEST_GLIDE_S
            grid_s = np.round(around_s.ravel() / self._period_s) * self._period_s
        changes = np.union1d(run_starts(burst.labels.line), run_starts(burst.labels.kind))
        edges_s = np.append(burst.time_s[changes], burst.end_s)
        if any(axis.rapid_curve is not None for axis in self._limits.values()):
            # Such a rapid makes its last tenths of a millimetre between two samples of the grid.
            rapid_ends_s = edges_s[1:][burst.labels.kind[changes] == MoveKind.RAPID]
            grid_s = np.append(grid_s, rapid_ends_s[:, None] - _RAPID_END_S)
        grid_s = grid_s[(grid_s > burst.start_s) & (grid_s < burst.end_s)]
        return np.unique(np.concatenate((grid_s, edges_s)))


def _within(steps: Steps, start_s: float, end_s: float) -> Steps:
    first, last = np.searchsorted(steps.time_s, (start_s, end_s))
    return steps[first:last]


class _Rotor:
    """Glides through each step, passing the half-way mark as the pulse comes."""

    def __init__(self, steps: Steps, count: int, start_s: float, end_s: float) -> None:
        # Entries of no direction stand for rest at both ends, twice so that each has neighbours.
        end_s = max(end_s, steps.time_s[-1]) if len(steps) else end_s
        self._time_s = np.concatenate(([start_s] * 2, steps.time_s, [end_s] * 2))
        self._direction = np.pad(steps.direction, 2)
        self._count = count + np.cumsum(self._direction, dtype=np.int64)

    def position_steps(self, time_s: Floats) -> Floats:
        edge_s = self._time_s
        last = np.clip(np.searchsorted(edge_s, time_s, side="right") - 1, 1, len(edge_s) - 3)
        earlier_s, last_s, next_s, later_s = (edge_s[last + shift] for shift in (-1, 0, 1, 2))
        half_gap_s = np.minimum((next_s - last_s) / 2, _LONGEST_GLIDE_S)

        def unfinished(elapsed_s: Floats, beside_s: Floats) -> Floats:
            # A gap far longer than its neighbour is a rest, and the glide ends early.
            glide_s = np.maximum(np.minimum(half_gap_s, 1.5 * beside_s), 1e-12)
            return np.asarray(np.clip(1 - elapsed_s / glide_s, 0, 1) / 2)

        position: Floats = (
            self._count[last]
            - self._direction[last] * unfinished(time_s - last_s, last_s - earlier_s)
            + self._direction[last + 1] * unfinished(next_s - time_s, later_s - next_s)
        )
        return position
