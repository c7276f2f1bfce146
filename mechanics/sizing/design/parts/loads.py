"""A point load on a shaft or a beam."""

import math
from collections.abc import Iterator, Mapping

from mechanics.constants import GRAVITY_M_PER_S2
from mechanics.elements.shafts import Force, tilted_weight
from mechanics.machine.schema import Position, Problem, Table, key
from mechanics.sizing.design.parts.part import PULLERS, Case, Direction, Load, Mass, Puller

_DOWN_DEG = -90.0


class PointLoad(Table):
    """A force, a weight, or the pull of a belt or chain. Direction 0 is horizontal and 90 up."""

    position_mm: Position = key("at")
    force_n: Load | None = key("force", None)
    mass_kg: Mass | None = key("mass", None)
    source: str | None = key("from", None)
    direction_deg: Direction = key("direction", _DOWN_DEG)

    @property
    def weight_n(self) -> float:
        """The weight of its mass, if it has one."""
        return (self.mass_kg or 0.0) * GRAVITY_M_PER_S2

    def across(self, case: Case, tilt_deg: float = 0.0) -> Force:
        """What it puts across a member that leans so far from the horizontal."""
        if self.source is not None:
            size_n = case.part(self.source, Puller).pull_n(case)
        elif self.mass_kg and tilt_deg:
            size_n = tilted_weight(self.weight_n, tilt_deg).across_n
        else:
            size_n = self.force_n or self.weight_n
        angle = math.radians(self.direction_deg)
        planes = (round(share, 15) * size_n for share in (math.sin(angle), math.cos(angle)))
        return Force(self.position_mm, *planes)

    def _conflicts(self) -> Iterator[Problem]:
        if sum(value is not None for value in (self.force_n, self.mass_kg, self.source)) != 1:
            yield "force", "give exactly one of force, mass and from"
        if self.mass_kg and self.direction_deg != _DOWN_DEG:
            yield "direction", "a mass can only pull downwards; give a force"


def load_references(loads: Mapping[str, PointLoad]) -> Iterator[tuple[str, str, tuple[str, ...]]]:
    """The belts and chains that these loads come from."""
    for name, load in loads.items():
        if load.source is not None:
            yield f"load.{name}.from", load.source, PULLERS
