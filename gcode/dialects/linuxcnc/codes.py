"""The LinuxCNC dialect."""

from functools import partial

from gcode.core import modal, motion, offsets
from gcode.core.dialect import Code, CodeTable, Group
from gcode.dialects.linuxcnc import holes, profile_cycles
from gcode.program import Units

_CODES = {
    "F": Code(Group.FEED, modal.set_feed),
    "S": Code(Group.SPEED, modal.set_speed),
    "T": Code(Group.TOOL, modal.select_tool),
    "G0": Code(Group.MOTION, motion.rapid, "XYZ"),
    "G1": Code(Group.MOTION, motion.feed, "XYZ"),
    "G2": Code(Group.MOTION, partial(motion.arc, clockwise=True), "XYZIKR"),
    "G3": Code(Group.MOTION, partial(motion.arc, clockwise=False), "XYZIKR"),
    "G4": Code(Group.DWELL, modal.dwell, "P"),
    "G7": Code(Group.DIAMETER, partial(modal.set_diameter_mode, on=True)),
    "G8": Code(Group.DIAMETER, partial(modal.set_diameter_mode, on=False)),
    "G10": Code(Group.NON_MODAL, offsets.set_offset, "LPXYZRIJQ"),
    "G17": Code(Group.PLANE, partial(modal.set_plane, plane="G17")),
    "G18": Code(Group.PLANE, partial(modal.set_plane, plane="G18")),
    "G19": Code(Group.PLANE, partial(modal.set_plane, plane="G19")),
    "G20": Code(Group.UNITS, partial(modal.set_units, units=Units.INCH)),
    "G21": Code(Group.UNITS, partial(modal.set_units, units=Units.MM)),
    "G28": Code(Group.NON_MODAL, partial(motion.go_to_stored_position, code="G28"), "XZ"),
    "G28.1": Code(Group.NON_MODAL, partial(modal.store_position, code="G28")),
    "G30": Code(Group.NON_MODAL, partial(motion.go_to_stored_position, code="G30"), "XZ"),
    "G30.1": Code(Group.NON_MODAL, partial(modal.store_position, code="G30")),
    "G33": Code(Group.MOTION, motion.thread, "XYZK"),
    "G33.1": Code(Group.MOTION, holes.tap, "XYZKI"),
    "G40": Code(Group.COMPENSATION, modal.end_compensation),
    "G41": Code(Group.COMPENSATION, partial(modal.compensate_from_table, left=True), "D"),
    "G41.1": Code(Group.COMPENSATION, partial(modal.compensate_as_given, left=True), "DL"),
    "G42": Code(Group.COMPENSATION, partial(modal.compensate_from_table, left=False), "D"),
    "G42.1": Code(Group.COMPENSATION, partial(modal.compensate_as_given, left=False), "DL"),
    "G43": Code(Group.TOOL_OFFSET, modal.apply_tool_offset, "H"),
    "G43.1": Code(Group.TOOL_OFFSET, offsets.give_tool_offset, "XYZ"),
    "G43.2": Code(Group.TOOL_OFFSET, offsets.add_tool_offset, "H"),
    "G49": Code(Group.TOOL_OFFSET, modal.cancel_tool_offset),
    "G52": Code(Group.NON_MODAL, offsets.set_shift, "XYZ"),
    "G53": Code(Group.NON_MODAL, motion.use_machine_coordinates),
    **{
        name: Code(Group.WORK_OFFSET, partial(modal.select_work_system, system=system))
        for system, name in enumerate(modal.WORK_SYSTEMS, start=1)
    },
    "G61": Code(Group.PATH, partial(modal.follow_exactly, stop=False)),
    "G61.1": Code(Group.PATH, partial(modal.follow_exactly, stop=True)),
    "G64": Code(Group.PATH, modal.blend_corners, "PQ"),
    "G70": Code(Group.MOTION, profile_cycles.finish_profile, "QXZDEP"),
    **{
        name: Code(Group.MOTION, partial(profile_cycles.rough, code=name), "QXZDIR")
        for name in profile_cycles.ROUGHING_CODES
    },
    "G76": Code(Group.MOTION, motion.thread_in_passes, "ZPIJKRQHEL"),
    "G80": Code(Group.CANCEL_MOTION, modal.cancel_motion),
    **{
        name: Code(Group.MOTION, partial(holes.drill, code=name), letters)
        for name, letters in holes.LETTERS.items()
    },
    "G90": Code(Group.DISTANCE, partial(modal.set_incremental, on=False)),
    "G90.1": Code(Group.ARC_DISTANCE, partial(modal.set_absolute_centers, on=True)),
    "G91": Code(Group.DISTANCE, partial(modal.set_incremental, on=True)),
    "G91.1": Code(Group.ARC_DISTANCE, partial(modal.set_absolute_centers, on=False)),
    "G92": Code(Group.NON_MODAL, modal.shift_origin, "XZ"),
    "G92.1": Code(Group.NON_MODAL, modal.clear_shift),
    "G92.2": Code(Group.NON_MODAL, partial(modal.switch_shift, on=False)),
    "G92.3": Code(Group.NON_MODAL, partial(modal.switch_shift, on=True)),
    "G93": Code(Group.FEED_MODE, modal.set_inverse_time),
    "G94": Code(Group.FEED_MODE, partial(modal.set_feed_mode, per_revolution=False)),
    "G95": Code(Group.FEED_MODE, partial(modal.set_feed_mode, per_revolution=True)),
    "G96": Code(Group.SPINDLE_MODE, modal.hold_surface_speed, "D"),
    "G97": Code(Group.SPINDLE_MODE, modal.hold_rpm),
    "G98": Code(Group.RETURN_LEVEL, partial(holes.set_return_level, to_start=True)),
    "G99": Code(Group.RETURN_LEVEL, partial(holes.set_return_level, to_start=False)),
    "M0": Code(Group.STOP, partial(modal.pause, optional=False)),
    "M1": Code(Group.STOP, partial(modal.pause, optional=True)),
    "M2": Code(Group.STOP, modal.end_program),
    "M3": Code(Group.SPINDLE, partial(modal.turn_spindle, direction=1)),
    "M4": Code(Group.SPINDLE, partial(modal.turn_spindle, direction=-1)),
    "M5": Code(Group.SPINDLE, partial(modal.turn_spindle, direction=0)),
    "M6": Code(Group.TOOL_CHANGE, modal.change_tool),
    "M7": Code(Group.COOLANT, partial(modal.switch_coolant, mist=True, flood=None)),
    "M8": Code(Group.COOLANT, partial(modal.switch_coolant, mist=None, flood=True)),
    "M9": Code(Group.COOLANT, partial(modal.switch_coolant, mist=False, flood=False)),
    "M30": Code(Group.STOP, modal.end_program),
    **{
        name: Code(Group.OVERRIDES, partial(modal.keep_overrides, code=name), letters)
        for names, letters in (("M48 M49", ""), ("M50 M51 M52 M53", "P"))
        for name in names.split()
    },
    "M61": Code(Group.TOOL_CHANGE, modal.declare_tool, "Q"),
}

_UNSUPPORTED = {
    "splines": "G5 G5.1 G5.2 G5.3",
    "Fanuc and Haas threading; LinuxCNC has G33": "G32",
    "probing": "G38.2 G38.3 G38.4 G38.5",
    "Fanuc and Haas speed limit; LinuxCNC has G96 D": "G50",
    "tapping with a floating holder; G33.1 taps rigidly": "G74 G84",
    "boring with a spindle stop": "G86 G87 G88",
    "Fanuc and Haas grooving cycle": "G75",
    "spindle orientation": "M19",
    "input and output pins": "M62 M63 M64 M65 M66 M67 M68",
    "saving and restoring modes": "M70 M71 M72 M73",
    "Fanuc and Haas subprograms": "M97 M98 M99",
}

LINUXCNC = CodeTable(
    codes=_CODES,
    unsupported={name: what for what, names in _UNSUPPORTED.items() for name in names.split()},
)
