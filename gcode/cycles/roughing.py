"""Stock removal in level passes: G71 along Z and G72 along X.

The stock is whatever lies between the start point and the profile. Levels are counted down from
the start point. One walk along the boundary finds every pass: sinking through a level opens one
and rising through it closes it. The order in which they open is also a safe order to cut them in,
since each then follows the pass above it, and each pocket is finished before the next.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from gcode.contour.compensation import Contour, Nose
from gcode.cycles.allowance import Allowance, boundary, falls, nose_start, without_pockets
from gcode.cycles.envelope import point_at_height
from gcode.cycles.toolpath import CycleConditions, Toolpath
from gcode.cycles.travel import approach, begin, go_back, require_side, top_mm
from gcode.cycles.view import ROUNDING_MM, CuttingDirection, CycleProfile, view_profile
from gcode.errors import BlockError
from gcode.geometry import SAME_POINT_MM, ContourPiece, to_complex
from gcode.program import Point, Rapid

_ON_LEVEL_MM = 1e-7


class Pockets(Enum):
    """What to do where the profile sinks again after it has risen."""

    CUT = auto()
    """Fanuc's type II, and LinuxCNC's G71 and G72."""
    SKIP = auto()
    """Pass over them: Fanuc's type I, and G71.1 and G72.1."""
    ONLY = auto()
    """Cut what SKIP left: G71.2 and G72.2."""


@dataclass(frozen=True)
class Roughing:
    axis: CuttingDirection
    """The passes run along it."""
    depth_mm: float
    retract_mm: float
    allowance: Allowance = Allowance()  # noqa: RUF009
    pockets: Pockets = Pockets.CUT
    closing_pass: bool = True
    """End with a pass along the allowance, which takes off the steps."""
    returns: bool = True
    """End on the start point, as Fanuc does, and not where the last pass ends."""
    nose: Nose | None = None
    """Given under compensation: it is then the nose, not the tip, that keeps to the allowance."""


@dataclass
class _Pass:
    level: int
    start: complex
    ramp: list[ContourPiece] | None
    """The boundary that leads down to it in a pocket; None if it starts in front of the stock."""
    crest_mm: float
    """The greatest height of the boundary before it."""
    end_mm: float = math.inf


def remove_stock(
    start: Point,
    profile: Sequence[Contour],
    cycle: Roughing,
    cutting: CycleConditions,
    tool_at: Point | None = None,
) -> list[Contour]:
    """The moves of the tool's tip, which need no further compensation.

    `profile` is the moves as programmed from `start`, uncompensated. Its first move only leads to
    the outline; if that is a rapid, so are the steps down in front of the stock. The moves begin
    at `tool_at`, if given, and else at `start`.
    """
    if cycle.depth_mm < SAME_POINT_MM:
        raise BlockError("the depth of cut must be above zero")
    if cycle.retract_mm < 0:
        raise BlockError("the retract distance cannot be negative")
    nose = cycle.nose
    seen = view_profile(to_complex(start), profile, cycle.axis, nose.left if nose else None)
    require_side(seen, nose)
    cutting.require_pieces(len(seen.pieces))
    chain = boundary(seen, cycle.allowance, nose)
    if cycle.pockets is Pockets.SKIP:
        chain = without_pockets(chain)
    path = begin(seen, nose, cutting, tool_at)
    _Rougher(seen, chain, cycle, cutting, path).run()
    return path.moves


