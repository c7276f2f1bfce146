"""The board on its pins: real-time commands, switches, resets and steps."""

import numpy as np

from controller.boards.interface import BoardInputs
from controller.pulses.generation import Steps
from mechanics.machine import Machine
from sim.emulation.boards.grbl import reports
from sim.emulation.boards.grbl import settings as numbers
from sim.emulation.boards.grbl.codes import GrblAlarm
from sim.emulation.boards.grbl.core import SWITCHES, Chip, GrblCore, Mode
from sim.emulation.boards.grbl.interpreter import GrblInterpreter
from sim.emulation.boards.grbl.lines import Lines
from sim.emulation.boards.grbl.motion import Pulse
from sim.emulation.boards.grbl.settings import LATHE_AXES, Settings, can_hold, has_bit, settings_for
from sim.emulation.boards.pins import Activity, BoardCondition, Phase, Stimulus

_BYTES_PER_S = 11520
_STATUS, _HOLD, _RESUME, _RESET, _CANCEL_JOG, _FULL_STATUS = *b"?!~", 0x18, 0x85, 0x87
_HAL_ALIASES = {0x80: _STATUS, 0x81: _RESUME, 0x82: _HOLD}
_FEED_OVERRIDES, _SPINDLE_OVERRIDES = range(0x90, 0x95), range(0x99, 0x9E)
_RAPID_PERCENTS = {0x95: 100, 0x96: 50, 0x97: 25}
_LIMITS = BoardInputs.X_LIMIT | BoardInputs.Z_LIMIT
_STOPS = {
    BoardInputs.EMERGENCY_STOP: GrblAlarm.EMERGENCY_STOP,
    BoardInputs.DRIVE_FAULT: GrblAlarm.MOTOR_FAULT,
}
_UNLOCK_HINT = "[MSG:'$H'|'$X' to unlock]"


