"""Forces, torque and power of a cut."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mechanics.constants import M_PER_MM, RAD_PER_S_PER_RPM
from mechanics.materials import RAKE_DEG, Kienzle, Material, Orthogonal
from mechanics.ranges import FINITE, FRACTION, NOT_NEGATIVE, POSITIVE, Floats, Range
from mechanics.working import formula

_FORCE_SAVED_PER_DEGREE_OF_RAKE = 0.01


class CuttingForces(NamedTuple):
    """The force along the cutting speed, and the one that opposes the feed."""

    tangential_n: Floats
    feed_n: Floats


def cutting_forces(
    material: Material, rake_deg: ArrayLike, width_mm: ArrayLike, thickness_mm: ArrayLike
) -> CuttingForces:
    """The forces of a chip, by the material's own model. Width is along the cutting edge."""
    if isinstance(material.model, Orthogonal):
        return orthogonal_forces(material.model, rake_deg, width_mm, thickness_mm)
    return kienzle_forces(material.model, rake_deg, width_mm, thickness_mm)


def shear_angle_deg(friction_angle_deg: ArrayLike, rake_deg: ArrayLike) -> Floats:
    """The slope of the shear plane, taken to be the plane of greatest shear stress."""
    friction = NOT_NEGATIVE.check("friction_angle_deg", friction_angle_deg)
    lean = friction - RAKE_DEG.check("rake_deg", rake_deg)
    return 45 - Range(0, 44).check("friction_angle_deg less rake_deg", lean)


@formula(
    "lean = radians(constants.friction_angle_deg - rake_deg)",
    "shear = pi / 4 - lean",
    "plane_mm2 = width_mm * thickness_mm / sin(shear)",
    "resultant_n = constants.shear_strength_mpa * plane_mm2 / cos(shear + lean)",
    "tangential_n = resultant_n * cos(lean)",
    "feed_n = resultant_n * sin(lean)",
)
def orthogonal_forces(
    constants: Orthogonal, rake_deg: ArrayLike, width_mm: ArrayLike, thickness_mm: ArrayLike
) -> CuttingForces:
    """Forces that shear the chip off along one plane, with no edge force."""
    shear = np.radians(shear_angle_deg(constants.friction_angle_deg, rake_deg))
    lean = np.pi / 4 - shear  # of the resultant from the cutting speed
    width = NOT_NEGATIVE.check("width_mm", width_mm)
    plane_mm2 = width * NOT_NEGATIVE.check("thickness_mm", thickness_mm) / np.sin(shear)
    strength_mpa = POSITIVE.check("shear_strength_mpa", constants.shear_strength_mpa)
    resultant_n = strength_mpa * plane_mm2 / np.cos(shear + lean)
    return CuttingForces(resultant_n * np.cos(lean), resultant_n * np.sin(lean))


@formula(
    "specific_mpa = constants.specific_force_mpa * (1 - rake_deg / 100)",
    "tangential_n = specific_mpa * width_mm * thickness_mm^(1 - constants.exponent)",
    "feed_n = constants.feed_force_ratio * tangential_n",
)
def kienzle_forces(
    constants: Kienzle, rake_deg: ArrayLike, width_mm: ArrayLike, thickness_mm: ArrayLike
) -> CuttingForces:
    """Forces by Kienzle's law, in which a thin chip costs more for its area."""
    rake_factor = 1 - _FORCE_SAVED_PER_DEGREE_OF_RAKE * RAKE_DEG.check("rake_deg", rake_deg)
    tangential_n = (
        POSITIVE.check("specific_force_mpa", constants.specific_force_mpa)
        * rake_factor
        * NOT_NEGATIVE.check("width_mm", width_mm)
        * NOT_NEGATIVE.check("thickness_mm", thickness_mm)
        ** (1 - Range(0, 0.9).check("exponent", constants.exponent))
    )
    ratio = FRACTION.check("feed_force_ratio", constants.feed_force_ratio)
    return CuttingForces(tangential_n, tangential_n * ratio)


@formula("torque_nm = force_n * radius_mm / 1000")
def cutting_torque_nm(force_n: ArrayLike, radius_mm: ArrayLike) -> Floats:
    """The torque of a tangential force on the work."""
    return FINITE.check("force_n", force_n) * NOT_NEGATIVE.check("radius_mm", radius_mm) * M_PER_MM


@formula("power_w = torque_nm * rpm * 2 * pi / 60")
def power_w(torque_nm: ArrayLike, rpm: ArrayLike) -> Floats:
    """The power of a torque at a speed."""
    return FINITE.check("torque_nm", torque_nm) * FINITE.check("rpm", rpm) * RAD_PER_S_PER_RPM


@formula("speed_m_per_min = pi * diameter_mm * rpm / 1000")
def surface_speed_m_per_min(diameter_mm: ArrayLike, rpm: ArrayLike) -> Floats:
    """How fast the surface of the work passes the tool."""
    circumference_mm = np.pi * NOT_NEGATIVE.check("diameter_mm", diameter_mm)
    return circumference_mm * NOT_NEGATIVE.check("rpm", rpm) * M_PER_MM
