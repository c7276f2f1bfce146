"""What stands round the tool when it is moved by hand: by MDI, a jog or homing."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from benchlathe.api.gate.verdict import Verdict, judge
from controller.axes import as_complex
from controller.bar import Bar
from controller.errors import bad_input
from controller.findings import Finding, FindingKind, errors_among
from controller.job.placing import Job
from controller.job.start_state import StartState
from controller.job.stock_placing import placed_bar
from gcode import Command, Program, Setup, Tool
from gcode.core.state import add
from mechanics.machine import Machine
from sim.results import ToolOutline
from sim.tools.mounting import Spell, mount, spells_of
from sim.tools.orientation import BORING, ON_CENTRE, OUTSIDE
from sim.tools.shapes import ToolShapeError

HITS_THE_BAR = (
    FindingKind.RAPID_INTO_STOCK,
    FindingKind.SPINDLE_OFF_CUT,
    FindingKind.HOLDER_COLLISION,
)
HITS_A_FIXTURE = (FindingKind.CHUCK_COLLISION, FindingKind.TAILSTOCK_COLLISION)
_NO_BAR = Bar(0.1, 0.1)
_OUT_OF_REACH_MM = -1e5


@dataclass(frozen=True)
class Surroundings:
    machine: Machine
    table: Mapping[int, Tool]
    state: StartState

    @cached_property
    def setup(self) -> Setup:
        return self.state.setup(Setup(self.table), self.machine)

    @cached_property
    def idle(self) -> Job:
        """A job of no commands. With no bar known, the jaws fill all the room that they might."""
        machine, setup, work = self.machine, self.setup, self.state.work
        origin, chuck = setup.work_offsets[1], machine.chuck
        if work.bar:
            zero = add(setup.work_offsets[self.state.work_system], setup.shift)
            bar = placed_bar(machine, work.bar, origin, zero.z_mm)
        elif chuck:
            bar = replace(_NO_BAR, face_z_mm=_NO_BAR.length_mm - origin.z_mm)
            height_mm = chuck.jaw_height_mm + (chuck.max_grip_mm or chuck.diameter_mm / 2) / 2
            chuck = chuck.model_copy(update={"jaw_height_mm": height_mm})
            machine = machine.model_copy(update={"chuck": chuck})
        else:
            bar = replace(_NO_BAR, face_z_mm=_OUT_OF_REACH_MM)
        program = Program("by hand", [], setup.start, [], [], setup.tool)
        return Job(
            machine, setup, program, bar, [], work if work.bar else work.but(tailstock=False)
        )

    @property
    def tip(self) -> complex:
        """In the bar's coordinates."""
        zero = add(self.setup.work_offsets[1], self.setup.tool_offset)
        return as_complex(self.state.start) - as_complex(zero)

    @property
    def orientations(self) -> list[int]:
        """The ways in which the tool in the post may face, the likeliest first.

        A few moves by hand cannot show that, as a program's do, where the table does not say.
        """
        known, side = self.state.tool_orientation, -1 if self.tip.imag < 0 else 1
        row = self.setup.tools.get(self.state.tool)
        if row and row.orientation:
            # In front of the face a tool may have crossed the axis, so that shows no side.
            if abs(self.tip.imag) < self.idle.bar.diameter_mm / 2:
                side = -1 if self.machine.x.home_mm < self.setup.work_offsets[1].x_mm else 1
            return [known or side * OUTSIDE]
        likeliest = known or side * OUTSIDE
        return list(dict.fromkeys([likeliest, side * OUTSIDE, side * BORING, ON_CENTRE]))

    def outline(self, orientation: int) -> ToolOutline:
        with bad_input(ToolShapeError):
            return mount(self.setup.tools, self.state.tool, orientation).outline

    def judge(self, program: Program, orientation: int) -> Verdict:
        job = replace(self.idle, program=program).as_it_runs(self.state)
        later = spells_of(job.program, job.bar)[1:]
        return judge(job, self.state, spells=[Spell(program.tool, orientation), *later])

    def judge_moves(self, commands: Iterable[Command], orientation: int) -> Verdict:
        return self.judge(replace(self.idle.program, commands=list(commands)), orientation)


def errors_of(verdict: Verdict, kinds: Container[str]) -> list[Finding]:
    return [error for error in errors_among(verdict.simulation.findings) if error.kind in kinds]
