"""One operation being worked out: its tool, its moves, and the checks that all wizards share.

Here X is a radius. It becomes a diameter only as a line is written.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from benchlathe.wizards.cutters import ChosenTool
from benchlathe.wizards.operations import FieldError, Operation
from benchlathe.wizards.part import SLACK_MM, Workpiece
from benchlathe.wizards.proposing import Demand, Proposal, propose_for
from mechanics.machine import Machine
from mechanics.materials import Material

CLEARANCE_MM = 1.0
"""Between a rapid and the work, and between the tool and the plane of the jaws."""
BACK_OFF_MM = 0.25
_MOST_PASSES = 1000


def number(value: float, places: int = 3) -> str:
    return f"{value:z.{places}f}".rstrip("0").rstrip(".")


def steps(start_mm: float, end_mm: float, most_mm: float) -> list[float]:
    """Even steps that leave out the start and finish on the end."""
    count = max(math.ceil(abs(end_mm - start_mm) / most_mm - 1e-6), 1)
    if count > _MOST_PASSES:
        raise FieldError("depth", f"would take {count} passes, and {_MOST_PASSES} is the most")
    return [float(each) for each in np.linspace(start_mm, end_mm, count + 1)[1:]]


@dataclass
class OperationWriter:
    operation: Operation
    machine: Machine
    material: Material
    tool: ChosenTool
    part: Workpiece
    """As it was before."""
    lines: list[str] = field(default_factory=list)
    _feed_word: str = ""

    @property
    def safe_z_mm(self) -> float:
        """Where the whole tool is in front of the work."""
        return self.part.face_z_mm + self.tool.lead_mm + 2 * CLEARANCE_MM

    @property
    def safe_x_mm(self) -> float:
        return self.part.radii_mm()[1] + CLEARANCE_MM

    def bending_mm_per_n(self, part: Workpiece, z_mm: float) -> float:
        return part.bending_mm_per_n(z_mm, self.material.modulus_mpa)

    def settle(self, demand: Demand, *notes: str) -> Proposal:
        """Choose the cutting values. The next feed move states the feed."""
        found = propose_for(
            demand, self.operation, self.tool.row.number, self.machine, self.material
        )
        if self.tool.assumed:
            notes = (*notes, f"No tool table describes this tool. Assumed: {self.tool}.")
        self._feed_word = f" F{number(found.feed.value, 4)}"
        return replace(found, notes=(*notes, *found.notes))

    def rapid(self, x: float | None = None, z: float | None = None) -> None:
        self.lines.append(f"G0{_words(x, z)}")

    def feed(
        self, x: float | None = None, z: float | None = None, code: str = "G1", more: str = ""
    ) -> None:
        self.lines.append(f"{code}{_words(x, z)}{more}{self._feed_word}")
        self._feed_word = ""

    def enter(self, x: float, z: float) -> None:
        """Along a radius that is clear from the face to `z`."""
        self.rapid(z=max(self.safe_z_mm, z))
        self.rapid(x=x)
        if z < self.safe_z_mm:
            self.rapid(z=z)

    def leave(self, outward: int) -> None:
        """From a place where that way is clear."""
        if outward > 0:
            self.rapid(x=self.safe_x_mm)
        self.rapid(z=self.safe_z_mm)

    def check_on_part(self, name: str, z_mm: float) -> None:
        if z_mm > self.part.face_z_mm + SLACK_MM:
            raise FieldError(name, f"is in front of the face, at Z{number(self.part.face_z_mm)}")
        self.check_chuck(name, z_mm)

    def check_chuck(self, name: str, z_mm: float) -> None:
        over_mm = self.part.chuck_z_mm + CLEARANCE_MM + self.tool.lead_mm - z_mm
        if over_mm > SLACK_MM:
            raise FieldError(
                name,
                f"takes the tool {number(over_mm)} mm too near the chuck; "
                "cut less far, or let the bar stand further out",
            )

    def check_hole(self, name: str, z_mm: float) -> None:
        """An inside tool must fit the hole down to there, with room to back off."""
        hole_mm = 2 * self.part.radii_mm(z_mm)[0]
        needed_mm = self.tool.height_mm + 2 * BACK_OFF_MM
        if hole_mm < needed_mm:
            found = f"it is {number(hole_mm)} mm" if hole_mm else "the bar is solid there"
            raise FieldError(
                name,
                f"{self.tool}, needs a hole of {number(needed_mm)} mm down to Z{number(z_mm)}, "
                f"and {found}; drill first",
            )
        if self.part.face_z_mm - z_mm > self.tool.stated_reach_mm:
            raise FieldError(name, f"{self.tool}, reaches only {self.tool.stated_reach_mm:g} mm")

    def check_wall(self, name: str, after: Workpiece) -> None:
        if after.face_z_mm < self.part.face_z_mm - SLACK_MM:
            raise FieldError(name, "would cut through the part's wall")

    def touches(
        self, section: shapely.Geometry, places: Iterable[tuple[float, float]], insert: bool = False
    ) -> bool:
        """Whether the holder, or the insert too, meets the section between those (z, x)."""
        shapes = [*self.tool.outline.holder, *([self.tool.outline.insert] if insert else [])]
        tips = np.array(list(places))[:, None]
        metal = shapely.buffer(section, -5 * SLACK_MM)
        return any(
            shapely.MultiPoint((tips + shape).reshape(-1, 2) * [1, side]).convex_hull.intersects(
                metal
            )
            for shape in shapes
            for side in (1, -1)
        )

    def check_holder(self, name: str, part: Workpiece, z_mm: float, x_mm: float) -> None:
        if self.touches(part.section, [(z_mm, x_mm)]):
            raise FieldError(name, f"the holder of {self.tool}, would hit the part")


def _words(x: float | None, z: float | None) -> str:
    return ("" if x is None else f" X{number(2 * x)}") + ("" if z is None else f" Z{number(z)}")
