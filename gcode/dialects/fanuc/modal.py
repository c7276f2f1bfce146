"""Handlers for the codes that set something, where they differ from LinuxCNC's."""

from dataclasses import replace

from gcode.contour.compensation import TIP_FROM_CENTER
from gcode.core import modal, motion
from gcode.core.dialect import Words, not_negative, required
from gcode.core.expressions import whole_number
from gcode.core.state import add, subtract
from gcode.dialects.fanuc.control import FanucState
from gcode.errors import BlockError
from gcode.notices import NoticeKind
from gcode.program import Dwell, Point, Units

_MOST_PLAUSIBLE_FEED_MM_PER_REV = 10.0
_LEAST_USUAL_FEED_MM_PER_REV = 0.02
_FIRST_GEOMETRY_OFFSET = 10_000
# A tool table's orientation for each of these controls' tip directions.
_ORIENTATIONS = (0, 4, 3, 2, 1, 5, 8, 7, 6, 9)


def set_units(control: FanucState, words: Words, *, units: Units) -> None:
    control.units_are_assumed = False
    modal.set_units(control, {}, units=units)


def set_feed_mode(control: FanucState, words: Words, *, per_revolution: bool) -> None:
    control.feed_mode_settled = True
    modal.set_feed_mode(control, words, per_revolution=per_revolution)


def set_feed(control: FanucState, words: Words, *, threading: tuple[str, ...]) -> None:
    is_lead = control.motion in threading or any(code in words for code in threading)
    if not (control.feed_mode_settled or is_lead):
        per_minute = words["F"] * control.units.mm > _MOST_PLAUSIBLE_FEED_MM_PER_REV
        set_feed_mode(control, words, per_revolution=not per_minute)
        if per_minute:
            control.warn(
                NoticeKind.FEED_MODE_ASSUMED,
                f"The program names no feed mode, and F{words['F']:g} cannot be per revolution, "
                "so feeds are read per minute. Start it with G98 (per minute) or G99.",
            )
    is_fine = control.modes.per_revolution and 0 < words["F"] < _LEAST_USUAL_FEED_MM_PER_REV
    if is_fine and control.units_are_assumed:
        text = f"F{words['F']:g} per revolution suggests inches. If so, give --units inch."
        control.warn(NoticeKind.UNITS_ASSUMED, text, "feed")
    counts = control.setup.language.integers == "increments" and control.is_integer("F")
    if counts and (is_lead or control.modes.per_revolution):
        raise BlockError("F needs a decimal point: controls differ in its least increment")
    modal.set_feed(control, words)


def set_speed(control: FanucState, words: Words, *, clamp: str) -> None:
    if clamp in words:
        if words["S"] <= 0:
            raise BlockError(f"{clamp} S, the highest spindle speed, must be above zero")
        control.clamp_rpm = words["S"]
    else:
        modal.set_speed(control, words)
    spindle = control.spindle
    if spindle.surface_m_per_min is not None:
        control.surface_m_per_min = spindle.surface_m_per_min
        control.spindle = spindle._replace(max_rpm=control.clamp_rpm)
    elif control.haas and control.clamp_rpm:
        control.spindle = spindle._replace(rpm=min(spindle.rpm, control.clamp_rpm))


def hold_surface_speed(control: FanucState, words: Words) -> None:
    if not control.surface_m_per_min:
        required(words, "S", "the first G96", "the surface speed")
    control.spindle = control.spindle._replace(
        surface_m_per_min=control.surface_m_per_min, max_rpm=control.clamp_rpm
    )


def index_turret(control: FanucState, words: Words) -> None:
    """The T word. The spindle stops for the change, which may be by hand, and starts again."""
    number = whole_number(words["T"], "the tool number T")
    digits = len(control.written.get("T", "").partition(".")[0])
    tool, offset = divmod(number, 100) if number > 99 or digits > 2 else (number, number)
    with control.uncompensated():
        if tool and tool != control.tool:
            spindle, control.selected_tool = control.spindle, tool
            modal.change_tool(control, words)
            control.spindle = spindle
        _apply_offset(control, offset)


def _apply_offset(control: FanucState, number: int) -> None:
    is_known = number in control.tools or number in control.setup.tools
    has_own_geometry = is_known and not control.haas and number > 0
    if not is_known and number not in (0, control.tool):
        text = f"No tool table has offset {number}, so T{control.tool} keeps its own, without wear."
        control.warn(NoticeKind.UNKNOWN_OFFSET, text, str(number))
    row = control.find_tool(number if has_own_geometry else control.tool)
    wear = control.find_tool(number).wear if number else Point()
    control.offset_number, control.nose_row = number, row.number
    control.update_frame(add(subtract(row.offset, row.wear), wear))
    control.depend_on_machine("G43", {"H": row.number})


