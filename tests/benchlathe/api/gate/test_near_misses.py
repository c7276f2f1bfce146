"""Moves that only just meet something, or meet it with a part of the tool that is easily missed."""

import pytest

import benchlathe
from benchlathe import Bar

pytestmark = pytest.mark.slow


@pytest.fixture
def shop(shop):
    shop.lathe.set_stock(Bar(20, 30))
    return shop


def test_a_boring_tool_that_comes_in_from_outside_is_not_pulling_out_of_a_cut(make_shop):
    shop = make_shop(bar=(20, 30, 0, 16))
    shop.lathe.set_stock(Bar(20, 30, 0, 16))
    shop.lathe.mdi("G21 G7 T3 M6 G43\nG0 X40 Z-0.3")
    with pytest.raises(benchlathe.JobRefusedError, match="A rapid runs into the stock"):
        shop.lathe.mdi("G0 X20.2")
    assert shop.plant.removed_volume_mm3 == 0


def test_a_jog_that_backs_off_one_wall_of_a_bore_stops_at_the_other(make_shop):
    shop = make_shop(bar=(20, 30, 0, 10))
    shop.lathe.set_stock(Bar(20, 30, 0, 10))
    shop.lathe.mdi("G21 G7 T3 M6 G43\nG0 X9.8 Z2\nZ-2")
    shop.lathe.jog(x=1)
    assert shop.plant.state().x == pytest.approx(5.1, abs=0.02)
    shop.lathe.jog(x=-15)
    assert shop.plant.state().x > -1.1


def test_a_jog_does_not_touch_the_bar_with_the_holder(shop):
    """The boring bar lies up to 5.5 mm nearer the axis than its tip."""
    shop.lathe.mdi("G21 G7 T3 M6 G43\nG0 X50 Z-15")
    for _ in range(2):
        shop.lathe.jog(x=-20, feed_mm_per_min=3000)
    assert shop.plant.state().x == pytest.approx(10 + 5.5 + 0.5, abs=0.05)
    assert shop.said.count("holder would hit") == 2


def test_a_tool_in_doubt_is_confirmed_before_a_jog_that_any_tool_could_end_badly(shop):
    """T2 reaches 0.7 mm further towards the chuck than T1, and a jog stops only 0.5 mm short."""
    shop.lathe.set_tool(1)
    shop.cut_the_power()
    shop.lathe.home()
    shop.plant.mount(2)
    shop.agrees = False
    shop.lathe.jog(x=-20)
    assert shop.asked == []
    with pytest.raises(benchlathe.StoppedError):
        shop.lathe.jog(z=-80)
    assert ("T1 is taken to be" in shop.asked[0], shop.plant.state().z) == (True, 70)


def test_a_rapid_that_is_forced_into_the_bar_costs_the_position(shop):
    """With the spindle stopped, the simulation knows of no force, and so of no stall."""
    shop.lathe.mdi("G21 G7 G0 X19 Z1\nZ-3", force=True)
    assert not shop.lathe.status().homed


@pytest.mark.parametrize(("diameter", "homed"), [(4, False), (19.6, True)])
def test_a_forced_jog_is_recorded_and_costs_the_position_if_it_stalls(make_shop, diameter, homed):
    shop = make_shop(material="mild-steel")
    shop.lathe.set_stock(Bar(20, 30), material="mild-steel")
    shop.lathe.mdi(f"G21 G7 G0 X{diameter} Z0.5 S600 M3")
    shop.lathe.jog(z=-2, feed_mm_per_min=120, force=True)
    shop.sleep(0.3)
    assert (shop.plant.state().lost_steps["z"] == 0, shop.lathe.status().homed) == (homed, homed)
    assert shop.record_error_mm() <= 0.03 if homed else shop.lathe.setup.cut_unrecorded


@pytest.mark.parametrize(("diameter", "kinds"), [(4, ["holder-collision"]), (31, [])])
def test_a_holder_that_goes_ahead_of_its_insert_is_not_cleared_by_it(shop, diameter, kinds):
    job = shop.load(f"G21 G7 T3 M6 G43|S1500 M3|G0 X36 Z-1.5|G1 X{diameter} F60")
    assert [each.kind for each in job.objections()] == kinds


def test_a_tool_keeps_its_shape_when_it_is_jogged_just_past_the_axis(shop):
    """Behind the axis its row would be that of an inside tool, which is far slimmer."""
    shop.lathe.set_tool(4)
    shop.lathe.jog(x=-40.1, feed_mm_per_min=3000)
    with pytest.raises(benchlathe.JobRefusedError, match="holder hits"):
        shop.lathe.mdi("G21 G0 Z3.5")


