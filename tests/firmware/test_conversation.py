"""Both boards: framing, sequence numbers, commands and outputs."""

import math
import random
import zlib

import numpy as np
import pytest

from firmware import protocol as p
from firmware.framing import encode
from tests.firmware.plans import circle, line
from tests.firmware.rig import FULL_SPEED

SEGMENT = p.Segment(0, 1000, 0, 0, 0, 0)
LAST = SEGMENT._replace(flags=p.SegmentFlags.LAST)
START = p.Start(0, 0, 0, 0)
ARM = p.Arm(0, 0, 0.0, 100.0, 0, 0, 0.0)


def framed(body):
    body += zlib.crc32(body).to_bytes(4, "little")
    return b"".join(bytes([len(run) + 1]) + run for run in body.split(b"\0")) + b"\0"


def test_it_is_silent_and_off_until_greeted(fresh):
    fresh.run(0.01)
    fresh.write(encode(FULL_SPEED._replace(outputs=15)) + encode(p.Configure(1.0, 1.0, 0, 0)))
    fresh.run(0.1)
    assert fresh.heard == []
    assert (fresh.activity.outputs, fresh.activity.drives_enabled) == (0, False)
    fresh.greet()
    assert fresh.status == p.Status(*[0] * len(p.Status._fields))


def test_status_comes_at_its_period(rig):
    rig.run(0.05)
    rig.heard.clear()
    rig.run(1)
    periods_s = np.diff([time_s for time_s, _ in rig.heard])
    assert periods_s.mean() == pytest.approx(p.STATUS_PERIOD_MS / 1000, rel=0.03)


def test_only_the_frame_expected_is_obeyed(rig):
    rig.silent, expected = True, rig.status.expected
    rig.write(encode(p.SetTool(1), expected + 1) + encode(p.SetTool(2), expected - 1))
    rig.run(0.03)
    assert (rig.status.expected, rig.status.tool) == (expected, 0)
    rig.silent = False
    rig.send(p.SetTool(515))
    assert (rig.status.expected, rig.status.tool) == (expected + 1, 515)


def test_a_greeting_keeps_position_tool_and_home(rig):
    rig.send(p.SetPosition(-(2**30), 123_456_789, True), p.SetTool(4))
    rig.greet()
    status = rig.status
    assert (status.expected, status.alarm, status.tool) == (0, p.Alarm.NONE, 4)
    assert (status.x_steps, status.z_steps) == (-(2**30), 123_456_789)
    assert status.flags == p.Flags.HOMED | p.Flags.CONFIGURED


def test_short_and_unknown_frames_are_ignored_and_longer_ones_read(rig):
    expected = rig.status.expected
    rig.write(framed(bytes([p.CODES[p.SetTool], expected, 9])) + framed(bytes([0x7F, expected])))
    rig.write(framed(bytes([p.CODES[p.Hello], 0, 42]) + bytes(60)))
    rig.status = None
    rig.run(0.05)
    heard = [message for _, message in rig.heard]
    assert p.Identity(42, p.VERSION) in heard
    assert (heard[-1].tool, heard[-1].alarm) == (0, p.Alarm.NONE)


def test_no_flipped_bit_gets_through(rig):
    frame = encode(p.SetTool(7), rig.status.expected)
    for bit in range(8 * (len(frame) - 1)):
        flipped = int.from_bytes(frame, "little") ^ 1 << bit
        rig.write(flipped.to_bytes(len(frame), "little"))
    rig.run(0.15)
    assert (rig.status.tool, rig.status.alarm) == (0, p.Alarm.NONE)


def test_garbage_at_the_full_line_rate_disturbs_no_motion(rig):
    plan = line(30_000, -30_000, 0.2)
    rig.start(plan.segments)
    rig.write(random.Random(3).randbytes(2500) + b"\xff" * 600 + b"\0")
    rig.finish()
    assert (rig.position, rig.status.alarm) == (plan.end, p.Alarm.NONE)


def test_a_job_ends_on_the_exact_step_over_a_bad_line(rig):
    plan = circle(1000, 1.5, 0.005)
    rig.spoilt_fraction = 0.01
    rig.start(plan.segments)
    rig.finish(30)
    assert rig.status.alarm == p.Alarm.NONE
    assert rig.status.segments_done == len(plan.segments) % 256
    assert rig.position == {"x": 0, "z": 0}
    assert (len(rig.steps("x")), len(rig.steps("z"))) == (4000, 4000)


@pytest.mark.parametrize(
    "commands",
    [
        [SEGMENT] * (p.QUEUE_SEGMENTS + 1),
        [SEGMENT._replace(plan_ticks=0)],
        [SEGMENT._replace(plan_ticks=-1)],
        [SEGMENT._replace(flags=3)],
        [START, START],
        [START._replace(probed_limit=3)],
        [START, p.SetPosition(1, 1, True)],
        [START, p.ClearAlarm()],
        [START, p.Configure(1.0, 1.0, 0, 0)],
        [p.Configure(math.nan, 1.0, 0, 0)],
        [p.Configure(1.0, 0.0, 0, 0)],
        [p.Configure(1.0, 1.0, 0, 0, p.WATCHDOG_MS - 1)],
        [SEGMENT, ARM],
        [LAST, ARM._replace(plan_ticks_per_count=math.inf)],
        [LAST, ARM._replace(start_counts=math.nan)],
        [LAST, ARM._replace(escape_axis=p.Axes.X)],
        [p.Configure(1.0, 1.0, 0, 0), LAST, ARM],
    ],
)
def test_a_bad_command_is_an_alarm_that_loses_no_position(rig, commands):
    rig.send(*commands)
    rig.finish()
    assert (rig.status.alarm, rig.status.x_steps) == (p.Alarm.BAD_COMMAND, 0)
    assert rig.status.flags & p.Flags.HOMED
    rig.send(p.ClearAlarm())
    plan = line(1000, 0, 0.01)
    rig.start(plan.segments)
    rig.finish()
    assert rig.position == plan.end


def test_nothing_starts_unconfigured(fresh):
    fresh.greet()
    fresh.start(line(1000, 0, 0.01).segments)
    fresh.run(0.05)
    assert (fresh.status.alarm, fresh.position["x"]) == (p.Alarm.BAD_COMMAND, 0)


@pytest.mark.parametrize("output", p.Outputs)
def test_each_output_has_its_pin(rig, output):
    rig.control = FULL_SPEED._replace(outputs=output, spindle_duty=51)
    rig.run(0.03)
    assert rig.activity.outputs == rig.status.outputs == output
    assert rig.activity.spindle_duty == (0.2 if output == p.Outputs.SPINDLE_ENABLE else 0)
    assert rig.activity.drives_enabled
