"""The syntax of one line: blocks of words, macro statements, or a program's name."""

import math
import operator
import re
from collections.abc import Callable, Mapping
from typing import ClassVar, NamedTuple

from gcode.core.expressions import Expression, Reference, Scanner
from gcode.dialects.linuxcnc.syntax import MAX_CODE_CHARACTERS
from gcode.errors import BlockError
from gcode.settings import Limits


class Vacant(float):
    """A variable with no value. Arithmetic takes it as zero, and gives a plain number."""


VACANT = Vacant()

_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)")
_SEQUENCE_NUMBER = re.compile("N([0-9]{1,12})")
_ADDRESS = re.compile("[A-MP-Z]|,[ACR]")
_LOOP = re.compile("(DO|END)([0-9]{1,3})")
_NAME = re.compile(r"[O:]([0-9]{1,12})$|O[A-Z_][A-Z0-9_.-]*$|O?<[^<>]+>$")
_MARK = re.compile("[();]")
_KEYWORD = re.compile(r"GOTO|THEN|WHILE|(?:DO|END)(?=[0-9])|[A-Z]+(?=\[)")
_PROSE = re.compile(r"[^\W\d]{2}|^[^A-Z#/%:]|^\D*$")


def _same(first: float, second: float) -> bool:
    both_or_neither = (first is VACANT) == (second is VACANT)
    return both_or_neither and math.isclose(first, second, rel_tol=1e-12, abs_tol=1e-9)


def _bitwise(function: Callable[[int, int], int]) -> tuple[int, Callable[[float, float], float]]:
    return 1, lambda first, second: function(round(first), round(second))


class _MacroScanner(Scanner):
    functions: ClassVar[Mapping[str, Callable[[float], float]]] = {
        **Scanner.functions,
        "FIX": math.trunc,
        "FUP": lambda value: math.copysign(math.ceil(abs(value)), value),
    }
    operators: ClassVar[Mapping[str, tuple[int, Callable[[float, float], float]]]] = {
        **Scanner.operators,
        "MOD": (4, math.fmod),
        "EQ": (2, _same),
        "NE": (2, lambda first, second: not _same(first, second)),
        "AND": _bitwise(operator.and_),
        "OR": _bitwise(operator.or_),
        "XOR": _bitwise(operator.xor),
    }

    def _function(self, name: str) -> Expression:
        if name != "ATAN":
            return super()._function(name)
        self.expect("[")
        rise = self.formula()
        run = self.formula() if self.take(",") else None
        self.expect("]")
        if run is None and self.take("/["):
            run = self.formula()
            self.expect("]")
        if run is None:
            return lambda scope: math.degrees(math.atan(rise(scope)))
        return lambda scope: math.degrees(math.atan2(rise(scope), run(scope))) % 360


class Word(NamedTuple):
    letter: str
    value: float | Expression
    text: str = ""
    """The number as written, since its point and its count of digits matter; empty if computed."""


class FanucBlock(NamedTuple):
    number: int | None = None
    condition: Expression | None = None
    """Of an IF or a WHILE."""
    words: tuple[Word, ...] = ()
    assignment: tuple[Reference, Expression] | None = None
    goto: Expression | None = None
    loop: tuple[str, int] | None = None
    """DO or END, and its number."""
    program: int | str | None = None
    """The name that this block gives to what follows."""
    tape_mark: bool = False
    comment: str = ""

    @property
    def acts(self) -> bool:
        return bool(self.words or self.assignment or self.goto or self.loop)


def parse_line(text: str, block_delete: bool, limits: Limits) -> tuple[FanucBlock, ...]:
    """A semicolon ends a block. What follows is another, unless it reads as prose."""
    pieces, comment = _split(text)
    if sum(map(len, pieces)) > MAX_CODE_CHARACTERS:
        raise BlockError(f"the line holds more than {MAX_CODE_CHARACTERS} characters of code")
    kept = (piece for piece in pieces if not (block_delete and piece.startswith("/")))
    return tuple(_block(piece.removeprefix("/"), comment, limits) for piece in kept)


def _split(text: str) -> tuple[list[str], str]:
    """The squeezed code of each block, and the line's last comment in parentheses."""
    pieces, comment = [""], ""
    depth = start = 0
    for mark in _MARK.finditer(text + ";"):
        if depth == 0:
            pieces[-1] += "".join(text[start : mark.start()].split()).upper()
            start = mark.end()
            if len(pieces) > 1 and _is_prose(pieces[-1]):
                return pieces[:-1], comment
            if mark[0] == ")":
                raise BlockError("a ')' closes no comment")
            if mark[0] == ";" and not pieces[-1]:
                break
            pieces += [""] * (mark[0] == ";")
        depth += {"(": 1, ")": -1, ";": 0}[mark[0]]
        if mark[0] == ")" and depth == 0:
            comment, start = text[start : mark.start()], mark.end()
    if depth:
        raise BlockError("a comment is not closed: ')' is missing")
    return [piece for piece in pieces if piece], comment


def _is_prose(code: str) -> bool:
    return code not in ("", "%") and _PROSE.search(_KEYWORD.sub("#", code)) is not None


def _block(code: str, comment: str, limits: Limits) -> FanucBlock:
    if code == "%":
        return FanucBlock(tape_mark=True)
    if name := _NAME.match(code.removeprefix("%")):
        return FanucBlock(program=int(name[1]) if name[1] else name[0])
    scanner = _MacroScanner(code, limits)
    number = scanner.match(_SEQUENCE_NUMBER)
    block = _statement(scanner, FanucBlock(int(number[1]) if number else None, comment=comment))
    if scanner.peek():
        raise scanner.unexpected("a word such as G1 or X2.5" if block.words else "the block's end")
    return block


def _statement(scanner: Scanner, block: FanucBlock) -> FanucBlock:
    if scanner.take("WHILE"):
        block = block._replace(condition=scanner.bracketed())
        loop = scanner.match(_LOOP)
        if loop is None or loop[1] != "DO":
            raise scanner.unexpected("DO1, DO2 or DO3")
    else:
        loop = scanner.match(_LOOP)
    if loop:
        return block._replace(loop=(loop[1], int(loop[2])))
    if scanner.take("IF"):
        block = block._replace(condition=scanner.bracketed())
        scanner.take("THEN")
        if not scanner.peek():
            raise scanner.unexpected("GOTO or THEN and a statement")
    if scanner.take("GOTO"):
        return block._replace(goto=scanner.value())
    if scanner.take("#"):
        target = scanner.reference()
        scanner.expect("=")
        return block._replace(assignment=(target, scanner.formula()))
    words = []
    while address := scanner.match(_ADDRESS):
        letter = address[0] if address[0] == ",R" else address[0][-1]
        found = scanner.match(_NUMBER)
        words.append(
            Word(letter, float(found[0]), found[0]) if found else Word(letter, scanner.value())
        )
    return block._replace(words=tuple(words))
