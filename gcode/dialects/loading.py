"""From a program's file or text to its moves and actions."""

from dataclasses import replace
from pathlib import Path

from gcode.core.source import normalise, read_source, split_lines
from gcode.dialects.detection import read_as_meant
from gcode.dialects.program_text import ProgramText
from gcode.errors import GcodeError, Problem
from gcode.program import Program
from gcode.settings import Setup

_DEFAULT_SETUP = Setup()


def load_program(path: Path, setup: Setup = _DEFAULT_SETUP) -> Program:
    """Read and interpret a file. Raises `GcodeError` for anything wrong with it."""
    setup = replace(setup, subroutine_folders=(path.parent, *setup.subroutine_folders))
    return interpret(read_source(path, setup.limits.file_bytes), setup, str(path))


def interpret(text: str, setup: Setup = _DEFAULT_SETUP, name: str = "<program>") -> Program:
    """Interpret a program's text; errors call it `name`. Raises `GcodeError`."""
    text = normalise(text)
    if text.count("\n") > setup.limits.lines:
        cause = setup.limits.refusal("lines", "the program is longer than the limit of {} lines")
        raise GcodeError(name, [Problem(None, cause)])
    return read_as_meant(ProgramText(name, split_lines(text)), setup)
