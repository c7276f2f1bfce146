"""Handlers for the codes that set something rather than move."""

import math
from dataclasses import replace

from gcode.contour.compensation import TIP_FROM_CENTER, Compensator
from gcode.core.dialect import Words, not_negative, required
from gcode.core.expressions import whole_number
from gcode.core.motion import named_axes, only_named, require_lathe_plane
from gcode.core.state import MAX_RPM, ControlState, add, subtract
from gcode.errors import BlockError
from gcode.notices import NoticeKind
from gcode.program import Dwell, Pause, Point, ToolChange, Units

WORK_SYSTEMS = ("G54", "G55", "G56", "G57", "G58", "G59", "G59.1", "G59.2", "G59.3")
_METRES_PER_FOOT = 0.3048


def set_units(state: ControlState, words: Words, *, units: Units) -> None:
    if units is not state.units:
        state.forbid_compensation("a change of units")
        if "F" in words and state.units_settled:
            state.warn(
                NoticeKind.FEED_UNITS,
                f"F is read in {units.value}, the units that this line selects; LinuxCNC reads "
                f"it in {state.units.value}. Put F on a line of its own.",
            )
    state.units = units
    state.units_settled = True


def set_diameter_mode(state: ControlState, words: Words, *, on: bool) -> None:
    state.diameter_mode = on


def set_incremental(state: ControlState, words: Words, *, on: bool) -> None:
    state.incremental = on


def set_absolute_centers(state: ControlState, words: Words, *, on: bool) -> None:
    state.absolute_centers = on


def set_plane(state: ControlState, words: Words, *, plane: str) -> None:
    if plane != state.plane:
        state.forbid_compensation("a change of plane")
    state.plane = plane


def set_feed_mode(state: ControlState, words: Words, *, per_revolution: bool) -> None:
    if per_revolution != state.modes.per_revolution or state.inverse_time:
        state.inverse_time = False
        state.modes = replace(state.modes, per_revolution=per_revolution)
        state.feed = 0.0  # the old number means something else now


def set_inverse_time(state: ControlState, words: Words) -> None:
    set_feed_mode(state, words, per_revolution=False)
    state.inverse_time = True


def keep_overrides(state: ControlState, words: Words, *, code: str) -> None:
    """M48 to M53. The operator's controls always work, so a program cannot lock them."""
    on = code != "M49" and words.get("P", 1.0) != 0
    if code == "M52" and on:
        raise BlockError("M52 (adaptive feed) is not supported: there is no input to follow")
    if not on and code != "M52":
        state.warn(
            NoticeKind.OVERRIDES_STAY_ON,
            f"{code} does not lock the operator's controls here: overrides and feed hold keep "
            "working, except during a thread.",
        )


def set_feed(state: ControlState, words: Words) -> None:
    state.feed = not_negative(words["F"], "the feed F") * state.units.mm


def follow_exactly(state: ControlState, words: Words, *, stop: bool) -> None:
    state.modes = replace(state.modes, tolerance_mm=0.0, exact_stop=stop)


def blend_corners(state: ControlState, words: Words) -> None:
    tolerance_mm = not_negative(words.get("P", 0.0), "the tolerance P") * state.units.mm
    not_negative(words.get("Q", 0.0), "the tolerance Q")
    state.modes = replace(state.modes, tolerance_mm=tolerance_mm or None, exact_stop=False)


def hold_surface_speed(state: ControlState, words: Words) -> None:
    required(words, "S", "G96", "the surface speed")
    max_rpm = words.get("D")
    if max_rpm is not None and max_rpm <= 0:
        raise BlockError("D, the highest spindle speed under G96, must be above zero")
    state.spindle = state.spindle._replace(surface_m_per_min=0.0, max_rpm=max_rpm)


def hold_rpm(state: ControlState, words: Words) -> None:
    """G97. Until an S says otherwise, the spindle keeps the speed that G96 last gave it."""
    _, rpm, surface_m_per_min, max_rpm = state.spindle
    if surface_m_per_min is not None:
        circumference_m = math.tau * abs(state.position.x_mm) / 1000
        rpm = surface_m_per_min / circumference_m if circumference_m else math.inf
        rpm = min(rpm, max_rpm or MAX_RPM) if surface_m_per_min else 0.0
    state.spindle = state.spindle._replace(rpm=rpm, surface_m_per_min=None, max_rpm=None)


def set_speed(state: ControlState, words: Words) -> None:
    speed = not_negative(words["S"], "the speed S")
    if speed > MAX_RPM:
        raise BlockError(f"S{speed:g} is too large to be meant")
    if state.spindle.surface_m_per_min is None:
        state.spindle = state.spindle._replace(rpm=speed)
    else:
        metres = _METRES_PER_FOOT if state.units is Units.INCH else 1.0
        state.spindle = state.spindle._replace(surface_m_per_min=speed * metres)


def turn_spindle(state: ControlState, words: Words, *, direction: int) -> None:
    state.spindle = state.spindle._replace(direction=direction)


