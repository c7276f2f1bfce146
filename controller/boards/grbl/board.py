"""The host's side of a Grbl.

Grbl's machine coordinates cannot be set, and its offsets live in its EEPROM. So both are left
alone, and a shift kept here turns its coordinates into ours.
"""

import math
from collections import deque
from collections.abc import Generator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import TypeVar

from controller import alarms
from controller.alarms import Alarm, AlarmError, NotReadyError
from controller.axes import AXES, UNIT, AxisName, MotionLimits, along, axis_of, home_side
from controller.boards.grbl import memory, procedures
from controller.boards.grbl.abilities import GrblAbilities
from controller.boards.grbl.blocks import is_jog
from controller.boards.grbl.build import ARC_TOLERANCE, PULL_OFF, STEPS_PER_MM
from controller.boards.grbl.link import HOLD, PATIENCE_S, RESUME, GrblLink, Task
from controller.boards.grbl.outputs import GrblOutputs
from controller.boards.grbl.overrides import Overrides
from controller.boards.grbl.stream import GrblStream
from controller.boards.interface import (
    LIMIT_INPUTS,
    TICK_S,
    BoardInputs,
    BoardOutputs,
    Remark,
    Steering,
    Switches,
)
from controller.links.ports import Clock, DeviceError, Port
from controller.planning.motion import Motion
from controller.planning.thread_pass import ThreadPass
from mechanics.machine import Machine

_LEAST_HORIZON_S = 0.6
_BRAKING_TIMES_QUEUED = 2
_INDEX_WAIT_S = 6.0
"""grblHAL sends no status while a thread waits for the index, which it does for up to 5 s."""
_NEAR_STEPS = 3
_LEAST_NEAR_MM = 0.01
_STRAY_REPORTS = 3
"""In a row, since a report has no checksum."""

_Result = TypeVar("_Result")


