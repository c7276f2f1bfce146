"""Both boards: passes that follow the spindle."""

import numpy as np
import pytest

from firmware import protocol as p
from tests.firmware.plans import line, peak_acceleration
from tests.firmware.rig import COUNTS_PER_REV, FULL_SPEED, STEPS_PER_S2

PITCH_STEPS = 1500
REVOLUTIONS = 4
ESCAPE_STEPS = 700


def counts_per_s(rpm):
    return rpm / 60 * COUNTS_PER_REV


def arm(rig, rpm, escape_steps=ESCAPE_STEPS, then=(), retract_segments=0):
    """A pass whose cruise lies on z = PITCH_STEPS * revolutions past an index."""
    steps_per_s = PITCH_STEPS * abs(rpm) / 60
    plan = line(0, steps_per_s, REVOLUTIONS * 60 / abs(rpm))
    speed = abs(counts_per_s(rpm))
    start_counts = -steps_per_s / STEPS_PER_S2 / 2 * speed % COUNTS_PER_REV
    ticks_per_count = p.PLAN_TICKS_PER_S / speed
    escape = (p.Axes.X, escape_steps, 10_000)
    go = p.Arm(0, 0, start_counts, ticks_per_count, *escape, retract_segments)
    rig.send(*plan.segments, *then, go)
    return plan


def spin_up(rig, rpm):
    rig.counts_per_s = counts_per_s(rpm)
    rig.run(0.1)


