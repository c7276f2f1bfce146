"""MDI, jogs and homing, judged by what happens to the metal."""

from contextlib import suppress

import numpy as np
import pytest

import benchlathe
from benchlathe import Bar
from tests.benchlathe.api.gate.workshop import START, STOCK

pytestmark = pytest.mark.slow

TUBE = (20, 30, 0, 10)
BORE = f"T3 M6 G43|{START}G0 X11 Z1|G1 Z-15 F0.1|X10|G0 Z2"
ON_TUBE = {"stock": STOCK, "bore": 10}


@pytest.fixture
def shop(shop):
    shop.lathe.set_stock(Bar(20, 30))
    return shop


def is_unharmed(shop):
    return (shop.plant.state().collision, shop.plant.removed_volume_mm3) == (None, 0)


@pytest.mark.parametrize(
    ("line", "kind"),
    [
        ("G0 X30 Z-33", "chuck-collision"),
        ("S900 M3 G1 X30 Z-33 F500", "chuck-collision"),
        ("G0 X10 Z-5", "rapid-into-stock"),
        ("G0 X19 Z1\nG1 Z-3 F100", "spindle-off-cut"),
        ("G0 X4 Z1\nS900 M3 G1 Z-9 F500", "stall"),
    ],
)
def test_mdi_that_would_crash_is_refused_whole(shop, line, kind):
    with pytest.raises(benchlathe.JobRefusedError) as refused:
        shop.lathe.mdi(f"G21 G7 {line}")
    assert kind in [finding.kind for finding in refused.value.findings]
    assert (shop.steps, shop.plant.vfd.run_commands) == (0, 0)


def test_with_no_bar_known_the_chuck_still_is(make_shop):
    shop = make_shop()
    with pytest.raises(benchlathe.JobRefusedError, match=r"hits the chuck.*No bar is set"):
        shop.lathe.mdi("G21 G7 G0 X10 Z-1")
    shop.lathe.jog(x=-25, z=-np.inf)
    assert shop.plant.state().collision is None


def test_mdi_may_be_forced_and_a_crash_costs_the_position(shop):
    shop.lathe.mdi("G21 G7 G0 X30 Z-33", force=True)
    assert shop.plant.state().collision == "chuck"
    assert not shop.lathe.status().homed


def test_what_mdi_cuts_is_recorded(shop):
    for line in ("G21 G7 G0 X18 Z1", "S1500 M3", "G1 Z-6 F300", "G0 Z1", "M5"):
        shop.lathe.mdi(line)
    shop.next_command()
    assert shop.record_error_mm() <= 0.03
    shop.lathe.mdi("G21 G7 G0 X18.2 Z-5")


def test_an_undescribed_tool_may_go_into_a_bore(make_shop):
    shop = make_shop(bar=TUBE)
    shop.lathe.set_stock(Bar(*TUBE))
    shop.lathe.mdi("G21 G7 G0 X9 Z2\nZ-10")
    with pytest.raises(benchlathe.JobRefusedError):
        shop.lathe.mdi("G0 X30")
    shop.lathe.jog(z=-2)
    assert (shop.plant.state().z, shop.told) == (18, [])


def test_a_guessed_bar_only_warns(make_shop):
    shop = make_shop()
    shop.run(f"{START}G0 X19.5 Z1|G1 Z-20 F0.4|G0 X30|Z1")
    shop.lathe.mdi("G21 G7 G0 X18 Z-1")
    assert "only a guess" in shop.said


@pytest.mark.parametrize(
    ("start", "way", "what"),
    [
        ("X30 Z5", {"z": -np.inf}, "chuck"),
        ("X50 Z5", {"z": -np.inf}, "chuck"),
        ("X78 Z-32", {"x": -20}, "chuck"),
        ("X78 Z5", {"x": -25, "z": -45}, "chuck"),
        ("X78 Z5", {"x": -np.inf}, "tailstock"),
    ],
)
def test_a_jog_stops_short_of_chuck_and_tailstock(shop, start, way, what):
    shop.put_in(20, 30, tailstock=what == "tailstock")
    shop.lathe.set_stock(None, tailstock=what == "tailstock")
    shop.lathe.mdi(f"G21 G7 G0 {start}")
    for _ in range(2):
        shop.lathe.jog(**way, feed_mm_per_min=3000)
    assert is_unharmed(shop)
    assert shop.told == [f"warning: The jog stops short of the {what}."] * 2
    step = {axis: np.sign(mm) * 0.6 for axis, mm in way.items()}
    shop.lathe.jog(**step, force=True)
    shop.sleep(0.3)
    assert shop.plant.state().collision == what
    assert not shop.lathe.status().homed
    shop.lathe.jog(**{axis: -2 * mm for axis, mm in step.items()})
    assert shop.told[2:] == ["warning: it was forced past a likely stall or crash, so home again."]


@pytest.mark.parametrize(("start", "axis", "surface"), [("X10 Z9", "z", 30), ("X40 Z-5", "x", 10)])
def test_a_jog_touches_the_bar_slowly_and_goes_no_further(shop, start, axis, surface):
    shop.lathe.mdi(f"G21 G7 G0 {start}")
    shop.lathe.jog(**{axis: -np.inf}, feed_mm_per_min=3000)
    assert getattr(shop.plant.state(), axis) == pytest.approx(surface - 0.1, abs=0.015)
    last_s = shop.plant.steps[axis].time_s[-200:]
    assert np.diff(last_s).min() > 0.9 / 80
    assert "stops at the bar" in shop.said
    shop.lathe.jog(**{axis: -0.05})
    shop.lathe.mdi(f"G0 {start}")
    assert shop.lathe.setup.section == []


