"""A LinuxCNC tool table that is edited a row at a time. All else in its file stays as it is."""

import re
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchlathe.panel.refusals import NotFoundError
from controller.errors import InputError, bad_input
from controller.files import atomic_write
from gcode import GcodeError, Tool, Units, load_tool_table
from sim.tools.shapes import ToolShapeError, tool_outline

READY_SET = """\
T1 P1 D0 I87 J52 Q2 ;35-degree turning insert
T2 P2 D0 Q6 ;thread, 60 degrees
T3 P3 D0 Q1 ;parting width=2 reach=15
T4 P4 D8 Q7 ;drill
T5 P5 D0 Q3 ;boring bar=4
T6 P6 D0 Q8 ;inside thread, 60 degrees bar=3
"""
"""The emulated lathe's tools, in mm."""

_LETTERS = {
    "x": "X",
    "z": "Z",
    "diameter": "D",
    "front_angle": "I",
    "back_angle": "J",
    "orientation": "Q",
}
_LENGTHS = "XZD"
_VALUE = r"\s*([-+]?[\d.]+(?:E[-+]?\d+)?)"


class ToolTable:
    def __init__(self, file: Path, units: Units) -> None:
        self.file, self.units = file, units

    def change(self, number: int, values: Mapping[str, Any] | None) -> dict[int, Tool]:
        """Set these fields of a row, or with None remove it. Returns the table as saved."""
        with bad_input():
            old = self.file.read_bytes() if self.file.exists() else b""
        lines = old.decode("utf-8", "surrogateescape").splitlines()
        index = next((i for i, line in enumerate(lines) if _number(line) == number), len(lines))
        if values is not None:
            row = lines[index] if index < len(lines) else f"T{number} P{number}"
            lines[index : index + 1] = [self._edited(row, values)]
        elif index < len(lines):
            del lines[index]
        else:
            raise NotFoundError(f"the table has no T{number}")
        ending = "\r\n" if b"\r\n" in old else "\n"
        content = "".join(line + ending for line in lines).encode("utf-8", "surrogateescape")
        tools = self._read(content)
        with bad_input(ToolShapeError):
            tool_outline(tools.get(number), number)
            with atomic_write(self.file) as stream:
                stream.write(content)
        return tools

    def _edited(self, row: str, values: Mapping[str, Any]) -> str:
        code, _, comment = row.partition(";")
        for name, letter in _LETTERS.items():
            if name in values:
                value = values[name] / self.units.mm if letter in _LENGTHS else values[name]
                word = letter + f"{value:.6f}".rstrip("0").rstrip(".")
                code, found = re.subn(letter + _VALUE, word, code, flags=re.IGNORECASE)
                code = code if found else f"{code.rstrip()} {word}"
        if not values.get("comment", "").isprintable():
            raise InputError("a tool's comment is one line of text")
        comment = values.get("comment", comment)
        return f"{code.rstrip()} ;{comment}" if comment else code.rstrip()

    def _read(self, content: bytes) -> dict[int, Tool]:
        with TemporaryDirectory() as folder, bad_input(GcodeError):
            (draft := Path(folder, self.file.name)).write_bytes(content)
            return load_tool_table(draft, self.units)


def tool_document(tool: Tool) -> dict[str, Any]:
    try:
        shape = tool_outline(tool, tool.number)
        description, outlines = shape.description, [shape.insert, *shape.holder]
    except ToolShapeError as error:
        description, outlines = str(error), []
    insert, *holder = [outline.round(4).tolist() for outline in outlines] or [[]]
    return {
        "number": tool.number,
        "x": tool.offset.x_mm - tool.wear.x_mm,
        "z": tool.offset.z_mm - tool.wear.z_mm,
        "x_wear": tool.wear.x_mm,
        "z_wear": tool.wear.z_mm,
        "diameter": tool.diameter_mm,
        "front_angle": tool.front_angle_deg,
        "back_angle": tool.back_angle_deg,
        "orientation": tool.orientation,
        "comment": tool.comment,
        "description": description,
        "insert": insert,
        "holder": holder,
    }


def _number(line: str) -> float | None:
    found = re.search("T" + _VALUE, line.partition(";")[0], re.IGNORECASE)
    try:
        return float(found[1]) if found else None
    except ValueError:
        return None
