"""What a design file holds: named elements, and perhaps a lathe."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import Field

from mechanics.machine import Machine
from mechanics.machine.schema import Table
from mechanics.sizing.design.parts import (
    bearings,
    belts,
    drives,
    fasteners,
    frame,
    sections,
    shafts,
    vehicles,
)
from mechanics.sizing.design.parts.part import DesignElement


class Structure(Table):
    """The elements of a file, each kind by name."""

    name: str = ""
    motor: dict[str, drives.Motor] = Field(default_factory=dict)
    v_belt: dict[str, belts.VBelt] = Field(default_factory=dict)
    flat_belt: dict[str, belts.FlatBelt] = Field(default_factory=dict)
    chain: dict[str, drives.Chain] = Field(default_factory=dict)
    gear: dict[str, drives.Gear] = Field(default_factory=dict)
    peeling: dict[str, drives.PeelingCut] = Field(default_factory=dict)
    incline: dict[str, vehicles.Incline] = Field(default_factory=dict)
    brake: dict[str, vehicles.Brake] = Field(default_factory=dict)
    shaft: dict[str, shafts.Shaft] = Field(default_factory=dict)
    section: dict[str, sections.Section] = Field(default_factory=dict)
    bearing: dict[str, bearings.Bearing] = Field(default_factory=dict)
    tapered_pair: dict[str, bearings.TaperedBearingPair] = Field(default_factory=dict)
    key: dict[str, fasteners.Key] = Field(default_factory=dict)
    set_screw: dict[str, fasteners.SetScrew] = Field(default_factory=dict)
    bolt: dict[str, fasteners.Bolt] = Field(default_factory=dict)
    joint: dict[str, fasteners.BoltedJoint] = Field(default_factory=dict)
    weld: dict[str, fasteners.FilletWeld] = Field(default_factory=dict)
    beam: dict[str, frame.Beam] = Field(default_factory=dict)
    column: dict[str, frame.Column] = Field(default_factory=dict)
    cost: frame.Budget | None = None

    def parts(self) -> dict[str, DesignElement]:
        """Every element by its dotted name, such as "shaft.spindle"."""
        kinds = ((kind, named) for kind, named in self if isinstance(named, dict))
        parts = {f"{kind}.{name}": part for kind, named in kinds for name, part in named.items()}
        return {**parts, "cost": self.cost} if self.cost else parts


@dataclass(frozen=True)
class Design:
    """A file of elements by dotted name. `machine` is the CNC lathe, if it describes one."""

    name: str
    machine: Machine | None
    parts: Mapping[str, DesignElement] = field(repr=False)
    assumed: frozenset[str] = field(repr=False)
    text: str = field(repr=False)
    path: Path
