"""The host's side of benchlathe's own board."""

import math
from contextlib import suppress

import numpy as np

from controller import alarms
from controller.alarms import Alarm, AlarmError
from controller.axes import AXES, AxisName, MotionLimits, along, axis_of
from controller.boards.interface import (
    LIMIT_INPUTS,
    BoardInputs,
    BoardOutputs,
    EncoderReading,
    Remark,
    Steering,
    Switches,
)
from controller.boards.own.abilities import OwnAbilities
from controller.boards.own.link import BoardLink
from controller.boards.own.segments import substeps
from controller.boards.own.stream import StepStream
from controller.boards.own.translation import alarm_of, translated
from controller.boards.own.unheard import BlindStop
from controller.links.ports import Clock, DeviceError, Port
from controller.planning.motion import Motion
from controller.planning.thread_pass import ThreadPass
from controller.pulses.generation import step_count
from firmware import protocol
from firmware.protocol import Axes, ControlFlags, Flags, State
from mechanics.machine import Machine

AXIS_BITS: dict[AxisName, Axes] = {"x": Axes.X, "z": Axes.Z}
_MOVED: dict[AxisName, tuple[Flags, Flags]] = {
    "x": (Flags.X_MOVED, Flags.X_WENT_PLUS),
    "z": (Flags.Z_MOVED, Flags.Z_WENT_PLUS),
}
_LEAST_HORIZON_S = 0.5
_BRAKING_TIMES_QUEUED = 3
_BRAKING_TIMES_TO_REST = 4
"""A stop has at least a quarter of an axis's acceleration, whatever the plan takes."""
_HEARTBEAT_LEAD_S = 0.05
"""The last heartbeat may be this much older than a pause, and the host's limit is to decide."""


