"""Reading a Fanuc or Haas program, in the code system and the X mode that its text shows."""

import contextlib
import itertools
import math
from dataclasses import replace

from gcode.dialects.fanuc import signs
from gcode.dialects.fanuc.interpreter import FanucInterpreter
from gcode.dialects.fanuc.signs import x_mode_notice
from gcode.dialects.program_text import ProgramText
from gcode.dialects.registry import note_of_choice
from gcode.errors import ErrorKind, GcodeError
from gcode.notices import NoticeKind
from gcode.program import Arc, Move, Program
from gcode.settings import Setup

# What four decimals of an inch can put between the two radii of a sound arc.
_ROUNDING_OF_AN_ARC_MM = 0.006


def read(text: ProgramText, setup: Setup, reason: str | None) -> Program:
    asked = setup.language
    dialect, system, sign = asked.dialect, asked.code_system or "A", None
    doubts = []
    if asked.code_system is None and (reason or dialect == "fanuc"):
        system, sign = signs.code_system(text)
        dialect = "fanuc" if sign else dialect  # Haas has no systems B and C
        doubts += list(signs.doubts_about_system(text, system)) * (dialect != "haas")
    notes = [note_of_choice(dialect, reason)] if reason else []
    if sign:
        notes.append(
            f"Read in code system {system}, because of {sign}. --code-system overrides this."
        )
    try:
        program = _in_either_x_mode(text, setup.written_in(dialect=dialect, code_system=system))
    except GcodeError as error:
        raise GcodeError(error.name, error.problems, notes) from None
    arcs_decided = any(notice.kind is NoticeKind.X_MODE_ASSUMED for notice in program.notices)
    if reason and not (asked.x_mode or arcs_decided):
        doubts += signs.doubts_about_diameter(text)
    return replace(program, notes=tuple(notes)).warned(doubts)


def _in_either_x_mode(text: ProgramText, setup: Setup) -> Program:
    if setup.language.x_mode:
        return _run(text, setup)
    try:
        program = _run(text, setup)
    except GcodeError as error:
        if not (line := error.first_line_of(ErrorKind.ARC_MISFIT)):
            raise
        try:
            return _as_radius(text, setup, line)
        except GcodeError as other:
            raise (error if other.first_line_of(ErrorKind.ARC_MISFIT) else other) from None
    # Small arcs pass either way, but may still fit one reading far better.
    misfit_mm, line = _worst_arc(program)
    if misfit_mm > _ROUNDING_OF_AN_ARC_MM:
        with contextlib.suppress(GcodeError):
            rival = _as_radius(text, setup, line)
            if _worst_arc(rival)[0] < min(misfit_mm / 3, _ROUNDING_OF_AN_ARC_MM):
                return rival
    return program


def _as_radius(text: ProgramText, setup: Setup, line: int) -> Program:
    program = _run(text, setup.written_in(x_mode="radius"))
    return program.warned([x_mode_notice(line, "radius")])


def _run(text: ProgramText, setup: Setup) -> Program:
    interpreter = FanucInterpreter(text.name, list(text.lines), setup)
    return interpreter.control.closed(interpreter.run())


def _worst_arc(program: Program) -> tuple[float, int]:
    """The most by which the two radii of an arc differ, in mm, and that arc's line."""
    worst = 0.0, 0
    moves = (command for command in program.commands if isinstance(command, Move))
    for before, arc in itertools.pairwise(moves):
        if isinstance(arc, Arc) and before.modes.frame == arc.modes.frame:
            center = arc.center_x_mm, arc.center_z_mm
            start_mm, end_mm = (math.dist((at.x_mm, at.z_mm), center) for at in (before, arc))
            worst = max(worst, (abs(start_mm - end_mm), arc.line))
    return worst
