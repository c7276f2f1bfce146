"""A bolt as it is tightened, and a preloaded joint under a load that comes and goes."""

import math
from dataclasses import dataclass

from mechanics.constants import M_PER_MM
from mechanics.elements.domain import quotient, require
from mechanics.elements.stress import Stress, round_stress
from mechanics.physics.lead_screw import friction_angle_deg, lead_angle_deg
from mechanics.ranges import EFFICIENCY, FRACTION, NOT_NEGATIVE, POSITIVE, Range
from mechanics.working import formula


@dataclass(frozen=True)
class Thread:
    """A single-start thread. `flank_deg` is half the included angle."""

    pitch_mm: float
    pitch_diameter_mm: float
    root_diameter_mm: float
    flank_deg: float = 30.0


@dataclass(frozen=True)
class Joint:
    """A joint's factors: on the load against proof and against opening, and in fatigue.

    `goodman` keeps the preload constant; `goodman_proportional` lets it grow with the load.
    """

    preload_n: float
    alternating_mpa: float
    load_factor: float
    separation_factor: float
    goodman: float
    goodman_proportional: float


def metric_thread(diameter_mm: float, pitch_mm: float) -> Thread:
    """The ISO profile, which unified threads share."""
    require(POSITIVE, diameter_mm=diameter_mm)
    require(Range(0, diameter_mm / 3, excludes_low=True), pitch_mm=pitch_mm)
    height_mm = pitch_mm * math.sqrt(3) / 2
    return Thread(pitch_mm, diameter_mm - 3 / 4 * height_mm, diameter_mm - 17 / 12 * height_mm)


def bolt_preload_n(torque_nm: float, thread: Thread, friction: float, head_mm: float) -> float:
    """The tension from a tightening torque. The head rubs on a circle of diameter `head_mm`."""
    require(NOT_NEGATIVE, torque_nm=torque_nm, head_mm=head_mm)
    return _preload_n(torque_nm, _arm_mm(thread, friction), friction, head_mm)


def bolt_stress(load_n: float, thread: Thread, friction: float) -> Stress:
    """The stress at the root, with the twist that tightening to this load leaves there."""
    require(NOT_NEGATIVE, load_n=load_n)
    twist_nm = load_n * _arm_mm(thread, friction) * M_PER_MM
    return round_stress(thread.root_diameter_mm, torque_nm=twist_nm, axial_n=load_n)


@formula("area_mm2 = pi * (0.9 * diameter_mm)^2 / 4")
def bolt_area_mm2(diameter_mm: float) -> float:
    """An estimate of the tensile stress area, for a thread whose pitch is not known."""
    require(POSITIVE, diameter_mm=diameter_mm)
    return math.pi * (0.9 * diameter_mm) ** 2 / 4


@formula(
    "bolt_mm = area_mm2 / grip_mm",
    "members_mm = diameter_mm * member_a * exp(member_b * diameter_mm / grip_mm)",
    "joint_constant = bolt_mm / (bolt_mm + members_mm)",
)
def joint_constant(
    diameter_mm: float,
    area_mm2: float,
    grip_mm: float,
    member_a: float = 0.78715,
    member_b: float = 0.62873,
) -> float:
    """The bolt's share of a load, where bolt and members have one modulus. A and B are steel's."""
    require(POSITIVE, diameter_mm=diameter_mm, area_mm2=area_mm2, member_a=member_a)
    require(FRACTION, member_b=member_b)
    require(Range(diameter_mm / 2), grip_mm=grip_mm)
    bolt_mm = area_mm2 / grip_mm
    return bolt_mm / (bolt_mm + diameter_mm * member_a * math.exp(member_b * diameter_mm / grip_mm))


@formula(
    "preload_mpa = preload_fraction * proof_mpa",
    "preload_n = preload_mpa * area_mm2",
    "load_factor = (proof_mpa - preload_mpa) * area_mm2 / (constant * load_n)",
    "separation_factor = preload_n / ((1 - constant) * load_n)",
    "alternating_mpa = constant * load_n / (2 * area_mm2)",
    "strength_mpa = endurance_mpa * (ultimate_mpa - preload_mpa) / (ultimate_mpa + endurance_mpa)",
    "goodman = strength_mpa / alternating_mpa",
    "mean_mpa = alternating_mpa + preload_mpa",
    "goodman_proportional = 1 / (alternating_mpa / endurance_mpa + mean_mpa / ultimate_mpa)",
)
def bolted_joint(
    load_n: float,
    area_mm2: float,
    constant: float,
    preload_fraction: float,
    proof_mpa: float,
    ultimate_mpa: float,
    endurance_mpa: float,
) -> Joint:
    """A bolt tightened to a fraction of its proof load, under a load from zero to `load_n`."""
    require(NOT_NEGATIVE, load_n=load_n)
    require(POSITIVE, area_mm2=area_mm2, ultimate_mpa=ultimate_mpa)
    require(EFFICIENCY, constant=constant, preload_fraction=preload_fraction)
    below_ultimate = Range(0, ultimate_mpa, excludes_low=True)
    require(below_ultimate, proof_mpa=proof_mpa, endurance_mpa=endurance_mpa)
    preload_mpa = preload_fraction * proof_mpa
    swing_mpa = constant * load_n / (2 * area_mm2)
    strength_mpa = endurance_mpa * (ultimate_mpa - preload_mpa) / (ultimate_mpa + endurance_mpa)
    return Joint(
        preload_n=preload_mpa * area_mm2,
        alternating_mpa=swing_mpa,
        load_factor=quotient(proof_mpa - preload_mpa, 2 * swing_mpa),
        separation_factor=quotient(preload_mpa * area_mm2, (1 - constant) * load_n),
        goodman=quotient(strength_mpa, swing_mpa),
        goodman_proportional=1
        / (swing_mpa / endurance_mpa + (swing_mpa + preload_mpa) / ultimate_mpa),
    )


def _arm_mm(thread: Thread, friction: float) -> float:
    lead_deg = float(lead_angle_deg(thread.pitch_mm, thread.pitch_diameter_mm))
    friction_deg = float(friction_angle_deg(friction, thread.flank_deg))
    Range(0, 89).check("the sum of lead and friction angles", lead_deg + friction_deg)
    return _thread_arm_mm(thread.pitch_diameter_mm, lead_deg, friction_deg)


@formula("arm_mm = pitch_diameter_mm / 2 * tan(radians(lead_deg + friction_deg))")
def _thread_arm_mm(pitch_diameter_mm: float, lead_deg: float, friction_deg: float) -> float:
    return pitch_diameter_mm / 2 * math.tan(math.radians(lead_deg + friction_deg))


@formula("preload_n = 1000 * torque_nm / (arm_mm + friction * head_mm / 2)")
def _preload_n(torque_nm: float, arm_mm: float, friction: float, head_mm: float) -> float:
    return torque_nm / M_PER_MM / (arm_mm + friction * head_mm / 2)