def cut_into(rig, rpm, **options):
    spin_up(rig, rpm)
    plan = arm(rig, rpm, **options)
    rig.until(lambda: rig.position["z"] > PITCH_STEPS // 2)
    assert rig.status.state == p.State.THREADING
    return plan


def groove_errors(rig, sense=1):
    """How far each step of the cruise is from the ideal groove."""
    time_s = rig.steps("z").time_s
    angle = rig.angle_at(time_s) if sense > 0 else 1 - rig.angle_at(time_s)
    error = np.arange(len(time_s)) + 0.5 - angle / COUNTS_PER_REV * PITCH_STEPS
    return ((error + PITCH_STEPS / 2) % PITCH_STEPS - PITCH_STEPS / 2)[400:-400]


@pytest.mark.parametrize("rpm", [200, 600, -600])
def test_the_groove_depends_on_neither_speed_nor_droop(rig, rpm):
    plan = cut_into(rig, rpm)
    for share in np.linspace(1, 0.9, 50):
        rig.counts_per_s = share * counts_per_s(rpm)
        rig.run(0.002)
    rig.finish()
    assert (rig.position, rig.status.alarm) == (plan.end, p.Alarm.NONE)
    assert np.all(rig.steps("z").direction == 1)
    # One step each way keeps any two passes within two.
    assert np.abs(groove_errors(rig, np.sign(rpm))).max() < 1
    assert peak_acceleration(rig, "z") < 1.05


@pytest.mark.parametrize("ending", ["retract", "escape"])
@pytest.mark.parametrize("phase_s", [0.0001, 0.0006, 0.0011])
def test_the_board_keeps_up_with_both_axes_and_the_encoder_near_their_limits(
    fresh, phase_s, ending
):
    rig, speed = fresh, p.MAX_ENCODER_RATE_HZ
    rig.greet()
    rig.configure(counts_per_rev=1440)
    rig.counts_per_index, rig.counts_per_s = 1440, speed
    rig.run(0.15)
    rig.run_briefly(phase_s)
    plan, retract = line(38_000, 38_000, 0.2), line(20_000, 0, 0.06)
    escape = (p.Axes.X, ESCAPE_STEPS, 30_000)
    go = p.Arm(0, 0, 10, p.PLAN_TICKS_PER_S / speed, *escape, len(retract.segments))
    rig.send(*plan.segments, *retract.segments, go)
    rig.until(lambda: rig.position["z"] > 4000 or rig.status.alarm)
    if ending == "escape":
        rig.send(p.Abort())
    rig.finish()
    x_steps = ESCAPE_STEPS if ending == "escape" else plan.end["x"] + retract.end["x"]
    assert (rig.position["x"], rig.status.alarm) == (x_steps, p.Alarm.NONE)


def test_a_pass_ignores_hold_and_rates(rig):
    plan = cut_into(rig, 600)
    rig.control = FULL_SPEED._replace(flags=p.ControlFlags.HOLD, feed_rate=100)
    rig.finish()
    assert rig.position == plan.end
    assert np.abs(groove_errors(rig)).max() < 1


@pytest.mark.parametrize(
    ("speed", "per_rev"), [(100, 12), (-4000, 400), (p.MAX_ENCODER_RATE_HZ, 1024)]
)
def test_status_tells_the_spindles_speed(rig, speed, per_rev):
    rig.counts_per_index, rig.counts_per_s = per_rev, speed
    rig.run(0.4)
    assert rig.status.encoder_counts_per_s == pytest.approx(speed, rel=0.005)
    assert rig.status.counts_between_indexes == per_rev
    rig.counts_per_s = 0
    rig.run(0.3)
    assert rig.status.encoder_counts_per_s == 0


@pytest.mark.parametrize(
    ("rpm", "counts_per_index", "alarm"),
    [
        (0, COUNTS_PER_REV, p.Alarm.ENCODER_LOST),
        (200, COUNTS_PER_REV, p.Alarm.ENCODER_LOST),
        (1000, COUNTS_PER_REV, p.Alarm.ENCODER_LOST),
        (600, 0, p.Alarm.ENCODER_LOST),
        (600, COUNTS_PER_REV - 1, p.Alarm.ENCODER_MISCOUNT),
        (600, COUNTS_PER_REV + 8, p.Alarm.ENCODER_MISCOUNT),
    ],
)
def test_a_bad_encoder_refuses_the_pass(rig, rpm, counts_per_index, alarm):
    rig.counts_per_index = counts_per_index
    spin_up(rig, rpm)
    arm(rig, 600)
    rig.finish()
    assert rig.status.alarm == alarm
    assert len(rig.steps("x")) == len(rig.steps("z")) == 0


@pytest.mark.parametrize("escape_steps", [ESCAPE_STEPS, -ESCAPE_STEPS])
@pytest.mark.parametrize(
    ("fault", "alarm", "within_s"),
    [
        ({"counts_per_s": 0}, p.Alarm.ENCODER_LOST, 0.025),
        ({"counts_per_index": 0}, p.Alarm.ENCODER_LOST, 0.2),
        ({"counts_per_index": COUNTS_PER_REV + 4}, p.Alarm.ENCODER_MISCOUNT, 0.12),
    ],
)
def test_a_failed_pass_escapes(rig, fault, alarm, within_s, escape_steps):
    plan = cut_into(rig, 600, escape_steps=escape_steps)
    vars(rig).update(fault)
    failed_s = rig.now_s
    rig.finish()
    assert (rig.status.alarm, rig.position["x"]) == (alarm, escape_steps)
    assert rig.steps("x").time_s[0] - failed_s < within_s
    assert len(rig.steps("x")) == ESCAPE_STEPS
    assert len(rig.steps("z")) == rig.position["z"] == rig.status.z_steps < plan.end["z"]
    assert max(peak_acceleration(rig, name) for name in "xz") < 1.05
    assert rig.status.flags & p.Flags.HOMED


def test_abort_escapes_from_a_cut_but_not_before_it(rig):
    spin_up(rig, 100)
    arm(rig, 100)
    assert rig.status.state == p.State.ARMED
    rig.send(p.Abort())
    rig.finish()
    assert rig.position == {"x": 0, "z": 0}
    cut_into(rig, 600)
    rig.send(p.Abort())
    rig.finish()
    assert (rig.status.alarm, rig.position["x"]) == (p.Alarm.NONE, ESCAPE_STEPS)


def test_a_silent_host_escapes(rig):
    cut_into(rig, 200)
    rig.silent = True
    rig.finish()
    assert (rig.status.alarm, rig.position["x"]) == (p.Alarm.HOST_SILENT, ESCAPE_STEPS)
