"""`lathe size` and `benchlathe.size`, for the rated cut and for jobs."""

import json
import math

import numpy as np
import pytest

import benchlathe
from mechanics.sizing.design.loading import parse_design
from mechanics.sizing.lathe.duty import AXIS_POINT, points_of
from sim.watchers.demands import FoldedPoints
from tests.benchlathe.cli.test_commands import EXAMPLES
from tests.command_line import lathe
from tests.jobs import plain_machine, tabletop_with, write
from tests.mechanics.formulas import assert_formulas_hold


def turning(folder, depth_mm, name="job.ngc", length_mm=30, more=""):
    """Line 4 is the cut."""
    cut = f"G0 X{50 - 2 * depth_mm} Z2|G1 Z-{length_mm} F0.2|G0 X52"
    return write(folder, f"G21 G7 G95|S1500 M3|{cut}|{more}|M2", name)


def figures(check):
    return check.demand, check.capacity


def test_tabletop_shows_what_its_design_missed():
    done = lathe("size", "--json")
    document = json.loads(done.stdout)
    checks = {check["id"]: check for check in document["checks"]}
    assert (done.returncode, document["ok"], len(checks)) == (1, False, len(document["checks"]))
    for name, demand, capacity, ok in [
        ("z.motor.cutting", 0.258882, 0.4, True),
        ("spindle.motor.torque", 10.425, 9.95172, False),
        ("z.screw.buckling", 329.461, 5767.12, True),
        ("z.screw.stress", 12.095, 215, True),
        ("z.motor.inertia", 1.07127, 10, True),
        ("z.coupling.torque", 0.59, 0.9, True),
        ("supply.current", 2.64, 5, True),
        ("bar.deflection", 0.088644, 0.1, True),
    ]:
        check = checks[name]
        assert (check["demand"], check["capacity"]) == pytest.approx((demand, capacity), rel=1e-3)
        assert (check["margin"], check["ok"]) == (pytest.approx(capacity / demand, rel=1e-3), ok)
    assert checks["spindle.motor.torque"]["assumed"] == ["spindle.efficiency"]
    assert checks["z.motor.cutting"]["assumed"] == []
    reserves = [check["margin"] / check["required"] for check in document["checks"]]
    assert reserves == sorted(reserves)


@pytest.mark.parametrize("reduction", [1, 2, 3])
def test_a_belt_to_the_screw_multiplies_what_a_stalled_motor_puts_on_it(tmp_path, reduction):
    geared = ("[z.screw]", f"[z.screw]|reduction = {reduction}")
    result = benchlathe.size(tabletop_with(tmp_path, geared=geared))
    # tabletop's Z: 0.59 N*m of holding torque, a 5 mm lead and an 8 mm root.
    torque_nmm = 590 * reduction
    thrust_n = 2 * math.pi * torque_nmm * result.check("z.screw.efficiency").capacity / 5
    tension_mpa, shear_mpa = thrust_n / (math.pi * 8**2 / 4), 16 * torque_nmm / (math.pi * 8**3)
    for name, demand in [
        ("z.screw.buckling", thrust_n),
        ("z.nut.thrust", thrust_n),
        ("z.screw.stress", math.sqrt(tension_mpa**2 + 3 * shear_mpa**2)),
    ]:
        assert result.check(name).demand == pytest.approx(demand, rel=1e-3), name


def test_explaining_in_us_units():
    text = lathe("size", "--explain", "z.motor.cutting", "--display", "inch").stdout
    assert "= 0.2 * (7.32 * 9.81 + 208.505)" in text
    assert "Demand    2.291 lbf*in" in text


@pytest.mark.parametrize("name", ["tabletop", "mini", "toolroom"])
def test_the_working_gives_the_figures_that_the_functions_do(name):
    result = benchlathe.size(name, jobs=[EXAMPLES / "shaft.ngc"] if name == "mini" else [])
    assert not [each for each in result.skipped if each.id[:2] in ("x.", "z.")]
    for check in result.checks:
        assert_formulas_hold(check.working)


def test_factors_and_the_tailstock(tmp_path):
    factor = ("[sizing]", "[sizing]|feed_factor = 1.54")
    result = benchlathe.size(tabletop_with(tmp_path, factor=factor), tailstock=True)
    assert result.check("z.motor.cutting").demand == pytest.approx(0.38479, rel=1e-3)
    assert result.check("bar.deflection").demand == pytest.approx(0.00260944, rel=1e-3)


def test_run_up_fails_just_when_the_plant_stretches_the_ramp(tmp_path):
    machine = tabletop_with(tmp_path, chuck=('"0.0032 kg*m^2"', '"0.2 kg*m^2"'))
    inertia = 0.2 + 0.0014 * 1.5**2 + math.pi / 32 * 2700 * 0.3 * 0.05**4
    needed_s = inertia * 2000 * math.tau / 60 / (1.5 * 9.95172)
    check = benchlathe.size(machine).check("spindle.motor.run_up")
    assert figures(check) == pytest.approx((needed_s, 1.25), rel=1e-3)
    program = write(tmp_path, "G21 S2000 M3|G4 P5|M2")
    trace = benchlathe.simulate(program, machine=machine, stock="50x300").trace
    assert trace.time_s[np.argmax(trace.rpm > 1999)] == pytest.approx(needed_s, rel=1e-2)


