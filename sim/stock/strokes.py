"""A sampled path as straight strokes, and what a convex shape sweeps along them."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from controller.arrays import Flags, Floats, Ints, Points

Shapes = NDArray[np.object_]
"""An array of shapely geometries."""

_SHORTEST_STILL_RUN = 20.0
"""In tolerances. Any curve stands still on one axis for a few steps."""
_STAIR_RATIO = 3.0
_MIDDLE_BIAS = 0.2


@dataclass(frozen=True)
class Strokes:
    """Straight moves of the tool's tip."""

    start: Points
    end: Points

    def boxes(self, outline: Floats) -> tuple[Points, Points]:
        """The low and high corners of the box that `outline` sweeps on each stroke."""
        ends = np.stack([as_pairs(self.start), as_pairs(self.end)])
        low = ends.min(axis=0) + outline.min(axis=0)
        high = ends.max(axis=0) + outline.max(axis=0)
        return as_points(low), as_points(high)


def as_points(pairs: Floats) -> Points:
    return np.asarray(pairs[..., 0] + 1j * pairs[..., 1], dtype=np.complex128)


def as_pairs(points: Points) -> Floats:
    return np.stack([points.real, points.imag], axis=-1)


def swept_hulls(outline: Floats, start: Points, end: Points, side: Floats) -> Shapes:
    """What a convex outline covers on each stroke; mirrored in the axis where `side` is -1."""
    corners = as_points(outline)
    pairs = as_pairs(np.hstack([start[:, None] + corners, end[:, None] + corners]))
    pairs[..., 1] *= side[:, None]
    return np.asarray(shapely.convex_hull(shapely.linestrings(pairs)))


def spread(first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Every pair (i, j) with `first[i] <= j < stop[i]`."""
    counts = np.maximum(stop - first, 0)
    owner = np.repeat(np.arange(len(first)), counts)
    return owner, np.arange(len(owner)) + (first - np.cumsum(counts) + counts)[owner]


def find_corners(path: Points, breaks: Ints, tolerance_mm: float) -> Ints:
    """The samples between which the path is straight, and does not turn back, within its noise."""
    moved = np.concatenate([[True], path[1:] != path[:-1]])
    samples = np.flatnonzero(moved)
    points = path[samples]
    keep = np.zeros(len(points), dtype=np.bool_)
    keep[[0, -1]] = True
    if len(points) > 2:
        keep[_still_run_ends(points.real, points.imag, tolerance_mm)] = True
        keep[_still_run_ends(points.imag, points.real, tolerance_mm)] = True
        preferred = np.zeros_like(keep)
        preferred[(np.cumsum(moved) - 1)[breaks[(breaks >= 0) & (breaks < len(path))]]] = True
        keep = subdivide(points, keep, preferred, tolerance_mm)
    return np.concatenate([[0], samples[keep][1:-1], [len(path) - 1]])


def _still_run_ends(still_mm: Floats, moving_mm: Floats, tolerance_mm: float) -> Ints:
    """Both ends of each run along one axis, except the even stairs that make up a slow taper."""
    steps = np.flatnonzero(np.diff(still_mm))
    first = np.concatenate([[0], steps + 1])
    last = np.concatenate([steps, [len(still_mm) - 1]])
    travel_mm = np.concatenate([[0.0], np.cumsum(np.abs(np.diff(moving_mm)))])
    length_mm = travel_mm[last] - travel_mm[first]
    padded_mm = np.concatenate([[0.0], length_mm, [0.0]])
    stair_mm = np.minimum(padded_mm[:-2], padded_mm[2:])
    # A stair rises by one step, which is at most a few tolerances.
    rise_mm = np.concatenate([[0.0], np.abs(np.diff(still_mm))[steps], [0.0]])
    stair_mm[np.maximum(rise_mm[:-1], rise_mm[1:]) > 4 * tolerance_mm] = 0.0
    chosen = length_mm > np.maximum(_SHORTEST_STILL_RUN * tolerance_mm, _STAIR_RATIO * stair_mm)
    return np.concatenate([first[chosen], last[chosen]])


def subdivide(points: Points, keep: Flags, preferred: Flags, tolerance_mm: float) -> Flags:
    """Add to the kept points until the rest lie on the chords between them.

    This is Douglas-Peucker, with every chord of one level split at once.
    """
    keep = keep.copy()
    pending = np.flatnonzero(~keep)
    while len(pending):
        kept = np.flatnonzero(keep)
        after = np.searchsorted(kept, pending)
        opens = np.concatenate([[True], after[1:] != after[:-1]])
        firsts, chord = np.flatnonzero(opens), np.cumsum(opens) - 1
        chords = Strokes(points[kept[after[firsts] - 1]], points[kept[after[firsts]]])
        score = _straying(points[pending], chord, chords, tolerance_mm)
        worst = np.maximum.reduceat(score, firsts)
        # A block's end is the better corner wherever it strays about as far as any sample.
        score[preferred[pending] & (score > 0) & (score >= worst[chord] - 2 * tolerance_mm)] += (
            4 * tolerance_mm
        )
        worst = np.maximum.reduceat(score, firsts)[chord]
        splits = np.flatnonzero((score == worst) & (worst > 0))
        keep[pending[splits[np.unique(chord[splits], return_index=True)[1]]]] = True
        pending = pending[(worst > 0) & ~keep[pending]]
    return keep


def _straying(points: Points, chord: Ints, chords: Strokes, tolerance_mm: float) -> Floats:
    """How far each point is off its chord or has gone back along it; 0 if noise explains that."""
    length_mm, heading = measure(chords)
    # The point and the chord's ends may each be a tolerance out, on both axes.
    noise_mm = 2.001 * tolerance_mm * (np.abs(heading.real) + np.abs(heading.imag))
    local = (points - chords.start[chord]) * heading.conj()[chord]
    span_mm = length_mm[chord]
    along_mm = np.clip(local.real, 0.0, span_mm)
    progress_mm = along_mm + (np.cumsum(length_mm) - length_mm)[chord]
    back_mm = np.maximum.accumulate(progress_mm) - progress_mm
    error_mm = np.maximum(np.abs(local - along_mm), back_mm)
    # Of equal waves split at the middle one, or each level would peel off only the first.
    middle = np.minimum(along_mm, span_mm - along_mm) / np.maximum(span_mm, tolerance_mm)
    return np.where(error_mm > noise_mm[chord], error_mm * (1 + _MIDDLE_BIAS * middle), 0.0)


def measure(strokes: Strokes) -> tuple[Floats, Points]:
    """Each stroke's length and unit direction; one of no length heads along Z."""
    travel = strokes.end - strokes.start
    length_mm = np.abs(travel)
    moves = length_mm > 1e-12
    heading = np.ones(len(travel), dtype=np.complex128)
    heading[moves] = travel[moves] / length_mm[moves]
    return length_mm, heading
