"""The boundary that a cycle may cut down to: its profile, raised by allowance and nose radius."""

import cmath
import math
from dataclasses import dataclass

from gcode.contour.compensation import Nose
from gcode.cycles.envelope import point_above, point_at_height, upper_envelope
from gcode.cycles.view import ROUNDING_MM, CycleProfile
from gcode.errors import BlockError
from gcode.geometry import SAME_POINT_MM, ContourPiece, to_complex
from gcode.program import ZERO, Point


@dataclass(frozen=True)
class Allowance:
    """What a cycle leaves on the profile."""

    distance_mm: float = 0.0
    """The same thickness everywhere: LinuxCNC's D."""
    shift: Point = ZERO
    """The profile moved away from the part: Fanuc's U (as a radius) and W. The walls of a pocket
    both get the share that lies along the cut, since a plain shift would cut into one of them."""


def boundary(profile: CycleProfile, allowance: Allowance, nose: Nose | None) -> list[ContourPiece]:
    """The lowest path of the nose's centre. It begins no later than the cycle's start point.

    In front of the profile it is level, and what lies beyond the profile's end counts as a wall.
    """
    if allowance.distance_mm < 0:
        raise BlockError("a negative distance from the profile would cut into the part")
    _require_start_outside(profile)
    radius_mm = nose.radius_mm if nose else 0.0
    pieces = _shifted(profile.pieces, _seen_shift(profile, allowance.shift))
    first, last = pieces[0], pieces[-1]
    distance_mm = allowance.distance_mm + radius_mm
    begin = first.start + distance_mm * _normal(max(_slope_rad(first, first.start), 0.0))
    end = last.end + distance_mm * _normal(_slope_rad(last, last.end))
    end_mm = min(end.real, last.end.real - radius_mm)

    parallels = _parallels(pieces, distance_mm) if distance_mm else pieces
    start_mm = nose_start(profile, nose).real
    front = complex(min(start_mm, begin.real, *(p.start.real for p in parallels)), begin.imag)
    chain = upper_envelope([ContourPiece(front, begin), *parallels], end_mm)
    if not chain:
        raise BlockError("the allowance and the nose leave nothing of the profile to cut")
    if chain[0].start.imag > front.imag + SAME_POINT_MM:
        chain.insert(0, ContourPiece(complex(chain[0].start.real, front.imag), chain[0].start))
    if end.imag > chain[-1].end.imag + SAME_POINT_MM:
        chain.append(ContourPiece(chain[-1].end, complex(chain[-1].end.real, end.imag)))
    return chain


def nose_start(profile: CycleProfile, nose: Nose | None) -> complex:
    """Where the nose's centre is while the tool's tip is on the cycle's start point."""
    return profile.start - profile.view.seen(nose.tip) if nose else profile.start


def without_pockets(chain: list[ContourPiece]) -> list[ContourPiece]:
    """The boundary with a level lid on every stretch that lies lower than one before it."""
    filled: list[ContourPiece] = []
    rim = chain[0].start
    for piece in chain:
        if piece.end.imag > rim.imag + SAME_POINT_MM:
            is_sunk = piece.start.imag < rim.imag - SAME_POINT_MM
            foot = point_at_height(piece, rim.imag) if is_sunk else piece.start
            if abs(foot - rim) > SAME_POINT_MM:
                filled.append(ContourPiece(rim, foot))
            filled.append(piece.between(foot, piece.end))
            rim = piece.end
    if chain[-1].end.real > rim.real + SAME_POINT_MM:
        filled.append(ContourPiece(rim, complex(chain[-1].end.real, rim.imag)))
    return filled


def falls(piece: ContourPiece) -> bool:
    return piece.end.imag < piece.start.imag - SAME_POINT_MM


def height_mm(chain: list[ContourPiece], along_mm: float) -> float:
    """The chain's height at a place; at a wall, the height just before it."""
    piece = next((piece for piece in chain if piece.end.real >= along_mm), chain[-1])
    return point_above(piece, along_mm).imag


def _require_start_outside(profile: CycleProfile) -> None:
    along_mm = profile.start.real - ROUNDING_MM
    if profile.pieces[0].start.real < along_mm < profile.pieces[-1].end.real and (
        height_mm(profile.pieces, along_mm) > profile.start.imag + ROUNDING_MM
    ):
        raise BlockError("the cycle's start point lies inside the finished part")


def _seen_shift(profile: CycleProfile, shift: Point) -> complex:
    view = profile.view
    seen = view.seen(to_complex(shift))
    for share_mm, way in ((-seen.real, -view.along), (seen.imag, view.up)):
        if share_mm < -SAME_POINT_MM:
            raise BlockError(
                f"the allowance along {'Z' if way.real else 'X'} would cut into the part: for "
                f"this profile it must be {'positive' if way.real + way.imag > 0 else 'negative'}"
            )
    return seen


def _shifted(pieces: list[ContourPiece], shift: complex) -> list[ContourPiece]:
    """Rising pieces move back and falling ones forward, so every crest grows wider."""
    if abs(shift.real) < SAME_POINT_MM or not any(map(falls, pieces)):
        return [piece.shifted(shift) for piece in pieces]
    forward = -shift.conjugate()
    moved = [piece.shifted(forward if falls(piece) else shift) for piece in pieces]
    crests = [ContourPiece(p.start + shift, p.start + forward) for p in pieces if falls(p)]
    begin, end = pieces[0].start + shift, pieces[-1].end + shift
    chain = upper_envelope(moved + crests, end.real)
    walls = ContourPiece(begin, chain[0].start), ContourPiece(chain[-1].end, end)
    before, after = ([w] if (w.end - w.start).imag > SAME_POINT_MM else [] for w in walls)
    return before + chain + after


def _parallels(pieces: list[ContourPiece], distance_mm: float) -> list[ContourPiece]:
    parallels = []
    slope_rad = 0.0
    for piece in pieces:
        first_rad, last_rad = (_slope_rad(piece, at) for at in (piece.start, piece.end))
        parallels += _rounded(piece.start, distance_mm, slope_rad, first_rad)
        if parallel := piece.beside(distance_mm):
            parallels.append(parallel)
        else:  # a hollow too tight to enter, whose ends keep the tool out
            for point in (piece.start, piece.end):
                parallels += _rounded(point, distance_mm, last_rad, first_rad)
        slope_rad = last_rad
    return parallels


def _rounded(
    corner: complex, radius_mm: float, from_rad: float, to_rad: float
) -> list[ContourPiece]:
    """The arc round a corner at which the slope drops; nothing where it rises."""
    if (from_rad - to_rad) * radius_mm < 10 * SAME_POINT_MM:
        return []
    start, end = (corner + radius_mm * _normal(rad) for rad in (from_rad, to_rad))
    return ContourPiece(start, end, corner, clockwise=True).quadrants()


def _slope_rad(piece: ContourPiece, point: complex) -> float:
    return min(max(cmath.phase(piece.heading(point)), -math.pi / 2), math.pi / 2)


def _normal(slope_rad: float) -> complex:
    return cmath.rect(1, slope_rad) * 1j