class StepBoard:
    """Nothing here blocks but the greeting. `poll` raises `DeviceError` if the board is silent."""

    def __init__(self, machine: Machine, port: Port, clock: Clock) -> None:
        self.stream: StepStream | None = None
        """The motion under way."""
        self.run_on: Motion | None = None
        self.outputs, self.spindle_duty = BoardOutputs(0), 0.0
        self._machine, self._port, self._clock = machine, port, clock
        self._limits = MotionLimits.of(machine)
        braking_s = max(
            axis.speed_mm_per_s / axis.acceleration_mm_per_s2 for axis in self._limits.axes.values()
        )
        self._horizon_s = max(_LEAST_HORIZON_S, _BRAKING_TIMES_QUEUED * braking_s)
        self._patience_s = machine.host.max_pause_s + _HEARTBEAT_LEAD_S
        self._stopping_s = _BRAKING_TIMES_TO_REST * braking_s
        self._escaping_s = 0.0
        """How much longer the motion under way could take to stop, if it is a pass."""
        self._started_at = self._aborted_at = 0
        self._retract: StepStream | None = None
        """What is queued behind the pass under way."""
        self._may_send = True
        self._blind_stop: BlindStop | None = None
        self._barrier: int | None = None
        self.abilities = OwnAbilities()
        self.link = BoardLink(port, clock)

    @property
    def outputs_on(self) -> BoardOutputs:
        return translated(protocol.Outputs(self.link.status.outputs), BoardOutputs)

    @property
    def encoder(self) -> EncoderReading:
        status = self.link.status
        return EncoderReading(status.encoder_counts_per_s, status.counts_between_indexes)

    def remarks(self) -> list[Remark]:
        if self.link.bad_frames:
            advice = "Use a shorter, shielded USB cable, away from the VFD's wiring."
            return [Remark("board", False, f"{self.link.bad_frames} frames came damaged. {advice}")]
        return [Remark("board", True, f"answers with protocol {protocol.VERSION}")]

    @property
    def settled(self) -> bool:
        """At rest, and the status shows the effect of all that was asked."""
        return not self.stream and not self.link.backlog and self.link.status.state == State.IDLE

    @property
    def held(self) -> bool:
        return self.link.status.state == State.HELD

    @property
    def is_waiting(self) -> bool:
        return bool(self.link.status.flags & Flags.WAITING)

    @property
    def at_block_end(self) -> bool:
        stream = self.stream
        return bool(self.held and stream and self._barrier and stream.done >= self._barrier)

    @property
    def homed(self) -> bool:
        return bool(self.link.status.flags & Flags.HOMED)

    @property
    def alarm(self) -> Alarm | None:
        return alarm_of(self.link.status.alarm)

    @property
    def inputs(self) -> BoardInputs:
        return translated(protocol.Inputs(self.link.status.inputs), BoardInputs)

    @property
    def steps(self) -> dict[AxisName, int]:
        return {"x": self.link.status.x_steps, "z": self.link.status.z_steps}

    @property
    def directions(self) -> dict[AxisName, int]:
        """Of each axis's last step; 0 if it has not moved since power-up."""
        flags = self.link.status.flags
        return {
            name: bool(flags & moved) * (1 if flags & plus else -1)
            for name, (moved, plus) in _MOVED.items()
        }

    @property
    def probed_steps(self) -> int | None:
        status = self.link.status
        return status.probe_steps if status.flags & Flags.PROBED else None

    @property
    def rpm(self) -> float | None:
        """By the encoder, if there is one."""
        counts = self._machine.spindle.encoder_counts_per_rev
        return self.link.status.encoder_counts_per_s * 60 / counts if counts else None

    @property
    def tool(self) -> int:
        return self.link.status.tool

    def homing_problem(self) -> None:
        return None

    def is_on_switch(self, name: AxisName) -> bool:
        return bool(self.inputs & LIMIT_INPUTS[name])

    def configure(self) -> None:
        machine, axes = self._machine, self._limits.axes
        self.link.send(protocol.Abort())
        self.link.send(
            protocol.Configure(
                axes["x"].acceleration_mm_per_s2 * machine.x.steps_per_mm,
                axes["z"].acceleration_mm_per_s2 * machine.z.steps_per_mm,
                machine.spindle.encoder_counts_per_rev or 0,
                sum(AXIS_BITS[name] for name in AXES if axis_of(machine, name).invert),
                round(1000 * self._patience_s),
            )
        )

    def greet_again(self) -> None:
        self.stream = self._blind_stop = None
        self.link = BoardLink(self._port, self._clock)

    def set_position(self, steps: dict[AxisName, int], homed: bool) -> None:
        self.link.send(protocol.SetPosition(steps["x"], steps["z"], homed))

    def set_tool(self, number: int) -> None:
        self.link.send(protocol.SetTool(number))

    def clear_alarm(self) -> None:
        self.link.send(protocol.ClearAlarm())

    def start(self, motion: Motion, switches: Switches, feed_scale: float) -> None:
        self._may_send = True
        if motion is self.run_on:
            return
        stream, (x_substeps, z_substeps) = self._stream(motion)
        stream.speed_up(feed_scale)
        ignored = sum(AXIS_BITS[name] for name in switches.ignored)
        probed = AXIS_BITS[switches.probed] if switches.probed else 0
        self._fill_queue(stream, self._horizon_s)
        self._retract, self._escaping_s = None, 0.0
        self._begin(stream, protocol.Start(x_substeps, z_substeps, ignored, probed))

    def arm(self, planned: ThreadPass) -> None:
        stream, (x_substeps, z_substeps) = self._stream(planned)
        counts = self._machine.spindle.encoder_counts_per_rev or 0
        escape = (0, 0, 0.0)
        if planned.escape:
            name, position_mm = planned.escape
            axis = axis_of(self._machine, name)
            mm_per_s = self._limits.axes[name].speed_mm_per_s
            steps = int(step_count(np.array(position_mm), axis))
            escape = (AXIS_BITS[name], steps, mm_per_s * axis.steps_per_mm)
            furthest_mm = np.abs(along(name, planned.trajectory.position) - position_mm).max()
            self._escaping_s = float(furthest_mm) / mm_per_s
        ticks_per_count = protocol.PLAN_TICKS_PER_S * 60 / planned.rpm / counts
        start_counts = planned.start_angle_rev * counts
        self._fill_queue(stream, math.inf)
        self._retract, leaving = stream.retract() or (None, [])
        for segment in leaving:
            self.link.send(segment)
        arm = protocol.Arm(x_substeps, z_substeps, start_counts, ticks_per_count, *escape)
        self._may_send = False
        self._begin(stream, arm._replace(retract_segments=len(leaving)))

    def pass_block_end(self) -> None:
        """The next stop is at the end of the block after."""
        self._barrier = None

    def abort(self) -> None:
        """Ramp down on the path, or escape from a thread, and drop the rest."""
        if not self._aborted_at or not self.stream:
            self.link.forget_unsent()
            self._aborted_at = self.link.send(protocol.Abort())

    def resume(self) -> None:
        if self.is_waiting and not self.link.backlog:
            self.link.send(protocol.Resume())

    def stop_unheard(self) -> bool:
        if self._blind_stop is None:
            longest_s = 0.0
            if self.stream or self.outputs_on or self.link.control.outputs:
                moving_s = self._stopping_s + self._escaping_s if self.stream else 0.0
                longest_s = self._patience_s + moving_s + protocol.OUTPUTS_OFF_MS / 1000
            self._blind_stop = BlindStop(self._port, self._clock, longest_s)
        return self._blind_stop.poll()

    def poll(self, steering: Steering) -> None:
        self.link.receive()
        if stream := self.stream:
            self._follow(stream, steering)
        self.link.control = self._control(steering)
        self.link.transmit()

    def close(self) -> None:
        with suppress(DeviceError):
            self._port.close()

    def _stream(self, planned: Motion | ThreadPass) -> tuple[StepStream, tuple[int, int]]:
        """Also gives where it starts, in substeps from the board's count."""
        wanted, half = substeps(planned.trajectory, self._machine, 0), protocol.SUBSTEPS // 2
        count = {name: steps * protocol.SUBSTEPS for name, steps in self.steps.items()}
        if any(abs(wanted[name] - count[name]) > protocol.SUBSTEPS for name in AXES):
            raise AlarmError(alarms.OUT_OF_PLACE)
        # Two motions may round their common point apart; the first segment makes up for it.
        within = {name: min(max(wanted[name] - count[name], -half), half - 1) for name in AXES}
        start = {name: count[name] + within[name] for name in AXES}
        return StepStream(self._machine, planned, start), (within["x"], within["z"])

    def _fill_queue(self, stream: StepStream, horizon_s: float) -> None:
        while segment := stream.next_segment(horizon_s):
            self.link.send(segment)

    def _begin(self, stream: StepStream, go: protocol.Sequenced) -> None:
        self.stream, self.run_on, self._barrier, self._aborted_at = stream, None, None, 0
        self._started_at = self.link.send(go)

    def _follow(self, stream: StepStream, steering: Steering) -> None:
        link = self.link
        if link.acknowledged < (self._aborted_at or self._started_at):
            return
        stream.advance(link.status.segments_done)
        if stream.finished and self._retract and isinstance(stream.planned, ThreadPass):
            # It is advanced only at the next poll, so that a barrier is set at its first block.
            self.stream, self.run_on, self._retract = self._retract, stream.planned.following, None
        elif link.status.state == State.IDLE:
            self.stream = None
            if not stream.finished:
                # Segments that were still on their way must not wait there for the next motion.
                self.abort()
        elif self._may_send and not self._aborted_at:
            stream.speed_up(steering.most_feed)
            while link.backlog < protocol.WINDOW_FRAMES and (
                segment := stream.next_segment(self._horizon_s)
            ):
                link.send(segment)

    def _control(self, steering: Steering) -> protocol.Control:
        stream, scale, follow = self.stream, 1.0, 1.0
        if stream and isinstance(stream.planned, Motion):
            scale = stream.planned.feed_scale
            if steering.rpm is not None and stream.follow_rpm:
                follow = abs(steering.rpm) / stream.follow_rpm
        # A pass heeds no barrier, and one at its end would keep the retract from beginning.
        if not stream or not steering.stop_at_block_end or isinstance(stream.planned, ThreadPass):
            self._barrier = None
        elif self._barrier is None:
            self._barrier = stream.block_end
        flags = ControlFlags.HOLD * (steering.hold or bool(stream and self._aborted_at))
        rates = (steering.rapid, steering.feed / scale, steering.feed * follow / scale)
        return protocol.Control(
            flags | ControlFlags.BARRIER * (self._barrier is not None),
            (self._barrier or 0) % 256,
            translated(self.outputs, protocol.Outputs),
            round(255 * min(self.spindle_duty, 1)),
            *(round(protocol.FULL_RATE * min(rate, 1)) for rate in rates),
        )
