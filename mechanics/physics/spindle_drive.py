"""An induction motor behind a VFD and a belt. Speeds and torques are those of the spindle."""

import math

import numpy as np
from numpy.typing import ArrayLike

from mechanics.constants import RAD_PER_S_PER_RPM
from mechanics.errors import MechanicsError
from mechanics.machine import InductionMotor, Spindle
from mechanics.machine.spindle_parts import NOMINAL_HZ
from mechanics.ranges import EFFICIENCY, FINITE, NOT_NEGATIVE, POSITIVE, Floats
from mechanics.working import formula, unrecorded

_LEAST_INERTIA_KG_M2 = 1e-5
_UNLIMITED_RPM = 1e5


def frequency_hz(spindle: Spindle, rpm: ArrayLike) -> Floats:
    """The VFD frequency that gives this speed with no load. The sign is kept."""
    return FINITE.check("rpm", rpm) / spindle.rpm_per_hz


def unloaded_rpm(spindle: Spindle, frequency_hz: ArrayLike) -> Floats:
    """The synchronous speed at this frequency, through the pulleys. The sign is kept."""
    return FINITE.check("frequency_hz", frequency_hz) * spindle.rpm_per_hz


def ramp_rpm_per_s(spindle: Spindle) -> tuple[float, float]:
    """How fast the VFD raises and lowers the speed; infinite where the file does not say."""
    vfd = spindle.vfd
    rated_hz = spindle.motor.rated_hz if spindle.motor else NOMINAL_HZ
    spans_rpm = (vfd.max_hz * spindle.rpm_per_hz, spindle.max_rpm, rated_hz * spindle.rpm_per_hz)
    span_rpm = next(filter(math.isfinite, spans_rpm))
    return (
        span_rpm / vfd.ramp_up_s if vfd.ramp_up_s else math.inf,
        span_rpm / vfd.ramp_down_s if vfd.ramp_down_s else math.inf,
    )


@formula(
    "base_nm = motor_torque_nm * ratio * efficiency",
    "available_nm = base_nm / max(1, abs(rpm) * ratio / motor_rpm)",
)
def continuous_torque_nm(
    rpm: ArrayLike, motor_torque_nm: float, motor_rpm: float, ratio: float, efficiency: float
) -> Floats:
    """What a motor of this rated torque and speed gives at the spindle, behind a VFD and a belt."""
    gearing = POSITIVE.check("ratio", ratio)
    motor_nm = POSITIVE.check("motor_torque_nm", motor_torque_nm)
    base_nm = motor_nm * gearing * EFFICIENCY.check("efficiency", efficiency)
    return base_nm / _overspeed(rpm, ratio, float(POSITIVE.check("motor_rpm", motor_rpm)))


def rated_torque_nm(spindle: Spindle, rpm: ArrayLike) -> Floats:
    """Continuous torque: level up to the motor's rated speed, constant power above it."""
    motor = _motor(spindle)
    return continuous_torque_nm(
        rpm, motor.rated_torque_nm, motor.rated_rpm, spindle.ratio, spindle.efficiency
    )


@formula(
    "weakening = max(1, abs(rpm) * spindle.ratio / spindle.motor.synchronous_rpm)^2",
    "base_nm = spindle.motor.rated_torque_nm * spindle.ratio * spindle.efficiency",
    "continuous_nm = base_nm / max(1, abs(rpm) * spindle.ratio / spindle.motor.rated_rpm)",
    "breakdown_nm = spindle.motor.breakdown_ratio * base_nm / weakening",
    "stall_nm = min(breakdown_nm, spindle.vfd.overload_ratio * continuous_nm)",
)
def stall_torque_nm(spindle: Spindle, rpm: ArrayLike) -> Floats:
    """The most torque for a moment: the motor's breakdown, or the VFD's current limit."""
    motor = _motor(spindle)
    weakening = _overspeed(rpm, spindle.ratio, motor.synchronous_rpm) ** 2
    breakdown_nm = motor.breakdown_ratio * _base_torque_nm(spindle) / weakening
    with unrecorded():
        return np.minimum(breakdown_nm, spindle.vfd.overload_ratio * rated_torque_nm(spindle, rpm))


def droop_rpm(spindle: Spindle, rpm: ArrayLike, torque_nm: ArrayLike) -> Floats:
    """The speed lost to slip, after the VFD's compensation. It holds up to the stall torque."""
    motor = _motor(spindle)
    rated_slip_rpm = (motor.synchronous_rpm - motor.rated_rpm) / spindle.ratio
    load = FINITE.check("torque_nm", torque_nm) / _base_torque_nm(spindle)
    weakening = _overspeed(rpm, spindle.ratio, motor.synchronous_rpm) ** 2
    return rated_slip_rpm * load * weakening * (1 - spindle.vfd.slip_compensation)


def inertia_kg_m2(spindle: Spindle) -> float:
    """Rotor, pulleys, shaft and chuck, without the work."""
    rotor_kg_m2 = spindle.motor.inertia_kg_m2 if spindle.motor else 0.0
    return spindle.inertia_kg_m2 + rotor_kg_m2 * spindle.ratio**2


@formula("The rotor through the pulleys, with shaft, chuck and work_kg_m2")
def loaded_inertia_kg_m2(spindle: Spindle, work_kg_m2: float) -> float:
    """All that turns, the work included."""
    return max(inertia_kg_m2(spindle) + work_kg_m2, _LEAST_INERTIA_KG_M2)


@formula("run_up_s = inertia_kg_m2 * rpm * 2 * pi / 60 / torque_nm")
def run_up_s(inertia_kg_m2: float, rpm: float, torque_nm: float) -> float:
    """How long a steady torque takes to bring an inertia from rest to this speed."""
    speed = NOT_NEGATIVE.check("rpm", rpm) * RAD_PER_S_PER_RPM
    momentum = POSITIVE.check("inertia_kg_m2", inertia_kg_m2) * speed
    return float(momentum / POSITIVE.check("torque_nm", torque_nm))


def quickest_run_up_s(spindle: Spindle, work_kg_m2: float, rpm: float) -> float:
    """The shortest ramp to this speed, at a slope that the motor can keep to its top speed."""
    torque_nm = float(stall_torque_nm(spindle, min(spindle.max_rpm, _UNLIMITED_RPM)))
    return run_up_s(loaded_inertia_kg_m2(spindle, work_kg_m2), rpm, torque_nm)


def _motor(spindle: Spindle) -> InductionMotor:
    if spindle.motor is None:
        raise MechanicsError("the spindle's torque is unknown without a [spindle.motor] table")
    return spindle.motor


def _base_torque_nm(spindle: Spindle) -> float:
    with unrecorded():
        return float(rated_torque_nm(spindle, 0.0))


def _overspeed(rpm: ArrayLike, ratio: float, corner_motor_rpm: float) -> Floats:
    """The motor's speed as a multiple of a corner speed, or 1 below it."""
    return np.maximum(1.0, np.abs(FINITE.check("rpm", rpm)) * ratio / corner_motor_rpm)
