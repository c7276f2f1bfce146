"""Two drives where a virtual lathe expects its board."""

from collections.abc import Callable
from typing import Protocol

from controller.axes import AXES, AxisName
from controller.boards.interface import LIMIT_INPUTS, BoardInputs, BoardOutputs
from sim.emulation.boards.drives.motor import DriveMotor
from sim.emulation.boards.pins import Activity, BoardCondition, Stimulus


class VirtualDrive(Protocol):
    motor: DriveMotor

    def exchange(self, data: bytes) -> bytes: ...


class DrivePair:
    """The emergency stop cuts their power, and the fault `drive_alarm` trips the Z drive."""

    def __init__(self, new_drive: Callable[[AxisName], VirtualDrive]) -> None:
        self._new_drive = new_drive
        self.drives = {name: new_drive(name) for name in AXES}

    def run(self, until_s: float, stimulus: Stimulus) -> Activity:
        if BoardInputs.EMERGENCY_STOP in stimulus.inputs:
            self.drives = {name: self._new_drive(name) for name in AXES}
            return Activity(
                b"", {}, BoardOutputs(0), 0.0, False, condition=BoardCondition("idle", cut_off=True)
            )
        heard = (stimulus.received, *stimulus.more_received)
        sent, steps = [b""] * len(heard), {}
        for index, (name, drive) in enumerate(self.drives.items()):
            port = index % len(heard)
            drive.motor.sense(stimulus.switch_steps[name], LIMIT_INPUTS[name] in stimulus.inputs)
            if name == "z" and BoardInputs.DRIVE_FAULT in stimulus.inputs:
                drive.motor.trip()
            steps[name] = drive.motor.run(until_s)
            sent[port] += drive.exchange(heard[port])
        motors = [drive.motor for drive in self.drives.values()]
        condition = BoardCondition(
            "moving" if any(motor.moving for motor in motors) else "idle",
            cut_off=any(motor.faulted for motor in motors),
        )
        enabled = all(motor.enabled for motor in motors)
        return Activity(sent[0], steps, BoardOutputs(0), 0.0, enabled, tuple(sent[1:]), condition)

    def close(self) -> None:
        """They hold nothing open."""
