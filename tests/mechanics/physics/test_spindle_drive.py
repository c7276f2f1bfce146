import math

import pytest

from mechanics.errors import MechanicsError
from mechanics.loading import load_machine
from mechanics.machine import InductionMotor, Spindle, Vfd
from mechanics.physics import spindle_drive as drive
from mechanics.physics.inertia import cylinder_inertia_kg_m2

SPINDLE = load_machine("tabletop").spindle


def with_vfd(**values):
    return SPINDLE.model_copy(update={"vfd": Vfd(**values)})


def test_torque_is_level_to_the_base_speed_and_then_falls_either_way():
    torque = drive.rated_torque_nm(SPINDLE, [0, 2870 / 1.5, 2 * 2870 / 1.5, -2 * 2870 / 1.5])
    assert torque / torque[0] == pytest.approx([1, 1, 0.5, 0.5])


def test_frequency_through_the_pulleys():
    assert drive.frequency_hz(SPINDLE, [2000, -500]) == pytest.approx([50, -12.5])
    assert drive.unloaded_rpm(SPINDLE, 60) == pytest.approx(2400)


@pytest.mark.parametrize(
    ("rpm", "hz", "synchronous"), [(2870, 50, 3000), (1725, 60, 1800), (920, 50, 1000)]
)
def test_poles_follow_from_the_name_plate(rpm, hz, synchronous):
    motor = InductionMotor(rated_rpm=rpm, rated_hz=hz, rated_power_w=750)
    assert motor.synchronous_rpm == synchronous
    assert motor.rated_torque_nm == pytest.approx(9549.3 * 0.75 / rpm, rel=1e-5)


def test_a_spindle_with_no_motor_has_a_nominal_scale_and_no_torque():
    assert drive.frequency_hz(Spindle(max_rpm=2500), 2500) == pytest.approx(50)
    assert drive.frequency_hz(Spindle(max_rpm=2500, vfd=Vfd(max_hz=80)), 2500) == pytest.approx(80)
    assert drive.unloaded_rpm(Spindle(), drive.frequency_hz(Spindle(), 777)) == pytest.approx(777)
    with pytest.raises(MechanicsError, match=r"\[spindle.motor\]"):
        drive.rated_torque_nm(Spindle(), 100)


def test_ramps():
    assert drive.ramp_rpm_per_s(SPINDLE) == pytest.approx((2400 / 1.5, 2400 / 2))
    assert drive.ramp_rpm_per_s(with_vfd(ramp_up_s=4)) == (500, 500)
    assert drive.ramp_rpm_per_s(Spindle()) == (math.inf, math.inf)


def test_stall_is_the_current_limit_until_breakdown_falls_below_it():
    torque = drive.stall_torque_nm(SPINDLE, [500, 6000, 12000])
    assert torque == pytest.approx([10.4025 * 1.5, 10.4025 * 3.1 / 9, 10.4025 * 3.1 / 36])


def test_rated_load_droops_to_the_name_plate_speed():
    assert 2000 - drive.droop_rpm(with_vfd(), 2000, 10.4025) == pytest.approx(1913.33, abs=0.01)
    droop = drive.droop_rpm(SPINDLE, [500, 2000, 4000], 10.4025)
    assert droop == pytest.approx([8.667, 8.667, 34.667], abs=1e-3)


def test_inertia():
    assert drive.inertia_kg_m2(SPINDLE) == pytest.approx(0.0032 + 0.0014 * 2.25)
    mass_kg = math.pi * (0.025**2 - 0.01**2) * 0.3 * 2700
    expected = mass_kg * (0.025**2 + 0.01**2) / 2
    assert cylinder_inertia_kg_m2(50, 300, 2700, bore_mm=20) == pytest.approx(expected)
    with pytest.raises(MechanicsError, match="bore_mm"):
        cylinder_inertia_kg_m2(10, 300, 2700, bore_mm=20)
