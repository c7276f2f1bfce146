"""Finds where a compensated nose cuts a distant part of its own outline, as in a narrow slot.

An outline that meets itself describes no single part: it is several passes, of which the later
are meant to cut the earlier away. So only stretches that do not meet themselves are judged, and
of those only the ones in which the nose's path crosses itself. Each test uses a spatial index.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gcode.geometry import ContourPiece

_CHORD_ERROR_MM = 0.0005
_MOST_CHORDS = 256
_TOLERANCE_MM = 0.003
_TOLERANCE_SHARE = 0.002
"""Of the nose radius: a little more than a bend that counts as smooth can take."""

_Points = list[tuple[float, float]]


class Stroke(NamedTuple):
    """One cutting move, as programmed and as the nose's centre makes it."""

    line: int
    outline: ContourPiece
    nose: list[ContourPiece]


def find_neck(strokes: Sequence[Stroke], radius_mm: float) -> tuple[int, int] | None:
    """The lines of a move that gouges and of the move that it cuts into, if there are such."""
    if len(strokes) < 3 or _runs_one_way(strokes):
        return None
    import shapely

    outlines = [_points([stroke.outline]) for stroke in strokes]
    reach_mm = radius_mm * (1 - _TOLERANCE_SHARE) - _TOLERANCE_MM
    for first, end in _simple_stretches(outlines):
        noses = [_points(stroke.nose) for stroke in strokes[first:end]]
        if end - first < 3 or reach_mm <= 0 or _is_simple(noses):
            continue
        tree = shapely.STRtree(list(map(shapely.LineString, outlines[first:end])))
        paths = list(map(shapely.LineString, noses))
        pairs = tree.query_nearest(paths, max_distance=reach_mm, all_matches=False)
        for gouging, gouged in pairs.T.tolist():
            if abs(gouging - gouged) > 1:
                return strokes[first + gouging].line, strokes[first + gouged].line
    return None


def _runs_one_way(strokes: Sequence[Stroke]) -> bool:
    """Whether the nose never turns back along Z, as on most parts: then it cannot cross itself."""
    steps_mm = [
        (piece.end - piece.start).real
        for stroke in strokes
        for segment in stroke.nose
        for piece in segment.quadrants()
    ]
    return min(steps_mm) > -1e-9 or max(steps_mm) < 1e-9


def _simple_stretches(outlines: list[_Points]) -> Iterator[tuple[int, int]]:
    first = 0
    while first < len(outlines):
        count = _simple_count(outlines, first)
        yield first, first + count
        first += count


def _simple_count(outlines: list[_Points], first: int) -> int:
    """How many moves from `first` on do not meet one another, found by doubling and halving."""

    def meets_itself(count: int) -> bool:
        return first + count > len(outlines) or not _is_simple(outlines[first : first + count])

    count = 1
    while not meets_itself(2 * count):
        count *= 2
    return count + bisect_left(range(count + 1, 2 * count), True, key=meets_itself)


def _is_simple(lines: list[_Points]) -> bool:
    import shapely

    joined = shapely.linestrings([lines[0][0], *(point for line in lines for point in line[1:])])
    return bool(shapely.is_simple(joined) and not shapely.is_closed(joined))


def _points(segments: list[ContourPiece]) -> _Points:
    points = [segments[0].start]
    for segment in segments:
        if segment.center is not None:
            length_mm = segment.length_mm
            chord_mm = math.sqrt(8 * _CHORD_ERROR_MM * segment.radius_mm)
            count = min(math.ceil(length_mm / chord_mm), _MOST_CHORDS)
            points += [segment.point_at(length_mm * n / count) for n in range(1, count)]
        points.append(segment.end)
    return [(point.real, point.imag) for point in points]
