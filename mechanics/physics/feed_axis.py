"""A feed axis as a whole: the torque it needs, the torque it has, and how fast it may go."""

import math
from dataclasses import dataclass, field
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mechanics.constants import GRAVITY_M_PER_S2, M_PER_MM
from mechanics.errors import MechanicsError
from mechanics.machine import Axis, Machine, Screw
from mechanics.materials import find_material
from mechanics.physics import lead_screw, stepper
from mechanics.physics.cutting import cutting_forces
from mechanics.physics.inertia import cylinder_inertia_kg_m2, reflected_inertia_kg_m2
from mechanics.ranges import FINITE, FRACTION, NOT_NEGATIVE, POSITIVE, Floats
from mechanics.working import formula

# For cuts, which a rigid model would allow about 1 g; a light frame would mark the work.
MAX_DERIVED_ACCELERATION_MM_PER_S2 = 500.0
# An axis that is too weak for its rated cut must still move, so that this can be shown.
MIN_CUTTING_ACCELERATION_MM_PER_S2 = 50.0
# Whole steps make acceleration a little uneven, which must not eat into the margin.
_CURVE_SHARE = 0.9
_SPEED_SAMPLES = 1001

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class AxisLimits:
    """What the planner may ask of an axis. `derived`: either figure came from the motor."""

    speed_mm_per_s: float
    acceleration_mm_per_s2: float
    derived: bool
    rapid_curve: tuple[Floats, Floats] | None = field(default=None, compare=False)
    """Speeds, and the acceleration that the motor has in air at each."""

    def rapid_mm_per_s2(self, speed_mm_per_s: Floats) -> Floats:
        if self.rapid_curve is None:
            return np.full(np.shape(speed_mm_per_s), self.acceleration_mm_per_s2)
        return np.interp(speed_mm_per_s, *self.rapid_curve)


def axis_limits(machine: Machine, name: Literal["x", "z"]) -> AxisLimits:
    """The file's speed and acceleration, or those that the motor gives with the torque margin."""
    axis = {"x": machine.x, "z": machine.z}[name]
    speed, acceleration = axis.max_speed_mm_per_s, axis.max_acceleration_mm_per_s2
    derived = speed is None or acceleration is None
    pulse_limit = axis.drive.max_step_rate_hz / axis.steps_per_mm
    if speed is not None:
        speed = min(speed, pulse_limit)
    if acceleration is None:
        acceleration = _derive_acceleration(machine, axis, speed)
    if speed is None:
        speed = min(_derive_speed(machine, axis, acceleration), pulse_limit)
    if axis.max_acceleration_mm_per_s2 or machine.motion.max_jerk_mm_per_s3:
        return AxisLimits(speed, acceleration, derived)
    speeds, spare = _spare_accelerations(machine, axis, speed, 0.0, 0.0)
    curve = speeds, np.maximum(_CURVE_SHARE * spare, acceleration)
    return AxisLimits(speed, acceleration, derived, curve)


def motor_rpm(axis: Axis, speed_mm_per_s: ArrayLike) -> Floats:
    """How fast the motor turns, whichever way the slide goes."""
    speed = np.abs(FINITE.check("speed_mm_per_s", speed_mm_per_s))
    return np.asarray(speed * 60 / _known(axis, axis.screw).mm_per_motor_rev)


def available_torque_nm(axis: Axis, speed_mm_per_s: ArrayLike) -> Floats:
    """The motor's pull-out torque at this speed of the slide."""
    motor = _known(axis, axis.motor)
    rpm = motor_rpm(axis, speed_mm_per_s)
    if motor.torque_curve:
        return stepper.measured_torque_nm(rpm, motor.torque_curve)
    rated_a = _known(axis, motor.current_a)
    constant = stepper.torque_constant_nm_per_a(_known(axis, motor.holding_torque_nm), rated_a)
    torque_nm = stepper.pull_out_torque_nm(
        rpm,
        torque_constant_nm_per_a=constant,
        current_a=min(rated_a, axis.drive.current_a or rated_a),
        supply_v=_known(axis, axis.drive.supply_v),
        resistance_ohm=_known(axis, motor.resistance_ohm),
        inductance_h=_known(axis, motor.inductance_h),
        full_steps_per_rev=motor.full_steps_per_rev,
    )
    if motor.running_torque_nm is None:
        return torque_nm
    return _scaled_to_running(torque_nm, motor.running_torque_nm, constant * rated_a)


@formula("available_nm = pull_out_nm * running_nm / modelled_running_nm")
def _scaled_to_running(
    pull_out_nm: Floats, running_nm: float, modelled_running_nm: float
) -> Floats:
    return pull_out_nm * running_nm / modelled_running_nm


