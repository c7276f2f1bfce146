"""Loads a machine from a built-in name, a TOML file or a LinuxCNC INI.

It stands above both `machine` and `physics`, since a file whose axes could not move is refused.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from mechanics.errors import MachineFileError, MechanicsError
from mechanics.machine import Machine
from mechanics.machine.files import locate_machine, split_tables
from mechanics.machine.linuxcnc_ini import is_ini, translate_ini
from mechanics.machine.schema import Problem, explain
from mechanics.physics.feed_axis import axis_limits
from mechanics.text_files import read_text


def load_machine(name_or_path: str | Path, schema: type[Machine] = Machine) -> Machine:
    """The machine of that built-in name or in that file, or a MechanicsError with its faults."""
    path = locate_machine(name_or_path)
    return parse_machine(read_text(path), path, schema)


def parse_machine(text: str, path: Path, schema: type[Machine] = Machine) -> Machine:
    """The machine that a file at `path` would describe if it held this text."""
    if is_ini(path, text):
        tables, origins = translate_ini(path, text)
        return _build(schema, path, tables, [], origins)
    tables, _, problems = split_tables(text, path)
    return _build(schema, path, tables, problems, {})


def _build(
    schema: type[Machine],
    path: Path,
    tables: dict[str, Any],
    problems: list[Problem],
    origins: Mapping[str, str],
) -> Machine:
    """Validates the tables. `origins` gives the file's own name for a key, where it has one."""
    tables.setdefault("name", path.stem)
    if isinstance(tool_table := tables.get("tool_table"), str):
        tables["tool_table"] = path.absolute().parent / tool_table
    if isinstance(folders := tables.get("subroutine_folders"), list):
        tables["subroutine_folders"] = tuple(
            path.absolute().parent / name if isinstance(name, str) else name for name in folders
        )
    try:
        machine = schema.model_validate(
            tables, by_name=False, context={"folder": path.absolute().parent}
        )
    except ValidationError as error:
        problems = [*problems, *explain(error, schema)]
    else:
        problems = [*problems, *_immovable_axes(machine)]
    if problems:
        lines = (f"{origins.get(name, name)}: {cause}" for name, cause in problems)
        raise MachineFileError(str(path), lines)
    return machine


def _immovable_axes(machine: Machine) -> list[Problem]:
    problems: list[Problem] = []
    for name in ("x", "z"):
        try:
            axis_limits(machine, name)
        except MechanicsError as error:
            problems.append((name, str(error)))
    return problems
