import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mechanics.errors import MechanicsError
from mechanics.loading import load_machine
from mechanics.machine.files import builtin_machines
from mechanics.materials import find_material
from mechanics.physics.cutting import cutting_forces
from mechanics.physics.feed_axis import available_torque_nm, axis_limits, motor_torque_nm
from mechanics.physics.stepper import pull_out_torque_nm

TABLETOP = load_machine("tabletop")
Z = TABLETOP.z


def changed(table, **values):
    return table.model_copy(update=values)


def with_z(**values):
    return changed(TABLETOP, z=changed(Z, **values))


def test_no_torque_at_rest_and_less_while_braking():
    assert motor_torque_nm(Z, 0, 0, 88.5, 208.5) == 0
    braking, steady, starting = motor_torque_nm(Z, [8, 8, 0], [-300, 0, 300], 0, 0)
    assert 0 < braking < steady < starting
    assert steady - braking == pytest.approx(starting - steady)


@given(st.floats(-100, 100), st.floats(-5000, 5000), st.floats(0, 500))
def test_torque_is_the_same_in_either_direction(speed, acceleration, force):
    forwards = motor_torque_nm(Z, speed, acceleration, force, force)
    assert motor_torque_nm(Z, -speed, -acceleration, force, force) == forwards >= 0


@pytest.mark.parametrize("acceleration", [400, -400])
@pytest.mark.parametrize("reduction", [1, 3])
def test_a_lossless_axis_conserves_energy(acceleration, reduction):
    screw = changed(Z.screw, efficiency=1.0, reduction=reduction)
    axis = changed(Z, screw=screw, guide_friction=0.0)
    screw_rad_per_s = 20 / 5 * math.tau
    motor_rad_per_s = screw_rad_per_s * reduction
    screw_kg_m2 = math.pi * 7750 * 0.417 * 0.00953**4 / 32
    energy_j = (
        7.32 * 0.02**2 + screw_kg_m2 * screw_rad_per_s**2 + 6.77e-6 * motor_rad_per_s**2
    ) / 2
    angle_rad = motor_rad_per_s / 2 * 20 / 400
    assert motor_torque_nm(axis, 10, acceleration, 0, 0) * angle_rad == pytest.approx(energy_j)


@given(st.floats(0, 4000), st.floats(2, 80), st.floats(0.3, 8), st.floats(0.0005, 0.02))
def test_pull_out_equals_a_search_over_all_currents(rpm, supply, resistance, inductance):
    speed = rpm * math.tau / 60
    grid = np.linspace(-2, 2, 401)
    current = grid[:, None] + 1j * grid[200:]
    voltage = current * (resistance + 50j * speed * inductance) + 0.2j * speed
    allowed = (abs(current) <= 2) & (abs(voltage) <= supply)
    torque = pull_out_torque_nm(
        rpm,
        torque_constant_nm_per_a=0.2,
        current_a=2,
        supply_v=supply,
        resistance_ohm=resistance,
        inductance_h=inductance,
    )
    assert torque == pytest.approx(0.2 * current.imag[allowed].max(initial=0), abs=0.005)


def test_torque_starts_to_fall_near_the_rule_of_thumb_speed():
    rule_mm_per_s = 1333.33 / 60 * 5
    below, above = available_torque_nm(Z, [0.9 * rule_mm_per_s, 1.2 * rule_mm_per_s])
    assert below == pytest.approx(0.4)
    assert above < 0.39


def test_a_drive_set_low_gives_less_torque():
    axis = changed(Z, drive=changed(Z.drive, current_a=1.0))
    assert available_torque_nm(axis, 8) == pytest.approx(0.2)


def test_a_measured_curve_is_never_extended():
    axis = changed(Z, motor=changed(Z.motor, torque_curve=((120, 0.4), (600, 0.2))))
    assert available_torque_nm(axis, [0, -30, 50, 51]) == pytest.approx([0.4, 0.3, 0.2, 0])


def test_derived_speed_stays_below_a_dip_in_the_curve():
    curve = ((0, 0.4), (300, 0.4), (300.1, 0.01), (300.2, 0.4), (900, 0.4))
    machine = with_z(motor=changed(Z.motor, torque_curve=curve))
    assert axis_limits(machine, "z").speed_mm_per_s == pytest.approx(25, abs=0.05)


def test_tabletop_limits():
    limits = axis_limits(TABLETOP, "z")
    assert limits.derived
    assert limits.speed_mm_per_s * 60 == pytest.approx(7500)
    spare_nm = 0.4 / 1.5 - 0.258882
    assert limits.acceleration_mm_per_s2 == pytest.approx(spare_nm / 0.000796953 * 32, rel=2e-3)


@pytest.mark.parametrize("name", builtin_machines())
@pytest.mark.parametrize("letter", "xz")
def test_builtin_machines_accelerate_into_their_rated_cut_with_the_margin(name, letter):
    machine = load_machine(name)
    axis, cut = getattr(machine, letter), machine.cutting
    material = find_material(cut.material)
    forces = cutting_forces(material, cut.rake_deg, cut.depth_mm, cut.feed_mm_per_rev)
    feed = cut.feed_mm_per_rev * machine.spindle.max_rpm / 60
    acceleration = axis_limits(machine, letter).acceleration_mm_per_s2
    needed = motor_torque_nm(axis, feed, acceleration, forces.feed_n, forces.tangential_n)
    assert available_torque_nm(axis, feed) / needed >= 1.5 - 1e-9


@given(st.floats(1, 60), st.floats(5, 80), st.floats(100, 4000), st.sampled_from([None, 10.0]))
def test_derived_limits_keep_the_margin_in_air(mass, supply, top_rpm, speed):
    machine = with_z(
        moving_mass_kg=mass,
        max_speed_mm_per_s=speed,
        drive=changed(Z.drive, supply_v=supply),
        motor=changed(Z.motor, max_rpm=top_rpm),
    )
    if speed and available_torque_nm(machine.z, speed) <= 1.5 * motor_torque_nm(
        machine.z, speed, 0, 0, 0
    ):
        with pytest.raises(MechanicsError, match="cannot move the slide at max_speed"):
            axis_limits(machine, "z")
        return
    limits = axis_limits(machine, "z")
    speeds = np.linspace(0, limits.speed_mm_per_s, 77)
    for sign in (1, -1):
        needed = motor_torque_nm(machine.z, speeds, sign * limits.acceleration_mm_per_s2, 0, 0)
        assert np.all(available_torque_nm(machine.z, speeds) >= 1.5 * needed - 1e-9)


def test_an_axis_too_weak_for_its_rated_cut_still_moves():
    machine = changed(TABLETOP, cutting=changed(TABLETOP.cutting, depth_mm=10.0))
    assert axis_limits(machine, "z").acceleration_mm_per_s2 == 50


@pytest.mark.parametrize("speed", [None, 40.0])
def test_the_step_rate_caps_the_speed(speed):
    machine = with_z(max_speed_mm_per_s=speed, drive=changed(Z.drive, max_step_rate_hz=800.0))
    assert axis_limits(machine, "z").speed_mm_per_s == 10


def test_bad_input_is_named():
    with pytest.raises(MechanicsError, match="thrust_n must be at least 0, not -1"):
        motor_torque_nm(Z, 1, 0, [5, -1], 0)
    with pytest.raises(MechanicsError, match="speed_mm_per_s must be a finite number"):
        available_torque_nm(Z, [1, math.nan])
    with pytest.raises(MechanicsError, match="unknown without motor"):
        available_torque_nm(changed(Z, motor=None), 1)
