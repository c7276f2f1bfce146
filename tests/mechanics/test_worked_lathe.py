"""The worked examples of cutting, the spindle's motor and the feed axes, to 0.1 %."""

import math
import tomllib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from mechanics.elements.stress import round_stress, safety_factor
from mechanics.errors import MechanicsError
from mechanics.loading import load_machine
from mechanics.materials import Orthogonal
from mechanics.physics import cutting, feed_axis, inertia, lead_screw, spindle_drive, stepper
from mechanics.sizing.lathe.sheet import factored
from mechanics.working import recording
from tests.mechanics.formulas import assert_formulas_hold

_FILE = Path(__file__).with_name("worked-examples.toml")
CASES = {case["id"]: case for case in tomllib.loads(_FILE.read_text())["case"]}


def cutting_forces(i):
    material = Orthogonal(i.shear_strength_MPa, i.friction_angle_deg)
    forces = cutting.orthogonal_forces(material, i.rake_angle_deg, i.depth_mm, i.feed_mm_per_rev)
    return {
        "shear_angle_deg": cutting.shear_angle_deg(i.friction_angle_deg, i.rake_angle_deg),
        "tangential_force_N": forces.tangential_n,
        "feed_force_N": forces.feed_n,
        "resultant_force_N": math.hypot(*forces),
    }


def cutting_torque_power(i):
    torque_nm = cutting.cutting_torque_nm(i.tangential_force_N, i.diameter_mm / 2)
    design_nm = factored(torque_nm, i.safety_factor)
    return {
        "torque_Nm": torque_nm,
        "power_W": cutting.power_w(torque_nm, i.speed_rpm),
        "design_torque_Nm": design_nm,
        "design_power_W": cutting.power_w(design_nm, i.speed_rpm),
        "surface_speed_m_per_min": cutting.surface_speed_m_per_min(i.diameter_mm, i.speed_rpm),
    }


def spindle_motor(i):
    def torque_nm(rpm, efficiency=i.belt_efficiency):
        motor = i.rated_torque_Nm, i.rated_speed_rpm
        return float(spindle_drive.continuous_torque_nm(rpm, *motor, i.ratio, efficiency))

    available_nm = torque_nm(i.spindle_speed_rpm)
    return {
        "spindle_base_speed_rpm": i.rated_speed_rpm / i.ratio,
        "motor_speed_rpm": i.spindle_speed_rpm * i.ratio,
        "torque_below_base_Nm": torque_nm(0),
        "lossless_torque_Nm": torque_nm(i.spindle_speed_rpm, 1),
        "available_torque_Nm": available_nm,
        "design_margin": safety_factor(available_nm, i.design_torque_Nm),
        "cut_margin": safety_factor(available_nm, i.cut_torque_Nm),
        "meets_design_torque": available_nm >= i.design_torque_Nm,
    }


def thread_angles(i):
    return (
        lead_screw.lead_angle_deg(i.lead_mm, i.pitch_diameter_mm),
        lead_screw.friction_angle_deg(i.thread_friction, i.flank_half_angle_deg),
    )


def screw_efficiency(i):
    lead_deg, friction_deg = thread_angles(i)
    found = lead_screw.sliding_efficiencies(lead_deg, friction_deg)
    return {
        "lead_angle_deg": lead_deg,
        "friction_angle_deg": friction_deg,
        "efficiency": found.efficiency,
        "thrust_N": lead_screw.screw_thrust_n(i.torque_Nm, i.lead_mm, found.efficiency),
        "self_locking": found.self_locking,
    }


def screw_stress(i):
    stress = round_stress(i.root_diameter_mm, torque_nm=i.torque_Nm, axial_n=i.thrust_N)
    return {
        "axial_stress_MPa": stress.axial_mpa,
        "torsion_stress_MPa": stress.torsion_mpa,
        "von_mises_MPa": stress.von_mises_mpa,
        "yield_factor": safety_factor(i.yield_MPa, stress.von_mises_mpa),
    }


def move_profile(i):
    move = stepper.move_profile(
        i.distance_mm, i.lead_mm, i.pulses_per_rev, i.move_time_s, i.ramp_time_s
    )
    names = ("pulse_count", "resolution_mm", "mean_speed_rpm", "peak_rate_Hz", "peak_speed_rpm")
    return dict(zip(names, move, strict=True))


