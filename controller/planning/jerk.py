"""S-curves: progress along the path, averaged over a window of time.

Averaging spreads each step of acceleration over the window, and leaves the tool on the path. It
would also carry speed into a slow place, so each limit is first widened by the distance that half a
window covers at that limit, and each stop lasts a window.
"""

import numpy as np

from controller.arrays import Floats, Ints, expand, running_total
from controller.axes import MotionLimits
from controller.planning.lookahead import Phases, speed_ceilings, time_to_cover_s
from controller.planning.path import Path

_SLICES = 16
"""A window's change of acceleration is made in this many steps."""
_SHORTEST_S = 1e-7


def window_s(limits: MotionLimits) -> float:
    """Long enough for the swing from full acceleration to full braking, made in slices."""
    most = max(axis.acceleration_mm_per_s2 for axis in limits.axes.values())
    return 2 * most * (1 + 1 / _SLICES) / limits.jerk_mm_per_s3


def widened(
    cells: Path, wanted_mm_per_s: Floats, limits: MotionLimits, entry_mm_per_s: float
) -> tuple[Path, Floats, Floats]:
    """Cells, speeds and accelerations whose average over a window keeps the given limits."""
    half_s = window_s(limits) / 2
    ceiling = speed_ceilings(cells, wanted_mm_per_s, limits, _accelerations(cells, limits))
    edges_mm = running_total(cells.length_mm)
    # No limit reaches past a stop, where the tool waits anyway.
    stretch = np.append(0, np.cumsum(cells.stop[:-1]))
    stops_mm = np.concatenate(([0], edges_mm[1:-1][cells.stop[:-1]], edges_mm[-1:]))
    low_mm = np.maximum(edges_mm[:-1] - ceiling * half_s, stops_mm[stretch])
    high_mm = np.minimum(edges_mm[1:] + ceiling * half_s, stops_mm[stretch + 1])
    if entry_mm_per_s:
        low_mm, ceiling = np.append(low_mm, 0), np.append(ceiling, entry_mm_per_s)
        high_mm = np.append(high_mm, entry_mm_per_s * half_s)

    marks_mm = np.concatenate((low_mm, high_mm))
    piece = np.minimum(np.searchsorted(edges_mm, marks_mm, side="right"), len(cells)) - 1
    cells = cells.cut_at(piece, marks_mm - edges_mm[piece])
    middles_mm = running_total(cells.length_mm)[:-1] + cells.length_mm / 2
    first, last = (np.searchsorted(middles_mm, marks) for marks in (low_mm, high_mm))
    limit, place = expand(last - first)
    held = np.full(len(cells), np.inf)
    np.minimum.at(held, first[limit] + place, ceiling[limit])
    return cells, held, _accelerations(cells, limits)


def _accelerations(cells: Path, limits: MotionLimits) -> Floats:
    """Averaging moves acceleration round a bend, so between stops with one, any way must do."""
    stretch = np.append(0, np.cumsum(cells.stop[:-1]))
    bends = np.bincount(stretch, cells.curvature_per_mm != 0)[stretch] > 0
    rates = limits.accelerations(len(cells))
    rates[bends] = limits.least_acceleration_mm_per_s2 / 2
    return rates


