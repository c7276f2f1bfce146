"""From a program to a plan: moves gathered into runs and passes, and the spindle around them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from controller.arrays import Points
from controller.axes import MotionLimits, along, as_complex, axis_of, home_of
from controller.findings import Finding, FindingKind, FindingLog, Severity, has_error
from controller.planning.backlash import Backlash, take_up_mm
from controller.planning.checks import check_feeds, check_travel
from controller.planning.motion import Blocks, MotionPlanner, straight_motion
from controller.planning.path import SHORTEST_PIECE_MM, Path, path_of
from controller.planning.rapids import CLEARING_MM
from controller.planning.spindle_speeds import STOP, SpindleSetting, VfdCommand
from controller.planning.stages import Plan, SetSpindle, Stage, WaitForSpeed
from controller.planning.tapping import plan_tap
from controller.planning.thread_pass import (
    Escape,
    ThreadPass,
    ThreadTooFastError,
    escape_of,
    plan_pass,
)
from gcode.notices import Notice, NoticeKind
from gcode.program import (
    Action,
    Arc,
    CoordinateFrame,
    Feed,
    Move,
    Program,
    Rapid,
    SpindleChange,
    Thread,
    ToolChange,
)
from mechanics.machine import Machine

_SAME_SPEED = 0.01
"""Under G96 a cut starts without waiting if the speed is already within this fraction."""


def plan_program(
    program: Program, machine: Machine, backlash: Backlash | None = None, spindle: VfdCommand = STOP
) -> Plan:
    """Plan the whole job, so that whatever refuses it does so before anything moves.

    `backlash` and `spindle` say how the lathe stands, if not as after homing.
    """
    planner = _Planner(machine, as_complex(program.start), backlash or Backlash(machine), spindle)
    for command in program.commands:
        if isinstance(command, Move):
            planner.add_move(command)
        else:
            planner.add_action(command)
    return planner.finish()


def _offset(frame: CoordinateFrame) -> complex:
    return as_complex(frame.origin) + as_complex(frame.tool)


class _Planner:
    def __init__(
        self, machine: Machine, start: complex, backlash: Backlash, spindle: VfdCommand
    ) -> None:
        self._machine = machine
        self._limits = MotionLimits.of(machine)
        self._backlash = backlash
        self._position = start
        self._frame = CoordinateFrame()
        self._spindle = SpindleSetting(machine.spindle, SpindleChange(0, 0, 0.0))
        self._sent, self._sent_top_rpm = spindle, 0.0
        self._speed_is_new = self._is_tapping = False
        self._after_cut = start != as_complex(home_of(machine))
        self._run: list[Rapid | Feed | Arc] = []
        self._pass: list[Thread] = []
        self._last_pass: tuple[int, Points] | None = None
        """The stage and corners of a pass that waits to see the move after it."""
        self._stages: list[Stage] = []
        self._log = FindingLog()
        self._warnings: dict[str, Notice] = {}

    def add_move(self, move: Move) -> None:
        if move.modes.frame is not self._frame and move.modes.frame != self._frame:
            self._flush()
            self._frame = move.modes.frame
        if isinstance(move, Thread) and move.tap:
            self._flush()
            self._add_tap(move)
            return
        if isinstance(move, Thread):
            self._flush_run()
            self._pass.append(move)
            return
        self._flush_pass()
        if self._last_pass:
            self._add_escape(complex(move.z_mm, move.x_mm) + _offset(self._frame))
        # Rapids go ahead while the spindle changes speed; a cut waits for it.
        if self._run and isinstance(self._run[0], Rapid) != isinstance(move, Rapid):
            leads_to_cut = isinstance(self._run[0], Rapid)
            if self._spindle.follows_radius or (leads_to_cut and self._speed_is_new):
                self._flush_run()
        self._run.append(move)

    def add_action(self, action: Action) -> None:
        self._flush()
        if isinstance(action, SpindleChange):
            self._spindle = SpindleSetting(self._machine.spindle, action)
            self._warn_of_range(action)
            self._send(action.line, self._command_at(self._position))
            return
        if isinstance(action, ToolChange):
            self._wait_for_speed(action.line)
        self._stages.append(action)

    def finish(self) -> Plan:
        self._flush()
        findings = self._log.folded()
        stages = [] if has_error(findings) else self._stages
        return Plan(stages, findings, list(self._warnings.values()))

    def _flush(self) -> None:
        self._flush_run()
        self._flush_pass()

    def _flush_run(self) -> None:
        if not self._run:
            return
        moves, self._run = self._run, []
        start, ends = self._position, self._advance(moves)
        path = path_of(moves, start, ends, _offset(self._frame))
        if not len(path):
            return
        blocks = Blocks.of(moves, self._machine.motion.tolerance_mm)
        run = MotionPlanner(blocks, self._limits, self._spindle, _offset(self._frame))
        check_travel(
            self._log, self._machine, path.end, blocks.line[path.move], _offset(self._frame)
        )
        if not check_feeds(self._log, run, path):
            return

        motion = run.motion(self._backlash.compensate(path), self._after_cut)
        self._after_cut = not blocks.rapid[path.move[-1]] or path.length_mm[-1] < CLEARING_MM
        if blocks.rapid.all():
            # Under G96, aim at once for the speed of the cut that these rapids lead to.
            self._send(moves[0].line, self._command_at(self._position))
        else:
            self._ready_spindle(moves[0].line, start)
        self._stages.append(motion)
        if motion.vfd_commands:
            self._sent = motion.vfd_commands[-1].command

    def _flush_pass(self) -> None:
        if not self._pass:
            return
        threads, self._pass, self._after_cut = self._pass, [], True
        corners = np.append(self._position, self._advance(threads))
        lines = np.array([thread.line for thread in threads])
        check_travel(self._log, self._machine, corners[1:], lines, _offset(self._frame))
        moving = np.abs(np.diff(corners)) > SHORTEST_PIECE_MM
        threads = [thread for thread, moves in zip(threads, moving, strict=True) if moves]
        corners = corners[np.append(True, moving)]
        if not threads or not self._can_thread(threads[0].line, corners[0]):
            return

        self._take_up_before(threads[0], corners)
        self._send(threads[0].line, self._command_at(corners[0]))
        self._wait_for_speed(threads[0].line)
        try:
            planned = plan_pass(
                threads, corners + self._backlash.offset, self._sent.rpm, self._limits
            )
        except ThreadTooFastError as error:
            self._log.add(error.finding)
            return
        self._last_pass = (len(self._stages), corners)
        self._stages.append(replace(planned, offset=_offset(self._frame)))
        self._add_escape(None)

    def _add_tap(self, thread: Thread) -> None:
        """The move in plans both ways, so the move out only says where the tap ends up."""
        start, depth = self._position, complex(self._advance([thread])[0])
        self._is_tapping = not self._is_tapping
        moves_in = self._is_tapping and abs(depth - start) > SHORTEST_PIECE_MM
        if not moves_in or not self._can_thread(thread.line, start):
            return
        self._take_up_before(thread, np.array([start, depth]))
        self._wait_for_speed(thread.line)
        start, depth = start + self._backlash.offset, depth + self._backlash.offset
        try:
            tap = plan_tap(thread, start, depth, self._sent, self._machine.spindle, self._limits)
        except ThreadTooFastError as error:
            self._log.add(error.finding)
            return
        deepest = tap.inward.position[-1:] - self._backlash.offset
        check_travel(self._log, self._machine, deepest, np.array([tap.line]), _offset(self._frame))
        self._stages.append(tap)
        self._after_cut = True
        self._sent = tap.reversal.command

    def _add_escape(self, following: complex | None) -> None:
        """Give the last pass its way out, as far as `following`, the next move's end, shows it."""
        if self._last_pass is None or following == self._last_pass[1][-1]:
            return
        index, corners = self._last_pass
        planned = self._stages[index]
        if isinstance(planned, ThreadPass) and (escape := escape_of(corners, following)):
            axis = axis_of(self._machine, escape.axis)
            within_mm = min(max(escape.position_mm, axis.min_mm), axis.max_mm)
            outward = within_mm > along(escape.axis, corners).min() + SHORTEST_PIECE_MM
            motor_mm = within_mm + take_up_mm(axis) * outward
            self._stages[index] = replace(planned, escape=Escape(escape.axis, motor_mm))
        if following is not None:
            self._last_pass = None

    def _can_thread(self, line: int, start: complex) -> bool:
        if not self._machine.spindle.has_encoder:
            kind = FindingKind.NO_ENCODER
            message = "Threading needs a spindle encoder, and the machine file names none."
        elif self._command_at(start) == STOP:
            kind = FindingKind.SPINDLE_OFF_CUT
            message = "A thread never moves with the spindle stopped. Add S and M3."
        else:
            return True
        self._log.add(Finding(kind, Severity.ERROR, line, message), subject="thread")
        return False

    def _take_up_before(self, thread: Thread, corners: Points) -> None:
        start = complex(corners[0]) + self._backlash.offset
        if take_up := self._backlash.prepare(np.diff(corners)):
            path = Path.line(start, start + take_up)
            self._stages.append(straight_motion(self._machine, path, line=thread.line))

    def _advance(self, moves: Sequence[Move]) -> Points:
        """The moves' ends in machine coordinates; the last is where the next move starts."""
        ends: Points = np.array([complex(move.z_mm, move.x_mm) for move in moves])
        ends += _offset(self._frame)
        self._position = complex(ends[-1])
        return ends

    def _command_at(self, position: complex) -> VfdCommand:
        return self._spindle.command_at((position - _offset(self._frame)).imag)

    def _ready_spindle(self, line: int, start: complex) -> None:
        command = self._command_at(start)
        if abs(command.rpm - self._sent.rpm) > _SAME_SPEED * command.rpm:
            self._send(line, command)
        if command != STOP:
            self._wait_for_speed(line)

    def _send(self, line: int, command: VfdCommand) -> None:
        top_rpm = self._spindle.top_rpm
        if command != self._sent or (command != STOP and top_rpm != self._sent_top_rpm):
            self._stages.append(SetSpindle(line, command, top_rpm))
            self._speed_is_new |= command != self._sent
            self._sent, self._sent_top_rpm = command, top_rpm

    def _wait_for_speed(self, line: int) -> None:
        if self._speed_is_new:
            self._stages.append(WaitForSpeed(line))
            self._speed_is_new = False

    def _warn_of_range(self, change: SpindleChange) -> None:
        if not change.direction:
            return
        if change.surface_m_per_min is None:
            rpm = self._command_at(0).rpm
            if rpm != change.rpm:
                text = f"S{change.rpm:g} is outside the spindle's range; it runs at {rpm:g} rpm."
                self._warnings.setdefault(text, Notice(change.line, NoticeKind.SPEED_CLAMPED, text))
        elif change.max_rpm is None:
            text = f"G96 has no D, so near the axis it runs at up to {self._spindle.top_rpm:g} rpm."
            self._warnings.setdefault(text, Notice(change.line, NoticeKind.SPEED_UNCAPPED, text))
