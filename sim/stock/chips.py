"""How much of each chip had been taken by each sample of the path.

Take s along a stroke and w across it, and let f(w) be the insert's leading edge. The edge reaches
a point of the chip after a travel of t = s - f(w). Shearing the chip from (s, w) to (t, w) keeps
its area and turns "cut so far" into "left of a vertical line", so Green's theorem gives

    area(T)   = -(integral of w dt)        over the part of the outline where t <= T
    moment(T) = -(integral of X(t, w) dt)  likewise, X being the integral of the radius over w

with nothing from the line itself, along which dt = 0. Once the outline is split at the insert's
corners both integrands are at most quadratic, so three values describe each piece exactly.
"""

from dataclasses import dataclass

import numpy as np

from controller.arrays import Floats, Ints, Points
from sim.stock.contours import Edges
from sim.stock.strokes import Shapes, Strokes, as_points, measure, spread

_EDGE_ON_MM = 1e-6
"""An edge of the insert that is narrower than this across the stroke slides rather than cuts."""
_EDGES_AT_ONCE = 4096


@dataclass(frozen=True)
class Chips:
    """Pieces of the half section that were cut away."""

    shapes: Shapes
    stroke: Ints
    side: Floats
    """-1 where the insert took the chip at negative X, else 1."""


@dataclass(frozen=True)
class _Pieces:
    """Pieces of sheared outline, with each integrand at the start, middle and end of each."""

    stroke: Ints
    from_mm: Floats
    to_mm: Floats
    area: Floats
    moment: Floats


def removed_by_sample(
    chips: Chips, insert: Floats, strokes: Strokes, path: Points, corners: Ints
) -> tuple[Floats, Floats]:
    """The cumulative area and moment at each sample. Stroke i runs from `corners[i]`."""
    totals = np.zeros((2, len(path)))
    if not len(chips.shapes):
        return totals[0], totals[1]
    length_mm, heading = measure(strokes)
    offset_mm = np.cumsum(length_mm) - length_mm
    on = np.concatenate([[0], np.repeat(np.arange(len(length_mm)), np.diff(corners))])
    along_mm = ((path - strokes.start[on]) * heading.conj()[on]).real
    travel_mm = np.maximum.accumulate(offset_mm[on] + np.clip(along_mm, 0.0, length_mm[on]))

    edges = Edges.of(chips.shapes)
    finished = np.zeros_like(totals)
    for first_edge in range(0, len(edges.shape), _EDGES_AT_ONCE):
        batch = slice(first_edge, first_edge + _EDGES_AT_ONCE)
        some = Edges(edges.start[batch], edges.end[batch], edges.shape[batch])
        pieces = _shear(some, chips, insert, strokes.start, heading)
        from_mm = pieces.from_mm + offset_mm[pieces.stroke]
        to_mm = pieces.to_mm + offset_mm[pieces.stroke]
        within = corners[pieces.stroke] + 1, corners[pieces.stroke + 1]
        begun = np.clip(np.searchsorted(travel_mm, from_mm, side="right"), *within)
        done = np.clip(np.searchsorted(travel_mm, to_mm), *within)
        piece, sample = spread(begun, done)
        share = (travel_mm[sample] - from_mm[piece]) / (to_mm - from_mm)[piece]
        for row, values in enumerate((pieces.area, pieces.moment)):
            finished[row] += np.bincount(done, _integral(values, 1.0), len(path))
            totals[row] += np.bincount(sample, _integral(values[:, piece], share), len(path))
    # Rounding must not make a total fall.
    totals = np.maximum.accumulate(totals + np.cumsum(finished, axis=1), axis=1)
    return totals[0], totals[1]


def engaged_edge_mm(edges: Edges, chips: Chips, insert: Floats, tips: Points) -> Floats:
    """The length of each chip edge that lies on the outline of the insert that stamped it."""
    middle = _unmirror((edges.start + edges.end) / 2, chips.side[edges.shape])
    corners = _anticlockwise(insert)
    _, heading = measure(Strokes(corners, np.roll(corners, -1)))
    local = (middle - tips[chips.stroke[edges.shape]])[:, None] - corners
    depth_mm = (local * heading.conj()).imag.min(axis=1)
    return np.where(depth_mm < _EDGE_ON_MM, np.abs(edges.end - edges.start), 0.0)


