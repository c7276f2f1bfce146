"""Efficiency, torque and whirling of a screw, and the load on its nut and coupling."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mechanics.constants import M_PER_MM, RAD_PER_S_PER_RPM
from mechanics.errors import MechanicsError, suggestion
from mechanics.machine.axis_parts import ScrewEnds
from mechanics.ranges import EFFICIENCY, FINITE, FRACTION, NOT_NEGATIVE, POSITIVE, Floats, Range
from mechanics.working import formula, unrecorded


class Fixity(NamedTuple):
    """A span's effective length in buckling, over its own, and its first mode's eigenvalue."""

    length_factor: float
    eigenvalue: float


_FIXITIES = {
    "fixed-free": Fixity(2.0, 1.8751),
    "supported-supported": Fixity(1.0, np.pi),
    "fixed-supported": Fixity(0.7, 3.9266),
    "fixed-fixed": Fixity(0.5, 4.7300),
}


class Efficiencies(NamedTuple):
    """When the screw drives the load, and when the load drives the screw."""

    efficiency: Floats
    back_efficiency: Floats

    @property
    def self_locking(self) -> bool:
        """Whether the screw must be turned to let a load go."""
        return bool(np.all(self.back_efficiency < 0))


class NutLoad(NamedTuple):
    """The flanks of a sliding nut. They wear by `pv`, the product of pressure and speed."""

    pressure_mpa: float
    sliding_m_per_min: float
    pv: float
    safety_factor: float


class CouplingMargins(NamedTuple):
    """A coupling's ratings over what is asked of it."""

    torque: float
    speed: float


@formula("lead_deg = degrees(atan(lead_mm / (pi * pitch_diameter_mm)))")
def lead_angle_deg(lead_mm: ArrayLike, pitch_diameter_mm: ArrayLike) -> Floats:
    """The slope of the thread at its pitch diameter."""
    circumference_mm = np.pi * POSITIVE.check("pitch_diameter_mm", pitch_diameter_mm)
    return np.degrees(np.arctan(POSITIVE.check("lead_mm", lead_mm) / circumference_mm))


@formula("friction_deg = degrees(atan(friction / cos(radians(flank_angle_deg))))")
def friction_angle_deg(friction: ArrayLike, flank_angle_deg: ArrayLike) -> Floats:
    """The friction angle of a thread whose flanks lean by half its included angle."""
    flank = np.radians(Range(0, 45).check("flank_angle_deg", flank_angle_deg))
    return np.degrees(np.arctan(FRACTION.check("friction", friction) / np.cos(flank)))


@formula(
    "efficiency = tan(radians(lead_deg)) / tan(radians(lead_deg + friction_deg))",
    "back_efficiency = tan(radians(lead_deg - friction_deg)) / tan(radians(lead_deg))",
)
def sliding_efficiencies(lead_deg: ArrayLike, friction_deg: ArrayLike) -> Efficiencies:
    """Efficiency when the screw drives the load, and when the load drives the screw.

    The second is negative for a self-locking screw, which must be turned to let a load go.
    """
    lead = np.radians(POSITIVE.check("the lead angle", lead_deg))
    friction = np.radians(Range(0, 89).check("the friction angle", friction_deg))
    Range(0, 89).check("the sum of lead and friction angles", np.degrees(lead + friction))
    slope = np.tan(lead)
    return Efficiencies(slope / np.tan(lead + friction), np.tan(lead - friction) / slope)


def back_driving_efficiency(efficiency: ArrayLike) -> Floats:
    """For a screw known by its efficiency alone: the friction loss is taken to be the same."""
    return 2 - 1 / EFFICIENCY.check("efficiency", efficiency)


@formula(
    "lossless_nm = force_n * lead_mm / (2000 * pi)",
    "screw_nm = max(lossless_nm, 0) / efficiency + min(lossless_nm, 0) * back_efficiency",
)
def screw_torque_nm(
    force_n: ArrayLike, lead_mm: ArrayLike, efficiency: ArrayLike, back_efficiency: ArrayLike
) -> Floats:
    """Torque that moves a nut against a force; a negative force pulls the nut along."""
    force = FINITE.check("force_n", force_n)
    lossless_nm = force * POSITIVE.check("lead_mm", lead_mm) * M_PER_MM / (2 * np.pi)
    return np.where(
        force >= 0,
        lossless_nm / EFFICIENCY.check("efficiency", efficiency),
        lossless_nm * Range(high=1).check("back_efficiency", back_efficiency),
    )


