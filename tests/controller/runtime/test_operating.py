"""Homing, jogs, MDI, offsets and the controls of a running job."""

import numpy as np
import pytest
import shapely

import benchlathe
from gcode import Point
from tests.jobs import pulses_of, radius_at
from tests.rig import STOCK

SLACK = ('backlash = "0 mm"', 'backlash = "0.1 mm"')
WHOLE_JOB = (
    "G96 S50 D1800 M3 G95|G0 X22 Z-0.5|G1 X0 F0.3|G0 X18 Z1|G97 S1500|G1 Z-10|G2 X20 Z-11 R1|"
    "G0 X22|Z3|S700|G76 P1 Z-7 I-4 J0.5 K0.9 Q29 E0.8 L2"
)


def distance_mm(section, other):
    outlines = [shapely.LinearRing(regions[0].outline) for regions in (section, other)]
    return shapely.hausdorff_distance(*outlines, densify=0.2)


@pytest.mark.slow
def test_the_part_cut_is_the_part_simulated(each_rig):
    job = each_rig.load(WHOLE_JOB)
    each_rig.lathe.run(job)
    assert distance_mm(each_rig.plant.section(), job.simulation.section) < 2 / 80
    assert each_rig.plant.state().lost_steps == {"x": 0, "z": 0}
    status = each_rig.lathe.status()
    assert (status.state, status.progress, status.rpm) == ("idle", 1, 0)


def test_the_board_gives_the_pulses_of_the_plan(each_rig):
    program = "G0 X22 Z2|G3 X28 Z-1 R3 F900|G1 X24 Z-6|G2 X24 Z-9 R2|G0 X30 Z6"
    each_rig.run(program)
    _, planned = pulses_of(each_rig.folder, f"G21 G7|{program}|M2", each_rig.machine, stock=STOCK)
    start_s = each_rig.times("z")[100] - planned["z"][0][100]
    for name, (times, counts) in planned.items():
        made = each_rig.plant.steps[name]
        assert np.cumsum(made.direction).tolist() == counts.tolist()
        assert np.median(np.abs(made.time_s - start_s - times)) < 1e-4


def test_passes_at_200_and_600_rpm_with_droop_share_one_groove(each_rig):
    rig = each_rig
    rig.faults.thread_droop = 0.1
    rig.run("S200 M3|G0 X19.6 Z3|G33 Z-7 K2|G0 X22|Z3|S600|X19.2|G33 Z-7 K2|G0 X22")
    z_mm, radius_mm = rig.plant.section()[0].outline.T
    roots_mm = np.sort(z_mm[(abs(radius_mm - 9.6) < 0.005) & (z_mm > -6)])
    assert roots_mm == pytest.approx([-5, -3, -1], abs=2 / 80)
    # The first pass's flank is gone only if it lay within the second's groove.
    one_pass = rig.load("S600 M3|G0 X19.2 Z3|G33 Z-7 K2|G0 X22").simulation
    assert distance_mm(rig.plant.section(), one_pass.section) < 0.25


@pytest.mark.slow
def test_a_slow_long_thread_fits_the_board(rig):
    rig.run("S60 M3|G0 X22 Z1|G33 Z-20 K1|G0 X24")
    assert rig.plant.state().z == pytest.approx(10)


@pytest.mark.parametrize("changes", [{}, {"slack": SLACK}], ids=["tight", "backlash"])
def test_homing_finds_the_true_position_x_first(make_rig, firmware, changes):
    rig = make_rig(firmware, start=Point(12.345, 33.21), **changes)
    with pytest.raises(benchlathe.NotReadyError, match="home"):
        rig.run("G0 X28")
    rig.lathe.home()
    assert rig.times("x")[-1] < rig.times("z")[0]
    assert (rig.lathe.status().machine_x, rig.lathe.status().machine_z) == pytest.approx((15, 36))
    assert rig.error_steps <= 1
    rig.lathe.jog(x=-2, z=-1)
    rig.lathe.jog(x=1)
    assert rig.error_steps <= 1


@pytest.mark.slow
def test_homing_backs_off_a_switch_that_was_hit(make_rig):
    rig = make_rig(start=Point(12, -38))
    with pytest.raises(benchlathe.AlarmError, match="Z is on a limit"):
        rig.lathe.jog(z=-10)
    rig.lathe.reset()
    with pytest.raises(benchlathe.NotReadyError, match="towards plus"):
        rig.lathe.jog(z=-1)
    rig.lathe.home()
    assert rig.error_steps <= 1


def test_homing_does_not_guess_the_end_that_it_starts_on(make_rig):
    rig = make_rig(start=Point(12, 38.5))
    with pytest.raises(benchlathe.NotReadyError, match="not known at which end"):
        rig.lathe.home()
    rig.lathe.jog(z=-2)
    rig.lathe.home()
    assert rig.lathe.status().homed


