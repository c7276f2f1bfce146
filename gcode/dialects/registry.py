"""The dialects, by the name that `--dialect` takes. A new one is a folder and a row here.

Its folder has that name, and holds `signs.py` and `reading.py`, each with one function of the
signature below. Neither is imported before a program needs it.
"""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gcode.dialects.program_text import ProgramText, Sign
    from gcode.program import Program
    from gcode.settings import Setup

AUTO = "auto"
TITLES = {
    "linuxcnc": "LinuxCNC",
    "fanuc": "Fanuc",
    "haas": "Haas",
}
"""A dialect stands below the one that it varies, since the last to recognise a text gets it."""

Recognise = Callable[["ProgramText"], "Sign | None"]
"""`signs.recognise`: the first thing in a text that marks it as this dialect's."""
Read = Callable[["ProgramText", "Setup", str | None], "Program"]
"""`reading.read`. It is told why the dialect was chosen, unless the user asked for it."""


def recogniser_of(name: str) -> Recognise:
    recognise: Recognise = import_module(f"gcode.dialects.{name}.signs").recognise
    return recognise


def reader_of(name: str) -> Read:
    read: Read = import_module(f"gcode.dialects.{name}.reading").read
    return read


def note_of_choice(name: str, reason: str) -> str:
    return f"Read as {TITLES[name]}, because {reason}. --dialect overrides this."
