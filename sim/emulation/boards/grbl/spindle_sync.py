"""grblHAL's G33. Its simulator has no encoder, so none of this could be recorded."""

import math

from controller.arrays import Floats
from sim.emulation.boards.grbl.codes import GrblError, require
from sim.emulation.boards.grbl.core import GrblCore, Task
from sim.emulation.boards.grbl.settings import LATHE_AXES, MAX_RATE

_MOST_OF_TOP_SPEED = 0.9
_CORRECTION_PER_S = 40.0
"""Assumed: a real board's gains are its owner's settings."""


def cut_thread(core: GrblCore, end_mm: Floats, mm_per_rev: float, line: int) -> Task:
    """From rest at the index to rest. The pitch counts along the path; a hold waits for the end."""
    chip, motion = core.chip, core.motion
    yield from core.finish_moves()
    mm_per_min = mm_per_rev * chip.measured_rpm
    require(mm_per_min > 0, GrblError.SPINDLE_STOPPED)
    top_mm_per_min = _MOST_OF_TOP_SPEED * chip.settings[MAX_RATE + LATHE_AXES["z"]]
    require(mm_per_min <= top_mm_per_min, GrblError.FEED_TOO_HIGH)
    core.sync, core.spindle_percent = "armed", 100
    turn = math.floor(chip.angle_rev)
    while math.floor(chip.angle_rev) == turn:
        yield
    index_rev = max(turn, math.floor(chip.angle_rev))
    core.sync = "threading"
    motion.add(end_mm, "fixed", mm_per_min / 60, line)
    while motion.blocks:
        block, mm_per_s = motion.blocks[0], mm_per_rev * chip.measured_rpm / 60
        lost_in_ramp_mm = (mm_per_min / 60) ** 2 / (2 * block.mm_per_s2)
        due_mm = mm_per_rev * abs(chip.angle_rev - index_rev) - lost_in_ramp_mm
        block.asked_mm_per_s = max(mm_per_s + _CORRECTION_PER_S * (due_mm - block.done_mm), 0.01)
        yield
    core.sync = None
