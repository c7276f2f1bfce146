"""Every fault, on both boards."""

import numpy as np
import pytest

import benchlathe
from tests.jobs import tabletop_with

TURN = "S1000 M3 M8|G0 X19 Z1|G1 Z-20 F600|G0 X24"
RAPID = "S600 M3|G4 P0.3|G0 X28 Z-25"
THREAD = "S600 M3|G0 X{} Z3|G33 Z-15 K1.5|G0 X{}|Z3"


def ramps_down(rig, name, since_s, limit_mm_per_s2):
    """Whether the axis stopped no harder than a hold may, and from a speed worth the name."""
    times = rig.times(name)
    last_mm_per_s = 1 / 80 / (times[-1] - times[-2])
    times = times[times > since_s][::32]
    speeds = 32 / 80 / np.diff(times)
    rates = 2 * np.diff(speeds) / (times[2:] - times[:-2])
    return speeds[0] > 40 and last_mm_per_s < 5 and rates.min() > -1.3 * limit_mm_per_s2


def test_a_pulled_cable_stops_axes_and_spindle_for_good(each_rig):
    rig = each_rig
    rig.when("pulled", rig.past(0), rig.fault(cable_pulled=True))
    rig.after("later", "pulled", 2.1)
    alarm = rig.alarm(RAPID)
    assert (alarm.number, alarm.position_kept) == (20, False)
    assert ramps_down(rig, "z", rig.marks["pulled"].time_s, 312)
    assert rig.marks["pulled"].outputs["spindle_enable"]
    assert not any(rig.marks["later"].outputs.values())
    assert not rig.lathe.status().homed

    rig.faults.cable_pulled = False
    steps, runs = len(rig.times("z")), rig.plant.vfd.run_commands
    rig.lathe.reset()
    rig.watch(0.5)
    assert (len(rig.times("z")), rig.plant.vfd.run_commands) == (steps, runs)
    assert rig.plant.state().rpm == 0
    assert rig.lathe.status().homed
    assert rig.error_steps < 0.01


@pytest.mark.parametrize("program", [TURN, THREAD.format(19.4, 23)], ids=["cut", "thread"])
@pytest.mark.parametrize("fault", ["replies_lost", "cable_pulled"])
def test_an_unheard_board_is_at_rest_before_its_alarm_shows(each_rig, fault, program):
    rig = each_rig
    rig.when("lost", rig.past(2.5), rig.fault(**{fault: True}))
    rig.when("shown", lambda: rig.lathe.status().alarm)
    assert rig.alarm(program).number == 20
    rig.sleep(0.5)
    shown, last_step_s = rig.marks["shown"], max(rig.times(name)[-1] for name in "xz")
    assert last_step_s < shown.time_s - 0.005
    assert not any(shown.outputs.values())
    assert shown.x == pytest.approx(9.5 if program == TURN else 11.5)


def test_a_board_that_still_hears_is_stopped_at_once(each_rig):
    rig = each_rig
    rig.when("lost", rig.past(2.5), rig.fault(replies_lost=True))
    rig.after("later", "lost", 0.8)
    rig.after("mended", "later", 0, rig.fault(replies_lost=False))
    assert rig.alarm(THREAD.format(19.4, 23)).number == 20
    assert not any(rig.marks["later"].outputs.values())
    assert rig.now_s() - rig.marks["mended"].time_s < 0.2


def test_nothing_begins_while_an_unheard_board_is_being_stopped(rig):
    rig.lathe.mdi("S600 M3")
    rig.faults.cable_pulled = True
    rig.watch(0.7)
    with pytest.raises(benchlathe.AlarmError, match="Alarm 20"):
        rig.lathe.set_tool(2)
    assert not any(rig.plant.state().outputs.values())


def test_the_next_command_after_a_pulled_cable_finds_alarm_6_and_the_position(each_rig):
    rig = each_rig
    rig.when("pulled", rig.past(-2), rig.fault(cable_pulled=True))
    assert rig.alarm(TURN).number == 20
    rig.lathe.close()
    rig.faults.cable_pulled = False
    rig.connect()
    assert rig.lathe.status().alarm.number == 6
    rig.lathe.reset()
    assert rig.lathe.status().homed
    assert rig.error_steps < 0.01


