"""Which way a tool must point, judged by the moves that it makes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from controller.arrays import Flags, Points, run_starts
from controller.bar import Bar
from gcode.program import Move, Rapid

OUTSIDE, BORING, ON_CENTRE = 2, 3, 7
_SAME_MM = 1e-3


@dataclass(frozen=True)
class _Legs:
    """The chords of moves, as z + ix."""

    start: Points
    end: Points
    feeds: Flags

    def __len__(self) -> int:
        return len(self.feeds)

    def __getitem__(self, index: Flags | slice) -> "_Legs":
        return _Legs(self.start[index], self.end[index], self.feeds[index])

    @property
    def ends(self) -> Points:
        return np.stack([self.start, self.end])


def infer_orientation(moves: Sequence[Move], bar: Bar, if_idle: int = 0) -> int:
    """The orientation for one tool's run of moves, in work coordinates.

    It is 7 for a tool that only plunges on the centre line, 3 for one that plainly bores, and
    otherwise 2. For a tool that works at negative X it is -3 or -2, their mirror images. (Q alone
    cannot say that: the mirror image of an outside tool has the Q of a boring bar.) A tool that
    cuts nothing gets `if_idle`, unless that is 0.
    """
    points = np.fromiter((complex(move.z_mm, move.x_mm) for move in moves), complex, len(moves))
    is_feed = np.fromiter((type(move) is not Rapid for move in moves), bool, len(moves))
    legs = _Legs(points[:-1], points[1:], is_feed[1:])
    feeds = legs[legs.feeds]
    cuts = feeds[_may_cut(feeds, bar)]
    if cuts and np.abs(cuts.ends.imag).max() < _SAME_MM:
        return ON_CENTRE
    judged = cuts or feeds
    lean = np.sum((judged.start + judged.end).imag * np.abs(judged.end - judged.start))
    side = -1 if lean < 0 else 1
    if not cuts:
        return if_idle or side * OUTSIDE
    if side < 0:
        legs = _Legs(legs.start.conj(), legs.end.conj(), legs.feeds)
    # Judge at half depth, clear of approaches over a face that an earlier tool has cut back.
    plane_z_mm = (bar.face_z_mm + cuts.ends.real.min()) / 2
    return side * (BORING if _bores(legs, plane_z_mm, bar.diameter_mm / 2) else OUTSIDE)


def _may_cut(legs: _Legs, bar: Bar) -> Flags:
    ends, radius_mm = legs.ends, bar.diameter_mm / 2
    behind_face = ends.real.min(axis=0) < bar.face_z_mm + _SAME_MM
    within = (ends.imag.min(axis=0) <= radius_mm) & (ends.imag.max(axis=0) >= -radius_mm)
    return np.asarray(behind_face & within)


def _bores(legs: _Legs, plane_z_mm: float, radius_mm: float) -> bool:
    visits = list(_visits(legs, plane_z_mm))
    if any(visit.ends.imag.max() >= radius_mm for visit in visits):
        return False
    return sum(_backs_off_inwards(visit) for visit in visits) > 0


def _visits(legs: _Legs, plane_z_mm: float) -> Iterator[_Legs]:
    """Each unbroken stretch of the path that lies behind a plane."""
    crosses = (legs.start.real < plane_z_mm) != (legs.end.real < plane_z_mm)
    at, start, travel = (
        np.flatnonzero(crosses),
        legs.start[crosses],
        (legs.end - legs.start)[crosses],
    )
    crossing = start + travel * (plane_z_mm - start.real) / travel.real
    split = _Legs(
        np.insert(legs.start, at + 1, crossing),
        np.insert(legs.end, at, crossing),
        np.repeat(legs.feeds, 1 + crosses),
    )
    behind = (split.start + split.end).real / 2 < plane_z_mm
    firsts = run_starts(behind)
    for first, stop in zip(firsts, [*firsts[1:], len(split)], strict=True):
        if behind[first]:
            yield split[first:stop]


def _backs_off_inwards(visit: _Legs) -> int:
    """1 if the tool leaves nearer the axis than it cut, -1 if further out, else 0."""
    cuts = visit[visit.feeds]
    if not cuts:
        return 0
    radii_mm, leaving_mm = cuts.ends.imag, visit.end[-1].imag
    if leaving_mm > radii_mm.max() - _SAME_MM:
        return -1 if leaving_mm > radii_mm.min() + _SAME_MM else 0
    # A facing pass also ends nearer the axis, but it gets there by cutting.
    travel = cuts.end - cuts.start
    return int(-travel.imag.sum() <= 2 * np.abs(travel.real).sum() + _SAME_MM)
