"""The options that say how a program is written. Each is declared here, and only here.

The keywords of the API, the flags of the commands and the keys of a machine file's `[gcode]` table
are all made from `LanguageOptions`. Showing help imports this, so it imports next to nothing.
"""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Annotated, NamedTuple, TypedDict

from gcode.dialects.registry import AUTO, TITLES

DIALECTS = (AUTO, *TITLES)


class ReadingOption(NamedTuple):
    help: str
    metavar: str = ""
    """Its choices, if not given. An option with neither is a switch."""
    choices: tuple[str, ...] = ()
    refusal: str = ""
    """For a value that is none of the choices."""
    repeats: type | None = None
    """The type of each value, if there may be several."""
    flag: str | None = None
    """If it is not the option's name."""
    in_machine_file: bool = True
    """Whether the `[gcode]` table gives its default."""
    default: str | None = None


class LanguageOptions(TypedDict, total=False):
    dialect: Annotated[
        str | None,
        ReadingOption(
            f"{', '.join(DIALECTS[:-1])} or {DIALECTS[-1]}.  [default: {AUTO}]",
            "NAME",
            DIALECTS,
            "dialect {value!r} is not read; use {choices}",
            default=AUTO,
        ),
    ]
    units: Annotated[
        str | None,
        ReadingOption(
            "For a program that names none.",
            choices=("mm", "inch"),
            refusal="units must be {choices}, not {value!r}",
        ),
    ]
    block_delete: Annotated[
        bool, ReadingOption("Skip lines that start with a slash.", in_machine_file=False)
    ]
    code_system: Annotated[
        str | None,
        ReadingOption(
            "Fanuc's G-code system.",
            choices=("A", "B", "C"),
            refusal="the code system must be {choices}, not {value!r}",
        ),
    ]
    x_mode: Annotated[
        str | None,
        ReadingOption(
            "What X is, unless the program says.",
            choices=("diameter", "radius"),
            refusal="the X mode must be {choices}, not {value!r}",
        ),
    ]
    integers: Annotated[
        str | None,
        ReadingOption(
            "What a Fanuc or Haas length with no point counts.",
            choices=("units", "increments"),
            refusal="integers must be {choices}, not {value!r}",
        ),
    ]
    ignore_codes: Annotated[
        Sequence[str] | None,
        ReadingOption(
            "Pass over another machine's codes: M10,M11,B.",
            "CODES",
            repeats=str,
            flag="--ignore-code",
        ),
    ]
    map_codes: Annotated[
        Sequence[str] | None,
        ReadingOption(
            "Replace a code: M13=M3,M8. Repeatable.", "CODE=CODES", repeats=str, flag="--map-code"
        ),
    ]
    subroutines: Annotated[
        Sequence[str | PathLike[str]] | None,
        ReadingOption(
            "A folder of subroutine files. Repeatable.", "DIR", repeats=Path, in_machine_file=False
        ),
    ]
    limits: Annotated[
        Mapping[str, int] | Sequence[str] | None,
        ReadingOption(
            "Change a limit of the reader. Repeatable.",
            "NAME=VALUE",
            repeats=str,
            flag="--limit",
            in_machine_file=False,
        ),
    ]


READING_OPTIONS: dict[str, ReadingOption] = {
    name: annotation.__metadata__[0] for name, annotation in LanguageOptions.__annotations__.items()
}