class _Rougher:
    def __init__(
        self,
        profile: CycleProfile,
        chain: list[ContourPiece],
        cycle: Roughing,
        cutting: CycleConditions,
        path: Toolpath,
    ) -> None:
        self._chain = chain
        self._cycle = cycle
        self._cutting = cutting
        self._path = path
        self._start = nose_start(profile, cycle.nose)
        self._front_is_clear = (
            isinstance(profile.moves[0], Rapid) and profile.head_start_mm < ROUNDING_MM
        )

    def run(self) -> None:
        if self._cycle.pockets is Pockets.ONLY:
            self._cut_pockets()
        else:
            self._cut_all()
        if self._cycle.returns:
            go_back(self._path, self._start, self._chain, self._cycle.retract_mm)

    def _cut_all(self) -> None:
        path, chain = self._path, self._chain
        path.cross(chain[0].start.real, top_mm(chain, self._start.real))
        for cut in self._passes():
            self._cut(cut)
        if self._cycle.closing_pass:
            self._cross_finished(chain[0].start.real)
            approach(path, chain[0].start, self._front_is_clear)
            path.follow(chain)

    def _cut_pockets(self) -> None:
        path = self._path
        first = next((n for n, piece in enumerate(self._chain) if falls(piece)), None)
        if first is None:
            return
        rest = self._chain[first:]
        rim = rest[0].start
        # The cycle before may have left a thicker allowance, which would add to the first pass.
        path.cross(rim.real, top_mm(self._chain, max(rim.real, path.here.real)))
        path.feed(rim)
        path.follow(without_pockets(rest))
        path.feed_up(self._start.imag)
        for cut in self._passes():
            if cut.ramp is not None:
                self._cut(cut)
        if self._cycle.closing_pass:
            self._cross_finished(rim.real)
            path.follow(rest)

    def _cut(self, cut: _Pass) -> None:
        path, retract_mm = self._path, self._cycle.retract_mm
        above_mm = self._height_mm(cut.level - 1)
        clear_mm = (max(above_mm, cut.crest_mm) if cut.level == 1 else above_mm) + retract_mm
        if cut.ramp is None:
            path.cross(cut.start.real, clear_mm)
            approach(path, cut.start, self._front_is_clear)
        else:
            path.cross(cut.ramp[0].start.real, clear_mm)
            path.rapid(complex(path.here.real, min(clear_mm, path.here.imag)))
            path.follow(cut.ramp)
        end = complex(cut.end_mm, cut.start.imag)
        path.feed(end)
        path.feed(end + complex(-min(retract_mm, end.real - cut.start.real), retract_mm))

    def _cross_finished(self, along_mm: float) -> None:
        """Go back over the steps that the passes have left."""
        crest_mm = top_mm(self._chain, self._path.here.real)
        steps_mm = max(self._height_mm(self._level(crest_mm)), crest_mm)
        self._path.cross(along_mm, steps_mm + self._cycle.retract_mm)

    def _height_mm(self, level: int) -> float:
        return self._start.imag - level * self._cycle.depth_mm

    def _level(self, height_mm: float) -> int:
        """The lowest level that is cut where the boundary has this height."""
        # A flat that lies exactly on a level is left to the closing pass, if there is one.
        margin_mm = _ON_LEVEL_MM if self._cycle.closing_pass else -_ON_LEVEL_MM
        return max(math.floor((self._start.imag - height_mm - margin_mm) / self._cycle.depth_mm), 0)

    def _passes(self) -> list[_Pass]:
        front = self._chain[0].start
        crest_mm = front.imag
        self._cutting.require_passes(self._level(crest_mm))
        passes = [
            _Pass(level, complex(front.real, self._height_mm(level)), None, crest_mm)
            for level in range(1, self._level(crest_mm) + 1)
        ]
        unfinished = passes.copy()
        ramp: list[ContourPiece] = []
        for piece in self._chain:
            crest_mm = max(crest_mm, piece.start.imag)
            level = self._level(piece.end.imag)
            self._cutting.require_passes(len(passes) + level - len(unfinished))
            while len(unfinished) > level:
                cut = unfinished.pop()
                cut.end_mm = _crossing(piece, cut.start.imag).real
            rest = piece
            while len(unfinished) < level:
                foot = _crossing(piece, self._height_mm(len(unfinished) + 1))
                ramp.append(rest.between(rest.start, foot))
                unfinished.append(_Pass(len(unfinished) + 1, foot, ramp, crest_mm))
                passes.append(unfinished[-1])
                ramp, rest = [], rest.between(foot, rest.end)
            if falls(piece):
                ramp.append(rest)
            else:
                ramp = []
        for cut in unfinished:
            cut.end_mm = self._chain[-1].end.real
        return [cut for cut in passes if cut.end_mm > cut.start.real + SAME_POINT_MM]


def _crossing(piece: ContourPiece, height_mm: float) -> complex:
    return piece.start if piece.start.imag == piece.end.imag else point_at_height(piece, height_mm)
