"""The Fanuc and Haas dialects. Systems B and C are system A with some codes renamed."""

from collections.abc import Callable
from functools import partial

from gcode.core import modal as common
from gcode.core import offsets
from gcode.core.dialect import Code, CodeTable, Group
from gcode.dialects.fanuc import cycles, modal, moves, threads
from gcode.dialects.linuxcnc.codes import LINUXCNC
from gcode.program import Units
from gcode.settings import Language

_AS_IN_LINUXCNC = "G17 G18 G19 G54 G55 G56 G57 G58 G59 G97 M0 M1 M2 M3 M4 M5 M7 M8 M9 M30"
_AXES = "XYZUW"
_DRILLING = ("G81", "G82", "G83", "G85")

_RENAMED_IN_B = {
    "G32": "G33", "G50": "G92", "G90": "G77", "G92": "G78", "G94": "G79",
    "G98": "G94", "G99": "G95",
}  # fmt: skip
_RENAMED_IN_C = {
    **_RENAMED_IN_B,
    "G90": "G20", "G92": "G21", "G94": "G24", "G20": "G70", "G21": "G71",
    **{f"G{number}": f"G{number + 2}" for number in range(70, 77)},
}  # fmt: skip
_RENAMED = {"A": {}, "B": _RENAMED_IN_B, "C": _RENAMED_IN_C}

_HARMLESS = {
    "G22 G23": "it switches the control's stored travel limits, and this machine's always hold",
    "G1900 G1901 G1902": "it describes the stock for the control's display",
    "M40 M41 M42 M43 M44": "it selects a gear range, which is up to the operator here",
}
_UNSUPPORTED = {
    "variable-lead threading": "G34",
    "skip and probing": "G31 G36 G37",
    "modal macro calls": "G66 G67",
    "a cycle for driven tools, tapping or boring": "G84 G86 G87 G88 G89",
    "polar and cylindrical interpolation": "G7.1 G12.1 G13.1 G107 G112 G113",
    "LinuxCNC's X mode; see --dialect and --x-mode": "G7 G8",
    "LinuxCNC's tool offset; see --dialect": "G43 G49",
    "of another code system; see --code-system": "G24 G32 G33 G50 G77 G78 G79 G91 G95",
}


def _code(
    group: Group,
    run: Callable[..., None],
    letters: str = "",
    not_lengths: str = "",
    **fixed: object,
) -> Code:
    """These handlers take the `FanucState` that a Fanuc program runs on."""
    return Code(group, partial(run, **fixed), letters, not_lengths)


