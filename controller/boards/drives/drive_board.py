"""Two serial drives in place of a board."""

import math
from dataclasses import dataclass

from controller import alarms
from controller.alarms import Alarm, AlarmError, NotReadyError
from controller.axes import AXES, AxisName, MotionLimits
from controller.boards.drives.abilities import DriveAbilities
from controller.boards.drives.legs import Journey, Leg, needs_both_axes
from controller.boards.drives.pair import Pair, Ports
from controller.boards.drives.slide import DrivenAxis
from controller.boards.interface import (
    LIMIT_INPUTS,
    BoardInputs,
    BoardOutputs,
    Remark,
    Steering,
    Switches,
)
from controller.planning.motion import Motion
from controller.planning.thread_pass import ThreadPass
from controller.pulses.generation import step_count
from mechanics.machine import Machine

_LIMIT_ALARMS: dict[AxisName, Alarm] = {"x": alarms.X_LIMIT, "z": alarms.Z_LIMIT}
_PATIENCE_S = 0.4
"""How long a drive may stand short of its target, as it may before it has started."""
_RETIMED_BELOW = 0.75
"""A move is stopped and begun anew when the speed wanted falls to this share of its own."""


@dataclass
class _Move:
    """What a drive has been told of a leg."""

    leg: Leg
    from_steps: int
    mm_per_s: float
    is_stopping: bool = False
    still_since_s: float = math.inf


