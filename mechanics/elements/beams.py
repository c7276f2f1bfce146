"""A bed on two supports, and a bar in a chuck."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mechanics.constants import M_PER_MM
from mechanics.elements.domain import require
from mechanics.elements.stress import round_stress
from mechanics.errors import MechanicsError
from mechanics.physics.deflection import bar_deflection_mm
from mechanics.ranges import FINITE, NOT_NEGATIVE, POSITIVE, Range
from mechanics.working import formula

SOFTEST_WITH_TAILSTOCK = 2 - math.sqrt(2)  # of the length, from the jaws


@dataclass(frozen=True)
class ChuckedBar:
    """A plain bar under a side force, with the tool wherever the bar gives most."""

    deflection_mm: float
    with_tailstock_mm: float
    root_stress_mpa: float


@formula("second_moment_mm4 = width_mm * height_mm^3 / 12")
def rectangle_second_moment_mm4(width_mm: float, height_mm: float) -> float:
    """For bending across the height."""
    require(POSITIVE, width_mm=width_mm, height_mm=height_mm)
    return width_mm * height_mm**3 / 12


@formula(
    "near_mm = min(positions_mm, span_mm - positions_mm)",
    "by_loads = sum(loads_n * near_mm * (3 * span_mm^2 - 4 * near_mm^2)) / 48",
    "by_weight = 5 * weight_n * span_mm^3 / 384",
    "sag_mm = (by_loads + by_weight) / (modulus_mpa * second_moment_mm4)",
)
def midspan_sag_mm(
    span_mm: float,
    second_moment_mm4: float,
    modulus_mpa: float,
    weight_n: float = 0.0,
    positions_mm: Sequence[float] = (),
    loads_n: Sequence[float] = (),
) -> float:
    """A simply supported beam under its own weight and point loads, which count downwards."""
    require(POSITIVE, span_mm=span_mm, second_moment_mm4=second_moment_mm4, modulus_mpa=modulus_mpa)
    require(NOT_NEGATIVE, weight_n=weight_n)
    if len(positions_mm) != len(loads_n):
        raise MechanicsError(f"loads_n must hold {len(positions_mm)} loads, not {len(loads_n)}")
    positions = Range(0, span_mm).check("positions_mm", positions_mm)
    near_mm = np.minimum(positions, span_mm - positions)
    by_loads = FINITE.check("loads_n", loads_n) @ (near_mm * (3 * span_mm**2 - 4 * near_mm**2)) / 48
    return float(by_loads + 5 * weight_n * span_mm**3 / 384) / (modulus_mpa * second_moment_mm4)


def chucked_bar(
    diameter_mm: float, length_mm: float, modulus_mpa: float, force_n: float, across_n: float = 0.0
) -> ChuckedBar:
    """A bar in a rigid chuck. `across_n` is a second side force, square to the first."""
    require(POSITIVE, diameter_mm=diameter_mm, length_mm=length_mm)
    require(FINITE, force_n=force_n, across_n=across_n)
    side_n = math.hypot(force_n, across_n)
    bar = ([0, length_mm], [diameter_mm], [0], modulus_mpa)
    return ChuckedBar(
        float(bar_deflection_mm(side_n, length_mm, *bar, tailstock=False)),
        float(bar_deflection_mm(side_n, SOFTEST_WITH_TAILSTOCK * length_mm, *bar, tailstock=True)),
        round_stress(diameter_mm, moment_nm=side_n * length_mm * M_PER_MM).bending_mpa,
    )
