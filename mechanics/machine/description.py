"""The description of a lathe.

X is a radius, 0 on the spindle axis. Z is 0 at the faces of the chuck jaws and rises towards
the tailstock.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, ConfigDict, Field

from mechanics.machine.axis_parts import Axis, Supply
from mechanics.machine.board_parts import BoardPins
from mechanics.machine.schema import (
    Factor,
    Fraction,
    Gap,
    PerRevolution,
    Problem,
    Ratio,
    Rpm,
    Size,
    Speed,
    Table,
    key,
    measured,
)
from mechanics.machine.spindle_parts import Spindle
from mechanics.materials import RAKE_DEG, find_material
from mechanics.ranges import NOT_NEGATIVE, Range

NOTICEABLE_PAUSE_S = 0.35
"""A lathe runs on through any shorter pause of its host, on the motion that it has been sent."""
_PAUSES_S = Range(NOTICEABLE_PAUSE_S, 10)
"""Assumed: after longer than that, someone may have taken the lathe for stopped."""


class Chuck(Table):
    """The body, and jaws that stand `jaw_length` proud of it and `jaw_height` above the bar."""

    diameter_mm: Size = key("diameter")
    length_mm: Size = key("length")
    jaw_length_mm: Gap = key("jaw_length")
    jaw_height_mm: Gap = key("jaw_height")
    max_grip_mm: Size | None = key("max_grip", None)


class Tailstock(Table):
    """A centre, `centre_length` from its point to the face of the quill."""

    centre_diameter_mm: Size = key("centre_diameter")
    centre_angle_deg: Annotated[float, measured("deg", Range(10, 170))] = key("centre_angle", 60.0)
    centre_length_mm: Size = key("centre_length")
    quill_diameter_mm: Size = key("quill_diameter")


class MotionSettings(Table):
    """Settings of the planner."""

    tolerance_mm: Size = key("tolerance", 0.01)
    max_speed_mm_per_s: Speed | None = key("max_speed", None)
    max_jerk_mm_per_s3: Annotated[float, measured("mm/s^3", Range(100))] | None = key(
        "max_jerk", None
    )
    torque_margin: Factor = 1.5
    tool_change_s: Annotated[float, measured("s", NOT_NEGATIVE)] = key("tool_change", 0.0)


class HostSettings(Table):
    """The computer that runs the lathe."""

    max_pause_s: Annotated[float, measured("s", _PAUSES_S)] = key("max_pause", 2.0)


class CuttingSettings(Table):
    """The default material and tool, and the cut that the machine is rated for."""

    material: Annotated[str, AfterValidator(lambda name: find_material(name).name)] = "aluminium"
    rake_deg: Annotated[float, measured("deg", RAKE_DEG)] = key("rake", 7.0)
    depth_mm: Size | None = key("depth", None)
    feed_mm_per_rev: PerRevolution | None = key("feed", None)
    diameter_mm: Size | None = key("diameter", None)
    length_mm: Size | None = key("length", None)
    rpm: Rpm | None = key("speed", None)
    max_deflection_mm: Size = key("max_deflection", 0.1)

    def _conflicts(self) -> Iterator[Problem]:
        if (self.depth_mm is None) != (self.feed_mm_per_rev is None):
            yield "feed" if self.depth_mm else "depth", "is required: a rated cut needs both"
        if self.depth_mm and self.diameter_mm and 2 * self.depth_mm > self.diameter_mm:
            yield "depth", f"must not exceed the bar's radius, {self.diameter_mm / 2:g} mm"


class SizingRules(Table):
    """A factor multiplies a load. A margin is the least capacity over demand that passes."""

    spindle_factor: Factor = 1.0
    feed_factor: Factor = 1.0
    spindle_margin: Factor = 1.0
    motor_margin: Factor | None = None
    screw_margin: Factor = 2.0
    whirl_margin: Factor = 1.25
    rating_margin: Factor = 1.0
    min_screw_efficiency: Fraction = 0.1
    max_inertia_ratio: Ratio = 10.0
    resolution_mm: Size = key("resolution", 0.02)
    life_h: Annotated[float, measured("h")] = key("life", 5000.0)
    supply_factor: Fraction = 0.66


class GcodeSettings(Table):
    """How this machine's programs are written. Its keys are the reader's, which this layer does
    not know: whoever reads programs loads a subclass of `Machine` that names them."""

    model_config = ConfigDict(extra="allow")


class Machine(Table):
    """A whole lathe. `units` are those of its tool table; everything here is metric."""

    name: str
    units: Literal["mm", "inch"] = key("tool_table_units", "mm")
    tool_table: Path | None = None
    subroutine_folders: tuple[Path, ...] = ()
    x: Axis
    z: Axis
    spindle: Spindle = Field(default_factory=Spindle)
    chuck: Chuck | None = None
    tailstock: Tailstock | None = None
    motion: MotionSettings = Field(default_factory=MotionSettings)
    cutting: CuttingSettings = Field(default_factory=CuttingSettings)
    supply: Supply | None = None
    sizing: SizingRules = Field(default_factory=SizingRules)
    board: BoardPins = Field(default_factory=BoardPins)
    host: HostSettings = Field(default_factory=HostSettings)
    gcode: GcodeSettings = Field(default_factory=GcodeSettings)

    @property
    def assumed(self) -> frozenset[str]:
        """Dotted keys of the values that the file marks as assumed, such as "x.backlash"."""
        return frozenset(self.assumed_keys())
