"""A program's lines, and the search in them for signs of how it is written."""

import itertools
import re
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

END = r"(?![0-9.])"
"""Of a code's number, so that G7 is not found in G71."""

# A program shows its dialect early, and subprograms stand at its end.
_FIRST_LINES, _LAST_LINES = 3000, 500
_LONGEST_LINE = 1000
_COMMENT = re.compile(r"\((?:[^()]|\([^()]*+\))*+\)")
_LEADING_ZEROS = re.compile(r"(?<=[GM])0+(?=[0-9])")

Signs = Mapping[re.Pattern[str], str]


def signs(*rows: tuple[str, str]) -> Signs:
    """Each is a pattern and what to call it.

    Patterns see capitals, with no comments or spaces, and G01 as G1.
    """
    return {re.compile(pattern, re.MULTILINE): what for pattern, what in rows}


class Sign(NamedTuple):
    line: int
    what: str

    def __str__(self) -> str:
        return f"{self.what} on line {self.line}"


class ProgramText:
    def __init__(self, name: str, lines: list[str]) -> None:
        self.name, self.lines = name, lines

    def first(self, wanted: Signs) -> Sign | None:
        """The first of these signs that the start or the end of the program shows."""
        for pattern, what in wanted.items():
            if found := pattern.search(self._code):
                return Sign(self._rows[self._code.count("\n", 0, found.start())] + 1, what)
        return None

    @cached_property
    def _rows(self) -> list[int]:
        count = len(self.lines)
        last = range(max(_FIRST_LINES, count - _LAST_LINES), count)
        return list(itertools.chain(range(min(_FIRST_LINES, count)), last))

    @cached_property
    def _code(self) -> str:
        return "\n".join(_code_of(self.lines[row]) for row in self._rows)


def _code_of(line: str) -> str:
    code = "".join(_COMMENT.sub("", line[:_LONGEST_LINE]).split()).upper()
    return _LEADING_ZEROS.sub("", code.partition("(")[0].partition(";")[0])
