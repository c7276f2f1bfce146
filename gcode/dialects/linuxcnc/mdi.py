"""Lines typed one at a time (MDI). Modes and parameters last from each to the next."""

from copy import deepcopy
from dataclasses import replace

from gcode.core.source import normalise, split_lines
from gcode.core.state import add
from gcode.dialects.linuxcnc.codes import LINUXCNC
from gcode.dialects.linuxcnc.interpreter import LinuxCncInterpreter
from gcode.dialects.linuxcnc.parameters import Parameters
from gcode.dialects.linuxcnc.state import LinuxCncState
from gcode.errors import GcodeError, Problem
from gcode.program import Point, Program, SpindleChange
from gcode.settings import Setup

_NAME = "MDI"


class ManualInput:
    """Never changes: `read` returns the next state, to keep if its commands are carried out."""

    def __init__(self, setup: Setup) -> None:
        self._state = LinuxCncState(setup)
        self._parameters = Parameters(self._state)

    @property
    def work_system(self) -> int:
        return self._state.work_system

    @property
    def shift(self) -> Point:
        """The G92 shift that the last input has left in force."""
        return self._state.shift if self._state.shift_active else Point()

    def origin(self, setup: Setup) -> Point:
        """The machine coordinates of X0 Z0 under the present work system and G92 shift."""
        offset = setup.work_offsets.get(self._state.work_system, setup.default_work_offset)
        return add(offset, setup.shift)

    def stopped(self) -> "ManualInput":
        """The same modes, with spindle and coolant off."""
        after = deepcopy(self)
        after._state.end()
        return after

    def read(self, text: str, setup: Setup) -> tuple[Program, "ManualInput"]:
        """What `text` does from where `setup` says the lathe now stands. Raises `GcodeError`."""
        after = deepcopy(self)
        state = after._state
        state.setup, state.ended, state.tool = setup, False, setup.tool
        if setup.shift != self.shift:
            state.shift, state.shift_active = setup.shift, any(setup.shift)
        state.update_frame(setup.tool_offset)
        state.position = state.to_work(setup.start)
        state.notices, state.warned, state.machine_dependent_blocks = [], set(), []
        state.commands = [SpindleChange(1, *state.spindle)] if state.spindle.direction else []
        lines = split_lines(normalise(text))
        program = LinuxCncInterpreter(lines, state, after._parameters, LINUXCNC).run(_NAME)
        if state.tools or state.work_offsets:
            cause = "G10 typed by hand would not reach the next program: touch off instead"
            raise GcodeError(_NAME, [Problem(None, cause)])
        if state.compensating:
            cause = "nose compensation needs to see the next move: end the same input with G40"
            raise GcodeError(_NAME, [Problem(len(lines), cause, lines[-1])])
        return replace(program, commands=list(program.commands)), after
