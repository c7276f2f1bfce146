"""Reading a program, with the machine and the tool table that it is read for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import gcode
from controller.errors import InputError, bad_input
from controller.job.machine import load_machine
from controller.job.reading_options import setup_for
from gcode import GcodeError, Notice, Program, Setup, Tool, ToolChange, Units
from gcode.notices import NoticeKind
from gcode.options import LanguageOptions
from mechanics.machine import Machine

FilePath = str | PathLike[str]


class ReadOptions(LanguageOptions, total=False):
    machine: FilePath | Machine
    """A built-in machine's name, a TOML file or a LinuxCNC INI; "tabletop" if not given."""
    tools: FilePath | None
    """A LinuxCNC tool table, in place of the machine's."""
    tool_units: str | None
    """The units of that table, if they are not the machine's."""


def load_tools(machine: Machine, file: FilePath | None, units: str | None) -> dict[int, Tool]:
    """The table in `file`, or else the machine's, if it names one."""
    table = file or machine.tool_table
    with bad_input(GcodeError):
        table_units = _units(units) or Units(machine.units)
        return gcode.load_tool_table(Path(table), table_units) if table else {}


@dataclass(frozen=True)
class Source:
    """A program's text and all that its meaning depends on, bar the offsets."""

    name: str
    text: str
    machine: Machine
    setup: Setup
    tool_units_assumed: bool = False
    """Nothing says what the tool table is in, so it was read as mm."""

    @classmethod
    def load(
        cls, program: FilePath, options: ReadOptions, tools: Mapping[int, Tool] | None = None
    ) -> "Source":
        """`tools` is a table that has been read already."""
        machine = load_machine(options.get("machine", "tabletop"))
        table = tools or load_tools(machine, options.get("tools"), options.get("tool_units"))
        setup = replace(setup_for(Path(program), options, machine), tools=table)
        assumed = not (tools or options.get("tool_units") or "units" in machine.model_fields_set)
        with bad_input(GcodeError):
            text = gcode.read_source(Path(program), setup.limits.file_bytes)
        return cls(str(program), text, machine, setup, assumed)

    def read(self, setup: Setup | None = None) -> Program:
        setup = setup or self.setup
        with bad_input(GcodeError):
            program = gcode.interpret(self.text, setup, self.name)
        more = [*self._unknown_tools(program, setup), *self._doubtful_table(program)]
        return replace(program, notices=[*program.notices, *more])

    def _doubtful_table(self, program: Program) -> Iterator[Notice]:
        if not (self.tool_units_assumed and program.uses_inches):
            return
        for change in program.commands:
            tool = self.setup.tools.get(change.number) if type(change) is ToolChange else None
            if tool and (tool.diameter_mm or any(tool.offset)):
                text = (
                    "The program is in inches, but the tool table is read as millimetres. "
                    "Say which it is with --tool-units inch or --tool-units mm."
                )
                yield Notice(change.line, NoticeKind.TOOL_UNITS_ASSUMED, text)
                return

    @staticmethod
    def _unknown_tools(program: Program, setup: Setup) -> Iterator[Notice]:
        known = {0, *setup.tools}
        for change in program.commands:
            if type(change) is ToolChange and change.number not in known:
                known.add(change.number)
                text = (
                    f"No tool table names T{change.number}, so it is taken as a sharp 35-degree "
                    "insert with no offsets. Describe it with --tools."
                )
                yield Notice(change.line, NoticeKind.UNKNOWN_TOOL, text)


def refuse_unknown(options: Any, known: type) -> None:
    """A misspelt keyword must not pass as if it had been left out."""
    if unknown := sorted(set(options) - set(known.__annotations__)):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")


def _units(name: str | None) -> Units | None:
    try:
        return None if name is None else Units(name)
    except ValueError:
        raise InputError(f"units must be mm or inch, not {name!r}") from None
