"""A stepped shaft on any number of bearings, loaded in two planes.

Each bearing is a pin. A force at a bends the point b beyond it by the integral, from a to b, of
(x - a)(b - x) / EI. The unknowns are the reactions and the left end's height and slope; the
equations are the balance of forces and of moments, and no deflection at each bearing.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mechanics.constants import M_PER_MM
from mechanics.elements.domain import require
from mechanics.errors import MechanicsError
from mechanics.physics.deflection import influence, running_integrals, second_moment_mm4
from mechanics.ranges import FINITE, NOT_NEGATIVE, POSITIVE, Floats, Range
from mechanics.working import formula, unrecorded

STEEL_MODULUS_MPA = 200_000.0


@dataclass(frozen=True)
class Force:
    """A force across a shaft. Loads and reactions share their signs."""

    position_mm: float
    vertical_n: float = 0.0
    horizontal_n: float = 0.0

    @property
    def radial_n(self) -> float:
        """The resultant of the two planes."""
        return math.hypot(self.vertical_n, self.horizontal_n)


@dataclass(frozen=True)
class Segment:
    """A length of one section, from the end of the last one. An infinite modulus is rigid."""

    end_mm: float
    diameter_mm: float
    modulus_mpa: float = STEEL_MODULUS_MPA
    bore_mm: float = 0.0


@dataclass(frozen=True, eq=False)
class SolvedShaft:
    """A shaft in balance. Its curves are the resultants of the two planes."""

    loads: tuple[Force, ...]
    reactions: tuple[Force, ...]
    _edges_mm: Floats
    _flexibility: Floats
    _height_and_slope: Floats | None

    def shear_n(self, positions_mm: ArrayLike) -> Floats:
        """The shear force just to the left of each position."""
        places, forces = _arrays(self.loads + self.reactions)
        return _resultant((self._within(positions_mm)[..., None] > places) @ forces)

    def moment_nm(self, positions_mm: ArrayLike) -> Floats:
        """The bending moment at each position."""
        places, forces = _arrays(self.loads + self.reactions)
        arms_mm = np.maximum(self._within(positions_mm)[..., None] - places, 0)
        return _resultant(arms_mm @ forces) * M_PER_MM

    def deflection_mm(self, positions_mm: ArrayLike) -> Floats:
        """How far the shaft stands from the line of its bearings at each position."""
        if self._height_and_slope is None:
            raise MechanicsError("a shaft's deflection is unknown without its segments")
        positions = self._within(positions_mm)
        places, forces = _arrays(self.loads + self.reactions)
        bent = _bending(self._edges_mm, self._flexibility, positions.ravel(), places) @ forces
        height, slope = self._height_and_slope
        planes = bent + height + positions.reshape(-1, 1) * slope
        return _resultant(planes).reshape(positions.shape)

    def _within(self, positions_mm: ArrayLike) -> Floats:
        return Range(self._edges_mm[0], self._edges_mm[-1]).check("positions_mm", positions_mm)


@dataclass(frozen=True)
class TiltedWeight:
    """A weight resolved across and along a tilted shaft."""

    across_n: float
    along_n: float


def solve_shaft(
    bearings_mm: Sequence[float], loads: Sequence[Force], segments: Sequence[Segment] = ()
) -> SolvedShaft:
    """Finds the reactions. With no segments the shaft is uniform, and of unknown stiffness."""
    bearings = FINITE.check("bearings_mm", bearings_mm)
    if bearings.size < 2 or np.diff(np.sort(bearings)).min() < 1e-3:
        raise MechanicsError(f"bearings_mm must be two or more places apart, not {bearings_mm}")
    places, forces = _arrays(loads)
    FINITE.check("each load's position_mm", places)
    FINITE.check("each load's force", forces)
    everywhere = np.append(bearings, places)
    edges, flexibility = _flexibility(segments, everywhere.min(), everywhere.max())

    ones, count = np.ones_like(bearings), bearings.size
    matrix = np.zeros((count + 2, count + 2))
    matrix[:count] = np.column_stack(
        [_bending(edges, flexibility, bearings, bearings), ones, bearings]
    )
    matrix[count:, :count] = ones, bearings
    by_loads = np.vstack(
        [_bending(edges, flexibility, bearings, places), np.ones_like(places), places]
    )
    try:
        solution = np.linalg.solve(matrix, -by_loads @ forces)
    except np.linalg.LinAlgError:
        raise MechanicsError("three bearings on a rigid length have no one answer") from None
    reactions = (
        Force(at, *planes)
        for at, planes in zip(bearings.tolist(), solution[:count].tolist(), strict=True)
    )
    line = solution[count:] if segments else None
    return SolvedShaft(tuple(loads), tuple(reactions), edges, flexibility, line)


@formula(
    "The loads and reactions to the left of the section, each with its distance from it, give",
    "vertical_nm = sum(vertical_n * arms_mm) / 1000",
    "horizontal_nm = sum(horizontal_n * arms_mm) / 1000",
    "moment_nm = hypot(vertical_nm, horizontal_nm)",
)
def bending_moment_nm(
    arms_mm: Sequence[float], vertical_n: Sequence[float], horizontal_n: Sequence[float]
) -> float:
    """The moment at a section from the forces on one side of it."""
    if not len(arms_mm) == len(vertical_n) == len(horizontal_n):
        raise MechanicsError(f"vertical_n and horizontal_n must each hold {len(arms_mm)} forces")
    forces = FINITE.check("each force", [vertical_n, horizontal_n])
    return float(_resultant(forces @ NOT_NEGATIVE.check("arms_mm", arms_mm))) * M_PER_MM


def moment_at_nm(shaft: SolvedShaft, position_mm: float) -> float:
    """The bending moment at one section, with the working that `moment_nm` does not record."""
    left = [force for force in shaft.loads + shaft.reactions if force.position_mm < position_mm]
    return bending_moment_nm(
        [position_mm - force.position_mm for force in left],
        [force.vertical_n for force in left],
        [force.horizontal_n for force in left],
    )


@formula(
    "The balance of the shaft in each plane gives the bearing's reactions",
    "radial_n = hypot(vertical_n, horizontal_n)",
)
def radial_load_n(vertical_n: float, horizontal_n: float) -> float:
    """The load on a bearing, from its reactions in the two planes."""
    require(FINITE, vertical_n=vertical_n, horizontal_n=horizontal_n)
    return math.hypot(vertical_n, horizontal_n)


@formula("M / EI is integrated twice along the segments, from the bearings to position_mm")
def deflection_at_mm(shaft: SolvedShaft, position_mm: float) -> float:
    """The deflection at one place."""
    return float(shaft.deflection_mm(position_mm))


@formula(
    "across_n = weight_n * cos(radians(tilt_deg))", "along_n = weight_n * sin(radians(tilt_deg))"
)
def tilted_weight(weight_n: float, tilt_deg: float) -> TiltedWeight:
    """What a weight does to a shaft or a road that leans from the horizontal."""
    require(NOT_NEGATIVE, weight_n=weight_n)
    require(Range(0, 90), tilt_deg=tilt_deg)
    tilt = math.radians(tilt_deg)
    return TiltedWeight(weight_n * math.cos(tilt), weight_n * math.sin(tilt))


def _arrays(forces: Sequence[Force]) -> tuple[Floats, Floats]:
    rows = np.array([(f.position_mm, f.vertical_n, f.horizontal_n) for f in forces]).reshape(-1, 3)
    return rows[:, 0], rows[:, 1:]


def _resultant(planes: Floats) -> Floats:
    return np.asarray(np.hypot(planes[..., 0], planes[..., 1]))


def _flexibility(
    segments: Sequence[Segment], first_mm: float, last_mm: float
) -> tuple[Floats, Floats]:
    """The segments' edges, and 1 / EI between them."""
    if not segments:
        return np.array([first_mm, last_mm]), np.ones(1)
    edges = FINITE.check("each segment's end_mm", [segment.end_mm for segment in segments])
    POSITIVE.check("each segment's length", np.diff(edges))
    require(Range(last_mm), **{"the last segment's end_mm": edges[-1]})
    for segment in segments:
        require(POSITIVE, diameter_mm=segment.diameter_mm, modulus_mpa=min(segment.modulus_mpa, 1))
        require(POSITIVE, **{"diameter_mm less bore_mm": segment.diameter_mm - segment.bore_mm})
    with unrecorded():
        sections_mm4 = second_moment_mm4(
            *np.array([(s.diameter_mm, s.bore_mm) for s in segments]).T
        )
    stiffness = sections_mm4 * [segment.modulus_mpa for segment in segments]
    return np.append(min(first_mm, edges[0]), edges), 1 / stiffness


def _bending(edges: Floats, flexibility: Floats, positions: Floats, places: Floats) -> Floats:
    """How far a unit force at each place bends each position: shape (positions, places)."""
    to_position = running_integrals(edges, flexibility, positions)[:, :, None]
    to_place = running_integrals(edges, flexibility, places)[:, None, :]
    far = positions[:, None]
    return np.where(far > places, -influence(to_position - to_place, places, far), 0.0)
