"""Simulating a job, and its report."""

from collections.abc import Callable
from dataclasses import replace
from typing import Unpack

from controller.errors import bad_input
from controller.findings import by_urgency
from controller.job.placing import Job, JobOptions
from controller.job.source import FilePath, refuse_unknown
from controller.planning.planner import plan_program
from controller.planning.stages import Plan
from mechanics.errors import MechanicsError
from mechanics.materials import find_material
from sim.results import Simulation
from sim.simulation import simulate_program
from sim.stock.workholding import Workholding
from sim.tools.shapes import ToolShapeError


def simulate(
    program: FilePath,
    *,
    material: str | None = None,
    tailstock: bool = False,
    progress: Callable[[float], None] | None = None,
    **options: Unpack[JobOptions],
) -> Simulation:
    """Run a job on the simulated lathe. `progress` is told the fraction done as it goes."""
    refuse_unknown(options, JobOptions)
    job = Job.load(program, options)
    plan = plan_program(job.program, job.machine)
    return simulate_job(job, material, tailstock, progress, plan)


def simulate_job(
    job: Job,
    material: str | None,
    tailstock: bool,
    progress: Callable[[float], None] | None,
    plan: Plan,
) -> Simulation:
    work = workholding_of(replace(job, work=job.work.but(material=material, tailstock=tailstock)))
    with bad_input(MechanicsError, ToolShapeError):
        result = simulate_program(
            job.program, plan, job.machine, work, job.setup.tools, job.notes, progress
        )
    return with_setup_findings(result, job)


def workholding_of(job: Job) -> Workholding:
    work = job.work
    with bad_input(MechanicsError):
        material = find_material(work.material or job.machine.cutting.material)
    return Workholding(
        job.bar, material, job.origin, work.tailstock, work.bar.cut if work.bar else ()
    )


def with_setup_findings(result: Simulation, job: Job) -> Simulation:
    return replace(result, findings=by_urgency([*job.findings, *result.findings]))
