"""Opening stored files, and naming each value as its file does, whatever the code calls it."""

import math
from collections.abc import Mapping
from enum import Enum
from pathlib import Path

import numpy as np
from pydantic import BaseModel

import benchlathe
from tests.jobs import write
from tests.released.driving import emulated
from tests.released.facts import FOLDER


def table_values(table):
    """By dotted key, in the units that the docs give for a bare number, defaults included."""
    return dict(_values("", table))


def design_values(file):
    design = benchlathe.size(file).design
    values = table_values(design.machine) if design.machine else {"name": design.name}
    return values | table_values(design.parts) | {"all assumed": sorted(design.assumed)}


def tool_values(file, folder):
    """Each row's columns, and the shape that its comment gives it."""
    with emulated(folder) as rig:
        ports = (rig.plant.board_port, rig.plant.vfd_port)
        with benchlathe.connect(*ports, machine=rig.machine, tools=file, clock=rig) as lathe:
            tools = lathe.tools
    values = {
        f"T{number}": {
            **dict(zip("XZ", tool.offset, strict=True)),
            "D": tool.diameter_mm,
            "I": tool.front_angle_deg,
            "J": tool.back_angle_deg,
            "Q": tool.orientation,
            "comment": tool.comment,
        }
        for number, tool in tools.items()
    }
    moves = "".join(f"T{number} M6|G0 Z{250 - index}|" for index, number in enumerate(tools))
    result = benchlathe.simulate(write(folder, f"G21|{moves}M2"), stock="20x30", tools=file)
    for shape in result.tools:
        if shape.number in tools:
            values[f"T{shape.number} shape"] = {
                "description": shape.description,
                "insert size": np.ptp(shape.insert, axis=0).round(2).tolist(),
            }
    return values


def _values(prefix, value):
    if isinstance(value, BaseModel):
        fields = type(value).model_fields.items()
        value = {field.validation_alias or name: getattr(value, name) for name, field in fields}
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _values(f"{prefix}.{key}" if prefix else key, item)
    elif value is not None and value != ():
        yield prefix, _plain(value)


def _plain(value):
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, float):
        return float(f"{value:.12g}") if math.isfinite(value) else str(value)
    if isinstance(value, Path | str) and Path(value).is_relative_to(FOLDER):
        return Path(value).relative_to(FOLDER).as_posix()
    return value