@pytest.mark.parametrize("next_command_s", [0.5, 2.1])
def test_a_dead_host_leaves_a_lathe_at_rest_and_in_alarm(each_rig, next_command_s):
    rig = each_rig
    rig.lathe.mdi("S1000 M3 M8")
    rig.plant.advance(next_command_s)
    assert rig.plant.vfd.command.direction == (next_command_s < 2)
    assert any(rig.plant.state().outputs.values()) == (next_command_s < 2)
    rig.connect()
    assert rig.lathe.status().alarm.number == 6
    assert rig.alarm(TURN).number == 6
    assert not any(rig.plant.state().outputs.values())
    rig.lathe.reset()
    rig.watch(0.2)
    assert (rig.lathe.status().homed, rig.plant.vfd.command.direction) == (True, 0)


def test_a_position_that_the_host_has_lost_is_lost_to_the_next_command(each_rig):
    rig = each_rig
    rig.when("stalled", rig.past(-2), rig.fault(spindle_stalled=True))
    assert rig.alarm(TURN).number == 22
    rig.lathe.close()
    rig.connect()
    assert not rig.lathe.status().homed


def test_a_run_forced_past_a_crash_stays_lost_though_the_board_went_unheard(rig):
    rig.when("pulled", rig.past(-2), rig.fault(cable_pulled=True))
    with pytest.raises(benchlathe.AlarmError, match="Alarm 20"):
        rig.run("S600 M3|G0 X22 Z1|G1 Z-35 F900", force=True)
    rig.faults.cable_pulled = False
    rig.lathe.reset()
    assert not rig.lathe.status().homed


def test_one_percent_of_bytes_spoilt(each_rig):
    rig = each_rig
    rig.fault(corrupt_bytes=0.005, drop_bytes=0.005)()
    arcs = "|".join(f"G{2 + n % 2} Z{-n} R0.6" for n in range(1, 9))
    rig.run(f"G0 X24 Z0|F900|{arcs}|G0 X27.35 Z1.2375")
    state = rig.plant.state()
    assert (state.x * 80, state.z * 80) == pytest.approx((1094, 2499), abs=1e-6)
    assert rig.lathe._supervisor.board.link.bad_frames > 10


@pytest.mark.parametrize(
    ("fault", "number"), [("emergency_stop", 1), ("x_limit", 2), ("z_limit", 3), ("drive_alarm", 4)]
)
def test_a_hard_stop_cuts_the_pulses_and_latches(each_rig, fault, number):
    rig = each_rig
    rig.when("hit", rig.past(0), rig.fault(**{fault: True}))
    rig.after("released", "hit", 0.005, rig.fault(**{fault: False}))
    alarm = rig.alarm(RAPID)
    assert (alarm.number, alarm.position_kept) == (number, False)
    assert -0.001 < rig.times("z")[-1] - rig.marks["hit"].time_s < 0.001
    rig.sleep(0.3)
    assert rig.plant.state().rpm == 0
    assert rig.alarm(RAPID).number == number
    rig.lathe.reset()
    with pytest.raises(benchlathe.NotReadyError, match="home"):
        rig.run(RAPID)


def test_an_alarm_that_loses_position_replaces_one_that_kept_it(each_rig):
    rig = each_rig
    rig.when("failed", rig.past(-2), rig.fault(vfd_silent=True))
    assert rig.alarm(TURN).number == 21
    assert rig.lathe.status().homed

    rig.faults.cable_pulled = True
    rig.watch(1)
    assert rig.alarm(TURN).number == 20
    assert not rig.lathe.status().homed

    rig.fault(vfd_silent=False, cable_pulled=False, board_reset=True)()
    rig.lathe.reset()
    with pytest.raises(benchlathe.NotReadyError, match="home"):
        rig.run(TURN)


def test_a_pressed_emergency_stop_cannot_be_cleared(each_rig):
    each_rig.faults.emergency_stop = True
    each_rig.sleep(0.1)
    with pytest.raises(benchlathe.AlarmError, match="emergency stop"):
        each_rig.lathe.home()
    assert len(each_rig.times("x")) == 0


@pytest.mark.parametrize(
    ("fault", "numbers"),
    [
        ({"vfd_silent": True}, [21]),
        ({"vfd_corrupt": True}, [21]),
        ({"vfd_trip": 3}, [21, 22]),
        ({"spindle_stalled": True}, [22]),
    ],
    ids=str,
)
def test_the_feed_stops_with_the_spindle(each_rig, fault, numbers):
    rig = each_rig
    stops = []
    rig.when("failed", rig.past(-2), rig.fault(**fault))
    rig.after("counted", "failed", 0, lambda: stops.append(rig.plant.vfd.stop_commands))
    assert rig.alarm(TURN).number in numbers
    assert rig.times("z")[-1] - rig.marks["failed"].time_s < 0.8
    assert not rig.plant.state().outputs["spindle_enable"]
    runs = rig.plant.vfd.run_commands
    rig.lathe.close()
    # A drive that does not confirm its stop is told again and again.
    assert rig.plant.vfd.stop_commands - stops[0] >= (5 if numbers == [21] else 1)
    assert rig.plant.vfd.run_commands == runs


