"""Running a program from one of its lines."""

from dataclasses import replace

from controller.axes import as_complex
from controller.bar import Bar
from gcode.program import (
    Command,
    Coolant,
    CoordinateFrame,
    Modes,
    Move,
    Point,
    Program,
    Rapid,
    SpindleChange,
    ToolChange,
)

_CLEARANCE_MM = 2.0


class RestartError(ValueError):
    pass


def from_line(
    program: Program, line: int, bar: Bar, origin: Point, tool_offsets: dict[int, Point]
) -> Program:
    """The rest of `program`, after the tool, spindle and coolant in force there and an approach.

    Only the program knows a safe way into a bore or a groove. So if the line starts within the
    bar's outline, the run begins at the last point before it that is outside.
    """
    commands = program.commands
    first_line = min((c.line for c in commands if c.line >= line), default=None)
    if first_line is None or line < 1:
        raise RestartError(f"the program does nothing on line {line} or after it")
    index = next(i for i, command in enumerate(commands) if command.line == first_line)

    def tip(machine_position: complex, tool: int) -> complex:
        return machine_position - as_complex(origin) - as_complex(tool_offsets.get(tool, Point()))

    while (before := _last_move(commands, index)) is not None:
        if _is_clear(tip(_machine_end(commands[before]), _tool_at(program, index)), bar):
            break
        index = before
    if before is None:
        return program

    tool = _tool_at(program, index)
    here, there = tip(as_complex(program.start), tool), tip(_machine_end(commands[before]), tool)
    modes = Modes(CoordinateFrame(origin, tool_offsets.get(tool, Point())), tolerance_mm=0.0)
    line = commands[index].line
    approach = [Rapid(line, point.imag, point.real, modes) for point in _route(here, there, bar)]
    restored = [
        next((c._replace(line=line) for c in reversed(commands[:index]) if type(c) is kind), None)
        for kind in (SpindleChange, Coolant)
    ]
    prelude: list[Command] = [ToolChange(line, tool), *approach, *filter(None, restored)]
    return replace(program, commands=[*prelude, *commands[index:]])


def _last_move(commands: list[Command], before: int) -> int | None:
    return next((i for i in reversed(range(before)) if isinstance(commands[i], Move)), None)


def _tool_at(program: Program, index: int) -> int:
    changes = (c for c in reversed(program.commands[:index]) if isinstance(c, ToolChange))
    return next((change.number for change in changes), program.tool)


def _machine_end(move: Command) -> complex:
    assert isinstance(move, Move)
    frame = move.modes.frame
    return complex(move.z_mm, move.x_mm) + as_complex(frame.origin) + as_complex(frame.tool)


def _is_clear(tip: complex, bar: Bar) -> bool:
    return tip.real > bar.face_z_mm or abs(tip.imag) > bar.diameter_mm / 2


def _route(here: complex, there: complex, bar: Bar) -> list[complex]:
    """Out in X, along Z clear of the bar, and in again."""
    behind = [point for point in (here, there) if point.real <= bar.face_z_mm]
    if not _is_clear(here, bar) or (len(behind) == 2 and here.imag * there.imag < 0):
        raise RestartError("the tool is not clear of the bar: jog it past the face first")
    side = -1 if (behind[0] if behind else here).imag < 0 else 1
    clear_mm = max(side * here.imag, side * there.imag)
    if behind:
        clear_mm = max(clear_mm, bar.diameter_mm / 2 + _CLEARANCE_MM)
    return [complex(here.real, side * clear_mm), complex(there.real, side * clear_mm), there]