class GrblBoard:
    """Nothing here blocks but the greeting and `close`."""

    run_on = probed_steps = rpm = encoder = None

    def __init__(self, machine: Machine, port: Port, clock: Clock) -> None:
        self.stream: GrblStream | None = None
        self.outputs, self.spindle_duty = BoardOutputs(0), 0.0
        self.alarm: Alarm | None = None
        self.directions: dict[AxisName, int] = dict.fromkeys(AXES, 0)
        self.homed = self.at_block_end = False
        self.tool = 0
        self._machine, self._port, self._clock = machine, port, clock
        axes = MotionLimits.of(machine).axes.values()
        braking_s = max(axis.speed_mm_per_s / axis.acceleration_mm_per_s2 for axis in axes)
        self._horizon_s = max(_LEAST_HORIZON_S, _BRAKING_TIMES_QUEUED * braking_s)
        self._shift = 0j
        """Our machine coordinates less Grbl's."""
        self._note_file: Path | None = None
        self._tasks: deque[Task] = deque()
        self._is_stopping = self._is_holding = self._is_unlocked = self._may_pass = False
        self._stray_reports = self._seen_reports = self._steered_at = 0
        self._is_marked = self._greet()

    @property
    def settled(self) -> bool:
        at_rest = self._link.status.state not in ("Run", "Jog", "Home")
        return at_rest and not self.stream and not self._tasks

    @property
    def outputs_on(self) -> BoardOutputs:
        return self._outputs.on

    @property
    def held(self) -> bool:
        waiting = self._is_holding and self._link.status.state == "Idle"
        return waiting or self._link.status.state == "Hold:0"

    @property
    def inputs(self) -> BoardInputs:
        return self._link.status.inputs

    @property
    def steps(self) -> dict[AxisName, int]:
        position = self._position()
        return {n: round(along(n, position) * axis_of(self._machine, n).steps_per_mm) for n in AXES}

    def remarks(self) -> list[Remark]:
        return self.build.remarks(self._machine)

    def homing_problem(self) -> str | None:
        machine = self._machine
        return next(chain(self.build.hazards(machine), self.build.homing_problems(machine)), None)

    def is_on_switch(self, name: AxisName) -> bool:
        return bool(self.inputs & LIMIT_INPUTS[name])

    def configure(self) -> None:
        """The greeting has done all that may be: Grbl's settings are its owner's."""

    def greet_again(self) -> None:
        self.stream, self.homed, self._is_marked = None, False, False
        self._tasks.clear()
        self._greet()

    def keep_state_in(self, file: Path) -> None:
        self._note_file, note = file, memory.take_note(file)
        found = (self.build.settings, self._counts())
        if note and self._is_marked and (note.settings, note.counts) == found:
            self._shift, self.homed, self.tool = complex(*note.shift_mm), note.homed, note.tool
            self.directions.update(note.directions)

    def set_position(self, steps: dict[AxisName, int], homed: bool) -> None:
        wanted = sum(UNIT[n] * steps[n] / axis_of(self._machine, n).steps_per_mm for n in AXES)
        self._shift += wanted - self._position()
        self.homed, self._is_marked = homed, False

    def set_tool(self, number: int) -> None:
        self.tool, self._is_marked = number, False

    def clear_alarm(self) -> None:
        if self.alarm:
            self.alarm = None
            self._stop()

    def start(self, motion: Motion, switches: Switches, feed_scale: float) -> None:
        self._begin(motion)

    def arm(self, planned: ThreadPass) -> None:
        self._begin(planned)

    def find_switches(self) -> None:
        self.homed = False
        self._tasks.append(self._home())

    def place_switches(self, steps: dict[AxisName, int]) -> None:
        here = {}
        for name in AXES:
            axis = axis_of(self._machine, name)
            self.directions[name] = away = -home_side(axis)
            pull_off_steps = round(self.build.setting(PULL_OFF) * axis.steps_per_mm)
            here[name] = steps[name] + away * pull_off_steps
        self.set_position(here, homed=True)

    def pass_block_end(self) -> None:
        self.at_block_end, self._may_pass = False, True

    def abort(self) -> None:
        if self._is_stopping:
            return
        if self.stream and is_jog(self.stream.planned):
            self._is_stopping = True
            self._tasks.append(self._cancel_jog())
        else:
            self._stop()

    def poll(self, steering: Steering) -> None:
        link = self._link
        link.receive()
        if self.stream and link.reports > self._seen_reports:
            self._locate(self.stream)
        self._seen_reports = link.reports
        self._take_troubles()
        if self._tasks:
            if next(self._tasks[0], StopIteration) is StopIteration:
                self._tasks.popleft()
        elif self.stream:
            self._drive(self.stream, steering)
        elif self._is_unlocked and self._outputs_are_stale():
            self._set_outputs()
        link.transmit()
        link.check_alive()

    def close(self) -> None:
        with suppress(DeviceError):
            if self.settled and self._is_unlocked and not self.outputs_on:
                self._leave_note()
        with suppress(DeviceError):
            self._port.close()

    def _greet(self) -> bool:
        """Leaves Grbl reset and at rest. Gives whether it bore our mark."""
        self._link = link = GrblLink(self._port, self._clock)
        self._is_stopping = self._is_holding = False
        words = self._finish(procedures.listen(link, self._clock), watchful=False)
        if link.reports:
            self._finish(procedures.come_to_rest(link, self._clock))
        was_reset = self._finish(procedures.reset(link, self._clock), watchful=False)
        procedures.check_version(link.banner if was_reset else "")
        link.troubles.clear()  # they belong to whoever had the port before
        self.build = self._finish(procedures.identify(link))
        self.abilities = GrblAbilities(self.build)
        if min(self.build.setting(STEPS_PER_MM, name) for name in AXES) <= 0:
            raise DeviceError("Grbl's $100 and $102 must give the steps per mm")
        link.is_hal, link.buffer_bytes = self.build.is_hal, self.build.buffer_bytes
        self._outputs = GrblOutputs(link, self.build, self._machine.spindle.control == "pwm")
        self._overrides = Overrides(link)
        self._is_unlocked = self._finish(procedures.set_up(link, self.build))
        return memory.is_marked(words)

    def _finish(self, task: Generator[None, None, _Result], watchful: bool = True) -> _Result:
        link = self._link
        while True:
            link.receive()
            try:
                next(task)
            except StopIteration as end:
                result: _Result = end.value
                return result
            link.transmit()
            if watchful:
                link.check_alive()
                if link.troubles:
                    raise DeviceError(str(link.troubles[0]))
            self._clock.sleep(TICK_S)

    def _leave_note(self) -> None:
        if self._note_file or self._is_marked:
            self._finish(self._link.answer(self._link.send(memory.MARK)))
        if self._note_file:
            note = memory.Note(
                settings=self.build.settings,
                counts=self._counts(),
                shift_mm=(self._shift.real, self._shift.imag),
                directions=self.directions,
                homed=self.homed,
                tool=self.tool,
            )
            memory.leave_note(self._note_file, note)

    def _counts(self) -> dict[AxisName, int]:
        reported = self._link.machine_position * self.build.report_unit_mm
        return {n: round(along(n, reported) * self.build.setting(STEPS_PER_MM, n)) for n in AXES}

    def _position(self) -> complex:
        counts = self._counts().items()
        return self._shift + sum(
            UNIT[name] * count / self.build.setting(STEPS_PER_MM, name) for name, count in counts
        )

    def _near_mm(self) -> float:
        step_mm = max(1 / self.build.setting(STEPS_PER_MM, name) for name in AXES)
        return max(_NEAR_STEPS * step_mm, _LEAST_NEAR_MM) + self.build.setting(ARC_TOLERANCE)

    def _begin(self, planned: Motion | ThreadPass) -> None:
        if not self._is_unlocked:
            raise NotReadyError("Grbl is set to stay locked until `lathe home` has run")
        stream = GrblStream(planned, self.directions, self._near_mm())
        if not stream.locate(self._position()):
            raise AlarmError(alarms.OUT_OF_PLACE)
        self.stream, self._stray_reports, self._may_pass = stream, 0, True

    def _locate(self, stream: GrblStream) -> None:
        position = self._position()
        on_path = stream.locate(position)
        if self._link.is_idle and not self._is_stopping:
            on_path = abs(position - stream.sent_end) <= self._near_mm()
            if on_path:
                stream.pass_all_sent()
        self._stray_reports = 0 if on_path else self._stray_reports + 1
        if self._stray_reports == _STRAY_REPORTS and not self._is_stopping:
            self._link.troubles.append(alarms.GRBL_OFF_PATH.because(f"line {stream.line}"))

    def _take_troubles(self) -> None:
        link = self._link
        if not self.alarm and not self._tasks and not link.troubles:
            if link.status.state.startswith("Door"):
                link.troubles.append(alarms.GRBL_DOOR)
            elif self._is_unlocked and link.status.state.startswith(("Alarm", "Sleep", "Check")):
                link.troubles.append(alarms.GRBL_ALARM.because(f"it is in {link.status.state}"))
        while link.troubles:
            trouble, known = link.troubles.popleft(), self.alarm
            self.homed &= trouble.position_kept
            self._is_marked = False
            if not known or (known.position_kept and not trouble.position_kept):
                self.alarm = trouble
                self._stop(at_once=link.is_deaf)
            elif link.is_deaf:
                self._stop(at_once=True)

    def _stop(self, at_once: bool = False) -> None:
        """Hold and reset. A thread and homing ignore a hold, so there the reset comes first."""
        link = self._link
        in_thread = self.stream and isinstance(self.stream.planned, ThreadPass)
        link.forget_unsent()
        link.send_now(HOLD)
        self._is_stopping, self._is_unlocked = True, False
        self._tasks = deque([self._start_afresh(at_once or bool(in_thread) or link.is_homing)])

    def _start_afresh(self, at_once: bool) -> Task:
        link = self._link
        if not at_once:
            yield from procedures.come_to_rest(link, self._clock)
        was_reset = yield from procedures.reset(link, self._clock)
        self._outputs.note_reset()
        yield from link.fresh_status()
        self.stream, self._is_stopping, self._is_holding = None, False, False
        self.at_block_end = False
        if not was_reset:
            link.troubles.append(alarms.GRBL_ALARM.because("it will not reset"))
        elif link.status.state.startswith("Door"):
            self.alarm = self.alarm or alarms.GRBL_DOOR
        elif not self.alarm:
            self._is_unlocked = yield from procedures.set_up(link, self.build)

    def _cancel_jog(self) -> Task:
        yield from procedures.cancel_jog(self._link)
        self.stream, self._is_stopping = None, False

    def _home(self) -> Task:
        yield from procedures.home(self._link, self.build)
        self._is_unlocked = yield from procedures.set_up(self._link, self.build)

    def _outputs_are_stale(self) -> bool:
        return self._outputs.are_stale(self.outputs, self.spindle_duty, self.stream is not None)

    def _set_outputs(self) -> None:
        self._tasks.append(self._outputs.set(self.outputs, self.spindle_duty))

    def _drive(self, stream: GrblStream, steering: Steering) -> None:
        link = self._link
        if is_jog(stream.planned) and steering.hold:
            self.abort()
            return
        may_start = self._override(stream, steering)
        self._hold(steering.hold)
        at_barrier = self._is_at_barrier(stream, steering)
        stale = self._outputs_are_stale()
        if link.is_idle and not stream.under_way:
            if stream.all_sent:
                self.stream, self._is_holding = None, False
                return
            self.at_block_end = at_barrier
            if stale and not steering.hold:
                self._set_outputs()
        elif stream.ahead_s < TICK_S * 10 and (stream.all_sent or at_barrier):
            link.hurry()
        if not (steering.hold or stale) and (may_start or stream.under_way):
            self._feed(stream, steering)

    def _is_at_barrier(self, stream: GrblStream, steering: Steering) -> bool:
        return steering.stop_at_block_end and stream.at_move_end and not self._may_pass

    def _feed(self, stream: GrblStream, steering: Steering) -> None:
        link = self._link
        origin = self._shift + link.work_offset * self.build.report_unit_mm
        # A jog is sent whole, or it would pause after its take-up.
        horizon_s = math.inf if is_jog(stream.planned) else self._horizon_s
        horizon_s *= max(link.percents[0] / 100, 0.5)
        patience_s = _INDEX_WAIT_S if isinstance(stream.planned, ThreadPass) else PATIENCE_S
        while link.has_room and not stream.all_sent and stream.ahead_s < horizon_s:
            if self._is_at_barrier(stream, steering):
                return
            link.send(stream.take().text(origin), patience_s)
            self._may_pass = False

    def _override(self, stream: GrblStream, steering: Steering) -> bool:
        """The feed override also keeps a feed per revolution in step with the spindle."""
        if isinstance(stream.planned, ThreadPass) or is_jog(stream.planned):
            return True
        feed = steering.feed
        if steering.rpm is not None and (planned_rpm := stream.follow_rpm):
            feed *= abs(steering.rpm) / planned_rpm
        spindle = self._outputs.spindle_override(self.spindle_duty)
        return self._overrides.steer(feed, steering.rapid, spindle)

    def _hold(self, wanted: bool) -> None:
        """A hold by the board's own button is left for its button, or our hold and resume."""
        link = self._link
        if link.reports < self._steered_at:
            return
        state = link.status.state
        if wanted:
            if state == "Run" or not (self._is_holding or link.is_idle):
                link.send_now(HOLD)
                self._steered_at = link.hurry()
            self._is_holding = True
        elif self._is_holding and state == "Hold:0":
            link.send_now(RESUME)
            self._steered_at = link.hurry()
        elif state != "Hold:1":
            self._is_holding = False
