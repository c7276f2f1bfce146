"""A job that has been simulated for a lathe as it stands."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import cast

from benchlathe.api.simulating import simulate_job
from controller.findings import Finding, errors_among
from controller.job.placing import Job, StartState, StockOptions
from controller.job.source import FilePath, ReadOptions, Source
from controller.planning.planner import plan_program
from gcode import Tool
from gcode.options import LanguageOptions
from mechanics.machine import Machine
from sim.results import Simulation


class CutOptions(StockOptions, total=False):
    material: str | None
    tailstock: bool


class LoadOptions(CutOptions, LanguageOptions, total=False):
    pass


class JobRefusedError(Exception):
    """The job would fail, so nothing has moved."""

    def __init__(self, findings: list[Finding]) -> None:
        first = findings[0]
        super().__init__(f"the job is refused: line {first.line}: {first.message}")
        self.findings = findings


@dataclass(frozen=True)
class CheckedJob:
    """It holds the program's text, so a later change to the file does not change what runs.

    Of its fields only `simulation` is public.
    """

    simulation: Simulation
    refusals: list[Finding]
    """What the machine or the board cannot do at all."""
    source: Source
    options: CutOptions
    standing: StartState
    job: Job

    @classmethod
    def of(
        cls,
        source: Source,
        options: CutOptions,
        standing: StartState,
        progress: Callable[[float], None] | None = None,
    ) -> "CheckedJob":
        job = Job.place(source, options, standing)
        material, tailstock = options.get("material"), options.get("tailstock", False)
        plan = plan_program(job.program, job.machine)
        refusals = errors_among([*plan.findings, *standing.abilities.objections(plan, job.machine)])
        simulation = simulate_job(job, material, tailstock, progress, plan)
        simulation.warnings.extend(standing.abilities.warnings(plan))
        return cls(simulation, refusals, source, options, standing, job)

    def objections(self, force: bool = False) -> list[Finding]:
        """The errors for which `Lathe.run` would refuse it."""
        return self.refusals or ([] if force else errors_among(self.simulation.findings))

    def as_of(self, standing: StartState, tools: Mapping[int, Tool]) -> "CheckedJob":
        """Simulated again, if the lathe has since been moved, touched off or given other tools."""
        source = self.source
        if _alike(standing, self.standing, source.machine) and tools == source.setup.tools:
            return self
        source = replace(source, setup=replace(source.setup, tools=tools))
        return self.of(source, self.options, standing)


@dataclass(frozen=True)
class JobRequest:
    """All that a simulation needs to know of a lathe. It is small, and can be pickled."""

    program: FilePath
    options: LoadOptions
    machine: Machine
    tools: Mapping[int, Tool]
    standing: StartState

    def check(self, progress: Callable[[float], None] | None = None) -> CheckedJob:
        """Read the program and simulate it."""
        reading = cast(ReadOptions, {**self.options, "machine": self.machine})
        source = Source.load(self.program, reading, self.tools)
        source = replace(source, setup=replace(source.setup, tools=self.tools))
        return CheckedJob.of(source, self.options, self.standing, progress)

    def matches(self, other: "JobRequest") -> bool:
        """Whether one's simulation will do for the other."""
        same = replace(other, standing=self.standing) == self
        return same and _alike(self.standing, other.standing, self.machine)


def _alike(one: StartState, other: StartState, machine: Machine) -> bool:
    x_mm, z_mm = (a - b for a, b in zip(one.start, other.start, strict=True))
    near = max(abs(x_mm) * machine.x.steps_per_mm, abs(z_mm) * machine.z.steps_per_mm) <= 0.5
    return near and replace(one, start=other.start) == other
