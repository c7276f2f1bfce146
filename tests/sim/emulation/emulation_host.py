"""The least host that can play a plan on a virtual lathe, so that it is tested on its own."""

import numpy as np

from controller.axes import AXES, MotionLimits, along, axis_of
from controller.planning.stages import Motion, SetSpindle, WaitForSpeed
from controller.planning.thread_pass import ThreadPass
from firmware import protocol as wire
from firmware.framing import Decoder, encode
from firmware.protocol import FULL_RATE, PLAN_TICKS_PER_S, SUBSTEPS, Outputs, State, Status
from gcode.program import ToolChange


class BareHost:
    """It sets the spindle by the `manual_rpm` control, which is exact."""

    def __init__(self, lathe, machine):
        self.lathe, self.status, self.sent = lathe, None, 0
        self.control = wire.Control(0, 0, 0, 0, FULL_RATE, FULL_RATE, FULL_RATE)
        self.scale = {name: axis_of(machine, name).steps_per_mm for name in AXES}
        self.counts_per_rev = machine.spindle.encoder_counts_per_rev or 400
        self._decoder, self._beat_s = Decoder(), 0
        limits = MotionLimits.of(machine).axes
        self.rates = [limits[name].acceleration_mm_per_s2 * self.scale[name] for name in AXES]
        lathe.board_port.write(encode(wire.Hello(1)))
        inverted = machine.x.invert | machine.z.invert << 1
        self.send(wire.Configure(*self.rates, self.counts_per_rev, inverted))
        state = lathe.state()
        self.send(wire.SetPosition(*(round(getattr(state, n) * self.scale[n]) for n in AXES), 1))

    def wait(self, duration_s=0.005):
        for _ in range(round(duration_s / 0.005)):
            if self.lathe.now_s >= self._beat_s:
                self.lathe.board_port.write(encode(self.control))
                self._beat_s = self.lathe.now_s + 0.019
            self.lathe.clock.sleep(0.005)
            for message, _ in self._decoder.feed(self.lathe.board_port.read()):
                self.status = message if isinstance(message, Status) else self.status

    def until(self, condition):
        deadline_s = self.lathe.now_s + 300
        while not (self.status and condition(self.status)):
            assert self.lathe.now_s < deadline_s, self.status
            self.wait()

    def send(self, message):
        self.lathe.board_port.write(encode(message, self.sent % 256))
        self.sent += 1
        self.until(lambda status: status.expected == self.sent % 256)

    def finish(self):
        self.until(lambda status: status.state == State.IDLE)

    def spin(self, rpm, wait_s=2):
        self.lathe.faults.manual_rpm = abs(rpm)
        outputs = Outputs.SPINDLE_ENABLE * bool(rpm) | Outputs.SPINDLE_REVERSE * (rpm < 0)
        self.control = self.control._replace(outputs=outputs)
        self.wait(wait_s)

    def start_line(self, x_mm=0.0, z_mm=0.0, mm_per_s=20, ramp_s=0.2, **start):
        """Start a straight move by that much."""
        cruise_s = max(np.hypot(x_mm, z_mm) / mm_per_s - ramp_s, 0.01)
        pieces = int(cruise_s // 0.3) + 1
        time_s = np.array([0, *np.linspace(ramp_s, ramp_s + cruise_s, pieces + 1)])
        speed = complex(z_mm, x_mm) / (cruise_s + ramp_s)
        position = np.array([0, *(speed * (time_s[1:] - ramp_s / 2)), complex(z_mm, x_mm)])
        rate = np.array([speed / ramp_s, *[0] * pieces, -speed / ramp_s])
        segments = self._segments(np.append(time_s, time_s[-1] + ramp_s), position, rate)
        self._stream(segments, wire.Start(0, 0, 0, 0)._replace(**start))

    def line(self, *args, **options):
        self.start_line(*args, **options)
        self.finish()

    def play(self, plan):
        for stage in plan.stages:
            match stage:
                case Motion(trajectory):
                    self._play(trajectory, wire.Start(0, 0, 0, 0))
                case ThreadPass(trajectory, rpm, angle_rev):
                    ticks = PLAN_TICKS_PER_S * 60 / rpm / self.counts_per_rev
                    arm = wire.Arm(0, 0, angle_rev * self.counts_per_rev, ticks, 0, 0, 0)
                    self._play(trajectory, arm)
                case SetSpindle(_, command):
                    self.spin(command.direction * command.rpm, 0)
                case WaitForSpeed():
                    self.wait(1.5)
                case ToolChange():
                    self.send(wire.SetTool(stage.number))
            assert not self.status.alarm, (self.status, self.lathe.state())

    def _play(self, trajectory, begin):
        knots_s = trajectory.time_s
        time_s = np.union1d(knots_s, np.arange(0, knots_s[-1], 0.3))
        span = np.searchsorted(knots_s, (time_s[:-1] + time_s[1:]) / 2) - 1
        position = trajectory.position_at(time_s)
        counts = self.status.x_steps, self.status.z_steps
        x, z = (
            min(round(along(name, position[0]) * self.scale[name] * SUBSTEPS) - n * SUBSTEPS, 127)
            for name, n in zip(AXES, counts, strict=True)
        )
        segments = self._segments(time_s, position, trajectory.acceleration[span])
        self._stream(segments, begin._replace(x_substeps=x, z_substeps=z))
        self.finish()

    def _segments(self, time_s, position, rate):
        ticks = np.maximum(np.diff(np.round(time_s * PLAN_TICKS_PER_S)), 1)
        bend = rate * np.diff(time_s) ** 2 / 2
        columns = [np.diff(np.round(along(n, position) * self.scale[n] * SUBSTEPS)) for n in AXES]
        columns += [np.round(along(n, bend) * self.scale[n] * SUBSTEPS) for n in AXES]
        rows = np.array([ticks, *columns], int).T.tolist()
        return [wire.Segment(4 * (row is rows[-1]), *row) for row in rows]

    def _stream(self, segments, begin):
        for segment in segments[: wire.QUEUE_SEGMENTS]:
            self.send(segment)
        self.send(begin)
        for number, segment in enumerate(segments[wire.QUEUE_SEGMENTS :]):
            self.until(lambda s, n=number: s.alarm or 0 < (s.segments_done - n) % 256 < 128)
            self.send(segment)
