"""`lathe plan`"""

from pathlib import Path
from typing import Annotated

import typer

from benchlathe.cli import groups, options, output
from controller.files import refuse_overwriting


@groups.taking(job=(groups.placing, groups.touched_off, groups.lathe, groups.language))
def plan(
    program: options.Program,
    job: groups.Given,
    pulses: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the steps to a .npz or .vcd file.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Time a job from home and count its steps."""
    import benchlathe
    from benchlathe.cli.documents import plan_document

    refuse_overwriting(pulses, program, job["machine"], job["tools"], job["offsets"])
    summary = benchlathe.plan(program, pulses=pulses, **job)
    output.say_asides(str(program), summary.notes, summary.warnings)
    for finding in summary.findings:
        output.say(output.finding_text(str(program), finding))
    if json:
        output.show_json(plan_document(summary))
    elif summary.ok:
        output.show(f"Cycle time  {output.duration_text(summary.cycle_time_s)}")
        output.show(f"Steps       X {summary.steps['x']:,}, Z {summary.steps['z']:,}")
    else:
        output.show("The job is refused.")
    raise typer.Exit(output.ExitStatus.FINE if summary.ok else output.ExitStatus.WOULD_FAIL)
