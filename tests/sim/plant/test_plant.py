"""Whole jobs on the plant: forces, parts and every kind of finding."""

import numpy as np
import pytest

import benchlathe
from tests.jobs import kinds, plain_machine, radius_at, tabletop_with, write

NO_SLIP_COMPENSATION = ("slip_compensation = 0.9", "slip_compensation = 0")
STRONG_FEEDS = ('lead = "5 mm/rev"', 'lead = "0.5 mm/rev"|efficiency = 0.9')


def simulate(tmp_path, program, stock="50x80", **options):
    return benchlathe.simulate(write(tmp_path, f"G21 G7|{program}|M2"), stock=stock, **options)


@pytest.mark.parametrize("feed", ["G95 F0.2", "G94 F400"])
@pytest.mark.parametrize("leave", ["G0 X52", "G1 X52", "G0 X52 Z-47"])
def test_the_rated_cut(tmp_path, feed, leave):
    result = simulate(tmp_path, f"S2000 M3 {feed}|G0 X46 Z2|G1 Z-50|{leave}|G0 Z2")
    assert (result.findings, result.lost_steps) == ([], {"x": 0, "z": 0})
    assert result.peak.tangential_force_n.value == pytest.approx(208.5, rel=0.005)
    assert result.peak.tangential_force_n.line == 4
    assert result.peak.z_motor_torque_nm.value == pytest.approx(0.26, abs=0.005)
    assert result.peak.spindle_torque_nm.value == pytest.approx(208.5 * 0.024, rel=0.005)
    assert result.peak.spindle_power_w.value == pytest.approx(5.004 * 209.44, rel=0.005)
    assert result.removed_volume_mm3 == pytest.approx(np.pi * (25**2 - 23**2) * 50, rel=0.002)
    assert radius_at(result, [-60, -49, -1]) == pytest.approx([25, 23, 23])


def test_a_heavier_cut_stalls_z_and_the_part_shows_it(tmp_path):
    result = simulate(tmp_path, "S1000 M3 G95|G0 X40 Z2|G1 Z-50 F0.3|X52|G0 Z2")
    assert kinds(result) == [("stall", "error", 4)]
    assert result.lost_steps["x"] == 0
    assert result.lost_steps["z"] == pytest.approx(50 * 80, abs=40)
    assert radius_at(result, -5) == 25
    assert result.path.z_mm[-1] == pytest.approx(2 + result.lost_steps["z"] / 80)


@pytest.mark.parametrize(("margin", "stalls"), [(1.03, False), (0.97, True)])
def test_the_stall_comes_where_the_worked_example_puts_it(tmp_path, margin, stalls):
    # 0.4 N*m through the screw gives 223.4 N, of which the slide's weight takes 14.4.
    chip_mm2 = (223.4 / margin - 14.36) / ((88.5 + 0.2 * 208.5) / 0.4)
    result = simulate(tmp_path, f"S1000 M3 G95|G0 X44 Z2|G1 Z-9 F{chip_mm2 / 3}")
    assert (result.lost_steps["z"] > 0) == stalls


def test_lost_steps_can_end_on_a_limit_switch(tmp_path):
    result = simulate(tmp_path, "S1000 M3 G95|G0 X40 Z2|G1 Z-50 F0.3|X52|G28|G4 P100")
    assert kinds(result) == [("stall", "error", 4), ("soft-limit", "error", 6)]
    assert not result.completed
    assert result.cycle_time_s < 100


def test_an_axis_set_too_fast_stalls_in_air(tmp_path):
    machine = tabletop_with(
        tmp_path,
        hard=('home = "320 mm"', 'home = "320 mm"|max_speed = 50|max_acceleration = 9e4'),
    )
    result = simulate(tmp_path, "G0 Z100", machine=machine)
    assert kinds(result) == [("stall", "error", 2)]
    assert "acceleration" in result.findings[0].message


@pytest.mark.parametrize("machine", ["tabletop", "mini", "toolroom"])
def test_derived_limits_keep_their_margin_in_air(tmp_path, machine):
    rng = np.random.default_rng(1)
    sizes = 10 ** rng.uniform(-2, 1.3, (150, 1)) * rng.random((150, 2))
    result = simulate(
        tmp_path, "|".join(f"G0 X{x:.4f} Z{5 + z:.4f}" for x, z in sizes), machine=machine
    )
    assert result.findings == []
    assert max(result.peak.x_load.value, result.peak.z_load.value) < 1 / 1.5


