"""From a list of operations to one program."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, Any

from benchlathe.wizards import plunges, profiles, threads
from benchlathe.wizards.cut import OperationWriter, number
from benchlathe.wizards.cutters import Role, choose
from benchlathe.wizards.operations import Drilling, FieldError, Operation, parse
from benchlathe.wizards.part import Workpiece
from benchlathe.wizards.proposing import Proposal
from controller.bar import Bar
from controller.errors import InputError, bad_input
from controller.job.machine import load_machine
from controller.job.source import FilePath, Source, load_tools
from controller.job.stock import given_bar
from gcode import Setup, Tool
from mechanics.errors import MechanicsError
from mechanics.machine import Machine
from mechanics.materials import Material, find_material

if TYPE_CHECKING:
    from sim.results import Simulation

Given = Operation | Mapping[str, Any]
Tools = FilePath | Mapping[int, Tool] | None
_COMMENT_WIDTH = 88
_MOST_OPERATIONS = 100
# By kind: what works it out, its tool, and its tool in a hole.
_WIZARDS: Mapping[
    str, tuple[Callable[[OperationWriter, Any], tuple[Proposal, Workpiece]], Role, Role | None]
] = {
    "facing": (profiles.face, "turning tool", None),
    "turning": (profiles.cylinder, "turning tool", None),
    "boring": (profiles.cylinder, "boring bar", None),
    "taper": (profiles.taper, "turning tool", "boring bar"),
    "chamfer": (profiles.corner, "turning tool", "boring bar"),
    "radius": (profiles.corner, "turning tool", "boring bar"),
    "groove": (plunges.groove, "blade", None),
    "parting": (plunges.part_off, "blade", None),
    "drilling": (plunges.drill, "drill", None),
    "thread": (threads.thread, "outside threading tool", "inside threading tool"),
}


@dataclass(frozen=True)
class Draft:
    """A program, with what was chosen for it."""

    text: str
    proposals: list[Proposal]
    machine: Machine
    bar: Bar
    material: Material
    tools: dict[int, Tool]
    """The table, and the tools that were assumed."""

    def simulate(self, name: str = "wizard.ngc") -> "Simulation":
        """Cut it on the simulated lathe. Findings and reports call the program `name`."""
        from benchlathe.api.simulating import simulate_job
        from controller.axes import home_of
        from controller.job.placing import Job
        from controller.job.start_state import StartState
        from controller.planning.planner import plan_program

        source = Source(name, self.text, self.machine, Setup(tools=self.tools))
        job = Job.place(source, {"stock": self.bar}, StartState(home_of(self.machine)))
        plan = plan_program(job.program, job.machine)
        return simulate_job(job, self.material.name, False, None, plan)


def draft(
    operations: Iterable[Given],
    machine: FilePath | Machine,
    stock: str | Bar,
    material: str | None = None,
    tools: Tools = None,
) -> Draft:
    """Work out each operation on the part that those before it leave."""
    lathe, listed = load_machine(machine), list(operations)
    if not 1 <= len(listed) <= _MOST_OPERATIONS:
        raise InputError(f"a program takes 1 to {_MOST_OPERATIONS} operations, not {len(listed)}")
    bar = given_bar(stock, None, None, lathe)
    table = dict(tools) if isinstance(tools, Mapping) else load_tools(lathe, tools, None)
    with bad_input(MechanicsError):
        work = find_material(material or lathe.cutting.material)
    part, done, assumed = Workpiece.of(bar), [], dict[int, Tool]()
    for index, given in enumerate(listed):
        try:
            cut, values, part = _work_out(parse(given), lathe, work, table, part)
            if assumed.setdefault(values.tool, cut.tool.row) != cut.tool.row:
                raise FieldError("tool", f"T{values.tool} is another tool earlier in the program")
        except FieldError as error:
            raise FieldError(error.field, error.cause, index) from None
        done.append((cut, values))
    text = "\n".join(_lines(done, lathe, bar, work)) + "\n"
    return Draft(text, [values for _, values in done], lathe, bar, work, table | assumed)


def program(
    operations: Iterable[Given],
    machine: FilePath | Machine,
    stock: str | Bar,
    material: str | None = None,
    tools: Tools = None,
) -> str:
    """The G-code. A speed, feed or depth that is left out is the proposed one."""
    return draft(operations, machine, stock, material, tools).text


def proposals(
    operations: Iterable[Given],
    machine: FilePath | Machine,
    stock: str | Bar,
    material: str | None = None,
    tools: Tools = None,
) -> list[Proposal]:
    """The tool and the cutting values of each operation."""
    return draft(operations, machine, stock, material, tools).proposals


def propose(
    operation: Given,
    machine: FilePath | Machine,
    stock: str | Bar,
    material: str | None = None,
    tools: Tools = None,
    *,
    after: Iterable[Given] = (),
) -> Proposal:
    """The tool and the cutting values of one operation, on the part that `after` leaves."""
    return proposals([*after, operation], machine, stock, material, tools)[-1]


def _work_out(
    asked: Operation,
    machine: Machine,
    material: Material,
    tools: Mapping[int, Tool],
    part: Workpiece,
) -> tuple[OperationWriter, Proposal, Workpiece]:
    wizard, role, inside_role = _WIZARDS[asked.kind]
    if inside_role and dict(asked)["side"] == "inside":
        role = inside_role
    drill_mm = asked.diameter if isinstance(asked, Drilling) else None
    cut = OperationWriter(asked, machine, material, choose(tools, role, asked.tool, drill_mm), part)
    with bad_input(MechanicsError):
        return cut, *wizard(cut, asked)


def _lines(
    done: list[tuple[OperationWriter, Proposal]], machine: Machine, bar: Bar, material: Material
) -> Iterator[str]:
    bore = f", bore {number(bar.bore_mm)}" if bar.bore_mm else ""
    yield from _comment(f"Written by the benchlathe wizards for {machine.name}")
    yield from _comment(
        f"Stock: {number(bar.diameter_mm)} x {number(bar.length_mm)} mm {material.name}{bore}, "
        f"face at Z{number(bar.face_z_mm)}"
    )
    yield "G21 G18 G7 G90 G91.1 G40 G80 G54 G95 G97"
    park = [f"G53 G0 X{_inside(2 * machine.x.max_mm)}", f"G53 G0 Z{_inside(machine.z.max_mm)}"]
    tool = None
    for index, (cut, values) in enumerate(done, start=1):
        yield ""
        yield from _heading(index, cut, values)
        if values.tool != tool:
            tool = values.tool
            yield from (*park, "M5", f"T{tool} M6 G43")
        yield f"S{number(values.rpm.value)} M3"
        yield from (line for line, _ in groupby(cut.lines))
    yield from ("", "M5", *park, "M2")


def _inside(limit_mm: float) -> str:
    """The end of travel, rounded to the side that is allowed."""
    return number(math.floor(limit_mm * 1000) / 1000)


def _heading(index: int, cut: OperationWriter, values: Proposal) -> Iterator[str]:
    asked = cut.operation
    own = asked.model_dump(exclude=set(Operation.model_fields), exclude_none=True)
    sizes = (f"{name} {number(v) if isinstance(v, float) else v}" for name, v in own.items())
    yield from _comment(f"{index}. {asked.kind.capitalize()}: {', '.join(sizes)}")
    yield from _comment(f"Tool: {cut.tool}")
    for line in values.lines():
        yield from _comment(line)
    if asked.note.strip():
        yield from _comment(f"Note: {asked.note}")


def _comment(text: str) -> Iterator[str]:
    """No text can end the comment, or begin a line as a command such as MSG or LOGOPEN does."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    plain = re.sub(r"[^ -~]", "?", " ".join(plain.split())).translate(str.maketrans("();", "[],"))
    yield from (
        f"({line})" for line in textwrap.wrap(plain, _COMMENT_WIDTH, subsequent_indent="- ")
    )
