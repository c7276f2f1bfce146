"""Program text to moves and actions, each with its source line.

Each name is imported on first use, so that `gcode.options` can be had without the reader.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gcode.core.source import read_source
    from gcode.dialects.loading import interpret, load_program
    from gcode.errors import GcodeError, Problem
    from gcode.notices import Notice
    from gcode.output.listing import path_records, write_path_json
    from gcode.program import (
        Action,
        Arc,
        Command,
        Coolant,
        CoordinateFrame,
        Dwell,
        Feed,
        Message,
        Modes,
        Move,
        Pause,
        Point,
        Program,
        Rapid,
        SpindleChange,
        Thread,
        ToolChange,
        Units,
    )
    from gcode.settings import Limits, Setup
    from gcode.tool_table import load_tool_table
    from gcode.tools import Tool

__all__ = [
    "Action",
    "Arc",
    "Command",
    "Coolant",
    "CoordinateFrame",
    "Dwell",
    "Feed",
    "GcodeError",
    "Limits",
    "Message",
    "Modes",
    "Move",
    "Notice",
    "Pause",
    "Point",
    "Problem",
    "Program",
    "Rapid",
    "Setup",
    "SpindleChange",
    "Thread",
    "Tool",
    "ToolChange",
    "Units",
    "interpret",
    "load_program",
    "load_tool_table",
    "path_records",
    "read_source",
    "write_path_json",
]

_HOMES = (
    *("errors", "notices", "program", "tools", "settings"),
    *("core.source", "dialects.loading", "tool_table", "output.listing"),
)


if not TYPE_CHECKING:  # or mypy would take any misspelt name for one of these

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        homes = (import_module(f"gcode.{home}") for home in _HOMES)
        return next(getattr(home, name) for home in homes if hasattr(home, name))
