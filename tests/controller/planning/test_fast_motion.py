"""Smoothed chains, torque-following rapids, the jerk limit and the screw map, from the pulses."""

import numpy as np
import pytest

import benchlathe
from mechanics.physics.feed_axis import available_torque_nm, motor_torque_nm
from tests.controller.pulses.test_pulse_properties import random_job
from tests.jobs import plain_machine, pulses_of, radius_at, tabletop_with, write
from tests.pulse_proof import count_at
from tests.rig import Rig

JERK = '[motion]|max_jerk = "8000 mm/s^3"'
MAP = "error_map = [[-50, 0.1], [5, -0.06], [12, 0.04], [25, 0.1], [60, -0.2]]"


def marks(steps, scale):
    times, counts = steps
    return times, (counts - np.diff(counts, prepend=0) / 2) / scale


def sampled(steps, scale, period_s, end_s):
    return np.interp(np.arange(0, end_s, period_s), *marks(steps, scale))


def distance_mm(points, polyline):
    import shapely

    line = shapely.LineString(np.c_[polyline.real, polyline.imag])
    return shapely.distance(shapely.points(points.real, points.imag), line).max()


def path_of(steps, scale, count=400):
    instants = np.sort(np.concatenate([steps["x"][0], steps["z"][0]]))
    instants = instants[:: 1 + len(instants) // count]
    return (count_at(steps["z"], instants) + 1j * count_at(steps["x"], instants)) / scale


@pytest.mark.parametrize("decimals", [3, 4])
def test_a_circle_of_tiny_lines_takes_the_time_of_the_arc(tmp_path, decimals):
    points = (2 * np.exp(1j * np.linspace(0, 6, 400)) - 2).round(decimals)
    lines = "|".join(f"X{point.imag:.4f} Z{point.real:.4f}" for point in points[1:])
    arc = f"G3 X{points[-1].imag:.4f} Z{points[-1].real:.4f} K-2"
    times = [
        pulses_of(tmp_path, f"G21 G64 P0.01 G1 F9000 Z0|{moves}|M2", plain_machine(tmp_path))[0]
        for moves in (lines, arc)
    ]
    assert times[0].cycle_time_s == pytest.approx(times[1].cycle_time_s, rel=0.03)


@pytest.mark.parametrize("seed", range(12))
def test_a_smoothed_chain_keeps_its_tolerance_and_its_corners(tmp_path, seed):
    rng = np.random.default_rng(seed)
    turns = rng.normal(0, rng.choice([0.01, 0.05, 0.15]), 300) + 0.1 * np.sin(np.arange(300) / 20)
    turns[rng.integers(0, 300, 6)] = rng.uniform(-1, 1, 6)
    lengths = 10 ** rng.uniform(-2, rng.choice([-1.3, 0]), 300)
    points = np.append(0, np.cumsum(lengths * np.exp(1j * np.cumsum(turns)))).round(4)
    lines = "|".join(f"X{point.imag:.4f} Z{point.real:.4f}" for point in points[1:])
    tolerance = [0.004, 0.02][seed % 2]
    program = f"G21 G64 P{tolerance} G1 F2000 Z0|{lines}|M2"
    _, steps = pulses_of(tmp_path, program, plain_machine(tmp_path))
    assert distance_mm(path_of(steps, 1000, 2000), points) <= tolerance + 0.001
    assert distance_mm(points[1:], path_of(steps, 1000, 20_000)) <= tolerance + 0.001


@pytest.mark.parametrize("name", ["tabletop", "mini", "toolroom"])
def test_a_rapid_uses_the_pull_out_curve_less_the_margin(tmp_path, name):
    machine = benchlathe.load_machine(name)
    _, steps = pulses_of(tmp_path, "G21 G0 Z10|M2", name, stock="20x30")
    times, mm = (column[::4] for column in marks(steps["z"], machine.z.steps_per_mm))
    speed = np.diff(mm) / np.diff(times)
    rate = 2 * np.diff(speed) / (times[2:] - times[:-2])
    load = motor_torque_nm(machine.z, speed[1:], rate, 0, 0) / available_torque_nm(
        machine.z, speed[1:]
    )
    assert load.max() < 1 / 1.5
    rising = np.abs(speed[1:]) < 0.97 * np.abs(speed).max()
    rising[len(rising) // 2 :] = False
    assert np.median(load[rising]) > 0.75 / 1.5


@pytest.mark.parametrize("seed", range(16))
def test_a_jerk_limit_keeps_path_and_limits(tmp_path, seed):
    blocks, points = random_job(np.random.default_rng(seed))
    machine = plain_machine(tmp_path, spindle=JERK)
    summary, steps = pulses_of(tmp_path, f"G21 G64 P0.01|{blocks}|M2", machine)
    assert distance_mm(path_of(steps, 1000), points) <= 0.011
    for name, target in (("x", points[-1].imag), ("z", points[-1].real)):
        assert count_at(steps[name], np.inf) == round(target * 1000)
        mm = sampled(steps[name], 1000, 0.02, summary.cycle_time_s)
        assert np.abs(np.diff(mm)).max() / 0.02 < 40.05
        assert np.abs(np.diff(mm, 2)).max() / 0.02**2 < 405


def test_a_jerk_limit_gives_s_curves(tmp_path):
    program = "G21 G0 Z-20|G1 Z-30 F600|G0 Z-30.5|X3|M2"

    def peak_jerk(**more):
        summary, steps = pulses_of(tmp_path, program, plain_machine(tmp_path, **more))
        return max(
            np.abs(np.diff(sampled(axis, 1000, 0.015, summary.cycle_time_s), 3)).max() / 0.015**3
            for axis in steps.values()
        )

    assert peak_jerk(spindle=JERK) < 8000 < peak_jerk() / 2


def test_the_screw_map_moves_the_steps_and_not_the_part(tmp_path):
    machine = tabletop_with(tmp_path, error=('backlash = "0 mm"', f'backlash = "0 mm"|{MAP}'))
    program = "G21 G7 S1500 M3 G95|G0 X24 Z1|G1 Z-8 F0.05|X26 Z-20|M2"
    _, steps = pulses_of(tmp_path, program, machine, stock="26x40")
    # At nominal 12.957 the map's error is 0.044, and at 50.12 it is -0.115.
    assert steps["x"][1][-1] == round(12.9556 * 80) - round(50.1153 * 80)
    result = benchlathe.simulate(write(tmp_path, program), machine=machine, stock="26x40")
    assert radius_at(result, [-4, -14]) == pytest.approx([12, 12.5], abs=1 / 80)


@pytest.mark.parametrize("firmware", ["python", "avr"])
def test_hold_and_override_with_jerk_limit_and_screw_map(tmp_path, firmware):
    rig = Rig(
        tmp_path,
        firmware,
        error=('backlash = "0 mm"', f'backlash = "0 mm"|{MAP}'),
        jerk=("[motion]", JERK),
    )
    rig.when("faster", rig.past(3), lambda: rig.lathe.adjust(feed=2))
    rig.when("hold", rig.past(-3), rig.lathe.hold)
    rig.when("held", lambda: rig.lathe.status().state == "held", rig.lathe.resume)
    rig.run("G1 Z-25 F300|G0 X24")
    state, times = rig.plant.state(), rig.times("z")
    rig.plant.close()
    assert (state.x, state.z) == pytest.approx((12, 5), abs=1 / 80)
    assert 10 / (times[-200] - times[-1000]) == pytest.approx(10, rel=0.03)
