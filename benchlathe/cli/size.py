"""`lathe size`"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from benchlathe.cli import groups, options, output
from controller.errors import InputError
from controller.files import refuse_overwriting

if TYPE_CHECKING:
    from benchlathe import SizingResult, Suggestion


@groups.taking(language=(groups.language,))
def size(
    design: Annotated[
        str | None,
        typer.Argument(
            metavar="[DESIGN]",
            help="A built-in design or machine, or a file.  [default: tabletop]",
            show_default=False,
        ),
    ] = None,
    machine: Annotated[
        str | None, typer.Option(metavar="NAME|FILE", help="The same as DESIGN.")
    ] = None,
    job: Annotated[
        list[Path] | None,
        typer.Option(metavar="PROGRAM", help="Size for this job, not the rated cut. Repeatable."),
    ] = None,
    explain: Annotated[
        str | None, typer.Option(metavar="ID", help="Show one check's formulas and numbers.")
    ] = None,
    display: Annotated[str, typer.Option(metavar="mm|inch", help="The units to print.")] = "mm",
    suggest: Annotated[
        bool, typer.Option("--suggest", help="Search the catalogue for changes that pass.")
    ] = False,
    catalogue: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Your own parts, as TOML or CSV. Repeatable."),
    ] = None,
    changed: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Write the design with the changes."),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a report with charts.")
    ] = None,
    stock: options.Stock = None,
    stock_face: options.StockFace = None,
    bore: options.Bore = None,
    material: options.Material = None,
    tailstock: options.Tailstock = False,
    offsets: options.Offsets = None,
    tools: options.Tools = None,
    tool_units: options.ToolUnits = None,
    *,
    language: groups.Given,
    json: options.Json = False,
) -> None:
    """Check motors, screws, belts, shafts and bearings: which gives first?"""
    import benchlathe
    from benchlathe.api.sizing.document import sizing_document
    from benchlathe.api.sizing.text import explanation_lines

    if display not in ("mm", "inch"):
        raise InputError(f"--display must be mm or inch, not {display!r}")
    if design is not None and machine not in (None, design):
        raise InputError("give DESIGN or --machine, not both")
    if (catalogue or changed) and not suggest:
        raise InputError(f"{'--catalogue' if catalogue else '-o'} applies only with --suggest")
    if changed and report and changed.resolve() == report.resolve():
        raise InputError(f"{report}: cannot be both the report and the changed design")
    with output.progress_bar("Simulating") as progress:
        result = benchlathe.size(
            machine if design is None else design,
            jobs=job or (),
            stock=stock,
            stock_face=stock_face,
            offsets=offsets,
            bore=bore,
            material=material,
            tailstock=tailstock,
            progress=progress,
            tools=tools,
            tool_units=tool_units,
            **language,
        )
    for target in (changed, report):
        inputs = (result.design.path, tools, offsets, *(job or ()), *(catalogue or ()))
        refuse_overwriting(target, *inputs)
    for each in result.jobs:
        output.say_asides(each.program, each.notes, each.warnings)
    inch = display == "inch"
    document = sizing_document(result)
    if explain is None:
        lines = list(_summary(result, inch))
    else:
        lines = [*explanation_lines(result.check(explain), inch), *_job_errors(result)]
        document["explanation"] = "\n".join(lines)
    suggestion = benchlathe.suggest(result, catalogues=catalogue or ()) if suggest else None
    if suggestion:
        lines += ["", *suggestion.text_lines(inch)]
        document["suggestion"] = suggestion.document()
    if json:
        output.show_json(document)
    else:
        output.show("\n".join(lines))
    _write_files(result, suggestion, changed, report, inch)
    raise typer.Exit(output.ExitStatus.FINE if result.ok else output.ExitStatus.WOULD_FAIL)


def _write_files(
    result: "SizingResult",
    suggestion: "Suggestion | None",
    changed: Path | None,
    report: Path | None,
    inch: bool,
) -> None:
    from benchlathe import write_sizing_report

    if suggestion and changed:
        suggestion.write(changed)
        output.say(f"Design written to {changed}{'' if suggestion.changes else ', unchanged'}")
    if report:
        write_sizing_report(result, report, inch=inch, suggestion=suggestion)
        output.say(f"Report written to {report}")


def _summary(result: "SizingResult", inch: bool) -> Iterator[str]:
    from benchlathe.api.sizing.text import heading_text, table_lines, verdict_text

    yield heading_text(result, inch)
    yield from table_lines(result, inch)
    yield verdict_text(result)
    yield from _job_errors(result)


def _job_errors(result: "SizingResult") -> Iterator[str]:
    for job in result.jobs:
        yield from (output.finding_text(job.program, error) for error in job.errors)
        if not job.completed and job.cycle_time_s:
            yield f"{job.program} stops before its end, so the rest of it is not sized."
        elif not job.completed:
            yield f"{job.program} is refused before anything moves, so it is not sized."
        elif job.errors:
            yield f"{job.program} would fail, however strong the motors."
