"""What a program comes to once read: moves and actions, in order, each with its source line.

Lengths are mm and X is a radius, whatever the text used. Move ends are in work coordinates;
adding the move's `CoordinateFrame` gives machine coordinates. A move starts where the one before
it ended.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import NamedTuple

from gcode.notices import Notice


class Point(NamedTuple):
    x_mm: float = 0.0
    z_mm: float = 0.0


ZERO = Point()


@dataclass(frozen=True, slots=True)
class CoordinateFrame:
    """The offsets in force: machine = work + origin + tool."""

    origin: Point = ZERO
    """The work offset (G54 to G59) plus any G92 shift."""
    tool: Point = ZERO
    """The tool offset (G43)."""


@dataclass(frozen=True, slots=True)
class Modes:
    """Settings that outlast a block. Moves share one instance until a setting changes."""

    frame: CoordinateFrame = CoordinateFrame()
    per_revolution: bool = False
    """Feeds are mm/rev (G95) rather than mm/min (G94)."""
    tolerance_mm: float | None = None
    """How far corners may be rounded: G64 P, 0 under G61, None for the machine's default."""
    exact_stop: bool = False
    """Stop after every move, even where the next is tangent (G61.1)."""


class Rapid(NamedTuple):
    line: int
    x_mm: float
    z_mm: float
    modes: Modes


class Feed(NamedTuple):
    line: int
    x_mm: float
    z_mm: float
    modes: Modes
    feed: float
    """mm/min, or mm/rev under `Modes.per_revolution`; always positive."""


class Arc(NamedTuple):
    """A full circle ends where it starts. The two radii may differ by the reader's tolerance."""

    line: int
    x_mm: float
    z_mm: float
    modes: Modes
    feed: float
    center_x_mm: float
    center_z_mm: float
    clockwise: bool
    """G2. Drawn with Z to the right and X up, the tool then goes clockwise."""


class Thread(NamedTuple):
    """A straight move locked to the spindle. Threads that follow one another form one pass."""

    line: int
    x_mm: float
    z_mm: float
    modes: Modes
    pitch_mm: float
    """Travel per revolution along Z, or along X on a face thread."""
    face: bool = False
    start_angle_rev: float = 0.0
    """Spindle angle past the index at which the pass starts, for multi-start threads."""
    tap: bool = False
    """One of a rigid tap's two moves: in, and after the spindle has reversed, out."""


class Dwell(NamedTuple):
    line: int
    duration_s: float


class SpindleChange(NamedTuple):
    """The whole spindle state from here on."""

    line: int
    direction: int
    """+1 forward (M3), -1 reverse (M4), 0 stopped."""
    rpm: float
    """The G97 speed; unused under G96."""
    surface_m_per_min: float | None = None
    """The G96 speed, or None under G97."""
    max_rpm: float | None = None
    """The program's cap on G96."""


class ToolChange(NamedTuple):
    line: int
    number: int


class Coolant(NamedTuple):
    line: int
    mist: bool
    flood: bool


class Pause(NamedTuple):
    """Wait for the operator: M0, or M1 when `optional`."""

    line: int
    optional: bool


class Message(NamedTuple):
    line: int
    text: str


Move = Rapid | Feed | Arc | Thread
Action = Dwell | SpindleChange | ToolChange | Coolant | Pause | Message
Command = Move | Action


class MachineDependentBlock(NamedTuple):
    """A block whose effect rests on what the machine has stored, such as G28 or G43.

    Written G-code repeats it, since another controller has other offsets and another home.
    """

    position: int
    """The index of the command that it comes before."""
    codes: str
    """In the LinuxCNC dialect. Empty where a move has only settled an axis."""
    values: dict[str, float]
    moves: int
    """How many of the moves that follow are its own."""
    unsettled_axes: str
    """Of X and Z, those whose work coordinate only the machine knows from here on."""


class LineStart(NamedTuple):
    """Where in a program's commands the work of a line begins, the first time that it runs."""

    position: int
    line: int
    """The line itself, or for a line of a profile that of the cycle which reads it."""


class Units(Enum):
    MM = "mm"
    INCH = "inch"

    @property
    def mm(self) -> float:
        """The length of one unit."""
        return 25.4 if self is Units.INCH else 1.0


@dataclass(frozen=True)
class Program:
    name: str
    lines: list[str]
    """The source text; line n is `lines[n - 1]`."""
    start: Point
    """Where the first move starts, in machine coordinates."""
    commands: list[Command]
    notices: list[Notice]
    tool: int = 0
    """The tool in the post at the start."""
    machine_dependent_blocks: tuple[MachineDependentBlock, ...] = ()
    notes: tuple[str, ...] = ()
    """What the reader chose for itself, and why."""
    uses_inches: bool = False
    """As it ends."""
    line_starts: Mapping[int, LineStart] = field(default_factory=dict)
    """For lines that no command of their own shows, such as a call, a loop's head or a profile."""

    def warned(self, notices: Iterable[Notice]) -> "Program":
        """With these too, in the order of their lines."""
        more = list(notices)
        return replace(self, notices=sorted([*more, *self.notices])) if more else self
