"""From a tool table's row to the outline of insert and holder; see docs/tools.md.

Every size that a row does not give is assumed. Shapes are built for a tool at positive X, as
points z + ix with the controlled point at 0, and mirrored at the end for one at negative X.
"""

import cmath
import math
import re
from dataclasses import dataclass, replace

import numpy as np
import shapely

from controller.arrays import Floats, Points
from gcode.contour.compensation import TIP_FROM_CENTER
from gcode.program import Units
from gcode.tools import Tool
from sim.results import ToolOutline
from sim.stock.strokes import as_pairs, as_points
from sim.tools.orientation import infer_orientation

__all__ = ["ToolShapeError", "infer_orientation", "stated_size_mm", "tool_outline"]

_NOSE_CENTRE = {q: -complex(TIP_FROM_CENTER[q]) for q in range(1, 9)}
"""By Q: where the nose's centre lies from the controlled point, in nose radii."""
_AT_NOSE_CENTRE = 9
_MIRRORED = {1: 4, 2: 3, 3: 2, 4: 1, 6: 8, 8: 6}
_INSIDE = (3, 4, 8)
_AXIAL = (5, 7)
_DEFAULT_BISECTOR_DEG = {1: 110.5, 2: 69.5, 3: -69.5, 4: -110.5, 5: 180, 6: 90, 7: 0, 8: -90}
"""Orientations 1 to 4 put a 35-degree insert's leading edge 3 degrees off square."""
_THREADING_ORIENTATION = {1: 6, 2: 6, 3: 8, 4: 8}

_INSERT_ANGLE_DEG = 35.0
_THREAD_ANGLE_DEG = 60.0
_DRILL_POINT_DEG = 118.0
_TAP_TOOTH_OF_DIAMETER = 0.125
_EDGE_MM = 16.0
_THREAD_EDGE_MM = 6.0
_SMALLEST_EDGE_MM = 4.0
_SHANK_WIDTH_MM = 12.0
_SHANK_LENGTH_MM = 60.0
_BAR_DIAMETER_MM = 3.0
_BAR_LENGTH_MM = 100.0
_BAR_CLEARANCE_MM = 1.5
_RELIEF_MM = 0.3
_BLADE_WIDTH_MM = 2.0
_BLADE_REACH_MM = 20.0
_INSIDE_BLADE_REACH_MM = 3.0
_DRILL_CHUCK_WALL_MM = 10.0
_NOSE_ERROR_MM = 0.001
_FINEST_NOSE_STEP_DEG = 3.0
_LARGEST_SIZE_MM = 1000.0
_SMALLEST_SIZE_MM = 0.01


class ToolShapeError(ValueError):
    """A tool's row describes no shape."""


@dataclass(frozen=True)
class _Shape:
    description: str
    insert: Points
    holder: Points


@dataclass(frozen=True)
class _Sizes:
    """What the comment says, in mm."""

    width: float | None
    reach: float | None
    bar: float | None


def tool_outline(tool: Tool | None, number: int, orientation: int = 2) -> ToolOutline:
    """The shape of a tool, or of the default one if the table has no row for it.

    `orientation` is the Q to use if the row gives none. Negative, it says that the tool works at
    negative X: an outside tool there has the Q that a boring bar has at positive X.
    """
    row = tool or Tool(number)
    try:
        _check(row, orientation)
        shape = _shape(_mirrored(row) if orientation < 0 else row, abs(orientation))
    except ToolShapeError as error:
        raise ToolShapeError(f"tool {number}: {error}") from None
    insert, holder = (
        _convex(points.conj() if orientation < 0 else points)
        for points in (shape.insert, shape.holder)
    )
    return ToolOutline(number, shape.description, insert, [holder])


