"""The check and the lathe agree on what is in the chuck and the post, and where."""

import json

import pytest

import benchlathe
from benchlathe import Bar
from tests.benchlathe.api.gate.workshop import START, STOCK
from tests.jobs import write

pytestmark = pytest.mark.slow

TURN = f"{START}G0 X18 Z1|G1 Z-8 F0.3|G0 X22|Z2|X10"
WITH_T2 = f"T2 M6 G43|{TURN}"


def touch_the_face(shop, length_mm=30):
    shop.lathe.jog(z=length_mm - shop.lathe.status().machine_z)
    shop.lathe.touch_off(z=0)
    shop.lathe.jog(z=70)


def test_z0_stays_from_a_job_to_the_next_command(shop):
    shop.run(TURN, stock=STOCK)
    shop.next_command()
    shop.lathe.mdi("G21 G7 G0 X10 Z5")
    assert (shop.plant.state().x, shop.plant.state().z) == (5, 35)
    assert shop.record_error_mm() <= 0.03


def test_z0_stays_on_a_guessed_bar_too(shop):
    job = shop.run("G21 G7|G0 X30 Z15")
    zero_mm = shop.plant.state().z - 15
    shop.next_command()
    assert shop.lathe.status().machine_z - shop.lathe.status().z == zero_mm
    assert shop.lathe.setup.stock_guessed
    assert "inferred" in job.simulation.notes[0]


@pytest.mark.parametrize(("length", "deepest"), [(60, -34), (45, -8), (34, -8), (24, -8)])
def test_a_touch_off_that_belongs_to_another_bar_is_named_and_refused(shop, length, deepest):
    touch_the_face(shop)
    shop.next_command()
    before = shop.steps
    with pytest.raises(benchlathe.JobRefusedError, match=f"stands {length} mm out.* 30 mm from"):
        shop.run(f"{START}G0 X19 Z1|G1 Z{deepest} F0.3|X22", stock=f"20x{length}")
    assert shop.steps == before
    assert shop.lathe.setup.stock == Bar(20, length)


def test_the_jaws_stay_at_machine_z0(shop):
    touch_the_face(shop)
    job = shop.load(f"{START}G0 X22 Z-29|G1 Z-34 F0.3", stock="20x60")
    assert max(outline[:, 0].max() for outline in job.simulation.chuck) == -30
    assert [each.kind for each in job.objections()] == ["setup-mismatch", "chuck-collision"]


def test_simulate_with_offsets_sees_the_mismatch_too(shop):
    touch_the_face(shop)
    options = {"machine": shop.machine, "offsets": shop.folder / "offsets.json"}
    program = write(shop.folder, f"{TURN}|M2")
    assert benchlathe.simulate(program, stock=STOCK, **options).ok
    assert (
        benchlathe.simulate(program, stock="20x50", **options).findings[0].kind == "setup-mismatch"
    )


@pytest.mark.parametrize(("touched_mm", "simulated_mm"), [(30.8, 30.8), (29.5, 30)])
def test_a_ruler_may_be_a_little_out_and_the_longer_bar_is_simulated(
    shop, touched_mm, simulated_mm
):
    touch_the_face(shop, touched_mm)
    result = shop.load(TURN, stock=STOCK).simulation
    assert (result.findings, result.warnings) == ([], [])
    assert result.bar.length_mm == pytest.approx(simulated_mm)
    assert result.bar.chuck_z_mm == pytest.approx(-touched_mm)


def test_z0_may_be_anywhere_if_the_face_is_given(shop):
    shop.lathe.jog(z=-40)
    shop.lathe.touch_off(z=20)
    assert (
        shop.load(f"{START}G0 X19 Z21|G1 Z12 F0.3|X22", stock=STOCK, stock_face=20).objections()
        == []
    )


def test_a_second_operation_meets_the_bar_as_the_first_left_it(shop):
    shop.run(TURN, stock=STOCK)
    shop.next_command()
    second = f"{START}G0 X18.5 Z1|Z-5|G1 X17.5 F0.1|G0 X22"
    assert shop.load(second, stock=STOCK).objections()[0].kind == "rapid-into-stock"
    job = shop.run(second)
    assert "as earlier work has left it" in job.simulation.notes[0]
    assert job.simulation.removed_volume_mm3 < 10
    assert shop.record_error_mm() <= 0.03


def test_a_piece_that_was_parted_off_is_gone(shop):
    shop.run(f"T5 M6 G43|{START}G0 X22 Z-5|G1 X-0.1 F0.1|G0 X22", stock=STOCK)
    assert max(z_mm for z_mm, _ in shop.lathe.setup.section) < 25.1
    shop.lathe.mdi("G21 G7 G0 X10 Z-2")


