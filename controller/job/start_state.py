"""How a lathe stands as a job, a line of MDI or a jog begins."""

from dataclasses import dataclass, field, replace

from controller.axes import AxisName, home_of
from controller.boards.interface import Abilities
from controller.boards.own.abilities import OwnAbilities
from controller.job.offsets import NO_OFFSETS, Offsets
from controller.job.saved_setup import Work
from controller.job.stock_placing import stock_origin
from controller.planning.overrides import CutOverrides
from gcode import Point, Setup
from mechanics.machine import Machine


@dataclass(frozen=True)
class StartState:
    """All that the check of a move rests on, beside the machine file and the tool table."""

    start: Point
    offsets: Offsets = NO_OFFSETS
    tool: int = 0
    """In the post, with its offset in force."""
    speed_by_hand: bool = False
    abilities: Abilities = field(default_factory=OwnAbilities)
    work: Work = field(default_factory=Work)
    tool_orientation: int = 0
    """As far as it is known; see `ToolInPost`."""
    shift: Point = field(default_factory=Point)
    work_system: int = 1
    """The one that the readouts show."""
    overrides: CutOverrides = field(default_factory=CutOverrides)
    take_up: complex = 0
    """The motors' places less the slides', which says on which flank each nut rests."""
    homes_moved: tuple[AxisName, ...] = ()
    """See `Homing.moved`."""

    def setup(self, base: Setup, machine: Machine) -> Setup:
        """Where Z has not been touched off, work Z0 follows the bar."""
        tools, home, bar = self.offsets.applied_to(base.tools), home_of(machine), self.work.bar
        return replace(
            base,
            tools=tools,
            work_offsets=self.offsets.origins(
                stock_origin(machine, bar.as_given) if bar else Point()
            ),
            shift=self.shift,
            start=self.start,
            g28=home,
            g30=home,
            tool=self.tool,
            tool_offset=tools[self.tool].offset if self.tool in tools else Point(),
        )

    def is_like(self, other: "StartState", machine: Machine) -> bool:
        """The same, to within half a step."""
        x_mm, z_mm = (a - b for a, b in zip(self.start, other.start, strict=True))
        near = max(abs(x_mm) * machine.x.steps_per_mm, abs(z_mm) * machine.z.steps_per_mm) <= 0.5
        return near and replace(self, start=other.start) == other
