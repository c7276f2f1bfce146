"""The options that say how a program is written, over the machine file's own."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TypedDict

from controller.errors import InputError
from gcode.core.substitutes import read_substitutes
from gcode.dialects.registry import AUTO, TITLES
from gcode.errors import BlockError
from gcode.settings import Language, Limits
from mechanics.machine.gcode_settings import GcodeSettings

DIALECTS = (AUTO, *TITLES)


class LanguageOptions(TypedDict, total=False):
    dialect: str | None
    """"auto", "linuxcnc", "fanuc" or "haas"."""
    units: str | None
    """"mm" or "inch", for a program that names none."""
    block_delete: bool
    """Skip lines that start with a slash."""
    code_system: str | None
    """Fanuc's "A", "B" or "C"."""
    x_mode: str | None
    """"diameter" or "radius"."""
    integers: str | None
    """What a Fanuc or Haas length without a decimal point counts: "units" or "increments"."""
    ignore_codes: Sequence[str] | None
    """Another machine's codes or letters, such as "M10" or "B"."""
    map_codes: Sequence[str] | None
    """Replacements, such as "M13=M3,M8"."""
    subroutines: Sequence[str | PathLike[str]] | None
    """Folders to search for subroutine files, after the program's own."""
    limits: Mapping[str, int] | Sequence[str] | None
    """Changed limits, such as {"call_depth": 200} or ["call_depth=200"]."""


def language_of(options: LanguageOptions, machine: GcodeSettings) -> Language:
    dialect = options.get("dialect") or machine.dialect
    if dialect not in DIALECTS:
        raise InputError(f"dialect {dialect!r} is not read; use {' or '.join(DIALECTS)}")
    system = (options.get("code_system") or "").upper() or machine.code_system
    return Language(
        dialect,
        _chosen("the code system", system, "A", "B", "C"),
        _chosen("the X mode", options.get("x_mode") or machine.x_mode, "diameter", "radius"),
        _chosen("integers", options.get("integers") or machine.integers, "units", "increments"),
        _substitutes(machine.ignore_codes, machine.map_codes, "the machine's [gcode] table: ")
        | _substitutes(options.get("ignore_codes"), options.get("map_codes"), ""),
    )


def limits_of(options: LanguageOptions) -> Limits:
    given = options.get("limits") or {}
    if not isinstance(given, Mapping):
        given = dict(map(_limit, [given] if isinstance(given, str) else given))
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


def _chosen(what: str, value: str | None, *choices: str) -> str | None:
    if value is not None and value not in choices:
        raise InputError(f"{what} must be {' or '.join(choices)}, not {value!r}")
    return value


def _substitutes(
    ignored: Sequence[str] | None, mapped: Sequence[str] | None, source: str
) -> dict[str, tuple[str, ...]]:
    ignored, mapped = ([x] if isinstance(x, str) else x or () for x in (ignored, mapped))
    try:
        return read_substitutes(ignored, (each.partition("=")[::2] for each in mapped))
    except BlockError as error:
        raise InputError(f"{source}{error}") from None
