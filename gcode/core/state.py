"""Everything that a program has set so far, and what it has produced."""

from dataclasses import replace
from typing import NamedTuple

from gcode.contour.compensation import Compensator, Contour
from gcode.errors import BlockError
from gcode.geometry import to_complex
from gcode.notices import Notice, NoticeKind
from gcode.program import (
    Command,
    Coolant,
    CoordinateFrame,
    LineStart,
    MachineDependentBlock,
    Modes,
    Point,
    Program,
    SpindleChange,
    Units,
)
from gcode.settings import Setup
from gcode.tools import Tool

MAX_LENGTH_MM = 1e6
MAX_RPM = 1e5
MIN_FEED_MM = 1e-6
"""The least feed or pitch, per minute or per revolution."""
_MOVES_PER_PROFILE_MOVE = 10


class SpindleState(NamedTuple):
    """A `SpindleChange` without its line."""

    direction: int = 0
    rpm: float = 0.0
    surface_m_per_min: float | None = None
    max_rpm: float | None = None

    @property
    def turning(self) -> bool:
        speed = self.rpm if self.surface_m_per_min is None else self.surface_m_per_min
        return self.direction != 0 and speed > 0


class DrillingMemory(NamedTuple):
    """What a drilling cycle remembers from one hole to the next."""

    code: str
    start_z_mm: float
    """Where the tool stood before the first of a run of cycles."""
    values: dict[str, float]