def _check(row: Tool, orientation: int) -> None:
    if abs(orientation) not in _NOSE_CENTRE:
        raise ToolShapeError(f"the orientation must be 1 to 8, not {orientation}")
    if not 0 <= row.orientation <= _AT_NOSE_CENTRE:
        raise ToolShapeError(f"Q must be 0 to 9, not {row.orientation}")
    if not 0 <= row.diameter_mm <= _LARGEST_SIZE_MM:
        raise ToolShapeError(f"D must be 0 to {_LARGEST_SIZE_MM:g} mm, not {row.diameter_mm:g}")
    if not math.isfinite(row.front_angle_deg + row.back_angle_deg):
        raise ToolShapeError("I and J must be angles in degrees")


def _mirrored(row: Tool) -> Tool:
    return replace(
        row,
        front_angle_deg=-row.front_angle_deg,
        back_angle_deg=-row.back_angle_deg,
        orientation=_MIRRORED.get(row.orientation, row.orientation),
    )


def _shape(row: Tool, fallback: int) -> _Shape:
    comment = row.comment.lower()
    sizes = _Sizes(*(stated_size_mm(comment, name) for name in ("width", "reach", "bar")))
    orientation = row.orientation if row.orientation in _NOSE_CENTRE else fallback
    if re.search(r"\btap\b(?!\W*drill)", comment):
        return _tap(row.diameter_mm)
    if re.search(r"\bdrill\b", comment):
        return _drill(row.diameter_mm, sizes)
    if re.search(r"\b(parting|groove|grooving)\b", comment):
        return _blade(row.diameter_mm / 2, orientation, sizes)
    return _insert(row, orientation, sizes, bool(re.search(r"\bthread(ing)?\b", comment)))


def stated_size_mm(comment: str, name: str) -> float | None:
    word = re.search(
        rf"\b{name}\s*=\s*([^\s;)]*(?:\s+(?:in|inch|mm)\s*(?=$|[,;)]|\w+=))?)", comment
    )
    if word is None:
        return None
    text = word[1].strip(" ,")
    size = re.fullmatch(r'(\d+\.?\d*|\.\d+)\s*(mm|in|inch|")?', text)
    size_mm = float(size[1]) * (1.0 if size[2] in (None, "mm") else Units.INCH.mm) if size else 0.0
    if not _SMALLEST_SIZE_MM <= size_mm <= _LARGEST_SIZE_MM:
        raise ToolShapeError(
            f"{name}={text} is not a size from {_SMALLEST_SIZE_MM:g} to {_LARGEST_SIZE_MM:g} mm; "
            f"write it like {name}=3 or {name}=0.125in"
        )
    return size_mm


def _drill(diameter_mm: float, sizes: _Sizes) -> _Shape:
    if diameter_mm < _SMALLEST_SIZE_MM:
        raise ToolShapeError("its comment says drill, so D must give its diameter")
    radius_mm = diameter_mm / 2
    point_mm = radius_mm / math.tan(math.radians(_DRILL_POINT_DEG / 2))
    flutes_mm = sizes.reach or max(8 * diameter_mm, 30.0)
    if flutes_mm <= point_mm:
        raise ToolShapeError(f"reach={flutes_mm:g} is shorter than the drill's point")
    chuck_mm = radius_mm + _DRILL_CHUCK_WALL_MM
    return _Shape(
        f"{diameter_mm:g} mm drill",
        np.append(_box(point_mm, flutes_mm, -radius_mm, radius_mm), 0),
        _box(flutes_mm, flutes_mm + _SHANK_LENGTH_MM, -chuck_mm, chuck_mm),
    )


def _tap(diameter_mm: float) -> _Shape:
    """One whole tooth, which takes in a turn what a real tap's chamfer shares among several."""
    if diameter_mm < _SMALLEST_SIZE_MM:
        raise ToolShapeError("its comment says tap, so D must give its diameter")
    radius_mm, height_mm = diameter_mm / 2, _TAP_TOOTH_OF_DIAMETER * diameter_mm
    width_mm, core_mm = 2 * height_mm * math.tan(math.radians(30)), radius_mm - height_mm
    return _Shape(
        f"{diameter_mm:g} mm tap",
        np.array([core_mm * 1j, width_mm + core_mm * 1j, width_mm / 2 + radius_mm * 1j]),
        _box(0, _SHANK_LENGTH_MM, -core_mm, core_mm),
    )


