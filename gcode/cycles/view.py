"""One view of every cycle, in which the tool cuts to the right and the part lies below it.

Points in this view are complex: the real part is along the cut and the imaginary part is height.
Turning and facing, outside and in a bore, towards the chuck and away from it differ only in the
rotation and mirroring that lead here.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from gcode.contour.compensation import Contour
from gcode.errors import BlockError
from gcode.geometry import SAME_POINT_MM, ContourPiece, end_of

ROUNDING_MM = 0.003
"""What a program's rounded numbers can be out by: a wall may overhang this far."""


class CuttingDirection(Enum):
    """A direction of cutting. The value is its unit vector, Z + iX."""

    Z = 1 + 0j
    X = 1j


@dataclass(frozen=True)
class View:
    along: complex
    up: complex

    @property
    def tool_on_left(self) -> bool:
        """Whether G41 is the compensation that suits. If not, the view is a mirror image."""
        return self.up == 1j * self.along

    def seen(self, point: complex) -> complex:
        return complex((point / self.along).real, (point / self.up).real)

    def real(self, point: complex) -> complex:
        return point.real * self.along + point.imag * self.up

    def seen_segment(self, segment: ContourPiece) -> ContourPiece:
        start, end, center, clockwise = segment
        center = None if center is None else self.seen(center)
        return ContourPiece(
            self.seen(start), self.seen(end), center, clockwise == self.tool_on_left
        )


@dataclass(frozen=True)
class CycleProfile:
    """A profile in its view, with the cycle's start point."""

    view: View
    start: complex
    pieces: list[ContourPiece]
    """Each rises, falls or is level throughout."""
    moves: Sequence[Contour]
    """The same outline as programmed. The first move only leads to it."""

    @property
    def head_start_mm(self) -> float:
        """How far the cycle's start point is past the beginning of the profile."""
        return max(self.start.real - self.pieces[0].start.real, 0.0)


def view_profile(
    start: complex, moves: Sequence[Contour], axis: CuttingDirection, left: bool | None = None
) -> CycleProfile:
    """Find the view from where the start point lies. `left` is the side of G41 or G42, if any."""
    moves = _from_approach(start, moves, axis)
    travel_mm = ((end_of(moves[-1]) - end_of(moves[0])) / axis.value).real if moves else 0.0
    if abs(travel_mm) < ROUNDING_MM:
        raise BlockError(f"after its first move, the profile has no length along {axis.name}")
    along = axis.value if travel_mm > 0 else -axis.value
    view = View(along, _up(start, moves, along, left))
    pieces = []
    furthest_mm = view.seen(end_of(moves[0])).real
    for before, move in itertools.pairwise(moves):
        segment = ContourPiece.of(end_of(before), move)
        if segment.length_mm >= SAME_POINT_MM:
            for piece in view.seen_segment(segment).quadrants():
                furthest_mm = max(furthest_mm, piece.end.real)
                if piece.end.real < furthest_mm - ROUNDING_MM:
                    raise BlockError(
                        f"the profile turns back along {axis.name} here, "
                        f"so a cycle that cuts along {axis.name} cannot follow it",
                        move.line,
                    )
                pieces.append(piece)
    return CycleProfile(view, view.seen(start), pieces, moves)


def view_either_way(
    start: complex, moves: Sequence[Contour], left: bool | None, side_matters: bool
) -> CycleProfile:
    """For a cycle that names no axis: take the one along which the start precedes the profile."""
    profiles, errors = [], []
    for axis in CuttingDirection:
        try:
            profiles.append(view_profile(start, moves, axis, left))
        except BlockError as error:
            errors.append(error)
    if not profiles:
        raise errors[0]

    def unlikeliness(profile: CycleProfile) -> tuple[float, bool, bool]:
        wrong_side = left is not None and profile.view.tool_on_left != left
        ahead_mm = (profile.pieces[0].start - profile.start).real
        return max(-ahead_mm, ROUNDING_MM), wrong_side, abs(ahead_mm) > ROUNDING_MM

    best, *others = sorted(profiles, key=unlikeliness)
    if side_matters and any(
        unlikeliness(other) == unlikeliness(best)
        and other.view.tool_on_left != best.view.tool_on_left
        for other in others
    ):
        raise BlockError(
            "from this start point the stock could lie on either side of the profile: let the "
            "profile's first move run along X alone for turning, or along Z alone for facing"
        )
    return best


def _from_approach(
    start: complex, moves: Sequence[Contour], axis: CuttingDirection
) -> Sequence[Contour]:
    """Drop a first move that only names the start point, if the next is the real approach."""
    if len(moves) > 2 and abs(end_of(moves[0]) - start) < SAME_POINT_MM:
        approach = ContourPiece.of(start, moves[1])
        if (
            approach.center is None
            and abs(((approach.end - start) / axis.value).real) < SAME_POINT_MM
        ):
            return moves[1:]
    return moves


def _up(start: complex, moves: Sequence[Contour], along: complex, left: bool | None) -> complex:
    leftward = 1j * along
    depths_mm = [((start - end_of(move)) / leftward).real for move in moves]
    if abs(depths_mm[0]) >= ROUNDING_MM:
        return leftward if depths_mm[0] > 0 else -leftward
    if left is not None:
        return leftward if left else -leftward
    # The profile begins level with the start. It is a recess if it sinks towards the axis or the
    # chuck, or comes back to that level; anything else could as well be a boss.
    for before, move in itertools.pairwise(moves):
        for piece in ContourPiece.of(end_of(before), move).quadrants():
            depths_mm.insert(-1, ((start - piece.end) / leftward).real)
    deepest_mm = max(depths_mm, key=abs)
    up = leftward if deepest_mm > 0 else -leftward
    outward = up.real + up.imag * start.imag > 0
    if abs(deepest_mm) < ROUNDING_MM or not (outward or abs(depths_mm[-1]) < ROUNDING_MM):
        raise BlockError(
            "the cycle starts level with the beginning of its profile, which leaves open on "
            "which side the stock is: start it clear of the stock"
        )
    return up