@pytest.mark.parametrize("at_s", [0, 0.01, 0.02, 0.1])
def test_a_stop_is_never_lost_as_homing_begins(rig, at_s):
    until_s = rig.now_s() + at_s
    rig.when("stop", lambda: rig.now_s() > until_s, rig.lathe.stop)
    with pytest.raises(benchlathe.StoppedError):
        rig.lathe.home()
    assert len(rig.times("z")) == 0


def test_a_jog_ends_at_the_soft_limit_or_when_let_go(rig):
    rig.lathe.jog(x=-1, z=5)
    assert (rig.plant.state().x, rig.plant.state().z) == (14, 36)
    rig.lathe.jog(z=-np.inf, feed_mm_per_min=1200, keep_going=lambda: rig.plant.state().z > 30)
    assert 28.5 < rig.plant.state().z < 30
    rig.lathe.jog(z=1)
    assert rig.error_steps < 0.01


def test_mdi_keeps_its_modes_and_the_spindle(rig):
    for line in ("G21 G7 S600 M3 M8", "G0 X26 Z4", "G91", "X-2"):
        rig.lathe.mdi(line)
    with pytest.raises(benchlathe.InputError, match="G12"):
        rig.lathe.mdi("G90 G12")
    with pytest.raises(benchlathe.JobRefusedError, match="past the end"):
        rig.lathe.mdi("Z99")
    rig.lathe.mdi("Z-1")
    status = rig.lathe.status()
    assert (status.x, status.z, status.flood) == (12, 3, True)
    assert status.rpm == pytest.approx(600, rel=0.02)
    rig.lathe.stop()
    rig.lathe.mdi("Z1")
    assert rig.plant.vfd.command.direction == 0


@pytest.mark.slow
def test_a_second_thread_by_mdi_waits_for_the_index(rig):
    rig.lathe.mdi("G21 S60 M3\nG33 Z4 K1")
    since_s = rig.now_s()
    rig.lathe.mdi("G4 P0.4\nG33 Z6 K1")
    times = rig.times("z")[rig.times("z") > since_s]
    assert times[-1] - times[0] == pytest.approx(2, abs=0.05)


def test_touch_offs_are_saved_and_used(rig):
    lathe = rig.lathe
    lathe.jog(x=-2, z=-3)
    lathe.touch_off(diameter=25, z=1)
    lathe.mdi("T2 M6")
    lathe.touch_off(diameter=24, z=0, tool=True)
    lathe.set_wear(2, diameter=-0.1)
    assert rig.prompts == ["Put tool T2 in the post."]
    lathe.close()

    rig.connect()
    status = rig.lathe.status()
    assert (status.tool, status.x, status.z) == pytest.approx((2, 12.05, 0))
    rig.run("T2 M6 G43|G0 X26 Z2")
    assert (rig.plant.state().x, rig.plant.state().z) == pytest.approx((13.95, 35))
    with pytest.raises(benchlathe.InputError, match="x_wear"):
        rig.lathe.set_wear(2, diameter=20)


@pytest.mark.parametrize(
    "text", ['{"version": 2}', '{"version": 1, "work": {"G54": {"x": "1"}}}', "{"]
)
def test_a_bad_offsets_file_is_refused_and_kept(rig, text):
    (rig.folder / "offsets.json").write_text(text)
    with pytest.raises(benchlathe.InputError, match=r"offsets\.json: "):
        rig.connect()
    assert (rig.folder / "offsets.json").read_text() == text


def test_a_hold_slows_at_once_and_stays_on_the_path(each_rig):
    rig = each_rig
    rig.when("hold", rig.past(1), rig.lathe.hold)
    rig.when("held", lambda: rig.lathe.status().state == "held")
    rig.after("resume", "held", 0.3, rig.lathe.resume)
    rig.run("G0 X22 Z-26")
    hold, held, times = rig.marks["hold"], rig.marks["held"], rig.times("z")
    late = times[times > hold.time_s + 0.15]
    assert late[1] - late[0] > 2 / (50 * 80)
    assert (held.x, held.z) == (rig.marks["resume"].x, rig.marks["resume"].z)
    assert 15 - held.x == pytest.approx((36 - held.z) / 8, abs=1 / 80)
    assert (rig.plant.state().x, rig.plant.state().z) == (11, 4)


def test_a_hold_in_a_thread_waits_until_the_tool_is_out(each_rig):
    rig = each_rig
    rig.when("hold", rig.past(-3), rig.lathe.hold)
    rig.when("held", lambda: rig.lathe.status().state == "held", rig.lathe.resume)
    rig.run("S600 M3|G0 X19.5 Z3|G33 Z-9 K1.5|G0 X23|Z3")
    assert (rig.marks["held"].x, rig.marks["held"].z) == pytest.approx((11.5, 21), abs=0.03)


