"""Passes that follow the whole profile: finishing (G70) and pattern repeating (G73)."""

from collections.abc import Sequence

from gcode.contour.compensation import Contour, Nose, compensate_outline
from gcode.cycles.allowance import Allowance, boundary, nose_start
from gcode.cycles.toolpath import CycleConditions, Toolpath
from gcode.cycles.travel import approach, begin, go_back, require_side, top_mm
from gcode.cycles.view import ROUNDING_MM, CycleProfile, view_either_way
from gcode.errors import BlockError
from gcode.geometry import end_of, to_complex, to_point
from gcode.program import Point


def finish(
    start: Point,
    profile: Sequence[Contour],
    cutting: CycleConditions,
    *,
    from_mm: float = 0.0,
    to_mm: float = 0.0,
    passes: int = 1,
    nose: Nose | None = None,
    tool_at: Point | None = None,
) -> list[Contour]:
    """LinuxCNC's G70: take an allowance of `from_mm` down to `to_mm` in equal passes.

    The tool stays at the end of the last. Other arguments are as for `remove_stock`.
    """
    _require_passes(passes, cutting)
    step_mm = (from_mm - to_mm) / passes
    allowances = [Allowance(to_mm + left * step_mm) for left in reversed(range(passes))]
    return _follow(start, profile, allowances, cutting, nose, tool_at, returns=False)


def repeat_pattern(
    start: Point,
    profile: Sequence[Contour],
    cutting: CycleConditions,
    *,
    relief: Point,
    allowance: Point,
    passes: int,
    nose: Nose | None = None,
) -> list[Contour]:
    """Fanuc's G73: the last pass is shifted by `allowance`, and the first by `relief` more.

    The tool returns to `start`. Other arguments are as for `remove_stock`.
    """
    _require_passes(passes, cutting)
    step = to_complex(relief) / max(passes - 1, 1)
    shifts = (to_complex(allowance) + left * step for left in reversed(range(passes)))
    allowances = [Allowance(shift=to_point(shift)) for shift in shifts]
    return _follow(start, profile, allowances, cutting, nose, None, returns=True)


def _require_passes(passes: int, cutting: CycleConditions) -> None:
    if passes < 1:
        raise BlockError("the cycle needs at least one pass")
    cutting.require_passes(passes)


def _follow(
    start: Point,
    moves: Sequence[Contour],
    allowances: list[Allowance],
    cutting: CycleConditions,
    nose: Nose | None,
    tool_at: Point | None,
    returns: bool,
) -> list[Contour]:
    side_matters = allowances != [Allowance()]
    profile = view_either_way(to_complex(start), moves, nose.left if nose else None, side_matters)
    require_side(profile, nose)
    cutting.require_pieces(len(allowances) * len(profile.pieces))
    home = nose_start(profile, nose)
    path = begin(profile, nose, cutting, tool_at)
    for number, allowance in enumerate(allowances, start=1):
        chain = boundary(profile, allowance, nose)
        is_exact = allowance == Allowance() and not returns
        first = _exact_start(profile, nose) if is_exact else chain[0].start
        entry = complex(min(first.real, home.real), first.imag)
        path.cross(entry.real, top_mm(chain, path.here.real))
        approach(path, entry, profile.head_start_mm < ROUNDING_MM)
        if is_exact:
            path.feed(first)
            _follow_exactly(path, profile, nose, cutting.line)
        else:
            path.follow(chain)
        if returns or number < len(allowances):
            go_back(path, home, chain)
    return path.moves


def _exact_start(profile: CycleProfile, nose: Nose | None) -> complex:
    first = profile.pieces[0]
    return first.start + 1j * first.heading(first.start) * (nose.radius_mm if nose else 0.0)


def _follow_exactly(path: Toolpath, profile: CycleProfile, nose: Nose | None, line: int) -> None:
    """Cut the outline as programmed, so that a nose that does not fit it is an error."""
    approach_move, *outline = profile.moves
    moves = compensate_outline(end_of(approach_move), outline, nose) if nose else outline
    for move in moves:
        nose_end = profile.view.seen(end_of(move) - (nose.tip if nose else 0j))
        path.add(move._replace(line=line), nose_end)
