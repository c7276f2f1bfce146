"""Run a plan on a lathe, stage by stage."""

from dataclasses import replace
from typing import assert_never

from controller.errors import SpeedNotReachedError
from controller.planning.motion import Motion
from controller.planning.spindle_speeds import STANDSTILL_RPM, STOP, VfdCommand
from controller.planning.stages import Plan, SetSpindle, Stage, WaitForSpeed
from controller.planning.tapping import Tap
from controller.planning.thread_pass import ThreadPass
from controller.runtime.job_target import JobTarget
from controller.spindle.ramp import SpindleRamp
from gcode.program import Coolant, Dwell, Message, Pause, ToolChange
from mechanics.machine import Machine, Spindle
from mechanics.physics.spindle_drive import ramp_rpm_per_s

_POLL_S = 0.1
_PATIENCE_S = 5.0
"""How long a spindle may go without getting any nearer to its speed."""


class Runner:
    def __init__(self, machine: Machine, lathe: JobTarget) -> None:
        self._machine = machine
        self._lathe = lathe
        self._command = STOP

    def run(self, plan: Plan) -> None:
        """Raises `JobStoppedError` if the lathe stops first."""
        for index, stage in enumerate(plan.stages):
            if isinstance(stage, ThreadPass):
                self._run_stage(replace(stage, following=_motion_after(plan.stages, index)))
            else:
                self._run_stage(stage)

    def _run_stage(self, stage: Stage) -> None:
        lathe = self._lathe
        match stage:
            case Motion(vfd_commands=commands):
                lathe.move(stage)
                self._command = commands[-1].command if commands else self._command
            case ThreadPass():
                lathe.thread(stage)
            case Tap():
                lathe.tap(stage)
                self._command = stage.reversal.command
            case SetSpindle(_, command, top_rpm):
                lathe.command_spindle(command, top_rpm)
                self._command = command
            case WaitForSpeed(line):
                wait_for_speed(lathe, self._machine.spindle, self._command, line)
            case Dwell(line, duration_s):
                lathe.sleep(duration_s, line)
            case ToolChange():
                lathe.change_tool(stage)
            case Coolant():
                lathe.set_coolant(stage)
            case Message():
                lathe.tell(stage)
            case Pause():
                lathe.pause(stage)
            case _:
                assert_never(stage)


def _motion_after(stages: list[Stage], index: int) -> Motion | None:
    """The next motion, unless the program waits for something first."""
    for later in range(index + 1, len(stages)):
        if not isinstance(stage := stages[later], SetSpindle | Coolant | Message):
            return stage if isinstance(stage, Motion) else None
    return None


def wait_for_speed(lathe: JobTarget, spindle: Spindle, command: VfdCommand, line: int) -> None:
    target_rpm = command.direction * command.rpm
    window_rpm = max(spindle.at_speed_tolerance * abs(target_rpm), STANDSTILL_RPM)
    rates = ramp_rpm_per_s(spindle)
    nearest_rpm, waited_s = float("inf"), 0.0
    while True:
        ramp = SpindleRamp(*rates, lathe.spindle_rpm(), target_rpm)
        off_rpm = abs(ramp.rpm - target_rpm)
        if off_rpm <= window_rpm:
            # It is still on its ramp, which a finishing cut would show.
            lathe.sleep(ramp.settling_s, line)
            return
        if off_rpm < nearest_rpm - window_rpm / 5:
            nearest_rpm, waited_s = off_rpm, 0.0
        if waited_s > _PATIENCE_S:
            raise SpeedNotReachedError(
                f"the spindle stays at {ramp.rpm:.0f} rpm and does not reach {target_rpm:.0f}"
            )
        poll_s = min(max(ramp.settling_s, waited_s), _POLL_S)
        lathe.sleep(poll_s, line)
        waited_s += poll_s