def feed(i):
    rates = np.array([0, i.peak_speed_rpm / 60 * i.lead_mm / i.ramp_time_s])
    cut_n = factored([i.feed_force_N, i.tangential_force_N], i.cut_load_factor)
    force_n = feed_axis.axial_force_n(*cut_n, i.moving_mass_kg, i.guide_friction, rates)
    efficiencies = lead_screw.sliding_efficiencies(*thread_angles(i))
    screw_nm = lead_screw.screw_torque_nm(force_n, i.lead_mm, *efficiencies)
    screw = inertia.cylinder_inertia_kg_m2(
        i.major_diameter_mm, i.screw_length_mm, i.screw_density_kg_per_m3
    )
    rotating = screw + i.rotor_inertia_kg_m2
    run_nm, motor_nm = feed_axis.shaft_torque_nm(screw_nm, i.lead_mm, rotating, rates)
    load = inertia.reflected_inertia_kg_m2(i.moving_mass_kg, i.lead_mm, screw)
    # These are tabletop's Z axis, so the planner's own function must give the same.
    whole_nm = feed_axis.motor_torque_nm(load_machine("tabletop").z, 8, rates, *cut_n)
    assert whole_nm == pytest.approx([run_nm, motor_nm])
    return {
        "axial_force_N": force_n[0],
        "run_torque_Nm": run_nm,
        "acceleration_torque_Nm": motor_nm - run_nm,
        "motor_torque_Nm": motor_nm,
        "margin": safety_factor(i.available_torque_Nm, motor_nm),
        "inertia_ratio": inertia.inertia_ratio(load, i.rotor_inertia_kg_m2),
    }


def stepper_speed_supply(i):
    rpm = stepper.full_current_rpm(
        i.supply_V, i.inductance_H, i.phase_current_A, i.full_steps_per_rev
    )
    currents_a = [i.phase_current_A] * i.motor_count
    return {
        "max_speed_rpm": rpm,
        "allowed_speed_rpm": rpm / i.speed_safety_factor,
        "supply_current_A": stepper.supply_current_a(currents_a, i.supply_factor),
    }


def nut(i):
    ratings = i.rated_thrust_N, i.rated_pressure_MPa
    load = lead_screw.nut_load(i.thrust_N, *ratings, i.pitch_diameter_mm, i.lead_mm, i.speed_rpm)
    return {
        "pressure_MPa": load.pressure_mpa,
        "sliding_speed_m_per_min": load.sliding_m_per_min,
        "safety_factor": load.safety_factor,
    }


def coupling(i):
    margins = lead_screw.coupling_margins(
        i.rated_torque_Nm, i.holding_torque_Nm, i.rated_speed_rpm, i.speed_rpm
    )
    return {"torque_margin": margins.torque, "speed_margin": margins.speed}


SOLVERS = {
    "tabletop-cutting-forces": cutting_forces,
    "tabletop-cutting-torque-power": cutting_torque_power,
    "tabletop-spindle-motor": spindle_motor,
    "tabletop-screw-efficiency": screw_efficiency,
    "tabletop-screw-stress": screw_stress,
    "tabletop-move-profile": move_profile,
    "tabletop-feed-longitudinal": feed,
    "tabletop-feed-longitudinal-factored": feed,
    "tabletop-stepper-speed-supply": stepper_speed_supply,
    "tabletop-nut": nut,
    "tabletop-coupling": coupling,
}


@pytest.mark.parametrize("name", SOLVERS)
def test_worked_example(name):
    with recording() as steps:
        found = SOLVERS[name](SimpleNamespace(**CASES[name]["inputs"]))
    for key, expected in CASES[name]["expected"].items():
        assert found[key] == pytest.approx(expected, rel=1e-3), key
    assert_formulas_hold(steps)


@pytest.mark.parametrize(
    ("ends", "held"),
    [
        ("fixed-free", [0, 1]),
        ("supported-supported", [0, -2]),
        ("fixed-supported", [0, 1, -2]),
        ("fixed-fixed", [0, 1, -2, -1]),
    ],
)
def test_whirling_speed_is_the_first_mode_of_a_finite_element_beam(ends, held):
    count, h, diameter = 20, 0.5 / 20, 0.012
    scale = np.outer(*[[1, h, 1, h]] * 2)
    bending = [[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]
    weight = [[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]
    stiffness, mass = np.zeros((2, 2 * count + 2, 2 * count + 2))
    for first in range(0, 2 * count, 2):
        span = np.s_[first : first + 4, first : first + 4]
        stiffness[span] += 200e9 * math.pi * diameter**4 / 64 / h**3 * scale * bending
        mass[span] += 7850 * math.pi * diameter**2 / 4 * h / 420 * scale * weight
    free = np.ix_(*[np.delete(np.arange(len(mass)), held)] * 2)
    rad_per_s = math.sqrt(
        np.linalg.eigvals(np.linalg.solve(mass[free], stiffness[free])).real.min()
    )
    rpm = lead_screw.whirling_rpm(12, 500, lead_screw.fixity(ends).eigenvalue, 200e3, 7850)
    assert rpm == pytest.approx(rad_per_s * 60 / math.tau, rel=1e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stepper.move_profile(10, 5, 400, 1.5, 1), "ramp_time_s must be at most 0.75"),
        (lambda: lead_screw.fixity("fixed"), "unknown ends 'fixed'"),
        (lambda: lead_screw.whirling_rpm(-8, 300, 3, 2e5, 7850), "root_diameter_mm .* not -8"),
        (lambda: lead_screw.nut_load(300, 0, 9.8, 9, 5, 96), "rated_thrust_n must be above 0"),
        (lambda: spindle_drive.continuous_torque_nm(0, 7, 2870, 1, 95), "efficiency .* not 95"),
    ],
)
def test_input_outside_a_formula_is_named(call, message):
    with pytest.raises(MechanicsError, match=message):
        call()
