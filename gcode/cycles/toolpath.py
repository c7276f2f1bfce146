"""Collects a cycle's moves."""

from collections.abc import Iterable
from typing import NamedTuple

from gcode.contour.compensation import Contour
from gcode.cycles.view import View
from gcode.errors import BlockError
from gcode.geometry import SAME_POINT_MM, ContourPiece
from gcode.program import Arc, Feed, Modes, Rapid
from gcode.settings import Limits

_SHORTEST_ARC_MM = 0.002
"""A shorter one becomes a line: once rounded, its ends could be taken for a full circle's."""
_SHORTEST_MOVE_MM = 1e-6


class CycleConditions(NamedTuple):
    """What every move of a cycle carries, and the limits that the cycle must keep."""

    line: int
    modes: Modes
    feed: float
    limits: Limits

    def require_passes(self, count: float) -> None:
        if count > self.limits.cycle_passes:
            cause = "the cycle would take more than {} passes: check its depth of cut"
            raise BlockError(self.limits.refusal("cycle_passes", cause))

    def require_pieces(self, count: int) -> None:
        if count > self.limits.cycle_pieces:
            cause = "the cycle's passes come to more than {} cuts"
            raise BlockError(self.limits.refusal("cycle_pieces", cause))


class Toolpath:
    """Takes points of the nose's centre in a view, and keeps the moves of the tool's tip."""

    def __init__(
        self, cutting: CycleConditions, view: View, start: complex, tip: complex = 0j
    ) -> None:
        self.moves: list[Contour] = []
        self.here = start
        self._cutting = cutting
        self._view = view
        self._tip = tip

    def rapid(self, to: complex) -> None:
        if abs(to - self.here) > _SHORTEST_MOVE_MM:
            line, modes, _, _ = self._cutting
            self.add(Rapid(line, *self._placed(to), modes), to)

    def feed(self, to: complex) -> None:
        if abs(to - self.here) > _SHORTEST_MOVE_MM:
            line, modes, feed, _ = self._cutting
            self.add(Feed(line, *self._placed(to), modes, feed), to)

    def follow(self, chain: Iterable[ContourPiece]) -> None:
        line, modes, feed, _ = self._cutting
        for start, end, center, clockwise in chain:
            self.feed(start)
            if center is None or abs(end - start) < _SHORTEST_ARC_MM:
                self.feed(end)
            else:
                turn = clockwise == self._view.tool_on_left
                self.add(
                    Arc(line, *self._placed(end), modes, feed, *self._placed(center), turn), end
                )

    def feed_up(self, height_mm: float) -> None:
        """Rise at the feed: a wall beside the tool may have ridges that the passes left."""
        self.feed(complex(self.here.real, max(height_mm, self.here.imag)))

    def cross(self, along_mm: float, height_mm: float) -> None:
        """Rapid to a place along the cut, rising first if the tool is lower than `height_mm`."""
        if abs(along_mm - self.here.real) > SAME_POINT_MM:
            self.feed_up(height_mm)
            self.rapid(complex(along_mm, self.here.imag))

    def add(self, move: Contour, to: complex) -> None:
        """Take a finished move, which leaves the nose's centre at `to`."""
        self.moves.append(move)
        self.here = to

    def _placed(self, point: complex) -> tuple[float, float]:
        tip = self._view.real(point) + self._tip
        return tip.imag + 0.0, tip.real + 0.0
