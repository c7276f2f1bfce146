"""The plant as a lathe that the job runner can drive, in simulated time."""

from collections.abc import Iterable

from controller.errors import JobStoppedError
from controller.planning.motion import Motion
from controller.planning.spindle_speeds import VfdCommand
from controller.planning.tapping import Tap
from controller.planning.thread_pass import ThreadPass
from controller.pulses.generation import PulseGenerator
from controller.spindle.ramp import wait_for_angle_s
from gcode.program import Coolant, Message, Pause, ToolChange
from mechanics.machine import Machine
from sim.plant.process import Plant, Process
from sim.stock.workholding import MountedTool


class SimulatedLathe:
    """`mounts` are the tools that the operator puts in at each tool change and pause."""

    def __init__(self, machine: Machine, plant: Plant, mounts: Iterable[MountedTool]) -> None:
        self.line = 0
        """The last line on which the lathe waited."""
        self.motion_starts_s: list[float] = []
        self._plant = plant
        self._mounts = iter(mounts)
        self._pulses = PulseGenerator(machine)
        self._tool_change_s = machine.motion.tool_change_s

    def move(self, motion: Motion) -> None:
        self.motion_starts_s.append(self._plant.env.now)
        bursts = self._pulses.bursts(motion.trajectory)
        self._run(self._plant.move(bursts, motion.vfd_commands, locked=False))

    def thread(self, planned: ThreadPass) -> None:
        self._wait_for_angle(planned.start_angle_rev, int(planned.trajectory.labels.line[0]))
        self.motion_starts_s.append(self._plant.env.now)
        self._run(self._plant.move(self._pulses.bursts(planned.trajectory), [], locked=True))

    def tap(self, planned: Tap) -> None:
        self._wait_for_angle(planned.start_angle_rev, planned.line)
        for stroke, commands in ((planned.inward, [planned.reversal]), (planned.outward, [])):
            self._run(self._plant.move(self._pulses.bursts(stroke), commands, locked=True))

    def command_spindle(self, command: VfdCommand, top_rpm: float) -> None:
        self._plant.spindle.command(command)

    def spindle_rpm(self) -> float:
        return self._plant.spindle.rpm

    def sleep(self, duration_s: float, line: int) -> None:
        self.line = line
        if duration_s > 0:
            self._run(self._plant.idle(duration_s, line))

    def change_tool(self, change: ToolChange) -> None:
        self.sleep(self._tool_change_s, change.line)
        self._plant.tool = next(self._mounts)

    def set_coolant(self, coolant: Coolant) -> None:
        """The cutting models are dry."""

    def tell(self, message: Message) -> None:
        """There is no operator to read it."""

    def pause(self, pause: Pause) -> None:
        self._plant.tool = next(self._mounts)

    def _wait_for_angle(self, past_index_rev: float, line: int) -> None:
        spindle = self._plant.spindle
        self.sleep(spindle.ramp.settling_s, line)
        self.sleep(wait_for_angle_s(spindle.angle_rev, spindle.ramp.rpm, past_index_rev), line)

    def _run(self, process: Process) -> None:
        env, fault = self._plant.env, self._plant.fault
        env.run(until=env.process(process))
        if fault.triggered:
            raise JobStoppedError(str(fault.value))