def test_no_start_without_a_good_status(make_rig):
    rig = make_rig()
    rig.faults.vfd_corrupt = True
    rig.connect()
    assert rig.alarm(TURN).number == 21
    assert rig.plant.vfd.run_commands == 0


def abort_and_check(rig, at_s):
    start_s = rig.now_s()
    runs = []

    def stop():
        rig.lathe.stop()
        # A frame that is on the wire was sent before the abort; let it arrive.
        rig.plant.advance(0.02)
        runs.append(rig.plant.vfd.run_commands)

    rig.when("abort", lambda: rig.now_s() > start_s + at_s, stop)
    with pytest.raises(benchlathe.StoppedError):
        rig.run("G96 S40 D900 M3|G0 X22 Z0.5|G95 G1 X10 F0.5|M5|G0 X30|M4|G4 P1")
    rig.sleep(0.3)
    rig.lathe.jog(z=1)
    assert rig.plant.vfd.run_commands == runs[0]
    assert rig.plant.vfd.command.direction == 0
    assert rig.error_steps < 0.01


@pytest.mark.parametrize("at_s", [round(0.065 * n, 3) for n in range(40)])
def test_no_run_command_follows_an_abort(rig, at_s):
    abort_and_check(rig, at_s)


@pytest.mark.parametrize("at_s", [0.07, 0.9])
@pytest.mark.system_tool
def test_no_run_command_follows_an_abort_on_the_avr(make_rig, at_s):
    abort_and_check(make_rig("avr"), at_s)


@pytest.mark.parametrize(
    ("fault", "number"),
    [({"index_lost": True}, 7), ({"encoder_counts": 392}, 8), ({"encoder_lost": True}, 23)],
    ids=str,
)
def test_a_bad_encoder_refuses_the_thread(each_rig, fault, number):
    rig = each_rig
    rig.fault(**fault)()
    assert rig.alarm(THREAD.format(19, 22)).number == number
    assert rig.plant.state().z == pytest.approx(33)


@pytest.mark.parametrize(("cut", "clear"), [(19.4, 23), (26, 23)], ids=["outside", "inside"])
@pytest.mark.parametrize("fault", [{"encoder_lost": True}, {"encoder_counts": 392}], ids=str)
def test_the_tool_escapes_from_a_failing_thread(each_rig, fault, cut, clear):
    rig = each_rig
    rig.when("failed", rig.past(-3), rig.fault(**fault))
    assert rig.alarm(THREAD.format(cut, clear)).number in (7, 8)
    state = rig.plant.state()
    assert state.x == pytest.approx(clear / 2)
    assert rig.marks["failed"].z - state.z < (1.2 if "encoder_lost" in fault else 4)
    assert rig.error_steps < 0.01


def test_a_stop_in_a_thread_escapes(each_rig):
    rig = each_rig
    rig.when("stop", rig.past(-3), rig.lathe.stop)
    with pytest.raises(benchlathe.StoppedError):
        rig.run(THREAD.format(19.4, 23))
    assert rig.plant.state().x == pytest.approx(11.5)


def test_a_board_that_resets_is_noticed(each_rig):
    rig = each_rig
    rig.when("reset", rig.past(-2), rig.fault(board_reset=True))
    assert rig.alarm(TURN).number == 20
    rig.lathe.reset()
    assert not rig.lathe.status().homed


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("pulses_per_rev = 400", "pulses_per_rev = 12800"), "x.max_speed: needs 200,000 steps/s"),
        (("pulses_per_rev = 400", 'pulses_per_rev = 400|step_high = "9 us"'), "x.drive.step_high"),
    ],
)
def test_a_machine_beyond_the_board_is_refused(tmp_path, change, words):
    with pytest.raises(benchlathe.InputError, match=words):
        benchlathe.connect("no-such-port", machine=tabletop_with(tmp_path, change=change))


def test_a_job_beyond_the_board_is_refused_even_by_force(make_rig):
    rig = make_rig(fine=("encoder_counts_per_rev = 400", "encoder_counts_per_rev = 4096"))
    with pytest.raises(benchlathe.JobRefusedError, match="line 2: At 1000 rpm the encoder"):
        rig.run(TURN, force=True)
    assert len(rig.times("z")) == 0
