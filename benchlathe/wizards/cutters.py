"""Choosing a tool by the shape that the simulation gives it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from benchlathe.wizards.operations import FieldError
from gcode import Tool
from sim.results import ToolOutline
from sim.tools.shapes import ToolShapeError, stated_size_mm, tool_outline

Role = Literal[
    "turning tool",
    "outside threading tool",
    "blade",
    "drill",
    "boring bar",
    "inside threading tool",
]
_ASSUMED: Mapping[Role, Tool] = {
    "turning tool": Tool(1, orientation=2),
    "outside threading tool": Tool(2, orientation=6, comment="thread"),
    "blade": Tool(3, orientation=2, comment="parting width=2"),
    "drill": Tool(4, diameter_mm=8, comment="drill"),
    "boring bar": Tool(5, orientation=3),
    "inside threading tool": Tool(6, orientation=8, comment="thread"),
}
_OUTSIDE_ROLES = ("turning tool", "outside threading tool", "blade")
_SAME_DRILL_MM = 0.02
_ROUNDING_MM = 1e-6


@dataclass(frozen=True)
class ChosenTool:
    row: Tool
    outline: ToolOutline
    assumed: bool = False
    """The table does not describe it."""

    @classmethod
    def of(cls, row: Tool, assumed: bool = False) -> "ChosenTool":
        try:
            return cls(row, tool_outline(row, row.number), assumed)
        except ToolShapeError as error:
            raise FieldError("tool", str(error)) from None

    def __str__(self) -> str:
        return f"T{self.row.number}, {self.outline.description}"

    @property
    def nose_mm(self) -> float:
        return self.row.diameter_mm / 2

    @property
    def lead_mm(self) -> float:
        """How far insert or holder reach towards the chuck from the controlled point."""
        return -float(np.vstack([self.outline.insert, *self.outline.holder])[:, 0].min())

    @property
    def height_mm(self) -> float:
        """Along X, holder included: the smallest hole that an inside tool enters."""
        return float(np.ptp(np.vstack([self.outline.insert, *self.outline.holder])[:, 1]))

    @property
    def stated_reach_mm(self) -> float:
        return stated_size_mm(self.row.comment.lower(), "reach") or np.inf

    @property
    def cuts_inside(self) -> bool:
        return bool(self.outline.insert[:, 1].max() < _ROUNDING_MM)

    @property
    def role(self) -> Role | None:
        """None for one that no wizard uses, such as a tap or a left-handed tool."""
        words = self.outline.description.split()
        low_z, low_x = self.outline.insert.min(axis=0)
        outside = low_x > -_ROUNDING_MM
        if "drill" in words:
            return "drill"
        if "tap" in words or not (outside or self.cuts_inside):
            return None
        if "blade," in words:
            return "blade" if outside else None
        if "threading" in words:
            if "60-degree" not in words:
                return None
            return "outside threading tool" if outside else "inside threading tool"
        if low_z < -_ROUNDING_MM:
            return None
        return "turning tool" if outside else "boring bar"

    @property
    def is_described(self) -> bool:
        return bool(self.row.orientation) or self.role != "turning tool"

    def suits(self, role: Role, drill_mm: float | None) -> bool:
        fits = drill_mm is None or abs(self.row.diameter_mm - drill_mm) <= _SAME_DRILL_MM
        return self.role == role and fits


def choose(
    tools: Mapping[int, Tool], role: Role, number: int | None, drill_mm: float | None = None
) -> ChosenTool:
    """That number, or the table's first of the right shape, or the usual number for the role."""
    if number is None:
        for _, row in sorted(tools.items()):
            if (cutter := ChosenTool.of(row)).is_described and cutter.suits(role, drill_mm):
                return cutter
    usual = _ASSUMED[role]
    number = number or usual.number
    listed = ChosenTool.of(tools.get(number) or Tool(number))
    if not listed.is_described:
        diameter_mm = drill_mm or listed.row.diameter_mm or usual.diameter_mm
        row = replace(usual, number=number, offset=listed.row.offset, diameter_mm=diameter_mm)
        return ChosenTool.of(row, assumed=True)
    if listed.suits(role, drill_mm):
        return listed
    advice = "Name another tool, or add one to the tool table."
    field = "diameter" if listed.role == role else "tool"
    raise FieldError(field, f"{_mismatch(listed, role, drill_mm)} {advice}")


def _mismatch(tool: ChosenTool, role: Role, drill_mm: float | None) -> str:
    named = f"T{tool.row.number} ({tool.outline.description})"
    if role in _OUTSIDE_ROLES and tool.cuts_inside:
        return f"{named} is an inside tool, and this operation cuts the outside."
    wanted = f"drill of {drill_mm:g} mm" if drill_mm else role
    article = "an" if wanted[0] in "io" else "a"
    return f"This operation needs {article} {wanted}, and {named} is not one."
