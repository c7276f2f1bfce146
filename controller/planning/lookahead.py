"""The fastest speed along a path that keeps every axis within its limits.

The path is cut into cells that turn little. With u the squared speed, a cell of length L entered
at u0 and left at u1 accelerates along the path by a = (u1 - u0) / 2L, and an axis then by

    a * tangent + u * curvature * normal

which is linear in u0 and u1. Holding that within the axis's limit at both ends of the cell bounds
each of u0 and u1 by rising functions of the other. So one pass backwards (can we still brake?) and
one forwards (can we get there?) give the highest speed at every node, with the whole run as the
look-ahead. Long cells then get a ramp up, a cruise and a ramp down between their two nodes.
"""

from dataclasses import dataclass

import numpy as np

from controller.arrays import Floats, Ints, batches
from controller.axes import MotionLimits, along
from controller.planning.path import Path

_CELL_TURN_RAD = 0.04
_CORNER_TURN_RAD = 0.2
_CORNER_RADIUS_MM = 0.1
"""A tighter arc is a rounded corner, too brief for fine cells to save any time."""
_OVERSHOOT_PER_RAD2 = 1.25
"""Limits are held at a cell's ends; this covers what they could exceed in between."""
_WORTHWHILE_S = 2e-5
"""A cell gets its own ramps only if they save this much."""
_SHORTEST_PHASE_S = 1e-7
_TINY = 1e-30


@dataclass(frozen=True)
class Phases:
    """Stretches of constant acceleration along the path, in order."""

    cell: Ints
    distance_mm: Floats
    """From the cell's start."""
    speed_mm_per_s: Floats
    acceleration_mm_per_s2: Floats
    duration_s: Floats

    def at(self, time_s: float) -> tuple[int, float, float]:
        """The cell, the distance into it and the speed, that long after the start."""
        ends_s = np.cumsum(self.duration_s)
        phase = min(int(np.searchsorted(ends_s, time_s)), len(ends_s) - 1)
        elapsed_s = time_s - ends_s[phase] + self.duration_s[phase]
        start = self.speed_mm_per_s[phase]
        speed = start + self.acceleration_mm_per_s2[phase] * elapsed_s
        distance_mm = self.distance_mm[phase] + (start + speed) / 2 * elapsed_s
        return int(self.cell[phase]), float(distance_mm), float(speed)


def time_to_cover_s(distance: Floats, speed: Floats, rate: Floats) -> Floats:
    """The root of distance = speed t + rate t^2 / 2, in the form that holds when rate is 0."""
    reached = np.sqrt(np.maximum(speed**2 + 2 * rate * distance, 0))
    return 2 * distance / np.maximum(speed + reached, _TINY)


def cells_per_piece(path: Path) -> Ints:
    turn_rad = np.abs(path.curvature_per_mm) * path.length_mm
    is_corner = path.length_mm < _CORNER_RADIUS_MM * turn_rad
    cell_rad = np.where(is_corner, _CORNER_TURN_RAD, _CELL_TURN_RAD)
    return np.maximum(np.ceil(turn_rad / cell_rad), 1).astype(np.int64)


def fastest_phases(
    cells: Path,
    wanted_mm_per_s: Floats,
    limits: MotionLimits,
    rates: Floats,
    entry_mm_per_s: float = 0.0,
) -> Phases:
    """Time `cells` to end at rest, nowhere faster than wanted. `rates` are their accelerations."""
    bounds = _Bounds(cells, limits, rates)
    entry, leave, ceiling = bounds.solve(wanted_mm_per_s**2, entry_mm_per_s**2)
    spare = bounds.spare_acceleration(ceiling)
    del bounds  # on a long run its tables are the largest thing held
    return _ramps(cells.length_mm, entry, leave, ceiling, spare)