@formula(
    "friction_n = guide_friction * (mass_kg * 9.81 + tangential_force_n)",
    "force_n = thrust_n + friction_n + mass_kg * acceleration_mm_per_s2 / 1000",
)
def axial_force_n(
    thrust_n: ArrayLike,
    tangential_force_n: ArrayLike,
    mass_kg: float,
    guide_friction: float,
    acceleration_mm_per_s2: ArrayLike = 0.0,
) -> Floats:
    """The force on the nut of a moving slide. Acceleration counts along the motion."""
    mass = NOT_NEGATIVE.check("mass_kg", mass_kg)
    pressing_n = NOT_NEGATIVE.check("tangential_force_n", tangential_force_n)
    friction = FRACTION.check("guide_friction", guide_friction)
    friction_n = friction * (mass * GRAVITY_M_PER_S2 + pressing_n)
    inertial_n = mass * FINITE.check("acceleration_mm_per_s2", acceleration_mm_per_s2) * M_PER_MM
    return NOT_NEGATIVE.check("thrust_n", thrust_n) + friction_n + inertial_n


@formula(
    "spin_up_nm = rotating_kg_m2 * acceleration_mm_per_s2 * 2 * pi * reduction / lead_mm",
    "motor_nm = (screw_nm + drag_nm) / reduction + spin_up_nm",
)
def shaft_torque_nm(
    screw_nm: ArrayLike,
    lead_mm: float,
    rotating_kg_m2: float,
    acceleration_mm_per_s2: ArrayLike,
    drag_nm: float = 0.0,
    reduction: float = 1.0,
) -> Floats:
    """The motor's torque that turns the screw, and speeds up all that rotates."""
    gearing = POSITIVE.check("reduction", reduction)
    rad_per_mm = math.tau * gearing / POSITIVE.check("lead_mm", lead_mm)
    rad_per_s2 = FINITE.check("acceleration_mm_per_s2", acceleration_mm_per_s2) * rad_per_mm
    load_nm = FINITE.check("screw_nm", screw_nm) + NOT_NEGATIVE.check("drag_nm", drag_nm)
    return load_nm / gearing + NOT_NEGATIVE.check("rotating_kg_m2", rotating_kg_m2) * rad_per_s2


def motor_torque_nm(
    axis: Axis,
    speed_mm_per_s: ArrayLike,
    acceleration_mm_per_s2: ArrayLike,
    thrust_n: ArrayLike,
    tangential_force_n: ArrayLike,
) -> Floats:
    """The size of the torque that the motor must give; none at rest.

    Speed and acceleration are signed. `thrust_n` opposes the motion, and the tangential force
    presses the slide onto its guides. Both help while the axis brakes.
    """
    screw = _known(axis, axis.screw)
    mass_kg = _known(axis, axis.moving_mass_kg)
    speed = FINITE.check("speed_mm_per_s", speed_mm_per_s)
    acceleration = FINITE.check("acceleration_mm_per_s2", acceleration_mm_per_s2)
    direction = np.sign(np.where(speed == 0, acceleration, speed))
    speeding_up = acceleration * direction

    force_n = axial_force_n(thrust_n, tangential_force_n, mass_kg, axis.guide_friction, speeding_up)
    torque_nm = shaft_torque_nm(
        lead_screw.screw_torque_nm(force_n, screw.lead_mm, *screw_efficiencies(screw)),
        screw.lead_mm,
        rotating_inertia_kg_m2(axis),
        speeding_up,
        screw.drag_torque_nm,
        screw.reduction,
    )
    return np.asarray(np.abs(torque_nm * direction))


def screw_efficiencies(screw: Screw) -> lead_screw.Efficiencies:
    """Efficiency when driving the load, and when driven by it."""
    if screw.efficiency is not None:
        back = lead_screw.back_driving_efficiency(screw.efficiency)
        return lead_screw.Efficiencies(np.asarray(screw.efficiency), back)
    if screw.pitch_diameter_mm is None:
        raise MechanicsError("an Acme screw needs its pitch_diameter, or else its efficiency")
    return lead_screw.sliding_efficiencies(
        lead_screw.lead_angle_deg(screw.lead_mm, screw.pitch_diameter_mm),
        lead_screw.friction_angle_deg(screw.friction, screw.flank_angle_deg),
    )


def rotating_inertia_kg_m2(axis: Axis) -> float:
    """Rotor, coupling and screw, as the motor feels them."""
    return _known(axis, _known(axis, axis.motor).inertia_kg_m2) + load_inertia_kg_m2(axis, 0.0)


