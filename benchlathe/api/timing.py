"""Timing a job and writing its pulses, with no physics."""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Unpack

from controller.errors import InputError, bad_input
from controller.files import atomic_write
from controller.findings import Finding, has_error
from controller.job.placing import Job, JobOptions
from controller.job.source import FilePath, refuse_unknown
from controller.planning.planner import plan_program
from controller.planning.spindle_speeds import TimedCommand
from controller.pulses.files import npz_writer, vcd_writer
from controller.pulses.ideal_lathe import IdealLathe
from controller.runtime.runner import Runner
from gcode import Notice

_WRITERS = {".npz": npz_writer, ".vcd": vcd_writer}


@dataclass(frozen=True)
class PlanSummary:
    cycle_time_s: float
    steps: dict[str, int]
    """Pulses in both directions, by axis: "x" and "z"."""
    vfd_commands: list[TimedCommand]
    findings: list[Finding]
    warnings: list[Notice]
    notes: list[str]

    @property
    def ok(self) -> bool:
        """False if the job is refused; nothing is then timed or written."""
        return not has_error(self.findings)


def plan(
    program: FilePath, *, pulses: FilePath | None = None, **options: Unpack[JobOptions]
) -> PlanSummary:
    """Plan a job from home. `pulses` names a .npz or .vcd file for its steps."""
    refuse_unknown(options, JobOptions)
    if pulses is not None and Path(pulses).suffix.lower() not in _WRITERS:
        raise InputError(f"{pulses}: the pulse file's name must end in .npz or .vcd")
    job = Job.load(program, options)
    machine = job.machine
    planned = plan_program(job.program, machine)
    with bad_input(), ExitStack() as stack:
        sink = None
        if pulses is not None and not planned.refused:
            stream = stack.enter_context(atomic_write(Path(pulses)))
            sink = stack.enter_context(_WRITERS[Path(pulses).suffix.lower()](stream, machine))
        lathe = IdealLathe(machine, sink)
        Runner(machine, lathe).run(planned)
    return PlanSummary(
        lathe.time_s,
        lathe.steps,
        lathe.vfd_commands,
        planned.findings,
        sorted([*job.program.notices, *planned.warnings]),
        job.notes if machine.chuck else [],
    )
