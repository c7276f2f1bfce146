"""Loads a design: named elements, alone or in a lathe's machine file."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError

from mechanics.errors import MachineFileError, MechanicsError, suggestion
from mechanics.loading import parse_machine
from mechanics.machine import Machine
from mechanics.machine.files import builtin_machines, locate_machine, split_tables
from mechanics.machine.linuxcnc_ini import is_ini
from mechanics.machine.schema import Problem, Table, explain
from mechanics.sizing.design.checks import structure_checks
from mechanics.sizing.design.parts import (
    bearings,
    belts,
    drives,
    fasteners,
    frame,
    sections,
    shafts,
    vehicles,
)
from mechanics.sizing.design.parts.part import SPINDLE_MOTOR, Case, DesignElement
from mechanics.text_files import read_text

__all__ = ["Design", "builtin_designs", "load_design", "parse_design", "structure_checks"]

_BUILTIN_FOLDER = Path(__file__).with_name("builtin")


class Structure(Table):
    """The elements of a file, each kind by name."""

    name: str = ""
    motor: dict[str, drives.Motor] = Field(default_factory=dict)
    v_belt: dict[str, belts.VBelt] = Field(default_factory=dict)
    flat_belt: dict[str, belts.FlatBelt] = Field(default_factory=dict)
    chain: dict[str, drives.Chain] = Field(default_factory=dict)
    gear: dict[str, drives.Gear] = Field(default_factory=dict)
    peeling: dict[str, drives.PeelingCut] = Field(default_factory=dict)
    incline: dict[str, vehicles.Incline] = Field(default_factory=dict)
    brake: dict[str, vehicles.Brake] = Field(default_factory=dict)
    shaft: dict[str, shafts.Shaft] = Field(default_factory=dict)
    section: dict[str, sections.Section] = Field(default_factory=dict)
    bearing: dict[str, bearings.Bearing] = Field(default_factory=dict)
    tapered_pair: dict[str, bearings.TaperedBearingPair] = Field(default_factory=dict)
    key: dict[str, fasteners.Key] = Field(default_factory=dict)
    set_screw: dict[str, fasteners.SetScrew] = Field(default_factory=dict)
    bolt: dict[str, fasteners.Bolt] = Field(default_factory=dict)
    joint: dict[str, fasteners.BoltedJoint] = Field(default_factory=dict)
    weld: dict[str, fasteners.FilletWeld] = Field(default_factory=dict)
    beam: dict[str, frame.Beam] = Field(default_factory=dict)
    column: dict[str, frame.Column] = Field(default_factory=dict)
    cost: frame.Budget | None = None

    def parts(self) -> dict[str, DesignElement]:
        """Every element by its dotted name, such as "shaft.spindle"."""
        kinds = ((kind, named) for kind, named in self if isinstance(named, dict))
        parts = {f"{kind}.{name}": part for kind, named in kinds for name, part in named.items()}
        return {**parts, "cost": self.cost} if self.cost else parts


@dataclass(frozen=True)
class Design:
    """A file of elements by dotted name. `machine` is the CNC lathe, if it describes one."""

    name: str
    machine: Machine | None
    parts: Mapping[str, DesignElement] = field(repr=False)
    assumed: frozenset[str] = field(repr=False)
    text: str = field(repr=False)
    path: Path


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
