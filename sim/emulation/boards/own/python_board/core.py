"""The board's state machine: commands, switches, alarms and outputs."""

import math

from firmware import protocol
from firmware.protocol import (
    SUBSTEPS,
    Abort,
    Alarm,
    Arm,
    Axes,
    ClearAlarm,
    Configure,
    Control,
    Flags,
    Inputs,
    Message,
    Pace,
    Resume,
    Segment,
    SegmentFlags,
    SetPosition,
    SetTool,
    Start,
    State,
    Status,
)
from sim.emulation.boards.own.python_board.encoder import Encoder
from sim.emulation.boards.own.python_board.motions import EscapeMotion, ThreadMotion, TimedMotion
from sim.emulation.boards.own.python_board.segment_queue import Pair, SegmentQueue, Waypoint
from sim.emulation.boards.own.python_board.stepper import StepPins

_NO_CONTROL = Control(0, 0, 0, 0, 0, 0, 0)
_INPUT_ALARMS = (
    (Inputs.X_LIMIT, Alarm.X_LIMIT),
    (Inputs.Z_LIMIT, Alarm.Z_LIMIT),
    (Inputs.DRIVE_FAULT, Alarm.DRIVE_FAULT),
    (Inputs.EMERGENCY_STOP, Alarm.EMERGENCY_STOP),
)
"""The gravest comes last, and so stays."""
_LIMITS = int(Inputs.X_LIMIT | Inputs.Z_LIMIT)


