"""`lathe simulate`"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from benchlathe.cli import groups, options, output
from controller.files import refuse_overwriting

if TYPE_CHECKING:
    from benchlathe import Simulation


@groups.taking(job=groups.SIMULATION)
def simulate(
    program: options.Program,
    job: groups.Given,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a report to play in a browser.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Cut a job on the simulated lathe: time, part, crashes and stalls."""
    import benchlathe
    from benchlathe.cli.documents import simulation_document

    refuse_overwriting(report, program, job["machine"], job["tools"], job["offsets"])
    with output.progress_bar("Simulating") as progress:
        result = benchlathe.simulate(program, progress=progress, **job)
    output.say_asides(result.program_name, result.notes, result.warnings)
    if json:
        output.show_json(simulation_document(result))
    else:
        output.show("\n".join(_summary(result)))
    if report:
        benchlathe.write_report(result, report)
        output.say(f"Report written to {report}")
    raise typer.Exit(output.ExitStatus.FINE if result.ok else output.ExitStatus.WOULD_FAIL)


def _summary(result: "Simulation") -> Iterator[str]:
    bar = result.bar
    yield (
        f"{result.program_name} on {result.machine_name}, "
        f"{bar.diameter_mm:g} x {bar.length_mm:g} mm {result.material_name}"
    )
    started = result.completed or result.cycle_time_s > 0
    if started:
        yield from (f"  {name:12}{text}" for name, text in _figures(result))
    yield from (output.finding_text(result.program_name, finding) for finding in result.findings)
    if not started:
        yield "The job is refused before anything moves."
    elif not result.ok:
        yield "The job would fail." if result.completed else "The job would stop before its end."
    else:
        yield "The job runs, with warnings." if result.findings else "The job runs clean."


def _figures(result: "Simulation") -> Iterator[tuple[str, str]]:
    peak, lost = result.peak, result.lost_steps
    yield "Cycle time", output.duration_text(result.cycle_time_s)
    yield "Removed", f"{result.removed_volume_mm3 / 1000:.2f} cm^3"
    if peak.tangential_force_n.value:
        force = f"{peak.tangential_force_n.value:.1f} N on line {peak.tangential_force_n.line}"
        spindle = f"{peak.spindle_torque_nm.value:.2f} N*m and {peak.spindle_power_w.value:.0f} W"
        yield "Peak cut", f"{force}; {spindle} at the spindle"
    motors = (
        ("X", peak.x_load, peak.x_motor_torque_nm),
        ("Z", peak.z_load, peak.z_motor_torque_nm),
    )
    loads = [f"{n} {load.value:.0%} ({nm.value:.2f} N*m)" for n, load, nm in motors if load and nm]
    if peak.spindle_load:
        loads.append(f"spindle {peak.spindle_load.value:.0%}")
    if loads:
        yield "Peak load", ", ".join(loads)
    yield "Lost steps", f"X {lost['x']}, Z {lost['z']}" if any(lost.values()) else "none"
    for index, check in enumerate(result.unchecked):
        yield "" if index else "Not checked", check
