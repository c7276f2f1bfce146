"""Both boards: what they do while the host is away, and when it is back."""

import numpy as np
import pytest

from firmware import protocol as p
from tests.firmware.plans import line, peak_acceleration
from tests.firmware.rig import FULL_SPEED
from tests.firmware.test_threads import ESCAPE_STEPS, arm, cut_into, groove_errors, spin_up

PATIENCE_S = 1.2
TURNING = FULL_SPEED._replace(outputs=p.Outputs.SPINDLE_ENABLE)
RETRACT_STEPS = 600
RETRACT = [
    segment._replace(flags=p.Pace.RAPID) for segment in line(4000, 0, 0.14, piece_s=0.05).segments
]
WAY_BACK = line(0, -10_000, 0.3)
THEN = {"then": [*RETRACT, *WAY_BACK.segments], "retract_segments": len(RETRACT)}


@pytest.fixture(autouse=True)
def _patient_and_turning(rig):
    rig.configure(patience_ms=round(1000 * PATIENCE_S))
    rig.control = TURNING


def stay_away(rig, duration_s):
    rig.silent = True
    rig.run(duration_s)
    rig.silent = False


def is_waiting(rig):
    return bool(rig.status.flags & p.Flags.WAITING)


def test_a_motion_holds_on_its_path_until_the_host_says_resume(rig):
    plan = line(3000, -9000, 0.7)
    rig.start(plan.segments)
    stay_away(rig, 0.45)
    held = dict(rig.position)
    stay_away(rig, PATIENCE_S - 0.5)
    rig.run(0.1)
    assert (rig.status.state, rig.status.alarm, is_waiting(rig)) == (p.State.HELD, 0, True)
    assert (rig.position, rig.activity.outputs) == (held, TURNING.outputs)
    assert held["z"] == pytest.approx(-3 * held["x"], abs=3)
    assert 0.3 < held["x"] / 3000 < 0.37

    rig.send(p.Resume())
    rig.finish()
    assert (rig.position, rig.status.alarm, is_waiting(rig)) == (plan.end, 0, False)
    assert peak_acceleration(rig, "z") < 1.05


def test_past_its_patience_the_outputs_drop_and_nothing_goes_on(rig):
    rig.start(line(0, 9000, 0.7).segments)
    rig.silent, silent_s = True, rig.now_s
    rig.until(lambda: not rig.activity.outputs)
    assert rig.now_s - silent_s == pytest.approx(PATIENCE_S, abs=0.02)
    held, rig.silent = dict(rig.position), False
    rig.send(p.Resume())
    rig.run(0.1)
    assert (rig.status.alarm, rig.activity.outputs) == (p.Alarm.HOST_SILENT, 0)
    assert (rig.position, rig.status.z_steps) == (held, held["z"])
    assert rig.status.flags & p.Flags.HOMED
    assert not is_waiting(rig)


def test_a_start_that_was_on_its_way_waits_too(rig):
    rig.run(0.01)
    stay_away(rig, 0.4)
    rig.start(line(1000, 0, 0.1).segments)
    rig.run(0.1)
    assert (rig.status.state, rig.position["x"]) == (p.State.HELD, 0)


def test_with_all_off_there_is_nothing_to_wait_with(rig):
    rig.control = FULL_SPEED
    stay_away(rig, 0.4)
    assert not is_waiting(rig)


def test_an_armed_pass_starts_only_after_resume_and_in_its_groove(rig):
    spin_up(rig, 200)
    plan = arm(rig, 200)
    stay_away(rig, 1.0)
    assert (rig.status.state, rig.position["z"]) == (p.State.ARMED, 0)
    rig.send(p.Resume())
    rig.finish()
    assert (rig.position, rig.status.alarm) == (plan.end, p.Alarm.NONE)
    assert np.abs(groove_errors(rig)).max() < 1


def test_a_pass_and_its_retract_are_finished_without_the_host(rig):
    plan = cut_into(rig, 400, **THEN)
    stay_away(rig, 1.0)
    assert (rig.status.state, rig.status.alarm) == (p.State.HELD, p.Alarm.NONE)
    assert rig.position == pytest.approx({"x": RETRACT_STEPS, "z": plan.end["z"]}, abs=5)
    assert np.abs(groove_errors(rig)).max() < 1
    assert 0 < rig.steps("x").time_s[0] - rig.steps("z").time_s[plan.end["z"] - 1] < 0.01

    rig.send(p.Resume())
    rig.finish()
    assert rig.position == {"x": RETRACT_STEPS, "z": plan.end["z"] + WAY_BACK.end["z"]}
    assert max(peak_acceleration(rig, name) for name in "xz") < 1.05


def test_a_pass_that_outlasts_the_patience_escapes(rig):
    plan = cut_into(rig, 150, **THEN)
    stay_away(rig, PATIENCE_S + 0.2)
    assert (rig.status.alarm, rig.activity.outputs) == (p.Alarm.HOST_SILENT, 0)
    assert (rig.status.state, rig.position["x"]) == (p.State.IDLE, ESCAPE_STEPS)
    assert rig.position["z"] < plan.end["z"]


@pytest.mark.parametrize(("since_s", "x_steps"), [(0.02, ESCAPE_STEPS), (0.2, RETRACT_STEPS)])
def test_a_stop_escapes_from_the_retract_but_not_from_the_move_after(rig, since_s, x_steps):
    cut_into(rig, 600, **THEN)
    rig.until(lambda: rig.position["x"])
    rig.run(since_s)
    rig.send(p.Abort())
    rig.finish()
    assert (rig.position["x"], rig.status.x_steps) == (x_steps, x_steps)
    assert max(peak_acceleration(rig, name) for name in "xz") < 1.05