@pytest.mark.parametrize("seconds", [0.3, 0.9, 1.4, 2.1, 2.8, 3.3, 4.0, 5.5])
def test_the_record_follows_a_job_that_is_stopped_anywhere(make_shop, seconds):
    shop = make_shop(tick_s=0.005)
    program = (
        f"{START}G0 X22 Z-0.4|G1 X-0.5 F0.4|G0 X18 Z1|G1 Z-4|G2 X20 Z-5 R1|G0 X22|T4 M6 G43|"
        "S600 M3|G0 Z3|G76 P1 Z-3 I-4 J0.3 K0.6"
    )
    shop.when(shop.at(22, 0), lambda: shop.when(_after(shop, seconds), shop.lathe.stop))
    with pytest.raises(benchlathe.StoppedError):
        shop.run(program, stock=STOCK)
    shop.sleep(0.3)
    # The ring that the tool leaves as it escapes from a thread is not recorded.
    assert shop.record_error_mm() <= (0.6 if shop.lathe.status().line == 10 else 0.05)


def _after(shop, seconds):
    until_s = shop.now_s() + seconds
    return lambda: shop.now_s() > until_s


def test_material_and_tailstock_of_the_setup_hold_until_changed_and_a_jobs_do_not(shop):
    shop.lathe.set_stock(None, material="brass")
    assert shop.run("G21 G0 X30", stock=STOCK).simulation.material_name == "brass"
    assert shop.load("G21 G0 X30", stock=STOCK).simulation.material_name == "brass"
    shop.run("G21 G0 X31", stock=STOCK, material="mild-steel", tailstock=True)
    same_bar, fresh = (shop.load("G21 G0 X30", stock=stock).simulation for stock in (None, STOCK))
    assert (same_bar.material_name, bool(same_bar.tailstock)) == ("mild-steel", True)
    assert (fresh.material_name, bool(fresh.tailstock)) == ("aluminium", False)


@pytest.mark.parametrize("code", ["G92 Z39", "G52 Z1"])
def test_a_shift_typed_by_hand_is_kept_for_the_job(shop, code):
    shop.lathe.set_stock(Bar(20, 30))
    shop.lathe.mdi(f"G21 {code}")
    shop.next_command()
    assert shop.lathe.status().z == 39
    job = shop.run("G21 G7 G0 X30 Z5")
    assert (shop.lathe.status().z, shop.plant.state().z) == (5, 36)
    assert "G92.1 clears it" in job.simulation.notes[-1]
    shop.lathe.mdi("G92.1")
    shop.next_command()
    assert shop.lathe.status().z == 6


def test_a_shift_that_takes_z0_off_the_face_refuses_the_job(shop):
    shop.next_command(stock=STOCK)
    shop.lathe.mdi("G21 G0 Z5\nG92 Z0")
    with pytest.raises(benchlathe.JobRefusedError, match="35 mm from them"):
        shop.run(TURN, stock=STOCK)


@pytest.mark.parametrize(("opening", "doubted"), [("", True), ("G55", False), ("G54", False)])
def test_readouts_in_another_work_system_are_named(shop, opening, doubted):
    shop.lathe.touch_off(z=39, system="G55")
    warnings = shop.load(f"G21 {opening}|G0 X30 Z5", stock=STOCK).simulation.warnings
    assert ("work-system-assumed" in [warning.kind for warning in warnings]) == doubted


@pytest.mark.parametrize(
    ("change", "named", "kept"),
    [
        (("pulses_per_rev = 400", "pulses_per_rev = 800"), "Z's steps per mm", False),
        (('max = "70 mm"', 'max = "72 mm"'), "Z's switch", False),
        (('backlash = "0 mm"', 'backlash = "0.1 mm"'), "Z's backlash", True),
    ],
)
@pytest.mark.parametrize("board", ["benchlathe", "grbl"])
def test_home_does_not_outlast_the_settings_it_rested_on(make_shop, board, change, named, kept):
    shop = make_shop(board=board)
    touch_the_face(shop)
    shop.change_machine_file(edited=change)
    shop.next_command()
    assert not shop.lathe.status().homed
    assert named in shop.said
    shop.next_command()
    assert not shop.lathe.status().homed
    if board == "benchlathe" and "steps" not in named:
        shop.lathe.home()
        assert ("G54 Z" in shop.lathe.setup.touch_offs) == kept


def test_a_change_that_homing_did_not_rest_on_keeps_home(shop):
    shop.change_machine_file(edited=('ramp_up = "0.5 s"', 'ramp_up = "0.7 s"'))
    shop.next_command()
    assert (shop.lathe.status().homed, shop.told) == (True, [])


def test_home_in_a_new_place_drops_that_axis_and_says_so(shop):
    shop.lathe.touch_off(diameter=81, z=40)
    shop.lathe.set_tool(1)
    shop.lathe.touch_off(z=39, tool=True)
    shop.lathe.home(here=True)
    assert shop.lathe.setup.touch_offs == {"G54 X": -0.5, "G54 Z": 30, "T1 Z": 1}
    shop.lathe.jog(z=-25)
    shop.next_command()
    shop.lathe.home(here=True)
    assert shop.lathe.setup.touch_offs == {"G54 X": -0.5, "T1 Z": 1}
    assert "dropped: G54 Z (it was 30.000)" in shop.said