class ControlState:
    """Lengths are mm and X is a radius, whatever the program's units."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.commands: list[Command] = []
        self.notices: list[Notice] = []
        self.warned: set[tuple[NoticeKind, str | None]] = set()
        self.line = 0
        self.line_starts: dict[int, LineStart] = {}
        self.ended = False
        self._cycle_work = 0

        self.units = setup.units or Units.MM
        self.units_settled = setup.units is not None
        """Named by the program or the setup, or else assumed with a notice."""
        self.diameter_mode = setup.language.x_mode == "diameter"
        self.incremental = False
        self.absolute_centers = False
        self.plane = "G18"
        self.motion: str | None = None
        self.last_motion: str | None = None
        """The motion mode before this block."""
        self.drilling: DrillingMemory | None = None
        self.returns_to_start = False
        self.inverse_time = False
        self.feed = 0.0
        self.spindle = self._announced_spindle = SpindleState()
        self.mist = self.flood = False
        self.tool = self.selected_tool = setup.tool

        self.tools: dict[int, Tool] = {}
        """Those that the program has changed, as are `work_offsets`."""
        self.work_offsets: dict[int, Point] = {}
        self.machine_dependent_blocks: list[MachineDependentBlock] = []
        self.unsettled_axes = "XZ"
        self.work_system = 1
        self.shift = setup.shift
        """The G92 shift, kept while `shift_active` is off."""
        self.shift_active = any(setup.shift)
        self.stored_positions = {"G28": setup.g28, "G30": setup.g30}
        self.modes = Modes(CoordinateFrame(add(self.work_offset(1), self.shift), setup.tool_offset))
        self.position = self.to_work(setup.start)
        """The programmed point in work coordinates, before nose compensation."""

        self.compensating = False
        self.compensation_code = "G40"
        """The one that last switched it on."""
        self.compensator: Compensator | None = None
        """None also while compensating for a nose of no radius."""
        self.off_path = False
        """Compensation has ended, but no move has yet brought the tool back to `position`."""

    @property
    def x_word_mm(self) -> float:
        """The change of radius that one unit of an X word stands for."""
        return self.units.mm / 2 if self.diameter_mode else self.units.mm

    def warn(self, kind: NoticeKind, text: str, about: str | None = None) -> None:
        """Give a notice, once for each kind, or each thing that it is `about`, even in a loop."""
        if (kind, about) not in self.warned:
            self.warned.add((kind, about))
            self.notices.append(Notice(self.line, kind, text))

    def note_start(self, line: int, position: int) -> None:
        """A line has run, from that count of commands on. Most lines need no note of it."""
        if position >= len(self.commands) or self.commands[position].line != line:
            self.line_starts.setdefault(line, LineStart(position, line))

    def note_profile(self, lines: range, cycle: LineStart) -> None:
        for line in lines:
            self.line_starts.setdefault(line, cycle)

    def find_tool(self, number: int) -> Tool:
        return self.tools.get(number) or self.setup.tools.get(number) or Tool(number)

    def work_offset(self, system: int) -> Point:
        stored = self.setup.work_offsets.get(system, self.setup.default_work_offset)
        return self.work_offsets.get(system, stored)

    def depend_on_machine(
        self, codes: str, values: dict[str, float], moves: int = 0, unsettled_axes: str = "XZ"
    ) -> None:
        """Record a block that rests on the machine's own data, before making its `moves`."""
        self.unsettled_axes = unsettled_axes
        self.machine_dependent_blocks.append(
            MachineDependentBlock(len(self.commands), codes, values, moves, unsettled_axes)
        )

    def make_room(self, commands: int) -> None:
        """Refuse, before they are made, more commands than the limit allows."""
        limits = self.setup.limits
        if len(self.commands) + commands > limits.commands:
            raise BlockError(limits.refusal("commands", "the program comes to more than {} moves"))

    def count_cycle(self, moves: int, profile_moves: int = 0) -> None:
        """Cycles cost far more time than their lines suggest, so they have a limit of their own."""
        self.make_room(moves)
        self._cycle_work += moves + _MOVES_PER_PROFILE_MOVE * profile_moves
        if self._cycle_work > self.setup.limits.cycle_work:
            cause = "the cycles come to more than {} moves: is this an endless loop?"
            raise BlockError(self.setup.limits.refusal("cycle_work", cause))

    def to_work(self, machine: Point) -> Point:
        frame = self.modes.frame
        return subtract(machine, add(frame.origin, frame.tool))

    def to_machine(self, work: Point) -> Point:
        frame = self.modes.frame
        return add(work, add(frame.origin, frame.tool))

    def update_frame(self, tool_offset: Point | None = None) -> None:
        """Apply changed offsets. The tool stays put, so its work coordinates change."""
        origin = add(
            self.work_offset(self.work_system), self.shift if self.shift_active else Point()
        )
        frame = CoordinateFrame(
            origin, self.modes.frame.tool if tool_offset is None else tool_offset
        )
        if frame != self.modes.frame:
            self.forbid_compensation("a change of offsets")
            machine = self.to_machine(self.position)
            self.modes = replace(self.modes, frame=frame)
            self.position = self.to_work(machine)

    def forbid_compensation(self, what: str) -> None:
        if self.compensating:
            raise BlockError(f"{what} is not possible under nose compensation: put G40 first")

    def move(self, move: Contour) -> None:
        if self.compensator:
            self.compensator.add(to_complex(self.position), move)
        else:
            self.commands.append(move)
        self.position = Point(move.x_mm, move.z_mm)
        self.off_path = False

    def announce_spindle(self) -> None:
        """Emit what the words so far have done to the spindle, unless it stays at rest."""
        old, new = self._announced_spindle, self.spindle
        if new != old and (old.direction or new.direction):
            self.commands.append(SpindleChange(self.line, *new))
        self._announced_spindle = new

    def stop_spindle(self) -> None:
        self.spindle = self.spindle._replace(direction=0)
        self.announce_spindle()

    def set_coolant(self, mist: bool, flood: bool) -> None:
        if (mist, flood) != (self.mist, self.flood):
            self.mist, self.flood = mist, flood
            self.commands.append(Coolant(self.line, mist, flood))

    def end(self) -> None:
        if self.compensator:
            self.compensator.close()
        self.stop_spindle()
        self.set_coolant(mist=False, flood=False)
        self.ended = True

    def closed(self, program: Program) -> Program:
        """What this state has produced from a whole file, which must say where it ends."""
        if not self.ended:
            self.line = len(program.lines)
            self.warn(
                NoticeKind.NO_PROGRAM_END,
                "The program ends without M2, M30 or a closing %. Check that the file is whole.",
            )
            self.end()
        return replace(program, uses_inches=self.units is Units.INCH)


def add(first: Point, second: Point) -> Point:
    return Point(first.x_mm + second.x_mm, first.z_mm + second.z_mm)


def subtract(first: Point, second: Point) -> Point:
    return Point(first.x_mm - second.x_mm, first.z_mm - second.z_mm)
