"""Both boards: switches, the host's silence, and probing."""

import pytest

from firmware import protocol as p
from tests.firmware.plans import line, peak_acceleration
from tests.firmware.rig import FULL_SPEED, SLICE_S

CUTTING = FULL_SPEED._replace(outputs=p.Outputs.SPINDLE_ENABLE | p.Outputs.FLOOD, spindle_duty=200)
FAR = 10**9


def last_pulse_s(rig):
    return max(rig.steps(name).time_s.max(initial=0) for name in "xz")


@pytest.mark.parametrize("switch", p.Inputs)
def test_a_switch_cuts_the_pulses_within_a_millisecond_and_latches(rig, switch):
    rig.control = CUTTING
    rig.start(line(30_000, -30_000, 1).segments)
    rig.run(0.15)
    rig.inputs, tripped_s = switch, rig.now_s
    rig.run(0.004)
    assert (rig.activity.outputs, rig.activity.spindle_duty) == (0, 0)
    rig.run(0.03)
    assert rig.status.inputs == switch
    rig.inputs = p.Inputs(0)
    rig.start(line(1000, 1000, 0.01).segments)
    rig.run(0.05)
    assert abs(last_pulse_s(rig) - tripped_s) < 0.001
    assert (rig.status.state, rig.status.alarm) == (p.State.IDLE, p.Alarm[switch.name])
    assert not rig.status.flags & p.Flags.HOMED
    assert rig.position == {"x": rig.status.x_steps, "z": rig.status.z_steps}
    assert rig.activity.outputs == 0
    assert rig.activity.drives_enabled == (switch != p.Inputs.EMERGENCY_STOP)

    rig.send(p.ClearAlarm())
    stopped = dict(rig.position)
    rig.start(line(1000, 1000, 0.0975).segments)
    rig.finish()
    assert rig.position == {name: steps + 100 for name, steps in stopped.items()}
    assert rig.activity.drives_enabled


@pytest.mark.parametrize("switch", [p.Inputs.EMERGENCY_STOP, p.Inputs.DRIVE_FAULT])
def test_an_alarm_outlasts_clearing_while_its_cause_does(rig, switch):
    rig.inputs = switch
    rig.run(0.01)
    rig.send(p.ClearAlarm())
    assert rig.status.alarm == p.Alarm[switch.name]


def test_a_switch_replaces_a_lesser_alarm_but_not_the_emergency_stop(rig):
    rig.send(p.Segment(0, 0, 0, 0, 0, 0))
    for inputs in (p.Inputs.EMERGENCY_STOP, p.Inputs.EMERGENCY_STOP | p.Inputs.DRIVE_FAULT):
        rig.inputs = inputs
        rig.run(0.03)
        assert rig.status.alarm == p.Alarm.EMERGENCY_STOP


def test_an_axis_leaves_its_switch_only_when_told_to_ignore_it(rig):
    rig.switches["z"] = (-FAR, 500)
    rig.start(line(0, 5000, 1).segments)
    rig.finish()
    assert rig.status.alarm == p.Alarm.Z_LIMIT
    assert 500 <= rig.position["z"] <= 505
    back = line(0, -2000, 0.05).segments
    for ignored, alarm in ((p.Axes.X, p.Alarm.Z_LIMIT), (p.Axes.Z, p.Alarm.NONE)):
        rig.send(p.ClearAlarm())
        assert (rig.status.alarm, rig.status.inputs) == (p.Alarm.NONE, p.Inputs.Z_LIMIT)
        rig.start(back, ignored=ignored)
        rig.finish()
        assert rig.status.alarm == alarm
    assert rig.status.inputs == 0


@pytest.mark.parametrize(("axis", "steps_per_s"), [(p.Axes.X, 9000), (p.Axes.Z, -500)])
def test_probing_notes_the_very_step_and_ramps_down(rig, axis, steps_per_s):
    name = axis.name.lower()
    rig.send(p.SetPosition(70_000, 70_000, False))
    rig.switches[name] = (-137, 1234)
    speeds = (steps_per_s, 0) if name == "x" else (0, steps_per_s)
    rig.start(line(*speeds, 1).segments, probed=axis)
    rig.finish()
    met = 1234 if steps_per_s > 0 else -137
    assert (rig.status.alarm, rig.status.probe_steps) == (p.Alarm.NONE, 70_000 + met)
    assert rig.status.flags & p.Flags.PROBED
    assert abs(rig.position[name] - met) < 170
    assert peak_acceleration(rig, name) < 1.05


