"""LinuxCNC tool tables."""

import re
from pathlib import Path

from gcode.contour.compensation import TIP_FROM_CENTER
from gcode.core.expressions import UNSIGNED_NUMBER, Scanner, whole_number
from gcode.core.source import read_source, split_lines
from gcode.core.state import MAX_LENGTH_MM
from gcode.errors import MAX_PROBLEMS_SHOWN, BlockError, GcodeError, Problem
from gcode.program import Point, Units
from gcode.tools import Tool

_MAX_TABLE_BYTES = 1_000_000
_WORD = re.compile(rf"([TPXYZABCUVWDIJQ])([-+]?{UNSIGNED_NUMBER}(?:E[-+]?[0-9]+)?)")
_EMPTY_POCKET = -1


def load_tool_table(path: Path, units: Units) -> dict[int, Tool]:
    """The tools by number. A table does not name its `units`: they are those of its machine."""
    tools: dict[int, Tool] = {}
    problems: list[Problem] = []
    for line, text in enumerate(split_lines(read_source(path, _MAX_TABLE_BYTES, "")), start=1):
        try:
            tool = _read_tool(text, units)
            if tool and tools.setdefault(tool.number, tool) is not tool:
                raise BlockError(f"T{tool.number} is already in the table")
        except BlockError as error:
            problems.append(Problem(line, str(error), text))
            if len(problems) > MAX_PROBLEMS_SHOWN:
                break
    if problems:
        raise GcodeError(str(path), problems)
    return tools


def _read_tool(text: str, units: Units) -> Tool | None:
    code, _, comment = text.partition(";")
    words = _read_words(code)
    if not words or words.get("T") == _EMPTY_POCKET:
        return None
    if "T" not in words:
        raise BlockError("the line has no tool number T")
    orientation = whole_number(words.get("Q", 0), "the orientation Q")
    if orientation >= len(TIP_FROM_CENTER):
        raise BlockError(f"the orientation Q is 0 to 9, not {orientation}")
    return Tool(
        number=whole_number(words["T"], "the tool number T"),
        offset=Point(words.get("X", 0.0) * units.mm, words.get("Z", 0.0) * units.mm),
        diameter_mm=words.get("D", 0.0) * units.mm,
        front_angle_deg=words.get("I", 0.0),
        back_angle_deg=words.get("J", 0.0),
        orientation=orientation,
        comment=comment.strip(),
    )


def _read_words(code: str) -> dict[str, float]:
    # Spaces are kept apart from digits, so that the columns of an old table cannot run together.
    scanner = Scanner(re.sub(r" (?=[A-Z])|(?<=[A-Z]) ", "", " ".join(code.upper().split())))
    words: dict[str, float] = {}
    while scanner.peek():
        found = scanner.match(_WORD)
        if found is None:
            raise scanner.unexpected("a word such as T1, X0.5 or D0.8")
        letter, value = found[1], float(found[2])
        if letter in words:
            raise BlockError(f"{letter} appears twice on the line")
        if abs(value) > MAX_LENGTH_MM:
            raise BlockError(f"{found[0]} is too large to be meant")
        words[letter] = value
    return words
