"""O-word control flow: which line runs next."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from gcode.core.expressions import whole_number
from gcode.core.state import ControlState
from gcode.dialects.linuxcnc.parameters import Parameters
from gcode.dialects.linuxcnc.subroutine_files import SubroutineFiles
from gcode.dialects.linuxcnc.syntax import Statement, looks_like_statement, parse_line
from gcode.errors import BlockError
from gcode.settings import Limits

_CLOSERS = {
    "sub": "endsub",
    "if": "endif",
    "while": "endwhile",
    "do": "while",
    "repeat": "endrepeat",
}
_LOOPS = ("while", "do", "repeat")
# Time goes with a line's length, so the limit on repeats counts this many characters as a line.
_CHARACTERS_PER_LINE = 32


@dataclass
class _Section:
    """From an opening O-word to its closing one, as indices into the lines."""

    label: str
    keyword: str
    start: int
    end: int = -1
    branches: list[int] = field(default_factory=list)
    """The elseif and else lines of an if."""


class Outline:
    """How a program's O-words pair up, checked before the first of them runs."""

    def __init__(self, statements: Mapping[int, Statement], limits: Limits) -> None:
        self._limits = limits
        self.statements: dict[int, Statement] = {}
        self.sections: dict[int, _Section] = {}
        """The section that each O-word other than a call belongs to."""
        self.subroutines: dict[str, _Section] = {}
        self._open: list[_Section] = []
        self._first_index = 0
        self.add(statements, 0)

    def add(self, statements: Mapping[int, Statement], first_index: int) -> None:
        """Take in the O-words of the file whose lines start at `first_index`."""
        self._first_index = first_index
        self.statements.update(statements)
        for index, (label, keyword, _) in statements.items():
            if isinstance(label, str) and keyword != "call":
                self.sections[index] = self._place(label, keyword, index)
        if self._open:
            last = self._open[-1]
            cause = f"{last.label} {last.keyword} has no {last.label} {_CLOSERS[last.keyword]}"
            raise BlockError(cause, last.start + 1)

    def _place(self, label: str, keyword: str, index: int) -> _Section:
        inner = self._open[-1] if self._open else None
        if inner and inner.label == label:
            if keyword == _CLOSERS[inner.keyword]:
                inner.end = index
                return self._open.pop()
            if inner.keyword == "if" and keyword in ("elseif", "else"):
                return self._branch(inner, index)
        if keyword in _CLOSERS:
            return self._begin(_Section(label, keyword, index))
        if keyword in ("break", "continue", "return"):
            return self._enclosing(label, keyword, index)
        cause = f"{label} {keyword} matches nothing"
        if inner:
            cause += f": {inner.label} {inner.keyword} of {self._where(inner)} is still open"
        raise BlockError(cause, index + 1)

    def _branch(self, section: _Section, index: int) -> _Section:
        if section.branches and self.statements[section.branches[-1]].keyword == "else":
            raise BlockError(f"{section.label} already had its else", index + 1)
        section.branches.append(index)
        return section

    def _begin(self, section: _Section) -> _Section:
        if section.keyword == "sub":
            if self._open and self._open[0].keyword == "sub":
                raise BlockError("a subroutine cannot be defined inside another", section.start + 1)
            first = self.subroutines.setdefault(section.label, section)
            if first is not section:
                cause = f"{section.label} is already defined on {self._where(first)}"
                raise BlockError(cause, section.start + 1)
        if len(self._open) >= self._limits.nesting:
            cause = self._limits.refusal("nesting", "O-words nest more than {} deep")
            raise BlockError(cause, section.start + 1)
        self._open.append(section)
        return section

    def _where(self, section: _Section) -> str:
        line = section.start - self._first_index + 1
        return f"line {line}" if line > 0 else "a line of another file"

    def _enclosing(self, label: str, keyword: str, index: int) -> _Section:
        wanted = ("sub",) if keyword == "return" else _LOOPS
        for section in reversed(self._open):
            if section.label == label and section.keyword in wanted:
                return section
            if section.keyword == "sub":
                break
        what = "subroutine" if keyword == "return" else "loop"
        raise BlockError(f"{label} {keyword} is not inside a {what} {label}", index + 1)


@dataclass
class _Call:
    return_index: int
    turns_left: dict[int, int] = field(default_factory=dict)
    """Of each repeat, by its first line."""


