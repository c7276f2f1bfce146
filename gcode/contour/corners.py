"""Chamfers, fillets and lines given by their angle: drawing dimensions as moves.

Lengths are mm and X is a radius. Angles are in degrees, from +Z towards +X.
"""

import cmath
import math
from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

from gcode import geometry
from gcode.contour.compensation import Contour
from gcode.errors import BlockError
from gcode.geometry import SAME_POINT_MM, ContourPiece, end_of, to_complex, to_point
from gcode.program import Arc, Feed, Point, Rapid

_FIT_TOLERANCE_MM = 0.002
"""A corner may take this much more than a whole move: programs round their numbers."""
_STRAIGHT_RAD = 1e-6


class Easing(Enum):
    FILLET = auto()
    """An arc of the given radius, tangent to both moves."""
    CHAMFER = auto()
    """A line whose ends are the given distance from the corner: Fanuc's C."""
    CHORD = auto()
    """A line between the ends that the fillet would have: LinuxCNC's C."""


class EasedCorner(NamedTuple):
    easing: Easing
    size_mm: float


def line_at_angle(
    start: Point, angle_deg: float, x_mm: float | None = None, z_mm: float | None = None
) -> Point:
    """Where the line through `start` reaches the one coordinate given, forwards or backwards."""
    way = cmath.rect(1, math.radians(angle_deg))
    if x_mm is not None and z_mm is None:
        axis, gap_mm, rate = "X", x_mm - start.x_mm, way.imag
    elif z_mm is not None and x_mm is None:
        axis, gap_mm, rate = "Z", z_mm - start.z_mm, way.real
    else:
        raise BlockError("a line given by its angle needs either X or Z")
    if abs(rate) < _STRAIGHT_RAD:
        raise BlockError(f"{axis} cannot say where a line at {angle_deg:g} degrees ends")
    return to_point(to_complex(start) + way * gap_mm / rate)


def meet_at_angles(start: Point, first_deg: float, end: Point, second_deg: float) -> Point:
    """The corner between a line from `start` and a line to `end`, each given by its angle."""
    first, second = (cmath.rect(1, math.radians(deg)) for deg in (first_deg, second_deg))
    if abs((first / second).imag) < _STRAIGHT_RAD:
        raise BlockError(f"lines at {first_deg:g} and {second_deg:g} degrees never meet")
    here, there = to_complex(start), to_complex(end)
    return to_point(
        ContourPiece(here, here + first).crossings(ContourPiece(there, there + second))[0]
    )


def ease_corner(
    start: Point, before: Contour, after: Contour, corner: EasedCorner
) -> list[Contour]:
    """The moves that replace `before`: what is left of it, then the chamfer or fillet.

    `before` begins at `start`. They end on `after`, which follows unchanged, unless it is an arc
    that they use up: test with `is_used_up`. Errors blame the line of `before`.
    """
    if corner.size_mm < 0:
        raise BlockError("a chamfer or fillet cannot be negative", before.line)
    if corner.size_mm < SAME_POINT_MM:
        return [before]
    first, second = (
        ContourPiece.of(to_complex(start), before),
        ContourPiece.of(end_of(before), after),
    )
    cuts = [move for move in (before, after) if not isinstance(move, Rapid)]
    if not cuts or min(first.length_mm, second.length_mm) < SAME_POINT_MM:
        raise BlockError("a chamfer or fillet needs a cutting move on each side", before.line)
    bend_rad = cmath.phase(second.heading(second.start) / first.heading(first.end))
    if abs(bend_rad) < _STRAIGHT_RAD:
        return [before]
    blend = _blend(first, second, corner, bend_rad)
    if blend is None:
        name = "fillet" if corner.easing is Easing.FILLET else "chamfer"
        raise BlockError(
            f"a {name} of {corner.size_mm:g} mm does not fit between this move and the next",
            before.line,
        )
    kept = [] if blend.start == first.start else [_shortened(before, blend.start, first)]
    words = (before.line, blend.end.imag, blend.end.real, before.modes, cuts[0].feed)
    if blend.center is None or abs(blend.end - blend.start) < _FIT_TOLERANCE_MM:
        return [*kept, Feed(*words)]
    return [*kept, Arc(*words, blend.center.imag, blend.center.real, blend.clockwise)]


def is_used_up(eased: list[Contour], after: Contour) -> bool:
    """Whether the moves from `ease_corner` leave nothing of `after`, which must then be dropped."""
    return end_of(eased[-1]) == end_of(after)


def ease_corners(
    start: Point, moves: Iterable[tuple[Contour, EasedCorner | None]]
) -> list[Contour]:
    """A whole profile, each of whose moves may ask for a corner at its end."""
    done: list[Contour] = []
    waiting: EasedCorner | None = None
    for move, corner in moves:
        if waiting is None:
            done.append(move)
        else:
            before = done.pop()
            origin = to_point(end_of(done[-1])) if done else start
            eased = ease_corner(origin, before, move, waiting)
            done += eased if is_used_up(eased, move) and corner is None else [*eased, move]
        waiting = corner
    if waiting is not None:
        raise BlockError("a chamfer or fillet needs a move after it", done[-1].line)
    return done


def _shortened(move: Contour, end: complex, segment: ContourPiece) -> Contour:
    if isinstance(move, Arc) and segment.center is not None:
        move = move._replace(center_x_mm=segment.center.imag, center_z_mm=segment.center.real)
    return move._replace(x_mm=end.imag, z_mm=end.real)


def _blend(
    first: ContourPiece, second: ContourPiece, corner: EasedCorner, bend_rad: float
) -> ContourPiece | None:
    backwards = ContourPiece(first.end, first.start, first.center, not first.clockwise)
    center = None
    if corner.easing is Easing.CHAMFER:
        backs_mm = [_chord_to_length_mm(side, corner.size_mm) for side in (backwards, second)]
    else:
        one, other = (
            side.beside(math.copysign(corner.size_mm, bend_rad)) for side in (first, second)
        )
        centers = one.crossings(other) if one and other else []
        fits = [([_foot_mm(side, at) for side in (backwards, second)], at) for at in centers]
        if not fits:
            return None
        backs_mm, center = min(fits, key=lambda fit: sum(fit[0]))
    start, end = map(_reach, (backwards, second), backs_mm)
    if start is None or end is None:
        return None
    return ContourPiece(
        start, end, center if corner.easing is Easing.FILLET else None, bend_rad < 0
    )


def _chord_to_length_mm(side: ContourPiece, chord_mm: float) -> float:
    if side.center is None:
        return chord_mm
    diameter_mm = 2 * side.radius_mm
    return diameter_mm * math.asin(chord_mm / diameter_mm) if chord_mm <= diameter_mm else math.inf


def _foot_mm(side: ContourPiece, point: complex) -> float:
    """How far along `side` it comes nearest to a point."""
    if side.center is None:
        return ((point - side.start) / side.heading(side.start)).real
    return (
        geometry.turn_rad(side.start, point, side.center, side.clockwise)
        % math.tau
        * side.radius_mm
    )


def _reach(side: ContourPiece, distance_mm: float) -> complex | None:
    spare_mm = side.length_mm - distance_mm
    if distance_mm < 0 or spare_mm < -_FIT_TOLERANCE_MM:
        return None
    return side.end if spare_mm < _FIT_TOLERANCE_MM else side.point_at(distance_mm)