def peak_speeds(
    cells: Path, wanted_mm_per_s: Floats, limits: MotionLimits, rates: Floats
) -> Floats:
    """The highest speed that `fastest_phases` would reach in each cell."""
    bounds = _Bounds(cells, limits, rates)
    entry, leave, ceiling = bounds.solve(wanted_mm_per_s**2, 0.0)
    peak = (entry + leave) / 2 + bounds.spare_acceleration(ceiling) * cells.length_mm
    return np.sqrt(np.clip(peak, np.maximum(entry, leave), ceiling))


def speed_ceilings(
    cells: Path, wanted_mm_per_s: Floats, limits: MotionLimits, rates: Floats
) -> Floats:
    """The highest steady speed in each cell."""
    bounds = _Bounds(cells, limits, rates)
    return np.minimum(wanted_mm_per_s, np.sqrt(np.minimum(bounds.by_speed, bounds.by_turning)))


class _Bounds:
    """The axis limits in terms of u. Tables have a row per axis and end, and a column a cell."""

    def __init__(self, cells: Path, limits: MotionLimits, rates: Floats) -> None:
        ends = np.stack([cells.heading, cells.end_heading])
        bends = 1j * ends * cells.curvature_per_mm
        self._tangent = np.vstack([along(name, ends) for name in limits.axes])
        self._normal = np.vstack([along(name, bends) for name in limits.axes])
        self._length_mm, self._stop = cells.length_mm, cells.stop
        turn_rad = np.maximum(np.abs(cells.curvature_per_mm) * cells.length_mm, _CELL_TURN_RAD)
        allowance = 1 - _OVERSHOOT_PER_RAD2 * turn_rad**2 * (cells.curvature_per_mm != 0)
        self._acceleration = allowance * np.repeat(rates.T, 2, axis=0)
        speeds = np.repeat([axis.speed_mm_per_s for axis in limits.axes.values()], 2)[:, None]
        self.by_speed: Floats = np.minimum(
            allowance * (speeds**2 / (self._tangent**2 + _TINY)).min(axis=0),
            limits.path_speed_mm_per_s**2,
        )
        self.by_turning: Floats = (self._acceleration / (np.abs(self._normal) + _TINY)).min(axis=0)

    def solve(self, wanted: Floats, start: float) -> tuple[Floats, Floats, Floats]:
        """Each cell's u on entering and leaving it, and the most that it may rise to between."""
        ceiling = np.minimum(wanted, self.by_speed)
        back, forth = self.reach(backwards=True), self.reach(backwards=False)
        at_entry = ceiling.copy()
        at_leave = ceiling.copy()
        for batch in batches(len(ceiling)):
            tight = batch.start + np.flatnonzero(self.by_turning[batch] < ceiling[batch])
            at_leave[tight] = np.minimum(ceiling[tight], self._by_like_signs(tight, back[0]))
            at_entry[tight] = np.minimum(at_leave[tight], _highest_entry(tight, back, forth))

        node = np.zeros(len(ceiling) + 1)
        node[0] = min(start, at_entry[0])
        node[1:-1] = np.where(self._stop[:-1], 0.0, np.minimum(at_leave[:-1], at_entry[1:]))
        _lower_to_reachable(node, *back, backwards=True)
        _lower_to_reachable(node, *forth, backwards=False)
        entry, leave = node[:-1], node[1:]
        # Rise no higher than leaves half the acceleration for getting there.
        return entry, leave, np.minimum(ceiling, np.max([entry, leave, self.by_turning / 2], 0))

    def _by_like_signs(self, cell: Ints, offset: Floats) -> Floats:
        """An axis that the tool runs square to cannot trade speed for turning."""
        steady = self._acceleration[:, cell] / (np.abs(self._normal[:, cell]) + _TINY)
        return np.asarray(np.where(np.isinf(offset[:, cell]), steady, np.inf).min(axis=0))

    def reach(self, backwards: bool) -> tuple[Floats, Floats]:
        """Offsets and slopes: the far node's u is at most offset + slope * the near node's."""
        offset, slope = np.empty_like(self._normal), np.empty_like(self._normal)
        at_start = np.array([[1.0], [0.0], [1.0], [0.0]])
        for batch in batches(len(self._length_mm)):
            pull = self._tangent[:, batch] / (2 * self._length_mm[batch])
            of_entry = self._normal[:, batch] * at_start - pull
            of_leave = self._normal[:, batch] * (1 - at_start) + pull
            near, far = (of_leave, of_entry) if backwards else (of_entry, of_leave)
            # With like signs the two terms sum to the turning term, and bound neither node.
            divisor = np.abs(far) + _TINY
            offset[:, batch] = np.where(
                near * far < 0, self._acceleration[:, batch] / divisor, np.inf
            )
            slope[:, batch] = np.abs(near) / divisor
        return offset, slope

    def spare_acceleration(self, speed_squared: Floats) -> Floats:
        """What is left for changing speed, anywhere in each cell, up to that u."""
        left = self._acceleration - np.abs(self._normal) * speed_squared
        spare: Floats = (np.maximum(left, 0) / (np.abs(self._tangent) + _TINY)).min(axis=0)
        return spare


