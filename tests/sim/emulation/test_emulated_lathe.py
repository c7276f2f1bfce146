"""The virtual lathe in emulated time, against the simulation and closed forms."""

from contextlib import closing

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import benchlathe
from controller.axes import home_of
from controller.bar import Bar
from controller.job.placing import Job
from controller.job.stock_placing import stock_origin
from controller.planning.planner import plan_program
from firmware import protocol as wire
from firmware.protocol import FULL_RATE, Alarm, Axes, ControlFlags, Flags, State
from gcode import Point
from mechanics.materials import find_material
from sim.emulation.cables import Noise
from sim.emulation.faults import Faults
from sim.emulation.virtual_lathe import VirtualLathe
from sim.stock.workholding import Workholding
from tests.jobs import write
from tests.sim.emulation.emulation_host import BareHost

STEP_MM = 1 / 80
TOOLS = "T1 P1 D0.8 I87 J52 Q2|T2 P2 X1.5 Z-2 Q6 ;thread"
STUD = """G21 G18 G7|T1 M6 G43|G97 S1200 M{sense}|G0 X14 Z-0.5|G1 X-1 F400|G0 Z1|X8|G1 X10 Z-1.5|Z-9
G3 X13 Z-10.5 I0 K-1.5|G0 X20 Z6|T2 M6 G43|S{rpm} M{sense}|G0 X9.4|G33 Z-7 K1.5|G0 X20|Z6|S300|X8.8
G33 Z-7 K1.5|G0 X20|M2"""


def tabletop(control="manual", **axis_changes):
    machine = benchlathe.load_machine()
    changes = {name: getattr(machine, name).model_copy(update=axis_changes) for name in "xz"}
    spindle = machine.spindle.model_copy(update={"control": control})
    return machine.model_copy(update={**changes, "spindle": spindle})


def hosted(machine=None, bar=None, material="aluminium", **options):
    machine = machine or tabletop()
    work = bar and Workholding(bar, find_material(material), stock_origin(machine, bar))
    lathe = VirtualLathe(machine, work=work, **options)
    return lathe, BareHost(lathe, machine)


@pytest.mark.parametrize(
    ("sense", "rpm", "thread_droop", "axes"),
    [(3, 600, 0.1, {}), (4, 200, 0, {"invert": True, "backlash_mm": 0.1})],
)
@pytest.mark.slow
def test_the_part_is_the_simulated_one(tmp_path, sense, rpm, thread_droop, axes):
    machine = tabletop(**axes)
    program = write(tmp_path, STUD.format(sense=sense, rpm=rpm))
    options = {"machine": machine, "stock": "12x30", "tools": write(tmp_path, TOOLS, "tools.tbl")}
    job, simulated = Job.load(program, options), benchlathe.simulate(program, **options)
    assert simulated.ok, simulated.findings

    lathe, host = hosted(machine, job.bar, tools=job.setup.tools, start=home_of(machine))
    lathe.faults.thread_droop = thread_droop
    with closing(lathe):
        host.play(plan_program(job.program, machine))
    contours = shapely.LineString(lathe.profile()), shapely.LineString(simulated.profile)
    assert shapely.hausdorff_distance(*contours) < 2 * STEP_MM
    assert lathe.removed_volume_mm3 == pytest.approx(simulated.removed_volume_mm3, rel=0.003)
    assert (lathe.state().lost_steps, lathe.state().tool) == ({"x": 0, "z": 0}, 2)


def test_it_starts_inside_home_and_cuts_air():
    lathe = VirtualLathe(tabletop())
    assert (lathe.state().x, lathe.state().z) == pytest.approx((46.7, 315.3))
    assert (len(lathe.profile()), lathe.section(), lathe.removed_volume_mm3) == (0, [], 0)


