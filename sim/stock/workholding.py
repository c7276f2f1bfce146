"""What is on the lathe for a job: the bar, how it is held, and the tools."""

from dataclasses import dataclass

from controller.arrays import Floats
from controller.bar import Bar, Cut
from gcode.program import Point
from mechanics.machine import Machine
from mechanics.materials import Material
from sim.results import ToolOutline
from sim.stock.fixtures import chuck_outlines, tailstock_outlines


@dataclass(frozen=True)
class MountedTool:
    outline: ToolOutline
    offset: Point
    """Where the slides stand less where its tip is. That is so whether or not G43 is in force."""


@dataclass(frozen=True)
class Workholding:
    bar: Bar
    material: Material
    origin: Point
    """The machine coordinates of the bar's X0 Z0."""
    tailstock: bool = False
    cut: Cut = ()
    """What earlier work has left of the bar."""

    def obstacles(self, machine: Machine) -> dict[str, list[Floats]]:
        """Outlines of "chuck" and "tailstock"; empty for one that is absent or undescribed."""
        found: dict[str, list[Floats]] = {"chuck": [], "tailstock": []}
        if chuck := machine.chuck:
            found["chuck"] = chuck_outlines(
                self.bar,
                chuck.diameter_mm,
                chuck.length_mm,
                chuck.jaw_length_mm,
                chuck.jaw_height_mm,
            )
        if self.tailstock and (tailstock := machine.tailstock):
            found["tailstock"] = tailstock_outlines(
                self.bar,
                tailstock.centre_diameter_mm,
                tailstock.centre_angle_deg,
                tailstock.centre_length_mm,
                tailstock.quill_diameter_mm,
            )
        return found
