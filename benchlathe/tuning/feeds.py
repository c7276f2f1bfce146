"""The feed of one line, as a factor on the programmed feed."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from benchlathe.tuning.results import FeedChange
from benchlathe.tuning.surfaces import Role
from controller.axes import AXES
from gcode import Tool
from gcode.program import Arc, Feed
from mechanics.machine import Machine
from sim.tools.shapes import stated_size_mm
from sim.watchers.feed_survey import LineSurvey
from sim.watchers.inspector import BREAKING_DEFLECTION

# All of these are assumed.
DEFAULT_CHIP_MM = 0.25
LEAST_MM_PER_REV = 0.02
_MOST_AIR_MM_PER_REV = 2.0
_STALL_LOAD = 0.95
_AIM = 0.97
"""The share of a limit that a new feed aims for, so that it lands inside."""
_WORTH_RAISING = 1.1
_SLOWING_EXPONENT = 1.5
"""Loads fall less than the feed does: friction stays, and a thin chip costs more for its area."""

_TAP = re.compile(r"\btap\b(?!\W*drill)", re.IGNORECASE)
_PLUNGING = re.compile(r"\b(drill|parting|groove|grooving)\b", re.IGNORECASE)
REASON_WORDS = {
    "air": "only air",
    "chip": "the tool's chip limit",
    "roughness": "the roughness asked for",
    "x-motor": "the X motor's torque, with its margin",
    "z-motor": "the Z motor's torque, with its margin",
    "spindle": "the spindle's continuous torque",
    "deflection": "the bar's deflection",
    "axis-speed": "the axes' top speed",
    "least-feed": "the least feed that still cuts",
}


@dataclass(frozen=True)
class Rules:
    machine: Machine
    tools: Mapping[int, Tool]
    top_mm_per_min: float
    max_chip_mm: float | None
    roughness_um: float | None

    def chip_mm(self, number: int, programmed_mm: float) -> float:
        """A drill or a blade takes far less than an insert, so its default is what it was given."""
        comment = self._tool(number).comment
        default_mm = programmed_mm if _PLUNGING.search(comment) else None
        stated_mm = stated_size_mm(comment.lower(), "chip")
        return stated_mm or default_mm or self.max_chip_mm or DEFAULT_CHIP_MM

    def finish_mm(self, number: int) -> float:
        """The feed a turn that leaves the roughness, by Ra = f^2 / (32 r); 0 if none does."""
        tool = self._tool(number)
        nose_mm = 0 if _PLUNGING.search(tool.comment) else tool.diameter_mm / 2
        return math.sqrt(32 * nose_mm * (self.roughness_um or 0) / 1000)

    def is_tap(self, number: int) -> bool:
        return bool(_TAP.search(self._tool(number).comment))

    def _tool(self, number: int) -> Tool:
        return self.tools.get(number) or Tool(number)


class LineFeed:
    """Starts at the programmed feed, and moves towards the fastest that every limit allows."""

    def __init__(self, moves: list[Feed | Arc], seen: LineSurvey, role: Role, rules: Rules) -> None:
        self.role, self.factor, self._reason = role, 1.0, "chip"
        self._move, self._rules = max(moves, key=lambda move: move.feed), rules
        mm_per_min = max(m.feed * (seen.most_rpm if m.modes.per_revolution else 1) for m in moves)
        mm_per_rev = max(m.feed / (1 if m.modes.per_revolution else seen.least_rpm) for m in moves)
        self._least = min(LEAST_MM_PER_REV / mm_per_rev, 1.0)
        finish_mm = min(map(rules.finish_mm, seen.tools))
        self.keeps_feed = role is Role.FINAL and not (finish_mm and seen.cuts)
        """Only a stall may change it."""
        ceilings = {"axis-speed": max(rules.top_mm_per_min / mm_per_min, 1.0)}
        if role is Role.AIR:
            ceilings = {"air": max(min(*ceilings.values(), _MOST_AIR_MM_PER_REV / mm_per_rev), 1.0)}
        else:
            chip = min(rules.chip_mm(tool, mm_per_rev) for tool in seen.tools) / mm_per_rev
            ceilings["chip"] = chip if seen.cuts else max(chip, 1.0)
        if role is Role.FINAL:
            ceilings["roughness"] = finish_mm / mm_per_rev
        self._ceiling = min((factor, reason) for reason, factor in ceilings.items())

    def adjust(self, seen: LineSurvey, may_raise: bool) -> bool:
        """Take in a survey made at the present factor, and say whether that changes it."""
        if self.keeps_feed and self.factor == 1 and not self._would_fail(seen):
            return False
        load, limit = max((load, name) for name, load in self._loads(seen).items())
        room = _AIM / max(load, 1e-9)
        if load > 1:
            choice = max(
                (self.factor * room**_SLOWING_EXPONENT, limit), (self._least, "least-feed")
            )
        else:
            choice = self.factor * (room if may_raise and room > _WORTH_RAISING else 1), limit
        factor, reason = min(choice, (1.0, limit) if self.keeps_feed else self._ceiling)
        if math.isclose(factor, self.factor) or 1 < factor / self.factor < _WORTH_RAISING:
            return False
        self.factor, self._reason = factor, reason
        return True

    def change(self, factor: float) -> FeedChange:
        move, message = self._move, REASON_WORDS[self._reason]
        if self.keeps_feed:
            message += "; a final surface, slowed because the cut would stall or overload"
        unit = "mm/rev" if move.modes.per_revolution else "mm/min"
        before, after = round(move.feed, 9), round(move.feed * factor, 9)
        return FeedChange(move.line, before, after, unit, self._reason, message)

    def _would_fail(self, seen: LineSurvey) -> bool:
        breaking_mm = BREAKING_DEFLECTION * self._rules.machine.cutting.max_deflection_mm
        overloads = seen.spindle_load > 1 or seen.deflection_mm > breaking_mm
        return overloads or max(seen.motor_load.values()) > _STALL_LOAD

    def _loads(self, seen: LineSurvey) -> dict[str, float]:
        """Ramps use up the torque margin whatever the feed, so they need only not stall."""
        machine = self._rules.machine
        loads = {
            f"{name}-motor": max(
                seen.steady_motor_load[name] * machine.motion.torque_margin,
                seen.motor_load[name] / _STALL_LOAD,
            )
            for name in AXES
        }
        bend = seen.deflection_mm / machine.cutting.max_deflection_mm
        return loads | {"spindle": seen.spindle_load, "deflection": bend}
