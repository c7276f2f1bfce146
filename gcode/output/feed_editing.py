"""Scaling the feeds of chosen lines in a program's text, and of no others.

F is modal, and loops, cycles and threads all inherit it. Rather than follow each dialect's rules a
second time, every edit is read back: a move that comes out wrong has its feed spelt out, or else
the edit that reached it is given up.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import zip_longest

from gcode.errors import GcodeError
from gcode.output.feed_words import ProgramText
from gcode.program import Arc, Command, Feed, Program, Thread, Units

_DIGITS = 3
_MOST_DECIMALS = 5
_PROBE = "1."


@dataclass(frozen=True)
class EditedProgram:
    data: bytes
    program: Program
    factors: dict[int, float]
    """By line: what its feed was multiplied by, after rounding."""


def feed_moves_by_line(program: Program) -> dict[int, list[Feed | Arc]]:
    moves: dict[int, list[Feed | Arc]] = defaultdict(list)
    for command in program.commands:
        if isinstance(command, Feed | Arc):
            moves[command.line].append(command)
    return dict(moves)


class FeedEditor:
    """`read` gives the program of a file's bytes, and `program` is that of `data`."""

    def __init__(self, data: bytes, program: Program, read: Callable[[bytes], Program]) -> None:
        self._text, self._read = ProgramText(data), read
        self._unedited = EditedProgram(data, program, {})
        self._moves = feed_moves_by_line(program)
        self.threads = {move.line for move in program.commands if isinstance(move, Thread)}
        """The lines that cut a thread or drive a tap."""
        words = {line: self._text.feed_word(line) for line in self._moves.keys() - self.threads}
        self._words = {line: word for line, word in words.items() if word}
        self._inherited = self._inherited_values()
        self.fixed = self.threads | {
            line
            for line in self._moves
            if line not in self._words or (self._words[line].absent and line not in self._inherited)
        }
        """The lines whose feed cannot be changed. Editing may find more."""

    def scaled(self, wanted: Mapping[int, float]) -> EditedProgram:
        spelt_out: set[int] = set()
        while edits := {
            line: self._scaled_value(line, factor)
            for line, factor in wanted.items()
            if factor != 1 and line not in self.fixed
        }:
            factors = {line: factor for line, (_, factor) in edits.items()}
            values = self._values({line: text for line, (text, _) in edits.items()}, spelt_out)
            data = self._text.with_values(values)
            try:
                program = self._read(data)
            except GcodeError as error:
                self.fixed |= factors.keys() & {p.line for p in error.problems} or set(factors)
                continue
            if not (wrong := list(self._wrong_lines(program, factors))):
                return EditedProgram(data, program, {n: f for n, f in factors.items() if f != 1})
            if unsaid := {line for line, _ in wrong} & self._inherited.keys() - values.keys():
                spelt_out |= unsaid
            else:
                self.fixed |= {cause for _, cause in wrong if cause} or set(factors)
        return self._unedited

    def _inherited_values(self) -> dict[int, float]:
        """For each line without F that always runs at one feed: the number that would say it.

        Reading F1 on those lines shows their units, and whether they heed an F at all.
        """
        lines = {
            line
            for line, word in self._words.items()
            if word.absent and len({move.feed for move in self._moves[line]}) == 1
        }
        while lines:
            try:
                probe = self._read(self._text.with_values(dict.fromkeys(lines, _PROBE)))
            except GcodeError as error:
                lines -= lines & {problem.line for problem in error.problems} or set(lines)
                continue
            return {
                line: self._moves[line][0].feed / unit.mm
                for line, moves in feed_moves_by_line(probe).items()
                for unit in Units
                if line in lines and all(move.feed == unit.mm for move in moves)
            }
        return {}

    def _scaled_value(self, line: int, factor: float) -> tuple[str, float]:
        """The value to write, and the factor that it really gives."""
        word = self._words[line]
        old = self._inherited.get(line, word.number)
        if not old:
            factor = _rounded_down(factor)
            return f"[{self._text.value(line, word)}*{_number(factor)}]", factor
        new = _rounded_down(old * factor)
        return _number(new), new / old

    def _values(self, changed: dict[int, str], spelt_out: set[int]) -> dict[int, str]:
        """Add the words that restore the modal feed, and leave out those that repeat it."""
        values = {line: text for line, text in changed.items() if line not in self._inherited}
        in_force = None  # what the program had, and what the edit has put in its place
        for move in self._unedited.program.commands:
            if not isinstance(move, Feed | Arc):
                continue
            line = move.line
            needed = (move.feed, changed[line]) if line in changed else None
            if line in self._inherited:
                if in_force and in_force[0] != move.feed:
                    in_force = None
                if needed != in_force or line in spelt_out:
                    values[line] = changed.get(line) or _number(self._inherited[line])
            in_force = needed
        return values

    def _wrong_lines(self, edited: Program, factors: dict[int, float]) -> Iterator[tuple[int, int]]:
        """Each line that does not do as meant, with the last changed line to have run, or 0."""
        cause = 0
        for old, new in zip_longest(self._unedited.program.commands, edited.commands):
            line = (old or new).line
            cause = line if line in factors else cause
            if not _is_scaled(old, new, factors.get(line, 1.0)):
                yield line, cause


def _is_scaled(old: Command | None, new: Command | None, factor: float) -> bool:
    if isinstance(old, Feed | Arc) and isinstance(new, Feed | Arc):
        as_meant = math.isclose(new.feed, old.feed * factor, rel_tol=1e-6)
        return as_meant and new._replace(feed=old.feed) == old
    return type(old) is type(new) and old == new


def _rounded_down(value: float) -> float:
    scale = 10.0 ** min(_DIGITS - 1 - math.floor(math.log10(value)), _MOST_DECIMALS)
    return max(math.floor(value * scale + 1e-6), 1) / scale


def _number(value: float) -> str:
    """Always with a point, without which some controls count in their least increment."""
    return f"{value:.10f}".rstrip("0")
