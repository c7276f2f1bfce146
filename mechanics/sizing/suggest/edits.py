"""A change of part as edits to a design file, which keep its comments and layout."""

import math
from collections.abc import Iterable, Mapping, MutableMapping
from dataclasses import dataclass
from typing import Any

import tomlkit
from tomlkit.items import Item

from mechanics.catalogue.parts import CataloguePart
from mechanics.machine.files import ELEMENT_KINDS

_COMMENT_COLUMN = 36


@dataclass(frozen=True, eq=False)
class TableEdit:
    """New values for the table at `path`. None removes a key. `assumed` names the guesses.

    `remark` goes into the comment of the last value.
    """

    path: tuple[str, ...]
    values: Mapping[str, object]
    assumed: tuple[str, ...] = ()
    remark: str = ""

    @classmethod
    def fitting(
        cls, path: tuple[str, ...], part: CataloguePart, *keys: str, **others: object
    ) -> "TableEdit":
        """The part's own figures for these keys. One that it lacks is removed with the old part."""
        values: dict[str, object] = {name: part.written(name) for name in keys}
        return cls(path, values | others, tuple(n for n in keys if n in part.marked_assumed))


@dataclass(frozen=True, eq=False)
class Option:
    """One way to change a part. `size` is the logarithm of the factor by which it differs.

    `caveat` says what it also needs that no check covers.
    """

    part: str
    before: str
    after: str
    size: float
    edits: tuple[TableEdit, ...]
    caveat: str = ""


@dataclass(frozen=True, eq=False)
class Slot:
    """A place for one part. It bears on the checks whose ids start with one of `bears_on`.

    With `patience`, it is given up after so many options in a row that do no better.
    """

    bears_on: tuple[str, ...]
    options: tuple[Option, ...]
    patience: int | None = None

    @classmethod
    def of(
        cls, bears_on: Iterable[str], options: Iterable[Option], patience: int | None = None
    ) -> "Slot":
        """With the options smallest first."""
        return cls(
            tuple(bears_on), tuple(sorted(options, key=lambda option: option.size)), patience
        )


def difference(new: float | None, old: float | None) -> float:
    """The size of a change in one figure; none if either side is unknown."""
    return abs(math.log(new / old)) if new and old else 0.0


def edited_text(text: str, edits: Iterable[TableEdit]) -> str:
    """The file with the edits made. A changed line says what it was, before its own comment."""
    document = tomlkit.parse(text)
    for edit in edits:
        _apply(document, edit)
    return tomlkit.dumps(document)


def _apply(root: MutableMapping[str, Any], edit: TableEdit) -> None:
    table: Any = root
    for name in edit.path:
        table.setdefault(name, {})
        _push_mark_down(table, name, table is root and name in ELEMENT_KINDS)
        table = table[name]
    marks = [name for name in table.get("assumed", []) if name not in edit.values]
    marks += [name for name in edit.assumed if edit.values[name] is not None]
    for name, value in edit.values.items():
        _put(table, name, value, edit.remark if name == [*edit.values][-1] else "")
    _mark(table, marks)


def _push_mark_down(table: MutableMapping[str, Any], name: str, holds_elements: bool) -> None:
    """Replaces a mark on a whole inner table by marks on its keys, so that one can be lifted."""
    marks = list(table.get("assumed", []))
    if name in marks and isinstance(table[name], Mapping):
        # A kind of element only gathers named tables, and has no marks of its own.
        for inner in table[name].values() if holds_elements else [table[name]]:
            _mark(inner, [key for key in inner if key != "assumed"])
        _mark(table, [mark for mark in marks if mark != name])


def _mark(table: MutableMapping[str, Any], marks: list[str]) -> None:
    if not marks:
        table.pop("assumed", None)
    elif set(marks) != set(table.get("assumed", [])):
        table["assumed"] = marks


def _put(table: MutableMapping[str, Any], name: str, value: object, remark: str) -> None:
    old = table.get(name)
    if value is None:
        table.pop(name, None)
    elif old != value:
        table[name] = value
        new = table[name]
        if isinstance(old, Item) and isinstance(new, Item) and old.trivia.trail.endswith("\n"):
            was = " ".join(old.as_string().split()) if "\n" not in old.as_string() else "different"
            said = "; ".join(filter(None, (" ".join(remark.split()), f"was {was}")))
            new.trivia.comment = f"# {said} {old.trivia.comment}".rstrip()
            width = len(f"{name} = {new.as_string()}")
            new.trivia.comment_ws = " " * max(2, _COMMENT_COLUMN - width)
