"""Measurements of a half section: its edges, its volume, its outer contour and its diameters."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from controller.arrays import Floats, Ints, Points
from sim.stock.strokes import Shapes, as_pairs, as_points, spread

_DECIMALS = 9
"""Reported outlines are rounded, so that a square shoulder has one Z."""


@dataclass(frozen=True)
class Edges:
    """The edges of some shapes, each with the material on its left."""

    start: Points
    end: Points
    shape: Ints

    @classmethod
    def of(cls, shapes: Shapes | list[BaseGeometry]) -> "Edges":
        parts, shape = shapely.get_parts(np.asarray(shapes, dtype=object), return_index=True)
        rings, part = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
        pairs, ring = shapely.get_coordinates(rings, return_index=True)
        points = as_points(pairs)
        joined = np.flatnonzero(ring[1:] == ring[:-1])
        return cls(points[joined], points[joined + 1], shape[part[ring[joined]]])

    def areas_mm2(self) -> Floats:
        """Each edge's share of the area that the edges enclose."""
        return (self.start.real - self.end.real) * (self.start.imag + self.end.imag) / 2

    def moments_mm3(self) -> Floats:
        """Each edge's share of the integral of radius over that area."""
        a, b = self.start.imag, self.end.imag
        return (self.start.real - self.end.real) * (a * a + a * b + b * b) / 6

    def radius_at(self, edge: Ints, z_mm: Floats) -> Floats:
        start, travel = self.start[edge], self.end[edge] - self.start[edge]
        return start.imag + (z_mm - start.real) / travel.real * travel.imag


def polygons(shape: BaseGeometry) -> list[shapely.Polygon]:
    """The parts that have an area, without the lines and points of a mere touch."""
    parts = shapely.get_parts(shape)
    return [part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty]


def without_fins(shape: BaseGeometry, half_width_mm: float) -> BaseGeometry:
    """Take off walls too thin to stand, such as the one between two plunges a blade apart."""
    core = shape.buffer(-half_width_mm, join_style="mitre")
    opened = core.buffer(half_width_mm, join_style="mitre", mitre_limit=20.0)
    if shape.length - opened.length < 4 * half_width_mm:
        return shape
    kept = shapely.MultiPolygon(polygons(shapely.intersection(shape, opened)))
    return shapely.set_precision(kept, 10.0**-_DECIMALS).simplify(10.0 ** (1 - _DECIMALS))


def outer_contour(shapes: list[BaseGeometry]) -> Floats:
    """The largest radius at each Z, as [z, radius] points; 0 across a gap between pieces."""
    exact = Edges.of(shapes)
    edges = Edges(exact.start.round(_DECIMALS), exact.end.round(_DECIMALS), exact.shape)
    z_mm = np.unique(edges.start.real)
    if len(z_mm) < 2:
        return np.empty((0, 2))
    # Only edges that face outwards run towards the chuck. Edges never cross, so one of them is
    # outermost all the way from each corner's Z to the next.
    edge, span = spread(
        np.searchsorted(z_mm, edges.end.real), np.searchsorted(z_mm, edges.start.real)
    )
    order = np.argsort(edges.radius_at(edge, (z_mm[span] + z_mm[span + 1]) / 2))
    highest = np.full(len(z_mm) - 1, -1)
    np.maximum.at(highest, span[order], np.arange(len(order)))
    top = np.append(edge[order], -1)[highest]
    first = np.flatnonzero(np.diff(top, prepend=-2))
    ends_mm = np.column_stack([z_mm[first], z_mm[np.append(first[1:], len(top))]]).ravel()
    top = np.repeat(top[first], 2)
    radius_mm = np.zeros(len(top))
    radius_mm[top >= 0] = edges.radius_at(top[top >= 0], ends_mm[top >= 0])
    points = ends_mm + 1j * radius_mm.round(_DECIMALS)
    return as_pairs(points[np.concatenate([[True], points[1:] != points[:-1]])])


def radii_at(edges: Edges, z_mm: Floats) -> tuple[Floats, Floats]:
    """The outer and inner radius at each of some rising Z; 0 where there is no material."""
    ends_mm = np.sort([edges.start.real, edges.end.real], axis=0)
    edge, station = spread(np.searchsorted(z_mm, ends_mm[0]), np.searchsorted(z_mm, ends_mm[1]))
    radius_mm = edges.radius_at(edge, z_mm[station])
    outer_mm = np.zeros(len(z_mm))
    np.maximum.at(outer_mm, station, radius_mm)
    inner_mm = outer_mm.copy()
    np.minimum.at(inner_mm, station, radius_mm)
    return outer_mm, inner_mm