@formula("thrust_n = 2000 * pi * efficiency * torque_nm / lead_mm")
def screw_thrust_n(torque_nm: float, lead_mm: float, efficiency: float) -> float:
    """The force with which a torque on the screw pushes the nut."""
    with unrecorded():
        nm_per_n = screw_torque_nm(1.0, lead_mm, efficiency, 0.0)
    return float(NOT_NEGATIVE.check("torque_nm", torque_nm) / nm_per_n)


def fixity(ends: ScrewEnds) -> Fixity:
    """The constants of a uniform beam that is held in this way."""
    if ends not in _FIXITIES:
        raise MechanicsError(f"unknown ends {ends!r}; {suggestion(ends, _FIXITIES)}")
    return _FIXITIES[ends]


@formula(
    "wave_m_per_s = sqrt(1e6 * modulus_mpa / density_kg_per_m3)",
    "whirl_rpm = (eigenvalue / length_mm)^2 * root_diameter_mm / 4 * wave_m_per_s * 30000 / pi",
)
def whirling_rpm(
    root_diameter_mm: float,
    length_mm: float,
    eigenvalue: float,
    modulus_mpa: float,
    density_kg_per_m3: float,
) -> float:
    """The first bending frequency of a plain bar of the root's diameter, as a speed."""
    modulus_pa = 1e6 * POSITIVE.check("modulus_mpa", modulus_mpa)
    wave_m_per_s = np.sqrt(modulus_pa / POSITIVE.check("density_kg_per_m3", density_kg_per_m3))
    gyration_m = POSITIVE.check("root_diameter_mm", root_diameter_mm) * M_PER_MM / 4
    length_m = POSITIVE.check("length_mm", length_mm) * M_PER_MM
    wave_number = POSITIVE.check("eigenvalue", eigenvalue) / length_m
    return float(wave_number**2 * gyration_m * wave_m_per_s / RAD_PER_S_PER_RPM)


@formula(
    "pressure_mpa = rated_pressure_mpa * thrust_n / rated_thrust_n",
    "sliding_m_per_min = hypot(pi * pitch_diameter_mm, lead_mm) * rpm / 1000",
    "pv = pressure_mpa * sliding_m_per_min",
    "safety_factor = rated_thrust_n / thrust_n",
)
def nut_load(
    thrust_n: float,
    rated_thrust_n: float,
    rated_pressure_mpa: float,
    pitch_diameter_mm: float,
    lead_mm: float,
    rpm: float,
) -> NutLoad:
    """What a thrust and a speed of the screw do to a sliding nut."""
    share = POSITIVE.check("thrust_n", thrust_n) / POSITIVE.check("rated_thrust_n", rated_thrust_n)
    pressure_mpa = float(share * POSITIVE.check("rated_pressure_mpa", rated_pressure_mpa))
    around_mm = np.pi * POSITIVE.check("pitch_diameter_mm", pitch_diameter_mm)
    helix_mm = np.hypot(around_mm, POSITIVE.check("lead_mm", lead_mm))
    sliding = float(helix_mm * NOT_NEGATIVE.check("rpm", rpm) * M_PER_MM)
    return NutLoad(pressure_mpa, sliding, pressure_mpa * sliding, float(1 / share))


@formula("torque = rated_torque_nm / torque_nm", "speed = rated_rpm / rpm")
def coupling_margins(
    rated_torque_nm: float, torque_nm: float, rated_rpm: float, rpm: float
) -> CouplingMargins:
    """Rating over demand, for torque and for speed."""
    rated_nm = POSITIVE.check("rated_torque_nm", rated_torque_nm)
    return CouplingMargins(
        float(rated_nm / POSITIVE.check("torque_nm", torque_nm)),
        float(POSITIVE.check("rated_rpm", rated_rpm) / POSITIVE.check("rpm", rpm)),
    )