@pytest.mark.parametrize("invert", [False, True])
@pytest.mark.parametrize("backlash_mm", [0, 0.2])
@pytest.mark.parametrize(("start_mm", "switch_mm"), [(40, 52), (-40, -52)])
def test_a_switch_stops_the_slide_on_the_very_step(invert, backlash_mm, start_mm, switch_mm):
    machine = tabletop(invert=invert, backlash_mm=backlash_mm)
    lathe, host = hosted(machine, start=Point(start_mm, 100))
    host.line(x_mm=start_mm / 2, mm_per_s=30)
    host.wait(0.5)
    assert host.status.alarm == Alarm.X_LIMIT
    assert lathe.state().x == pytest.approx(switch_mm)
    assert lathe.state().switches["x_limit"]

    host.send(wire.ClearAlarm())
    host.line(x_mm=-np.sign(start_mm) * (backlash_mm + STEP_MM), ignored_limits=Axes.X)
    assert not lathe.state().switches["x_limit"]
    assert not host.status.alarm


def test_a_probe_notes_the_switch_and_runs_on_to_a_stop():
    lathe, host = hosted()
    host.line(z_mm=20, ignored_limits=Axes.Z, probed_limit=Axes.Z)
    assert host.status.flags & Flags.PROBED
    assert host.status.probe_steps == 322 * 80
    braking_steps = (20 * 80) ** 2 / (2 * host.rates[1])
    assert host.status.z_steps - 322 * 80 == pytest.approx(braking_steps, abs=3)
    assert lathe.state().z == pytest.approx(host.status.z_steps * STEP_MM)


@settings(max_examples=15)
@given(st.lists(st.tuples(st.floats(0, 1), st.booleans(), st.integers(1, 30)), max_size=8))
def test_any_overrides_and_holds_keep_the_acceleration_and_the_last_step(changes):
    lathe, host = hosted()
    lathe.log_steps()
    host.start_line(z_mm=-30, mm_per_s=40, ramp_s=40 * 80 / host.rates[1])
    for rate, hold, slices in [*changes, (1, False, 1)]:
        flags = ControlFlags.HOLD * hold
        host.control = host.control._replace(rapid_rate=int(rate * FULL_RATE), flags=flags)
        host.wait(slices * 0.005)
    host.finish()
    steps, window_s = lathe.steps["z"], 0.04
    assert (len(steps), steps.direction.sum()) == (2400, -2400)
    counts = np.searchsorted(steps.time_s, np.arange(0, lathe.now_s, window_s))
    assert np.abs(np.diff(counts, 2)).max() <= 1.25 * host.rates[1] * window_s**2 + 2


def test_a_pulled_out_motor_leaves_the_slide_short():
    lathe, host = hosted()
    host.line(z_mm=-100, mm_per_s=500, ramp_s=0.01)
    host.line(z_mm=1)
    state = lathe.state()
    assert state.lost_steps["z"] > 1000
    assert state.z == pytest.approx((host.status.z_steps + state.lost_steps["z"]) * STEP_MM)


def test_a_cut_loads_and_slows_the_spindle_as_in_the_simulation(tmp_path):
    program = write(tmp_path, "G21 G18 G7|S1000 M3|G0 X46 Z1|G1 Z-10 F200|G0 X52|M2")
    simulated = benchlathe.simulate(program, stock="50x40")
    lathe, host = hosted(bar=Bar(50, 40), start=Point(23, 41))
    host.spin(1000)
    host.start_line(z_mm=-11, mm_per_s=200 / 60)
    host.wait(2.5)
    state = lathe.state()
    force_n = simulated.peak.tangential_force_n.value
    assert state.tangential_force_n == pytest.approx(force_n, rel=0.03)
    assert 990 < state.rpm < 999


def test_an_overload_trips_the_drive_until_its_enable_drops():
    machine = tabletop()
    motor = machine.spindle.motor.model_copy(update={"rated_torque_nm": 1.0})
    spindle = machine.spindle.model_copy(update={"motor": motor})
    lathe, host = hosted(
        machine.model_copy(update={"spindle": spindle}), Bar(50, 40), start=Point(23, 41)
    )
    host.spin(300)
    host.line(z_mm=-3, mm_per_s=1.5)
    host.line(z_mm=3)
    host.wait(2)
    assert lathe.state().rpm == 0
    host.spin(0, 0.1)
    host.spin(300)
    assert lathe.state().rpm == pytest.approx(300)


def test_a_crash_is_noted_and_the_lathe_runs_on():
    lathe, host = hosted(bar=Bar(20, 30), start=Point(15, 5))
    host.line(z_mm=-8)
    assert (lathe.state().collision, lathe.state().z) == ("chuck", pytest.approx(-3))