def load_inertia_kg_m2(axis: Axis, mass_kg: float) -> float:
    """Coupling, screw and a slide of this mass, as the motor feels them."""
    screw = _known(axis, axis.screw)
    bar = cylinder_inertia_kg_m2(
        _known(axis, screw.diameter_mm), _known(axis, screw.length_mm), screw.density_kg_per_m3
    )
    return reflected_inertia_kg_m2(
        mass_kg, screw.lead_mm, float(bar), screw.reduction, screw.coupling_inertia_kg_m2
    )


def speeds_up_to(axis: Axis, top_mm_per_s: float) -> Floats:
    """Speeds from rest to the top one, among which no dip of the torque curve can hide."""
    speeds = np.linspace(0.0, top_mm_per_s, _SPEED_SAMPLES)
    if axis.motor and axis.screw and (curve := axis.motor.torque_curve):
        corners = np.array([rpm for rpm, _ in curve]) / motor_rpm(axis, 1.0)
        speeds = np.union1d(speeds, corners[corners < top_mm_per_s])
    return speeds


def _known(axis: Axis, value: _Value | None) -> _Value:
    if value is None:
        missing = ", ".join(axis.missing_for_dynamics)
        raise MechanicsError(f"the torque of this axis is unknown without {missing}")
    return value


def _motor_speed_limit_mm_per_s(axis: Axis) -> float:
    return _known(axis, axis.motor).max_rpm / float(motor_rpm(axis, 1.0))


def _usable_torque(machine: Machine, axis: Axis, top_mm_per_s: float) -> tuple[Floats, Floats]:
    """Speeds up to the top one, and the least torque on the way to each, less the margin."""
    speeds = speeds_up_to(axis, top_mm_per_s)
    least_nm = np.minimum.accumulate(available_torque_nm(axis, speeds))
    return speeds, least_nm / machine.motion.torque_margin


def _spare_accelerations(
    machine: Machine, axis: Axis, top_mm_per_s: float, thrust_n: float, tangential_n: float
) -> tuple[Floats, Floats]:
    """Speeds, and the acceleration that uses up the torque left at each, under this load."""
    speeds, usable_nm = _usable_torque(machine, axis, top_mm_per_s)
    steady_nm, unit_nm = motor_torque_nm(axis, 1.0, [0.0, 1.0], thrust_n, tangential_n)
    return speeds, np.maximum(usable_nm - steady_nm, 0) / max(unit_nm - steady_nm, 1e-30)


def _spare_acceleration(
    machine: Machine, axis: Axis, speed_mm_per_s: float, thrust_n: float, tangential_n: float
) -> float:
    return float(_spare_accelerations(machine, axis, speed_mm_per_s, thrust_n, tangential_n)[1][-1])


def _derive_acceleration(machine: Machine, axis: Axis, speed_mm_per_s: float | None) -> float:
    if speed_mm_per_s is None:  # half the spare torque, so that the rest can buy speed
        in_air = _spare_acceleration(machine, axis, 0.0, 0.0, 0.0) / 2
    else:
        in_air = _spare_acceleration(machine, axis, speed_mm_per_s, 0.0, 0.0)
    if in_air <= 0:
        where = " at max_speed" if speed_mm_per_s else ""
        raise MechanicsError(_too_weak(machine, f"move the slide{where}"))
    acceleration = min(in_air, MAX_DERIVED_ACCELERATION_MM_PER_S2)

    cut = machine.cutting
    if cut.depth_mm is None or cut.feed_mm_per_rev is None:
        return acceleration
    material = find_material(cut.material)
    forces = cutting_forces(material, cut.rake_deg, cut.depth_mm, cut.feed_mm_per_rev)
    feed_mm_per_s = min(
        cut.feed_mm_per_rev * machine.spindle.max_rpm / 60,
        speed_mm_per_s or _motor_speed_limit_mm_per_s(axis),
    )
    in_cut = _spare_acceleration(
        machine, axis, feed_mm_per_s, float(forces.feed_n), float(forces.tangential_n)
    )
    return min(acceleration, max(in_cut, MIN_CUTTING_ACCELERATION_MM_PER_S2))


def _derive_speed(machine: Machine, axis: Axis, acceleration_mm_per_s2: float) -> float:
    speeds, usable_nm = _usable_torque(machine, axis, _motor_speed_limit_mm_per_s(axis))
    needed_nm = motor_torque_nm(axis, 1.0, acceleration_mm_per_s2, 0.0, 0.0)
    speed = float(speeds[usable_nm >= needed_nm].max(initial=0.0))
    if speed == 0:
        raise MechanicsError(_too_weak(machine, f"give {acceleration_mm_per_s2:g} mm/s^2"))
    return speed


def _too_weak(machine: Machine, task: str) -> str:
    return (
        f"the motor cannot {task} with a torque margin of {machine.motion.torque_margin:g}; "
        "check the figures of motor and screw, or give both max_speed and max_acceleration"
    )
