"""Loads the built-in catalogue, and users' own from TOML or CSV."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from mechanics.catalogue.parts import KINDS, CataloguePart
from mechanics.catalogue.spreadsheet import (
    Row,
    Spreadsheet,
    decimal_mark,
    read_sheet,
    with_decimal_point,
)
from mechanics.errors import MachineFileError, MechanicsError, suggestion
from mechanics.machine.files import check_version, parse_toml
from mechanics.machine.schema import explain
from mechanics.text_files import read_text
from mechanics.units import NUMBER

_BUILTIN = Path(__file__).with_name("parts.toml")
_REMARKS = ("note", "notes")

_Part = TypeVar("_Part", bound=CataloguePart)


@dataclass(frozen=True)
class Catalogue:
    """Parts of every kind, in the order of their files."""

    parts: tuple[CataloguePart, ...]

    def of(self, kind: type[_Part]) -> list[_Part]:
        return [part for part in self.parts if isinstance(part, kind)]


@dataclass(frozen=True)
class _Entry:
    """A part as its file gives it. A key appended to `place` says where its value stands."""

    place: str
    kind: type[CataloguePart]
    values: dict[str, Any]


def load_catalogue(paths: Iterable[str | Path] = ()) -> Catalogue:
    """The built-in parts and those of these files. A later part replaces one of the same model."""
    parts = {
        (type(part), part.model): part for path in (_BUILTIN, *paths) for part in _read(Path(path))
    }
    return Catalogue(tuple(parts.values()))


def _read(path: Path) -> list[CataloguePart]:
    text = read_text(path)
    is_toml = path.suffix.lower() == ".toml" or re.search(r"^\s*version\s*=", text, re.MULTILINE)
    problems: list[str] = []
    entries = _toml_entries(path, text, problems) if is_toml else _csv_entries(text, problems)
    parts: dict[tuple[type[CataloguePart], str], CataloguePart] = {}
    for entry in entries:
        values = {name: value for name, value in entry.values.items() if name not in _REMARKS}
        try:
            part = entry.kind.model_validate(values, by_name=False)
        except ValidationError as error:
            problems += [f"{entry.place}{name}: {why}" for name, why in explain(error, entry.kind)]
            continue
        if parts.setdefault((entry.kind, part.model), part) != part:
            problems.append(f"{entry.place}model: {part.model!r} is above, with other figures")
    if problems or not parts:
        raise MachineFileError(str(path), problems or ["lists no parts"])
    return list(parts.values())


def _toml_entries(path: Path, text: str, problems: list[str]) -> Iterator[_Entry]:
    tables = parse_toml(path, text)
    problems += [f"{name}: {why}" for name, why in check_version(path, tables.pop("version", None))]
    for name, listed in tables.items():
        if name not in KINDS:
            problems.append(f"{name}: unknown kind of part; {suggestion(name, KINDS)}")
        elif not isinstance(listed, list) or not all(isinstance(one, dict) for one in listed):
            problems.append(f"{name}: start each part with [[{name}]]")
        else:
            for number, values in enumerate(listed, start=1):
                yield _Entry(f"{name}[{number}].", KINDS[name], values)


def _csv_entries(text: str, problems: list[str]) -> Iterator[_Entry]:
    try:
        sheet = read_sheet(text, required=("part", "model"))
    except MechanicsError as error:
        problems.append(str(error))
        return
    numeric = {name for kind in KINDS.values() for name in kind.units()}
    figures = [cell for row in sheet.rows for name, cell in row.cells.items() if name in numeric]
    mark = decimal_mark(figures, sheet.delimiter)
    for row in sheet.rows:
        try:
            yield _csv_entry(row, sheet, mark)
        except MechanicsError as error:
            problems.append(f"row {row.number}, column {error}")


def _is_ours(column: str) -> bool:
    """Not so a price or a link. A near miss counts, so that a misspelt figure is never lost."""
    known = ["part", "version", *(name for kind in KINDS.values() for name in kind.fields_by_key())]
    return bool(get_close_matches(column, known, n=1, cutoff=0.7))


def _csv_entry(row: Row, sheet: Spreadsheet, mark: str | None) -> _Entry:
    """Raises an error that starts with the column's name."""
    values: dict[str, Any] = {n: cell for n, cell in row.cells.items() if _is_ours(n)}
    if (version := values.pop("version", "1")) != "1":
        raise MechanicsError(f"version: is {version}, but this release reads version 1")
    written = values.pop("part", "")
    kind = KINDS.get(re.sub(r"[\s-]+", "_", written.lower()))
    if kind is None:
        raise MechanicsError(f"part: {written!r} is no kind of part; {suggestion(written, KINDS)}")
    for name in filter(kind.units().__contains__, row.cells):
        try:
            figure = with_decimal_point(values[name], mark)
        except MechanicsError as error:
            raise MechanicsError(f"{name}: {error}") from None
        is_bare = re.fullmatch(rf"{NUMBER}(/\d+)?", figure)
        values[name] = f"{figure} {sheet.units[name]}".strip() if is_bare else figure
    if "kind" in values:
        values["kind"] = values["kind"].lower()
    if "assumed" in values:
        values["assumed"] = re.findall(r"\w+", values["assumed"].lower())
    return _Entry(f"row {row.number}, column ", kind, values)
