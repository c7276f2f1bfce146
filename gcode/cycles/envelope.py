"""The highest of a set of lines and arcs, exactly, in the view of `view`.

A profile that never turns back is a height for each place along it. So is any curve that keeps
a distance from it: the upper envelope of the parallels to its pieces. That needs no special case
for a parallel that vanishes, or for two that cross far from their corner.
"""

import itertools
import math
from typing import NamedTuple

from gcode.geometry import SAME_POINT_MM, ContourPiece

_SLIVER_MM = 1e-7
"""A narrower span is rounding, or part of a wall."""


class _Span(NamedTuple):
    low_mm: float
    high_mm: float
    piece: ContourPiece


def upper_envelope(pieces: list[ContourPiece], end_mm: float) -> list[ContourPiece]:
    """A chain that runs to the right as far as `end_mm`, with walls where its height jumps.

    Each piece must lie within one quadrant. Those that do not run to the right are left out.
    """
    spans = [_Span(piece.start.real, min(piece.end.real, end_mm), piece) for piece in pieces]
    layers = [[span] for span in spans if span.high_mm - span.low_mm > _SLIVER_MM]
    while len(layers) > 1:
        pairs = itertools.zip_longest(layers[::2], layers[1::2])
        layers = [_merged(first, second or []) for first, second in pairs]
    chain: list[ContourPiece] = []
    for low_mm, high_mm, piece in itertools.chain(*layers):
        start, end = point_above(piece, low_mm), point_above(piece, high_mm)
        if chain and abs(start - chain[-1].end) > SAME_POINT_MM:
            chain.append(ContourPiece(chain[-1].end, start))
        chain.append(piece.between(start, end))
    return chain


def point_above(piece: ContourPiece, along_mm: float) -> complex:
    """The point of a piece at a place along the cut, or the end that is nearest to that place."""
    start, end, center, clockwise = piece
    if along_mm >= end.real:
        return end
    if along_mm <= start.real:
        return start
    if center is None:
        return start + (end - start) * (along_mm - start.real) / (end.real - start.real)
    rise_mm = _other_leg_mm(piece.radius_mm, along_mm - center.real)
    return complex(along_mm, center.imag + (rise_mm if clockwise else -rise_mm))


def point_at_height(piece: ContourPiece, height_mm: float) -> complex:
    """The point of a rising or falling piece at a height, or the end that is nearest to it."""
    start, end, center, _ = piece
    share = (height_mm - start.imag) / (end.imag - start.imag)
    if not 0 < share < 1:
        return start if share <= 0 else end
    if center is None:
        return complex(start.real + share * (end.real - start.real), height_mm)
    run_mm = _other_leg_mm(piece.radius_mm, height_mm - center.imag)
    return complex(center.real + math.copysign(run_mm, (start + end - 2 * center).real), height_mm)


def _other_leg_mm(hypotenuse_mm: float, leg_mm: float) -> float:
    return math.sqrt(max(hypotenuse_mm**2 - leg_mm**2, 0.0))


def _merged(first: list[_Span], second: list[_Span]) -> list[_Span]:
    if not second or first[-1].high_mm <= second[0].low_mm:
        return first + second
    edges_mm = sorted({edge for span in first + second for edge in span[:2]})
    queues = [first[::-1], second[::-1]]
    merged: list[_Span] = []
    for low_mm, high_mm in itertools.pairwise(edges_mm):
        for queue in queues:
            while queue and queue[-1].high_mm <= low_mm:
                queue.pop()
        rivals = [queue[-1].piece for queue in queues if queue and queue[-1].low_mm <= low_mm]
        for span in _highest(rivals, low_mm, high_mm):
            if merged and merged[-1].piece is span.piece:
                merged[-1] = merged[-1]._replace(high_mm=span.high_mm)
            elif span.high_mm - span.low_mm > _SLIVER_MM:
                merged.append(span)
    return merged or first


def _highest(rivals: list[ContourPiece], low_mm: float, high_mm: float) -> list[_Span]:
    if len(rivals) < 2:
        return [_Span(low_mm, high_mm, piece) for piece in rivals]
    crossings_mm = (point.real for point in rivals[0].crossings(rivals[1]))
    edges_mm = [low_mm, *sorted(mm for mm in crossings_mm if low_mm < mm < high_mm), high_mm]
    spans = []
    for from_mm, to_mm in itertools.pairwise(edges_mm):
        # Two places, since pieces that only touch are equally high at one.
        places_mm = (0.6 * from_mm + 0.4 * to_mm, 0.4 * from_mm + 0.6 * to_mm)
        one, other = (sum(point_above(piece, mm).imag for mm in places_mm) for piece in rivals)
        spans.append(_Span(from_mm, to_mm, rivals[other > one]))
    return spans
