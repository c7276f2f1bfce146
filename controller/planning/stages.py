"""A job ready to run: stages that follow one another, the axes at rest between them."""

from dataclasses import dataclass
from typing import NamedTuple

from controller.findings import Finding, has_error
from controller.planning.motion import Motion
from controller.planning.spindle_speeds import VfdCommand
from controller.planning.tapping import Tap
from controller.planning.thread_pass import ThreadPass
from gcode.notices import Notice
from gcode.program import Coolant, Dwell, Message, Pause, ToolChange


class SetSpindle(NamedTuple):
    line: int
    command: VfdCommand
    top_rpm: float
    """What no override may exceed."""


class WaitForSpeed(NamedTuple):
    line: int


Stage = (
    Motion
    | ThreadPass
    | Tap
    | SetSpindle
    | WaitForSpeed
    | Dwell
    | ToolChange
    | Coolant
    | Pause
    | Message
)


@dataclass(frozen=True)
class Plan:
    stages: list[Stage]
    """Empty if the job is refused."""
    findings: list[Finding]
    warnings: list[Notice]
    """Where the machine will not do quite what the program says."""

    @property
    def refused(self) -> bool:
        return has_error(self.findings)

    @property
    def motion_time_s(self) -> float:
        moving = (stage for stage in self.stages if isinstance(stage, Motion | ThreadPass))
        taps = (stage for stage in self.stages if isinstance(stage, Tap))
        tapping_s = sum(tap.inward.duration_s + tap.outward.duration_s for tap in taps)
        return tapping_s + sum(stage.trajectory.duration_s for stage in moving)