def test_a_jog_past_the_bar_is_not_slowed(shop):
    shop.lathe.mdi("G21 G7 G0 X20.2 Z5")
    since_s = shop.now_s()
    shop.lathe.jog(z=-25, feed_mm_per_min=1500)
    assert (shop.now_s() - since_s < 1.3, shop.told) == (True, [])


def test_a_jog_cuts_while_the_spindle_turns_and_that_is_recorded(shop):
    shop.lathe.mdi("G21 G7 G0 X19 Z5 S1500 M3")
    shop.lathe.jog(z=-np.inf, keep_going=lambda: shop.plant.state().z > 26)
    shop.sleep(0.3)
    assert shop.diameter_at(-3) == pytest.approx(19)
    assert shop.record_error_mm() <= 0.05


def test_a_jog_stops_before_a_cut_that_would_stall(make_shop):
    shop = make_shop(material="mild-steel")
    shop.lathe.set_stock(Bar(20, 30), material="mild-steel")
    shop.lathe.mdi("G21 G7 G0 X4 Z1 S600 M3")
    shop.lathe.jog(z=-8)
    assert "The jog stops before this" in shop.said
    assert (shop.plant.state().lost_steps, shop.plant.removed_volume_mm3) == ({"x": 0, "z": 0}, 0)


def fail_while_boring(shop, fault):
    shop.when(shop.at(11, -8), lambda: setattr(shop.plant.faults, fault, True))
    with pytest.raises(benchlathe.AlarmError):
        shop.run(BORE, **ON_TUBE)
    setattr(shop.plant.faults, fault, False)
    shop.sleep(1)
    return shop.plant.removed_volume_mm3


@pytest.mark.parametrize("reconnect", [False, True])
@pytest.mark.parametrize(
    ("board", "fault"),
    [
        *(("benchlathe", fault) for fault in ("emergency_stop", "vfd_silent", "cable_pulled")),
        *((board, "board_reset") for board in ("benchlathe", "grbl", "scl")),
    ],
)
def test_homing_leaves_a_bore_along_z(make_shop, board, fault, reconnect):
    shop = make_shop(bar=TUBE, board=board)
    removed_mm3 = fail_while_boring(shop, fault)
    if reconnect:
        shop.next_command()
    shop.lathe.home()
    assert shop.plant.removed_volume_mm3 == pytest.approx(removed_mm3, abs=0.5)
    assert shop.lathe.status().homed
    assert "first leaves the work along Z" in shop.said


@pytest.mark.parametrize("board", ["benchlathe", "grbl"])
def test_a_hold_on_the_way_out_of_a_bore_does_not_let_x_home(make_shop, board):
    shop = make_shop(bar=TUBE, board=board)
    shop.lathe.set_stock(Bar(*TUBE))
    shop.lathe.mdi("T3 M6 G43\nG21 G7 G0 X9 Z2\nZ-10")

    def hold():
        shop.lathe.hold()
        until_s = shop.now_s() + 1
        shop.when(lambda: shop.now_s() > until_s, shop.lathe.resume)

    shop.when(lambda: shop.plant.state().z > 22, hold)
    with suppress(benchlathe.StoppedError):
        shop.lathe.home()
    shop.lathe.home()
    assert (shop.plant.removed_volume_mm3, shop.lathe.status().homed) == (0, True)


def test_a_host_that_vanished_while_boring_does_not_home_through_the_wall(make_shop):
    shop = make_shop(bar=TUBE)
    saved = []
    shop.when(
        shop.at(11, -8),
        lambda: saved.append(shop.lathe.setup.file.read_bytes()) or shop.lathe.stop(),
    )
    with pytest.raises(benchlathe.StoppedError):
        shop.run(BORE, **ON_TUBE)
    shop.lathe.close()
    shop.lathe.setup.file.write_bytes(saved[0])
    shop.plant.faults.board_reset = True
    shop.sleep(1)
    shop.connect()
    before = shop.steps
    with pytest.raises(benchlathe.NotReadyError, match="out of the bore"):
        shop.lathe.home()
    assert shop.steps == before


def test_homing_from_an_outside_cut_still_goes_x_first(shop):
    shop.when(shop.at(18, -5), lambda: setattr(shop.plant.faults, "emergency_stop", True))
    with pytest.raises(benchlathe.AlarmError):
        shop.run(f"{START}G0 X18 Z1|G1 Z-12 F0.2|X22")
    shop.plant.faults.emergency_stop = False
    shop.plant.log_steps()
    shop.lathe.home()
    assert shop.plant.steps["x"].time_s[-1] < shop.plant.steps["z"].time_s[0]
    assert shop.told == []


def test_homing_refuses_a_recess_that_neither_axis_can_leave(make_shop):
    shop = make_shop(bar=TUBE)
    shop.run(f"T3 M6 G43|{START}G0 X9.5 Z1|Z-8|G1 X11 F0.05", **ON_TUBE)
    before = shop.steps
    with pytest.raises(benchlathe.NotReadyError, match="into the bar, whether X or Z"):
        shop.lathe.home()
    assert shop.steps == before
    shop.lathe.jog(x=-0.75)
    shop.lathe.home()
    assert shop.record_error_mm() <= 0.03
