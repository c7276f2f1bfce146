"""Mends a design from a catalogue, and says what is missing where no part can."""

import math
import tomllib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from mechanics.catalogue import Catalogue
from mechanics.errors import MechanicsError
from mechanics.machine import Machine
from mechanics.machine.linuxcnc_ini import is_ini
from mechanics.sizing.check import Check, Sizing
from mechanics.sizing.design.description import Design
from mechanics.sizing.design.loading import parse_design
from mechanics.sizing.suggest.axis_slots import axis_slots
from mechanics.sizing.suggest.drive_slots import drive_slots
from mechanics.sizing.suggest.edits import Slot, TableEdit, difference, edited_text
from mechanics.sizing.suggest.search import Search, Trial, edits_of
from mechanics.units import read_quantity

Evaluate = Callable[[Design], Sizing]
_Values = dict[tuple[str, ...], float]

_DIMENSIONS = {
    **dict.fromkeys(("diameter", "length", "thickness", "height", "width", "face_width"), "mm"),
    **dict.fromkeys(("dynamic_rating", "static_rating", "working_load"), "N"),
}
"""The keys of an element that are tried larger, where no catalogue part mends its check."""
_MOST_GROWTH = 4.0


@dataclass(frozen=True)
class Effect:
    """A check that a change mends. `before` is None if the design did not have it.

    If `before` passes, it is the other changes that would make it fail, with the margin `without`.
    """

    before: Check | None
    without: Check
    after: Check | None


@dataclass(frozen=True)
class Change:
    """One part to be changed. `assumed` holds the dotted keys of its assumed figures."""

    part: str
    before: str
    after: str
    caveat: str
    assumed: tuple[str, ...]
    mends: tuple[Effect, ...]


@dataclass(frozen=True)
class Dimension:
    """The least value of some keys of the file at which a check passes, and its margin then."""

    keys: tuple[str, ...]
    value: float
    unit: str
    margin: float


@dataclass(frozen=True)
class Shortfall:
    """A check that still fails, and what would pass it.

    `nearest` gives the catalogue parts that did most for it, with the margin that they reach.
    """

    check: Check
    nearest: tuple[str, float] | None
    dimension: Dimension | None
    with_tailstock: Check | None


@dataclass(frozen=True)
class Mended:
    """The design with the changes made, and its checks. `cut_short`: the search hit its limit."""

    design: Design
    sizing: Sizing
    changes: tuple[Change, ...]
    shortfalls: tuple[Shortfall, ...]
    cut_short: bool


def mend(
    design: Design, evaluate: Evaluate, catalogue: Catalogue, supported: Evaluate | None = None
) -> Mended:
    """`evaluate` sizes a design for the duty, and `supported` does so with the tailstock."""
    slots: list[Slot] = []
    if not is_ini(design.path, design.text):  # which names no parts
        slots += axis_slots(design.machine, catalogue) if design.machine else []
        slots += drive_slots(design, catalogue)
    search = Search(slots, evaluate(design), partial(_sized, design, evaluate))
    best = search.run()
    changed = _changed(design, edits_of(best.choice)) if best.choice else design
    held: dict[str, Check] = {}
    if supported and best.failing:
        with suppress(MechanicsError):
            held = {check.id: check for check in supported(changed).checks}
    shortfalls = tuple(
        Shortfall(
            best.checks[name],
            _nearest(search, best, name),
            _least_dimension(changed, evaluate, best.checks[name]),
            held[name] if name in held and held[name].margin > best.margin(name) else None,
        )
        for name in best.failing
    )
    return Mended(changed, best.sizing, tuple(_changes(search, best)), shortfalls, search.cut_short)


def _changed(design: Design, edits: list[TableEdit]) -> Design:
    schema = type(design.machine) if design.machine else Machine
    return parse_design(edited_text(design.text, edits), design.path, schema)


def _sized(design: Design, evaluate: Evaluate, edits: list[TableEdit]) -> Sizing | None:
    """Every trial is read from a file's text, so what is promised is what that file gives."""
    try:
        return evaluate(_changed(design, edits))
    except MechanicsError:
        return None


