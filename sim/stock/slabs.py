"""A half section kept as slabs along Z, so that a cut costs the same however detailed the part."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sim.stock.contours import Edges, polygons
from sim.stock.strokes import as_pairs, as_points, subdivide

_MOST_CORNERS = 48
_COLLINEAR_MM = 1e-9
_NO_CHIP_MM2 = 1e-11
_SEAM_DECIMALS = 7
"""Seams lie on this grid and slabs are joined on it, so that rounding opens no crack."""
_CRUMB_MM = 0.5
"""The longest edge that may be merged with its neighbours."""
_FAR_MM = 1e6


@dataclass(frozen=True)
class SlabRemoval:
    left: "Slabs"
    chips: list[BaseGeometry]
    may_have_split: bool
    """If not, the material is still in one piece."""


@dataclass(frozen=True)
class Slabs:
    """Immutable, so that a snapshot is a reference. Slab i lies between seams i and i + 1."""

    seams_mm: tuple[float, ...]
    shapes: tuple[BaseGeometry, ...]

    @classmethod
    def of(cls, shape: BaseGeometry) -> "Slabs":
        seams_mm, shapes = zip(*_divide(shape, -_FAR_MM), strict=True)
        return cls((*seams_mm, _FAR_MM), shapes)

    @cached_property
    def whole(self) -> BaseGeometry:
        if len(self.shapes) == 1:
            return self.shapes[0]
        grid_mm = 10.0**-_SEAM_DECIMALS
        joined = shapely.union_all(self.shapes, grid_size=grid_mm)
        joined = shapely.set_precision(shapely.MultiPolygon(polygons(joined)), 0.0)
        return joined.simplify(2 * grid_mm)

    @cached_property
    def edges(self) -> Edges:
        return Edges.of(list(self.shapes))

    @cached_property
    def index(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)

    def meeting(self, hull: BaseGeometry) -> list[int]:
        """The slabs that `hull` touches or enters."""
        low_mm, _, high_mm, _ = shapely.bounds(hull).tolist()
        first = max(bisect_right(self.seams_mm, low_mm) - 1, 0)
        stop = min(bisect_left(self.seams_mm, high_mm), len(self.shapes))
        shapely.prepare(hull)
        met = [i for i in range(first, stop) if shapely.intersects(hull, self.shapes[i])]
        shapely.destroy_prepared(hull)
        return met

    def without(self, hull: BaseGeometry, noise_mm: float = 0.0) -> SlabRemoval:
        """Cut `hull` away. A slab that fills up first loses its detail below `noise_mm`."""
        left, chips, may_have_split = self, [], False
        for index in reversed(self.meeting(hull)):
            before = self.shapes[index]
            chip = shapely.intersection(before, hull)
            if chip.area < _NO_CHIP_MM2:
                continue
            chips.append(chip)
            after = shapely.difference(before, hull)
            after = shapely.simplify(after, _COLLINEAR_MM, preserve_topology=False)
            seams_mm = self.seams_mm[index], self.seams_mm[index + 1]
            may_have_split |= _reach(before, seams_mm) != _reach(after, seams_mm)
            if noise_mm and shapely.get_num_coordinates(after) > _MOST_CORNERS:
                after = _smoothed(after, seams_mm, noise_mm)
            new_seams_mm, new_shapes = zip(*_divide(after, seams_mm[0]), strict=True)
            left = Slabs(
                left.seams_mm[:index] + new_seams_mm + left.seams_mm[index + 1 :],
                left.shapes[:index] + new_shapes + left.shapes[index + 1 :],
            )
        return SlabRemoval(left, chips, may_have_split)


def _reach(shape: BaseGeometry, seams_mm: tuple[float, float]) -> list[tuple[bool, bool]]:
    """Which seams each part reaches. While this stays the same, so does what hangs on what."""
    parts = [shape] if isinstance(shape, shapely.Polygon) else polygons(shape)
    boxes = (shapely.bounds(part).tolist() for part in parts)
    return sorted((box[0] <= seams_mm[0], box[2] >= seams_mm[1]) for box in boxes)


def _divide(shape: BaseGeometry, from_mm: float) -> list[tuple[float, BaseGeometry]]:
    """Halve a shape until each slab has few corners. Each comes with its low seam."""
    if shapely.get_num_coordinates(shape) <= _MOST_CORNERS:
        return [(from_mm, shape)]
    z_mm = np.sort(shapely.get_coordinates(shape)[:, 0])
    middle_mm = z_mm[len(z_mm) // 3 : -len(z_mm) // 3]
    widest = int(np.argmax(np.diff(middle_mm)))
    gap_mm = middle_mm[widest + 1] - middle_mm[widest]
    if gap_mm < 1e-3:
        return [(from_mm, shape)]
    # An irrational share of the gap keeps the seam off the round numbers that shoulders are at.
    seam_mm = round(float(middle_mm[widest] + gap_mm / math.sqrt(5)), _SEAM_DECIMALS)
    low, high = (
        _tidy(shapely.intersection(shape, shapely.box(a_mm, -1.0, b_mm, _FAR_MM)))
        for a_mm, b_mm in ((-_FAR_MM, seam_mm), (seam_mm, _FAR_MM))
    )
    if max(shapely.get_num_coordinates([low, high])) >= len(z_mm):
        return [(from_mm, shape)]
    return _divide(low, from_mm) + _divide(high, seam_mm)


def _tidy(shape: BaseGeometry) -> BaseGeometry:
    return shape if isinstance(shape, shapely.Polygon) else shapely.MultiPolygon(polygons(shape))


def _smoothed(shape: BaseGeometry, seams_mm: tuple[float, float], noise_mm: float) -> BaseGeometry:
    """Merge runs of short edges that are straight but for noise.

    Long edges stay as they are, so exact surfaces stay exact and errors do not add up.
    """

    def smooth(ring: shapely.LinearRing) -> shapely.LinearRing:
        points = as_points(shapely.get_coordinates(ring))
        long = np.abs(np.diff(points)) > _CRUMB_MM
        keep = np.append(long, True) | np.append(True, long) | np.isin(points.real, seams_mm)
        keep = subdivide(points, keep, np.zeros_like(keep), noise_mm)
        return shapely.LinearRing(as_pairs(points[keep])) if keep.sum() > 3 else ring

    smoothed = shapely.MultiPolygon(
        [shapely.Polygon(smooth(part.exterior), list(part.interiors)) for part in polygons(shape)]
    )
    return smoothed if smoothed.is_valid else shape
