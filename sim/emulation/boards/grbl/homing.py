"""`$H`, as built for a lathe: X clears the work, then Z follows."""

from sim.emulation.boards.grbl import settings as numbers
from sim.emulation.boards.grbl.codes import GrblAlarm
from sim.emulation.boards.grbl.core import SWITCHES, GrblCore, Task
from sim.emulation.boards.grbl.settings import has_bit

_SEARCH_TRAVELS = 1.5
_LOCATE_PULL_OFFS = 5


def home(core: GrblCore) -> Task:
    core.mode = "Home"
    for axis in SWITCHES:
        yield from _home_axis(core, axis)
        if core.wants_reset:
            return
    core.mode, core.chip.homed = "Idle", True


def _home_axis(core: GrblCore, axis: int) -> Task:
    chip, settings = core.chip, core.chip.settings
    outward = -1 if has_bit(settings, numbers.HOMING_MASK, axis) else 1
    travel_mm, pull_off_mm = settings[numbers.TRAVEL_MM + axis], settings[numbers.PULL_OFF_MM]
    seek, locate = settings[numbers.HOMING_SEEK], settings[numbers.HOMING_FEED]
    for outward_mm, mm_per_min in (
        (_SEARCH_TRAVELS * travel_mm, seek),
        (-pull_off_mm, seek),
        (_LOCATE_PULL_OFFS * pull_off_mm, locate),
        (-pull_off_mm, seek),
    ):
        seeking, end_mm = outward_mm > 0, core.motion.position_mm
        end_mm[axis] += outward * outward_mm
        core.sought_axis = axis if seeking else None
        if not (seeking and SWITCHES[axis] in chip.inputs):
            core.motion.add(end_mm, "fixed", mm_per_min / 60)
        yield from core.finish_moves()
        yield from core.wait(settings[numbers.DEBOUNCE_MS] / 1000)
        if (SWITCHES[axis] in chip.inputs) != seeking:
            core.alarm(GrblAlarm.SWITCH_NOT_FOUND if seeking else GrblAlarm.SWITCH_NOT_CLEARED)
            core.wants_reset = True
            return
    at_mm = -pull_off_mm if outward > 0 else pull_off_mm - travel_mm
    chip.position[axis] = round(at_mm * settings[numbers.STEPS_PER_MM + axis])
