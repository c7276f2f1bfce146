"""A lathe that does exactly as it is told, to time a plan and to record its pulses."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf

from controller.axes import AXES, AxisName
from controller.planning.motion import Motion
from controller.planning.spindle_speeds import TimedCommand, VfdCommand
from controller.planning.tapping import Tap
from controller.planning.thread_pass import ThreadPass
from controller.planning.trajectory import Trajectory
from controller.pulses.generation import PulseGenerator, Steps
from controller.spindle.ramp import SpindleRamp, wait_for_angle_s
from gcode.program import Coolant, Message, Pause, ToolChange
from mechanics.machine import Machine
from mechanics.physics.spindle_drive import ramp_rpm_per_s

PulseSink = Callable[[dict[AxisName, Steps]], None]
"""Takes each burst's steps, timed from the start of the job."""


class IdealLathe:
    def __init__(self, machine: Machine, sink: PulseSink | None = None) -> None:
        self.time_s = 0.0
        self.steps: dict[str, int] = dict.fromkeys(AXES, 0)
        self.vfd_commands: list[TimedCommand] = []
        self._tool_change_s = machine.motion.tool_change_s
        self._sink = sink
        self._pulses = PulseGenerator(machine)
        self._ramp = SpindleRamp(*ramp_rpm_per_s(machine.spindle))
        self._angle_rev = 0.0

    def move(self, motion: Motion) -> None:
        self._play(motion.trajectory, motion.vfd_commands)

    def _play(self, trajectory: Trajectory, vfd_commands: Sequence[TimedCommand]) -> None:
        start_s = self.time_s
        for burst in self._pulses.bursts(trajectory):
            for name in AXES:
                self.steps[name] += len(burst.steps[name])
            if self._sink:
                self._sink(
                    {
                        name: replace(steps, time_s=start_s + steps.time_s)
                        for name, steps in burst.steps.items()
                    }
                )
        for time_s, command in vfd_commands:
            self._pass_time(start_s + time_s - self.time_s)
            self.command_spindle(command)
        self._pass_time(start_s + trajectory.duration_s - self.time_s)

    def thread(self, planned: ThreadPass) -> None:
        self._wait_for_angle(planned.start_angle_rev)
        self._play(planned.trajectory, [])

    def tap(self, planned: Tap) -> None:
        self._wait_for_angle(planned.start_angle_rev)
        self._play(planned.inward, [planned.reversal])
        self._play(planned.outward, [])

    def command_spindle(self, command: VfdCommand, top_rpm: float = inf) -> None:
        target_rpm = command.direction * command.rpm
        if target_rpm != self._ramp.target_rpm:
            self.vfd_commands.append(TimedCommand(self.time_s, command))
            self._ramp = self._ramp.aimed_at(target_rpm)

    def spindle_rpm(self) -> float:
        return self._ramp.rpm

    def sleep(self, duration_s: float, line: int) -> None:
        self._pass_time(duration_s)

    def change_tool(self, change: ToolChange) -> None:
        self._pass_time(self._tool_change_s)

    def set_coolant(self, coolant: Coolant) -> None:
        """Takes no time."""

    def tell(self, message: Message) -> None:
        """Takes no time."""

    def pause(self, pause: Pause) -> None:
        """The operator's time is no part of the cycle."""

    def _wait_for_angle(self, past_index_rev: float) -> None:
        self._pass_time(self._ramp.settling_s)
        self._pass_time(wait_for_angle_s(self._angle_rev, self._ramp.rpm, past_index_rev))

    def _pass_time(self, duration_s: float) -> None:
        self._ramp, turned_rev = self._ramp.after(duration_s)
        self._angle_rev += turned_rev
        self.time_s += duration_s