def _highest_entry(cell: Ints, back: tuple[Floats, Floats], forth: tuple[Floats, Floats]) -> Floats:
    """The u0 above which no u1 suits both a backward and a forward bound."""
    offset, slope = (table.take(cell, axis=1)[:, None] for table in back)
    other_offset, other_slope = (table.take(cell, axis=1) for table in forth)
    room = 1 - slope * other_slope
    highest = (offset + (slope + _TINY) * other_offset) / np.maximum(room, _TINY)
    return np.asarray(np.where(room > 1e-9, highest, np.inf).min(axis=(0, 1)))


def _lower_to_reachable(node: Floats, offset: Floats, slope: Floats, backwards: bool) -> None:
    """Carry each node's bound on to the next. A batch's ramps advance together, a cell a round."""
    near, far, way = (node[1:], node[:-1], -1) if backwards else (node[:-1], node[1:], 1)
    for batch in batches(len(near))[::way]:
        first, stop, _ = batch.indices(len(near))
        cell = np.arange(first, stop)
        while cell.size:
            reachable = (offset.take(cell, 1) + slope.take(cell, 1) * near[cell]).min(axis=0)
            too_fast = reachable < far[cell]
            cell = cell[too_fast]
            far[cell] = reachable[too_fast]
            cell += way
            cell = cell[(cell >= first) & (cell < stop)]


def _ramps(
    length_mm: Floats, entry: Floats, leave: Floats, ceiling: Floats, spare: Floats
) -> Phases:
    needed = np.abs(leave - entry) / (2 * length_mm)
    entry_speed, leave_speed = np.sqrt(entry), np.sqrt(leave)

    def shape(rate: Floats, peak: Floats) -> tuple[Floats, Floats, Floats]:
        """Lengths, edge speeds and durations of ramp up, cruise and ramp down."""
        up_mm, down_mm = (peak - entry) / (2 * rate), (peak - leave) / (2 * rate)
        lengths = np.stack([up_mm, np.maximum(length_mm - up_mm - down_mm, 0), down_mm], axis=1)
        speeds = np.stack([entry_speed, np.sqrt(peak), np.sqrt(peak), leave_speed], axis=1)
        return lengths, speeds, 2 * lengths / (speeds[:, :-1] + speeds[:, 1:] + _TINY)

    rate = np.maximum(spare, needed) + _TINY
    level = np.maximum(entry, leave)
    peak = np.clip((entry + leave) / 2 + rate * length_mm, level, ceiling)
    plain_s = 2 * length_mm / (entry_speed + leave_speed + _TINY)
    plain = plain_s - shape(rate, peak)[2].sum(axis=1) < _WORTHWHILE_S
    rate = np.where(plain, needed + _TINY, rate)
    lengths, speeds, durations = shape(rate, np.where(plain, level, peak))

    cell, phase = np.nonzero(durations > _SHORTEST_PHASE_S)
    return Phases(
        cell,
        (np.cumsum(lengths, axis=1) - lengths)[cell, phase],
        speeds[cell, phase],
        rate[cell] * (1 - phase),
        durations[cell, phase],
    )
