"""Planning moves as the lathe will make them, and simulating that very plan."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from benchlathe.api.simulating import with_setup_findings, workholding_of
from controller.axes import as_complex, home_of
from controller.bar import Cut
from controller.errors import bad_input
from controller.findings import Finding, FindingKind, errors_among
from controller.job.placing import Job
from controller.job.start_state import StartState
from controller.job.stock_placing import FACE_TOLERANCE_MM
from controller.planning.backlash import Backlash
from controller.planning.overrides import with_overrides
from controller.planning.planner import plan_program
from controller.planning.stages import Plan
from gcode import Arc, Feed, Notice, Point, Thread
from gcode.notices import NoticeKind
from sim.plant.process import Plant
from sim.results import Simulation
from sim.simulation import simulate_on
from sim.stock.clearance import SKIN_MM, Solid
from sim.stock.partial_cut import cut_until
from sim.stock.section import Stock
from sim.tools.mounting import Spell, mounted, spells_of
from sim.tools.shapes import ToolShapeError
from sim.watchers.headroom import HardestCuts, Headroom

_NO_METAL_MM3 = 1e-3


class JobRefusedError(Exception):
    """The job would fail, so nothing has moved."""

    def __init__(self, findings: list[Finding]) -> None:
        first = findings[0]
        super().__init__(f"the job is refused: line {first.line}: {first.message}")
        self.findings = findings


@dataclass(frozen=True)
class Verdict:
    job: Job
    plan: Plan
    """What runs."""
    simulation: Simulation
    refusals: list[Finding]
    """What the machine or the board cannot do at all."""
    headroom: Headroom
    spells: Sequence[Spell]
    cut_at_end: Cut | None
    """None if it takes no metal."""

    def objections(self, force: bool = False) -> list[Finding]:
        """The errors for which it is refused."""
        if self.refusals:
            return [*self.refusals, *errors_among(self.job.findings)]
        return [] if force else errors_among(self.simulation.findings)

    def admit(self, force: bool) -> None:
        if errors := self.objections(force):
            raise JobRefusedError(errors)

    @property
    def loses_position(self) -> bool:
        """If it is forced: a motor stalls, or the tool meets something that does not give way.

        Whether a rapid into the bar stalls hangs on how far the spindle has run up, to the instant.
        """
        result = self.simulation
        rams = any(e.kind == FindingKind.RAPID_INTO_STOCK for e in errors_among(result.findings))
        return rams or any(result.lost_steps.values()) or not result.completed

    def cut_on_stopping(self, motion: int, left_mm: float, slides: complex) -> Cut | None:
        """The bar once the plan's `motion` has at most `left_mm` to go, with the slides there."""
        job, table = self.job, self.job.setup.tools
        stock = Stock.on(job.machine, job.bar, job.work.bar.cut if job.work.bar else ())
        offsets = (
            table[t.number].offset if t.number in table else Point() for t in self.simulation.tools
        )
        zeros = np.array([as_complex(offset) + as_complex(job.origin) for offset in offsets])
        cut_until(stock, self.simulation, motion, left_mm, slides, zeros)
        return _cut_if_any(stock)


def judge(
    job: Job,
    state: StartState,
    progress: Callable[[float], None] | None = None,
    spells: Sequence[Spell] | None = None,
) -> Verdict:
    """`spells` are the tools in turn, where the program's moves are too few to show them."""
    machine, abilities = job.machine, state.abilities
    job = _with_skipped_lines_cut(job)
    plan = plan_program(job.program, machine, Backlash.with_offset(machine, state.take_up))
    as_run = with_overrides(plan, state.overrides, machine.spindle, abilities.top_rpm(machine))
    spells = spells or spells_of(job.program, job.bar, state.tool_orientation)
    work, hardest = workholding_of(job), HardestCuts()
    with bad_input(ToolShapeError):
        first, *later = mounted(job.setup.tools, spells)
    plant = Plant(machine, work, first, [hardest], job.program.start, take_up=state.take_up)
    _allow_for_touching(
        plant, as_complex(job.program.start) - as_complex(job.origin) - as_complex(first.offset)
    )
    simulation = with_setup_findings(
        simulate_on(plant, job.program, as_run, later, job.notes, progress), job
    )
    simulation.warnings.extend(abilities.warnings(plan))
    feeds = any(isinstance(each, Feed | Arc | Thread) for each in job.program.commands)
    return Verdict(
        job,
        plan,
        simulation,
        errors_among([*plan.findings, *abilities.objections(plan, machine)]),
        Headroom(machine, work.material, hardest.samples, state.overrides, state.speed_by_hand),
        spells,
        _cut_if_any(plant.stock) if feeds or not simulation.ok else None,
    )


def _cut_if_any(stock: Stock) -> Cut | None:
    return stock.as_cut() if stock.removed_volume_mm3 > _NO_METAL_MM3 else None


def _allow_for_touching(plant: Plant, tip: complex) -> None:
    """The tool may stand a little inside the model of the bar, and must be able to get away.

    It does after touching off, or after a cut that ran on unheard. It must have come by a short
    straight way, so each such way is cleared.
    """
    bar, tool = plant.work.bar, plant.tool.outline
    if tip.real >= bar.face_z_mm or abs(tip.imag) >= bar.diameter_mm / 2:
        return
    metal = Solid([plant.stock.outline()], SKIN_MM)
    if metal.holds([tool.insert], tip):
        for away in (1, 1j, -1j):
            if not metal.holds([tool.insert], clear := tip + FACE_TOLERANCE_MM * away):
                plant.stock.make_room(tool, clear, tip)


def _with_skipped_lines_cut(job: Job) -> Job:
    """A restart on a bar of which there is no record can only assume that they were."""
    saved, restart = job.work.bar, job.restart
    if not (saved and restart and restart.skipped) or saved.cut_astray:
        return job
    if not (saved.cut_unrecorded or (saved.guessed and not saved.cut)):
        return job
    machine = job.machine
    before = replace(job.program, commands=restart.skipped, start=home_of(machine))
    with bad_input(ToolShapeError):
        first, *later = mounted(job.setup.tools, spells_of(before, job.bar))
    plant = Plant(machine, workholding_of(job), first, [], steppers_stall=False)
    simulate_on(plant, before, plan_program(before, machine), later)
    text = "There is no record of how far the bar was cut, so the lines before are taken as done."
    program = job.program.warned([Notice(restart.line, NoticeKind.BAR_ASSUMED, text)])
    return replace(job, program=program, work=job.work.but(bar=saved.left_as(plant.stock.as_cut())))
