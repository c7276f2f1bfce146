"""Which lines make the finished part's surface, and which cross only air."""

from enum import Enum, auto

import shapely
from shapely.geometry.base import BaseGeometry

from controller.bar import Bar
from sim.results import Simulation
from sim.watchers.feed_survey import LineSurvey

_CORNER_TOUCH = 8
"""A tool that cuts nothing and meets this many tolerances of outline only touches a corner."""


class Role(Enum):
    AIR = auto()
    ROUGHING = auto()
    FINAL = auto()


class FinishedPart:
    """What a simulation left. `tolerance_mm` is the noise in its outline."""

    def __init__(self, simulation: Simulation, tolerance_mm: float) -> None:
        self._shape = _shape_of(simulation)
        self._tolerance_mm = tolerance_mm
        self._outline = self._shape.boundary
        self._skin = self._shape.buffer(tolerance_mm)
        shapely.prepare(self._skin)

    def role(self, line: LineSurvey, doubtful: BaseGeometry) -> Role:
        """`doubtful` is where there may be stock that the simulation does not have."""
        touching = [hull for hull in line.swept if self._skin.intersects(hull)]
        if touching and (line.cuts or self._rubs(touching)):
            return Role.FINAL
        if line.cuts or shapely.intersects(doubtful, line.swept).any():
            return Role.ROUGHING
        return Role.AIR

    def differs_from(self, other: Simulation, tolerance_mm: float) -> bool:
        difference = self._shape.symmetric_difference(_shape_of(other))
        return not difference.buffer(-tolerance_mm / 2).is_empty

    def _rubs(self, hulls: list[BaseGeometry]) -> bool:
        """A spring pass removes nothing here, but does on a real lathe."""
        reach = shapely.union_all(hulls).buffer(self._tolerance_mm)
        return self._outline.intersection(reach).length > _CORNER_TOUCH * self._tolerance_mm


def oversize_of(bar: Bar, allowance_mm: float) -> BaseGeometry:
    """What a bar that is larger by the allowance all round has more."""

    def section(more_mm: float) -> BaseGeometry:
        inner_mm, outer_mm = max(bar.bore_mm / 2 - more_mm, 0), bar.diameter_mm / 2 + more_mm
        return shapely.box(bar.chuck_z_mm, inner_mm, bar.face_z_mm + more_mm, outer_mm)

    return section(allowance_mm).difference(section(0))


def _shape_of(simulation: Simulation) -> BaseGeometry:
    pieces = [shapely.Polygon(piece.outline, piece.holes) for piece in simulation.section]
    return shapely.union_all([shapely.MultiPolygon(), *(piece.buffer(0) for piece in pieces)])
