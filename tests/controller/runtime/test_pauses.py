"""The host pauses, at each phase of its work and on each kind of board."""

import math
from itertools import product

import pytest

import benchlathe
from controller.links.ports import AwakeClock
from gcode import Point
from tests.controller.runtime.test_faults import RAPID, ramps_down
from tests.controller.runtime.test_operating import SLACK, distance_mm
from tests.jobs import tabletop_with

pytestmark = pytest.mark.slow

CUT = "S1000 M3 M8|G0 X19 Z1|G1 Z-12 F600|X22"
FACE = "G96 S50 D1800 M3 G95|G0 X22 Z-0.5|G1 X2 F0.3|Z1"
THREAD = "S600 M3|G0 X19.4 Z3|G33 Z-9 K1.5|G0 X23|Z3"
OTHER_KINDS = ["grbl", "scl", "leadshine-rs"]
ONE_AXIS_CUT = "S1000 M3|G0 X19|Z1|G1 Z-20 F600|X22"


def host(max_pause):
    return ("[motion]", f"[host]|max_pause = {max_pause}|[motion]")


def pauses_told(rig):
    return [text for text in rig.told if "waited" in text]


def is_armed(rig):
    return lambda: rig.plant.state().threading


def is_turning_at(rig, rpm):
    return lambda: rig.plant.state().rpm > rpm


PHASES = {
    "spindle asked for": (CUT, lambda rig: lambda: rig.plant.state().outputs["spindle_enable"]),
    "spindle ramp": (CUT, lambda rig: is_turning_at(rig, 300)),
    "feed": (CUT, lambda rig: rig.past(-2)),
    "G95 and G96": (FACE, lambda rig: lambda: rig.plant.state().x < 7),
    "dwell": ("S600 M3|G4 P1|G0 X19 Z1|G1 Z-2 F600", lambda rig: is_turning_at(rig, 599)),
    "reversal": (
        "S1500 M3|G4 P0.3|M4|G0 X19 Z1|G1 Z-2 F600",
        lambda rig: lambda: rig.plant.vfd.run_commands and not rig.plant.vfd.command.direction,
    ),
    "arming": (THREAD, is_armed),
    "pass": (THREAD, lambda rig: rig.past(-1)),
    "retract": (THREAD, lambda rig: lambda: rig.past(-8)() and rig.plant.state().x > 9.8),
    "after the retract": (THREAD, lambda rig: lambda: rig.past(-8)() and rig.plant.state().x > 11),
    "G76": ("S900 M3|G0 X22 Z3|G76 P1 Z-5 I-2 J0.5 K0.9 E0.8 L2", lambda rig: rig.past(-1)),
}


def on_both_boards(*phases, host_only=()):
    """Where only the host's work differs, the slower board would show nothing more."""
    pairs = [*product(["python"], (*phases, *host_only)), *product(["avr"], phases)]
    return pytest.mark.parametrize(("firmware", "phase"), pairs)


@on_both_boards(
    *("feed", "G95 and G96", "dwell", "arming", "pass", "retract", "after the retract"),
    host_only=("spindle asked for", "spindle ramp", "reversal", "G76"),
)
def test_a_job_goes_on_after_a_pause_and_cuts_the_same_part(each_rig, phase):
    rig, (program, moment) = each_rig, PHASES[phase]
    job = rig.load(program)
    rig.when("paused", moment(rig), rig.pause(1.9))
    rig.lathe.run(job)
    assert pauses_told(rig) == [
        "warning: this computer paused for 1.9 s and the lathe waited, which may have marked a cut."
    ]
    assert distance_mm(rig.plant.section(), job.simulation.section) < 2 / 80
    assert rig.plant.vfd.run_commands == program.count("M3") + program.count("M4")
    assert rig.error_steps < 0.01


@pytest.mark.parametrize(("pause_s", "messages"), [(0.25, 0), (0.36, 1), (1.5, 1)])
def test_a_rapid_holds_under_control_or_runs_on(each_rig, pause_s, messages):
    rig = each_rig
    rig.when("paused", rig.past(0), rig.pause(pause_s))
    rig.when("back", lambda: pause_s < 1 or ramps_down(rig, "z", rig.marks["paused"].time_s, 312))
    rig.run(RAPID)
    assert rig.marks["back"].time_s - rig.marks["paused"].time_s < pause_s + 0.01
    assert (rig.plant.state().z, len(pauses_told(rig))) == (5, messages)


