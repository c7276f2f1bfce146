"""What the job runner needs of a lathe. It cannot tell a real one from a simulated one."""

from typing import Protocol

from controller.planning.motion import Motion
from controller.planning.spindle_speeds import VfdCommand
from controller.planning.tapping import Tap
from controller.planning.thread_pass import ThreadPass
from gcode.program import Coolant, Message, Pause, ToolChange


class JobTarget(Protocol):
    """Each call returns when it is done, or raises `JobStoppedError`."""

    def move(self, motion: Motion) -> None:
        """Make the motion, and send each VFD command as the motion's clock reaches its time.

        Where a label has a `follow_rpm`, that clock slows as the spindle falls below it.
        """

    def thread(self, planned: ThreadPass) -> None:
        """Wait for the pass's start angle, and make it with the spindle as its clock."""

    def tap(self, planned: Tap) -> None:
        """Tap in and out, which leaves the spindle reversed."""

    def command_spindle(self, command: VfdCommand, top_rpm: float) -> None: ...

    def spindle_rpm(self) -> float:
        """The measured speed, negative in reverse."""

    def sleep(self, duration_s: float, line: int) -> None: ...

    def change_tool(self, change: ToolChange) -> None: ...

    def set_coolant(self, coolant: Coolant) -> None: ...

    def tell(self, message: Message) -> None: ...

    def pause(self, pause: Pause) -> None: ...
