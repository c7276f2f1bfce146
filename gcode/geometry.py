"""Points, circles, and the lines and arcs between two points.

Points are complex, Z + iX, so that G2 turns clockwise and a left turn is a product with i.
"""

import cmath
import math
from typing import NamedTuple

from gcode.errors import BlockError, ErrorKind
from gcode.program import Arc, Feed, Point, Rapid, Units

SAME_POINT_MM = 1e-9
"""Points this close differ only by rounding."""

# LinuxCNC's default tolerances, so that both accept the same arcs.
_RADIUS_TOLERANCE_MM = 0.00127
_SPIRAL_TOLERANCE_MM = {Units.MM: 0.02 * math.sqrt(2), Units.INCH: 0.0508 * math.sqrt(2)}
_SPIRAL_RELATIVE_TOLERANCE = 0.001


def to_complex(point: Point) -> complex:
    return complex(point.z_mm, point.x_mm)


def to_point(point: complex) -> Point:
    return Point(point.imag, point.real)


def center_from_radius(start: complex, end: complex, radius_mm: float, clockwise: bool) -> complex:
    """The centre of an R arc. A negative radius asks for the longer way round."""
    chord = end - start
    half_chord_mm = abs(chord) / 2
    if half_chord_mm < SAME_POINT_MM:
        raise BlockError("an arc with R cannot end where it starts: give its centre with I and K")
    if abs(radius_mm) < half_chord_mm - _RADIUS_TOLERANCE_MM or radius_mm == 0:
        raise BlockError(
            f"a radius of {abs(radius_mm):.4f} mm cannot reach the end of the arc, "
            f"{2 * half_chord_mm:.4f} mm away"
        )
    rise_mm = math.sqrt(max(radius_mm**2 - half_chord_mm**2, 0.0))
    side = -1j if clockwise == (radius_mm > 0) else 1j
    return start + chord / 2 + side * rise_mm * chord / abs(chord)


def check_radii(start: complex, end: complex, center: complex, units: Units) -> None:
    """Refuse an I/K arc whose ends are not on one circle."""
    start_mm, end_mm = abs(start - center), abs(end - center)
    if start_mm < _RADIUS_TOLERANCE_MM or end_mm < _RADIUS_TOLERANCE_MM:
        raise BlockError("the arc has no radius: its centre lies on one of its ends")
    error_mm = abs(start_mm - end_mm)
    tolerance_mm = _SPIRAL_TOLERANCE_MM[units]
    if error_mm > tolerance_mm and (
        error_mm > 100 * tolerance_mm
        or error_mm > _SPIRAL_RELATIVE_TOLERANCE * max(start_mm, end_mm)
    ):
        raise BlockError(
            f"the arc starts {start_mm:.4f} mm from its centre but ends {end_mm:.4f} mm from it",
            kind=ErrorKind.ARC_MISFIT,
        )


def turn_rad(start: complex, end: complex, center: complex, clockwise: bool) -> float:
    """The shorter turn from `start` to `end`, negative if it runs against the arc."""
    angle = cmath.phase((end - center) * (start - center).conjugate())
    return -angle if clockwise else angle


def sweep_rad(start: complex, end: complex, center: complex, clockwise: bool) -> float:
    """The angle that an arc covers. One that ends where it starts is a full circle."""
    if abs(end - start) < SAME_POINT_MM:
        return math.tau
    return turn_rad(start, end, center, clockwise) % math.tau


def line_meets_circle(
    point: complex, direction: complex, center: complex, radius_mm: float
) -> list[complex]:
    """Where the line through `point` along the unit vector `direction` crosses a circle."""
    local = (center - point) / direction
    return [point + direction * (local.real + leg) for leg in _other_legs(radius_mm, local.imag)]


def circle_meets_circle(
    center: complex, radius_mm: float, other_center: complex, other_radius_mm: float
) -> list[complex]:
    apart_mm = abs(other_center - center)
    if apart_mm < SAME_POINT_MM:
        return []
    along_mm = (apart_mm**2 + radius_mm**2 - other_radius_mm**2) / (2 * apart_mm)
    axis = (other_center - center) / apart_mm
    return [center + axis * complex(along_mm, leg) for leg in _other_legs(radius_mm, along_mm)]


