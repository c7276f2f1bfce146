"""What touching off has found, and the file that keeps it. Lengths are mm, and X is a radius."""

import re
from collections.abc import Container, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, ValidationError

from controller.errors import InputError
from controller.job.stored import Stored, StoredFile, causes
from gcode import Point, Tool

WorkSystem = Literal["G54", "G55", "G56", "G57", "G58", "G59", "G59.1", "G59.2", "G59.3"]
WORK_SYSTEMS: tuple[WorkSystem, ...] = get_args(WorkSystem)
HIGHEST_TOOL = 65_535
MOST_WEAR_MM = 1.0
"""More than this is a slip of the finger, not wear."""

Length = Annotated[float, Field(ge=-1e5, le=1e5, strict=True)]
_Wear = Annotated[float, Field(ge=-MOST_WEAR_MM, le=MOST_WEAR_MM, strict=True)]


class Offset(Stored):
    """An axis that has not been touched off is None, and follows the stock or the tool table."""

    x: Length | None = None
    z: Length | None = None

    def over(self, default: Point) -> Point:
        return Point(
            default.x_mm if self.x is None else self.x, default.z_mm if self.z is None else self.z
        )


class ToolOffset(Offset):
    x_wear: _Wear = 0.0
    z_wear: _Wear = 0.0


class Offsets(StoredFile):
    version: Literal[1]
    work: dict[WorkSystem, Offset] = Field(default_factory=dict)
    tools: dict[Annotated[int, Field(ge=1, le=HIGHEST_TOOL)], ToolOffset] = Field(
        default_factory=dict
    )

    def changed(
        self, table: Literal["work", "tools"], key: str | int, **values: float | None
    ) -> Self:
        stored = self.model_dump()
        stored[table][key] = stored[table].get(key, {}) | values
        try:
            return self.model_validate(stored)
        except ValidationError as error:
            raise InputError(causes(error, "")) from None

    def without_tools(self, numbers: Container[int]) -> Self:
        kept = {number: row for number, row in self.tools.items() if number not in numbers}
        return self.but(tools=kept)

    def without_machine_zero(self, axis: str, rescaled: bool = False) -> Self:
        """What still holds on an axis whose machine zero has moved, or whose scale has changed.

        Wear does, and at the same scale one tool's place from another's. But if the work was never
        touched off, the tools' touch-offs stood in for that, and go.
        """
        relative = any(getattr(row, axis) is not None for row in self.work.values())
        work = {name: row.but(**{axis: None}) for name, row in self.work.items()}
        tools = {number: row.but(**{axis: None}) for number, row in self.tools.items()}
        return self.but(
            work={name: row for name, row in work.items() if row != Offset()},
            tools=self.tools if relative and not rescaled else tools,
        )

    def touch_offs(self) -> dict[str, float]:
        """By name, such as "G54 Z" or "T2 X"."""
        rows: dict[str, Offset] = {str(name): row for name, row in self.work.items()}
        rows |= {f"T{number}": row for number, row in self.tools.items()}
        places = (
            (f"{name} {a.upper()}", getattr(row, a)) for name, row in rows.items() for a in "xz"
        )
        return {name: value for name, value in places if value is not None}

    def origins(self, default: Point) -> dict[int, Point]:
        """By number, from 1 for G54."""
        return {
            number: self.work.get(name, Offset()).over(default)
            for number, name in enumerate(WORK_SYSTEMS, 1)
        }

    def applied_to(self, table: Mapping[int, Tool]) -> dict[int, Tool]:
        tools = dict(table)
        for number, stored in self.tools.items():
            row = table.get(number, Tool(number))
            x_mm, z_mm = stored.over(row.offset)
            offset = Point(x_mm + stored.x_wear, z_mm + stored.z_wear)
            tools[number] = replace(row, offset=offset, wear=Point(stored.x_wear, stored.z_wear))
        return tools


NO_OFFSETS = Offsets(version=1)


def offsets_file(machine_name: str, port: str | None) -> Path:
    """An emulator keeps its own, so that trying things out never disturbs the real lathe's."""
    from platformdirs import user_data_path

    for link in (port, port.partition(",")[0]) if port else ():
        if (Path(link).parent / "state.json").is_file():
            return Path(link).parent / "offsets.json"
    name = re.sub(r"[^\w.-]", "_", machine_name)[:100]
    return user_data_path("benchlathe", appauthor=False) / f"{name}.offsets.json"
