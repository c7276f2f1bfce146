"""Pull-out torque, pulses and supply of a two-phase hybrid stepper."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mechanics.constants import RAD_PER_S_PER_RPM
from mechanics.ranges import FRACTION, NOT_NEGATIVE, POSITIVE, Floats, Range
from mechanics.working import formula

_FULL_STEPS_PER_CYCLE = 4


class MoveProfile(NamedTuple):
    """A move from rest to rest, as the drive and the motor see it."""

    pulse_count: float
    resolution_mm: float
    mean_rpm: float
    peak_rate_hz: float
    peak_rpm: float


@formula("constant_nm_per_a = holding_torque_nm / (sqrt(2) * rated_current_a)")
def torque_constant_nm_per_a(holding_torque_nm: float, rated_current_a: float) -> float:
    """Torque per ampere of one phase. Holding torque is quoted with both phases on."""
    POSITIVE.check("holding_torque_nm", holding_torque_nm)
    POSITIVE.check("rated_current_a", rated_current_a)
    return holding_torque_nm / (math.sqrt(2) * rated_current_a)


@formula(
    "The most torque at rpm from any phase current within current_a that supply_v can force",
    "through resistance_ohm and inductance_h, against the back EMF",
)
def pull_out_torque_nm(
    rpm: ArrayLike,
    *,
    torque_constant_nm_per_a: float,
    current_a: float,
    supply_v: float,
    resistance_ohm: float,
    inductance_h: float,
    full_steps_per_rev: int = 200,
) -> Floats:
    """The most torque that any load angle gives at this speed.

    Seen from the rotor, the phase current is a point in a plane, and torque is its height. The
    drive keeps the point within a circle about the origin, of radius `current_a`. The supply
    keeps it within another, of radius supply / impedance, about the current that back EMF alone
    would drive. The answer is the highest point that lies in both.
    """
    constant = POSITIVE.check("torque_constant_nm_per_a", torque_constant_nm_per_a)
    limit = POSITIVE.check("current_a", current_a)
    resistance = POSITIVE.check("resistance_ohm", resistance_ohm)
    cycles = POSITIVE.check("full_steps_per_rev", full_steps_per_rev) / _FULL_STEPS_PER_CYCLE
    speed = NOT_NEGATIVE.check("rpm", rpm) * RAD_PER_S_PER_RPM

    reactance = cycles * speed * POSITIVE.check("inductance_h", inductance_h)
    impedance = np.hypot(resistance, reactance)
    radius = POSITIVE.check("supply_v", supply_v) / impedance
    offset = np.maximum(constant * speed / impedance, 1e-9)  # between the centres
    down, aside = resistance / impedance, reactance / impedance  # the direction of that offset

    supply_top = radius - offset * down
    along = (limit**2 - radius**2 + offset**2) / (2 * offset)
    crossing = np.sqrt(np.maximum(limit**2 - along**2, 0)) * aside - along * down
    height = np.select(
        [
            np.hypot(offset * aside, limit + offset * down) <= radius,
            np.hypot(offset * aside, supply_top) <= limit,
        ],
        [limit, supply_top],
        crossing,
    )
    return np.asarray(constant * np.maximum(height, 0.0))


@formula("The measured curve, read at rpm")
def measured_torque_nm(rpm: ArrayLike, curve: tuple[tuple[float, float], ...]) -> Floats:
    """Torque between measured (rpm, N*m) points: level below the first, none beyond the last."""
    speeds, torques = NOT_NEGATIVE.check("the torque curve", curve).T
    POSITIVE.check("each rise in the torque curve's speed", np.diff(speeds))
    return np.asarray(np.interp(NOT_NEGATIVE.check("rpm", rpm), speeds, torques, right=0.0))


@formula("rate_hz = speed_mm_per_s * steps_per_mm")
def pulse_rate_hz(speed_mm_per_s: float, steps_per_mm: float) -> float:
    """The pulses a second that move a slide at this speed."""
    speed = NOT_NEGATIVE.check("speed_mm_per_s", speed_mm_per_s)
    return float(speed * POSITIVE.check("steps_per_mm", steps_per_mm))


@formula("resolution_mm = 1 / steps_per_mm")
def resolution_mm(steps_per_mm: float) -> float:
    """How far one pulse moves a slide."""
    return float(1 / POSITIVE.check("steps_per_mm", steps_per_mm))


def move_profile(
    distance_mm: float, lead_mm: float, pulses_per_rev: int, move_time_s: float, ramp_time_s: float
) -> MoveProfile:
    """A trapezoid of speed with two equal ramps, each of `ramp_time_s`."""
    for name, value in (("distance_mm", distance_mm), ("lead_mm", lead_mm)):
        POSITIVE.check(name, value)
    POSITIVE.check("pulses_per_rev", pulses_per_rev)
    POSITIVE.check("move_time_s", move_time_s)
    Range(0, move_time_s / 2).check("ramp_time_s", ramp_time_s)
    steps_per_mm, peak_mm_per_s = (
        pulses_per_rev / lead_mm,
        distance_mm / (move_time_s - ramp_time_s),
    )
    return MoveProfile(
        pulse_count=distance_mm * steps_per_mm,
        resolution_mm=resolution_mm(steps_per_mm),
        mean_rpm=60 * distance_mm / move_time_s / lead_mm,
        peak_rate_hz=pulse_rate_hz(peak_mm_per_s, steps_per_mm),
        peak_rpm=60 * peak_mm_per_s / lead_mm,
    )


@formula("rpm = 60 * supply_v / (2 * inductance_h * current_a * full_steps_per_rev)")
def full_current_rpm(
    supply_v: float, inductance_h: float, current_a: float, full_steps_per_rev: int = 200
) -> float:
    """A rule of thumb: the speed up to which the current reverses in a step, back EMF aside."""
    flux = POSITIVE.check("inductance_h", inductance_h) * POSITIVE.check("current_a", current_a)
    step_s = 2 * flux / POSITIVE.check("supply_v", supply_v)
    return float(60 / step_s / POSITIVE.check("full_steps_per_rev", full_steps_per_rev))


@formula("supply_a = supply_factor * sum(phase_currents_a)")
def supply_current_a(phase_currents_a: Sequence[float], supply_factor: float) -> float:
    """What chopper drives draw from one supply, given each motor's phase current."""
    total_a = POSITIVE.check("phase_currents_a", phase_currents_a).sum()
    return float(FRACTION.check("supply_factor", supply_factor) * total_a)