def test_a_tools_touch_off_goes_too_if_it_stood_in_for_the_works(shop):
    shop.lathe.set_tool(1)
    shop.lathe.touch_off(z=39, tool=True)
    shop.lathe.set_wear(1, z=0.02)
    shop.lathe.jog(z=-5)
    shop.lathe.home(here=True)
    assert (shop.lathe.setup.touch_offs, shop.lathe.tools[1].wear.z_mm) == ({}, 0.02)


@pytest.mark.parametrize(("wrong_mm", "kept"), [(0, True), (-25, False)])
def test_the_switches_show_up_a_home_that_was_taken_in_the_wrong_place(shop, wrong_mm, kept):
    shop.lathe.jog(z=wrong_mm)
    shop.lathe.home(here=True)
    shop.lathe.touch_off(z=40)
    shop.cut_the_power()
    shop.lathe.home()
    assert ("G54 Z" in shop.lathe.setup.touch_offs) == kept


@pytest.mark.parametrize("board", ["benchlathe", "grbl", "scl"])
def test_the_tool_outlasts_the_boards_power_and_is_confirmed(make_shop, board):
    shop = make_shop(board=board)
    shop.lathe.mdi("T2 M6")
    shop.cut_the_power()
    assert (shop.lathe.status().tool, shop.lathe.setup.tool_confirmed) == (2, False)
    shop.lathe.home()
    shop.agrees, before = False, shop.steps
    skim = f"{START}G0 X22|Z1|X19|G1 Z-3 F0.3|X22"
    with pytest.raises(benchlathe.StoppedError):
        shop.run(skim, stock=STOCK)
    assert ("T2 is taken to be in the post" in shop.asked[-1], shop.steps) == (True, before)
    shop.agrees = True
    shop.run(skim, stock=STOCK)
    assert shop.diameter_at(-1.5) == pytest.approx(19, abs=0.03)
    shop.asked.clear()
    shop.lathe.mdi("G21 G0 X30")
    assert shop.asked == []


def test_a_stop_at_a_tool_change_leaves_the_tool_in_doubt(shop):
    shop.lathe.set_tool(1)
    shop.agrees = False
    with pytest.raises(benchlathe.StoppedError):
        shop.run(WITH_T2, stock=STOCK)
    shop.agrees = True
    shop.next_command()
    shop.run(f"T1 M6 G43|{TURN}", stock=STOCK)
    assert shop.asked == ["Put tool T2 in the post.", "Put tool T1 in the post."]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "Invalid JSON"),
        ('{"version": 2}', "version"),
        ('{"version": 1, "work": {"bar": {"diameter": -1, "length": 3}}}', "work.bar.diameter"),
        ('{"version": 1, "work": {"bar": {"diameter": 5, "length": 3, "bore": 6}}}', "bore"),
        ('{"version": 1, "tool": {"number": 1, "orientation": 11}}', "tool.orientation"),
    ],
)
def test_a_bad_setup_file_is_refused_and_kept(shop, text, cause):
    file = shop.lathe.setup.file
    shop.lathe.close()
    file.write_text(text)
    with pytest.raises(benchlathe.InputError, match=rf"setup\.json: .*{cause}"):
        shop.connect()
    assert file.read_text() == text


def test_a_change_by_another_process_is_seen_before_the_next_move(shop):
    job = shop.load("G21 G7 G0 X22 Z-5", stock=STOCK)
    file = shop.folder / "offsets.json"
    file.write_text(json.dumps({"version": 1, "work": {"G54": {"z": 2.0}}}))
    with pytest.raises(benchlathe.JobRefusedError, match="chuck"):
        shop.lathe.run(job)


def test_a_setup_that_cannot_be_written_is_said_once_and_stops_nothing(shop):
    file = shop.lathe.setup.file
    file.unlink()
    file.symlink_to(shop.folder / "gone" / "setup.json")
    shop.run(TURN, stock=STOCK)
    assert shop.said.count("will not know the set-up") == 1
    assert shop.record_error_mm() <= 0.03


def test_jobs_warn_of_a_home_in_a_new_place_until_it_is_touched_off(shop):
    def warned():
        return any("touch-off of Z" in w.text for w in shop.load(TURN).simulation.warnings)

    shop.lathe.set_stock(Bar(20, 30))
    shop.lathe.home(here=True)
    assert not warned()
    shop.lathe.jog(z=-2)
    for _ in range(2):
        shop.lathe.home(here=True)
        shop.next_command()
        assert warned()
    assert shop.said.count("Z's home is now -2.000 mm") == 1
    shop.lathe.touch_off(z=38)
    assert not warned()


@pytest.mark.parametrize("board", ["benchlathe", "grbl"])
def test_the_tool_is_in_doubt_after_a_loss_of_power_that_the_host_outlives(make_shop, board):
    shop = make_shop(board=board)
    shop.lathe.set_tool(2)
    shop.plant.faults.board_reset = True
    with pytest.raises(benchlathe.AlarmError):
        shop.lathe.mdi("G4 P2")
    shop.lathe.reset()
    assert (shop.lathe.setup.tool, shop.lathe.setup.tool_confirmed) == (2, False)
