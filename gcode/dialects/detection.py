"""Reading a program in the dialect that was asked for, or that its text shows."""

from gcode.dialects.fanuc.signs import doubts_about_linuxcnc, x_mode_notice
from gcode.dialects.program_text import ProgramText
from gcode.dialects.registry import AUTO, TITLES, reader_of, recogniser_of
from gcode.errors import BlockError, ErrorKind, GcodeError, Problem
from gcode.program import Program
from gcode.settings import Setup


def read_as_meant(text: ProgramText, setup: Setup) -> Program:
    if setup.language.dialect != AUTO:
        return _read_as(setup.language.dialect, text, setup, None)
    for dialect in reversed(TITLES):
        if sign := recogniser_of(dialect)(text):
            return _read_as(dialect, text, setup, f"of {sign}")
    return _read_unmarked(text, setup)


def _read_as(dialect: str, text: ProgramText, setup: Setup, reason: str | None) -> Program:
    try:
        return reader_of(dialect)(text, setup.written_in(dialect=dialect), reason)
    except BlockError as error:
        line = text.lines[error.line - 1] if error.line else ""
        raise GcodeError(text.name, [Problem(error.line, str(error), line)]) from None


def _read_unmarked(text: ProgramText, setup: Setup) -> Program:
    """As LinuxCNC's, unless its arcs fit only with X as a diameter, as Fanuc has it."""
    if setup.language.x_mode:
        return _read_as("linuxcnc", text, setup, None)
    try:
        return _read_as("linuxcnc", text, setup, None).warned(doubts_about_linuxcnc(text))
    except GcodeError as error:
        if not (line := error.first_line_of(ErrorKind.ARC_MISFIT)):
            raise
        try:
            program = _read_as(
                "fanuc", text, setup, "its arcs fit only a diameter and it has no G7"
            )
        except GcodeError:
            raise error from None
        return program.warned([x_mode_notice(line, "diameter")])