class BoardCore:
    def __init__(self) -> None:
        self.x, self.z = StepPins(), StepPins()
        self.encoder = Encoder()
        self.alarm = Alarm.NONE
        self.control = _NO_CONTROL
        self._queue = SegmentQueue()
        self._motion: TimedMotion | ThreadMotion | EscapeMotion | None = None
        self._stopping = self._waiting = False
        self._configuration: Configure | None = None
        self._limits: Pair = (0.0, 0.0)
        self._homed = self._probed = False
        self._tool = self._probe_steps = 0
        self._held_inputs = self._inputs = self._ignored_limits = self._probed_limit = 0
        self._outputs_left_s = 0.0

    @property
    def state(self) -> State:
        motion = self._motion
        if motion is None:
            return State.IDLE
        if self._stopping:
            return State.STOPPING
        if isinstance(motion, ThreadMotion):
            return State.THREADING if motion.is_in_groove else State.ARMED
        return State.MOVING if isinstance(motion, TimedMotion) and motion.rate else State.HELD

    @property
    def drives_enabled(self) -> bool:
        return self._configuration is not None and self.alarm != Alarm.EMERGENCY_STOP

    @property
    def _is_live(self) -> bool:
        return bool(self._motion or self.control.outputs)

    def status(self, expected: int) -> Status:
        flags = {
            Flags.HOMED: self._homed,
            Flags.CONFIGURED: self._configuration is not None,
            Flags.PROBED: self._probed,
            Flags.X_MOVED: self.x.last_direction != 0,
            Flags.Z_MOVED: self.z.last_direction != 0,
            Flags.X_WENT_PLUS: self.x.last_direction > 0,
            Flags.Z_WENT_PLUS: self.z.last_direction > 0,
            Flags.WAITING: self._waiting,
        }
        return Status(
            expected,
            self.state,
            self.alarm,
            sum(flag for flag, is_set in flags.items() if is_set),
            self._inputs,
            self.control.outputs,
            self._queue.done % 256,
            self._tool,
            _wrapped(self.x.count),
            _wrapped(self.z.count),
            _wrapped(self._probe_steps),
            self.encoder.counts_per_s,
            self.encoder.counts_between_indexes,
        )

    def set_control(self, control: Control) -> None:
        if self.alarm:
            # While the board stops, the host may still turn things off.
            kept = _NO_CONTROL if self.control.outputs & ~control.outputs else self.control
            control = control._replace(outputs=kept.outputs, spindle_duty=kept.spindle_duty)
        self.control = control._replace(outputs=control.outputs & 0x0F)

    def bear_silence(self, silent_s: float) -> None:
        if 1000 * silent_s < protocol.WATCHDOG_MS or self.alarm or not self._is_live:
            return
        self._waiting = True
        if not self._configuration or 1000 * silent_s >= self._configuration.patience_ms:
            self._raise(Alarm.HOST_SILENT)

    def meet_host(self) -> None:
        if self._is_live:
            self._raise(Alarm.HOST_SILENT)
        self._waiting = False
        self._stop()
        self.control = self.control._replace(rapid_rate=0, feed_rate=0, per_revolution_rate=0)

    def obey(self, command: Message) -> None:
        idle = self._motion is None
        match command:
            case Segment() | Start() | Arm() if self.alarm:
                pass
            case Segment() if self._stopping:
                pass
            case Segment() if len(self._queue) < protocol.QUEUE_SEGMENTS and _is_sound(command):
                self._queue.append(command)
            case Start() | Arm() if idle and self._configuration and _is_sound(command):
                self._begin(command, self._configuration)
            case Abort():
                self._stop()
            case Resume():
                self._waiting = False
            case SetTool(number):
                self._tool = number
            case Configure() if idle and _is_sound(command):
                self._configure(command)
            case ClearAlarm() if idle:
                self.alarm = Alarm.NONE
                self._raise_for(self._inputs & ~_LIMITS)
            case SetPosition(x_steps, z_steps, homed) if idle:
                self.x.renumber(x_steps)
                self.z.renumber(z_steps)
                self._homed = bool(homed)
            case _:
                self._raise(Alarm.BAD_COMMAND)

    def sense(self, held_inputs: int) -> None:
        """Look at the inputs, of which these are active wherever the axes stand."""
        self._held_inputs = held_inputs
        inputs = held_inputs | self.x.on_switch | self.z.on_switch << 1
        risen, self._inputs = inputs & ~self._inputs, inputs
        if risen:
            self._raise_for(risen & ~self._ignored_limits)
        if inputs & self._probed_limit and self._motion and not self._probed:
            self._probed = True
            self._probe_steps = (self.x if self._probed_limit == Axes.X else self.z).count
            self._stop()

    def move(self, start_s: float, end_s: float) -> None:
        if isinstance(self._motion, ThreadMotion) and (failure := self._motion.failure()):
            self._raise(failure)
        motion, duration_s = self._motion, end_s - start_s
        match motion:
            case TimedMotion():
                braking = self._stopping or (self._waiting and not motion.is_in_groove)
                self._follow(motion.advance(duration_s, self.control, braking), start_s, end_s)
                finished = self._queue.finished or (self._stopping and not motion.rate)
            case ThreadMotion() if self._waiting and not motion.is_in_groove:
                motion.arm_afresh()
                return
            case ThreadMotion():
                self._follow(motion.advance(), start_s, end_s)
                if self._queue.finished and motion.arm.retract_segments and self._motion:
                    self._queue.finished = False
                    self._motion = TimedMotion(self._queue, self._limits, motion.arm)
                finished = self._queue.finished
            case EscapeMotion():
                self._follow(motion.advance(duration_s), start_s, end_s)
                finished = motion.finished
            case None:
                return
        if finished:
            self._come_to_rest()
        self._outputs_left_s -= duration_s
        if self.alarm and self._outputs_left_s <= duration_s:
            self._drop_outputs()

    def _configure(self, configuration: Configure) -> None:
        self._configuration = configuration
        self._limits = configuration.x_steps_per_s2, configuration.z_steps_per_s2
        self.x.polarity = -1 if configuration.inverted_axes & Axes.X else 1
        self.z.polarity = -1 if configuration.inverted_axes & Axes.Z else 1

    def _begin(self, command: Start | Arm, configuration: Configure) -> None:
        if isinstance(command, Start):
            self._probed_limit = command.probed_limit
            self._ignored_limits = command.ignored_limits & _LIMITS | self._probed_limit
            self._motion = TimedMotion(self._queue, self._limits)
        elif self._can_thread(command, configuration):
            self._probed_limit = self._ignored_limits = 0
            per_rev = configuration.encoder_counts_per_rev
            self._motion = ThreadMotion(self._queue, self.encoder, command, per_rev)
        else:
            self._raise(Alarm.BAD_COMMAND)
            return
        self._probed = False
        self.x.position = self.x.count + command.x_substeps / SUBSTEPS
        self.z.position = self.z.count + command.z_substeps / SUBSTEPS
        self._queue.begin((self.x.position, self.z.position))
        self._raise_for(self._inputs & ~self._ignored_limits)
        self.sense(self._held_inputs)

    def _can_thread(self, arm: Arm, configuration: Configure) -> bool:
        return (
            self._queue.holds_whole_motion
            and configuration.encoder_counts_per_rev > 0
            and 0 <= arm.start_counts <= configuration.encoder_counts_per_rev
        )

    def _follow(self, waypoints: list[Waypoint], start_s: float, end_s: float) -> None:
        from_s = start_s
        for fraction, position in waypoints:
            until_s = start_s + fraction * (end_s - start_s)
            self._glide(position, from_s, until_s)
            from_s = until_s

    def _glide(self, position: Pair, from_s: float, until_s: float) -> None:
        """Go straight to `position`, looking at the switches as each is stepped onto."""
        x, z, (x_goal, z_goal) = self.x, self.z, position
        most_steps = 1.01 * protocol.MAX_STEP_RATE_HZ * (until_s - from_s) + 0.25
        if self._motion and max(abs(x_goal - x.position), abs(z_goal - z.position)) > most_steps:
            self._raise(Alarm.POSITION_LOST)
        while self._motion:
            part = min(x.switch_fraction(x_goal), z.switch_fraction(z_goal))
            if part >= 1:
                x.glide(x_goal, from_s, until_s)
                z.glide(z_goal, from_s, until_s)
                self.sense(self._held_inputs)
                return
            met_s = from_s + part * (until_s - from_s)
            x.glide(x.position + part * (x_goal - x.position), from_s, met_s)
            z.glide(z.position + part * (z_goal - z.position), from_s, met_s)
            self.sense(self._held_inputs)
            from_s = met_s

    def _raise_for(self, inputs: int) -> None:
        for flag, alarm in _INPUT_ALARMS:
            if inputs & flag:
                self._raise(alarm)

    def _raise(self, alarm: Alarm) -> None:
        self._waiting = False
        if alarm <= Alarm.POSITION_LOST:
            # An emergency stop cuts the drives' power, and their fault must not hide the cause.
            if self.alarm != Alarm.EMERGENCY_STOP:
                self.alarm = alarm
            self._homed, self._stopping = False, True
            self._come_to_rest()
        elif not self.alarm:
            self.alarm, self._outputs_left_s = alarm, protocol.OUTPUTS_OFF_MS / 1000
            self._stop()

    def _stop(self) -> None:
        motion, state = self._motion, self.state
        self._stopping = True
        if isinstance(motion, ThreadMotion | TimedMotion) and motion.arm and motion.is_in_groove:
            position = self.x.position, self.z.position
            self._motion = EscapeMotion(motion.arm, position, motion.speeds(), self._limits)
        elif state not in (State.MOVING, State.STOPPING):
            self._come_to_rest()

    def _come_to_rest(self) -> None:
        if self._stopping:
            self._queue.clear()
        self._motion, self._stopping = None, False
        if self.alarm:
            self._drop_outputs()

    def _drop_outputs(self) -> None:
        self.control = self.control._replace(outputs=0, spindle_duty=0)


def _is_sound(command: Configure | Segment | Start | Arm) -> bool:
    match command:
        case Configure():
            is_patient = command.patience_ms >= protocol.WATCHDOG_MS
            return is_patient and _positive(command.x_steps_per_s2, command.z_steps_per_s2)
        case Segment():
            return command.plan_ticks > 0 and command.flags & SegmentFlags.PACE <= max(Pace)
        case Start():
            return command.probed_limit in (0, *Axes)
        case Arm():
            can_escape = command.escape_axis in (*Axes,) and _positive(command.escape_steps_per_s)
            return _positive(command.plan_ticks_per_count) and (
                can_escape or not command.escape_axis
            )


def _positive(*values: float) -> bool:
    return all(0 < value < math.inf for value in values)


def _wrapped(count: int) -> int:
    return (count + 2**31) % 2**32 - 2**31
