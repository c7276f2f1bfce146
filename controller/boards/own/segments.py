"""A trajectory as the board's segments: few enough for a serial line, true to a tenth of a step.

A long span goes as it is. Runs of short ones are replaced by parabolas through their ends and
middle, halved until they fit. Ends are rounded from absolute positions, so no error adds up.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from controller.arrays import Flags, Floats, Ints, expand, run_starts
from controller.axes import AXES, AxisName, along, axis_of
from controller.planning.labels import MoveKind
from controller.planning.trajectory import Trajectory
from firmware.framing import layout
from firmware.protocol import (
    MAX_STEP_RATE_HZ,
    PLAN_TICKS_PER_S,
    SUBSTEPS,
    Pace,
    Segment,
    SegmentFlags,
)
from mechanics.machine import Machine

_FIT_STEPS = 0.1
_SHORTEST_TICKS = PLAN_TICKS_PER_S // 500
_BLOCK_TICKS = PLAN_TICKS_PER_S // 40
"""Blocks shorter than this share segments, and single block steps over several at a time."""
STREAMED_TICKS = PLAN_TICKS_PER_S // 10
"""The longest segment of a timed motion: how closely the host can tell where the board is."""
_WINDOW_TICKS = 20 * PLAN_TICKS_PER_S
_MOST_TICKS = 256 ** layout(Segment)["plan_ticks"].size // 2 - 1
_MOST_SUBSTEPS = 256 ** layout(Segment)["x_travel"].size // 2 - SUBSTEPS
"""Less a step, as the first segment also makes up for where the board stands."""
_PROBES = np.array([0.1, 0.21, 0.35, 0.65, 0.79, 0.9])


class Packed(NamedTuple):
    segment: Segment
    end_s: float
    """On the trajectory's clock."""
    line: int
    follow_rpm: float
    ends_block: bool


def substeps(trajectory: Trajectory, machine: Machine, knot: int) -> dict[AxisName, int]:
    """Where the trajectory stands at one of its knots."""
    return {
        name: int(_to_substeps(along(name, trajectory.position[[knot]]), machine, name)[0])
        for name in AXES
    }


def segments_of(trajectory: Trajectory, machine: Machine) -> list[Segment]:
    return [packed.segment for packed in pack(trajectory, machine)]