def _blade(corner_mm: float, orientation: int, sizes: _Sizes) -> _Shape:
    """Built as an outside blade, then turned to face its work."""
    inside = orientation in _INSIDE
    width_mm = sizes.width or _BLADE_WIDTH_MM
    reach_mm = sizes.reach or (_INSIDE_BLADE_REACH_MM if inside else _BLADE_REACH_MM)
    if 2 * corner_mm > width_mm or corner_mm >= reach_mm:
        raise ToolShapeError(
            f"D is twice a blade's corner radius, and {2 * corner_mm:g} mm does not fit one "
            f"{width_mm:g} mm wide that reaches {reach_mm:g} mm; give width= and reach= as well"
        )
    hand = 0.0 if orientation in _AXIAL else _NOSE_CENTRE[orientation].real
    low_mm, high_mm = (hand - 1) * width_mm / 2, (hand + 1) * width_mm / 2
    blade = np.concatenate(
        [
            complex(low_mm + corner_mm, corner_mm) + _arc(corner_mm, 180.0, 270.0),
            complex(high_mm - corner_mm, corner_mm) + _arc(corner_mm, 270.0, 360.0),
            [complex(low_mm, reach_mm), complex(high_mm, reach_mm)],
        ]
    )
    name = f"{width_mm:g} mm blade, reach {reach_mm:g} mm"
    if inside:
        bar_mm = sizes.bar or _BAR_DIAMETER_MM
        bar = _box(low_mm, _BAR_LENGTH_MM, -reach_mm - bar_mm, -reach_mm)
        return _Shape(f"inside {name}", blade.conj(), bar)
    shank_mm = max(_SHANK_WIDTH_MM, 2 * width_mm)
    # The shank is flush with the side that the controlled point is on; else with the chuck's.
    from_mm = high_mm - shank_mm if hand < 0 else low_mm
    shank = _box(from_mm, from_mm + shank_mm, reach_mm, reach_mm + _SHANK_LENGTH_MM)
    if orientation in _AXIAL:
        way = _NOSE_CENTRE[orientation]
        blade, shank = (way * points.imag + 1j * points.real for points in (blade, shank))
        return _Shape(f"face {name}", blade, shank)
    return _Shape(name, blade, shank)


def _insert(row: Tool, orientation: int, sizes: _Sizes, threads: bool) -> _Shape:
    if row.orientation and (row.front_angle_deg or row.back_angle_deg):
        bisector_deg, included_deg = _wedge(row)
    elif threads:
        orientation = _THREADING_ORIENTATION.get(orientation, orientation)
        bisector_deg, included_deg = _DEFAULT_BISECTOR_DEG[orientation], _THREAD_ANGLE_DEG
    else:
        bisector_deg, included_deg = _DEFAULT_BISECTOR_DEG[orientation], _INSERT_ANGLE_DEG
    edge_mm = _THREAD_EDGE_MM if threads else _EDGE_MM
    bar_mm = sizes.bar or _BAR_DIAMETER_MM
    if orientation in _INSIDE:
        edge_mm = min(max(0.7 * bar_mm, _SMALLEST_EDGE_MM), edge_mm)

    nose_mm = row.diameter_mm / 2
    centre = 0 if row.orientation == _AT_NOSE_CENTRE else nose_mm * _NOSE_CENTRE[orientation]
    low_deg, high_deg = bisector_deg - included_deg / 2, bisector_deg + included_deg / 2
    nose = centre + _arc(nose_mm, high_deg + 90, low_deg + 270)
    edges = np.exp(1j * np.radians([high_deg, low_deg]))
    ends = nose[[0, -1]] + edge_mm * edges
    # The holder starts on the line between the edges' ends, a little in from both.
    across = ends[1] - ends[0]
    seat = ends + np.array([1, -1]) * across * min(_RELIEF_MM / abs(across), 0.25)

    name = f"{included_deg:g}-degree {'threading ' if threads else ''}insert"
    name = f"{name}, {nose_mm:g} mm nose radius" if nose_mm else f"sharp {name}"
    insert = np.concatenate([nose, ends])
    if orientation in _INSIDE:
        return _Shape(f"{name} on a {bar_mm:g} mm bar", insert, _boring_bar(insert, seat, bar_mm))
    if orientation in _AXIAL:
        shank = seat + _BAR_LENGTH_MM * _NOSE_CENTRE[orientation]
        return _Shape(name, insert, np.concatenate([seat, shank]))
    return _Shape(name, insert, _shank(seat, edges, _NOSE_CENTRE[orientation].real))


