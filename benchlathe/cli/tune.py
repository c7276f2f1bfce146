"""`lathe tune`"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from benchlathe.cli import groups, options, output

if TYPE_CHECKING:
    from benchlathe import Tuning

_INFERRED = (
    "WARNING: THE STOCK IS A GUESS. Where the real bar is larger, moves taken for air will hit it "
    "at full speed. Tune again with --stock before you cut."
)


@groups.taking(job=groups.SIMULATION)
def tune(
    program: options.Program,
    file: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="Where the tuned program goes.")
    ],
    job: groups.Given,
    roughness: Annotated[
        float | None,
        typer.Option(metavar="RA", help="Set the feed of final cuts for this Ra, in micrometres."),
    ] = None,
    max_chip: Annotated[
        float | None, typer.Option(metavar="MM", help="The most feed a turn that an insert takes.")
    ] = None,
    oversize: Annotated[
        float, typer.Option(metavar="MM", help="How far a move must clear the stock to be air.")
    ] = 1.0,
    json: options.Json = False,
) -> None:
    """Rewrite a program's feeds from its simulated cut."""
    import benchlathe
    from benchlathe.cli.documents import tuning_document

    result = benchlathe.tune(
        program, file, roughness=roughness, max_chip=max_chip, oversize=oversize, **job
    )
    output.say_asides(result.program_name, result.notes, result.warnings)
    if json:
        output.show_json(tuning_document(result))
    elif summary := "\n".join(_summary(result)):
        output.show(summary)
    if not result.ok:
        output.say(f"{result.refusal} Nothing is written.")
        raise typer.Exit(output.ExitStatus.WOULD_FAIL)
    output.say(f"Tuned program written to {file}")
    if result.stock_inferred:
        output.say(_INFERRED)


def _summary(result: "Tuning") -> Iterator[str]:
    for change in result.changes:
        feeds = f"{change.feed_before:.4g} -> {change.feed_after:.4g} {change.unit}"
        yield f"{result.program_name}:{change.line}: {feeds}: {change.message}"
    yield from (output.finding_text(result.program_name, finding) for finding in result.findings)
    if result.ok:
        times = result.cycle_time_before_s, result.cycle_time_after_s
        yield "Cycle time " + " -> ".join(map(output.duration_text, times))
