"""A program's path, as records or as plain G-code."""

import warnings
from typing import Any, Unpack

import gcode
from controller.job.source import FilePath, ReadOptions, Source, refuse_unknown
from gcode.output.writing import BlockWriter, plain_blocks


def plain_gcode(program: FilePath, **options: Unpack[ReadOptions]) -> str:
    """The text that `lathe path --gcode` prints. Its warnings are issued as `UserWarning`."""
    refuse_unknown(options, ReadOptions)
    read = Source.load(program, options).read()
    writer = BlockWriter(read.start)
    text = "".join(f"{block}\n" for block in plain_blocks(read, writer))
    for notice in (*read.notices, *writer.notices):
        warnings.warn(f"{read.name}:{notice.line}: {notice.text}", stacklevel=2)
    return text


def path(program: FilePath, **options: Unpack[ReadOptions]) -> list[dict[str, Any]]:
    """The moves of a program, as `lathe path --json` prints them."""
    refuse_unknown(options, ReadOptions)
    return list(gcode.path_records(Source.load(program, options).read()))
