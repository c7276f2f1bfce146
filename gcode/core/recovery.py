"""Reading on after a bad block, so that one load lists every error that stands by itself."""

from gcode.core import motion
from gcode.core.dialect import Code, Group, Words
from gcode.core.state import ControlState
from gcode.errors import MAX_PROBLEMS_SHOWN, BlockError, ErrorKind

_ENDING_AT_THEIR_TARGET = ("G0", "G1", "G2", "G3", "G32", "G33")


class SurvivedErrors:
    """The errors that the run has gone past. A program with any is still refused."""

    def __init__(self) -> None:
        self.by_line: dict[int, BlockError] = {}

    def survive(
        self, error: BlockError, state: ControlState, name: str, code: Code, words: Words
    ) -> bool:
        """Leave the state as if the code had worked. False if there is no telling how that is."""
        if len(self.by_line) > MAX_PROBLEMS_SHOWN or not _repair(state, name, code, words):
            return False
        is_repeat = str(error) in map(str, self.by_line.values())
        if not (is_repeat and error.kind is ErrorKind.MODE_MISSING):
            self.by_line.setdefault(error.line or state.line, error)
        return True


def _repair(state: ControlState, name: str, code: Code, words: Words) -> bool:
    if code.group in (Group.DWELL, Group.PATH):
        return True
    if code.group is not Group.MOTION or state.compensator:
        return False  # each compensated move shapes its neighbours
    if name == "G33.1":
        return True
    if name not in _ENDING_AT_THEIR_TARGET and (name, "I" in words) != ("G76", True):
        return False
    try:
        state.position, state.off_path = motion.target(state, words), False
    except BlockError:
        return False
    return True
