"""`lathe wizard`. An operation's options come from its model, which is imported only on use."""

import argparse
from collections.abc import Iterator
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from benchlathe.cli import groups, options, output
from controller.errors import InputError, bad_input
from controller.files import atomic_write, refuse_overwriting

if TYPE_CHECKING:
    from benchlathe import Simulation
    from benchlathe.wizards import Draft

SETTINGS = {"ignore_unknown_options": True, "help_option_names": []}
_THEN = "then"
_METAVARS = {"length": "MM", "feed": "MM/REV", "rpm": "RPM", "angle": "DEGREES"}


@groups.taking(given=(groups.placing, groups.lathe))
def wizard(
    context: typer.Context,
    given: groups.Given,
    words: Annotated[
        list[str] | None, typer.Argument(metavar="NAME [ITS OPTIONS] [then NAME ...]")
    ] = None,
    bore: options.Bore = None,
    material: options.Material = None,
    file: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="Write the program here.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a report to play in a browser.")
    ] = None,
    json: options.Json = False,
    explain: Annotated[
        bool, typer.Option("-h", "--help", help="Show this, or after NAME its options.")
    ] = False,
) -> None:
    """Write G-code for common operations, and simulate it."""
    import benchlathe
    from benchlathe import wizards
    from controller.job.source import load_tools
    from controller.job.stock import given_bar

    chain = [list(part) for is_then, part in groupby(words or [], _THEN.__eq__) if not is_then]
    if explain or not chain:
        output.show(_parser(chain[-1][0]).format_help() if chain else _overview(context))
        raise typer.Exit(output.ExitStatus.FINE if explain else output.ExitStatus.BAD_INPUT)
    operations = [_operation(name, flags) for name, *flags in chain]
    if given["stock"] is None:
        raise InputError("a wizard needs the bar's size: give --stock DxL, such as --stock 30x80")
    for written in (file, report):
        refuse_overwriting(written, given["machine"], given["tools"])
    if file and report and file.resolve() == report.resolve():
        raise InputError(f"{file}: cannot hold both the program and the report")
    machine = benchlathe.load_machine(given["machine"])
    bar = given_bar(given["stock"], given["stock_face"], bore, machine)
    tools = load_tools(machine, given["tools"], given["tool_units"])
    draft = wizards.draft(operations, machine, bar, material, tools)
    result = draft.simulate(str(file or "wizard.ngc"))
    _tell(operations, draft, result)
    if file and result.ok:
        with bad_input(), atomic_write(file) as stream:
            stream.write(draft.text.encode())
        output.say(f"Program written to {file}")
    if json:
        output.show_json(_document(draft, result))
    elif result.ok and not file:
        output.show(draft.text.rstrip())
    if report:
        benchlathe.write_report(result, report)
        output.say(f"Report written to {report}")
    raise typer.Exit(output.ExitStatus.FINE if result.ok else output.ExitStatus.WOULD_FAIL)


def _overview(context: typer.Context) -> str:
    from benchlathe.wizards import schemas

    rows = (f"  {name:10}{schema['description']}" for name, schema in schemas().items())
    return "\n".join([context.get_help(), "", "Wizards:", *rows])


def _parser(name: str) -> argparse.ArgumentParser:
    from benchlathe.wizards import schemas

    known = schemas()
    if name not in known:
        raise InputError(f"no wizard is called {name!r}; there are {', '.join(known)}")
    parser = argparse.ArgumentParser(
        f"lathe wizard {name} --stock DxL",
        description=known[name]["description"],
        epilog="`lathe wizard --help` lists the options that hold for the whole program.",
        add_help=False,
        allow_abbrev=False,
        exit_on_error=False,
        argument_default=argparse.SUPPRESS,
    )
    for key, field in known[name]["properties"].items():
        if key == "kind" or field.get("type") == "null":
            continue
        default = "" if field["default"] in (None, "") else f" [default: {field['default']}]"
        parser.add_argument(
            f"--{key.replace('_', '-')}",
            metavar="|".join(field.get("enum", ())) or _METAVARS.get(field["unit"], key.upper()),
            help=field["description"] + default,
        )
    return parser


def _operation(name: str, flags: list[str]) -> dict[str, Any]:
    try:
        values, unknown = _parser(name).parse_known_args(flags)
    except argparse.ArgumentError as error:
        raise InputError(f"{name}: {error}") from None
    if unknown:
        raise InputError(f"{name} does not take {unknown[0]!r}; see `lathe wizard {name} --help`")
    return {"kind": name, **vars(values)}


def _tell(operations: list[dict[str, Any]], draft: "Draft", result: "Simulation") -> None:
    output.say_asides(result.program_name, result.notes, result.warnings)
    for operation, values in zip(operations, draft.proposals, strict=True):
        output.say(f"{operation['kind']} with T{values.tool}")
        for line in values.lines():
            output.say(f"  {line}")
    output.say("\n".join(_verdict(result)))


def _verdict(result: "Simulation") -> Iterator[str]:
    yield from (output.finding_text(result.program_name, finding) for finding in result.findings)
    if result.ok:
        how = "with warnings" if result.findings else "clean"
        yield f"The job runs {how}, in {output.duration_text(result.cycle_time_s)}."
    else:
        yield "The job would fail, so the program is not written."


def _document(draft: "Draft", result: "Simulation") -> dict[str, Any]:
    from benchlathe.cli.documents import simulation_document

    proposals = [asdict(values) for values in draft.proposals]
    return {"program": draft.text, "proposals": proposals, **simulation_document(result)}
