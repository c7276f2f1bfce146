"""What is in the chuck and the post, and what homing rested on. Lengths are mm, and X a radius."""

from dataclasses import astuple
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from controller.axes import AXES, AxisName, axis_of, switch_mm
from controller.bar import Bar, Cut
from controller.job.offsets import HIGHEST_TOOL, Length
from controller.job.stored import Stored, StoredFile
from gcode import Point
from mechanics.machine import Machine

_Size = Annotated[float, Field(gt=0, le=1e7, strict=True)]
_Ring = Annotated[tuple[tuple[Length, Length], ...], Field(min_length=3)]


class Position(Stored):
    x: Length = 0.0
    z: Length = 0.0

    @property
    def point(self) -> Point:
        return Point(self.x, self.z)


class SavedBar(Stored):
    diameter: _Size
    length: _Size
    face_z: Annotated[float, Field(ge=-1e7, le=1e7, strict=True)] = 0.0
    bore: Annotated[float, Field(ge=0, strict=True)] = 0.0
    guessed: bool = False
    """Nobody has said what it is, so it was inferred from a program."""
    cut: tuple[_Ring, ...] = ()
    """What is left of it, as a `Cut`; nothing for a bar that is whole."""
    cut_unrecorded: bool = False
    """A job is cutting it, or was when its host vanished. So more is gone than `cut` shows."""
    cut_astray: bool = False
    """A move was forced past a stall or crash. So no line of it can be taken as done."""

    @model_validator(mode="after")
    def _has_a_wall(self) -> Self:
        if self.bore >= self.diameter:
            raise ValueError("the bore must be less than the diameter")
        return self

    @classmethod
    def of(cls, bar: Bar, guessed: bool = False) -> Self:
        diameter, length, face_z, bore = map(float, astuple(bar))
        return cls(diameter=diameter, length=length, face_z=face_z, bore=bore, guessed=guessed)

    @property
    def as_given(self) -> Bar:
        return Bar(self.diameter, self.length, self.face_z, self.bore)

    @property
    def is_whole(self) -> bool:
        return not (self.cut or self.cut_unrecorded)

    def is_like(self, other: "SavedBar") -> bool:
        return (self.diameter, self.length, self.bore) == (other.diameter, other.length, other.bore)

    def left_as(self, cut: Cut) -> Self:
        return self.but(cut=cut, cut_unrecorded=False)


class Work(Stored):
    bar: SavedBar | None = None
    material: str | None = None
    """None is the machine's default."""
    tailstock: bool = False
    for_this_bar_only: bool = False
    """A job's options gave the material or the tailstock, so the next bar does not inherit them."""


class ToolInPost(Stored):
    number: Annotated[int, Field(ge=0, le=HIGHEST_TOOL)]
    state: Literal["confirmed", "declared", "doubtful"] = "confirmed"
    """A declared tool is one that the operator has named, and the board has not yet been told."""
    orientation: Annotated[int, Field(ge=-8, le=8)] = 0
    """Which way its last cuts showed it to face, for a tool whose row does not say; or 0."""


class AxisBasis(Stored):
    """The settings that turn a count of steps into a place."""

    steps_per_mm: float
    invert: bool
    home: float
    switch: float
    """Where the switch that it homes on trips."""
    backlash: float
    error_map: tuple[tuple[float, float], ...] = ()


class Homing(Stored):
    axes: dict[AxisName, AxisBasis]
    by_switches: bool = True
    moved: tuple[AxisName, ...] = ()
    """The axes whose home has been taken in a new place, since the switches were last found."""

    def changes(self, machine: Machine) -> dict[AxisName, list[str]]:
        """The fields that differ now, for each axis that has any."""
        then = self.axes
        found = {
            name: [key for key, value in now if value != getattr(then.get(name), key, None)]
            for name, now in self.under(machine).axes.items()
        }
        return {name: keys for name, keys in found.items() if keys}

    @classmethod
    def under(cls, machine: Machine, by_switches: bool = True) -> Self:
        axes = {}
        for name in AXES:
            axis = axis_of(machine, name)
            axes[name] = AxisBasis(
                steps_per_mm=axis.steps_per_mm,
                invert=axis.invert,
                home=axis.home_mm,
                switch=switch_mm(axis),
                backlash=axis.backlash_mm,
                error_map=axis.error_map,
            )
        return cls(axes=axes, by_switches=by_switches)


class SavedSetup(StoredFile):
    version: Literal[1]
    work: Work = Work()
    tool: ToolInPost | None = None
    shift: Position = Position()
    """What G92 or G52 in MDI has added to every work offset."""
    homing: Homing | None = None
    """As the machine file had it when the lathe was last homed."""
    slides: Position | None = None
    """Where they were last taken to be, so that homing can be checked when the count is lost."""
    switches: dict[AxisName, Literal[-1, 1]] | None = None
    """For an axis that is on a limit switch, or is being homed: the way that its motor turns to
    reach that end. So it still holds once `invert` has been corrected."""
    unheard_mm: Length = 0.0
    """How far they may have run on from there, after the board was last heard."""
    forced_under_way: bool = False
    """A move is being forced past a stall or crash, or was when its host vanished."""


NOTHING_SAVED = SavedSetup(version=1)
