"""The work as the operations so far leave it. Points are (z, radius)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from controller.bar import Bar
from mechanics.physics.deflection import bar_deflection_mm

FAR_MM = 100_000.0
SLACK_MM = 0.001
"""Programs are written to this, so sizes that differ by less are the same."""


@dataclass(frozen=True)
class Workpiece:
    """A half section, with sharp inside corners and without the grooves of threads."""

    section: shapely.Polygon

    @classmethod
    def of(cls, bar: Bar) -> "Workpiece":
        return cls(shapely.box(bar.chuck_z_mm, bar.bore_mm / 2, bar.face_z_mm, bar.diameter_mm / 2))

    @property
    def chuck_z_mm(self) -> float:
        return float(self.section.bounds[0])

    @property
    def face_z_mm(self) -> float:
        return float(self.section.bounds[2])

    def radii_mm(self, low_z_mm: float = -FAR_MM, high_z_mm: float = FAR_MM) -> tuple[float, float]:
        """The least and the greatest radius of the metal strictly between two planes."""
        skin_mm = min(SLACK_MM / 10, (high_z_mm - low_z_mm) / 4)
        band = shapely.box(low_z_mm + skin_mm, 0, high_z_mm - skin_mm, FAR_MM)
        metal = self.section.intersection(band)
        return (math.inf, 0.0) if metal.is_empty else (metal.bounds[1], metal.bounds[3])

    def surface_mm(self, outward: int, low_z_mm: float, high_z_mm: float = FAR_MM) -> float:
        """The radius that a tool meets first, from outside (1) or from the axis (-1)."""
        return self.radii_mm(low_z_mm, high_z_mm)[outward > 0]

    def without(self, corners: Sequence[tuple[float, float]]) -> "Workpiece":
        """What stays in the chuck when that outline is cut away."""
        left = self.section.difference(shapely.make_valid(shapely.Polygon(corners)))
        return Workpiece(min(shapely.get_parts(left), key=lambda piece: piece.bounds[0]))

    def without_band(
        self, low_z_mm: float, high_z_mm: float, radius_mm: float, outward: int = 1
    ) -> "Workpiece":
        """Less all that lies beyond a radius between two planes."""
        far_mm = outward * FAR_MM
        return self.without(
            [(low_z_mm, radius_mm), (high_z_mm, radius_mm), (high_z_mm, far_mm), (low_z_mm, far_mm)]
        )

    def bending_mm_per_n(self, z_mm: float, modulus_mpa: float) -> float:
        """How far it gives under a side force there, with no tailstock."""
        edges = np.unique(shapely.get_coordinates(self.section)[:, 0].round(6))
        middles = [(low + high) / 2 for low, high in pairwise(edges)]
        inner, outer = 2 * np.array([self.radii_mm(z - 1e-7, z + 1e-7) for z in middles]).T
        jaws_mm = self.chuck_z_mm
        return float(
            bar_deflection_mm(
                1.0, z_mm - jaws_mm, edges - jaws_mm, outer, inner, modulus_mpa, False
            )
        )