def _system_a(named: Callable[[str], str]) -> dict[str, Code]:
    threading = (named("G32"), named("G92"), named("G76"))
    return {
        **{name: LINUXCNC.codes[name] for name in _AS_IN_LINUXCNC.split()},
        "F": _code(Group.FEED, modal.set_feed, threading=threading),
        "S": _code(Group.SPEED, modal.set_speed, clamp=named("G50")),
        "T": _code(Group.TOOL, modal.index_turret),
        "G0": _code(Group.MOTION, moves.rapid, _AXES),
        "G1": _code(Group.MOTION, moves.feed, _AXES + "ACIK,R"),
        "G2": _code(Group.MOTION, moves.arc, _AXES + "CIK,R", clockwise=True),
        "G3": _code(Group.MOTION, moves.arc, _AXES + "CIK,R", clockwise=False),
        "G4": _code(Group.DWELL, modal.dwell, "PXU", "XU"),
        "G10": _code(Group.NON_MODAL, modal.set_offset, "LPXZUWRQ"),
        "G20": _code(Group.UNITS, modal.set_units, units=Units.INCH),
        "G21": _code(Group.UNITS, modal.set_units, units=Units.MM),
        "G28": _code(Group.NON_MODAL, moves.go_to_reference, _AXES + "V", code="G28"),
        "G30": _code(Group.NON_MODAL, moves.go_to_reference, _AXES + "VP", code="G30"),
        "G32": _code(Group.MOTION, threads.thread, _AXES + "EQ"),
        "G40": _code(Group.COMPENSATION, modal.compensate, side=None),
        "G41": _code(Group.COMPENSATION, modal.compensate, side="G41"),
        "G42": _code(Group.COMPENSATION, modal.compensate, side="G42"),
        "G50": _code(Group.NON_MODAL, modal.set_coordinates, "XZUW", code=named("G50")),
        "G52": _code(Group.NON_MODAL, offsets.set_shift, "XZ"),
        "G53": _code(Group.NON_MODAL, moves.in_machine_coordinates, "XYZ"),
        "G61": _code(Group.PATH, common.follow_exactly, stop=True),
        "G64": _code(Group.PATH, common.blend_corners),
        "G65": _code(Group.NON_MODAL, modal.misplaced_call),
        "G70": _code(Group.NON_MODAL, cycles.finish, "PQ"),
        "G71": _code(Group.NON_MODAL, cycles.rough, "PQUWRDIK", facing=False),
        "G72": _code(Group.NON_MODAL, cycles.rough, "PQUWRDIK", facing=True),
        "G73": _code(Group.NON_MODAL, cycles.repeat_pattern, "PQUWRDIK", "R"),
        "G74": _code(Group.NON_MODAL, cycles.peck, "XZUWPQRIKD", along_z=True),
        "G75": _code(Group.NON_MODAL, cycles.peck, "XZUWPQRIKD", along_z=False),
        "G76": _code(Group.NON_MODAL, threads.thread_in_passes, "XZUWPQRIKDAE", "AR"),
        "G80": _code(Group.CANCEL_MOTION, modal.cancel_drilling, cycles=_DRILLING),
        **{
            name: _code(Group.MOTION, cycles.drill, _AXES + "RQPKL", "K", code=name)
            for name in _DRILLING
        },
        "G90": _code(Group.MOTION, cycles.box, "XZUWRI", facing=False),
        "G92": _code(Group.MOTION, threads.box_thread, "XZUWRIQE"),
        "G94": _code(Group.MOTION, cycles.box, "XZUWRK", facing=True),
        "G96": _code(Group.SPINDLE_MODE, modal.hold_surface_speed),
        "G98": _code(Group.FEED_MODE, modal.set_feed_mode, per_revolution=False),
        "G99": _code(Group.FEED_MODE, modal.set_feed_mode, per_revolution=True),
        "M6": _code(Group.TOOL_CHANGE, modal.accept),
        "M98": _code(Group.STOP, modal.accept),
        "M99": _code(Group.STOP, modal.accept),
    }


_ONLY_B_AND_C = {
    "G90": LINUXCNC.codes["G90"],
    "G91": LINUXCNC.codes["G91"],
    "G98": _code(Group.RETURN_LEVEL, modal.set_return_level, r_level=False),
    "G99": _code(Group.RETURN_LEVEL, modal.set_return_level, r_level=True),
}
_ONLY_HAAS = {
    "M23": _code(Group.PATH, modal.set_thread_chamfer, leads=1.0),
    "M24": _code(Group.PATH, modal.set_thread_chamfer, leads=0.0),
    "M97": _code(Group.STOP, modal.accept),
}


def dialect_for(language: Language) -> CodeTable:
    renamed = _RENAMED[language.code_system or "A"]

    def named(name: str) -> str:
        return renamed.get(name, name)

    codes = {named(name): code for name, code in _system_a(named).items()}
    codes |= _ONLY_B_AND_C if renamed else {}
    codes |= _ONLY_HAAS if language.dialect == "haas" else {}
    unsupported = {**_UNSUPPORTED, "a local subprogram of Haas; see --dialect": "M97"}
    return CodeTable(
        codes,
        {n: what for what, names in unsupported.items() for n in names.split() if n not in codes},
    )


HARMLESS = {name: why for names, why in _HARMLESS.items() for name in names.split()}
"""Codes that cannot change the path, with why they are passed over."""