def _shear(edges: Edges, chips: Chips, insert: Floats, starts: Points, headings: Points) -> _Pieces:
    stroke, side = chips.stroke[edges.shape], chips.side[edges.shape]
    turn = headings[stroke].conj()
    start = (_unmirror(edges.start, side) - starts[stroke]) * turn
    end = (_unmirror(edges.end, side) - starts[stroke]) * turn
    corners = _anticlockwise(insert) * turn[:, None]
    edge, points = _split_at(start, end, corners.imag)

    w_mm = points.imag
    front_mm, front_mm2 = _leading_edge(corners[edge], w_mm)
    t_mm = points.real - front_mm
    heading, start_x_mm = headings[stroke[edge]], starts[stroke[edge]].imag
    moment = (start_x_mm + heading.imag * t_mm + heading.real * w_mm / 2) * w_mm
    moment += heading.imag * front_mm2
    # A mirrored outline runs the other way round. In the moment the radius's sign undoes that.
    area = w_mm * side[edge]
    fall_mm = t_mm[0] - t_mm[2]
    area, moment = (np.where(fall_mm > 0, each[::-1], each) * fall_mm for each in (area, moment))
    return _Pieces(stroke[edge], t_mm[::2].min(axis=0), t_mm[::2].max(axis=0), area, moment)


def _split_at(start: Points, end: Points, w_mm: Floats) -> tuple[Ints, Points]:
    """Cut each edge where it passes its row of `w_mm`: the pieces' edges, and (3, n) points."""
    rise_mm = (end - start).imag[:, None]
    cuts = np.zeros_like(w_mm)
    np.divide(w_mm - start.imag[:, None], rise_mm, out=cuts, where=np.abs(rise_mm) > 1e-12)
    ends = np.broadcast_to([0.0, 1.0], (len(start), 2))
    cuts = np.sort(np.hstack([np.clip(cuts, 0.0, 1.0), ends]), axis=1)
    edge, cut = np.nonzero(np.diff(cuts, axis=1))
    low, high = cuts[edge, cut], cuts[edge, cut + 1]
    return edge, start[edge] + np.stack([low, (low + high) / 2, high]) * (end - start)[edge]


def _leading_edge(corners: Points, w_mm: Floats) -> tuple[Floats, Floats]:
    """f(w) and its integral, for one row of insert corners to each column of `w_mm`."""
    sides = np.roll(corners, -1, axis=1) - corners
    leads = sides.imag > _EDGE_ON_MM
    lowest = np.argmin(np.where(leads, corners.imag, np.inf), axis=1)
    first_mm = corners.real[np.arange(len(corners)), lowest]
    passed = (w_mm[..., None] - corners.imag) / np.where(leads, sides.imag, 1.0)
    passed = np.clip(passed, 0.0, 1.0) * leads
    advance_mm = passed * sides.real
    integral_mm2 = passed * sides.imag * (corners.real + advance_mm / 2)
    return first_mm + advance_mm.sum(axis=-1), integral_mm2.sum(axis=-1)


def _integral(values: Floats, share: Floats | float) -> Floats:
    """From 0 to `share`, of the parabola through `values` at 0, 1/2 and 1."""
    start, middle, end = values
    slope, bend = 4 * middle - 3 * start - end, 2 * (start + end) - 4 * middle
    return np.asarray(share * (start + share * (slope / 2 + share * bend / 3)))


def _unmirror(points: Points, side: Floats) -> Points:
    return np.where(side < 0, points.conj(), points)


def _anticlockwise(outline: Floats) -> Points:
    corners = as_points(outline)
    return corners if (corners.conj() * np.roll(corners, -1)).imag.sum() > 0 else corners[::-1]
