"""Sizing a design, for its rated duty or for real jobs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Unpack

import numpy as np

from controller.errors import InputError, bad_input
from controller.findings import Finding, errors_among
from controller.job.machine import MachineWithDefaults
from controller.job.placing import Job, JobOptions
from controller.job.source import FilePath, refuse_unknown
from controller.planning.planner import plan_program
from firmware.protocol import MAX_STEP_RATE_HZ
from gcode import Notice
from mechanics.errors import MechanicsError, suggestion
from mechanics.machine import Machine
from mechanics.materials import find_material
from mechanics.physics.inertia import cylinder_inertia_kg_m2
from mechanics.sizing.check import Check, Sizing, Skipped
from mechanics.sizing.design.description import Design
from mechanics.sizing.design.loading import load_design
from mechanics.sizing.lathe.checks import size_design
from mechanics.sizing.lathe.duty import AXES, Duty, JobDuty, JobRun, RapidPace, rated_duty

_UNYIELDING = 1000.0
"""Times its real torque, for a spindle that must see a job through."""
_JOB_ONLY = ("stock", "stock_face", "bore", "offsets", "units", "tools", "tool_units")


@dataclass(frozen=True)
class SizedJob:
    """How a job ran with motors that never give way. `errors` are what no stronger part mends."""

    program: str
    completed: bool
    cycle_time_s: float
    errors: list[Finding]
    notes: list[str]
    warnings: list[Notice]


@dataclass(frozen=True)
class SizingResult:
    """A design's checks, worst first, with the duty that they were made for."""

    design: Design
    duty: Duty | None
    tailstock: bool
    sizing: Sizing
    jobs: list[SizedJob]

    @property
    def checks(self) -> list[Check]:
        return self.sizing.checks

    @property
    def skipped(self) -> list[Skipped]:
        return self.sizing.skipped

    @property
    def ok(self) -> bool:
        """Whether every check passes, and every job runs without an error."""
        return self.sizing.ok and not any(job.errors for job in self.jobs)

    def check(self, id: str) -> Check:
        """The check of this id, or an InputError that says why there is none."""
        known = {check.id: check for check in self.checks}
        if id in known:
            return known[id]
        if skipped := next((each for each in self.skipped if each.id == id), None):
            raise InputError(f"the check {id} is skipped: it needs {', '.join(skipped.missing)}")
        near = sorted(name for name in known if id.lower() in name)
        advice = f"did you mean {', '.join(near)}?" if near else suggestion(id, sorted(known))
        raise InputError(f"no check is called {id!r}; {advice}")

    def evaluate(self, design: Design) -> Sizing:
        """The checks of a changed design, for the same duty."""
        return size_design(design, self.duty, self.tailstock, MAX_STEP_RATE_HZ)


def size(
    design: FilePath | None = None,
    *,
    jobs: FilePath | Iterable[FilePath] = (),
    material: str | None = None,
    tailstock: bool = False,
    progress: Callable[[float], None] | None = None,
    **options: Unpack[JobOptions],
) -> SizingResult:
    """Check a design, by name or file, against its rated duty or against the demands of `jobs`.

    `machine` is another way to name the design. The other options are those of `simulate`.
    """
    refuse_unknown(options, JobOptions)
    programs = [jobs] if isinstance(jobs, str | PathLike) else list(jobs)
    duty: Duty | None = None
    sized: list[SizedJob] = []
    with bad_input(MechanicsError):
        loaded = _load(design, options.get("machine"))
        if loaded.machine is None:
            if programs or material:
                raise InputError(f"{loaded.name} is no CNC lathe, so it takes no job or material")
        elif programs:
            placed = [Job.load(each, {**options, "machine": loaded.machine}) for each in programs]
            duty, sized = _job_duty(placed, material, tailstock, progress)
        else:
            duty = rated_duty(loaded.machine)
            duty = replace(duty, material=find_material(material)) if material else duty
        if not programs and (idle := [name for name in _JOB_ONLY if options.get(name) is not None]):
            raise InputError(f"{idle[0]} applies to a job; the rated bar is given in [cutting]")
        sizing = size_design(loaded, duty, tailstock, MAX_STEP_RATE_HZ)
    return SizingResult(loaded, duty, tailstock, sizing, sized)


def _load(design: FilePath | None, machine: FilePath | Machine | None) -> Design:
    if design is not None and machine is not None and design != machine:
        raise InputError("name the design once: as the design, or as the machine")
    given = design if design is not None else "tabletop" if machine is None else machine
    if isinstance(given, Machine):
        raise InputError("sizing reads a machine's name or file, and not a loaded machine")
    return load_design(given if isinstance(given, str) else Path(given), MachineWithDefaults)


def _job_duty(
    jobs: list[Job], material: str | None, tailstock: bool, progress: Callable[[float], None] | None
) -> tuple[JobDuty, list[SizedJob]]:
    """Steppers never stall here, and a spindle that trips is made stronger, so that every
    demand is the job's own and not the one at which a motor gave way."""
    from sim.simulation import simulate_program
    from sim.stock.workholding import Workholding
    from sim.tools.shapes import ToolShapeError
    from sim.watchers.demands import DemandWatcher

    machine = jobs[0].machine
    found = find_material(material or machine.cutting.material)
    watchers, runs, sized = [], [], []
    for index, job in enumerate(jobs):
        work = Workholding(job.bar, found, job.origin, tailstock)
        plan = plan_program(job.program, machine)
        for plant in (machine, _with_unyielding_spindle(machine)):
            watcher = DemandWatcher(machine, work, index)
            with bad_input(ToolShapeError):
                run = simulate_program(
                    job.program, plan, plant, work, job.setup.tools, job.notes, progress, watcher
                )
            if not watcher.tripped:
                break
        bar, name = job.bar, job.program.name
        inertia = cylinder_inertia_kg_m2(
            bar.diameter_mm, bar.length_mm, found.density_kg_per_m3, bar.bore_mm
        )
        errors = errors_among(run.findings)
        watchers.append(watcher)
        runs.append(JobRun(name, run.cycle_time_s, found, float(inertia)))
        sized.append(
            SizedJob(name, run.completed, run.cycle_time_s, errors, run.notes, run.warnings)
        )
    axes = {name: np.concatenate([each.axes[name].points for each in watchers]) for name in AXES}
    spindle = np.concatenate([each.spindle.points for each in watchers])
    paces = {name: RapidPace.of(machine, name) for name in AXES}
    return JobDuty(tuple(runs), axes, spindle, paces), sized


def _with_unyielding_spindle(machine: Machine) -> Machine:
    if (motor := machine.spindle.motor) is None:
        return machine
    motor = motor.model_copy(update={"rated_torque_nm": motor.rated_torque_nm * _UNYIELDING})
    spindle = machine.spindle.model_copy(update={"motor": motor})
    return machine.model_copy(update={"spindle": spindle})
