"""Each of the gate's protections, switched off. A judge that misses one of these is too lax.

`python -m tests.campaign --without NAME` runs the campaign that way.
"""

import math
from dataclasses import replace
from unittest.mock import patch

from benchlathe.api import checked_job, finding_home, lathe, setting_up, tool_post
from benchlathe.api.gate import jogs, verdict
from controller.job import placing
from controller.planning import restart
from controller.runtime.supervisor import Supervisor
from sim.watchers.headroom import Headroom


def _nothing(*_, **__):
    return None


class _NoFixtures:
    def obstacles(self, machine):
        return {}


def _after_the_call(program, asked, start_of=restart._start_of):
    """As if a line that makes no move itself, such as a call, did nothing."""
    return start_of(replace(program, line_starts={}), asked)


def _objections_but(*kinds, objections=verdict.Verdict.objections):
    return lambda self, force=False: [e for e in objections(self, force) if e.kind not in kinds]


def _unchecked_mdi(around, program, judge_typed=lathe.judge_typed):
    judged = judge_typed(around, program)
    return replace(judged, simulation=replace(judged.simulation, findings=[]))


PROTECTIONS = {
    "chuck-check": (verdict.Verdict, "objections", _objections_but("chuck-collision")),
    "tailstock-check": (verdict.Verdict, "objections", _objections_but("tailstock-collision")),
    "holder-check": (verdict.Verdict, "objections", _objections_but("holder-collision")),
    "rapid-check": (verdict.Verdict, "objections", _objections_but("rapid-into-stock")),
    "spindle-check": (verdict.Verdict, "objections", _objections_but("spindle-off-cut")),
    "stall-check": (verdict.Verdict, "objections", _objections_but("stall")),
    "mdi-check": (lathe, "judge_typed", _unchecked_mdi),
    "jog-fixtures": (jogs, "workholding_of", lambda job: _NoFixtures()),
    "jog-touch": (jogs, "TOUCH_MM", 0.3),
    "jog-slowing": (jogs, "SLOW_MM_PER_S", math.inf),
    "bore-exit": (finding_home, "exit_before_homing_mm", lambda *_: 0.0),
    "simulated-overrides": (verdict, "with_overrides", lambda plan, *_: plan),
    "override-limit": (Headroom, "risk", _nothing),
    "second-check": (checked_job.CheckedJob, "as_of", lambda self, *_: self),
    "record-of-cuts": (setting_up.SettingUp, "_record_cut", _nothing),
    "restart-at-calls": (restart, "_start_of", _after_the_call),
    "home-after-stall": (verdict.Verdict, "loses_position", False),
    "home-after-edit": (finding_home, "changed_since_homing", _nothing),
    "home-after-alarm": (
        Supervisor,
        "homed",
        property(lambda self: self.board.homed or bool(self.alarm)),
    ),
    "dropped-touch-offs": (finding_home.FindingHome, "_drop_touch_offs", _nothing),
    "tool-in-doubt": (tool_post.ToolPost, "is_doubtful", False),
    "jaws-at-zero": (placing, "placed_bar", lambda machine, saved, *_: saved.as_given),
}


def without(name):
    return patch.object(*PROTECTIONS[name])
