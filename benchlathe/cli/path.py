"""`lathe path`"""

import sys
from typing import Annotated, Any, cast

from typer import Option

from benchlathe.cli import groups, options
from benchlathe.cli.output import say_asides
from controller.errors import InputError


@groups.taking(reading=(groups.lathe, groups.language))
def path(
    program: options.Program,
    reading: groups.Given,
    json: options.Json = False,
    as_gcode: Annotated[
        bool, Option("--gcode", help="Print plain G-code for a simpler controller.")
    ] = False,
) -> None:
    """List the moves that a program comes to, in work coordinates."""
    import gcode
    from controller.job.source import ReadOptions, Source

    if json and as_gcode:
        raise InputError("give either --json or --gcode")
    read = Source.load(program, cast(ReadOptions, reading)).read()
    say_asides(read.name, read.notes, read.notices)
    if as_gcode:
        from gcode.output.writing import BlockWriter, plain_blocks

        writer = BlockWriter(read.start)
        sys.stdout.writelines(f"{block}\n" for block in plain_blocks(read, writer))
        say_asides(read.name, (), writer.notices)
        return
    if json:
        gcode.write_path_json(read, sys.stdout)
        return
    print(f"{'line':>7}  {'move':6} {'diameter':>10} {'Z':>10}  (mm)")
    sys.stdout.writelines(map(_row, gcode.path_records(read)))


def _row(move: dict[str, Any]) -> str:
    detail = ""
    if move["kind"] == "arc":
        code = "G2" if move["clockwise"] else "G3"
        detail = f"  {code} about diameter {2 * move['center_x']:z.4f}, Z{move['center_z']:z.4f}"
    elif move["kind"] == "thread":
        detail = f"  pitch {move['pitch']:.4f}"
    elif move["kind"] == "dwell":
        detail = f"  {move['seconds']:g} s"
    return f"{move['line']:7}  {move['kind']:6} {2 * move['x']:z10.4f} {move['z']:z10.4f}{detail}\n"
