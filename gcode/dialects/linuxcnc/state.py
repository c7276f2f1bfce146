"""What a LinuxCNC control keeps beyond the common state."""

from collections.abc import Callable

from gcode.core.dialect import CodeTable
from gcode.core.state import ControlState


class LinuxCncState(ControlState):
    run_subroutine: Callable[[str, Callable[[CodeTable], CodeTable]], None] | None = None
    """While the interpreter runs: takes a subroutine to its end, with a varied table of codes."""