@pytest.mark.parametrize(
    ("program", "clear_mm", "changes"),
    [
        (THREAD, 11.5, {}),
        (THREAD, 11.5, {"slack": SLACK}),
        (THREAD.replace("|G0 X23", "|M9|S700|G0 X23"), 11.5, {}),
        ("S600 M3|G0 X26 Z3|G33 Z-9 K1.5|G1 X23 F300|G0 Z3", 11.5, {}),
        ("S600 M3|G0 X22 Z3|G76 P1.5 Z-9 I-2 J0.4 K0.5", 11, {}),
    ],
    ids=["outside", "backlash", "switching first", "inside, at a feed", "G76"],
)
def test_the_tool_waits_clear_of_the_groove(make_rig, program, clear_mm, changes):
    rig = make_rig(**changes)
    rig.when("paused", rig.past(-1), rig.pause(1.5))
    rig.when("back", lambda: True)
    rig.run(program)
    back = rig.marks["back"]
    assert (back.x, back.z) == pytest.approx((clear_mm, 21), abs=0.11)


def test_a_hold_asked_for_in_a_pass_outlasts_the_pause(rig):
    rig.when("hold", rig.past(0), rig.lathe.hold)
    rig.when("paused", rig.past(-3), rig.pause(1.5))
    rig.after("later", "paused", 2.5, rig.lathe.resume)
    rig.run(THREAD.replace("G33", "G33 Z-5 K1.5|G33"))
    assert (rig.marks["later"].x, rig.marks["later"].z) == pytest.approx((11.5, 21), abs=0.03)


def test_the_move_after_a_retract_waits_for_a_prompt_between_them(make_rig):
    def operator(prompt):
        rig.faults.manual_rpm = float(prompt.split()[4])
        rig.watch(1)
        seen.append(rig.plant.state().z)
        return True

    seen = []
    rig = make_rig(
        vfd=False, answer=operator, hand=("ratio = 1.5", 'control = "manual"|ratio = 1.5')
    )
    rig.run(THREAD.replace("|G0 X23", "|S900|G0 X23"))
    assert seen[1] == pytest.approx(21, abs=0.03)


def test_the_move_after_a_retract_waits_for_a_slow_message_between_them(rig):
    seen = []
    rig.lathe._tell = lambda _: (rig.watch(1), seen.append(rig.plant.state()))
    rig.run(THREAD.replace("|G0 X23", "|(MSG, half way)|G0 X23"))
    assert (seen[-1].x, seen[-1].z) == pytest.approx((11.5, 21), abs=0.03)


def assert_stays_stopped(rig):
    steps, runs = [len(rig.times(name)) for name in "xz"], rig.plant.vfd.run_commands
    rig.lathe.reset()
    rig.watch(0.6)
    state = rig.plant.state()
    assert ([len(rig.times(name)) for name in "xz"], rig.plant.vfd.run_commands) == (steps, runs)
    assert (state.rpm, any(state.outputs.values())) == (0, False)
    assert (rig.lathe.status().homed, pauses_told(rig)) == (True, [])
    assert rig.error_steps < 0.01


@on_both_boards("feed", "arming", "pass", host_only=("spindle asked for", "dwell"))
def test_after_too_long_a_pause_nothing_goes_on_and_the_position_is_kept(each_rig, phase):
    rig, (program, moment) = each_rig, PHASES[phase]

    def pause():
        rig.plant.advance(2.1)
        seen.extend([rig.plant.state(), rig.plant.vfd.run_commands])
        rig.plant.advance(1)

    seen = []
    rig.when("paused", moment(rig), pause)
    alarm, now = rig.alarm(program), rig.plant.state()
    assert (alarm.number, alarm.position_kept) == (6, True)
    assert not any(seen[0].outputs.values())
    assert (now.x, now.z, rig.plant.vfd.run_commands) == (seen[0].x, seen[0].z, seen[1])
    assert phase != "pass" or now.x == pytest.approx(11.5, abs=0.03)
    assert_stays_stopped(rig)


@pytest.mark.parametrize(("max_pause", "pause_s"), [(0.5, 0.45), (4, 3.95)])
def test_the_machine_file_sets_the_limit(make_rig, max_pause, pause_s):
    rig = make_rig(host=host(max_pause))
    rig.when("within", rig.past(-1), rig.pause(pause_s))
    rig.when("beyond", rig.past(-8), rig.pause(pause_s + 0.06))
    assert f"host.max_pause is {max_pause} s" in rig.alarm(CUT).detail
    assert "beyond" in rig.marks


