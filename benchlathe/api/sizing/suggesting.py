"""Changes from the catalogue that mend a design, and the file that they make."""

import math
import os
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from benchlathe.api.sizing.checking import SizingResult
from benchlathe.api.sizing.document import sizing_document
from benchlathe.api.sizing.text import displayed, margin_text, number_text
from controller.errors import InputError, bad_input
from controller.files import atomic_write
from controller.job.source import FilePath
from mechanics.catalogue import load_catalogue
from mechanics.errors import MechanicsError
from mechanics.machine.files import parse_toml
from mechanics.machine.linuxcnc_ini import is_ini
from mechanics.machine.spindle_parts import is_profile_file
from mechanics.sizing.check import Check
from mechanics.sizing.design.description import Design
from mechanics.sizing.suggest.edits import TableEdit, edited_text
from mechanics.sizing.suggest.mending import Change, Effect, Shortfall, mend

_WIDTH = 100


@dataclass(frozen=True)
class AdviceSection:
    """Each entry is a heading and its details."""

    title: str
    entries: list[list[str]]
    closing: list[str]


@dataclass(frozen=True)
class Suggestion:
    """The changes, what they leave failing, and in `result` the design with them made.

    `cut_short` says that the search reached its limit, so that a better answer may exist.
    """

    changes: tuple[Change, ...]
    missing: tuple[Shortfall, ...]
    result: SizingResult
    cut_short: bool

    def write(self, path: FilePath) -> None:
        """Write the changed design, with its comments and layout. Never over the original."""
        design, target = self.result.design, Path(path)
        if is_ini(design.path, design.text):
            raise InputError(f"{design.path}: only a TOML design can be written with changes")
        with bad_input(MechanicsError):
            if target.exists() and design.path.exists() and target.samefile(design.path):
                raise InputError(f"{target}: is the design itself; write to another file")
            text = edited_text(design.text, _relocations(design, target))
            with atomic_write(target) as stream:
                stream.write(text.encode())

    def sections(self, inch: bool = False) -> list[AdviceSection]:
        """The advice in words, for the terminal and the report."""
        changes = [list(_change_lines(change)) for change in self.changes]
        missing = [list(_shortfall_lines(each, inch)) for each in self.missing]
        limit = ["The search reached its limit of trials, so a better answer may exist."]
        sections = [
            AdviceSection("Suggested changes", changes, list(self._closing_lines())),
            AdviceSection(
                "No catalogue part was found to mend these", missing, limit * self.cut_short
            ),
        ]
        return [section for section in sections if section.entries]

    def text_lines(self, inch: bool = False) -> list[str]:
        lines = []
        for section in self.sections(inch):
            lines.append(f"{section.title}:")
            for heading, *details in section.entries:
                lines += [f"  {heading}", *(f"    {detail}" for detail in details)]
            lines += section.closing
        wrapped = [each for line in lines for each in _wrapped(line)]
        return wrapped or ["Nothing to change: every check that was made passes."]

    def document(self) -> dict[str, Any]:
        return {
            "ok": self.result.ok,
            "changes": [
                {**vars(change), "mends": [_effect_document(each) for each in change.mends]}
                for change in self.changes
            ],
            "missing": [_shortfall_document(each) for each in self.missing],
            "checks": sizing_document(self.result)["checks"],
            "cut_short": self.cut_short,
        }

    def _closing_lines(self) -> Iterator[str]:
        total = len(self.result.checks)
        yield f"With the changes, {total - len(self.missing)} of {total} checks pass."
        yield "Check the catalogue's figures with the maker before you buy."
        if "cost" in self.result.design.parts:
            yield "The prices under [cost] are still those of the old parts."