def _wedge(row: Tool) -> tuple[float, float]:
    """The direction from the tip into the insert, and the angle between its edges."""
    turn_deg = (row.back_angle_deg - row.front_angle_deg + 180) % 360 - 180
    if not 1 <= abs(turn_deg) <= 179:
        raise ToolShapeError(
            f"I and J are the directions of its two edges, and {abs(turn_deg):g} degrees "
            "between them makes no point"
        )
    bisector_deg = row.front_angle_deg + turn_deg / 2
    inwards = cmath.rect(1.0, math.radians(bisector_deg))
    if row.orientation in _NOSE_CENTRE and (inwards / _NOSE_CENTRE[row.orientation]).real < 1e-9:
        raise ToolShapeError(
            "I and J point its edges away from the side that Q puts the insert on; they are "
            "measured from +Z towards +X, as in I85 J25 Q2 or I275 J335 Q3"
        )
    return bisector_deg, abs(turn_deg)


def _shank(seat: Points, edges: Points, hand: float) -> Points:
    """A head that widens in the shadow of the edges, away from the tip, and then runs along X."""
    spare_mm = max(_SHANK_WIDTH_MM - np.ptp(seat.real), 0.0)
    low_mm = seat.real.min() - spare_mm * (1 - hand) / 2
    high_mm = seat.real.max() + spare_mm * (1 + hand) / 2
    shadow = shapely.Polygon(_convex(np.concatenate([seat, seat + _SHANK_WIDTH_MM * edges])))
    band = shapely.box(low_mm, -10 * _LARGEST_SIZE_MM, high_mm, 10 * _LARGEST_SIZE_MM)
    head = as_points(shapely.get_coordinates(shadow.intersection(band)))
    return np.concatenate([head, head.real + 1j * (head.imag.max() + _SHANK_LENGTH_MM)])


def _boring_bar(insert: Points, seat: Points, diameter_mm: float) -> Points:
    top_mm = insert.imag.max() - max(_BAR_CLEARANCE_MM, diameter_mm / 5)
    from_mm = insert.real.max()
    bar = _box(from_mm, from_mm + _BAR_LENGTH_MM, top_mm - diameter_mm, top_mm)
    return np.concatenate([seat.real + 1j * np.minimum(seat.imag, top_mm), bar])


def _arc(radius_mm: float, from_deg: float, to_deg: float) -> Points:
    """Points on an arc, among them those that turn a diameter or a face, so these are exact."""
    step_deg = 2 * math.degrees(math.acos(1 - _NOSE_ERROR_MM / max(radius_mm, _NOSE_ERROR_MM)))
    step_deg = 90 / math.ceil(90 / max(step_deg, _FINEST_NOSE_STEP_DEG))
    steps = np.arange(math.floor(from_deg / step_deg + 0.01) + 1, to_deg / step_deg - 0.01)
    angles_deg = np.concatenate([[from_deg], steps * step_deg, [to_deg]])
    return np.asarray(radius_mm * np.exp(1j * np.radians(angles_deg)))


def _box(low_z: float, high_z: float, low_x: float, high_x: float) -> Points:
    return np.array([complex(z, x) for z in (low_z, high_z) for x in (low_x, high_x)])


def _convex(points: Points) -> Floats:
    hull = shapely.MultiPoint(as_pairs(points).round(12)).convex_hull
    return shapely.get_coordinates(shapely.orient_polygons(hull))[:-1] + 0.0