def test_single_block(each_rig):
    rig, stops = each_rig, []
    rig.lathe.adjust(single_block=True)
    for count in range(4):
        rig.when(count, lambda: rig.lathe.status().state == "held", rig.lathe.resume)
        rig.after(f"went {count}", count, 0.06)
    rig.run("G0 X24|G1 Z3 F900|Z0|G0 X28|G4 P0|G0 Z1")
    stops = [(rig.marks[count].x, rig.marks[count].z - 30) for count in range(4)]
    assert np.array(stops) == pytest.approx(
        np.array([(12, 6), (12, 3), (12, 0), (14, 0)]), abs=0.03
    )


@pytest.mark.parametrize(
    ("program", "override", "mm_per_s"),
    [
        ("G1 Z-25 F300", {"feed": 0.5}, 2.5),
        ("G1 Z-25 F300", {"feed": 1.5}, 7.5),
        ("G1 Z-25 F300", {"rapid": 0.5}, 5),
        ("G0 Z-25", {"rapid": 0.1, "feed": 0.5}, 5),
        ("S600 M3|G95 G1 Z-25 F0.5", {"spindle": 1.2}, 6),
        ("S600 M3|G95 G1 Z-25 F0.5", {"spindle": 0.6}, 3),
        ("G96 S99 D600 M3|G95 G1 Z-25 F0.5", {"spindle": 1.2}, 5),
        ("S600 M3|G33 Z-25 K1", {"spindle": 0.6, "feed": 0.5}, 10),
    ],
)
@pytest.mark.slow
def test_overrides_in_mid_move(rig, program, override, mm_per_s):
    rig.when("set", rig.past(3), lambda: rig.lathe.adjust(**override))
    rig.run(program)
    times = rig.times("z")
    assert len(times) == 31 * 80
    assert 10 / (times[-400] - times[-1200]) == pytest.approx(mm_per_s, rel=0.02)


def test_run_from_a_line(rig):
    program = "T1 M6|S900 M3 M8 G95|G0 X19 Z1|G1 Z-12 F0.3|X21|G0 Z1|X18|G1 Z-3|Z-6|X21"
    rig.when("cutting", rig.past(-1))
    rig.run(program, line=10)
    assert rig.prompts == ["Put tool T1 in the post."]
    assert rig.marks["cutting"].rpm == pytest.approx(900, rel=0.02)
    assert rig.marks["cutting"].outputs["flood"]
    assert np.interp([-9, -4, -2], *rig.plant.profile().T) == pytest.approx([10, 9, 9])


def test_no_restart_with_the_tool_in_the_bar(rig):
    rig.lathe.mdi("G21 G7 S900 M3\nG0 X19 Z1\nG1 Z-2 F300")
    with pytest.raises(benchlathe.InputError, match="not clear of the bar"):
        rig.run("S900 M3|G0 X24 Z1|G1 Z-5 F300", line=4, force=True)


def test_a_job_that_would_crash_needs_force(rig):
    crash = "S900 M3|G0 X19.8 Z1|Z-5"
    with pytest.raises(benchlathe.JobRefusedError, match="line 4: A rapid"):
        rig.run(crash)
    assert (len(rig.times("z")), rig.plant.vfd.run_commands) == (0, 0)
    rig.run(crash, force=True)
    assert rig.plant.removed_volume_mm3 > 0


def test_a_job_is_checked_again_after_a_touch_off(rig):
    job = rig.load("G0 X24 Z5")
    rig.lathe.touch_off(z=0)
    with pytest.raises(benchlathe.JobRefusedError, match="past the end of Z"):
        rig.lathe.run(job)


def test_a_declined_prompt_stops_the_job(make_rig):
    rig = make_rig(answer=lambda _: False)
    with pytest.raises(benchlathe.StoppedError):
        rig.run("M1|G0 X28|M0|G0 X26")
    assert rig.plant.state().x == 14


@pytest.mark.slow
def test_belts_are_moved_by_prompting(make_rig):
    def operator(prompt):
        assert not rig.plant.state().outputs["spindle_enable"]
        rig.faults.manual_rpm = 0.97 * float(prompt.split()[4])
        rig.prompts.append(prompt)
        return True

    belts = ("ratio = 1.5", 'control = "manual"|belt_speeds = [300, 700, 1400]|ratio = 1.5')
    rig = make_rig(vfd=False, answer=operator, belts=belts)
    job = rig.load("G96 S50 D2000 M3 G95|G0 X21 Z-0.3|G1 X0 F0.3|G0 X19 Z1|G97 S1500|G1 Z-4|X21")
    rig.lathe.run(job)
    assert [prompt.split()[4] for prompt in rig.prompts] == ["700", "1400"]
    assert np.interp(-2, *rig.plant.profile().T) == radius_at(job.simulation, -2) == 9.5


def test_speed_by_the_boards_pwm_output(make_rig, firmware):
    rig = make_rig(firmware, vfd=False, pwm=("ratio = 1.5", 'control = "pwm"|ratio = 1.5'))
    rig.lathe.mdi("S800 M4\nG4 P0.5")
    assert rig.plant.state().rpm == pytest.approx(-800, rel=0.01)
    assert rig.prompts == []