def test_a_feed_per_revolution_slows_with_the_spindle(tmp_path):
    machine = tabletop_with(tmp_path, slip=NO_SLIP_COMPENSATION)
    per_rev, per_min = (
        simulate(tmp_path, f"S500 M3|G0 X46 Z0.5|{feed} G1 Z-50", machine=machine)
        for feed in ("G95 F0.2", "G94 F100")
    )
    droop_rpm = (3000 - 2870) / 1.5 * 5.004 / 10.4025
    assert per_rev.peak.tangential_force_n.value == pytest.approx(208.5, rel=0.003)
    slower_s = 30 * (500 / (500 - droop_rpm) - 1)
    assert per_rev.cycle_time_s - per_min.cycle_time_s == pytest.approx(slower_s, rel=0.02)
    assert per_min.peak.tangential_force_n.value > 208.5 * 500 / (500 - droop_rpm)


def test_thread_passes_at_two_speeds_share_one_groove(tmp_path):
    machine = tabletop_with(tmp_path, slip=NO_SLIP_COMPENSATION)
    passes = "S200 M3|G0 X19.4 Z10|G33 Z-20 K2|G0 X24|Z10|S600|X18.8|G33 Z-20 K2|G0 X24"
    result = simulate(tmp_path, passes, "20x40", machine=machine)
    assert result.findings == []
    z_mm, radius_mm = result.section[0].outline.T
    roots_mm = np.sort(z_mm[(abs(radius_mm - 9.4) < 0.01) & (z_mm > -19) & (z_mm < -1)])
    assert roots_mm == pytest.approx(np.arange(-18, -1, 2), abs=0.0125)


def test_backlash_is_taken_up(tmp_path):
    machine = tabletop_with(tmp_path, slack=('backlash = "0 mm"', 'backlash = "0.2 mm"'))
    cuts = "S1500 M3 G95|G0 X47 Z2|G1 Z-10 F0.1|X48|Z-20|X52"
    result = simulate(tmp_path, cuts, machine=machine)
    assert result.findings == []
    assert radius_at(result, [-5, -15]) == pytest.approx([23.5, 24])


def test_a_forgotten_g43_shows_in_the_part(tmp_path):
    tools = write(tmp_path, "T1 P1 X-0.5 Z0", "tools.tbl")
    cut = "S1500 M3 G95|G0 X47 Z2|G1 Z-10 F0.1"
    radii = [
        radius_at(simulate(tmp_path, f"T1 M6 {code}|{cut}", tools=tools), -5)
        for code in ("G43", "")
    ]
    assert radii == pytest.approx([23.5, 24])


def test_a_drilled_and_bored_hole(tmp_path):
    tools = write(tmp_path, "T1 P1 D10 ;drill|T2 P2 D0 Q3", "tools.tbl")
    drill = "T1 M6|S900 M3 G95|G0 X0 Z2|G1 Z-20 F0.03|G0 Z2"
    bore = "T2 M6|M3|G0 X12|G1 Z-10 F0.1|X9|G0 Z2"
    result = simulate(tmp_path, f"{drill}|{bore}", tools=tools)
    assert result.findings == []
    point_mm = 5 / np.tan(np.radians(59))
    hole_mm3 = np.pi * (25 * (20 - 2 / 3 * point_mm) + (36 - 25) * 10)
    assert result.removed_volume_mm3 == pytest.approx(hole_mm3, rel=0.002)


def test_steel_takes_its_kienzle_force(tmp_path):
    from mechanics.materials import find_material

    steel = find_material("steel").model
    result = simulate(
        tmp_path, "S600 M3 G95|G0 X48 Z2|G1 Z-9 F0.15", material="steel", machine="toolroom"
    )
    rake_deg = benchlathe.load_machine("toolroom").cutting.rake_deg
    force_n = steel.specific_force_mpa * 0.15 ** (1 - steel.exponent) * (1 - rake_deg / 100)
    assert result.peak.tangential_force_n.value == pytest.approx(force_n, rel=0.01)


def test_deflection_with_and_without_the_tailstock(tmp_path):
    cut = "S1500 M3 G95|G0 X40 Z0.5|X16|G1 Z-100 F0.2"
    free, held = (simulate(tmp_path, cut, "20x150", tailstock=held) for held in (False, True))
    stiffness = 69_000 * np.pi * 20**4 / 64
    assert kinds(free) == [("deflection", "warning", 5)]
    assert free.peak.deflection_mm.value == pytest.approx(208.5 * 150**3 / 3 / stiffness, rel=0.02)
    assert held.findings == []
    assert held.peak.deflection_mm.value == pytest.approx(
        0.00981 * 208.5 * 150**3 / stiffness, rel=0.02
    )