def _other_legs(hypotenuse_mm: float, leg_mm: float) -> list[float]:
    if abs(leg_mm) > hypotenuse_mm + SAME_POINT_MM:
        return []
    other_mm = math.sqrt(max(hypotenuse_mm**2 - leg_mm**2, 0.0))
    return [other_mm, -other_mm]


class ContourPiece(NamedTuple):
    start: complex
    end: complex
    center: complex | None = None
    clockwise: bool = False

    @classmethod
    def of(cls, start: complex, move: Rapid | Feed | Arc) -> "ContourPiece":
        """An arc whose two radii differ by rounding gets the nearest centre that fits both ends."""
        end = end_of(move)
        if not isinstance(move, Arc):
            return cls(start, end)
        center = complex(move.center_z_mm, move.center_x_mm)
        if abs(end - start) >= SAME_POINT_MM:
            middle, chord = (start + end) / 2, end - start
            center = middle + 1j * chord * ((center - middle) / chord).imag
        return cls(start, end, center, move.clockwise)

    @property
    def radius_mm(self) -> float:
        return math.inf if self.center is None else abs(self.start - self.center)

    @property
    def length_mm(self) -> float:
        if self.center is None:
            return abs(self.end - self.start)
        return self.radius_mm * sweep_rad(self.start, self.end, self.center, self.clockwise)

    def heading(self, point: complex) -> complex:
        """The unit direction of travel at a point on it."""
        if self.center is None:
            way = self.end - self.start
        else:
            way = (point - self.center) * (-1j if self.clockwise else 1j)
        return way / abs(way)

    def point_at(self, distance_mm: float) -> complex:
        if self.center is None:
            return self.start + self.heading(self.start) * distance_mm
        turn_rad = distance_mm / self.radius_mm * (-1 if self.clockwise else 1)
        return self.center + (self.start - self.center) * cmath.rect(1, turn_rad)

    def between(self, start: complex, end: complex) -> "ContourPiece":
        return ContourPiece(start, end, self.center, self.clockwise)

    def shifted(self, by: complex) -> "ContourPiece":
        center = None if self.center is None else self.center + by
        return ContourPiece(self.start + by, self.end + by, center, self.clockwise)

    def beside(self, left_mm: float) -> "ContourPiece | None":
        """The parallel at a distance to its left; None inside an arc that is too tight for one."""
        if self.radius_mm + (left_mm if self.clockwise else -left_mm) < SAME_POINT_MM:
            return None
        start, end = (at + 1j * left_mm * self.heading(at) for at in (self.start, self.end))
        return self.between(start, end)

    def crossings(self, other: "ContourPiece") -> list[complex]:
        """Where the two cross, if lines are endless and arcs whole circles."""
        if self.center is not None:
            if other.center is None:
                return other.crossings(self)
            return circle_meets_circle(self.center, self.radius_mm, other.center, other.radius_mm)
        way = self.heading(self.start)
        if other.center is not None:
            return line_meets_circle(self.start, way, other.center, other.radius_mm)
        other_way = other.heading(other.start)
        closing = (way / other_way).imag
        if abs(closing) < 1e-12:
            return []
        return [self.start + way * ((other.start - self.start) / other_way).imag / closing]

    def quadrants(self) -> list["ContourPiece"]:
        """Its parts, along none of which either coordinate turns back."""
        if self.center is None:
            return [self]
        quarter_mm, length_mm = self.radius_mm * math.pi / 2, self.length_mm
        angle_rad = cmath.phase(self.start - self.center) * (1 if self.clockwise else -1)
        first_mm = angle_rad % (math.pi / 2) * self.radius_mm
        turns_mm = (first_mm + n * quarter_mm for n in range(5))
        points = [self.point_at(mm) for mm in turns_mm if 1e-6 < mm < length_mm - 1e-6]
        return list(map(self.between, [self.start, *points], [*points, self.end]))


def end_of(move: Rapid | Feed | Arc) -> complex:
    return complex(move.z_mm, move.x_mm)
