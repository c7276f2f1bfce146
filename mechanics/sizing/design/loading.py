"""Loads a design: named elements, alone or in a lathe's machine file."""

import re
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from mechanics.errors import MachineFileError, MechanicsError, suggestion
from mechanics.loading import parse_machine
from mechanics.machine import Machine
from mechanics.machine.files import builtin_machines, locate_machine, split_tables
from mechanics.machine.linuxcnc_ini import is_ini
from mechanics.machine.schema import Problem, explain
from mechanics.sizing.design.description import Design, Structure
from mechanics.sizing.design.parts import (
    belts,
)
from mechanics.sizing.design.parts.part import SPINDLE_MOTOR, Case
from mechanics.text_files import read_text

_BUILTIN_FOLDER = Path(__file__).with_name("builtin")


def builtin_designs() -> list[str]:
    """The names of the designs that ship in the package, the machines among them."""
    return sorted([*builtin_machines(), *(path.stem for path in _BUILTIN_FOLDER.glob("*.toml"))])


def load_design(name_or_path: str | Path, schema: type[Machine] = Machine) -> Design:
    """The design of that built-in name or in that file, or a MechanicsError with its faults."""
    if name_or_path in builtin_designs() and name_or_path not in builtin_machines():
        path = _BUILTIN_FOLDER / f"{name_or_path}.toml"
    else:
        try:
            path = locate_machine(name_or_path)
        except MechanicsError:
            advice = suggestion(str(name_or_path), builtin_designs())
            raise MechanicsError(
                f"no file or built-in design is called '{name_or_path}'; {advice}"
            ) from None
    return parse_design(read_text(path), path, schema)


def parse_design(text: str, path: str | Path, schema: type[Machine] = Machine) -> Design:
    """The design that a file at `path` would describe if it held this text."""
    path = Path(path)
    ini = is_ini(path, text)
    tables, elements, problems = ({}, {}, []) if ini else split_tables(text, path)
    machine = None
    if ini or tables.keys() & Machine.fields_by_key().keys() - {"name", "assumed"}:
        machine = parse_machine(text, path, schema)
    else:
        marked = tables.pop("assumed", [])
        marked = [*marked, *elements.get("assumed", [])] if isinstance(marked, list) else marked
        elements = {**elements, **tables, "assumed": marked}
    structure = _validate(elements, machine, path, problems)
    assumed = frozenset(structure.assumed_keys()) | (machine.assumed if machine else frozenset())
    name = machine.name if machine else structure.name or path.stem
    return Design(name, machine, structure.parts(), assumed, text, path)


def _validate(
    elements: dict[str, Any], machine: Machine | None, path: Path, problems: list[Problem]
) -> Structure:
    try:
        structure = Structure.model_validate(elements, by_name=False)
    except ValidationError as error:
        problems = [*problems, *explain(error, Structure)]
    else:
        case = Case(structure.parts(), machine)
        problems = [*problems, *(list(_bad_names(case)) or _misfits(case))]
    if problems:
        raise MachineFileError(str(path), (f"{name}: {cause}" for name, cause in problems))
    return structure


def _bad_names(case: Case) -> Iterator[Problem]:
    kinds = {dotted: dotted.partition(".")[0] for dotted in case.parts}
    if case.machine:
        kinds[SPINDLE_MOTOR] = SPINDLE_MOTOR
    for dotted, part in case.parts.items():
        if not re.fullmatch(r"\w+(\.[\w-]+)?", dotted):
            yield dotted, "a name may hold only letters, digits, - and _"
        for key, target, allowed in part.references():
            choices = [name for name, kind in kinds.items() if kind in allowed]
            if target not in choices:
                wanted = " or ".join(f"[{kind}.NAME]" for kind in allowed if "." not in kind)
                advice = suggestion(target, choices) if choices else f"add a {wanted}"
                yield f"{dotted}.{key}", f"cannot be {target!r}; {advice}"


def _misfits(case: Case) -> Iterator[Problem]:
    if not (case.parts or case.machine):
        yield "elements", "the file holds none, and no lathe"
    needs = {name: [to for _, to, _ in part.references()] for name, part in case.parts.items()}
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        yield error.args[1][0], f"drives itself: {' -> '.join(error.args[1])}"
    stepped = [
        n for n, part in case.parts.items() if isinstance(part, belts.Belt) and part.step_rpms
    ]
    yield from (
        (f"{name}.steps", f"only one belt may have steps, and {stepped[0]} has")
        for name in stepped[1:]
    )
    for dotted, part in case.parts.items():
        for key, cause in part.misfits(dotted.partition(".")[2], case):
            yield f"{dotted}.{key}".rstrip("."), cause