@pytest.mark.parametrize("reconnect", [False, True])
def test_a_reset_has_cleared_the_vfds_fault_when_it_returns(make_shop, reconnect):
    shop = make_shop(tick_s=0.005)
    shop.lathe.mdi("S600 M3")
    shop.plant.faults.vfd_trip = 3
    with pytest.raises(benchlathe.AlarmError):
        shop.lathe.mdi("G4 P1")
    shop.lathe.reset()
    if reconnect:
        shop.next_command()
    shop.lathe.mdi("S600 M3\nG4 P0.5")
    assert shop.plant.state().rpm == pytest.approx(600, rel=0.05)


STALLS_IF_PUSHED = "G21 G7 G94 S1500 M3|G0 X16 Z1|G1 Z-12 F300|X22|G0 Z1|X16.5|Z-10|X22"


def push_it_in_mid_cut(shop, then=lambda: None):
    def push():
        shop.lathe.adjust(feed=2, spindle=0.6, force=True)
        then()

    shop.when(shop.at(16, -2), push)


@pytest.mark.parametrize("line", [None, 6])
def test_what_a_stalled_job_should_have_cut_is_not_taken_as_gone(shop, line):
    push_it_in_mid_cut(shop)
    shop.run(STALLS_IF_PUSHED.partition("|X22")[0] + "|G0 Z1")
    assert shop.diameter_at(-9) == 20
    shop.lathe.home()
    shop.lathe.adjust(feed=1, spindle=1)
    job = shop.load(STALLS_IF_PUSHED if line else "G21 G7 G0 X16.5 Z1|Z-10", line=line)
    assert job.objections()[0].kind == "rapid-into-stock"


@pytest.mark.parametrize("forced", ["job", "override"])
def test_a_host_that_vanishes_in_a_forced_stall_leaves_the_lathe_unhomed(shop, forced):
    """The board is stopped in good order, so it has no doubt of its own."""
    file, saved = shop.lathe.setup.file, []

    def vanish():
        saved.append(file.read_bytes())
        shop.lathe.stop()

    if forced == "job":
        shop.lathe.adjust(feed=2, spindle=0.6)
        shop.when(shop.at(16, 0), vanish)
    else:
        push_it_in_mid_cut(shop, vanish)
    shop.lathe._give_up_home = lambda: None
    with pytest.raises(benchlathe.StoppedError):
        shop.run(STALLS_IF_PUSHED, force=True)
    shop.lathe.close()
    file.write_bytes(saved[0])
    shop.connect()
    assert not shop.lathe.status().homed
    shop.lathe.home()
    shop.next_command()
    assert shop.lathe.status().homed


@pytest.mark.parametrize(("diameter", "homed"), [(16, False), (22, True)])
def test_a_vfd_that_trips_in_the_cut_costs_the_position(make_shop, diameter, homed):
    """The feed goes on until the host has heard of it, into a bar that is running down."""
    shop = make_shop(tick_s=0.005)
    shop.lathe.set_stock(Bar(20, 30))
    shop.when(shop.at(diameter, -2), lambda: setattr(shop.plant.faults, "vfd_trip", 3))
    with pytest.raises(benchlathe.AlarmError, match="Alarm 21"):
        shop.run(f"G21 G7 G94 S1500 M3|G0 X{diameter} Z1|G1 Z-12 F300|X19 F100")
    shop.lathe.reset()
    assert shop.lathe.status().homed == homed


@pytest.mark.parametrize("reconnect", [False, True])
@pytest.mark.parametrize("board", ["benchlathe", "scl"])
def test_a_tool_that_ran_on_unheard_into_a_bore_is_not_homed_through_it(
    make_shop, board, reconnect
):
    shop = make_shop(bar=(20, 30, 0, 10), board=board)
    shop.when(shop.at(11, 0.3), lambda: setattr(shop.plant.faults, "cable_pulled", True))
    with pytest.raises(benchlathe.AlarmError):
        shop.run("G21 G7 T3 M6 G43|S1500 M3|G0 X11 Z1|G1 Z-9 F200", stock="20x30", bore=10)
    shop.sleep(3)
    shop.plant.faults.cable_pulled = False
    assert shop.plant.state().z < 29.5
    if reconnect:
        shop.next_command()
    if board == "scl":
        with pytest.raises(benchlathe.NotReadyError, match=r"out of the bore.*force"):
            shop.lathe.home()
        shop.lathe.jog(z=12)
    shop.lathe.home(force=board == "scl")
    assert shop.diameter_at(-0.2) == 20
    assert shop.plant.section()[0].outline[:, 0].max() == 0
    shop.lathe.home()


