"""Running a program from one of its lines."""

import itertools
from dataclasses import replace
from typing import NamedTuple

from controller.axes import as_complex
from controller.bar import Bar, Cut
from gcode.program import (
    Command,
    Coolant,
    CoordinateFrame,
    LineStart,
    Modes,
    Move,
    Point,
    Program,
    Rapid,
    SpindleChange,
    Thread,
    ToolChange,
)

_CLEARANCE_MM = 2.0
_OFF_THE_CUT_MM = 0.2


class RestartError(ValueError):
    pass


class Restart(NamedTuple):
    program: Program
    """What runs: the tool, spindle and coolant in force there, an approach, and the rest."""
    line: int
    """Where it really starts."""
    reason: str
    """Why that is not the line that was asked for, if it is not."""
    skipped: list[Command]

    def __str__(self) -> str:
        return f"The run starts at line {self.line}{self.reason and f', since {self.reason}'}."


def from_line(
    program: Program, line: int, bar: Bar, cut: Cut, origin: Point, tool_offsets: dict[int, Point]
) -> Restart:
    """The rest of `program`, from the first time that it comes to `line`.

    A cycle and a chain of threads run whole. Only the program knows a safe way into a bore or a
    groove, so if the line starts within the bar's outline, the run begins at the last point before
    it that is outside.
    """
    commands = program.commands

    def tip(machine_position: complex, tool: int) -> complex:
        return machine_position - as_complex(origin) - as_complex(tool_offsets.get(tool, Point()))

    start, reason = _start_of(program, line)
    index, first_line = start
    while (before := _last_move(commands, index)) is not None:
        if _continues_pass(commands, index):
            reason = f"line {first_line} goes on with a thread, which must be cut in one pass"
        elif not _is_clear(tip(machine_end(commands[before]), _tool_at(program, index)), bar):
            reason = f"line {first_line} starts within the bar, and the way in is the program's"
        else:
            break
        index = before
    if index != start.position:
        first_line = commands[index].line
    if before is None:
        return Restart(program, first_line, reason, [])

    tool = _tool_at(program, index)
    here, there = tip(as_complex(program.start), tool), tip(machine_end(commands[before]), tool)
    if not (_is_clear(here, bar) or _is_off_the_cut(here, bar, cut)):
        raise RestartError(
            "the tool is not clear of the bar. Jog it clear first: out in X from a cut or a "
            "groove, or along Z from a bore"
        )
    modes = Modes(CoordinateFrame(origin, tool_offsets.get(tool, Point())), tolerance_mm=0.0)
    approach = [Rapid(first_line, at.imag, at.real, modes) for at in _route(here, there, bar)]
    restored = [
        next((c for c in reversed(commands[:index]) if type(c) is kind), None)
        for kind in (SpindleChange, Coolant)
    ]
    prelude: list[Command] = [ToolChange(first_line, tool), *approach]
    prelude += (command._replace(line=first_line) for command in restored if command)
    rest = replace(program, commands=[*prelude, *commands[index:]], line_starts={})
    return Restart(rest, first_line, reason, commands[:index])


def _start_of(program: Program, asked: int) -> tuple[LineStart, str]:
    """Of the first line at or after `asked` that runs; and why it is another line's, if it is."""
    commands, noted = program.commands, program.line_starts
    lines = itertools.chain(noted, (command.line for command in commands))
    line = min((each for each in lines if each >= asked), default=None)
    own = (LineStart(at, line) for at, c in enumerate(commands) if line and c.line == line)
    start = min(filter(None, (noted.get(line or 0), next(own, None))), default=None)
    if start is None or asked < 1 or start.position == len(commands):
        raise RestartError(f"the program does nothing on line {asked} or after it")
    if start.line != line:
        return start, f"line {line} is part of that cycle's profile"
    return start, "" if line == asked else f"line {asked} does nothing, or never runs"


def _continues_pass(commands: list[Command], index: int) -> bool:
    return all(isinstance(command, Thread) for command in commands[index - 1 : index + 1])


def _last_move(commands: list[Command], before: int) -> int | None:
    return next((i for i in reversed(range(before)) if isinstance(commands[i], Move)), None)


def _tool_at(program: Program, index: int) -> int:
    changes = (c for c in reversed(program.commands[:index]) if isinstance(c, ToolChange))
    return next((change.number for change in changes), program.tool)


def machine_end(move: Command) -> complex:
    assert isinstance(move, Move)
    frame = move.modes.frame
    return complex(move.z_mm, move.x_mm) + as_complex(frame.origin) + as_complex(frame.tool)


def _is_clear(tip: complex, bar: Bar) -> bool:
    return tip.real > bar.face_z_mm or abs(tip.imag) > bar.diameter_mm / 2


def _is_off_the_cut(tip: complex, bar: Bar, cut: Cut) -> bool:
    """Whether it stands outside what is left of the bar there, as after a retract."""
    z_mm, outline = tip.real - bar.chuck_z_mm, cut[0] if cut else ()
    radii_mm = [
        max(x0, x1) if z0 == z1 else x0 + (x1 - x0) * (z_mm - z0) / (z1 - z0)
        for (z0, x0), (z1, x1) in itertools.pairwise([*outline, *outline[:1]])
        if min(z0, z1) <= z_mm <= max(z0, z1)
    ]
    return bool(cut) and abs(tip.imag) > max(radii_mm, default=0.0) + _OFF_THE_CUT_MM


def _route(here: complex, there: complex, bar: Bar) -> list[complex]:
    """Out in X, along Z clear of the bar, and in again."""
    behind = [point for point in (here, there) if point.real <= bar.face_z_mm]
    if len(behind) == 2 and here.imag * there.imag < 0:
        raise RestartError("the tool is not clear of the bar: jog it past the face first")
    side = -1 if (behind[0] if behind else here).imag < 0 else 1
    clear_mm = max(side * here.imag, side * there.imag)
    if behind:
        clear_mm = max(clear_mm, bar.diameter_mm / 2 + _CLEARANCE_MM)
    return [complex(here.real, side * clear_mm), complex(there.real, side * clear_mm), there]