class Flow:
    def __init__(
        self,
        outline: Outline,
        lines: list[str],
        state: ControlState,
        parameters: Parameters,
        files: SubroutineFiles,
    ) -> None:
        self._files = files
        self._outline = outline
        self._lines = lines
        self._state = state
        self._parameters = parameters
        self._limits = state.setup.limits
        self._calls = [_Call(len(lines))]
        self._lines_left = self._limits.repeated_lines + weight(lines)
        self._resumed_at = 0
        self._stretches_run: set[int] = set()
        """From one O-word to the next, by their first lines."""
        self._commands_counted = 0

    def follow(self, index: int) -> int:
        """Run the O-word at `index`, and return the index of the next line to run."""
        self._spend_stretch(index)
        statement = self._outline.statements[index]
        if statement.keyword == "call":
            self._resumed_at = self._call(statement, index)
        else:
            self._resumed_at = self._jump(statement, self._outline.sections[index], index)
        return self._resumed_at

    @property
    def depth(self) -> int:
        """How many calls are under way."""
        return len(self._calls) - 1

    def call_from_block(self, label: str, index: int) -> int:
        """Call a subroutine for the cycle at `index`; return the index of its first line."""
        self._spend_stretch(index)
        self._resumed_at = self._call(Statement(label, "call", ()), index)
        return self._resumed_at

    def _spend_stretch(self, last: int) -> None:
        """A cycle is one line but many moves, so a stretch that is run again pays for those."""
        count = len(self._state.commands)
        moves = count - self._commands_counted if self._resumed_at in self._stretches_run else 0
        self._stretches_run.add(self._resumed_at)
        self._commands_counted = count
        self._spend(max(moves, weight(self._lines[self._resumed_at : last + 1])))

    def _spend(self, lines: float) -> None:
        self._lines_left -= lines
        if self._lines_left < 0:
            cause = "loops and calls have repeated more than {} lines: is this an endless loop?"
            raise BlockError(self._limits.refusal("repeated_lines", cause))

    def _jump(self, statement: Statement, section: _Section, index: int) -> int:
        match statement.keyword:
            case "sub" | "break" | "elseif" | "else":
                return section.end + 1
            case "continue":
                return section.end
            case "endwhile":
                return section.start
            case "endsub" | "return":
                values = self._values(statement)
                self._parameters.leave_call(values[0] if values else None)
                return self._calls.pop().return_index
            case "if":
                return self._choose_branch(section)
            case "while":
                return (section.start if self._values(statement)[0] else section.end) + 1
            case "repeat" | "endrepeat":
                return self._count_turn(statement, section)
        return index + 1

    def _call(self, statement: Statement, index: int) -> int:
        label = statement.label
        if not isinstance(label, str):
            label = f"o{whole_number(label(self._parameters), 'an O number')}"
        if label not in self._outline.subroutines:
            self._load(label)
        if len(self._calls) > self._limits.call_depth:
            raise BlockError(self._limits.refusal("call_depth", "calls nest more than {} deep"))
        self._parameters.enter_call(self._values(statement))
        self._calls.append(_Call(index + 1))
        first = self._outline.subroutines[label].start + 1
        self._files.note_call(index, first)
        return first

    def _load(self, label: str) -> None:
        indices, statements = self._files.append(label), {}
        self._lines_left += weight(self._lines[indices.start :])
        for index in (at for at in indices if looks_like_statement(self._lines[at])):
            try:
                parsed = parse_line(
                    self._lines[index], self._state.setup.block_delete, self._limits
                )
            except BlockError as error:
                raise error.at(index + 1) from None
            if isinstance(parsed, Statement):
                statements[index] = parsed
        self._outline.add(statements, indices.start)
        if label not in self._outline.subroutines:
            raise BlockError(f"the file named after {label} has no line '{label} sub'")

    def _choose_branch(self, section: _Section) -> int:
        for index in (section.start, *section.branches):
            self._state.line = index + 1
            if index != section.start:
                self._spend(weight([self._lines[index]]))
            if all(self._values(self._outline.statements[index])):
                return index + 1
        return section.end + 1

    def _count_turn(self, statement: Statement, section: _Section) -> int:
        turns_left = self._calls[-1].turns_left
        if statement.keyword == "repeat":
            turns_left[section.start] = round(self._values(statement)[0])
        turns_left[section.start] -= 1
        return (section.start if turns_left[section.start] >= 0 else section.end) + 1

    def _values(self, statement: Statement) -> list[float]:
        return [argument(self._parameters) for argument in statement.arguments]


def weight(lines: list[str]) -> float:
    return len(lines) + sum(map(len, lines)) / _CHARACTERS_PER_LINE
