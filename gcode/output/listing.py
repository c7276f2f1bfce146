"""A program's path as records and as JSON lines, in work coordinates."""

import itertools
import json
from collections.abc import Iterator
from typing import Any, TextIO

from gcode.core.state import add, subtract
from gcode.program import Arc, Dwell, Feed, Move, Point, Program, Rapid, Thread

_LINES_PER_WRITE = 4096


def path_records(program: Program) -> Iterator[dict[str, Any]]:
    """One record for each move and dwell, just as `write_path_json` gives them."""
    return map(json.loads, _json_lines(program))


def write_path_json(program: Program, stream: TextIO) -> None:
    """Write one JSON object a line, with lengths in mm to six decimals."""
    lines = _json_lines(program)
    while chunk := "".join(itertools.islice(lines, _LINES_PER_WRITE)):
        stream.write(chunk)


def _json_lines(program: Program) -> Iterator[str]:
    # Formatted by hand: every value is a finite number, and `json.dumps` is four times slower.
    x, z = _start_in_work_coordinates(program)
    for command in program.commands:
        if type(command) is Feed:
            kind, more = "feed", ""
        elif type(command) is Rapid:
            kind, more = "rapid", ""
        elif type(command) is Arc:
            kind = "arc"
            more = (
                f', "center_x": {command.center_x_mm:z.6f}, "center_z": {command.center_z_mm:z.6f}'
                f', "clockwise": {"true" if command.clockwise else "false"}'
            )
        elif type(command) is Thread:
            kind, more = "thread", f', "pitch": {command.pitch_mm:.9g}'
        elif type(command) is Dwell:
            kind, more = "dwell", f', "seconds": {command.duration_s:z.6f}'
        else:
            continue
        if not isinstance(command, Dwell):
            x, z = command.x_mm, command.z_mm
        yield f'{{"line": {command.line}, "kind": "{kind}", "x": {x:z.6f}, "z": {z:z.6f}{more}}}\n'


def _start_in_work_coordinates(program: Program) -> Point:
    for command in program.commands:
        if isinstance(command, Move):
            frame = command.modes.frame
            return subtract(program.start, add(frame.origin, frame.tool))
    return program.start