@pytest.mark.parametrize("max_pause", [0.3, 11])
def test_a_limit_out_of_range_is_refused(tmp_path, max_pause):
    with pytest.raises(benchlathe.InputError, match=r"host\.max_pause"):
        benchlathe.load_machine(tabletop_with(tmp_path, host=host(max_pause)))


@pytest.mark.parametrize(("firmware", "pause_s"), [("python", 1.05), ("python", 1.9), ("avr", 1.3)])
def test_no_feed_goes_into_a_spindle_that_its_vfd_has_stopped(make_rig, firmware, pause_s):
    rig = make_rig(firmware, down=('ramp_down = "2 s"', 'ramp_down = "4 s"'))
    rig.faults.vfd_timeout = 1
    rig.when("paused", rig.past(-2), rig.pause(pause_s))
    rig.when("back", lambda: True)
    alarm = rig.alarm(CUT)
    assert (alarm.number, "comms-loss" in alarm.detail) == (6, True)
    assert rig.plant.state().z == rig.marks["back"].z
    rig.watch(1.5)
    assert_stays_stopped(rig)


def test_no_later_line_restarts_a_spindle_that_its_vfd_has_stopped(rig):
    rig.faults.vfd_timeout = 1
    rig.when("paused", is_turning_at(rig, 599), rig.pause(1.9))
    assert rig.alarm("S600 M3|G4 P1|M4|G4 P1").number == 6
    assert rig.plant.vfd.run_commands == 1


def test_a_spindle_that_stalls_in_a_pause_is_still_a_stall(each_rig):
    rig = each_rig
    rig.when("paused", rig.past(-2), lambda: (rig.fault(spindle_stalled=True)(), rig.pause(1)()))
    rig.when("back", lambda: True)
    assert rig.alarm(CUT).number == 22
    assert rig.plant.state().z == rig.marks["back"].z


def test_a_spindle_left_turning_outlasts_a_short_pause_only(each_rig):
    rig = each_rig
    rig.lathe.mdi("S600 M3")
    rig.pause(1.9)()
    rig.watch(0.6)
    assert (rig.lathe.status().alarm, rig.plant.state().rpm, len(pauses_told(rig))) == (
        None,
        600,
        1,
    )
    rig.told.clear()
    rig.pause(2.1)()
    rig.watch(0.1)
    assert rig.lathe.status().alarm.number == 6
    assert_stays_stopped(rig)


@pytest.mark.parametrize(("before", "pause_s", "messages"), [("M5", 30, 0), ("S600 M3", 1.5, 1)])
def test_a_pause_at_a_prompt(make_rig, before, pause_s, messages):
    rig = make_rig(answer=lambda _: rig.pause(pause_s)() or True)
    rig.run(f"{before}|G4 P0.3|M0|G0 X28")
    assert (rig.plant.state().x, len(pauses_told(rig))) == (14, messages)


def test_a_job_that_has_all_off_does_not_start_up_after_a_long_pause(rig):
    start_s = rig.now_s()
    rig.when("paused", lambda: rig.now_s() > start_s + 0.2, rig.pause(30))
    assert rig.alarm("G4 P1|S600 M3|G0 X28").number == 6
    assert rig.plant.vfd.run_commands == 0


def test_a_held_jog_ends_with_a_pause_but_a_measured_one_goes_on(each_rig):
    rig = each_rig
    rig.when("paused", rig.past(5), rig.pause(1))
    rig.when("back", lambda: True)
    rig.lathe.jog(z=-math.inf, keep_going=lambda: True)
    stood_mm = rig.plant.state().z
    assert stood_mm == rig.marks["back"].z > 30
    rig.when("again", lambda: rig.plant.state().z < stood_mm - 1, rig.pause(1))
    rig.lathe.jog(z=-10)
    assert (rig.plant.state().z, len(pauses_told(rig))) == (pytest.approx(stood_mm - 10), 2)


def test_homing_is_exact_through_a_pause(make_rig, firmware):
    rig = make_rig(firmware, start=Point(5.345, 33.21))
    rig.when("seeking", lambda: rig.plant.state().x > 6, rig.pause(1))
    rig.when("backed off", lambda: pauses_told(rig) and rig.plant.steps["x"].direction[-1] < 0)
    rig.when("latching", lambda: not rig.plant.state().switches["x_limit"])
    rig.when("at the switch", lambda: rig.plant.state().switches["x_limit"], rig.pause(1))
    rig.lathe.home()
    assert (rig.lathe.status().homed, len(pauses_told(rig))) == (True, 2)
    assert rig.error_steps <= 1