def pack(
    trajectory: Trajectory,
    machine: Machine,
    start: dict[AxisName, int] | None = None,
    whole: bool = False,
) -> Iterator[Packed]:
    """`start` is where the segments before left off. `whole` makes as few as can be, for a pass."""
    reached = dict(start or substeps(trajectory, machine, 0))
    total_ticks = max(round(trajectory.duration_s * PLAN_TICKS_PER_S), 1)
    windows = 1 if whole else max(round(total_ticks / _WINDOW_TICKS), 1)
    edges = (total_ticks * window // windows for window in range(windows + 1))
    longest = longest_ticks(trajectory, machine) if whole else STREAMED_TICKS
    for first, last in pairwise(edges):
        fit = _Fit(trajectory, machine, total_ticks)
        yield from fit.packed(fit.knots(first, last, longest), reached)


def longest_ticks(trajectory: Trajectory, machine: Machine) -> int:
    """What one segment can hold of it, by its fields for time and travel."""
    steps_per_s = max(
        np.abs(along(name, trajectory.velocity)).max() * axis_of(machine, name).steps_per_mm
        for name in AXES
    )
    steps_per_s = min(max(steps_per_s, 1), MAX_STEP_RATE_HZ)
    return int(min(_MOST_TICKS, _MOST_SUBSTEPS / SUBSTEPS / steps_per_s * PLAN_TICKS_PER_S))


def _to_substeps(position_mm: Floats, machine: Machine, name: AxisName) -> Ints:
    # Rounded down, so that the board's count is the one that `pulses.step_count` gives.
    return np.floor(position_mm * axis_of(machine, name).steps_per_mm * SUBSTEPS).astype(np.int64)


class _Fit:
    def __init__(self, trajectory: Trajectory, machine: Machine, total_ticks: int) -> None:
        self._trajectory = trajectory
        self._machine = machine
        self._total_ticks = total_ticks

    def knots(self, first: int, last: int, longest: int) -> Ints:
        part = self._trajectory.between(*self._seconds(np.array([first, last])))
        ticks = np.round(part.time_s * PLAN_TICKS_PER_S).astype(np.int64)
        long = np.flatnonzero(np.diff(ticks) >= 2 * _SHORTEST_TICKS)
        paces = run_starts(part.labels.kind + 4 * (part.labels.follow_rpm > 0))
        blocks = _thinned(ticks[run_starts(part.labels.line)], _BLOCK_TICKS)
        wanted = np.concatenate((ticks[long], ticks[long + 1], ticks[paces], blocks))
        # A long span keeps its start: joined to a short ramp, it would be halved a dozen times.
        wanted = np.union1d(_thinned(np.unique(wanted), _SHORTEST_TICKS), ticks[long])
        knots = np.concatenate(([first], wanted[(wanted > first) & (wanted < last)], [last]))

        counts = -(-np.diff(knots) // longest)
        owner, place = expand(counts)
        knots = np.append(knots[owner] + np.diff(knots)[owner] * place // counts[owner], last)
        while (halve := self._misfits(knots) & (np.diff(knots) >= 2 * _SHORTEST_TICKS)).any():
            knots = np.union1d(knots, (knots[:-1] + knots[1:])[halve] // 2)
        return knots

    def packed(self, knots: Ints, reached: dict[AxisName, int]) -> Iterator[Packed]:
        trajectory, time_s = self._trajectory, self._seconds(knots)
        middle_s = (time_s[:-1] + time_s[1:]) / 2
        ends, middles = trajectory.position_at(time_s), trajectory.position_at(middle_s)
        travels, bends = [], []
        for name in AXES:
            position = _to_substeps(along(name, ends), self._machine, name)
            position[0], reached[name] = reached[name], int(position[-1])
            travels.append(np.diff(position).tolist())
            bend_mm = along(name, 2 * (ends[:-1] + ends[1:]) - 4 * middles)
            scale = axis_of(self._machine, name).steps_per_mm * SUBSTEPS
            bends.append(np.round(bend_mm * scale).astype(np.int64).tolist())

        labels = trajectory.labels[trajectory.span_at(middle_s)]
        after_s = time_s[1:] + 1 / PLAN_TICKS_PER_S
        ends_block = trajectory.labels.line[trajectory.span_at(after_s)] != labels.line
        flags = np.where(labels.follow_rpm > 0, Pace.PER_REVOLUTION, Pace.FEED)
        flags[labels.kind == MoveKind.RAPID] = Pace.RAPID
        flags[knots[1:] == self._total_ticks] |= SegmentFlags.LAST
        segments = map(Segment, flags.tolist(), np.diff(knots).tolist(), *travels, *bends)
        columns = (time_s[1:], labels.line, labels.follow_rpm, ends_block)
        return map(Packed, segments, *(column.tolist() for column in columns))

    def _seconds(self, ticks: Ints) -> Floats:
        """The last tick stands for the very end, wherever rounding put it."""
        end_s = self._trajectory.duration_s
        return np.where(ticks == self._total_ticks, end_s, ticks / PLAN_TICKS_PER_S)

    def _misfits(self, knots: Ints) -> Flags:
        time_s = self._seconds(knots)
        fractions = np.concatenate(([0, 0.5, 1], _PROBES))
        instants_s = time_s[:-1, None] + np.diff(time_s)[:, None] * fractions
        true = self._trajectory.position_at(instants_s.ravel()).reshape(instants_s.shape)
        start, middle, end = true[:, :1], true[:, 1:2], true[:, 2:3]
        bend = 2 * (start + end) - 4 * middle
        miss = start + (end - start) * _PROBES - bend * _PROBES * (1 - _PROBES) - true[:, 3:]
        steps = [np.abs(along(n, miss)) * axis_of(self._machine, n).steps_per_mm for n in AXES]
        return np.asarray(np.max(steps, axis=(0, 2)) > _FIT_STEPS)


def _thinned(ticks: Ints, spacing: int) -> Ints:
    """The first in each interval of that length."""
    return ticks[run_starts(ticks // spacing)] if len(ticks) else ticks
