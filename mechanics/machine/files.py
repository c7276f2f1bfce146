"""Finds a machine's file, and reads its TOML tables and its version."""

import re
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from mechanics.errors import MachineFileError, MechanicsError, suggestion
from mechanics.machine.description import Machine
from mechanics.machine.schema import Problem
from mechanics.units import COMMA_ADVICE, DECIMAL_COMMA

FILE_VERSION = 1


_BUILTIN_FOLDER = Path(__file__).with_name("builtin")


# The tables of structural elements. Only sizing reads them, so that nothing else pays to load it.
ELEMENT_KINDS = (
    *("motor", "v_belt", "flat_belt", "chain", "gear", "peeling", "incline", "brake"),
    *("shaft", "section", "bearing", "tapered_pair", "key", "set_screw"),
    *("bolt", "joint", "weld", "beam", "column", "cost"),
)


def builtin_machines() -> list[str]:
    """The names of the machines that ship in the package."""
    return sorted(path.stem for path in _BUILTIN_FOLDER.glob("*.toml"))


def split_tables(text: str, path: Path) -> tuple[dict[str, Any], dict[str, Any], list[Problem]]:
    """A TOML file's own tables, those of its elements, and what is wrong with them so far."""
    tables = parse_toml(path, text)
    problems = check_version(path, tables.pop("version", None))
    elements = {kind: tables.pop(kind) for kind in ELEMENT_KINDS if kind in tables}
    for name in sorted(tables.keys() - Machine.fields_by_key().keys()):
        if get_close_matches(name, ELEMENT_KINDS, cutoff=0.8):
            problems.append((name, f"unknown key; {suggestion(name, ELEMENT_KINDS)}"))
            del tables[name]
    if isinstance(marked := tables.get("assumed"), list):
        elements["assumed"] = [name for name in marked if name in ELEMENT_KINDS]
        tables["assumed"] = [name for name in marked if name not in ELEMENT_KINDS]
    return tables, elements, problems


def locate_machine(name_or_path: str | Path) -> Path:
    """The file of a built-in machine, or else the path as it is."""
    names = builtin_machines()
    if name_or_path in names:
        return _BUILTIN_FOLDER / f"{name_or_path}.toml"
    path = Path(name_or_path)
    if re.fullmatch(r"[\w -]{0,80}", str(name_or_path)) and not path.is_file():
        advice = suggestion(path.name, names)
        raise MechanicsError(f"no file or built-in machine is called '{name_or_path}'; {advice}")
    return path


def parse_toml(path: Path, text: str) -> dict[str, Any]:
    """The tables of a TOML text, or an error that names the line."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        lines = text.split("\n")
        number = int(place[1]) if place else len(lines)
        line = lines[number - 1].partition("#")[0].strip()
        if DECIMAL_COMMA.search(line) and "[" not in line:
            cause = COMMA_ADVICE
        elif re.search(r"=\s*[-+]?[\d.]+\s+[^\s\d]", line):
            cause = 'put a value with a unit in quotes, as in "5 mm"'
        else:
            cause = f"not valid TOML: {str(error).partition(' (at ')[0]}"
            cause += "" if line.isascii() else "; use straight quotes, and save the file as UTF-8"
        raise MachineFileError(str(path), [f"line {number}: {line!r}: {cause}"]) from None


def check_version(path: Path, version: object) -> list[Problem]:
    """What is wrong with a file's version. One that this release cannot read is an error."""
    if version is None:
        return [("version", f"is required: start the file with version = {FILE_VERSION}")]
    if type(version) is not int:
        return [("version", f"must be a whole number with no quotes, not {version!r}")]
    if version != FILE_VERSION:
        # The other keys may mean something else in that version, so they are not judged.
        cause = f"is {version!r}, but this release reads version {FILE_VERSION}"
        raise MachineFileError(str(path), [f"version: {cause}"])
    return []
