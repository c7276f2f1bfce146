"""The check of a jog: it stops short of chuck and tailstock, and meets the bar slowly."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchlathe.api.gate.surroundings import Surroundings
from benchlathe.api.gate.verdict import Verdict
from benchlathe.api.simulating import workholding_of
from controller.axes import as_complex
from controller.job.stock_placing import FACE_TOLERANCE_MM
from controller.planning.spindle_speeds import VfdCommand
from gcode import Feed, Modes, SpindleChange
from sim.stock.clearance import SKIN_MM, Solid
from sim.stock.section import Stock

# All are assumed.
STOP_SHORT_MM = 0.5
SLOW_MM_PER_S = 1.0
TOUCH_MM = 0.1
"""How far into the model of the bar one jog may go while the spindle stands."""
CUT_MM_PER_REV = 0.1
_NEAR_MM = FACE_TOLERANCE_MM


class JogWay(NamedTuple):
    """Distances from the jog's start, each at least the one before."""

    fast_mm: float
    slow_mm: float
    cut_mm: float
    """Beyond `slow_mm` the tool cuts, and `judge_cut` has the last word."""
    why: str
    """It ends short of what was asked, if it does."""
    orientation: int


def jog_way(around: Surroundings, travel: complex, turning: bool) -> JogWay:
    job, tip, saved = around.idle, around.tip, around.state.work.bar
    asked_mm, heading = abs(travel), travel / abs(travel)
    orientation, contact_mm, holder_mm = around.orientations[0], math.inf, math.inf
    if saved:
        bar = Solid([Stock.on(job.machine, job.bar, saved.cut).outline()], SKIN_MM)

        def free_mm(facing: int) -> float:
            tool = around.outline(facing)
            return bar.free_mm([tool.insert, *tool.holder], tip, heading, asked_mm + _NEAR_MM)

        # Another way of facing counts only where it plainly fits better, as in a bore.
        if (contact_mm := free_mm(orientation)) < asked_mm + _NEAR_MM:
            for other in around.orientations[1:]:
                if (other_mm := free_mm(other)) > contact_mm + STOP_SHORT_MM:
                    orientation, contact_mm = other, other_mm
        # Once it is in the model, the tool is creeping up to a real surface that lies further on.
        if 0 < contact_mm < math.inf:
            holder = around.outline(orientation).holder
            holder_mm = bar.free_mm(holder, tip, heading, contact_mm + TOUCH_MM)

    ends = [(asked_mm, "")]
    tool = around.outline(orientation)
    for name, outlines in workholding_of(job).obstacles(job.machine).items():
        parts, reach_mm = [tool.insert, *tool.holder], asked_mm + STOP_SHORT_MM
        clear_mm = Solid(outlines).free_mm(parts, tip, heading, reach_mm) - STOP_SHORT_MM
        ends.append((max(clear_mm, 0.0), f"The jog stops short of the {name}."))
    # Inside a bar that is only guessed at, or cut further than is known, the model is no guide.
    is_trusted = bool(contact_mm) or not (saved and (saved.guessed or saved.cut_unrecorded))
    if is_trusted and not turning:
        why = "The jog stops at the bar, since the spindle stands. Each further jog goes 0.1 mm."
        ends.append((max(contact_mm - SKIN_MM, 0) + TOUCH_MM, why))
        why = "The jog stops short of the bar, which the tool's holder would hit."
        ends.append((max(holder_mm - STOP_SHORT_MM, 0.0), why))
    end_mm, why = min(ends, key=lambda end: end[0] + 1e-6 * bool(end[1]))
    fast_mm = min(max(contact_mm - _NEAR_MM, 0), end_mm)
    slow_mm = min(max(contact_mm - STOP_SHORT_MM, 0), end_mm) if turning else end_mm
    return JogWay(fast_mm, slow_mm, end_mm, why, orientation)


def is_clear_with_any_tool(around: Surroundings, travel: complex) -> bool:
    for number in {around.state.tool, *around.setup.tools}:
        known = around.state.tool_orientation if number == around.state.tool else 0
        state = replace(around.state, tool=number, tool_orientation=known)
        if jog_way(replace(around, state=state), travel, False).fast_mm < abs(travel):
            return False
    return True


def judge_cut(
    around: Surroundings, travel: complex, mm_per_s: float, spindle: VfdCommand, orientation: int
) -> tuple[Verdict, float, str]:
    """Also gives how far the cut may go, and why no further."""
    end = as_complex(around.state.start) + travel
    cut = Feed(0, end.imag, end.real, Modes(), 60 * mm_per_s)
    verdict = around.judge_moves(
        [SpindleChange(0, spindle.direction, spindle.rpm), cut], orientation
    )
    if not (errors := verdict.objections()):
        return verdict, abs(travel), ""
    path = verdict.simulation.path
    gone_mm = np.abs(path.z_mm + 1j * path.x_mm - around.tip)
    safe_mm = np.interp(errors[0].time_s or 0, path.time_s, gone_mm) if len(gone_mm) else 0.0
    return (
        verdict,
        max(float(safe_mm) - STOP_SHORT_MM, 0.0),
        f"The jog stops before this: {errors[0].message}",
    )
