"""A plan as the lathe will carry it out under the operator's overrides, for the simulation."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from controller.arrays import Floats
from controller.planning.motion import Motion
from controller.planning.spindle_speeds import STOP, SpindleSetting, overridden, overridden_rpm
from controller.planning.stages import Plan, SetSpindle, Stage, WaitForSpeed
from controller.planning.thread_pass import ThreadPass
from mechanics.machine import Spindle


class CutOverrides(NamedTuple):
    """Fractions of what the program asks. The rapid override only slows, so it is left out."""

    feed: float = 1.0
    spindle: float = 1.0


@dataclass(frozen=True)
class _OverriddenSetting(SpindleSetting):
    override: float
    ceiling_rpm: float

    def rpm_at(self, radius_mm: Floats) -> Floats:
        top_rpm = min(self.top_rpm, self.ceiling_rpm)
        return overridden_rpm(self.spindle, super().rpm_at(radius_mm), self.override, top_rpm)


def with_overrides(
    plan: Plan, overrides: CutOverrides, spindle: Spindle, ceiling_rpm: float
) -> Plan:
    """It has the same motions in the same order. `ceiling_rpm` is the most that the board takes."""
    if overrides == CutOverrides():
        return plan
    return replace(plan, stages=list(_stages(plan, overrides, spindle, ceiling_rpm)))


def _stages(
    plan: Plan, overrides: CutOverrides, spindle: Spindle, ceiling_rpm: float
) -> Iterator[Stage]:
    """A thread is never overridden, and its speed is kept until the next other cut begins."""
    programmed, threading = SetSpindle(0, STOP, 0.0), False

    def sent() -> SetSpindle:
        override, top_rpm = 1.0 if threading else overrides.spindle, programmed.top_rpm
        command = overridden(spindle, programmed.command, override, min(top_rpm, ceiling_rpm))
        return programmed._replace(command=command)

    for stage in plan.stages:
        if isinstance(stage, SetSpindle):
            programmed = stage
            stage = sent()
        elif isinstance(stage, ThreadPass) and not threading:
            threading = True
            yield from (sent(), WaitForSpeed(int(stage.trajectory.labels.line[0])))
        elif isinstance(stage, Motion) and not stage.planner.blocks.rapid.all():
            if threading:
                threading = False
                yield sent()
            if stage.vfd_commands:
                programmed = programmed._replace(command=stage.vfd_commands[-1].command)
            stage = _retimed(stage, overrides, ceiling_rpm)
        yield stage


def _retimed(motion: Motion, overrides: CutOverrides, ceiling_rpm: float) -> Motion:
    setting = motion.planner.spindle
    varied = _OverriddenSetting(setting.spindle, setting.asked, overrides.spindle, ceiling_rpm)
    return replace(motion.planner, spindle=varied).timed(motion.cells, True, overrides.feed)
