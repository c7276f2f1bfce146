"""Moments of inertia."""

import numpy as np
from numpy.typing import ArrayLike

from mechanics.constants import M_PER_MM
from mechanics.ranges import NOT_NEGATIVE, POSITIVE, Floats
from mechanics.working import formula


@formula(
    "cylinder_kg_m2 = pi / 32 * density_kg_per_m3 * length_mm * (diameter_mm^4 - bore_mm^4) / 1e15"
)
def cylinder_inertia_kg_m2(
    diameter_mm: ArrayLike,
    length_mm: ArrayLike,
    density_kg_per_m3: ArrayLike,
    bore_mm: ArrayLike = 0.0,
) -> Floats:
    """The inertia of a bar or tube about its own axis."""
    outer = NOT_NEGATIVE.check("diameter_mm", diameter_mm)
    inner = NOT_NEGATIVE.check("bore_mm", bore_mm)
    NOT_NEGATIVE.check("diameter_mm less bore_mm", outer - inner)
    length = NOT_NEGATIVE.check("length_mm", length_mm)
    density = POSITIVE.check("density_kg_per_m3", density_kg_per_m3)
    return np.pi / 32 * density * length * (outer**4 - inner**4) * M_PER_MM**5


@formula(
    "slide_kg_m2 = mass_kg * (lead_mm / (2000 * pi))^2",
    "load_kg_m2 = (slide_kg_m2 + screw_kg_m2) / reduction^2 + coupling_kg_m2",
)
def reflected_inertia_kg_m2(
    mass_kg: float,
    lead_mm: float,
    screw_kg_m2: float,
    reduction: float = 1.0,
    coupling_kg_m2: float = 0.0,
) -> float:
    """A slide, its screw and the coupling, as the motor feels them."""
    radius_m = POSITIVE.check("lead_mm", lead_mm) * M_PER_MM / (2 * np.pi)
    slide_kg_m2 = NOT_NEGATIVE.check("mass_kg", mass_kg) * radius_m**2
    at_screw_kg_m2 = slide_kg_m2 + NOT_NEGATIVE.check("screw_kg_m2", screw_kg_m2)
    geared_kg_m2 = at_screw_kg_m2 / POSITIVE.check("reduction", reduction) ** 2
    return float(geared_kg_m2 + NOT_NEGATIVE.check("coupling_kg_m2", coupling_kg_m2))


@formula("ratio = load_kg_m2 / rotor_kg_m2")
def inertia_ratio(load_kg_m2: float, rotor_kg_m2: float) -> float:
    """The reflected inertia of the load over that of the rotor."""
    load = NOT_NEGATIVE.check("load_kg_m2", load_kg_m2)
    return float(load / POSITIVE.check("rotor_kg_m2", rotor_kg_m2))