class EmulatedGrbl:
    """It has no watchdog: what is queued runs on, and the spindle turns, when its host dies."""

    def __init__(self, machine: Machine, memory: Settings, hal: bool) -> None:
        if not memory:
            memory |= settings_for(machine, hal)
        self._chip = Chip(hal, memory)
        self._on_the_line = b""
        self._status_asked = self._in_full = self._powered = self._reset_asked = False
        self._stepped_s = 0.0
        self._begin("Idle")

    def run(self, until_s: float, stimulus: Stimulus) -> Activity:
        chip = self._chip
        self._sense(until_s, stimulus)
        self._listen(stimulus.received, until_s - chip.now_s)
        if chip.now_s >= chip.deaf_until_s:
            self._think(stimulus)
        pulses = self._move(until_s, stimulus)
        chip.now_s = until_s
        sent, chip.sent = "".join(f"{line}\r\n" for line in chip.sent), []
        core, settings = self._core, chip.settings
        span_rpm = settings[numbers.MAX_RPM] - settings[numbers.MIN_RPM]
        idle_ms = settings[numbers.IDLE_DELAY]
        return Activity(
            sent.encode(),
            {name: self._steps(pulses, axis) for name, axis in LATHE_AXES.items()},
            core.outputs,
            max(core.rpm - settings[numbers.MIN_RPM], 0) / span_rpm if span_rpm > 0 else 1.0,
            idle_ms == numbers.NEVER_RELEASE or until_s - self._stepped_s <= idle_ms / 1000,
            condition=self._condition(),
        )

    def close(self) -> None:
        """It holds nothing."""

    def _begin(self, mode: Mode) -> None:
        self._core = GrblCore(self._chip, mode)
        self._interpreter = GrblInterpreter(self._core)
        self._lines = Lines(self._core, self._interpreter)
        self._task = self._lines.serve()

    def _restart(self, locked: bool) -> None:
        chip, stopped_dead = self._chip, self._core.stopped_dead
        on_switch = bool(chip.inputs & _LIMITS) and has_bit(chip.settings, numbers.HARD_LIMITS)
        if self._lines.in_a_line and not chip.hal:
            chip.say("ok")  # although the reset has cut that line short
        self._begin("Alarm" if locked or on_switch else "Idle")
        self._core.stopped_dead = stopped_dead
        self._reset_asked = self._status_asked = False
        chip.say("", reports.banner(chip), *["[MSG:Check Limits]"] * on_switch)
        if chip.hal and (pressed := [code for pin, code in _STOPS.items() if pin in chip.inputs]):
            self._core.alarm(pressed[0])
        elif self._core.mode == "Alarm":
            chip.say(_UNLOCK_HINT)

    def _sense(self, until_s: float, stimulus: Stimulus) -> None:
        chip = self._chip
        for name, value in stimulus.faults.grbl_settings.items():
            if can_hold(int(name), value):
                chip.settings[int(name)] = value
        if counts_per_rev := chip.settings.get(numbers.SPINDLE_PULSES):
            chip.angle_rev, to_rev = (count / counts_per_rev for count in stimulus.encoder_counts)
            chip.measured_rpm = 60 * abs(to_rev - chip.angle_rev) / (until_s - chip.now_s)
        inputs = stimulus.inputs
        for name, (low, high) in stimulus.switch_steps.items():
            if not low < 0 < high:
                inputs |= SWITCHES[LATHE_AXES[name]]
        before, chip.inputs = chip.inputs, inputs
        if not self._powered:
            self._powered = True
            self._restart(locked=has_bit(chip.settings, numbers.HOMING))
        elif inputs != before:
            self._react(inputs ^ before)

    def _react(self, changed: BoardInputs) -> None:
        """Plain Grbl has no pin for an emergency stop or a drive's alarm but its reset."""
        chip = self._chip
        if changed & _LIMITS and self._guards_limits():
            self._core.alarm(GrblAlarm.HARD_LIMIT)
        for pin, code in _STOPS.items():
            if pin & changed & chip.inputs:
                if chip.hal:
                    self._core.alarm(code)
                else:
                    self._reset()

    def _guards_limits(self) -> bool:
        enabled = has_bit(self._chip.settings, numbers.HARD_LIMITS)
        return enabled and self._core.mode not in ("Alarm", "Home")

    def _listen(self, received: bytes, duration_s: float) -> None:
        waiting, count = self._on_the_line + received, round(duration_s * _BYTES_PER_S)
        self._on_the_line = waiting[count:]
        for byte in waiting[:count]:
            if byte >= 0x80 or byte in (_STATUS, _HOLD, _RESUME, _RESET):
                self._obey(_HAL_ALIASES.get(byte, byte) if self._chip.hal else byte)
            else:
                self._lines.receive(byte)

    def _obey(self, command: int) -> None:
        core = self._core
        if command == _RESET:
            self._reset()
        elif command == _STATUS or (command == _FULL_STATUS and self._chip.hal):
            self._status_asked, self._in_full = True, command == _FULL_STATUS
        elif command in (_HOLD, _CANCEL_JOG) and core.mode == "Jog":
            core.motion.braking = True
            if self._chip.hal and command == _CANCEL_JOG:
                self._lines.buffer.clear()
        elif command == _HOLD and core.mode == "Idle":
            core.held = True
        elif command == _RESUME and core.state != "Hold:1":
            if core.held and self._chip.hal:
                self._chip.say("[MSG:]")
            core.held = False
        else:
            self._override(command)

    def _override(self, command: int) -> None:
        core, percents = self._core, self._core.motion.percents
        if command in _FEED_OVERRIDES:
            percents["feed"] = _nudged(percents["feed"], _FEED_OVERRIDES.index(command))
        elif command in _RAPID_PERCENTS:
            percents["rapid"] = _RAPID_PERCENTS[command]
        elif command in _SPINDLE_OVERRIDES and not core.sync:
            core.spindle_percent = _nudged(core.spindle_percent, _SPINDLE_OVERRIDES.index(command))
        else:
            return
        core.reports_to_overrides = 0

    def _reset(self) -> None:
        core = self._core
        if core.mode == "Home":
            core.alarm(GrblAlarm.RESET_IN_HOMING)
        elif core.state in ("Run", "Jog", "Hold:1"):
            core.alarm(GrblAlarm.RESET_IN_MOTION)
        core.halt()
        self._reset_asked = True

    def _think(self, stimulus: Stimulus) -> None:
        core, chip = self._core, self._chip
        if self._reset_asked or core.wants_reset:
            self._restart(locked=core.mode == "Alarm")
            return
        if core.needs_reset and not chip.hal:
            return
        self._lines.faults = stimulus.faults
        if not core.needs_reset:
            next(self._task, None)
        if self._status_asked and (chip.hal or core.mode != "Home"):
            self._status_asked = False
            buffered = len(self._lines.buffer)
            chip.say(reports.status(core, self._interpreter, buffered, self._in_full))

    def _move(self, until_s: float, stimulus: Stimulus) -> list[Pulse]:
        core, motion = self._core, self._core.motion
        if core.mode != "Jog":
            motion.braking = core.held and not core.sync
        if motion.blocks:
            self._stepped_s = until_s
        pulses = motion.advance(self._chip.now_s, until_s)
        if core.mode == "Jog" and not motion.speed_mm_per_s:
            if motion.braking:
                motion.abandon()
                self._interpreter.find_position()
            if not motion.blocks:
                core.mode = "Idle"
        return self._until_switch(pulses, stimulus) if pulses else pulses

    def _until_switch(self, pulses: list[Pulse], stimulus: Stimulus) -> list[Pulse]:
        """Take back whatever followed the step that closed a switch which is being watched."""
        core, closed_s = self._core, []
        for name, (low, high) in stimulus.switch_steps.items():
            axis = LATHE_AXES[name]
            if low < 0 < high and (self._guards_limits() or axis == core.sought_axis):
                if max(low, -high) < -len(pulses):
                    continue
                steps = self._steps(pulses, axis)
                net = np.cumsum(steps.direction)
                closed_s += steps.time_s[(net <= low) | (net >= high)].tolist()
        if not closed_s:
            return pulses
        core.halt()
        stop_s = min(closed_s)
        for time_s, axis, sign in pulses:
            self._chip.position[axis] -= sign * (time_s > stop_s)
        if core.mode != "Home":
            core.alarm(GrblAlarm.HARD_LIMIT)
        return [pulse for pulse in pulses if pulse[0] <= stop_s]

    def _steps(self, pulses: list[Pulse], axis: int) -> Steps:
        high = 1 if has_bit(self._chip.settings, numbers.DIRECTION_MASK, axis) else -1
        own = [pulse for pulse in pulses if pulse[1] == axis]
        levels = np.array([sign * high for _, _, sign in own], np.int8)
        return Steps(np.array([time_s for time_s, _, _ in own], float), levels)

    def _condition(self) -> BoardCondition:
        core = self._core
        stopped_dead, core.stopped_dead = core.stopped_dead, False
        phase: Phase = core.sync or ("moving" if core.motion.speed_mm_per_s else "idle")
        return BoardCondition(phase, stopped_dead)


def _nudged(percent: int, choice: int) -> int:
    return min(max((100, percent + 10, percent - 10, percent + 1, percent - 1)[choice], 10), 200)
