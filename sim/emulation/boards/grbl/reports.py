"""What the board says when it is asked."""

from collections.abc import Iterator

import numpy as np

from controller.arrays import Floats
from controller.boards.interface import BoardInputs, BoardOutputs
from sim.emulation.boards.grbl import settings as numbers
from sim.emulation.boards.grbl.core import Chip, GrblCore
from sim.emulation.boards.grbl.interpreter import MM_PER_INCH, GrblInterpreter
from sim.emulation.boards.grbl.settings import has_bit
from sim.emulation.boards.grbl.words import SYSTEMS

_PINS = {BoardInputs.X_LIMIT: "X", BoardInputs.Z_LIMIT: "Z"}
_GRBL_PINS = _PINS | {BoardInputs.EMERGENCY_STOP | BoardInputs.DRIVE_FAULT: "R"}
_HAL_PINS = _PINS | {BoardInputs.EMERGENCY_STOP: "E", BoardInputs.DRIVE_FAULT: "F"}


def banner(chip: Chip) -> str:
    return "GrblHAL 1.1f ['$' or '$HELP' for help]" if chip.hal else "Grbl 1.1h ['$' for help]"


def build_info(chip: Chip) -> list[str]:
    sizes = f"{chip.planner_blocks},{chip.buffer_bytes}"
    if not chip.hal:
        return ["[VER:1.1h.20190830:]", f"[OPT:V,{sizes}]"]
    lathe = "LATHE," * (chip.settings[numbers.MODE] == 2)
    sync = "SS," * (chip.settings[numbers.SPINDLE_PULSES] > 0)
    return [
        "[VER:1.1f.20260817:]",
        f"[OPT:VNML+,{sizes},3,0]",
        "[AXS:3:XYZ]",
        f"[NEWOPT:ENUMS,RT+,{lathe}TC,{sync}SED]",
        "[FIRMWARE:grblHAL]",
    ]


def offsets(chip: Chip, interpreter: GrblInterpreter) -> list[str]:
    zero = np.zeros(3)
    points = {name: chip.origin_mm(system) for system, name in enumerate(SYSTEMS)}
    points |= dict.fromkeys(("G59.1", "G59.2", "G59.3") * chip.hal + ("G28", "G30"), zero)
    points |= {"G92": interpreter.shift_mm, "TLO": zero if chip.hal else zero[:1]}
    lines = [f"[{name}:{_point(chip, point)}]" for name, point in points.items()]
    return [*lines, f"[PRB:{_point(chip, zero)}:0]"]


def modes(chip: Chip, interpreter: GrblInterpreter) -> str:
    modal = interpreter.modal
    codes = [code for group, code in modal.modes.items() if chip.hal or group != "lathe"]
    if chip.hal:
        codes[-2:-2] = ["G97", "G40", "G49", "G98", "G50"]
    values = f"T{modal.tool} F{modal.feed:.0f} S{modal.rpm:.0f}{'.' * chip.hal}"
    return f"[GC:{' '.join(codes)} {values}]"


def status(core: GrblCore, interpreter: GrblInterpreter, buffered_bytes: int, in_full: bool) -> str:
    chip, motion, offset_mm = core.chip, core.motion, interpreter.offset_mm
    scale = np.array([2 if interpreter.modal.modes["lathe"] == "G7" else 1, 1, 1])
    fields = [core.state]
    if has_bit(chip.settings, numbers.REPORT_MASK):
        fields.append(f"MPos:{_point(chip, motion.position_mm * scale)}")
    else:
        fields.append(f"WPos:{_point(chip, (motion.position_mm - offset_mm) * scale)}")
    if has_bit(chip.settings, numbers.REPORT_MASK, 1):
        free_bytes = max(chip.buffer_bytes - chip.hal - buffered_bytes, 0)
        fields.append(f"Bf:{chip.planner_blocks - len(motion.blocks)},{free_bytes}")
    if chip.hal and motion.blocks and motion.blocks[0].line:
        fields.append(f"Ln:{motion.blocks[0].line}")
    measured = f",{chip.measured_rpm:.0f}" if chip.settings.get(numbers.SPINDLE_PULSES) else ""
    mm_per_s = motion.speed_mm_per_s
    if chip.hal and motion.blocks and core.state == "Hold:0":
        mm_per_s = motion.blocks[0].asked_mm_per_s  # as recorded: its feed does not fall to 0
    fields.append(f"FS:{60 * mm_per_s:.0f},{core.rpm:.0f}{measured}")
    letters = _HAL_PINS if chip.hal else _GRBL_PINS
    if pins := "".join(letter for inputs, letter in letters.items() if inputs & chip.inputs):
        fields.append(f"Pn:{pins}")
    fields += _now_and_then(core, offset_mm * scale, in_full)
    if in_full:
        fields += [f"H:{int(chip.homed)}", "FW:grblHAL"]
    return f"<{'|'.join(fields)}>"


def _now_and_then(core: GrblCore, offset_mm: Floats, in_full: bool) -> Iterator[str]:
    """The offset and the overrides come rarely, more so when busy, and take turns."""
    busy = core.state not in ("Idle", "Alarm", "Check")
    core.reports_to_offset -= 1
    core.reports_to_overrides -= 1
    if core.reports_to_offset < 0 or in_full:
        core.reports_to_offset = 29 if busy else 9
        core.reports_to_overrides = max(core.reports_to_overrides, 0)
        yield f"WCO:{_point(core.chip, offset_mm)}"
    if core.reports_to_overrides < 0 or in_full:
        core.reports_to_overrides = 19 if busy else 9
        percents, outputs = core.motion.percents, core.outputs
        yield f"Ov:{percents['feed']},{percents['rapid']},{core.spindle_percent}"
        turning = "C" if BoardOutputs.SPINDLE_REVERSE in outputs else "S"
        letters = {
            BoardOutputs.SPINDLE_ENABLE: turning,
            BoardOutputs.FLOOD: "F",
            BoardOutputs.MIST: "M",
        }
        if outputs:
            yield "A:" + "".join(letter for output, letter in letters.items() if output in outputs)


def _point(chip: Chip, point_mm: Floats) -> str:
    if has_bit(chip.settings, numbers.REPORT_INCHES):
        return ",".join(f"{mm / MM_PER_INCH:z.4f}" for mm in point_mm)
    # The real one works in single precision, in which a tie is usually just short.
    return ",".join(f"{mm * (1 - 1e-9):z.3f}" for mm in point_mm)