def test_a_probe_may_meet_nothing_or_start_on_its_switch(rig):
    rig.start(line(1000, 0, 0.0975).segments, probed=p.Axes.X)
    rig.finish()
    assert not rig.status.flags & p.Flags.PROBED
    rig.switches["x"] = (-FAR, 50)
    rig.run(0.01)
    rig.start(line(1000, 0, 1).segments, probed=p.Axes.X)
    rig.finish()
    assert rig.status.flags & p.Flags.PROBED
    assert rig.status.probe_steps == 100
    assert rig.position["x"] <= 102


@pytest.mark.parametrize("steps_per_s2", [400_000, 40_000])
def test_a_silent_host_stops_axes_and_spindle_for_good(rig, steps_per_s2):
    rig.configure(steps_per_s2=steps_per_s2)
    rig.control = CUTTING
    rig.start(line(0, 12_000, 3, steps_per_s2=steps_per_s2).segments)
    rig.run(0.4)
    rig.silent, silent_s = True, rig.now_s
    rig.until(lambda: not rig.activity.outputs)
    assert 0.33 < rig.now_s - silent_s <= (p.WATCHDOG_MS + p.OUTPUTS_OFF_MS) / 1000 + 0.004
    rig.finish()
    stopped = dict(rig.position)
    rig.silent = False
    rig.run(0.1)
    assert (rig.status.alarm, rig.position) == (p.Alarm.HOST_SILENT, stopped)
    assert (rig.activity.outputs, rig.status.z_steps) == (0, stopped["z"])
    assert rig.status.flags & p.Flags.HOMED
    assert peak_acceleration(rig, "z", 0.06) < 1.05 * steps_per_s2 / 400_000


@pytest.mark.parametrize("already_on", [p.Outputs(0), p.Outputs.FLOOD])
def test_nothing_is_switched_on_while_the_axes_stop_for_an_alarm(rig, already_on):
    rig.configure(steps_per_s2=40_000)
    rig.control = FULL_SPEED._replace(outputs=already_on)
    rig.start(line(0, 12_000, 3, steps_per_s2=40_000).segments)
    rig.run(0.4)
    rig.silent = True
    rig.until(lambda: rig.status.alarm == p.Alarm.HOST_SILENT)
    # The host is back, and asks for the spindle while the ramp down has 0.3 s to go.
    rig.silent, rig.control = False, CUTTING
    alarm_s, seen = rig.now_s, set()
    while rig.now_s < alarm_s + 0.5:
        rig.run(SLICE_S)
        seen.add((rig.activity.outputs, rig.activity.spindle_duty))
    assert last_pulse_s(rig) > alarm_s + 0.2
    assert seen == {(already_on, 0), (0, 0)}


def test_silence_is_no_fault_while_all_is_off(rig):
    rig.silent = True
    rig.run(0.6)
    assert rig.status.alarm == p.Alarm.NONE


def test_a_new_host_inherits_no_motion(rig):
    rig.control = CUTTING
    rig.start(line(0, 10_000, 2).segments)
    rig.run(0.1)
    rig.greet()
    rig.finish()
    assert (rig.status.alarm, rig.activity.outputs) == (p.Alarm.HOST_SILENT, 0)
    assert rig.position["z"] < 1500


@pytest.mark.parametrize("lasts_s", [0.0005, 0.01], ids=["brief", "held"])
@pytest.mark.parametrize("first", [p.Inputs.Z_LIMIT, p.Inputs.DRIVE_FAULT])
def test_an_emergency_stop_just_after_another_trip_is_latched(rig, first, lasts_s):
    """The delays sweep the moment at which the board is answering the first."""
    missed = []
    for delay_us in range(40, 840, 8):
        rig.start(line(20_000, -20_000, 0.1).segments)
        rig.until(lambda: rig.status.state == p.State.MOVING)
        rig.inputs = first
        rig.run_briefly(delay_us * 1e-6)
        rig.inputs = first | p.Inputs.EMERGENCY_STOP
        rig.run_briefly(lasts_s)
        rig.inputs = p.Inputs(0)
        rig.send(p.Abort())
        rig.finish()
        if rig.status.alarm != p.Alarm.EMERGENCY_STOP or rig.activity.drives_enabled:
            missed.append(delay_us)
        rig.send(p.ClearAlarm())
    assert missed == []
