"""The chuck and the tailstock, and where a tool first runs into them."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from controller.arrays import Floats, Points
from controller.bar import Bar
from sim.results import ToolOutline
from sim.stock.strokes import Strokes, as_points, measure

_CENTRE_HOLE_DEPTH_MM = 1.0
_QUILL_LENGTH_MM = 100.0
_TOUCH_MM = 1e-6
_SAMPLES_AT_ONCE = 8192


def chuck_outlines(
    bar: Bar, diameter_mm: float, length_mm: float, jaw_length_mm: float, jaw_height_mm: float
) -> list[Floats]:
    """The body and the jaws. The bar passes through both."""
    radius_mm, body_z_mm = bar.diameter_mm / 2, bar.chuck_z_mm - jaw_length_mm
    boxes = [
        (body_z_mm - length_mm, body_z_mm, radius_mm, diameter_mm / 2),
        (body_z_mm, bar.chuck_z_mm, radius_mm, radius_mm + jaw_height_mm),
    ]
    return [_box(*box) for box in boxes if box[0] < box[1] and box[2] < box[3]]


def tailstock_outlines(
    bar: Bar,
    centre_diameter_mm: float,
    centre_angle_deg: float,
    centre_length_mm: float,
    quill_diameter_mm: float,
) -> list[Floats]:
    """The centre, seated in the bar's end or in a tube's bore, and the quill behind it.

    The angle is the included one, and the length runs from the point to the quill.
    """
    radius_mm = centre_diameter_mm / 2
    slope = math.tan(math.radians(centre_angle_deg / 2))
    cone_mm = radius_mm / slope
    point_z_mm = bar.face_z_mm - min(max(_CENTRE_HOLE_DEPTH_MM, bar.bore_mm / 2 / slope), cone_mm)
    length_mm = max(centre_length_mm, cone_mm)
    centre = [(0.0, 0.0), (length_mm, 0.0), (length_mm, radius_mm)]
    if length_mm > cone_mm:
        centre.append((cone_mm, radius_mm))
    quill = _box(length_mm, length_mm + _QUILL_LENGTH_MM, 0.0, quill_diameter_mm / 2)
    return [outline + np.array([point_z_mm, 0.0]) for outline in (np.array(centre), quill)]


@dataclass(frozen=True)
class _Zone:
    """The convex region of tip positions that put one part of a tool in one of an obstacle."""

    corners: Points
    bounds: tuple[float, float, float, float]

    def first_entry(self, z_mm: Floats, x_mm: Floats) -> int | None:
        """The first sample that is inside, or that the path from the one before passed through."""
        low_z, low_x, high_z, high_x = self.bounds
        beyond = np.stack([z_mm <= low_z, z_mm >= high_z, x_mm <= low_x, x_mm >= high_x])
        previous = np.maximum(np.arange(len(z_mm)) - 1, 0)
        near = np.flatnonzero(~(beyond & beyond[:, previous]).any(axis=0))
        for first in range(0, len(near), _SAMPLES_AT_ONCE):
            samples = near[first : first + _SAMPLES_AT_ONCE]
            start, end = (self._depths_mm(z_mm[i], x_mm[i]) for i in (previous[samples], samples))
            # Each side admits a share of the way from one sample to the next. Is any common?
            crossing = start / np.where((start > 0) != (end > 0), start - end, 1.0)
            enters = np.where(start > 0, 0.0, np.where(end > 0, crossing, 1.0)).max(axis=1)
            leaves = np.where(end > 0, 1.0, np.where(start > 0, crossing, 0.0)).min(axis=1)
            if (inside := enters < leaves).any():
                return int(samples[np.argmax(inside)])
        return None

    def _depths_mm(self, z_mm: Floats, x_mm: Floats) -> Floats:
        """How far each point is inside each side."""
        _, heading = measure(Strokes(self.corners, np.roll(self.corners, -1)))
        return (((z_mm + 1j * x_mm)[:, None] - self.corners) * heading.conj()).imag - _TOUCH_MM


class Obstacle:
    """Something round, given by the convex outlines of its half section."""

    def __init__(self, outlines: list[Floats]) -> None:
        self._outlines = [outline * [1.0, side] for outline in outlines for side in (1.0, -1.0)]
        # By the tool's identity; holding the tool keeps that from being used again.
        self._zones: dict[int, tuple[ToolOutline, list[_Zone]]] = {}

    def first_contact(self, tool: ToolOutline, z_mm: Floats, x_mm: Floats) -> int | None:
        """The first sample by which insert or holder has entered. Touching is no contact."""
        if not len(z_mm):
            return None
        low_z, high_z, low_x, high_x = z_mm.min(), z_mm.max(), x_mm.min(), x_mm.max()
        entries = (
            zone.first_entry(z_mm, x_mm)
            for zone in self._zones_of(tool)
            if zone.bounds[0] < high_z
            and zone.bounds[1] < high_x
            and low_z < zone.bounds[2]
            and low_x < zone.bounds[3]
        )
        return min((entry for entry in entries if entry is not None), default=None)

    def _zones_of(self, tool: ToolOutline) -> list[_Zone]:
        if id(tool) not in self._zones:
            parts = [tool.insert, *tool.holder]
            zones = [_zone(outline, part) for outline in self._outlines for part in parts]
            self._zones[id(tool)] = tool, zones
        return self._zones[id(tool)][1]


def _zone(obstacle: Floats, part: Floats) -> _Zone:
    differences = (obstacle[:, None] - part).reshape(-1, 2).round(9)
    hull = shapely.orient_polygons(shapely.MultiPoint(differences).convex_hull)
    return _Zone(as_points(shapely.get_coordinates(hull)[:-1]), hull.bounds)


def _box(low_z: float, high_z: float, low_x: float, high_x: float) -> Floats:
    return np.array([[low_z, low_x], [high_z, low_x], [high_z, high_x], [low_z, high_x]])
