"""Run a program on the plant and gather the result."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from controller.axes import AXES, axis_of
from controller.errors import JobStoppedError
from controller.findings import Finding, FindingKind, Severity, by_urgency
from controller.planning.stages import Plan
from controller.runtime.runner import Runner
from gcode import Program, Tool
from mechanics.machine import Machine
from sim.plant.process import Plant
from sim.plant.simulated_lathe import SimulatedLathe
from sim.plant.stretch import Watcher
from sim.results import Simulation
from sim.stock.workholding import MountedTool, Workholding
from sim.tools.mounting import tools_in_turn
from sim.watchers.inspector import Inspector
from sim.watchers.recorder import ProgressWatcher, Recorder


def simulate_program(
    program: Program,
    plan: Plan,
    machine: Machine,
    work: Workholding,
    tools: Mapping[int, Tool],
    notes: Sequence[str] = (),
    progress: Callable[[float], None] | None = None,
    demands: Watcher | None = None,
) -> Simulation:
    """With a watcher of `demands`, the steppers give whatever is asked of them."""
    first, *later = tools_in_turn(program, tools, work.bar)
    plant = Plant(machine, work, first, [demands] if demands else [], program.start, not demands)
    return simulate_on(plant, program, plan, later, notes, progress)


def simulate_on(
    plant: Plant,
    program: Program,
    plan: Plan,
    later_tools: Sequence[MountedTool],
    notes: Sequence[str] = (),
    progress: Callable[[float], None] | None = None,
) -> Simulation:
    """On a plant that the caller has set up, and can read afterwards."""
    machine, work, first_tool = plant.machine, plant.work, plant.tool
    blank = plant.stock.section() if work.cut else []
    inspector, recorder = Inspector(machine, work), Recorder(plan.motion_time_s)
    plant.watchers += [inspector, recorder]
    if progress:
        plant.watchers.append(ProgressWatcher(plan.motion_time_s, progress))
    lathe = SimulatedLathe(machine, plant, later_tools)

    completed = not plan.refused
    try:
        Runner(machine, lathe).run(plan)
    except JobStoppedError as stop:
        completed = False
        if not plant.fault.triggered:
            message = f"The job stops: {stop}. Check the spindle's inertia and the VFD's ramp."
            inspector.log.add(
                Finding(
                    FindingKind.SPINDLE_OVERLOAD, Severity.ERROR, lathe.line, message, plant.env.now
                )
            )

    obstacles = work.obstacles(machine)
    return Simulation(
        program_name=program.name,
        program_lines=program.lines,
        machine_name=machine.name,
        material_name=work.material.name,
        bar=work.bar,
        notes=list(notes),
        warnings=sorted([*program.notices, *plan.warnings]),
        unchecked=list(_unchecked(machine, work)),
        findings=by_urgency([*plan.findings, *inspector.log.folded()]),
        completed=completed,
        cycle_time_s=float(plant.env.now),
        lost_steps={name: slide.lost_steps for name, slide in plant.slides.items()},
        removed_volume_mm3=plant.stock.removed_volume_mm3,
        peak=inspector.peaks,
        profile=plant.stock.profile(),
        section=plant.stock.section(),
        chuck=obstacles["chuck"],
        tailstock=obstacles["tailstock"],
        tools=recorder.tools or [first_tool.outline],
        path=recorder.path,
        grooves=recorder.grooves,
        trace=recorder.trace,
        blank=blank,
        motion_starts_s=lathe.motion_starts_s,
    )


def _unchecked(machine: Machine, work: Workholding) -> Iterator[str]:
    for name in AXES:
        if missing := axis_of(machine, name).missing_for_dynamics:
            keys = ", ".join(f"{name}.{key}" for key in missing)
            yield f"stall of {name.upper()}: needs {keys}"
    if not machine.spindle.has_dynamics:
        yield "spindle-overload: needs spindle.motor"
    if machine.chuck is None:
        yield "chuck-collision: needs chuck"
    if work.tailstock and machine.tailstock is None:
        yield "tailstock-collision: needs tailstock"