def _changes(search: Search, best: Trial) -> Iterator[Change]:
    for slot, option in best.choice.items():
        others = {each: kept for each, kept in best.choice.items() if each is not slot}
        without = search.trial(others) or search.start
        mends = tuple(
            Effect(search.start.checks.get(name), without.checks[name], best.checks.get(name))
            for name in without.failing
            if name not in best.failing
        )
        assumed = tuple(".".join((*e.path, key)) for e in option.edits for key in e.assumed)
        yield Change(option.part, option.before, option.after, option.caveat, assumed, mends)


def _nearest(search: Search, best: Trial, name: str) -> tuple[str, float] | None:
    if (trial := search.nearest(name, best)) is None:
        return None
    added = [option for option in trial.choice.values() if option not in best.choice.values()]
    words = " and ".join(f"{option.part} {option.after}" for option in added)
    return (words, trial.margin(name)) if added else None


def _least_dimension(design: Design, evaluate: Evaluate, check: Check) -> Dimension | None:
    for unit, values in _dimensions(design, check.id):
        grown = partial(_grown, design, evaluate, check.id, unit, values)
        if found := _least_passing(grown, min(values.values()), check):
            value, passing = found
            keys = tuple(".".join(path) for path in values if values[path] < value)
            return Dimension(keys, value, unit, passing.margin)
    return None


def _grown(
    design: Design, evaluate: Evaluate, name: str, unit: str, values: _Values, least: float
) -> Check | None:
    """The check with none of these values below `least`."""
    paths = [path for path in values if values[path] < least]
    sizing = _sized(
        design, evaluate, [TableEdit(p[:-1], {p[-1]: f"{least:g} {unit}"}) for p in paths]
    )
    return next((check for check in sizing.checks if check.id == name), None) if sizing else None


def _least_passing(
    check_at: Callable[[float], Check | None], low: float, failing: Check
) -> tuple[float, Check] | None:
    """To three figures, by false position on logarithms: a margin goes nearly as a power."""
    high = _rounded_up(low * _MOST_GROWTH)
    passing = check_at(high)
    if not (passing and passing.ok):
        return None
    while (first := _rounded_up(low * (1 + 1e-6))) < high:
        short, spare = (difference(check.margin, check.required) for check in (failing, passing))
        share = short / (short + spare) if 0 < short + spare < math.inf else 0.5
        guess = _rounded_up(low * (high / low) ** share)
        value = max(first, min(guess, _rounded_up(high - _last_digit(high * (1 - 1e-6)))))
        if (check := check_at(value)) and check.ok:
            high, passing = value, check
        else:
            low, failing = value, check or failing
    return high, passing


def _dimensions(design: Design, name: str) -> Iterator[tuple[str, _Values]]:
    """The sizes of the element that a check belongs to. A shaft's steps grow together."""
    for dotted, part in design.parts.items():
        kind, _, element = dotted.partition(".")
        if not element or all(trial.id != name for trial in part.trials(element)):
            continue
        table: dict[str, Any] = tomllib.loads(design.text)[kind][element]
        steps = {n: step for n, step in table.get("step", {}).items() if "modulus" not in step}
        named = [step for step in steps if name.startswith(f"{element}.{step}.")] or list(steps)
        if named:
            diameters = {n: read_quantity(steps[n]["diameter"], "mm") for n in named}
            yield "mm", {(kind, element, "step", n, "diameter"): mm for n, mm in diameters.items()}
        for key, unit in _DIMENSIONS.items():
            if key in table:
                yield unit, {(kind, element, key): read_quantity(table[key], unit)}


def _rounded_up(value: float) -> float:
    """To three significant figures."""
    step = _last_digit(value)
    return round(math.ceil(value / step - 1e-9) * step, 9)


def _last_digit(value: float) -> float:
    return 10.0 ** (math.floor(math.log10(value)) - 2)
