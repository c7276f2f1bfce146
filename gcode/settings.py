"""What the reader must know that the program does not say."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from gcode.program import ZERO, Point, Units
from gcode.tools import Tool

_LARGEST_LIMIT = 10**12
# Brackets are read by recursion, and this many fit Python's stack.
_DEEPEST_NESTING = 80


@dataclass(frozen=True)
class Limits:
    """Bounds above real use that turn a runaway program into a refusal."""

    file_bytes: int = 100_000_000
    lines: int = 2_000_000
    commands: int = 2_000_000
    """Moves and actions, once loops and cycles are expanded."""
    repeated_lines: int = 300_000
    """Lines run again by loops and calls. A long line counts as several."""
    call_depth: int = 64
    thread_passes: int = 1000
    cycle_passes: int = 10_000
    """Of one roughing, finishing or pattern cycle; and the pecks of one plunge."""
    cycle_pieces: int = 100_000
    """The passes of one cycle times the lines and arcs of its profile; or all its pecks."""
    cycle_work: int = 400_000
    """Of all cycles together: their moves, and 10 for each move of a profile that they read."""
    nesting: int = 32
    """Of brackets, and of O-word sections."""

    @classmethod
    def changed(cls, values: Mapping[str, int]) -> "Limits":
        """The defaults, but for those named. Raises `ValueError`."""
        names = [limit.name for limit in fields(cls)]
        for name, value in values.items():
            if name not in names:
                raise ValueError(f"there is no limit {name!r}; they are {', '.join(names)}")
            most = _DEEPEST_NESTING if name == "nesting" else _LARGEST_LIMIT
            if type(value) is not int or not 1 <= value <= most:
                raise ValueError(f"the limit {name} is a whole number from 1 to {most:,}")
        return cls(**values)

    def refusal(self, name: str, cause: str) -> str:
        """`cause` with the limit in place of its `{}`, and how to raise that limit."""
        shown = f"{getattr(self, name):,}".join(cause.rsplit("{}", 1))
        return f"{shown} (--limit {name}=N allows more)"


@dataclass(frozen=True)
class Language:
    """What a control's own settings decide. None leaves it to the program's evidence."""

    dialect: str = "linuxcnc"
    """A name from `gcode.dialects.registry`."""
    code_system: str | None = None
    """Fanuc's "A", "B" or "C"."""
    x_mode: str | None = None
    """Whether X starts as a "diameter" or a "radius"."""
    integers: str | None = None
    """Whether a Fanuc or Haas length with no decimal point counts "units" or "increments"."""
    substitutes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Another machine's codes and letters, each with the codes that stand in for it, if any."""


@dataclass(frozen=True)
class Setup:
    """The lathe as a program finds it. By default work and machine coordinates coincide."""

    tools: Mapping[int, Tool] = field(default_factory=dict)
    work_offsets: Mapping[int, Point] = field(default_factory=dict)
    """By number: 1 is G54 and 9 is G59.3."""
    default_work_offset: Point = ZERO
    """Stands in for any offset that `work_offsets` lacks."""
    shift: Point = ZERO
    """The G92 shift in force at the start."""
    start: Point = ZERO
    """Machine coordinates, as are `g28` and `g30`."""
    g28: Point = ZERO
    g30: Point = ZERO
    units: Units | None = None
    """For a program that names none. None means mm, with a notice."""
    block_delete: bool = False
    """Skip lines that start with a slash."""
    tool: int = 0
    """The tool mounted at the start."""
    tool_offset: Point = ZERO
    """The offset in force at the start, as an earlier G43 would have left it."""
    subroutine_folders: tuple[Path, ...] = ()
    """Searched in order for a subroutine that the program does not define."""
    limits: Limits = Limits()
    language: Language = Language()

    def written_in(self, **changes: Any) -> "Setup":
        """With these fields of its `language` settled."""
        return replace(self, language=replace(self.language, **changes))