def set_coordinates(control: FanucState, words: Words, *, code: str) -> None:
    """G50, or G92 in systems B and C. Its S has been taken already."""
    if not any(letter in words for letter in "XZUW"):
        required(words, "S", code, "the highest spindle speed, or else X and Z")
        return
    incremental, control.incremental = control.incremental, False
    modal.shift_origin(control, control.with_xz(words))
    control.incremental = incremental
    control.warn(
        NoticeKind.COORDINATES_SET,
        f"{code} moves the origin, going by where the tool stands: check that it stands there.",
    )


def compensate(control: FanucState, words: Words, *, side: str | None) -> None:
    if side != control.side:
        control.compensate(side)
    if side and not control.nose(side):
        text = f"{side} changes nothing, as T{control.tool} has no nose radius in the tool table."
        control.warn(NoticeKind.NO_NOSE_RADIUS, text, str(control.tool))


def dwell(control: FanucState, words: Words) -> None:
    given = [letter for letter in "PXU" if letter in words]
    if len(given) > 1:
        raise BlockError("G4 takes one of P, X and U")
    if given:
        control.commands.append(Dwell(control.line, seconds(control, words, given[0])))


def seconds(control: FanucState, words: Words, letter: str) -> float:
    time = not_negative(words[letter], f"the time {letter}")
    if letter == "P":
        computed_seconds = control.haas and letter not in control.written
        return time if control.has_point(letter) or computed_seconds else time / 1000
    reading = control.setup.language.integers
    if reading is None and time and control.is_integer(letter):
        control.warn(
            NoticeKind.NO_DECIMAL_POINT,
            f"G4 {letter}{time:g} is read as seconds; --integers increments makes it milliseconds.",
            "G4",
        )
    return time / 1000 if reading == "increments" and control.is_integer(letter) else time


def set_thread_chamfer(control: FanucState, words: Words, *, leads: float) -> None:
    control.thread_chamfer_leads = leads


def set_return_level(control: FanucState, words: Words, *, r_level: bool) -> None:
    control.returns_to_r_level = r_level


def cancel_drilling(control: FanucState, words: Words, *, cycles: tuple[str, ...]) -> None:
    if control.motion in cycles:
        control.motion = control.motion_before_drilling


def accept(control: FanucState, words: Words) -> None:
    """For a code that asks for what is so already."""


def misplaced_call(control: FanucState, words: Words) -> None:
    raise BlockError("G65 must be the first word of its block")


def set_offset(control: FanucState, words: Words) -> None:
    """G10, until the program ends. X and Z set a value, and U and W add to it."""
    number = whole_number(required(words, "P", "G10", "the number of the offset"), "P")
    kind = words.get("L", 10 if number > _FIRST_GEOMETRY_OFFSET else 11)
    if kind == 2 and 1 <= number <= 6 and "R" not in words and "Q" not in words:
        origin = _changed(control, words, control.work_offset(number))
        control.work_offsets[number] = origin
        control.update_frame()
        control.depend_on_machine("G10", {"L": 2, "P": number, "X": origin.x_mm, "Z": origin.z_mm})
    elif kind in (10, 11) and number % _FIRST_GEOMETRY_OFFSET:
        _set_tool_offset(control, words, number % _FIRST_GEOMETRY_OFFSET, is_wear=kind == 11)
    else:
        raise BlockError("G10 sets a work offset (L2, P1 to P6), geometry (L10) or wear (L11)")
    control.warn(
        NoticeKind.OFFSETS_NOT_STORED, "G10 holds until this program ends, and is not stored."
    )


def _set_tool_offset(control: FanucState, words: Words, number: int, is_wear: bool) -> None:
    row = control.find_tool(number)
    geometry, wear = subtract(row.offset, row.wear), row.wear
    if is_wear:
        wear = _changed(control, words, wear)
    else:
        geometry = _changed(control, words, geometry)
    row = replace(row, offset=add(geometry, wear), wear=wear)
    if "R" in words:
        if is_wear and row.diameter_mm:
            raise BlockError("a nose radius has no wear here: set it with G10 L10")
        row = replace(row, diameter_mm=2 * not_negative(words["R"], "R") * control.units.mm)
    if "Q" in words:
        tip = whole_number(words["Q"], "the tip direction Q")
        if tip >= len(TIP_FROM_CENTER):
            raise BlockError(f"the tip direction Q is 0 to 9, not {tip}")
        row = replace(row, orientation=_ORIENTATIONS[tip])
    control.tools[number] = row
    control.depend_on_machine(
        "G10", {"L": 1, "P": number, "X": row.offset.x_mm, "Z": row.offset.z_mm}
    )


def _changed(control: FanucState, words: Words, old: Point) -> Point:
    step = Point(words.get("U", 0.0) * control.x_word_mm, words.get("W", 0.0) * control.units.mm)
    return add(motion.named_axes(control, words, otherwise=old), step)