class DriveBoard:
    """A silent drive is an alarm and not an error, since the other must still be stopped."""

    run_on = rpm = encoder = None

    def __init__(self, machine: Machine, pair: Pair, ports: Ports) -> None:
        self.outputs, self.spindle_duty = BoardOutputs(0), 0.0
        self.abilities = DriveAbilities(pair.make)
        self.stream: Journey | None = None
        self.alarm: Alarm | None = None
        self.probed_steps: int | None = None
        self.held = self.at_block_end = False
        self._machine, self._pair = machine, pair
        self._limits = MotionLimits.of(machine).axes
        self._slides = {name: DrivenAxis(drive) for name, drive in pair.drives.items()}
        self._switches = Switches()
        self._move: _Move | None = None
        self._braking_until_s = -math.inf
        """For a drive that has failed in a move, and so cannot say when it has stopped."""
        with pair.opening(ports):
            pair.await_greeting()
        self._were_on_switch = {name: self.is_on_switch(name) for name in AXES}

    @property
    def settled(self) -> bool:
        is_braking = self._pair.clock.now_s() < self._braking_until_s
        return not (self.stream or is_braking) and all(
            not slide.drive.is_busy
            if slide.drive.failure
            else slide.drive.is_at_rest and slide.is_noted
            for slide in self._slides.values()
        )

    @property
    def outputs_on(self) -> BoardOutputs:
        return self.outputs

    @property
    def homed(self) -> bool:
        return all(slide.homed for slide in self._slides.values())

    @property
    def inputs(self) -> BoardInputs:
        faulted = any(drive.reading.fault for drive in self._pair.drives.values())
        limits = sum(LIMIT_INPUTS[name] for name in AXES if self.is_on_switch(name))
        return BoardInputs(limits | BoardInputs.DRIVE_FAULT * faulted)

    @property
    def steps(self) -> dict[AxisName, int]:
        return {name: slide.steps for name, slide in self._slides.items()}

    @property
    def directions(self) -> dict[AxisName, int]:
        return {name: slide.direction for name, slide in self._slides.items()}

    @property
    def tool(self) -> int:
        return self._slides["x"].tool

    def remarks(self) -> list[Remark]:
        remarks = []
        for name, slide in self._slides.items():
            part, found = f"{name.upper()} drive", slide.drive.set_up
            set_up = f"is set to {found.pulses_per_rev} steps a turn and {found.current_a:g} A"
            remarks.append(Remark(part, True, set_up))
            if not found.has_limits:
                remarks.append(Remark(part, False, "has no input set as a limit switch"))
            if not slide.remembers:
                remarks.append(Remark(part, None, "keeps no note of its home: use `run --home`"))
        unseen = "is not wired to the host: it must cut the power of both drives and the VFD"
        return [*remarks, Remark("emergency stop", None, unseen)]

    def homing_problem(self) -> str | None:
        for name, drive in self._pair.drives.items():
            if not drive.set_up.has_limits:
                return (
                    f"the {name.upper()} drive has no input set as a limit switch, so homing would "
                    "run into the end. Set one in the drive, or use `lathe home --here`"
                )
        return None

    def is_on_switch(self, name: AxisName) -> bool:
        return self._pair.drives[name].reading.on_limit

    def configure(self) -> None:
        """The greeting has done it, and clearing an alarm does it again."""

    def greet_again(self) -> None:
        self.clear_alarm()

    def set_position(self, steps: dict[AxisName, int], homed: bool) -> None:
        for name, slide in self._slides.items():
            slide.place_at(steps[name], homed)

    def set_tool(self, number: int) -> None:
        self._slides["x"].tool = number

    def clear_alarm(self) -> None:
        if self.alarm:
            self.alarm = None
            for slide in self._slides.values():
                slide.recover()

    def start(self, motion: Motion, switches: Switches, feed_scale: float) -> None:
        if needs_both_axes(motion.path, self._machine).any():
            raise NotReadyError("serial drives move one axis at a time: jog X and Z separately")
        start = motion.trajectory.position[:1]
        for slide, start_mm in zip(self._slides.values(), (start.imag, start.real), strict=True):
            if abs(step_count(start_mm, slide.drive.axis)[0] - slide.steps) > 1:
                raise AlarmError(alarms.OUT_OF_PLACE)
        self.stream = Journey(motion, self._machine, self.steps)
        self._switches, self.probed_steps = switches, None

    def arm(self, planned: ThreadPass) -> None:
        raise NotReadyError("serial drives cannot follow the spindle")

    def pass_block_end(self) -> None:
        self.at_block_end = False

    def abort(self) -> None:
        if self.stream:
            self.stream.leg = None
            self._stop_move()

    def poll(self, steering: Steering) -> None:
        self._pair.poll()
        self._watch()
        if self._move:
            self._follow(self._move, steering)
        if self.stream:
            self.stream.follow(self.steps)
        if self.stream and not self._move:
            self._go_on(self.stream, steering)
        self.held = bool(self.stream and not self._move and (steering.hold or self.at_block_end))
        for slide in self._slides.values():
            if not self.stream and slide.drive.is_at_rest:
                slide.write_note()

    def close(self) -> None:
        self._pair.close()

    def _watch(self) -> None:
        for name, slide in self._slides.items():
            self._raise(slide.alarm)
            is_on, was_on = self.is_on_switch(name), self._were_on_switch[name]
            self._were_on_switch[name] = is_on
            if is_on and (name not in self._switches.ignored if self.stream else not was_on):
                self._raise(_LIMIT_ALARMS[name])

    def _raise(self, alarm: Alarm | None) -> None:
        if alarm and not self.alarm:
            self.alarm = alarm
            self.abort()
            for slide in self._slides.values():
                slide.homed = False
                slide.drive.stop()

    def _go_on(self, journey: Journey, steering: Steering) -> None:
        if (leg := journey.leg) is None:
            self.stream, self.at_block_end = None, False
            return
        slide, mm_per_s = self._slides[leg.name], journey.speed_mm_per_s(leg, steering)
        if mm_per_s and not (steering.hold or self.at_block_end):
            self._move = _Move(leg, slide.steps, mm_per_s)
            slide.move(leg.steps, mm_per_s, self._limits[leg.name].acceleration_mm_per_s2)

    def _follow(self, move: _Move, steering: Steering) -> None:
        journey, leg, slide = self.stream, move.leg, self._slides[move.leg.name]
        assert journey is not None
        slide.follow(move.from_steps)
        if self._switches.probed == leg.name and self.is_on_switch(leg.name):
            # The drive stops itself at its limit, which is far more exact than our polling.
            braking_mm = move.mm_per_s**2 / (2 * self._limits[leg.name].acceleration_mm_per_s2)
            overrun = round(braking_mm * slide.drive.axis.steps_per_mm)
            self.probed_steps = slide.steps - slide.direction * overrun
            self.abort()
        if steering.hold or journey.speed_mm_per_s(leg, steering) < _RETIMED_BELOW * move.mm_per_s:
            self._stop_move()
        if slide.drive.failure:
            braking_s = move.mm_per_s / self._limits[leg.name].acceleration_mm_per_s2
            self._move, self._braking_until_s = None, self._pair.clock.now_s() + braking_s
        elif not slide.drive.is_at_rest:
            move.still_since_s = math.inf
        elif slide.steps == leg.steps or move.is_stopping:
            self._move = None
            slide.mark_rest()
            if journey.leg and slide.steps == leg.steps:
                self.at_block_end = journey.finish(leg) and steering.stop_at_block_end
        else:
            now_s = self._pair.clock.now_s()
            move.still_since_s = min(move.still_since_s, now_s)
            if now_s - move.still_since_s > _PATIENCE_S:
                miss = f"{slide.drive.title} stopped {abs(leg.steps - slide.steps)} steps off"
                self._raise(alarms.DRIVE_ASTRAY.because(miss))

    def _stop_move(self) -> None:
        if (move := self._move) and not move.is_stopping:
            move.is_stopping = True
            self._slides[move.leg.name].drive.stop()
