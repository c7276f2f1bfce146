"""What a Grbl cannot do."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from controller.boards.grbl.build import RATE, Build
from controller.findings import Finding, FindingKind, FindingLog, Severity
from controller.planning.motion import Motion
from controller.planning.stages import Plan, Stage
from controller.planning.tapping import Tap
from controller.planning.thread_pass import ThreadPass
from gcode.notices import Notice, NoticeKind
from gcode.program import Coolant
from mechanics.machine import Machine

_THREAD_RATE_SHARE = 0.9
"""Of Z's top rate; grblHAL refuses a faster G33."""
_PARALLEL_MM = 1e-6


@dataclass(frozen=True)
class GrblAbilities:
    build: Build

    def top_rpm(self, machine: Machine) -> float:
        return math.inf

    def objections(self, plan: Plan, machine: Machine) -> list[Finding]:
        log = FindingLog()
        if first := next((s for s in plan.stages if isinstance(s, Motion | ThreadPass)), None):
            for message in self.build.hazards(machine):
                log.add(
                    Finding(FindingKind.BEYOND_BOARD, Severity.ERROR, _line(first), message),
                    message,
                )
        for stage in plan.stages:
            for line, message in self._beyond(stage):
                log.add(Finding(FindingKind.BEYOND_BOARD, Severity.ERROR, line, message), message)
        return log.folded()

    def warnings(self, plan: Plan) -> list[Notice]:
        passes = [stage for stage in plan.stages if isinstance(stage, ThreadPass)]
        mists = [stage for stage in plan.stages if isinstance(stage, Coolant) and stage.mist]
        notices = []
        if passes and "SS" in self.build.extras:
            text = "grblHAL cannot retract from a thread: a stop leaves the tool in the groove."
            notices.append(Notice(_line(passes[0]), NoticeKind.NO_ESCAPE, text))
            if other := next((p for p in passes if p.rpm != passes[0].rpm), None):
                text = "On grblHAL, passes at different speeds do not follow the same groove."
                notices.append(Notice(_line(other), NoticeKind.THREAD_SPEED_CHANGED, text))
        if mists and "M" not in self.build.options:
            notices.append(
                Notice(mists[0].line, NoticeKind.NO_MIST, "This Grbl is built without M7.")
            )
        return notices

    def _beyond(self, stage: Stage) -> Iterator[tuple[int, str]]:
        if isinstance(stage, Tap):
            yield stage.line, "Rigid tapping is not sent to Grbl. Tap this hole by hand."
        elif isinstance(stage, ThreadPass) and (message := self._against_thread(stage)):
            yield _line(stage), message

    def _against_thread(self, planned: ThreadPass) -> str | None:
        thread, top_mm_per_min = planned.threads[0], self.build.setting(RATE, "z")
        start, end = planned.trajectory.position[[0, -1]]
        if "SS" not in self.build.extras:
            return (
                f"{self.build.name} cannot follow the spindle. Threads need a grblHAL with "
                "spindle sync, or benchlathe's own firmware."
            )
        if len(planned.threads) > 1:
            return (
                "grblHAL stops between chained threading moves. Cut the pass as one move, with "
                "no entry or exit taper."
            )
        if abs(end.imag - start.imag) > _PARALLEL_MM:
            return "Only threads along Z are sent to grblHAL, not tapered ones or scrolls."
        if thread.start_angle_rev % 1:
            return "grblHAL's G33 has no start angle. Start that share of a pitch further back."
        if (top_rpm := _THREAD_RATE_SHARE * top_mm_per_min / thread.pitch_mm) < planned.rpm:
            return f"grblHAL threads at up to 90 % of $112. Run below {top_rpm:.0f} rpm."
        return None


def _line(stage: Motion | ThreadPass) -> int:
    return int(stage.trajectory.labels.line[0])
