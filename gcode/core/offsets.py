"""Handlers for the codes that set work and tool offsets, until the program ends."""

from dataclasses import replace

from gcode.contour.compensation import TIP_FROM_CENTER
from gcode.core.dialect import Words, required
from gcode.core.expressions import whole_number
from gcode.core.motion import named_axes, only_named
from gcode.core.state import ControlState, add, subtract
from gcode.errors import BlockError
from gcode.notices import NoticeKind
from gcode.program import ZERO, Point

_WORK_SYSTEMS = 9


def set_offset(state: ControlState, words: Words) -> None:
    """G10."""
    kind = whole_number(required(words, "L", "G10", "the kind of offset"), "L")
    number = whole_number(required(words, "P", "G10", "the offset's number"), "P")
    state.forbid_compensation("G10")
    if kind in (2, 20):
        _set_work_offset(state, words, kind, number)
    elif kind in (1, 10, 11):
        _set_tool(state, words, kind, number)
    else:
        raise BlockError(f"G10 takes L1, L2, L10, L11 or L20, not L{kind}")
    if axes := only_named(words, named_axes(state, words, ZERO)):
        state.depend_on_machine("G10", {"L": kind, "P": number, **axes})
    state.warn(
        NoticeKind.OFFSETS_NOT_STORED,
        "G10 holds until this program ends. It changes neither the tool table nor the "
        "touched-off offsets.",
    )


def _set_work_offset(state: ControlState, words: Words, kind: int, number: int) -> None:
    if number > _WORK_SYSTEMS:
        raise BlockError(f"P is a work offset from 1 to {_WORK_SYSTEMS}, or 0 for the present one")
    if words.get("R"):
        raise BlockError("a lathe's coordinates cannot be rotated: R must be 0")
    if stray := next((letter for letter in "IJQ" if letter in words), None):
        raise BlockError(f"G10 L{kind} does not use the {stray} word")
    system = number or state.work_system
    old = state.work_offset(system)
    if kind == 2:
        state.work_offsets[system] = named_axes(state, words, otherwise=old)
    else:
        unshifted = add(state.position, state.work_offset(state.work_system))
        state.work_offsets[system] = _offset_that_reads(state, words, unshifted, old)
    state.update_frame()


def _set_tool(state: ControlState, words: Words, kind: int, number: int) -> None:
    if number == 0:
        raise BlockError(f"G10 L{kind} needs a tool number P above zero")
    tool = state.find_tool(number)
    orientation = whole_number(words.get("Q", tool.orientation), "the orientation Q")
    if orientation >= len(TIP_FROM_CENTER):
        raise BlockError(f"a tool's orientation is 0 to 9, not {orientation}")
    if kind == 1:
        offset = named_axes(state, words, otherwise=tool.offset)
    else:
        origin = state.modes.frame.origin if kind == 10 else state.work_offset(_WORK_SYSTEMS)
        untooled = subtract(state.to_machine(state.position), origin)
        offset = _offset_that_reads(state, words, untooled, tool.offset)
    state.tools[number] = replace(
        tool,
        offset=offset,
        diameter_mm=2 * words["R"] * state.units.mm if "R" in words else tool.diameter_mm,
        front_angle_deg=words.get("I", tool.front_angle_deg),
        back_angle_deg=words.get("J", tool.back_angle_deg),
        orientation=orientation,
    )


def _offset_that_reads(state: ControlState, words: Words, bare: Point, old: Point) -> Point:
    """The offset under which the point `bare` has the block's X and Z."""
    return subtract(bare, named_axes(state, words, otherwise=subtract(bare, old)))


def give_tool_offset(state: ControlState, words: Words) -> None:
    """G43.1."""
    offset = named_axes(state, words, otherwise=state.modes.frame.tool)
    state.update_frame(tool_offset=offset)
    state.depend_on_machine("G43.1", only_named(words, offset))


def add_tool_offset(state: ControlState, words: Words) -> None:
    """G43.2, as for a wear offset kept under another number."""
    number = whole_number(required(words, "H", "G43.2", "a tool number"), "the tool number H")
    state.update_frame(tool_offset=add(state.modes.frame.tool, state.find_tool(number).offset))
    state.depend_on_machine("G43.2", {"H": number})


def set_shift(state: ControlState, words: Words) -> None:
    """G52, which shares its store with G92."""
    if "X" not in words and "Z" not in words:
        raise BlockError("G52 needs X or Z, the shift of the origin")
    state.shift = named_axes(state, words, otherwise=state.shift if state.shift_active else ZERO)
    state.shift_active = True
    state.update_frame()
    state.depend_on_machine("G52", only_named(words, state.shift))
