"""What a simulation leaves behind.

Positions are the tool tip's true ones, in mm, with X as a radius and Z in the work coordinates
that the stock was set up in. An outline is an (n, 2) array of [z, x] corners, not closed.
"""

from dataclasses import dataclass, field

from controller.arrays import Floats, Ints
from controller.bar import Bar
from controller.findings import Finding, has_error
from gcode.notices import Notice


@dataclass(frozen=True)
class ToolOutline:
    """A tool's section with its tip at the origin."""

    number: int
    description: str
    insert: Floats
    """The convex part that cuts."""
    holder: list[Floats]
    """Convex parts that must not touch anything."""


@dataclass(frozen=True)
class ToolPath:
    """The tip's path as a polyline. Entry i describes the stretch that ends at point i."""

    time_s: Floats
    z_mm: Floats
    x_mm: Floats
    line: Ints
    kind: Ints
    """`MoveKind` values. A thread cuts only at its `grooves`; any other stretch cuts all along."""
    tool: Ints
    """Index into `Simulation.tools`."""


@dataclass(frozen=True)
class Grooves:
    """Where the tip stood each time a thread came round to the plane of the section."""

    time_s: Floats
    z_mm: Floats
    x_mm: Floats
    tool: Ints


@dataclass(frozen=True)
class Trace:
    """Signals against time, thinned to a few thousand samples that keep the peaks.

    A load is demand over capacity, so 1 is the limit; it is NaN where the machine file lacks data.
    """

    time_s: Floats
    line: Ints
    speed_mm_per_min: Floats
    rpm: Floats
    commanded_rpm: Floats
    tangential_force_n: Floats
    spindle_load: Floats
    x_load: Floats
    z_load: Floats


@dataclass(frozen=True)
class Peak:
    value: float
    line: int


@dataclass(frozen=True)
class Peaks:
    """The highest demand of each kind; None where the machine file lacks the data."""

    tangential_force_n: Peak
    spindle_torque_nm: Peak
    spindle_power_w: Peak
    deflection_mm: Peak
    x_motor_torque_nm: Peak | None
    z_motor_torque_nm: Peak | None
    x_load: Peak | None
    z_load: Peak | None
    spindle_load: Peak | None


@dataclass(frozen=True)
class Region:
    """One connected piece of a half section."""

    outline: Floats
    holes: list[Floats]


@dataclass(frozen=True)
class Simulation:
    program_name: str
    program_lines: list[str]
    machine_name: str
    material_name: str
    bar: Bar
    notes: list[str]
    """What was assumed for this run, such as an inferred stock size."""
    unchecked: list[str]
    """Checks that lacked data, each with the key that would supply it."""
    findings: list[Finding]
    """Errors first, then by line."""
    completed: bool
    """False if the job was refused, or stopped by a trip or a crash."""
    cycle_time_s: float
    lost_steps: dict[str, int]
    """By axis: "x" and "z"."""
    removed_volume_mm3: float
    peak: Peaks
    profile: Floats
    """The outer contour as [z, radius] points, z rising."""
    section: list[Region]
    """The material left, with any piece that was parted off still in its place."""
    chuck: list[Floats]
    """Half-section outlines of chuck body and jaws; empty if the machine file has none."""
    tailstock: list[Floats]
    tools: list[ToolOutline]
    path: ToolPath
    grooves: Grooves
    trace: Trace
    warnings: list[Notice] = field(default_factory=list)
    """Where the program may not do what its author meant, such as a tool that no table names."""
    blank: list[Region] = field(default_factory=list)
    """The material at the start, if earlier work had cut the bar."""
    motion_starts_s: list[float] = field(default_factory=list)
    """When each of the plan's motions and threading passes began."""

    @property
    def ok(self) -> bool:
        """Whether the job runs with no error; warnings are allowed."""
        return not has_error(self.findings)