def suggest(result: SizingResult, *, catalogues: FilePath | Iterable[FilePath] = ()) -> Suggestion:
    """The fewest and smallest changes that pass the checks of `size`, for the same duty.

    `catalogues` are TOML or CSV files of parts, which add to the built-in ones.
    """
    paths = [catalogues] if isinstance(catalogues, str | PathLike) else list(catalogues)
    machine = result.design.machine
    # A job's deflection comes from its simulation, which was run without the tailstock.
    can_support = machine and machine.tailstock and not result.tailstock and not result.jobs
    supported = replace(result, tailstock=True).evaluate if can_support else None
    with bad_input(MechanicsError):
        mended = mend(result.design, result.evaluate, load_catalogue(map(Path, paths)), supported)
    after = replace(result, design=mended.design, sizing=mended.sizing)
    return Suggestion(mended.changes, mended.shortfalls, after, mended.cut_short)


def _relocations(design: Design, target: Path) -> Iterator[TableEdit]:
    """Keeps the files that a design names within reach, when it moves to another folder."""
    source, folder = design.path.absolute().parent, target.absolute().parent
    if design.machine is None or source == folder:
        return
    tables = parse_toml(design.path, design.text)
    profile = tables.get("spindle", {}).get("vfd", {}).get("profile", "")
    for path, key, name in (
        ((), "tool_table", tables.get("tool_table")),
        (("spindle", "vfd"), "profile", profile if is_profile_file(profile) else None),
    ):
        if name and not Path(name).is_absolute():
            yield TableEdit(path, {key: os.path.realpath(source / name)})


def _wrapped(line: str) -> list[str]:
    indent = " " * (len(line) - len(line.lstrip()) + 2)
    return textwrap.wrap(line, _WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def _change_lines(change: Change) -> Iterator[str]:
    yield f"{change.part}: {change.before} -> {change.after}"
    for effect in change.mends:
        after = margin_text(effect.after) if effect.after else "no longer applies"
        was_failing = effect.before and not effect.before.ok
        before = effect.before if effect.before and was_failing else effect.without
        why = "" if was_failing else ", after the other changes"
        needs = f"needs {before.required:g}{why}"
        yield f"{before.id}: margin {margin_text(before)} -> {after} ({needs})"
    if change.assumed:
        yield f"Assumed: {', '.join(change.assumed)}"
    if change.caveat:
        yield change.caveat


def _shortfall_lines(shortfall: Shortfall, inch: bool) -> Iterator[str]:
    def text(value: float, unit: str) -> str:
        shown, unit = displayed(value, unit, inch)
        return f"{number_text(shown)} {unit}".strip()

    check = shortfall.check
    yield f"{check.id}: margin {margin_text(check)} (needs {check.required:g}). {check.title}."
    if found := shortfall.dimension:
        yield f"It passes with {' and '.join(found.keys)} at {text(found.value, found.unit)}."
    else:
        capacity, demand = check.demand * check.required, check.capacity / check.required
        yield (
            f"It needs a capacity of {text(capacity, check.unit)}, "
            f"or a demand of no more than {text(demand, check.unit)}."
        )
    if held := shortfall.with_tailstock:
        verdict = "passes" if held.ok else "still fails"
        yield f"With the tailstock (--tailstock) it {verdict}, at {margin_text(held)}."
    if shortfall.nearest:
        parts, margin = shortfall.nearest
        verdict = ", but other checks then fail" if margin >= check.required else ""
        yield f"The most that was found is {margin:.2f}, with {parts}{verdict}."


def _margin(check: Check | None) -> float | None:
    return float(check.margin) if check and math.isfinite(check.margin) else None


def _effect_document(effect: Effect) -> dict[str, Any]:
    margins = {f"margin_{name}": _margin(check) for name, check in vars(effect).items()}
    return {"id": effect.without.id, "required": effect.without.required, **margins}


def _shortfall_document(shortfall: Shortfall) -> dict[str, Any]:
    check, nearest = shortfall.check, shortfall.nearest
    return {
        "id": check.id,
        "margin": _margin(check),
        "required": check.required,
        "dimension": shortfall.dimension and asdict(shortfall.dimension),
        "margin_with_tailstock": _margin(shortfall.with_tailstock),
        "nearest": nearest and {"parts": nearest[0], "margin": nearest[1]},
    }