def switch_coolant(
    state: ControlState, words: Words, *, mist: bool | None, flood: bool | None
) -> None:
    """None leaves that supply as it is."""
    state.set_coolant(state.mist if mist is None else mist, state.flood if flood is None else flood)


def select_tool(state: ControlState, words: Words) -> None:
    state.selected_tool = whole_number(words["T"], "the tool number T")


def change_tool(state: ControlState, words: Words) -> None:
    state.forbid_compensation("a tool change")
    state.stop_spindle()
    state.tool = state.selected_tool
    state.commands.append(ToolChange(state.line, state.tool))


def declare_tool(state: ControlState, words: Words) -> None:
    """M61. The operator is asked as at M6, since the offsets rest on which tool is there."""
    number = whole_number(required(words, "Q", "M61", "the tool's number"), "the tool number Q")
    state.forbid_compensation("M61")
    if number != state.tool:
        spindle = state.spindle
        state.stop_spindle()
        state.tool, state.spindle = number, spindle
        state.commands.append(ToolChange(state.line, number))


def apply_tool_offset(state: ControlState, words: Words) -> None:
    number = whole_number(words.get("H", state.tool), "the tool number H")
    state.update_frame(tool_offset=state.find_tool(number).offset)
    state.depend_on_machine("G43", {"H": number})


def cancel_tool_offset(state: ControlState, words: Words) -> None:
    state.update_frame(tool_offset=Point())
    state.depend_on_machine("G49", {})


def select_work_system(state: ControlState, words: Words, *, system: int) -> None:
    state.depend_on_machine(
        WORK_SYSTEMS[system - 1],
        {},
        unsettled_axes=state.unsettled_axes if system == state.work_system else "XZ",
    )
    state.work_system = system
    state.update_frame()


def shift_origin(state: ControlState, words: Words) -> None:
    """G92: make the present position read as the given one."""
    if "X" not in words and "Z" not in words:
        raise BlockError("G92 needs X or Z, the coordinates that the tool is to have here")
    state.forbid_compensation("G92")
    wanted = named_axes(state, words, otherwise=state.position)
    shift = state.shift if state.shift_active else Point()
    state.shift = add(shift, subtract(state.position, wanted))
    state.shift_active = True
    state.update_frame()
    state.position = wanted
    unsettled_axes = "".join(axis for axis in state.unsettled_axes if axis not in words)
    state.depend_on_machine("G92", only_named(words, wanted), unsettled_axes=unsettled_axes)


def switch_shift(state: ControlState, words: Words, *, on: bool) -> None:
    state.shift_active = on
    state.update_frame()
    state.depend_on_machine("G92.3" if on else "G92.2", {})


def clear_shift(state: ControlState, words: Words) -> None:
    state.shift = Point()
    state.shift_active = False
    state.update_frame()
    state.depend_on_machine("G92.1", {})


def store_position(state: ControlState, words: Words, *, code: str) -> None:
    state.forbid_compensation(f"{code}.1")
    state.stored_positions[code] = state.to_machine(state.position)
    state.depend_on_machine(f"{code}.1", {}, unsettled_axes=state.unsettled_axes)


def compensate_from_table(state: ControlState, words: Words, *, left: bool) -> None:
    tool = state.find_tool(whole_number(words.get("D", state.tool), "the tool number D"))
    _compensate(state, tool.diameter_mm, tool.orientation, left)


def compensate_as_given(state: ControlState, words: Words, *, left: bool) -> None:
    diameter = required(words, "D", "G41.1" if left else "G42.1", "twice the nose radius")
    orientation = whole_number(words.get("L", 0), "the orientation L")
    _compensate(state, diameter * state.units.mm, orientation, left)


def _compensate(state: ControlState, diameter_mm: float, orientation: int, left: bool) -> None:
    if state.compensating:
        raise BlockError("nose compensation is already on: put G40 first")
    if orientation not in range(len(TIP_FROM_CENTER)):
        raise BlockError(f"a tool's orientation is 0 to 9, not {orientation}")
    require_lathe_plane(state, "nose compensation")
    state.compensating, state.compensation_code = True, "G41" if left else "G42"
    if diameter_mm:
        left = left == (diameter_mm > 0)  # a negative diameter swaps the sides
        state.compensator = Compensator(
            state.commands, abs(diameter_mm) / 2, left, orientation, state.warn
        )


def end_compensation(state: ControlState, words: Words) -> None:
    if state.compensator and state.compensator.close() is not None:
        state.off_path = True
    state.compensating = False
    state.compensator = None


def cancel_motion(state: ControlState, words: Words) -> None:
    state.motion = None


def dwell(state: ControlState, words: Words) -> None:
    seconds = not_negative(required(words, "P", "G4", "the time in seconds"), "the time P")
    state.commands.append(Dwell(state.line, seconds))


def pause(state: ControlState, words: Words, *, optional: bool) -> None:
    state.commands.append(Pause(state.line, optional))


def end_program(state: ControlState, words: Words) -> None:
    state.end()
