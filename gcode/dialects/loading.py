"""From a program's file or text to its moves and actions."""

from dataclasses import replace
from pathlib import Path

from gcode.core.source import normalise, read_source, split_lines
from gcode.core.state import ControlState
from gcode.dialects.languages import read_as_meant
from gcode.dialects.linuxcnc.codes import LINUXCNC
from gcode.dialects.linuxcnc.interpreter import LinuxCncInterpreter
from gcode.dialects.linuxcnc.parameters import Parameters
from gcode.errors import GcodeError, Problem
from gcode.notices import NoticeKind
from gcode.program import Program, Units
from gcode.settings import Language, Setup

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
    lines = split_lines(text)

    def read(language: Language) -> Program:
        return _read(name, list(lines), replace(setup, language=language))

    return read_as_meant(name, lines, setup.language, read)


def _read(name: str, lines: list[str], setup: Setup) -> Program:
    if setup.language.dialect == "linuxcnc":
        state = ControlState(setup)
        program = LinuxCncInterpreter(lines, state, Parameters(state), LINUXCNC).run(name)
    else:
        from gcode.dialects.fanuc.reader import FanucInterpreter

        reader = FanucInterpreter(name, lines, setup)
        state, program = reader.control, reader.run()
    if not state.ended:
        state.line = len(program.lines)
        state.warn(
            NoticeKind.NO_PROGRAM_END,
            "The program ends without M2, M30 or a closing %. Check that the file is whole.",
        )
        state.end()
    return replace(program, uses_inches=state.units is Units.INCH)