@pytest.mark.parametrize(
    ("program", "options", "finding", "completed"),
    [
        ("G0 X49.8 Z2|Z-20", {}, ("rapid-into-stock", "error", 4), True),
        ("G0 X52 Z2|Z-9|X49.8", {}, ("rapid-into-stock", "error", 5), True),
        ("G0 X49.9 Z2|G1 Z-2 F99|G0 Z-60", {}, ("rapid-into-stock", "error", 5), True),
        ("G0 X50.2 Z2|X49.7 Z-60", {}, ("rapid-into-stock", "error", 4), True),
        ("G0 X49 Z2|G1 Z-85 F200", {}, ("chuck-collision", "error", 4), False),
        ("G0 X52 Z0.5|G1 X0 F200", {"tailstock": True}, ("tailstock-collision", "error", 4), False),
        ("G0 X52 Z2|Z-40|G1 X4 F5", {}, ("holder-collision", "error", 5), True),
        ("M5|G0 X49 Z2|G1 Z-9 F99", {}, ("spindle-off-cut", "error", 5), True),
        ("T1 M6|G0 X49 Z2|G1 Z-9 F99", {}, ("spindle-off-cut", "error", 5), True),
        ("G0 X8 Z2|G1 Z-9 F100", {"stock": "10x150"}, ("deflection", "error", 4), True),
        ("G0 X102", {}, ("soft-limit", "error", 3), False),
        ("G0 X49 Z5|G33 Z-20 K9", {}, ("thread-too-fast", "error", 4), False),
    ],
)
def test_findings_name_their_line(tmp_path, program, options, finding, completed):
    result = simulate(tmp_path, f"S1000 M3|{program}", **options)
    assert kinds(result)[0] == finding
    assert (result.ok, result.completed) == (False, completed)


@pytest.mark.parametrize(
    ("feed", "length", "severity", "words"),
    [
        (0.3, 20, "warning", "before the VFD trips"),
        (0.32, 200, "error", "overload"),
        (0.6, 20, "error", "stalls"),
    ],
)
def test_spindle_overload(tmp_path, feed, length, severity, words):
    machine = tabletop_with(tmp_path, screws=STRONG_FEEDS)
    result = simulate(
        tmp_path,
        f"S300 M3 G95|G0 X60 Z1|X42|G1 Z-{length} F{feed}",
        "50x220",
        machine=machine,
        tailstock=True,
    )
    assert kinds(result)[0] == ("spindle-overload", severity, 5)
    assert words in result.findings[0].message
    assert result.completed == (severity == "warning")


def test_repeats_are_folded(tmp_path):
    passes = "|".join(f"G0 X{50 - n / 5} Z2|Z-20|X52|Z2" for n in range(1, 21))
    (finding,) = simulate(tmp_path, f"S2000 M3|{passes}").findings
    assert (finding.kind, finding.line, finding.count) == ("rapid-into-stock", 4, 20)


def test_a_machine_of_limits_alone_says_what_it_could_not_check(tmp_path):
    program = "S1000 M3 G95|G0 Z2|X46|G1 Z-20 F0.2"
    result = simulate(tmp_path, program, machine=plain_machine(tmp_path))
    assert result.findings == []
    assert [check.split(":")[0] for check in result.unchecked] == [
        "stall of X",
        "stall of Z",
        "spindle-overload",
        "chuck-collision",
    ]
    assert result.peak.z_motor_torque_nm is None
    assert result.peak.tangential_force_n.value == pytest.approx(208.5, rel=0.003)


def test_a_cut_that_spans_many_bursts_shows_no_seams(tmp_path):
    fine = ("pulses_per_rev = 400", "pulses_per_rev = 20000")
    cut = "S2000 M3 G95|G0 X46 Z2|G1 Z-75 F0.2"
    result = simulate(tmp_path, cut, machine=tabletop_with(tmp_path, fine=fine))
    assert result.peak.tangential_force_n.value == pytest.approx(208.5, rel=0.003)
    assert result.peak.z_motor_torque_nm.value == pytest.approx(0.26, abs=0.003)


def test_the_plants_time_is_the_plans_where_nothing_droops(tmp_path):
    program = write(
        tmp_path, "G21 G7 S900 M3|G0 X60 Z5|G76 P1 Z-9 I-1 J0.3 K0.9|G4 P2|G95 G1 X55 F0.1|M2"
    )
    planned = benchlathe.plan(program, stock="30x50")
    assert benchlathe.simulate(program, stock="30x50").cycle_time_s == pytest.approx(
        planned.cycle_time_s
    )