def test_a_brief_break_in_the_cable_is_ridden_out_too(each_rig):
    rig = each_rig
    rig.when("pulled", rig.past(-2), rig.fault(cable_pulled=True))
    rig.after("back", "pulled", 0.45, rig.fault(cable_pulled=False))
    rig.run(CUT)
    assert ["board missed" in text for text in pauses_told(rig)] == [True]
    assert rig.error_steps < 0.01


@pytest.mark.parametrize("kind", ["benchlathe", *OTHER_KINDS])
def test_no_device_is_blamed_for_pauses_that_fall_just_before_each_request(make_rig, kind):
    """The deadline has been worked out by then, so it has passed before the request is out."""
    rig, left = make_rig(board=kind), {}

    def delay(port):
        def write(data, write=port.write):
            if left[port]:
                left[port] -= 1
                if rig.now_s() - rig.lathe._supervisor.ticked_s < 0.5:
                    rig.plant.advance(0.3 if port is rig.plant.vfd_port else 1.1)
            write(data)

        port.write, left[port] = write, 5

    for number, port in enumerate([rig.plant.vfd_port, rig.plant.board_port]):
        rig.when(number, lambda: rig.past(-1)() and not any(left.values()), lambda p=port: delay(p))
    rig.run(ONE_AXIS_CUT.replace("F600", "F300"))
    assert (len(left), any(left.values())) == (2, False)
    assert rig.error_steps < 0.01


def test_a_vfd_that_is_slow_only_by_a_stuttering_hosts_clock_is_no_alarm(rig):
    """Each turn of the loop takes the host 0.3 s, none of which the drive has had to answer in."""
    jumps = []
    rig.now_s = lambda: rig.plant.now_s + sum(jumps)
    rig.when("cutting", rig.past(-1))
    for turn in range(20):
        rig.when(turn, lambda: True, lambda: jumps.append(0.3))
    rig.run(CUT)
    assert (len(jumps), rig.plant.state().z) == (20, 18)


@pytest.mark.parametrize("kind", OTHER_KINDS)
def test_other_boards_go_on_after_a_short_pause_and_not_after_a_long_one(make_rig, kind):
    rig = make_rig(board=kind)
    rig.when("short", rig.past(-1), rig.pause(1.9))
    rig.run(ONE_AXIS_CUT)
    assert (rig.plant.state().x, rig.plant.state().z, len(pauses_told(rig))) == (11, 10, 1)
    rig.told.clear()
    rig.when("long", lambda: rig.plant.state().z > 11, rig.pause(2.1))
    assert rig.alarm("S600 M3|G1 Z0 F600|X28").number == 6
    assert rig.plant.state().x == 11
    assert_stays_stopped(rig)


@pytest.mark.parametrize("kind", OTHER_KINDS)
def test_other_boards_feed_no_further_once_the_vfd_has_stopped(make_rig, kind):
    rig = make_rig(board=kind)
    rig.faults.vfd_timeout = 1
    rig.when("paused", rig.past(-1), rig.pause(1.9))
    rig.when("back", lambda: True)
    assert rig.alarm(ONE_AXIS_CUT.replace("X19", "X21")).number == 6
    assert rig.plant.state().z == pytest.approx(rig.marks["back"].z, abs=0.6)
    assert rig.plant.state().x == 10.5


@pytest.mark.parametrize("kind", OTHER_KINDS)
def test_other_boards_rest_before_lost_replies_are_reported(make_rig, kind):
    rig = make_rig(board=kind, z_home=('home = "320 mm"', 'home = "36 mm"|max_acceleration = 20'))
    rig.when("lost", rig.past(0), rig.fault(replies_lost=True))
    assert rig.alarm("G0 X24|G1 Z-28 F900").number == (20 if kind == "grbl" else 50)
    reported_s = rig.now_s()
    rig.sleep(1)
    assert rig.times("z")[-1] < reported_s + 0.005


def test_the_awake_clock_keeps_short_steps_and_drops_long_ones(rig):
    clock = AwakeClock(rig.plant.clock)
    start_s, seen_s = clock.now_s(), []
    for duration_s in (0.005, 0.02, 1.0, 0.005):
        clock.sleep(duration_s)
        seen_s.append(clock.now_s() - start_s)
    assert seen_s == pytest.approx([0.005, 0.025, 0.055, 0.06])
