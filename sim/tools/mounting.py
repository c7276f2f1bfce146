"""Which tool is in the post at each point of a program, and what shape it has."""

from collections.abc import Mapping
from functools import cache, partial

from controller.bar import Bar
from gcode import Tool
from gcode.program import Move, Pause, Point, Program, ToolChange
from sim.stock.workholding import MountedTool
from sim.tools.orientation import infer_orientation
from sim.tools.shapes import tool_outline


def mount(table: Mapping[int, Tool], number: int, orientation: int) -> MountedTool:
    """`orientation` holds where the table gives none."""
    row = table.get(number)
    return MountedTool(tool_outline(row, number, orientation), row.offset if row else Point())


def tools_in_turn(program: Program, table: Mapping[int, Tool], bar: Bar) -> list[MountedTool]:
    """The first tool, then the one in place after each tool change and each pause.

    Where the table does not say which way a tool faces, its moves do. They are judged afresh
    after a pause, since M0 is how many programs ask for a tool by hand.
    """
    spells: list[tuple[int, list[Move]]] = [(program.tool, [])]
    for command in program.commands:
        if isinstance(command, Move):
            spells[-1][1].append(command)
        elif isinstance(command, ToolChange):
            spells.append((command.number, []))
        elif isinstance(command, Pause):
            spells.append((spells[-1][0], []))

    mounted = cache(partial(mount, table))
    return [mounted(number, infer_orientation(moves, bar)) for number, moves in spells]