def test_looking_at_the_part_in_mid_move_changes_nothing():
    lathe, host = hosted(bar=Bar(20, 30), start=Point(9.5, 31))
    host.spin(2000)
    host.start_line(z_mm=-11, mm_per_s=8)
    volumes_mm3 = []
    while host.status.state != State.IDLE:
        host.wait(0.05)
        volumes_mm3.append(lathe.removed_volume_mm3)
    assert volumes_mm3 == sorted(volumes_mm3)
    assert volumes_mm3[-1] == pytest.approx(np.pi * (10**2 - 9.5**2) * 10, rel=0.003)
    assert lathe.state().lost_steps == {"x": 0, "z": 0}


def test_pwm_sets_the_speed():
    lathe, host = hosted(tabletop("pwm"))
    host.control = host.control._replace(spindle_duty=51)
    host.spin(-1)
    assert lathe.state().rpm == pytest.approx(-400)
    assert host.status.encoder_counts_per_s == pytest.approx(-400 / 60 * 400)
    assert host.status.counts_between_indexes == 400


@pytest.mark.parametrize(
    ("fault", "alarm"),
    [
        ("emergency_stop", Alarm.EMERGENCY_STOP),
        ("x_limit", Alarm.X_LIMIT),
        ("z_limit", Alarm.Z_LIMIT),
        ("drive_alarm", Alarm.DRIVE_FAULT),
        ("board_reset", Alarm.NONE),
    ],
)
def test_faults_that_cut_the_pulses(fault, alarm):
    lathe, host = hosted()
    host.spin(500, 0.5)
    host.start_line(z_mm=-50, mm_per_s=40)
    host.wait(0.5)
    z_mm = lathe.state().z
    setattr(lathe.faults, fault, True)
    host.wait(1)
    assert (lathe.state().z, lathe.state().rpm, host.status.alarm) == (z_mm, 0, alarm)


def test_a_pulled_cable_stops_the_lathe_within_half_a_second():
    lathe, host = hosted()
    host.spin(500, 0.5)
    host.start_line(z_mm=-50)
    lathe.faults.cable_pulled = True
    host.wait(0.5)
    state = lathe.state()
    assert not state.outputs["spindle_enable"]
    lathe.faults.cable_pulled = False
    host.wait(0.5)
    assert (host.status.alarm, lathe.state().z) == (Alarm.HOST_SILENT, state.z)


@pytest.mark.parametrize(
    ("fault", "value", "alarm"),
    [
        ("encoder_lost", True, Alarm.ENCODER_LOST),
        ("index_lost", True, Alarm.ENCODER_LOST),
        ("spindle_stalled", True, Alarm.ENCODER_LOST),
        ("encoder_counts", 390, Alarm.ENCODER_MISCOUNT),
    ],
)
def test_encoder_faults_end_a_thread_by_its_escape(fault, value, alarm):
    lathe, host = hosted(start=Point(10, 100))
    host.spin(600)
    for flags in (0, 0, 0, wire.SegmentFlags.LAST):
        host.send(wire.Segment(flags, 60_000, 0, -30 * 256, 0, 0))
    host.send(wire.Arm(0, 0, 0, 50, Axes.X, 12 * 80, 1000))
    host.until(lambda status: status.segments_done)
    setattr(lathe.faults, fault, value)
    host.finish()
    assert (host.status.alarm, lathe.state().x) == (alarm, 12)


def test_droop_takes_its_share_of_the_speed():
    lathe, host = hosted()
    lathe.faults.droop, lathe.faults.thread_droop = 0.1, 0.5
    host.spin(600, 3)
    assert lathe.state().rpm == pytest.approx(540)


def test_noise_spoils_the_share_asked_and_repeats():
    faults, data = Faults(corrupt_bytes=0.02, drop_bytes=0.01, seed=7), bytes(100_000)
    spoilt = Noise().spoil(data, faults)
    assert len(data) - len(spoilt) == pytest.approx(1000, rel=0.1)
    assert np.count_nonzero(list(spoilt)) == pytest.approx(1980, rel=0.1)
    assert spoilt == Noise().spoil(data, faults) != Noise().spoil(data, Faults(drop_bytes=0.01))
