"""How far a tool can go in a straight line before it meets something round."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from controller.arrays import Floats
from sim.stock.strokes import swept_hulls

SKIN_MM = 0.03
"""To slide along a surface that was just cut is not to meet it."""
_PRECISION_MM = 0.005
_PROBE_MM = 0.05
_NO_OVERLAP_MM2 = 1e-9


class Solid:
    """Given by outlines of its half section. To go `skin_mm` into it is not to meet it."""

    def __init__(self, outlines: Sequence[Floats], skin_mm: float = 0.0) -> None:
        halves = [shapely.Polygon(each * [1, side]) for each in outlines for side in (1, -1)]
        whole = shapely.union_all(shapely.make_valid(np.array(halves, dtype=object)))
        self._shape: BaseGeometry = whole.buffer(-skin_mm, join_style="mitre")

    def free_mm(
        self, parts: Sequence[Floats], tip: complex, heading: complex, most_mm: float
    ) -> float:
        """How far the convex `parts` of a tool can go; infinite if all of `most_mm`.

        A tool that is in it already may go on only for as long as that takes it out.
        """
        clear_mm, blocked_mm, out = 0.0, most_mm, tip
        overlap_mm2 = self._overlap_mm2(parts, tip, tip)
        while overlap_mm2 and clear_mm < most_mm:
            out += _PROBE_MM * heading
            before_mm2, overlap_mm2 = overlap_mm2, self._overlap_mm2(parts, out, out)
            # It must begin by backing out, but may then slide along at the same depth.
            if overlap_mm2 > before_mm2 + (_NO_OVERLAP_MM2 if clear_mm else -_NO_OVERLAP_MM2):
                return clear_mm
            clear_mm += _PROBE_MM
        if clear_mm >= most_mm or not self._overlap_mm2(parts, out, tip + most_mm * heading):
            return math.inf
        while blocked_mm - clear_mm > _PRECISION_MM:
            middle_mm = (clear_mm + blocked_mm) / 2
            if self._overlap_mm2(parts, out, tip + middle_mm * heading):
                blocked_mm = middle_mm
            else:
                clear_mm = middle_mm
        return clear_mm

    def holds(self, parts: Sequence[Floats], tip: complex) -> bool:
        return bool(self._overlap_mm2(parts, tip, tip))

    def _overlap_mm2(self, parts: Sequence[Floats], start: complex, end: complex) -> float:
        ends = np.array([start]), np.array([end])
        hulls = [swept_hulls(part, *ends, np.ones(1))[0] for part in parts]
        area_mm2 = float(shapely.area(shapely.intersection(self._shape, hulls)).sum())
        return area_mm2 if area_mm2 > _NO_OVERLAP_MM2 else 0.0
