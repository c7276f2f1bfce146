"""How bad input is reported."""

from collections.abc import Iterable, Mapping
from enum import Enum, auto
from typing import NamedTuple

MAX_PROBLEMS_SHOWN = 50
_MAX_CHARACTERS_SHOWN = 240


class ErrorKind(Enum):
    """What code goes by when it treats some errors apart, so that any cause can be reworded."""

    BAD_INPUT = auto()
    MODE_MISSING = auto()
    """Every move fails alike until the setting is given, so only one is listed."""
    ARC_MISFIT = auto()
    """An arc's two radii differ, which is how a diameter read as a radius first shows."""


class BlockError(Exception):
    """A cause, raised where the file is not known. It blames the current line unless given one."""

    def __init__(
        self, cause: str, line: int | None = None, kind: ErrorKind = ErrorKind.BAD_INPUT
    ) -> None:
        super().__init__(cause)
        self.line, self.kind = line, kind

    def at(self, line: int) -> "BlockError":
        """The same, blaming `line` unless it names its own."""
        return BlockError(str(self), self.line or line, self.kind)

    def problem(self, line: int, text: str, advice: Mapping[ErrorKind, str]) -> "Problem":
        """`advice` is the dialect's, for the kinds whose cure depends on it."""
        cause = f"{self}: {advice[self.kind]}" if self.kind in advice else str(self)
        return Problem(line, cause, text, kind=self.kind)


class Problem(NamedTuple):
    line: int | None
    """None when the whole file is at fault."""
    cause: str
    text: str = ""
    file: str | None = None
    """The subroutine file that the line is in, if it is not the program's own."""
    kind: ErrorKind = ErrorKind.BAD_INPUT


class GcodeError(Exception):
    """A program or tool table cannot be used. `str()` gives the full message."""

    def __init__(self, name: str, problems: Iterable[Problem], notes: Iterable[str] = ()) -> None:
        self.name = name
        self.problems = tuple(problems)
        self.notes = tuple(notes)
        """How the reader chose to take the text."""
        super().__init__(name, self.problems, self.notes)

    def first_line_of(self, kind: ErrorKind) -> int | None:
        return next((problem.line for problem in self.problems if problem.kind is kind), None)

    def __str__(self) -> str:
        shown = [self._describe(problem) for problem in self.problems[:MAX_PROBLEMS_SHOWN]]
        if len(self.problems) > MAX_PROBLEMS_SHOWN:
            shown.append(f"{self.name}: more errors follow")
        return "\n".join([*shown, *(f"note: {note}" for note in self.notes)])

    def _describe(self, problem: Problem) -> str:
        cause = _printable(problem.cause)
        if problem.line is None:
            return f"{self.name}: {cause}"
        name = _printable(problem.file) if problem.file else self.name
        return f"{name}:{problem.line}: {cause}\n    {_printable(problem.text.strip())}"


def _printable(text: str) -> str:
    """Keep a file's control characters and endless lines off the user's terminal."""
    if len(text) > _MAX_CHARACTERS_SHOWN:
        text = text[:_MAX_CHARACTERS_SHOWN] + "..."
    return "".join(c if c.isprintable() or c == "\t" else ascii(c)[1:-1] for c in text)