def test_a_machine_of_limits_alone_says_what_it_lacks(tmp_path):
    machine = plain_machine(tmp_path, speed=(40, 50))
    for jobs in ([], [write(tmp_path, "G21 G0 Z-100|X20|M2")]):
        result = benchlathe.size(machine, jobs=jobs)
        assert figures(result.check("z.board.pulse_rate")) == pytest.approx((50_000, 40_000), 1e-2)
        missing = {each.id: each.missing for each in result.skipped}
        assert missing["z.motor.rapid"] == ("z.motor", "z.screw", "z.moving_mass")
        assert missing["spindle.motor.torque"] == ("spindle.motor",)


def test_jobs_give_the_simulations_peaks_and_name_their_lines(tmp_path):
    light, heavy = turning(tmp_path, 1, "light.ngc"), turning(tmp_path, 2, "heavy.ngc")
    result = benchlathe.size(jobs=[light, heavy], stock="50x80")
    peak = benchlathe.simulate(heavy, stock="50x80").peak
    motor, spindle = result.check("z.motor.cutting"), result.check("spindle.motor.torque")
    assert 1 / motor.margin == pytest.approx(peak.z_load.value)
    assert spindle.demand == pytest.approx(2 * peak.spindle_torque_nm.value)
    assert result.check("bar.deflection").demand == pytest.approx(peak.deflection_mm.value)
    for check in (motor, spindle, result.check("z.motor.rms")):
        assert (check.program, check.line) == (str(heavy), 4)
    assert result.check("z.motor.rapid").line == 3
    assert result.check("spindle.belt.pulley").line is None


def test_rms_counts_the_time_at_rest(tmp_path):
    result = benchlathe.size(jobs=turning(tmp_path, 2, length_mm=60, more="G4 P30"), stock="50x80")
    share = math.sqrt(60 / 5 / result.jobs[0].cycle_time_s)
    assert result.check("z.motor.rms").demand == pytest.approx(0.2589 * share, rel=0.02)
    assert result.check("spindle.motor.rms").demand == pytest.approx(2 * 5.004 * share, rel=0.02)


def test_a_job_that_stalls_shows_its_true_demand(tmp_path):
    program = turning(tmp_path, 12)
    assert benchlathe.simulate(program, stock="50x80").lost_steps["z"]
    result = benchlathe.size(jobs=program, stock="50x80")
    force_n = 6 * (88.505 + 0.2 * 208.505) + 0.2 * 7.32 * 9.81
    torque_nm = force_n * 0.005 / math.tau / 0.444367
    assert figures(result.check("z.motor.cutting")) == pytest.approx((torque_nm, 0.4), rel=0.02)
    assert result.check("spindle.motor.stall").demand == pytest.approx(6 * 208.5 * 0.019, rel=0.02)
    assert result.jobs[0].completed


def test_another_machine_runs_a_jobs_rapids_at_its_own_pace(tmp_path):
    result = benchlathe.size(jobs=turning(tmp_path, 2), stock="50x80")
    text = result.design.text.replace('lead = "5 mm/rev"', 'lead = "2 mm/rev"')
    finer = result.evaluate(parse_design(text, result.design.path))
    again = benchlathe.size(write(tmp_path, text, "finer.toml"), jobs=result.jobs[0].program)
    for name in ("z.screw.whirling", "z.motor.acceleration"):
        (check,) = (check for check in finer.checks if check.id == name)
        assert check.margin == pytest.approx(again.check(name).margin, rel=0.05)


@pytest.mark.parametrize(
    ("moves", "said"),
    [("G0 Z900", "is refused before anything moves"), ("G0 X54|Z-90", "stops before its end")],
)
def test_a_job_that_cannot_run_fails_the_sizing(tmp_path, moves, said):
    program = write(tmp_path, f"G21 G7|{moves}|M2")
    done = lathe("size", "mini", "--job", program, "--stock", "50x80")
    assert done.returncode == 1
    assert said in done.stdout


def test_folding_keeps_the_peaks_and_the_time():
    rng = np.random.default_rng(1)
    folded = FoldedPoints(AXIS_POINT, ["thrust_n"], {})
    thrusts_n = rng.uniform(10, 100, (5, 10_000))
    for thrust_n in thrusts_n:
        folded.add(points_of(AXIS_POINT, thrust_n=thrust_n, duration_s=0.01), thrust_n)
    points = folded.points
    assert len(points) < 120
    assert points["thrust_n"].max() == thrusts_n.max()
    assert points["duration_s"].sum() == pytest.approx(500)
    assert 1 <= points["thrust_n"] @ points["duration_s"] / 500 / thrusts_n.mean() < 1.02


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: benchlathe.size().check("z.motor.cuting"), "did you mean 'z.motor.cutting'"),
        (lambda: benchlathe.size().check("buckling"), "x.screw.buckling, z.screw.buckling"),
        (lambda: benchlathe.size(stock="30x80"), "stock applies to a job"),
        (lambda: benchlathe.size("mini", machine="toolroom"), "name the design once"),
        (lambda: benchlathe.size("wood-lathe", jobs="a.ngc"), "is no CNC lathe"),
        (lambda: benchlathe.size(jobs="no-such.ngc"), "no-such.ngc"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(benchlathe.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('root_diameter = "8 mm"', 'root_diameter = "12 mm"', "x.screw.root_diameter: must not"),
        ('"373.9 mm"', '"500 mm"', "z.screw.unsupported_length: must not exceed length"),
        ('"2980 N"', '"2980 mm"', "x.nut.rated_thrust: the unit 'mm' does not convert to N"),
    ],
)
def test_faults_of_the_file_name_their_keys(tmp_path, old, new, message):
    with pytest.raises(benchlathe.InputError, match=message):
        benchlathe.size(tabletop_with(tmp_path, change=(old, new)))
