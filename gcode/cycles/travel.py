"""How a cycle that follows a profile gets to its cuts and away from them."""

from gcode.contour.compensation import Nose
from gcode.cycles.allowance import height_mm, nose_start
from gcode.cycles.envelope import point_above
from gcode.cycles.toolpath import CycleConditions, Toolpath
from gcode.cycles.view import ROUNDING_MM, CycleProfile
from gcode.errors import BlockError
from gcode.geometry import ContourPiece, to_complex
from gcode.program import Point


def require_side(profile: CycleProfile, nose: Nose | None) -> None:
    if nose and nose.left != profile.view.tool_on_left:
        given, needed = ("G41", "G42") if nose.left else ("G42", "G41")
        raise BlockError(
            f"{given} puts the nose inside the part: from this start point the profile "
            f"needs {needed}"
        )


def begin(
    profile: CycleProfile, nose: Nose | None, cutting: CycleConditions, tool_at: Point | None
) -> Toolpath:
    """A path that has reached the start point.

    An earlier cycle may have left the tool on the profile, whence a straight line to the start
    point can lead through the part. From there the tool rises first.
    """
    view, pieces = profile.view, profile.pieces
    tip = nose.tip if nose else 0j
    start = nose_start(profile, nose)
    here = start if tool_at is None else view.seen(to_complex(tool_at) - tip)
    path = Toolpath(cutting, view, here, tip)
    reach_mm = ROUNDING_MM + (2 * nose.radius_mm if nose else 0.0)
    is_over_profile = start.real < here.real < pieces[-1].end.real + reach_mm
    floor_mm = min(height_mm(pieces, here.real + mm) for mm in (-reach_mm, 0.0, reach_mm))
    clear_mm = max(start.imag, top_mm(pieces, here.real) + (nose.radius_mm if nose else 0.0))
    if is_over_profile and floor_mm - reach_mm < here.imag < clear_mm + ROUNDING_MM:
        path.cross(start.real, clear_mm)
    path.rapid(start)
    return path


def approach(path: Toolpath, to: complex, is_clear: bool) -> None:
    """Step down in front of the stock, at the feed unless the way is known to be clear."""
    if is_clear:
        path.rapid(to)
    else:
        path.feed(to)


def go_back(
    path: Toolpath, start: complex, chain: list[ContourPiece], retract_mm: float = 0.0
) -> None:
    """Return to the start point over the top of the boundary."""
    crest_mm = top_mm(chain, max(path.here.real, start.real))
    if path.here.real > start.real:
        path.feed_up(start.imag if path.here.real > chain[-1].end.real - ROUNDING_MM else crest_mm)
    path.cross(start.real, max(start.imag, crest_mm + retract_mm))
    path.rapid(start)


def top_mm(chain: list[ContourPiece], until_mm: float) -> float:
    """The greatest height of a chain up to a place along it."""
    reached = (piece for piece in chain if piece.start.real <= until_mm)
    return max([chain[0].start.imag, *(point_above(piece, until_mm).imag for piece in reached)])
