"""A real or emulated lathe as the job runner sees it."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from controller.arrays import running_total
from controller.boards.interface import BoardOutputs
from controller.errors import JobStoppedError, SpeedNotReachedError
from controller.planning.labels import MoveKind
from controller.planning.motion import Motion
from controller.planning.spindle_speeds import VfdCommand
from controller.planning.tapping import Tap
from controller.planning.thread_pass import ThreadPass
from controller.planning.trajectory import Trajectory
from controller.runtime.runner import wait_for_speed
from controller.runtime.supervisor import Supervisor
from gcode.program import Coolant, Message, Pause, ToolChange

_NEAR_BY_HAND = 0.25
"""How far from the program's a speed set by hand may be."""
_OFF_THE_PATH_MM = 1.0
_THREAD_OVERSPEED = 1.05

Answer = Callable[[str], bool]
"""Shows a prompt and blocks; true to go on."""


class ToolKeeper(Protocol):
    """Whoever keeps track of what is in the post."""

    def surely_holds(self, number: int) -> bool: ...
    def doubt(self) -> None:
        """The operator may be changing the tool."""

    def fit(self, number: int | None) -> None:
        """The job goes on after a tool change, or with None after a pause."""


class LiveLathe:
    """With no `answer`, a prompt holds the job until the operator resumes or stops it."""

    def __init__(
        self,
        supervisor: Supervisor,
        answer: Answer | None,
        tell: Callable[[str], None],
        post: ToolKeeper,
    ) -> None:
        self.line = 0
        self.prompt: str | None = None
        self.offset: complex | None = None
        """The machine coordinates of the program's X0 Z0, once it has moved."""
        self.motions_begun = 0
        self._supervisor, self._post = supervisor, post
        self._ahead: tuple[Trajectory, float] | None = None
        """The last motion begun, and how many of its seconds were still to go."""
        self._answer, self._tell = answer, tell
        self._done_s = self._part_s = 0.0

    @property
    def done_s(self) -> float:
        """How much of the plan's motion has been made."""
        return self._done_s + self._part_s

    @property
    def left_mm(self) -> float:
        """At most this much of the last motion begun has not been made."""
        if self._ahead is None:
            return 0.0
        trajectory, left_s = self._ahead
        span = int(trajectory.span_at(trajectory.time_s[-1:] - left_s)[0])
        return float(np.abs(np.diff(trajectory.position[span:])).sum())

    def way_within_mm(self, duration_s: float) -> float:
        """How far the last motion begun would go in that time, from where it was last heard."""
        if self._ahead is None:
            return 0.0
        trajectory, left_s = self._ahead
        times_s = trajectory.time_s[-1] - left_s + np.array([0, min(duration_s, left_s)])
        way_mm = running_total(np.abs(np.diff(trajectory.position)))
        return float(np.ptp(np.interp(times_s, trajectory.time_s, way_mm)))

    def has_strayed_to(self, place: complex) -> bool:
        """Whether that lies off a motion which was cut short."""
        if self._ahead is None:
            return False
        corners = self._ahead[0].position
        start, way = corners[:-1], np.diff(corners)
        share = ((place - start) * way.conj()).real / np.maximum(np.abs(way) ** 2, 1e-18)
        return bool(np.abs(start + share.clip(0, 1) * way - place).min() > _OFF_THE_PATH_MM)

    def move(self, motion: Motion) -> None:
        supervisor = self._supervisor
        cuts = bool((motion.trajectory.labels.kind != MoveKind.RAPID).any())
        if not supervisor.hold_is_deferred:
            self._wait_out_hold()
        self.offset = motion.planner.offset
        supervisor.spindle_is_frozen &= not cuts
        self._make(motion)
        supervisor.hold_is_deferred = False
        supervisor.controls.hold |= supervisor.controls.single_block

    def thread(self, planned: ThreadPass) -> None:
        supervisor, spindle = self._supervisor, self._supervisor.spindle
        supervisor.hold_is_deferred = False
        self._wait_out_hold()
        self.line, self.offset = int(planned.trajectory.labels.line[0]), planned.offset
        # Above its planned speed a pass would outrun the axes, so it is never overridden.
        supervisor.spindle_is_frozen = True
        supervisor.wait_s(0)
        wait_for_speed(self, supervisor.machine.spindle, spindle.programmed, self.line)
        if abs(spindle.rpm) > planned.rpm * _THREAD_OVERSPEED:
            raise SpeedNotReachedError(
                f"it turns at {abs(spindle.rpm):.0f} rpm, too fast for a thread planned at "
                f"{planned.rpm:.0f}"
            )
        self._wait_out_hold()
        supervisor.hold_is_deferred = True
        self._make(planned)

    def tap(self, planned: Tap) -> None:
        raise JobStoppedError(f"line {planned.line}: no board can follow a spindle in reverse")

    def command_spindle(self, command: VfdCommand, top_rpm: float) -> None:
        supervisor, spindle = self._supervisor, self._supervisor.spindle
        if command.direction and not supervisor.hold_is_deferred:
            self._wait_out_hold()
        before = spindle.programmed
        if spindle.by_hand and command != before and command.direction:
            # Hands may be going to the belt, so the spindle's power is off until they are clear.
            spindle.halt()
            supervisor.wait_for_outputs()
            sense = "forward" if command.direction > 0 else "in reverse"
            self.ask(f"Set the spindle to {command.rpm:.0f} rpm {sense}. It may start at once.")
        with supervisor.unless_stopped():
            spindle.command(command, top_rpm)
        supervisor.wait_s(0)
        if (
            supervisor.machine.spindle.control == "pwm"
            and command.direction
            and not before.direction
        ):
            # The speed follows the enable, and a Grbl would take it only after the next rapids.
            supervisor.wait_for_outputs()
        if spindle.by_hand and before.direction and not command.direction:
            self._tell("Stop the spindle, if the board's enable output does not.")

    def spindle_rpm(self) -> float:
        """As it would be with no override."""
        spindle = self._supervisor.spindle
        programmed, wanted, rpm = spindle.programmed, spindle.wanted, spindle.rpm
        target_rpm = programmed.direction * programmed.rpm
        if spindle.by_hand and abs(rpm - target_rpm) <= _NEAR_BY_HAND * programmed.rpm:
            return target_rpm
        return rpm * programmed.rpm / wanted.rpm if wanted.rpm else rpm

    def sleep(self, duration_s: float, line: int) -> None:
        self.line = line
        self._supervisor.wait_s(duration_s)

    def change_tool(self, change: ToolChange) -> None:
        self.line = change.line
        if not self._post.surely_holds(change.number):
            self._supervisor.wait_s(0)  # so that a stop just before leaves the old tool certain
            self._post.doubt()
            self.ask(f"Put tool T{change.number} in the post.")
        self._post.fit(change.number)

    def set_coolant(self, coolant: Coolant) -> None:
        with self._supervisor.unless_stopped():
            self._supervisor.coolant = BoardOutputs(
                BoardOutputs.MIST * coolant.mist | BoardOutputs.FLOOD * coolant.flood
            )
        self._supervisor.wait_s(0)

    def tell(self, message: Message) -> None:
        self._tell(message.text)

    def pause(self, pause: Pause) -> None:
        self.line = pause.line
        if not pause.optional or self._supervisor.controls.optional_stop:
            self.ask(f"The program pauses on line {pause.line}.")
        self._post.fit(None)

    def ask(self, prompt: str) -> None:
        supervisor = self._supervisor
        with supervisor.unless_stopped():
            self.prompt, supervisor.controls.hold = prompt, True
        try:
            supervisor.tick()  # so that it knows that the job stands, however long the answer takes
            if self._answer and self._answer(prompt):
                supervisor.controls.hold = False
            elif self._answer:
                supervisor.stop()
            self._wait_out_hold()
        finally:
            self.prompt = None

    def _wait_out_hold(self) -> None:
        self._supervisor.wait_until(lambda: not self._supervisor.controls.hold)

    def _make(self, planned: Motion | ThreadPass) -> None:
        supervisor, planned_s = self._supervisor, planned.trajectory.duration_s

        def follow() -> None:
            if stream := supervisor.board.stream:
                self.line = stream.line
                self._ahead = stream.planned.trajectory, stream.duration_s - stream.done_s
                self._part_s = planned_s * stream.done_s / stream.duration_s
                if command := stream.due_command():
                    supervisor.spindle.command(command)

        self.motions_begun, self._ahead = self.motions_begun + 1, (planned.trajectory, planned_s)
        supervisor.make(planned, meanwhile=follow)
        self._ahead = None
        if isinstance(planned, Motion) and planned.vfd_commands:
            with supervisor.unless_stopped():
                supervisor.spindle.command(planned.vfd_commands[-1].command)
        self._done_s, self._part_s = self._done_s + planned_s, 0.0