def averaged(cells: Path, phases: Phases, limits: MotionLimits) -> Phases:
    span_s, edges_mm = window_s(limits), running_total(cells.length_mm)
    progress = _Progress(cells, phases, edges_mm, span_s)
    time_s = progress.instants()
    distance_mm, speed = progress.averaged(time_s)
    distance_mm = np.clip(np.maximum.accumulate(distance_mm), 0, edges_mm[-1])

    # Each cell's edge becomes the edge of a phase too.
    rate = np.diff(speed) / np.diff(time_s)
    start = np.diff(distance_mm) / np.diff(time_s) - rate * np.diff(time_s) / 2
    inner_mm = edges_mm[1:-1][~cells.stop[:-1]]
    span = np.searchsorted(distance_mm, inner_mm) - 1
    left_mm = inner_mm - distance_mm[span]
    crossings_s = time_s[span] + time_to_cover_s(left_mm, start[span], rate[span])
    knots_s = _distinct(np.concatenate((time_s, np.minimum(crossings_s, time_s[-1]))))

    duration_s = np.diff(knots_s)
    span = np.minimum(np.searchsorted(time_s, knots_s[:-1] + duration_s / 2), len(rate)) - 1
    since_s = knots_s[:-1] - time_s[span]
    speed = start[span] + rate[span] * since_s
    from_mm = distance_mm[span] + (start[span] + speed) / 2 * since_s
    middle_mm = from_mm + (speed + rate[span] * duration_s / 4) * duration_s / 2
    cell = np.clip(np.searchsorted(edges_mm, middle_mm) - 1, 0, len(cells) - 1)
    return Phases(cell, from_mm - edges_mm[cell], speed, rate[span], duration_s)


class _Progress:
    """Distance along the path against time, with a window's wait at each stop."""

    def __init__(self, cells: Path, phases: Phases, edges_mm: Floats, span_s: float) -> None:
        self._span_s = span_s
        self._entry = entry = float(phases.speed_mm_per_s[0])
        stretch = np.append(0, np.cumsum(cells.stop[:-1]))[phases.cell]
        rests = np.flatnonzero(np.diff(stretch, append=-1)) + 1
        start_mm = edges_mm[phases.cell] + phases.distance_mm
        rest_mm = np.append(start_mm, edges_mm[-1])[rests]

        def padded(values: Floats, before: float, resting: float | Floats) -> Floats:
            return np.append(before, np.insert(values, rests, resting))

        duration_s = padded(phases.duration_s, span_s, span_s)
        self._start_mm = padded(start_mm, -entry * span_s, rest_mm)
        self._speed = padded(phases.speed_mm_per_s, entry, 0)
        self._rate = padded(phases.acceleration_mm_per_s2, 0, 0)
        self._time_s = running_total(duration_s, -span_s)
        self._sums = running_total(self._within(np.arange(len(duration_s)), duration_s)[1])

    def instants(self) -> Floats:
        """Enough to follow each change of acceleration through the window."""
        half_s, slice_s = self._span_s / 2, self._span_s / _SLICES
        slots = np.unique(np.round(self._time_s / slice_s))[:, None]
        grid_s = np.unique(slots + np.arange(-_SLICES // 2 - 1, _SLICES // 2 + 2)) * slice_s
        first_s, last_s = 0.0 if self._entry else -half_s, self._time_s[-1] - half_s
        inner_s = grid_s[(grid_s > first_s + _SHORTEST_S) & (grid_s < last_s - _SHORTEST_S)]
        return np.concatenate(([first_s], inner_s, [last_s]))

    def averaged(self, time_s: Floats) -> tuple[Floats, Floats]:
        """Distance and speed."""
        (ahead_mm, ahead), (behind_mm, behind) = (
            self._at(time_s + way * self._span_s / 2) for way in (1, -1)
        )
        return (ahead - behind) / self._span_s, (ahead_mm - behind_mm) / self._span_s

    def _at(self, time_s: Floats) -> tuple[Floats, Floats]:
        """Distance, and its integral over time."""
        phase = np.clip(np.searchsorted(self._time_s, time_s) - 1, 0, len(self._rate) - 1)
        distance_mm, integral = self._within(phase, time_s - self._time_s[phase])
        return distance_mm, self._sums[phase] + integral

    def _within(self, phase: Ints, time_s: Floats) -> tuple[Floats, Floats]:
        start_mm, speed, rate = self._start_mm[phase], self._speed[phase], self._rate[phase]
        return (
            start_mm + time_s * (speed + time_s * rate / 2),
            time_s * (start_mm + time_s * (speed / 2 + time_s * rate / 6)),
        )


def _distinct(time_s: Floats) -> Floats:
    time_s = np.sort(time_s)
    return np.asarray(time_s[np.append(np.diff(time_s) > _SHORTEST_S, True)])
