"""Reading a LinuxCNC program."""

from gcode.dialects.linuxcnc.codes import LINUXCNC
from gcode.dialects.linuxcnc.interpreter import LinuxCncInterpreter
from gcode.dialects.linuxcnc.parameters import Parameters
from gcode.dialects.linuxcnc.state import LinuxCncState
from gcode.dialects.program_text import ProgramText
from gcode.program import Program
from gcode.settings import Setup


def read(text: ProgramText, setup: Setup, reason: str | None) -> Program:
    """It is the default dialect, so no note says why it was chosen."""
    state = LinuxCncState(setup)
    interpreter = LinuxCncInterpreter(list(text.lines), state, Parameters(state), LINUXCNC)
    return state.closed(interpreter.run(text.name))
