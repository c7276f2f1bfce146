"""What one command leaves for the next, since Grbl knows nothing of our home or tool.

The note is believed only if Grbl still has the mark that was left with it, which any reset wipes,
and stands where it stood. Reading it uses it up, so a host that dies leaves none.
"""

from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from controller.axes import AxisName

MARK = "S1"
"""With the spindle off. It does no harm to whichever sender comes next."""


class Note(BaseModel):
    version: Literal[1] = 1
    settings: dict[int, float]
    counts: dict[AxisName, int]
    """Grbl's own steps."""
    shift_mm: tuple[float, float]
    directions: dict[AxisName, int]
    homed: bool
    tool: int


def is_marked(parser_words: list[str]) -> bool:
    speeds = (word.partition(".")[0] for word in parser_words)
    return "M5" in parser_words and MARK in speeds


def take_note(file: Path) -> Note | None:
    try:
        text = file.read_bytes()
        file.unlink()
        return Note.model_validate_json(text)
    except (OSError, ValidationError):
        return None


def leave_note(file: Path, note: Note) -> None:
    """A note that is missing or cut short only means homing again."""
    with suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(note.model_dump_json())
