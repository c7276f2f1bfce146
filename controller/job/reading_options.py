"""From the reading options, given or in the machine file, to what the reader takes."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from controller.errors import InputError
from gcode.core.substitutes import read_substitutes
from gcode.errors import BlockError
from gcode.options import READING_OPTIONS, LanguageOptions
from gcode.program import Units
from gcode.settings import Language, Limits, Setup
from mechanics.machine import Machine


def setup_for(program: Path, options: LanguageOptions, machine: Machine) -> Setup:
    """An option goes before the machine file's; codes and folders add to its own."""
    stored = dict(machine.gcode)
    chosen = _choices(options, stored)
    substitutes = _substitutes(stored, "the machine's [gcode] table: ") | _substitutes(options, "")
    language = {
        field.name: chosen[field.name] for field in fields(Language) if field.name in chosen
    }
    return Setup(
        units=chosen["units"] and Units(chosen["units"]),
        language=Language(**language, substitutes=substitutes),
        block_delete=options.get("block_delete", False),
        subroutine_folders=(program.parent, *_folders(options), *machine.subroutine_folders),
        limits=_limits(options),
    )


def _choices(given: Mapping[str, Any], stored: Mapping[str, Any]) -> dict[str, Any]:
    chosen = {}
    for name, option in READING_OPTIONS.items():
        if not option.choices:
            continue
        value = given.get(name) or stored.get(name) or option.default
        if value and all(map(str.isupper, option.choices)):
            value = value.upper()
        if value is not None and value not in option.choices:
            choices = " or ".join(option.choices)
            raise InputError(option.refusal.format(value=value, choices=choices))
        chosen[name] = value
    return chosen


def _several(given: Any) -> Sequence[Any]:
    """One value may be given without its list."""
    return [given] if isinstance(given, str | os.PathLike) else given or ()


def _substitutes(given: Mapping[str, Any], source: str) -> dict[str, tuple[str, ...]]:
    mapped = (each.partition("=")[::2] for each in _several(given.get("map_codes")))
    try:
        return read_substitutes(_several(given.get("ignore_codes")), mapped)
    except BlockError as error:
        raise InputError(f"{source}{error}") from None


def _folders(options: LanguageOptions) -> Iterator[Path]:
    for folder in _several(options.get("subroutines") or ()):
        if not os.path.isdir(folder):  # noqa: PTH112 - Path's raises on an overlong name
            raise InputError(f"{folder}: is not a folder, so it cannot hold subroutines")
        yield Path(folder)


def _limits(options: LanguageOptions) -> Limits:
    given = options.get("limits") or {}
    if not isinstance(given, Mapping):
        given = dict(map(_limit, _several(given)))
    try:
        return Limits.changed(given)
    except ValueError as error:
        raise InputError(str(error)) from None


def _limit(text: str) -> tuple[str, int]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), int(value)
    except ValueError:
        raise InputError(f"a limit is given as in call_depth=200, not as {text!r}") from None
