"""Programs for a spindle whose speed is set by hand."""

import math
from dataclasses import replace

import numpy as np

from controller.planning.spindle_speeds import SpindleSetting
from gcode.notices import Notice, NoticeKind
from gcode.program import Command, Move, Program, Rapid, SpindleChange
from mechanics.machine import Spindle

_FASTER_ALLOWED = 1.1
"""A belt position may exceed the speed asked by this much."""


def with_fixed_speeds(program: Program, spindle: Spindle) -> Program:
    """G96 becomes the speed for the largest diameter that it cuts, and each speed a belt's."""
    commands: list[Command] = []
    notices: dict[str, Notice] = {}
    radius_mm, cut_follows = 0.0, False
    for command in reversed(program.commands):
        if isinstance(command, Move):
            is_cut = not isinstance(command, Rapid)
            if is_cut or cut_follows:
                radius_mm = max(radius_mm, abs(command.x_mm))
            cut_follows = is_cut
        elif isinstance(command, SpindleChange) and command.direction:
            command, reason = _fixed(command, spindle, radius_mm)
            radius_mm = 0.0
            if reason:
                notices[reason] = Notice(command.line, NoticeKind.SPEED_FIXED, reason)
        commands.append(command)
    return replace(program, commands=commands[::-1], notices=[*program.notices, *notices.values()])


def _fixed(change: SpindleChange, spindle: Spindle, radius_mm: float) -> tuple[SpindleChange, str]:
    # With nothing to cut there is no diameter to go by, and slow is safe.
    rpm = float(SpindleSetting(spindle, change).rpm_at(np.array([radius_mm or 100.0]))[0])
    if spindle.belt_rpms and rpm:
        slow_enough = (belt for belt in spindle.belt_rpms if belt <= rpm * _FASTER_ALLOWED)
        rpm = max(slow_enough, default=min(spindle.belt_rpms))
    reason = ""
    if change.surface_m_per_min is not None:
        reason = f"G96 cannot vary a speed that is set by hand, so it stays at {rpm:.0f} rpm."
    elif not math.isclose(rpm, change.rpm):
        reason = f"S{change.rpm:g} runs at {rpm:.0f} rpm, the nearest that the spindle has."
    return SpindleChange(change.line, change.direction, rpm), reason