def test_the_feed_is_not_raised_ahead_of_the_spindle_that_would_allow_it(shop):
    shop.lathe.adjust(spindle=0.5)
    shop.when(shop.at(16, -2), lambda: shop.lathe.adjust(feed=2, spindle=1))
    shop.run("G21 G7 G94 S2000 M3|G0 X16 Z1|G1 Z-6 F260|X22")
    assert "Z motor may stall" in shop.said
    assert shop.lathe.status().feed_override < 2


@pytest.mark.parametrize(("tool", "is_refused"), [(3, True), (1, False)])
def test_homing_reckons_with_backing_off_a_switch(make_shop, tool, is_refused):
    """The boring bar clears this quill by 1.5 mm at home, and backing off takes it 3 mm in."""
    shop = make_shop(quill=('quill_diameter = "30 mm"', "quill_diameter = 66"))
    shop.put_in(20, 30, tailstock=True)
    shop.lathe.set_stock(Bar(20, 30), tailstock=True)
    shop.lathe.set_tool(tool)
    shop.when(lambda: shop.plant.state().switches["x_limit"], shop.lathe.stop)
    with pytest.raises(benchlathe.StoppedError):
        shop.lathe.home()
    if is_refused:
        with pytest.raises(benchlathe.NotReadyError, match="into the tailstock"):
            shop.lathe.home()
    else:
        shop.lathe.home()
    assert shop.plant.state().collision is None


def test_what_was_fed_while_the_spindle_failed_is_not_taken_as_gone(make_shop):
    shop = make_shop(board="scl")
    shop.when(shop.at(16, -2), lambda: setattr(shop.plant.faults, "vfd_trip", 3))
    with pytest.raises(benchlathe.AlarmError):
        shop.run("G21 G7 G94 S1500 M3|G0 X16 Z1|G1 Z-12 F300|X22", stock="20x30")
    setup = shop.lathe.setup
    assert (setup.section, setup.cut_unrecorded) == ([], True)


def test_a_grbl_that_restarts_as_the_tool_enters_a_bore_is_homed_along_z_first(make_shop):
    shop = make_shop(bar=(20, 30, 0, 10), board="grbl")
    shop.when(shop.at(11, 0), lambda: setattr(shop.plant.faults, "board_reset", True))
    with pytest.raises(benchlathe.AlarmError):
        shop.run("G21 G7 T3 M6 G43|S1500 M3|G0 X11 Z1|G1 Z-9 F600", stock="20x30", bore=10)
    shop.sleep(1)
    removed_mm3 = shop.plant.removed_volume_mm3
    shop.lathe.home()
    assert "first leaves the work along Z" in shop.said
    assert shop.plant.removed_volume_mm3 == pytest.approx(removed_mm3, abs=0.1)


def test_a_drive_that_restarts_as_it_stops_is_not_believed_to_have_left_the_bore(make_shop):
    """Its count goes back to that of home, which is near enough to pass for a move."""
    shop = make_shop(bar=(20, 60, 0, 10), board="leadshine-rs")
    shop.when(shop.at(11, 27), lambda: setattr(shop.plant.faults, "board_reset", True))
    with pytest.raises(benchlathe.AlarmError):
        shop.run("G21 G7 T3 M6 G43|S1500 M3|G0 X11|Z1|G1 Z-9 F300", stock="20x60", bore=10)
    with pytest.raises(benchlathe.NotReadyError, match="out of the bore"):
        shop.lathe.home()


@pytest.mark.parametrize("end_mm", [-2.1, -2.5])
def test_a_pass_that_runs_on_into_its_retract_leaves_the_simulated_ring(make_shop, end_mm):
    """The plant took that ring for a chip of the retract's, and stalled X."""
    slack = ('backlash = "0 mm"', "backlash = 0.1")
    shop = make_shop(material="brass", slack=slack)
    program = f"G21 G7 T4 M6 G43|S1000 M3|G0 X19.3 Z4|G33 Z{end_mm} K0.8|G0 X22"
    shop.run(program, stock="20x30", material="brass")
    shop.sleep(1)
    assert shop.plant.state().lost_steps == {"x": 0, "z": 0}
    assert shop.record_error_mm() <= 0.05
