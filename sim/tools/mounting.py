"""Which tool is in the post at each point of a program, and what shape it has."""

from collections.abc import Iterable, Mapping
from functools import cache, partial
from typing import NamedTuple

from controller.bar import Bar
from gcode import Tool
from gcode.program import Move, Pause, Point, Program, ToolChange
from sim.stock.workholding import MountedTool
from sim.tools.orientation import infer_orientation
from sim.tools.shapes import tool_outline


class Spell(NamedTuple):
    """A time for which one tool stays in the post."""

    number: int
    orientation: int


def mount(table: Mapping[int, Tool], number: int, orientation: int) -> MountedTool:
    """`orientation` holds where the table gives none."""
    row = table.get(number)
    return MountedTool(tool_outline(row, number, orientation), row.offset if row else Point())


def tools_in_turn(program: Program, table: Mapping[int, Tool], bar: Bar) -> list[MountedTool]:
    """The first tool, then the one in place after each tool change and each pause."""
    return mounted(table, spells_of(program, bar))


def mounted(table: Mapping[int, Tool], spells: Iterable[Spell]) -> list[MountedTool]:
    each = cache(partial(mount, table))
    return [each(*spell) for spell in spells]


def spells_of(program: Program, bar: Bar, orientation: int = 0) -> list[Spell]:
    """The first, and one after each tool change and each pause.

    Where the table does not say which way a tool faces, its moves do. They are judged afresh
    after a pause, since M0 is how many programs ask for a tool by hand. `orientation` is what is
    known of the tool in the post, and holds unless it cuts or is changed.
    """
    runs: list[tuple[int, list[Move]]] = [(program.tool, [])]
    for command in program.commands:
        if isinstance(command, Move):
            runs[-1][1].append(command)
        elif isinstance(command, ToolChange):
            runs.append((command.number, []))
        elif isinstance(command, Pause):
            runs.append((runs[-1][0], []))
    return [
        Spell(number, infer_orientation(moves, bar, 0 if index else orientation))
        for index, (number, moves) in enumerate(runs)
    ]
